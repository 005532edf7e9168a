//! From what was typed to languages and their inputs.

use std::path::{Path, PathBuf};

use coincide_semantics::idl;
use coincide_semantics::text::Source;
use coincide_semantics::{DefinitionError, Diagnostic, Language, Term};

use crate::subject::{Selection, Subject};

pub struct Catalogue(pub Vec<Language>);

impl Catalogue {
    pub fn new(
        languages: impl IntoIterator<Item = Result<Language, DefinitionError>>,
    ) -> Result<Self, Diagnostic> {
        Ok(Self(languages.into_iter().collect::<Result<_, _>>()?))
    }

    fn find(&self, name: &str) -> Option<&Language> {
        self.0.iter().find(|language| language.name() == name)
    }

    fn is_file(&self, target: &str) -> bool {
        self.find(target).is_none()
            && (idl::File::has_extension(target)
                || target.contains(std::path::is_separator)
                || Path::new(target).is_file())
    }

    /// Built-in languages, all of them if none is named, or the one language of some IDL files.
    pub fn languages(
        &self,
        targets: &[String],
        options: idl::Options,
    ) -> Result<Vec<Language>, Diagnostic> {
        let (files, names): (Vec<_>, Vec<_>) =
            targets.iter().partition(|target| self.is_file(target));
        let names: indexmap::IndexSet<_> = names.into_iter().collect();
        let languages =
            names.into_iter().map(|name| self.named(name)).collect::<Result<Vec<_>, _>>()?;
        match (files.first(), languages.first()) {
            (Some(file), Some(language)) => {
                let error = Diagnostic::new(format!(
                    "`{}` is a language and {file} is a file",
                    language.name()
                ));
                Err(error.help("languages are checked one by one, and files against each other: give one sort or the other"))
            }
            (Some(_), None) => {
                let files = files
                    .into_iter()
                    .map(|file| idl::File::open(Path::new(file)).map(Into::into))
                    .collect::<Result<Vec<_>, _>>()?;
                let (language, warnings) = idl::language(&files, options)?;
                warnings.iter().for_each(super::complain);
                Ok(vec![language])
            }
            (None, _) if options.input.is_some() => {
                Err(Diagnostic::new("--input is for an IDL file with only types"))
            }
            (None, Some(_)) => Ok(languages),
            (None, None) => Ok(self.0.clone()),
        }
    }

    pub fn language(
        &self,
        targets: &[String],
        options: idl::Options,
    ) -> Result<Language, Diagnostic> {
        let only = <[Language; 1]>::try_from(self.languages(targets, options)?);
        only.map(|[language]| language)
            .map_err(|_| Diagnostic::new("this command takes one language"))
    }

    fn named(&self, name: &str) -> Result<Language, Diagnostic> {
        self.find(name).cloned().ok_or_else(|| {
            let names: Vec<_> = self.0.iter().map(Language::name).collect();
            Diagnostic::new(format!("unknown language `{name}`"))
                .suggest(name, names.iter().copied())
                .help(format!("the languages are {}; an IDL file will do too", names.join(", ")))
        })
    }

    /// Splits `TARGET… [INPUT]`. Only files can be several.
    pub fn split<'a>(
        &self,
        words: &'a [String],
    ) -> Result<(&'a [String], Option<&'a str>), Diagnostic> {
        let files = if self.is_file(&words[0]) {
            words[1..].iter().take_while(|word| idl::File::has_extension(word)).count()
        } else {
            0
        };
        match words.split_at(1 + files) {
            (targets, [] | [_]) => Ok((targets, words.get(targets.len()).map(String::as_str))),
            (_, [_, extra, ..]) => Err(Diagnostic::new(format!("unexpected argument `{extra}`"))
                .help("put an input in quotes, as '{Add 1 2}', and several in a --file")),
        }
    }
}

/// The text of a file of inputs, where `-` is standard input.
pub fn open(path: &Path) -> Result<Source, Diagnostic> {
    if path == Path::new("-") {
        Source::from_reader("standard input", std::io::stdin(), Source::MAX_BYTES)
    } else {
        Source::open(path, Source::MAX_BYTES)
    }
}

pub fn inputs_in(files: &[PathBuf], language: &Language) -> Result<Vec<Term>, Diagnostic> {
    let mut inputs = Vec::new();
    for file in files {
        inputs.extend(open(file)?.read_all(Some(&language.grammar))?);
    }
    Ok(inputs)
}

/// An input typed on the command line.
pub fn typed_input(text: Option<&str>, language: &Language) -> Result<Term, Diagnostic> {
    let text = text.ok_or_else(|| {
        Diagnostic::new("an input is missing")
            .help("give it in term text, or name a file with --file")
    })?;
    Source::from_text("input", text).read_one(Some(&language.grammar)).map_err(|error| {
        if Path::new(text).is_file() {
            error.help("to read inputs from that file, put --file before it")
        } else {
            error
        }
    })
}

/// A subject that has something to run.
pub fn runnable<'a>(
    language: &'a Language,
    selection: &'a Selection,
) -> Result<Subject<'a>, Diagnostic> {
    Some(Subject::new(language, selection)?)
        .filter(|subject| !subject.parties.is_empty())
        .ok_or_else(|| {
            Diagnostic::new(format!(
                "{} has no `main`, so there is nothing to run",
                language.target()[0]
            ))
            .help("define `main`, or add programs: --with NAME=COMMAND")
        })
}
