//! A strategy for each language.

use std::rc::Rc;

use coincide_semantics::languages::imp::syntax::{AExpr, BExpr, Cmd};
use coincide_semantics::languages::shunting_yard::syntax::Token;
use coincide_semantics::languages::{
    arithmetic, dyck, environments, exceptions, interrupts, lambda, scoped_interrupts,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};

use super::{NAMES, Trial};

/// Hands inputs to `trial` until it says no.
pub fn search(language: &str, seed: u64, trial: &mut dyn Trial) {
    match language {
        "interrupts" => run(interrupts(), seed, trial),
        "arithmetic" => run(arithmetic(), seed, trial),
        "exceptions" => run(exceptions(), seed, trial),
        "scoped-interrupts" => run(scoped_interrupts(), seed, trial),
        "environments" => run(environments(), seed, trial),
        "dyck" => {
            run(vec(select(vec![dyck::Parenthesis::L, dyck::Parenthesis::R]), 0..60), seed, trial)
        }
        "shunting-yard" => run(tokens(), seed, trial),
        "lambda" => run(lambda(), seed, trial),
        "imp" => run(imp(), seed, trial),
        other => panic!("no strategy for {other}"),
    }
}

fn run<S: Strategy<Value: 'static>>(strategy: S, seed: u64, trial: &mut dyn Trial) {
    let config = ProptestConfig {
        cases: u32::MAX,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    };
    let mut runner = TestRunner::new(config);
    trial.start();
    let trial = std::cell::RefCell::new(trial);
    runner
        .run(&strategy, |input| {
            if trial.borrow_mut().passes(&input) { Ok(()) } else { Err(TestCaseError::fail("")) }
        })
        .unwrap_err();
}

fn name<T: From<&'static str> + std::fmt::Debug>() -> impl Strategy<Value = T> + Clone {
    select(&NAMES[..]).prop_map(T::from)
}

macro_rules! node {
    ($constructor:path, $($part:ident),*) => {
        ($($part.clone().prop_map_into(),)*).prop_map(|parts| node!(@apply $constructor, parts, $($part)*))
    };
    (@apply $constructor:path, $parts:ident, $a:ident) => { $constructor($parts.0) };
    (@apply $constructor:path, $parts:ident, $a:ident $b:ident) => { $constructor($parts.0, $parts.1) };
    (@apply $constructor:path, $parts:ident, $a:ident $b:ident $c:ident) => { $constructor($parts.0, $parts.1, $parts.2) };
}

fn interrupts() -> impl Strategy<Value = interrupts::syntax::Case> {
    use interrupts::syntax::{Case, Status, Term};
    let leaf = prop_oneof![4 => any::<i64>().prop_map(Term::Lit), 2 => Just(Term::Throw), 1 => Just(Term::Error)];
    let term = leaf.prop_recursive(8, 64, 2, |t| {
        prop_oneof![
            node!(Term::Add, t, t),
            node!(Term::Seq, t, t),
            node!(Term::Catch, t, t),
            node!(Term::Block, t),
            node!(Term::Unblock, t)
        ]
    });
    (term, select(vec![Status::B, Status::U]), vec(any::<bool>(), 0..16))
        .prop_map(|(term, status, signals)| Case { term: Rc::new(term), status, signals })
}

fn arithmetic() -> impl Strategy<Value = arithmetic::Expr> {
    any::<i64>()
        .prop_map(arithmetic::Expr::Val)
        .prop_recursive(8, 64, 2, |e| node!(arithmetic::Expr::Add, e, e))
}

fn exceptions() -> impl Strategy<Value = exceptions::Expr> {
    use exceptions::Expr;
    let leaf = prop_oneof![3 => any::<i64>().prop_map(Expr::Val), 1 => Just(Expr::Throw)];
    leaf.prop_recursive(8, 64, 2, |e| prop_oneof![node!(Expr::Add, e, e), node!(Expr::Catch, e, e)])
}

fn scoped_interrupts() -> impl Strategy<Value = scoped_interrupts::Case> {
    use scoped_interrupts::{Case, Status, Term};
    let leaf = prop_oneof![4 => any::<i64>().prop_map(Term::Lit), 1 => Just(Term::Throw)];
    let term = leaf.prop_recursive(8, 64, 2, |t| {
        prop_oneof![
            node!(Term::Add, t, t),
            node!(Term::Seq, t, t),
            node!(Term::Catch, t, t),
            node!(Term::Block, t),
            node!(Term::Unblock, t)
        ]
    });
    (term, select(vec![Status::B, Status::U])).prop_map(|(term, status)| Case { term, status })
}

fn environments() -> impl Strategy<Value = environments::Case> {
    let name = || prop_oneof![7 => name::<String>(), 1 => "[a-zA-Z]{0,3}"];
    let binding =
        (name(), any::<i64>()).prop_map(|(name, value)| environments::Extend(name, value));
    (vec(binding, 0..20), name()).prop_map(|(bindings, name)| environments::Case { bindings, name })
}

/// Half are infix expressions, and half are any tokens.
fn tokens() -> impl Strategy<Value = Vec<Token>> {
    let infix = any::<i64>().prop_map(|n| vec![Token::Lit(n)]).prop_recursive(8, 64, 2, |e| prop_oneof![
        2 => (e.clone(), select(vec![Token::Add, Token::Mul]), e.clone()).prop_map(|(left, operator, right)| [left, vec![operator], right].concat()),
        1 => e.prop_map(|inner| [vec![Token::LParen], inner, vec![Token::RParen]].concat()),
    ]);
    let token = prop_oneof![1 => any::<i64>().prop_map(Token::Lit), 2 => select(vec![Token::Add, Token::Mul, Token::LParen, Token::RParen])];
    prop_oneof![infix, vec(token, 0..20)]
}

fn lambda() -> impl Strategy<Value = lambda::Term> {
    use lambda::Term;
    prop_oneof![name().prop_map(Term::Var), any::<i64>().prop_map(Term::Lit)].prop_recursive(8, 64, 2, |t| {
        let x = name::<Rc<str>>();
        prop_oneof![2 => node!(Term::Abs, x, t), 2 => node!(Term::App, t, t), 1 => node!(Term::Add, t, t)]
    })
}

/// Small integers too, or no loop would end.
fn imp() -> impl Strategy<Value = Cmd> {
    let x = name::<Rc<str>>();
    let leaf = prop_oneof![1 => any::<i64>().prop_map(AExpr::Lit), 2 => (0..10_i64).prop_map(AExpr::Lit), 3 => name().prop_map(AExpr::Var)];
    let a = leaf.prop_recursive(3, 8, 2, |a| {
        prop_oneof![node!(AExpr::Add, a, a), node!(AExpr::Sub, a, a), node!(AExpr::Mul, a, a)]
    });
    let leaf = prop_oneof![
        any::<bool>().prop_map(BExpr::Lit),
        node!(BExpr::Eq, a, a),
        node!(BExpr::Lt, a, a)
    ];
    let b = leaf
        .prop_recursive(2, 4, 2, |b| prop_oneof![node!(BExpr::Not, b), node!(BExpr::And, b, b)]);
    prop_oneof![1 => Just(Cmd::Skip), 4 => node!(Cmd::Assign, x, a)].prop_recursive(
        4,
        16,
        2,
        move |c| {
            prop_oneof![node!(Cmd::If, b, c, c), node!(Cmd::Seq, c, c), node!(Cmd::While, b, c)]
        },
    )
}
