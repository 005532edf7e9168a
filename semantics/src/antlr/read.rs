//! Reads one grammar file.

use std::ops::Range;

use super::charset::{self, CharSet};
use super::scan::{Scanner, Token};
use super::syntax::{
    Alternative, Command, DEFAULT_MODE, Element, File, GrammarType, Name, Place, Rule, Times,
};
use crate::text::{Diagnostic, Source};

const MAX_NESTING: usize = 100;

type Read<T> = Result<T, Diagnostic>;

struct Reader<'a> {
    source: &'a Source,
    number: usize,
    scanner: Scanner<'a>,
    token: Token<'a>,
    span: Range<usize>,
    depth: usize,
    file: File,
}

/// Places in it will name the file by this `number`.
pub fn file(source: &Source, number: usize) -> Read<File> {
    let mut scanner = Scanner::new(source);
    let (token, span) = scanner.next()?;
    let mut reader =
        Reader { source, number, scanner, token, span, depth: 0, file: File::default() };
    reader.header()?;
    let mut mode = DEFAULT_MODE.to_owned();
    while reader.token != Token::End {
        if reader.take_word("mode")? {
            mode = reader.name("the name of a mode")?.text;
            reader.expect(";")?;
        } else {
            let rule = reader.rule(&mode)?;
            reader.file.rules.push(rule);
        }
    }
    Ok(reader.file)
}

impl<'a> Reader<'a> {
    fn advance(&mut self) -> Read<()> {
        (self.token, self.span) = self.scanner.next()?;
        Ok(())
    }

    fn place(&self) -> Place {
        Place { file: self.number, span: self.span.clone() }
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.span.clone(), message)
    }

    fn unexpected(&self, expected: &str) -> Diagnostic {
        let found = match self.token {
            Token::End => "the end of the file".to_owned(),
            _ => format!("`{}`", crate::text::clipped(&self.source.text[self.span.clone()], 40)),
        };
        self.error(format!("expected {expected}, found {found}"))
    }

    fn take_if(&mut self, is_wanted: bool) -> Read<bool> {
        if is_wanted {
            self.advance()?;
        }
        Ok(is_wanted)
    }

    fn take(&mut self, sign: &str) -> Read<bool> {
        self.take_if(self.token == Token::Sign(sign))
    }

    fn take_word(&mut self, word: &str) -> Read<bool> {
        self.take_if(self.token == Token::Word(word))
    }

    fn take_bracketed(&mut self) -> Read<bool> {
        self.take_if(matches!(self.token, Token::Bracketed(_)))
    }

    fn expect(&mut self, sign: &str) -> Read<()> {
        if self.take(sign)? { Ok(()) } else { Err(self.unexpected(&format!("`{sign}`"))) }
    }

    fn name(&mut self, expected: &str) -> Read<Name> {
        let Token::Word(text) = self.token else { return Err(self.unexpected(expected)) };
        let name = Name { text: text.to_owned(), place: self.place() };
        self.advance()?;
        Ok(name)
    }

    fn header(&mut self) -> Read<()> {
        if self.take_word("lexer")? {
            self.file.grammar_type = GrammarType::Lexer;
        } else if self.take_word("parser")? {
            self.file.grammar_type = GrammarType::Parser;
        }
        if !self.take_word("grammar")? {
            return Err(self.unexpected("`grammar Name;`"));
        }
        self.file.name = self.name("the grammar's name")?;
        self.expect(";")?;

        loop {
            if self.token == Token::List("options") {
                for (key, value) in self.options()? {
                    match key.as_str() {
                        "tokenVocab" => self.file.vocabulary = Some(value),
                        "caseInsensitive" => self.file.ignores_case = value.text == "true",
                        _ => {}
                    }
                }
            } else if self.take_word("import")? {
                self.imports()?;
            } else if let Token::List(list @ ("tokens" | "channels")) = self.token {
                self.advance()?;
                while !self.take("}")? {
                    let name = self.name("a name")?;
                    if list == "tokens" {
                        self.file.declared_tokens.push(name);
                    }
                    self.take(",")?;
                }
            } else if !self.named_action()? {
                return Ok(());
            }
        }
    }

    /// Reads `A, Alias = B;`.
    fn imports(&mut self) -> Read<()> {
        while self.token != Token::Sign(";") {
            let mut name = self.name("the name of a grammar")?;
            if self.take("=")? {
                name = self.name("the name of a grammar")?;
            }
            self.file.imports.push(name);
            self.take(",")?;
        }
        self.advance()
    }

    /// Reads `options { key = value; … }`, if that comes next.
    fn options(&mut self) -> Read<Vec<(String, Name)>> {
        let mut options = Vec::new();
        if self.take_if(self.token == Token::List("options"))? {
            while !self.take("}")? {
                let key = self.name("the name of an option")?.text;
                self.expect("=")?;
                let text = if let Token::Word(text) | Token::Literal(text) = self.token {
                    text
                } else {
                    ""
                };
                options.push((key, Name { text: text.to_owned(), place: self.place() }));
                self.skip_past(";")?;
            }
        }
        Ok(options)
    }

    fn skip_past(&mut self, sign: &str) -> Read<()> {
        while !matches!(self.token, Token::End | Token::Sign("}" | ":" | ";"))
            && self.token != Token::Sign(sign)
        {
            self.advance()?;
        }
        self.expect(sign)
    }

    /// Passes over `@members { … }` and the like, if that comes next.
    fn named_action(&mut self) -> Read<bool> {
        if !self.take("@")? {
            return Ok(false);
        }
        self.name("the name of an action")?;
        if self.take("::")? {
            self.name("the name of an action")?;
        }
        if self.take_if(self.token == Token::Code)? {
            Ok(true)
        } else {
            Err(self.unexpected("`{`"))
        }
    }

    fn rule(&mut self, mode: &str) -> Read<Rule> {
        let is_fragment = self.take_word("fragment")?;
        let mut rule = Rule { mode: mode.to_owned(), is_fragment, ..Rule::default() };
        self.scanner.is_in_parser_rule =
            matches!(self.token, Token::Word(name) if !name.starts_with(char::is_uppercase));
        rule.name = self.name("a rule")?;
        self.rule_prequel(&mut rule)?;

        self.expect(":")?;
        rule.alternatives = self.alternatives()?;
        if self.token == Token::Sign(":") {
            let error = self
                .unexpected("`;`")
                .help(format!("is the `;` after the rule `{}` missing?", rule.name.text));
            return Err(error);
        }
        self.expect(";")?;

        while self.take_word("catch")? || self.take_word("finally")? {
            self.take_bracketed()?;
            self.take_if(self.token == Token::Code)?;
        }
        Ok(rule)
    }

    /// Reads what may stand between a rule's name and its colon. Only `caseInsensitive` matters.
    fn rule_prequel(&mut self, rule: &mut Rule) -> Read<()> {
        loop {
            let options = self.options()?;
            if let Some((_, value)) = options.iter().find(|(key, _)| key == "caseInsensitive") {
                rule.ignores_case = Some(value.text == "true");
            }

            if self.take_word("throws")? {
                while self.name("the name of an exception").is_ok()
                    && (self.take(",")? || self.take(".")?)
                {}
            } else if !(self.take_bracketed()?
                || self.take_word("returns")?
                || self.take_word("locals")?
                || self.named_action()?)
            {
                return Ok(());
            }
        }
    }

    fn alternatives(&mut self) -> Read<Vec<Alternative>> {
        let mut alternatives = vec![self.alternative()?];
        while self.take("|")? {
            alternatives.push(self.alternative()?);
        }
        Ok(alternatives)
    }

    fn alternative(&mut self) -> Read<Alternative> {
        let mut alternative = Alternative::default();
        loop {
            match self.token {
                Token::Sign("<") => {
                    let start = self.span.start;
                    self.skip_past(">")?;
                    alternative.is_right_associative |=
                        self.source.text[start..self.span.start].contains("right");
                }
                Token::Code => {
                    if self.file.first_code.is_none() {
                        self.file.first_code = Some(self.place());
                    }
                    self.advance()?;
                    self.take("?")?;
                }
                Token::Sign("#") => {
                    self.advance()?;
                    alternative.label = Some(self.name("a label")?.text);
                }
                Token::Sign("->") => {
                    while self.take("->")? || self.take(",")? {
                        alternative.commands.extend(self.command()?);
                    }
                }
                Token::Sign("|" | ";" | ")" | ":") | Token::End => return Ok(alternative),
                _ => alternative.elements.push(self.element()?),
            }
        }
    }

    /// None for a command that changes nothing.
    fn command(&mut self) -> Read<Option<Command>> {
        let name = self.name("a lexer command")?;
        let mut argument = None;
        if self.take("(")? {
            argument = Some(self.name("a name")?);
            self.expect(")")?;
        }

        // ANTLR takes a capital first letter too.
        let (first, rest) = name.text.split_at_checked(1).unwrap_or_default();
        Ok(Some(match (&*(first.to_lowercase() + rest), argument) {
            ("channel", Some(channel))
                if ["0", "DEFAULT_TOKEN_CHANNEL"].contains(&&*channel.text) =>
            {
                return Ok(None);
            }
            ("skip", None) | ("channel", Some(_)) => Command::Hide,
            ("more", None) => Command::More,
            ("popMode", None) => Command::PopMode,
            ("type", Some(token)) => Command::Type(token),
            ("mode", Some(mode)) => Command::Mode(mode),
            ("pushMode", Some(mode)) => Command::PushMode(mode),
            _ => {
                let error = self.source.error(
                    name.place.span,
                    format!("`{}` is no lexer command in this form", name.text),
                );
                return Err(error.help(
                    "they are skip, more, popMode, type(T), channel(C), mode(M) and pushMode(M)",
                ));
            }
        }))
    }

    fn element(&mut self) -> Read<Element> {
        let mut inner = self.atom()?;
        if matches!(inner, Element::Reference(_)) && (self.take("=")? || self.take("+=")?) {
            inner = self.atom()?;
        }
        let times = match self.token {
            Token::Sign("?") => Times::AtMostOnce,
            Token::Sign("*") => Times::Any,
            Token::Sign("+") => Times::AtLeastOnce,
            _ => return Ok(inner),
        };
        self.advance()?;
        Ok(Element::Repeat { inner: Box::new(inner), times, is_greedy: !self.take("?")? })
    }

    fn atom(&mut self) -> Read<Element> {
        let place = self.place();
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(
                self.error(format!("this is nested deeper than the limit of {MAX_NESTING}"))
            );
        }

        let element = match self.token {
            Token::Word(_) => {
                let name = self.name("a name")?;
                // In a parser rule, brackets after a name hold its arguments.
                if self.scanner.is_in_parser_rule {
                    self.take_bracketed()?;
                }
                Element::Reference(name)
            }
            Token::Literal(_) => self.literal_or_range()?,
            Token::Bracketed(_) if self.scanner.is_in_parser_rule => {
                let message =
                    "a set of characters belongs in a lexer rule, whose name starts with a capital";
                return Err(self.error(message));
            }
            Token::Bracketed(text) => {
                let set = CharSet::read(text).map_err(|cause| self.error(cause))?;
                self.advance()?;
                Element::Set(set)
            }
            Token::Sign(".") => {
                self.advance()?;
                Element::Not(Vec::new(), place)
            }
            Token::Sign("~") => {
                self.advance()?;
                Element::Not(vec![self.atom()?], place)
            }
            Token::Sign("(") => self.block()?,
            _ => return Err(self.unexpected("a name, a literal or `(`")),
        };

        self.depth -= 1;
        if self.token == Token::Sign("<") && !matches!(element, Element::Block(_)) {
            self.skip_past(">")?;
        }
        Ok(element)
    }

    fn block(&mut self) -> Read<Element> {
        let opening = self.span.clone();
        self.advance()?;
        self.options()?;
        while self.named_action()? {}
        self.take(":")?;

        let alternatives = self.alternatives()?;
        self.expect(")").map_err(|error| error.at(self.source, opening).label("opened here"))?;
        Ok(Element::Block(alternatives))
    }

    /// Reads a literal, as code points.
    fn codes(&mut self) -> Read<Vec<u32>> {
        let Token::Literal(text) = self.token else { return Err(self.unexpected("a literal")) };
        let codes = charset::literal(text).map_err(|cause| self.error(cause))?;
        if codes.is_empty() {
            return Err(self.error("a literal can't be empty"));
        }
        self.advance()?;
        Ok(codes)
    }

    fn literal_or_range(&mut self) -> Read<Element> {
        let place = self.place();
        let first = self.codes()?;
        if self.take("..")? {
            return match (&first[..], &self.codes()?[..]) {
                ([first], [last]) if first <= last => {
                    Ok(Element::Set(CharSet::range(*first, *last)))
                }
                _ => Err(self
                    .source
                    .error(place.span, "a range goes from one character up to another")),
            };
        }

        // Going through UTF-16 joins a surrogate pair that is written as two escapes.
        let units = first.iter().flat_map(|&code| match char::from_u32(code) {
            Some(character) => character.encode_utf16(&mut [0; 2]).to_vec(),
            None => vec![code as u16],
        });
        Ok(match String::from_utf16(&units.collect::<Vec<_>>()) {
            Ok(text) => Element::Literal(Name { text, place }),
            // Half of a surrogate pair is in no text.
            Err(_) => Element::Set(CharSet::empty()),
        })
    }
}
