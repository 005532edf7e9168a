//! What the one-step function does with a term of which some is known.

use std::cell::Cell;

use crate::idl::refocus::guard::{Answer, Guard};
use crate::idl::refocus::one_step::OneStep;
use crate::idl::refocus::outline::Outline;
use crate::idl::refocus::symbolic::{
    Call, Code, Env, Facts, Head, Records, Stop, Then, Walker, together,
};
use crate::idl::syntax::{Expr, Kind, Name, Pattern, Var};

/// A part of the term that has been searched, and holds no redex.
#[derive(Clone)]
pub struct Searched {
    pub part: Var,
    /// What the function gives for it. None if the guard keeps it from being stepped.
    pub ending: Option<Expr>,
}

/// The one-step function, with what is assumed about the parts of its term.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub outline: &'a Outline<'a>,
    pub step: &'a OneStep,
    pub searched: &'a [Searched],
    /// A part that is taken to hold a redex.
    pub reducible: Option<Var>,
    /// While it is being asked whether a term is final: the parts that it was known to have.
    pub horizon: Option<&'a [Var]>,
}

/// The function's code for one term, up to where it steps a part.
pub struct Ways {
    pub code: Expr,
    pub may_step_a_part: bool,
    pub may_contract: bool,
    pub may_end: bool,
}

impl Ways {
    /// The part that it steps, if it does nothing else.
    pub fn only_part(&self, step: Name) -> Option<Var> {
        let (name, [part]) = self.code.as_call()? else { return None };
        part.as_var().filter(|_| name == step)
    }

    /// Whether it steps `part` unless that has one of some heads.
    pub fn looks_under(&self, part: Var, step: Name) -> bool {
        let Kind::Match(_, subject, arms) = &*self.code.kind else { return false };
        let last = arms.last().filter(|arm| matches!(arm.pattern, Pattern::Var(_)));
        subject.as_var() == Some(part)
            && last
                .and_then(|arm| arm.body.as_call())
                .is_some_and(|(name, parts)| name == step && parts[0].as_var() == Some(part))
    }
}

impl<'a> Rules<'a> {
    pub fn new(outline: &'a Outline, step: &'a OneStep, searched: &'a [Searched]) -> Self {
        Self { outline, step, searched, reducible: None, horizon: None }
    }

    pub fn ways(&self, term: &Expr, facts: &Facts) -> Result<Ways, Stop> {
        let may_step_a_part = Cell::new(false);
        let may_contract = Cell::new(false);
        let may_end = Cell::new(false);

        let on_part = |part: Expr, facts: &Facts, _: Then| {
            may_step_a_part.set(true);
            let part = self.stepped_through(&part, facts).unwrap_or(part);
            Ok(Expr::call(part.span, Kind::Global(self.step.stepper.name), [part]))
        };
        let code = self.run(term, facts, &on_part, &|result, facts| {
            let is_other =
                self.step.others.iter().any(|other| facts.bindings(&result, other).is_some());
            let next = facts.bindings(&result, &self.step.stepped);
            let next = next.map(|bound| facts.expanded(&bound[&self.step.contractum]));
            if self.step.endings.iter().any(|ending| facts.bindings(&result, ending).is_some()) {
                may_end.set(true);
            } else if !is_other && next.is_none_or(|next| !next.is_same(&facts.expanded(term))) {
                may_contract.set(true);
            }
            Ok(facts.expanded(&result))
        });
        Ok(Ways {
            code: match code {
                Err(Stop::Impossible) => Expr::stuck(self.step.span),
                code => code?,
            },
            may_step_a_part: may_step_a_part.get(),
            may_contract: may_contract.get(),
            may_end: may_end.get(),
        })
    }

    /// The code that builds the next term, once the reducible part has stepped to `hole`.
    pub fn congruence(&self, term: &Expr, hole: &Expr, facts: &Facts) -> Code {
        let place = Cell::new(self.step.span);
        let inner = Cell::new(None);
        let on_part = |part: Expr, facts: &Facts, then: Then| {
            place.set(part.span);
            inner.set(self.stepped_through(&part, facts).and(part.as_var()));
            self.step.step_to(hole, &Env::default(), facts, then)
        };
        self.run(term, facts, &on_part, &|result, facts| {
            let around = |part| facts.replaced(term, part, hole);
            let expected = inner.get().or(self.reducible).map(around);
            let bound = facts.bindings(&result, &self.step.stepped).unwrap_or_default();
            let mut others = bound.iter().filter(|(var, _)| **var != self.step.contractum);
            let next = bound.get(&self.step.contractum).filter(|next| {
                others.all(|(var, value)| value.as_var() == Some(*var))
                    && expected.as_ref().is_some_and(|expected| is_rebuilt(next, expected, facts))
            });
            let reason = "after this step of a part, the rule does more than put the part back";
            let next = next.ok_or_else(|| self.outline.refuse(place.get(), reason))?;
            let outer = inner.get().and(self.reducible).map(around);
            Ok(facts.expanded(outer.as_ref().unwrap_or(next)))
        })
    }

    /// The reducible part, if all that its own rule would do is to step `inner`. So a rule that
    /// gives `{Proj {Inj (step inner)}}` is the same as one that gives `{Proj (step {Inj inner})}`.
    fn stepped_through(&self, inner: &Expr, facts: &Facts) -> Option<Expr> {
        let outer = Expr::var(inner.span, self.reducible?);
        let inner = inner.as_var().filter(|&var| Some(var) != self.reducible)?;
        if !facts.has_part(&outer, inner) {
            return None;
        }
        let ways = Self { reducible: Some(inner), ..*self }.ways(&outer, facts).ok()?;
        (ways.only_part(self.step.stepper.name) == Some(inner)).then_some(outer)
    }

    /// Goes on with what the function gives for a term that the guard keeps from being stepped.
    pub fn step_anyway(&self, call: Call, facts: &Facts, then: Then) -> Code {
        // Its parts have no rule either. So a recursive call gets a function in the part's place,
        // which only a default arm matches.
        let on_call = |walker: &Walker, call: Call, facts: &Facts, then: Then| {
            let stepper = &self.step.stepper;
            if call.name != stepper.name {
                return self.helper(walker, call, facts, then);
            }
            let bound =
                facts.bindings(&call.together(), &together(&stepper.arguments)).unwrap_or_default();
            let mut alien = self.step.call(&Expr::new(call.span, Kind::Global(stepper.name)));
            for argument in &mut alien.arguments {
                argument.substitute(|var| bound.get(&var).cloned());
            }
            walker.unfold(alien, facts, then)
        };
        Walker { records: Records::Rebuilt, ..Walker::new(self.outline, &on_call) }
            .unfold(call, facts, then)
    }

    /// What the guard's predicates say of the term, as far as that is known.
    pub fn answers(&self, term: &Expr, facts: &Facts) -> Vec<Answer> {
        let walker = Walker::plain(self.outline);
        let ask = |&Answer { predicate, .. }: &Answer| {
            let call = Call::new(term.span, predicate, [term.clone()]);
            Some(Answer { predicate, truth: walker.answer(&call, facts)? })
        };
        self.step.guard.answers.iter().filter_map(ask).collect()
    }

    /// Whether a predicate of the guard keeps the term from being stepped.
    fn is_stopped(&self, term: &Expr, facts: &Facts) -> bool {
        self.answers(term, facts).iter().any(|answer| !self.step.guard.answers.contains(answer))
    }

    /// Whether the term is surely one that the semantics is done with, whatever its step would be.
    pub fn is_value(&self, term: &Expr, facts: &Facts) -> bool {
        let Guard { answers, heads } = &self.step.values;
        let stops = |said: &Answer| answers.contains(&Answer { truth: !said.truth, ..*said });
        heads.iter().any(|head| facts.passes(term, head) == Some(true))
            || self.answers(term, facts).iter().any(stops)
    }

    /// A test on the rest of the term, which may show it to be a value though a part is reducible.
    pub fn test_for_a_value(&self, term: &Expr, facts: &Facts) -> Option<Expr> {
        let part = Expr::var(term.span, self.reducible?);
        let mut facts = facts.clone();
        self.step.guard.pass(&part, &mut facts);
        let allows = |facts: &Facts| !self.is_final(&part, facts);
        let walker = Walker { allows: &allows, ..Walker::plain(self.outline) };
        self.step.values.answers.iter().find_map(|answer| {
            let call = Call::new(term.span, answer.predicate, [term.clone()]);
            let code = walker.careful_question(&call, &facts).ok()?;
            let Kind::Match(_, subject, _) = &*code.kind else { return None };
            let is_elsewhere = subject.as_var().is_some_and(|var| !facts.has_part(&part, var));
            is_elsewhere.then_some(code)
        })
    }

    /// Whether a predicate or a head of the guard keeps the term from being stepped.
    pub fn is_guarded(&self, term: &Expr, facts: &Facts) -> bool {
        // A pattern such as `{Pair [Integer a] [Integer b]}` keeps only some pairs from their step.
        let is_picked_out = |head: &Head| {
            !matches!(head, Head::Record(_))
                || self.step.patterns_on_parts.iter().any(|it| facts.may_match(term, it))
        };
        let stops = |head| facts.passes(term, head) == Some(true) && is_picked_out(head);
        self.is_stopped(term, facts) || self.step.guard.heads.iter().any(stops)
    }

    /// Whether the term surely holds no redex.
    fn is_final(&self, term: &Expr, facts: &Facts) -> bool {
        if self.searched.iter().any(|searched| Some(searched.part) == term.as_var()) {
            return true;
        }
        // A rule with a nested pattern opens its part, and so would that part's rule, without end.
        let is_new = self.horizon.zip(term.as_var()).is_some_and(|(old, var)| !old.contains(&var));
        if is_new || facts.heads(term).is_none() {
            return self.is_stopped(term, facts);
        }
        let parts = facts.parts(term);
        let horizon = self.horizon.or(Some(&parts));
        Rules { reducible: None, horizon, ..*self }.ways(term, facts).is_ok_and(|ways| {
            !ways.may_step_a_part
                && !ways.may_contract
                && (ways.may_end || self.is_guarded(term, facts))
        })
    }

    /// Runs the function on `term`. `on_part` handles its calls on the parts that may hold a redex.
    fn run(
        &self,
        term: &Expr,
        facts: &Facts,
        on_part: &dyn Fn(Expr, &Facts, Then) -> Code,
        then: Then,
    ) -> Code {
        let stepper = &self.step.stepper;
        let on_call = |walker: &Walker, call: Call, facts: &Facts, then: Then| {
            if call.name != stepper.name {
                return self.helper(walker, call, facts, then);
            }
            let bound = facts.bindings(&call.together(), &together(&stepper.arguments));
            let reason = "this passes on its arguments in another form than the other rules do";
            let bound = bound.ok_or_else(|| self.outline.refuse(call.span, reason))?;
            let mut part = facts.shared(&bound[&stepper.term]);
            part.span = call.span;
            let searched =
                self.searched.iter().find(|searched| Some(searched.part) == part.as_var());
            match searched.and_then(|searched| searched.ending.clone()) {
                Some(ending) => then(ending, facts),
                None if part.as_var() != self.reducible && self.is_final(&part, facts) => {
                    self.step_anyway(call, facts, then)
                }
                None => on_part(part, facts, then),
            }
        };

        let reducible = self.reducible.map(|part| Expr::var(term.span, part));
        let mut facts = facts.clone();
        if let Some(part) = &reducible {
            self.step.guard.pass(part, &mut facts);
        }
        let allows =
            |facts: &Facts| !reducible.as_ref().is_some_and(|part| self.is_final(part, facts));
        let walker = Walker {
            allows: &allows,
            records: Records::Rebuilt,
            ..Walker::new(self.outline, &on_call)
        };
        walker.unfold(self.step.call(term), &facts, then)
    }

    fn helper(&self, walker: &Walker, call: Call, facts: &Facts, then: Then) -> Code {
        if self.step.concerns(self.outline, &call) {
            walker.unfold(call, facts, then)
        } else {
            walker.follow(call, &[self.step.stepper.name], facts, then)
        }
    }
}

/// Whether `built` is `expected`, but for values that a call has turned back into terms.
fn is_rebuilt(built: &Expr, expected: &Expr, facts: &Facts) -> bool {
    match (&*facts.resolve(built).kind, &*facts.resolve(expected).kind) {
        (Kind::Record(this, these), Kind::Record(that, those)) => {
            this == that
                && these
                    .iter()
                    .zip(those)
                    .all(|(built, expected)| is_rebuilt(built, expected, facts))
        }
        _ => {
            facts.expanded(built).is_same(&facts.expanded(expected))
                || facts.deferred(expected).is_some()
                || facts.performed().any(|performed| performed.result.is_same(built))
        }
    }
}
