//! A program that answers requests, and the errors for one that is set up wrongly.

use std::sync::Arc;

use coincide_semantics::text::clipped;
use coincide_semantics::{Diagnostic, Language, Term};

use super::pipes::Process;
use crate::execute::invocation::{Invocation, split_home};
use crate::execute::json;
use crate::execute::process::janitor::Janitor;
use crate::execute::server::{Channel, Mishap, Server, Trouble};

/// A program, and the language in which it gets its requests.
pub struct Program {
    invocation: Invocation,
    language: Arc<Language>,
    janitor: Arc<Janitor>,
}

impl Server for Program {
    fn name(&self) -> &str {
        &self.invocation.name
    }

    fn flags(&self) -> Vec<String> {
        vec!["--with".into(), format!("{}={}", self.invocation.name, self.invocation.command)]
    }

    fn start(&self) -> Result<Box<dyn Channel>, Diagnostic> {
        let (home, _) = split_home(&self.invocation.command);
        match Process::start(&self.invocation.words, &home, self.language.clone(), &self.janitor) {
            Ok(process) => Ok(Box::new(process)),
            Err(error) => Err(self.unstartable(&error)),
        }
    }

    fn set_up_error(&self, input: &Term, mishap: &Mishap) -> Diagnostic {
        let failure = match &mishap.trouble {
            Trouble::Broke(what) => self.failure(&format!("gave no valid reply: it {what}")),
            Trouble::Silent(wait) => self
                .failure(&format!("gave no reply within {wait:?}"))
                .help("if it is only slow to start, raise --timeout"),
            Trouble::Unflushed | Trouble::Interrupted => {
                return self.failure("doesn't flush its output").help(
                    "it answered only when its input was closed: end each reply with a line end \
                     and flush it, and read one line at a time",
                );
            }
        };

        let mut request = Vec::new();
        json::write_request(&self.language, input, &mut request);
        let request = String::from_utf8_lossy(&request);
        let sent = format!("it was sent: {}", clipped(request.trim_end(), 200));
        let mut failure = failure.help(sent).help(
            "it should answer each line with its outcome, such as {\"outcome\": {\"Value\": [1]}} \
             for {Value 1}, and print anything else on standard error",
        );
        if mishap.errors.text.contains("tty") {
            failure = failure.help("a program has no terminal here, so it can't read from one");
        }

        let lines: Vec<_> = mishap.errors.text.lines().collect();
        for line in &lines[lines.len().saturating_sub(8)..] {
            failure = failure.help(format!("standard error: {line}"));
        }
        failure
    }
}

impl Program {
    pub fn new(invocation: Invocation, language: Arc<Language>) -> Result<Self, Diagnostic> {
        let janitor = Janitor::shared()
            .map_err(|error| Diagnostic::new(format!("can't make a temporary folder: {error}")))?;
        Ok(Self { invocation, language, janitor })
    }

    fn failure(&self, what: &str) -> Diagnostic {
        let Invocation { name, command, .. } = &self.invocation;
        Diagnostic::new(format!("the program `{name}` {what}"))
            .help(format!("its command is: {command}"))
    }

    fn unstartable(&self, error: &std::io::Error) -> Diagnostic {
        let file = &self.invocation.words[0];
        let failure = self.failure(&format!("can't be started: {file}: {error}"));
        match error.kind() {
            std::io::ErrorKind::NotFound if file.contains('=') => {
                failure.help("it is run without a shell: to set a variable, start it with `env`")
            }
            _ if std::path::Path::new(file).is_file() => failure.help(format!(
                "put its interpreter first, or make it executable and give a path, such as ./{}",
                file.trim_start_matches("./")
            )),
            _ => failure,
        }
    }
}
