//! The shrinker one candidate at a time, for engines that run the test themselves.

use std::sync::mpsc::{Receiver, Sender, channel};

use coincide_semantics::{Language, Term};

use crate::reduce::{Test, shrunk};

/// Proposes simpler terms. The passes run on a thread, which waits for each verdict.
pub struct Stepwise {
    proposals: Receiver<Term>,
    verdicts: Sender<bool>,
}

/// The thread's ends of the channels. To the passes, the engine is the test.
struct Engine {
    proposals: Sender<Term>,
    verdicts: Receiver<bool>,
    /// Whether the `Stepwise` has been dropped.
    is_gone: bool,
}

impl Stepwise {
    pub fn new(language: &'static Language, witness: Term) -> Self {
        let (proposal_sender, proposals) = channel();
        let (verdicts, verdict_receiver) = channel();
        let mut engine =
            Engine { proposals: proposal_sender, verdicts: verdict_receiver, is_gone: false };

        // A thread lets the passes keep their own control flow.
        // Without a thread there are no proposals, and the engine keeps what it has.
        let _ =
            std::thread::Builder::new().spawn(move || shrunk(language, &mut engine, witness, None));
        Self { proposals, verdicts }
    }

    /// The next candidate. Each needs a [`verdict`](Self::verdict) before there is another.
    pub fn propose(&self) -> Option<Term> {
        self.proposals.recv().ok()
    }

    pub fn verdict(&self, still_fails: bool) {
        // The passes may have ended.
        let _ = self.verdicts.send(still_fails);
    }
}

impl Test<Term> for Engine {
    fn is_interesting(&mut self, candidate: &Term) -> bool {
        let verdict =
            self.proposals.send(candidate.clone()).ok().and_then(|()| self.verdicts.recv().ok());
        self.is_gone = verdict.is_none();
        verdict == Some(true)
    }

    fn must_stop(&self) -> bool {
        self.is_gone
    }
}
