//! `refun`

use std::io::Write;
use std::sync::Arc;

use coincide_semantics::Diagnostic;
use coincide_semantics::idl::refun::{Candidate, Target, candidates, refunctionalize};
use coincide_semantics::idl::{self, File};
use coincide_semantics::text::{Source, printable};

use super::arguments::Refun;
use super::emit::{self, Folder};
use super::{Failure, Status};
use crate::report::summary::Audience;

pub fn refun(arguments: &Refun) -> Result<Status, Failure> {
    let file = Arc::new(File::open(&arguments.file)?);
    file.warnings.iter().for_each(super::complain);
    let types = arguments.types.iter().map(|name| Target::of_type(&file, name.trim()));
    let records =
        (!arguments.records.is_empty()).then(|| Target::of_records(&file, &arguments.records));
    let targets = types.chain(records).collect::<Result<Vec<_>, _>>()?;
    if targets.is_empty() {
        return list(&file);
    }
    let folder = arguments.output.as_deref().map(|path| Folder { path, source: &arguments.file });
    let path = folder.map(|folder| folder.file("")).transpose()?;

    let program =
        idl::print(&refunctionalize(&file, &targets, arguments.stage)?, &idl::Remarks::default());
    if !arguments.no_check {
        let result = File::new(Source::from_text(arguments.stage.name(), &program))?;
        let (language, _) = idl::language(&[file.clone(), result.into()], idl::Options::default())?;
        if let Status::Fails = emit::quick_check(&language)? {
            return Ok(Status::Fails);
        }
    }
    match path {
        Some(path) => emit::save(&path, &file.with_program(&program))?,
        None => emit::print(&file, &program)?,
    }
    Ok(Status::Success)
}

fn list(file: &File) -> Result<Status, Failure> {
    let (mut out, bold, dim) =
        (super::output(), Audience::CommandLine.bold(), Audience::CommandLine.dim());
    let reason = |refusal: &Diagnostic| {
        let place = refusal.line().map(|line| format!(" (line {line})")).unwrap_or_default();
        format!("{}{place}", refusal.message())
    };
    let mut candidates = candidates(file)?;
    candidates.sort_by_key(|candidate| candidate.prospect.is_err());
    if candidates.first().is_none_or(|best| best.prospect.is_err()) {
        writeln!(out, "nothing in {} can become a function", printable(&file.source.name))?;
    }
    for Candidate { flag: (flag, value), prospect } in candidates {
        let mut prospect = match prospect {
            Ok(prospect) => prospect,
            Err(refusal) => {
                writeln!(out, "{dim}not a candidate: {}{dim:#}", reason(&refusal))?;
                continue;
            }
        };
        let needs = match (prospect.needs_disentangling, prospect.dispatchers.len() > 1) {
            (false, false) => "is ready",
            (true, false) => "needs disentangling",
            (false, true) => "needs merging",
            (true, true) => "needs disentangling and merging",
        };
        prospect.dispatchers.dedup();
        writeln!(
            out,
            "{bold}{flag} {value}{bold:#}\n  {needs}: taken apart in {}",
            prospect.dispatchers.join(", ")
        )?;
        writeln!(
            out,
            "  {}",
            prospect
                .direct
                .map_or_else(|refusal| reason(&refusal), |()| "goes on to direct style".to_owned())
        )?;
    }
    out.flush()?;
    Ok(Status::Success)
}
