//! The types that list their atoms: `(Range 0 255)` and `(OneOf "a" "b")`.

use super::{Read, Reader};
use crate::Term;
use crate::grammar::{self, IntegerType};
use crate::idl::forms::Form;
use crate::idl::sources::Sources;
use crate::idl::syntax::{Span, Word};
use crate::term::{Node, intern};
use crate::text::Diagnostic;
use crate::text::lexer::Token;

/// Whether a form is such a type. `[Range r]` is not: it is a field `r`, of a type named `Range`.
pub fn is_subset(form: Form) -> bool {
    matches!(form.keyword(), Some("Range" | "OneOf"))
        && !matches!(form.list().as_deref(), Some([_, name]) if name.word().is_some())
}

/// The error for a type such as `(List item)`.
pub fn no_arguments(sources: &Sources, span: Span, item: &str) -> Diagnostic {
    let declaration = format!("(def-data {item}List {{Nil}} {{Cons {item} {item}List}})");
    let error = sources.error(span, "a type takes no arguments");
    error.help(format!("for a list of {item}, declare {declaration}"))
}

/// None unless both are integers of up to 128 bits, in order.
fn between(least: &Node, greatest: &Node) -> Option<grammar::Form> {
    let integer = |atom: &Node| i128::try_from(atom.to_integer()?).ok();
    let (least, greatest) = (integer(least)?, integer(greatest)?);
    (least <= greatest).then_some(grammar::Form::Integer(IntegerType::Between(least, greatest)))
}

/// The form that admits just this integer or string.
fn only(atom: &Node) -> Option<grammar::Form> {
    between(atom, atom).or_else(|| Some(grammar::Form::Keyword(intern(atom.text()?))))
}

impl Reader<'_> {
    /// The name of a type. One that is written out is named by its text.
    pub(super) fn type_name(&mut self, form: Form, expected: &str) -> Read<Word> {
        if !is_subset(form) {
            if let Some([_, .., item]) = form.list().as_deref()
                && form.keyword().is_some_and(|word| word.starts_with(char::is_uppercase))
            {
                return Err(no_arguments(self.sources, form.span(), item.word().unwrap_or("Item")));
            }
            return self.word(form, expected);
        }
        let atom = |part: &Form| match part.token() {
            Token::Atom(atom @ (Node::Int(_) | Node::Big(_) | Node::Str(_))) => Ok(atom.clone()),
            _ => Err(part.unexpected(self.sources, "an integer or a string")),
        };
        let atoms =
            form.list().unwrap_or_default()[1..].iter().map(atom).collect::<Read<Vec<_>>>()?;

        let (keyword, forms) = match (form.keyword(), &atoms[..]) {
            (Some("Range"), [least, greatest]) => {
                ("Range", between(least, greatest).map(|range| vec![range]))
            }
            (Some("OneOf"), [_, ..]) => ("OneOf", atoms.iter().map(only).collect()),
            _ => ("", None),
        };
        let forms = forms.ok_or_else(|| {
            let error = form.unexpected(self.sources, "(Range least greatest) or (OneOf atom …)");
            error.help("a range has two integers of up to 128 bits, the lesser first")
        })?;

        let texts = atoms.into_iter().map(|atom| format!(" {}", Term::from_nodes(vec![atom])));
        let text = intern(&format!("({keyword}{})", texts.collect::<String>()));
        self.program.subsets.insert(text, forms);
        Ok(Word { text, span: form.span() })
    }
}
