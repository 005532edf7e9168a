//! Describes an input by its features: which construct stands in which field of another.
//!
//! Each is only a hash, which knows nothing of what a construct means.

use super::outline::Outline;
use crate::generate::corpus::Feature;

/// The most features of one construct, which bounds the corpus. Further ones count as the same.
const FEATURES_IN_A_GROUP: u64 = 1021;

/// The nearest construct around a node, and the field of it that the node is in.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// A hash of the construct's production, such as `Binary`.
    construct: u64,
    /// A hash of the field and of any operator, such as the left of a `Binary` with `+`.
    field: u64,
}

/// Each feature of a term once, in order, with a node that has it.
pub fn features(outline: Outline) -> Vec<(Feature, usize)> {
    let mut slots = vec![Slot::default(); outline.nodes.len()];
    let mut features = Vec::with_capacity(slots.len());
    for at in 0..slots.len() {
        let (slot, own) = (slots[at], outline.traits(at));
        let children = outline.layout.children(at);
        if outline.is_grouping(at) {
            children.for_each(|child| slots[child] = slot);
            continue;
        }

        let traits = outline.layout.children(at).map(|child| outline.traits(child));
        let key = traits.filter(|child| child.is_tag).fold(own.key, |key, tag| mix(key, tag.key));
        for (field, child) in (0..).zip(children) {
            slots[child] = Slot { construct: own.key, field: mix(key, field) };
        }
        if !own.is_name && !own.is_tag {
            let variant = (mix(slot.field, key) >> 32) % FEATURES_IN_A_GROUP;
            features.push((Feature { group: slot.construct as u32, variant: variant as u32 }, at));
        }
    }
    features.sort_unstable();
    features.dedup_by_key(|(feature, _)| *feature);
    features
}

fn mix(hash: u64, part: u64) -> u64 {
    (hash.rotate_left(26) ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1)
}
