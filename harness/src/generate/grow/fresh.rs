//! New pieces of code: one construct with little in it, by preference one that few kept inputs have.

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Production, SortId};
use coincide_semantics::term::Node;

use super::grammar_info::GrammarInfo;
use crate::edit::Atoms;
use crate::generate::corpus::Shelf;

/// Past this many nodes a new piece is ended, as a rule may lead through very many others before
/// it comes to a token.
const LARGEST_FRESH: usize = 200;

pub struct FreshWriter<'a, 'c> {
    pub grammar: &'a Grammar,
    pub info: &'a GrammarInfo<'a>,
    pub kept: &'a Shelf,
    pub atoms: &'a mut Atoms,
    pub choices: &'a mut Choices<'c>,
    /// Whether its blocks are left empty, for other code to go in.
    pub is_hollow: bool,
    pub out: Vec<Node>,
}

impl FreshWriter<'_, '_> {
    /// One of a sort's productions. With no `depth` left, it is among the smallest.
    pub fn choose(&mut self, sort: SortId, depth: usize) -> usize {
        let count = self.grammar[sort].productions.len();
        let weights: Vec<_> =
            (0..count).map(|number| (self.weight(sort, number, depth), number)).collect();
        if weights.iter().all(|(weight, _)| *weight == 0) {
            return 0;
        }
        *self.choices.pick_weighted(&weights)
    }

    fn weight(&self, sort: SortId, number: usize, depth: usize) -> usize {
        let own = &self.grammar[sort];
        let production = &own.productions[number];
        let is_a_leaf = !own.is_deep
            || (production.min_size <= own.min_size + 1 && !production.fields.contains(&sort));
        let is_too_large = production.min_size > own.min_size && self.out.len() > LARGEST_FRESH;

        let factor = if depth > 0 {
            let key = self.info.of_production(sort, number).key;
            let rarity = 1.0 / (4.0 + self.kept.len_of(key as u32) as f32).sqrt();
            if is_a_leaf { 0.3 * rarity } else { rarity }
        } else if !is_a_leaf || is_too_large {
            0.0
        } else if production.form.is_atom() || !production.fields.is_empty() {
            // A leaf with an atom has many values, and a constant only one.
            1.0
        } else {
            0.4
        };
        (production.weight as f32 * factor * 256.0).ceil() as usize
    }

    /// Writes a term of this production, with constructs nested at most `depth` deep.
    pub fn write(&mut self, sort: SortId, number: usize, depth: usize) {
        let grammar = self.grammar;
        let production = &grammar[sort].productions[number];
        if production.form.is_atom() {
            return self.atom(production);
        }

        let depth = if self.out.len() > LARGEST_FRESH { 0 } else { depth };
        let is_chain = self.info.of_production(sort, number).is_chain;
        // A node that only groups others doesn't count towards the depth.
        let is_grouping =
            is_chain || grammar[sort].productions.len() == 1 || production.form == Form::Tuple;
        let inner_depth = if is_grouping { depth } else { depth.saturating_sub(1) };

        self.out.extend(production.head());
        for &field in &production.fields {
            match &grammar[field].productions[..] {
                _ if production.form == Form::List => self.items(field, depth, &[0, 1, 1, 2]),
                [list] if list.form == Form::List => {
                    self.out.push(Node::List(0));
                    let lengths: &[u32] = match production.fields.len() {
                        1 if self.is_hollow => &[0],
                        2 if is_chain => &[0, 0, 1],
                        _ => &[0, 1, 1, 2],
                    };
                    self.items(list.fields[0], depth, lengths);
                }
                // An optional field, which is absent or present.
                [absent, _] if absent.form == Form::Tuple => {
                    let is_present = depth > 0 && self.choices.chance(1, 2);
                    self.write(field, usize::from(is_present), depth);
                }
                [only] if !only.form.is_atom() => self.write(field, 0, depth),
                _ => {
                    let nests =
                        (is_grouping && production.fields.len() == 1) || self.choices.chance(1, 3);
                    self.term(field, if nests { inner_depth } else { 0 });
                }
            }
        }
    }

    fn term(&mut self, sort: SortId, depth: usize) {
        let number = self.choose(sort, depth);
        self.write(sort, number, depth);
    }

    /// Fills the list that was just begun.
    fn items(&mut self, sort: SortId, depth: usize, lengths: &[u32]) {
        let length = if depth == 0 { 0 } else { *self.choices.pick(lengths) };
        self.out.pop();
        self.out.push(Node::List(length));

        let has_one_production = self.grammar[sort].productions.len() == 1;
        let inner_depth = if has_one_production { depth.saturating_sub(1) } else { depth.min(1) };
        for _ in 0..length {
            self.term(sort, inner_depth);
        }
    }

    /// Often a small number, since it may be a count or an index.
    fn atom(&mut self, production: &Production) {
        let atom = match self.plain_atom(production) {
            Some(plain) if self.choices.chance(1, 2) => plain,
            _ => self.atoms.node(production.form, self.choices),
        };
        self.out.push(atom);
    }

    fn plain_atom(&mut self, production: &Production) -> Option<Node> {
        match production.form {
            Form::Token(class) => {
                let tokens = &self.grammar.tokens[class as usize];
                Some(Node::Token(class, self.choices.pick(&tokens.texts[..tokens.usual]).clone()))
            }
            Form::Boolean => Some(Node::Bool(self.choices.chance(1, 2))),
            _ => {
                let small = Node::Int(self.choices.range(0..4));
                production.admits(&small).then_some(small)
            }
        }
    }
}
