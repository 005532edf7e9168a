//! Patterns of derivations as text: source with typed holes, such as `(<int> / 0)`.
//!
//! What stands in a hole must be somewhere in that hole. `<stmt*{ P … Q }>` says so for several
//! parts, or for one of another type. The text names rules by how they look and not by their
//! places, so it keeps its meaning when rules are added or moved.

use std::ops::Range;

use super::file::{Hole, Kind, Part, Rule, RuleFile};
use super::skeleton::{each_somewhere, whole};
use super::types::Type;
use crate::Diagnostic;
use crate::pattern::{Pattern, Piece};
use crate::term::Node;
use crate::text::Source;

const AND: &str = "…";
const LONGEST: usize = 4000;
/// A text may be read in very many ways. Past this many steps it is refused.
const MOST_STEPS: usize = 20_000_000;

impl RuleFile {
    /// Whether a use of a rule can stand in a hole, as it is or through rules that only pass on.
    fn can_stand(&self, rule: &Rule, hole: &Hole) -> bool {
        let takes = |of: Type| {
            let own = [of.head()].into_iter().collect();
            let mut reached = self.roles.passes_to.get(&of.head()).unwrap_or(&own).iter();
            reached.any(|&head| {
                self.makes(rule, head) || (head.variable().is_some() && self.is_value(&rule.result))
            })
        };
        hole.inner_types().any(takes)
    }

    pub fn show_pattern(&self, pattern: &Pattern) -> String {
        let parts = self.shown_parts(&mut &pattern.0[..]);
        let text =
            parts.into_iter().map(|(_, text)| text).collect::<Vec<_>>().join(&format!(" {AND} "));
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        match text.chars().next() {
            None => "<program>".into(),
            // In a known file it would be a comment.
            Some(';') => format!("{AND} {text}"),
            Some(_) => text,
        }
    }

    /// Takes one pattern off the `pieces`, and gives the text of each part that it asks for, with its rule.
    fn shown_parts(&self, pieces: &mut &[Piece]) -> Vec<(Option<&Rule>, String)> {
        let Some(piece) = pieces.split_off_first() else { return Vec::new() };
        let mut children: Vec<_> = (0..piece.arity()).map(|_| self.shown_parts(pieces)).collect();
        match piece {
            Piece::Node(Node::Int(number)) => vec![(None, number.to_string())],
            Piece::Either(_) => children.swap_remove(0),
            Piece::Node(Node::Record(shape, _)) => {
                let Some(rule) = self.rules.iter().find(|rule| rule.shape == *shape) else {
                    return Vec::new();
                };
                let parts = rule.spellings.usual.iter().map(|part| match part {
                    Part::Hole(at) => self.shown_hole(
                        &rule.holes[*at],
                        children.get(at + 1).map_or(&[], Vec::as_slice),
                    ),
                    other => other.fixed_text(rule),
                });
                vec![(Some(rule), parts.collect())]
            }
            _ => children.concat(),
        }
    }

    fn shown_hole(&self, hole: &Hole, parts: &[(Option<&Rule>, String)]) -> String {
        let stands = |rule: &Rule| {
            self.rules.iter().any(|other| other.shape == rule.shape && self.can_stand(other, hole))
        };
        match parts {
            [(None, number)] if matches!(hole.kind, Kind::Range(..)) => number.clone(),
            [] | [(None, _)] => format!("<{}>", hole.shown),
            [(Some(rule), text)] if stands(rule) => text.clone(),
            _ => {
                let texts: Vec<_> = parts.iter().map(|(_, text)| text.as_str()).collect();
                format!("<{}{{ {} }}>", hole.shown, texts.join(&format!(" {AND} ")))
            }
        }
    }

    pub fn read_pattern(&self, source: &Source, line: Range<usize>) -> Result<Pattern, Diagnostic> {
        let text = solid(&source.text[line.clone()]);
        let text = text.trim_start_matches(AND);
        let mut reader =
            Reader { file: self, text, uses: vec![Vec::new(); text.len() + 1], steps: 0 };
        if text.len() > LONGEST || reader.read_every_use().is_none() {
            return Err(
                source.error(line, "this pattern is too long, or can be read in too many ways")
            );
        }

        // Where rules look alike, it means any of them.
        let readings = reader.sequences(0).into_iter().filter(|(end, _)| *end == text.len());
        let mut patterns: Vec<Pattern> = Vec::new();
        for pattern in readings.map(|(_, parts)| whole(parts)) {
            patterns.extend((!patterns.contains(&pattern)).then_some(pattern));
        }
        if patterns.len() > 1 {
            let head = Piece::Either(patterns.len() as u32);
            return Ok(Pattern(
                [head].into_iter().chain(patterns.into_iter().flat_map(|each| each.0)).collect(),
            ));
        }
        patterns.pop().ok_or_else(|| {
            source.error(line, "the rules write nothing that looks like this").help(format!(
                "a pattern is a rule's template, such as `(<int> + <int>)`, perhaps with others in its holes, or several with `{AND}` between them"
            ))
        })
    }
}

/// Blanks don't count, since a template may have several lines and a pattern has one.
fn solid(text: &str) -> String {
    text.chars().filter(|&each| !crate::text::lexer::is_blank(each)).collect()
}

/// One way to read the text from some place up to `end`, as a use of a rule.
#[derive(Clone)]
struct Use<'f> {
    rule: &'f Rule,
    end: usize,
    pieces: Vec<Piece>,
}

struct Reader<'f> {
    file: &'f RuleFile,
    text: &'f str,
    /// By the byte at which they start.
    uses: Vec<Vec<Use<'f>>>,
    steps: usize,
}

impl<'f> Reader<'f> {
    /// Works from the end, so that what is inside a use has been read before it. One that starts with
    /// a hole needs another that starts at the same place, so each place is read until nothing is new.
    fn read_every_use(&mut self) -> Option<()> {
        let is_shown = |rule: &&Rule| !rule.is_unit() && !rule.spellings.usual.is_empty();
        let rules = self.file.written().map(|(_, rule)| rule).filter(is_shown);
        let texts = |rule: &Rule| {
            rule.spellings.usual.iter().map(|part| solid(&part.fixed_text(rule))).collect()
        };
        let rules: Vec<(&Rule, Vec<String>)> = rules.map(|rule| (rule, texts(rule))).collect();

        for (start, _) in self.text.char_indices().rev() {
            let mut count = usize::MAX;
            while count != self.uses[start].len() {
                count = self.uses[start].len();
                for (rule, texts) in &rules {
                    for (end, pieces) in self.readings(rule, texts, start)? {
                        let is_known = |other: &Use| {
                            other.end == end
                                && other.rule.result == rule.result
                                && other.pieces == pieces
                        };
                        if end > start && !self.uses[start].iter().any(is_known) {
                            self.uses[start].push(Use { rule, end, pieces });
                        }
                    }
                }
            }
        }
        Some(())
    }

    /// Each way to read a rule from `start`, given the `texts` of its parts.
    fn readings(
        &mut self,
        rule: &Rule,
        texts: &[String],
        start: usize,
    ) -> Option<Vec<(usize, Vec<Piece>)>> {
        self.steps += 1;
        if !self.text[start..].starts_with(&texts[0]) {
            return Some(Vec::new());
        }
        let head = Piece::Node(Node::Record(rule.shape, 1 + rule.holes.len() as u32));
        let mut readings = vec![(start, vec![head, Piece::Any])];
        for (part, text) in rule.spellings.usual.iter().zip(texts) {
            let mut longer = Vec::new();
            for (at, pieces) in readings {
                match part {
                    // A rule of one hole and no text, such as `<stmt*>`, would hold itself without end.
                    Part::Hole(hole) => {
                        let is_alone = rule.holes.len() == 1 && texts.iter().all(String::is_empty);
                        for (end, more) in self.fillings(&rule.holes[*hole], at, is_alone) {
                            self.steps += pieces.len() + more.len() + self.uses[start].len();
                            longer.push((end, [&pieces[..], &more].concat()));
                        }
                    }
                    _ if self.text[at..].starts_with(text) => {
                        longer.push((at + text.len(), pieces))
                    }
                    _ => {}
                }
                (self.steps < MOST_STEPS).then_some(())?;
            }
            readings = longer;
        }
        Some(readings)
    }

    /// Each way to read what stands in a hole.
    fn fillings(
        &self,
        hole: &Hole,
        at: usize,
        must_be_bracketed: bool,
    ) -> Vec<(usize, Vec<Piece>)> {
        let rest = &self.text[at..];
        let place = |after: &str| self.text.len() - after.len();
        let mut fillings = Vec::new();
        if let Some(after) =
            rest.strip_prefix('<').and_then(|rest| rest.strip_prefix(&solid(&hole.shown)))
        {
            fillings.extend(after.strip_prefix('>').map(|after| (place(after), vec![Piece::Any])));
            for (end, parts) in
                after.strip_prefix('{').into_iter().flat_map(|inner| self.sequences(place(inner)))
            {
                fillings.extend(
                    self.text[end..]
                        .strip_prefix("}>")
                        .map(|after| (place(after), each_somewhere(parts))),
                );
            }
        }
        if let Kind::Range(least, most) = hole.kind {
            let after = rest
                .strip_prefix('-')
                .unwrap_or(rest)
                .trim_start_matches(|each: char| each.is_ascii_digit());
            let number = rest[..rest.len() - after.len()]
                .parse()
                .ok()
                .filter(|number| (least..=most).contains(number));
            fillings
                .extend(number.map(|number| (place(after), vec![Piece::Node(Node::Int(number))])));
        }
        let inline = self.uses[at]
            .iter()
            .filter(|each| !must_be_bracketed && self.file.can_stand(each.rule, hole));
        fillings.extend(inline.map(|each| (each.end, each_somewhere(vec![each.pieces.clone()]))));
        fillings
    }

    /// Each way to read one use or more, with `…` or `...` between them.
    fn sequences(&self, start: usize) -> Vec<(usize, Vec<Vec<Piece>>)> {
        const MOST: usize = 2000;
        let mut all = Vec::new();
        let mut pending = vec![(start, Vec::new())];
        while let Some((at, parts)) = pending.pop().filter(|_| all.len() < MOST) {
            for Use { end, pieces, .. } in &self.uses[at] {
                let sequence = (*end, [&parts[..], std::slice::from_ref(pieces)].concat());
                if !all.contains(&sequence) {
                    let and =
                        [AND, "..."].into_iter().find(|and| self.text[*end..].starts_with(and));
                    pending.extend(and.map(|and| (end + and.len(), sequence.1.clone())));
                    all.push(sequence);
                }
            }
        }
        all
    }
}
