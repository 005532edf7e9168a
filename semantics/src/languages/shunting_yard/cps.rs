//! `disentangled`, refunctionalized. The paper describes this step and doesn't print it.
//!
//! `run_aux` was the apply function of the operator stack. So the empty stack becomes a closure
//! that calls `run_nil`, and each operator one that calls its own function.

use std::rc::Rc;

use super::syntax::{Expression, Operands, Token};
use crate::{Meter, Metered, Shared};

type Tokens<'a> = &'a [Token];
type Continuation<'a> = Shared<dyn Fn(Tokens<'a>, Operands) -> Call<'a> + 'a>;
type Function<'a> = fn(Tokens<'a>, Operands, Continuation<'a>) -> Call<'a>;

/// A tail call, made by the trampoline in `parse`.
enum Call<'a> {
    Nil(Tokens<'a>, Operands),
    Run(&'static str, Function<'a>, Tokens<'a>, Operands, Continuation<'a>),
    Continue(Continuation<'a>, Tokens<'a>, Operands),
    Answer(Option<Expression>),
}

pub fn parse(tokens: &[Token], meter: &Meter) -> Metered<Option<Expression>> {
    let mut call = Call::Nil(tokens, Operands::default());
    loop {
        call = match call {
            Call::Nil(ts, es) => meter.step("run-nil", (ts, &es)).map(|()| run_nil(ts, es))?,
            Call::Run(name, run, ts, es, k) => {
                meter.step(name, (ts, &es)).map(|()| run(ts, es, k))?
            }
            Call::Continue(k, ts, es) => meter.step("k", (ts, &es)).map(|()| k(ts, es))?,
            Call::Answer(answer) => return Ok(answer),
        };
    }
}

fn add<'a>(ts: Tokens<'a>, es: Operands, k: Continuation<'a>) -> Call<'a> {
    Call::Run("run-add", run_add, ts, es, k)
}

fn mul<'a>(ts: Tokens<'a>, es: Operands, k: Continuation<'a>) -> Call<'a> {
    Call::Run("run-mul", run_mul, ts, es, k)
}

fn par<'a>(ts: Tokens<'a>, es: Operands, k: Continuation<'a>) -> Call<'a> {
    Call::Run("run-par", run_par, ts, es, k)
}

fn continuation<'a>(body: impl Fn(Tokens<'a>, Operands) -> Call<'a> + 'a) -> Continuation<'a> {
    Shared::from(Rc::new(body) as Rc<dyn Fn(_, _) -> _>)
}

/// The continuation that comes back to `function`, and from there goes on to `k`.
fn back_to<'a>(function: Function<'a>, k: Continuation<'a>) -> Continuation<'a> {
    continuation(move |ts, es| function(ts, es, k.clone()))
}

fn pushed(mut es: Operands, n: i64) -> Operands {
    es.push(n);
    es
}

fn run_nil(ts: Tokens<'_>, es: Operands) -> Call<'_> {
    match ts {
        [] => Call::Answer(es.into_only()),
        [Token::Lit(n), rest @ ..] => Call::Nil(rest, pushed(es, *n)),
        [Token::Add, rest @ ..] => add(rest, es, continuation(Call::Nil)),
        [Token::Mul, rest @ ..] => mul(rest, es, continuation(Call::Nil)),
        [Token::LParen, rest @ ..] => par(rest, es, continuation(Call::Nil)),
        [Token::RParen, ..] => Call::Answer(None),
    }
}

fn run_add<'a>(ts: Tokens<'a>, mut es: Operands, k: Continuation<'a>) -> Call<'a> {
    match ts {
        [Token::Lit(n), rest @ ..] => add(rest, pushed(es, *n), k),
        [Token::Mul, rest @ ..] => mul(rest, es, back_to(add, k)),
        [Token::LParen, rest @ ..] => par(rest, es, back_to(add, k)),
        [] | [Token::Add | Token::RParen, ..] if es.has_two() => {
            es.join(Expression::Plus);
            Call::Continue(k, ts, es)
        }
        _ => Call::Answer(None),
    }
}

fn run_mul<'a>(ts: Tokens<'a>, mut es: Operands, k: Continuation<'a>) -> Call<'a> {
    match ts {
        [Token::Lit(n), rest @ ..] => mul(rest, pushed(es, *n), k),
        [Token::LParen, rest @ ..] => par(rest, es, back_to(mul, k)),
        [] | [Token::Add | Token::Mul | Token::RParen, ..] if es.has_two() => {
            es.join(Expression::Times);
            Call::Continue(k, ts, es)
        }
        _ => Call::Answer(None),
    }
}

fn run_par<'a>(ts: Tokens<'a>, es: Operands, k: Continuation<'a>) -> Call<'a> {
    match ts {
        [Token::Lit(n), rest @ ..] => par(rest, pushed(es, *n), k),
        [Token::Add, rest @ ..] => add(rest, es, back_to(par, k)),
        [Token::Mul, rest @ ..] => mul(rest, es, back_to(par, k)),
        [Token::LParen, rest @ ..] => par(rest, es, back_to(par, k)),
        [Token::RParen, rest @ ..] => Call::Continue(k, rest, es),
        [] => Call::Answer(None),
    }
}
