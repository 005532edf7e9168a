//! Runs IDL on values that are only partly known, and gives the code for what is left to do.
//!
//! Each `match` that can't be settled becomes one in that code, and the rest of the run is repeated
//! in each arm. What happens at a call of a definition is up to the pass.

mod cases;
mod facts;

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::outline::Outline;
use crate::Diagnostic;
use crate::idl::syntax::{
    Arm, Base, Expr, Function, Kind, Name, Pattern, Primitive, Span, Spelling, Var,
};
use crate::term::{Node, limits};
pub use facts::{Facts, Head, Performed};

/// Why a run gives no code.
pub enum Stop {
    /// The facts contradict each other, so no code is needed.
    Impossible,
    TooLarge,
    Refused(Diagnostic),
}

pub type Code = Result<Expr, Stop>;
/// The rest of a run, which awaits a value.
pub type Then<'a> = &'a dyn Fn(Expr, &Facts) -> Code;
/// What a pass does at a call of a definition. It mostly picks one of [`Walker::unfold`],
/// [`Walker::follow`], [`Walker::keep`] and [`Walker::defer`].
pub type OnCall<'a> = &'a dyn Fn(&Walker, Call, &Facts, Then) -> Code;
/// The value of each variable.
pub type Env = FxHashMap<Var, Expr>;

/// A call of a definition, whose arguments are values.
pub struct Call {
    pub span: Span,
    pub name: Name,
    pub arguments: Vec<Expr>,
    /// The variable that the source has for the result.
    pub result: Option<Var>,
}

impl Call {
    pub fn new(span: Span, name: Name, arguments: impl IntoIterator<Item = Expr>) -> Self {
        Self { span, name, arguments: arguments.into_iter().collect(), result: None }
    }

    /// The arguments as one value, which a pattern made by [`together`] can match.
    pub fn together(&self) -> Expr {
        Expr::record(self.span, "", self.arguments.iter().cloned())
    }

    pub fn code(&self) -> Expr {
        Expr::call(self.span, Kind::Global(self.name), self.arguments.iter().cloned())
    }
}

pub fn together(arguments: &[Pattern]) -> Pattern {
    Pattern::Record("", arguments.to_vec())
}

/// How a known record is written in the code that a run gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Records {
    /// One that a variable holds already is not built again.
    Shared,
    /// All that is known of one is written out, which tells the flow analysis more.
    Rebuilt,
}

/// The symbolic evaluator. It is in continuation-passing style, so that it can repeat the rest of
/// a run in each arm of a `match`.
#[derive(Clone, Copy)]
pub struct Walker<'a> {
    pub outline: &'a Outline<'a>,
    pub on_call: OnCall<'a>,
    /// Whether an arm with these facts can be reached.
    pub allows: &'a dyn Fn(&Facts) -> bool,
    pub records: Records,
    /// Whether an arm is dropped if a predicate would have given another answer there.
    pub checks_answers: bool,
    pub fuel: &'a Cell<usize>,
}

impl<'a> Walker<'a> {
    /// How many expressions may be visited to settle one call of a predicate.
    const FUEL_OF_A_QUESTION: usize = 2000;

    pub fn new(outline: &'a Outline, on_call: OnCall<'a>) -> Self {
        Self {
            outline,
            on_call,
            allows: &|_| true,
            records: Records::Shared,
            checks_answers: true,
            fuel: &outline.fuel,
        }
    }

    /// A walker that leaves every call in the code.
    pub fn plain(outline: &'a Outline) -> Self {
        Self::new(outline, &|walker, call, facts, then| walker.keep(call, facts, then))
    }

    pub fn code(&self, value: &Expr, facts: &Facts) -> Expr {
        match self.records {
            Records::Shared => facts.shared(value),
            Records::Rebuilt => facts.expanded(value),
        }
    }

    /// The code for a definition's body, whose value is that of the code.
    pub fn body(&self, name: Name, arguments: Vec<Expr>, facts: &Facts) -> Code {
        let function = self.outline.function(name);
        self.enter(function, arguments, facts, &|value, facts| Ok(self.code(&value, facts)))
    }

    /// Goes into the definition that is called.
    pub fn unfold(&self, call: Call, facts: &Facts, then: Then) -> Code {
        self.enter(self.outline.function(call.name), call.arguments, facts, then)
    }

    /// Goes into a helper if it may lead to one of the `kept` definitions, is given a function, or
    /// only builds or opens records. Any other call is left in the code.
    pub fn follow(&self, call: Call, kept: &[Name], facts: &Facts, then: Then) -> Code {
        let (outline, name) = (self.outline, call.name);
        let is_function = |value: &Expr| matches!(*value.kind, Kind::Fun(_) | Kind::Global(_));
        let is_plumbing = if outline.is_predicate(name) {
            call.arguments.iter().any(|value| matches!(*value.kind, Kind::Record(..)))
        } else {
            outline.is_straight(name)
        };
        let matters = is_plumbing
            || call.arguments.iter().any(is_function)
            || kept.iter().any(|kept| outline.reaches(name, kept));
        if matters && outline.is_finite(name, kept) {
            self.unfold(call, facts, then)
        } else {
            self.keep(call, facts, then)
        }
    }

    /// Leaves a call in the code, unless it is a predicate's and the facts settle it.
    pub fn keep(&self, call: Call, facts: &Facts, then: Then) -> Code {
        if !self.outline.is_predicate(call.name) {
            return self.perform(call.code(), call.result, None, facts, then);
        }
        match self.answer(&call, facts) {
            Some(truth) => then(Expr::boolean(call.span, truth), facts),
            None => self.perform(call.code(), call.result, Some(Base::Boolean), facts, then),
        }
    }

    /// Goes on with a variable that stands for the call, which is made wherever that is used.
    pub fn defer(&self, call: Call, facts: &Facts, then: Then) -> Code {
        let var = Var::generated("deferred");
        let mut facts = facts.clone();
        let arguments = call.arguments.iter().map(|argument| self.code(argument, &facts));
        let code = Expr::call(call.span, Kind::Global(call.name), arguments.collect::<Vec<_>>());
        facts.defer(var, code.clone());
        let mut rest = then(Expr::var(call.span, var), &facts)?;
        rest.substitute(|used| (used == var).then(|| code.clone()));
        Ok(rest)
    }

    /// The code for a call of a predicate, which is followed as far as its arguments are known.
    pub fn question(&self, call: &Call, facts: &Facts) -> Code {
        Walker { checks_answers: false, ..Walker::plain(self.outline) }
            .careful_question(call, facts)
    }

    /// The same, without the arms that this walker rules out. Ruling one out may ask a question.
    pub fn careful_question(&self, call: &Call, facts: &Facts) -> Code {
        let on_call = |walker: &Walker, call: Call, facts: &Facts, then: Then| {
            let outline = walker.outline;
            let is_predicate = outline.is_predicate(call.name);
            let is_known = |at: usize| {
                let argument = &call.arguments[at];
                facts.resolve(argument).as_var().is_none()
                    || matches!(facts.heads(argument).as_deref(), Some([Head::Base(_)]))
            };
            let ends = !outline.is_recursive(call.name)
                || outline.subject(call.name).is_some_and(is_known);
            if is_predicate && ends && facts.result_of(&call.code()).is_none() {
                walker.unfold(call, facts, then)
            } else {
                let base = is_predicate.then_some(Base::Boolean);
                walker.perform(call.code(), None, base, facts, then)
            }
        };
        let fuel = Cell::new(Self::FUEL_OF_A_QUESTION);
        let walker = Walker { fuel: &fuel, on_call: &on_call, ..*self };
        let function = self.outline.function(call.name);
        walker.enter(function, call.arguments.clone(), facts, &|value, facts| {
            Ok(match facts.truth(&value) {
                Some(truth) => Expr::boolean(call.span, truth),
                None => facts.shared(&value),
            })
        })
    }

    /// What a call of a predicate gives, if it was made before or the facts settle it.
    pub fn answer(&self, call: &Call, facts: &Facts) -> Option<bool> {
        let known = facts.result_of(&call.code()).and_then(|result| facts.truth(&result));
        known.or_else(|| self.settle(call, facts))
    }

    /// Runs a predicate, and gives its answer if the facts leave only one.
    fn settle(&self, call: &Call, facts: &Facts) -> Option<bool> {
        match *self.question(call, facts).ok()?.kind {
            Kind::Atom(Node::Bool(truth)) => Some(truth),
            _ => None,
        }
    }

    /// Binds the result of a call or a primitive, unless it was worked out before. The new variable
    /// is named after `name`, and is known to have the type `base`.
    pub fn perform(
        &self,
        mut operation: Expr,
        name: Option<Var>,
        base: Option<Base>,
        facts: &Facts,
        then: Then,
    ) -> Code {
        if let Some(result) = facts.result_of(&operation) {
            return then(result, facts);
        }
        operation.each_child(|operand| *operand = self.code(operand, facts));
        let span = operation.span;
        let mut facts = facts.clone();
        let var = name.filter(|name| name.name != "_");
        let var = var.map_or_else(|| Var::generated("result"), Var::twin);
        if let Some(base) = base {
            facts.restrict(var, &[Head::Base(base)]);
        }
        if self.outline.amb_in(&operation).is_none() {
            facts.note(operation.clone(), Expr::var(span, var));
        }

        let rest = then(Expr::var(span, var), &facts)?;
        let is_a_question =
            operation.as_call().is_some_and(|(name, _)| self.outline.is_predicate(name));
        Ok(match rest.as_var() {
            Some(only) if only == var => operation,
            _ if is_a_question && !rest.mentions(var) => rest,
            _ => Expr::binding(Pattern::Var(var), operation, rest),
        })
    }

    fn enter(&self, function: &Function, arguments: Vec<Expr>, facts: &Facts, then: Then) -> Code {
        if function.params.len() != arguments.len() {
            return Ok(Expr::stuck(function.span));
        }
        self.evaluate(&function.body, &function.vars().zip(arguments).collect(), None, facts, then)
    }

    /// `name` is the variable that the source binds to the value of `expr`, if there is one.
    fn evaluate(
        &self,
        expr: &Expr,
        env: &Env,
        name: Option<Var>,
        facts: &Facts,
        then: Then,
    ) -> Code {
        let fuel = self.fuel.get().checked_sub(1).filter(|_| !facts.is_overgrown());
        self.fuel.set(fuel.ok_or(Stop::TooLarge)?);
        let span = expr.span;
        limits::grow(|| match &*expr.kind {
            Kind::Var(var) => {
                then(Expr::new(span, *env.get(var).unwrap_or(expr).kind.clone()), facts)
            }
            Kind::Global(_) | Kind::Atom(_) => then(expr.clone(), facts),
            Kind::Error(_) => Ok(expr.clone()),
            Kind::Fun(_) => {
                let mut closure = expr.copy(Default::default());
                closure.substitute(|var| env.get(&var).cloned());
                then(closure, facts)
            }
            Kind::Record(record, fields) => {
                self.operands(fields, &[], env, facts, &|fields, facts| {
                    then(Expr::record(span, record, fields), facts)
                })
            }
            Kind::Primitive(primitive, operands) => {
                self.operands(operands, &[], env, facts, &|operands, facts| {
                    self.primitive(span, *primitive, operands, name, facts, then)
                })
            }
            Kind::Call(parts) => self.operands(parts, &[], env, facts, &|parts, facts| {
                self.call(span, parts, name, facts, then)
            }),
            Kind::Match(_, subject, arms) => {
                self.evaluate(subject, env, None, facts, &|subject, facts| {
                    let patterns: Vec<_> = arms.iter().map(|arm| &arm.pattern).collect();
                    self.choose(&subject, &patterns, facts, &|chosen, facts| match chosen {
                        Some((arm, bound)) => {
                            self.evaluate(&arms[arm].body, &extended(env, bound), name, facts, then)
                        }
                        None => Ok(Expr::stuck(span)),
                    })
                })
            }
            Kind::Let(pattern, value, body) => {
                let own = if let Pattern::Var(var) = pattern { Some(*var) } else { None };
                self.evaluate(value, env, own, facts, &|value, facts| {
                    self.unpack(&value, pattern, facts, &|bound, facts| {
                        self.evaluate(body, &extended(env, bound), name, facts, then)
                    })
                })
            }
        })
    }

    /// Evaluates the `waiting` operands from left to right, and adds their values to those `done`.
    fn operands(
        &self,
        waiting: &[Expr],
        done: &[Expr],
        env: &Env,
        facts: &Facts,
        then: &dyn Fn(Vec<Expr>, &Facts) -> Code,
    ) -> Code {
        let Some((first, rest)) = waiting.split_first() else { return then(done.to_vec(), facts) };
        self.evaluate(first, env, None, facts, &|value, facts| {
            self.operands(rest, &[done, &[value]].concat(), env, facts, then)
        })
    }

    fn call(
        &self,
        span: Span,
        mut parts: Vec<Expr>,
        result: Option<Var>,
        facts: &Facts,
        then: Then,
    ) -> Code {
        let arguments = parts.split_off(1);
        match &*parts[0].kind {
            Kind::Fun(function) => self.enter(function, arguments, facts, then),
            Kind::Global(name) if self.outline.function(name).params.len() != arguments.len() => {
                Ok(Expr::stuck(span))
            }
            Kind::Global(name) => {
                (self.on_call)(self, Call { span, name, arguments, result }, facts, then)
            }
            _ => {
                let call = Expr::new(span, Kind::Call([parts, arguments].concat()));
                self.perform(call, result, None, facts, then)
            }
        }
    }

    fn primitive(
        &self,
        span: Span,
        primitive: Primitive,
        operands: Vec<Expr>,
        name: Option<Var>,
        facts: &Facts,
        then: Then,
    ) -> Code {
        let is_an_answer = |value: &Expr| {
            let mut calls = facts.performed().filter(|each| each.operation.as_call().is_some());
            facts.truth(value).is_some() || calls.any(|call| call.result.is_same(value))
        };

        // These two become a `match`, so that each arm knows what the test has shown.
        if let (Primitive::Equal, [subject, other]) = (primitive, &operands[..])
            && let Kind::Atom(atom) = &*other.kind
        {
            let test = Pattern::Atom(atom.clone());
            return self.choose(subject, &[&test], facts, &|choice, facts| {
                then(Expr::boolean(span, choice.is_some()), facts)
            });
        }
        if let (Primitive::Not, [operand]) = (primitive, &operands[..])
            && is_an_answer(operand)
        {
            return self.evaluate(&negation(span, operand), &Env::default(), name, facts, then);
        }

        let base = match primitive {
            Primitive::And | Primitive::Or => None,
            _ if primitive.is_test() => Some(Base::Boolean),
            _ => Some(Base::Integer),
        };
        self.perform(Expr::new(span, Kind::Primitive(primitive, operands)), name, base, facts, then)
    }
}

fn extended(env: &Env, bound: Env) -> Env {
    let mut env = env.clone();
    env.extend(bound);
    env
}

/// `(if operand #f #t)`.
fn negation(span: Span, operand: &Expr) -> Expr {
    let arm = |truth: bool| Arm {
        span,
        pattern: Pattern::Atom(Node::Bool(truth)),
        body: Expr::boolean(span, !truth),
    };
    Expr::new(span, Kind::Match(Spelling::If, operand.clone(), vec![arm(true), arm(false)]))
}
