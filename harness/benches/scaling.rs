//! How `derive` and `refun` fare on programs that are large in one way.
//! Run it with `cargo bench --bench scaling`.

mod support;

use support::{best_of_each, coincide, seconds};

/// `text` for each number below `count`, with that for `#` and the next for `@`.
fn each(count: usize, text: &str) -> String {
    (0..count)
        .map(|n| text.replace('#', &n.to_string()).replace('@', &(n + 1).to_string()))
        .collect()
}

fn constructors(count: usize) -> String {
    format!(
        "(def-data Term Integer {}) (def-data Cont {{Halt}} {})
         (def eval (t k) (match t ([Integer n] (continue k n)) {}))
         (def continue (k v) (match k ({{Halt}} v) {}))
         (def main ([Term t]) (eval t {{Halt}}))",
        each(count, "{Op# Term} "),
        each(count, "{K# k} "),
        each(count, "({Op# t} (eval t {K# k}))\n"),
        each(count, "({K# k} (continue k (+ v #)))\n"),
    )
}

/// Each clause has a closure, a saved value and instructions of its own.
fn clauses(count: usize) -> String {
    format!(
        "(def-data Term Integer {{App Term Term}} {})
         (def eval (t env) (match t ([Integer n] n) ({{App f a}} ((eval f env) (eval a env))) {}))
         (def main ([Term t]) (eval t 0))",
        each(count, "{Op# Term Term Term} "),
        each(
            count,
            "({Op# a b c} (if (< (eval a env) #) (fun (x) (eval b x)) (+ env (eval c #))))\n"
        ),
    )
}

fn with_go(body: &str) -> String {
    format!(
        "(def-struct {{Cons a b}}) (def id (x) x) (def go (n) {body}) (def main ([Integer n]) (go n))"
    )
}

fn live_lets(count: usize) -> String {
    with_go(&format!(
        "{}{}0{}",
        each(count, "(let x# (id n))\n"),
        each(count, "(+ x# "),
        each(count, ")")
    ))
}

fn calls(count: usize) -> String {
    with_go(&format!("{}0{}", each(count, "{Cons (id n) "), each(count, "}")))
}

fn definitions(count: usize) -> String {
    let chain = "(def-data T# {A# x} {B#}) (def f# (t) (match t ({A# x} (f@ {A@ x})) ({B#} 0)))\n";
    format!(
        "{}(def-struct {{A{count} x}}) (def f{count} (t) 0) (def main ([Integer n]) (f0 {{A0 n}}))",
        each(count, chain)
    )
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let shapes = [
        ("constructors", constructors as fn(usize) -> String, 500, "refun --type Cont --no-check"),
        ("clauses", clauses, 300, "derive --stage vm --no-check"),
        ("live lets", live_lets, 150, "derive --no-check"),
        ("calls in a list", calls, 100, "derive --no-check"),
        ("definitions", definitions, 100, "refun"),
    ];
    for (shape, program, count, command) in shapes {
        let [small, large] = [count, 10 * count].map(|count| {
            let text = program(count);
            let command = format!("{command} {count}.idl");
            std::fs::write(scratch.path().join(format!("{count}.idl")), &text).unwrap();
            let run = || coincide(&command, scratch.path());
            let written = run().stdout(std::process::Stdio::piped()).output().unwrap().stdout;
            let [time] = best_of_each(3, [&|| seconds(&mut run())]);
            (time, time / (text.len() + written.len()) as f64)
        });
        println!(
            "{} {shape}: {:.2} s, and {:.1} times as long a byte as a tenth of them",
            10 * count,
            large.0,
            large.1 / small.1
        );
    }
}
