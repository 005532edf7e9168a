//! Finds out how a one-step function is called, and what it may give.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::driver::{Sequel, Stepper};
use super::guard::Guard;
use super::outline::Outline;
use super::symbolic::{Call, Code, Env, Facts, Head, Stop, Then, Walker, together};
use crate::idl::syntax::{Expr, Kind, Name, Pattern, Span, Var};

/// A function that makes one step of a term, and calls itself to step the term's parts.
pub struct OneStep {
    pub stepper: Stepper,
    pub span: Span,
    /// All of its arguments but the term.
    pub state: Vec<Var>,
    /// All the tests that come before a step, in the rules or in the loop.
    pub guard: Guard,
    /// Those that tell values: the loop's, or the rules' predicates if the loop makes no test.
    pub values: Guard,
    /// All the record patterns that a part of the term, or the loop's term, may be matched against.
    pub patterns_on_parts: Vec<Pattern>,
    /// Its result when it has made a step, such as `{Next term store}`.
    pub stepped: Pattern,
    /// The next term, in `stepped`.
    pub contractum: Var,
    /// Its other results, such as `{Value v}` and `{Stuck}`.
    pub others: Vec<Pattern>,
    /// Those of them that some rule goes on from, such as a value. A result that every rule only
    /// passes on, as for being stuck, ends the run.
    pub endings: Vec<Pattern>,
}

/// Looks at a recursive call, by which the function steps a part of its term.
type OnPart<'a> = &'a dyn Fn(&Walker, &Call, &Facts, Then) -> Result<(), Stop>;

/// Runs the function through all its helpers. Where it calls itself, `on_part` says what happens.
fn survey(
    outline: &Outline,
    name: Name,
    arguments: &[Pattern],
    on_part: OnPart,
    on_result: &dyn Fn(&Expr, &Facts),
) -> Code {
    let span = outline.function(name).span;
    let on_call = |walker: &Walker, call: Call, facts: &Facts, then: Then| {
        if call.name == name {
            on_part(walker, &call, facts, then)?;
            then(Expr::var(span, Var::generated("result")), facts)
        } else if outline.is_finite(call.name, &[name]) && !outline.is_predicate(call.name) {
            walker.unfold(call, facts, then)
        } else {
            walker.follow(call, &[name], facts, then)
        }
    };
    let call = Call::new(span, name, arguments.iter().map(|argument| argument.rebuilt(span)));
    Walker::new(outline, &on_call).unfold(call, &Facts::default(), &|value, facts| {
        on_result(&value, facts);
        Ok(facts.expanded(&value))
    })
}

/// The term is the one argument that differs where the function calls itself.
pub fn stepper(outline: &Outline, name: Name) -> Result<Stepper, Stop> {
    let params: Vec<_> = outline.params(name).into_iter().map(Pattern::Var).collect();
    let found = RefCell::new(None);
    let on_part = |_: &Walker, call: &Call, facts: &Facts, _: Then| {
        let own = together(&params).rebuilt(call.span);
        let mut changed = Vec::new();
        let Pattern::Record(_, arguments) = opened(&own, &call.together(), facts, &mut changed)
        else {
            return Ok(());
        };
        let is_on_a_part = |change: &&Change| {
            let part = facts.shared(&change.passed).as_var();
            part.is_some_and(|part| facts.has_part(&change.own, part))
        };
        let term = changed.iter().find(is_on_a_part).and_then(|change| change.own.as_var());
        let Some(term) = term else {
            let reason = "this steps something that is not a part of the term, \
                          so it is no congruence rule";
            return Err(outline.refuse(call.span, reason));
        };
        if changed.len() > 1 {
            let reason = "this changes the state on the way to a redex, and only a contraction may";
            return Err(outline.refuse(call.span, reason));
        }
        found.borrow_mut().get_or_insert(Stepper { name, arguments, term });
        Ok(())
    };

    survey(outline, name, &params, &on_part, &|_, _| {})?;
    let reason = format!("`{name}` never steps a part of a term, so it has no contexts");
    found.take().ok_or_else(|| outline.refuse(outline.function(name).span, reason))
}

/// A place where a recursive call passes something other than what the function was given.
struct Change {
    own: Expr,
    passed: Expr,
}

/// Opens `own` as far as `passed` has the same records, and notes the places where they differ.
fn opened(own: &Expr, passed: &Expr, facts: &Facts, changed: &mut Vec<Change>) -> Pattern {
    let is_inside = |part| own.as_var() != Some(part) && facts.has_part(own, part);
    match (&*facts.resolve(own).kind, &*facts.resolve(passed).kind) {
        (Kind::Record(name, these), Kind::Record(other, those))
            if name == other
                && !these.is_empty()
                && !facts.shared(passed).as_var().is_some_and(is_inside) =>
        {
            let fields =
                these.iter().zip(those).map(|(own, passed)| opened(own, passed, facts, changed));
            Pattern::Record(name, fields.collect())
        }
        _ => {
            if !facts.expanded(own).is_same(&facts.expanded(passed)) {
                changed.push(Change { own: own.clone(), passed: passed.clone() });
            }
            Pattern::Var(own.as_var().unwrap_or_else(|| Var::generated("state")))
        }
    }
}

/// Finds the function's guard, and the shapes of all its results but `stepped`.
fn guard_and_results(
    outline: &Outline,
    stepper: &Stepper,
    stepped: &Pattern,
) -> Result<(Guard, Vec<Pattern>), Stop> {
    let arguments = together(&stepper.arguments);
    let span = outline.function(stepper.name).span;
    let guard = RefCell::new(Guard::default());
    let shapes = RefCell::new(Vec::<Pattern>::new());
    let add_shape = |shape: Pattern| {
        let mut shapes = shapes.borrow_mut();
        if !shapes.iter().chain([stepped]).any(|known| known.is_same(&shape)) {
            shapes.push(shape);
        }
    };

    let on_part = |walker: &Walker, call: &Call, facts: &Facts, then: Then| {
        // If a step gives a bare term, only the rules' tests on that result show which results
        // are not terms, such as `#f`.
        let result = Expr::var(span, Var::generated("result"));
        if let (Pattern::Var(_), Ok(code)) = (stepped, then(result.clone(), facts))
            && code.children().first().is_some_and(|subject| subject.is_same(&result))
        {
            for head in code.patterns().into_iter().filter_map(Head::of) {
                add_shape(outline.test(&head, &[]));
            }
        }
        if let Some(bound) = facts.bindings(&call.together(), &arguments) {
            guard.borrow_mut().learn(walker, &facts.shared(&bound[&stepper.term]), facts);
        }
        Ok(())
    };
    survey(outline, stepper.name, &stepper.arguments, &on_part, &|value, facts| {
        if let Some(shape) = shape_of(stepped, value, facts) {
            add_shape(shape);
        }
    })?;
    Ok((guard.take(), shapes.take()))
}

/// Those of the `results` that some rule does more with than pass on, when a part gives them.
fn endings(
    outline: &Outline,
    stepper: &Stepper,
    results: &[Pattern],
) -> Result<Vec<Pattern>, Stop> {
    let span = outline.function(stepper.name).span;
    let positions = RefCell::new(BTreeSet::new());
    let on_part = |_: &Walker, _: &Call, facts: &Facts, then: Then| {
        for (at, shape) in results.iter().enumerate() {
            let result = shape.rebuilt(span);
            let is_passed_on = match then(result.clone(), facts) {
                Err(Stop::Impossible) => true,
                code => code?.is_same(&result),
            };
            if !is_passed_on {
                positions.borrow_mut().insert(at);
            }
        }
        Ok(())
    };
    survey(outline, stepper.name, &stepper.arguments, &on_part, &|_, _| {})?;
    Ok(positions.take().into_iter().map(|at| results[at].clone()).collect())
}

/// The program's record patterns, but for those of the guard's predicates and those that choose a rule.
fn patterns_on_parts(outline: &Outline, stepper: &Stepper, guard: &Guard) -> Vec<Pattern> {
    let step = outline.function(stepper.name);
    let term = stepper
        .arguments
        .iter()
        .position(|it| matches!(it, Pattern::Var(var) if *var == stepper.term));
    let rules =
        (term.is_some() && outline.subject(stepper.name) == term).then_some(step.body.label);
    let is_a_guard = |name| guard.answers.iter().any(|answer| answer.predicate == name);
    let defs = outline.program.defs.iter().filter(|def| !is_a_guard(def.name));
    let patterns = defs.flat_map(|def| def.function.body.walk()).flat_map(|expr| {
        let roots = usize::from(Some(expr.label) == rules);
        expr.patterns().into_iter().flat_map(move |pattern| pattern.walk().skip(roots))
    });
    patterns.filter(|pattern| pattern.as_record().is_some()).cloned().collect()
}

impl OneStep {
    pub fn new(
        outline: &Outline,
        stepper: &Stepper,
        sequel: Sequel,
        of_the_loop: &Guard,
    ) -> Result<Self, Stop> {
        let (mut guard, others) = guard_and_results(outline, stepper, &sequel.shape)?;
        let mut values = of_the_loop.clone();
        if values.answers.is_empty() && values.heads.is_empty() {
            values.answers.clone_from(&guard.answers);
        }
        guard.join(of_the_loop);
        guard.add_narrower_predicates(outline);
        Ok(Self {
            stepper: stepper.clone(),
            span: outline.function(stepper.name).span,
            state: stepper.state(),
            patterns_on_parts: patterns_on_parts(outline, stepper, &guard),
            guard,
            values,
            stepped: sequel.shape,
            contractum: sequel.term,
            endings: endings(outline, stepper, &others)?,
            others,
        })
    }

    /// The call on a term, in the function's own state.
    pub fn call(&self, term: &Expr) -> Call {
        let argument = |pattern: &Pattern| {
            let mut argument = pattern.rebuilt(self.span);
            argument.substitute(|var| (var == self.stepper.term).then(|| term.clone()));
            argument
        };
        Call::new(self.span, self.stepper.name, self.stepper.arguments.iter().map(argument))
    }

    /// Goes on as if the function had stepped to `term`. The result's other fields are taken from
    /// `bound`, or else left unknown.
    pub fn step_to(&self, term: &Expr, bound: &Env, facts: &Facts, then: Then) -> Code {
        let mut result = self.stepped.rebuilt(self.span);
        let mut facts = facts.clone();
        result.substitute(|var| {
            if var == self.contractum { Some(term.clone()) } else { bound.get(&var).cloned() }
        });
        if let Some(bare) = result.as_var() {
            for head in self.others.iter().filter_map(Head::of) {
                facts.exclude(bare, head);
            }
        }
        then(result, &facts)
    }

    /// Whether a helper has to be looked into, since it takes a result apart or may give an ending.
    pub fn concerns(&self, outline: &Outline, call: &Call) -> bool {
        let is_among =
            |shapes: &[Pattern], name| shapes.iter().any(|shape| shape.as_record() == Some(name));
        let is_a_result = |value: &Expr| match *value.kind {
            Kind::Record(name, _) => {
                is_among(&self.endings, name) || self.stepped.as_record() == Some(name)
            }
            _ => false,
        };
        let mut results = outline.results(call.name).filter_map(|value| value.as_record());
        outline.is_finite(call.name, &[self.stepper.name])
            && (call.arguments.iter().any(is_a_result)
                || results.any(|name| is_among(&self.endings, name)))
    }
}

/// A pattern for the value that goes as deep as `stepped` does. None if too little is known.
fn shape_of(stepped: &Pattern, value: &Expr, facts: &Facts) -> Option<Pattern> {
    let any = || Pattern::Var(Var::generated("value"));
    Some(match (stepped, &*facts.resolve(value).kind) {
        (Pattern::Record(expected, patterns), Kind::Record(name, fields)) if expected == name => {
            let fields =
                patterns.iter().zip(fields).map(|(pattern, field)| shape_of(pattern, field, facts));
            Pattern::Record(name, fields.collect::<Option<_>>()?)
        }
        (Pattern::Record(..), Kind::Record(name, fields)) => {
            Pattern::Record(name, fields.iter().map(|_| any()).collect())
        }
        (Pattern::Record(..), Kind::Atom(atom)) => Pattern::Atom(atom.clone()),
        (Pattern::Record(..), _) => return None,
        _ => any(),
    })
}
