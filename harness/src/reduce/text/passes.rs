//! The order of the passes over text.

use super::edits::Text;
use super::{lists, names, structure, tokens};
use crate::reduce::problem::Passes;

/// Some passes try words of the `original` text, which may have gone from it by then.
pub fn text_passes(original: &[u8]) -> Passes<Text> {
    let words = names::common_words(original);
    Passes {
        first: vec![Box::new(structure::delete_comments)],
        usual: vec![
            Box::new(structure::delete_units),
            Box::new(lists::delete_items),
            Box::new(lists::delete_layers),
            Box::new(structure::lift_bodies),
            Box::new(structure::delete_lines),
            Box::new(structure::simplify_groups),
            Box::new(names::delete_by_name),
            Box::new(tokens::delete_tokens),
            Box::new(tokens::replace_tokens),
            Box::new(names::merge_names),
            Box::new(tokens::squeeze_blanks),
            Box::new(names::shorten_names),
            Box::new(tokens::delete_characters),
        ],
        last_resorts: vec![
            Box::new(tokens::move_values),
            Box::new(names::pass_literals),
            Box::new(tokens::delete_spans),
            Box::new(tokens::drop_operands),
            Box::new(move |problem| names::borrow_words(problem, &words)),
        ],
    }
}
