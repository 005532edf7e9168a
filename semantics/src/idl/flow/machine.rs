//! A CESK machine for IDL, made finite.
//!
//! The concrete machine allocates a new address for each binding and each continuation. This one
//! allocates one for each variable, record field and function, and shares a single store among all
//! its states. So a state is just an expression and the address that it returns to. Each is stepped
//! once, and one that looks at a value waits on that value's address.

use rustc_hash::{FxHashMap, FxHashSet};

use super::store::{Address, Store, ValueId, Waiter};
use super::{Callee, Flow, Site, Value};
use crate::grammar::{Form, Grammar, Production};
use crate::idl::syntax::{Base, Expr, Function, Kind, Name, Pattern, Program};
use crate::term::limits;

#[derive(Default)]
struct Machine {
    flow: Flow,
    globals: FxHashMap<Name, usize>,
    /// Each value, and an address that holds it alone.
    constants: FxHashMap<Value, Address>,
    /// By callee.
    signatures: Vec<Signature>,
    /// The parameters and results of every `fun`. Most get all their values from one place, and an
    /// interpreter's many closures would otherwise each hold a copy of all the closures.
    borrowers: FxHashSet<Address>,
    /// By site: where its arguments gather, and where its callees' results do.
    hubs: Vec<Signature>,
    /// Calls of one address share a site, and patterns on one address share their fields.
    sites: FxHashMap<(Address, usize), usize>,
    patterns: FxHashMap<Address, FxHashMap<Name, Vec<Address>>>,
}

/// The addresses through which values go into a call and come out.
#[derive(Clone)]
struct Signature {
    params: Vec<Address>,
    result: Address,
}

/// Takes the input as one opaque value, which is all that is needed to follow functions.
pub fn analyse(program: &Program) -> Flow {
    run(program, None)
}

/// Knows what the input may hold, and that whoever calls `main` may apply its results to atoms.
pub fn analyse_in_context(program: &Program, input: &Grammar) -> Flow {
    run(program, Some(input))
}

fn run(program: &Program, input: Option<&Grammar>) -> Flow {
    let mut machine = Machine::default();
    for def in &program.defs {
        let callee = machine.declare(&def.function, Some(def.name));
        machine.globals.insert(def.name, callee);
    }

    let main = machine.globals.get(Program::MAIN).map(|&main| machine.signatures[main].clone());
    if let Some(Signature { params, .. }) = &main {
        let inputs = match input {
            Some(grammar) => machine.inputs(grammar),
            None => vec![machine.constant(Value::Input); params.len()],
        };
        machine.send_all(&inputs, params);
    }

    // Dead code is stepped too, since it has to be transformed all the same.
    for (callee, def) in program.defs.iter().enumerate() {
        machine.evaluate_into(&def.function.body, machine.signatures[callee].result);
    }
    machine.settle();
    if input.is_some()
        && let Some(main) = main
    {
        machine.apply_results(main.result);
    }

    for site in 0..machine.hubs.len() {
        machine.flow.sites[site].space = machine.space(site);
    }
    machine.flow
}

impl Machine {
    fn store(&mut self) -> &mut Store {
        &mut self.flow.store
    }

    /// Passes values on until no address has a new one.
    fn settle(&mut self) {
        let mut woken = Vec::new();
        while self.store().step(&mut woken) {
            for (waiter, value) in woken.drain(..) {
                self.resume(waiter, value);
            }
        }
    }

    /// Gives each sort an address that holds its terms, and returns those of `main`'s arguments.
    fn inputs(&mut self, grammar: &Grammar) -> Vec<Address> {
        let sorts = self.addresses(grammar.sorts().len());
        let fields = |production: &Production| {
            production.fields.iter().map(|field| sorts[field.index()]).collect()
        };
        for (id, sort) in grammar.sorts() {
            for production in &sort.productions {
                let value = self.constant(match production.form {
                    Form::Record(name) => Value::Record(name, fields(production)),
                    Form::Integer(_) | Form::Float(_) => Value::Atom(Base::Integer),
                    Form::Boolean => Value::Atom(Base::Boolean),
                    Form::String | Form::Keyword(_) | Form::Character | Form::Token(_) => {
                        Value::Atom(Base::String)
                    }
                    Form::List | Form::Tuple => continue,
                });
                self.send(value, sorts[id.index()]);
            }
        }
        match &grammar[grammar.root()].productions[..] {
            [tuple] if tuple.form == Form::Tuple => fields(tuple),
            _ => vec![sorts[grammar.root().index()]],
        }
    }

    /// Applies each unary function in `main`'s result to every type of atom, as comparing results
    /// does.
    fn apply_results(&mut self, result: Address) {
        let atoms = self.store().allocate();
        for atom in Base::ALL.map(|base| self.constant(Value::Atom(base))) {
            self.send(atom, atoms);
        }
        let mut applied = FxHashSet::default();
        loop {
            let callees = self.flow.within(result).into_iter().filter_map(Value::as_function);
            let params: Vec<_> = callees
                .filter(|&callee| {
                    self.signatures[callee].params.len() == 1 && applied.insert(callee)
                })
                .map(|callee| self.signatures[callee].params[0])
                .collect();
            if params.is_empty() {
                return;
            }
            params.into_iter().for_each(|param| self.send(atoms, param));
            self.settle();
        }
    }

    fn addresses(&mut self, count: usize) -> Vec<Address> {
        (0..count).map(|_| self.store().allocate()).collect()
    }

    fn send(&mut self, from: Address, to: Address) {
        if self.borrowers.contains(&to) {
            self.store().feed(from, to);
        } else if from != to {
            self.store().wait(from, Waiter::Return(to));
        }
    }

    fn send_all(&mut self, arguments: &[Address], params: &[Address]) {
        for (&argument, &param) in arguments.iter().zip(params) {
            self.send(argument, param);
        }
    }

    fn constant(&mut self, value: Value) -> Address {
        let Flow { store, values, .. } = &mut self.flow;
        *self.constants.entry(value).or_insert_with_key(|value| {
            let address = store.allocate();
            store.join(address, values.len() as ValueId);
            values.push(value.clone());
            address
        })
    }

    fn declare(&mut self, function: &Function, def: Option<Name>) -> usize {
        let params = self.addresses(function.params.len());
        let result = self.store().allocate();
        self.flow
            .addresses
            .extend(function.vars().map(|var| var.label).zip(params.iter().copied()));
        if def.is_none() {
            self.borrowers.extend(params.iter().chain([&result]));
        }
        let Function { label, span, notes, .. } = *function;
        self.flow.numbers.insert(label, self.signatures.len());
        self.flow.callees.push(Callee {
            label,
            span,
            notes,
            def,
            params: function.vars().collect(),
            site: None,
            result,
        });
        self.signatures.push(Signature { params, result });
        self.signatures.len() - 1
    }

    fn evaluate_into(&mut self, expr: &Expr, continuation: Address) {
        limits::grow(|| match &*expr.kind {
            Kind::Match(_, subject, arms) => {
                let subject = self.evaluate(subject);
                for arm in arms {
                    self.bind(&arm.pattern, subject);
                    self.evaluate_into(&arm.body, continuation);
                }
            }
            Kind::Let(pattern, value, body) => {
                let value = self.evaluate(value);
                self.bind(pattern, value);
                self.evaluate_into(body, continuation);
            }
            _ => {
                let result = self.evaluate(expr);
                self.send(result, continuation);
            }
        });
    }

    /// The address of the expression's values.
    fn evaluate(&mut self, expr: &Expr) -> Address {
        let address = limits::grow(|| match &*expr.kind {
            Kind::Var(var) => self.flow.addresses[&var.label],
            Kind::Global(name) => self.constant(Value::Function(self.globals[name])),
            Kind::Atom(atom) => self.constant(Value::Atom(Base::of(atom))),
            Kind::Primitive(primitive, operands) => {
                self.evaluate_all(operands);
                let base = if primitive.is_test() { Base::Boolean } else { Base::Integer };
                self.constant(Value::Atom(base))
            }
            Kind::Record(name, fields) => {
                let fields = self.evaluate_all(fields);
                self.constant(Value::Record(name, fields))
            }
            Kind::Fun(function) => {
                let callee = self.declare(function, None);
                self.evaluate_into(&function.body, self.signatures[callee].result);
                self.constant(Value::Function(callee))
            }
            Kind::Call(parts) => self.call(expr, parts),
            Kind::Error(_) => self.store().allocate(),
            Kind::Match(..) | Kind::Let(..) => {
                let continuation = self.store().allocate();
                self.evaluate_into(expr, continuation);
                continuation
            }
        });
        self.flow.addresses.insert(expr.label, address);
        address
    }

    fn evaluate_all(&mut self, exprs: &[Expr]) -> Vec<Address> {
        exprs.iter().map(|expr| self.evaluate(expr)).collect()
    }

    fn call(&mut self, call: &Expr, parts: &[Expr]) -> Address {
        let operator = self.evaluate(&parts[0]);
        let arguments = self.evaluate_all(&parts[1..]);
        let Signature { params, result } = match parts[0].as_global() {
            Some(name) => self.signatures[self.globals[name]].clone(),
            None => {
                let site = self.site(call, operator, arguments.len());
                self.flow.calls.insert(call.label, site);
                self.hubs[site].clone()
            }
        };
        if params.len() != arguments.len() {
            return self.store().allocate();
        }
        self.send_all(&arguments, &params);
        result
    }

    fn site(&mut self, call: &Expr, operator: Address, arity: usize) -> usize {
        let next = self.hubs.len();
        let site = *self.sites.entry((operator, arity)).or_insert(next);
        if site == next {
            let hub = Signature { params: self.addresses(arity), result: self.store().allocate() };
            self.hubs.push(hub);
            self.flow.sites.push(Site { span: call.span, arity, space: site, operator });
            self.store().wait(operator, Waiter::Call(site));
        }
        site
    }

    fn bind(&mut self, pattern: &Pattern, subject: Address) {
        match pattern {
            Pattern::Var(var) => {
                self.flow.addresses.insert(var.label, subject);
            }
            Pattern::Typed(base, var) => {
                let atom = self.constant(Value::Atom(*base));
                self.flow.addresses.insert(var.label, atom);
            }
            Pattern::Atom(_) => {}
            Pattern::Record(name, fields) => {
                let store = &mut self.flow.store;
                let patterns = self.patterns.entry(subject).or_default();
                let addresses = patterns
                    .entry(name)
                    .or_insert_with(|| fields.iter().map(|_| store.allocate()).collect())
                    .clone();
                store.wait(subject, Waiter::Match(subject));
                for (field, address) in fields.iter().zip(addresses) {
                    self.bind(field, address);
                }
            }
        }
    }

    fn resume(&mut self, waiter: Waiter, value: ValueId) {
        match (waiter, &self.flow.values[value as usize]) {
            (Waiter::Call(site), &Value::Function(callee))
                if self.flow.callees[callee].params.len() == self.flow.sites[site].arity =>
            {
                self.enter(site, callee)
            }
            (Waiter::Match(subject), Value::Input) => {
                let fields = self.patterns[&subject].values().flatten();
                for &field in fields {
                    self.flow.store.join(field, value);
                }
            }
            (Waiter::Match(subject), Value::Record(name, fields)) => {
                let pairs =
                    fields.iter().zip(self.patterns[&subject].get(name).into_iter().flatten());
                for (&from, &to) in pairs {
                    self.flow.store.feed(from, to);
                }
            }
            _ => {}
        }
    }

    /// Sites that share a callee will share an apply function, so from here on they are one. That
    /// keeps the analysis quadratic, where linking each site with each callee would be cubic.
    fn enter(&mut self, site: usize, callee: usize) {
        let ours = self.space(site);
        match self.flow.callees[callee].site.map(|first| self.space(first)) {
            None => {
                self.flow.callees[callee].site = Some(site);
                self.link(self.hubs[ours].clone(), self.signatures[callee].clone());
            }
            Some(theirs) if theirs != ours => {
                self.flow.sites[ours.max(theirs)].space = ours.min(theirs);
                self.link(self.hubs[ours].clone(), self.hubs[theirs].clone());
                self.link(self.hubs[theirs].clone(), self.hubs[ours].clone());
            }
            Some(_) => {}
        }
    }

    fn link(&mut self, caller: Signature, callee: Signature) {
        self.send_all(&caller.params, &callee.params);
        self.send(callee.result, caller.result);
    }

    /// The site that stands for this one's space: the "find" of union-find, with path halving.
    fn space(&mut self, mut site: usize) -> usize {
        let sites = &mut self.flow.sites;
        while sites[site].space != site {
            sites[site].space = sites[sites[site].space].space;
            site = sites[site].space;
        }
        site
    }
}
