//! Generated inputs exercise their languages, rather than failing at the first step.

use std::collections::HashMap;

use coincide::{Syntax, Term};
use serde_json::Value;

use crate::support::{Scratch, generated};

/// What `run` says of each of 2,000 cases. The first quarter is enumerated.
fn runs(language: &str, artifact: &str) -> Vec<Value> {
    let generate = format!("coincide generate {language} --cases 2000 --seed 1");
    let run = format!("coincide run {language} --only {artifact} --fuel 10000 --file - --json");
    Scratch::new().shell(&format!("{generate} | {run}")).exits(0).json_lines()
}

/// Each case with its outcome.
fn outcomes(language: &str, artifact: &str) -> Vec<(String, String)> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    runs(language, artifact)
        .iter()
        .map(|line| (text(&line["input"]), text(&line["artifacts"][artifact]["outcome"])))
        .collect()
}

fn share<T>(cases: &[T], test: impl Fn(&T) -> bool) -> f64 {
    cases.iter().filter(|case| test(case)).count() as f64 / cases.len() as f64
}

#[test]
fn a_third_of_token_lists_are_accepted_and_a_fifth_rejected() {
    for language in ["dyck", "shunting-yard"] {
        let cases = outcomes(language, "automaton");
        for cases in [&cases[..], &cases[500..]] {
            let accepted = share(cases, |(_, outcome)| outcome.starts_with("{Accept"));
            assert!((0.34..0.8).contains(&accepted), "{language}: {accepted}");
        }
    }
}

#[test]
fn in_half_of_the_large_terms_with_exceptions_half_of_the_nodes_run() {
    for (language, evaluator) in [("interrupts", "natural"), ("exceptions", "eval")] {
        let sizes_and_steps = runs(language, evaluator).into_iter().map(|run| {
            let input: Term = run["input"].as_str().unwrap().parse().unwrap();
            (input.size() as u64, run["artifacts"][evaluator]["steps"].as_u64().unwrap())
        });
        let large: Vec<_> = sizes_and_steps.filter(|(size, _)| *size >= 30).collect();
        let live = share(&large, |(size, steps)| 2 * steps >= *size);
        assert!(live > 0.5, "{language}: {live}");
    }
}

#[derive(Syntax)]
enum Lambda {
    #[term(bare)]
    Var(String),
    #[term(bare)]
    Lit(i64),
    Abs(String, Box<Lambda>),
    App(Box<Lambda>, Box<Lambda>),
    Add(Box<Lambda>, Box<Lambda>),
}

impl Lambda {
    /// Whether some subterm passes `test`, which also gets the names bound around it.
    fn any(&self, scope: &[&str], test: fn(&Self, &[&str]) -> bool) -> bool {
        test(self, scope)
            || match self {
                Self::Abs(name, body) => body.any(&[scope, &[name]].concat(), test),
                Self::App(a, b) | Self::Add(a, b) => a.any(scope, test) || b.any(scope, test),
                Self::Var(_) | Self::Lit(_) => false,
            }
    }
}

#[test]
fn most_lambda_terms_compute_and_every_fault_occurs() {
    let cases = outcomes("lambda", "cek").into_iter().skip(500);
    let cases: Vec<_> =
        cases.map(|(term, outcome)| (Lambda::from_text(&term).unwrap(), outcome)).collect();
    let is_open = |term: &Lambda| {
        term.any(&[], |term, scope| matches!(term, Lambda::Var(x) if !scope.contains(&x.as_str())))
    };
    let shadows = |term: &Lambda| {
        term.any(
            &[],
            |term, scope| matches!(term, Lambda::Abs(x, _) if scope.contains(&x.as_str())),
        )
    };
    // An integer comes from a term with an application only by way of a β-step.
    let applies = |term: &Lambda| term.any(&[], |term, _| matches!(term, Lambda::App(..)));
    let computing = share(&cases, |(term, outcome)| applies(term) && outcome.starts_with("{Value"));
    assert!(computing > 0.6, "{computing}");
    assert!(share(&cases, |(term, _)| is_open(term)) > 0.05);
    assert!(share(&cases, |(term, _)| shadows(term)) > 0.05);
    assert!(share(&cases, |(term, outcome)| !is_open(term) && outcome == "{Stuck}") > 0.02);
    assert!(share(&cases, |(_, outcome)| outcome == "{OutOfFuel}") > 0.002);
}

#[derive(Syntax)]
enum Command {
    Skip,
    Assign(String, Expr),
    If(Expr, Box<Command>, Box<Command>),
    Seq(Box<Command>, Box<Command>),
    While(Expr, Box<Command>),
}

#[derive(Syntax)]
enum Expr {
    #[term(bare)]
    Int(i64),
    #[term(bare)]
    Bool(bool),
    #[term(bare)]
    Var(String),
    Add(Box<Expr>, Box<Expr>),
    Sub(Box<Expr>, Box<Expr>),
    Mul(Box<Expr>, Box<Expr>),
    Eq(Box<Expr>, Box<Expr>),
    Lt(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    And(Box<Expr>, Box<Expr>),
}

/// Runs IMP, to count what its artifacts don't: the turns of each loop.
#[derive(Default)]
struct Turns {
    state: HashMap<String, i64>,
    total: u32,
    most: u32,
}

impl Turns {
    fn value(&self, expr: &Expr) -> i64 {
        match expr {
            Expr::Int(n) => *n,
            Expr::Bool(b) => (*b).into(),
            Expr::Var(x) => self.state.get(x).copied().unwrap_or(0),
            Expr::Add(a, b) => self.value(a).wrapping_add(self.value(b)),
            Expr::Sub(a, b) => self.value(a).wrapping_sub(self.value(b)),
            Expr::Mul(a, b) | Expr::And(a, b) => self.value(a).wrapping_mul(self.value(b)),
            Expr::Eq(a, b) => (self.value(a) == self.value(b)).into(),
            Expr::Lt(a, b) => (self.value(a) < self.value(b)).into(),
            Expr::Not(a) => 1 - self.value(a),
        }
    }

    fn finishes(&mut self, command: &Command) -> bool {
        match command {
            Command::Skip => {}
            Command::Assign(x, expr) => drop(self.state.insert(x.clone(), self.value(expr))),
            Command::If(test, a, b) => {
                return self.finishes(if self.value(test) == 1 { a } else { b });
            }
            Command::Seq(a, b) => return self.finishes(a) && self.finishes(b),
            Command::While(test, body) => {
                let mut turns = 0;
                while self.value(test) == 1 {
                    turns += 1;
                    (self.total, self.most) = (self.total + 1, self.most.max(turns));
                    if self.total > 100 || !self.finishes(body) {
                        return false;
                    }
                }
            }
        }
        true
    }
}

#[test]
fn a_quarter_of_imp_programs_finish_after_two_turns_of_a_loop() {
    let looping = share(&generated("imp --cases 2000 --seed 1"), |program| {
        let mut turns = Turns::default();
        turns.finishes(&Command::from_term(program).unwrap()) && turns.most >= 2
    });
    assert!(looping > 0.25, "{looping}");
}

#[test]
fn some_imp_programs_clear_a_variable_after_a_loop() {
    let clearing = share(&generated("imp --cases 2000 --seed 1"), |program| {
        let Command::Seq(body, last) = Command::from_term(program).unwrap() else { return false };
        let mut turns = Turns::default();
        let Command::Assign(name, Expr::Int(0)) = *last else { return false };
        turns.finishes(&body) && turns.most >= 2 && turns.state.get(&name).is_some_and(|&n| n != 0)
    });
    assert!(clearing > 0.03, "{clearing}");
}

/// Nearly any large term of it is stuck.
const STRICT: &str = r#"
(def-data Term String Integer Boolean
  {Let String Term Term} {If Term Term Term} {Sub Term Term} {Less Term Term}
  {Abs String Term} {App Term Term} {Box Term} {Open Term})
(def extend (env x value) (fun (name) (if (eq? name x) value (env name))))
(def eval (term env)
  (match term
    ([String x] (env x))
    ({Let x bound body} (eval body (extend env x (eval bound env))))
    ({If test yes no} (eval (if (eval test env) yes no) env))
    ({Sub a b} (- (eval a env) (eval b env)))
    ({Less a b} (< (eval a env) (eval b env)))
    ({Abs x body} (fun (value) (eval body (extend env x value))))
    ({App f a} ((eval f env) (eval a env)))
    ({Box inner} {Box (eval inner env)})
    ({Open box} (let {Box value} (eval box env)) value)
    (constant constant)))
(def main ([Term term]) (eval term (fun (name) (error "unbound"))))
"#;

fn as_term_text(request: &Value) -> String {
    match request {
        Value::Object(record) => record
            .iter()
            .map(|(name, fields)| ["{", name, &as_term_text(fields), "}"].concat())
            .collect(),
        Value::Array(fields) => {
            fields.iter().map(|field| " ".to_owned() + &as_term_text(field)).collect()
        }
        Value::String(text) => format!("\"{}\"", text.escape_unicode()),
        // A large integer comes back rounded.
        Value::Number(number) => format!("{:.0}", number.as_f64().unwrap()),
        other => other.to_string(),
    }
}

/// What the interpreter makes of each of the 4,000 inputs that a program gets beside it.
fn runs_of_requests(interpreter: &str) -> Vec<Value> {
    let scratch = Scratch::new();
    let logger =
        r#"while read -r line; do printf '%s\n' "$line" >>log; echo '{"inconclusive": ""}'; done"#;
    scratch.write("a.idl", interpreter).write("logger", logger);
    scratch.run("check a.idl --with 'logger=sh logger' --cases 4000 --seed 1 --jobs 1").exits(3);
    let input = |line| as_term_text(&serde_json::from_str::<Value>(line).unwrap()["input"]);
    let log = scratch.read("log");
    scratch.write("inputs", log.lines().map(input).collect::<Vec<_>>().join("\n"));
    let runs = scratch.run("run a.idl --file inputs --fuel 10000 --json").exits(0).json_lines();
    runs.into_iter().map(|mut run| run["artifacts"]["source"].take()).collect()
}

#[test]
fn a_program_gets_large_inputs_that_run_to_a_value() {
    let long_and_sound = share(&runs_of_requests(STRICT), |run| {
        run["outcome"].as_str().unwrap().starts_with("{Value")
            && run["steps"].as_u64().unwrap() > 20
    });
    assert!(long_and_sound > 0.25, "{long_and_sound}");
}

/// Its binders are in lists, where nothing in the grammar gives them away. The value says whether
/// four variables went into it.
const LISTS: &str = r#"
(def-data Term String {Zero} {Both Term Term} {With Bindings Term})
(def-data Bindings {Done} {Bind String Term Bindings})
(def bind (bindings outer env)
  (match bindings
    ({Done} env)
    ({Bind x term rest}
      (let value (eval term outer))
      (bind rest outer (fun (name) (if (eq? name x) value (env name)))))))
(def eval (term env)
  (match term
    ([String x] (+ 1 (env x)))
    ({Zero} 0)
    ({Both a b} (+ (eval a env) (eval b env)))
    ({With bindings body} (eval body (bind bindings env env)))))
(def main ([Term term]) (< 3 (eval term (fun (name) (error "unbound")))))
"#;

#[test]
fn variables_are_bound_and_used_wherever_their_binders_are() {
    let using_four = share(&runs_of_requests(LISTS), |run| run["outcome"] == "{Value #t}");
    assert!(using_four > 0.25, "{using_four}");
}
