//! Which slots of a frame are still needed. Two states that differ only in the others are one.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::code::{Code, Instruction, Needs, Operand, Slot, Test};

impl Code {
    /// What a frame needs in order to go on with this instruction.
    pub fn needs(&self, next: u32) -> &Needs {
        self.needs[next as usize].get_or_init(|| {
            let earlier = self.functions.iter().filter(|function| function.entry <= next);
            let function = earlier.max_by_key(|function| function.entry);
            Needs { frame_size: function.map_or(0, |own| own.slots), slots: self.read_from(next) }
        })
    }

    /// The slots that may be read from this instruction on, before they are written. Jumps go only
    /// forward, and a slot is used again only once its value is out of scope. So one pass will do.
    fn read_from(&self, start: u32) -> Box<[Slot]> {
        let mut needed = BTreeSet::new();
        let mut written = FxHashSet::default();
        let mut reached = BTreeSet::from([start]);
        while let Some(at) = reached.pop_first() {
            let instruction = &self.instructions[at as usize];
            let slots = operands(instruction).into_iter().filter_map(|operand| match operand {
                Operand::Slot(slot) => Some(slot),
                // The closure is first in the frame.
                Operand::Captured(_) => Some(0),
                Operand::Constant(_) => None,
            });
            needed.extend(slots.filter(|slot| !written.contains(slot)));
            written.extend(instruction.destination());

            match *instruction {
                Instruction::Jump(target) => _ = reached.insert(target),
                Instruction::Test { test, otherwise, .. } => {
                    if let Test::Record { tag, fields } = test {
                        written.extend((fields..).take(self.records[tag as usize].arity as usize));
                    }
                    reached.extend([at + 1, otherwise]);
                }
                Instruction::Call { to: None, .. }
                | Instruction::Return(_)
                | Instruction::NoMatch { .. }
                | Instruction::Error(_) => {}
                _ => _ = reached.insert(at + 1),
            }
        }
        needed.into_iter().collect()
    }
}

fn operands(instruction: &Instruction) -> Vec<Operand> {
    match instruction {
        Instruction::Record { fields: all, .. }
        | Instruction::Closure { captures: all, .. }
        | Instruction::Primitive { operands: all, .. }
        | Instruction::Call { operands: all, .. } => all.to_vec(),
        Instruction::Test { subject, test: Test::Equals(atom), .. } => vec![*subject, *atom],
        Instruction::Move { from: only, .. }
        | Instruction::Return(only)
        | Instruction::Test { subject: only, .. }
        | Instruction::NoMatch { subject: only, .. } => vec![*only],
        Instruction::Big { .. }
        | Instruction::Choose { .. }
        | Instruction::Jump(_)
        | Instruction::Mark(_)
        | Instruction::Error(_) => Vec::new(),
    }
}
