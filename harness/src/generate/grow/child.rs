//! Makes a child of an input of the corpus, by an edit or a few that are likely to work.

use std::iter::once;
use std::sync::Arc;

use coincide_semantics::grammar::Layout;
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Term};

use super::edits::{EditKind, EditPlan, Editor};
use super::grammar_info::GrammarInfo;
use super::predictor::{LARGEST_GROWN, Member, Predictor};
use crate::edit::{Builder, any_of};
use crate::generate::corpus::{Pick, Shelf};

/// How many edits are planned for one change to an input, before it is given up.
const EDIT_PLANS: usize = 12;
/// How often the details of a planned edit are drawn, so that a hard kind gets a fair chance.
const EDIT_TRIES: usize = 10;
/// How many more edits a child may get to finish what the planned ones began, as by using a new name.
const FOLLOW_UP_EDITS: usize = 2;
/// One edit in this many is run whatever its odds, which may be wrong.
const UNSCREENED_ONE_IN: usize = 10;

const PARENTS: [(usize, Pick); 2] = [(2, Pick::Latest), (1, Pick::Small)];
const EDITS: [(usize, EditKind); 8] = [
    (4, EditKind::Replace),
    (3, EditKind::Refer),
    (1, EditKind::Abstract),
    (7, EditKind::Wrap),
    (7, EditKind::Insert),
    (3, EditKind::Vary),
    (1, EditKind::Rename),
    (2, EditKind::Trim),
];
const EDITS_THAT_USE_A_NAME: [EditKind; 5] =
    [EditKind::Insert, EditKind::Insert, EditKind::Refer, EditKind::Replace, EditKind::Wrap];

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

/// The term that is being edited.
#[derive(Clone, Copy)]
struct Host<'a> {
    term: &'a Term,
    layout: &'a Layout,
    /// The member that it is, or that it was made from by earlier edits.
    parent: &'a Member,
}

/// An edit that has been made.
struct Edited {
    term: Term,
    at: usize,
    kind: EditKind,
}

/// What an edit should do, if it can.
enum Aim {
    /// Anything within this subterm.
    Near(usize),
    /// Put something in the place of this leaf, which the last edit left.
    Fill(usize),
    /// Use this name, which the last edit brought in. A declaration alone would be pruned.
    Use(Node),
}

impl Aim {
    /// Half of the time a subterm close around `at`, and otherwise the whole term.
    fn around(layout: &Layout, at: usize, choices: &mut Choices) -> Self {
        let levels = *choices.pick(&[2, 4, usize::MAX, usize::MAX]);
        Self::Near(once(at).chain(layout.ancestors(at)).take(levels).last().unwrap_or(0))
    }

    /// A follow-up to the edit at `at` that gave the host, if there is to be one.
    fn follow_up(info: &GrammarInfo, host: Host, at: usize, choices: &mut Choices) -> Option<Self> {
        let Host { term, layout, parent } = host;
        let mut nodes = term.nodes().iter().zip(&layout.0);
        let unused_name = nodes.find(|(node, place)| {
            info.at(place).is_name
                && occurrences(term, node) == 1
                && !parent.term.nodes().contains(node)
        });
        let unused_name = unused_name.filter(|_| choices.chance(3, 4));

        let is_a_leaf =
            |&child: &usize| layout.0[child].size <= 2 && layout.0[child].sort == layout.0[at].sort;
        let leaves: Vec<_> = layout.children(at).filter(is_a_leaf).collect();
        let leaf = any_of(leaves.into_iter(), choices).filter(|_| choices.chance(1, 2));

        match unused_name {
            Some((name, _)) => Some(Self::Use(name.clone())),
            None => leaf.map(Self::Fill),
        }
    }

    fn plan<'a>(&self, editor: &mut Editor<'a, '_, '_>, attempt: usize) -> Option<EditPlan<'a>> {
        match self {
            Self::Near(focus) => {
                let kind = editor.choices.weighted(EDITS);
                // If nothing works near the focus, look anywhere.
                let focus = if attempt < EDIT_PLANS / 2 { *focus } else { 0 };
                editor.plan(kind, focus, None)
            }
            Self::Fill(leaf) => editor.plan(EditKind::Replace, *leaf, None),
            Self::Use(name) => {
                let kind = *editor.choices.pick(&EDITS_THAT_USE_A_NAME);
                editor.plan(kind, 0, Some(name))
            }
        }
    }

    fn is_met_by(&self, child: &Term) -> bool {
        match self {
            Self::Use(name) => occurrences(child, name) > 1,
            Self::Near(_) | Self::Fill(_) => true,
        }
    }
}

fn occurrences(term: &Term, name: &Node) -> usize {
    term.nodes().iter().filter(|node| *node == name).count()
}

/// An input no larger than `limit`, made from one of those `kept`.
pub fn child(
    predictor: &Predictor,
    kept: &Shelf,
    limit: usize,
    builder: &mut Builder,
    choices: &mut Choices,
) -> Option<(Term, Lineage)> {
    let picked = kept.pick(choices.weighted(PARENTS), choices)?;
    let parent = &predictor.member(picked.input.clone(), picked.outcome)?;
    let planned_edits = *choices.pick(&[1, 1, 1, 2, 2, 3]);

    let mut latest: Option<Edited> = None;
    let mut is_on_run_path = false;
    for number in 0..planned_edits + FOLLOW_UP_EDITS {
        let layout;
        let (host, aim) = match &latest {
            None => {
                let host = Host { term: &parent.term, layout: &parent.layout, parent };
                (host, Aim::around(host.layout, picked.at, choices))
            }
            Some(Edited { term, at, .. }) => {
                layout = predictor.language.grammar.layout(term)?;
                let host = Host { term, layout: &layout, parent };
                match Aim::follow_up(&predictor.info, host, *at, choices) {
                    Some(aim) => (host, aim),
                    None if number < planned_edits => (host, Aim::around(&layout, *at, choices)),
                    None => break,
                }
            }
        };
        let size = predictor.language.size_of(host.term);
        let editor = Editor {
            builder,
            info: &predictor.info,
            kept,
            grammar: &predictor.language.grammar,
            host: host.term.nodes(),
            layout: host.layout,
            size_per_token: (host.term.size() / size.max(1)).max(1),
            choices,
        };
        // A given file may be larger than any generated input.
        let Some(edited) = edited(editor, predictor, parent, &aim, limit.max(size)) else { break };
        is_on_run_path |= edited.kind != EditKind::Insert;
        latest = Some(edited);
    }
    Some((latest?.term, Lineage::Child { parent: parent.clone(), is_on_run_path }))
}

/// Tries edits until one meets the aim, and gives a term that is likely to work.
fn edited(
    mut editor: Editor,
    predictor: &Predictor,
    parent: &Member,
    aim: &Aim,
    limit: usize,
) -> Option<Edited> {
    let language = predictor.language;
    let is_screened = language.is_guarded() || !editor.choices.chance(1, UNSCREENED_ONE_IN);
    let least_odds = *editor.choices.pick(&[0.15, 0.3, 0.5]);
    for attempt in 0..EDIT_PLANS {
        let Some(mut plan) = aim.plan(&mut editor, attempt) else { continue };
        for _ in 0..EDIT_TRIES {
            if let Some(child) = editor.apply(&mut plan)
                && child.nodes().len() <= LARGEST_GROWN
                && aim.is_met_by(&child)
                && language.size_of(&child) <= limit
                && (!is_screened || predictor.odds(parent, &child) >= least_odds)
                && editor.builder.language.is_worth_generating(&child, limit)
            {
                return Some(Edited { term: child, at: plan.at, kind: plan.kind });
            }
        }
    }
    None
}
