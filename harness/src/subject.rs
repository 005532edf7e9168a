//! What is under test: a language, the artifacts that run, and the claims on them.

use coincide_semantics::claim::{Relation, Statement};
use coincide_semantics::language::Artifact;
use coincide_semantics::{Diagnostic, Language};

/// The steps that an artifact may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fuel {
    /// This much, or what the language says it needs.
    Default(u64),
    Exactly(u64),
}

impl Fuel {
    pub const CHECK: Self = Self::Default(10_000);
}

/// Which artifacts to run, and with what limits.
#[derive(Clone, Debug)]
pub struct Selection {
    /// If not empty, exactly these run, and the language's claims are put aside.
    pub only: Vec<String>,
    pub fuel: Fuel,
}

impl Default for Selection {
    fn default() -> Self {
        Self { only: Vec::new(), fuel: Fuel::CHECK }
    }
}

pub struct Subject<'a> {
    pub language: &'a Language,
    pub selection: &'a Selection,
    pub parties: Vec<&'a Artifact>,
    pub claims: Vec<Tested>,
}

/// A claim, and where its parties are in `Subject::parties`.
pub struct Tested {
    pub statement: Statement,
    /// Empty for a claim that runs its parties itself.
    pub parties: Vec<usize>,
}

impl<'a> Subject<'a> {
    pub fn new(language: &'a Language, selection: &'a Selection) -> Result<Self, Diagnostic> {
        let only = &selection.only;
        if let Some((_, name)) =
            only.iter().enumerate().find(|(at, name)| only[..*at].contains(name))
        {
            return Err(Diagnostic::new(format!("--only names `{name}` twice"))
                .help("name each artifact once"));
        }
        let (parties, statements) = if only.is_empty() {
            (language.artifacts.iter().collect(), language.claims.clone())
        } else {
            let parties = only.iter().map(|name| language.artifact(name));
            let equality = Statement::equality("equal-outcomes", only.iter().map(String::as_str));
            (parties.collect::<Result<Vec<_>, _>>()?, vec![equality])
        };
        let claims = statements.into_iter().map(|statement| {
            let position = |name: &String| parties.iter().position(|party| party.name == *name);
            let parties = match statement.outcomes {
                Relation::Observed(_) => Vec::new(),
                _ => statement.parties.iter().filter_map(position).collect(),
            };
            Tested { statement, parties }
        });
        Ok(Self { language, selection, claims: claims.collect(), parties })
    }

    #[inline]
    pub fn fuel(&self, size: usize) -> u64 {
        match self.selection.fuel {
            Fuel::Default(usual) => self.language.default_fuel(usual, size),
            Fuel::Exactly(fuel) => fuel,
        }
    }
}
