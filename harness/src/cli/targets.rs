//! From the targets that were typed to languages.

use std::path::{Path, PathBuf};

use coincide_semantics::language::{Editing, Medium};
use coincide_semantics::rules::{BuiltIn, LIBRARY, RuleFile};
use coincide_semantics::{DefinitionError, Diagnostic, Language, antlr, idl};
use indexmap::IndexSet;

use super::arguments::Reading;
use super::executors::Artifacts;
use super::inputs::files_at;
use super::job::{self, Job};
use super::values;
use crate::execute::{Lineup, Selection};

/// The languages that are built into this program.
pub struct Catalogue(pub Vec<Language>);

/// What a command wants of its targets.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub reading: &'a Reading,
    /// Whether a lone IDL file also gets an artifact for each stage of its derivation.
    pub stages: bool,
    /// Whether no target means source files without a grammar, and not every language.
    pub has_commands: bool,
    /// Those given with `--file`, whose ending is the default.
    pub files: &'a [PathBuf],
    /// Those that will get its programs, each in its own spelling.
    pub artifacts: Option<&'a Artifacts>,
}

impl<'a> Wanted<'a> {
    pub fn new(reading: &'a Reading) -> Self {
        Self { reading, stages: false, has_commands: false, files: &[], artifacts: None }
    }

    /// Adds what the flags imply. Any name in `--only` that is neither `source` nor an outside
    /// artifact may be a stage, so the stages are derived. If it is none, the error lists them.
    pub fn with(self, artifacts: &'a Artifacts, files: &'a [PathBuf]) -> Self {
        let is_known =
            |name: &str| name == "source" || artifacts.outside().any(|outside| outside == name);
        let stages = !artifacts.only.iter().all(|name| is_known(name.trim()));
        Self {
            stages,
            has_commands: !artifacts.commands.run.is_empty(),
            files,
            artifacts: Some(artifacts),
            ..self
        }
    }

    /// Gives a language the `--wrap` and the file ending for its source text.
    fn apply_to(&self, language: &mut Language) -> Result<(), Diagnostic> {
        let Reading { wrap, extension, rules, .. } = self.reading;
        if let Some(path) = rules {
            if language.editing() == Editing::ByRules
                || (language.notation().is_none() && language.medium() == Medium::Files)
            {
                return Err(Diagnostic::new("--rules is for a Rust, IDL or ANTLR language")
                    .help("name a rules file as the target, and let it `include` any others"));
            }
            language.adopt(open_rules(path)?)?;
        }
        if let Some(wrap) = wrap {
            if language.notation().is_none() {
                return Err(Diagnostic::new("--wrap needs source text to go around")
                    .help("that comes from a grammar, or a job file's [syntax]"));
            }
            language.set_wrap(wrap.clone());
        }
        let of_files = || self.first_ending().filter(|_| language.medium() == Medium::Files);
        if let Some(ending) = extension.clone().or_else(of_files) {
            language.set_ending(ending);
        }
        Ok(())
    }

    /// The first usable ending among the given files, where notes and litter come last.
    fn first_ending(&self) -> Option<String> {
        let files = self.files.iter().flat_map(|path| files_at(path, drop).unwrap_or_default());
        let mut files: Vec<_> = files.collect();
        files.sort_by_key(|file| crate::base::files::is_litter(file));
        files.iter().find_map(|file| values::extension(file.extension()?.to_str()?).ok())
    }
}

impl Catalogue {
    pub fn new(
        languages: impl IntoIterator<Item = Result<Language, DefinitionError>>,
    ) -> Result<Self, Diagnostic> {
        Ok(Self(languages.into_iter().collect::<Result<_, _>>()?))
    }

    pub fn languages(
        &self,
        targets: &[String],
        wanted: Wanted,
    ) -> Result<Vec<Language>, Diagnostic> {
        let job = match targets {
            [only] if job::has_extension(only) => Some(Job::open(only)?),
            _ => None,
        };
        let targets = job.as_ref().map_or(targets, |job| &job.targets);
        let Reading { input, start, .. } = wanted.reading;
        let must_be_alone = targets.iter().find(|each| {
            antlr::has_extension(each) || job::has_extension(each) || self.names_rules(each)
        });

        let refines = wanted.artifacts.is_some_and(|artifacts| artifacts.refines);
        if refines && (must_be_alone.is_some() || !targets.iter().any(|each| self.is_file(each))) {
            return Err(Diagnostic::new("--refines is for IDL files"));
        }

        let mut languages = match (targets, must_be_alone) {
            ([grammar], _) if antlr::has_extension(grammar) => {
                let (language, warnings) = antlr::open(Path::new(grammar), start.as_deref())?;
                super::complain_of_each(&warnings);
                vec![language]
            }
            ([rules], _) if self.names_rules(rules) && start.is_none() => {
                vec![of_rules(rules, wanted)?]
            }
            ([_, _, ..] | [], Some(file)) => {
                return Err(Diagnostic::new(format!("{file} must be the only target"))
                    .help("of a split grammar, name only the parser"));
            }
            ([_], Some(file)) if job::has_extension(file) => {
                return Err(Diagnostic::new(format!("{file} can't be the target of a job file")));
            }
            _ if start.is_some() => return Err(Diagnostic::new("--start is for an ANTLR grammar")),
            ([], _) if wanted.has_commands => vec![Language::of_files()?],
            ([], _) if job.is_some() => {
                return Err(Diagnostic::new("the job file has no `target`"));
            }
            _ => {
                let options =
                    idl::Options { input: input.as_deref(), stages: wanted.stages, refines };
                self.term_languages(targets, options)?
            }
        };

        for language in &mut languages {
            if let Some(job) = &job {
                job.apply_syntax(language)?;
            }
            wanted.apply_to(language)?;
        }
        Ok(languages)
    }

    fn find(&self, name: &str) -> Option<&Language> {
        self.0.iter().find(|language| language.name() == name)
    }

    /// Whether a target is a rules file, or the name of rules that are built in.
    pub fn names_rules(&self, target: &str) -> bool {
        RuleFile::has_extension(target)
            || (self.find(target).is_none() && BuiltIn::named(target).is_some())
    }

    fn is_file(&self, target: &str) -> bool {
        self.find(target).is_none()
            && (idl::File::has_extension(target)
                || target.contains(std::path::is_separator)
                || Path::new(target).is_file())
    }

    /// Built-in languages, all of them if none is named, or the one language of some IDL files.
    fn term_languages(
        &self,
        targets: &[String],
        options: idl::Options,
    ) -> Result<Vec<Language>, Diagnostic> {
        let (files, names): (Vec<_>, Vec<_>) =
            targets.iter().partition(|target| self.is_file(target));
        let names: IndexSet<_> = names.into_iter().collect();
        let languages =
            names.into_iter().map(|name| self.named(name)).collect::<Result<Vec<_>, _>>()?;
        match (files.first(), languages.first()) {
            (Some(file), Some(language)) => {
                let message = format!("`{}` is a language and {file} is a file", language.name());
                Err(Diagnostic::new(message).help(
                    "languages are checked one by one, and files against each other: \
                     give one sort or the other",
                ))
            }
            (Some(_), None) => {
                let files = files
                    .into_iter()
                    .map(|file| idl::File::open(Path::new(file)).map(Into::into))
                    .collect::<Result<Vec<_>, _>>()?;
                let (language, warnings) = idl::language(&files, options)?;
                super::complain_of_each(&warnings);
                Ok(vec![language])
            }
            (None, _) if options.input.is_some() => {
                Err(Diagnostic::new("--input is for an IDL file with only types"))
            }
            (None, Some(_)) => Ok(languages),
            (None, None) => Ok(self.0.clone()),
        }
    }

    pub fn language(&self, targets: &[String], wanted: Wanted) -> Result<Language, Diagnostic> {
        match <[Language; 1]>::try_from(self.languages(targets, wanted)?) {
            Ok([language]) => Ok(language),
            Err(_) => Err(Diagnostic::new("this command takes one language")),
        }
    }

    fn named(&self, name: &str) -> Result<Language, Diagnostic> {
        self.find(name).cloned().ok_or_else(|| {
            let names: Vec<_> = self.0.iter().map(Language::name).chain(LIBRARY.iter().map(|each| each.name)).collect();
            let files = ["rules", "idl", "g4", "toml"].map(|ending| format!("{name}.{ending}"));
            let error = Diagnostic::new(format!("unknown language `{name}`"));
            match files.iter().find(|file| Path::new(file).is_file()) {
                Some(file) => error.help(format!("did you mean `{file}`?")),
                None => error.suggest(name, names.iter().copied()),
            }
                .help(format!(
                    "the languages are {}; a rules file, an IDL file, an ANTLR grammar or a job file will do too",
                    names.join(", ")
                ))
        })
    }

    /// Splits `TARGET… [INPUT]`. Only files can be several.
    pub fn split<'a>(
        &self,
        words: &'a [String],
    ) -> Result<(&'a [String], Option<&'a str>), Diagnostic> {
        let Some(first) = words.first() else { return Ok((words, None)) };
        let more_files = if self.is_file(first) {
            words[1..].iter().take_while(|word| idl::File::has_extension(word)).count()
        } else {
            0
        };
        match words.split_at(1 + more_files) {
            (targets, []) => Ok((targets, None)),
            (targets, [input]) => Ok((targets, Some(input))),
            (_, [_, extra, ..]) => Err(Diagnostic::new(format!("unexpected argument `{extra}`"))
                .help("put an input in quotes, as '{Add 1 2}', and several in a --file")),
        }
    }
}

fn open_rules(path: &Path) -> Result<RuleFile, Diagnostic> {
    RuleFile::open(path).inspect(|file| super::complain_of_each(&file.warnings()))
}

fn of_rules(target: &str, wanted: Wanted) -> Result<Language, Diagnostic> {
    let path = Path::new(target);
    let file = match BuiltIn::named(target) {
        Some(built_in) => RuleFile::read(built_in.source())?,
        None => open_rules(path)?,
    };
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    Language::of_rules(&name, file, &wanted.artifacts.map(Artifacts::spellings).unwrap_or_default())
}

/// A lineup that has something to run.
pub fn runnable<'a>(
    language: &'a Language,
    selection: &'a Selection,
) -> Result<Lineup<'a>, Diagnostic> {
    let lineup = Lineup::new(language, selection)?;
    if !lineup.executors.is_empty() {
        Ok(lineup)
    } else if language.medium() == Medium::Files {
        let what = if language.editing() == Editing::ByRules {
            "rules alone have"
        } else {
            "a grammar alone has"
        };
        Err(Diagnostic::new(format!("{what} nothing to run"))
            .help("add commands: --run 'NAME=COMMAND @@'"))
    } else {
        let message = format!("{} has no `main`, so there is nothing to run", language.target()[0]);
        Err(Diagnostic::new(message)
            .help("define `main` or a `#:property`, or add programs: --with NAME=COMMAND"))
    }
}
