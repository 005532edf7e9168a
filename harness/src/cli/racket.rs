//! `derive --self-test`: runs derived programs under Racket.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use coincide_semantics::{Diagnostic, Meter, idl};

use super::programs::Folder;
use super::{Failure, Status};
use crate::base::Budget;
use crate::execute::Tool;
use crate::search::{Plan, Schedule};

/// Gives IDL's forms their meaning in Racket.
const MODULE: &str = include_str!("../../racket/idl.rkt");
/// The name under which that module is written.
const LIBRARY: &str = "coincide-idl.rkt";
const SAMPLES: u64 = 300;
const FUEL: u64 = 10_000;

pub fn require() -> Result<Tool, Diagnostic> {
    Tool::find("raco").ok_or_else(|| {
        Diagnostic::new(
            "--self-test needs Racket, and its `raco` can't be run: it is not on the PATH",
        )
        .help("install Racket from https://racket-lang.org, or your system's `racket` package")
    })
}

/// A Racket file brings its own tests. Plain IDL is wrapped in a module whose tests are our own
/// evaluator's outcomes, and so is the source.
pub fn test(source: &idl::File, folder: &Folder, programs: &[PathBuf]) -> Result<Status, Failure> {
    if source.program.is_nondeterministic() {
        return Err(Diagnostic::new("--self-test can't run `amb`, which Racket lacks").into());
    }
    let modules =
        if source.is_racket() { programs.to_vec() } else { write_modules(folder, programs)? };
    let library = folder.path.join(LIBRARY);
    if !source.is_racket() || source.source.text.contains(&format!("\"{LIBRARY}\"")) {
        folder.pending(library, MODULE.into())?.save()?;
    }

    let modules = modules.iter().map(|module| Path::new(".").join(module).into());
    let status = require()?.run(std::iter::once("test".into()).chain(modules));
    let status = status.map_err(|error| Diagnostic::new(format!("can't run raco: {error}")))?;
    Ok(if status.success() { Status::Success } else { Status::Fails })
}

/// Wraps each program, and then the source, in a module. Gives the modules' paths.
fn write_modules(folder: &Folder, programs: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let write = |program: &Path, name: &Path| -> Result<PathBuf, Diagnostic> {
        let module = name.with_extension("rkt");
        folder.pending(module.clone(), with_tests(program)?.into())?.save()?;
        Ok(module)
    };
    let source_name = folder.file("-source");
    let mut modules = Vec::new();
    for program in programs {
        modules.push(write(program, program)?);
    }
    modules.push(write(folder.source, &source_name)?);
    Ok(modules)
}

/// A Racket module that holds `program`, and our evaluator's outcomes on a sample of inputs.
fn with_tests(program: &Path) -> Result<String, Diagnostic> {
    let file = Arc::new(idl::File::open(program)?);
    let (language, _) = idl::language(std::slice::from_ref(&file), idl::Options::default())?;
    let least = language.grammar[language.grammar.root()].min_size;
    let plan = Plan::new(&language, 0, least + 24, Budget::cases(SAMPLES))?;

    let mut tests = String::new();
    for input in Schedule::inputs_at(&plan, 0..plan.len()) {
        let outcome = language.run(&language.artifacts[0], &input, &Meter::new(FUEL)).outcome;
        let line = format!("\n  ({input} {outcome})").replace("#<function>", "function");
        // Racket spells this escape another way.
        let has_unicode_escape = line.contains("\\u{");
        if outcome.head() != "OutOfFuel" && !has_unicode_escape {
            tests += &line;
        }
    }

    let whole = file.has_imports().then(|| idl::print(&file.program, &idl::Remarks::default()));
    let text = whole.as_deref().unwrap_or(&file.source.text[file.region.range()]).trim_end();
    Ok(format!(
        "#lang racket/base\n(require \"{LIBRARY}\")\n\n; begin interpreter\n{text}\n; end interpreter\n\n(check-outcomes main{tests})\n"
    ))
}
