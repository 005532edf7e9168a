//! Makes an edited derivation obey the rules again, so that an edit needn't think of scope.
//!
//! A use of a name whose type has changed takes another rule, as a call does when its function has
//! lost a parameter. A value that is left without its name or its fact becomes the smallest of its
//! type, and such a statement goes.

use super::derivation::{Derivation, Fill, Name};
use super::file::{Hole, Kind, Rule};
use super::scope::Scope;
use super::types::{Binding, Type};
use super::weighed::Rules;

/// How many rules may be tried for one smallest value. A type that needs a name may have none.
const MOST_TRIES: usize = 200;

pub struct Mender<'r> {
    rules: &'r Rules,
    /// One use that is to take another rule, keeping what it can of its fills.
    refit: Option<(&'r Derivation, usize)>,
    /// Whether a name that isn't in scope gives way to one that is.
    finds_other_names: bool,
    /// The next fresh name. They are all numbered anew, so that no two are the same.
    fresh: Name,
    tries_left: usize,
}

impl<'r> Mender<'r> {
    pub fn new(rules: &'r Rules) -> Self {
        Self {
            rules,
            refit: None,
            finds_other_names: false,
            fresh: Name(rules.file.pool.len()),
            tries_left: 0,
        }
    }

    pub fn refitting(self, used: &'r Derivation, rule: usize) -> Self {
        Self { refit: Some((used, rule)), ..self }
    }

    pub fn finding_other_names(self) -> Self {
        Self { finds_other_names: true, ..self }
    }

    pub fn program(mut self, old: &Derivation) -> Option<Derivation> {
        self.mend(old, &self.rules.file.program, &Scope::default())
    }

    pub fn smallest_program(mut self) -> Option<Derivation> {
        self.smallest(&self.rules.file.program, &Scope::default())
    }

    fn mend(&mut self, old: &Derivation, wanted: &Type, scope: &Scope) -> Option<Derivation> {
        if let Some((_, rule)) = self.refit.filter(|(used, _)| std::ptr::eq(*used, old)) {
            return self.fit(rule, Some(old), wanted, scope);
        }
        let Rules { file, .. } = self.rules;
        self.fit(old.rule, Some(old), wanted, scope).or_else(|| {
            let (_, name) =
                file.holes_of(old).find(|(hole, _)| matches!(hole.kind, Kind::Var(_)))?;
            scope.names.iter().find(|each| Some(each.alias) == name.name())?;
            let mut others = self
                .rules
                .makers(wanted)
                .all()
                .filter(|&rule| rule != old.rule && file.rules[rule].uses_a_name());
            others.find_map(|rule| self.fit(rule, Some(old), wanted, scope))
        })
    }

    fn mend_or_replace(
        &mut self,
        old: Option<&Derivation>,
        wanted: &Type,
        scope: &Scope,
    ) -> Option<Derivation> {
        old.and_then(|old| self.mend(old, wanted, scope)).or_else(|| self.smallest(wanted, scope))
    }

    /// A constant if there is one, and otherwise the smallest use of a rule that fits.
    fn smallest(&mut self, wanted: &Type, scope: &Scope) -> Option<Derivation> {
        let is_outermost = self.tries_left == 0;
        if is_outermost {
            self.tries_left = MOST_TRIES;
        }
        let rules = self.rules;
        let mut options: Vec<_> = rules.makers(wanted).all().collect();
        options
            .sort_by_key(|&rule| (rules.file.rules[rule].uses_a_name(), rules.least[rule], rule));
        // Those that hold their own type again would go on for ever.
        options.retain(|&rule| {
            rules.least[rule] <= rules.makers(wanted).least + 2
                && !rules.file.rules[rule].changes_nothing()
        });
        let smallest = options.into_iter().find_map(|rule| {
            self.tries_left = self.tries_left.checked_sub(1).filter(|&left| left > 0)?;
            self.fit(rule, None, wanted, scope)
        });
        if is_outermost {
            self.tries_left = 0;
        }
        smallest
    }

    /// A use of a rule, with what fits of the fills of an `old` use of any rule.
    fn fit(
        &mut self,
        number: usize,
        old: Option<&Derivation>,
        wanted: &Type,
        scope: &Scope,
    ) -> Option<Derivation> {
        let file = &*self.rules.file;
        let rule = &file.rules[number];
        let mut binding =
            scope.admit(rule, Some(wanted)).filter(|_| file.makes(rule, wanted.head()))?;
        let mut heirs = Heirs::new(self.rules, number, old);

        let mut names = vec![None; rule.holes.len()];
        for (at, hole) in rule.holes.iter().enumerate() {
            let Kind::Var(access) = hole.kind else { continue };
            let alias = heirs.take(at, hole, None).and_then(Fill::name);
            let usable = scope
                .names
                .iter()
                .rev()
                .filter_map(|each| Some((each, each.fits(&hole.of, access, &binding)?)));
            let same = usable.clone().find(|(each, _)| Some(each.alias) == alias);
            let other =
                || usable.clone().next().filter(|_| old.is_none() || self.finds_other_names);
            let (found, settled) = same.or_else(other)?;
            (names[at], binding) = (Some((found.name, found.alias)), settled);
        }
        self.settle(rule, &mut binding, old)?;
        for (at, hole) in rule.holes.iter().enumerate().filter(|(_, hole)| hole.declares()) {
            let alias = heirs.take(at, hole, None).and_then(Fill::name);
            let name = self.name_for(hole, alias, scope, &names);
            names[at] = Some((name, alias.unwrap_or(name)));
        }

        let fills = rule.holes.iter().enumerate().map(|(at, hole)| {
            if let Some((name, _)) = names[at] {
                return Some(Fill::Name(name));
            }
            let of = hole.of.filled(&binding)?;
            let heir = heirs.take(at, hole, Some(of));
            let inner = scope.inside(rule, at, &binding, &names)?;
            let children = heir.map_or(&[][..], Fill::children);
            Some(match (hole.kind, heir) {
                (Kind::Range(least, most), Some(Fill::Number(number))) => {
                    Fill::Number((*number).clamp(least, most))
                }
                (Kind::Range(least, most), _) => Fill::Number(0.clamp(least, most)),
                (Kind::Block { .. }, _) => {
                    Fill::Block(self.block(hole, &binding, children, inner.into_owned())?)
                }
                _ => Fill::Value(self.mend_or_replace(children.first(), &of, &inner)?),
            })
        });
        let fills = fills.collect::<Option<_>>()?;
        Some(Derivation { rule: number, binding, fills })
    }

    /// Gives each open variable the type that its letter had, or else the first of the file's types.
    fn settle(&self, rule: &Rule, binding: &mut Binding, old: Option<&Derivation>) -> Option<()> {
        let Rules { file, type_weights, .. } = self.rules;
        for (letter, open) in rule.letters.iter().zip(binding).filter(|(_, each)| each.is_none()) {
            let before = old.and_then(|old| {
                *old.binding.get(file.rule_of(old).letters.iter().position(|own| own == letter)?)?
            });
            let mut plain = file
                .types
                .iter()
                .zip(type_weights)
                .filter(|((_, variables), weight)| *variables == 0 && **weight > 0.0);
            *open = Some(before.or_else(|| Some(plain.next()?.0.0))?);
        }
        Some(())
    }

    /// The name that it had if it may, or else the first of the pool that hides nothing, or else a fresh one.
    fn name_for(
        &mut self,
        hole: &Hole,
        old: Option<Name>,
        scope: &Scope,
        names: &[Option<(Name, Name)>],
    ) -> Name {
        let pool = self.rules.file.pool.len();
        let is_free = |name: &Name| {
            name.0 < pool
                && (matches!(hole.kind, Kind::Param(_)) || scope.may_declare(*name))
                && names.iter().flatten().all(|(own, _)| own != name)
        };
        let is_unused = |name: &Name| scope.names.iter().all(|each| each.name != *name);
        let kept = old.filter(is_free);
        kept.or_else(|| (0..pool).map(Name).filter(is_free).find(is_unused)).unwrap_or_else(|| {
            self.fresh.0 += 1;
            Name(self.fresh.0 - 1)
        })
    }

    fn block(
        &mut self,
        hole: &Hole,
        binding: &Binding,
        old: &[Derivation],
        mut scope: Scope,
    ) -> Option<Vec<Derivation>> {
        let Kind::Block { least, end } = hole.kind else { return None };
        let file = &*self.rules.file;
        let of = hole.of.filled(binding)?;
        let (old_end, old_items) = match (end, old.split_last()) {
            (Some(end), Some((last, items)))
                if file.makes(file.rule_of(last), end.filled(binding)?.head()) =>
            {
                (Some(last), items)
            }
            _ => (None, old),
        };

        let mut items = Vec::new();
        for old in old_items {
            let is_a_show =
                file.rule_of(old).result == file.show && file.roles.observed.contains(&of.head());
            if let Some(item) = self.mend(old, if is_a_show { &file.show } else { &of }, &scope) {
                scope.pass(file, &item, old);
                items.push(item);
            }
        }
        if items.len() < least {
            let item = self.smallest(&of, &scope)?;
            scope.pass(file, &item, &item);
            items.push(item);
        }
        if let Some(end) = end {
            items.push(self.mend_or_replace(old_end, &end.filled(binding)?, &scope)?);
        }
        Some(items)
    }
}

/// The fills of an old use of a rule, to be handed on to the holes of a new one.
struct Heirs<'d> {
    is_the_same_rule: bool,
    /// Each with its hole and that hole's type. None once it has been taken.
    fills: Vec<Option<(&'d Hole, Option<Type>, &'d Fill)>>,
}

impl<'d> Heirs<'d> {
    fn new(rules: &'d Rules, rule: usize, old: Option<&'d Derivation>) -> Self {
        let fills = old.into_iter().flat_map(|old| {
            rules
                .file
                .holes_of(old)
                .map(|(hole, fill)| Some((hole, hole.of.filled(&old.binding), fill)))
        });
        Self { is_the_same_rule: old.is_some_and(|old| old.rule == rule), fills: fills.collect() }
    }

    /// The first fill that is left of a hole like this one, whose type is `of` if that matters.
    fn take(&mut self, at: usize, hole: &Hole, of: Option<Type>) -> Option<&'d Fill> {
        let is_alike = |each: &&mut Option<(&Hole, Option<Type>, &Fill)>| {
            each.is_some_and(|(other, its_type, _)| {
                std::mem::discriminant(&other.kind) == std::mem::discriminant(&hole.kind)
                    && (of.is_none() || its_type == of)
            })
        };
        let slot = if self.is_the_same_rule {
            self.fills.get_mut(at)
        } else {
            self.fills.iter_mut().find(is_alike)
        };
        slot?.take().map(|(.., fill)| fill)
    }
}
