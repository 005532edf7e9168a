//! The parser's rules in a plain form, where each block, `?` and `*` is a rule of its own.

use std::collections::HashMap;

use rustc_hash::FxHashMap;

use super::files::Files;
use super::syntax::{self, EOF, Element, Place, Times};
use super::vocabulary::{NEVER, TokenId, Vocabulary};
use crate::Diagnostic;
use crate::term::{intern, limits};

pub type RuleId = u32;

/// The longest chain of rules in which one's tree may stand for all. Each has the productions of
/// those below it, so with no limit the grammar would grow with the square of the chain.
const LONGEST_CHAIN: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A token with only one text, which a tree need not hold.
    Fixed(TokenId),
    Rule(RuleId),
}

pub struct Rule {
    pub name: String,
    pub place: Place,
    pub body: Body,
}

pub enum Body {
    Choice(Vec<Alternative>),
    Optional(RuleId),
    Repeated(RuleId),
    /// A token with many texts.
    Token(TokenId),
}

pub struct Alternative {
    /// The name of its records in a tree, such as `exp#3`.
    pub name: &'static str,
    pub label: Option<String>,
    pub symbols: Vec<Symbol>,
    pub is_right_associative: bool,
    /// The index of its only required symbol, if that is another rule, as `term` is in
    /// `sum: term ('+' term)*`. Where the rest is absent, that rule's tree stands for the whole, so
    /// a chain of precedence levels adds nothing to a tree that doesn't use them.
    pub sole: Option<usize>,
}

#[derive(Default)]
pub struct Rules {
    /// Those that the start rule reaches, which is the first.
    pub all: Vec<Rule>,
    pub by_name: HashMap<String, RuleId>,
    /// The rule and the number of each alternative.
    pub alternatives: FxHashMap<&'static str, (RuleId, usize)>,
    /// Each token that is named or spelt, with the written rule where that is.
    pub mentions: Vec<(TokenId, RuleId)>,
}

/// Turns the rules as written into plain ones.
struct Lowering<'a> {
    files: &'a Files,
    vocabulary: &'a Vocabulary,
    written: HashMap<&'a str, &'a syntax::Rule>,
    rules: Rules,
    /// Rules that have a number, but no body yet.
    pending: Vec<(RuleId, &'a syntax::Rule)>,
    /// The written rule at hand, and how many blocks it has had.
    current: &'a syntax::Rule,
    blocks: usize,
}

impl Rules {
    pub const START: RuleId = 0;

    /// It warns of a rule that has no finite text, if inputs can do without it.
    pub fn new(
        files: &Files,
        vocabulary: &Vocabulary,
        start: Option<&str>,
    ) -> Result<(Self, Option<Diagnostic>), Diagnostic> {
        let written: HashMap<_, _> =
            files.parser_rules.iter().map(|rule| (rule.name.text.as_str(), rule)).collect();
        for element in files.parser_rules.iter().flat_map(syntax::Rule::elements) {
            if let Element::Reference(name) = element
                && !name.is_of_a_token()
                && !written.contains_key(&*name.text)
            {
                let error = files.error(&name.place, format!("undefined rule `{}`", name.text));
                return Err(error.suggest(&name.text, rule_names(files)));
            }
        }

        let current = start_rule(files, start)?;
        let rules = Self::default();
        let mut lowering =
            Lowering { files, vocabulary, written, rules, pending: Vec::new(), current, blocks: 0 };
        lowering.start(current);
        while let Some((id, rule)) = lowering.pending.pop() {
            lowering.current = rule;
            lowering.blocks = 0;
            let alternatives = lowering.alternatives(&rule.alternatives)?;
            lowering.define(id, alternatives);
        }

        let warning = lowering.disable_endless_rules()?;
        let mut rules = lowering.rules;
        let mut lengths = vec![None; rules.all.len()];
        for id in 0..rules.all.len() {
            rules.cut_chains(id, &mut lengths);
        }
        Ok((rules, warning))
    }

    /// Keeps the chains of `sole` from a rule within the limit, and gives the length of the longest.
    fn cut_chains(&mut self, id: usize, lengths: &mut [Option<usize>]) -> usize {
        if let Some(known) = lengths[id] {
            return known;
        }
        lengths[id] = Some(0);
        let Body::Choice(alternatives) = &mut self.all[id].body else { return 0 };
        let mut alternatives = std::mem::take(alternatives);
        let mut longest = 0;
        for alternative in &mut alternatives {
            if let Some(Symbol::Rule(sole)) = alternative.sole.map(|at| alternative.symbols[at]) {
                match limits::grow(|| self.cut_chains(sole as usize, lengths)) {
                    LONGEST_CHAIN => alternative.sole = None,
                    length => longest = longest.max(length + 1),
                }
            }
        }
        self.all[id].body = Body::Choice(alternatives);
        lengths[id] = Some(longest);
        longest
    }

    /// The rules that have no finite text made of the usable tokens, in order.
    pub fn textless(&self, is_usable: impl Fn(TokenId) -> bool) -> Vec<RuleId> {
        let mut is_finite: Vec<_> =
            self.all.iter().map(|rule| !matches!(rule.body, Body::Choice(_))).collect();
        let mut open: Vec<RuleId> = (0..self.all.len() as RuleId).rev().collect();
        loop {
            let count = open.len();
            open.retain(|&id| {
                if let Body::Choice(alternatives) = &self[id].body {
                    let ends = |symbol: &Symbol| match *symbol {
                        Symbol::Fixed(token) => is_usable(token),
                        Symbol::Rule(rule) => is_finite[rule as usize],
                    };
                    is_finite[id as usize] =
                        alternatives.iter().any(|each| each.symbols.iter().all(ends));
                }
                !is_finite[id as usize]
            });
            if open.len() == count {
                open.reverse();
                return open;
            }
        }
    }

    fn may_be_absent(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Fixed(_) => false,
            Symbol::Rule(rule) => matches!(self[rule].body, Body::Optional(_) | Body::Repeated(_)),
        }
    }
}

impl std::ops::Index<RuleId> for Rules {
    type Output = Rule;

    fn index(&self, rule: RuleId) -> &Rule {
        &self.all[rule as usize]
    }
}

fn rule_names(files: &Files) -> impl Iterator<Item = &str> {
    files.parser_rules.iter().map(|rule| rule.name.text.as_str())
}

/// The rule of this name. Without a name, it is the first that ends in `EOF`, or else the first.
fn start_rule<'a>(files: &'a Files, name: Option<&str>) -> Result<&'a syntax::Rule, Diagnostic> {
    let rules = &files.parser_rules;
    let Some(name) = name else {
        return Ok(rules.iter().find(|rule| ends_in_eof(&rule.alternatives)).unwrap_or(&rules[0]));
    };
    rules.iter().find(|rule| rule.name.text == name).ok_or_else(|| {
        Diagnostic::new(format!("`{}` has no parser rule `{name}`", files.name))
            .suggest(name, rule_names(files))
    })
}

fn ends_in_eof(alternatives: &[syntax::Alternative]) -> bool {
    alternatives.iter().any(|alternative| match alternative.elements.last() {
        Some(Element::Reference(name)) => name.text == EOF,
        _ => false,
    })
}

impl<'a> Lowering<'a> {
    /// Makes the rules that have no finite text match nothing, and gives a warning if there are
    /// any. It fails if the start rule is one.
    fn disable_endless_rules(&mut self) -> Result<Option<Diagnostic>, Diagnostic> {
        let endless = self.rules.textless(|_| true);
        // Blocks have a dot in their names. Of the written rules, the one that was reached last is
        // the likeliest to be at fault itself.
        let culprit =
            endless.iter().map(|&id| &self.rules[id]).rfind(|rule| !rule.name.contains('.'));
        let error = culprit.map(|Rule { name, place, .. }| {
            let help = "each of its alternatives needs itself, or another such rule: \
                        give it a base case";
            self.files.error(place, format!("the rule `{name}` has no finite text")).help(help)
        });

        for &id in &endless {
            self.define(id, vec![sequence(vec![Symbol::Fixed(NEVER)])]);
        }
        match error {
            Some(error) if endless[0] == Rules::START => Err(error),
            error => Ok(error.map(Diagnostic::warning)),
        }
    }

    /// Makes the first rule: this one, or else one that lets hidden text come before it.
    fn start(&mut self, rule: &'a syntax::Rule) {
        let Some(hidden) = self.vocabulary.hidden else {
            self.named(rule);
            return;
        };
        let name = format!("{}.0", rule.name.text);
        let whole = self.rule(name, &rule.name.place, Body::Choice(Vec::new()));
        let start = Symbol::Rule(self.named(rule));
        let with_hidden = sequence(vec![self.token(hidden), start]);
        self.define(whole, vec![sequence(vec![start]), with_hidden]);
    }

    /// The rule of this name, which gets `body` if it is new.
    fn rule(&mut self, name: String, place: &Place, body: Body) -> RuleId {
        let Rules { all, by_name, .. } = &mut self.rules;
        *by_name.entry(name.clone()).or_insert_with(|| {
            all.push(Rule { name, place: place.clone(), body });
            all.len() as RuleId - 1
        })
    }

    /// The number of a written rule, which is queued to be lowered if it is new.
    fn named(&mut self, rule: &'a syntax::Rule) -> RuleId {
        let count = self.rules.all.len();
        let id = self.rule(rule.name.text.clone(), &rule.name.place, Body::Choice(Vec::new()));
        if self.rules.all.len() > count {
            self.pending.push((id, rule));
        }
        id
    }

    fn define(&mut self, id: RuleId, mut alternatives: Vec<Alternative>) {
        for (number, alternative) in alternatives.iter_mut().enumerate() {
            alternative.name = intern(&format!("{}#{}", self.rules[id].name, number + 1));
            self.rules.alternatives.insert(alternative.name, (id, number));

            let symbols = alternative.symbols.iter().copied().enumerate();
            let mut required = symbols.filter(|&(_, symbol)| !self.rules.may_be_absent(symbol));
            if let (Some((at, Symbol::Rule(only))), None) = (required.next(), required.next())
                && only != id
            {
                alternative.sole = Some(at);
            }
        }
        self.rules.all[id as usize].body = Body::Choice(alternatives);
    }

    fn block(&mut self, alternatives: Vec<Alternative>) -> RuleId {
        self.blocks += 1;
        let name = format!("{}.{}", self.current.name.text, self.blocks);
        let id = self.rule(name, &self.current.name.place, Body::Choice(Vec::new()));
        self.define(id, alternatives);
        id
    }

    fn alternatives(
        &mut self,
        written: &'a [syntax::Alternative],
    ) -> Result<Vec<Alternative>, Diagnostic> {
        let lowered = written.iter().map(|alternative| {
            let mut symbols = Vec::new();
            self.elements(&alternative.elements, &mut symbols)?;
            Ok(Alternative {
                label: alternative.label.clone(),
                is_right_associative: alternative.is_right_associative,
                ..sequence(symbols)
            })
        });
        lowered.collect()
    }

    fn token(&mut self, token: TokenId) -> Symbol {
        let known = &self.vocabulary[token];
        if known.spelling.is_some() || known.texts.is_empty() {
            Symbol::Fixed(token)
        } else {
            Symbol::Rule(self.rule(known.name.clone(), &known.place, Body::Token(token)))
        }
    }

    fn token_of(&self, element: &Element) -> Option<TokenId> {
        match element {
            Element::Reference(name) => self.vocabulary.named(&name.text),
            Element::Literal(literal) => self.vocabulary.spelt(&literal.text),
            _ => None,
        }
    }

    fn elements(
        &mut self,
        elements: &'a [Element],
        symbols: &mut Vec<Symbol>,
    ) -> Result<(), Diagnostic> {
        elements.iter().try_for_each(|element| self.element(element, symbols))
    }

    /// Appends the symbols that `element` stands for.
    fn element(
        &mut self,
        element: &'a Element,
        symbols: &mut Vec<Symbol>,
    ) -> Result<(), Diagnostic> {
        if let Some(token) = self.token_of(element) {
            self.rules.mentions.push((token, self.rules.by_name[&self.current.name.text]));
            symbols.push(self.token(token));
            return Ok(());
        }

        let rule = match element {
            Element::Reference(name) => self.named(self.written[name.text.as_str()]),
            Element::Block(inner) => {
                if let [only] = &inner[..] {
                    return self.elements(&only.elements, symbols);
                }
                let alternatives = self.alternatives(inner)?;
                self.block(alternatives)
            }
            Element::Not(inner, place) => self.any_token_but(inner, place)?,
            Element::Repeat { inner, times, .. } => {
                let item = self.as_one_rule(inner)?;
                // `x+` is `x x*`.
                if *times == Times::AtLeastOnce {
                    symbols.push(Symbol::Rule(item));
                }
                let (sign, body) = match times {
                    Times::AtMostOnce => ('?', Body::Optional(item)),
                    Times::Any | Times::AtLeastOnce => ('*', Body::Repeated(item)),
                };
                let name = format!("{}{sign}", self.rules[item].name);
                self.rule(name, &self.current.name.place, body)
            }
            Element::Literal(_) | Element::Set(_) => {
                let message = "a range of characters belongs in a lexer rule";
                return Err(self.files.error(&self.current.name.place, message));
            }
        };
        symbols.push(Symbol::Rule(rule));
        Ok(())
    }

    fn as_one_rule(&mut self, element: &'a Element) -> Result<RuleId, Diagnostic> {
        let mut symbols = Vec::new();
        self.element(element, &mut symbols)?;
        Ok(match symbols[..] {
            [Symbol::Rule(only)] => only,
            _ => self.block(vec![sequence(symbols)]),
        })
    }

    /// The rule for a `~`: a choice of all the tokens that it doesn't list.
    fn any_token_but(&mut self, listed: &[Element], place: &Place) -> Result<RuleId, Diagnostic> {
        let listed = listed.iter().flat_map(|element| match element {
            Element::Block(inner) => inner.iter().flat_map(|each| &each.elements).collect(),
            other => vec![other],
        });
        let left_out: Option<Vec<_>> = listed.map(|element| self.token_of(element)).collect();
        let Some(left_out) = left_out else {
            return Err(self.files.error(place, "in a parser rule, `~` takes only tokens"));
        };

        let alternatives = (NEVER + 1..self.vocabulary.tokens.len() as TokenId)
            .filter(|token| !left_out.contains(token) && Some(*token) != self.vocabulary.hidden)
            .map(|token| sequence(vec![self.token(token)]))
            .collect();
        Ok(self.block(alternatives))
    }
}

fn sequence(symbols: Vec<Symbol>) -> Alternative {
    Alternative { name: "", label: None, symbols, is_right_associative: false, sole: None }
}
