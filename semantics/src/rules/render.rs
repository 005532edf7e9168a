//! The source text of a derivation.

use rustc_hash::FxHashSet;

use super::derivation::{Derivation, Fill};
use super::file::{Part, RuleFile};
use super::types::is_word_part;
use crate::term::limits;

struct Page<'r> {
    file: &'r RuleFile,
    /// The spellings to use, by preference.
    spellings: &'r [String],
    text: String,
    /// What each new line starts with: the indentation of the line that the current hole is on.
    indent: String,
    /// Where the helpers go, and their indentation.
    helpers: Option<(usize, String)>,
}

impl RuleFile {
    /// A whole program, with the helpers that it needs, in the first of the `spellings` that each rule has.
    pub fn source(&self, program: &Derivation, spellings: &[String]) -> String {
        let mut page = Page::new(self, spellings);
        page.write(program, &[]);
        let Page { mut text, helpers, .. } = page;
        let needed = self.helpers_for(&text, spellings).join("\n");
        match helpers {
            Some((at, indent)) => {
                text.insert_str(at, &needed.replace('\n', &format!("\n{indent}")))
            }
            None => text.insert_str(0, &(needed + "\n")),
        }
        without_blank_lines(&text)
    }

    /// What is in the holes of a program's own rule: the program without its prelude and its helpers.
    pub fn gist(&self, program: &Derivation) -> String {
        let mut page = Page::new(self, &[]);
        for fill in &program.fills {
            page.fill(fill, &[]);
            page.put("\n");
        }
        without_blank_lines(&page.text).trim_end().to_owned()
    }

    /// That, if the rest is so long that it would hide it.
    pub fn excerpt(&self, program: &Derivation) -> Option<String> {
        const MOST_BYTES: usize = 250;
        let gist = self.gist(program);
        let length = |text: &str| text.split_whitespace().map(str::len).sum::<usize>();
        let is_hidden = length(&self.source(program, &[])) > length(&gist) + MOST_BYTES;
        (is_hidden && !gist.is_empty()).then_some(gist)
    }

    /// The names of the other spellings that the rules of a program have, in order.
    pub fn spellings_of(&self, program: &Derivation) -> Vec<String> {
        let rules = program.rules().map(|rule| &self.rules[rule].spellings);
        let all = rules.chain(self.helpers.iter().map(|helper| &helper.spellings));
        let names: std::collections::BTreeSet<_> =
            all.flat_map(|each| &each.others).map(|(name, _)| name).collect();
        names.into_iter().cloned().collect()
    }

    /// The text of each helper whose word is in `text` or in another of them. Each comes after those that it uses.
    fn helpers_for(&self, text: &str, spellings: &[String]) -> Vec<&str> {
        let mut needed = Vec::new();
        if !self.helpers.is_empty() {
            self.add_helpers(text, spellings, &mut vec![false; self.helpers.len()], &mut needed);
        }
        needed
    }

    fn add_helpers<'r>(
        &'r self,
        text: &str,
        spellings: &[String],
        is_met: &mut [bool],
        needed: &mut Vec<&'r str>,
    ) {
        let words: FxHashSet<_> =
            text.split(|each| !is_word_part(each)).filter(|word| !word.is_empty()).collect();
        for (at, helper) in
            self.helpers.iter().enumerate().filter(|(_, helper)| words.contains(&*helper.word))
        {
            if let (false, [Part::Text(own)]) =
                (std::mem::replace(&mut is_met[at], true), helper.spellings.best(spellings))
            {
                limits::grow(|| self.add_helpers(own, spellings, is_met, needed));
                needed.push(own);
            }
        }
    }
}

/// A template has no blank line, so any that is there comes from an empty hole.
fn without_blank_lines(text: &str) -> String {
    text.lines().filter(|line| !line.trim().is_empty()).flat_map(|line| [line, "\n"]).collect()
}

impl<'r> Page<'r> {
    fn new(file: &'r RuleFile, spellings: &'r [String]) -> Self {
        Self { file, spellings, text: String::new(), indent: String::new(), helpers: None }
    }

    fn put(&mut self, text: &str) {
        for piece in text.split_inclusive('\n') {
            self.text += piece;
            if piece.ends_with('\n') {
                self.text += &self.indent;
            }
        }
    }

    /// Does `work` with the indentation of the current line.
    fn indented<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let line = &self.text[self.text.rfind('\n').map_or(0, |end| end + 1)..];
        let indent = line[..line.len() - line.trim_start().len()].to_owned();
        let outer = std::mem::replace(&mut self.indent, indent);
        let result = limits::grow(|| work(self));
        self.indent = outer;
        result
    }

    /// Says whether it took in the `rest` of its block.
    fn write(&mut self, used: &Derivation, rest: &[Derivation]) -> bool {
        let rule = self.file.rule_of(used);
        let mut has_taken_the_rest = false;
        for part in rule.spellings.best(self.spellings) {
            match part {
                Part::Text(text) => self.put(text),
                Part::Hole(hole) | Part::Copy(hole) => {
                    let rest = if rule.is_unit() { rest } else { &[] };
                    has_taken_the_rest |=
                        self.indented(|page| page.fill(&used.fills[*hole], rest)) && rule.is_unit();
                }
                Part::Rest => {
                    self.indented(|page| page.block(rest));
                    has_taken_the_rest = true;
                }
                Part::Helpers => self.indented(|page| {
                    page.helpers.get_or_insert((page.text.len(), page.indent.clone()));
                }),
            }
        }
        has_taken_the_rest
    }

    fn fill(&mut self, fill: &Fill, rest: &[Derivation]) -> bool {
        match fill {
            Fill::Value(value) => return self.write(value, rest),
            Fill::Block(items) => self.block(items),
            Fill::Name(name) => self.text += &self.file.name_text(*name),
            Fill::Number(number) => self.text += &number.to_string(),
        }
        false
    }

    fn block(&mut self, items: &[Derivation]) {
        for (at, item) in items.iter().enumerate() {
            let rest = &items[at + 1..];
            if self.write(item, rest) || rest.is_empty() {
                break;
            }
            self.put("\n");
        }
    }
}
