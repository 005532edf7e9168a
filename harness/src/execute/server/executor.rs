//! A server as an artifact, and the first requests, which show whether it works at all.

use std::sync::Arc;
use std::time::{Duration, Instant};

use coincide_semantics::artifact::Ending;
use coincide_semantics::{Diagnostic, Term};

use super::connection::{Connection, Mishap, Trouble};
use super::pool::{Sentinel, Supervisor};
use super::session::ServerSession;
use crate::base::lock;
use crate::execute::executor::{Executor, Purpose, Session};
use crate::execute::health::Patience;

impl Supervisor {
    /// The first reply of all gets this much more than the timeout.
    const START_UP: Duration = Duration::from_secs(10);
    /// How long a server that was silent gets to answer once its input has ended.
    const LAST_CHANCE: Duration = Duration::from_secs(2);

    /// Ends a copy that gave no first reply. A silent one may only have failed to flush its
    /// output, in which case it answers once its input has ended.
    fn diagnose(mut connection: Connection, mut trouble: Trouble) -> Mishap {
        if matches!(trouble, Trouble::Silent(_)) {
            connection.channel.close();
            if connection.receive(Self::LAST_CHANCE).is_ok() {
                trouble = Trouble::Unflushed;
            }
        }
        connection.kill(trouble)
    }

    /// The first reply includes the start-up, so only a second one tells how quick the server is.
    fn measure(&self, mut connection: Connection, input: &Arc<Term>) {
        let started = Instant::now();
        let wait = self.health().wait(Patience::Retry);
        connection.send(std::slice::from_ref(input));
        match connection.receive(wait) {
            Ok(run) => {
                if self.sentinel.get().is_some_and(|first| first.outcome != run.outcome) {
                    self.health().note_changed_answer(input);
                }
                self.health().note_latency(started.elapsed());
                lock(&self.idle).push(connection);
            }
            Err(Trouble::Interrupted) => {}
            Err(_) => self.health().has_stumbled = true,
        }
    }
}

impl Executor for Supervisor {
    fn name(&self) -> &str {
        self.server.name()
    }

    fn session(&self, purpose: Purpose) -> Box<dyn Session + '_> {
        Box::new(ServerSession::new(self, purpose))
    }

    fn introduce(&self, inputs: &[Arc<Term>], purpose: Purpose) -> Result<(), Diagnostic> {
        let mut first_error = None;
        for input in inputs {
            let started = Instant::now();
            let mut connection = self.start()?;
            connection.send(std::slice::from_ref(input));
            let wait = self.health().timeout.saturating_add(Self::START_UP);
            let mishap = match connection.receive(wait) {
                Ok(run) => {
                    self.health().start_up = started.elapsed();
                    self.health().has_stumbled = first_error.is_some();
                    self.sentinel
                        .get_or_init(|| Sentinel { input: input.clone(), outcome: run.outcome });
                    match purpose {
                        Purpose::Show => self.close(connection),
                        _ => self.measure(connection, input),
                    }
                    return Ok(());
                }
                Err(Trouble::Interrupted) => return Ok(()),
                Err(trouble) => Self::diagnose(connection, trouble),
            };

            first_error.get_or_insert_with(|| self.server.set_up_error(input, &mishap));
            // After a crash, the next input is tried. To wait out a hang on each would take too
            // long, unless the user asked for those very inputs.
            let may_be_a_bug =
                matches!(mishap.trouble, Trouble::Silent(_)) && purpose == Purpose::Show;
            if mishap.run().ending != Ending::Crashed && !may_be_a_bug {
                break;
            }
        }
        first_error.map_or(Ok(()), Err)
    }

    fn latency(&self) -> Duration {
        self.health().latency
    }

    fn flags(&self) -> Vec<String> {
        self.server.flags()
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        self.health().warnings(self.name())
    }

    fn hurry(&self) {
        self.health().is_hurried = true;
    }

    fn has_left_inputs_out(&self) -> bool {
        self.health().left_out > 0
    }
}
