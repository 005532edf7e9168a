//! Chooses the variables' printed names. Each keeps its own, unless that would capture something.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::idl::names::{Names, with_number};
use crate::idl::syntax::{Expr, Function, Kind, Name, Origin, Pattern, Spelling, Var};
use crate::term::limits;

/// The variables of a definition that need another name.
pub fn renamings(function: &Function, globals: &FxHashSet<Name>) -> FxHashMap<Var, Name> {
    let mut naming = Naming::default();
    naming.function(function);
    let Naming { mut taken, clashing, .. } = naming;
    let mut numbers: FxHashMap<Name, usize> = FxHashMap::default();
    let mut fresh = |var: Var| loop {
        let number = numbers.entry(var.name).or_default();
        *number += 1;
        let name = with_number(var.name, *number);
        if !globals.contains(name) && taken.insert(name) {
            return name;
        }
    };
    clashing.into_iter().map(|var| (var, fresh(var))).collect()
}

#[derive(Default)]
struct Naming {
    /// For each name, the variables in scope that keep it, innermost last.
    scope: FxHashMap<Name, Vec<Var>>,
    taken: FxHashSet<Name>,
    /// The variables that must be renamed, in the order in which they were found.
    clashing: Vec<Var>,
    /// The same, as a set.
    renamed: FxHashSet<Var>,
}

impl Naming {
    fn give_up_name(&mut self, var: Var) {
        if self.renamed.insert(var) {
            self.clashing.push(var);
        }
    }

    fn within(&mut self, vars: Vec<Var>, body: &Expr) {
        let mut together = FxHashSet::default();
        for &var in &vars {
            self.taken.insert(var.name);
            // Other readers of IDL may not let a keyword be shadowed.
            if var.name != "_"
                && (!together.insert(var.name) || Names::KEYWORDS.contains(&var.name))
            {
                self.give_up_name(var);
            } else {
                self.scope.entry(var.name).or_default().push(var);
            }
        }
        self.expr(body);
        for var in vars.iter().rev() {
            self.scope.entry(var.name).or_default().pop_if(|top| top == var);
        }
    }

    fn function(&mut self, function: &Function) {
        self.within(function.vars().collect(), &function.body);
    }

    fn arm(&mut self, pattern: &Pattern, body: &Expr) {
        self.within(pattern.vars(), body);
    }

    /// Makes `name` mean `meant` here: a variable, or else a definition or a primitive.
    fn reveal(&mut self, name: Name, meant: Option<Var>) {
        while meant.is_none_or(|var| !self.renamed.contains(&var)) {
            let Some(namesakes) = self.scope.get_mut(name) else { return };
            let Some(&inner) = namesakes.last() else { return };
            match meant {
                Some(var) if var == inner => return,
                // A name that someone wrote is worth more than one that was made up.
                Some(outer)
                    if outer.origin != Origin::Written && inner.origin == Origin::Written =>
                {
                    self.give_up_name(outer);
                }
                _ => {
                    namesakes.pop();
                    self.give_up_name(inner);
                }
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        limits::grow(|| match &*expr.kind {
            Kind::Var(var) if var.name == "_" => self.give_up_name(*var),
            Kind::Var(var) => self.reveal(var.name, Some(*var)),
            Kind::Global(name) => self.reveal(name, None),
            Kind::Fun(function) => self.function(function),
            Kind::Let(pattern, value, body) => {
                self.expr(value);
                self.arm(pattern, body);
            }
            Kind::Match(spelling, subject, arms) => {
                match spelling {
                    Spelling::And => self.reveal("and", None),
                    Spelling::Or => self.reveal("or", None),
                    Spelling::Match | Spelling::If | Spelling::Amb => {}
                }
                self.expr(subject);
                for arm in arms {
                    self.arm(&arm.pattern, &arm.body);
                }
            }
            kind => {
                if let Kind::Primitive(primitive, _) = kind {
                    self.reveal(primitive.name(), None);
                }
                for child in expr.children() {
                    self.expr(child);
                }
            }
        });
    }
}
