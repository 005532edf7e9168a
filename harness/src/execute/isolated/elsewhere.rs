//! Only Unix has workers. A lineup that needs them is refused.

use std::sync::Arc;

use coincide_semantics::{Language, Term};

use super::executor::{Purpose, Session};
use super::screen::Screen;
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

pub fn arrive_at_check(_: usize, _: Option<&Language>, _: &[Arc<Screen>]) -> Option<Term> {
    None
}
