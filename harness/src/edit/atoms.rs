//! The atoms of generated inputs.

use std::sync::Arc;

use coincide_semantics::Integers;
use coincide_semantics::grammar::{Form, IntegerType, NAMES, TokenClass};
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Language};
use num_bigint::BigInt;

use super::floats::float;

/// Names that a careless comparison, or a careless way to make fresh names, would confuse.
const LOOKALIKES: [&str; 12] = [
    "x0",
    "x1",
    "x'",
    "x",
    "X",
    "xx",
    "xy",
    "yx",
    "xY",
    "xyz",
    "a_name_that_is_longer_than_32_bytes",
    "a_name_that_is_longer_than_32_bytez",
];
const ODD_STRINGS: [&str; 10] = ["", " ", "X", "xx", "0", "λ", "\"", "\\", "\n", "x😀"];
const ODD_CHARACTERS: [char; 12] =
    ['a', 'X', '0', ' ', '\n', '\0', '"', '\\', 'é', 'λ', '😀', char::MAX];

/// Draws atoms, in a style that is chosen anew for each input.
pub struct Atoms {
    names: [Arc<str>; NAMES.len()],
    lookalikes: [Arc<str>; LOOKALIKES.len()],
    odd_strings: [Arc<str>; ODD_STRINGS.len()],
    hinted_strings: Vec<Arc<str>>,
    hinted_integers: Vec<i64>,
    prefers_small_integers: bool,
    integers: Integers,
    /// Of 32 booleans, how many are true.
    true_in_32: usize,
    strings: Strings,
    tokens: Arc<[TokenClass]>,
    /// Whether the grammar has tokens or floats.
    has_odd_ones: bool,
    /// Of 16 of those, how many may be other than the usual names and numbers.
    odd: usize,
    last_float: Option<f64>,
}

#[derive(Clone, Copy)]
enum Strings {
    /// This many of the usual names.
    Names(usize),
    /// The same, without the hinted strings.
    OnlyNames(usize),
    /// Some that are neighbours in their list, and so the most alike.
    Lookalikes {
        from: usize,
        count: usize,
    },
    Odd,
}

impl Atoms {
    pub fn new(language: &Language) -> Self {
        let (hints, grammar) = (language.literals(), &language.grammar);
        let mut productions = grammar.sorts().flat_map(|(_, sort)| &sort.productions);
        Self {
            names: NAMES.map(Arc::from),
            lookalikes: LOOKALIKES.map(Arc::from),
            odd_strings: ODD_STRINGS.map(Arc::from),
            hinted_strings: hints.strings.iter().map(|text| text.as_str().into()).collect(),
            hinted_integers: hints.integers.clone(),
            prefers_small_integers: hints.prefers_small_integers,
            integers: Integers::TINY,
            true_in_32: 0,
            strings: Strings::Names(1),
            tokens: grammar.tokens.clone(),
            has_odd_ones: productions
                .any(|production| matches!(production.form, Form::Token(_) | Form::Float(_))),
            odd: 0,
            last_float: None,
        }
    }

    pub fn restyle(&mut self, choices: &mut Choices) {
        use Strings::{Lookalikes, Names, Odd};
        self.last_float = None;
        self.integers = Integers::any(choices);
        if self.prefers_small_integers && choices.chance(3, 4) {
            self.integers = self.integers.only_small();
        }
        self.true_in_32 =
            choices.weighted([(4, 16), (1, 0), (1, 1), (2, 2), (3, 4), (4, 8), (1, 28)]);
        if self.has_odd_ones {
            self.odd = choices.weighted([(4, 0), (4, 2), (3, 6), (2, 14)]);
        }

        let count = *choices.pick(&[3, 3, 5, LOOKALIKES.len()]);
        let lookalikes = Lookalikes { from: choices.below(LOOKALIKES.len() + 1 - count), count };
        self.strings = choices.weighted([
            (3, Names(2)),
            (1, Names(1)),
            (2, Names(3)),
            (2, Names(NAMES.len())),
            (6, lookalikes),
            (2, Odd),
        ]);
    }

    pub fn prefer_few_names(&mut self, choices: &mut Choices) {
        if choices.chance(3, 4) {
            self.strings = Strings::OnlyNames(2 + choices.below(2));
        }
    }

    /// Keeps one input from depending on the last.
    pub fn forget(&mut self) {
        self.integers.forget();
        self.last_float = None;
    }

    /// An atom of this form. The writer uses `draw`, which is faster.
    pub fn node(&mut self, form: Form, choices: &mut Choices) -> Node {
        let mut atom = Node::Int(0);
        self.draw(form, choices, |drawn| atom = drawn);
        atom
    }

    /// Hands an atom to `put`. Each kind has a call of its own, so that the node is built in its place.
    #[inline(always)]
    pub fn draw(&mut self, form: Form, choices: &mut Choices, put: impl FnOnce(Node)) {
        match form {
            Form::Integer(range @ (IntegerType::Between(..) | IntegerType::NonZero(..))) => {
                put(self.bounded(range, choices))
            }
            Form::Integer(range) if self.tries_extremes(range, choices) => {
                put(extreme(range, choices))
            }
            Form::Integer(range) => put(Node::Int(self.integer(range, choices))),
            Form::Boolean => put(Node::Bool(choices.chance(self.true_in_32, 32))),
            Form::Float(width) => {
                put(Node::Float(float(width, self.odd, &mut self.last_float, choices)))
            }
            Form::Keyword(_) => put(form.simplest()),
            Form::Token(class) => put(self.token(class, choices)),
            Form::Character => put(self.character(choices)),
            _ => put(Node::Str(self.string(choices))),
        }
    }

    #[inline]
    fn tries_extremes(&self, range: IntegerType, choices: &mut Choices) -> bool {
        range != IntegerType::Signed(64) && !self.integers.are_all_small() && choices.chance(1, 3)
    }

    #[inline(always)]
    fn integer(&mut self, range: IntegerType, choices: &mut Choices) -> i64 {
        let value = if !self.hinted_integers.is_empty() && choices.chance(1, 8) {
            choices.pick(&self.hinted_integers).wrapping_add(*choices.pick(&[0, 0, -1, 1]))
        } else {
            self.integers.draw(choices)
        };
        if range.contains_small(value) { value } else { narrowed(value, range) }
    }

    /// Each value of a short range is as likely as any other. A long one is drawn from as a type is.
    fn bounded(&mut self, range: IntegerType, choices: &mut Choices) -> Node {
        const SHORT: u128 = 32;
        let node = match range {
            IntegerType::Between(least, greatest) if least.abs_diff(greatest) < SHORT => {
                Node::integer(choices.range(least..=greatest).into())
            }
            _ if self.tries_extremes(range, choices) => extreme(range, choices),
            _ => match self.integer(IntegerType::Unbounded, choices) {
                value if range.contains_small(value) => Node::Int(value),
                _ => extreme(range, choices),
            },
        };
        let is_excluded = node == Node::Int(0) && !range.contains_small(0);
        if is_excluded { Form::Integer(range).simplest() } else { node }
    }

    pub fn string(&self, choices: &mut Choices) -> Arc<str> {
        let takes_hints = !matches!(self.strings, Strings::OnlyNames(_));
        if takes_hints && !self.hinted_strings.is_empty() && choices.chance(1, 4) {
            return choices.pick(&self.hinted_strings).clone();
        }
        let pool = match self.strings {
            Strings::Names(count) | Strings::OnlyNames(count) => &self.names[..count],
            Strings::Lookalikes { from, count } => &self.lookalikes[from..][..count],
            Strings::Odd => match choices.below(4) {
                0 => &self.names[..2],
                1 => return any_text(choices).into(),
                _ => &self.odd_strings,
            },
        };
        choices.pick(pool).clone()
    }

    fn token(&self, class: u32, choices: &mut Choices) -> Node {
        let TokenClass { texts, usual, .. } = &self.tokens[class as usize];
        let count = if choices.chance(self.odd, 16) { texts.len() } else { *usual };
        Node::Token(class, choices.pick(&texts[..count]).clone())
    }

    fn character(&self, choices: &mut Choices) -> Node {
        let text = self.string(choices);
        let character = match (self.strings, text.parse()) {
            // A style with few names has as few characters.
            (Strings::Names(..4), Ok(letter)) => letter,
            _ => any_character(choices),
        };
        Node::Str(character.to_string().into())
    }
}

fn any_text(choices: &mut Choices) -> String {
    let length = choices.below(24);
    (0..length).map(|_| any_character(choices)).collect()
}

fn any_character(choices: &mut Choices) -> char {
    match choices.below(3) {
        0 => *choices.pick(&ODD_CHARACTERS),
        _ => char::from(b' ' + choices.below(95) as u8),
    }
}

/// Brings a value into a range that doesn't hold it, keeping small values small.
fn narrowed(value: i64, range: IntegerType) -> i64 {
    match range {
        IntegerType::Signed(bits) => (value << (64 - bits)) >> (64 - bits),
        IntegerType::Unsigned(bits) => {
            (value.unsigned_abs() & (u64::MAX >> (64 - bits.min(63)))) as i64
        }
        _ => value,
    }
}

/// A value at or near an end of the range, or spread over all its magnitudes.
fn extreme(range: IntegerType, choices: &mut Choices) -> Node {
    let (least, greatest) =
        range.bounds().unwrap_or_else(|| (BigInt::from(i128::MIN), BigInt::from(i128::MAX)));
    let value = match choices.below(5) {
        3 | 4 if matches!(range, IntegerType::Between(..)) => {
            &least + (((&greatest - &least + 1) * choices.bits()) >> 64)
        }
        0 => &greatest - choices.below(2),
        1 => &least + choices.below(2),
        2 => BigInt::from(choices.integer()),
        3 => (&greatest >> choices.below(greatest.bits() as usize)) + choices.below(2),
        _ => {
            let fraction =
                (&greatest * choices.bits()) >> (64 + choices.below(greatest.bits() as usize));
            if least < BigInt::ZERO && choices.chance(1, 2) { -fraction } else { fraction }
        }
    };
    Node::integer(value.clamp(least, greatest))
}
