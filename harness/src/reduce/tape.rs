//! Shrinks an input that only its generator may make, by giving the generator simpler choices. The
//! list of those is a **tape**.

use coincide_semantics::grammar::Rank;
use coincide_semantics::{Choices, Language, Term};

use super::problem::{Case, Passes, Problem, Test};
use crate::edit::Builder;

/// How many inputs smaller than the witness are drawn afresh. A generator that shares out a size
/// makes something quite different once a choice is gone, so edits alone don't get far.
const FRESH_DRAWS: u64 = 4000;
/// The longest run of choices that is cut at every place.
const SHORT_RUN: usize = 8;

/// The seed and the limit on size that a generated input came from.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub seed: u64,
    pub limit: usize,
}

struct Taped<'a> {
    language: &'a Language,
    input: Term,
    rank: Option<Rank>,
    /// The choices and the limit that make the input. There are none for one from a file.
    tape: Vec<u64>,
    limit: usize,
}

impl Case for Taped<'_> {
    type Tested = Term;

    fn tested(&self) -> &Term {
        &self.input
    }

    /// By the input, and then by the tape. No tape at all is worse than any.
    fn rank(&self) -> impl Ord {
        (self.rank.is_none(), &self.rank, self.tape.is_empty(), self.tape.len(), &self.tape)
    }

    fn size(&self) -> usize {
        self.input.size()
    }
}

pub fn shrunk(
    language: &Language,
    test: &mut dyn Test<Term>,
    input: Term,
    origin: Option<Origin>,
) -> Term {
    let rank = Rank::of(&language.grammar, &input);
    let mut problem =
        Problem::new(Taped { language, input, rank, tape: Vec::new(), limit: 0 }, test);
    if let Some(Origin { seed, limit }) = origin {
        problem.replay(Choices::recording(seed), limit);
    }
    let passes: Passes<Taped> = Passes {
        first: Vec::new(),
        usual: vec![Box::new(|this| this.cut_runs()), Box::new(|this| this.lower_choices())],
        last_resorts: vec![
            Box::new(|this| this.cut_and_lower()),
            Box::new(|this| this.draw_afresh()),
        ],
    };
    problem.solve(&passes).input
}

impl Problem<'_, Taped<'_>> {
    /// Takes what the choices make if it is a simpler witness, or the same one from simpler choices.
    fn replay(&mut self, mut choices: Choices, limit: usize) -> bool {
        if self.must_stop() {
            return false;
        }
        let language = self.best.language;
        let mut input = Term::blank();
        Builder::new(language).input(&mut choices, limit, &mut input);
        let rank = Rank::of(&language.grammar, &input);
        let candidate = Taped { language, input, rank, tape: choices.recorded().to_vec(), limit };
        if candidate.input == self.best.input && candidate.rank() < self.best.rank() {
            self.best = candidate;
            return true;
        }
        self.take_first([((), candidate)].into_iter()).is_some()
    }

    /// Tries the tape with `new` in the place of `length` choices.
    fn splice(&mut self, at: usize, length: usize, new: &[u64]) -> bool {
        let Taped { tape, limit, .. } = &self.best;
        let Some(rest) = tape.get(at + length..) else { return false };
        self.replay(Choices::replaying([&tape[..at], new, rest].concat()), *limit)
    }

    fn draw_afresh(&mut self) -> bool {
        (0..FRESH_DRAWS).any(|seed| {
            let limit = Choices::from_seed(!seed).below(self.best.size()) + 1;
            self.replay(Choices::recording(seed), limit)
        })
    }

    /// The choices of a subterm lie together, and so do those that lead down to it.
    fn cut_runs(&mut self) -> bool {
        let halves =
            std::iter::successors(Some(self.best.tape.len() / 2), |length| Some(length / 2));
        let lengths = halves.take_while(|&length| length > SHORT_RUN).chain((1..=SHORT_RUN).rev());
        let mut helped = false;
        for length in lengths {
            let mut at = 0;
            while at + length <= self.best.tape.len() && !self.must_stop() {
                if self.splice(at, length, &[]) || self.splice(at, length, &[0, 0][..length.min(2)])
                {
                    helped = true;
                } else {
                    at += length.div_ceil(SHORT_RUN);
                }
            }
        }
        helped
    }

    fn lower_choices(&mut self) -> bool {
        let (mut at, mut helped) = (0, false);
        while let Some(&value) = self.best.tape.get(at) {
            let steps = std::iter::successors(Some(value), |step| Some(step / 2));
            let lower = (0..value.min(4))
                .chain(steps.take_while(|&step| step > 0).map(|step| value - step));
            if lower.into_iter().any(|lower| self.splice(at, 1, &[lower])) {
                helped = true;
            } else {
                at += 1;
            }
        }
        helped
    }

    /// A list's length is chosen before its items, so one can go only with the other.
    fn cut_and_lower(&mut self) -> bool {
        const REACH: usize = 64;
        (0..self.best.tape.len()).any(|at| {
            let Some(lower) = self.best.tape[at].checked_sub(1) else { return false };
            (at + 1..self.best.tape.len().min(at + REACH)).any(|cut| {
                let kept = [&[lower], &self.best.tape[at + 1..cut]].concat();
                (1..=SHORT_RUN).any(|length| self.splice(at, cut - at + length, &kept))
            })
        })
    }
}
