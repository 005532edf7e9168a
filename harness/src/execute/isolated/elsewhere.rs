//! Without `fork` there are no workers. A lineup that needs them is refused.

use std::sync::Arc;

use coincide_semantics::Term;

use super::executor::{Purpose, Session};
use crate::base::Deadline;

pub struct Isolation;

impl Isolation {
    pub fn new(_claims: impl Iterator, _is_on: bool) -> Self {
        Self
    }

    pub fn is_on(&self) -> bool {
        false
    }

    pub fn mute_if_printing<L>(_lineup: &L, _: &[Arc<Term>]) {}

    pub fn sessions<'a, L>(
        _lineup: &'a L,
        _: Purpose,
        _: Deadline,
    ) -> Option<fn(usize) -> Box<dyn Session + 'a>> {
        None
    }
}
