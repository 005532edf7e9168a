//! The planted bugs. Each needs at least two of scope, calls and control flow to show.

#[derive(Clone, Copy, PartialEq)]
pub enum Bug {
    /// A closure gets a copy of the locals that it captures, so later assignments aren't shared.
    ClosureCopies,
    /// A function declaration that runs again yields the closure from its first run.
    ClosureCached,
    /// A global's name is looked for among the callers' locals first.
    DynamicGlobals,
    /// A loop's body keeps one scope for all rounds, and `var x;` doesn't reset `x` in it.
    LoopKeepsLocals,
    /// A `return` in a loop leaves only the loop.
    ReturnBreaks,
    /// A `for` loop runs its increment once more after a `return` in its body.
    IncrementAfterReturn,
    /// A `return` from an inner block doesn't pop it, so the caller goes on in the wrong scope.
    ReturnKeepsScope,
    /// A function that calls itself shares its parameters and locals with that call.
    RecursionSharesFrame,
    /// A tail call to the same function overwrites each parameter before the next argument runs.
    TailCallOverwrites,
    /// A function that ends without `return` yields what its last callee returned.
    StaleResult,
}

pub const BUGS: [(&str, Bug); 10] = [
    ("closure-copies", Bug::ClosureCopies),
    ("closure-cached", Bug::ClosureCached),
    ("dynamic-globals", Bug::DynamicGlobals),
    ("loop-keeps-locals", Bug::LoopKeepsLocals),
    ("return-breaks", Bug::ReturnBreaks),
    ("increment-after-return", Bug::IncrementAfterReturn),
    ("return-keeps-scope", Bug::ReturnKeepsScope),
    ("recursion-shares-frame", Bug::RecursionSharesFrame),
    ("tail-call-overwrites", Bug::TailCallOverwrites),
    ("stale-result", Bug::StaleResult),
];

impl Bug {
    /// The bug of this name, or every bug for `all`.
    pub fn named(wanted: &str) -> Option<Vec<Self>> {
        let chosen = BUGS.iter().filter(|(name, _)| wanted == *name || wanted == "all");
        Some(chosen.map(|(_, bug)| *bug).collect::<Vec<_>>()).filter(|bugs| !bugs.is_empty())
    }
}
