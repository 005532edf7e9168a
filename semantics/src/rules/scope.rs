//! What a hole can see: the names that are declared around it, and the facts that hold there.

use std::borrow::Cow;

use super::derivation::{Derivation, Fill, Name};
use super::file::{Access, Kind, Rule, RuleFile};
use super::types::{Binding, Type};

#[derive(Clone, Default)]
pub struct Scope {
    /// The newest is last.
    pub names: Vec<Declared>,
    facts: Vec<Type>,
    /// A bit for each name of the pool that this block may not declare, having done so already.
    taken: u64,
    /// The same for the next block inside: the parameters of the rules since this one began.
    promised: u64,
    /// How many blocks are around.
    pub depth: usize,
}

#[derive(Clone, Copy)]
pub struct Declared {
    pub name: Name,
    /// What its uses call it in a derivation that is being mended. It is `name` otherwise.
    pub alias: Name,
    pub of: Type,
    pub access: Access,
    /// That of the block which it belongs to.
    pub depth: usize,
}

/// For each hole of a rule that holds a name: that name, and its alias.
pub type HoleNames = [Option<(Name, Name)>];

impl Declared {
    /// The `binding` with what it takes for a `var` hole of this type to hold the name.
    pub fn fits(&self, of: &Type, access: Access, binding: &Binding) -> Option<Binding> {
        let may_be_used = access == Access::Const || self.access == Access::Mutable;
        if may_be_used { of.unified(&self.of, binding) } else { None }
    }
}

impl Scope {
    /// The binding with which a rule writes `wanted` here, as far as that and the facts settle it.
    /// With no type wanted, any will do.
    pub fn admit(&self, rule: &Rule, wanted: Option<&Type>) -> Option<Binding> {
        if self.facts.iter().any(|fact| rule.forbids.contains(&fact.head().word())) {
            return None;
        }
        let open = vec![None; rule.letters.len()];
        let binding = match wanted {
            Some(wanted) => rule.result.unified(wanted, &open)?,
            None => open,
        };
        rule.needs.iter().try_fold(binding, |binding, needed| {
            self.facts.iter().find_map(|fact| needed.unified(fact, &binding))
        })
    }

    pub fn may_declare(&self, name: Name) -> bool {
        self.taken & bit(name) == 0
    }

    fn take(&mut self, name: Name) {
        self.taken |= bit(name);
    }

    fn hide(&mut self, (name, alias): (Name, Name)) {
        self.names.retain(|each| each.name != name && each.alias != alias);
    }

    fn bind(&mut self, (name, alias): (Name, Name), of: Type, access: Access) {
        self.hide((name, alias));
        self.names.push(Declared { name, alias, of, access, depth: self.depth });
        self.take(name);
    }

    /// The scope inside one hole of a rule. A name that the rule declares is hidden wherever it isn't
    /// bound, since languages differ there.
    pub fn inside(
        &self,
        rule: &Rule,
        at: usize,
        binding: &Binding,
        names: &HoleNames,
    ) -> Option<Cow<'_, Self>> {
        let hole = &rule.holes[at];
        if !hole.is_block()
            && !hole.has_clauses()
            && !rule.holes.iter().any(|other| other.declares())
        {
            return Some(Cow::Borrowed(self));
        }

        let mut inner = self.clone();
        if hole.is_block() {
            (inner.taken, inner.promised, inner.depth) = (self.promised, 0, self.depth + 1);
        }
        if hole.is_readonly {
            let exempt = |name| {
                hole.sees.iter().any(|&seen| names[seen].is_some_and(|(own, _)| own == name))
            };
            for each in inner.names.iter_mut().filter(|each| !exempt(each.name)) {
                each.access = Access::Const;
            }
        }
        let sees_parameters = hole.is_block() || at + 1 == rule.holes.len();
        for (position, (other, name)) in rule.holes.iter().zip(names).enumerate() {
            let (Kind::New(access) | Kind::Param(access), Some(name)) = (other.kind, *name) else {
                continue;
            };
            let is_a_parameter =
                matches!(other.kind, Kind::Param(_)) && position < at && sees_parameters;
            if is_a_parameter || hole.sees.contains(&position) {
                inner.bind(name, other.of.filled(binding)?, access);
                inner.promised |= if hole.is_block() { 0 } else { bit(name.0) };
            } else {
                inner.hide(name);
            }
        }

        for (name, _) in hole.sees.iter().filter_map(|&seen| names[seen]) {
            inner.take(name);
        }

        let added = hole.adds.iter().map(|fact| fact.head().word());
        let dropped: Vec<_> = hole.drops.iter().copied().chain(added).collect();
        inner.facts.retain(|fact| !dropped.contains(&fact.head().word()));
        for fact in &hole.adds {
            inner.facts.push(fact.filled(binding)?);
        }
        Some(Cow::Owned(inner))
    }

    /// Goes past a statement of this block. `written` is that statement as it was before it was mended.
    pub fn pass(&mut self, file: &RuleFile, statement: &Derivation, written: &Derivation) {
        let new_names = |used| declarations(file, used).map(|(name, ..)| name);
        let aliases = new_names(written).map(Some).chain(std::iter::repeat(None));
        for ((name, of, access), alias) in declarations(file, statement).zip(aliases) {
            self.bind((name, alias.unwrap_or(name)), of, access);
        }
        // A later declaration would capture these.
        if file.is_hoisted {
            statement.names().for_each(|name| self.take(name));
        }
    }
}

/// The names that a statement declares for the rest of its block.
pub fn declarations<'d>(
    file: &'d RuleFile,
    mut statement: &'d Derivation,
) -> impl Iterator<Item = (Name, Type, Access)> {
    while let (true, [Fill::Value(inner)]) =
        (file.rule_of(statement).is_unit(), &statement.fills[..])
    {
        statement = inner;
    }
    file.holes_of(statement).filter_map(|(hole, fill)| {
        let Kind::New(access) = hole.kind else { return None };
        Some((fill.name()?, hole.of.filled(&statement.binding)?, access))
    })
}

/// Only the names of the pool have one, since each of the others is declared once.
fn bit(Name(name): Name) -> u64 {
    if name < u64::BITS as usize { 1 << name } else { 0 }
}
