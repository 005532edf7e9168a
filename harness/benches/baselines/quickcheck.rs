//! The body of an `Arbitrary` for each language. The size halves at each branch.

use std::rc::Rc;

use coincide_semantics::languages::imp::syntax::{AExpr, BExpr, Cmd};
use coincide_semantics::languages::shunting_yard::syntax::Token;
use coincide_semantics::languages::{
    arithmetic, dyck, environments, exceptions, interrupts, lambda, scoped_interrupts,
};
use quickcheck::{Arbitrary, Gen};

use super::{NAMES, Trial};

/// Hands inputs to `trial` until it says no. This is quickcheck's own loop, less its bookkeeping.
pub fn search(language: &str, seed: u64, trial: &mut dyn Trial) {
    let g = &mut Gen::from_size_and_seed(60, seed);
    trial.start();
    while {
        let size = below(g, 61);
        match language {
            "interrupts" => {
                use interrupts::syntax::{Case, Status};
                let signals = (0..below(g, 16)).map(|_| bool::arbitrary(g)).collect();
                trial.passes(&Case {
                    term: interrupts(g, size),
                    status: pick(g, &[Status::B, Status::U]),
                    signals,
                })
            }
            "arithmetic" => trial.passes(&*arithmetic(g, size)),
            "exceptions" => trial.passes(&*exceptions(g, size)),
            "scoped-interrupts" => {
                use scoped_interrupts::{Case, Status};
                trial.passes(&Case {
                    term: *scoped_interrupts(g, size),
                    status: pick(g, &[Status::B, Status::U]),
                })
            }
            "environments" => {
                let bindings = (0..size / 3)
                    .map(|_| environments::Extend(identifier(g), i64::arbitrary(g)))
                    .collect();
                trial.passes(&environments::Case { bindings, name: identifier(g) })
            }
            "dyck" => trial.passes(
                &(0..size)
                    .map(|_| pick(g, &[dyck::Parenthesis::L, dyck::Parenthesis::R]))
                    .collect::<Vec<_>>(),
            ),
            "shunting-yard" if bool::arbitrary(g) => trial.passes(&infix(g, size)),
            "shunting-yard" => trial.passes(&(0..size / 3).map(|_| token(g)).collect::<Vec<_>>()),
            "lambda" => trial.passes(&*lambda(g, size)),
            "imp" => trial.passes(&*command(g, size)),
            other => panic!("no generator for {other}"),
        }
    } {}
}

fn pick<T: Copy>(g: &mut Gen, items: &[T]) -> T {
    *g.choose(items).unwrap()
}

fn below(g: &mut Gen, bound: usize) -> usize {
    static NUMBERS: std::sync::LazyLock<Vec<usize>> =
        std::sync::LazyLock::new(|| (0..64).collect());
    pick(g, &NUMBERS[..bound])
}

fn name(g: &mut Gen) -> Rc<str> {
    pick(g, &NAMES).into()
}

fn identifier(g: &mut Gen) -> String {
    if below(g, 8) > 0 {
        return pick(g, &NAMES).to_owned();
    }
    (0..below(g, 4)).map(|_| char::from(pick(g, b"aA") + below(g, 26) as u8)).collect()
}

/// Which of `leaves` and then `nodes` constructors to use. Only a leaf fits a small size.
fn constructor(g: &mut Gen, size: usize, leaves: usize, nodes: usize) -> usize {
    if size < 2 || below(g, 8) == 0 { below(g, leaves) } else { leaves + below(g, nodes) }
}

fn interrupts(g: &mut Gen, size: usize) -> Rc<interrupts::syntax::Term> {
    use interrupts::syntax::Term;
    Rc::new(match constructor(g, size, 7, 5) {
        0..4 => Term::Lit(i64::arbitrary(g)),
        4 | 5 => Term::Throw,
        6 => Term::Error,
        7..10 => pick(g, &[Term::Add, Term::Seq, Term::Catch])(
            interrupts(g, size / 2),
            interrupts(g, size / 2),
        ),
        _ => pick(g, &[Term::Block, Term::Unblock])(interrupts(g, size - 1)),
    })
}

fn arithmetic(g: &mut Gen, size: usize) -> Box<arithmetic::Expr> {
    Box::new(match constructor(g, size, 1, 1) {
        0 => arithmetic::Expr::Val(i64::arbitrary(g)),
        _ => arithmetic::Expr::Add(arithmetic(g, size / 2), arithmetic(g, size / 2)),
    })
}

fn exceptions(g: &mut Gen, size: usize) -> Box<exceptions::Expr> {
    use exceptions::Expr;
    Box::new(match constructor(g, size, 4, 1) {
        0..3 => Expr::Val(i64::arbitrary(g)),
        3 => Expr::Throw,
        _ => pick(g, &[Expr::Add, Expr::Catch])(exceptions(g, size / 2), exceptions(g, size / 2)),
    })
}

fn scoped_interrupts(g: &mut Gen, size: usize) -> Box<scoped_interrupts::Term> {
    use scoped_interrupts::Term;
    Box::new(match constructor(g, size, 5, 5) {
        0..4 => Term::Lit(i64::arbitrary(g)),
        4 => Term::Throw,
        5..8 => pick(g, &[Term::Add, Term::Seq, Term::Catch])(
            scoped_interrupts(g, size / 2),
            scoped_interrupts(g, size / 2),
        ),
        _ => pick(g, &[Term::Block, Term::Unblock])(scoped_interrupts(g, size - 1)),
    })
}

fn token(g: &mut Gen) -> Token {
    if below(g, 3) == 0 {
        Token::Lit(i64::arbitrary(g))
    } else {
        pick(g, &[Token::Add, Token::Mul, Token::LParen, Token::RParen])
    }
}

fn infix(g: &mut Gen, size: usize) -> Vec<Token> {
    match constructor(g, size, 1, 3) {
        0 => vec![Token::Lit(i64::arbitrary(g))],
        1 => [vec![Token::LParen], infix(g, size - 2), vec![Token::RParen]].concat(),
        _ => [infix(g, size / 2), vec![pick(g, &[Token::Add, Token::Mul])], infix(g, size / 2)]
            .concat(),
    }
}

fn lambda(g: &mut Gen, size: usize) -> Rc<lambda::Term> {
    use lambda::Term;
    Rc::new(match constructor(g, size, 2, 5) {
        0 => Term::Var(name(g)),
        1 => Term::Lit(i64::arbitrary(g)),
        2 | 3 => Term::Abs(name(g), lambda(g, size - 2)),
        _ => pick(g, &[Term::App, Term::App, Term::Add])(lambda(g, size / 2), lambda(g, size / 2)),
    })
}

/// Small integers too, or no loop would end.
fn number(g: &mut Gen, size: usize) -> Rc<AExpr> {
    Rc::new(match constructor(g, size, 6, 1) {
        0 => AExpr::Lit(i64::arbitrary(g)),
        1 | 2 => AExpr::Lit(below(g, 10) as i64),
        3..6 => AExpr::Var(name(g)),
        _ => {
            pick(g, &[AExpr::Add, AExpr::Sub, AExpr::Mul])(number(g, size / 2), number(g, size / 2))
        }
    })
}

fn test(g: &mut Gen, size: usize) -> Rc<BExpr> {
    Rc::new(match constructor(g, size, 3, 2) {
        0 => BExpr::Lit(bool::arbitrary(g)),
        1 | 2 => pick(g, &[BExpr::Eq, BExpr::Lt])(number(g, size), number(g, size)),
        3 => BExpr::Not(test(g, size - 1)),
        _ => BExpr::And(test(g, size / 2), test(g, size / 2)),
    })
}

fn command(g: &mut Gen, size: usize) -> Rc<Cmd> {
    let small = below(g, 5);
    Rc::new(match constructor(g, size / 6, 5, 3) {
        0 => Cmd::Skip,
        1..5 => Cmd::Assign(name(g), number(g, small)),
        5 => Cmd::If(test(g, small), command(g, size / 2), command(g, size / 2)),
        6 => Cmd::Seq(command(g, size / 2), command(g, size / 2)),
        _ => Cmd::While(test(g, small), command(g, size / 2)),
    })
}
