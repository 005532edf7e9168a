//! Random inputs, from the language's own generator or from its grammar.

use coincide_semantics::grammar::SortId;
use coincide_semantics::language::{Decoded, Role};
use coincide_semantics::limits::{self, MAX_DEPTH};
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Language, Term, panics};

use super::Trial;
use super::rules::{Rule, rules};
use super::stage::Stage;
use super::style::Style;
use super::writer::{Agenda, Writer};

pub struct Generator<'a> {
    pub(super) language: &'a Language,
    rules: Vec<Rule>,
    pub(super) style: Style,
    /// The seed that the style came from, if it came from one.
    style_seed: Option<u64>,
    agenda: Agenda,
    /// What composing has tried, for the search to take and learn from.
    pub trials: Vec<Trial>,
}

impl<'a> Generator<'a> {
    pub fn new(language: &'a Language) -> Self {
        let (rules, style) = (rules(&language.grammar), Style::new(language));
        Self {
            language,
            rules,
            style,
            style_seed: None,
            agenda: Agenda::default(),
            trials: Vec::new(),
        }
    }

    /// Overwrites `out` with an input no larger than `limit`, if the grammar has one.
    pub fn input(&mut self, choices: &mut Choices, limit: usize, out: &mut Term) {
        self.input_for(Stage::Late, choices, limit, out);
    }

    /// The same for any stage. It gives the input decoded if that was done on the way.
    pub fn input_for(
        &mut self,
        stage: Stage,
        choices: &mut Choices,
        limit: usize,
        out: &mut Term,
    ) -> Option<Decoded> {
        let mut decoded = self.unfiltered(stage, choices, limit, out);
        let Some(filter) = &self.language.hints.filter else { return decoded };
        for attempt in 0..128 {
            let input = decoded.get_or_insert_with(|| self.language.decode(out));
            if input.lend(|input| panics::or_blame("the filter", || filter(input))) {
                break;
            }
            let limit = (limit >> (attempt / 4).min(20)).max(limit.min(8));
            decoded = self.unfiltered(Stage::Late, choices, limit, out);
        }
        decoded
    }

    fn unfiltered(
        &mut self,
        stage: Stage,
        choices: &mut Choices,
        limit: usize,
        out: &mut Term,
    ) -> Option<Decoded> {
        let grammar = &self.language.grammar;
        let least = grammar[grammar.root()].min_size;
        let mut size = least + stage.spare_size(limit.saturating_sub(least), choices);
        if let Some(generate) = &self.language.hints.generator {
            let role = self.language.hints.generator_role;
            if stage.calls_on(role, choices) {
                let decoded = limits::with_stack_for(size, || {
                    panics::or_blame("the generator", || generate(choices, size, out))
                });
                if fits(out, limit) {
                    return Some(decoded);
                }
            } else if role == Role::Needed {
                // Where a language needs a generator, only small inputs from its grammar do much.
                size = least + choices.below(size - least + 1).min(choices.below(size - least + 1));
            }
        }
        match stage.style_seed() {
            Some(seed) if self.style_seed == Some(seed) => self.style.forget(),
            Some(seed) => {
                self.restyle(stage, limit, &mut Choices::from_seed(seed));
                self.style_seed = Some(seed);
            }
            None => self.restyle(stage, size, choices),
        }
        out.nodes_mut().clear();
        self.write(grammar.root(), size, choices, out.nodes_mut());
        None
    }

    pub(super) fn restyle(&mut self, stage: Stage, size: usize, choices: &mut Choices) {
        self.style_seed = None;
        self.style.redraw(stage, size, choices);
    }

    /// Appends a term of `sort`, in the current style.
    pub(super) fn write(
        &mut self,
        sort: SortId,
        size: usize,
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) {
        let Self { language, rules, style, agenda, .. } = self;
        Writer { grammar: &language.grammar, rules, style, agenda, choices, out }.write(sort, size);
    }
}

fn fits(input: &Term, limit: usize) -> bool {
    let nodes = input.nodes().len();
    (nodes <= limit || input.size() <= limit) && (nodes < MAX_DEPTH || input.depth() <= MAX_DEPTH)
}
