//! A grammar file as it is written, without its code.

use std::ops::Range;

use super::charset::CharSet;

/// Some bytes of one of a grammar's files.
#[derive(Clone, Debug, Default)]
pub struct Place {
    pub file: usize,
    pub span: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: String,
    pub place: Place,
}

impl Name {
    pub fn is_of_a_token(&self) -> bool {
        self.text.starts_with(char::is_uppercase)
    }

    /// Which of these modes it is the name or the number of.
    pub fn position_in(&self, modes: &[&str]) -> Option<usize> {
        let number = modes.iter().position(|mode| *mode == self.text).or(self.text.parse().ok());
        number.filter(|&number| number < modes.len())
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum GrammarType {
    #[default]
    Combined,
    Lexer,
    Parser,
}

#[derive(Default)]
pub struct File {
    pub name: Name,
    pub grammar_type: GrammarType,
    /// The lexer grammar that the option `tokenVocab` names.
    pub vocabulary: Option<Name>,
    pub imports: Vec<Name>,
    pub ignores_case: bool,
    /// Those of `tokens { … }`.
    pub declared_tokens: Vec<Name>,
    pub rules: Vec<Rule>,
    /// The first action or predicate in a rule.
    pub first_code: Option<Place>,
}

#[derive(Clone, Default)]
pub struct Rule {
    pub name: Name,
    pub is_fragment: bool,
    pub mode: String,
    /// None leaves it to the grammar.
    pub ignores_case: Option<bool>,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Default)]
pub struct Alternative {
    pub elements: Vec<Element>,
    pub label: Option<String>,
    pub is_right_associative: bool,
    pub commands: Vec<Command>,
}

#[derive(Clone)]
pub enum Element {
    Reference(Name),
    Literal(Name),
    Set(CharSet),
    /// Any one character or token but these. With none it is `.`.
    Not(Vec<Element>, Place),
    Block(Vec<Alternative>),
    Repeat {
        inner: Box<Element>,
        times: Times,
        is_greedy: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Times {
    AtMostOnce,
    Any,
    AtLeastOnce,
}

#[derive(Clone)]
pub enum Command {
    /// `skip`, or a channel that the parser doesn't read.
    Hide,
    More,
    Type(Name),
    Mode(Name),
    PushMode(Name),
    PopMode,
}

pub const DEFAULT_MODE: &str = "DEFAULT_MODE";
pub const EOF: &str = "EOF";

impl Alternative {
    pub fn is_more(&self) -> bool {
        self.commands.iter().any(|command| matches!(command, Command::More))
    }

    pub fn is_hidden(&self) -> bool {
        self.commands.iter().any(|command| matches!(command, Command::Hide))
    }
}

impl Rule {
    /// Its text, if it is nothing but one literal.
    pub fn literal(&self) -> Option<&str> {
        let [Alternative { elements, .. }] = &self.alternatives[..] else { return None };
        if let [Element::Literal(literal)] = &elements[..] { Some(&literal.text) } else { None }
    }

    /// Every element, at any depth, in the order of the text.
    pub fn elements(&self) -> impl Iterator<Item = &Element> {
        let mut pending: Vec<_> =
            self.alternatives.iter().flat_map(|each| &each.elements).rev().collect();
        std::iter::from_fn(move || {
            let element = pending.pop()?;
            match element {
                Element::Not(inner, _) => pending.extend(inner.iter().rev()),
                Element::Block(inner) => {
                    pending.extend(inner.iter().flat_map(|each| &each.elements).rev())
                }
                Element::Repeat { inner, .. } => pending.push(inner),
                Element::Reference(_) | Element::Literal(_) | Element::Set(_) => {}
            }
            Some(element)
        })
    }
}
