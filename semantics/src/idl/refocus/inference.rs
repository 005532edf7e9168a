//! Finds the semantics in a file, and makes it a reduction semantics if it is not one yet.

use super::driver::{Driver, Sequel};
use super::one_step::{OneStep, stepper};
use super::outline::Outline;
use super::reduction::{Reduction, reduction};
use super::reshape;
use super::roles::Roles;
use super::sorts;
use super::symbolic::Stop;
use crate::Diagnostic;
use crate::idl::syntax::{Name, Pattern, Program};

/// The functions that the user has named.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    pub step: Option<&'a str>,
    pub decompose: Option<&'a str>,
    pub plug: Option<&'a str>,
}

/// A reduction semantics, from which refocusing starts.
pub struct Start {
    pub program: Program,
    pub roles: Roles,
    /// The function of the source that looks for a redex.
    pub searcher: Name,
}

const DECOMPOSITIONS: &str =
    "a decomposition takes just a term and the context so far, whose innermost frame is outermost";
const NAME_THEM: &str = "name the functions with --step F, or with --decompose F and --plug G";

pub fn reduction_semantics(source: &Outline, hints: Hints) -> Result<Start, Diagnostic> {
    let candidates = Roles::candidates(source);
    let is_a_step = |name| {
        let searches = source.is_recursive(name) || !source.nearest_loops(name).is_empty();
        searches && candidates.iter().all(|roles| source.reaches(name, roles.plug.name))
    };
    let mut drivers = source.nearest_loops(Program::MAIN).into_iter();
    match drivers.find_map(|name| reshape::loop_over_terms(source, name, is_a_step)) {
        Some(program) => find(&source.of(&program), hints),
        None => find(source, hints),
    }
}

fn find(source: &Outline, hints: Hints) -> Result<Start, Diagnostic> {
    let resolve = |hint: Option<&str>| hint.map(|name| defined(source, name)).transpose();
    let step = resolve(hints.step)?;
    let decompose = resolve(hints.decompose)?;
    let plug = resolve(hints.plug)?;

    // A function that only passes its term on stands for the one that does the work.
    let is_meant = |hint: Option<Name>, name| {
        hint.is_none_or(|hint| {
            hint == name
                || (!source.is_recursive(hint) && source.nearest_loops(hint).contains(&name))
        })
    };
    let mut candidates = Roles::candidates(source);
    candidates.retain(|roles| {
        step.is_none()
            && is_meant(decompose, roles.decompose.name)
            && is_meant(plug, roles.plug.name)
    });

    match (&candidates[..], decompose.or(plug)) {
        (&[roles], _) => {
            Ok(Start { program: source.program.clone(), roles, searcher: roles.decompose.name })
        }
        ([first, second, ..], _) => {
            let choice =
                |roles: &Roles| format!("`{}` with `{}`", roles.decompose.name, roles.plug.name);
            Err(ambiguous(source, first.driver, &choice(first), &choice(second)))
        }
        ([], Some(named)) => Err(wrong_hints(source, named)),
        ([], None) => of_one_step(source, &|name| is_meant(step, name)),
    }
}

fn defined(source: &Outline, name: &str) -> Result<Name, Diagnostic> {
    let Outline { file, program, .. } = source;
    program.def(name).map(|def| def.name).ok_or_else(|| {
        Diagnostic::new(format!("{} has no definition `{name}`", file.source.name))
            .suggest(name, program.defs.iter().map(|def| def.name))
    })
}

fn ambiguous(source: &Outline, driver: Name, first: &str, second: &str) -> Diagnostic {
    source
        .file
        .error(source.function(driver).span, format!("the semantics could be {first}, or {second}"))
        .help(NAME_THEM)
}

fn wrong_hints(source: &Outline, named: Name) -> Diagnostic {
    let message = "these are not the functions of a reduction semantics that can be refocused";
    let plugs = "the plug takes a context and a term, and its first `match` has an arm that \
                 gives the term for the empty context";
    source
        .file
        .error(source.function(named).span, message)
        .help(DECOMPOSITIONS)
        .help(plugs)
        .help("a loop must start the decomposition with the empty context")
}

fn no_semantics(source: &Outline) -> Diagnostic {
    let loops = "`main` must call a loop that steps a term, by a recursive function or by \
                 decomposing and plugging";
    source
        .file
        .error(source.function(Program::MAIN).span, "there is no small-step semantics here")
        .help(loops)
        .help("the loop must go round with the term that a step gives it")
        .help(DECOMPOSITIONS)
        .help("for an evaluator, use `coincide derive`")
}

/// Looks for a one-step function, by trying each loop with each recursive function that it calls.
fn of_one_step(source: &Outline, is_meant: &dyn Fn(Name) -> bool) -> Result<Start, Diagnostic> {
    let mut found = Vec::new();
    let mut refusal = None;
    for driver in source.loops() {
        for step in source.nearest_loops(driver) {
            let is_candidate = is_meant(step)
                && !source.is_predicate(step)
                && !source.reaches(step, driver)
                && found.iter().all(|&(known, _)| known != step && !source.reaches(known, driver));
            if !is_candidate {
                continue;
            }
            match reduce_all_sorts(source, driver, step) {
                Ok(Some(reduction)) => found.push((step, reduction)),
                Err(stop) if refusal.is_none() => {
                    let help =
                        format!("`{step}` is taken for a one-step function; {DECOMPOSITIONS}");
                    refusal = Some(source.explain(stop, step).help(help));
                }
                Ok(None) | Err(_) => {}
            }
        }
    }

    if let [(first, _), (second, _), ..] = found[..] {
        return Err(ambiguous(source, first, &format!("`{first}`"), &format!("`{second}`")));
    }
    let Some((searcher, Reduction { program, decompose, plug })) = found.pop() else {
        return Err(refusal.unwrap_or_else(|| no_semantics(source)));
    };
    let roles = Roles::candidates(&source.of(&program))
        .into_iter()
        .find(|roles| roles.decompose.name == decompose && roles.plug.name == plug);
    let roles = roles.ok_or_else(|| source.explain(Stop::Impossible, searcher))?;
    Ok(Start { program, roles, searcher })
}

/// Takes in the one-step functions of other sorts: those that call `step`, and any more that fit.
fn reduce_all_sorts(source: &Outline, driver: Name, step: Name) -> Result<Option<Reduction>, Stop> {
    let others = |outline: &Outline| {
        let is_a_search =
            |other: &Name| !outline.is_predicate(other) && !outline.is_finite(other, &[step]);
        let mut others: Vec<_> =
            outline.nearest_loops(step).into_iter().filter(is_a_search).collect();
        // One that calls another must be taken in first, so that those calls are changed too.
        others.sort_by_key(|other| std::cmp::Reverse(outline.callees(other).len()));
        others
    };
    if let Some(other) = others(source).into_iter().find(|other| source.reaches(other, step)) {
        let reason = format!(
            "`{other}` looks for a redex too, so it must take the arguments that `{step}` does, \
             and start with a `match` that has other arms"
        );
        let joined = sorts::join(source, step, other, None)
            .ok_or_else(|| source.refuse(source.function(other).span, reason))?;
        return reduce_all_sorts(&source.of(&joined), driver, step);
    }

    let Some((reduction, stepped)) = reduce(source, driver, step, Reshaping::Allowed)? else {
        return Ok(None);
    };
    let mut joined = others(source)
        .into_iter()
        .filter_map(|other| sorts::join(source, step, other, Some(&stepped)));
    let wider =
        joined.find_map(|program| reduce_all_sorts(&source.of(&program), driver, step).ok()?);
    Ok(wider.or(Some(reduction)))
}

/// Whether [`reduce`] may rewrite the step's endings and try again. It does so only once.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reshaping {
    Allowed,
    Done,
}

/// None if the loop doesn't go round with what `step` gives it.
fn reduce(
    source: &Outline,
    name: Name,
    step: Name,
    reshaping: Reshaping,
) -> Result<Option<(Reduction, Sequel)>, Stop> {
    let stepper = stepper(source, step)?;
    let Some(driver) = Driver::new(source, name, &stepper)? else { return Ok(None) };
    let mut refusal = None;
    // A loop may go round with a value too. The step is the result that the congruence rules
    // rebuild.
    for sequel in driver.sequels.iter().rev() {
        let step = OneStep::new(source, &stepper, sequel.clone(), &driver.guard)?;
        match reduction(source, &driver, &step) {
            Ok(reduction) => return Ok(Some((reduction, sequel.clone()))),
            Err(stop) => refusal = refusal.or(Some(stop)),
        }
        if reshaping == Reshaping::Done {
            continue;
        }
        for ending in step.endings.iter().filter_map(Pattern::as_record) {
            if let Some(program) = reshape::finish_in_two_steps(source, &stepper, sequel, ending)
                && let Ok(Some(found)) =
                    reduce(&source.of(&program), name, stepper.name, Reshaping::Done)
            {
                return Ok(Some(found));
            }
        }
    }
    refusal.map_or(Ok(None), Err)
}
