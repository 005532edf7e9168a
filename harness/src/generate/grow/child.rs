//! Makes a child of an input of the corpus, by an edit or a few.

use std::iter::once;
use std::sync::Arc;

use coincide_semantics::{Choices, Term};

use super::edits::{EditKind, Editor};
use super::grammar_info::GrammarInfo;
use super::member::{LARGEST_GROWN, Member};
use crate::edit::Builder;
use crate::generate::corpus::{Pick, Shelf};

/// How many edits are planned for one change to an input, before it is given up.
const EDIT_PLANS: usize = 12;
/// How often the details of a planned edit are drawn, so that a hard kind gets a fair chance.
const EDIT_TRIES: usize = 10;

const PARENTS: [(usize, Pick); 2] = [(2, Pick::Latest), (1, Pick::Small)];
const EDITS: [(usize, EditKind); 5] = [
    (4, EditKind::Replace),
    (1, EditKind::Abstract),
    (7, EditKind::Wrap),
    (7, EditKind::Insert),
    (3, EditKind::Vary),
];

/// Where an input came from, if growth has had a part in it.
#[derive(Default)]
pub enum Lineage {
    #[default]
    None,
    Child {
        parent: Arc<Member>,
        /// Whether an edit changed code that the parent runs, and didn't just add items beside it.
        /// It may then matter even if the outcome is the same.
        is_on_run_path: bool,
    },
    /// By its place among the probes of its epoch.
    Probe(usize),
}

impl Lineage {
    pub fn parent(&self) -> Option<&Arc<Member>> {
        if let Self::Child { parent, .. } = self { Some(parent) } else { None }
    }
}

/// An input no larger than `limit`, made from one of those `kept`.
pub fn child(
    info: &GrammarInfo,
    kept: &Shelf,
    limit: usize,
    builder: &mut Builder,
    choices: &mut Choices,
) -> Option<(Term, Lineage)> {
    let (language, grammar) = (info.language, &info.language.grammar);
    let picked = kept.pick(choices.weighted(PARENTS), choices)?;
    let parent = Member::new(info, picked.input.clone(), picked.outcome)?;

    let mut latest: Option<Term> = None;
    let mut at = picked.at;
    let mut is_on_run_path = false;
    for _ in 0..*choices.pick(&[1, 1, 1, 2, 2, 3]) {
        let host = latest.as_ref().unwrap_or(&parent.term);
        let layout = &grammar.layout(host)?;
        // Half of the edits are near the last one, or near the feature that the parent was kept for.
        let levels = *choices.pick(&[2, 4, usize::MAX, usize::MAX]);
        let focus = once(at).chain(layout.ancestors(at)).take(levels).last().unwrap_or(0);

        let size = language.size_of(host);
        let size_per_token = (host.size() / size.max(1)).max(1);
        let host = host.nodes();
        let editor = Editor { builder, info, kept, grammar, host, layout, size_per_token, choices };
        // A given file may be larger than any generated input.
        let Some((child, place, kind)) = edited(editor, focus, limit.max(size)) else { break };
        is_on_run_path |= kind != EditKind::Insert;
        (latest, at) = (Some(child), place);
    }
    Some((latest?, Lineage::Child { parent, is_on_run_path }))
}

/// Tries edits until one gives an input. It gives that, with the edit's place and its kind.
fn edited(mut editor: Editor, focus: usize, limit: usize) -> Option<(Term, usize, EditKind)> {
    let info = editor.info;
    for attempt in 0..EDIT_PLANS {
        let kind = editor.choices.weighted(EDITS);
        // If nothing works near the focus, look anywhere.
        let focus = if attempt < EDIT_PLANS / 2 { focus } else { 0 };
        let Some(mut plan) = editor.plan(kind, focus) else { continue };
        for _ in 0..EDIT_TRIES {
            if let Some(child) = editor.apply(&mut plan)
                && child.nodes().len() <= LARGEST_GROWN
                && info.language.size_of(&child) <= limit
                && info.admits(&child)
                && editor.builder.language.is_worth_generating(&child, limit)
            {
                return Some((child, plan.at, kind));
            }
        }
    }
    None
}
