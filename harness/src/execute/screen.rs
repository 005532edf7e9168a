//! Executors that are asked only about failures, and may set one aside.

use std::sync::{Arc, Mutex};

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;

use super::executor::Executor;
use crate::base::lock;

pub struct Screen {
    pub role: Role,
    pub executor: Arc<dyn Executor>,
    record: Mutex<Record>,
}

pub enum Role {
    /// An input counts only if this succeeds on it.
    Validity,
    /// An earlier build of the artifact that has the executor's name.
    Baseline,
}

/// Whether a screen has been seen to work.
enum Record {
    Unused,
    /// It has never succeeded, and this is the first input that it got.
    Doubtful(Arc<Term>),
    Works,
}

impl Screen {
    pub fn new(role: Role, executor: Arc<dyn Executor>) -> Arc<Self> {
        Arc::new(Self { role, executor, record: Mutex::new(Record::Unused) })
    }

    pub fn note(&self, input: &Arc<Term>, run: &Run) {
        let record = &mut *lock(&self.record);
        if run.succeeded() {
            *record = Record::Works;
        } else if let Record::Unused = record {
            *record = Record::Doubtful(input.clone());
        }
    }

    /// An input that it was asked about, if it has never succeeded.
    pub fn doubt(&self) -> Option<Arc<Term>> {
        if let Record::Doubtful(input) = &*lock(&self.record) { Some(input.clone()) } else { None }
    }
}
