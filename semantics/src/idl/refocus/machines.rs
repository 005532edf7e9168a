//! Recognises a small-step machine: a semantics that is refocused already, and so has no plug.

use super::big_step::{Loop, decomposers};
use super::outline::Outline;
use super::roles::{OnContext, as_start};
use crate::idl::syntax::{Expr, Kind, Name};

/// A loop that always gets a decomposition, which some round makes in a context that it has.
pub fn small_step_machine(outline: &Outline) -> Option<Loop> {
    let loops = outline.loops();
    let starts = outline.program.exprs().filter_map(|expr| as_start(expr, |_| true));
    starts.filter(|start| loops.contains(&start.name)).find_map(|decompose| {
        let members = decomposers(outline, decompose.name);
        let drives = |name: &&Name| !outline.reaches(decompose.name, name);
        let found = loops.iter().filter(drives).find_map(|&iterate| {
            let decomposition = decomposition_position(outline, iterate, decompose.name)?;
            Some(Loop { decompose, iterate, decomposition })
        });
        found.filter(|_| only_jumps(outline, &members) && goes_on(outline, decompose, &members))
    })
}

/// The argument that is made by `decompose`, or by a wrapper of it, in every call of `iterate`.
fn decomposition_position(outline: &Outline, iterate: Name, decompose: Name) -> Option<usize> {
    let decomposes = |argument: &Expr| {
        argument.as_call().is_some_and(|(name, _)| decomposers(outline, name).contains(&decompose))
    };
    let calls = || outline.program.exprs().filter_map(Expr::as_call).filter(|it| it.0 == iterate);
    (0..outline.function(iterate).params.len())
        .find(|&at| calls().all(|(_, arguments)| arguments.get(at).is_some_and(decomposes)))
}

/// Whether they call each other only in tail position, which a one-step function doesn't.
fn only_jumps(outline: &Outline, members: &[Name]) -> bool {
    let is_a_member = |name: Name| members.contains(&name);
    members.iter().all(|&member| {
        let mut body = outline.function(member).body.clone();
        let mut jumps = 0;
        body.each_tail(&mut |tail| {
            jumps += usize::from(tail.as_call().is_some_and(|(name, _)| is_a_member(name)));
        });
        jumps == body.walk().filter_map(Expr::as_global).filter(|name| is_a_member(name)).count()
    })
}

/// Whether anything else starts a decomposition in a context that isn't a constant.
fn goes_on(outline: &Outline, decompose: OnContext, members: &[Name]) -> bool {
    let others = outline.program.defs.iter().filter(|def| !members.contains(&def.name));
    let calls = others.flat_map(|def| def.function.body.walk());
    let mut contexts =
        calls.filter_map(|call| decompose.arguments(call)).map(|[_, context]| context);
    contexts.any(|context| !matches!(&*context.kind, Kind::Record(_, fields) if fields.is_empty()))
}
