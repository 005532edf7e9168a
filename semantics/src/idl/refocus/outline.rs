//! What the passes ask about a program's definitions.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::symbolic::{Head, Stop};
use crate::Diagnostic;
use crate::grammar::Grammar;
use crate::idl::File;
use crate::idl::flow::{Flow, Value, analyse_in_context};
use crate::idl::syntax::{
    Base, Expr, Function, Kind, Name, Pattern, Program, Record, Span, Var, called_from,
};

/// By record and position: the variable that the source's patterns have for a field.
type FieldNames = FxHashMap<(Name, usize), Var>;

/// A program with its flow analysis and its call graph, and the file that it was derived from.
pub struct Outline<'a> {
    pub file: &'a File,
    pub input: &'a Grammar,
    pub program: &'a Program,
    pub flow: Flow,
    /// How many more expressions may be visited by running the program symbolically.
    pub fuel: Cell<usize>,
    /// The index of each definition, in the program and among the flow's callees.
    numbers: FxHashMap<Name, usize>,
    records: FxHashMap<Name, &'a Record>,
    field_names: Rc<FieldNames>,
    first_amb: Option<Span>,
    /// A cache for [`Self::callees`].
    callees: RefCell<FxHashMap<Name, Rc<FxHashSet<Name>>>>,
}

impl<'a> Outline<'a> {
    /// The outline of the file's own program.
    pub fn new(file: &'a File, input: &'a Grammar) -> Self {
        Self::analyse(file, input, &file.program, Rc::new(field_names(&file.program)))
    }

    fn analyse(
        file: &'a File,
        input: &'a Grammar,
        program: &'a Program,
        field_names: Rc<FieldNames>,
    ) -> Self {
        const FUEL: usize = 500_000;
        Self {
            file,
            input,
            program,
            flow: analyse_in_context(program, input),
            fuel: Cell::new(FUEL),
            numbers: program.defs.iter().map(|def| def.name).zip(0..).collect(),
            records: program.records().map(|record| (record.name.text, record)).collect(),
            field_names,
            first_amb: first_amb(program.exprs()),
            callees: RefCell::default(),
        }
    }

    /// The outline of a program that was made of this one.
    pub fn of<'b>(&self, program: &'b Program) -> Outline<'b>
    where
        'a: 'b,
    {
        Outline::analyse(self.file, self.input, program, self.field_names.clone())
    }

    pub fn function(&self, name: Name) -> &'a Function {
        &self.program.defs[self.numbers[name]].function
    }

    /// The position of the parameter that a definition starts by taking apart.
    pub fn subject(&self, name: Name) -> Option<usize> {
        let function = self.function(name);
        let Kind::Match(_, subject, _) = &*function.body.kind else { return None };
        function.vars().position(|param| subject.as_var() == Some(param))
    }

    /// New variables for a definition's parameters.
    pub fn params(&self, name: Name) -> Vec<Var> {
        self.function(name).vars().map(Var::twin).collect()
    }

    fn called_from(&self, name: Name, enters: impl Fn(Name) -> bool) -> Vec<Name> {
        called_from(name, |caller| &self.function(caller).body, enters)
    }

    /// All that a definition may call, directly or not.
    pub fn callees(&self, name: Name) -> Rc<FxHashSet<Name>> {
        let search = || Rc::new(self.called_from(name, |_| true).into_iter().collect());
        self.callees.borrow_mut().entry(name).or_insert_with(search).clone()
    }

    pub fn reaches(&self, caller: Name, callee: Name) -> bool {
        self.callees(caller).contains(callee)
    }

    pub fn is_recursive(&self, name: Name) -> bool {
        self.reaches(name, name)
    }

    /// The recursive definitions that `main` may call, in the order in which it gets to them.
    pub fn loops(&self) -> Vec<Name> {
        let mut loops = self.called_from(Program::MAIN, |_| true);
        loops.retain(|name| self.is_recursive(name));
        loops.sort_by_key(|name| *name != Program::MAIN);
        loops
    }

    /// The other recursive definitions that `name` calls, directly or through finite helpers.
    pub fn nearest_loops(&self, name: Name) -> Vec<Name> {
        let mut loops = self.called_from(name, |helper| self.is_finite(helper, &[name]));
        loops.retain(|other| *other != name && self.is_recursive(other));
        loops
    }

    /// Whether unfolding `name` never comes back to it, so long as no `kept` definition is
    /// unfolded.
    pub fn is_finite(&self, name: Name, kept: &[Name]) -> bool {
        !kept.contains(&name)
            && !self.called_from(name, |callee| !kept.contains(&callee)).contains(&name)
    }

    /// The values that a definition may return. There are none for one that is yet to be made.
    pub fn results(&self, name: Name) -> impl Iterator<Item = &Value> {
        let number = self.numbers.get(name).into_iter();
        number.flat_map(|&number| self.flow.at(self.flow.callees[number].result))
    }

    /// The records that may be anywhere in the program's result.
    pub fn shown_records(&self) -> FxHashSet<Name> {
        let result = self.flow.callees[self.numbers[Program::MAIN]].result;
        self.flow.within(result).into_iter().filter_map(Value::as_record).collect()
    }

    /// Whether a definition returns only booleans, and the same one for the same arguments.
    pub fn is_predicate(&self, name: Name) -> bool {
        let mut results = self.results(name).peekable();
        results.peek().is_some()
            && results.all(|value| *value == Value::Atom(Base::Boolean))
            && self.amb_in(&self.function(name).body).is_none()
    }

    /// The place of an `amb` with several ways that some code may come to.
    pub fn amb_in(&self, code: &Expr) -> Option<Span> {
        let any = self.first_amb?;
        let own = |code: &Expr| {
            let calls_a_value =
                |expr: &Expr| matches!(*expr.kind, Kind::Call(_)) && expr.as_call().is_none();
            first_amb(code.walk()).or(code.walk().any(calls_a_value).then_some(any))
        };
        let named =
            code.walk().filter_map(Expr::as_global).filter(|name| self.numbers.contains_key(name));
        let mut callees =
            named.flat_map(|name| [vec![name], self.called_from(name, |_| true)].concat());
        own(code).or_else(|| callees.find_map(|name| own(&self.function(name).body)))
    }

    /// Whether a definition neither branches nor recurses, like one that only builds a record.
    pub fn is_straight(&self, name: Name) -> bool {
        !self.is_recursive(name) && !self.function(name).body.has_a_choice()
    }

    /// The simple pattern for a head. Its variables are named as in the `nearby` patterns, or else
    /// as anywhere in the source, or else as declared.
    pub fn test(&self, head: &Head, nearby: &[&Pattern]) -> Pattern {
        // Later arms are more general, so their names fit more.
        let alike =
            || nearby.iter().rev().filter(|pattern| Head::of(pattern).as_ref() == Some(head));
        match head {
            Head::Atom(atom) => Pattern::Atom(atom.clone()),
            Head::Base(base) => {
                let written =
                    alike().flat_map(|pattern| pattern.vars()).find(|var| var.name != "_");
                let plain = || Var::generated(["x", "n", "b"][*base as usize]);
                Pattern::Typed(*base, written.map_or_else(plain, Var::twin))
            }
            Head::Record(name) => {
                let field = |(at, declared): (usize, &_)| {
                    let near = alike().find_map(|pattern| field_name(pattern, at));
                    let written = near.or_else(|| self.field_names.get(&(*name, at)).copied());
                    written.map_or_else(|| Var::for_field(declared), Var::twin)
                };
                Pattern::record(name, self.records[name].fields.iter().enumerate().map(field))
            }
        }
    }

    pub fn refuse(&self, span: Span, reason: impl Into<String>) -> Stop {
        Stop::Refused(self.file.error(span, reason))
    }

    /// Why the work on a definition stopped.
    pub fn explain(&self, stop: Stop, name: Name) -> Diagnostic {
        let error = |message: String| self.file.error(self.function(name).span, message);
        match stop {
            Stop::Refused(refusal) => refusal,
            Stop::Impossible => error(format!("`{name}` can never take a step")),
            Stop::TooLarge => {
                let help = "a rule may test its parts only so deep, \
                            and the tests must tell values from redexes";
                error(format!("there are too many ways through `{name}`")).help(help)
            }
        }
    }
}

fn first_amb<'e>(mut exprs: impl Iterator<Item = &'e Expr>) -> Option<Span> {
    exprs.find(|expr| expr.as_choice().is_some_and(|ways| ways > 1)).map(|expr| expr.span)
}

fn field_name(pattern: &Pattern, at: usize) -> Option<Var> {
    let Pattern::Record(_, fields) = pattern else { return None };
    match fields[at] {
        Pattern::Var(var) if var.name != "_" => Some(var),
        _ => None,
    }
}

/// For each field, the variable of the first pattern that names it.
fn field_names(program: &Program) -> FieldNames {
    let mut names = FxHashMap::default();
    for pattern in program.exprs().flat_map(Expr::patterns) {
        let Pattern::Record(record, fields) = pattern else { continue };
        for at in 0..fields.len() {
            if let Some(var) = field_name(pattern, at) {
                names.entry((*record, at)).or_insert(var);
            }
        }
    }
    names
}
