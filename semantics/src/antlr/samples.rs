//! Finds texts for each token. Every one is tried on the lexer, so no name is a keyword.

use std::collections::HashMap;
use std::sync::Arc;

use super::charset::CharSet;
use super::files::Files;
use super::lexer::{Lexer, Session};
use super::nfa::{ModeId, excluded};
use super::syntax::{Alternative, Command, EOF, Element, Rule, Times};
use super::vocabulary::{TokenId, Vocabulary};
use crate::Choices;
use crate::grammar::NAMES;

/// A plain sample takes one of these characters, its favourite, wherever the rule allows.
const FAVOURITES: [char; 6] = ['x', 'y', 'z', '0', '1', '2'];
/// Where a set lacks the favourite, it gives the first of these that it has.
const PLAIN: &str = "xyzabcdef012X\n ";
const RANDOM_TEXTS: usize = 40;
/// The numbers next to these powers of two are at the limits of some type.
const LIMITS: [u32; 9] = [7, 8, 15, 16, 31, 32, 53, 63, 64];
const ROUND_NUMBERS: [u128; 6] = [31, 32, 63, 64, 100, 1000];
const NEGATIVES: [&str; 5] = ["-1", "-2", "-128", "-2147483648", "-9223372036854775808"];
const FRACTIONS: [&str; 12] = [
    "0.0",
    "1.0",
    "0.5",
    "1.5",
    "2.5",
    "0.1",
    "1e3",
    "1e15",
    "1e16",
    "1e308",
    "1e-320",
    "9007199254740993.0",
];
const STRINGS: [&str; 14] =
    ["", "x", "0", "1", "y", "xy", " ", "X", "xx", "-1", "1.5", " x ", "λ", "x😀"];
/// A sample is given up after this many steps, since a rule may have no finite text.
const MOST_STEPS: usize = 2000;
const DEEPEST: usize = 60;

pub struct Texts {
    pub all: Vec<Arc<str>>,
    /// How many of the first are plain names or small numbers.
    pub usual: usize,
    /// Whether the token can have no other text, apart from case.
    pub is_fixed: bool,
}

/// An alternative of a lexer rule, with that rule.
type Start<'a> = (&'a Rule, &'a Alternative);

/// The texts found so far for one token.
struct Found {
    token: TokenId,
    /// The modes in which the token may start.
    modes: Vec<ModeId>,
    texts: Vec<Arc<str>>,
}

impl Found {
    fn lexes(&self, lexer: &mut Session, text: &str) -> bool {
        self.modes.iter().any(|&mode| lexer.is_one(self.token, text, mode))
    }

    /// Keeps the candidates that are new and lex as the token.
    fn offer(&mut self, lexer: &mut Session, candidates: impl IntoIterator<Item: AsRef<str>>) {
        for candidate in candidates {
            let text = candidate.as_ref();
            if !self.texts.iter().any(|known| **known == *text) && self.lexes(lexer, text) {
                self.texts.push(text.into());
            }
        }
    }
}

pub struct Sampler<'a> {
    files: &'a Files,
    lexer: Session<'a>,
    rules: HashMap<&'a str, &'a Rule>,
    modes: Vec<&'a str>,
    /// The alternatives that end each token.
    makers: HashMap<TokenId, Vec<Start<'a>>>,
    /// The alternatives that say `more`, and so may begin any token.
    openers: Vec<Start<'a>>,
    choices: Choices<'static>,
    /// Set for a plain sample, which takes first alternatives and loops at most once. Without it
    /// the sample is random.
    favourite: Option<char>,
    steps: usize,
}

/// Each text in double quotes, and then each in single ones.
fn quoted(texts: &[&str]) -> Vec<String> {
    let in_quotes = |quote| texts.iter().map(move |text| format!("{quote}{text}{quote}"));
    in_quotes('"').chain(in_quotes('\'')).collect()
}

fn larger_numbers() -> impl Iterator<Item = String> {
    let limits = LIMITS.into_iter().flat_map(|bits| [(1 << bits) - 1, 1 << bits, (1 << bits) + 1]);
    (4..=10).chain(ROUND_NUMBERS).chain(limits).map(|number| number.to_string())
}

impl<'a> Sampler<'a> {
    pub fn new(files: &'a Files, vocabulary: &Vocabulary, lexer: &'a Lexer) -> Self {
        let (mut makers, mut openers) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for rule in files.lexer_rules.iter().filter(|rule| !rule.is_fragment) {
            for alternative in &rule.alternatives {
                if alternative.is_more() {
                    openers.push((rule, alternative));
                } else if let Some(token) = vocabulary.made_by(rule, alternative) {
                    makers.entry(token).or_default().push((rule, alternative));
                }
            }
        }
        let rules = files.lexer_rules.iter().map(|rule| (rule.name.text.as_str(), rule)).collect();
        let modes = files.mode_names();
        let choices = Choices::from_seed(0);
        Self {
            files,
            lexer: lexer.session(),
            rules,
            modes,
            makers,
            openers,
            choices,
            favourite: None,
            steps: 0,
        }
    }

    pub fn texts_of(&mut self, token: TokenId) -> Texts {
        let makers = self.makers.get(&token).cloned().unwrap_or_default();
        let openers = self.openers_of(&makers);
        let mut modes: Vec<_> = openers
            .iter()
            .chain(&makers)
            .filter_map(|(rule, _)| self.modes.iter().position(|mode| *mode == rule.mode))
            .map(|mode| mode as ModeId)
            .collect();
        modes.dedup();
        let mut found = Found { token, modes, texts: Vec::new() };

        if openers.is_empty()
            && let Some(spellings) = self.fixed_spellings(&makers)
        {
            found.offer(&mut self.lexer, spellings);
            return Texts { usual: found.texts.len(), all: found.texts, is_fixed: true };
        }

        found.offer(&mut self.lexer, ["0", "1", "2", "3"]);
        let takes_numbers = !found.texts.is_empty();
        found.offer(&mut self.lexer, NAMES);
        if found.texts.is_empty() {
            found.offer(&mut self.lexer, NAMES.map(str::to_uppercase));
        }
        // An identifier needs only these few texts. What matters is which names are equal, and a
        // random one might be that of something built in.
        if !takes_numbers && found.texts.len() >= 3 && !found.lexes(&mut self.lexer, "x y") {
            return Texts { all: found.texts, usual: 3, is_fixed: false };
        }

        let usual = self.find_literals(&mut found, &makers, &openers);
        let usual = if usual < 2 { found.texts.len() } else { usual };
        Texts { all: found.texts, usual, is_fixed: false }
    }

    /// Tries numbers, strings and samples of the token's own rules, simplest first. It gives the
    /// number of usual texts.
    fn find_literals(
        &mut self,
        found: &mut Found,
        makers: &[Start<'a>],
        openers: &[Start<'a>],
    ) -> usize {
        found.offer(&mut self.lexer, quoted(&STRINGS[..4]));
        found.offer(&mut self.lexer, &FRACTIONS[..3]);
        let plain: Vec<_> = FAVOURITES
            .iter()
            .filter_map(|&favourite| self.sample(makers, openers, Some(favourite)))
            .collect();
        if found.texts.is_empty() {
            found.offer(&mut self.lexer, &plain);
        }
        let usual = found.texts.len();

        found.offer(&mut self.lexer, larger_numbers());
        found.offer(&mut self.lexer, NEGATIVES);
        found.offer(&mut self.lexer, FRACTIONS);
        found.offer(&mut self.lexer, quoted(&STRINGS));
        found.offer(&mut self.lexer, plain);
        for _ in 0..RANDOM_TEXTS.max(3 * makers.len()) {
            let random = self.sample(makers, openers, None);
            found.offer(&mut self.lexer, random);
        }
        usual
    }

    /// The alternatives with `more` that lead into the mode of one of these.
    fn openers_of(&self, makers: &[Start]) -> Vec<Start<'a>> {
        let leads_in = |command: &Command| match command {
            Command::Mode(mode) | Command::PushMode(mode) => {
                makers.iter().any(|(rule, _)| rule.mode == mode.text)
            }
            _ => false,
        };
        self.openers
            .iter()
            .copied()
            .filter(|(_, alternative)| alternative.commands.iter().any(leads_in))
            .collect()
    }

    /// The text of each maker, if all have just one and it is the same apart from case.
    fn fixed_spellings(&mut self, makers: &[Start]) -> Option<Vec<String>> {
        self.steps = 0;
        let spellings: Vec<_> = makers
            .iter()
            .map(|(_, alternative)| self.spelling(alternative, 0))
            .collect::<Option<_>>()?;
        let are_alike = spellings.windows(2).all(|pair| pair[0].eq_ignore_ascii_case(&pair[1]));
        are_alike.then_some(spellings)
    }

    /// Its text, if it has only one, apart from case.
    fn spelling(&mut self, alternative: &Alternative, depth: usize) -> Option<String> {
        self.steps += 1;
        let mut text = String::new();
        for element in &alternative.elements {
            match element {
                Element::Literal(literal) => text += &literal.text,
                Element::Set(set) => text.push(set.only_character()?),
                Element::Reference(name) => {
                    let rule = *self.rules.get(name.text.as_str())?;
                    text += &self.common_spelling(&rule.alternatives, depth)?;
                }
                Element::Block(alternatives) => {
                    text += &self.common_spelling(alternatives, depth)?
                }
                Element::Not(..) | Element::Repeat { .. } => return None,
            }
        }
        Some(text)
    }

    fn common_spelling(&mut self, alternatives: &[Alternative], depth: usize) -> Option<String> {
        let mut first: Option<String> = None;
        for alternative in alternatives {
            if depth >= DEEPEST || self.steps >= MOST_STEPS {
                return None;
            }
            let spelling = self.spelling(alternative, depth + 1)?;
            match &first {
                None => first = Some(spelling),
                Some(first) if first.eq_ignore_ascii_case(&spelling) => {}
                Some(_) => return None,
            }
        }
        first
    }

    /// A text made by walking the rules: perhaps an opener and more parts, and then a maker.
    fn sample(
        &mut self,
        makers: &[Start<'a>],
        openers: &[Start<'a>],
        favourite: Option<char>,
    ) -> Option<String> {
        self.favourite = favourite;
        self.steps = 0;

        let (rule, last) = *self.any(makers)?;
        let mut parts = Vec::new();
        if let Some(&(_, opener)) = self.any(openers) {
            let middles = self
                .openers
                .iter()
                .filter(|(other, each)| other.mode == rule.mode && each.commands.len() == 1);
            let middles: Vec<_> = middles.map(|(_, each)| *each).collect();
            parts.push(opener);
            parts.extend((0..self.times(Times::Any)).filter_map(|_| self.any(&middles)));
        }
        let mut text = String::new();
        for part in parts.into_iter().chain([last]) {
            self.write_all(part, 0, &mut text)?;
        }
        Some(text)
    }

    fn any<'t, T>(&mut self, items: &'t [T]) -> Option<&'t T> {
        items.get(if self.favourite.is_some() { 0 } else { self.choices.below(items.len()) })
    }

    fn times(&mut self, times: Times) -> usize {
        match (times, self.favourite) {
            (Times::AtMostOnce, Some(_)) | (Times::Any, Some('x' | '0')) => 0,
            (_, Some(_)) => 1,
            (Times::AtMostOnce, None) => self.choices.below(2),
            (_, None) => {
                usize::from(times == Times::AtLeastOnce)
                    + self.choices.weighted([(3, 0), (3, 1), (2, 2), (1, 4)])
            }
        }
    }

    fn write_all(
        &mut self,
        alternative: &'a Alternative,
        depth: usize,
        text: &mut String,
    ) -> Option<()> {
        alternative.elements.iter().try_for_each(|element| self.write(element, depth, text))
    }

    fn write(&mut self, element: &'a Element, depth: usize, text: &mut String) -> Option<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS || depth > DEEPEST {
            return None;
        }
        match element {
            Element::Reference(name) if name.text == EOF => return None,
            Element::Reference(name) => {
                let rule = *self.rules.get(name.text.as_str())?;
                let alternative = self.any(&rule.alternatives)?;
                self.write_all(alternative, depth + 1, text)?;
            }
            Element::Block(alternatives) => {
                let alternative = self.any(alternatives)?;
                self.write_all(alternative, depth + 1, text)?;
            }
            Element::Repeat { inner, times, .. } => {
                for _ in 0..self.times(*times) {
                    self.write(inner, depth + 1, text)?;
                }
            }
            Element::Literal(literal) => *text += &literal.text,
            Element::Set(set) => text.push(self.character(set)?),
            Element::Not(inner, place) => {
                let allowed = excluded(self.files, inner, place).ok()?.complement();
                text.push(self.character(&allowed)?);
            }
        }
        Some(())
    }

    /// Printable ASCII if the set has any.
    fn character(&mut self, set: &CharSet) -> Option<char> {
        let printable = || (' '..='~').filter(|&character| set.contains(character));
        let plain = match self.favourite {
            Some(favourite) => [favourite]
                .into_iter()
                .chain(PLAIN.chars())
                .find(|&each| set.contains(each))
                .or(printable().next()),
            None => printable().nth(self.choices.below(printable().count())),
        };
        plain.or_else(|| Some(self.any(set.ranges())?.start()))
    }
}
