//! Stores equal data once, so that it can be compared and hashed by its address.

use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::heap::{Heap, Value};
use crate::term::limits;

/// Interned cells lie at the start of the heap. All that follows them is dropped after each branch.
#[derive(Default)]
pub struct Interner {
    /// How many of the heap's cells are interned.
    kept: u32,
    /// The cells that will follow those, once the rest has been dropped.
    new: Vec<Value>,
    /// Where each row of interned fields starts.
    rows: FxHashMap<Box<[Value]>, u32>,
    /// For a row in the rest of the heap, where its interned copy starts.
    moved: FxHashMap<u32, u32>,
    bigs: FxHashMap<Arc<BigInt>, u32>,
}

impl Interner {
    /// The fields of the result can be read only after [`Self::drop_the_rest`].
    pub fn intern(&mut self, mut value: Value, heap: &Heap) -> Value {
        let fields = heap.fields(value);
        match &mut value {
            Value::Big(index) => {
                *index = *self.bigs.entry(heap.big(*index).clone()).or_insert(*index)
            }
            Value::Record { at, .. } | Value::Function { at, .. } if fields.is_empty() => *at = 0,
            Value::Record { at, .. } | Value::Function { at, .. } if *at >= self.kept => {
                *at = self.moved.get(at).copied().unwrap_or_else(|| {
                    let row = limits::grow(|| {
                        fields.iter().map(|&field| self.intern(field, heap)).collect()
                    });
                    let start = self.row(row);
                    self.moved.insert(*at, start);
                    start
                });
            }
            _ => {}
        }
        value
    }

    /// Where a row of interned values starts.
    pub fn row(&mut self, row: Box<[Value]>) -> u32 {
        *self.rows.entry(row).or_insert_with_key(|row| {
            self.new.extend_from_slice(row);
            self.kept + (self.new.len() - row.len()) as u32
        })
    }

    pub fn drop_the_rest(&mut self, heap: &mut Heap) {
        heap.cells.truncate(self.kept as usize);
        heap.cells.append(&mut self.new);
        self.kept = heap.cells.len() as u32;
        // Clearing would cost as much as the most that it ever held.
        self.moved = FxHashMap::default();
    }
}
