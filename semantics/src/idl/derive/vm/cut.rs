//! Splits a program into what needs only the term, and what is left to do at run time.

use rustc_hash::FxHashMap;

use super::clause::{Clause, Setting};
use super::entry::COMPILE;
use super::evaluators::Evaluators;
use super::machine::{Machine, Purpose};
use super::registers::Registers;
use super::subterms::Subterms;
use crate::idl::names::{Names, camel_case};
use crate::idl::syntax::{Arm, Base, Declaration, Def, Expr, Kind, Name, Pattern, Program, Var};
use crate::term::intern;

pub struct Halves {
    /// The machine. Its `main` takes code in the place of the program.
    pub program: Program,
    /// `compile`, and a definition for each evaluator.
    pub compiler: Vec<Def>,
    pub machine: Machine,
}

pub fn cut(
    mut program: Program,
    evaluators: &Evaluators,
    subterms: &Subterms,
    registers: &Registers,
) -> Halves {
    let mut names = Names::of(&program);
    let mut machine = Machine::new(&registers.all, &mut names);
    let is_an_evaluator = |def: &Def| evaluators.term(def.name).is_some();
    let first = program.defs.iter().position(is_an_evaluator).unwrap_or_default();
    let sources: Vec<_> = program.defs.extract_if(.., |def| is_an_evaluator(def)).collect();

    let compiler_name = |def: &Def| match (&sources[..], evaluators.term(def.name)) {
        ([_, _, ..], Some(at)) => {
            let own = format!("compile-{}", def.function.params[at].var.name);
            (def.name, names.fresh_or(&own, &format!("compile-{}", def.name)))
        }
        _ => (def.name, names.fresh("compile-to")),
    };
    let compilers: FxHashMap<Name, Name> = sources.iter().map(compiler_name).collect();
    let setting = Setting { evaluators, subterms, registers, compilers: &compilers };

    let mut compiler: Vec<_> =
        sources.into_iter().filter_map(|def| compiler_of(def, setting, &mut machine)).collect();
    for def in program.defs.iter_mut().filter(|def| def.name != Program::MAIN) {
        Clause::new(setting, &mut machine, Purpose::Return, []).of_function(&mut def.function.body);
    }
    compiler.splice(0..0, start(&mut program, setting, &mut machine, &mut names));

    let span = compiler[0].function.span;
    program.defs.splice(first..first, machine.definitions(span));
    Halves { program, compiler, machine }
}

/// The definition that takes one of an evaluator's terms, and the code to follow that term's.
fn compiler_of(evaluator: Def, setting: Setting, machine: &mut Machine) -> Option<Def> {
    let params: Vec<_> = evaluator.function.vars().collect();
    let term = params[setting.evaluators.term(evaluator.name)?];
    let convention = &setting.registers.conventions[evaluator.name];
    let next = Var::generated("next");
    let Kind::Match(_, subject, arms) = evaluator.function.body.into_kind() else { return None };
    let arms = arms.into_iter().map(|Arm { span, mut pattern, body }| {
        let purpose = Purpose::Clause(constructor(&pattern));
        let parts = pattern.vars().into_iter().chain([term]);
        let clause = Clause::new(setting, machine, purpose, parts);
        let body = clause.of_evaluator(convention, &params, next, body);
        if let Pattern::Var(var) = &mut pattern {
            var.name = "_";
        }
        Arm { span, pattern, body }
    });
    let body = Expr::dispatch(subject, arms.collect());
    Some(Def::new(setting.compilers[evaluator.name], [term, next], body))
}

/// What a clause's instructions are named after.
fn constructor(pattern: &Pattern) -> Name {
    match pattern {
        Pattern::Record(name, _) => intern(&camel_case(name)),
        Pattern::Typed(base, _) => base.name(),
        Pattern::Atom(atom) => Base::of(atom).name(),
        Pattern::Var(_) => "Other",
    }
}

/// Makes `main` take code, and gives `compile`. If `main` needs several pieces of code, as when it
/// checks the program before it runs it, they come in a record.
fn start(
    program: &mut Program,
    setting: Setting,
    machine: &mut Machine,
    names: &mut Names,
) -> Option<Def> {
    let term = setting.evaluators.program;
    let main = &mut program.def_mut(Program::MAIN)?.function;
    let span = main.span;
    let mut clause = Clause::new(setting, machine, Purpose::Halt, [term]);
    let pieces = clause.of_function(&mut main.body);

    let code = Var::generated("code");
    main.params[0].var = code;
    let (pattern, declaration) = match pieces[..] {
        [only] => (Pattern::Var(only), None),
        _ => {
            let name = names.fresh("Compiled");
            (Pattern::record(name, pieces.clone()), Some(names.declaration(name, &pieces, span)))
        }
    };
    let compiled = clause.compiled(pattern.rebuilt(span));
    main.body = Expr::binding(pattern, Expr::var(span, code), main.body.take());
    *main = main.copy();
    program.types.extend(declaration.map(Declaration::Struct));
    Some(Def::new(COMPILE, [term], compiled))
}
