//! Matches patterns against values that are only partly known, by one simple test at a time.

use super::{Call, Code, Env, Facts, Head, Performed, Stop, Walker};
use crate::idl::rewrite::Renaming;
use crate::idl::syntax::{Arm, Expr, Kind, Pattern, Span, Var};
use crate::term::limits;

/// The number of the pattern that matched, and what it bound.
type Choice = Option<(usize, Env)>;

/// One pattern against one value.
#[derive(Default)]
struct Attempt<'p> {
    bound: Env,
    /// The tests that the facts don't settle.
    open: Vec<(Var, &'p Pattern)>,
}

impl<'p> Attempt<'p> {
    /// None if the value surely doesn't match.
    fn of(value: &Expr, pattern: &'p Pattern, facts: &Facts) -> Option<Self> {
        let mut attempt = Self::default();
        attempt.try_part(value, pattern, facts).then_some(attempt)
    }

    fn try_part(&mut self, value: &Expr, pattern: &'p Pattern, facts: &Facts) -> bool {
        let passes = Head::of(pattern).map_or(Some(true), |head| facts.passes(value, &head));
        match (passes, pattern, &*facts.resolve(value).kind) {
            (Some(false), ..) => return false,
            (Some(true), Pattern::Var(var) | Pattern::Typed(_, var), _) => {
                self.bound.insert(*var, value.clone());
            }
            (_, Pattern::Record(_, patterns), Kind::Record(_, fields)) => {
                let mut pairs = fields.iter().zip(patterns);
                return pairs.all(|(field, pattern)| self.try_part(field, pattern, facts));
            }
            (Some(true), Pattern::Atom(_), _) => {}
            (.., Kind::Var(var)) => self.open.push((*var, pattern)),
            _ => return false,
        }
        true
    }
}

impl Facts {
    pub fn may_match(&self, value: &Expr, pattern: &Pattern) -> bool {
        Attempt::of(value, pattern, self).is_some()
    }

    /// What a pattern binds, if the value surely matches.
    pub fn bindings(&self, value: &Expr, pattern: &Pattern) -> Option<Env> {
        Attempt::of(value, pattern, self)
            .filter(|attempt| attempt.open.is_empty())
            .map(|attempt| attempt.bound)
    }
}

impl Walker<'_> {
    /// Goes on with the first of the patterns that matches, in every way that the facts allow.
    pub fn choose(
        &self,
        subject: &Expr,
        patterns: &[&Pattern],
        facts: &Facts,
        then: &dyn Fn(Choice, &Facts) -> Code,
    ) -> Code {
        let attempts = patterns.iter().map(|pattern| Attempt::of(subject, pattern, facts));
        let mut attempts = attempts.enumerate().filter_map(|(at, attempt)| Some((at, attempt?)));
        let Some((at, first)) = attempts.next() else { return then(None, facts) };
        let Some(&(var, _)) = first.open.first() else {
            return then(Some((at, first.bound)), facts);
        };
        let later = attempts.map(|(_, attempt)| attempt.open).take_while(|open| !open.is_empty());
        let open = std::iter::once(first.open).chain(later).flatten();
        let tests: Vec<_> =
            open.filter(|(tested, _)| *tested == var).map(|(_, pattern)| pattern).collect();
        self.split(&Expr::var(subject.span, var), &tests, facts, &|facts| {
            limits::grow(|| self.choose(subject, patterns, facts, then))
        })
    }

    /// As a `let` does: it is stuck unless the value matches.
    pub fn unpack(
        &self,
        value: &Expr,
        pattern: &Pattern,
        facts: &Facts,
        then: &dyn Fn(Env, &Facts) -> Code,
    ) -> Code {
        self.choose(value, &[pattern], facts, &|choice, facts| {
            choice.map_or_else(|| Ok(Expr::stuck(value.span)), |(_, bound)| then(bound, facts))
        })
    }

    /// A `match` on a variable, for the heads of some patterns and for anything else.
    pub fn split(
        &self,
        subject: &Expr,
        patterns: &[&Pattern],
        facts: &Facts,
        then: &dyn Fn(&Facts) -> Code,
    ) -> Code {
        let (span, Some(var)) = (subject.span, subject.as_var()) else { return then(facts) };
        // The code for one arm, or None if that arm can't be reached.
        let branch = |facts: &Facts| {
            if !self.is_consistent(facts) {
                return Ok(None);
            }
            match then(facts) {
                Err(Stop::Impossible) => Ok(None),
                code => code.map(Some),
            }
        };

        let mut heads: Vec<_> = patterns.iter().copied().filter_map(Head::of).collect();
        // An atom must come before the test for its whole type.
        heads.sort_by_key(|head| !matches!(head, Head::Atom(_)));
        let mut arms = Vec::new();
        let mut rest = facts.clone();
        for head in heads {
            if rest.passes(subject, &head) == Some(false) {
                continue;
            }
            let pattern = self.outline.test(&head, patterns);
            let mut facts = rest.clone();
            match &head {
                Head::Base(_) => facts.restrict(var, std::slice::from_ref(&head)),
                _ => facts.define(var, pattern.rebuilt(span)),
            }
            if let Some(body) = branch(&facts)? {
                arms.push(Arm { span, pattern, body });
            }
            rest.exclude(var, head);
        }
        let is_exhausted = rest.heads(subject).is_some_and(|heads| heads.is_empty());
        dispatch(span, var, arms, if is_exhausted { None } else { branch(&rest)? })
    }

    /// Whether each predicate could still give the answer that it is known to have given.
    fn is_consistent(&self, facts: &Facts) -> bool {
        let is_refuted = self.checks_answers
            && facts.performed().any(|performed| self.is_refuted(performed, facts));
        !is_refuted && (self.allows)(facts)
    }

    /// Whether this is a call of a predicate that, by the facts, gives the opposite answer.
    fn is_refuted(&self, Performed { operation, result }: &Performed, facts: &Facts) -> bool {
        if let Some((name, arguments)) = operation.as_call()
            && let Some(truth) = facts.truth(result)
            && self.outline.is_predicate(name)
        {
            let call = Call::new(result.span, name, arguments.to_vec());
            return self.settle(&call, facts) == Some(!truth);
        }
        false
    }
}

/// The shortest code for these arms. There is no `otherwise` if nothing else can come.
fn dispatch(span: Span, var: Var, mut arms: Vec<Arm>, otherwise: Option<Expr>) -> Code {
    let is_just = |arm: &Arm, code: &Expr| arm.body.is_same(code);
    let mut otherwise = match otherwise {
        Some(code) => code,
        None => {
            let first = arms.first().ok_or(Stop::Impossible)?;
            let binds = first.pattern.vars().into_iter().any(|var| first.body.mentions(var));
            if !binds && arms.iter().all(|arm| is_just(arm, &first.body)) {
                return Ok(first.body.clone());
            }
            Expr::stuck(span)
        }
    };

    // An arm that does what the default does can go, unless a later arm would then take its values.
    for at in (0..arms.len()).rev() {
        let heads: Vec<_> = arms[at..].iter().filter_map(|arm| Head::of(&arm.pattern)).collect();
        if is_just(&arms[at], &otherwise) && !heads[1..].iter().any(|later| later.covers(&heads[0]))
        {
            arms.remove(at);
        }
    }
    if arms.is_empty() {
        return Ok(otherwise);
    }
    for arm in &mut arms {
        if let Pattern::Typed(_, own) = arm.pattern {
            arm.body.rename(&Renaming::from_iter([(var, own)]));
        }
    }

    // A default that tests the same variable, or is stuck, joins this `match`.
    match &mut *otherwise.kind {
        Kind::Match(_, subject, more)
            if subject.as_var() == Some(var) || (subject.is_leaf() && more.is_empty()) =>
        {
            arms.append(more)
        }
        _ => arms.push(Arm::otherwise(span, otherwise)),
    }
    Ok(Expr::dispatch(Expr::var(span, var), arms))
}
