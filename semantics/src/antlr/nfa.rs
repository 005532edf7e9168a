//! The lexer's rules as an automaton. Rules may call each other, so running it takes a stack.

use std::collections::HashMap;

use super::charset::CharSet;
use super::files::Files;
use super::syntax::{Alternative, Command, EOF, Element, Name, Place, Rule, Times};
use super::vocabulary::{TokenId, Vocabulary};
use crate::Diagnostic;

pub type StateId = u32;
pub type ModeId = u32;

pub enum State {
    Character(CharSet, StateId),
    EndOfText(StateId),
    Fork {
        /// The states that may come next, best first.
        next: Vec<StateId>,
        /// Whether this is the choice of a loop that isn't greedy, such as `.*?`.
        is_lazy: bool,
    },
    Call {
        rule: StateId,
        then: StateId,
    },
    /// The end of a rule. Unless another called it, a token is made.
    Accept(Action),
}

impl State {
    fn fork(next: Vec<StateId>) -> Self {
        Self::Fork { next, is_lazy: false }
    }
}

/// What the lexer does with a match, as the commands after `->` say.
#[derive(Default)]
pub struct Action {
    pub token: TokenId,
    pub is_hidden: bool,
    /// Whether the text is kept as the start of the next token.
    pub is_more: bool,
    pub modes: Vec<ModeChange>,
}

#[derive(Clone, Copy)]
pub enum ModeChange {
    Set(ModeId),
    Push(ModeId),
    Pop,
}

pub struct Nfa {
    /// The first ones are the starts of the lexer rules, in order.
    pub states: Vec<State>,
    /// For each mode, the starts of its rules. The default mode is the first.
    pub modes: Vec<Vec<StateId>>,
}

struct Compiler<'a> {
    files: &'a Files,
    vocabulary: &'a Vocabulary,
    rules: HashMap<&'a str, StateId>,
    modes: Vec<&'a str>,
    states: Vec<State>,
    ignores_case: bool,
}

impl Nfa {
    pub fn new(files: &Files, vocabulary: &Vocabulary) -> Result<Self, Diagnostic> {
        let numbered = || files.lexer_rules.iter().zip(0..);
        let mut compiler = Compiler {
            files,
            vocabulary,
            rules: numbered().map(|(rule, start)| (rule.name.text.as_str(), start)).collect(),
            modes: files.mode_names(),
            states: numbered().map(|_| State::fork(Vec::new())).collect(),
            ignores_case: false,
        };
        for (rule, start) in numbered() {
            compiler.ignores_case = rule.ignores_case == Some(true);
            let ways = rule.alternatives.iter().map(|alternative| {
                let action = compiler.action(rule, alternative)?;
                let accept = compiler.add(State::Accept(action));
                compiler.sequence(alternative, accept)
            });
            let ways = ways.collect::<Result<_, _>>()?;
            compiler.states[start as usize] = State::fork(ways);
        }
        let starts = |mode: &&str| {
            numbered()
                .filter(|(rule, _)| !rule.is_fragment && rule.mode == *mode)
                .map(|(_, start)| start)
                .collect()
        };
        Ok(Self { modes: compiler.modes.iter().map(starts).collect(), states: compiler.states })
    }
}

impl Compiler<'_> {
    fn add(&mut self, state: State) -> StateId {
        self.states.push(state);
        self.states.len() as StateId - 1
    }

    fn unknown<'n>(
        &self,
        what: &str,
        name: &Name,
        known: impl IntoIterator<Item = &'n str>,
    ) -> Diagnostic {
        self.files
            .error(&name.place, format!("undefined {what} `{}`", name.text))
            .suggest(&name.text, known)
    }

    fn action(&self, rule: &Rule, alternative: &Alternative) -> Result<Action, Diagnostic> {
        let mode = |name: &Name| {
            name.position_in(&self.modes)
                .map(|number| number as ModeId)
                .ok_or_else(|| self.unknown("mode", name, self.modes.clone()))
        };
        let token = self.vocabulary.made_by(rule, alternative);
        let mut action = Action { token: token.unwrap_or_default(), ..Action::default() };
        for command in &alternative.commands {
            match command {
                Command::Hide => action.is_hidden = true,
                Command::More => action.is_more = true,
                Command::Type(name) if token.is_none() => {
                    return Err(self.unknown("token", name, []));
                }
                Command::Type(_) => {}
                Command::Mode(name) => action.modes.push(ModeChange::Set(mode(name)?)),
                Command::PushMode(name) => action.modes.push(ModeChange::Push(mode(name)?)),
                Command::PopMode => action.modes.push(ModeChange::Pop),
            }
        }
        Ok(action)
    }

    /// A state that reads a character of `set`, in the case that the current rule asks for.
    fn character(&self, set: CharSet, next: StateId) -> State {
        State::Character(self.with_case(set), next)
    }

    fn with_case(&self, set: CharSet) -> CharSet {
        if self.ignores_case { set.in_any_case() } else { set }
    }

    /// The state that matches `alternative` and then goes on to `next`.
    fn sequence(
        &mut self,
        alternative: &Alternative,
        next: StateId,
    ) -> Result<StateId, Diagnostic> {
        alternative
            .elements
            .iter()
            .rev()
            .try_fold(next, |next, element| self.element(element, next))
    }

    /// The state that matches `element` and then goes on to `next`.
    fn element(&mut self, element: &Element, next: StateId) -> Result<StateId, Diagnostic> {
        let state = match element {
            Element::Reference(name) if name.text == EOF => State::EndOfText(next),
            Element::Reference(name) => match self.rules.get(name.text.as_str()) {
                Some(&rule) => State::Call { rule, then: next },
                None => {
                    return Err(self.unknown(
                        "lexer rule",
                        name,
                        self.files.lexer_rules.iter().map(|rule| &*rule.name.text),
                    ));
                }
            },
            Element::Literal(literal) => {
                let mut start = next;
                for character in literal.text.chars().rev() {
                    start = self.add(self.character(CharSet::of(character), start));
                }
                return Ok(start);
            }
            Element::Set(set) => self.character(set.clone(), next),
            Element::Not(inner, place) => {
                let left_out = self.with_case(excluded(self.files, inner, place)?);
                State::Character(left_out.complement(), next)
            }
            Element::Block(alternatives) => {
                let ways = alternatives.iter().map(|alternative| self.sequence(alternative, next));
                State::fork(ways.collect::<Result<_, _>>()?)
            }
            Element::Repeat { inner, times, is_greedy } => {
                let fork = self.add(State::fork(Vec::new()));
                let body =
                    self.element(inner, if *times == Times::AtMostOnce { next } else { fork })?;
                let ways = if *is_greedy { vec![body, next] } else { vec![next, body] };
                self.states[fork as usize] = State::Fork { next: ways, is_lazy: !is_greedy };
                return Ok(if *times == Times::AtLeastOnce { body } else { fork });
            }
        };
        Ok(self.add(state))
    }
}

/// The characters that a `~` leaves out.
pub fn excluded(files: &Files, elements: &[Element], place: &Place) -> Result<CharSet, Diagnostic> {
    let mut set = CharSet::empty();
    let mut pending = elements.iter().collect::<Vec<_>>();
    while let Some(element) = pending.pop() {
        match element {
            Element::Set(more) => set.add(more),
            Element::Literal(literal) if literal.text.chars().count() == 1 => {
                for character in literal.text.chars() {
                    set.add(&CharSet::of(character));
                }
            }
            Element::Block(inner) if inner.iter().all(|each| each.elements.len() == 1) => {
                pending.extend(inner.iter().flat_map(|each| &each.elements));
            }
            _ => {
                return Err(files
                    .error(place, "in a lexer rule, `~` takes only single characters and sets"));
            }
        }
    }
    Ok(set)
}
