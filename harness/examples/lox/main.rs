//! An interpreter for Lox, the language of Robert Nystrom's *Crafting Interpreters*, with ten
//! planted bugs for coincide to find. Each is off until `--bug` names it.

mod bugs;
mod interpreter;
mod parser;
mod resolver;
mod scanner;
mod syntax;
mod values;

use std::io::{self, Write};
use std::process::ExitCode;
use std::{env, fs, thread};

use bugs::{BUGS, Bug};
use interpreter::Interpreter;

const USAGE: &str = "usage: lox [--bug NAME|all]... FILE\n       lox --list-bugs";

/// Enough for the deepest nesting in each of the deepest calls, even in a debug build.
const STACK_BYTES: usize = 512 << 20;

/// Why a run ended early. The values are the exit codes, as in `sysexits.h`.
enum Failure {
    Usage = 64,
    Static = 65,
    Input = 66,
    Runtime = 70,
    System = 71,
}

impl Failure {
    fn report(self, message: impl std::fmt::Display) -> Self {
        // If standard error is closed, the exit code still tells.
        let _ = writeln!(io::stderr(), "{message}");
        self
    }
}

fn main() -> ExitCode {
    let outcome = match thread::Builder::new().stack_size(STACK_BYTES).spawn(command) {
        Ok(worker) => worker.join().unwrap_or(Err(Failure::System)),
        Err(error) => Err(Failure::System.report(error)),
    };
    outcome.map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

fn command() -> Result<(), Failure> {
    let (mut bugs, mut file) = (Vec::new(), None);
    let mut arguments = env::args_os().skip(1);
    while let Some(argument) = arguments.next() {
        if argument == "--list-bugs" {
            let names = BUGS.map(|(name, _)| name).join("\n");
            return writeln!(io::stdout(), "{names}").map_err(|e| Failure::System.report(e));
        } else if argument == "--bug" {
            let name = arguments.next().ok_or_else(|| Failure::Usage.report(USAGE))?;
            let unknown = || format!("no bug is named {name:?}; see --list-bugs");
            let named = name.to_str().and_then(Bug::named);
            bugs.extend(named.ok_or_else(|| Failure::Usage.report(unknown()))?);
        } else if argument.as_encoded_bytes().starts_with(b"-") || file.replace(argument).is_some()
        {
            return Err(Failure::Usage.report(USAGE));
        }
    }
    let file = file.ok_or_else(|| Failure::Usage.report(USAGE))?;
    let source = fs::read_to_string(&file)
        .map_err(|error| Failure::Input.report(format!("{}: {error}", file.display())))?;
    // The text and its tree last as long as the process, so values can borrow from them freely.
    let program = scanner::scan(source.leak())
        .and_then(parser::parse)
        .and_then(|program| resolver::resolve(&program).map(|()| program))
        .map_err(|error| Failure::Static.report(error))?;
    Interpreter::new(bugs).run(program.leak()).map_err(|error| Failure::Runtime.report(error))
}
