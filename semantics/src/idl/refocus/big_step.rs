//! Fusion (the end of Section 5): the functions that decompose no longer return to the loop. Each
//! does what the loop would have done with its result.

use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::roles::OnContext;
use super::symbolic::{Call, Code, Facts, Stop, Then, Walker};
use super::tidy;
use crate::idl::names::Names;
use crate::idl::syntax::{Def, Expr, Kind, Name, Program, Var};
use crate::term::intern;

/// The loop of a small-step machine.
#[derive(Clone, Copy)]
pub struct Loop {
    pub decompose: OnContext,
    pub iterate: Name,
    /// The position of the decomposition among the parameters of `iterate`.
    pub decomposition: usize,
}

/// A machine whose transitions call each other.
pub struct BigStep {
    pub program: Program,
    /// The transition that takes a term apart. Its further parameters are the state.
    pub eval: OnContext,
    pub transitions: Vec<Name>,
}

/// The decomposition function, and all that it reaches by tail calls.
pub fn decomposers(outline: &Outline, decompose: Name) -> Vec<Name> {
    let mut names = vec![decompose];
    let mut visited = 0;
    while let Some(&name) = names.get(visited) {
        visited += 1;
        outline.function(name).body.clone().each_tail(&mut |tail| {
            if let Some((called, _)) = tail.as_call()
                && !names.contains(&called)
            {
                names.push(called);
            }
        });
    }
    names
}

pub fn big_step(outline: &Outline, machine: Loop) -> Result<BigStep, Stop> {
    let iterate = machine.iterate;
    let mut program = outline.program.clone();
    let mut names = Names::of(&program);
    let fusion = Fusion::new(outline, machine, &mut names);

    let at = program.position(iterate).unwrap_or_default();
    let fused = fusion.members.iter().map(|member| fusion.definition(outline, member));
    program.defs.splice(at..at, fused);
    let resume = take_out_sequel(&mut program, at + fusion.members.len(), names.fresh("resume"));

    let kept = [&fusion.members[..], &[iterate], resume.as_slice()].concat();
    let on_call = |walker: &Walker, call: Call, facts: &Facts, then: Then| {
        if fusion.members.contains(&call.name) {
            walker.defer(call, facts, then)
        } else if fusion.decomposers.contains(&call.name) {
            walker.unfold(call, facts, then)
        } else if call.name == iterate {
            fusion.iterate(walker, call, facts, then)
        } else {
            walker.follow(call, &kept, facts, then)
        }
    };
    let mut transitions: Vec<_> =
        fusion.members.iter().map(|member| fusion.fused[member]).collect();
    let made = [&transitions[..], &[iterate, Program::MAIN], resume.as_slice()].concat();
    let program = tidy::rewalk(&Walker::new(&outline.of(&program), &on_call), &made)?;
    let mut program = tidy::tidy(outline, program, &made)?;

    for (name, better) in transitions.iter_mut().zip(customary_names(&fusion.members)) {
        *name = tidy::rename(&mut program, name, better);
    }
    let mut eval = machine.decompose;
    eval.name = transitions[0];
    let others = resume.into_iter().chain([iterate]);
    transitions.extend(others.filter(|name| program.def(name).is_some()));
    Ok(BigStep { program, eval, transitions })
}

/// Which functions are fused with the loop, and under what names.
struct Fusion {
    machine: Loop,
    decomposers: Vec<Name>,
    /// The decomposers that become transitions. The others are inlined.
    members: Vec<Name>,
    /// The name of each member's transition.
    fused: FxHashMap<Name, Name>,
}

impl Fusion {
    fn new(outline: &Outline, machine: Loop, names: &mut Names) -> Self {
        let decompose = machine.decompose.name;
        let decomposers = decomposers(outline, decompose);
        let mut members = vec![decompose];
        for &name in &decomposers {
            if !members.contains(&name) && dispatches_or_loops(outline, name, &members) {
                members.push(name);
            }
        }
        let fused = members
            .iter()
            .map(|&member| (member, names.fresh(&format!("{member}-fused"))))
            .collect();
        Self { machine, decomposers, members, fused }
    }

    /// A member's transition before it is simplified: the loop, applied to the member's body.
    fn definition(&self, outline: &Outline, member: Name) -> Def {
        let Loop { iterate, decomposition, .. } = self.machine;
        let function = outline.function(member);
        let mut carried = outline.params(iterate);
        carried.remove(decomposition);

        let mut arguments = Expr::vars(function.span, carried.iter().copied());
        arguments.insert(decomposition, function.body.clone());
        let body = Expr::call(function.span, Kind::Global(iterate), arguments);
        Def::new(self.fused[member], function.vars().chain(carried), body)
    }

    /// A call of the loop. `(iterate (member a b) state)` becomes `(member-fused a b state)`, and
    /// one on a known decomposition is inlined.
    fn iterate(&self, walker: &Walker, mut call: Call, facts: &Facts, then: Then) -> Code {
        let decomposition = &call.arguments[self.machine.decomposition];
        match facts.deferred(decomposition).and_then(Expr::as_call) {
            Some((member, arguments)) => {
                call.arguments.remove(self.machine.decomposition);
                let arguments = [arguments, &call.arguments].concat();
                walker.keep(Call::new(call.span, self.fused[member], arguments), facts, then)
            }
            None if facts.heads(decomposition).is_some() => walker.unfold(call, facts, then),
            None => walker.keep(call, facts, then),
        }
    }
}

/// What the literature calls the members' transitions: `eval`, `continue`, and `continue-…`.
fn customary_names(members: &[Name]) -> impl Iterator<Item = Name> {
    let further = members.iter().skip(2).map(|member| {
        let sort = member.trim_start_matches("decompose-");
        intern(&format!("continue-{sort}"))
    });
    ["eval", "continue"].into_iter().chain(further)
}

/// If the loop makes choices after a contraction, those become a definition. They would otherwise
/// be copied to every redex.
fn take_out_sequel(program: &mut Program, iterate: usize, name: Name) -> Option<Name> {
    let Def { name: driver, function } = &mut program.defs[iterate];
    let Kind::Match(_, _, arms) = &mut *function.body.kind else { return None };
    let body = arms.iter_mut().map(|arm| &mut arm.body).find(|body| {
        let starts_with_a_call =
            body.children().first().is_some_and(|first| first.as_call().is_some());
        let goes_round = body.walk().any(|expr| expr.as_global() == Some(driver));
        !body.patterns().is_empty() && starts_with_a_call && goes_round && body.has_a_choice()
    })?;

    let span = body.span;
    let result = Var::generated("contracted");
    let (Kind::Match(_, subject, _) | Kind::Let(_, subject, _)) = &mut *body.kind else {
        return None;
    };
    let contraction = std::mem::replace(subject, Expr::var(span, result));
    let params = body.free_vars();
    let arguments = [vec![contraction], Expr::vars(span, params[1..].iter().copied())].concat();
    let sequel = std::mem::replace(body, Expr::call(span, Kind::Global(name), arguments));
    program.defs.insert(iterate, Def::new(name, params, sequel));
    Some(name)
}

/// Whether a decomposer needs a transition of its own, beside those of `members`.
fn dispatches_or_loops(outline: &Outline, name: Name, members: &[Name]) -> bool {
    !outline.is_finite(name, members)
        || (outline.is_recursive(name)
            && matches!(*outline.function(name).body.kind, Kind::Match(..)))
}
