//! The causes of one claim's failures, and its counts of known differences.

use coincide_semantics::Term;
use coincide_semantics::grammar::{Grammar, Rank};
use coincide_semantics::language::claim::Expects;
use coincide_semantics::pattern::{Pattern, Piece};
use coincide_semantics::term::Node;

use super::witness::{Stability, Witness};
use crate::base::Known;
use crate::judge::{Divergence, Kind};

/// What all the failures of one cause have in common.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Signature {
    /// This kind, and a match of the cause's pattern.
    KindAndPattern(Kind),
    /// This kind alone, where one witness of each kind is enough.
    Kind(Kind),
    /// From the user's classifier.
    Key(String),
}

impl Signature {
    pub fn of(divergence: &Divergence) -> Self {
        Self::KindAndPattern(divergence.kind.clone())
    }

    pub fn needs_a_pattern(&self) -> bool {
        matches!(self, Self::KindAndPattern(_))
    }
}

#[derive(Clone)]
pub struct Cause {
    pub witness: Witness,
    pub signature: Signature,
    pub pattern: Pattern,
    /// How many of the examined inputs it accounts for.
    pub explains: u64,
    /// Whether the passes have nothing more to do for its witness.
    pub is_settled: bool,
    /// Whether its witness would shrink to a match of an earlier cause.
    pub is_a_variation: bool,
}

impl Cause {
    pub fn is_unstable(&self) -> bool {
        matches!(self.witness.stability, Stability::Sometimes { .. } | Stability::After { .. })
    }

    /// Whether a failure has its signature and every constructor of its pattern, as
    /// `{Div 1 {Neg 0}}` has of `{Div _ 0}`. That is often this bug again, though it needn't be.
    fn resembles(&self, signature: &Signature, input: &Term) -> bool {
        let asked = self.pattern.0.iter().filter_map(Piece::node);
        let mut constructors = asked.filter(|node| matches!(node, Node::Record(..)));
        self.signature == *signature && constructors.all(|each| input.nodes().contains(each))
    }
}

/// What a failure is put down to, by its place in `Findings`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Known(usize),
    Cause(usize),
}

#[derive(Clone, Default)]
pub struct Findings {
    /// The names of the claim's artifacts, by which a known difference gives its kind.
    artifacts: Vec<String>,
    pub causes: Vec<Cause>,
    /// Each with the failures that it explains.
    pub known: Vec<(Known, u64)>,
    /// Whether there was a cause that the limit on causes left no room for.
    pub overflowed: bool,
    /// Failures that were put off until the search is over.
    pub backlog: Vec<Witness>,
    /// Failures that may or may not be old ones. They keep a claim from holding.
    pub unexamined: u64,
    /// Whether time ran out while a pattern was being widened.
    pub has_a_hasty_pattern: bool,
}

impl Findings {
    pub fn new(artifacts: &[String], known: &[Known]) -> Self {
        let known = known.iter().map(|known| (known.clone(), 0)).collect();
        Self { artifacts: artifacts.to_vec(), known, ..Self::default() }
    }

    /// The patterns that may explain a failure of this kind. Those of known differences come first.
    pub fn patterns_for(&self, kind: &Kind) -> Vec<(Owner, &Pattern)> {
        let text = if self.known.is_empty() { String::new() } else { kind.text(&self.artifacts) };
        let known = self.known.iter().enumerate().filter(|(_, (known, _))| known.covers(&text));
        let causes = self.causes.iter().enumerate().filter(|(_, cause)| {
            matches!(&cause.signature, Signature::KindAndPattern(own) if own == kind)
                && !cause.is_unstable()
        });
        (known.map(|(at, (known, _))| (Owner::Known(at), &known.pattern)))
            .chain(causes.map(|(at, cause)| (Owner::Cause(at), &cause.pattern)))
            .collect()
    }

    /// Copies of those, but for the pattern of the cause `apart`.
    pub fn other_patterns(&self, kind: &Kind, apart: Option<usize>) -> Vec<Pattern> {
        let all = self.patterns_for(kind).into_iter();
        let others = all.filter(|(owner, _)| Some(*owner) != apart.map(Owner::Cause));
        others.map(|(_, pattern)| pattern.clone()).collect()
    }

    /// The first of those that matches the failure.
    pub fn first_match(
        &self,
        failure: &Witness,
        apart: Option<usize>,
    ) -> Option<(Owner, &Pattern)> {
        self.patterns_for(&failure.divergence.kind).into_iter().find(|(owner, pattern)| {
            Some(*owner) != apart.map(Owner::Cause) && pattern.occurs_in(&failure.input)
        })
    }

    pub fn cause_with(&self, signature: &Signature) -> Option<usize> {
        self.causes.iter().position(|cause| cause.signature == *signature)
    }

    pub fn unstable_cause_with(&self, signature: &Signature) -> Option<usize> {
        self.causes.iter().position(|cause| cause.signature == *signature && cause.is_unstable())
    }

    /// Whether a failure resembles a cause. That decides only which failures get time and room first.
    pub fn has_the_like_of(&self, signature: &Signature, input: &Term) -> bool {
        self.causes.iter().any(|cause| cause.resembles(signature, input))
    }

    /// Whether a cause is a variation, or resembles a smaller one or an earlier one of its size.
    pub fn may_be_a_repeat(&self, cause: &Cause) -> bool {
        let is_earlier = |other: &&Cause| !std::ptr::eq(*other, cause);
        let earlier = self.causes.iter().take_while(is_earlier);
        let smaller = self.causes.iter().filter(|other| other.witness.size < cause.witness.size);
        cause.is_a_variation
            || (earlier.filter(|other| other.witness.size == cause.witness.size).chain(smaller))
                .any(|other| other.resembles(&cause.signature, &cause.witness.input))
    }

    /// Whether there is no room for another cause. While the search lasts, repeats have room of
    /// their own, since their patterns keep it from finding them again.
    pub fn is_full(&self, limit: usize) -> bool {
        let repeats = self.causes.iter().filter(|cause| self.may_be_a_repeat(cause)).count();
        self.causes.len() - repeats >= limit || self.causes.len() >= limit.saturating_mul(3)
    }

    /// The largest repeat, which is the first to make room.
    pub fn most_dispensable(&self) -> Option<usize> {
        let repeats = (0..self.causes.len()).filter(|&at| self.may_be_a_repeat(&self.causes[at]));
        repeats.max_by_key(|&at| self.causes[at].witness.size)
    }

    pub fn count(&mut self, owner: Owner, failures: u64) {
        match owner {
            Owner::Known(at) => self.known[at].1 += failures,
            Owner::Cause(at) => self.causes[at].explains += failures,
        }
    }

    /// Whether they make a claim that `expects` this fail.
    pub fn fail(&self, expects: Expects) -> bool {
        self.causes.iter().any(|cause| cause.witness.divergence.is_failure(expects))
    }

    /// The patterns that have been to blame for more than one failure in so many.
    pub fn frequent_patterns(&self, one_in: u64) -> impl Iterator<Item = &Pattern> {
        let stable = self.causes.iter().filter(|cause| !cause.is_unstable());
        let counts = (self.known.iter().map(|(known, cases)| (*cases, &known.pattern)))
            .chain(stable.map(|cause| (cause.explains, &cause.pattern)));
        let total: u64 = counts.clone().map(|(count, _)| count).sum();
        counts.filter(move |(count, _)| count * one_in > total).map(|(_, pattern)| pattern)
    }

    /// Smallest witness first.
    pub fn sorted(&self, grammar: &Grammar) -> Vec<&Cause> {
        let mut causes: Vec<_> = self.causes.iter().collect();
        causes.sort_by_cached_key(|cause| Rank::of(grammar, &cause.witness.input));
        causes
    }
}
