//! Users' text on the page.

use std::borrow::Cow;

use coincide_semantics::text::printable;

/// The template escapes markup, and this spells out what is invisible.
pub fn text(text: &str) -> Cow<'_, str> {
    printable(text)
}
