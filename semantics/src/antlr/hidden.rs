//! What a grammar hides but a program may need, such as a directive or a shebang line.
//!
//! The tree of a source file starts with one token that holds all such text. So variations of the
//! file keep it, and shrinking can cut it down like any other token.

use std::ops::Range;

use super::files::Files;
use super::lexer::Lexer;
use super::syntax::Element;

/// The name of that token. ANTLR reserves it, so no grammar has one of its own.
pub const NAME: &str = "HIDDEN";

/// Whether the grammar may hide more than white space.
pub fn is_possible(files: &Files) -> bool {
    let is_solid = |character: char| !character.is_whitespace();
    let hiding = files.lexer_rules.iter();
    let hiding = hiding.filter(|rule| rule.alternatives.iter().any(|each| each.is_hidden()));
    hiding.flat_map(|rule| rule.elements()).any(|element| match element {
        Element::Literal(literal) => literal.text.contains(is_solid),
        Element::Set(set) => {
            set.ranges().iter().flat_map(|range| range.start()..=range.end()).any(is_solid)
        }
        Element::Reference(_) | Element::Not(..) => true,
        Element::Block(_) | Element::Repeat { .. } => false,
    })
}

/// What lies between the `tokens` in this span of a text, in a form that may go before them all.
pub fn gathered(
    lexer: &Lexer,
    text: &str,
    span: Range<usize>,
    tokens: impl Iterator<Item = Range<usize>>,
) -> String {
    let mut gathered = String::new();
    let mut at = span.start;
    for token in tokens.chain(std::iter::once(span.end..span.end)) {
        let gap = &text[at..token.start];
        if !gap.trim().is_empty() {
            let piece = if at == span.start { gap.to_owned() } else { format!("{}\n", gap.trim()) };
            if lexer.hides(&piece) {
                gathered += &piece;
            }
        }
        at = token.end;
    }
    gathered
}
