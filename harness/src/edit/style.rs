//! What is drawn anew for each input, so that inputs differ as wholes and not only node by node.

use std::hint::select_unpredictable;

use coincide_semantics::grammar::Grammar;
use coincide_semantics::{Choices, Language};

use super::atoms::Atoms;
use super::menu::Menu;
use super::recipe::{DEEP_APPETITE, Field};
use super::scope::Scope;
use super::swarm::Swarm;

pub struct Style {
    /// By sort.
    pub menus: Vec<Menu>,
    pub atoms: Atoms,
    pub scope: Scope,
    pub lean: Lean,
    /// Scales, in halves, what a flat field such as a list of atoms gets beside a recursive one.
    flat_share: usize,
    /// Whether a subterm is often a copy of its neighbour.
    pub has_twins: bool,
}

/// Which of two recursive fields gets the size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lean {
    /// Every split is as likely as any other.
    Any,
    /// The two get the same, which makes a balanced tree.
    Even,
    /// One field gets all the size but at most `little`. `first` is the chance that it is the first
    /// field, in quarters.
    Spine { first: u32, little: usize },
}

impl Style {
    pub fn new(language: &Language) -> Self {
        Self {
            menus: menus(&language.grammar),
            atoms: Atoms::new(language),
            scope: Scope::new(&language.grammar),
            lean: Lean::Any,
            flat_share: 2,
            has_twins: false,
        }
    }

    /// Keeps an input from depending on the last one in the same style.
    pub fn forget(&mut self) {
        self.atoms.forget();
        self.scope.clear();
    }

    /// Draws the style for an input of about `size`.
    pub fn redraw(&mut self, size: usize, choices: &mut Choices) {
        let first = choices.weighted([(2, 4), (1, 0), (1, 2)]);
        let spine = |little| Lean::Spine { first, little };
        self.lean = choices.weighted([
            (4, Lean::Any),
            (4, Lean::Even),
            (3, spine(0)),
            (3, spine(2)),
            (2, spine(5)),
        ]);
        let swarm = Swarm::any(size, choices);
        self.atoms.restyle(choices);
        self.flat_share = *choices.pick(&[2, 1, 1, 2, 3, 3, 4]);
        self.has_twins = choices.chance(1, 10);
        self.scope.restyle(choices);
        for menu in &mut self.menus {
            menu.reweigh(swarm, choices);
        }
    }

    /// How much of `spare` goes to a field. The `lean` holds between recursive fields.
    #[inline]
    pub fn share(&self, spare: usize, field: &Field, lean: Lean, choices: &mut Choices) -> usize {
        let (own, later) = (field.appetite, field.later);
        if own == 0 {
            return 0;
        }
        // The last field that wants any takes all.
        if later == 0 || spare == 0 {
            return spare;
        }

        let (lean, halves) = match (own >= DEEP_APPETITE, later >= DEEP_APPETITE) {
            (true, true) => (lean, 2),
            (false, false) => (Lean::Any, 2),
            _ => (Lean::Any, self.flat_share),
        };
        match lean {
            Lean::Even => spare * own / (own + later),
            Lean::Any if own != later => {
                let most = (halves * spare * own.min(later)).div_ceil(own + later).min(spare);
                let lesser = choices.below(most + 1);
                if own < later { lesser } else { spare - lesser }
            }
            _ => lean.share(spare, choices.fractions()[1]),
        }
    }
}

fn menus(grammar: &Grammar) -> Vec<Menu> {
    let mut menus = Vec::new();
    let mut first_recipe = 0;
    for (_, sort) in grammar.sorts() {
        menus.push(Menu::new(grammar, sort, first_recipe));
        first_recipe += sort.productions.len();
    }
    menus
}

impl Lean {
    /// How much of `spare` goes to the first field, given a random `fraction` of 2^32.
    #[inline(always)]
    pub fn share(self, spare: usize, fraction: u32) -> usize {
        let up_to =
            |most: usize, fraction: u32| ((u64::from(fraction) * (most as u64 + 1)) >> 32) as usize;
        match self {
            Self::Any => up_to(spare, fraction),
            Self::Even => spare / 2,
            Self::Spine { first, little } => {
                // The top two bits choose the side, and the rest how little the other gets.
                let little = up_to(little, fraction << 2).min(spare);
                select_unpredictable(fraction >> 30 < first, spare - little, little)
            }
        }
    }
}
