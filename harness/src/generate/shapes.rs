//! Remembers the shapes of the small inputs that have been tried, so that few are tried again.
//! Two inputs have one **shape** if they differ only in their names and in the sizes of their integers.

use std::hash::{Hash, Hasher};

use coincide_semantics::Term;
use coincide_semantics::term::Node;
use xxhash_rust::xxh3::Xxh3Default;

/// A larger input seldom comes twice.
const LARGEST: usize = 24;
/// Each shape sets one of so many bits, so that the memory is fixed.
const BITS: usize = 1 << 22;

#[derive(Clone, Copy)]
pub struct Shape(usize);

impl Shape {
    /// The `keywords` are the strings that aren't mere names.
    pub fn of(input: &Term, keywords: &[String]) -> Option<Self> {
        let nodes = Some(input.nodes()).filter(|nodes| nodes.len() <= LARGEST)?;
        let mut hasher = Xxh3Default::new();
        for node in nodes {
            match node {
                Node::Int(value) => value.signum().hash(&mut hasher),
                Node::Str(text) if !keywords.iter().any(|word| **word == **text) => {
                    nodes.iter().position(|first| first == node).hash(&mut hasher);
                }
                other => other.hash(&mut hasher),
            }
        }
        Some(Self(hasher.finish() as usize % BITS))
    }
}

#[derive(Default)]
pub struct Shapes(Vec<u64>);

impl Shapes {
    pub fn add(&mut self, Shape(bit): Shape) {
        self.0.resize(BITS / 64, 0);
        self.0[bit / 64] |= 1 << (bit % 64);
    }

    pub fn has_that_of(&self, input: &Term, keywords: &[String]) -> bool {
        let has = |Shape(bit)| self.0.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1);
        Shape::of(input, keywords).is_some_and(has)
    }
}
