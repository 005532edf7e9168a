//! Without `fork` there are no workers. A lineup that needs them is refused.

use std::sync::Arc;

use coincide_semantics::Term;

use super::executor::{Purpose, Session};
use super::lineup::{Lineup, Tested};
use crate::base::Deadline;

pub struct Isolation;

impl Isolation {
    pub fn new(_: &mut [Tested], _: bool) -> Self {
        Self
    }

    pub fn is_on(&self) -> bool {
        false
    }

    pub fn mute_if_printing(_: &Lineup, _: &[Arc<Term>]) {}

    pub fn sessions<'a>(
        _: &'a Lineup<'a>,
        _: Purpose,
        _: Deadline,
    ) -> Option<fn(usize) -> Box<dyn Session + 'a>> {
        None
    }
}
