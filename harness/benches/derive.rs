//! What a derivation costs, against checked cases and against the interpreter's length.
//! Run it with `cargo bench --bench derive`.

mod support;

use support::{best_of_each, coincide, seconds};

/// One evaluator with three more constructs for each family. Their closures, records and
/// continuations all flow together, which is the hard case for the analysis.
fn interpreter(families: usize) -> String {
    let each =
        |text: &str| (0..families).map(|n| text.replace('#', &n.to_string())).collect::<String>();
    let terms = each("\n  {Abs# String Term}\n  {Fold# Term Term Term}\n  {Box# Term Term}");
    let arms = each(
        "
    ({Abs# x body} (fun (v) (eval body (extend env x v))))
    ({Fold# f start boxed}
      (let step (eval f env))
      (fold# step (eval start env) (eval boxed env)))
    ({Box# first rest}
      {Boxed# (eval first env) (eval rest env)})",
    );
    let helpers = each(
        "
(def-struct {Boxed# first rest})
(def fold# (step sum boxed)
  (match boxed
    ({Boxed# first rest}
      (let next (match first ([Integer n] (step (+ n #))) (_ (first sum))))
      (fold# step next rest))
    (_ sum)))",
    );
    format!(
        "(def-data Term String Integer {{App Term Term}}{terms})
(def empty #:atomic #:no-defun (x) (error \"unbound\"))
(def extend #:atomic (env x v) (fun #:atomic #:no-defun (y) (if (eq? x y) v (env y))))
(def eval (term env)
  (match term
    ([String x] (env x))
    ([Integer n] n)
    ({{App f a}} ((eval f env) (eval a env))){arms})){helpers}
(def main ([Term term]) (eval term empty))\n"
    )
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let [short, long] = [("short.idl", 18), ("long.idl", 187)].map(|(name, families)| {
        std::fs::write(scratch.path().join(name), interpreter(families)).unwrap();
        interpreter(families).lines().count()
    });
    let time = |arguments| move |folder: &_| seconds(&mut coincide(arguments, folder));
    let commands = [
        "derive short.idl --no-check",
        "derive long.idl --no-check",
        "check short.idl --seed 1 --cases 4000",
        "check short.idl --seed 1 --cases 2000",
    ];
    let timers = commands.map(|command| {
        let folder = scratch.path();
        move || time(command)(folder)
    });
    let [derive_short, derive_long, more, fewer] =
        best_of_each(20, timers.each_ref().map(|timer| timer as &dyn Fn() -> f64));
    let cases = more - fewer;
    println!("2,000 more cases  {:6.1} ms", cases * 1e3);
    println!(
        "{short:5} lines       {:6.1} ms, {:.2} times the cases",
        derive_short * 1e3,
        derive_short / cases
    );
    println!(
        "{long:5} lines       {:6.1} ms, {:.1} times the shorter",
        derive_long * 1e3,
        derive_long / derive_short
    );
}
