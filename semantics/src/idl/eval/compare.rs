//! Compares results that their printed forms don't settle: those with functions, and huge ones.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashSet;

use super::code::{Code, Role};
use super::heap::{Heap, Value};
use super::machine::{Halt, Machine};
use super::show;
use crate::artifact::Run;
use crate::grammar::Form;
use crate::language::claim::Likeness;
use crate::term::Node;
use crate::{Meter, Term};

/// A result, with all that it needs in order to be applied.
pub struct Held {
    pub code: Arc<Code>,
    pub heap: Arc<Heap>,
    pub value: Value,
    pub is_printed: bool,
    /// The atoms of the input, to which functions are applied.
    pub atoms: Arc<[Node]>,
    pub fuel: u64,
}

/// The most fuel for one application of a result.
const APPLICATION_FUEL: u64 = 1_000_000;
/// All the applications in one comparison share this many times the fuel of one.
const APPLICATIONS: u64 = 20;
const MAX_PAIRS: u64 = 20_000_000;

pub fn likeness(left: &Run, right: &Run) -> Likeness {
    let (ours, theirs) = (held(left), held(right));
    let Some(either) = ours.or(theirs) else {
        return if left.outcome == right.outcome {
            Likeness::Same
        } else {
            Likeness::Different(None)
        };
    };

    let (mut our_heap, mut their_heap) = (Heap::default(), Heap::default());
    let our_result = result_of(left, &mut our_heap);
    let their_result = result_of(right, &mut their_heap);
    let fuel = either.fuel.min(APPLICATION_FUEL);
    let mut comparison = Comparison {
        atoms: &either.atoms,
        fuel,
        spare_fuel: fuel * APPLICATIONS,
        pairs: either.fuel.saturating_add(1000).min(MAX_PAIRS),
        has_skipped_functions: false,
    };
    let likeness = match (our_result, their_result) {
        (Some((left, a)), Some((right, b))) => {
            comparison.values([left, right], [a, b], Depth::Result)
        }
        _ => Likeness::Different(None),
    };

    let are_printed = ours.into_iter().chain(theirs).all(|held| held.is_printed);
    match likeness {
        Likeness::Same if comparison.has_skipped_functions => Likeness::SameButForFunctions,
        Likeness::Different(_) if !are_printed => Likeness::Unknown,
        _ => likeness,
    }
}

static NO_CODE: LazyLock<Code> = LazyLock::new(Code::default);

fn held(run: &Run) -> Option<&Held> {
    run.held.as_ref()?.downcast_ref::<Held>()
}

/// The value that a run holds, or else the `v` of its outcome `{Value v}`, loaded into `spare`.
fn result_of<'a>(run: &'a Run, spare: &'a mut Heap) -> Option<(Side<'a>, Value)> {
    if let Some(held) = held(run) {
        return Some((Side { code: &held.code, heap: &held.heap }, held.value));
    }
    let nodes = run.outcome.nodes().strip_prefix(&[Node::Record("Value", 1)])?;
    let value = spare.load(&NO_CODE, nodes);
    Some((Side { code: &NO_CODE, heap: spare }, value))
}

/// What gives one of the two results its meaning.
#[derive(Clone, Copy)]
struct Side<'a> {
    code: &'a Code,
    heap: &'a Heap,
}

/// Functions in a result are applied. Those in what they return are not.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    Result,
    Application,
}

struct Comparison<'a> {
    atoms: &'a [Node],
    fuel: u64,
    spare_fuel: u64,
    /// How many more pairs of values may be looked at.
    pairs: u64,
    has_skipped_functions: bool,
}

impl Side<'_> {
    /// Whether this side's function may correspond to a node of the other side. A record that this
    /// program doesn't declare may be a defunctionalized function.
    fn could_be(self, node: &Node) -> bool {
        let Node::Record(name, _) = node else { return false };
        !self.code.functions.is_empty()
            && !name.starts_with("#<")
            && !self.code.tags.contains_key(name)
    }

    /// The function and first arguments that apply `value` to one more, if it takes exactly one.
    fn unary(self, value: Value) -> Option<(Value, Option<Value>)> {
        match value {
            Value::Function { code, .. } => {
                (self.code.functions[code as usize].arity == 1).then_some((value, None))
            }
            Value::Record { tag, .. } => match self.heap.record(self.code, tag) {
                (_, Role::Function { apply: Some(code) }) => {
                    Some((Value::Function { code, length: 0, at: 0 }, Some(value)))
                }
                _ => None,
            },
            _ => None,
        }
    }
}

impl Comparison<'_> {
    fn values(&mut self, sides: [Side; 2], values: [Value; 2], depth: Depth) -> Likeness {
        let mut pending = vec![values];
        while let Some([a, b]) = pending.pop() {
            let Some(pairs) = self.pairs.checked_sub(1) else { return Likeness::Unknown };
            self.pairs = pairs;
            let (ours, our_fields) = show::head(sides[0].code, sides[0].heap, a);
            let (theirs, their_fields) = show::head(sides[1].code, sides[1].heap, b);
            match (ours == Node::FUNCTION, theirs == Node::FUNCTION) {
                (true, true) if depth == Depth::Result => {
                    if let Some(difference) = self.applications(sides, [a, b]) {
                        return Likeness::Different(Some(difference));
                    }
                }
                (true, false) if sides[0].could_be(&theirs) => self.has_skipped_functions = true,
                (false, true) if sides[1].could_be(&ours) => self.has_skipped_functions = true,
                _ if ours == theirs => {
                    pending.extend(our_fields.iter().zip(their_fields).map(|(&a, &b)| [a, b]).rev())
                }
                _ => return Likeness::Different(None),
            }
        }
        Likeness::Same
    }

    /// How two functions differ on an atom, if they do. They get those of the input or, if it has
    /// none, the simplest of each type.
    fn applications(&mut self, sides: [Side; 2], functions: [Value; 2]) -> Option<String> {
        let had_skipped = std::mem::replace(&mut self.has_skipped_functions, true);
        let calls = [sides[0].unary(functions[0])?, sides[1].unary(functions[1])?];
        let simplest = [Node::Int(0), Form::Boolean.simplest(), Form::String.simplest()];
        let atoms = self.atoms;
        let mut seen = FxHashSet::default();
        let atoms = if atoms.is_empty() { &simplest } else { atoms };
        for atom in atoms.iter().filter(|atom| seen.insert(*atom)) {
            if self.spare_fuel == 0 {
                break;
            }
            let Some((our_heap, ours)) = self.apply(sides[0], calls[0], atom) else { continue };
            let Some((their_heap, theirs)) = self.apply(sides[1], calls[1], atom) else { continue };
            // Being stuck on an atom of the wrong type shows nothing.
            if ours != Applied::Stuck {
                self.has_skipped_functions = had_skipped;
            }

            let after =
                [Side { heap: &our_heap, ..sides[0] }, Side { heap: &their_heap, ..sides[1] }];
            let differ = match (&ours, &theirs) {
                (&Applied::Value(a), &Applied::Value(b)) => {
                    matches!(self.values(after, [a, b], Depth::Application), Likeness::Different(_))
                }
                _ => ours != theirs,
            };
            if differ {
                let (ours, theirs) = (ours.text(after[0]), theirs.text(after[1]));
                return Some(format!(
                    "applied to {}, its function gives {theirs} and not {ours}",
                    Term::from_nodes(vec![atom.clone()])
                ));
            }
        }
        None
    }

    /// Nothing if it runs out of fuel or makes a choice. It works on a copy of the heap, which the collector may
    /// move.
    fn apply(
        &mut self,
        side: Side,
        (function, first): (Value, Option<Value>),
        atom: &Node,
    ) -> Option<(Heap, Applied)> {
        Machine::borrowed(side.code, |machine| {
            machine.heap.clone_from(side.heap);
            let meter = Meter::new(self.fuel);
            let arguments: Vec<_> = first
                .into_iter()
                .chain([machine.heap.load(side.code, std::slice::from_ref(atom))])
                .collect();
            let result = machine.call(side.code, function, &arguments, &meter);
            self.spare_fuel =
                self.spare_fuel.saturating_sub(meter.spent() + side.heap.size() as u64 / 16);
            let applied = match result {
                Ok(value) => Applied::Value(value),
                Err(Halt::Error(text)) => Applied::Error(text),
                Err(Halt::Stuck(_)) => Applied::Stuck,
                Err(Halt::OutOfFuel | Halt::Paused(_)) => return None,
            };
            Some((machine.heap.clone(), applied))
        })
    }
}

/// How the application of a result to an atom has ended.
#[derive(PartialEq)]
enum Applied {
    Value(Value),
    Error(Arc<str>),
    Stuck,
}

impl Applied {
    fn text(self, side: Side) -> String {
        match self {
            Self::Value(value) => show::brief(side.code, side.heap, value),
            Self::Error(text) => format!("{{Error {}}}", Term::from_nodes(vec![Node::Str(text)])),
            Self::Stuck => "{Stuck}".to_owned(),
        }
    }
}
