//! The running copies of one server.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::Duration;

use coincide_semantics::{Diagnostic, Term};

use super::connection::{Channel, Connection, Mishap};
use crate::base::lock;
use crate::execute::health::Health;

/// What differs from one sort of server to another.
pub trait Server: Send + Sync {
    fn name(&self) -> &str;

    /// The words that add it to a command line.
    fn flags(&self) -> Vec<String>;

    fn start(&self) -> Result<Box<dyn Channel>, Diagnostic>;

    /// The error for a server that has never answered, given what it did with `input`.
    fn set_up_error(&self, input: &Term, mishap: &Mishap) -> Diagnostic;
}

/// Makes an executor of a [`Server`], and keeps a pool of its running copies.
pub struct Supervisor {
    pub(super) server: Box<dyn Server>,
    /// Running copies that no session is using.
    pub(super) idle: Mutex<Vec<Connection>>,
    /// Copies whose input has ended, and which may still be tidying up.
    closing: Mutex<Vec<Connection>>,
    pub(super) sentinel: OnceLock<Sentinel>,
    health: Mutex<Health>,
}

/// An input that the server is known to answer. Sent after others, it shows that they left the
/// server sound, and that none of them got two replies.
pub(super) struct Sentinel {
    pub input: Arc<Term>,
    pub outcome: Term,
}

impl Supervisor {
    const MOST_CLOSING: usize = 8;

    pub fn new(server: impl Server + 'static, timeout: Duration) -> Self {
        Self {
            server: Box::new(server),
            idle: Mutex::default(),
            closing: Mutex::default(),
            sentinel: OnceLock::new(),
            health: Mutex::new(Health::new(timeout)),
        }
    }

    pub(super) fn health(&self) -> MutexGuard<'_, Health> {
        lock(&self.health)
    }

    pub(super) fn start(&self) -> Result<Connection, Diagnostic> {
        self.server.start().map(Connection::new)
    }

    /// An idle copy, or else a new one.
    pub(super) fn take(&self) -> Result<Connection, Diagnostic> {
        let Some(mut connection) = lock(&self.idle).pop() else { return self.start() };
        if connection.channel.has_output(Duration::ZERO) {
            self.health().has_misbehaved = true;
            return self.start();
        }
        Ok(connection)
    }

    /// Ends a copy's input, without waiting for it to exit.
    pub(super) fn close(&self, mut connection: Connection) {
        connection.channel.close();
        let mut closing = lock(&self.closing);
        let oldest = (closing.len() >= Self::MOST_CLOSING).then(|| closing.remove(0));
        closing.push(connection);
        // Dropping a copy waits for it to exit, so the lock goes first.
        drop(closing);
        drop(oldest);
    }
}

impl Drop for Supervisor {
    /// All copies get their moment to tidy up at the same time.
    fn drop(&mut self) {
        for connection in lock(&self.idle).iter_mut() {
            connection.channel.close();
        }
    }
}
