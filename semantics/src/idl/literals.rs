//! What a file's own text says of the inputs that matter to it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Expr, Kind, Name, Pattern, Program, Var};
use crate::language::{Literals, Skeleton};
use crate::term::{Node, limits};

/// A file with more patterns than this gains little from the rest.
const MOST_SKELETONS: usize = 1000;
/// Past this many nodes, an input would have no room for what goes in the holes.
const LARGEST_SKELETON: usize = 100;

/// `inputs` are the records that an input may hold.
pub fn literals<'p>(
    programs: impl Iterator<Item = &'p Program>,
    inputs: &FxHashSet<Name>,
) -> Literals {
    let mut literals = Literals { prefers_small_integers: true, ..Literals::default() };
    let mut shapes = Shapes {
        inputs,
        found: Vec::new(),
        opened: Default::default(),
        parents: Default::default(),
    };
    let mut seen = FxHashSet::default();
    for def in programs.flat_map(|program| &program.defs) {
        shapes.visit(&def.function.body);
        for atom in def.function.body.walk().flat_map(atoms).filter(|atom| seen.insert(*atom)) {
            match atom {
                Node::Str(text) => literals.strings.push(text.to_string()),
                Node::Int(value) => literals.integers.push(*value),
                _ => {}
            }
        }
    }
    Literals { skeletons: shapes.found, ..literals }
}

/// The atom that an expression is, or those in its own patterns.
fn atoms(expr: &Expr) -> Vec<&Node> {
    if let Kind::Atom(atom) = &*expr.kind {
        return vec![atom];
    }
    let patterns = expr.patterns().into_iter().flat_map(Pattern::walk);
    patterns
        .filter_map(|each| if let Pattern::Atom(atom) = each { Some(atom) } else { None })
        .collect()
}

/// Collects the shapes that arms test for. A `match` on a variable of an outer pattern adds to that
/// pattern, so it makes no difference whether a shape is written in one piece.
struct Shapes<'a, 'p> {
    inputs: &'a FxHashSet<Name>,
    found: Vec<Skeleton>,
    /// What the variables have matched on the way here.
    opened: FxHashMap<Var, &'p Pattern>,
    /// For each variable of a pattern: that pattern, and the variable that it was matched against.
    parents: FxHashMap<Var, (&'p Pattern, Option<Var>)>,
}

impl<'p> Shapes<'_, 'p> {
    fn visit(&mut self, expr: &'p Expr) {
        limits::grow(|| match &*expr.kind {
            Kind::Match(_, subject, arms) => {
                self.visit(subject);
                arms.iter().for_each(|arm| self.arm(subject, &arm.pattern, &arm.body));
            }
            Kind::Let(pattern, value, body) => {
                self.visit(value);
                self.arm(value, pattern, body);
            }
            _ => expr.children().into_iter().for_each(|child| self.visit(child)),
        });
    }

    fn arm(&mut self, subject: &Expr, pattern: &'p Pattern, body: &'p Expr) {
        if pattern.as_record().is_none() || self.found.len() >= MOST_SKELETONS {
            return self.visit(body);
        }
        let subject = subject.as_var();
        pattern.each_var(&mut |var| _ = self.parents.insert(var, (pattern, subject)));
        let outer = subject.map(|var| (var, self.opened.insert(var, pattern)));

        let around =
            |(_, subject): &(&Pattern, Option<Var>)| self.parents.get(subject.as_ref()?).copied();
        let chain = std::iter::successors(Some((pattern, subject)), around).take(LARGEST_SKELETON);
        self.collect(chain.last().map_or(pattern, |(outermost, _)| outermost));
        self.visit(body);

        match outer {
            Some((var, Some(outer))) => _ = self.opened.insert(var, outer),
            Some((var, None)) => _ = self.opened.remove(&var),
            None => {}
        }
    }

    /// Adds the outermost parts of a pattern that are of the input, if they are deep.
    fn collect(&mut self, pattern: &Pattern) {
        let Pattern::Record(name, fields) = pattern else { return };
        if !self.inputs.contains(name) {
            return fields.iter().for_each(|field| self.collect(field));
        }
        let mut nodes = Vec::new();
        let mut pending = vec![pattern];
        while let Some(next) = pending.pop().filter(|_| nodes.len() <= LARGEST_SKELETON) {
            match next {
                Pattern::Var(var) if self.opened.contains_key(var) => {
                    pending.push(self.opened[var])
                }
                Pattern::Record(name, fields) if self.inputs.contains(name) => {
                    nodes.push(Some(Node::Record(name, fields.len() as u32)));
                    pending.extend(fields.iter().rev());
                }
                Pattern::Atom(atom) => nodes.push(Some(atom.clone())),
                _ => nodes.push(None),
            }
        }
        // Chance finds one constructor inside another soon enough.
        let is_deep = nodes.iter().flatten().count() > 2;
        if is_deep && nodes.len() <= LARGEST_SKELETON && !self.found.contains(&nodes) {
            self.found.push(nodes);
        }
    }
}
