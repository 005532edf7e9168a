//! A file's rules with their weights, and the tables by which a generator chooses among them.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::derivation::Derivation;
use super::file::{Hole, Kind, Rule, RuleFile};
use super::mend::Mender;
use super::types::{Head, Type};
use crate::Diagnostic;
use crate::grammar::{Grammar, Rank};
use crate::term::{Node, Term};

/// The size of a type that nothing can write.
const ENDLESS: usize = usize::MAX / 256;

#[derive(Clone)]
pub struct Rules {
    pub file: Arc<RuleFile>,
    /// By rule. One that is left out has 0.
    pub(super) weights: Vec<f32>,
    /// By the place in the file's `types`.
    pub(super) type_weights: Vec<f32>,
    makers: FxHashMap<Head, Makers>,
    grammar: Arc<Grammar>,
    /// It is there once the tables are.
    smallest: Option<Derivation>,
    /// By rule: the fewest rules in a use of it, as far as that can be said without a scope.
    pub(super) least: Vec<usize>,
    /// The holes that can take a value of a type apart or show it, each with its rule.
    pub(super) takers: Vec<(usize, usize)>,
}

/// The rules that write one type, in the order of the file.
#[derive(Clone, Default)]
pub struct Makers {
    /// Those with no values in them or, for a statement, no statements.
    pub simple: Vec<usize>,
    /// Those that only pass on to another type.
    pub units: Vec<usize>,
    pub compound: Vec<usize>,
    pub least: usize,
}

impl Makers {
    pub fn all(&self) -> impl Iterator<Item = usize> + Clone {
        self.simple.iter().chain(&self.units).chain(&self.compound).copied()
    }
}

impl Rules {
    /// The rules as the file weighs them. Those that change nothing but in other spellings are left
    /// out, unless one of the `spellings` that will be run is among those.
    pub fn new(file: RuleFile, spellings: &[&str]) -> Result<Self, Diagnostic> {
        let is_idle = |rule: &Rule| {
            let others = &rule.spellings.others;
            rule.changes_nothing()
                && !others.is_empty()
                && others.iter().all(|(name, _)| !spellings.contains(&&**name))
        };
        let weights = file.rules.iter().map(|rule| if is_idle(rule) { 0.0 } else { rule.weight });
        let blank = Self {
            weights: Vec::new(),
            type_weights: Vec::new(),
            makers: FxHashMap::default(),
            grammar: super::grammar::of(&file)?.into(),
            smallest: None,
            least: Vec::new(),
            takers: Vec::new(),
            file: Arc::default(),
        };
        let (weights, type_weights) = (weights.collect(), vec![1.0; file.types.len()]);
        Self { file: file.into(), ..blank }.with_weights(weights, type_weights)
    }

    /// The names that `weighed` takes: those of features, and of types.
    pub fn names(&self) -> Vec<&str> {
        let file = &*self.file;
        let types = file.rules.iter().flat_map(Rule::types).filter(|each| !each.is_variable());
        let mut names = file.features();
        names.extend(types.map(|each| file.words.text(each.head().word())));
        names
    }

    /// With each feature or type that is named made this many times as frequent.
    pub fn weighed(&self, factors: &[(&str, f64)]) -> Result<Self, Diagnostic> {
        let file = &*self.file;
        let (mut weights, mut type_weights) = (self.weights.clone(), self.type_weights.clone());
        for &(name, factor) in factors {
            let word = file.words.find(name);
            let has_it = |of: &Type| {
                of.heads().iter().any(|head| head.variable().is_none() && Some(head.word()) == word)
            };
            for (rule, weight) in file.rules.iter().zip(&mut weights) {
                // To favour a type's own rules alike would change nothing, so it is those that use it.
                let applies = rule.names.iter().any(|own| own == name)
                    || (rule.types().any(|of| has_it(&of))
                        && (factor == 0.0 || !has_it(&rule.result)));
                *weight *= if applies { factor as f32 } else { 1.0 };
            }
            for ((of, _), weight) in file.types.iter().zip(&mut type_weights) {
                *weight *= if has_it(of) { factor as f32 } else { 1.0 };
            }
        }
        self.with_weights(weights, type_weights)
    }

    /// With each rule's weight multiplied by its `factor`.
    pub fn scaled(&self, factor: impl Fn(&Rule) -> f32) -> Result<Self, Diagnostic> {
        let weights =
            self.file.rules.iter().zip(&self.weights).map(|(rule, weight)| weight * factor(rule));
        self.with_weights(weights.collect(), self.type_weights.clone())
    }

    fn with_weights(&self, weights: Vec<f32>, type_weights: Vec<f32>) -> Result<Self, Diagnostic> {
        let mut rules =
            Self { weights, type_weights, makers: FxHashMap::default(), ..self.clone() };
        let least_of_types = rules.least_sizes();
        let file = rules.file.clone();
        rules.least = file.rules.iter().map(|rule| least_of(rule, &least_of_types)).collect();
        for (weight, _) in
            rules.weights.iter_mut().zip(&rules.least).filter(|(_, least)| **least >= ENDLESS)
        {
            *weight = 0.0;
        }

        for (&head, &least) in &least_of_types {
            let mut makers = Makers { least, ..Makers::default() };
            for number in (0..file.rules.len())
                .filter(|&at| rules.is_in_use(at) && file.makes(&file.rules[at], head))
            {
                match &file.rules[number] {
                    rule if rule.is_unit() => makers.units.push(number),
                    rule if file.branches(rule) == 0 => makers.simple.push(number),
                    _ => makers.compound.push(number),
                }
            }
            rules.makers.insert(head, makers);
        }
        for ((of, _), weight) in file.types.iter().zip(&mut rules.type_weights) {
            let is_written = |(number, rule): (usize, &Rule)| {
                rules.weights[number] > 0.0
                    && file.makes(rule, of.head())
                    && rule
                        .holes
                        .iter()
                        .all(|hole| hole.of != rule.result || !rule.result.is_variable())
            };
            *weight *= f32::from(file.written().any(is_written));
        }
        rules.takers = rules.find_takers();

        rules.smallest = Mender::new(&rules).smallest_program();
        if rules.smallest.is_none() {
            let name = &file.sources[0].name;
            return Err(Diagnostic::new(format!(
                "every program of {name} needs something that is left out"
            )));
        }
        Ok(rules)
    }

    /// Whether a rule may be chosen.
    pub fn is_in_use(&self, rule: usize) -> bool {
        self.weights[rule] > 0.0
    }

    pub(super) fn makers(&self, of: &Type) -> &Makers {
        static NONE: Makers =
            Makers { simple: Vec::new(), units: Vec::new(), compound: Vec::new(), least: ENDLESS };
        self.makers.get(&of.head()).unwrap_or(&NONE)
    }

    /// The grammar of the terms that carry its derivations.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The order of those terms: by their number of rules, and then with earlier rules first.
    pub fn rank(&self, term: &Term) -> Option<Rank> {
        let rules = term.nodes().iter().filter(|node| matches!(node, Node::Record(..))).count();
        Some(Rank::of(&self.grammar, term)?.with_size(rules))
    }

    pub fn smallest(&self) -> &Derivation {
        self.smallest.as_ref().expect("rules with no program are refused")
    }

    /// The largest program, unless the user says otherwise.
    pub fn usual_size(&self) -> usize {
        self.file.size.unwrap_or(200).max(2 * self.least_size())
    }

    /// The rules with which a program starts.
    pub fn starts(&self) -> impl Iterator<Item = usize> {
        self.makers(&self.file.program).all()
    }

    /// The fewest rules in a program.
    pub fn least_size(&self) -> usize {
        self.makers(&self.file.program).least
    }

    /// By type: the fewest rules that write it with no name or fact to help or, if it needs those, with them.
    fn least_sizes(&self) -> FxHashMap<Head, usize> {
        let file = &*self.file;
        let mut least = FxHashMap::default();
        for has_a_scope in [false, true] {
            let settled: Vec<Head> = least.keys().copied().collect();
            let may_be_used = |&(number, rule): &(usize, &Rule)| {
                self.is_in_use(number)
                    && (has_a_scope || (rule.needs.is_empty() && !rule.uses_a_name()))
            };
            let mut has_changed = true;
            while std::mem::take(&mut has_changed) {
                for (_, rule) in file.rules.iter().enumerate().filter(may_be_used) {
                    let own = [rule.result.head()];
                    let heads: Vec<_> = if rule.result.is_variable() {
                        file.roles.values.iter().collect()
                    } else {
                        own.iter().collect()
                    };
                    // A rule for any type that holds that type again is never the least.
                    let size = least_of(rule, &least);
                    let is_circular = rule.result.is_variable()
                        && rule
                            .holes
                            .iter()
                            .flat_map(Hole::inner_types)
                            .any(|of| of == rule.result);
                    for head in
                        heads.into_iter().filter(|head| !is_circular && !settled.contains(head))
                    {
                        if size < least.get(head).copied().unwrap_or(ENDLESS) {
                            least.insert(*head, size);
                            has_changed = true;
                        }
                    }
                }
            }
        }
        least
    }

    fn find_takers(&self) -> Vec<(usize, usize)> {
        let file = &*self.file;
        // The types that a `show` takes, as they are or through rules that only pass on.
        let shows = file.rules.iter().filter(|rule| rule.result == file.show);
        let passed_on = shows
            .flat_map(|rule| &rule.holes)
            .filter_map(|hole| file.roles.passes_to.get(&hole.of.head()));
        let shown: FxHashSet<_> = passed_on.flatten().collect();

        let mut takers = Vec::new();
        for (number, rule) in file.written().filter(|(number, _)| self.is_in_use(*number)) {
            let is_a_show = rule.result == file.show;
            for (at, hole) in rule.holes.iter().enumerate() {
                // What is put in a hole must mean there what it means outside.
                let is_open = match hole.kind {
                    Kind::Var(_) => true,
                    Kind::Value => !hole.has_clauses() && !rule.holes.iter().any(Hole::declares),
                    _ => false,
                };
                let takes_apart = (file.is_value(&rule.result)
                    || (rule.is_unit() && shown.contains(&rule.result.head())))
                    && !hole.of.is_variable()
                    && hole.of.head() != rule.result.head();
                if is_open && (is_a_show || takes_apart) {
                    takers.push((number, at));
                }
            }
        }
        takers
    }
}

fn least_of(rule: &Rule, types: &FxHashMap<Head, usize>) -> usize {
    let of_type = |of: Type| {
        if of.is_variable() { 1 } else { types.get(&of.head()).copied().unwrap_or(ENDLESS) }
    };
    (1 + rule.holes.iter().map(|hole| least_in(hole, of_type)).sum::<usize>()).min(ENDLESS)
}

/// The fewest rules that fill a hole, given the fewest for each type.
pub fn least_in(hole: &Hole, of_type: impl Fn(Type) -> usize) -> usize {
    match hole.kind {
        Kind::Value => of_type(hole.of),
        Kind::Block { least, end } => least * of_type(hole.of) + end.map_or(0, of_type),
        Kind::Range(..) | Kind::Var(_) | Kind::New(_) | Kind::Param(_) => 0,
    }
}

impl RuleFile {
    /// How many of a rule's holes share its size: for a statement those with statements in them, and
    /// for anything else its values too.
    pub(super) fn branches(&self, rule: &Rule) -> usize {
        rule.holes.iter().filter(|hole| self.is_a_branch(rule, hole)).count()
    }

    pub(super) fn is_a_branch(&self, rule: &Rule, hole: &Hole) -> bool {
        let holds_statements = |hole: &Hole| {
            hole.is_block() || (hole.kind == Kind::Value && self.is_statement(&hole.of))
        };
        let shares_among_statements = self.is_statement(&rule.result)
            || (rule.result == self.program && rule.holes.iter().any(holds_statements));
        holds_statements(hole)
            || (!shares_among_statements
                && hole.kind == Kind::Value
                && !self.roles.flat.contains(&hole.of.head()))
    }
}
