//! The passes that lower integers, alone and with whatever must keep in step with them.

use coincide_semantics::term::Node;
use num_bigint::BigInt;
use num_traits::Signed;

use super::atoms::set;
use super::shrinker::Shrinker;
use crate::edit::Edit;

/// Two integers that hold each other up could leapfrog down for ever. So this many rounds may
/// lower integers without any of them losing a bit, and no more.
const SMALL_STEPS_ALLOWED: u32 = 8;
/// An integer is paired with this many of those that follow it.
const PARTNERS: usize = 4;

/// How other integers follow the one that is lowered.
#[derive(Clone, Copy)]
enum Tie {
    SameDistance,
    SameSum,
}

impl Shrinker<'_, '_> {
    fn value(&self, at: usize) -> BigInt {
        self.best.node(at).to_integer().unwrap_or_default()
    }

    /// The places of the integers other than 0, 1 and -1.
    fn large_integers(&self) -> Vec<usize> {
        self.integer_places().into_iter().filter(|&at| self.value(at).bits() > 1).collect()
    }

    fn without_creeping(&mut self, pass: impl FnOnce(&mut Self) -> bool) -> bool {
        let bits = |this: &Self| -> u64 {
            this.integer_places().into_iter().map(|at| this.value(at).bits()).sum()
        };
        let before = bits(self);
        let helped = self.best.small_steps < SMALL_STEPS_ALLOWED && pass(self);
        self.best.small_steps += u32::from(helped && bits(self) >= before);
        helped
    }

    /// Lowers equal integers together, and then each alone, down to the limit that the bug needs.
    pub(super) fn lower_integers(&mut self) -> bool {
        self.without_creeping(|this| {
            let mut helped = false;
            for places in this.atom_groups() {
                if let Some(value) = this.best.node(places[0]).to_integer() {
                    helped |= this.lower(value, |value| set(&places, &Node::integer(value)));
                }
            }
            helped
        })
    }

    /// A bug may need a distance, a sum or a ratio, and then no integer can move alone.
    pub(super) fn lower_related_integers(&mut self) -> bool {
        let places = self.large_integers();
        if places.len() < 2 {
            return false;
        }
        self.without_creeping(|this| {
            let pairs = (0..places.len()).flat_map(|first| {
                (first + 1..places.len().min(first + 1 + PARTNERS))
                    .map(move |second| (first, second))
            });
            let mut helped = this.lower_tied(places[0], &places[1..], Tie::SameDistance);
            for (first, second) in pairs {
                for tie in [Tie::SameSum, Tie::SameDistance] {
                    helped |= this.lower_tied(places[first], &places[second..=second], tie);
                }
            }
            helped || this.divide_all(&places)
        })
    }

    fn lower_tied(&mut self, leader: usize, followers: &[usize], tie: Tie) -> bool {
        let start = self.value(leader);
        let starts: Vec<_> = followers.iter().map(|&at| (at, self.value(at))).collect();
        let moved = |value: BigInt| {
            let change = match tie {
                Tie::SameDistance => &value - &start,
                Tie::SameSum => &start - &value,
            };
            let rest =
                starts.iter().flat_map(|(at, old)| set(&[*at], &Node::integer(old + &change)));
            rest.chain(set(&[leader], &Node::integer(value))).collect::<Edit>()
        };
        // Most pairs are not tied, which a few tries show.
        let mut probes =
            [BigInt::ZERO, 1.into(), (-1).into(), &start / 2, &start - start.signum()].into_iter();
        let found = probes.find(|probe| start.bits() > 1 && self.attempt(moved(probe.clone())));
        found.map(|value| self.lower(value, moved)).is_some()
    }

    /// Divides them all by their greatest common divisor, or nearly, or else by a power of two.
    fn divide_all(&mut self, places: &[usize]) -> bool {
        let values: Vec<_> = places.iter().map(|&at| self.value(at)).collect();
        let scaled = |scale: &dyn Fn(&BigInt) -> BigInt| -> Edit {
            places
                .iter()
                .zip(&values)
                .flat_map(|(&at, old)| set(&[at], &Node::integer(scale(old))))
                .collect()
        };
        let divisor = values.iter().fold(BigInt::ZERO, |mut a, b| {
            let mut b = b.abs();
            while b != BigInt::ZERO {
                (b, a) = (a % &b, b);
            }
            a
        });
        if divisor.bits() > 1
            && self.lower(divisor.clone(), |new| scaled(&|old| old / &divisor * &new))
        {
            return true;
        }
        let most = values.iter().map(BigInt::bits).min().unwrap_or(0);
        let mut shifts = std::iter::successors(Some(most / 2), |shift| Some(shift / 2))
            .take_while(|&shift| shift > 0);
        shifts.any(|shift| self.attempt(scaled(&|old| old >> shift)))
    }

    /// A list or a string may have its length, or its last index, beside it.
    pub(super) fn shorten_lists_with_their_lengths(&mut self) -> bool {
        let tree = &self.best;
        let integers = self.integer_places();
        let mut edits = Vec::new();
        for at in 0..tree.len() {
            let length = match tree.node(at) {
                Node::Str(text) => text.chars().count(),
                list if tree.is_list(at) => list.arity(),
                _ => continue,
            };
            let is_its_length = |other: &&usize| {
                let value = self.value(**other);
                !(at..tree.place(at).end).contains(other)
                    && value.is_positive()
                    && (value - length).bits() <= 1
            };
            for &counter in integers.iter().filter(is_its_length).take(PARTNERS) {
                for cut in [tree.deletions(at), tree.truncations(at)].concat() {
                    let left = match &cut[0].nodes[0] {
                        Node::Str(text) => text.chars().count(),
                        list => list.arity(),
                    };
                    let count = Node::integer(self.value(counter) - (length - left));
                    edits.push([cut, set(&[counter], &count)].concat());
                }
            }
        }
        edits.into_iter().any(|edit| self.attempt(edit))
    }

    /// Finds the least magnitude for which `edit` still gives a witness. It finds the number of
    /// bits first, as limits lie at powers of two, and bisects only if the next values down work.
    fn lower(&mut self, value: BigInt, edit: impl Fn(BigInt) -> Edit) -> bool {
        let mut sign = value.signum();
        let mut high = value.abs();
        if value.is_negative() && self.attempt(edit(high.clone())) {
            sign = -sign;
        }
        let mut works = |magnitude: &BigInt| self.attempt(edit(magnitude * &sign));
        let mut too_few = 0;
        let mut enough = high.bits();
        while too_few + 1 < enough {
            let bits = (too_few + enough) / 2;
            let all_ones = (BigInt::from(1) << bits) - 1;
            let low_bits = &high & &all_ones;
            match [all_ones, low_bits].into_iter().find(&mut works) {
                Some(lower) => (enough, high) = (lower.bits(), lower),
                None => too_few = bits,
            }
        }
        let mut low = BigInt::from(1) << high.bits().saturating_sub(1);
        if let Some(near) =
            [low.clone(), &low + 1].into_iter().find(|near| *near < high && works(near))
        {
            high = near;
        } else if let Some(lower) =
            [&high - 1, &high - 2].into_iter().find(|lower| *lower > low && works(lower))
        {
            high = lower;
            while &low + 1 < high {
                let middle: BigInt = (&low + &high) / 2;
                if works(&middle) {
                    high = middle;
                } else {
                    low = middle;
                }
            }
        }
        high * sign != value
    }
}
