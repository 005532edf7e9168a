//! Figure 1.3: Krivine's machine, by name. An argument is pushed unevaluated, as a thunk, and is
//! evaluated each time that its variable is.
//!
//! The figure keeps the whole environment when it lowers an index, and leaves `cont` out of `Push`.
//! Both are mended here.

use super::nameless::Nameless;
use super::{Outcome, Term};
use crate::{Meter, Metered, Stack, ToTerm};

type Env<'a> = Stack<Thunk<'a>>;

#[derive(ToTerm, Clone)]
struct Thunk<'a>(Env<'a>, &'a Nameless);

#[derive(ToTerm)]
enum Value<'a> {
    #[term(bare)]
    Int(i64),
    Closure(&'a Nameless, Env<'a>),
}

/// The continuation is a stack of these, with the top last. The empty one is the figure's `Halt`.
#[derive(ToTerm)]
enum Frame<'a> {
    Push(Thunk<'a>),
    Add1(Thunk<'a>),
    Add2(Value<'a>),
}

enum State<'a> {
    Eval(&'a Nameless, Env<'a>),
    /// `eval` on an index, which counts down without being in the program.
    Index(usize, Env<'a>),
    Continue(Value<'a>),
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let program = Nameless::of(term);
    let (mut state, mut cont) = (State::Eval(&program, Env::new()), Vec::new());
    loop {
        match &state {
            State::Eval(term, env) => meter.step("eval", (term, env, &cont))?,
            State::Index(index, env) => {
                meter.step("eval", (Nameless::Index(*index), env, &cont))?
            }
            State::Continue(value) => meter.step("continue", (&cont, value))?,
        }
        state = match state {
            State::Eval(&Nameless::Index(index), env) | State::Index(index, env) => {
                match (index, env.split()) {
                    (_, None) => return Ok(Outcome::Stuck),
                    (0, Some((Thunk(env, term), _))) => State::Eval(term, env.clone()),
                    (_, Some((_, rest))) => State::Index(index - 1, rest.clone()),
                }
            }
            State::Eval(Nameless::Lit(n), _) => State::Continue(Value::Int(*n)),
            State::Eval(Nameless::Abs(body), env) => State::Continue(Value::Closure(body, env)),
            State::Eval(Nameless::App(function, argument), env) => {
                cont.push(Frame::Push(Thunk(env.clone(), argument)));
                State::Eval(function, env)
            }
            State::Eval(Nameless::Add(left, right), env) => {
                cont.push(Frame::Add1(Thunk(env.clone(), right)));
                State::Eval(left, env)
            }
            State::Continue(value) => match (cont.pop(), value) {
                (None, Value::Int(n)) => return Ok(Outcome::Value(n)),
                (None, Value::Closure(..)) => return Ok(Outcome::Function),
                (Some(Frame::Push(argument)), Value::Closure(body, env)) => {
                    State::Eval(body, env.pushed(argument))
                }
                (Some(Frame::Add1(Thunk(env, right))), left) => {
                    cont.push(Frame::Add2(left));
                    State::Eval(right, env)
                }
                (Some(Frame::Add2(Value::Int(n))), Value::Int(m)) => {
                    State::Continue(Value::Int(n.wrapping_add(m)))
                }
                (Some(Frame::Push(_) | Frame::Add2(_)), _) => return Ok(Outcome::Stuck),
            },
        };
    }
}
