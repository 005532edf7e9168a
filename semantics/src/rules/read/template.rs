//! Reads a template: text with holes.

use super::entries::{Entry, Mistake, words};
use crate::rules::file::{Access, Hole, Kind, Part, Rule};
use crate::rules::types::{Type, Words, is_word_part};
use crate::text::nearest;

const MOST_HOLES: usize = 64;
const ROLES: [&str; 3] = ["var", "new", "param"];
const CLAUSES: [&str; 4] = ["with", "without", "then", "readonly"];

enum Token<'t> {
    Text(String),
    /// What stands between the angle brackets, split at the colon of its label.
    Hole(Option<&'t str>, &'t str),
}

pub fn unescaped(text: &str) -> String {
    text.replace("\\<", "<")
}

/// A `<` opens a hole only before a letter, a digit or `-`, and only if all up to a `>` could be one.
fn tokens(mut text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut from = 0;
    while let Some(open) = text[from..].find('<').map(|at| from + at) {
        let after = &text[open + 1..];
        let rest =
            after.trim_start_matches(|each| is_word_part(each) || " \u{a0}(),.*+:-".contains(each));
        let inner = &after[..after.len() - rest.len()];
        let starts_well = inner.starts_with(|first| is_word_part(first) || first == '-');
        from = open + 1;
        if starts_well && rest.starts_with('>') && !text[..open].ends_with('\\') {
            tokens.push(Token::Text(unescaped(&text[..open])));
            tokens.push(match inner.split_once(':') {
                Some((label, hole)) => Token::Hole(Some(label.trim()), hole.trim()),
                None => Token::Hole(None, inner.trim()),
            });
            (text, from) = (&rest[1..], 0);
        }
    }
    tokens.push(Token::Text(unescaped(text)));
    tokens.retain(|token| !matches!(token, Token::Text(text) if text.is_empty()));
    tokens
}

/// What a hole is that holds only this word, unless it is a type.
fn special(word: &str, labels: &[Option<&str>]) -> Option<Part> {
    match labels.iter().position(|label| *label == Some(word)) {
        Some(hole) => Some(Part::Copy(hole)),
        None if word == "rest" => Some(Part::Rest),
        None => (word == "helpers").then_some(Part::Helpers),
    }
}

/// Reads the template of a rule into it.
pub fn read<'t>(
    text: &'t str,
    rule: &mut Rule,
    entry: &Entry,
    known: &mut Words,
) -> Result<(), Mistake<'t>> {
    let tokens = tokens(text);
    // A label may be used before its hole comes.
    let labelled =
        tokens.iter().map(|token| if let Token::Hole(label, _) = token { *label } else { None });
    let named: Vec<_> = labelled.filter(Option::is_some).collect();
    let labels: Vec<_> = (tokens.iter())
        .filter_map(|token| match token {
            Token::Hole(label, hole) if label.is_some() || special(hole, &named).is_none() => {
                Some(*label)
            }
            _ => None,
        })
        .collect();
    if labels.len() > MOST_HOLES {
        return Err(Mistake::new(text, format!("a rule may have at most {MOST_HOLES} holes")));
    }

    for token in tokens {
        let part = match token {
            Token::Text(text) => Part::Text(text),
            Token::Hole(label, text) => match special(text, &labels).filter(|_| label.is_none()) {
                Some(part) => part,
                None => {
                    label
                        .map_or(Ok(()), |label| check_label(label, &labels[..rule.holes.len()]))?;
                    let mut reader =
                        HoleReader { known, letters: &mut rule.letters, labels: &labels };
                    let hole = reader.hole(text, entry)?;
                    rule.holes.push(Hole { label: label.map(str::to_owned), ..hole });
                    Part::Hole(rule.holes.len() - 1)
                }
            },
        };
        rule.spellings.usual.push(part);
    }
    Ok(())
}

fn check_label<'t>(label: &'t str, earlier: &[Option<&str>]) -> Result<(), Mistake<'t>> {
    if !label.chars().all(is_word_part) {
        Err(Mistake::new(label, "a label is one word").help("write a plain `<` as `\\<`"))
    } else if earlier.contains(&Some(label)) {
        Err(Mistake::new(label, format!("two holes have the label `{label}`"))
            .help(format!("write `<{label}>` for the same text again")))
    } else {
        Ok(())
    }
}

/// Reads another spelling of a rule that has these holes.
pub fn read_spelling<'t>(text: &'t str, holes: &[Hole]) -> Result<Vec<Part>, Mistake<'t>> {
    let labels: Vec<_> = holes.iter().map(|hole| hole.label.as_deref()).collect();
    let part = |token| {
        match token {
        Token::Text(text) => Ok(Part::Text(text)),
        Token::Hole(label, hole) => special(hole, &labels).filter(|_| label.is_none()).ok_or_else(|| {
            let word = label.unwrap_or(hole);
            Mistake::new(word, format!("the rule above has no hole with the label `{word}`"))
                .help("a spelling uses that rule's holes by their labels: `<x: int>` there, and `<x>` here")
                .suggest(labels.iter().flatten().copied())
        }),
    }
    };
    tokens(text).into_iter().map(part).collect()
}

struct HoleReader<'r> {
    known: &'r mut Words,
    letters: &'r mut Vec<char>,
    /// By hole.
    labels: &'r [Option<&'r str>],
}

impl HoleReader<'_> {
    fn read_type<'t>(&mut self, text: &'t str) -> Result<Type, Mistake<'t>> {
        let read = self.known.read(text, self.letters);
        let help = if text.starts_with(|first: char| first.is_ascii_digit()) {
            "a range is like `<0..9>`, and a plain `<` is `\\<`"
        } else {
            "write a plain `<` as `\\<`"
        };
        read.map_err(|message| Mistake::new(text, message).help(help))
    }

    fn hole<'t>(&mut self, text: &'t str, entry: &Entry) -> Result<Hole, Mistake<'t>> {
        let mut hole = Hole { shown: text.to_owned(), place: entry.place(text), ..Hole::default() };
        if let Some((least, most)) = text.split_once("..") {
            hole.kind = match (least.trim().parse(), most.trim().parse()) {
                (Ok(least), Ok(most)) if least <= most => Kind::Range(least, most),
                _ => {
                    let message =
                        "expected a range of 64-bit integers from low to high, such as `-2..9`";
                    return Err(Mistake::new(text, message));
                }
            };
            return Ok(hole);
        }

        let words = words(text);
        let (role, access, of, clauses) = match words[..] {
            [role @ ("var" | "new" | "param"), "const", of, ref rest @ ..] => {
                (role, Access::Const, of, rest)
            }
            [role @ ("var" | "new" | "param"), of, ref rest @ ..] => {
                (role, Access::Mutable, of, rest)
            }
            [role, of, ..] if !CLAUSES.contains(&of) && nearest(role, ROLES).is_some() => {
                return Err(
                    Mistake::new(role, format!("`{role}` means nothing in a hole")).suggest(ROLES)
                );
            }
            [of, ref rest @ ..] => ("", Access::Mutable, of, rest),
            [] => return Err(Mistake::new(text, "this hole has a label, but no type")),
        };
        let item = of.strip_suffix(['*', '+']).filter(|_| role.is_empty());
        hole.kind = match role {
            "var" => Kind::Var(access),
            "new" => Kind::New(access),
            "param" => Kind::Param(access),
            _ if item.is_some() => Kind::Block { least: usize::from(of.ends_with('+')), end: None },
            _ => Kind::Value,
        };
        hole.of = self.read_type(item.unwrap_or(of))?;
        hole.shown =
            format!("{role} {}", of.replace(char::is_whitespace, "")).trim_start().to_owned();
        hole.place = entry.place(of);
        if let Some(clause) = clauses.first().filter(|_| !role.is_empty()) {
            return Err(Mistake::new(
                clause,
                format!("nothing follows the type of a `{role}` hole"),
            ));
        }
        self.clauses(clauses, &mut hole)?;
        Ok(hole)
    }

    fn clauses<'t>(&mut self, mut words: &[&'t str], hole: &mut Hole) -> Result<(), Mistake<'t>> {
        while let Some(&key) = words.split_off_first() {
            if key == "readonly" {
                hole.is_readonly = true;
                continue;
            }
            if !CLAUSES.contains(&key) {
                return Err(Mistake::new(key, format!("`{key}` means nothing in a hole"))
                    .help("a hole is like `<var const T>` or `<stmt* then T with FACT>`, and a plain `<` is `\\<`")
                    .suggest(CLAUSES));
            }
            let lacking = || Mistake::new(key, format!("something must follow `{key}`"));
            let &value = words.split_off_first().ok_or_else(lacking)?;
            match (key, &mut hole.kind, self.labels.iter().position(|label| *label == Some(value)))
            {
                ("then", Kind::Block { end, .. }, _) => *end = Some(self.read_type(value)?),
                ("then", ..) => {
                    return Err(
                        Mistake::new(key, "only a block has an end").help("write `<stmt* then T>`")
                    );
                }
                ("with", _, Some(labelled)) => hole.sees.push(labelled),
                ("with", ..) => hole.adds.push(self.fact(value)?),
                _ => hole.drops.push(self.fact(value)?.head().word()),
            }
        }
        Ok(())
    }

    fn fact<'t>(&mut self, text: &'t str) -> Result<Type, Mistake<'t>> {
        read_fact(text, self.known, self.letters)
    }
}

pub fn read_fact<'t>(
    text: &'t str,
    known: &mut Words,
    letters: &mut Vec<char>,
) -> Result<Type, Mistake<'t>> {
    let fact = known.read(text, letters).map_err(|message| Mistake::new(text, message))?;
    if fact.is_variable() {
        return Err(Mistake::new(
            text,
            "a fact is a word, and one capital letter is a type variable",
        ));
    }
    Ok(fact)
}

/// The template on one line, with only the types in its holes.
pub fn shape(rule: &Rule) -> String {
    let parts = rule.spellings.usual.iter().map(|part| match part {
        Part::Hole(hole) => format!("<{}>", rule.holes[*hole].shown),
        other => other.fixed_text(rule),
    });
    parts.collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
}
