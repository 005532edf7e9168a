//! The atoms of generated inputs.

use std::sync::Arc;

use coincide_semantics::grammar::{Form, Grammar, IntegerType, Production};
use coincide_semantics::language::Hints;
use coincide_semantics::term::{Node, push};
use coincide_semantics::{Choices, Term};
use num_bigint::BigInt;

/// The usual strings, simplest first. Few, so that names coincide.
pub const NAMES: [&str; 6] = ["x", "y", "z", "f", "g", "k"];
const ODD_STRINGS: [&str; 10] = ["", " ", "X", "xx", "0", "λ", "\"", "\\", "\n", "x😀"];
const ODD_CHARACTERS: [char; 12] =
    ['a', 'X', '0', ' ', '\n', '\0', '"', '\\', 'é', 'λ', '😀', char::MAX];

pub fn simplest(form: Form) -> Node {
    match form {
        Form::Boolean => Node::Bool(false),
        Form::String | Form::Character => Node::Str(NAMES[0].into()),
        _ => Node::Int(0),
    }
}

/// The atoms that an enumeration uses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pools(Vec<Node>);

impl Pools {
    pub fn standard() -> Self {
        Self::with([Node::Int(1), Node::Int(-1), Node::Str(NAMES[1].into())])
    }

    /// The simplest atom of each type, both booleans, and the first three others in `more`.
    pub fn with(more: impl IntoIterator<Item = Node>) -> Self {
        let mut atoms =
            vec![Node::Int(0), Node::Bool(false), Node::Bool(true), simplest(Form::String)];
        let room = atoms.len() + 3;
        for atom in more {
            if atoms.len() < room && !atoms.contains(&atom) {
                atoms.push(atom);
            }
        }
        Self(atoms)
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.0.iter().all(|atom| other.0.contains(atom))
    }

    pub fn of(&self, production: &Production) -> Vec<Node> {
        self.0.iter().filter(|atom| production.admits(atom)).cloned().collect()
    }

    /// The atoms that `grammar` can use, as a list.
    pub fn used_by(&self, grammar: &Grammar) -> Term {
        let productions = || grammar.sorts().flat_map(|(_, sort)| &sort.productions);
        let used = self.0.iter().filter(|atom| productions().any(|p| p.admits(atom)));
        let mut nodes: Vec<Node> = used.cloned().collect();
        nodes.sort();
        nodes.insert(0, Node::List(nodes.len() as u32));
        Term::from_nodes(nodes)
    }
}

/// Draws atoms, in a style that is chosen anew for each input.
pub struct Atoms {
    names: Vec<Arc<str>>,
    hinted_strings: Vec<Arc<str>>,
    hinted_integers: Vec<i64>,
    prefers_small_integers: bool,
    integers: IntegerStyle,
    /// Of 32 booleans, how many are true.
    truths: usize,
    name_count: usize,
    odd_strings: bool,
    last_integer: i64,
}

#[derive(Clone, Copy)]
enum IntegerStyle {
    Tiny,
    Small,
    Mixed,
    Boundary,
    Wide,
}

impl Atoms {
    pub fn new(hints: &Hints) -> Self {
        Self {
            names: NAMES.map(Arc::from).into(),
            hinted_strings: hints.strings.iter().map(|text| text.as_str().into()).collect(),
            hinted_integers: hints.integers.clone(),
            prefers_small_integers: hints.prefers_small_integers,
            integers: IntegerStyle::Tiny,
            truths: 0,
            name_count: 1,
            odd_strings: false,
            last_integer: 0,
        }
    }

    pub fn restyle(&mut self, choices: &mut Choices) {
        use IntegerStyle::{Boundary, Mixed, Small, Tiny, Wide};
        self.integers = *choices.pick(&[Tiny, Small, Small, Small, Mixed, Mixed, Boundary, Wide]);
        if self.prefers_small_integers && choices.chance(3, 4) {
            self.integers = *choices.pick(&[Tiny, Small]);
        }
        self.truths = *choices.pick(&[16, 0, 1, 2, 4, 8, 16, 28]);
        self.name_count = *choices.pick(&[2, 1, 2, 2, 3, 3, 4, NAMES.len()]);
        self.odd_strings = choices.chance(1, 12);
        self.forget();
    }

    /// Keeps one input from depending on the last.
    pub fn forget(&mut self) {
        self.last_integer = 0;
    }

    #[inline(always)]
    pub fn draw(&mut self, form: Form, choices: &mut Choices, out: &mut Vec<Node>) {
        match form {
            Form::Integer(range) => self.integer(range, choices, out),
            Form::Boolean => push(out, || Node::Bool(choices.chance(self.truths, 32))),
            Form::Character => out.push(self.character(choices)),
            _ => out.push(Node::Str(self.string(choices))),
        }
    }

    #[inline]
    fn integer(&mut self, range: IntegerType, choices: &mut Choices, out: &mut Vec<Node>) {
        let value = match self.integers {
            _ if !self.hinted_integers.is_empty() && choices.chance(1, 8) => {
                choices.pick(&self.hinted_integers).wrapping_add(*choices.pick(&[0, 0, -1, 1]))
            }
            IntegerStyle::Tiny => choices.below(3) as i64,
            IntegerStyle::Small => zigzag(choices.below(19)),
            // Equal and opposite values hardly ever meet by chance.
            _ if choices.chance(1, 8) => self.last_integer.wrapping_mul(*choices.pick(&[1, -1])),
            IntegerStyle::Mixed => choices.integer(),
            _ if choices.chance(1, 4) => zigzag(choices.below(5)),
            IntegerStyle::Boundary | IntegerStyle::Wide if range != IntegerType::Signed(64) => {
                return out.push(extreme(range, choices));
            }
            IntegerStyle::Boundary => choices.boundary(),
            IntegerStyle::Wide => choices.wide(),
        };
        self.last_integer = value;
        let value = if range.contains_small(value) { value } else { narrowed(value, range) };
        push(out, || Node::Int(value));
    }

    fn string(&self, choices: &mut Choices) -> Arc<str> {
        if !self.hinted_strings.is_empty() && choices.chance(1, 4) {
            choices.pick(&self.hinted_strings).clone()
        } else if !self.odd_strings || choices.chance(1, 3) {
            choices.pick(&self.names[..self.name_count]).clone()
        } else if choices.chance(1, 3) {
            (0..choices.below(24)).map(|_| any_character(choices)).collect::<String>().into()
        } else {
            Arc::from(*choices.pick(&ODD_STRINGS))
        }
    }

    fn character(&self, choices: &mut Choices) -> Node {
        let text = self.string(choices);
        let usual = text.parse().ok().filter(|_| self.name_count < 4);
        Node::Str(usual.unwrap_or_else(|| any_character(choices)).to_string().into())
    }
}

fn any_character(choices: &mut Choices) -> char {
    match choices.below(3) {
        0 => *choices.pick(&ODD_CHARACTERS),
        _ => char::from(b' ' + choices.below(95) as u8),
    }
}

/// 0, -1, 1, -2, 2, …
#[inline]
fn zigzag(index: usize) -> i64 {
    (index >> 1) as i64 ^ -((index & 1) as i64)
}

/// Brings a value into a range that doesn't hold it, keeping small values small.
fn narrowed(value: i64, range: IntegerType) -> i64 {
    match range {
        IntegerType::Signed(bits) => (value << (64 - bits)) >> (64 - bits),
        IntegerType::Unsigned(bits) => {
            (value.unsigned_abs() & (u64::MAX >> (64 - bits.min(63)))) as i64
        }
        IntegerType::Unbounded => value,
    }
}

/// A value at or near an end of the range, or spread over all its magnitudes.
fn extreme(range: IntegerType, choices: &mut Choices) -> Node {
    let (least, greatest) =
        range.bounds().unwrap_or_else(|| (BigInt::from(i128::MIN), BigInt::from(i128::MAX)));
    let value = match choices.below(5) {
        0 => &greatest - choices.below(2),
        1 => &least + choices.below(2),
        2 => BigInt::from(choices.boundary()),
        3 => (&greatest >> choices.below(greatest.bits() as usize)) + choices.below(2),
        _ => {
            let fraction =
                (&greatest * choices.bits()) >> (64 + choices.below(greatest.bits() as usize));
            if least < BigInt::ZERO && choices.chance(1, 2) { -fraction } else { fraction }
        }
    };
    Node::integer(value.clamp(least, greatest))
}
