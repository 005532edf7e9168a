//! Values, and Cheney's copying collector.

use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::code::{Code, Role};
use crate::idl::syntax::{Base, Name};
use crate::term::{Node, intern};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(i64),
    /// An index into the heap's integers. It never fits an `Int`.
    Big(u32),
    Bool(bool),
    /// Equal strings have the same number.
    Str(u32),
    Record {
        tag: u32,
        length: u32,
        at: u32,
    },
    Function {
        code: u32,
        length: u32,
        at: u32,
    },
    /// What the collector leaves in place of the first field of what it has copied.
    Moved(u32),
}

impl Value {
    /// Where its fields or captures lie.
    #[inline]
    pub fn cells(self) -> Range<usize> {
        match self {
            Self::Record { length, at, .. } | Self::Function { length, at, .. } => {
                at as usize..at as usize + length as usize
            }
            _ => 0..0,
        }
    }

    #[inline]
    pub fn is_of(self, base: Base) -> bool {
        matches!(
            (base, self),
            (Base::String, Self::Str(_))
                | (Base::Integer, Self::Int(_) | Self::Big(_))
                | (Base::Boolean, Self::Bool(_))
        )
    }
}

#[derive(Clone, Default)]
pub struct Heap {
    pub cells: Vec<Value>,
    bigs: Vec<Arc<BigInt>>,
    /// The memory of `bigs`, in cells.
    big_cells: usize,
    /// The strings and records that the code doesn't know. Their numbers follow its own.
    strings: Vec<Arc<str>>,
    records: Vec<Name>,
    /// Takes over from a linear search once there are many strings.
    string_positions: FxHashMap<Arc<str>, usize>,
}

/// The name of the record that a list is loaded as.
const LIST: Name = "#<list>";

impl Heap {
    pub fn clear(&mut self) {
        self.cells.clear();
        self.bigs.clear();
        self.strings.clear();
        self.records.clear();
        self.string_positions = FxHashMap::default();
        self.big_cells = 0;
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.cells.len() + self.big_cells
    }

    #[inline]
    pub fn fields(&self, value: Value) -> &[Value] {
        &self.cells[value.cells()]
    }

    pub fn big(&self, index: u32) -> &Arc<BigInt> {
        &self.bigs[index as usize]
    }

    pub fn add_big(&mut self, value: Arc<BigInt>) -> Value {
        self.big_cells += 4 + value.bits() as usize / 128;
        self.bigs.push(value);
        Value::Big(self.bigs.len() as u32 - 1)
    }

    pub fn integer(&mut self, value: BigInt) -> Value {
        i64::try_from(&value).map_or_else(|_| self.add_big(Arc::new(value)), Value::Int)
    }

    pub fn text<'a>(&'a self, code: &'a Code, number: u32) -> &'a Arc<str> {
        code.strings
            .get(number as usize)
            .unwrap_or_else(|| &self.strings[number as usize - code.strings.len()])
    }

    pub fn record(&self, code: &Code, tag: u32) -> (Name, Role) {
        match code.records.get(tag as usize) {
            Some(record) => (record.name, record.role),
            None => (self.records[tag as usize - code.records.len()], Role::Data),
        }
    }

    /// The value of a term. A record that the code doesn't declare so matches none of its patterns.
    pub fn load(&mut self, code: &Code, nodes: &[Node]) -> Value {
        // Backwards, so that a record's fields are ready, with the first on top.
        let mut ready: Vec<Value> = Vec::with_capacity(16);
        for node in nodes.iter().rev() {
            let at = self.cells.len() as u32;
            self.cells.extend(ready.drain(ready.len() - node.arity()..).rev());
            ready.push(self.load_node(code, node, at));
        }
        ready[0]
    }

    /// The value of a node whose fields, if it has any, start at `at`.
    #[inline]
    pub fn load_node(&mut self, code: &Code, node: &Node, at: u32) -> Value {
        match *node {
            Node::Int(value) => Value::Int(value),
            Node::Big(ref value) => self.add_big(value.clone()),
            // Only a program's outcome has one, and that is only compared.
            Node::Float(value) => {
                Value::Record { tag: self.tag(code, intern(&value.to_string()), 0), length: 0, at }
            }
            Node::Bool(value) => Value::Bool(value),
            Node::Str(ref text) | Node::Token(_, ref text) => Value::Str(self.string(code, text)),
            Node::File(ref bytes) => {
                Value::Str(self.string(code, &String::from_utf8_lossy(bytes).into()))
            }
            Node::Record(name, length) => {
                Value::Record { tag: self.tag(code, name, length), length, at }
            }
            Node::List(length) => Value::Record { tag: self.tag(code, LIST, length), length, at },
        }
    }

    fn string(&mut self, code: &Code, text: &Arc<str>) -> u32 {
        const FEW: usize = 16;
        if let Some(&number) = code.string_numbers.get(text) {
            return number;
        }
        let position = if self.strings.len() < FEW {
            self.strings.iter().position(|known| known == text)
        } else {
            let positions = &mut self.string_positions;
            positions.extend(self.strings.iter().cloned().zip(0..).skip(positions.len()));
            positions.get(text).copied()
        };
        let position = position.unwrap_or_else(|| {
            self.strings.push(text.clone());
            self.strings.len() - 1
        });
        (code.strings.len() + position) as u32
    }

    fn tag(&mut self, code: &Code, name: Name, arity: u32) -> u32 {
        let declared =
            code.tags.get(name).filter(|&&tag| code.records[tag as usize].arity == arity);
        declared.copied().unwrap_or_else(|| {
            let position = self.records.iter().take(1000).position(|known| *known == name);
            let position = position.unwrap_or_else(|| {
                self.records.push(name);
                self.records.len() - 1
            });
            (code.records.len() + position) as u32
        })
    }

    /// Keeps only what `roots` reach.
    pub fn collect(&mut self, roots: &mut [Value]) {
        let (mut old, old_bigs) = (std::mem::take(&mut self.cells), std::mem::take(&mut self.bigs));
        let mut moved_bigs = vec![None; old_bigs.len()];
        self.big_cells = 0;
        self.cells.reserve(old.len());
        let mut copy = |heap: &mut Self, mut value: Value| {
            match &mut value {
                Value::Record { length: 0, at, .. } | Value::Function { length: 0, at, .. } => {
                    *at = 0
                }
                Value::Record { length, at, .. } | Value::Function { length, at, .. } => {
                    let fields = &mut old[*at as usize..][..*length as usize];
                    if let Value::Moved(to) = fields[0] {
                        *at = to;
                    } else {
                        *at = heap.cells.len() as u32;
                        heap.cells.extend_from_slice(fields);
                        fields[0] = Value::Moved(*at);
                    }
                }
                &mut Value::Big(index) => {
                    return *moved_bigs[index as usize]
                        .get_or_insert_with(|| heap.add_big(old_bigs[index as usize].clone()));
                }
                _ => {}
            }
            value
        };
        for root in roots {
            *root = copy(self, *root);
        }
        let mut scanned = 0;
        while let Some(&value) = self.cells.get(scanned) {
            self.cells[scanned] = copy(self, value);
            scanned += 1;
        }
    }
}
