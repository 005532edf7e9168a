//! A command as it was typed, and what is started for it.
//!
//! It was typed in one folder, its *home*, and runs in a scratch folder. A file that it runs is
//! used where it is, so that it finds the files beside it. Any other word stays as it is, and what
//! that may name is [copied](super::copies).

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGTRAP, SIGXFSZ};
use shell_words::quote;

use super::placeholder::{PLACEHOLDER, in_script, in_word};
use super::syntax::{Simple, Word, simple_commands};
use crate::execute::process::{Call, find_program};

/// A program of one of these names may differ from what the shell does by itself.
const BUILT_IN: [&str; 10] =
    ["echo", "printf", "test", "[", "kill", "pwd", "true", "false", "time", "cd"];
/// Their first operand is another program.
const LAUNCHERS: &str = "env exec nice nohup setarch stdbuf time timeout valgrind";
/// Their first operand is a script, unless an option such as `-c` brings the code.
const INTERPRETERS: &str =
    "sh bash dash ksh zsh python pypy lua luajit node bun ruby perl php java racket guile";
/// The signals that count as a death when a shell reports them as the status 128 + the signal.
pub const FATAL_SIGNALS: [i32; 7] = [SIGSEGV, SIGABRT, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGXFSZ];

pub struct CommandLine {
    form: Form,
    home: PathBuf,
    pub names_the_file: bool,
    /// The words, and parts of words, that may be relative paths.
    pub mentions: Vec<String>,
}

enum Form {
    /// A shell would do no more than start one program, so it is left out to save time.
    Plain {
        /// None if the first word is a path.
        program: Option<PathBuf>,
        /// Each with whether it is a file at home that is run.
        words: Vec<(String, bool)>,
    },
    Script(String),
}

impl CommandLine {
    /// `home` is absolute, `given` names what each run finds in its folder, and `path` is the
    /// command's `PATH`. If it `spreads_deaths`, the death of any program in a pipeline or list is
    /// the death of the whole command.
    pub fn new(
        text: &str,
        home: &Path,
        given: &OsStr,
        path: Option<&OsStr>,
        spreads_deaths: bool,
    ) -> Self {
        let may_be_at_home = |word: &String| {
            let path = Path::new(word.trim_start_matches("./"));
            Path::new(word).is_relative() && !path.starts_with(given)
        };
        let commands = simple_commands(text);
        let words_run = commands.iter().flat_map(|command| files_run(&command.words));
        let in_place: Vec<_> = words_run
            .filter(|word| may_be_at_home(&word.text) && home.join(&word.text).is_file())
            .map(|word| word.start)
            .collect();
        let mentions = (commands.iter().flat_map(|each| each.words.iter().chain(&each.inputs)))
            .filter(|word| !in_place.contains(&word.start));
        let form = Form::plain(text, &commands, &in_place, path).unwrap_or_else(|| {
            Form::Script(script(text, &commands, &in_place, home, spreads_deaths))
        });
        Self {
            form,
            home: home.to_owned(),
            names_the_file: text.contains(PLACEHOLDER),
            mentions: mentions
                .flat_map(|word| possible_paths(&word.text))
                .filter(may_be_at_home)
                .collect(),
        }
    }

    pub fn needs_a_shell(&self) -> bool {
        matches!(self.form, Form::Script(_))
    }

    /// For a run in `folder`, where `@@` stands for `file`.
    pub fn call(&self, folder: &Path, file: &Path) -> Call {
        match &self.form {
            Form::Plain { program, words } => {
                let word = |(text, is_run): &(String, bool)| {
                    if *is_run && !folder.join(text).exists() {
                        self.home.join(text).into_os_string()
                    } else {
                        in_word(text, file)
                    }
                };
                let words: Vec<_> = words.iter().map(word).collect();
                Call { program: program.clone().unwrap_or_else(|| (&words[0]).into()), words }
            }
            Form::Script(script) => {
                let script = in_script(script, file);
                Call { program: "/bin/sh".into(), words: vec!["sh".into(), "-c".into(), script] }
            }
        }
    }
}

impl Form {
    fn plain(
        text: &str,
        commands: &[Simple],
        in_place: &[usize],
        path: Option<&OsStr>,
    ) -> Option<Self> {
        let [Simple { words, .. }] = commands else { return None };
        let first = &words[0];
        if text.contains(|c| "|&;<>()$`*?[]{}#~!\n".contains(c))
            || BUILT_IN.contains(&&*first.text)
            || first.text.contains('=')
        {
            return None;
        }
        let program = if in_place.contains(&first.start) {
            None
        } else {
            Some(find_program(&first.text, path).filter(|program| program.is_absolute())?)
        };
        let words = words.iter().map(|word| (word.text.clone(), in_place.contains(&word.start)));
        Some(Self::Plain { program, words: words.collect() })
    }
}

/// The text for a shell. The words that start at the places `in_place` are looked for at home,
/// unless an earlier step has made such a file in the scratch folder.
fn script(
    text: &str,
    commands: &[Simple],
    in_place: &[usize],
    home: &Path,
    spreads_deaths: bool,
) -> String {
    let mut insertions = Vec::new();
    if spreads_deaths {
        // A shell forgets every status but the last, so each command hands its own to this
        // function. Even in a subshell, `$$` is the shell that we started.
        let statuses = FATAL_SIGNALS.map(|signal| (128 + signal).to_string()).join("|");
        let function = format!("case $1 in {statuses}) kill -$(($1 - 128)) $$; esac; return $1");
        insertions.push((0, format!("coincide_failed() {{ {function}; }}; ")));
    }
    let home = home.to_string_lossy();
    for command in commands {
        // `$!` must stay the number of the program itself.
        if spreads_deaths && !command.is_in_background {
            insertions.push((command.range.start, "{ ".into()));
            insertions.push((command.range.end, " || coincide_failed $?; }".into()));
        }
        for word in command.words.iter().filter(|word| in_place.contains(&word.start)) {
            let (file, home) = (quote(&word.text), quote(&home));
            let folder = format!("\"$(test -e {file} && echo . || printf %s {home})\"/");
            insertions.push((word.start, folder));
        }
    }

    // Going from the end keeps the earlier places valid.
    insertions.sort_by_key(|(at, _)| *at);
    let mut script = text.to_owned();
    for (at, insertion) in insertions.into_iter().rev() {
        script.insert_str(at, &insertion);
    }
    script
}

/// The words of a simple command that are surely files to run: a program that is given by its
/// path, and an interpreter's script.
fn files_run(words: &[Word]) -> Vec<&Word> {
    let is_setting = |word: &&Word| {
        word.text.contains('=') || word.text.starts_with(|c: char| c == '-' || c.is_ascii_digit())
    };
    let mut files = Vec::new();
    let mut rest = words.iter();
    while let Some(program) = rest.find(|word| !is_setting(word)) {
        files.extend(program.text.contains('/').then_some(program));
        let name = program.text.rsplit('/').next().unwrap_or_default();
        let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        let is_among = |names: &str| names.split(' ').any(|known| known == name);
        if is_among(INTERPRETERS) {
            let brings_code = |word: &Word| {
                word.text.len() <= 4 && word.text.ends_with(['c', 'e', 'E', 'm', 'p', 'r'])
            };
            let is_option = |word: &Word| word.text.starts_with('-');
            let operand =
                rest.find(|word| !is_option(word) || (brings_code(word) && name != "java"));
            files.extend(operand.filter(|word| !is_option(word)));
        }
        if !is_among(LAUNCHERS) {
            break;
        }
    }
    files
}

/// The word itself, and `inc` of `-Iinc`, `--path=inc` or `lib:inc`.
fn possible_paths(word: &str) -> Vec<String> {
    let after_option = word.strip_prefix('-').and_then(|option| option.get(1..));
    let parts = word.split(['=', ':', ',']);
    parts.chain([word]).chain(after_option).map(str::to_owned).collect()
}
