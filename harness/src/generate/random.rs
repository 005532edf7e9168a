//! Random terms of a given size, top down: each production shares its size among its fields.

use coincide_semantics::grammar::{Form, Grammar, Production, SortId};
use coincide_semantics::limits::{self, MAX_DEPTH};
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Language, Term, panics};

use super::atoms::Atoms;
use super::scope::{self, Reach, Scope};
use super::swarm::Menu;

pub struct Generator<'a> {
    pub(super) language: &'a Language,
    grammar: &'a Grammar,
    menus: Vec<Menu>,
    /// How much of a parent's spare size each sort asks for.
    appetites: Vec<usize>,
    atoms: Atoms,
    lean: Lean,
    has_variables: bool,
    pub(super) scope: Scope,
}

/// Which of several recursive fields gets the size.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lean {
    Any,
    Even,
    First,
    Last,
    Zigzag,
}

const DEEP_APPETITE: usize = 4;

impl<'a> Generator<'a> {
    pub fn new(language: &'a Language) -> Self {
        let grammar = &language.grammar;
        let appetites = grammar.sorts().map(|(_, sort)| match sort.max_size {
            Some(max_size) => usize::from(max_size > sort.min_size),
            None if sort.is_deep => DEEP_APPETITE,
            None => 1,
        });
        Self {
            language,
            grammar,
            menus: grammar.sorts().map(|(_, sort)| Menu::new(grammar, sort)).collect(),
            appetites: appetites.collect(),
            atoms: Atoms::new(&language.hints),
            lean: Lean::Any,
            has_variables: scope::has_variables(grammar),
            scope: Scope::default(),
        }
    }

    /// Overwrites `out` with an input no larger than `limit`, if the grammar has one.
    pub fn input(&mut self, choices: &mut Choices, limit: usize, out: &mut Term) {
        self.unfiltered(choices, limit, out);
        let Some(filter) = &self.language.hints.filter else { return };
        for attempt in 0..128 {
            if self
                .language
                .with_decoded(out, |input| panics::or_blame("the filter", || filter(input)))
            {
                break;
            }
            self.unfiltered(choices, (limit >> (attempt / 4).min(20)).max(limit.min(8)), out);
        }
    }

    fn unfiltered(&mut self, choices: &mut Choices, limit: usize, out: &mut Term) {
        let root = self.grammar.root();
        let least = self.grammar[root].min_size;
        let size = least + choices.below(limit.saturating_sub(least) + 1);
        let hinted = self.language.hints.generator.as_ref();
        if let Some(generate) = hinted.filter(|_| choices.chance(7, 8)) {
            let hinted = limits::with_stack_for(size, || {
                panics::or_blame("the generator", || generate(choices, size))
            });
            if hinted.size() <= limit
                && (hinted.nodes().len() < MAX_DEPTH || hinted.depth() <= MAX_DEPTH)
            {
                *out = hinted;
                return;
            }
        }
        self.restyle(choices);
        out.nodes_mut().clear();
        self.write(root, size, choices, out.nodes_mut());
    }

    pub(super) fn restyle(&mut self, choices: &mut Choices) {
        use Lean::{Any, Even, First, Last, Zigzag};
        self.lean = *choices.pick(&[Any, Any, Any, Even, First, Last, Zigzag, Zigzag]);
        self.atoms.restyle(choices);
        self.scope.restyle(self.has_variables, choices);
        let omitted = *choices.pick(&[0, 2, 3, 4]);
        for (menu, (_, sort)) in self.menus.iter_mut().zip(self.grammar.sorts()) {
            menu.reweigh(sort, omitted, choices);
        }
    }

    /// Appends a term of `sort`, in the current style.
    pub(super) fn write(
        &mut self,
        sort: SortId,
        size: usize,
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) {
        limits::with_stack_for(size, || self.term(sort, size, 0, choices, out));
    }

    /// Returns the size that the term turned out to have.
    fn term(
        &mut self,
        sort: SortId,
        size: usize,
        depth: usize,
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) -> usize {
        let grammar = self.grammar;
        let must_stop = depth > MAX_DEPTH * 9 / 10 || choices.is_exhausted();
        let size = if must_stop { grammar[sort].min_size } else { size };
        let choose = |choices: &mut Choices| {
            &grammar[sort].productions[self.menus[sort.index()].choose(size, choices)]
        };
        let mut production = choose(choices);
        if self.scope.reach != Reach::Nowhere && scope::is_variable(grammar, sort, production) {
            if let Some(name) = self.scope.pick(choices) {
                out.extend(production.head().into_iter().chain([Node::Str(name)]));
                return production.min_size;
            }
            // Nothing is in scope, so any other production is better, even one that the style leaves out.
            let fits = |other: &&Production| {
                other.min_size <= size && !scope::is_variable(grammar, sort, other)
            };
            let others = || grammar[sort].productions.iter().filter(fits);
            production = others().nth(choices.below(others().count())).unwrap_or(production);
        }
        match production.head() {
            None => {
                out.push(self.atoms.draw(production.form, choices));
                1
            }
            Some(_) if production.form == Form::List => {
                self.list(production.fields[0], size, depth + 1, choices, out)
            }
            Some(head) => {
                out.push(head);
                self.fields(production, size, depth + 1, choices, out)
            }
        }
    }

    #[inline]
    fn fields(
        &mut self,
        production: &Production,
        size: usize,
        depth: usize,
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) -> usize {
        let available = size.saturating_sub(production.min_size);
        let mut spare = available;
        let mut later: usize =
            production.fields.iter().map(|field| self.appetites[field.index()]).sum();
        let (outer, mut bound) = (self.scope.names.len(), Vec::new());
        for (position, &field) in production.fields.iter().enumerate() {
            if !bound.is_empty()
                && (self.scope.reach == Reach::LaterFields
                    || position + 1 == production.fields.len())
            {
                self.scope.names.append(&mut bound);
            }
            let appetite = self.appetites[field.index()];
            later -= appetite;
            let share = self.share(spare, appetite, later, depth, choices);
            let least = self.grammar[field].min_size;
            // What a field leaves unused goes to those after it.
            spare -= self.term(field, least + share, depth, choices, out) - least;
            if self.scope.reach != Reach::Nowhere
                && let Some(Node::Str(name)) = out.last()
                && scope::is_binder(self.grammar, production, position)
            {
                bound.push(name.clone());
            }
        }
        self.scope.names.truncate(outer);
        production.min_size + available - spare
    }

    /// How much of `spare` goes to a field, given its appetite and that of the fields after it.
    #[inline]
    fn share(
        &self,
        spare: usize,
        own: usize,
        later: usize,
        depth: usize,
        choices: &mut Choices,
    ) -> usize {
        if own == 0 {
            return 0;
        }
        if later == 0 || spare == 0 {
            return spare;
        }
        let both_deep = own >= DEEP_APPETITE && later >= DEEP_APPETITE;
        let lean = match self.lean {
            _ if !both_deep => Lean::Any,
            _ if depth > MAX_DEPTH / 2 => Lean::Even,
            Lean::Zigzag => *choices.pick(&[Lean::First, Lean::Last]),
            lean => lean,
        };
        let little = |choices: &mut Choices| choices.below(8).saturating_sub(5).min(spare);
        match lean {
            Lean::Even => spare * own / (own + later),
            Lean::First => spare - little(choices),
            Lean::Last => little(choices),
            _ if own == later => choices.below(spare + 1),
            _ if own < later => {
                choices.below((2 * spare * own).div_ceil(own + later).min(spare) + 1)
            }
            _ => spare - choices.below((2 * spare * later).div_ceil(own + later).min(spare) + 1),
        }
    }

    fn list(
        &mut self,
        item: SortId,
        size: usize,
        depth: usize,
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) -> usize {
        let surcharge = self.grammar.surcharge(Form::List, item);
        let least = self.grammar[item].min_size + surcharge;
        let most = match self.grammar[item].max_size {
            Some(most) => Some(most + surcharge),
            None if choices.chance(1, 2) => Some(least + (size >> choices.below(4))),
            None => None,
        };
        let head = out.len();
        out.push(Node::List(0));
        let (mut left, mut length) = (size, 0);
        while left >= least && !choices.is_exhausted() {
            let room = most.unwrap_or(least + 4).min(left);
            let is_bounded = self.grammar[item].max_size.is_some();
            let share = if is_bounded { room } else { least + choices.below(room - least + 1) };
            left -= self.term(item, share - surcharge, depth, choices, out) + surcharge;
            length += 1;
        }
        out[head] = Node::List(length);
        size - left
    }
}
