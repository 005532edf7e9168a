//! Programs as tables of transitions.

use crate::support::{Scratch, coincide, examples, project};

#[test]
fn names_stay_text_and_namesakes_get_primes() {
    let scratch = Scratch::new();
    scratch.write(
        "odd.idl",
        r#"(def-data T {A_b T} {C})
           (def g%1 (é) é)
           (def f (t n) (match t ({A_b n} (f n (g%1 "\\#}"))) ({C} n)))
           (def main ([T t]) (f t 0))"#,
    );
    scratch.run("derive odd.idl --stage closures --format latex -o out").exits(0);
    let row = r"$\langle \textsf{A\_b}(n),\allowbreak n' \rangle$ & $\Rightarrow$";
    let document = scratch.read("out/odd.tex");
    assert!(document.contains(row), "{document}");
    assert!(document.contains(r"\textrm{g\%1}(\textit{é})$ & $=$"), "{document}");
    assert!(document.contains(r"\char92}}\#\textup{\texttt{\char125}}"), "{document}");
}

#[test]
fn every_example_machine_has_a_row_for_each_of_its_frames() {
    for (example, text) in examples() {
        let scratch = Scratch::new();
        scratch.write("it.idl", text);
        let machine = scratch.run("derive it.idl --no-check").exits(0).out;
        let table = scratch.run("derive it.idl --no-check --format latex").exits(0).out;
        let frames = machine.split("(def-data Cont\n").skip(1).flat_map(|rest| {
            rest.split("\n\n")
                .next()
                .unwrap()
                .lines()
                .map(|line| line.trim_matches([' ', '{', '}', ')']))
        });
        for frame in frames.map(|line| line.split(' ').next().unwrap()) {
            let stem = frame.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let name = match &frame[stem.len()..] {
                "" => format!(r"\textsf{{{stem}}}"),
                number => format!(r"\textsf{{{}}}_{{{number}}}", stem.trim_end_matches('-')),
            };
            assert!(
                table.lines().any(|row| row.split('&').next().unwrap().contains(&name)),
                "{example}: {frame}"
            );
        }
    }
}

/// The table for an example, without the commands that only choose fonts, spaces and breaks.
fn plain_table(command: &str, example: &str) -> String {
    let path = project("examples").join(example);
    let table = coincide(&format!("{command} '{}' --no-check --format latex", path.display()));
    let commands =
        [r"\allowbreak", r"\textsf", r"\textrm", r"\mathbin", r"\quad", "$", "{", "}", "&"];
    let plain = commands.iter().fold(table.exits(0).out, |text, command| text.replace(command, ""));
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn machines_and_compilers_are_in_the_notation_of_papers() {
    for (command, example, rows) in [
        (
            "derive",
            "idl/by-value.idl",
            &[
                r"\ni \kappa ::= Halt \mid App_1(t, \rho) :: \kappa",
                r"\langle n, \rho, \kappa \rangle_eval \Rightarrow \langle \kappa, n \rangle_continue if n \in \mathbbZ",
                r"\langle Add_2(v_1) :: \kappa, v_2 \rangle_continue \Rightarrow \langle \kappa, v_1 + v_2 \rangle_continue",
            ][..],
        ),
        (
            "derive --stage vm",
            "compilers/exceptions.idl",
            &[
                r"compile-to(Add(e_1, e_2), c) = compile-to(e_1, Push :: compile-to(e_2, Add_1 :: c))",
                r"\langle Push :: c, v, h, s \rangle_exec \Rightarrow \langle c, v, h, v :: s \rangle_exec",
                r"\ni s ::= [\,] \mid",
            ],
        ),
        ("refocus", "small-step/store.idl", &[r"= fetch(\sigma, x_2) if x_1 \neq x_2"]),
    ] {
        let table = plain_table(command, example);
        for row in rows {
            assert!(table.contains(row), "no {row} in {table}");
        }
    }
}
