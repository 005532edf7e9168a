//! Job files: the flags of `check` in TOML, with `target` and a table of templates.

use std::ops::Range;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, ValueHint};
use coincide_semantics::language::Medium;
use coincide_semantics::language::templates::Templates;
use coincide_semantics::text::Source;
use coincide_semantics::{Diagnostic, Language};
use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use super::arguments::Check;
use super::keys::Value;
use crate::execute::anchored;

const MAX_BYTES: u64 = 1 << 20;

pub struct Job {
    source: Source,
    pub targets: Vec<String>,
    flags: Vec<Flag>,
    syntax: Vec<Template>,
}

/// A key that is a flag of `check`. Its paths no longer depend on where the file is.
struct Flag {
    argument: Arg,
    value: Value,
}

/// An entry of the `[syntax]` table.
struct Template {
    constructor: String,
    text: String,
    place: Range<usize>,
}

/// The part of a file that has the templates.
#[derive(Deserialize)]
struct Syntax {
    #[serde(default)]
    syntax: IndexMap<Spanned<String>, Value>,
}

pub fn has_extension(path: &str) -> bool {
    Path::new(path).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
}

impl Job {
    pub fn open(path: &str) -> Result<Self, Diagnostic> {
        let mut source = Source::open(Path::new(path), MAX_BYTES)?;
        // TOML has no place for the blanks and line ends that some editors leave.
        source.text = source
            .text
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .trim_end_matches('\u{1a}')
            .to_owned();
        let mut job = Self { source, targets: Vec::new(), flags: Vec::new(), syntax: Vec::new() };

        let mut check = Check::augment_args(Command::new("check").disable_help_flag(true));
        check.build();
        for (key, value) in job.read::<IndexMap<Spanned<String>, Spanned<Value>>>()? {
            match key.get_ref().as_str() {
                "syntax" => job.syntax = job.templates()?,
                "target" => job.targets = job.targets(&value)?,
                _ => job.add_flag(&check, &key, &value)?,
            }
        }
        Ok(job)
    }

    fn read<T: DeserializeOwned>(&self) -> Result<T, Diagnostic> {
        toml::from_str(&self.source.text)
            .map_err(|error| self.source.error(error.span().unwrap_or(0..0), error.message()))
    }

    fn folder(&self) -> &Path {
        Path::new(&self.source.name).parent().unwrap_or(Path::new(""))
    }

    fn in_folder(&self, path: &str) -> String {
        self.folder().join(path).to_string_lossy().into_owned()
    }

    fn targets(&self, value: &Spanned<Value>) -> Result<Vec<String>, Diagnostic> {
        let targets = value.get_ref().texts(None);
        let targets = targets.map_err(|cause| self.source.error(value.span(), cause))?;
        let located = |target: String| {
            if target.contains(['.', '/']) { self.in_folder(&target) } else { target }
        };
        Ok(targets.into_iter().map(located).collect())
    }

    fn templates(&self) -> Result<Vec<Template>, Diagnostic> {
        let templates = self.read::<Syntax>()?.syntax.into_iter().map(|(name, value)| {
            let text = value.text().map_err(|cause| self.source.error(name.span(), cause))?;
            Ok(Template { place: name.span(), constructor: name.into_inner(), text })
        });
        templates.collect()
    }

    fn add_flag(
        &mut self,
        check: &Command,
        key: &Spanned<String>,
        value: &Spanned<Value>,
    ) -> Result<(), Diagnostic> {
        let name = key.get_ref().replace('_', "-");
        let arguments = || check.get_arguments();
        let Some(argument) = arguments().find(|each| each.get_long() == Some(&name)) else {
            let known = arguments().filter_map(Arg::get_long).chain(["target", "syntax"]);
            let error = self.source.error(key.span(), format!("unknown key `{name}`"));
            let help = "the keys are `target`, `syntax` and the long flags of `check`";
            return Err(error.suggest(&name, known).help(help));
        };

        let invalid = |cause: &str| self.source.error(value.span(), cause);
        let value = self.value_of(argument, value.get_ref()).map_err(invalid)?;
        let flag = Flag { argument: argument.clone(), value };
        // Reading the key alone lets an error point into the file.
        deserialized::<Check>(std::slice::from_ref(&flag)).map_err(|cause| invalid(&cause))?;
        if matches!(flag.value, Value::Switch(false)) {
            return Ok(());
        }

        let clashes = |other: &&Flag| {
            other.argument == *argument || conflict(check, &other.argument, argument)
        };
        if let Some(other) = self.flags.iter().find(clashes) {
            let message = format!("`{name}` can't go with the `{}` above", other.key());
            return Err(self.source.error(key.span(), message));
        }
        self.flags.push(flag);
        Ok(())
    }

    /// A list for a flag that may be repeated, with paths and commands made to work from anywhere.
    fn value_of(&self, argument: &Arg, value: &Value) -> Result<Value, &'static str> {
        let form = form(argument);
        let located = |text: &str| {
            Value::Text(match (form, text.split_once('=')) {
                ("NAME=COMMAND", Some((name, command))) => {
                    format!("{name}={}", anchored(command, self.folder()))
                }
                ("COMMAND", _) => anchored(text, self.folder()),
                _ if argument.get_value_hint() == ValueHint::AnyPath => self.in_folder(text),
                _ => text.to_owned(),
            })
        };

        match argument.get_action() {
            ArgAction::SetTrue if matches!(value, Value::Switch(_)) => Ok(value.clone()),
            ArgAction::SetTrue => Err("expected true or false"),
            ArgAction::Append => {
                let sign = if is_named(argument) {
                    Some("=")
                } else {
                    form.contains("=>").then_some("=>")
                };
                let texts = value.texts(sign)?;
                let is_delimiter = |c| argument.get_value_delimiter() == Some(c);
                let items = texts.iter().flat_map(|text| text.split(is_delimiter));
                Ok(Value::List(items.map(located).collect()))
            }
            _ => Ok(located(&value.text()?)),
        }
    }

    /// The settings of `command`: those in this file, and over them those that were `typed`.
    pub fn settings<T: DeserializeOwned + Args>(
        &self,
        command: &Command,
        typed: &ArgMatches,
    ) -> Result<T, Diagnostic> {
        let flags: Vec<_> =
            self.flags.iter().filter_map(|flag| flag.under(command, typed)).collect();
        let mut settings: T = deserialized(&flags).map_err(Diagnostic::new)?;

        // What is left is what was typed, and the defaults of all that the file doesn't set.
        let mut rest = typed.clone();
        for flag in &flags {
            let cleared = rest.try_clear_id(flag.argument.get_id().as_str());
            cleared.map_err(|error| Diagnostic::new(error.to_string()))?;
        }
        settings.update_from_arg_matches_mut(&mut rest).unwrap_or_else(|error| error.exit());
        Ok(settings)
    }

    /// Gives the language its templates, if there are any.
    pub fn apply_syntax(&self, language: &mut Language) -> Result<(), Diagnostic> {
        let Some(first) = self.syntax.first() else { return Ok(()) };
        if language.medium() == Medium::Files {
            let message = "a grammar has its source text already, so it takes no [syntax]";
            return Err(self.source.error(first.place.clone(), message));
        }

        let mut templates = Templates::new(&language.grammar);
        for Template { constructor, text, place } in &self.syntax {
            if let Err(cause) = templates.add(constructor, text) {
                let others =
                    templates.names().filter(|own| own != constructor).map(|own| -> &str { own });
                return Err(self.source.error(place.clone(), cause).suggest(constructor, others));
            }
        }
        let missing = templates.missing();
        if !missing.is_empty() {
            let message = format!("[syntax] has no template for {}", missing.join(", "));
            return Err(self.source.error(first.place.clone(), message));
        }

        language.set_notation(templates);
        // A report holds a hash of this text.
        let entries: Vec<_> =
            self.syntax.iter().map(|each| (&each.constructor, &each.text, &each.place)).collect();
        language.description.texts.push(format!("{entries:?}"));
        // A command that is printed for the user must name the job file, to get the templates.
        language.description.target = Some(vec![self.source.name.clone()]);
        Ok(())
    }
}

impl Flag {
    fn key(&self) -> &str {
        self.argument.get_long().unwrap_or_default()
    }

    /// This flag as one of `command`, unless that lacks it or the user has overridden it.
    fn under(&self, command: &Command, typed: &ArgMatches) -> Option<Self> {
        let means_the_same = match self.key() {
            "out" | "json" => command.get_name() == "check",
            "file" => matches!(command.get_name(), "check" | "generate"),
            _ => true,
        };
        let arguments = || command.get_arguments();
        let argument = arguments().find(|each| each.get_long() == Some(self.key()))?.clone();
        let excludes_it = |other| is_typed(other, typed) && conflict(command, &argument, other);
        if !means_the_same || arguments().any(excludes_it) {
            return None;
        }

        let value = match &self.value {
            value if !is_typed(&argument, typed) => value.clone(),
            // A table is overridden a name at a time.
            entries if is_named(&argument) => {
                let own = typed.get_raw(argument.get_id().as_str())?;
                let own: Vec<_> = own.map(|entry| entry.to_string_lossy().into_owned()).collect();
                let mut entries = entries.texts(None).ok()?;
                entries.retain(|entry| own.iter().all(|new| entry_name(new) != entry_name(entry)));
                Value::List(entries.into_iter().chain(own).map(Value::Text).collect())
            }
            _ => return None,
        };
        Some(Self { argument, value })
    }
}

/// Settings that have these flags, and are blank otherwise.
fn deserialized<T: DeserializeOwned>(flags: &[Flag]) -> Result<T, String> {
    let fields: IndexMap<_, _> =
        flags.iter().map(|flag| (flag.argument.get_id().as_str(), &flag.value)).collect();
    serde_json::to_value(fields).and_then(T::deserialize).map_err(|error| error.to_string())
}

/// How `--help` shows the value of a flag, such as `NAME=COMMAND`.
fn form(argument: &Arg) -> &str {
    argument.get_value_names().and_then(<[_]>::first).map_or("", |name| name.as_str())
}

/// Whether each of its values is about a name.
fn is_named(argument: &Arg) -> bool {
    form(argument).starts_with("NAME")
}

/// The `NAME` of `NAME=…`.
fn entry_name(value: &str) -> &str {
    value.split('=').next().unwrap_or_default().trim()
}

fn is_typed(argument: &Arg, typed: &ArgMatches) -> bool {
    typed.value_source(argument.get_id().as_str()) == Some(ValueSource::CommandLine)
}

/// Whether two arguments can't go together.
fn conflict(command: &Command, a: &Arg, b: &Arg) -> bool {
    let excludes = |a: &Arg, b: &Arg| command.get_arg_conflicts_with(a).contains(&b);
    excludes(a, b) || excludes(b, a)
}
