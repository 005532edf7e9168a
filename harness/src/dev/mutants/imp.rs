//! An interpreter with the shortcuts of an optimizer.

use coincide_semantics::languages::imp::syntax::{AExpr, BExpr, Cmd, State};
use coincide_semantics::{Meter, Metered};

use super::bugs::bugs;

bugs! {
    LoopRunsOnce "loop-runs-once" 3 "A loop is a conditional",
    TestComesLast "test-comes-last" 5 "A loop's body runs before its first test",
    LessIsAtMost "less-is-at-most" 5 "Lt holds of equal operands",
    SubIsSwapped "sub-is-swapped" 7 "A subtraction's operands are swapped if the right one is compound",
    NotLessIsGreater "not-less-is-greater" 6 "Not of Lt becomes Lt, reversed",
    LessBySubtraction "less-by-subtraction" 5 "Lt looks at the sign of a difference, which may overflow",
    ProductIs32Bits "product-is-32-bits" 5 "A product is wrong past 2^31",
    BoundIsHoisted "bound-is-hoisted" 7 "A loop's bound is evaluated only once",
    UnrolledPastFour "unrolled-past-four" 9 "After four turns a loop is unrolled, and skips every other test",
    ZeroStoreIsDead "zero-store-is-dead" 7 "Assigning the constant 0 is dropped, as variables start at 0",
}

struct Interpreter<'a> {
    bugs: Bugs,
    state: State,
    meter: &'a Meter,
}

pub fn run(bugs: Bugs, cmd: &Cmd, meter: &Meter) -> Metered<State> {
    let mut interpreter = Interpreter { bugs, state: State::default(), meter };
    interpreter.command(cmd).map(|()| interpreter.state)
}

impl Interpreter<'_> {
    fn command(&mut self, cmd: &Cmd) -> Metered<()> {
        self.meter.step("command", (cmd,))?;
        match cmd {
            Cmd::Skip => Ok(()),
            Cmd::Assign(_, value)
                if self.bugs.has(Bug::ZeroStoreIsDead) && matches!(**value, AExpr::Lit(0)) =>
            {
                Ok(())
            }
            Cmd::Assign(name, value) => self.number(value).map(|value| self.state.set(name, value)),
            Cmd::If(test, then, otherwise) => {
                self.command(if self.test(test)? { then } else { otherwise })
            }
            Cmd::Seq(first, second) => self.command(first).and_then(|()| self.command(second)),
            Cmd::While(test, body) => self.repeat(test, body),
        }
    }

    fn repeat(&mut self, test: &BExpr, body: &Cmd) -> Metered<()> {
        let hoisted = match test {
            BExpr::Lt(counter, bound) if self.bugs.has(Bug::BoundIsHoisted) => {
                Some((counter, self.number(bound)?))
            }
            _ => None,
        };
        for turn in 0_u64.. {
            let goes_on = match hoisted {
                _ if self.bugs.has(Bug::LoopRunsOnce) && turn > 0 => false,
                _ if self.bugs.has(Bug::TestComesLast) && turn == 0 => true,
                _ if self.bugs.has(Bug::UnrolledPastFour) && turn > 4 && turn % 2 == 1 => true,
                Some((counter, bound)) => self.number(counter)? < bound,
                _ => self.test(test)?,
            };
            if !goes_on {
                break;
            }
            self.command(body)?;
        }
        Ok(())
    }

    fn number(&self, expr: &AExpr) -> Metered<i64> {
        self.meter.step("number", (expr,))?;
        Ok(match expr {
            AExpr::Lit(n) => *n,
            AExpr::Var(name) => self.state.get(name),
            AExpr::Add(a, b) => self.number(a)?.wrapping_add(self.number(b)?),
            AExpr::Sub(a, b)
                if self.bugs.has(Bug::SubIsSwapped)
                    && !matches!(**b, AExpr::Lit(_) | AExpr::Var(_)) =>
            {
                self.number(b)?.wrapping_sub(self.number(a)?)
            }
            AExpr::Sub(a, b) => self.number(a)?.wrapping_sub(self.number(b)?),
            AExpr::Mul(a, b) if self.bugs.has(Bug::ProductIs32Bits) => {
                i64::from(self.number(a)?.wrapping_mul(self.number(b)?) as i32)
            }
            AExpr::Mul(a, b) => self.number(a)?.wrapping_mul(self.number(b)?),
        })
    }

    fn test(&self, expr: &BExpr) -> Metered<bool> {
        self.meter.step("test", (expr,))?;
        Ok(match expr {
            BExpr::Lit(truth) => *truth,
            BExpr::Eq(a, b) => self.number(a)? == self.number(b)?,
            BExpr::Lt(a, b) if self.bugs.has(Bug::LessIsAtMost) => {
                self.number(a)? <= self.number(b)?
            }
            BExpr::Lt(a, b) if self.bugs.has(Bug::LessBySubtraction) => {
                self.number(a)?.wrapping_sub(self.number(b)?) < 0
            }
            BExpr::Lt(a, b) => self.number(a)? < self.number(b)?,
            BExpr::Not(inner) => match &**inner {
                BExpr::Lt(a, b) if self.bugs.has(Bug::NotLessIsGreater) => {
                    self.number(b)? < self.number(a)?
                }
                _ => !self.test(inner)?,
            },
            BExpr::And(a, b) => self.test(a)? && self.test(b)?,
        })
    }
}
