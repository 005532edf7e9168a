//! How the machine passes an evaluator's arguments and results: each in a **register**, which is a
//! parameter of `exec`. Any choice made here is right. A good one saves instructions.

use rustc_hash::FxHashMap;

use super::control::{Continuation, named_functions};
use super::evaluators::{Evaluation, Evaluators};
use crate::idl::syntax::{Def, Name, Program, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Register(pub Var);

/// A variable of the source, and the register that holds its value.
pub type Holding = (Register, Var);

pub struct Registers {
    pub all: Vec<Register>,
    pub conventions: FxHashMap<Name, Convention>,
}

/// How one evaluator's code is entered and left.
pub struct Convention {
    pub continuation: usize,
    /// By position, for all but the term and the continuation.
    pub params: Vec<Option<Register>>,
    /// The registers that the code leaves as it found them, such as the environment.
    pub preserved: Vec<Register>,
    pub results: Vec<Register>,
}

impl Convention {
    /// The variables among these arguments that are still in their registers after the call.
    pub fn survivors(&self, arguments: impl Iterator<Item = Option<Var>>) -> Vec<Holding> {
        let held = self.params.iter().zip(arguments).filter_map(|(at, var)| at.zip(var));
        held.filter(|(register, _)| self.preserved.contains(register)).collect()
    }
}

/// What the calls of the evaluators do with one parameter of one of them.
#[derive(Default)]
struct Votes {
    /// The calls after which the argument is still needed.
    needed: usize,
    /// The calls that pass a new value, and so would have to put the old one back.
    replaced: usize,
    /// The results, by evaluator and position, that are passed on as this argument.
    fed_by: Vec<(Name, usize)>,
}

impl Registers {
    pub fn new(
        program: &Program,
        evaluators: &Evaluators,
        continuations: &FxHashMap<Name, Continuation>,
    ) -> Self {
        let defs: Vec<_> =
            program.defs.iter().filter(|def| continuations.contains_key(def.name)).collect();
        let mut votes = FxHashMap::default();
        for def in &defs {
            vote(def, evaluators, continuations, &mut votes);
        }

        // Parameters of one name share a register.
        let mut named = Vec::<Register>::new();
        let mut conventions = FxHashMap::default();
        let mut threads = FxHashMap::<(Name, usize), Vec<Register>>::default();
        for def in &defs {
            let continuation = continuations[def.name].position;
            let (mut params, mut preserved) = (Vec::new(), Vec::new());
            for (at, var) in def.function.vars().enumerate() {
                if at == continuation || Some(at) == evaluators.term(def.name) {
                    params.push(None);
                    continue;
                }
                let is_free = |known: &Register| !params.contains(&Some(*known));
                let known = named.iter().copied().filter(is_free).find(|it| it.0.name == var.name);
                let register = known.unwrap_or_else(|| {
                    named.push(Register(Var::written(var.name)));
                    named[named.len() - 1]
                });
                params.push(Some(register));
                let Votes { needed, replaced, fed_by } =
                    votes.remove(&(def.name, at)).unwrap_or_default();
                if needed > 0 && needed >= replaced {
                    preserved.push(register);
                } else {
                    fed_by.into_iter().for_each(|by| threads.entry(by).or_default().push(register));
                }
            }
            let results = Vec::new();
            conventions.insert(def.name, Convention { continuation, params, preserved, results });
        }

        // A result that is passed on, as a store is, stays in that argument's register.
        let mut accumulators = Vec::new();
        for def in &defs {
            let Some(Convention { params, preserved, results, .. }) = conventions.get_mut(def.name)
            else {
                continue;
            };
            let mut used = 0;
            for at in 0..continuations[def.name].arity {
                let threaded = threads.remove(&(def.name, at)).into_iter().flatten().find(|it| {
                    params.contains(&Some(*it)) && !preserved.contains(it) && !results.contains(it)
                });
                results.push(threaded.unwrap_or_else(|| {
                    used += 1;
                    if accumulators.len() < used {
                        accumulators.push(Register(Var::generated("value")));
                    }
                    accumulators[used - 1]
                }));
            }
        }
        Self { all: [accumulators, named].concat(), conventions }
    }
}

fn vote(
    def: &Def,
    evaluators: &Evaluators,
    continuations: &FxHashMap<Name, Continuation>,
    votes: &mut FxHashMap<(Name, usize), Votes>,
) {
    let functions = named_functions(&def.function.body);
    let params: Vec<_> = def.function.vars().collect();
    let evaluations = || def.function.body.walk().filter_map(|expr| evaluators.evaluation(expr));
    let continuation_of =
        |call: &Evaluation| call.arguments[continuations[call.evaluator].position].as_var();

    let mut results = FxHashMap::default();
    for call in evaluations() {
        let rest = continuation_of(&call).and_then(|var| functions.get(&var));
        let vars = rest.into_iter().flat_map(|rest| rest.vars().enumerate());
        results.extend(vars.map(|(at, var)| (var, (call.evaluator, at))));
    }
    for call in evaluations() {
        let continuation = continuation_of(&call);
        let rest = continuation.and_then(|var| functions.get(&var));
        let is_last = continuation.is_some_and(|var| params.contains(&var));
        for (at, argument) in call.arguments.iter().enumerate() {
            let votes = votes.entry((call.evaluator, at)).or_default();
            let var = argument.as_var();
            let is_needed = rest.zip(var).is_some_and(|(rest, var)| rest.body.mentions(var));
            votes.needed += usize::from(is_needed);
            votes.replaced += usize::from(is_last && !var.is_some_and(|var| params.contains(&var)));
            votes.fed_by.extend(var.and_then(|var| results.get(&var)));
        }
    }
}
