//! Which outcomes are so common that they say little.

/// How often each outcome has come anew: from a fresh input, or from an edit that changed it.
pub struct Outcomes {
    /// By the low bits of an outcome's hash, so that the memory is fixed.
    counts: Vec<u64>,
    total: u64,
    distinct: u64,
}

impl Outcomes {
    pub fn new() -> Self {
        Self { counts: vec![0; 1 << u16::BITS], total: 0, distinct: 0 }
    }

    pub fn count(&mut self, outcome: u64) {
        let count = &mut self.counts[usize::from(outcome as u16)];
        self.distinct += u64::from(*count == 0);
        self.total += 1;
        *count += 1;
    }

    pub fn are_all_alike(&self) -> bool {
        self.distinct < 2
    }

    /// Whether it is as common as an empty output or an opaque function tends to be: over twice as
    /// common as the average outcome, and more than 1 in 30 of all.
    pub fn is_dull(&self, outcome: u64) -> bool {
        let count = self.counts[usize::from(outcome as u16)];
        count > 4 && count * (self.distinct / 2).min(30) > self.total
    }
}
