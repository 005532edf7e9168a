//! Cuts source text into tokens.

use crate::syntax::{Kind, Result, Token};

const KEYWORDS: &str =
    "and class else false for fun if nil or print return super this true var while";

/// The tokens of `rest`, of which the last is `Kind::End`.
pub fn scan(mut rest: &'static str) -> Result<Vec<Token>> {
    let (mut tokens, mut line) = (Vec::new(), 1);
    while let Some(first) = rest.chars().next() {
        let fault = |message| {
            Token { kind: Kind::Fixed, text: &rest[..first.len_utf8()], line }.error(message)
        };
        let (kind, length) = match first {
            ' ' | '\t' | '\r' | '\n' => (None, 1),
            '/' if rest.starts_with("//") => (None, span(rest, |c| c != '\n')),
            '!' | '=' | '<' | '>' if rest[1..].starts_with('=') => (Some(Kind::Fixed), 2),
            _ if "(){},.-+;*/!=<>".contains(first) => (Some(Kind::Fixed), 1),
            '"' => {
                let inside = rest[1..].find('"').ok_or_else(|| fault("the string never ends"))?;
                (Some(Kind::String), inside + 2)
            }
            '0'..='9' => {
                let digits = |text| span(text, |c| c.is_ascii_digit());
                let whole = digits(rest);
                let fraction = rest[whole..].strip_prefix('.').map_or(0, digits);
                (Some(Kind::Number), if fraction == 0 { whole } else { whole + 1 + fraction })
            }
            'a'..='z' | 'A'..='Z' | '_' => {
                let word = &rest[..span(rest, |c| c.is_ascii_alphanumeric() || c == '_')];
                let reserved = KEYWORDS.split(' ').any(|keyword| keyword == word);
                (Some(if reserved { Kind::Fixed } else { Kind::Name }), word.len())
            }
            _ => return Err(fault("no token starts with this character")),
        };
        let text;
        (text, rest) = rest.split_at(length);
        tokens.extend(kind.map(|kind| Token { kind, text, line }));
        line += text.matches('\n').count();
    }
    tokens.push(Token { kind: Kind::End, text: "", line });
    Ok(tokens)
}

/// The length of the start of `text` whose characters all belong.
fn span(text: &str, belongs: fn(char) -> bool) -> usize {
    text.len() - text.trim_start_matches(belongs).len()
}
