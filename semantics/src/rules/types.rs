//! Types such as `fn(int,list(T))`, and facts, which are written alike.

use std::collections::HashMap;

/// A word of a type, by its number in [`Words`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Word(u16);

/// A word with its number of arguments, or else a type variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Head(u16);

/// Its heads are in preorder. It is small enough to copy, which also ends any growth of types.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Type {
    heads: [Head; Self::MOST_WORDS],
    length: u16,
}

/// What each variable of a rule stands for, as far as that is settled.
pub type Binding = Vec<Option<Type>>;

impl Head {
    const VARIABLE: u16 = 7;
    const MOST_ARGUMENTS: u16 = 6;

    pub fn plain(Word(word): Word) -> Self {
        Self(word << 3)
    }

    pub fn word(self) -> Word {
        Word(self.0 >> 3)
    }

    fn arity(self) -> usize {
        if self.variable().is_some() { 0 } else { usize::from(self.0 & 7) }
    }

    /// Its number among the variables of its rule.
    pub fn variable(self) -> Option<usize> {
        (self.0 & 7 == Self::VARIABLE).then_some(usize::from(self.0 >> 3))
    }
}

impl Type {
    const MOST_WORDS: usize = 15;

    pub fn of(head: Head) -> Self {
        let mut heads = [Head::default(); Self::MOST_WORDS];
        heads[0] = head;
        Self { heads, length: 1 }
    }

    pub fn variable(number: usize) -> Self {
        Self::of(Head((number as u16) << 3 | Head::VARIABLE))
    }

    pub fn heads(&self) -> &[Head] {
        &self.heads[..self.length.into()]
    }

    pub fn head(&self) -> Head {
        self.heads[0]
    }

    pub fn is_variable(&self) -> bool {
        self.head().variable().is_some()
    }

    pub fn has_arguments(&self) -> bool {
        self.length > 1
    }

    /// None if it would have too many words.
    fn extended(mut self, heads: &[Head]) -> Option<Self> {
        let start = usize::from(self.length);
        self.heads.get_mut(start..start + heads.len())?.copy_from_slice(heads);
        self.length += heads.len() as u16;
        Some(self)
    }

    /// None if a variable is not settled, or the type would be too long.
    pub fn filled(&self, binding: &[Option<Type>]) -> Option<Self> {
        self.heads().iter().try_fold(Self::default(), |so_far, head| match head.variable() {
            Some(number) => so_far.extended(binding.get(number)?.as_ref()?.heads()),
            None => so_far.extended(&[*head]),
        })
    }

    /// The `binding` with what it takes for this to be `actual`, which has no variables.
    pub fn unified(&self, actual: &Self, binding: &[Option<Type>]) -> Option<Binding> {
        if !self.is_variable() && self.head() != actual.head() {
            return None;
        }
        let mut binding = binding.to_vec();
        let mut rest = actual.heads();
        for head in self.heads() {
            match head.variable() {
                Some(number) => {
                    let length =
                        crate::term::length_of_trees(rest.iter().map(|each| each.arity()), 1)?;
                    let part = Self::default().extended(rest.split_off(..length)?)?;
                    if *binding[number].get_or_insert(part) != part {
                        return None;
                    }
                }
                None if rest.split_off_first() == Some(head) => {}
                None => return None,
            }
        }
        Some(binding)
    }
}

/// The words of a file's types and facts.
#[derive(Clone, Default)]
pub struct Words {
    texts: Vec<String>,
    numbers: HashMap<String, Word>,
}

impl Words {
    const MOST: usize = 8000;

    pub fn find(&self, text: &str) -> Option<Word> {
        self.numbers.get(text).copied()
    }

    pub fn text(&self, Word(word): Word) -> &str {
        &self.texts[usize::from(word)]
    }

    pub fn add(&mut self, text: &str) -> Result<Word, String> {
        if let Some(word) = self.find(text) {
            return Ok(word);
        }
        if self.texts.len() == Self::MOST {
            return Err("there are more than 8,000 names of types and facts".into());
        }
        let word = Word(self.texts.len() as u16);
        self.texts.push(text.to_owned());
        self.numbers.insert(text.to_owned(), word);
        Ok(word)
    }

    /// Reads a type. Its variables are numbered by their places in `letters`, which gains the new ones.
    pub fn read(&mut self, text: &str, letters: &mut Vec<char>) -> Result<Type, String> {
        parse(text, |word| match word.parse::<char>() {
            Ok(letter) if letter.is_ascii_uppercase() => {
                let known = letters.iter().position(|known| *known == letter);
                letters.extend(known.is_none().then_some(letter));
                Ok(Type::variable(known.unwrap_or(letters.len() - 1)).head())
            }
            _ => self.add(word).map(Head::plain),
        })
    }

    /// Reads a type that `show` wrote.
    pub fn read_known(&self, text: &str) -> Option<Type> {
        parse(text, |word| self.find(word).map(Head::plain).ok_or_else(String::new)).ok()
    }

    /// A type with no variables.
    pub fn show(&self, shown: &Type) -> String {
        let mut text = String::new();
        let mut awaited = Vec::new();
        for head in shown.heads() {
            text += self.text(head.word());
            if head.arity() > 0 {
                text.push('(');
                awaited.push(head.arity());
                continue;
            }
            while awaited.pop_if(|left| *left == 1).is_some() {
                text.push(')');
            }
            if let Some(left) = awaited.last_mut() {
                *left -= 1;
                text.push(',');
            }
        }
        text
    }
}

pub fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn parse(
    text: &str,
    mut head_of: impl FnMut(&str) -> Result<Head, String>,
) -> Result<Type, String> {
    let malformed = || format!("`{text}` is no type: expected one such as `int` or `fn(int,T)`");
    let mut parsed = Type::default();
    // The heads whose brackets are open.
    let mut open: Vec<usize> = Vec::new();
    let mut rest = text;
    loop {
        let after = rest.trim_start().trim_start_matches(is_word_part);
        let word = rest[..rest.len() - after.len()].trim_start();
        if word.is_empty() {
            return Err(malformed());
        }
        let head = head_of(word)?;
        parsed = parsed.extended(&[head]).ok_or("a type may have at most 15 words")?;
        if let Some(&parent) = open.last() {
            if parsed.heads[parent].0 & 7 == Head::MOST_ARGUMENTS {
                return Err("a type may have at most 6 arguments".into());
            }
            parsed.heads[parent].0 += 1;
        }

        if let Some(inner) = after.strip_prefix('(').filter(|_| head.variable().is_none()) {
            open.push(usize::from(parsed.length) - 1);
            rest = inner;
            continue;
        }
        rest = after.trim_start();
        while let Some(outer) = rest.strip_prefix(')') {
            open.pop().ok_or_else(malformed)?;
            rest = outer.trim_start();
        }
        match rest.strip_prefix(',') {
            Some(next) if !open.is_empty() => rest = next,
            None if open.is_empty() && rest.is_empty() => return Ok(parsed),
            _ => return Err(malformed()),
        }
    }
}
