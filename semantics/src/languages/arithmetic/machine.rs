//! Step 3: `defun`, refactored. The constructors are now read as instructions on a control stack,
//! and the two functions as the two states of an abstract machine.

use super::{Expr, Value};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Control<'a> {
    Stop,
    Eval(&'a Expr, Box<Self>),
    Add(i64, Box<Self>),
}

enum State<'a> {
    Eval(&'a Expr, Control<'a>),
    Exec(Control<'a>, i64),
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Value> {
    let mut state = State::Eval(expr, Control::Stop);
    loop {
        match &state {
            State::Eval(expr, c) => meter.step("eval", (expr, c))?,
            State::Exec(c, n) => meter.step("exec", (c, n))?,
        }
        state = match state {
            State::Eval(Expr::Val(n), c) => State::Exec(c, *n),
            State::Eval(Expr::Add(x, y), c) => State::Eval(x, Control::Eval(y, Box::new(c))),
            State::Exec(Control::Stop, n) => return Ok(Value(n)),
            State::Exec(Control::Eval(y, c), n) => State::Eval(y, Control::Add(n, c)),
            State::Exec(Control::Add(n, c), m) => State::Exec(*c, n.wrapping_add(m)),
        };
    }
}
