//! Writes new terms: whole inputs, and subterms that fit a place in another.

use coincide_semantics::grammar::SortId;
use coincide_semantics::term::Node;
use coincide_semantics::term::limits::MAX_DEPTH;
use coincide_semantics::{Choices, Language, Term};

use super::atoms::Atoms;
use super::recipe::{Recipe, recipes};
use super::style::Style;
use super::writer::{Agenda, Writer};

/// The size of most random inputs is the largest of this many draws. Large inputs try more at once.
const SIZE_DRAWS: usize = 4;
/// Of 100 random inputs, how many come from a language's own generator unless it says otherwise.
/// The rest find what its author didn't think of.
const GENERATOR_SHARE: usize = 88;
/// How often an input is drawn for a language's filter, smaller each time, before one is let pass.
const FILTER_TRIES: usize = 128;

/// Writes the terms of one language. Each thread has its own, as it holds buffers.
pub struct Builder<'a> {
    pub language: &'a Language,
    recipes: Vec<Recipe>,
    pub(super) style: Style,
    /// The seed and the size that the style came from, if it came from a seed.
    style_seed: Option<(u64, usize)>,
    agenda: Agenda,
}

impl<'a> Builder<'a> {
    pub fn new(language: &'a Language) -> Self {
        let recipes = recipes(&language.grammar);
        let style = Style::new(language);
        Self { language, recipes, style, style_seed: None, agenda: Agenda::default() }
    }

    /// Overwrites `out` with an input no larger than `limit`, if the grammar has one.
    pub fn input(&mut self, choices: &mut Choices, limit: usize, out: &mut Term) {
        self.input_in_style(None, choices, limit, out);
    }

    /// The same, in the style that a seed stands for, if one is given. It gives the number of inputs
    /// from the language's own generator that were too large, and were replaced.
    pub fn input_in_style(
        &mut self,
        style_seed: Option<u64>,
        choices: &mut Choices,
        limit: usize,
        out: &mut Term,
    ) -> u64 {
        let mut oversized = u64::from(self.unfiltered(style_seed, choices, limit, out));
        for attempt in 0..FILTER_TRIES {
            if self.language.is_worth_generating(out, limit) {
                break;
            }
            oversized +=
                u64::from(self.unfiltered(None, choices, limit_for_retry(limit, attempt), out));
        }
        oversized
    }

    /// Says whether the language's own generator made an input that was too large.
    fn unfiltered(
        &mut self,
        style_seed: Option<u64>,
        choices: &mut Choices,
        limit: usize,
        out: &mut Term,
    ) -> bool {
        let language @ Language { grammar, .. } = self.language;
        let mut was_oversized = false;
        let least = grammar[grammar.root()].min_size;
        // Most sizes are the largest of several draws. Some stay small, since enumeration tries
        // only a few atoms.
        let draws = choices.weighted([(1, 1), (7, SIZE_DRAWS)]);
        let spare = (0..draws).map(|_| choices.below(limit.saturating_sub(least) + 1)).max();
        let mut size = least + spare.unwrap_or(0);

        // The language's own generator comes first, and the grammar stands in where its input is unfit.
        if language.has_a_generator() {
            let share = language.generator_share();
            let is_alone = !language.editing().is_free();
            if is_alone || choices.chance(share.unwrap_or(GENERATOR_SHARE), 100) {
                language.generate(choices, size, out);
                was_oversized = !fits(out, limit);
                let is_fit =
                    !was_oversized && (!grammar.is_narrowed || grammar.layout(out).is_some());
                if is_fit || is_alone {
                    return false;
                }
            } else if share.is_none() {
                // Where a language needs a generator, only small inputs from its grammar do much.
                size = least + choices.below(size - least + 1).min(choices.below(size - least + 1));
            }
        }

        match style_seed {
            Some(seed) => self.take_style(seed, limit),
            None => self.restyle(size, choices),
        }
        out.nodes_mut().clear();
        self.write(grammar.root(), size, choices, out.nodes_mut());
        was_oversized
    }

    /// Draws atoms in the current style.
    pub fn atoms(&mut self) -> &mut Atoms {
        &mut self.style.atoms
    }

    /// A term of one sort, of about this size.
    pub fn term_of(&mut self, sort: SortId, size: usize, choices: &mut Choices) -> Vec<Node> {
        let mut nodes = Vec::new();
        self.restyle(size, choices);
        self.write(sort, size, choices, &mut nodes);
        nodes
    }

    /// Takes on the style that a seed stands for. It is drawn only if it isn't the present one.
    pub fn take_style(&mut self, seed: u64, size: usize) {
        if self.style_seed == Some((seed, size)) {
            return self.style.forget();
        }
        self.restyle(size, &mut Choices::from_seed(seed));
        self.style_seed = Some((seed, size));
    }

    pub fn restyle(&mut self, size: usize, choices: &mut Choices) {
        self.style_seed = None;
        self.style.redraw(size, choices);
    }

    /// Appends a term of `sort`, in the current style.
    pub fn write(&mut self, sort: SortId, size: usize, choices: &mut Choices, out: &mut Vec<Node>) {
        let Self { language, recipes, style, agenda, .. } = self;
        Writer { grammar: &language.grammar, recipes, style, agenda, choices, out }
            .write(sort, size);
    }
}

/// Small inputs pass a filter more often, so the limit is halved after every four attempts.
fn limit_for_retry(limit: usize, attempt: usize) -> usize {
    let floor = if attempt < FILTER_TRIES / 2 { 8 } else { 2 };
    ((limit * 3 / 4) >> (attempt / 4).min(20)).max(limit.min(floor))
}

/// The nodes are counted first, since that is quicker than measuring the size or the depth.
fn fits(input: &Term, limit: usize) -> bool {
    let nodes = input.nodes().len();
    (nodes <= limit || input.size() <= limit) && (nodes < MAX_DEPTH || input.depth() <= MAX_DEPTH)
}
