//! Fits a piece of code into a place: its free variables come to name what is in scope there.

use std::ops::Range;

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Layout, SortId};
use coincide_semantics::term::Node;

use super::grammar_info::GrammarInfo;
use super::outline::Outline;
use crate::edit::any_of;

/// A subterm, or a list of some items, from anywhere.
pub struct Piece {
    pub nodes: Vec<Node>,
    pub layout: Layout,
    /// Of 8 of its leaves, how many become variables.
    pub variables_in_8: usize,
    /// Whether its names already mean something in the host.
    pub keeps_names: bool,
}

/// What is known of the place that a piece goes to.
pub struct Surroundings<'a> {
    /// The names that may be in scope.
    pub visible: Vec<&'a Node>,
    pub host: &'a [Node],
    pub layout: &'a Layout,
    /// By family of de Bruijn indices.
    pub depths: Vec<Depths>,
}

/// How many binders of one family of indices lie around the host's nodes.
pub struct Depths {
    pub by_node: Vec<i64>,
    /// At the place that the piece goes to.
    pub at_site: i64,
}

/// Some of the host's subterms, which go inside the piece.
pub struct Wrapped<'a> {
    /// Where each starts in the host.
    pub tops: &'a [usize],
    /// The piece's subterm that the only one replaces, or the piece's list that they are added to.
    pub gap: usize,
    pub is_in_a_list: bool,
}

/// Writes one piece for one place.
pub struct Graft<'a, 'c> {
    pub grammar: &'a Grammar,
    pub info: &'a GrammarInfo<'a>,
    pub piece: &'a Piece,
    pub around: &'a Surroundings<'a>,
    pub wrapped: Option<Wrapped<'a>>,
    pub choices: &'a mut Choices<'c>,
}

/// What is known of the piece, as far as it has been written.
#[derive(Default)]
struct Progress {
    /// Each old name with its new one.
    renamed: Vec<(Node, Node)>,
    /// The names that the piece itself may have declared so far.
    declared: Vec<Node>,
    /// By family of indices, then by node of the piece.
    depths: Vec<Vec<i64>>,
}

impl Piece {
    pub fn new(grammar: &Grammar, sort: SortId, nodes: Vec<Node>) -> Option<Self> {
        Some(Self {
            layout: grammar.layout_of(sort, &nodes)?,
            nodes,
            variables_in_8: 0,
            keeps_names: false,
        })
    }
}

impl Graft<'_, '_> {
    pub fn write(mut self, out: &mut Vec<Node>) {
        let depths = self.info.indices.iter().map(|family| family.depths(&self.piece.layout));
        let mut progress = Progress { depths: depths.collect(), ..Progress::default() };
        self.subterms(0..self.piece.nodes.len(), &mut progress, out);
    }

    /// Writes the piece's nodes in `range`, which holds whole subterms.
    fn subterms(&mut self, range: Range<usize>, progress: &mut Progress, out: &mut Vec<Node>) {
        let Piece { nodes, layout, .. } = self.piece;
        let mut at = range.start;
        while at < range.end {
            let place = layout.0[at];
            let holds_the_gap =
                self.wrapped.as_ref().is_some_and(|wrapped| (at..place.end).contains(&wrapped.gap));

            if let Some(wrapped) = self.wrapped.take_if(|wrapped| wrapped.gap == at) {
                self.fill_the_gap(wrapped, progress, out);
                at = place.end;
            } else if !holds_the_gap && let Some(variable) = self.variable_for(at, progress) {
                out.extend(variable);
                at = place.end;
            } else {
                let is_name = self.info.at(&place).is_name;
                out.push(if is_name { self.name_for(at, progress) } else { nodes[at].clone() });
                at += 1;
            }
        }
    }

    fn fill_the_gap(&mut self, wrapped: Wrapped, progress: &mut Progress, out: &mut Vec<Node>) {
        let Wrapped { tops, gap, is_in_a_list } = wrapped;
        let Surroundings { host, layout, depths, .. } = self.around;
        let end = self.piece.layout.0[gap].end;

        let mut resume_at = end;
        if is_in_a_list {
            let boundaries: Vec<_> = self.piece.layout.children(gap).chain([end]).collect();
            resume_at = *self.choices.pick(&boundaries);
            out.push(Node::List((boundaries.len() - 1 + tops.len()) as u32));
            self.subterms(gap + 1..resume_at, progress, out);
        }

        for &top in tops {
            let start = out.len();
            out.extend_from_slice(&host[top..layout.0[top].end]);
            for (number, family) in self.info.indices.iter().enumerate() {
                let new_binders = progress.depths[number][gap];
                family.shift(layout, &depths[number].by_node, top, new_binders, &mut out[start..]);
            }
        }
        self.subterms(resume_at..end, progress, out);
    }

    /// A variable in scope, if the subterm at `at` is a free index or a leaf that is to become one.
    fn variable_for(&mut self, at: usize, progress: &Progress) -> Option<Vec<Node>> {
        let Piece { nodes, layout, variables_in_8, keeps_names } = self.piece;
        let place = layout.0[at];
        let variables = &self.info.variables[place.sort.index()];
        if variables.is_empty() || place.size > self.grammar[place.sort].min_size + 1 {
            return None;
        }

        let family = self.info.indices.iter().position(|family| family.variable.0 == place.sort);
        let is_free_index = family.is_some_and(|family| {
            let bound = 0..progress.depths[family][at];
            let mut indices = self.info.indices[family].variables(nodes, layout, at);
            indices.any(|(top, _, index)| top == at && !bound.contains(&index))
        });
        let must_change = is_free_index && !keeps_names;
        if !must_change && !self.choices.chance(*variables_in_8, 8) {
            return None;
        }

        let variable = self.choices.pick(variables);
        let name = match (variable.name(), family) {
            (Node::Int(_), Some(family)) => {
                let binders = progress.depths[family][at] + self.around.depths[family].at_site;
                self.index_below(binders as usize)?
            }
            (like, _) => self.name_in_scope(like, progress)?,
        };
        Some(variable.named(name))
    }

    /// The index of one of so many binders, by preference a near one.
    fn index_below(&mut self, binders: usize) -> Option<Node> {
        if binders == 0 {
            return None;
        }
        let index = self.choices.below(binders).min(self.choices.below(2 * binders));
        Some(Node::Int(index as i64))
    }

    /// A name that the piece or the host has declared, if it is the same kind of token as `like`.
    fn name_in_scope(&mut self, like: &Node, progress: &Progress) -> Option<Node> {
        let visible = &self.around.visible;
        let prefers_own = visible.is_empty() || self.choices.chance(1, 2);
        let name = match any_of(progress.declared.iter(), self.choices) {
            Some(own) if prefers_own => own,
            _ => *any_of(visible.iter(), self.choices)?,
        };
        let is_alike = match (name, like) {
            (Node::Token(ours, _), Node::Token(theirs, _)) => ours == theirs,
            _ => true,
        };
        is_alike.then(|| name.clone())
    }

    /// What the name at `at` becomes. A name is changed in the same way throughout the piece.
    fn name_for(&mut self, at: usize, progress: &mut Progress) -> Node {
        let old = &self.piece.nodes[at];
        let new = match progress.renamed.iter().find(|(own, _)| own == old) {
            Some((_, new)) => new.clone(),
            None if self.piece.keeps_names => old.clone(),
            None => {
                let new = self.new_name(at, progress);
                progress.renamed.push((old.clone(), new.clone()));
                new
            }
        };
        if !self.is_in_a_variable(at) {
            progress.declared.push(new.clone());
        }
        new
    }

    fn new_name(&mut self, at: usize, progress: &Progress) -> Node {
        // Outside a variable, nothing says whether a name is declared, assigned to or called.
        let is_a_use = self.is_in_a_variable(at) || self.choices.chance(1, 2);
        if is_a_use && let Some(name) = self.name_in_scope(&self.piece.nodes[at], progress) {
            return name;
        }
        self.unused_name(self.grammar.production_at(&self.piece.layout.0[at]).form, progress)
    }

    fn is_in_a_variable(&self, name: usize) -> bool {
        let Piece { nodes, layout, .. } = self.piece;
        Outline { grammar: self.grammar, info: self.info, nodes, layout }.is_variable(name)
    }

    /// A name that is neither in scope nor in the piece, unless all are.
    fn unused_name(&mut self, form: Form, progress: &Progress) -> Node {
        let mut names = self.grammar.name_pool(form);
        let is_free = |name: &Node| {
            !self.around.visible.contains(&name)
                && progress.renamed.iter().all(|(_, taken)| taken != name)
        };
        let position =
            names.iter().position(is_free).unwrap_or_else(|| self.choices.below(names.len()));
        names.swap_remove(position)
    }
}
