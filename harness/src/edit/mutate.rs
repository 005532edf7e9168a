//! Variations on an input that is known to be interesting.

use coincide_semantics::grammar::{Form, Layout, Place, SortId};
use coincide_semantics::term::Node;
use coincide_semantics::term::limits::MAX_DEPTH;
use coincide_semantics::{Choices, Term};

use super::builder::Builder;
use super::choose::any_of;

/// What takes the place of a subterm.
#[derive(Clone, Copy)]
enum Mutation {
    /// A copy of another subterm, so that the same code occurs twice.
    Copy,
    /// A subterm of the donor.
    Splice,
    /// The same subterm, somewhere inside a new one.
    Embed,
    /// The smallest term of its sort.
    Minimise,
    /// A new term of about its size.
    Regenerate,
    /// The same subterm with one more constructor around it or, for a list, with one more item.
    Extend,
}

const MUTATIONS: [(usize, Mutation); 6] = [
    (1, Mutation::Copy),
    (2, Mutation::Splice),
    (2, Mutation::Embed),
    (1, Mutation::Minimise),
    (2, Mutation::Regenerate),
    (3, Mutation::Extend),
];

impl Builder<'_> {
    /// `term` with one subterm changed, perhaps for one of `donor`'s, unless that would make it
    /// larger than `limit`.
    pub fn mutated(
        &mut self,
        term: &Term,
        donor: &Term,
        limit: usize,
        choices: &mut Choices,
    ) -> Option<Term> {
        let grammar = &self.language.grammar;
        let layout = grammar.layout(term)?;
        let nodes = term.nodes();

        // Changing a lone atom seldom leads anywhere new, so the place is then drawn once more.
        let mut at = choices.below(nodes.len());
        if !grammar[layout.0[at].sort].is_deep {
            at = choices.below(nodes.len());
        }
        let Place { sort, end, size, .. } = layout.0[at];
        let least = grammar[sort].min_size;
        let has_tokens = !grammar.tokens.is_empty();
        self.restyle(size, choices);
        self.enter_scope(term, &layout, at);

        let mut out = nodes[..at].to_vec();
        match choices.weighted(MUTATIONS) {
            Mutation::Copy => out.extend_from_slice(any_subterm(term, &layout, sort, choices)?),
            Mutation::Splice => {
                out.extend_from_slice(any_subterm(donor, &grammar.layout(donor)?, sort, choices)?);
            }
            Mutation::Embed if !(has_tokens && grammar[sort].is_bracketed()) => {
                self.embed(sort, &nodes[at..end], choices, &mut out)?;
            }
            Mutation::Minimise => self.write(sort, least, choices, &mut out),
            Mutation::Embed | Mutation::Regenerate => {
                let spare = choices.below(size.min(limit / 2 + 1) + 4);
                self.write(sort, least + spare, choices, &mut out);
            }
            Mutation::Extend if has_tokens && grammar[sort].productions[0].form == Form::List => {
                self.insert_item(nodes, &layout, at, choices, &mut out);
            }
            Mutation::Extend => self.wrap(sort, &nodes[at..end], choices, &mut out)?,
        }
        out.extend_from_slice(&nodes[end..]);

        let mutant = Term::from_nodes(out);
        let is_shallow = mutant.nodes().len() < MAX_DEPTH || mutant.depth() <= MAX_DEPTH;
        (mutant.size() <= limit && is_shallow).then_some(mutant)
    }

    /// `host` with one of its subterms replaced by one of `donor`'s.
    pub fn spliced(&self, host: &Term, donor: &Term, choices: &mut Choices) -> Option<Term> {
        let grammar = &self.language.grammar;
        if !self.language.editing().is_free() {
            return None;
        }
        let Layout(places) = grammar.layout(host)?;
        let donor_layout = grammar.layout(donor)?;

        let at = choices.below(places.len());
        let piece = any_subterm(donor, &donor_layout, places[at].sort, choices)?;
        let nodes = host.nodes();
        Some(Term::from_nodes([&nodes[..at], piece, &nodes[places[at].end..]].concat()))
    }

    /// Writes a small new term, with `inner` in the place of one or more of its subterms.
    fn embed(
        &mut self,
        sort: SortId,
        inner: &[Node],
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) -> Option<()> {
        let grammar = &self.language.grammar;
        let mut context = Vec::new();
        let size = grammar[sort].min_size + 1 + choices.below(6);
        self.write(sort, size, choices, &mut context);

        // The first hole is the whole context, and is chosen only if there is no other.
        let Layout(places) = grammar.layout_of(sort, &context)?;
        let holes: Vec<_> = (0..places.len()).filter(|&at| places[at].sort == sort).collect();
        let chosen = holes[holes.len() - 1 - choices.below(holes.len() - 1)];
        // Sometimes it goes in every innermost hole, so that it is used twice.
        let fills_all = choices.chance(1, 3);
        let is_innermost =
            |hole: usize| !holes.iter().any(|&other| hole < other && other < places[hole].end);

        for &hole in holes.iter().rev() {
            let is_filled = if fills_all { is_innermost(hole) } else { hole == chosen };
            if is_filled {
                context.splice(hole..places[hole].end, inner.iter().cloned());
            }
        }
        out.extend(context);
        Some(())
    }

    /// Writes the `list` with a new item somewhere in it.
    fn insert_item(
        &mut self,
        nodes: &[Node],
        layout: &Layout,
        list: usize,
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) {
        let grammar = &self.language.grammar;
        let Place { sort, end, .. } = layout.0[list];
        let item = grammar[sort].productions[0].fields[0];
        let boundaries: Vec<_> = layout.children(list).chain([end]).collect();
        let before = *choices.pick(&boundaries);
        let size = grammar[item].min_size + choices.below(12);

        out.push(Node::List(boundaries.len() as u32));
        out.extend_from_slice(&nodes[list + 1..before]);
        self.write(item, size, choices, out);
        out.extend_from_slice(&nodes[before..end]);
    }

    /// Puts one constructor around `inner`, with as little else as it needs, so that an input that
    /// worked mostly still does.
    fn wrap(
        &mut self,
        sort: SortId,
        inner: &[Node],
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) -> Option<()> {
        let grammar = &self.language.grammar;
        let mut holes = Vec::new();
        for production in grammar[sort].productions.iter().filter(|each| each.form != Form::List) {
            for (position, &field) in production.fields.iter().enumerate() {
                if field == sort {
                    holes.push((production, position));
                }
            }
        }
        let (production, hole) = *any_of(holes.iter(), choices)?;

        out.extend(production.head());
        for (position, &field) in production.fields.iter().enumerate() {
            if position == hole {
                out.extend_from_slice(inner);
            } else {
                let size = grammar[field].min_size + *choices.pick(&[0, 0, 0, 1, 2]);
                self.write(field, size, choices, out);
            }
        }
        Some(())
    }

    /// Brings the names that are bound around a place into scope.
    fn enter_scope(&mut self, term: &Term, layout: &Layout, at: usize) {
        let names = self.language.grammar.names_around(term.nodes(), layout, at);
        let scope = &mut self.style.scope;
        for name in names {
            scope.around = scope.bind(name, scope.around);
        }
    }
}

fn any_subterm<'t>(
    term: &'t Term,
    Layout(places): &Layout,
    sort: SortId,
    choices: &mut Choices,
) -> Option<&'t [Node]> {
    let at = any_of((0..places.len()).filter(|&at| places[at].sort == sort), choices)?;
    Some(&term.nodes()[at..places[at].end])
}
