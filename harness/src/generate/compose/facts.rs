//! What composing needs to know of a grammar, worked out once.

use coincide_semantics::grammar::{Grammar, Production, SortId};

use crate::edit::DEEP_APPETITE;

/// By sort.
pub struct GrammarFacts(pub Vec<SortFacts>);

#[derive(Clone)]
pub struct SortFacts {
    /// Its weight when a parent's room is shared among the fields.
    pub appetite: usize,
    /// Whether it forms trees inside those of another sort, as expressions do inside statements.
    pub is_inner_tree: bool,
    pub productions: Vec<ProductionFacts>,
}

#[derive(Clone, Copy)]
pub struct ProductionFacts {
    pub construct: Construct,
    /// By how much it exceeds the smallest term of its sort.
    pub excess: usize,
    /// Whether it has a field of its own sort.
    pub recurs: bool,
    /// Its declared weight, as a multiple of the least in its sort.
    pub weight: f32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Construct {
    Variable,
    /// It has no field of any depth.
    Leaf,
    Binder,
    Other,
}

impl GrammarFacts {
    pub fn of(grammar: &Grammar) -> Self {
        let sorts = grammar.sorts().map(|(id, sort)| {
            let least = sort.productions.iter().map(|each| each.weight).min().unwrap_or(1);
            let productions =
                sort.productions.iter().enumerate().map(|(number, production)| ProductionFacts {
                    construct: match grammar.binding().role(id, number) {
                        role if role.is_variable => Construct::Variable,
                        role if role.opens_a_scope => Construct::Binder,
                        _ if production.fields.iter().any(|&field| grammar[field].is_deep) => {
                            Construct::Other
                        }
                        _ => Construct::Leaf,
                    },
                    excess: production.min_size - sort.min_size,
                    recurs: production.fields.contains(&id),
                    weight: production.weight as f32 / least as f32,
                });
            let appetite = appetite(grammar, id);
            let productions = productions.collect();
            SortFacts { appetite, is_inner_tree: false, productions }
        });
        let mut sorts: Vec<_> = sorts.collect();
        for inner in trees(grammar).skip(1) {
            sorts[inner.index()].is_inner_tree = true;
        }
        Self(sorts)
    }
}

/// A list of atoms needs little room, and an atom none.
fn appetite(grammar: &Grammar, sort: SortId) -> usize {
    let is_rich = |production: &Production| {
        let mut deep = production.fields.iter().filter(|&&field| grammar[field].is_deep);
        deep.next().is_some_and(|&first| first != sort || deep.next().is_some())
    };
    if !grammar[sort].is_deep {
        0
    } else if grammar[sort].productions.iter().any(is_rich) {
        DEEP_APPETITE
    } else {
        1
    }
}

/// The sorts that branch into themselves, from the outermost on.
fn trees(grammar: &Grammar) -> impl Iterator<Item = SortId> {
    let mut breadth_first = vec![grammar.root()];
    let mut is_met = vec![false; grammar.sorts().len()];
    is_met[grammar.root().index()] = true;
    let mut next = 0;
    while let Some(&sort) = breadth_first.get(next) {
        next += 1;
        for &field in grammar[sort].productions.iter().flat_map(|production| &production.fields) {
            if !is_met[field.index()] {
                is_met[field.index()] = true;
                breadth_first.push(field);
            }
        }
    }

    breadth_first.into_iter().filter(|&sort| {
        let mut productions = grammar[sort].productions.iter();
        productions.any(|each| each.fields.iter().filter(|&&field| field == sort).count() > 1)
    })
}
