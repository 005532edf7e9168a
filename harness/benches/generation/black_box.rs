//! Interpreters of which `check` knows only a grammar, and what they print. This program is also
//! the interpreter: it answers JSON Lines, and logs how each long program fared.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use coincide::dev::measure::{Detection, median};
use regex::Regex;
use serde_json::{Value, json};

use crate::table::Table;
use crate::{Options, script};

const CASES: &str = "20000";
const LONG: usize = 30;

/// `words` name the interpreter, its bug if it has one, and its log if it keeps one.
pub fn serve(words: &[String]) {
    let bugs = script::Bug::TUNING.into_iter().chain(script::Bug::HELD_OUT);
    let bug = bugs.into_iter().find(|bug| format!("{bug:?}") == words[0]);
    let mut log = words
        .get(1)
        .map(|path| std::fs::File::options().create(true).append(true).open(path).unwrap());
    for line in std::io::stdin().lines() {
        let request: Value = serde_json::from_str(&line.unwrap()).unwrap();
        let source = request["source"].as_str().unwrap();
        let output =
            if words[0] == "lua" { run_lua(source) } else { script::run(source, bug).ok() };
        if let Some(log) = log.as_mut().filter(|_| tokens(source) >= LONG) {
            let has_printed = output.as_ref().is_some_and(|output| !output.is_empty());
            log.write_all(format!("{}\n", json!([has_printed, source])).as_bytes()).unwrap();
        }
        let outcome = output.map_or(json!({"Failed": []}), |output| json!({"Output": [output]}));
        println!("{}", json!({ "outcome": outcome }));
    }
}

/// Never more than there are: a run of signs counts once, unless they are brackets or separators.
fn tokens(source: &str) -> usize {
    static TOKEN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#""[^"]*"|[\w.]+|[\[\](){},;]|[^\w\s"\[\](){},;]+"#).unwrap());
    TOKEN.find_iter(source).count()
}

fn run_lua(source: &str) -> Option<String> {
    let limit = "debug.sethook(function() os.exit(1) end, '', 20000)";
    let mut lua = Command::new("sh");
    lua.args(["-c", r#"ulimit -v 500000; exec lua5.4 -e "$0" -e "$1""#, limit, source]);
    let output = lua.stdin(Stdio::null()).output().ok().filter(|output| output.status.success())?;
    // Addresses differ from run to run.
    Some(String::from_utf8_lossy(&output.stdout).split("0x").next()?.to_owned())
}

/// The report of a check between the interpreters that these words name.
fn check(grammar: &Path, servers: [&str; 2], seed: u64, log: Option<&Path>) -> Value {
    let scratch = tempfile::tempdir().unwrap();
    let own = std::env::current_exe().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_coincide"));
    command.arg("check").arg(grammar).args(["--cases", CASES, "--seed", &seed.to_string()]);
    for ((name, server), log) in ["a", "b"]
        .into_iter()
        .zip(servers)
        .zip([log, None])
        .filter(|((_, server), _)| !server.is_empty())
    {
        let words = [Some(own.as_path()), Some("serve".as_ref()), Some(server.as_ref()), log];
        let words = words.into_iter().flatten().map(Path::to_string_lossy);
        command.args(["--with", &format!("{name}={}", shell_words::join(words))]);
    }
    command.args(["--fail-fast", "--shrink-time", "1ms", "--no-corpus", "--json"]);
    serde_json::from_slice(&command.current_dir(&scratch).output().unwrap().stdout).unwrap()
}

fn share_that_prints(title: &str, grammar: &Path, server: &str, seeds: u64) {
    let shares = (0..seeds).map(|seed| {
        let log = tempfile::NamedTempFile::new().unwrap();
        check(grammar, [server, ""], seed, Some(log.path()));
        let log = std::fs::read_to_string(log).unwrap();
        let long = log.lines().count();
        let printing = log.matches("[true,").count();
        (100 * printing / long.max(1), long)
    });
    let shares: Vec<_> = shares.collect();
    let (share, long) = median(shares.clone()).unwrap();
    let (least, _) = shares.iter().min().unwrap();
    println!(
        "{title}: {share}% of {long} programs of {LONG} tokens or more end and print, and at least {least}%\n"
    );
}

pub fn script(options: &Options) {
    let scratch = tempfile::tempdir().unwrap();
    let grammar = scratch.path().join("Script.g4");
    std::fs::write(&grammar, script::GRAMMAR).unwrap();
    share_that_prints("Script", &grammar, "sound", options.seeds);
    let mut table = Table::new("A black-box interpreter");
    for bug in if options.is_held_out { script::Bug::HELD_OUT } else { script::Bug::TUNING } {
        let searches = (0..options.seeds).map(|seed| {
            let report = check(&grammar, ["sound", &format!("{bug:?}")], seed, None);
            Detection {
                is_found: report["verdict"] == "fails",
                cases: report["languages"][0]["cases"].as_u64().unwrap(),
                time: Duration::from_secs_f64(report["timing"]["seconds"].as_f64().unwrap()),
            }
        });
        table.row(&format!("{bug:?}"), searches);
    }
}

pub fn lua(options: &Options) {
    let grammar = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/generation/Lua.g4");
    share_that_prints("Lua 5.4", &grammar, "lua", options.seeds);
}
