//! `report.html`, and users' text in every report.

use std::process::Command;

use crate::support::{Output, Scratch, has_tool, is_installed};

/// Ubuntu 24.04 lets only a packaged browser set up its sandbox. On GitHub's runners that is Chrome,
/// and their `chromium` can't start.
fn browser() -> &'static str {
    if is_installed("google-chrome") { "google-chrome" } else { "chromium" }
}

/// The page as Chromium built it, and whatever it said on its console.
fn load(scratch: &Scratch, page: &str) -> (String, Vec<String>) {
    let mut chromium = Command::new(browser());
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    chromium.args([
        "--disable-component-update",
        "--disable-sync",
        "--enable-logging=stderr",
        "--dump-dom",
    ]);
    // Its sandbox refuses to start as root.
    chromium.args((scratch.shell("id -u").out.trim() == "0").then_some("--no-sandbox"));
    chromium
        .arg(format!("--user-data-dir={}", scratch.path("profile").display()))
        .arg(format!("file://{}", scratch.path(page).display()));
    let output = Output::from(chromium.output().unwrap()).exits(0);
    (
        output.out,
        output.err.lines().filter(|line| line.contains(":CONSOLE")).map(str::to_owned).collect(),
    )
}

const HOSTILE: &str = "<script>alert(1)</script>";

/// Two files whose names, strings and messages would all do harm if they weren't kept as text.
fn hostile_run() -> (Scratch, Output) {
    let program = |result| {
        format!(
            "; {HOSTILE}\n(def-data T String {{<img/src=x>}} {{Two T T}})\n(def size (t) (match t ({{Two a b}} (+ (size a) (size b))) (_ 1)))\n\
         (def main ([T t]) (match t (\"{HOSTILE}\\u{{1b}}[31m\" {result})\n (7 \"</ol>\")\n (_ (size t))))"
        )
    };
    let scratch = Scratch::new();
    scratch
        .write("=1+1.idl", program("t"))
        .write("<b>\u{1b}[2J.idl", program("(error \"</pre><script>alert(2)</script>\")"));
    let output =
        scratch.run("check '=1+1.idl' '<b>\u{1b}[2J.idl' --cases 2000 --seed 1 --out out").exits(1);
    (scratch, output)
}

#[test]
fn users_text_stays_text() {
    let (scratch, output) = hostile_run();
    let files = ["report.html", "steps.csv", "growth.csv", "divergences.csv", "report.json"]
        .map(|name| scratch.read(&format!("out/{name}")));
    assert!(files.iter().chain([&output.out, &output.err]).all(|text| !text.contains('\u{1b}')));
    assert!(
        !["<script", "<img", "<b>\\u", "http:", "https:"]
            .iter()
            .any(|markup| files[0].contains(markup))
    );
    assert!(
        files[0].contains("&lt;script&gt;alert(2)")
            && files[0].contains("class=\"unreached\"> (7 &quot;&lt;/ol&gt;")
    );
    for table in &files[1..3] {
        let rows: Vec<_> =
            csv::Reader::from_reader(table.as_bytes()).records().map(Result::unwrap).collect();
        assert!(
            !rows.is_empty()
                && rows
                    .iter()
                    .all(|row| &row[0] == "'=1+1" && !row.iter().any(|cell| cell.starts_with('=')))
        );
    }
}

#[test]
fn chromium_shows_the_verdict_a_witness_and_a_plot() {
    if !has_tool(browser()) {
        return;
    }
    let (scratch, _) = hostile_run();
    let (page, console) = load(&scratch, "out/report.html");
    assert_eq!(console, [""; 0]);
    for part in [
        "<h1 id=\"verdict\">fails</h1>",
        "<pre class=\"input\">\"&lt;script&gt;alert(1)",
        "<svg class=\"plot\"",
        "<polyline",
        "class=\"traces\"",
        "class=\"matrix\"",
    ] {
        assert!(page.contains(part), "no {part} in {page}");
    }
    // The console is really being heard.
    scratch.write("spoilt.html", scratch.read("out/report.html").replace("<main>", HOSTILE));
    assert_eq!(load(&scratch, "spoilt.html").1.len(), 1);
}

#[test]
fn slopes_tell_quadratic_from_linear() {
    let sums = (1..=200).scan("0".to_owned(), |sum, _| {
        *sum = format!("{{Add {sum} 1}}");
        Some(sum.clone())
    });
    let scratch = Scratch::new();
    scratch
        .write("sums", sums.collect::<String>())
        .run("check interrupts --only reduction,small-step --file sums --out out")
        .exits(0);
    let page = scratch.read("out/report.html");
    assert!(
        page.contains("reduction <span class=\"quiet\">2.0</span>")
            && page.contains("small-step <span class=\"quiet\">1.0</span>")
    );
    assert!(page.contains("reduction</b> is about quadratic"));
    assert!(page.contains("small-step</b> is about linear"));
}

#[test]
fn the_page_counts_every_case_and_names_constructs_as_the_grammar_does() {
    let scratch = Scratch::new();
    let grammar = crate::support::project("examples/awk/Awk.g4");
    let check =
        format!("check '{}' --run 'a=cat @@' --run 'b=cat @@' --cases 100", grammar.display());
    scratch.run(&check).exits(0);
    let page = scratch.read("reports/latest/report.html");
    assert!(page.contains("a and b: 0 of 100 differ") && page.contains("expr: "), "{page}");
    assert!(!page.contains("expr.") && !page.contains("<span>token</span>"), "{page}");

    let report =
        scratch.run("check interrupts --only reduction,cs-reduction --cases 2000 --json").json();
    let claim = crate::support::claim(&report, "equal-outcomes");
    let pair = &report["languages"][0]["sample"]["pairs"][1][0];
    assert_eq!([&pair[0], &pair[1]], [&claim["compared"], &claim["diverged"]]);
}

#[test]
fn junit_has_a_case_for_each_claim_and_is_well_formed() {
    if !has_tool("python3") {
        return;
    }
    let cases = |scratch: &Scratch, folder: &str| {
        let script = "import sys, xml.etree.ElementTree as tree
for case in tree.parse(sys.argv[1]).iter('testcase'): print(case.get('name'), *[part.tag for part in case])";
        scratch
            .write("cases.py", script)
            .shell(&format!("python3 cases.py {folder}/junit.xml"))
            .exits(0)
            .out
    };
    let (scratch, _) = hostile_run();
    assert_eq!(cases(&scratch, "out"), "equal-outcomes failure\n");
    assert!(scratch.read("out/junit.xml").contains("reproduce:"));

    let check = "check dyck --only automaton,direct --cases 100 --seed 1";
    scratch.run(&format!("{check} --out whole")).exits(0);
    assert_eq!(cases(&scratch, "whole"), "equal-outcomes\n");
    scratch.run(&format!("{check} --shard 1/2 --out half")).exits(0);
    scratch.run("merge half --out merged").exits(3);
    assert_eq!(cases(&scratch, "merged"), "equal-outcomes skipped\n");
}
