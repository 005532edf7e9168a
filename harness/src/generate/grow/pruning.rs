//! Finds the parts of an input that don't affect its outcome, and cuts them out.
//!
//! Dead code is the easiest to get right, so it would soon be all that grows. A part is probed by
//! running the input without it, or with a constant in its place. The probes are cases like any
//! other, so a round of them takes an epoch.

use std::iter::once;
use std::ops::Range;
use std::slice;
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::grammar::{Form, Layout};
use coincide_semantics::term::Node;

use super::predictor::{Member, Predictor};

/// The most rounds for one input. Each delays its joining the corpus by an epoch.
const MOST_PRUNING_ROUNDS: usize = 4;
/// The most probes of one input in a round, so that a large one can't fill an epoch.
const MOST_PROBES: usize = 24;
/// Under these odds the deletion of an item is taken to fail, which saves a run.
const HOPELESS_ODDS: f32 = 0.12;
/// From these odds on, a cut or a constant in a subterm's place is worth a run.
const HOPEFUL_ODDS: f32 = 0.3;

/// What probing has shown of a subterm.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unknown,
    /// Its probe gave another outcome.
    Live,
    /// Its probe failed, as that of a declaration does until its uses have gone.
    Needed,
    /// Its probe gave the same outcome.
    Dead,
}

/// Whether a pruning needs another round.
pub enum Status {
    Unfinished,
    Finished,
}

/// An input that is being pruned.
#[derive(Clone)]
pub struct Pruning {
    pub member: Arc<Member>,
    pub parent: Option<Arc<Member>>,
    /// By node.
    marks: Vec<Mark>,
    /// Whether `member` is known to give its outcome, and is not just expected to.
    is_verified: bool,
    rounds: usize,
}

/// A run that a pruning waits for: of its member with the part `at` changed, or as it is.
#[derive(Clone)]
pub struct Probe {
    pub input: Arc<Term>,
    pub at: Option<usize>,
}

/// Some nodes that go, and those that take their place.
struct Cut {
    range: Range<usize>,
    nodes: Vec<Node>,
    /// Where `nodes` start in the member, if they are an inner subterm that is moved up.
    hoisted_from: Option<usize>,
    /// The list that loses an item.
    list: Option<usize>,
}

impl Pruning {
    pub fn new(member: Arc<Member>, parent: Option<Arc<Member>>) -> Self {
        Self {
            marks: vec![Mark::Unknown; member.term.nodes().len()],
            member,
            parent,
            is_verified: true,
            rounds: 0,
        }
    }

    fn layout(&self) -> &Layout {
        &self.member.layout
    }

    /// The nodes of the subterm at `at`.
    fn subterm(&self, at: usize) -> Range<usize> {
        at..self.layout().0[at].end
    }

    /// Whether any node of a subterm has one of these marks.
    fn holds(&self, at: usize, marks: &[Mark]) -> bool {
        self.marks[self.subterm(at)].iter().any(|mark| marks.contains(mark))
    }

    /// The list of code, such as a block of statements, that a node is an item of.
    fn list_around(&self, predictor: &Predictor, at: usize) -> Option<usize> {
        let grammar = &predictor.language.grammar;
        let place = self.layout().0[at];
        let parent = place.parent?;
        let is_a_list = grammar.production_at(&self.layout().0[parent]).form == Form::List;
        (is_a_list && grammar[place.sort].is_deep).then_some(parent)
    }

    /// The runs of its next round.
    pub fn probes(&mut self, predictor: &Predictor, has_cheap_runs: bool) -> Vec<Probe> {
        let mut probes = Vec::new();
        if !self.is_verified {
            probes.push(Probe { input: self.member.term.clone(), at: None });
        }

        let items: Vec<_> =
            (0..self.marks.len()).filter(|&at| self.list_around(predictor, at).is_some()).collect();
        self.probe_items(predictor, &items, &mut probes);
        // Leaves are many, so where runs are costly they are probed only if nothing else can be.
        if has_cheap_runs || items.is_empty() {
            self.probe_leaves(predictor, &mut probes);
        }

        probes.truncate(MOST_PROBES);
        probes
    }

    /// Probes the innermost items by deleting them. An item with items in it is live if one of
    /// those is, and is probed once they have all gone.
    fn probe_items(&mut self, predictor: &Predictor, items: &[usize], probes: &mut Vec<Probe>) {
        for (number, &at) in items.iter().enumerate() {
            let is_innermost =
                items.get(number + 1).is_none_or(|&next| next >= self.subterm(at).end);
            if !is_innermost || self.holds(at, &[Mark::Live]) {
                continue;
            }

            let input = self.term_after(&[self.deletion(predictor, at)]);
            if predictor.odds(&self.member, &input) >= HOPELESS_ODDS {
                probes.push(Probe { input: Arc::new(input), at: Some(at) });
            } else {
                self.marks[at] = Mark::Needed;
            }
        }
    }

    /// Probes each leaf by putting a constant in its place, or else in that of a subterm close
    /// around it. No constant has the type of a function, but one may have that of its call.
    fn probe_leaves(&self, predictor: &Predictor, probes: &mut Vec<Probe>) {
        let layout = self.layout();
        let is_a_leaf = |&at: &usize| layout.0[at].size == 1 && layout.0[at].end == at + 1;
        for leaf in (0..self.marks.len()).filter(is_a_leaf) {
            let is_undecided = |&at: &usize| {
                !self.holds(at, &[Mark::Live]) && probes.iter().all(|probe| probe.at != Some(at))
            };
            let probe = once(leaf)
                .chain(layout.ancestors(leaf))
                .take(4)
                .take_while(is_undecided)
                .find_map(|at| self.constant_probe(predictor, at));
            probes.extend(probe);
        }
    }

    fn constant_probe(&self, predictor: &Predictor, at: usize) -> Option<Probe> {
        let present = &self.member.term.nodes()[self.subterm(at)];
        let constants = predictor.info.constants(self.layout().0[at].sort, present);
        let input = constants
            .map(|constant| self.term_after(&[self.replacement(at, constant)]))
            .find(|input| self.is_hopeful(predictor, input))?;
        Some(Probe { input: Arc::new(input), at: Some(at) })
    }

    fn is_hopeful(&self, predictor: &Predictor, input: &Term) -> bool {
        predictor.odds(&self.member, input) >= HOPEFUL_ODDS
    }

    /// Takes a probe's outcome, which is None if it failed.
    pub fn note(&mut self, probe: &Probe, outcome: Option<u64>) {
        let is_the_same = outcome == Some(self.member.outcome);
        match probe.at {
            None => self.is_verified = is_the_same,
            Some(at) if is_the_same => self.marks[at] = Mark::Dead,
            Some(at) => self.marks[at] = if outcome.is_some() { Mark::Live } else { Mark::Needed },
        }
    }

    /// Cuts what this round has shown to be dead.
    pub fn end_round(&mut self, predictor: &Predictor) -> Status {
        self.rounds += 1;
        if !self.is_verified || self.rounds == MOST_PRUNING_ROUNDS {
            return Status::Finished;
        }

        let cuts = self.choose_cuts(predictor);
        if cuts.is_empty() {
            return Status::Finished;
        }
        let term = Arc::new(self.term_after(&cuts));
        let Some(member) = predictor.member(term, self.member.outcome) else {
            return Status::Finished;
        };

        self.marks = self.marks_after(&cuts);
        self.member = member;
        self.is_verified = false;
        Status::Unfinished
    }

    /// Cuts of dead code that are likely to work. They are in order, and don't overlap.
    fn choose_cuts(&self, predictor: &Predictor) -> Vec<Cut> {
        let mut cuts = Vec::new();
        let mut last_end = 0;
        let may_work =
            |cut: &Cut| self.is_hopeful(predictor, &self.term_after(slice::from_ref(cut)));
        for at in 1..self.marks.len() {
            if at >= last_end
                && self.is_dead(predictor, at)
                && let Some(cut) = self
                    .cuts_of(predictor, at)
                    .find(|cut| cut.range.start >= last_end && may_work(cut))
            {
                last_end = cut.range.end;
                cuts.push(cut);
            }
        }
        cuts
    }

    /// Whether a subterm is an item that can go, or has dead code and none that is known to matter.
    fn is_dead(&self, predictor: &Predictor, at: usize) -> bool {
        let is_dead_item =
            self.marks[at] == Mark::Dead && self.list_around(predictor, at).is_some();
        is_dead_item
            || (self.holds(at, &[Mark::Dead]) && !self.holds(at, &[Mark::Live, Mark::Needed]))
    }

    /// The ways to be rid of a dead subterm, the most thorough first.
    fn cuts_of<'a>(
        &'a self,
        predictor: &'a Predictor,
        at: usize,
    ) -> impl Iterator<Item = Cut> + use<'a> {
        let place = self.layout().0[at];
        let deletion = self.list_around(predictor, at).map(|_| self.deletion(predictor, at));
        let hoist = place.parent.into_iter().filter_map(|parent| self.hoist(predictor, parent));
        let constants = predictor.info.constants(place.sort, &[]);
        let replacements = constants
            .filter(move |constant| constant.len() < place.end - at)
            .map(move |constant| self.replacement(at, constant));
        deletion.into_iter().chain(hoist).chain(replacements)
    }

    /// Replaces `parent` by its only child that matters, as `{If #t 1 2}` by `1`.
    fn hoist(&self, predictor: &Predictor, parent: usize) -> Option<Cut> {
        let layout = self.layout();
        let mut live =
            layout.children(parent).filter(|&child| self.holds(child, &[Mark::Live, Mark::Needed]));
        let child = live.next()?;
        if live.next().is_some() || layout.0[child].sort != layout.0[parent].sort {
            return None;
        }

        let mut nodes = self.member.term.nodes()[self.subterm(child)].to_vec();
        for family in &predictor.info.indices {
            let depths = family.depths(layout);
            family.shift(layout, &depths, child, depths[parent] - depths[child], &mut nodes);
        }
        Some(Cut { hoisted_from: Some(child), ..self.replacement(parent, nodes) })
    }

    fn replacement(&self, at: usize, nodes: Vec<Node>) -> Cut {
        Cut { range: self.subterm(at), nodes, hoisted_from: None, list: None }
    }

    fn deletion(&self, predictor: &Predictor, at: usize) -> Cut {
        Cut { list: self.list_around(predictor, at), ..self.replacement(at, Vec::new()) }
    }

    /// The member's term after cuts that are in order, and don't overlap.
    fn term_after(&self, cuts: &[Cut]) -> Term {
        let mut nodes = self.member.term.nodes().to_vec();
        for cut in cuts.iter().rev() {
            nodes.splice(cut.range.clone(), cut.nodes.iter().cloned());
            if let Some(list) = cut.list
                && let Node::List(length) = &mut nodes[list]
            {
                *length -= 1;
            }
        }
        Term::from_nodes(nodes)
    }

    /// The marks for that term. What was live still is, and all else has to be probed again.
    fn marks_after(&self, cuts: &[Cut]) -> Vec<Mark> {
        let mut marks = self.marks.clone();
        for cut in cuts.iter().rev() {
            let new = (0..cut.nodes.len()).map(|offset| {
                cut.hoisted_from.map_or(Mark::Unknown, |from| self.marks[from + offset])
            });
            marks.splice(cut.range.clone(), new);
        }
        marks
            .into_iter()
            .map(|mark| if mark == Mark::Live { mark } else { Mark::Unknown })
            .collect()
    }

    /// Whether each node matters, once the pruning is finished. None if the last cuts changed the
    /// outcome, or if over a third of the nodes are dead.
    pub fn live_nodes(&self) -> Option<Vec<bool>> {
        let mut are_live = vec![true; self.marks.len()];
        for at in (0..self.marks.len()).filter(|&at| self.marks[at] == Mark::Dead) {
            are_live[self.subterm(at)].fill(false);
        }
        let dead = are_live.iter().filter(|is_live| !**is_live).count();
        (self.is_verified && dead * 3 <= are_live.len()).then_some(are_live)
    }
}
