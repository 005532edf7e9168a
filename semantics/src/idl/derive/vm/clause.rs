//! Cuts one clause at its recursive calls. Each stretch between two becomes an instruction.
//!
//! The clause is in continuation-passing style, so the stretch after a call is the body of the
//! call's continuation. What it needs of the term become its operands. What it needs from before
//! the call is saved on the stack, unless that is still in a register.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluators::Evaluators;
use super::machine::{Machine, Place, Purpose};
use super::registers::{Convention, Holding, Register, Registers};
use super::subterms::Subterms;
use crate::idl::rewrite::Renaming;
use crate::idl::syntax::{Expr, Function, Kind, Name, Notes, Origin, Pattern, Span, Var};
use crate::term::limits;

/// What all clauses share.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub evaluators: &'a Evaluators,
    pub subterms: &'a Subterms,
    pub registers: &'a Registers,
    /// For each evaluator, the definition that compiles its terms.
    pub compilers: &'a FxHashMap<Name, Name>,
}

/// The registers in which a stretch finds its arguments, and what others hold when it starts.
#[derive(Clone)]
struct Arrival {
    results: Vec<Register>,
    held: Vec<Holding>,
}

/// A continuation whose code the compiler knows.
#[derive(Clone)]
struct Known {
    /// A variable of the compiler.
    code: Var,
    arrival: Arrival,
    stack: Expr,
}

pub struct Clause<'a> {
    setting: Setting<'a>,
    machine: &'a mut Machine,
    purpose: Purpose,
    /// The stack that the clause starts with.
    base: Var,
    /// How a stretch starts if no evaluation comes just before it. None outside an evaluator.
    usual: Option<Arrival>,
    /// The variables of the compiler that hold parts of the term.
    parts: FxHashSet<Var>,
    /// Those that hold code, each with the expression for it. Later ones use earlier ones.
    lets: Vec<(Var, Expr)>,
    codes: FxHashSet<Var>,
    known: FxHashMap<Var, Known>,
    /// For each variable that is the continuation of an evaluation, how the first such ends.
    arrivals: FxHashMap<Var, Arrival>,
    /// How often each subterm is given to each evaluator.
    evaluations: FxHashMap<(Var, Name), usize>,
    /// The code of the subterms that are called, and not run in line.
    subroutines: FxHashMap<(Var, Name), Var>,
    /// The order in which variables were bound. The newest is saved on top.
    ages: FxHashMap<Var, usize>,
}

impl<'a> Clause<'a> {
    /// `parts` are the variables that are known when the program is compiled.
    pub fn new(
        setting: Setting<'a>,
        machine: &'a mut Machine,
        purpose: Purpose,
        parts: impl IntoIterator<Item = Var>,
    ) -> Self {
        Self {
            setting,
            machine,
            purpose,
            base: Var::generated("stack"),
            usual: None,
            parts: parts.into_iter().collect(),
            lets: Vec::new(),
            codes: FxHashSet::default(),
            known: FxHashMap::default(),
            arrivals: FxHashMap::default(),
            evaluations: FxHashMap::default(),
            subroutines: FxHashMap::default(),
            ages: FxHashMap::default(),
        }
    }

    /// Cuts a clause of the evaluator with these parameters. It gives the compiler's clause, in
    /// which `next` is the code that follows.
    pub fn of_evaluator(
        mut self,
        convention: &Convention,
        params: &[Var],
        next: Var,
        mut body: Expr,
    ) -> Expr {
        let held = convention.survivors(params.iter().copied().map(Some));
        let arrival = Arrival { results: convention.results.clone(), held };
        let stack = Expr::var(body.span, self.base);
        self.usual = Some(arrival.clone());
        self.codes.insert(next);
        self.known.insert(params[convention.continuation], Known { code: next, arrival, stack });

        let at = self.machine.reserve(self.purpose);
        self.survey(&body);
        self.expr(&mut body, Place::Instruction);
        let given = params.iter().zip(&convention.params);
        let given = given.filter_map(|(var, register)| Some((*var, register.as_ref()?.0)));
        let renaming = given.chain([(self.base, self.machine.stack)]).collect();
        let first = self.instruction(at, &body, renaming);
        self.compiled(first)
    }

    /// Rewrites code that is in no instruction, such as a helper's. It gives the variables of the
    /// compiler that the code then uses.
    pub fn of_function(&mut self, body: &mut Expr) -> Vec<Var> {
        self.survey(body);
        // Where code can return, the program does so too, and needs no instruction to halt.
        if self.parts.is_empty() || self.machine.has_a_return() {
            self.arrivals.clear();
        }
        self.expr(body, Place::Elsewhere);
        self.operands(body)
    }

    /// The compiler's expression for `code`. Code that is used twice is made once, and named.
    pub fn compiled(self, mut code: Expr) -> Expr {
        let mut uses = FxHashMap::<Var, usize>::default();
        let exprs = self.lets.iter().map(|(_, value)| value).chain([&code]);
        for var in exprs.flat_map(Expr::walk).filter_map(Expr::as_var) {
            *uses.entry(var).or_default() += 1;
        }
        let mut moving = FxHashMap::default();
        let fill = |expr: &mut Expr, moving: &mut FxHashMap<Var, Expr>| {
            expr.rewrite(&mut |expr| {
                if let Some(value) = expr.as_var().and_then(|var| moving.remove(&var)) {
                    *expr = value;
                }
            });
        };
        let mut shared = Vec::new();
        for (var, mut value) in self.lets {
            fill(&mut value, &mut moving);
            if uses.get(&var).is_some_and(|&uses| uses > 1) {
                shared.push((Pattern::Var(var), value));
            } else {
                moving.insert(var, value);
            }
        }
        fill(&mut code, &mut moving);
        Expr::after(shared, code)
    }

    fn convention(&self, evaluator: Name) -> &'a Convention {
        &self.setting.registers.conventions[evaluator]
    }

    fn survey(&mut self, body: &Expr) {
        for call in body.walk().filter_map(|expr| self.setting.evaluators.evaluation(expr)) {
            let convention = self.convention(call.evaluator);
            if let Some(term) = call.term.as_var() {
                *self.evaluations.entry((term, call.evaluator)).or_default() += 1;
            }
            if let Some(continuation) = call.arguments[convention.continuation].as_var() {
                self.arrivals
                    .entry(continuation)
                    .or_insert_with(|| arrival(convention, call.arguments));
            }
        }
    }

    fn note_ages(&mut self, vars: impl IntoIterator<Item = Var>) {
        for var in vars {
            self.ages.insert(var, self.ages.len() + 1);
        }
    }

    fn expr(&mut self, expr: &mut Expr, place: Place) {
        let span = expr.span;
        self.note_ages(expr.binders());
        let evaluator = self.setting.evaluators.evaluation(expr).map(|call| call.evaluator);
        limits::grow(|| match &mut *expr.kind {
            Kind::Let(Pattern::Var(var), value, rest) => {
                if let Kind::Fun(function) = &mut *value.kind
                    && let Some(arrival) = self.arrival_of(*var, function)
                {
                    let name = if var.origin == Origin::Continuation { "join" } else { "next" };
                    let known = self.stretch(name, function, arrival, place);
                    self.known.insert(*var, known);
                    *expr = rest.take();
                    return self.expr(expr, place);
                }
                self.expr(value, place);
                self.expr(rest, place);
            }
            Kind::Call(parts) => {
                let known = parts[0].as_var().and_then(|var| self.known.get(&var));
                let known = known.filter(|known| known.arrival.results.len() + 1 == parts.len());
                if let Some(known) = known.cloned() {
                    *expr = self.resumed(known, parts.split_off(1), span, place);
                } else if let Some(evaluator) = evaluator {
                    *expr = self.evaluation(evaluator, parts.split_off(1), place);
                } else {
                    parts.iter_mut().for_each(|part| self.expr(part, place));
                }
            }
            Kind::Fun(function) => self.expr(&mut function.body, Place::Elsewhere),
            &mut Kind::Var(var) => {
                if let Some(known) = self.known.get(&var).cloned() {
                    *expr = self.as_function(known, span);
                } else if self.setting.subterms.vars.contains(&var) {
                    *expr = match self.setting.subterms.stored.get(&var) {
                        Some(evaluator) => self.subroutine(var, evaluator, span),
                        // Nothing ever looks at it.
                        None => Expr::boolean(span, false),
                    };
                }
            }
            _ => expr.each_child(|child| self.expr(child, place)),
        });
    }

    /// How a function is entered, if it is a continuation and so becomes an instruction.
    fn arrival_of(&self, var: Var, function: &Function) -> Option<Arrival> {
        let usual = self.usual.as_ref().filter(|_| function.notes.continuation);
        let arrival = self.arrivals.get(&var).or(usual)?;
        (arrival.results.len() == function.params.len()).then(|| arrival.clone())
    }

    /// Makes an instruction of a continuation.
    fn stretch(
        &mut self,
        name: Name,
        function: &mut Function,
        Arrival { results, mut held }: Arrival,
        place: Place,
    ) -> Known {
        let span = function.span;
        let at = self.machine.reserve(self.purpose);
        self.note_ages(function.vars());
        let mut body = function.body.take();
        self.expr(&mut body, Place::Instruction);

        let mut saved = body.free_vars();
        held.retain(|(_, var)| saved.contains(var) && !self.is_static(*var));
        let arguments = function.vars().zip(results.iter().map(|register| register.0));
        let mut renaming: Renaming =
            held.iter().map(|(register, var)| (*var, register.0)).chain(arguments).collect();
        // A closure doesn't hold on to the clause's stack without need.
        let mut stack = if place == Place::Instruction || saved.contains(&self.base) {
            Expr::var(span, self.base)
        } else {
            Expr::record(span, Machine::BOTTOM, [])
        };
        let is_a_register = |var: &Var| self.setting.registers.all.contains(&Register(*var));
        saved.retain(|var| {
            *var != self.base
                && !(self.is_static(*var) || is_a_register(var) || renaming.contains_key(var))
        });
        saved.sort_by_key(|var| Reverse((self.ages.get(var), var.label)));

        if saved.is_empty() {
            renaming.insert(self.base, self.machine.stack);
        } else {
            let frame = self.machine.frame();
            let pattern = Pattern::record(frame, saved.iter().copied().chain([self.base]));
            body = Expr::binding(pattern, Expr::var(span, self.machine.stack), body);
            stack = Expr::record(span, frame, Expr::vars(span, saved).into_iter().chain([stack]));
        }
        let code = self.instruction(at, &body, renaming);
        Known { code: self.bind(name, code), arrival: Arrival { results, held }, stack }
    }

    fn is_static(&self, var: Var) -> bool {
        self.parts.contains(&var) || self.codes.contains(&var)
    }

    /// The compiler's variables in some code: parts of the term first, and then code.
    fn operands(&self, body: &Expr) -> Vec<Var> {
        let mut operands = body.free_vars();
        operands.retain(|var| self.is_static(*var));
        operands.sort_by_key(|var| self.codes.contains(var));
        operands
    }

    /// Defines a reserved instruction, and gives the compiler's expression for it.
    fn instruction(&mut self, at: usize, body: &Expr, mut renaming: Renaming) -> Expr {
        let operands = self.operands(body);
        let has_one_way_on = operands.iter().filter(|var| self.codes.contains(var)).count() == 1;
        let field = |var: &Var| {
            if has_one_way_on && self.codes.contains(var) {
                Var::generated("next")
            } else {
                var.twin()
            }
        };
        let fields: Vec<_> = operands.iter().map(field).collect();
        renaming.extend(operands.iter().copied().zip(fields.iter().copied()));
        let name = self.machine.define(at, fields, body.copy(renaming));
        Expr::record(body.span, name, Expr::vars(body.span, operands))
    }

    fn bind(&mut self, name: &str, code: Expr) -> Var {
        let var = Var::generated(name);
        self.codes.insert(var);
        self.lets.push((var, code));
        var
    }

    /// The variable for the code that evaluates a subterm, and goes on with `following`.
    fn compile(&mut self, term: Var, evaluator: Name, following: Expr) -> Var {
        let span = following.span;
        let compiler = Kind::Global(self.setting.compilers[evaluator]);
        let code = Expr::call(span, compiler, [Expr::var(span, term), following]);
        self.bind(&format!("{}-code", term.name), code)
    }

    fn subroutine(&mut self, term: Var, evaluator: Name, span: Span) -> Expr {
        let code = self.subroutines.get(&(term, evaluator)).copied().unwrap_or_else(|| {
            let ending = self.machine.returning(&self.convention(evaluator).results, span);
            self.compile(term, evaluator, ending)
        });
        self.subroutines.insert((term, evaluator), code);
        Expr::var(span, code)
    }

    /// A call of an evaluator. A subterm that is evaluated in one place only is compiled in line.
    /// Any other is compiled once and called, or the code could be exponentially long.
    fn evaluation(&mut self, evaluator: Name, mut arguments: Vec<Expr>, place: Place) -> Expr {
        let convention = self.convention(evaluator);
        let arrival = arrival(convention, &arguments);
        let term = arguments[self.setting.evaluators.term(evaluator).unwrap_or_default()].take();
        let mut stack = arguments[convention.continuation].take();
        let span = term.span;
        let mut given = FxHashMap::default();
        for (register, mut argument) in convention.params.iter().zip(arguments) {
            self.expr(&mut argument, place);
            given.extend(register.map(|register| (register, argument)));
        }

        let own = term.as_var().filter(|var| self.parts.contains(var));
        let in_line = own.filter(|&var| {
            self.evaluations[&(var, evaluator)] == 1
                && self.setting.subterms.stored.get(&var) != Some(&evaluator)
        });
        let known = stack.as_var().filter(|var| self.known.contains_key(var));
        if let Some((term, continuation)) = in_line.zip(known) {
            let Known { code, stack, .. } = self.adapted(continuation, arrival, span, place);
            let code = self.compile(term, evaluator, Expr::var(span, code));
            return self.machine.jump(Expr::var(span, code), given, stack, place);
        }
        let code = own.map_or(term, |term| self.subroutine(term, evaluator, span));
        self.expr(&mut stack, place);
        self.machine.jump(code, given, stack, place)
    }

    /// A known continuation, behind an instruction that sets its registers if it needs others than
    /// it would find. After the body of a `let`, that is what puts the environment back.
    fn adapted(&mut self, continuation: Var, arrival: Arrival, span: Span, place: Place) -> Known {
        let known = &self.known[&continuation];
        if known.arrival.results == arrival.results
            && known.arrival.held.iter().all(|needed| arrival.held.contains(needed))
        {
            return known.clone();
        }
        let values: Vec<_> = arrival.results.iter().map(|_| Var::generated("value")).collect();
        let body = Expr::call(span, Kind::Var(continuation), Expr::vars(span, values.clone()));
        self.stretch(
            "next",
            &mut Function::new(span, Notes::default(), values, body),
            arrival,
            place,
        )
    }

    /// A call of a known continuation.
    fn resumed(&mut self, known: Known, mut values: Vec<Expr>, span: Span, place: Place) -> Expr {
        values.iter_mut().for_each(|value| self.expr(value, place));
        let Arrival { results, held } = known.arrival;
        let held = held.into_iter().map(|(register, var)| (register, Expr::var(span, var)));
        let given = results.into_iter().zip(values).chain(held).collect();
        self.machine.jump(Expr::var(span, known.code), given, known.stack, place)
    }

    /// A known continuation as a value, which is a return address with all that it needs.
    fn as_function(&mut self, Known { code, arrival, stack }: Known, span: Span) -> Expr {
        let (kept, vars): (Vec<_>, Vec<_>) = arrival.held.into_iter().unzip();
        let resumption = self.machine.resumption(&arrival.results, &kept, span);
        let arguments = Expr::vars(span, [code].into_iter().chain(vars));
        Expr::call(span, Kind::Global(resumption), arguments.into_iter().chain([stack]))
    }
}

/// How a call with these arguments ends.
fn arrival(convention: &Convention, arguments: &[Expr]) -> Arrival {
    let held = convention.survivors(arguments.iter().map(Expr::as_var));
    Arrival { results: convention.results.clone(), held }
}
