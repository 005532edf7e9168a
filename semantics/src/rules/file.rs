//! What a rules file says, with the files that it includes.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::library::BuiltIn;
use super::types::{Head, Type, Word, Words};
use crate::Diagnostic;
use crate::text::Source;

/// The spelling against which `--laws` compares an artifact with itself.
pub const TWIN: &str = "twin";

#[derive(Default)]
pub struct RuleFile {
    /// The file itself comes first.
    pub sources: Vec<Source>,
    pub(super) words: Words,
    /// The last is the one that writes a variable as a value.
    pub rules: Vec<Rule>,
    /// What a type variable may be when nothing settles it, each with its number of variables.
    pub(super) types: Vec<(Type, usize)>,
    /// The names to declare.
    pub(super) pool: Vec<String>,
    /// Whether a declaration reaches back to the start of its block.
    pub(super) is_hoisted: bool,
    pub(super) helpers: Vec<Helper>,
    pub extension: Option<String>,
    /// The largest program, unless the user says otherwise.
    pub size: Option<usize>,
    pub(super) program: Type,
    pub(super) show: Type,
    pub(super) roles: Roles,
}

/// What each type is for. It follows from the rules.
#[derive(Default)]
pub struct Roles {
    pub values: FxHashSet<Head>,
    pub statements: FxHashSet<Head>,
    /// The types of the blocks that may hold a `show`.
    pub observed: FxHashSet<Head>,
    /// Types that only name one of a few things, such as operators.
    pub flat: FxHashSet<Head>,
    /// For each type, those that rules of a single hole pass it on to, itself included.
    pub passes_to: FxHashMap<Head, FxHashSet<Head>>,
}

/// Where something is written.
#[derive(Clone, Default)]
pub struct Place {
    /// By its number in `RuleFile::sources`.
    pub source: usize,
    pub span: Range<usize>,
}

/// One way to write a type.
#[derive(Clone, Default)]
pub struct Rule {
    pub(super) result: Type,
    /// The facts that must hold, and those that must not.
    pub(super) needs: Vec<Type>,
    pub(super) forbids: Vec<Word>,
    pub(super) weight: f32,
    /// The features that it belongs to.
    pub names: Vec<String>,
    /// The letters of its type variables.
    pub(super) letters: Vec<char>,
    pub(super) holes: Vec<Hole>,
    pub(super) spellings: Spellings,
    pub(super) place: Place,
    /// As it is written, on one line.
    pub text: String,
    /// Its template with only the types in its holes. A pattern knows a rule by this.
    pub(super) shape: &'static str,
    /// Its number as text, which its uses in a term share.
    pub(super) tag: Arc<str>,
}

/// A template, and those that some artifacts get in its place.
#[derive(Clone, Default)]
pub struct Spellings {
    pub usual: Vec<Part>,
    pub others: Vec<(String, Vec<Part>)>,
}

#[derive(Clone)]
pub enum Part {
    Text(String),
    Hole(usize),
    /// The text of a hole again, by its label.
    Copy(usize),
    Rest,
    Helpers,
}

#[derive(Clone, Default)]
pub struct Hole {
    pub kind: Kind,
    /// For a block, that of its items.
    pub of: Type,
    pub label: Option<String>,
    /// The facts that hold inside, and those that stop holding.
    pub adds: Vec<Type>,
    pub drops: Vec<Word>,
    /// The holes whose names are visible inside.
    pub sees: Vec<usize>,
    /// Whether the other names from outside can't be assigned to inside.
    pub is_readonly: bool,
    /// As a pattern shows it, without its angle brackets.
    pub shown: String,
    pub place: Place,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Value,
    Block {
        least: usize,
        end: Option<Type>,
    },
    Range(i64, i64),
    /// A name in scope.
    Var(Access),
    New(Access),
    Param(Access),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Mutable,
    Const,
}

/// Text that a program gets only if it has the word.
pub struct Helper {
    pub word: String,
    pub spellings: Spellings,
}

impl Spellings {
    /// The first of the `wanted` spellings that it has, or else the usual one.
    pub fn best(&self, wanted: &[String]) -> &[Part] {
        let mut own =
            wanted.iter().filter_map(|name| self.others.iter().find(|(own, _)| own == name));
        own.next().map_or(&self.usual, |(_, parts)| parts)
    }
}

impl Hole {
    pub fn is_block(&self) -> bool {
        matches!(self.kind, Kind::Block { .. })
    }

    pub fn declares(&self) -> bool {
        matches!(self.kind, Kind::New(_) | Kind::Param(_))
    }

    pub fn end(&self) -> Option<Type> {
        if let Kind::Block { end, .. } = self.kind { end } else { None }
    }

    /// The types of what may be written in it by other rules.
    pub fn inner_types(&self) -> impl Iterator<Item = Type> {
        (self.kind == Kind::Value || self.is_block())
            .then_some(self.of)
            .into_iter()
            .chain(self.end())
    }

    pub fn has_clauses(&self) -> bool {
        self.is_readonly || !(self.adds.is_empty() && self.drops.is_empty() && self.sees.is_empty())
    }
}

impl Rule {
    pub fn shape(&self) -> &str {
        self.shape
    }

    pub fn has_holes(&self) -> bool {
        !self.holes.is_empty()
    }

    /// Whether it only passes on to another type, as `scalar ::= <int>` does.
    pub(super) fn is_unit(&self) -> bool {
        matches!(&self.spellings.usual[..], [Part::Hole(0)]) && self.holes[0].kind == Kind::Value
    }

    /// Whether it changes nothing but in its other spellings, as the rules of laws do.
    pub(super) fn changes_nothing(&self) -> bool {
        self.is_unit() && self.holes[0].of == self.result
    }

    pub(super) fn uses_a_name(&self) -> bool {
        self.holes.iter().any(|hole| matches!(hole.kind, Kind::Var(_)))
    }

    /// Whether all its holes, if it has any, are ranges.
    pub(super) fn is_constant(&self) -> bool {
        self.holes.iter().all(|hole| matches!(hole.kind, Kind::Range(..)))
    }

    /// Every type that it mentions, apart from facts.
    pub(super) fn types(&self) -> impl Iterator<Item = Type> {
        let holes = self.holes.iter().filter(|hole| !matches!(hole.kind, Kind::Range(..)));
        [self.result]
            .into_iter()
            .chain(holes.flat_map(|hole| [hole.of].into_iter().chain(hole.end())))
    }
}

impl RuleFile {
    pub(super) fn variable_rule(&self) -> usize {
        self.rules.len() - 1
    }

    /// The rules that are written in the files, by their numbers.
    pub fn written(&self) -> impl Iterator<Item = (usize, &Rule)> {
        self.rules[..self.variable_rule()].iter().enumerate()
    }

    /// Whether a rule has a line of its own, which the one for variables needn't.
    pub fn is_written(&self, rule: usize) -> bool {
        rule != self.variable_rule()
    }

    /// Whether a rule is from one of the languages that are built in, which users can't mend.
    pub fn is_built_in(&self, rule: &Rule) -> bool {
        BuiltIn::named(&self.sources[rule.place.source].name).is_some()
    }

    /// The comment on its first line.
    pub fn about(&self) -> Option<&str> {
        Some(self.sources[0].text.lines().next()?.strip_prefix(';')?.trim_matches([';', ' ']))
    }

    /// The names of its features, in the order in which they first come.
    pub fn features(&self) -> Vec<&str> {
        let mut seen = FxHashSet::default();
        let all = self.rules.iter().flat_map(|rule| &rule.names);
        all.map(String::as_str).filter(|name| seen.insert(*name)).collect()
    }

    /// The word of each type, with the shapes of its rules.
    pub fn by_type(&self) -> Vec<(String, String)> {
        let mut places = FxHashMap::default();
        let mut rows: Vec<(String, String)> = Vec::new();
        for (_, rule) in self.written() {
            let head = rule.result.head();
            let word = if rule.result.is_variable() { "T" } else { self.words.text(head.word()) };
            let place = *places.entry(word).or_insert(rows.len());
            match rows.get_mut(place) {
                Some((_, shapes)) => *shapes += &format!("  |  {}", rule.shape),
                None => rows.push((word.to_owned(), rule.shape.to_owned())),
            }
        }
        rows
    }

    pub fn has_spelling(&self, name: &str) -> bool {
        self.rules.iter().any(|rule| rule.spellings.others.iter().any(|(own, _)| own == name))
    }

    /// A rule's file, and its line there.
    pub fn line_of(&self, rule: &Rule) -> (&str, usize) {
        let source = &self.sources[rule.place.source];
        (&source.name, source.line_of(rule.place.span.start).0)
    }

    pub fn error_at(&self, rule: &Rule, message: impl Into<String>) -> Diagnostic {
        self.error(&rule.place, message)
    }

    pub(super) fn error(&self, place: &Place, message: impl Into<String>) -> Diagnostic {
        self.sources[place.source].error(place.span.clone(), message)
    }

    pub(super) fn is_value(&self, of: &Type) -> bool {
        of.is_variable() || self.roles.values.contains(&of.head())
    }

    pub(super) fn is_statement(&self, of: &Type) -> bool {
        self.roles.statements.contains(&of.head())
    }

    /// Whether a rule may write some type with this head.
    pub(super) fn makes(&self, rule: &Rule, head: Head) -> bool {
        rule.result.head() == head
            || (rule.result.is_variable() && self.roles.values.contains(&head))
    }
}

impl Part {
    /// How a pattern shows it, unless it is a hole that something may be asked of.
    pub fn fixed_text(&self, rule: &Rule) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Copy(hole) => {
                format!("<{}>", rule.holes[*hole].label.as_deref().unwrap_or_default())
            }
            Self::Rest => "<rest>".into(),
            Self::Hole(_) | Self::Helpers => String::new(),
        }
    }
}
