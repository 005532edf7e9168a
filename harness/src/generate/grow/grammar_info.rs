//! What growing needs to know of a grammar, worked out once.

use coincide_semantics::grammar::{Form, Grammar, Indices, Place, Role, SortId, Variable};
use coincide_semantics::{Language, Term};
use xxhash_rust::xxh3::xxh3_64;

use crate::edit::indices;

pub struct GrammarInfo<'a> {
    pub language: &'a Language,
    /// By sort, then production.
    productions: Vec<Vec<Traits>>,
    /// By sort: the ways to write a variable.
    pub variables: Vec<Vec<Variable>>,
    /// The language's families of de Bruijn indices.
    pub indices: &'a [Indices],
}

/// What is known of a production.
#[derive(Clone, Copy)]
pub struct Traits {
    /// A hash that is the same for a production in every sort that has it.
    pub key: u64,
    pub is_name: bool,
    /// Whether its sort has only constants, such as operators, which just say what their parent is.
    pub is_tag: bool,
    /// Whether it is a rule of source text with no token of its own, such as a level of precedence.
    pub is_chain: bool,
}

impl<'a> GrammarInfo<'a> {
    pub fn of(language: &'a Language) -> Self {
        let (grammar, indices) = (&language.grammar, indices(language));
        let sorts = || grammar.sorts().map(|(sort, _)| sort);
        let productions = sorts().map(|sort| traits_of(grammar, sort)).collect();
        let variables = sorts().map(|sort| variables_of(grammar, indices, sort)).collect();
        Self { language, productions, variables, indices }
    }

    /// Whether an edited term is an input. Renumbering may take an index out of its type's range.
    pub fn admits(&self, term: &Term) -> bool {
        self.language.grammar.layout(term).is_some() && self.language.accepts(term)
    }

    pub fn of_production(&self, sort: SortId, number: usize) -> Traits {
        self.productions[sort.index()][number]
    }

    #[inline]
    pub fn at(&self, place: &Place) -> Traits {
        self.of_production(place.sort, place.production)
    }
}

fn variables_of(grammar: &Grammar, indices: &[Indices], sort: SortId) -> Vec<Variable> {
    let own = indices.iter().map(|family| family.variable).filter(|(of, _)| *of == sort);
    let leaves =
        own.filter_map(|(_, number)| grammar.leaf_of(sort, &grammar[sort].productions[number]));
    let indexed = leaves.map(|nodes| Variable { name_at: nodes.len() - 1, nodes });
    indexed.chain(grammar.binding().variables(sort).iter().cloned()).collect()
}

/// By production.
fn traits_of(grammar: &Grammar, sort: SortId) -> Vec<Traits> {
    let productions = &grammar[sort].productions;
    let is_tag = productions.iter().all(|production| {
        production.fields.is_empty()
            && matches!(production.form, Form::Record(_) | Form::Keyword(_))
    });
    let traits = productions.iter().enumerate().map(|(number, production)| {
        let Role { is_name, is_chain, .. } = *grammar.binding().role(sort, number);
        Traits {
            key: xxh3_64(format!("{:?}", production.form).as_bytes()),
            is_name,
            is_tag,
            is_chain,
        }
    });
    traits.collect()
}
