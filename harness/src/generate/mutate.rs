//! Variations on the inputs of the corpus.

use coincide_semantics::{Choices, Term};

use super::corpus::{Corpus, Pick, Shelf, Signal};
use super::strategy::{Feedback, Setting, Strategy, Turn};

/// A mutant may be refused by a precondition, or have a text that doesn't lex back.
const TRIES: usize = 8;
/// By how much a changed file may exceed the one that it came from.
const ROOM_TO_GROW: usize = 30;
/// Errors are many and alike, so a feature of one is picked this many times less often.
const ERRORS_RARER: usize = 6;

/// Changes and splices given source files, which use what chance never would.
struct OfFiles<'a>(Setting<'a>);

pub fn of_given_files<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    Some(Box::new(OfFiles(setting)))
}

impl Feedback for OfFiles<'_> {}

impl Strategy for OfFiles<'_> {
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool {
        let Setting { language, size, .. } = self.0;
        let files = &turn.corpus[Signal::Given];
        // A given file may be larger than any generated input.
        let limit = |file: &Term| size.max(language.size_of(file).max(file.size()) + ROOM_TO_GROW);
        // A saved witness is tiny, and would make most cases so. Its variations are one case in 4.
        let is_large = |file: &Term| 2 * language.size_of(file) >= size;
        let Some(parent) =
            (!files.is_empty()).then(|| files.pick(Pick::Smallest, &mut turn.choices)).flatten()
        else {
            return false;
        };
        turn.takes(if is_large(&parent.input) { 12 } else { 4 })
            && (0..TRIES)
                .any(|_| write_mutant(&parent.input, files, limit(&parent.input), turn, out))
    }
}

/// Changes the smallest inputs that reach each arm.
struct OfCoverage<'a>(Setting<'a>);

pub fn of_covering_inputs<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    (!setting.guides.is_empty()).then(|| Box::new(OfCoverage(setting)) as _)
}

impl Feedback for OfCoverage<'_> {}

impl Strategy for OfCoverage<'_> {
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool {
        let Setting { language, size, has_cheap_runs, .. } = self.0;
        // Most other cases are composed, at the cost of a hundred runs each. That pays where few
        // mutants would be accepted, or where every case is slow anyway.
        let given = language.given();
        let corpus = turn.corpus;
        turn.takes(if has_cheap_runs && given.is_none() { 11 } else { 6 })
            && (0..TRIES).any(|_| {
                let shelf = covering(corpus, &mut turn.choices);
                let Some(parent) = shelf.pick(Pick::Small, &mut turn.choices) else { return false };
                write_mutant(&parent.input, shelf, size, turn, out)
                    && if given.is_some() {
                        language.accepts(out)
                    } else {
                        !corpus.tried.has_that_of(out, &language.literals().strings)
                    }
            })
    }
}

/// One of the shelves of arms. If any runs took different numbers of steps, that shelf has half.
fn covering<'c>(corpus: &'c Corpus, choices: &mut Choices) -> &'c Shelf {
    let values = corpus[Signal::Value].len() * ERRORS_RARER;
    let errors = corpus[Signal::Error].len();
    let uneven = if corpus[Signal::UnevenSteps].is_empty() { 0 } else { values + errors };
    let weights = [(values, Signal::Value), (errors, Signal::Error), (uneven, Signal::UnevenSteps)];
    &corpus[choices.weighted(weights)]
}

/// Writes the parent after a few mutations, if they change it. Pieces may come from the `donors`.
fn write_mutant(
    parent: &Term,
    donors: &Shelf,
    limit: usize,
    turn: &mut Turn,
    out: &mut Term,
) -> bool {
    let Turn { builder, choices, .. } = turn;
    out.clone_from(parent);
    for _ in 0..*choices.pick(&[1, 1, 2, 3]) {
        let donor = donors.pick(Pick::Smallest, choices).map_or(parent, |donor| &donor.input);
        if let Some(next) = builder.mutated(out, donor, limit, choices) {
            *out = next;
        }
    }
    out != parent && builder.language.is_worth_generating(out, limit)
}
