//! Section 3.2: the dispatchers become one apply function, over a sum of their other arguments.

use rustc_hash::FxHashMap;

use super::Target;
use super::disentangle::Dispatcher;
use crate::Diagnostic;
use crate::idl::File;
use crate::idl::flow::{Value, analyse};
use crate::idl::names::{Names, camel_case, declare};
use crate::idl::rewrite::Renaming;
use crate::idl::syntax::{
    Arm, Def, Expr, Function, Kind, Name, Notes, Pattern, Program, Record, Span, Var,
};

/// A function that reaches a dispatch could not be told from those that the records become.
pub fn check_subjects(
    program: &Program,
    dispatchers: &[Dispatcher],
    target: &Target,
    file: &File,
) -> Result<(), Diagnostic> {
    let flow = analyse(program);
    for dispatcher in dispatchers {
        let Some(Def { function, .. }) = program.def(dispatcher.name) else { continue };
        let subject = function.params[dispatcher.subject].var;
        if let Some(callee) = flow.values(subject.label).find_map(Value::as_function) {
            let message = format!(
                "this may be given a function too, which could not be told from those that \
                 `{}` becomes",
                target.name
            );
            return Err(file
                .error(function.body.span, message)
                .at_code(&file.sources, flow.callees[callee].span)
                .label("this one"));
        }
    }
    Ok(())
}

/// How many arguments the apply function must take beside the record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arity {
    Any,
    /// As a continuation does.
    One,
}

/// The record that stands for a call of one dispatcher, and holds its other arguments.
#[derive(Clone, Copy)]
struct Request {
    record: Name,
    /// The position of the parameter that the dispatcher takes apart.
    subject: usize,
}

/// A dispatcher that is being merged.
struct Member {
    request: Request,
    function: Function,
}

/// Works on A-normal form, where operands may change places. A lone dispatcher with the right
/// arity stays as it is.
pub fn merge(
    program: &mut Program,
    dispatchers: Vec<Dispatcher>,
    target: &Target,
    arity: Arity,
    names: &mut Names,
) -> Dispatcher {
    let param_count = |name| program.def(name).map_or(0, |def| def.function.params.len());
    let arities: FxHashMap<Name, usize> =
        dispatchers.iter().map(|each| (each.name, param_count(each.name))).collect();
    for def in &mut program.defs {
        only_call(&mut def.function.body, &arities);
    }
    if let [only] = dispatchers[..]
        && (arity == Arity::Any || arities[only.name] == 2)
    {
        return only;
    }

    let apply = names.fresh("apply");
    let mut requests = FxHashMap::default();
    for Dispatcher { name, subject, .. } in dispatchers {
        requests.insert(name, Request { record: names.fresh(&camel_case(name)), subject });
    }
    redirect_calls(program, &requests, apply);

    let position =
        program.defs.iter().position(|def| requests.contains_key(def.name)).unwrap_or_default();
    let members: Vec<_> = program
        .defs
        .extract_if(.., |def| requests.contains_key(def.name))
        .map(|def| Member { request: requests[def.name], function: def.function })
        .collect();
    if !members.is_empty() {
        let declaration = |Member { request, function }: &Member| {
            names.declaration(request.record, &others(function, request.subject), function.span)
        };
        let records = members.iter().map(declaration).collect();
        program.types.push(declare(|| names.fresh("Request"), records));
    }
    program.defs.insert(position, Def { name: apply, function: apply_function(&members, target) });
    Dispatcher { name: apply, subject: 0, origin: apply }
}

/// `(lookup env name)` becomes `(apply env {Lookup name})`.
fn redirect_calls(program: &mut Program, requests: &FxHashMap<Name, Request>, apply: Name) {
    program.rewrite(|expr| {
        let span = expr.span;
        if let Kind::Call(parts) = &mut *expr.kind
            && let Some(request) = parts[0].as_global().and_then(|name| requests.get(name))
        {
            let mut operands = parts.split_off(1);
            let subject = operands.remove(request.subject);
            let request = Expr::record(span, request.record, operands);
            *expr = Expr::call(span, Kind::Global(apply), [subject, request]);
        }
    });
}

/// A dispatcher that is used in any other way than a proper call is wrapped in a function that
/// makes one.
fn only_call(expr: &mut Expr, arities: &FxHashMap<Name, usize>) {
    let span = expr.span;
    match &mut *expr.kind {
        Kind::Call(parts)
            if parts[0].as_global().and_then(|name| arities.get(name))
                == Some(&(parts.len() - 1)) =>
        {
            for operand in &mut parts[1..] {
                only_call(operand, arities);
            }
        }
        Kind::Global(name) if arities.contains_key(name) => {
            let params: Vec<_> = (0..arities[name]).map(|_| Var::generated("x")).collect();
            let call =
                Expr::call(span, Kind::Global(name), Expr::vars(span, params.iter().copied()));
            *expr.kind = Kind::Fun(Function::new(span, Notes::default(), params, call));
        }
        _ => expr.each_child(|child| only_call(child, arities)),
    }
}

/// A dispatcher's parameters, but for its subject.
pub fn others(function: &Function, subject: usize) -> Vec<Var> {
    function.vars().enumerate().filter(|&(at, _)| at != subject).map(|(_, var)| var).collect()
}

/// The arms of a dispatcher, by the record that each takes.
pub struct Arms<'a>(FxHashMap<Option<Name>, &'a Arm>);

impl<'a> Arms<'a> {
    pub fn of(function: &'a Function) -> Self {
        let Kind::Match(_, _, arms) = &*function.body.kind else {
            return Self(FxHashMap::default());
        };
        Self(arms.iter().map(|arm| (arm.pattern.as_record(), arm)).collect())
    }

    pub fn taking(&self, record: &Record) -> Option<&'a Arm> {
        self.0.get(&Some(record.name.text)).or(self.0.get(&None)).copied()
    }
}

/// The variables that an arm has for its record's fields. A default arm has none.
pub fn fields_of(arm: &Arm) -> Vec<Var> {
    if arm.pattern.as_record().is_some() { arm.pattern.vars() } else { Vec::new() }
}

/// A `match` on the record, each of whose arms is a `match` on the request.
fn apply_function(members: &[Member], target: &Target) -> Function {
    let (span, subject) = match members.first() {
        Some(Member { request, function }) => {
            (function.span, function.params[request.subject].var.twin())
        }
        None => (target.span, Var::generated("record")),
    };
    let request = Var::generated("request");
    let arms_of_members: Vec<_> = members.iter().map(|member| Arms::of(&member.function)).collect();

    let mut arms = Vec::new();
    for record in &target.records {
        let taking: Vec<_> = members
            .iter()
            .zip(&arms_of_members)
            .filter_map(|(member, arms)| Some((member, arms.taking(record)?)))
            .collect();
        if !taking.is_empty() {
            arms.push(arm_for_record(record, &taking, subject, request, span));
        }
    }

    let body = Expr::dispatch(Expr::var(span, subject), arms);
    let atomic = members.iter().all(|member| member.function.notes.atomic);
    Function::new(span, Notes { atomic, ..Notes::default() }, [subject, request], body)
}

/// The apply function's arm for one record, made of the members' arms that take it.
fn arm_for_record(
    record: &Record,
    taking: &[(&Member, &Arm)],
    subject: Var,
    request: Var,
    span: Span,
) -> Arm {
    let field = |position: usize| {
        let mut written =
            taking.iter().filter_map(|(_, arm)| fields_of(arm).get(position).copied());
        written.find(|var| var.name != "_").map_or_else(|| Var::written("_"), Var::twin)
    };
    let fields: Vec<_> = (0..record.fields.len()).map(field).collect();

    let arms = taking.iter().map(|(member, arm)| member.arm_for_request(arm, subject, &fields));
    let body = Expr::dispatch(Expr::var(span, request), arms.collect());
    Arm { span, pattern: Pattern::record(record.name.text, fields), body }
}

impl Member {
    /// One of its arms as an arm for its request, given the variables for the record and its
    /// fields.
    fn arm_for_request(&self, arm: &Arm, subject: Var, fields: &[Var]) -> Arm {
        let Self { request, function } = self;
        let params = others(function, request.subject);
        let twins: Vec<_> = params.iter().map(|var| var.twin()).collect();

        let mut renaming: Renaming = params.into_iter().zip(twins.iter().copied()).collect();
        renaming.extend(fields_of(arm).into_iter().zip(fields.iter().copied()));
        renaming.insert(function.params[request.subject].var, subject);
        Arm {
            span: arm.span,
            pattern: Pattern::record(request.record, twins),
            body: arm.body.copy(renaming),
        }
    }
}
