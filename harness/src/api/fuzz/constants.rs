//! The constants that artifacts compare values with, such as the 48879 of `if n == 48879`.
//!
//! libFuzzer keeps the operands of recent comparisons, and now and then writes one into the bytes
//! that it mutates. There is no other way to ask it for them. So an artifact is run on an input of
//! libFuzzer's corpus, and libFuzzer is then given filler bytes to mutate, many times over. Each
//! number or word that turns up in those is a lead, and is tried in that same input.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet, VecDeque};
use std::mem::discriminant;
use std::sync::Arc;

use coincide_semantics::artifact::Run;
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Language, Meter, Term};
use indexmap::IndexMap;

use super::target::{FuzzCase, Target};

/// `libfuzzer_sys::fuzzer_mutate`.
pub type ByteMutator = fn(&mut [u8], usize, usize) -> usize;

/// The byte that libFuzzer is given to mutate.
const FILLER: u8 = 0xa5;
/// There are 16, so that they can be compared as one number. libFuzzer traces our comparisons too.
const PLAIN: [u8; 16] = [FILLER; 16];
/// How often they are mutated after one run. libFuzzer gives a certain operand about once in 7,000.
const ASKS: usize = 24_000;
/// The lengths of the buffer, one for each run. `fuzzer_mutate` compares the new size with that
/// length, which pushes out half of the comparisons that are kept. Each length spares the other half.
const BUFFERS: [usize; 2] = [16, 32];
/// Asking takes as long as some dozens of runs, so this many mutations come between.
const PAUSE: usize = 200;
/// The fuel for the artifact's run.
const FUEL: u64 = 1000;
/// The most leads that are taken from one input and artifact.
const MOST_LEADS: usize = 12;
/// How many inputs are made from one lead, each with the constant in other places.
const TRIES_OF_A_LEAD: usize = 12;
/// Bounds the memory for inputs and for constants.
const MOST_REMEMBERED: usize = 50_000;

#[derive(Default)]
pub struct Constants {
    /// Inputs of the corpus, each with an artifact to run next. New ones come first, since they may
    /// reach a comparison that no other does.
    waiting: VecDeque<(FuzzCase, usize)>,
    /// The inputs that have ever been waiting.
    enrolled: HashSet<Arc<Term>>,
    /// Constants to try, each with the input to try it in. The next is last.
    leads: Vec<(FuzzCase, Node)>,
    /// How often each constant has been a lead.
    times_led: HashMap<Node, u32>,
    mutations_since_asking: usize,
}

impl Constants {
    /// Takes note of an input that libFuzzer has kept.
    pub fn enrol(&mut self, case: &FuzzCase) {
        if self.enrolled.len() < MOST_REMEMBERED && self.enrolled.insert(case.input.clone()) {
            self.waiting.push_front((case.clone(), 0));
        }
    }

    /// Looks for new leads, if it is time to.
    pub fn gather(&mut self, targets: &[Target], mutate: ByteMutator) {
        self.mutations_since_asking += 1;
        if self.mutations_since_asking < PAUSE || !self.leads.is_empty() {
            return;
        }
        let Some((case, artifact)) = self.waiting.pop_front() else { return };
        let language = targets[case.target].lineup.language;
        if !language.editing().is_free() || !language.accepts(&case.input) {
            return;
        }

        if artifact + 1 < language.artifacts.len() {
            self.waiting.push_front((case.clone(), artifact + 1));
        } else {
            self.waiting.push_back((case.clone(), 0));
        }
        self.mutations_since_asking = 0;
        if self.times_led.len() > MOST_REMEMBERED {
            self.times_led.clear();
        }

        // The harness's own constants come up every time, and soon go to the back.
        let mut words = operands(language, artifact, &case.input, mutate);
        words.sort_by_key(|(word, count)| (self.times_led.get(word).copied(), Reverse(*count)));
        for (word, _) in words.into_iter().take(MOST_LEADS).rev() {
            *self.times_led.entry(word.clone()).or_default() += 1;
            self.leads.extend(std::iter::repeat_n((case.clone(), word), TRIES_OF_A_LEAD));
        }
    }

    /// A lead's input, with its word in about half of the places that can hold it. So the odds of
    /// hitting one place and sparing a few others are the same at any size.
    pub fn planted(&mut self, targets: &[Target], choices: &mut Choices) -> Option<FuzzCase> {
        let (FuzzCase { target, input }, word) = self.leads.pop()?;
        let grammar = &targets[target].lineup.language.grammar;
        let mut planted = Term::clone(&input);
        for (node, place) in planted.nodes_mut().iter_mut().zip(grammar.layout(&input)?.0) {
            if grammar[place.sort].productions[place.production].admits(&word)
                && choices.chance(1, 2)
            {
                *node = word.clone();
            }
        }
        (planted != *input).then(|| FuzzCase { target, input: Arc::new(planted) })
    }
}

/// What an artifact compares when it runs on `input`, with how often each word came up. libFuzzer
/// keeps only 32 comparisons, so it is asked before ours can push those out.
fn operands(
    language: &Language,
    artifact: usize,
    input: &Term,
    mutate: ByteMutator,
) -> Vec<(Node, u32)> {
    let mut counts = IndexMap::<Node, u32>::new();
    for length in BUFFERS {
        let meter = Meter::new(FUEL);
        let mut run = Run::default();
        let mut buffers = vec![[FILLER; BUFFERS[1]]; ASKS];
        language.decode(input).lend(|input| {
            language.artifacts[artifact].run(input, &meter, &mut run);
            for bytes in &mut buffers {
                mutate(&mut bytes[..length], PLAIN.len(), PLAIN.len());
            }
        });
        for word in buffers.iter().filter_map(|bytes| atom_in(bytes.first_chunk()?)) {
            *counts.entry(word).or_default() += 1;
        }
    }

    // Only a word that the input has a place for, and doesn't hold already, is of use. libFuzzer
    // often adds or takes 1.
    let is_near = |atom: &Node, word: &Node| match (atom, word) {
        (Node::Int(own), Node::Int(word)) => own.abs_diff(*word) <= 1,
        _ => atom == word,
    };
    let is_new = |word: &Node| {
        let mut atoms = input
            .nodes()
            .iter()
            .filter(|atom| discriminant(*atom) == discriminant(word))
            .peekable();
        atoms.peek().is_some() && !atoms.any(|atom| is_near(atom, word))
    };
    counts.into_iter().filter(|(word, count)| *count > 1 && is_new(word)).collect()
}

/// The operand that libFuzzer wrote over the filler, if that is what it did.
fn atom_in(bytes: &[u8; PLAIN.len()]) -> Option<Node> {
    let changes = u128::from_le_bytes(*bytes) ^ u128::from_le_bytes(PLAIN);
    let start = changes.trailing_zeros() as usize / 8;
    let end = PLAIN.len() - changes.leading_zeros() as usize / 8;
    let word = bytes.get(start..end)?;
    // libFuzzer's other mutations change a byte or two, or negate some of the filler.
    if word.len() <= 2 || word.contains(&FILLER) || word[1..3] == [!FILLER; 2] {
        return None;
    }

    let is_text = word.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    if is_text { string_in(word) } else { integer_in(word) }
}

fn string_in(word: &[u8]) -> Option<Node> {
    // libFuzzer also copies pieces of other inputs, which are term text.
    if word.iter().any(|byte| b" \n{}[]\"".contains(byte)) {
        return None;
    }
    Some(Node::Str(str::from_utf8(word).ok()?.into()))
}

fn integer_in(word: &[u8]) -> Option<Node> {
    // libFuzzer reverses half of the words. A much smaller number is likelier to be the right way round.
    let [little, big] = if let Ok(word) = word.try_into() {
        [i32::from_le_bytes(word), i32::from_be_bytes(word)].map(i64::from)
    } else {
        let word = word.try_into().ok()?;
        [i64::from_le_bytes(word), i64::from_be_bytes(word)]
    };
    let value = if big.unsigned_abs() < little.unsigned_abs() >> 8 { big } else { little };

    // The generator already tries the small numbers, and those near a power of two.
    let is_plain =
        (-3..=3).any(|near| value.unsigned_abs().wrapping_add_signed(near).count_ones() < 2);
    let is_an_address = (1 << 44..1 << 47).contains(&value);
    (!is_plain && !is_an_address).then_some(Node::Int(value))
}
