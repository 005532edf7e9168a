//! The types of token, and the texts that each may have.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::files::Files;
use super::hidden;
use super::lexer::Lexer;
use super::samples::Sampler;
use super::syntax::{Alternative, Command, DEFAULT_MODE, EOF, Element, Name, Place, Rule};

pub type TokenId = u32;
/// The end of the text, which grammars call `EOF`.
pub const END: TokenId = 0;
/// A token that no text is.
pub const NEVER: TokenId = 1;

#[derive(Default)]
pub struct TokenType {
    /// For a literal that no rule names, the literal in quotes.
    pub name: String,
    pub place: Place,
    /// Its text, if it has only one, apart from case.
    pub spelling: Option<Arc<str>>,
    /// Texts that are known to lex as this token, simplest first. With none it is never generated.
    pub texts: Vec<Arc<str>>,
    /// How many of them are plain names or small numbers.
    pub usual: usize,
}

#[derive(Default)]
pub struct Vocabulary {
    pub tokens: Vec<TokenType>,
    /// The token that holds a source file's hidden text, if the grammar can have any.
    pub hidden: Option<TokenId>,
    by_name: HashMap<String, TokenId>,
    by_literal: HashMap<String, TokenId>,
    /// In the order in which ANTLR numbers them, from 1.
    numbered: Vec<TokenId>,
}

impl Vocabulary {
    /// A literal in a parser rule that no lexer rule spells becomes a rule, before all others.
    pub fn new(files: &mut Files) -> Self {
        let mut this = Self::default();
        this.add(&Name { text: EOF.into(), place: Place::default() });
        this.add(&Name { text: "<never>".into(), place: Place::default() });
        this.tokens[END as usize].spelling = Some("".into());

        for rule in files.lexer_rules.iter().filter(|rule| !rule.is_fragment) {
            let token = this.add(&rule.name);
            if let Some(literal) = rule.literal() {
                this.by_literal.entry(literal.to_owned()).or_insert(token);
            }
        }
        for name in &files.declared_tokens {
            this.add(name);
        }

        let parser_elements = || files.parser_rules.iter().flat_map(Rule::elements);
        let mut implicit = Vec::new();
        for element in parser_elements() {
            if let Element::Literal(literal) = element
                && !this.by_literal.contains_key(&literal.text)
            {
                let rule = implicit_rule(literal, files);
                let token = this.add(&rule.name);
                this.by_literal.insert(literal.text.clone(), token);
                implicit.push(rule);
            }
        }

        // ANTLR lets a parser name a token that no rule makes, which then never comes.
        for element in parser_elements() {
            if let Element::Reference(name) = element
                && name.is_of_a_token()
            {
                this.add(name);
            }
        }

        files.lexer_rules.splice(0..0, implicit);
        this.number_tokens(files);
        this
    }

    /// A rule that says `type` or `more` gets a number only if it is a literal, and then a late one.
    fn number_tokens(&mut self, files: &Files) {
        let rules = || files.lexer_rules.iter().filter(|rule| !rule.is_fragment);
        let has_own_type = |rule: &&Rule| {
            let mut commands = rule.alternatives.iter().flat_map(|each| &each.commands);
            !commands.any(|command| matches!(command, Command::Type(_) | Command::More))
        };
        let literals = rules().filter(|rule| rule.literal().is_some());
        let of_rules = rules().filter(has_own_type).chain(literals).map(|rule| &rule.name);
        let names = files.declared_by_lexer.iter().chain(of_rules).chain(&files.declared_tokens);
        let mut seen = HashSet::new();
        self.numbered =
            names.map(|name| self.by_name[&name.text]).filter(|&id| seen.insert(id)).collect();
    }

    fn add(&mut self, name: &Name) -> TokenId {
        *self.by_name.entry(name.text.clone()).or_insert_with(|| {
            self.tokens.push(TokenType {
                name: name.text.clone(),
                place: name.place.clone(),
                ..TokenType::default()
            });
            self.tokens.len() as TokenId - 1
        })
    }

    /// It is generated only as the empty text.
    pub fn add_hidden(&mut self) {
        self.hidden = Some(self.tokens.len() as TokenId);
        let (name, texts) = (hidden::NAME.to_owned(), vec!["".into()]);
        self.tokens.push(TokenType { name, texts, usual: 1, ..TokenType::default() });
    }

    pub fn named(&self, name: &str) -> Option<TokenId> {
        self.by_name.get(name).copied()
    }

    /// Whether the token can be generated.
    pub fn has_text(&self, token: TokenId) -> bool {
        token == END || !self[token].texts.is_empty()
    }

    pub fn spelt(&self, literal: &str) -> Option<TokenId> {
        self.by_literal.get(literal).copied()
    }

    /// The type of the tokens that one alternative of a lexer rule makes.
    pub fn made_by(&self, rule: &Rule, alternative: &Alternative) -> Option<TokenId> {
        let retyped = alternative.commands.iter().find_map(|command| match command {
            Command::Type(name) => Some(name),
            _ => None,
        });
        let name = &retyped.unwrap_or(&rule.name).text;
        match name.parse::<usize>() {
            Ok(0) => self.named(&rule.name.text),
            Ok(number) => self.numbered.get(number - 1).copied(),
            Err(_) => self.named(name),
        }
    }

    /// Each alternative that ends a token, with its rule and that token.
    pub fn makers<'a>(
        &self,
        files: &'a Files,
    ) -> impl Iterator<Item = (&'a Rule, &'a Alternative, TokenId)> {
        let rules = files.lexer_rules.iter().filter(|rule| !rule.is_fragment);
        rules
            .flat_map(|rule| rule.alternatives.iter().map(move |each| (rule, each)))
            .filter(|(_, alternative)| !alternative.is_more())
            .filter_map(|(rule, each)| Some((rule, each, self.made_by(rule, each)?)))
    }

    pub fn find_texts(&mut self, files: &Files, lexer: &Lexer) {
        let mut sampler = Sampler::new(files, self, lexer);
        let found: Vec<_> =
            (1..self.tokens.len() as TokenId).map(|token| sampler.texts_of(token)).collect();
        drop(sampler);
        let mut is_in_reach = vec![false; self.tokens.len()];
        let modes = files.entered_modes();
        for (rule, _, token) in self.makers(files) {
            is_in_reach[token as usize] |= modes.contains(rule.mode.as_str());
        }

        let tokens = self.tokens.iter_mut().zip(is_in_reach).skip(1);
        for ((token, _), texts) in tokens.zip(found).filter(|((_, is_in_reach), _)| *is_in_reach) {
            token.spelling = texts.all.first().filter(|_| texts.is_fixed).cloned();
            token.texts = texts.all;
            token.usual = texts.usual;
        }
    }
}

/// The lexer rule that matches just `literal`.
fn implicit_rule(literal: &Name, files: &Files) -> Rule {
    let elements = vec![Element::Literal(literal.clone())];
    Rule {
        name: Name { text: format!("'{}'", literal.text), place: literal.place.clone() },
        is_fragment: false,
        mode: DEFAULT_MODE.into(),
        ignores_case: Some(files.ignores_case),
        alternatives: vec![Alternative { elements, ..Alternative::default() }],
    }
}

impl std::ops::Index<TokenId> for Vocabulary {
    type Output = TokenType;

    fn index(&self, token: TokenId) -> &TokenType {
        &self.tokens[token as usize]
    }
}
