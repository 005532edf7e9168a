//! A contractum may be a part of a value, as the result of a projection is. Evaluating it would
//! only take it apart and build it again, which makes a machine quadratic. This hands it straight
//! to the context.
//!
//! That is right if `(eval term k)` always comes to `(continue k term)`. The proof is by induction
//! on the term, with a case for each value that the flow analysis finds there.

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::corridors::describe_with_fields;
use super::outline::Outline;
use super::roles::OnContext;
use super::symbolic::{Call, Facts, Stop, Then, Walker};
use crate::idl::flow::{Address, Value};
use crate::idl::syntax::{Expr, Kind, Name, Program, Var};

/// What evaluating some terms comes to. It only ever moves down this list.
#[derive(Clone, PartialEq)]
enum Course {
    /// No such term has been seen to exist yet.
    Unknown,
    /// A call of this transition, with the arguments of `eval` at these positions.
    Returned(Name, Vec<usize>),
    Other,
}

impl Course {
    fn or(self, other: &Self) -> Self {
        match (self, other) {
            (this, Self::Unknown) => this,
            (Self::Unknown, _) => other.clone(),
            (this, _) if this == *other => this,
            _ => Self::Other,
        }
    }
}

struct Induction<'a> {
    outline: &'a Outline<'a>,
    eval: OnContext,
    transitions: &'a [Name],
    courses: FxHashMap<&'a Value, Course>,
}

pub fn return_values(outline: &Outline, eval: OnContext, transitions: &[Name]) -> Program {
    let term_of = |expr: &Expr| {
        let (_, arguments) = expr.as_call().filter(|(name, _)| *name == eval.name)?;
        outline.flow.address(arguments.get(eval.term_position())?.label)
    };
    let mut seen = FxHashSet::default();
    let terms = outline.program.exprs().filter_map(term_of).filter(|&at| seen.insert(at));
    let values = terms.flat_map(|at| outline.flow.within(at));
    let courses = values.map(|value| (value, Course::Unknown)).collect();
    let mut induction = Induction { outline, eval, transitions, courses };
    while induction.improve() {}

    let mut program = outline.program.clone();
    program.rewrite(|expr| {
        if let Some(Course::Returned(name, order)) = term_of(expr).map(|at| induction.course_at(at))
            && let Some((_, arguments)) = expr.as_call()
            && arguments.iter().filter(|argument| !argument.is_pure()).count() <= 1
        {
            let arguments = order.iter().map(|&at| arguments[at].clone());
            *expr = Expr::call(expr.span, Kind::Global(name), arguments);
        }
    });
    program
}

impl Induction<'_> {
    /// How many expressions may be visited for one case.
    const FUEL: usize = 2000;

    fn course_at(&self, address: Address) -> Course {
        let courses = self.outline.flow.at(address).map(|value| &self.courses[value]);
        courses.fold(Course::Unknown, Course::or)
    }

    /// Goes through the cases once, and says whether any changed.
    fn improve(&mut self) -> bool {
        let open = self.courses.iter().filter(|(_, old)| **old != Course::Other);
        let changes = open.filter_map(|(&value, old)| {
            Some((value, self.case(value).or(old))).filter(|(_, new)| new != old)
        });
        let changes: Vec<_> = changes.collect();
        let has_changed = !changes.is_empty();
        self.courses.extend(changes);
        has_changed
    }

    /// The course of one value, if its fields take theirs.
    fn case(&self, value: &Value) -> Course {
        let Self { outline, eval, transitions, .. } = *self;
        let span = outline.function(eval.name).span;
        let params = outline.params(eval.name);
        let [term, context] = [eval.term_position(), eval.context_position()].map(|at| params[at]);
        let mut facts = Facts::default();
        let fields: FxHashMap<Var, Address> =
            describe_with_fields(outline, term, value, &mut facts).into_iter().collect();

        let on_call = |walker: &Walker, mut call: Call, facts: &Facts, then: Then| {
            if call.name == eval.name {
                let part = call.arguments[eval.term_position()].as_var();
                match part.and_then(|part| fields.get(&part)).map(|&at| self.course_at(at)) {
                    Some(Course::Unknown) => return Err(Stop::Impossible),
                    Some(Course::Returned(name, order)) => {
                        let arguments = order.iter().map(|&at| call.arguments[at].clone());
                        call = Call::new(span, name, arguments);
                    }
                    _ => return walker.keep(call, facts, then),
                }
            }
            let is_a_frame = |argument: &Expr| !argument.is_leaf() && argument.mentions(context);
            if transitions.contains(&call.name) && call.arguments.iter().any(is_a_frame) {
                walker.unfold(call, facts, then)
            } else {
                walker.keep(call, facts, then)
            }
        };
        // An arm is dropped only for a field of which no term is known, and is tried again later.
        let fuel = Cell::new(Self::FUEL);
        let walker = Walker { fuel: &fuel, ..Walker::new(outline, &on_call) };
        let params = Expr::vars(span, params);
        let code = match walker.body(eval.name, params.clone(), &facts) {
            Ok(code) => code,
            Err(Stop::Impossible) => return Course::Unknown,
            Err(_) => return Course::Other,
        };

        let position = |argument: &Expr| {
            params.iter().position(|param| facts.expanded(param).is_same(&facts.expanded(argument)))
        };
        let returned = code.as_call().filter(|(name, _)| *name != eval.name);
        let course = returned.and_then(|(name, arguments)| {
            let order: Vec<_> = arguments.iter().map(position).collect::<Option<_>>()?;
            let has_each =
                order.len() == params.len() && (0..params.len()).all(|at| order.contains(&at));
            has_each.then_some(Course::Returned(name, order))
        });
        course.unwrap_or(Course::Other)
    }
}
