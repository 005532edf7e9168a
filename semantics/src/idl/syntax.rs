//! IDL programs, with every local variable resolved to its binder.
//!
//! A [`Var`] is bound in one place only, so code can move without capturing anything. Names matter
//! again only in the printer.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::Form;
use crate::term::limits;
use crate::term::{Node, intern};

pub type Name = &'static str;

/// Bytes of a file, or of one that it imports. Derived code has the span of what it was derived from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl From<std::ops::Range<usize>> for Span {
    fn from(range: std::ops::Range<usize>) -> Self {
        Self { start: range.start, end: range.end }
    }
}

impl Span {
    pub fn range(self) -> std::ops::Range<usize> {
        self.start..self.end
    }
}

/// Identifies a variable or an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u64);

impl Label {
    pub fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Var {
    pub label: Label,
    pub name: Name,
    pub origin: Origin,
}

/// Who named a variable. Passes keep the names and the lets that a person wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Written,
    Generated,
    /// Generated, to hold a continuation.
    Continuation,
}

impl Var {
    pub fn written(name: Name) -> Self {
        Self { label: Label::fresh(), name, origin: Origin::Written }
    }

    pub fn generated(name: &str) -> Self {
        Self { label: Label::fresh(), name: intern(name), origin: Origin::Generated }
    }

    pub fn continuation(name: &str) -> Self {
        Self { origin: Origin::Continuation, ..Self::generated(name) }
    }

    /// Another variable of the same name.
    #[must_use]
    pub fn twin(self) -> Self {
        Self { label: Label::fresh(), ..self }
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        self.label == other.label
    }
}

impl Eq for Var {}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.label.hash(state);
    }
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub types: Vec<Declaration>,
    pub defs: Vec<Def>,
    /// The types that are written out, such as `(Range 0 9)`, by that text.
    pub subsets: FxHashMap<Name, Vec<Form>>,
    /// The definitions that are marked `#:given` and `#:property`. No derived program has any.
    pub given: Option<Name>,
    pub properties: Vec<Name>,
    /// The comment lines that stand right before each definition, by its name.
    pub comments: FxHashMap<Name, Vec<String>>,
    /// The same for each declaration, by the name of its type or its one record.
    pub type_comments: FxHashMap<Name, Vec<String>>,
}

/// `(def-data Type alternative …)` or `(def-struct {Name field …})`.
#[derive(Clone, Debug, PartialEq)]
pub enum Declaration {
    Data(Word, Vec<Alternative>),
    Struct(Record),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Alternative {
    Type(Word),
    Record(Record),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub name: Word,
    pub fields: Vec<Field>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    /// A type if one has this name, and otherwise the field's name.
    Bare(Word),
    Typed(Word, Name),
}

/// A name, with the place where it is written.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub text: Name,
    pub span: Span,
}

/// The place is left out.
impl PartialEq for Word {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

#[derive(Clone, Debug)]
pub struct Def {
    pub name: Name,
    pub function: Function,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub label: Label,
    /// Its name, or the word `fun`.
    pub span: Span,
    pub notes: Notes,
    pub params: Vec<Param>,
    pub body: Expr,
}

/// A function's annotations, such as `#:atomic`, which steer CPS and defunctionalization.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Notes {
    /// It stays in direct style.
    pub atomic: bool,
    /// It stays a function.
    pub no_defun: bool,
    /// The name for the record that it becomes.
    pub name: Option<Name>,
    /// The name for the function that applies that record.
    pub apply: Option<Name>,
    /// Never written: it marks the functions that CPS makes, which are named as frames.
    pub continuation: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub var: Var,
    pub annotation: Option<Word>,
}

#[derive(Debug)]
pub struct Expr {
    pub label: Label,
    pub span: Span,
    pub kind: Box<Kind>,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Var(Var),
    Global(Name),
    Atom(Node),
    Record(Name, Vec<Expr>),
    Primitive(Primitive, Vec<Expr>),
    /// The operator, and then the operands.
    Call(Vec<Expr>),
    Fun(Function),
    Match(Spelling, Expr, Vec<Arm>),
    Let(Pattern, Expr, Expr),
    Error(Arc<str>),
}

/// How a dispatch was written. `If`, `And` and `Or` are on a boolean, with the arm for `#t` first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Match,
    If,
    And,
    Or,
    /// It is on a [`Primitive::Choose`], and has an arm for each number.
    Amb,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub span: Span,
    pub pattern: Pattern,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    /// A name, or `_`, which is a variable that nothing uses.
    Var(Var),
    Atom(Node),
    Typed(Base, Var),
    Record(Name, Vec<Pattern>),
}

/// The type of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    String,
    Integer,
    Boolean,
}

impl Base {
    pub const ALL: [Self; 3] = [Self::String, Self::Integer, Self::Boolean];

    pub fn of(atom: &Node) -> Self {
        match atom {
            Node::Str(_) => Self::String,
            Node::Bool(_) => Self::Boolean,
            _ => Self::Integer,
        }
    }

    pub fn name(self) -> Name {
        ["String", "Integer", "Boolean"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|base| base.name() == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Less,
    Equal,
    Not,
    And,
    Or,
    /// Structural equality.
    Alike,
    /// Any natural number below its operand, which is an atom. It is written only as `amb`.
    Choose,
}

impl Primitive {
    /// Those that can be called by name.
    pub const ALL: [Self; 11] = [
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Negate,
        Self::Less,
        Self::Equal,
        Self::Not,
        Self::And,
        Self::Or,
        Self::Alike,
    ];

    pub fn name(self) -> Name {
        ["+", "-", "*", "/", "neg", "<", "eq?", "not", "and", "or", "equal?", "amb"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|primitive| primitive.name() == name)
    }

    /// The record that the primitive becomes when it is used as a value and defunctionalized.
    pub fn record_name(self) -> Name {
        [
            "Plus", "Minus", "Times", "Divide", "Negate", "Less", "Equal", "Not", "And", "Or",
            "Alike", "Amb",
        ][self as usize]
    }

    /// Whether it is a comparison or `not`, and so always gives a boolean.
    pub fn is_test(self) -> bool {
        matches!(self, Self::Less | Self::Equal | Self::Alike | Self::Not)
    }

    pub fn arity(self) -> usize {
        if matches!(self, Self::Negate | Self::Not | Self::Choose) { 1 } else { 2 }
    }
}

impl Program {
    pub const MAIN: Name = "main";

    pub fn def(&self, name: &str) -> Option<&Def> {
        self.defs.iter().find(|def| def.name == name)
    }

    pub fn def_mut(&mut self, name: &str) -> Option<&mut Def> {
        self.defs.iter_mut().find(|def| def.name == name)
    }

    /// The index of a definition in `defs`.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.defs.iter().position(|def| def.name == name)
    }

    /// The definitions that take the input: `main`, the precondition and the properties.
    pub fn entries(&self) -> impl Iterator<Item = &Def> {
        let marked = self.given.iter().chain(&self.properties).copied();
        [Self::MAIN].into_iter().chain(marked).filter_map(|name| self.def(name))
    }

    /// The definitions that `entry` may call, with itself.
    pub fn reached_from(&self, entry: Name) -> FxHashSet<Name> {
        let bodies: FxHashMap<_, _> =
            self.defs.iter().map(|def| (def.name, &def.function.body)).collect();
        let called = called_from(entry, |name| bodies[name], |_| true);
        called.into_iter().chain([entry]).collect()
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.types.iter().flat_map(Declaration::records)
    }
}

/// Walks the call graph breadth first, and lists each definition that is mentioned on the way.
///
/// The walk goes on into a definition only if `enters` says so. `start` is in the list only if
/// something calls it.
pub(super) fn called_from<'a>(
    start: Name,
    body_of: impl Fn(Name) -> &'a Expr,
    enters: impl Fn(Name) -> bool,
) -> Vec<Name> {
    let mut called = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = VecDeque::from([start]);
    while let Some(caller) = pending.pop_front() {
        for callee in body_of(caller).walk().filter_map(Expr::as_global) {
            if seen.insert(callee) {
                called.push(callee);
                if callee != start && enters(callee) {
                    pending.push_back(callee);
                }
            }
        }
    }
    called
}

impl Declaration {
    pub fn name(&self) -> Name {
        let (Self::Data(name, _) | Self::Struct(Record { name, .. })) = self;
        name.text
    }

    pub fn records(&self) -> Vec<&Record> {
        match self {
            Self::Struct(record) => vec![record],
            Self::Data(_, alternatives) => {
                alternatives.iter().filter_map(Alternative::as_record).collect()
            }
        }
    }

    /// The name of the type, if this is a `def-data`.
    pub fn data_name(&self) -> Option<Word> {
        match self {
            Self::Data(name, _) => Some(*name),
            Self::Struct(_) => None,
        }
    }
}

impl Alternative {
    pub fn as_record(&self) -> Option<&Record> {
        match self {
            Self::Record(record) => Some(record),
            Self::Type(_) => None,
        }
    }
}

impl Function {
    pub fn new(
        span: Span,
        notes: Notes,
        params: impl IntoIterator<Item = Var>,
        body: Expr,
    ) -> Self {
        let params = params.into_iter().map(|var| Param { var, annotation: None }).collect();
        Self { label: Label::fresh(), span, notes, params, body }
    }
}

impl Pattern {
    /// The deepest that a pattern may nest, so that plain recursion over one is safe.
    pub const MAX_DEPTH: usize = 200;

    pub fn each_var(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Self::Var(var) | Self::Typed(_, var) => visit(*var),
            Self::Atom(_) => {}
            Self::Record(_, fields) => {
                for field in fields {
                    field.each_var(visit);
                }
            }
        }
    }
}

impl Expr {
    pub fn new(span: Span, kind: Kind) -> Self {
        Self { label: Label::fresh(), span, kind: Box::new(kind) }
    }

    pub fn var(span: Span, var: Var) -> Self {
        Self::new(span, Kind::Var(var))
    }

    /// How many ways there are, if this is the choice of an `amb`.
    pub fn as_choice(&self) -> Option<u32> {
        let Kind::Primitive(Primitive::Choose, operands) = &*self.kind else { return None };
        let Kind::Atom(Node::Int(count)) = *operands[0].kind else { return None };
        u32::try_from(count).ok()
    }

    pub fn into_kind(mut self) -> Kind {
        std::mem::replace(&mut self.kind, Kind::Atom(Node::Bool(false)))
    }

    /// The expressions directly inside, in the order of the text.
    pub fn children(&self) -> Vec<&Self> {
        match &*self.kind {
            Kind::Var(_) | Kind::Global(_) | Kind::Atom(_) | Kind::Error(_) => Vec::new(),
            Kind::Record(_, parts) | Kind::Primitive(_, parts) | Kind::Call(parts) => {
                parts.iter().collect()
            }
            Kind::Fun(function) => vec![&function.body],
            Kind::Match(_, subject, arms) => {
                std::iter::once(subject).chain(arms.iter().map(|arm| &arm.body)).collect()
            }
            Kind::Let(_, value, body) => vec![value, body],
        }
    }

    /// This expression and all inside it, in the order of the text.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|expr| pending.extend(expr.children().into_iter().rev()))
        })
    }
}

/// The copy has the same labels.
impl Clone for Expr {
    fn clone(&self) -> Self {
        Self { label: self.label, span: self.span, kind: limits::grow(|| self.kind.clone()) }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        if !matches!(*self.kind, Kind::Var(_) | Kind::Global(_) | Kind::Atom(_)) {
            limits::grow(|| *self.kind = Kind::Atom(Node::Bool(false)));
        }
    }
}
