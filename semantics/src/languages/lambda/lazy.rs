//! `krivine`, by need. Thunks live in a heap. Forcing one pushes an `Update` frame, which
//! overwrites it with its value, so each argument is evaluated at most once.

use super::nameless::Nameless;
use super::{Outcome, Term};
use crate::{Meter, Metered, Stack, ToTerm};

/// Addresses in the heap.
type Env = Stack<usize>;

#[derive(ToTerm, Clone)]
enum Value<'a> {
    #[term(bare)]
    Int(i64),
    Closure(&'a Nameless, Env),
}

#[derive(ToTerm, Clone)]
enum Cell<'a> {
    Delayed(&'a Nameless, Env),
    Computed(Value<'a>),
}

#[derive(ToTerm)]
enum Frame<'a> {
    Argument(usize),
    Update(usize),
    Add1(&'a Nameless, Env),
    Add2(Value<'a>),
}

enum State<'a> {
    Eval(&'a Nameless, Env),
    Continue(Value<'a>),
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let program = Nameless::of(term);
    let (mut heap, mut stack) = (Vec::<Cell>::new(), Vec::new());
    let mut state = State::Eval(&program, Env::new());
    loop {
        let pushed;
        (state, pushed) = match state {
            State::Eval(term, env) => {
                meter.step("eval", (term, &env, &stack, &heap))?;
                match term {
                    Nameless::Index(index) => {
                        let mut env = &env;
                        for lower in (0..*index).rev() {
                            let Some((_, rest)) = env.split() else { return Ok(Outcome::Stuck) };
                            env = rest;
                            meter.step("eval", (Nameless::Index(lower), env, &stack, &heap))?;
                        }
                        let Some((&address, _)) = env.split() else {
                            return Ok(Outcome::Stuck);
                        };
                        match heap[address].clone() {
                            Cell::Delayed(term, env) => {
                                (State::Eval(term, env), Some(Frame::Update(address)))
                            }
                            Cell::Computed(value) => (State::Continue(value), None),
                        }
                    }
                    Nameless::Lit(n) => (State::Continue(Value::Int(*n)), None),
                    Nameless::Abs(body) => (State::Continue(Value::Closure(body, env)), None),
                    Nameless::App(function, argument) => {
                        heap.push(Cell::Delayed(argument, env.clone()));
                        (State::Eval(function, env), Some(Frame::Argument(heap.len() - 1)))
                    }
                    Nameless::Add(left, right) => {
                        (State::Eval(left, env.clone()), Some(Frame::Add1(right, env)))
                    }
                }
            }
            State::Continue(value) => {
                meter.step("continue", (&stack, &value, &heap))?;
                match (stack.pop(), value) {
                    (None, Value::Int(n)) => return Ok(Outcome::Value(n)),
                    (None, Value::Closure(..)) => return Ok(Outcome::Function),
                    (Some(Frame::Update(address)), value) => {
                        heap[address] = Cell::Computed(value.clone());
                        (State::Continue(value), None)
                    }
                    (Some(Frame::Argument(address)), Value::Closure(body, env)) => {
                        (State::Eval(body, env.pushed(address)), None)
                    }
                    (Some(Frame::Add1(right, env)), left) => {
                        (State::Eval(right, env), Some(Frame::Add2(left)))
                    }
                    (Some(Frame::Add2(Value::Int(n))), Value::Int(m)) => {
                        (State::Continue(Value::Int(n.wrapping_add(m))), None)
                    }
                    (Some(Frame::Argument(_) | Frame::Add2(_)), _) => return Ok(Outcome::Stuck),
                }
            }
        };
        stack.extend(pushed);
    }
}
