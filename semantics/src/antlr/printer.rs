//! Lays a tree out as text that lexes back to the same tokens.

use std::ops::Range;

use super::Antlr;
use super::lexer::{Modes, Session};
use super::rules::{Body, RuleId, Rules, Symbol};
use super::vocabulary::{END, TokenId};
use crate::term::{Node, Term};

/// With more tokens than this, statements go on lines of their own.
const SHORT: usize = 16;
/// Where a token's text doesn't lex in the current mode, so many of its others are tried.
const OTHER_TEXTS: usize = 16;
const DEEPEST_INDENT: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lines {
    One,
    Several,
}

pub struct Printed {
    pub text: String,
    /// Whether the text lexes as the tokens that it was printed from.
    pub lexes_back: bool,
}

/// A token with its text.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub id: TokenId,
    pub text: &'a str,
}

/// A leaf of a tree that may have holes.
pub enum Leaf<'a, H> {
    Word(Word<'a>),
    /// With the rule that is expected there.
    Hole(H, RuleId),
}

/// A place in a text from which lexing can go on.
#[derive(Clone, Default)]
struct Checkpoint {
    at: usize,
    modes: Modes,
}

impl Checkpoint {
    /// Moves past the next token, and says whether it was the expected one.
    fn reads(&mut self, lexer: &mut Session, text: &str, id: TokenId, span: &Range<usize>) -> bool {
        let next = lexer.next(text, &mut self.at, &mut self.modes);
        matches!(next, Ok(Some(token)) if token.id == id && token.span == *span)
    }
}

/// Text that grows by a word at a time, as long as the last two words still lex.
#[derive(Default)]
struct CheckedText {
    text: String,
    /// The last word, unless it failed to lex.
    last: Option<(TokenId, Range<usize>)>,
    before_last: Checkpoint,
}

impl CheckedText {
    /// Appends a gap and a word if that lexes, and says whether it did.
    fn try_push(&mut self, lexer: &mut Session, gap: &str, word: Word) -> bool {
        let length = self.text.len();
        self.text.extend([gap, word.text]);
        let span = length + gap.len()..self.text.len();

        let mut checkpoint = self.before_last.clone();
        let keeps_last = self
            .last
            .as_ref()
            .is_none_or(|(id, span)| checkpoint.reads(lexer, &self.text, *id, span));
        let lexes = keeps_last && checkpoint.clone().reads(lexer, &self.text, word.id, &span);
        if lexes {
            self.last = Some((word.id, span));
            self.before_last = checkpoint;
        } else {
            self.text.truncate(length);
        }
        lexes
    }

    fn push_unchecked(&mut self, gap: &str, word: Word) {
        self.text.extend([gap, word.text]);
        self.last = None;
        self.before_last.at = self.text.len();
    }
}

/// Whether `text` lexes as exactly these words.
fn lexes_as(lexer: &mut Session, text: &str, words: &[Word]) -> bool {
    let mut at = 0;
    let mut modes = Modes::default();
    for word in words {
        let Ok(Some(token)) = lexer.next(text, &mut at, &mut modes) else { return false };
        if token.id != word.id || text[token.span] != *word.text {
            return false;
        }
    }
    matches!(lexer.next(text, &mut at, &mut modes), Ok(None))
}

impl Antlr {
    /// Visits the leaves of a tree of `root` from left to right, given its nodes and holes in
    /// preorder.
    pub(super) fn leaves<'a, H>(
        &'a self,
        root: RuleId,
        mut nodes: impl Iterator<Item = Result<&'a Node, H>>,
        mut visit: impl FnMut(Leaf<'a, H>),
    ) {
        let mut pending = vec![Symbol::Rule(root)];
        while let Some(symbol) = pending.pop() {
            let rule = match symbol {
                Symbol::Rule(rule) => rule,
                Symbol::Fixed(id) => {
                    let text = self.vocabulary[id].spelling.as_deref().unwrap_or_default();
                    visit(Leaf::Word(Word { id, text }));
                    continue;
                }
            };
            match nodes.next() {
                Some(Ok(Node::Token(id, text))) => visit(Leaf::Word(Word { id: *id, text })),
                Some(Ok(Node::Record(name, _))) => {
                    if let Some(&(owner, number)) = self.rules.alternatives.get(name)
                        && let Body::Choice(alternatives) = &self.rules[owner].body
                    {
                        pending.extend(alternatives[number].symbols.iter().rev());
                    }
                }
                Some(Ok(list)) => {
                    let item = match self.rules[rule].body {
                        Body::Optional(item) | Body::Repeated(item) => item,
                        _ => rule,
                    };
                    pending.extend(std::iter::repeat_n(Symbol::Rule(item), list.arity()));
                }
                Some(Err(hole)) => visit(Leaf::Hole(hole, rule)),
                None => break,
            }
        }
    }

    fn for_each_word<'a>(&'a self, input: &'a Term, mut visit: impl FnMut(Word<'a>)) {
        self.leaves(Rules::START, input.nodes().iter().map(Ok::<_, ()>), |leaf| {
            if let Leaf::Word(word) = leaf {
                visit(word);
            }
        });
    }

    pub(super) fn count_tokens(&self, input: &Term) -> usize {
        let mut count = 0;
        let hidden = self.vocabulary.hidden;
        self.for_each_word(input, |word| {
            count += usize::from(word.id != END && Some(word.id) != hidden);
        });
        count
    }

    pub(super) fn print(&self, input: &Term, lines: Lines) -> Printed {
        let mut words = Vec::with_capacity(2 * input.nodes().len());
        let mut hidden = "";
        self.for_each_word(input, |word| {
            if Some(word.id) == self.vocabulary.hidden {
                hidden = word.text;
            } else {
                words.push(word);
            }
        });
        while words.pop_if(|word| word.id == END).is_some() {}
        let gaps = self.gaps(&words, lines);

        let mut lexer = self.lexer.session();
        let mut text = String::with_capacity(4 * words.len());
        for (word, gap) in words.iter().zip(&gaps) {
            text.extend([gap, word.text]);
        }
        let mut lexes_back = lexes_as(&mut lexer, &text, &words);
        if !lexes_back {
            text = self.print_with_care(&mut lexer, &mut words, &gaps);
            lexes_back = lexes_as(&mut lexer, &text, &words);
        }
        if !hidden.is_empty() {
            // A comment that has lost its line end would swallow what follows.
            let joined = |gap| [hidden, gap, &text].concat();
            let whole =
                ["", "\n"].map(joined).into_iter().find(|all| lexes_as(&mut lexer, all, &words));
            lexes_back = whole.is_some();
            text = whole.unwrap_or_else(|| joined(""));
        }

        if lines == Lines::Several && !text.ends_with('\n') {
            text.push('\n');
            if !lexes_as(&mut lexer, &text, &words) {
                text.pop();
            }
        }
        Printed { text, lexes_back }
    }

    /// What would read best before each word.
    pub(super) fn gaps(&self, words: &[Word], lines: Lines) -> Vec<&'static str> {
        const INDENTS: &str = "\n                                        ";
        let breaks_lines = lines == Lines::Several && words.len() > SHORT;
        let mut gaps = vec![""];
        let mut braces = 0_usize;
        let mut parentheses = 0_usize;
        for pair in words.windows(2) {
            let (before, after) = (pair[0].text, pair[1].text);
            match before {
                "{" => braces += 1,
                "(" | "[" => parentheses += 1,
                ")" | "]" => parentheses = parentheses.saturating_sub(1),
                _ => {}
            }
            braces = braces.saturating_sub(usize::from(after == "}"));

            // A call or an index, as in `f(x)[0]`, takes no space. A keyword, as in `if (x)`, does.
            let is_callable =
                self.vocabulary[pair[0].id].spelling.is_none() || matches!(before, ")" | "]");
            gaps.push(match (before, after) {
                (_, ")" | "]" | "," | ";") => "",
                _ if before.ends_with(['(', '[']) => "",
                (_, "(" | "[") if is_callable => "",
                _ if before.ends_with(['\n', '\r']) || after.starts_with(['\n', '\r']) => "",
                (";" | "{", _) | (_, "}") if breaks_lines && parentheses == 0 => {
                    &INDENTS[..1 + 2 * braces.min(DEEPEST_INDENT)]
                }
                _ => " ",
            });
        }
        gaps
    }

    /// The slow way, for when the usual gaps don't lex back. Each word gets the first gap and text
    /// with which it and the word before still lex. `words` is updated to the texts chosen.
    fn print_with_care<'a>(
        &'a self,
        lexer: &mut Session,
        words: &mut [Word<'a>],
        gaps: &[&str],
    ) -> String {
        let mut checked = CheckedText::default();
        'words: for (word, &usual_gap) in words.iter_mut().zip(gaps) {
            let others = self.vocabulary[word.id].texts.iter().take(OTHER_TEXTS);
            for text in std::iter::once(word.text).chain(others.map(|other| &**other)) {
                for gap in [usual_gap, " ", "", "\n"] {
                    if checked.try_push(lexer, gap, Word { text, ..*word }) {
                        word.text = text;
                        continue 'words;
                    }
                }
            }
            checked.push_unchecked(usual_gap, *word);
        }
        checked.text
    }
}
