//! A random choice from an iterator.

use coincide_semantics::Choices;

/// One of the items, each as likely as the others. It draws a choice even if there are none.
pub fn any_of<T>(mut items: impl Iterator<Item = T> + Clone, choices: &mut Choices) -> Option<T> {
    let count = items.clone().count();
    items.nth(choices.below(count))
}
