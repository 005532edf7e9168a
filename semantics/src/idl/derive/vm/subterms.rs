//! Makes sure that the evaluators are compositional: all that is ever done with a subterm is to
//! evaluate it, and nothing else is evaluated.
//!
//! A clause may also store a subterm, or hand it to a helper. Its code then goes in its place. To
//! see where that ends up, the flow analysis follows a marker that is put there.

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluators::{Evaluation, Evaluators};
use crate::Diagnostic;
use crate::idl::File;
use crate::idl::flow::{Address, Flow, Value, analyse};
use crate::idl::syntax::{Expr, Kind, Label, Name, Pattern, Primitive, Program, Span, Var};
use crate::term::intern;

pub struct Subterms {
    pub vars: FxHashSet<Var>,
    /// Those that are stored or handed on, each with the evaluator that it ends up at.
    pub stored: FxHashMap<Var, Name>,
}

const RULE: &str = "a compiler can translate a term only if the meaning of each construct is made \
                    of the meanings of its subterms";

fn refusal(file: &File, span: Span, reason: &str) -> Diagnostic {
    file.error(span, format!("the evaluator is not compositional: {reason}")).help(RULE)
}

pub fn check(
    program: &mut Program,
    evaluators: &Evaluators,
    file: &File,
) -> Result<Subterms, Diagnostic> {
    let whole_terms = check_whole_terms(program, evaluators, file);
    let probe = Probe::new(program, evaluators);
    let flow = analyse(&probe.program);
    let stored = probe.destinations(&flow, file)?;
    if let Some(place) = evaluators.nested_pattern {
        return Err(refusal(file, place, "this pattern looks inside a subterm"));
    }
    whole_terms?;

    let is_data = |var: &Var| {
        evaluators.untyped.contains(var)
            && !stored.contains_key(var)
            && !probe.evaluated.contains(var)
    };
    let vars = evaluators.subterms.iter().copied().filter(|var| !is_data(var)).collect();
    let mut watch = Watch { probe: &probe, flow: &flow, vars: &vars, seen: FxHashMap::default() };
    if !probe.markers.is_empty() {
        watch.check(evaluators, file)?;
    }
    Ok(Subterms { vars, stored })
}

/// A clause may use its whole term if that has no subterms, or give it to another evaluator.
fn check_whole_terms(
    program: &mut Program,
    evaluators: &Evaluators,
    file: &File,
) -> Result<(), Diagnostic> {
    let mut handovers = Vec::new();
    for def in &mut program.defs {
        let Some(at) = evaluators.term(def.name) else { continue };
        let term = def.function.params[at].var;
        let Kind::Match(_, _, arms) = &mut *def.function.body.kind else { continue };
        for arm in arms {
            let mut handed = FxHashSet::default();
            for call in arm.body.walk() {
                if let Some(evaluation) = evaluators.evaluation(call)
                    && evaluation.term.as_var() == Some(term)
                {
                    handed.insert(evaluation.term.label);
                    handovers.push((def.name, evaluation.evaluator, call.span));
                }
            }
            let is_a_use =
                |expr: &Expr| expr.as_var() == Some(term) && !handed.contains(&expr.label);
            let has_subterms = match &arm.pattern {
                Pattern::Var(_) => evaluators.with_open_default.contains(def.name),
                pattern => pattern.vars().iter().any(|var| evaluators.subterms.contains(var)),
            };
            if let Some(place) = arm.body.walk().find(|expr| has_subterms && is_a_use(expr)) {
                return Err(refusal(
                    file,
                    place.span,
                    "this uses the whole term, and not its parts",
                ));
            }
            if arm.pattern.as_record().is_some() {
                arm.body.rewrite(&mut |expr| {
                    if is_a_use(expr) {
                        *expr = arm.pattern.rebuilt(expr.span);
                    }
                });
            }
        }
    }

    // What is left once the handovers that lead nowhere are gone, goes round in a circle.
    loop {
        let givers: FxHashSet<Name> = handovers.iter().map(|(giver, ..)| *giver).collect();
        if handovers.extract_if(.., |(_, taker, _)| !givers.contains(taker)).count() == 0 {
            break;
        }
    }
    handovers.first().map_or(Ok(()), |&(.., place)| {
        let help = "for a loop, give the subterms to a helper that calls itself";
        Err(refusal(file, place, "this evaluates the whole term again").help(help))
    })
}

/// The program with a marker for each subterm that is stored or handed on.
struct Probe {
    program: Program,
    /// By the name of its record: the subterm, and the place.
    markers: FxHashMap<Name, (Var, Span)>,
    /// The subterms that their own clauses evaluate.
    evaluated: FxHashSet<Var>,
    /// The other evaluations, each with the label and the place of its term.
    indirect: Vec<(Name, Label, Span)>,
}

impl Probe {
    fn new(source: &Program, evaluators: &Evaluators) -> Self {
        let mut program = source.clone();
        let mut probe = Self {
            program: Program::default(),
            markers: FxHashMap::default(),
            evaluated: FxHashSet::default(),
            indirect: Vec::new(),
        };
        let nothing = |span| Expr::new(span, Kind::Error("".into()));
        let mut starts = Vec::new();
        for def in &mut program.defs {
            let whole = evaluators.term(def.name).map(|at| {
                let span = def.function.span;
                let mut arguments = Vec::from_iter(def.function.vars().map(|_| nothing(span)));
                arguments[at] = Expr::var(span, evaluators.program);
                starts.push(Expr::call(span, Kind::Global(def.name), arguments));
                def.function.params[at].var
            });
            let body = &mut def.function.body;
            body.rewrite(&mut |expr| probe.withhold_term(expr, whole, evaluators));
            body.rewrite(&mut |expr| {
                if let Some(var) = expr.as_var().filter(|var| evaluators.subterms.contains(var)) {
                    let marker = intern(&format!("#<subterm {}>", probe.markers.len()));
                    probe.markers.insert(marker, (var, expr.span));
                    *expr.kind = Kind::Record(marker, Vec::new());
                }
            });
        }
        // Each evaluator gets the input itself, so that a clause's other variables have values.
        if let Some(main) = program.def_mut(Program::MAIN) {
            let lets = starts.into_iter().map(|call| (Pattern::Var(Var::generated("_")), call));
            main.function.body = Expr::after(lets.collect(), main.function.body.take());
        }
        Self { program, ..probe }
    }

    /// Notes what a call evaluates, and keeps that from flowing into the evaluator.
    fn withhold_term(&mut self, call: &mut Expr, whole: Option<Var>, evaluators: &Evaluators) {
        let Some(Evaluation { evaluator, term, .. }) = evaluators.evaluation(call) else { return };
        let own =
            term.as_var().filter(|var| evaluators.subterms.contains(var) || whole == Some(*var));
        let (Kind::Call(parts), Some(at)) = (&mut *call.kind, evaluators.term(evaluator)) else {
            return;
        };
        let nothing = Expr::new(call.span, Kind::Error("".into()));
        let term = std::mem::replace(&mut parts[1 + at], nothing);
        match own {
            Some(var) => self.evaluated.extend([var]),
            None => {
                self.indirect.push((evaluator, term.label, term.span));
                let rest = parts[1 + at].take();
                parts[1 + at] = Expr::binding(Pattern::Var(Var::generated("_")), term, rest);
            }
        }
    }

    fn marker(&self, value: &Value) -> Option<(Var, Span)> {
        self.markers.get(value.as_record()?).copied()
    }

    /// The evaluator that each stored subterm reaches.
    fn destinations(&self, flow: &Flow, file: &File) -> Result<FxHashMap<Var, Name>, Diagnostic> {
        let mut destinations = FxHashMap::default();
        let mut seen = FxHashSet::default();
        let mut conflict = None;
        for &(evaluator, term, place) in &self.indirect {
            if !seen.insert((evaluator, flow.address(term))) {
                continue;
            }
            for value in flow.values(term) {
                let (var, stored) = self.marker(value).ok_or_else(|| {
                    let reason = match value {
                        Value::Input => "this may evaluate something that is not a subterm",
                        _ => "this may evaluate a term that was built at run time",
                    };
                    refusal(file, place, reason)
                })?;
                let first = *destinations.entry(var).or_insert(evaluator);
                if first != evaluator {
                    let message = format!(
                        "this subterm is handed on to both `{first}` and `{evaluator}`, \
                         and its code can stand for only one of them"
                    );
                    conflict.get_or_insert((stored, message));
                }
            }
        }
        conflict.map_or(Ok(destinations), |(place, message)| {
            Err(file.error(place, message).help("call both in the clause itself"))
        })
    }
}

/// Looks for a place at which code would behave otherwise than the subterm that it stands for.
struct Watch<'a> {
    probe: &'a Probe,
    flow: &'a Flow,
    vars: &'a FxHashSet<Var>,
    /// Many places share an address, so each is looked through once.
    seen: FxHashMap<Address, Contents>,
}

#[derive(Default)]
struct Contents {
    /// Where a subterm that may be here was stored.
    subterm: Option<Span>,
    records: FxHashMap<Name, Vec<Vec<Address>>>,
}

impl Watch<'_> {
    fn check(&mut self, evaluators: &Evaluators, file: &File) -> Result<(), Diagnostic> {
        let Self { probe, flow, .. } = *self;
        let misuse = |place: Span, stored: Span, reason| {
            let error = refusal(file, place, reason);
            if place == stored {
                return error;
            }
            error.at_code(&file.sources, stored).label("this is the subterm")
        };

        let mut compared = FxHashSet::default();
        for def in &probe.program.defs {
            let clauses = usize::from(evaluators.term(def.name).is_some());
            for expr in def.function.body.walk().skip(clauses) {
                let found = match &*expr.kind {
                    Kind::Match(_, subject, _) | Kind::Let(_, subject, _) => {
                        let at = flow.address(subject.label);
                        expr.patterns().into_iter().find_map(|pattern| self.tested(at?, pattern))
                    }
                    Kind::Primitive(primitive, operands) => operands.iter().find_map(|operand| {
                        let at = flow.address(operand.label)?;
                        let is_deep = *primitive == Primitive::Alike && compared.insert(at);
                        if is_deep { self.held(at) } else { self.contents(at).subterm }
                    }),
                    _ => None,
                };
                if let Some(stored) = found {
                    let place = expr.children()[0].span;
                    return Err(misuse(place, stored, "this looks inside a subterm"));
                }
            }
        }

        let main = probe.program.position(Program::MAIN).unwrap_or_default();
        let result = flow.callees[main].result;
        // A function that stays one is applied when results are compared.
        let functions = flow.within(result).into_iter().filter_map(Value::as_function);
        let applied = functions.map(|at| &flow.callees[at]);
        let applied = applied.filter(|callee| callee.notes.no_defun && callee.params.len() == 1);
        let mut results = [result].into_iter().chain(applied.map(|callee| callee.result));
        match results.find_map(|at| self.held(at)) {
            Some(stored) => Err(misuse(stored, stored, "this subterm may end up in the result")
                .help("a closure can be a `fun` that evaluates the subterm")),
            None => Ok(()),
        }
    }

    fn place_of(&self, value: &Value) -> Option<Span> {
        let (var, place) = self.probe.marker(value)?;
        self.vars.contains(&var).then_some(place)
    }

    fn contents(&mut self, at: Address) -> &Contents {
        if !self.seen.contains_key(&at) {
            let mut contents = Contents::default();
            for value in self.flow.at(at) {
                contents.subterm = contents.subterm.or(self.place_of(value));
                if let Value::Record(name, fields) = value {
                    contents.records.entry(name).or_default().push(fields.clone());
                }
            }
            self.seen.insert(at, contents);
        }
        &self.seen[&at]
    }

    /// A subterm that is at an address, or in a field of what is there.
    fn held(&self, at: Address) -> Option<Span> {
        self.flow.within(at).into_iter().find_map(|value| self.place_of(value))
    }

    /// A subterm that a pattern may test, when it is matched against what is at an address.
    fn tested(&mut self, at: Address, pattern: &Pattern) -> Option<Span> {
        if matches!(pattern, Pattern::Var(_)) {
            return None;
        }
        let contents = self.contents(at);
        let (None, Pattern::Record(name, patterns)) = (contents.subterm, pattern) else {
            return contents.subterm;
        };
        if patterns.iter().all(|field| matches!(field, Pattern::Var(_))) {
            return None;
        }
        let records = contents.records.get(name).cloned().unwrap_or_default();
        let mut fields = records.iter().flat_map(|fields| fields.iter().zip(patterns));
        fields.find_map(|(&field, pattern)| self.tested(field, pattern))
    }
}
