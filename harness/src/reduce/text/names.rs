//! The passes that change every occurrence of a word at once.

use std::cmp::Reverse;
use std::ops::Range;

use indexmap::IndexMap;

use super::edits::{Edit, SHORT, TINY, Text, apply_first, deletion};
use super::outline::{Class, Outline};
use crate::reduce::problem::Problem;

/// A definition can go only with its uses. They go too, or take its value, or become 0.
pub fn delete_by_name(problem: &mut Problem<Text>) -> bool {
    for_each_name(problem, |outline, uses| {
        if uses.len() < 2 {
            return Vec::new();
        }
        let units = outline.units();
        let unit_around = |at: usize| {
            units.iter().rfind(|unit| unit.tokens.contains(&at)).map(|unit| unit.tokens.clone())
        };
        let Some(definition) = unit_around(uses[0]) else { return Vec::new() };
        let delete = |unit: &Range<usize>| deletion(outline.bytes_with_lines(unit));

        // Of nested units that mention it, only the outermost needs deleting.
        let mut mentions: Vec<_> = uses.iter().filter_map(|&at| unit_around(at)).collect();
        mentions.sort_by_key(|unit| (unit.start, Reverse(unit.end)));
        mentions.dedup_by(|later, earlier| later.start < earlier.end);
        let mut edits = vec![mentions.iter().flat_map(delete).collect()];

        let later_uses: Vec<_> = uses.iter().copied().filter(|&at| at >= definition.end).collect();
        if !later_uses.is_empty() {
            for value in
                assigned_value(outline, uses[0], &definition).into_iter().chain([&b"0"[..]])
            {
                edits.push([delete(&definition), renamed(outline, &later_uses, value)].concat());
            }
        }
        edits
    })
}

/// The text of the value, if a definition ends in `name = value` or `name = value;`.
fn assigned_value<'a>(
    outline: &Outline<'a>,
    name: usize,
    definition: &Range<usize>,
) -> Option<&'a [u8]> {
    let has_semicolon = outline.spelling(definition.end - 1) == b";";
    let value = name + 2..definition.end - usize::from(has_semicolon);
    if value.is_empty() || outline.spelling(name + 1) != b"=" {
        return None;
    }
    Some(&outline.text[outline.bytes(&value)])
}

/// One variable or type may do the work of two, which frees a definition.
pub fn merge_names(problem: &mut Problem<Text>) -> bool {
    if problem.best().len() > SHORT {
        return false;
    }
    for_each_name(problem, |outline, uses| {
        let length = outline.spelling(uses[0]).len();
        let shorter = names(outline).into_keys().filter(|name| name.len() < length);
        shorter.take(4).map(|name| renamed(outline, uses, name)).collect()
    })
}

/// Renames each word, everywhere, to the first letter that is free.
pub fn shorten_names(problem: &mut Problem<Text>) -> bool {
    for_each_name(problem, |outline, uses| {
        let name = outline.spelling(uses[0]);
        if name.len() == 1 {
            return Vec::new();
        }

        // In some languages a name has to stay a capital.
        let mut alphabets = vec![b'a'..=b'z'];
        if name[0].is_ascii_uppercase() {
            alphabets.push(b'A'..=b'Z');
        }
        let taken = names(outline);
        let is_free = |letter: &u8| !taken.contains_key(&[*letter][..]);
        let letters = alphabets.into_iter().filter_map(|mut alphabet| alphabet.find(is_free));
        letters.map(|letter| renamed(outline, uses, &[letter])).collect()
    })
}

/// A parameter may give way to the literal that it gets, which frees it and its function. The
/// text may grow by that, so the literal's own place is emptied in the same step.
pub fn pass_literals(problem: &mut Problem<Text>) -> bool {
    if problem.best().len() > SHORT {
        return false;
    }
    for_each_name(problem, |outline, uses| {
        if uses.len() < 2 {
            return Vec::new();
        }
        let parameter = &outline.tokens[uses[0]];
        let literals = outline
            .tokens
            .iter()
            .filter(|token| matches!(token.class, Class::Number | Class::Quoted));
        let edits = literals.map(|literal| {
            let mut edit = renamed(outline, &uses[1..], &outline.text[literal.span.clone()]);
            edit.extend(deletion(literal.span.clone()));
            edit.extend(deletion(parameter.span.clone()));
            edit.sort_by_key(|(span, _)| span.start);
            edit
        });
        edits.collect()
    })
}

/// A word that can't be renamed is a keyword, and a shorter one of the file's may do as well.
pub fn borrow_words(problem: &mut Problem<Text>, words: &[Vec<u8>]) -> bool {
    if problem.best().len() > TINY {
        return false;
    }
    for_each_name(problem, |outline, uses| {
        let shorter = words.iter().filter(|word| word.len() < outline.spelling(uses[0]).len());
        shorter.take(20).map(|word| renamed(outline, uses, word)).collect()
    })
}

/// The most frequent words of a text, other than single letters, for `borrow_words`.
pub fn common_words(text: &[u8]) -> Vec<Vec<u8>> {
    let mut names = names(&Outline::new(text));
    names.sort_by_cached_key(|_, uses| Reverse(uses.len()));
    names.into_keys().filter(|word| word.len() > 1).take(60).map(<[u8]>::to_vec).collect()
}

/// Tries `edits` for each word in turn, on the text as it then is. It is given the word's tokens.
fn for_each_name(
    problem: &mut Problem<Text>,
    edits: impl Fn(&Outline, &[usize]) -> Vec<Edit>,
) -> bool {
    let mut helped = false;
    let mut done = 0;
    loop {
        let text = problem.best().clone();
        let outline = Outline::new(&text);
        let names = names(&outline);
        let edits = names.values().enumerate().skip(done).flat_map(|(number, uses)| {
            edits(&outline, uses).into_iter().map(move |edit| (number, edit))
        });
        let Some(number) = apply_first(problem, edits) else { return helped };
        helped = true;
        done = number;
    }
}

/// The tokens of each word.
fn names<'a>(outline: &Outline<'a>) -> IndexMap<&'a [u8], Vec<usize>> {
    let mut names = IndexMap::<_, Vec<_>>::new();
    for at in (0..outline.tokens.len()).filter(|&at| outline.tokens[at].class == Class::Word) {
        names.entry(outline.spelling(at)).or_default().push(at);
    }
    names
}

fn renamed(outline: &Outline, uses: &[usize], new: &[u8]) -> Edit {
    uses.iter().map(|&at| (outline.tokens[at].span.clone(), new.to_vec())).collect()
}
