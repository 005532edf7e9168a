//! What is known of the variables at one place in the code that is being made.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::idl::syntax::{Base, Expr, Kind, Name, Pattern, Var};
use crate::term::Node;

/// What one simple pattern tests for.
#[derive(Clone, PartialEq)]
pub enum Head {
    Record(Name),
    Atom(Node),
    Base(Base),
}

impl Head {
    pub const BOOLEANS: [Self; 2] = [Self::Atom(Node::Bool(true)), Self::Atom(Node::Bool(false))];

    pub fn of(pattern: &Pattern) -> Option<Self> {
        match pattern {
            Pattern::Var(_) => None,
            Pattern::Atom(atom) => Some(Self::Atom(atom.clone())),
            Pattern::Typed(base, _) => Some(Self::Base(*base)),
            Pattern::Record(name, _) => Some(Self::Record(name)),
        }
    }

    /// Whether every value with the `other` head has this one too, as `Integer` covers `0`.
    pub fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Base(base), Self::Atom(atom)) => *base == Base::of(atom),
            _ => self == other,
        }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.covers(other) || other.covers(self)
    }
}

/// What is known of one variable.
#[derive(Clone, Default)]
struct Knowledge {
    /// An atom, or a record of values.
    value: Option<Expr>,
    /// The only heads that it may have.
    among: Option<Vec<Head>>,
    /// Heads that it doesn't have.
    not: Vec<Head>,
}

/// A call or a primitive that the code has carried out on values.
pub struct Performed {
    pub operation: Expr,
    pub result: Expr,
}

/// A variable that nothing binds. It stands for a call, which is made only where it is needed.
struct Deferred {
    var: Var,
    call: Expr,
}

/// What the tests and calls on the way to one place have shown.
///
/// Here a **value** is a variable, an atom, a definition, a function, or a record of values.
#[derive(Clone, Default)]
pub struct Facts {
    known: FxHashMap<Var, Rc<Knowledge>>,
    /// The variables whose records are known, in the order in which they were taken apart.
    opened: Vec<Var>,
    /// None of these comes to an `amb`, so each would give the same result again.
    performed: Vec<Rc<Performed>>,
    deferred: Vec<Rc<Deferred>>,
}

impl Facts {
    fn learn(&mut self, var: Var) -> &mut Knowledge {
        Rc::make_mut(self.known.entry(var).or_default())
    }

    /// Whether so much is known that the run must be going down a path without end.
    pub fn is_overgrown(&self) -> bool {
        const MOST: usize = 1000;
        self.known.len() + self.performed.len() + self.deferred.len() > MOST
    }

    pub fn define(&mut self, var: Var, value: Expr) {
        if matches!(*value.kind, Kind::Record(..)) {
            self.opened.push(var);
        }
        self.learn(var).value = Some(value);
    }

    pub fn restrict(&mut self, var: Var, heads: &[Head]) {
        let heads = heads.iter().flat_map(|head| match head {
            Head::Base(Base::Boolean) => Head::BOOLEANS.to_vec(),
            _ => vec![head.clone()],
        });
        self.learn(var).among = Some(heads.collect());
    }

    pub fn exclude(&mut self, var: Var, head: Head) {
        self.learn(var).not.push(head);
    }

    pub fn excluded(&self, var: Var) -> &[Head] {
        self.known.get(&var).map_or(&[], |known| &known.not)
    }

    /// The value itself, or what a variable is known to hold.
    pub fn resolve<'a>(&'a self, value: &'a Expr) -> &'a Expr {
        let known = value.as_var().and_then(|var| self.known.get(&var)?.value.as_ref());
        known.map_or(value, |known| self.resolve(known))
    }

    /// The value with each known variable replaced by what it holds, at every depth.
    pub fn expanded(&self, value: &Expr) -> Expr {
        match &*self.resolve(value).kind {
            Kind::Record(name, fields) => {
                Expr::record(value.span, name, fields.iter().map(|field| self.expanded(field)))
            }
            _ => self.resolve(value).clone(),
        }
    }

    /// The variables in a value, outer ones first.
    pub fn parts(&self, value: &Expr) -> Vec<Var> {
        self.open_parts(value, &|_| true)
    }

    pub fn has_part(&self, value: &Expr, part: Var) -> bool {
        self.parts(value).contains(&part)
    }

    /// Like [`Self::parts`], but it looks only into the variables that `is_open` accepts.
    pub fn open_parts(&self, value: &Expr, is_open: &impl Fn(Var) -> bool) -> Vec<Var> {
        let mut parts = Vec::from_iter(value.as_var());
        if let Kind::Record(_, fields) = &*self.resolve(value).kind
            && value.as_var().is_none_or(is_open)
        {
            parts.extend(fields.iter().flat_map(|field| self.open_parts(field, is_open)));
        }
        parts
    }

    /// A pattern that opens a value just far enough to show `part`.
    pub fn path_to(&self, part: Var, value: &Expr) -> Pattern {
        let var = value.as_var();
        match &*self.resolve(value).kind {
            Kind::Record(name, fields) if var != Some(part) && self.has_part(value, part) => {
                Pattern::Record(
                    name,
                    fields.iter().map(|field| self.path_to(part, field)).collect(),
                )
            }
            _ => Pattern::Var(var.unwrap_or_else(|| Var::generated("field"))),
        }
    }

    /// The value with another in the place of `part`.
    pub fn replaced(&self, value: &Expr, part: Var, new: &Expr) -> Expr {
        match &*self.resolve(value).kind {
            _ if value.as_var() == Some(part) => new.clone(),
            Kind::Record(name, fields) if self.has_part(value, part) => Expr::record(
                value.span,
                name,
                fields.iter().map(|field| self.replaced(field, part, new)),
            ),
            _ => value.clone(),
        }
    }

    /// The opposite of [`Self::expanded`]: a record that some variable holds becomes that variable.
    pub fn shared(&self, value: &Expr) -> Expr {
        let Kind::Record(name, fields) = &*value.kind else { return value.clone() };
        let whole = self.expanded(value);
        let mut holders = self.opened.iter().map(|&var| Expr::var(value.span, var));
        let holder = holders.find(|var| !fields.is_empty() && self.expanded(var).is_same(&whole));
        holder.unwrap_or_else(|| {
            Expr::record(value.span, name, fields.iter().map(|field| self.shared(field)))
        })
    }

    /// All that a value may be, if that is known.
    pub fn heads(&self, value: &Expr) -> Option<Vec<Head>> {
        match &*self.resolve(value).kind {
            Kind::Record(name, _) => Some(vec![Head::Record(name)]),
            Kind::Atom(atom) => Some(vec![Head::Atom(atom.clone())]),
            Kind::Var(var) => {
                let Knowledge { among, not, .. } = &**self.known.get(var)?;
                let is_left = |head: &&Head| !not.iter().any(|excluded| excluded.covers(head));
                Some(among.as_ref()?.iter().filter(is_left).cloned().collect())
            }
            _ => None,
        }
    }

    /// Whether a value passes a test, if that is known.
    pub fn passes(&self, value: &Expr, test: &Head) -> Option<bool> {
        if let Some(heads) = self.heads(value) {
            if !heads.iter().any(|head| test.overlaps(head)) {
                return Some(false);
            }
            if heads.iter().all(|head| test.covers(head)) {
                return Some(true);
            }
        }
        match self.resolve(value).as_var() {
            Some(var) => self.excluded(var).iter().any(|head| head.covers(test)).then_some(false),
            None => Some(false),
        }
    }

    /// Which boolean a value is, if that is known.
    pub fn truth(&self, value: &Expr) -> Option<bool> {
        let is_surely = |truth| self.passes(value, &Head::Atom(Node::Bool(truth))) == Some(true);
        [true, false].into_iter().find(|&truth| is_surely(truth))
    }

    pub fn performed(&self) -> impl Iterator<Item = &Performed> {
        self.performed.iter().map(Rc::as_ref)
    }

    /// What the same operation gave before, if it has been performed.
    pub fn result_of(&self, operation: &Expr) -> Option<Expr> {
        let expanded = |operation: &Expr| {
            let mut operation = operation.clone();
            operation.each_child(|operand| *operand = self.expanded(operand));
            operation
        };
        let operation = expanded(operation);
        let known = self.performed().find(|known| expanded(&known.operation).is_same(&operation));
        known.map(|known| known.result.clone())
    }

    pub fn note(&mut self, operation: Expr, result: Expr) {
        self.performed.push(Rc::new(Performed { operation, result }));
    }

    /// Notes what a predicate says of a variable.
    pub fn assume(&mut self, predicate: Name, subject: &Expr, truth: bool) {
        let call = Expr::call(subject.span, Kind::Global(predicate), [subject.clone()]);
        self.note(call, Expr::boolean(subject.span, truth));
    }

    pub fn defer(&mut self, var: Var, call: Expr) {
        self.deferred.push(Rc::new(Deferred { var, call }));
    }

    /// The call that a value stands for.
    pub fn deferred(&self, value: &Expr) -> Option<&Expr> {
        let var = value.as_var()?;
        self.deferred.iter().find(|deferred| deferred.var == var).map(|deferred| &deferred.call)
    }

    /// Puts the deferred calls in the place of their variables.
    pub fn spelled(&self, mut code: Expr) -> Expr {
        for Deferred { var, call } in self.deferred.iter().rev().map(Rc::as_ref) {
            code.substitute(|used| (used == *var).then(|| call.clone()));
        }
        code
    }
}
