//! Rust types that have a grammar, and the way from terms back to their values.

use std::rc::Rc;
use std::sync::Arc;

use crate::grammar::{Alternative, Builder, Form, Grammar, IntegerType, SortId};
use crate::term::Node;
use crate::text::{Diagnostic, Source};
use crate::{Shared, Term, ToTerm, limits};

/// A type with a grammar: its values can be read, printed, generated, enumerated and shrunk.
///
/// Derive it. Fields may be other such types, integers of any width, `bool`, `char`, `String`,
/// `Box`, `Rc`, `Arc`, `Vec`, `Option`, `Result` and tuples.
///
/// ```
/// # use coincide_semantics::{Syntax, ToTerm};
/// #[derive(Syntax, Debug, PartialEq)]
/// enum Expr {
///     #[term(bare)]
///     Lit(i32),
///     Neg(Box<Expr>),
/// }
/// let expr = Expr::from_text("(neg 2)")?;
/// assert_eq!(expr, Expr::Neg(Box::new(Expr::Lit(2))));
/// assert_eq!(expr.to_term().to_string(), "{Neg 2}");
/// # Ok::<(), coincide_semantics::Diagnostic>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no grammar, so coincide can't generate it",
    label = "unsupported in an input",
    note = "add `#[derive(Syntax)]` to your own types; integers, `bool`, `char`, `String`, `Box`, \
            `Rc`, `Arc`, `Vec`, `Option`, `Result` and tuples are built in"
)]
pub trait Syntax: ToTerm + Sized + 'static {
    #[doc(hidden)]
    fn describe(grammar: &mut Builder) -> SortId;

    /// An atom that doesn't fit leaves the cursor where it was, for the next bare variant.
    #[doc(hidden)]
    fn decode(cursor: &mut Cursor<'_>) -> Option<Self>;

    /// The same, for a value that goes straight behind a pointer. To return it first takes twice as long.
    #[doc(hidden)]
    #[inline]
    fn decode_wrapped<W>(cursor: &mut Cursor<'_>, wrap: impl FnOnce(Self) -> W) -> Option<W> {
        Self::decode(cursor).map(wrap)
    }

    /// The value that `term` stands for, if it is of this type.
    fn from_term(term: &Term) -> Option<Self> {
        Self::decode(&mut Cursor::new(term.nodes()))
    }

    /// Reads one value from term text.
    fn from_text(text: &str) -> Result<Self, Diagnostic> {
        let grammar = Grammar::of::<Self>().map_err(|error| Diagnostic::new(error.to_string()))?;
        let term = Source::from_text("text", text).read_one(Some(&grammar))?;
        Self::from_term(&term).ok_or_else(|| Diagnostic::new("the term doesn't fit the type"))
    }
}

/// The unread nodes of a term.
pub struct Cursor<'a> {
    nodes: &'a [Node],
    may_be_deep: bool,
}

impl<'a> Cursor<'a> {
    #[inline]
    fn new(nodes: &'a [Node]) -> Self {
        Self { nodes, may_be_deep: nodes.len() > 128 }
    }

    /// Takes the next node if `view` accepts it.
    #[inline]
    fn take<T>(&mut self, view: impl FnOnce(&'a Node) -> Option<T>) -> Option<T> {
        let (node, rest) = self.nodes.split_first()?;
        let value = view(node)?;
        self.nodes = rest;
        Some(value)
    }

    /// Takes the name and arity of a record.
    #[inline]
    pub fn record(&mut self) -> Option<(&'static str, usize)> {
        self.take(|node| match node {
            Node::Record(name, arity) => Some((*name, *arity as usize)),
            _ => None,
        })
    }

    #[inline]
    fn list(&mut self) -> Option<usize> {
        self.take(|node| matches!(node, Node::List(_)).then(|| node.arity()))
    }

    #[inline]
    fn text(&mut self) -> Option<&'a Arc<str>> {
        self.take(|node| if let Node::Str(text) = node { Some(text) } else { None })
    }

    /// Decodes behind a pointer, which is where a type can recurse.
    #[inline]
    fn nested<T: Syntax, W>(&mut self, wrap: impl FnOnce(T) -> W) -> Option<W> {
        if self.may_be_deep { self.deeply_nested(wrap) } else { T::decode_wrapped(self, wrap) }
    }

    #[inline(never)]
    fn deeply_nested<T: Syntax, W>(&mut self, wrap: impl FnOnce(T) -> W) -> Option<W> {
        limits::grow(|| T::decode(self)).map(wrap)
    }
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Syntax for $integer {
            fn describe(grammar: &mut Builder) -> SortId {
                grammar.atom(Form::Integer(match Self::MIN {
                    0 => IntegerType::Unsigned(Self::BITS),
                    _ => IntegerType::Signed(Self::BITS),
                }))
            }

            #[inline]
            fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
                cursor.take(|node| match node {
                    Node::Int(value) => Self::try_from(*value).ok(),
                    Node::Big(value) => Self::try_from(&**value).ok(),
                    _ => None,
                })
            }
        }
    )*};
}
integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl Syntax for bool {
    fn describe(grammar: &mut Builder) -> SortId {
        grammar.atom(Form::Boolean)
    }

    #[inline]
    fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
        cursor.take(|node| if let Node::Bool(value) = node { Some(*value) } else { None })
    }
}

impl Syntax for char {
    fn describe(grammar: &mut Builder) -> SortId {
        grammar.atom(Form::Character)
    }

    fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
        cursor.take(|node| if let Node::Str(text) = node { text.parse().ok() } else { None })
    }
}

macro_rules! strings {
    ($($string:ty),*) => {$(
        impl Syntax for $string {
            fn describe(grammar: &mut Builder) -> SortId {
                grammar.atom(Form::String)
            }

            #[inline]
            fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
                cursor.text().map(|text| Self::from(&**text))
            }
        }
    )*};
}
strings!(String, Box<str>, Rc<str>, Arc<str>);

macro_rules! pointers {
    ($($pointer:ident: $wrap:expr,)*) => {$(
        impl<T: Syntax> Syntax for $pointer<T> {
            fn describe(grammar: &mut Builder) -> SortId {
                T::describe(grammar)
            }

            fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
                cursor.nested($wrap)
            }
        }
    )*};
}
// Where the room is allocated first, the value is built in it and not copied there.
pointers! {
    Box: |value| Box::write(Box::new_uninit(), value),
    Rc: |value| Rc::new_cyclic(|_| value),
    Arc: Arc::new,
    Shared: Shared::new,
}

impl<T: Syntax> Syntax for Vec<T> {
    fn describe(grammar: &mut Builder) -> SortId {
        grammar.sort_of::<Self>("", |grammar| {
            vec![Alternative::of(Form::List, vec![T::describe(grammar)])]
        })
    }

    fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
        let length = cursor.list()?;
        let mut items = Self::with_capacity(length);
        for _ in 0..length {
            cursor.nested(|item| items.push(item))?;
        }
        Some(items)
    }
}

impl<T: Syntax> Syntax for Option<T> {
    fn describe(grammar: &mut Builder) -> SortId {
        grammar.sort_of::<Self>("Option", |grammar| {
            let some = Alternative::record("Some", vec![T::describe(grammar)]);
            vec![Alternative::record("None", Vec::new()), some]
        })
    }

    fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
        match cursor.record()? {
            ("None", 0) => Some(None),
            ("Some", 1) => T::decode(cursor).map(Some),
            _ => None,
        }
    }
}

impl<T: Syntax, E: Syntax> Syntax for Result<T, E> {
    fn describe(grammar: &mut Builder) -> SortId {
        grammar.sort_of::<Self>("Result", |grammar| {
            let ok = Alternative::record("Ok", vec![T::describe(grammar)]);
            vec![ok, Alternative::record("Err", vec![E::describe(grammar)])]
        })
    }

    fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
        match cursor.record()? {
            ("Ok", 1) => T::decode(cursor).map(Ok),
            ("Err", 1) => E::decode(cursor).map(Err),
            _ => None,
        }
    }
}

macro_rules! tuples {
    ($(($($field:ident)*))*) => {$(
        impl<$($field: Syntax),*> Syntax for ($($field,)*) {
            fn describe(grammar: &mut Builder) -> SortId {
                grammar.sort_of::<Self>("", |_grammar| {
                    vec![Alternative::of(Form::Tuple, vec![$($field::describe(_grammar)),*])]
                })
            }

            fn decode(cursor: &mut Cursor<'_>) -> Option<Self> {
                let arity = <[&str]>::len(&[$(stringify!($field)),*]);
                cursor.list().filter(|&length| length == arity)?;
                Some(($($field::decode(cursor)?,)*))
            }
        }
    )*};
}
tuples! {
    () (A) (A B) (A B C) (A B C D) (A B C D E) (A B C D E F) (A B C D E F G) (A B C D E F G H)
    (A B C D E F G H I) (A B C D E F G H I J) (A B C D E F G H I J K) (A B C D E F G H I J K L)
}
