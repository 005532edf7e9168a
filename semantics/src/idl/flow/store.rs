//! The abstract machine's store: for each address, a set of values that only grows.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address(u32);

/// An index into the analysis's table of abstract values.
pub type ValueId = u32;

/// What a state does with each value that appears at the address it is waiting on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Waiter {
    /// Returns it to a continuation, which is an address too.
    Return(Address),
    /// Calls it, from the site with this index.
    Call(usize),
    /// Takes it apart, for the patterns on this address.
    Match(Address),
}

impl Address {
    fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
struct Cell {
    values: Vec<ValueId>,
    /// The same as bits, once there are too many to search.
    members: Vec<u64>,
    /// Each with how many of the values it has seen.
    waiters: Vec<(Waiter, usize)>,
    is_queued: bool,
    /// While all its values come from one other address, it has no copy of them.
    source: Option<Address>,
    is_a_union: bool,
}

#[derive(Default)]
pub struct Store {
    cells: Vec<Cell>,
    queue: VecDeque<Address>,
    waiting: FxHashSet<(Address, Waiter)>,
    unions: FxHashMap<[Address; 2], Address>,
}

impl Store {
    /// Up to this many values, a cell is searched and needs no bit set.
    const FEW: usize = 8;

    pub fn allocate(&mut self) -> Address {
        self.cells.push(Cell::default());
        Address(self.cells.len() as u32 - 1)
    }

    /// An address, and each that the one before takes its values from.
    fn sources(&self, address: Address) -> impl Iterator<Item = Address> {
        std::iter::successors(Some(address), |address| self.cells[address.index()].source)
    }

    pub fn values(&self, address: Address) -> &[ValueId] {
        &self.cells[self.sources(address).last().unwrap_or(address).index()].values
    }

    /// Lets an address, such as a pattern's field, have the values of another. Most have one source only, and the
    /// frames of a large machine would otherwise each hold a copy of all the frames.
    pub fn feed(&mut self, from: Address, to: Address) {
        let cell = &self.cells[to.index()];
        if cell.source == Some(from) {
            return;
        }
        // For now `from` has only the values of `to`, but an address on the way may get more.
        if self.sources(from).any(|source| source == to) {
            let way: Vec<_> = self.sources(from).take_while(|&source| source != to).collect();
            for address in way {
                if self.waiting.insert((address, Waiter::Return(to))) {
                    self.cells[address.index()].waiters.push((Waiter::Return(to), 0));
                }
            }
            return;
        }
        let source = match cell.source {
            None if cell.values.is_empty() => from,
            Some(first) if !self.cells[first.index()].is_a_union => self.union([first, from]),
            _ => return self.wait(from, Waiter::Return(to)),
        };
        self.cells[to.index()].source = Some(source);
        for (waiter, _) in self.cells[to.index()].waiters.clone() {
            self.wait(source, waiter);
        }
    }

    /// The address that has the values of both. All that have these two sources share it.
    fn union(&mut self, parts: [Address; 2]) -> Address {
        if let Some(&union) = self.unions.get(&parts) {
            return union;
        }
        let union = self.allocate();
        self.cells[union.index()].is_a_union = true;
        self.unions.insert(parts, union);
        parts.into_iter().for_each(|part| self.wait(part, Waiter::Return(union)));
        union
    }

    /// Adds a value to an address.
    pub fn join(&mut self, address: Address, value: ValueId) {
        if let Some(source) = self.cells[address.index()].source.take() {
            self.wait(source, Waiter::Return(address));
        }
        let cell = &mut self.cells[address.index()];
        let is_new = if cell.values.len() < Self::FEW {
            !cell.values.contains(&value)
        } else {
            if cell.members.is_empty() {
                for &known in &cell.values {
                    insert(&mut cell.members, known);
                }
            }
            insert(&mut cell.members, value)
        };
        if is_new {
            cell.values.push(value);
            self.enqueue(address);
        }
    }

    /// Has a waiter see every value that the address has or will have.
    pub fn wait(&mut self, address: Address, waiter: Waiter) {
        let mut next = Some(address);
        while let Some(address) = next
            && self.waiting.insert((address, waiter))
        {
            self.cells[address.index()].waiters.push((waiter, 0));
            self.enqueue(address);
            next = self.cells[address.index()].source;
        }
    }

    fn enqueue(&mut self, address: Address) {
        if !std::mem::replace(&mut self.cells[address.index()].is_queued, true) {
            self.queue.push_back(address);
        }
    }

    /// Passes on the new values of some address. Returns are made here, and the other waiters are
    /// added to `woken`. It is false once nothing is new.
    pub fn step(&mut self, woken: &mut Vec<(Waiter, ValueId)>) -> bool {
        let Some(Address(at)) = self.queue.pop_front() else { return false };
        let cell = &mut self.cells[at as usize];
        cell.is_queued = false;
        let known = cell.values.len();
        for index in 0..cell.waiters.len() {
            let (waiter, seen) = self.cells[at as usize].waiters[index];
            self.cells[at as usize].waiters[index].1 = known;
            for position in seen..known {
                let value = self.cells[at as usize].values[position];
                if let Waiter::Return(to) = waiter {
                    self.join(to, value)
                } else {
                    woken.push((waiter, value))
                }
            }
        }
        true
    }
}

/// Sets a value's bit, and says whether it was clear.
fn insert(bits: &mut Vec<u64>, value: ValueId) -> bool {
    let word = value as usize / 64;
    let bit = 1 << (value % 64);
    if bits.len() <= word {
        bits.resize(word + 1, 0);
    }
    let is_new = bits[word] & bit == 0;
    bits[word] |= bit;
    is_new
}
