//! Inputs that owe nothing to earlier ones.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use coincide_semantics::text::counted;
use coincide_semantics::{Diagnostic, Term};

use super::strategy::{Feedback, Remarks, Setting, Strategy, Turn};

/// Mostly large inputs, from the language's own generator or from its grammar. It takes every case
/// that reaches it.
pub struct Random {
    size: usize,
    /// The inputs from the language's own generator that were too large, and were replaced.
    oversized: AtomicU64,
}

pub fn large<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    Some(Box::new(Random { size: setting.size, oversized: AtomicU64::new(0) }))
}

/// Where only a language's generator makes valid inputs, no other strategy has a use.
pub fn from_the_generator_alone<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    large(setting).filter(|_| !setting.language.editing().is_free())
}

impl Feedback for Random {}

impl Strategy for Random {
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool {
        let oversized =
            turn.builder.input_in_style(Some(turn.style), &mut turn.choices, self.size, out);
        if oversized > 0 {
            self.oversized.fetch_add(oversized, Relaxed);
        }
        true
    }

    fn takes_every_case(&self) -> bool {
        true
    }

    /// A generator that only aims at a size may miss it now and then, but not one time in 20.
    fn conclude(&mut self, cases: u64, remarks: &mut Remarks) {
        let oversized = self.oversized.load(Relaxed);
        remarks.warnings.extend((oversized * 20 > cases).then(|| {
            let inputs = counted(oversized, "input");
            Diagnostic::new(format!("the generator made {inputs} larger than size {}", self.size))
                .help("they were replaced: raise the size, or keep to the one that it is given")
                .warning()
        }));
    }
}

/// Small inputs, for mutation to start from. Left to chance, a large program fails before most of
/// it has run, and so reaches little.
struct Small<'a>(Setting<'a>);

pub fn small<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    (!setting.guides.is_empty()).then(|| Box::new(Small(setting)) as _)
}

impl Feedback for Small<'_> {}

impl Strategy for Small<'_> {
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool {
        let Setting { language, size: limit, .. } = self.0;
        let least = language.grammar[language.grammar.root()].min_size;
        turn.takes(12)
            && (0..8).any(|_| {
                let size = (*turn.choices.pick(&[10, 16, 24])).max(2 * least).min(limit);
                turn.builder.input(&mut turn.choices, size, out);
                !turn.corpus.tried.has_that_of(out, &language.literals().strings)
            })
    }
}
