//! Commands that reproduce a finding, ready to paste into a shell.

use std::path::PathBuf;
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::language::Medium;
use coincide_semantics::text::is_unprintable;

use crate::base::Fuel;
use crate::execute::{Lineup, Selection, Tested, is_a_twin};
use crate::triage::{Stability, Witness};

pub struct Command(Vec<String>);

impl Command {
    /// A witness longer than this is read from its file.
    const LONGEST_INPUT: usize = 2000;

    /// `coincide ACTION`, under whatever name the running binary has.
    pub fn new(action: &str) -> Self {
        Self(vec![crate::base::program_name().to_owned(), action.to_owned()])
    }

    pub fn word(&mut self, word: impl ToString) -> &mut Self {
        self.0.push(word.to_string());
        self
    }

    pub fn words(&mut self, words: &[String]) -> &mut Self {
        self.0.extend_from_slice(words);
        self
    }

    /// A value that starts with a dash is joined to its flag, or it would be taken for another.
    pub fn flag(&mut self, flag: &str, value: impl ToString) -> &mut Self {
        match value.to_string() {
            value if value.starts_with('-') && value != "-" => self.word(format!("{flag}={value}")),
            value => self.word(flag).word(value),
        }
    }

    /// The command that shows what each artifact does with a witness.
    pub fn showing(lineup: &Lineup, claim: &Tested, witness: &Witness) -> String {
        let input = lineup.language.show(&witness.input);
        // Only `check` can show a claim that runs its artifacts itself.
        let is_observed = claim.executors.is_empty();
        let history = match &witness.stability {
            Stability::After { history, .. } => &history[..],
            _ => &[],
        };
        let file = file_to_read(lineup, witness, &input);
        let is_piped = file.is_none()
            && (is_observed || lineup.language.medium() == Medium::Files || !history.is_empty());

        let mut command = Self::new(if is_observed { "check" } else { "run" });
        command.words(lineup.language.target());
        match file {
            Some(file) => command.flag("--file", file.display()),
            None if is_piped => command.flag("--file", "-"),
            None => command.word(&input),
        };
        if is_observed {
            command.word("--no-corpus");
        } else {
            command.flag("--only", claim.statement.artifacts.join(","));
        }
        command.add_executors(lineup);

        // Without this, `run` would give an endless loop its own far larger default.
        let runs = witness.divergence.runs.iter();
        match (runs.filter(|run| run.ran_out()).map(|run| run.spent).max(), lineup.selection.fuel) {
            (Some(exhausted @ 1..), _) => _ = command.flag("--fuel", exhausted),
            (_, Fuel::Exactly(chosen)) if is_observed => _ = command.flag("--fuel", chosen),
            _ => {}
        }
        if is_piped {
            format!("{} | {command}", printing(history, &input))
        } else {
            command.to_string()
        }
    }

    fn add_executors(&mut self, lineup: &Lineup) {
        for executor in lineup.outside().filter(|each| !is_a_twin(each.name())) {
            self.words(&executor.flags());
        }
        self.words(&lineup.selection.flags);
        if lineup.has_outside() && lineup.selection.timeout != Selection::DEFAULT_TIMEOUT {
            self.flag("--timeout", format!("{}s", lineup.selection.timeout.as_secs_f64()));
        }
    }
}

/// The saved file from which a command should read the witness, where it can't well be typed.
fn file_to_read(lineup: &Lineup, witness: &Witness, input: &str) -> Option<PathBuf> {
    match &witness.stability {
        Stability::After { file, .. } => file.clone(),
        _ if lineup.language.medium() == Medium::Files => witness.file.clone(),
        _ if input.len() > Command::LONGEST_INPUT => {
            Some(witness.file.as_ref()?.with_extension("term"))
        }
        _ => None,
    }
}

/// A shell command that prints some earlier inputs and then the witness, a line each.
fn printing(history: &[Arc<Term>], input: &str) -> String {
    let line = |input: &str| format!("printf '%s\\n' {}", quoted(input));
    if history.is_empty() {
        return line(input);
    }
    let earlier =
        history.chunk_by(|a, b| a == b).map(|run| match (line(&run[0].to_string()), run.len()) {
            (line, 1) => format!("{line}; "),
            (line, times) => format!("for _ in $(seq {times}); do {line}; done; "),
        });
    format!("({}{})", earlier.collect::<String>(), line(input))
}

impl std::fmt::Display for Command {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" "))
    }
}

fn quoted(word: &str) -> String {
    if word.contains(is_unprintable) {
        let escaped = word.bytes().map(|byte| match byte {
            b' '..=b'~' if !b"'\\".contains(&byte) => char::from(byte).to_string(),
            _ => format!("\\x{byte:02x}"),
        });
        format!("$'{}'", escaped.collect::<String>())
    } else if word.contains(['{', '}', '!', '~', '^']) {
        // `shell_words` leaves these bare, but interactive shells expand them.
        format!("'{}'", word.replace('\'', r"'\''"))
    } else {
        shell_words::quote(word).into_owned()
    }
}
