//! The edits that make a derivation simpler. Each result is mended, so it obeys the rules.

use super::derivation::{Derivation, Fill, Name};
use super::file::Kind;
use super::mend::Mender;
use super::sites::{Replacements, Sites, items_of};
use super::types::Type;

/// Gives the edits of one kind at a site, the boldest first.
pub type EditsAt = fn(&Sites, usize) -> Vec<Edit>;

/// The cheapest and most fruitful come first.
pub const PASSES: [EditsAt; 9] = [
    |sites, at| sites.drop_statements(at),
    |sites, at| sites.open_statement(at),
    |sites, at| sites.cut_value(at),
    |sites, at| sites.inline_variable(at),
    |sites, at| sites.inline_call(at),
    |sites, at| sites.simpler_siblings(at),
    |sites, at| sites.plainer_declarations(at),
    |sites, at| sites.simpler_atoms(at),
    |sites, at| sites.first_names(at),
];

/// A type may have hundreds of rules, and a statement hundreds of parts. So many are tried of each.
const MOST_TRIED: usize = 8;

pub struct Edit(pub(super) Change);

pub(super) enum Change {
    Replace(Replacements),
    /// A site takes another rule.
    Refit {
        at: usize,
        rule: usize,
    },
    /// Each name gives way to the one at its place in this list.
    Rename(Vec<Name>),
}

pub(super) fn replace(at: usize, with: Vec<Derivation>) -> Edit {
    Edit(Change::Replace(vec![(at, with)]))
}

impl Sites<'_> {
    /// The program after an edit, unless it can't be mended.
    pub fn edited(&self, Edit(change): &Edit) -> Option<Derivation> {
        let mender = Mender::new(self.rules);
        let whole = self.all[0].used;
        match change {
            Change::Replace(changes) => match &changes[..] {
                [(0, new)] => mender.program(new.first()?),
                _ => mender.program(&self.copy_of(0, changes)),
            },
            Change::Refit { at, rule } => {
                mender.refitting(self.all[*at].used, *rule).program(whole)
            }
            Change::Rename(new) => {
                mender.program(&whole.renamed(&|name| *new.get(name.0).unwrap_or(&name)))
            }
        }
    }

    /// Drops runs of a block's statements, from all of them down to single ones. Later ones go
    /// first, so that a use goes before its declaration.
    fn drop_statements(&self, at: usize) -> Vec<Edit> {
        let mut edits = Vec::new();
        for hole in 0..self.all[at].used.fills.len() {
            let items: Vec<_> =
                self.in_hole(at, hole).filter(|&item| self.all[item].is_an_item).collect();
            let lengths = std::iter::successors(Some(items.len()), |&length| {
                (length > 1).then(|| length.div_ceil(2))
            });
            for run in lengths.filter(|&length| length > 0).flat_map(|length| items.rchunks(length))
            {
                edits.push(Edit(Change::Replace(
                    run.iter().map(|&item| (item, Vec::new())).collect(),
                )));
            }
        }
        edits
    }

    /// A statement gives way to the statements inside it, or to a `show` of a value inside it.
    pub(super) fn open_statement(&self, at: usize) -> Vec<Edit> {
        let file = &*self.rules.file;
        if !self.all[at].is_an_item {
            return Vec::new();
        }
        let holes = (at..self.all[at].end).flat_map(|inner| file.holes_of(self.all[inner].used));
        let bodies = holes
            .map(|(hole, fill)| items_of(hole, fill).to_vec())
            .filter(|items| !items.is_empty());
        let is_a_statement =
            |&inner: &usize| !self.all[inner].is_an_item && self.type_at(inner) == self.type_at(at);
        let lone =
            self.below(at).filter(is_a_statement).map(|inner| vec![self.all[inner].used.clone()]);
        let shows = self.below(at).filter_map(|inner| self.shown(inner)).map(|show| vec![show]);
        let all = bodies.chain(lone).take(MOST_TRIED).chain(shows.take(MOST_TRIED));
        all.map(|statements| replace(at, statements)).collect()
    }

    /// The first `show` that takes the value at a site and nothing else.
    fn shown(&self, at: usize) -> Option<Derivation> {
        let file = &*self.rules.file;
        let of = self.type_at(at).filter(|of| file.is_value(of))?;
        self.rules.makers(&file.show).all().find_map(|number| {
            let rule = &file.rules[number];
            let [hole] = &rule.holes[..] else { return None };
            let binding = hole
                .of
                .unified(&of, &vec![None; rule.letters.len()])
                .filter(|_| hole.kind == Kind::Value)?;
            Some(Derivation {
                rule: number,
                binding,
                fills: vec![Fill::Value(self.all[at].used.clone())],
            })
        })
    }

    /// The constants of a type in the order of the file, with 0 and with 1 in their ranges.
    pub(super) fn constants(&self, of: &Type) -> Vec<Derivation> {
        let file = &*self.rules.file;
        let mut constants: Vec<Derivation> = Vec::new();
        for number in self.rules.makers(of).all().filter(|&number| file.rules[number].is_constant())
        {
            for wanted in [0, 1] {
                let fills = file.rules[number].holes.iter().filter_map(|hole| {
                    let Kind::Range(least, most) = hole.kind else { return None };
                    Some(Fill::Number(wanted.clamp(least, most)))
                });
                constants.push(Derivation {
                    rule: number,
                    binding: Vec::new(),
                    fills: fills.collect(),
                });
            }
        }
        constants.dedup();
        constants
    }

    /// A value gives way to a constant, to a part of it with its type, or to a variable.
    pub(super) fn cut_value(&self, at: usize) -> Vec<Edit> {
        let Some(of) = self.type_at(at).filter(|_| at > 0 && !self.all[at].is_an_item) else {
            return Vec::new();
        };
        let file = &*self.rules.file;
        let is_a_leaf = self.below(at).is_empty();
        let parts =
            self.below(at).filter(|&inner| self.type_at(inner) == Some(of)).take(MOST_TRIED);
        let parts = parts.map(|inner| self.all[inner].used.clone());
        let names = self.scope_at(at).map(|scope| scope.names).unwrap_or_default();
        let variables = names
            .iter()
            .filter(|each| each.of == of)
            .take(2)
            .map(|each| file.variable(each.name, of));
        let mut constants = self.constants(&of);
        constants.truncate(if is_a_leaf { 4 } else { 2 });

        let mut edits: Vec<_> = constants
            .into_iter()
            .chain(parts)
            .chain(variables)
            .map(|value| replace(at, vec![value]))
            .collect();
        // A type with no constant, such as one of functions, still has a smallest value.
        if let Some(rule) = self
            .rules
            .makers(&of)
            .all()
            .min_by_key(|&rule| (file.rules[rule].uses_a_name(), self.rules.least[rule]))
        {
            let hollow = Derivation { rule, binding: Vec::new(), fills: Vec::new() };
            edits.extend((!is_a_leaf).then(|| replace(at, vec![hollow])));
        }
        edits
    }

    /// The sites after a statement and in its block that are just this variable.
    fn uses_after(&self, statement: usize, name: Name) -> impl Iterator<Item = usize> {
        let end = self.all[statement].parent.map_or(0, |(block, _)| self.all[block].end);
        (self.all[statement].end..end).filter(move |&at| self.is_variable(at, name))
    }

    fn is_variable(&self, at: usize, name: Name) -> bool {
        let used = self.all[at].used;
        used.rule == self.rules.file.variable_rule() && used.fills == [Fill::Name(name)]
    }

    /// Turns `let a = 1 + 2; print a;` into `print 1 + 2;`, and does the same for an assignment.
    fn inline_variable(&self, at: usize) -> Vec<Edit> {
        let statement = self.all[at].used;
        let names = self.rules.file.holes_of(statement).filter(|_| self.all[at].is_an_item);
        let mut edits = Vec::new();
        for (name, of) in
            names.filter_map(|(hole, fill)| fill.name().zip(hole.of.filled(&statement.binding)))
        {
            let Some(value) = self.below(at).find(|&inner| self.type_at(inner) == Some(of)) else {
                continue;
            };
            let uses =
                self.uses_after(at, name).map(|site| (site, vec![self.all[value].used.clone()]));
            edits.push(Edit(Change::Replace([(at, Vec::new())].into_iter().chain(uses).collect())));
        }
        edits
    }

    /// Puts a function's result in the place of a call, with the arguments for its parameters and its
    /// statements before. A call is any use of a name whose declaration holds a value of the call's type.
    fn inline_call(&self, at: usize) -> Vec<Edit> {
        let file = &*self.rules.file;
        let call = self.all[at].used;
        let callee = file
            .holes_of(call)
            .find(|(hole, _)| matches!(hole.kind, Kind::Var(_)))
            .and_then(|(_, fill)| fill.name());
        let declares = |&site: &usize| {
            file.holes_of(self.all[site].used)
                .any(|(hole, fill)| matches!(hole.kind, Kind::New(_)) && fill.name() == callee)
        };
        let declaration = (0..at).rev().filter(|&site| self.all[site].end <= at).find(declares);
        let statement = self.outwards(at).find(|&site| self.all[site].is_an_item);
        let (Some(declaration), Some(statement)) =
            (declaration.filter(|_| call.rule != file.variable_rule()), statement)
        else {
            return Vec::new();
        };

        let has_a_body = |&site: &usize| {
            file.rule_of(self.all[site].used)
                .holes
                .iter()
                .any(|hole| hole.is_block() || matches!(hole.kind, Kind::Param(_)))
        };
        let Some(function) = (declaration..self.all[declaration].end).find(has_a_body) else {
            return Vec::new();
        };
        let parameters = file
            .holes_of(self.all[function].used)
            .filter(|(hole, _)| matches!(hole.kind, Kind::Param(_)));
        let arguments = call.fills.iter().flat_map(Fill::children);
        let pairs: Vec<_> = parameters.filter_map(|(_, fill)| fill.name()).zip(arguments).collect();
        let substituted = |site: usize| {
            let (_, argument) = pairs.iter().find(|(name, _)| self.is_variable(site, *name))?;
            Some((site, vec![(*argument).clone()]))
        };
        let substitution: Replacements = self.below(function).filter_map(substituted).collect();
        let copy = |site: usize| {
            substituted(site)
                .and_then(|(_, mut new)| new.pop())
                .unwrap_or_else(|| self.copy_of(site, &substitution))
        };

        let is_in_the_body = |&site: &usize| {
            self.all[site].is_an_item
                && self.all[site].parent.is_some_and(|(parent, _)| parent == function)
        };
        let body = self.below(function).filter(is_in_the_body);
        let after_the_body =
            body.clone().next_back().map_or(function + 1, |last| self.all[last].end);
        let mut statements: Vec<_> = body.map(copy).collect();
        if at != statement {
            let mut results = after_the_body..self.all[function].end;
            let Some(result) = results.find(|&site| self.type_at(site) == self.type_at(at)) else {
                return Vec::new();
            };
            statements.push(self.copy_of(statement, &[(at, vec![copy(result)])]));
        }
        vec![Edit(Change::Replace(vec![(declaration, Vec::new()), (statement, statements)]))]
    }

    /// The other rules of a site's type that can take all they need from it, those with most first.
    pub(super) fn siblings(&self, at: usize) -> Vec<usize> {
        let file = &*self.rules.file;
        let used = self.all[at].used;
        let own = &file.rule_of(used).holes;
        let Some(of) = self.type_at(at) else { return Vec::new() };
        let is_covered = |number: &usize| {
            let mut left: Vec<_> = own.iter().collect();
            file.rules[*number].holes.iter().all(|hole| {
                let is_alike = |other: &&super::file::Hole| {
                    std::mem::discriminant(&other.kind) == std::mem::discriminant(&hole.kind)
                        && (hole.declares()
                            || hole.of.is_variable()
                            || other.of.is_variable()
                            || hole.of.head() == other.of.head())
                };
                left.iter().position(is_alike).map(|found| left.remove(found)).is_some()
            })
        };
        let mut siblings: Vec<_> = self
            .rules
            .makers(&of)
            .all()
            .filter(|&number| number != used.rule)
            .filter(is_covered)
            .collect();
        siblings.sort_by_key(|&number| (std::cmp::Reverse(file.rules[number].holes.len()), number));
        siblings
    }

    /// A site takes a rule with fewer holes, as a function does to lose a parameter, or an earlier
    /// rule with as many, so that one bug ends at one witness.
    fn simpler_siblings(&self, at: usize) -> Vec<Edit> {
        let rules = &self.rules.file.rules;
        let own = self.all[at].used.rule;
        let is_simpler =
            |&rule: &usize| (rules[rule].holes.len(), rule) < (rules[own].holes.len(), own);
        let siblings = self.siblings(at).into_iter().filter(is_simpler);
        siblings.take(MOST_TRIED).map(|rule| Edit(Change::Refit { at, rule })).collect()
    }

    /// A declaration may matter only for its name, which the first rules that declare one can have too.
    fn plainer_declarations(&self, at: usize) -> Vec<Edit> {
        let declares = |rule: &usize| {
            self.rules.file.rules[*rule].holes.iter().any(|hole| matches!(hole.kind, Kind::New(_)))
        };
        let own = self.all[at].used.rule;
        let Some(of) = self.type_at(at).filter(|_| declares(&own)) else { return Vec::new() };
        let mut earlier: Vec<_> =
            self.rules.makers(&of).all().filter(|rule| *rule < own).filter(declares).collect();
        earlier.sort_unstable();
        earlier.into_iter().take(3).map(|rule| Edit(Change::Refit { at, rule })).collect()
    }

    /// The site with another number or name in one hole.
    pub(super) fn with_atom(&self, at: usize, hole: usize, atom: Fill) -> Edit {
        let mut changed = self.all[at].used.clone();
        changed.fills[hole] = atom;
        replace(at, vec![changed])
    }

    /// Numbers move towards zero, and a name gives way to an earlier one, so that its own may go.
    fn simpler_atoms(&self, at: usize) -> Vec<Edit> {
        let mut edits = Vec::new();
        for (position, (hole, fill)) in self.rules.file.holes_of(self.all[at].used).enumerate() {
            let atoms: Vec<_> = match (hole.kind, fill) {
                (Kind::Range(least, most), &Fill::Number(number)) => {
                    let steps = std::iter::successors(Some(number / 2), |step| Some(step / 2))
                        .take_while(|&step| step != 0);
                    let nearer = [0, 1, -1].into_iter().chain(steps.map(|step| number - step));
                    nearer
                        .filter(|other| (least..=most).contains(other))
                        .map(Fill::Number)
                        .collect()
                }
                (Kind::Var(_), &Fill::Name(own)) => {
                    let names = self.scope_at(at).map(|scope| scope.names).unwrap_or_default();
                    let of = hole.of.filled(&self.all[at].used.binding);
                    names
                        .iter()
                        .filter(|each| each.name < own && Some(each.of) == of)
                        .map(|each| Fill::Name(each.name))
                        .collect()
                }
                _ => Vec::new(),
            };
            edits.extend(atoms.into_iter().map(|atom| self.with_atom(at, position, atom)));
        }
        edits
    }

    /// Gives the program the first names of the pool, in the order in which it has them.
    fn first_names(&self, at: usize) -> Vec<Edit> {
        if at > 0 {
            return Vec::new();
        }
        let mut order: Vec<Name> = Vec::new();
        for name in self.all[0].used.names() {
            order.extend((!order.contains(&name)).then_some(name));
        }
        let mut new = vec![Name(0); order.iter().max().map_or(0, |last| last.0 + 1)];
        for (place, name) in order.iter().enumerate() {
            new[name.0] = Name(place);
        }
        vec![Edit(Change::Rename(new))]
    }
}
