//! What `derive`, `refocus` and `refun` share: the quick check, and writing programs out.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use coincide_semantics::idl::syntax::Program;
use coincide_semantics::text::Source;
use coincide_semantics::{Diagnostic, Language, idl};

use super::programs::{Folder, Pending};
use super::{Failure, Status, racket};
use crate::base::{Budget, Settings};
use crate::campaign::{Campaign, Totals, thread_pool};
use crate::execute::{Lineup, Selection};
use crate::report::summary::Audience;
use crate::report::{LanguageReport, Verdict};
use crate::search::Plan;

const QUICK: Budget = Budget::Sample { cases: Some(1000), time: Some(Duration::from_secs(2)) };

/// Looks for one failure of a language's claims, from a fixed seed.
pub fn search<T>(
    language: &Language,
    budget: Budget,
    conclude: impl FnOnce(&Lineup, &Plan, &Totals) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let settings = Settings { seed: 0, budget, fail_fast: true, ..Settings::default() };
    let selection = Selection::default();
    let lineup = Lineup::new(language, &selection)?;
    let size = settings.size.max(language.grammar[language.grammar.root()].min_size);
    let plan = Plan::new(language, settings.seed, size, settings.budget)?;
    let totals = Campaign::new(&lineup, &settings, &|_| {}).run(&thread_pool(None)?, &plan)?;
    conclude(&lineup, &plan, &totals)
}

/// Whether the artifacts of `language` agree on a sample. If not, it shows where.
fn quick_check(language: &Language) -> Result<Status, Failure> {
    let report = search(language, QUICK, |lineup, plan, totals| {
        Ok(LanguageReport::new(lineup, plan, totals))
    })?;
    match report.verdict() {
        Verdict::Holds => {}
        Verdict::Inconclusive => super::complain(
            &Diagnostic::new("no input gave a value, so the result is unchecked").warning(),
        ),
        Verdict::Fails => {
            let mut text = String::new();
            Audience::Test
                .claim(&report.claims[0], &report.claims, &mut text)
                .map_err(std::io::Error::other)?;
            super::complain(
                &Diagnostic::new("the result doesn't agree with the source, so it was not written")
                    .help("this is a fault in coincide; --no-check writes it anyway"),
            );
            super::note(text.trim_end());
            return Ok(Status::Fails);
        }
    }
    Ok(Status::Success)
}

/// What is done with a derived program.
#[derive(Args, Default)]
pub struct Writing {
    /// IDL, or a table of transitions
    #[arg(long, value_enum, default_value = "idl", conflicts_with_all = ["intermediate", "debug", "self_test"])]
    pub format: Format,
    /// Write the program into DIR, under the same file name [default with -i, -d or -t: out]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Write each stage too
    #[arg(short, long)]
    pub intermediate: bool,
    /// Write each stage with the analysis's labels and flow sets
    #[arg(short, long)]
    pub debug: bool,
    /// Run `raco test` on each file that is written
    #[arg(short = 't', long)]
    pub self_test: bool,
    /// Skip the quick comparison with the source
    #[arg(long)]
    pub no_check: bool,
}

impl Writing {
    pub fn has_extras(&self) -> bool {
        self.intermediate || self.debug || self.self_test
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Idl,
    Latex,
}

/// Where the programs that are made of one file go.
pub struct Output<'a> {
    source: &'a Arc<idl::File>,
    writing: &'a Writing,
    /// Without one, the program goes to standard output.
    folder: Option<Folder<'a>>,
}

/// Programs, each with the name of its stage.
type Stages<'a> = &'a [(&'a str, &'a Program)];

impl<'a> Output<'a> {
    pub fn new(
        source: &'a Arc<idl::File>,
        path: &'a Path,
        writing: &'a Writing,
    ) -> Result<Self, Diagnostic> {
        if writing.self_test {
            racket::require()?;
        }
        let folder = writing.output.as_deref().or(writing.has_extras().then_some(Path::new("out")));
        Ok(Self {
            source,
            writing,
            folder: folder.map(|folder| Folder { path: folder, source: path }),
        })
    }

    /// Compares the stages with the source, and writes the last.
    pub fn check_and_write(&self, stages: Stages) -> Result<Status, Failure> {
        let Some((_, program)) = stages.last() else { return Ok(Status::Success) };
        self.write_if_agreeing(program, stages, || self.language_of(stages))
    }

    /// Writes `program` if the artifacts of `language` agree, or if `--no-check` is given.
    pub fn write_if_agreeing(
        &self,
        program: &Program,
        stages: Stages,
        language: impl FnOnce() -> Result<Language, Diagnostic>,
    ) -> Result<Status, Failure> {
        let files = match &self.folder {
            Some(folder) => self.files(folder, program, stages)?,
            None => Vec::new(),
        };
        if !self.writing.no_check
            && let Status::Fails = quick_check(&language()?)?
        {
            return Ok(Status::Fails);
        }

        let Some(folder) = &self.folder else {
            // Not through the stream that drops colours: the bytes around the program must stay as they are.
            let mut out = std::io::stdout().lock();
            out.write_all(&self.bytes(program))?;
            out.flush()?;
            return Ok(Status::Success);
        };
        files.iter().try_for_each(Pending::save)?;
        if !self.writing.self_test {
            return Ok(Status::Success);
        }
        let paths: Vec<_> = files.iter().map(|file| file.path().to_owned()).collect();
        racket::test(self.source, folder, &paths)
    }

    /// The source and the stages as artifacts. Each stage is printed and read again, so that what
    /// is checked is what users get.
    fn language_of(&self, stages: Stages) -> Result<Language, Diagnostic> {
        let mut files = vec![self.source.clone()];
        for (name, program) in stages {
            files.push(idl::File::new(Source::from_text(name, &text(program)))?.into());
        }
        let (mut language, _) = idl::language(&files, idl::Options::default())?;
        // The file's properties say nothing of the transformation.
        language.claims.truncate(1);
        Ok(language)
    }

    fn bytes(&self, program: &Program) -> Vec<u8> {
        match self.writing.format {
            Format::Idl => self.source.with_program(&text(program)),
            Format::Latex => idl::latex(program).into_bytes(),
        }
    }

    /// The files for a program, and for what the flags ask for of the stages.
    fn files(
        &self,
        folder: &Folder,
        program: &Program,
        stages: Stages,
    ) -> Result<Vec<Pending>, Diagnostic> {
        let path = match self.writing.format {
            Format::Idl => folder.file(""),
            Format::Latex => folder.file("").with_extension("tex"),
        };
        let mut files = vec![folder.pending(path, self.bytes(program))?];
        for (name, program) in stages {
            if self.writing.intermediate {
                let path = folder.file(&format!("-{name}"));
                files.push(folder.pending(path, self.source.with_program(&text(program)))?);
            }
            if self.writing.debug {
                let path = folder.file(&format!("-{name}-debug"));
                let text = idl::print(program, &idl::remarks(program));
                files.push(folder.pending(path, self.source.with_program(&text))?);
            }
        }
        Ok(files)
    }
}

fn text(program: &Program) -> String {
    idl::print(program, &idl::Remarks::default())
}
