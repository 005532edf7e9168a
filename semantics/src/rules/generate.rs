//! Makes random derivations.
//!
//! Each part gets a [`Room`]. It chooses among the rules that fit there, and if a hole of the one
//! that it chose can't be filled, it tries a few others. What a part doesn't use goes to the next.

use super::derivation::{Derivation, Fill, Name};
use super::file::{Hole, Kind, Rule};
use super::scope::{Declared, Scope};
use super::types::{Binding, Type};
use super::weighed::{Rules, least_in};
use crate::Choices;

/// Swarm: each program has a few favourite rules, and does almost without some others, since a bug
/// often needs one rule many times and another not at all.
const MOODS: [f32; 4] = [0.1, 1.0, 1.0, 4.0];
/// Pull: a rule that uses a name in scope is favoured by this much, or few names would ever be used.
const PULL: f32 = 4.0;
/// Of every 8 inner blocks of a program, how many are terse: they have one statement or none, and
/// show nothing. Inlining, tail calls and other short cuts apply only to such blocks.
const TERSE_IN_8: [usize; 4] = [0, 0, 1, 4];
/// The sizes that a statement's values aim at. They are small whatever its own room is, so that
/// what they compute shows.
const VALUE_AIMS: [usize; 4] = [1, 3, 3, 7];
/// The sizes that the statements of an outermost block aim at, and those of a block inside a value.
const STATEMENT_AIMS: [usize; 6] = [8, 8, 8, 20, 40, 70];
const BODY_AIMS: [usize; 3] = [6, 12, 24];
/// How many rules are tried for one hole.
const TRIES: usize = 4;
/// Deeper than this, each part is as small as it can be.
const DEEPEST: usize = 150;
/// Only this many of the newest names are chosen from, so that a huge program takes linear time.
const NEWEST: usize = 64;

/// The size that a part should have, and the most that it may, in rules.
#[derive(Clone, Copy)]
pub struct Room {
    pub aim: usize,
    pub most: usize,
}

pub struct Generator<'r> {
    pub rules: &'r Rules,
    pub choices: Choices<'static>,
    /// By rule, for this program.
    weights: Vec<f32>,
    terse_in_8: usize,
    /// The next fresh name.
    pub fresh: Name,
    /// How many more rules may be tried. It ends a search that keeps going back.
    tries_left: usize,
    depth: usize,
    /// The rule whose hole is being filled.
    around: usize,
}

impl Rules {
    /// A program of at most `size` rules or, if none is found, the smallest.
    pub fn program(&self, choices: &mut Choices, size: usize) -> Derivation {
        let found = (0..2 * TRIES).find_map(|_| {
            let mut generator = Generator::new(self, choices, size);
            let aim = size - generator.choices.below(size * 2 / 3 + 1);
            generator.derive(&self.file.program, &Scope::default(), Room { aim, most: size })
        });
        found.unwrap_or_else(|| self.smallest().clone())
    }
}

impl<'r> Generator<'r> {
    pub fn new(rules: &'r Rules, choices: &mut Choices, size: usize) -> Self {
        let mut choices = Choices::from_seed(choices.bits());
        let weights = rules.file.rules.iter().zip(&rules.weights).map(|(rule, weight)| {
            weight * choices.pick(&MOODS) * if rule.uses_a_name() { PULL } else { 1.0 }
        });
        let weights = weights.collect();
        let fresh = Name(rules.file.pool.len());
        Self {
            rules,
            terse_in_8: *choices.pick(&TERSE_IN_8),
            choices,
            weights,
            fresh,
            tries_left: 1000 + 20 * size,
            depth: 0,
            around: usize::MAX,
        }
    }

    fn fraction(&mut self) -> f32 {
        self.choices.below(1 << 24) as f32 / (1 << 24) as f32
    }

    /// The place of one of the weights, by its share of their sum.
    fn draw(&mut self, weights: impl Iterator<Item = f32> + Clone) -> Option<usize> {
        let mut left = weights.clone().sum::<f32>() * self.fraction();
        let mut last = None;
        for (at, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
            last = Some(at);
            left -= weight;
            if left < 0.0 {
                break;
            }
        }
        last
    }

    /// One of the items, by preference a late one.
    pub fn recent<'i, T>(&mut self, items: &'i [T]) -> Option<&'i T> {
        let [a, b] = [(); 2].map(|()| self.choices.below(items.len()));
        items.get(a.max(b))
    }

    pub fn derive(&mut self, wanted: &Type, scope: &Scope, room: Room) -> Option<Derivation> {
        let room = if self.depth < DEEPEST {
            room
        } else {
            Room { aim: 0, most: room.most.min(self.rules.makers(wanted).least) }
        };
        let mut options = self.options(wanted, room);
        // A favoured rule would otherwise make chains of itself, such as `a = (a = (a = 1))`, and a
        // law right inside another would add nothing.
        let is_a_law =
            |number| self.rules.file.rules.get(number).is_some_and(Rule::changes_nothing);
        for (number, weight) in &mut options {
            if is_a_law(self.around) && is_a_law(*number) {
                *weight = 0.0;
            } else if *number == self.around {
                *weight /= PULL;
            }
        }
        let mut tries = 0;
        while tries < TRIES {
            self.tries_left = self.tries_left.checked_sub(1)?;
            let at = self.draw(options.iter().map(|(_, weight)| *weight))?;
            let (number, _) = options.swap_remove(at);
            let rule = &self.rules.file.rules[number];
            let mut fills = vec![None; rule.holes.len()];
            let Some(binding) = scope
                .admit(rule, Some(wanted))
                .and_then(|binding| self.use_names(rule, binding, scope, &mut fills))
            else {
                continue;
            };
            if let Some(derivation) = self.complete(number, binding, fills, scope, room) {
                return Some(derivation);
            }
            tries += 1;
        }
        None
    }

    /// The rules that may fit, with their odds. The room decides between simple and compound ones,
    /// and the weights within each sort.
    fn options(&self, wanted: &Type, room: Room) -> Vec<(usize, f32)> {
        let file = &*self.rules.file;
        let makers = self.rules.makers(wanted);
        let simple_share = match (file.is_statement(wanted), room.aim) {
            (true, ..10) | (false, ..2) => 0.97,
            (true, ..25) => 0.7,
            (true, _) => 0.4,
            (false, ..10) => 0.15,
            (false, _) => 0.03,
        };

        let fits = |number: &usize| self.rules.least[*number] <= room.most;
        let total = |numbers: &[usize]| {
            numbers.iter().copied().filter(fits).map(|at| self.weights[at]).sum::<f32>()
        };
        let [simple, units, compound] =
            [&makers.simple, &makers.units, &makers.compound].map(|each| total(each));
        // A unit rule is as simple as what it leads to, so it keeps the share that its weight gives
        // it. Where there is little room, compound rules get only a little of even that.
        let (of_simple, of_compound) = if simple_share > 0.9 || compound == 0.0 {
            (
                1.0,
                if simple + units > 0.0 {
                    (1.0 - simple_share) * (simple + units) / compound
                } else {
                    1.0
                },
            )
        } else if simple == 0.0 {
            (0.0, 1.0)
        } else {
            let both = simple + compound;
            (simple_share * both / simple, (1.0 - simple_share) * both / compound)
        };
        let scales =
            [(&makers.simple, of_simple), (&makers.units, 1.0), (&makers.compound, of_compound)];
        let mut options = Vec::with_capacity(makers.all().count());
        for (numbers, scale) in scales {
            options.extend(
                numbers.iter().copied().filter(fits).map(|at| (at, self.weights[at] * scale)),
            );
        }

        // A name is as likely as all the constants together, however many of those there are.
        let constants: f32 = options
            .iter()
            .filter(|(at, _)| file.rules[*at].is_constant())
            .map(|(_, weight)| weight)
            .sum();
        if let Some((_, weight)) = options.iter_mut().find(|(at, _)| *at == file.variable_rule()) {
            *weight = weight.max(constants);
        }
        options
    }

    /// Fills the `var` holes that are still empty. They come first, since they settle types.
    pub fn use_names(
        &mut self,
        rule: &Rule,
        mut binding: Binding,
        scope: &Scope,
        fills: &mut [Option<Fill>],
    ) -> Option<Binding> {
        for (hole, fill) in rule.holes.iter().zip(fills).filter(|(_, fill)| fill.is_none()) {
            let Kind::Var(access) = hole.kind else { continue };
            let newest = &scope.names[scope.names.len().saturating_sub(NEWEST)..];
            let fitting =
                |each: &Declared| Some((each.name, each.fits(&hole.of, access, &binding)?));
            let usable: Vec<_> = newest.iter().filter_map(fitting).collect();
            let (name, settled) = self.recent(&usable)?.clone();
            (*fill, binding) = (Some(Fill::Name(name)), settled);
        }
        Some(binding)
    }

    /// Fills the other holes of a rule.
    pub fn complete(
        &mut self,
        number: usize,
        mut binding: Binding,
        mut fills: Vec<Option<Fill>>,
        scope: &Scope,
        room: Room,
    ) -> Option<Derivation> {
        let rule = &self.rules.file.rules[number];
        for open in binding.iter_mut().filter(|each| each.is_none()) {
            *open = Some(self.some_type(true)?);
        }
        for at in (0..fills.len()).filter(|&at| rule.holes[at].declares()) {
            fills[at] = Some(Fill::Name(self.new_name(&rule.holes[at], scope, &fills)));
        }
        let names: Vec<_> =
            fills.iter().map(|fill| fill.as_ref()?.name().map(|name| (name, name))).collect();

        let rules = self.rules;
        let least = |hole: &Hole| {
            least_in(hole, |of| of.filled(&binding).map_or(1, |of| rules.makers(&of).least))
        };
        let taken = rule
            .holes
            .iter()
            .zip(&fills)
            .map(|(hole, fill)| fill.as_ref().map_or_else(|| least(hole), size_of));
        let mut spare = room.most.checked_sub(1 + taken.sum::<usize>())?;
        for (at, hole) in rule.holes.iter().enumerate() {
            if fills[at].is_some() {
                continue;
            }
            let inner = Room { aim: self.aim_of(rule, hole, room.aim), most: least(hole) + spare };
            (self.depth, self.around) = (self.depth + 1, number);
            let fill = scope
                .inside(rule, at, &binding, &names)
                .and_then(|scope| self.fill(hole, &binding, scope, inner));
            self.depth -= 1;
            spare = inner.most - size_of(fill.as_ref()?);
            fills[at] = fill;
        }
        Some(Derivation { rule: number, binding, fills: fills.into_iter().flatten().collect() })
    }

    fn aim_of(&mut self, rule: &Rule, hole: &Hole, aim: usize) -> usize {
        let file = &*self.rules.file;
        if rule.is_unit() {
            return aim;
        }
        if !file.is_a_branch(rule, hole) {
            return *self.choices.pick(&VALUE_AIMS);
        }
        let share = aim.saturating_sub(1) / file.branches(rule);
        let is_a_body = hole.is_block() && !file.is_statement(&rule.result);
        if is_a_body { share.max(*self.choices.pick(&BODY_AIMS)) } else { share }
    }

    fn fill(
        &mut self,
        hole: &Hole,
        binding: &Binding,
        scope: std::borrow::Cow<Scope>,
        room: Room,
    ) -> Option<Fill> {
        match hole.kind {
            Kind::Range(least, most) => Some(Fill::Number(self.number(least, most))),
            Kind::Block { .. } => {
                self.block(hole, binding, scope.into_owned(), room).map(Fill::Block)
            }
            _ => self.derive(&hole.of.filled(binding)?, &scope, room).map(Fill::Value),
        }
    }

    /// In a wide range, chance would seldom meet the ends or zero.
    fn number(&mut self, least: i64, most: i64) -> i64 {
        const WIDE: u64 = 32;
        if least.abs_diff(most) > WIDE && self.choices.chance(1, 3) {
            return (*self.choices.pick(&[least, most, 0, 1, -1])).clamp(least, most);
        }
        self.choices.range(least..=most)
    }

    /// One of the file's `types`. Only the outermost may have variables of its own.
    fn some_type(&mut self, is_outermost: bool) -> Option<Type> {
        let Rules { file, type_weights, .. } = self.rules;
        let weights = file.types.iter().zip(type_weights).map(|((of, variables), weight)| {
            let has_plain = file.types.iter().any(|(other, _)| !other.has_arguments());
            if is_outermost || (*variables == 0 && !(has_plain && of.has_arguments())) {
                *weight
            } else {
                0.0
            }
        });
        let (of, variables) = file.types[self.draw(weights)?];
        let binding: Binding = (0..variables).map(|_| self.some_type(false)).collect();
        of.filled(&binding)
    }

    /// Shadowing: a name may be any of the pool that this block and this rule haven't declared.
    fn new_name(&mut self, hole: &Hole, scope: &Scope, fills: &[Option<Fill>]) -> Name {
        let is_free = |name: &Name| {
            (matches!(hole.kind, Kind::Param(_)) || scope.may_declare(*name))
                && fills.iter().flatten().all(|fill| fill.name() != Some(*name))
        };
        let free: Vec<_> = (0..self.rules.file.pool.len()).map(Name).filter(is_free).collect();
        free.get(self.choices.below(free.len())).copied().unwrap_or_else(|| {
            self.fresh.0 += 1;
            Name(self.fresh.0 - 1)
        })
    }

    fn block(
        &mut self,
        hole: &Hole,
        binding: &Binding,
        mut scope: Scope,
        room: Room,
    ) -> Option<Vec<Derivation>> {
        let Kind::Block { least, end } = hole.kind else { return None };
        let file = &*self.rules.file;
        let of = hole.of.filled(binding)?;
        let end = end.map(|end| end.filled(binding)).map_or(Some(None), |end| end.map(Some))?;
        let least_end = end.map_or(0, |end| self.rules.makers(&end).least);
        let is_outermost = scope.depth == 1;
        let may_show = file.roles.observed.contains(&of.head());
        let is_terse = may_show && !is_outermost && self.choices.chance(self.terse_in_8, 8);
        let is_observed = may_show && !is_terse;

        // What is not for the statements is for showing what they computed, and for the end.
        let mut left = room.most.checked_sub(least_end)?;
        let kept_back =
            left - room.aim.min(left) * if is_observed || end.is_some() { 3 } else { 4 } / 4;
        let count = if is_outermost {
            usize::MAX
        } else if is_terse {
            usize::from(self.choices.chance(if end.is_some() { 1 } else { 3 }, 4))
        } else {
            1 + self.choices.below(2 + (room.aim / 6).isqrt())
        };
        let mut items = Vec::new();
        let (mut made, mut failures) = (0, 0);
        while failures < TRIES
            && (made < least || (made < count && (made == 0 || left > kept_back)))
        {
            let aim = if is_outermost {
                (*self.choices.pick(&STATEMENT_AIMS)).min(left.saturating_sub(kept_back))
            } else {
                room.aim * (3 + self.choices.below(15)) / 10 / count.max(1)
            };
            let most = left.min(2 * aim + 12 + self.rules.makers(&of).least);
            let Some(item) = self.derive(&of, &scope, Room { aim, most }) else {
                failures += 1;
                continue;
            };
            (made, failures, left) = (made + 1, 0, left - item.size());
            scope.pass(file, &item, &item);
            items.push(item);
            if is_observed && self.choices.chance(3, 10) {
                let name = self.recent(&scope.names).copied();
                self.observe_each(name, &mut scope, &mut left, &mut items);
            }
        }
        if made < least {
            return None;
        }

        if is_observed {
            let names = self.worth_showing(&scope);
            let mut for_showing = if end.is_some() { left - left.min(VALUE_AIMS[2]) } else { left };
            left -= for_showing;
            self.observe_each(names, &mut scope, &mut for_showing, &mut items);
            left += for_showing;
        }
        if let Some(end) = end {
            let aim = if is_outermost { left } else { VALUE_AIMS[2] };
            items.push(self.derive(
                &end,
                &scope,
                Room { aim: aim.min(room.aim), most: left + least_end },
            )?);
        }
        Some(items)
    }
}

fn size_of(fill: &Fill) -> usize {
    fill.children().iter().map(Derivation::size).sum()
}
