//! Finds the evaluators: the definitions that take the program apart. Each is left as one `match`
//! on its term, with a **clause** for every term that it may get.

use rustc_hash::{FxHashMap, FxHashSet};

use super::entry::{Entry, RUN};
use super::sorts::Sorts;
use crate::Diagnostic;
use crate::grammar::SortId;
use crate::idl::File;
use crate::idl::flow::{Flow, Value, analyse_in_context};
use crate::idl::syntax::{
    Arm, Def, Expr, Function, Kind, Label, Name, Notes, Pattern, Program, Span, Var, called_from,
};

pub struct Evaluators {
    /// The position of each one's term among its parameters.
    terms: FxHashMap<Name, usize>,
    /// The parameter of `main` that holds the program.
    pub program: Var,
    /// The variables that the clauses' patterns bind to subterms, and `program`.
    pub subterms: FxHashSet<Var>,
    /// Those of them whose field has no type. One that is never evaluated is just data.
    pub untyped: FxHashSet<Var>,
    /// The evaluators whose clause for anything else may get a term that has subterms.
    pub with_open_default: FxHashSet<Name>,
    /// The first clause whose pattern goes into a subterm.
    pub nested_pattern: Option<Span>,
}

/// A call of an evaluator.
pub struct Evaluation<'e> {
    pub evaluator: Name,
    pub term: &'e Expr,
    /// With the term.
    pub arguments: &'e [Expr],
}

/// A definition that takes a parameter apart.
struct Candidate {
    def: usize,
    term: usize,
    /// That of the `match` or the `let`.
    dispatch: Label,
    records: FxHashSet<Name>,
}

impl Evaluators {
    pub fn find(
        program: &mut Program,
        entry: &Entry,
        sorts: &Sorts,
        file: &File,
    ) -> Result<Self, Diagnostic> {
        let flow = analyse_in_context(program, sorts.grammar);
        let mut candidates = candidates(program, entry, sorts, &flow);
        let flat = take_flat(program, &mut candidates);
        if candidates.is_empty() {
            let span = program.def(RUN).map_or(file.region, |run| run.function.span);
            return Err(file.error(span, "there is no evaluator here").help(
                "`main` must give a term of its input to a definition that has a `match` on it",
            ));
        }

        // One that isn't recursive only peeks at a term, unless it alone takes a sort with subterms.
        let syntax = Syntax::new(&candidates, entry, sorts);
        let others = sorts.records_of(&(&syntax.holders - &syntax.evaluated));
        candidates.extend(flat.into_iter().filter(|each| each.records.is_subset(&others)));
        let syntax = Syntax::new(&candidates, entry, sorts);

        let mut this = Self {
            terms: candidates.iter().map(|each| (program.defs[each.def].name, each.term)).collect(),
            program: entry.program,
            subterms: FxHashSet::from_iter([entry.program]),
            untyped: FxHashSet::default(),
            with_open_default: FxHashSet::default(),
            nested_pattern: None,
        };
        for candidate in &candidates {
            let def = &mut program.defs[candidate.def];
            dispatch_first(&mut def.function.body, candidate.dispatch, &flow);
            this.survey(def, &syntax, &flow);
        }
        this.call_by_name_only(program);
        Ok(this)
    }

    /// The position of the term among the parameters, if the definition is an evaluator.
    pub fn term(&self, name: Name) -> Option<usize> {
        self.terms.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.terms.keys().copied()
    }

    /// Whether a definition knows subterms by name, as an evaluator and `main` do.
    pub fn has_clauses(&self, name: Name) -> bool {
        name == Program::MAIN || self.terms.contains_key(name)
    }

    pub fn evaluation<'e>(&self, expr: &'e Expr) -> Option<Evaluation<'e>> {
        let (evaluator, arguments) = expr.as_call()?;
        Some(Evaluation { evaluator, term: arguments.get(self.term(evaluator)?)?, arguments })
    }

    fn survey(&mut self, def: &Def, syntax: &Syntax, flow: &Flow) {
        let Kind::Match(_, subject, arms) = &*def.function.body.kind else { return };
        let mut covered = FxHashSet::default();
        for arm in arms {
            self.note_subterms(&arm.pattern, arm.span, syntax);
            if let Pattern::Record(name, fields) = &arm.pattern
                && fields.iter().all(|field| matches!(field, Pattern::Var(_)))
            {
                covered.insert(*name);
            }
        }
        let mut others = flow.values(subject.label).filter_map(Value::as_record);
        if others.any(|record| !covered.contains(record) && syntax.has_subterms(record)) {
            self.with_open_default.insert(def.name);
        }
    }

    fn note_subterms(&mut self, pattern: &Pattern, place: Span, syntax: &Syntax) {
        let Pattern::Record(name, patterns) = pattern else { return };
        for (field, &sort) in patterns.iter().zip(syntax.sorts.fields(name).unwrap_or_default()) {
            let is_any = syntax.sorts.is_any(sort);
            match field {
                Pattern::Var(var) if syntax.holders.contains(&sort) => {
                    self.subterms.insert(*var);
                    self.untyped.extend(is_any.then_some(*var));
                }
                Pattern::Var(_) => {}
                Pattern::Atom(_) | Pattern::Typed(..) if is_any => {}
                _ => {
                    if syntax.evaluated.contains(&sort) {
                        self.nested_pattern.get_or_insert(place);
                    }
                    self.note_subterms(field, place, syntax);
                }
            }
        }
    }

    /// Wraps an evaluator in a function wherever it is a value, or has too few or many arguments.
    fn call_by_name_only(&self, program: &mut Program) {
        let evaluators = program.defs.iter().filter(|def| self.terms.contains_key(def.name));
        let params: FxHashMap<Name, Vec<Var>> =
            evaluators.map(|def| (def.name, def.function.vars().collect())).collect();
        let is_proper = |call: &&Expr| {
            call.as_call().is_some_and(|(name, arguments)| {
                params.get(name).is_some_and(|params| params.len() == arguments.len())
            })
        };
        let operators: FxHashSet<Label> =
            program.exprs().filter(is_proper).map(|call| call.children()[0].label).collect();
        program.rewrite(|expr| {
            if let Some(name) = expr.as_global().filter(|_| !operators.contains(&expr.label))
                && let Some(params) = params.get(name)
            {
                let span = expr.span;
                let params: Vec<_> = params.iter().map(|var| Var::generated(var.name)).collect();
                let call = Expr::call(span, Kind::Global(name), Expr::vars(span, params.clone()));
                *expr.kind = Kind::Fun(Function::new(span, Notes::default(), params, call));
            }
        });
    }
}

/// The sorts that the compiler translates. It copies a value of any other into an instruction.
struct Syntax<'a> {
    sorts: &'a Sorts<'a>,
    /// Those that an evaluator takes apart.
    evaluated: FxHashSet<SortId>,
    /// The same, and those whose terms may hold such a term.
    holders: FxHashSet<SortId>,
}

impl<'a> Syntax<'a> {
    fn new(evaluators: &[Candidate], entry: &Entry, sorts: &'a Sorts) -> Self {
        let matched: FxHashSet<Name> =
            evaluators.iter().flat_map(|each| &each.records).copied().collect();
        let mut evaluated = sorts.within(entry.sort);
        evaluated.retain(|&sort| sorts.records(sort).any(|record| matched.contains(record)));
        Self { sorts, holders: sorts.around(evaluated.clone()), evaluated }
    }

    fn has_subterms(&self, record: Name) -> bool {
        let fields = self.sorts.fields(record).unwrap_or_default();
        fields.iter().any(|sort| self.holders.contains(sort))
    }
}

/// The definitions that take apart a piece of the program. One that also gets other values counts
/// only if the piece may hold a whole program: a function on lists doesn't, though lists be quoted.
fn candidates(program: &Program, entry: &Entry, sorts: &Sorts, flow: &Flow) -> Vec<Candidate> {
    let within = sorts.within(entry.sort);
    let records = sorts.records_of(&within);
    let central = sorts.records_of(&(&sorts.around(FxHashSet::from_iter([entry.sort])) & &within));
    let pieces: FxHashSet<&Value> =
        flow.address(entry.program.label).into_iter().flat_map(|at| flow.within(at)).collect();

    let candidate = |(at, def): (usize, &Def)| {
        def.function.body.walk().find_map(|expr| {
            let var = expr.opened_var()?;
            let term = def.function.vars().position(|param| param == var)?;
            let patterns = expr.patterns().into_iter().filter_map(Pattern::as_record);
            let matched: FxHashSet<_> = patterns.filter(|name| records.contains(name)).collect();
            let values = || flow.values(var.label);
            let gets_pieces = !matched.is_empty()
                && values().any(|value| value.as_record().is_some() && pieces.contains(value))
                && (!matched.is_disjoint(&central) || values().all(|value| pieces.contains(value)));
            gets_pieces.then_some(Candidate {
                def: at,
                term,
                dispatch: expr.label,
                records: matched,
            })
        })
    };
    let defs = program.defs.iter().enumerate();
    defs.filter(|(_, def)| ![Program::MAIN, RUN].contains(&def.name))
        .filter_map(candidate)
        .collect()
}

/// Takes out the candidates that lead to no recursive one, unless that is all of them.
fn take_flat(program: &Program, candidates: &mut Vec<Candidate>) -> Vec<Candidate> {
    let bodies: FxHashMap<Name, &Expr> =
        program.defs.iter().map(|def| (def.name, &def.function.body)).collect();
    let name = |candidate: &Candidate| program.defs[candidate.def].name;
    let callees: FxHashMap<Name, Vec<Name>> = (candidates.iter().map(name))
        .map(|name| (name, called_from(name, |name| bodies[name], |_| true)))
        .collect();
    let loops: FxHashSet<Name> =
        candidates.iter().map(name).filter(|name| callees[name].contains(name)).collect();
    let leads_to_one = |name: Name| callees[name].iter().any(|callee| loops.contains(callee));
    candidates.extract_if(.., |each| !loops.is_empty() && !leads_to_one(name(each))).collect()
}

/// Moves the `match` with this label to the top, by copying what is around it into each arm. A term
/// that no arm takes gets a clause too, since it must be stuck only once it is run.
fn dispatch_first(body: &mut Expr, dispatch: Label, flow: &Flow) {
    let hole = Var::generated("hole");
    let mut found = None;
    body.rewrite(&mut |expr| {
        if expr.label == dispatch {
            found = Some(std::mem::replace(expr, Expr::var(expr.span, hole)));
        }
    });
    let (subject, mut arms) = match found.map(Expr::into_kind) {
        Some(Kind::Match(_, subject, arms)) => (subject, arms),
        Some(Kind::Let(pattern, subject, body)) => {
            let span = subject.span;
            (subject, vec![Arm { span, pattern, body }])
        }
        _ => return,
    };

    match arms.iter().position(|arm| matches!(arm.pattern, Pattern::Var(_))) {
        Some(default) => arms.truncate(default + 1),
        None => arms.push(Arm::otherwise(subject.span, Expr::stuck(subject.span))),
    }
    flow.drop_idle_default(&subject, &mut arms);
    for arm in &mut arms {
        let mut whole = body.clone();
        whole.substitute(|var| (var == hole).then(|| arm.body.clone()));
        // A default's variable is just another name for the term.
        let alias = match arm.pattern {
            Pattern::Var(var) => subject.as_var().map(|term| (var, term)),
            _ => None,
        };
        arm.body = whole.copy(alias.into_iter().collect());
    }
    *body = Expr::dispatch(subject, arms);
}
