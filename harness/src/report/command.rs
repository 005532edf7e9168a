//! Commands that reproduce a finding, ready to paste into a shell.

use coincide_semantics::text::is_unprintable;

use crate::findings::Witness;
use crate::subject::{Fuel, Selection, Subject, Tested};

pub struct Command(Vec<String>);

impl Command {
    /// A witness longer than this is read from its file.
    const LONGEST_INPUT: usize = 2000;

    /// `coincide ACTION`, under whatever name the running binary has.
    pub fn new(action: &str) -> Self {
        Self(vec![crate::program_name().to_owned(), action.to_owned()])
    }

    pub fn word(&mut self, word: impl ToString) -> &mut Self {
        self.0.push(word.to_string());
        self
    }

    pub fn words(&mut self, words: &[String]) -> &mut Self {
        self.0.extend_from_slice(words);
        self
    }

    pub fn flag(&mut self, flag: &str, value: impl ToString) -> &mut Self {
        self.word(flag).word(value)
    }

    /// The command that shows what each party does with a witness.
    pub fn showing(subject: &Subject, claim: &Tested, witness: &Witness) -> String {
        let input = witness.input.to_string();
        let file = witness.file.as_ref().filter(|_| input.len() > Self::LONGEST_INPUT);
        // Only `check` can show a claim that runs its parties itself.
        let is_observed = claim.parties.is_empty();
        let mut command = Self::new(if is_observed { "check" } else { "run" });
        command.words(subject.language.target());
        match file {
            Some(file) => command.flag("--file", file.display()),
            None if is_observed => command.flag("--file", "-"),
            None => command.word(&input),
        };
        if is_observed {
            command.word("--no-corpus");
        } else {
            command.flag("--only", claim.statement.parties.join(","));
        }
        for program in subject.programs() {
            command.flag(
                "--with",
                format!("{}={}", program.invocation.name, program.invocation.command),
            );
        }
        if subject.has_programs() && subject.selection.timeout != Selection::DEFAULT_TIMEOUT {
            command.flag("--timeout", format!("{}s", subject.selection.timeout.as_secs_f64()));
        }
        // Without this, `run` would give an endless loop its own far larger default.
        let exhausted =
            witness.divergence.runs.iter().filter(|run| run.ran_out()).map(|run| run.spent).max();
        let chosen =
            if let Fuel::Exactly(fuel) = subject.selection.fuel { Some(fuel) } else { None };
        if let Some(fuel) = exhausted.filter(|&fuel| fuel > 0).or(chosen.filter(|_| is_observed)) {
            command.flag("--fuel", fuel);
        }
        match file {
            None if is_observed => format!("printf '%s\\n' {} | {command}", quoted(&input)),
            _ => command.to_string(),
        }
    }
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
