//! Step 3: `defun`, refactored. `apply` is split by its argument into `exec`, for a value, and
//! `unwind`, for an exception. Marking and unwinding the stack fall out of that.

use super::{Expr, Outcome};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Control<'a> {
    Stop,
    Eval(&'a Expr, Box<Self>),
    Add(i64, Box<Self>),
    Hand(&'a Expr, Box<Self>),
}

enum State<'a> {
    Eval(&'a Expr, Control<'a>),
    Exec(Control<'a>, i64),
    Unwind(Control<'a>),
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Outcome> {
    use State::{Eval, Exec, Unwind};
    let mut state = Eval(expr, Control::Stop);
    loop {
        match &state {
            Eval(expr, c) => meter.step("eval", (expr, c))?,
            Exec(c, n) => meter.step("exec", (c, n))?,
            Unwind(c) => meter.step("unwind", (c,))?,
        }
        state = match state {
            Eval(Expr::Val(n), c) => Exec(c, *n),
            Eval(Expr::Throw, c) => Unwind(c),
            Eval(Expr::Add(x, y), c) => Eval(x, Control::Eval(y, Box::new(c))),
            Eval(Expr::Catch(x, handler), c) => Eval(x, Control::Hand(handler, Box::new(c))),

            Exec(Control::Stop, n) => return Ok(Outcome::Value(n)),
            Exec(Control::Eval(y, c), n) => Eval(y, Control::Add(n, c)),
            Exec(Control::Add(n, c), m) => Exec(*c, n.wrapping_add(m)),
            Exec(Control::Hand(_, c), n) => Exec(*c, n),

            Unwind(Control::Stop) => return Ok(Outcome::Uncaught),
            Unwind(Control::Eval(_, c) | Control::Add(_, c)) => Unwind(*c),
            Unwind(Control::Hand(handler, c)) => Eval(handler, *c),
        };
    }
}
