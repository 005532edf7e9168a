//! Which functions of a reduction semantics decompose, plug and drive.

use super::outline::Outline;
use crate::idl::syntax::{Expr, Kind, Name, Pattern};

/// A function of a term and a context, in either order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct OnContext {
    pub name: Name,
    /// The position of the context.
    context: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Roles {
    /// The loop that decomposes, contracts and plugs until the term is done.
    pub driver: Name,
    /// Looks for the next redex in a term, given the context so far.
    pub decompose: OnContext,
    pub plug: OnContext,
    /// The record of the empty context.
    pub empty: Name,
}

impl OnContext {
    /// Puts a term and a context in the order of the parameters, or the other way round.
    pub fn order<T>(self, [term, context]: [T; 2]) -> [T; 2] {
        if self.context == 0 { [context, term] } else { [term, context] }
    }

    /// The index of the term among the parameters.
    pub fn term_position(self) -> usize {
        1 - self.context
    }

    pub fn context_position(self) -> usize {
        self.context
    }

    pub fn call(self, term: Expr, context: Expr) -> Expr {
        Expr::call(term.span, Kind::Global(self.name), self.order([term, context]))
    }

    /// The term and the context of a call of it.
    pub fn arguments(self, call: &Expr) -> Option<[&Expr; 2]> {
        let (name, [first, second]) = call.as_call()? else { return None };
        (name == self.name).then(|| self.order([first, second]))
    }
}

impl Roles {
    /// Every choice that has the right form.
    pub fn candidates(outline: &Outline) -> Vec<Self> {
        let loops = outline.loops();
        let mut candidates = Vec::new();
        for (plug, empty) in loops.iter().filter_map(|name| as_plug(outline, name)) {
            for decompose in
                outline.program.exprs().filter_map(|expr| as_start(expr, |it| it == empty))
            {
                let drives = |name: &&Name| {
                    outline.reaches(name, decompose.name)
                        && outline.reaches(name, plug.name)
                        && !outline.reaches(decompose.name, name)
                };
                let Some(driver) = loops.iter().find(drives) else { continue };
                let roles = Self { driver, decompose, plug, empty };
                let is_fit = decompose.name != plug.name && loops.contains(&decompose.name);
                if is_fit && !candidates.contains(&roles) {
                    candidates.push(roles);
                }
            }
        }
        candidates
    }

    /// The code for the decomposition of a whole term.
    pub fn start(&self, term: Expr) -> Expr {
        let empty = Expr::record(term.span, self.empty, []);
        self.decompose.call(term, empty)
    }
}

/// Recognises a plug, and gives it with the record of the empty context. A plug starts with a
/// `match` on its context, which has an arm such as `({Empty} term)`.
fn as_plug(outline: &Outline, name: Name) -> Option<(OnContext, Name)> {
    let function = outline.function(name);
    let ([first, second], Kind::Match(_, subject, arms)) =
        (&function.params[..], &*function.body.kind)
    else {
        return None;
    };
    let context = [first, second].iter().position(|param| Some(param.var) == subject.as_var())?;
    let term = function.params[1 - context].var;
    arms.iter().find_map(|arm| match &arm.pattern {
        Pattern::Record(empty, fields) if fields.is_empty() && arm.body.as_var() == Some(term) => {
            Some((OnContext { name, context }, *empty))
        }
        _ => None,
    })
}

/// A decomposition starts with a call that has the empty context.
pub fn as_start(expr: &Expr, may_be_empty: impl Fn(Name) -> bool) -> Option<OnContext> {
    let (name, arguments @ [_, _]) = expr.as_call()? else { return None };
    let is_empty = |argument: &Expr| match &*argument.kind {
        Kind::Record(name, fields) => fields.is_empty() && may_be_empty(name),
        _ => false,
    };
    Some(OnContext { name, context: arguments.iter().position(is_empty)? })
}
