//! Splits text into tokens as ANTLR does: the longest match wins, and then the first rule.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::dfa::Dfa;
use super::nfa::{Action, ModeChange, ModeId, Nfa, State};
use super::vocabulary::TokenId;

/// So many tokens in a row may have no text. More would be a loop.
const MAX_EMPTY: usize = 8;

pub struct Lexer {
    nfa: Nfa,
    /// A pool, from which each `Session` borrows one.
    dfas: Mutex<Vec<Dfa>>,
}

/// The current mode, last, and those to go back to.
#[derive(Clone)]
pub struct Modes(Vec<ModeId>);

impl Modes {
    fn current(&self) -> ModeId {
        self.0.last().copied().unwrap_or(0)
    }

    fn apply(&mut self, change: ModeChange) {
        match change {
            ModeChange::Set(mode) => {
                self.0.pop();
                self.0.push(mode);
            }
            ModeChange::Push(mode) => self.0.push(mode),
            ModeChange::Pop => _ = self.0.pop(),
        }
    }
}

impl Default for Modes {
    fn default() -> Self {
        Self(vec![0])
    }
}

pub struct Token {
    pub id: TokenId,
    pub span: Range<usize>,
}

impl Lexer {
    pub fn new(nfa: Nfa) -> Self {
        Self { nfa, dfas: Mutex::default() }
    }

    pub fn session(&self) -> Session<'_> {
        let pooled = self.dfas.lock().unwrap_or_else(PoisonError::into_inner).pop();
        Session { lexer: self, dfa: pooled.unwrap_or_else(|| Dfa::new(&self.nfa)) }
    }

    /// Whether `text` is one such token, in some mode.
    pub fn accepts(&self, id: TokenId, text: &str) -> bool {
        let mut session = self.session();
        (0..self.nfa.modes.len()).any(|mode| session.is_one(id, text, mode as ModeId))
    }

    /// Whether `text` lexes, and the parser gets nothing of it.
    pub fn hides(&self, text: &str) -> bool {
        matches!(self.session().next(text, &mut 0, &mut Modes::default()), Ok(None))
    }
}

/// One thread's use of a lexer.
pub struct Session<'a> {
    lexer: &'a Lexer,
    dfa: Dfa,
}

impl<'a> Session<'a> {
    /// The end of the longest match at `start`, and what it calls for.
    fn longest(&mut self, text: &str, start: usize, mode: ModeId) -> Option<(usize, &'a Action)> {
        let nfa = &self.lexer.nfa;
        let (length, accept) = self.dfa.longest(nfa, &text[start..], mode)?;
        match &nfa.states[accept as usize] {
            State::Accept(action) => Some((start + length, action)),
            _ => None,
        }
    }

    /// The next token that the parser gets, from `at` on. The error is where no rule matches.
    pub fn next(
        &mut self,
        text: &str,
        at: &mut usize,
        modes: &mut Modes,
    ) -> Result<Option<Token>, usize> {
        let mut start = *at;
        let mut empty = 0;
        let mut is_hidden = false;
        // After `more`, a rule may still match the end of the text.
        while start < text.len() {
            let Some((end, action)) = self.longest(text, *at, modes.current()) else {
                // If none does, ANTLR takes the unfinished token for `EOF`.
                return if *at == text.len() { Ok(None) } else { Err(*at) };
            };
            empty = if end == *at { empty + 1 } else { 0 };
            if empty > MAX_EMPTY || (end == start && action.modes.is_empty()) {
                return Err(*at);
            }

            *at = end;
            for &change in &action.modes {
                modes.apply(change);
            }
            is_hidden |= action.is_hidden;
            if action.is_more {
                continue;
            }
            if !std::mem::take(&mut is_hidden) {
                return Ok(Some(Token { id: action.token, span: start..end }));
            }
            start = end;
        }
        Ok(None)
    }

    /// Whether all of `text` is one token of the type `id`.
    pub fn is_one(&mut self, id: TokenId, text: &str, mode: ModeId) -> bool {
        let token = self.next(text, &mut 0, &mut Modes(vec![mode]));
        matches!(token, Ok(Some(token)) if token.id == id && token.span == (0..text.len()))
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        let dfa = std::mem::take(&mut self.dfa);
        self.lexer.dfas.lock().unwrap_or_else(PoisonError::into_inner).push(dfa);
    }
}
