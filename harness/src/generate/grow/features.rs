//! Describes an input by its features: which construct stands where, and which name leads to which.
//!
//! Features stand in for the scopes and types that a grammar lacks. Each is only a hash, which knows
//! nothing of what a construct means.

use coincide_semantics::grammar::Form;
use coincide_semantics::term::Node;

use super::outline::{Outline, Route};
use crate::generate::corpus::Feature;

/// The most niches for the features of one construct, which bounds the corpus. Further
/// features share them.
const NICHES_IN_A_GROUP: u32 = 1021;

/// What a feature says.
#[derive(Clone, Copy)]
enum Aspect {
    /// Which construct is in which field of another.
    Operand,
    /// Which bodies and branches a statement is in.
    Nesting,
    /// How a name is placed relative to its declaration, if it has one.
    Scope,
    /// How a name is used, and what it was declared as.
    Meaning,
}

/// What a node is, and where it stands.
#[derive(Clone, Copy, Default)]
struct Context {
    /// A hash of its production, such as `Binary`.
    construct: u64,
    /// The same with any operator, such as `Binary` with `+`, or with a number's magnitude.
    key: u64,
    holder: Option<Holder>,
    /// Hashes of the two innermost bodies or branches that it is in.
    frames: [u64; 2],
}

/// The nearest construct around a node.
#[derive(Clone, Copy)]
struct Holder {
    at: usize,
    /// The field that the node is in.
    field: u64,
}

struct Extractor<'a> {
    outline: Outline<'a>,
    /// By node.
    contexts: Vec<Context>,
    found: Vec<(Feature, usize)>,
}

/// Each feature of a term once, in order, with a node that has it.
pub fn features(outline: Outline) -> Vec<(Feature, usize)> {
    let count = outline.nodes.len();
    let mut extractor =
        Extractor { outline, contexts: contexts(&outline), found: Vec::with_capacity(3 * count) };
    for at in (0..count).filter(|&at| !outline.is_grouping(at)) {
        if outline.is_name(at) {
            extractor.describe_name(at);
        } else if !outline.traits(at).is_tag {
            extractor.describe_construct(at);
        }
    }

    let mut features = extractor.found;
    features.sort_unstable();
    features.dedup_by_key(|(feature, _)| *feature);
    features
}

/// The feature under which the corpus keeps inputs with this one.
pub fn niche(feature: Feature) -> Feature {
    Feature { variant: feature.variant % NICHES_IN_A_GROUP, ..feature }
}

impl Extractor<'_> {
    /// A feature's group is a hash of the construct that it is about, and its variant one of all that it says.
    fn add(&mut self, at: usize, aspect: Aspect, construct: u64, details: &[u64]) {
        let variant = (mix(&[construct, aspect as u64, mix(details)]) >> 32) as u32;
        self.found.push((Feature { group: construct as u32, variant }, at));
    }

    fn describe_construct(&mut self, at: usize) {
        let outline = self.outline;
        let own = self.contexts[at];
        let outer = own.holder.map_or(Context::default(), |holder| self.contexts[holder.at]);
        let field = own.holder.map_or(0, |holder| holder.field);

        self.add(at, Aspect::Operand, outer.construct, &[outer.key, field, own.key]);
        let mut around = outline.layout.ancestors(at).take(2);
        if !outline.nodes[at].is_atom() && around.any(|outer| outline.form(outer) == Form::List) {
            self.add(at, Aspect::Nesting, own.construct, &own.frames);
        }
    }

    fn describe_name(&mut self, at: usize) {
        let outline = self.outline;
        let user = outline.variable_or_name(at);
        let construct = if outline.is_variable(at) {
            self.contexts[user].construct
        } else {
            self.holder_construct(at)
        };
        let Some((declaration, Route { exits, common })) = self.declaration(at) else {
            return self.add(at, Aspect::Scope, construct, &[self.role(at)]);
        };

        let field = match outline.form(common) {
            Form::List => 0,
            _ => outline.layout.children(common).take_while(|&child| child <= at).count() as u64,
        };
        let declared_as = self.role(declaration);
        self.add(at, Aspect::Scope, construct, &[self.role(at), declared_as, exits, field]);

        // What comes after a name says what it is, and how many arguments it takes or gets.
        let length_after =
            |at| outline.next_sibling(at).map_or(0, |next| outline.length_code(next));
        let meaning = [
            declared_as,
            self.slot(user),
            self.value_after(declaration),
            length_after(declaration),
            length_after(user),
        ];
        let used_in = self.holder_construct(if outline.is_variable(at) { user } else { at });
        self.add(at, Aspect::Meaning, used_in, &meaning);
    }

    /// The earlier occurrence of a name that is taken to declare it, and the way from there.
    fn declaration(&self, name: usize) -> Option<(usize, Route)> {
        let outline = &self.outline;
        let candidates = (0..name)
            .filter(|&at| outline.nodes[at] == outline.nodes[name])
            .map(|at| (at, outline.route(at, name)))
            .filter(|&(at, route)| route.exits <= 1 && !outline.is_variable(at));

        // The first is mostly a declaration, and later ones in another role are assignments and calls.
        let (first, _) = candidates.clone().next()?;
        candidates.rev().find(|&(at, _)| self.role(at) == self.role(first))
    }

    /// A hash of the field that a node is in.
    fn slot(&self, at: usize) -> u64 {
        self.contexts[at]
            .holder
            .map_or(0, |holder| mix(&[self.contexts[holder.at].key, holder.field]))
    }

    fn holder_construct(&self, at: usize) -> u64 {
        self.contexts[at].holder.map_or(0, |holder| self.contexts[holder.at].construct)
    }

    /// A hash of what a name is there for, such as a parameter. A variable is the same in any field.
    fn role(&self, name: usize) -> u64 {
        if self.outline.is_variable(name) {
            self.contexts[self.outline.variable_or_name(name)].key
        } else {
            self.slot(name)
        }
    }

    /// The key of the construct that follows a declared name, such as the `Lambda` of a `Let`.
    fn value_after(&self, name: usize) -> u64 {
        let outline = &self.outline;
        let Some(next) = outline.next_sibling(name) else { return 0 };
        let value =
            (next..outline.nodes.len()).find(|&at| !outline.is_grouping(at)).unwrap_or(next);
        if outline.is_deep(value) { self.contexts[value].key } else { 0 }
    }
}

/// By node.
fn contexts(outline: &Outline) -> Vec<Context> {
    let mut contexts = vec![Context::default(); outline.nodes.len()];
    for (at, node) in outline.nodes.iter().enumerate() {
        let construct = outline.traits(at).key;
        let children = outline.layout.children(at).map(|child| outline.traits(child));
        let tags = children.filter(|child| child.is_tag);
        contexts[at].construct = construct;
        contexts[at].key =
            tags.fold(mix(&[construct, magnitude(node)]), |key, tag| mix(&[key, tag.key]));

        // A subterm after the first operand is taken for a body or a branch.
        let Context { holder, frames, .. } = contexts[at];
        let is_grouping = outline.is_grouping(at);
        let mut follows_an_operand = false;
        for (field, child) in (0..).zip(outline.layout.children(at)) {
            let is_a_frame = !is_grouping && follows_an_operand && outline.is_deep(child);
            contexts[child].holder = if is_grouping { holder } else { Some(Holder { at, field }) };
            contexts[child].frames =
                if is_a_frame { [mix(&[construct, field]), frames[0]] } else { frames };
            follows_an_operand |= !outline.traits(child).is_tag;
        }
    }
    contexts
}

/// Tells zero, small numbers and the rest apart, since they often fare differently.
fn magnitude(node: &Node) -> u64 {
    let is_small = |text: &str| text.len() < 3 && text.starts_with(|c: char| c.is_ascii_digit());
    match node {
        Node::Int(0) => 1,
        Node::Int(1..100) => 2,
        Node::Token(_, text) if &**text == "0" => 1,
        Node::Token(_, text) if is_small(text) => 2,
        _ => 0,
    }
}

fn mix(parts: &[u64]) -> u64 {
    parts.iter().fold(0, |hash: u64, part| {
        (hash.rotate_left(26) ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1)
    })
}
