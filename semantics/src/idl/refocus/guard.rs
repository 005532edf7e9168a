//! The tests that a semantics makes before it steps a term, such as `value?`.

use super::outline::Outline;
use super::symbolic::{Call, Facts, Head, Performed, Walker};
use crate::idl::syntax::{Expr, Name, Var};

/// What a predicate says of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Answer {
    pub predicate: Name,
    pub truth: bool,
}

#[derive(Clone, Default)]
pub struct Guard {
    /// The answers that let a term be stepped, such as `#f` from `value?`.
    pub answers: Vec<Answer>,
    /// The heads that some `match` keeps from being stepped.
    pub heads: Vec<Head>,
}

impl Guard {
    /// Adds the tests that `term` or its parts have been through, where it is about to be stepped.
    pub fn learn(&mut self, walker: &Walker, term: &Expr, facts: &Facts) {
        let parts = facts.parts(term);
        for Performed { operation, result } in facts.performed() {
            if let Some((predicate, [argument])) = operation.as_call()
                && facts.shared(argument).as_var().is_some_and(|var| parts.contains(&var))
                && walker.outline.is_predicate(predicate)
                && let Some(truth) = facts.truth(result)
            {
                self.add_answer(Answer { predicate, truth });
            }
        }
        let excluded = term.as_var().map(|var| facts.excluded(var)).unwrap_or_default();
        for head in excluded {
            self.add_head(head);
        }
    }

    pub fn join(&mut self, other: &Self) {
        for &answer in &other.answers {
            self.add_answer(answer);
        }
        for head in &other.heads {
            self.add_head(head);
        }
    }

    /// Adds the recursive predicates that imply one of the guard's, as `numeral?` implies `value?`.
    /// Their answers then go up with each term, and needn't be worked out again at every frame.
    pub fn add_narrower_predicates(&mut self, outline: &Outline) {
        for Answer { predicate: wide, truth } in self.answers.clone() {
            let term = Expr::var(outline.function(wide).span, Var::generated("term"));
            for narrow in outline.nearest_loops(wide) {
                if !outline.is_predicate(narrow) || outline.function(narrow).params.len() != 1 {
                    continue;
                }
                let mut facts = Facts::default();
                facts.assume(narrow, &term, !truth);
                let call = Call::new(term.span, wide, [term.clone()]);
                let code = Walker::plain(outline).careful_question(&call, &facts);
                if code.is_ok_and(|code| code.is_same(&Expr::boolean(term.span, !truth))) {
                    self.add_answer(Answer { predicate: narrow, truth });
                }
            }
        }
    }

    fn add_answer(&mut self, answer: Answer) {
        if self.answers.iter().all(|known| known.predicate != answer.predicate) {
            self.answers.push(answer);
        }
    }

    fn add_head(&mut self, head: &Head) {
        if !self.heads.iter().any(|known| known.covers(head)) {
            self.heads.retain(|known| !head.covers(known));
            self.heads.push(head.clone());
        }
    }

    /// Notes that the predicates let `term` be stepped.
    pub fn pass(&self, term: &Expr, facts: &mut Facts) {
        for answer in &self.answers {
            facts.assume(answer.predicate, term, answer.truth);
        }
    }
}
