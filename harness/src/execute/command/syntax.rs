//! Finds the simple commands in a line of POSIX shell. It checks nothing, and leaves that to the shell.

use std::ops::Range;

/// After these comes another command, or nothing.
const RESERVED: [&str; 13] =
    ["if", "then", "elif", "else", "fi", "while", "until", "do", "done", "esac", "!", "{", "}"];

/// A program with its arguments and redirections.
#[derive(Default)]
pub struct Simple {
    pub range: Range<usize>,
    /// Its assignments, its program and its arguments.
    pub words: Vec<Word>,
    /// The files after `<`.
    pub inputs: Vec<Word>,
    pub is_in_background: bool,
}

pub struct Word {
    pub start: usize,
    /// Without its quotes. Nothing is expanded.
    pub text: String,
}

pub fn simple_commands(text: &str) -> Vec<Simple> {
    let mut reader = Reader { text, at: 0, found: Vec::new(), documents: Vec::new(), depth: 0 };
    reader.list();
    reader.found
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    found: Vec<Simple>,
    /// The words that end the here-documents which begin on the next line.
    documents: Vec<String>,
    depth: usize,
}

impl Reader<'_> {
    /// Past this depth of brackets, the rest of the line is left unread.
    const DEEPEST: usize = 100;

    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.at += character.len_utf8())
    }

    fn take(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text);
        self.at += if is_next { text.len() } else { 0 };
        is_next
    }

    fn skip_past(&mut self, end: &str) {
        self.at += self.rest().find(end).map_or(self.rest().len(), |at| at + end.len());
    }

    fn skip_blanks(&mut self) {
        while self.take(" ") || self.take("\t") || self.take("\\\n") {}
    }

    /// Reads commands up to a closing bracket, or to the end.
    fn list(&mut self) {
        self.depth += 1;
        if self.depth > Self::DEEPEST {
            self.at = self.text.len();
        }
        loop {
            self.skip_blanks();
            match self.peek() {
                None | Some(')') => break,
                Some('#' | '\n') => self.skip_line(),
                Some(';') if self.take(";;") => self.skip_pattern(),
                Some(';' | '|' | '&') => self.at += 1,
                Some('(') => {
                    self.at += 1;
                    self.list();
                }
                Some(_) => self.command(),
            }
        }
        self.next();
        self.depth -= 1;
    }

    fn skip_line(&mut self) {
        self.skip_past("\n");
        for end in std::mem::take(&mut self.documents) {
            while let Some(line) = self.rest().lines().next() {
                let is_last = line.trim_start_matches('\t') == end;
                self.skip_past("\n");
                if is_last {
                    break;
                }
            }
        }
    }

    /// Skips `a | b)` in a `case`, or else its `esac`.
    fn skip_pattern(&mut self) {
        loop {
            self.skip_blanks();
            match self.peek() {
                Some('#' | '\n') => self.skip_line(),
                Some('(' | '|') => self.at += 1,
                Some(')') => return self.at += 1,
                _ if matches!(&*self.word().text, "esac" | "") => return,
                _ => {}
            }
        }
    }

    fn command(&mut self) {
        let mut simple = Simple { range: self.at..self.at, ..Simple::default() };
        while !matches!(self.peek(), None | Some(';' | '|' | '&' | '\n' | '#' | '(' | ')')) {
            if !self.redirection(&mut simple) {
                let word = self.word();
                if word.start == simple.range.start && self.skip_if_reserved(word.start) {
                    return;
                }
                simple.words.push(word);
            }
            simple.range.end = self.at;
            self.skip_blanks();
        }
        simple.is_in_background = self.peek() == Some('&') && !self.rest().starts_with("&&");
        // A bracket after a word makes that the name of a function.
        if !simple.words.is_empty() && self.peek() != Some('(') {
            self.found.push(simple);
        }
    }

    /// If the word just read is part of a compound command, skips on to where a command may begin.
    fn skip_if_reserved(&mut self, start: usize) -> bool {
        match &self.text[start..self.at] {
            "for" => while !matches!(&*self.word().text, "do" | "") {},
            "[[" => self.skip_past("]]"),
            "case" => {
                self.word();
                self.skip_past("in");
                self.skip_pattern();
            }
            word => return RESERVED.contains(&word),
        }
        true
    }

    fn redirection(&mut self, simple: &mut Simple) -> bool {
        let after_number = self.rest().trim_start_matches(|c: char| c.is_ascii_digit());
        let operators = ["<<<", "<<-", "<<", "<&", "<>", "<", ">>", ">&", ">|", ">"];
        let Some(operator) = operators.into_iter().find(|each| after_number.starts_with(each))
        else {
            return false;
        };
        self.skip_past(operator);
        let target = self.word();
        match operator {
            "<<" | "<<-" => self.documents.push(target.text),
            "<" | "<>" => simple.inputs.push(target),
            _ => {}
        }
        true
    }

    /// It is empty if an operator comes first.
    fn word(&mut self) -> Word {
        self.skip_blanks();
        let start = self.at;
        while self.peek().is_some_and(|next| !" \t\n;|&<>()".contains(next)) {
            if self.take("'") {
                self.skip_past("'");
            } else if self.take("\"") {
                while self.peek().is_some() && !self.take("\"") {
                    self.character_or_expansion();
                }
            } else {
                self.character_or_expansion();
            }
        }
        let typed = &self.text[start..self.at];
        let text = shell_words::split(typed).map_or(typed.to_owned(), |parts| parts.concat());
        Word { start, text }
    }

    fn character_or_expansion(&mut self) {
        if self.take("$((") {
            self.skip_nested('(', ')', 2);
        } else if self.take("${") {
            self.skip_nested('{', '}', 1);
        } else if self.take("$(") {
            self.list();
        } else if self.take("`") {
            self.skip_past("`");
        } else if self.next() == Some('\\') {
            self.next();
        }
    }

    fn skip_nested(&mut self, open: char, close: char, mut depth: usize) {
        while depth > 0
            && let Some(next) = self.next()
        {
            depth = depth + usize::from(next == open) - usize::from(next == close);
        }
    }
}
