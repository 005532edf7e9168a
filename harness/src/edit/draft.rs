//! An input that is written in the order in which it runs, and so has holes.

use std::iter::successors;
use std::ops::{Index, IndexMut};

use coincide_semantics::Term;
use coincide_semantics::artifact::probe::Part;
use coincide_semantics::grammar::{Grammar, SortId};
use coincide_semantics::term::Node;

#[derive(Clone)]
pub struct Draft<'a> {
    grammar: &'a Grammar,
    /// By part. Those under a part that was erased stay, out of reach.
    slots: Vec<Slot>,
}

/// One part of a draft: a hole, or a node whose fields are further parts.
#[derive(Clone)]
pub struct Slot {
    pub sort: SortId,
    pub parent: Option<Part>,
    /// None for a hole.
    pub node: Option<Node>,
    /// Which of the sort's productions made the node.
    pub production: usize,
    /// Its fields are numbered from here on.
    pub fields: Part,
    /// Whether it must stay, and so is never blamed: it ran in a draft that worked, or is of a skeleton.
    pub is_settled: bool,
    /// The size of its subterm, with the smallest term of its sort in each hole.
    pub size: usize,
    /// By how much it is meant to exceed the smallest term of its sort.
    pub room: usize,
    /// How often it was blamed for a failure.
    pub times_blamed: usize,
    /// A bit for each production that it had when it was blamed.
    blamed: u64,
}

impl Slot {
    pub fn was_blamed_with(&self, production: usize) -> bool {
        self.blamed >> (production % 64) & 1 == 1
    }
}

impl<'a> Draft<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let mut draft = Self { grammar, slots: Vec::with_capacity(256) };
        draft.slots.push(draft.hole(grammar.root(), None));
        draft
    }

    fn hole(&self, sort: SortId, parent: Option<Part>) -> Slot {
        Slot {
            sort,
            parent,
            node: None,
            production: 0,
            fields: Part::WHOLE,
            is_settled: false,
            size: self.grammar[sort].min_size,
            room: 0,
            times_blamed: 0,
            blamed: 0,
        }
    }

    pub fn size(&self) -> usize {
        self[Part::WHOLE].size
    }

    /// By how much a part exceeds the smallest term of its sort.
    pub fn excess(&self, part: Part) -> usize {
        self[part].size - self.grammar[self[part].sort].min_size
    }

    /// Whether the numbers for parts are running out.
    pub fn is_nearly_full(&self) -> bool {
        self.slots.len() > usize::from(u16::MAX / 2)
    }

    pub fn fields(&self, part: Part) -> impl DoubleEndedIterator<Item = Part> + Clone + use<> {
        let Slot { node, fields: Part(first), .. } = &self[part];
        (*first..first + node.as_ref().map_or(0, Node::arity) as u16).map(Part)
    }

    pub fn is_within(&self, part: Part, outer: Part) -> bool {
        successors(Some(part), |&inner| self[inner].parent).any(|part| part == outer)
    }

    /// Puts a node in a hole.
    pub fn fill(&mut self, hole: Part, production: usize, node: Node) {
        let fields = Part(self.slots.len() as u16);
        let slot = &mut self[hole];
        slot.node = Some(node);
        slot.production = production;
        slot.fields = fields;
        slot.is_settled = false;

        // Each field starts as a hole.
        let production = &self.grammar[self[hole].sort].productions[production];
        for &field in &production.fields {
            self.slots.push(self.hole(field, Some(hole)));
        }
        self.resize(hole, production.min_size);
    }

    /// Fills a hole with a copy of another part.
    pub fn copy(&mut self, hole: Part, other: &Draft, part: Part) {
        let Slot { node: Some(node), production, .. } = &other[part] else { return };
        self.fill(hole, *production, node.clone());
        for (ours, theirs) in self.fields(hole).zip(other.fields(part)) {
            self.copy(ours, other, theirs);
        }
    }

    /// Makes a fresh hole of a part, and gives what was there.
    pub fn take(&mut self, part: Part) -> Slot {
        let taken = self[part].clone();
        let hole = self.hole(self[part].sort, self[part].parent);
        self.resize(part, hole.size);
        self[part] = hole;
        taken
    }

    /// Takes back the latest `fill`, which was of this part.
    pub fn undo(&mut self, part: Part) {
        let Part(fields) = self.take(part).fields;
        self.slots.truncate(fields.into());
    }

    /// Fills a hole with what was taken from elsewhere.
    pub fn put(&mut self, hole: Part, taken: &Slot) {
        self.resize(hole, taken.size);
        self[hole] = Slot { parent: self[hole].parent, ..taken.clone() };
        for field in self.fields(hole) {
            self[field].parent = Some(hole);
        }
    }

    /// Makes a hole of a part, which remembers what failed there.
    pub fn blame(&mut self, part: Part) {
        let slot = &mut self[part];
        slot.node = None;
        slot.times_blamed += 1;
        slot.blamed |= 1 << (slot.production % 64);
        self.resize(part, self.grammar[self[part].sort].min_size);
    }

    /// Sets the size of a part, and adjusts those around it.
    fn resize(&mut self, part: Part, size: usize) {
        let old = self[part].size;
        if size == old {
            return;
        }
        let mut next = Some(part);
        while let Some(part) = next {
            self[part].size = self[part].size + size - old;
            next = self[part].parent;
        }
    }

    /// A part and those under it, in the order in which they are written.
    pub fn parts(&self, top: Part) -> impl Iterator<Item = Part> {
        let mut pending = vec![top];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            let later = pending.len();
            pending.extend(self.fields(part));
            pending[later..].reverse();
            Some(part)
        })
    }

    /// None if it has a hole.
    pub fn term(&self) -> Option<Term> {
        let nodes = self.parts(Part::WHOLE).map(|part| self[part].node.clone());
        nodes.collect::<Option<_>>().map(Term::from_nodes)
    }
}

impl Index<Part> for Draft<'_> {
    type Output = Slot;

    #[inline]
    fn index(&self, Part(part): Part) -> &Slot {
        &self.slots[usize::from(part)]
    }
}

impl IndexMut<Part> for Draft<'_> {
    #[inline]
    fn index_mut(&mut self, Part(part): Part) -> &mut Slot {
        &mut self.slots[usize::from(part)]
    }
}
