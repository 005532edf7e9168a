//! From a compositional evaluator to a compiler and a virtual machine.
//!
//! In continuation-passing style, a clause's continuation has a part that depends only on the
//! program, and a part that is known only at run time. The first becomes the code that follows, and
//! the second the stack. So for the evaluator `eval`, these two are always the same:
//!
//! ```text
//! (exec (compile-to term next) value env stack)
//! (eval term env (fun (value) (exec next value env stack)))
//! ```
//!
//! The passes, in order:
//!
//! 1. `entry` and `evaluators` find the program among the inputs, and what takes it apart.
//! 2. `helpers` inlines what would hide a recursive call from its clause.
//! 3. `subterms` refuses an evaluator that isn't compositional.
//! 4. `control` finds each evaluator's continuation, or gives it one.
//! 5. `registers` settles how the machine passes arguments, and `cut` makes the instructions.
//! 6. The functions that are left are defunctionalized, as for an abstract machine.
//! 7. `stack` makes one list of the frames, and `instructions` merges and names the instructions.

mod clause;
mod control;
mod cut;
mod entry;
mod evaluators;
mod helpers;
mod instructions;
mod machine;
mod registers;
mod sorts;
mod stack;
mod subterms;

use rustc_hash::FxHashSet;

use super::{applies, defun, inline, prune};
use crate::Diagnostic;
use crate::idl::names::Names;
use crate::idl::syntax::{Name, Program};
use crate::idl::{File, grammar};
use entry::Entry;
use evaluators::Evaluators;
use registers::Registers;
use sorts::Sorts;

/// A program with `(compile term)`, `(run code …)`, and a `main` that calls one after the other.
pub fn compiler_and_machine(file: &File) -> Result<Program, Diagnostic> {
    file.require_main()?;
    let input = grammar::grammar(file, &grammar::input_types(file, None)?, &mut Vec::new())?;
    let sorts = Sorts::new(&input);
    let mut program = file.program.clone();

    let entry = Entry::split_off(&mut program, &sorts);
    let evaluators = Evaluators::find(&mut program, &entry, &sorts, file)?;
    entry.stand_aside(&mut program);
    let mut program = helpers::unfold(program, &evaluators);
    let subterms = subterms::check(&mut program, &evaluators, file)?;

    let (program, continuations) = control::with_continuations(program, &evaluators, file);
    let registers = Registers::new(&program, &evaluators, &continuations);
    let cut::Halves { program, mut compiler, machine } =
        cut::cut(program, &evaluators, &subterms, &registers);

    let mut program = control::with_tail_calls(program, machine.exec, file);
    machine.name_functions(&mut program);
    let mut program = first_order(program, &machine.resumptions(), file)?;
    if program.def(machine.exec).is_none() {
        let span = file.program.def(Program::MAIN).map_or(file.region, |main| main.function.span);
        return Err(
            file.error(span, "`main` never evaluates its input, so there is nothing to compile")
        );
    }
    keep_written_notes(&mut program, &file.program);

    let mut names = Names::of(&program);
    let stack = stack::flatten(&mut program, &machine, &mut names);
    let code = instructions::finish(&mut program, &mut compiler, &machine, &mut names);
    program.types.extend(code.into_iter().chain(stack));
    Ok(entry.rejoin(program, compiler))
}

/// Defunctionalizes the machine. Each of the `resumptions` then only builds a record, and is inlined.
fn first_order(program: Program, resumptions: &[Name], file: &File) -> Result<Program, Diagnostic> {
    let (program, stand_ins) = defun::defun(program, file, &mut Vec::new())?;
    let mut program = prune::prune(program, &stand_ins);
    let builders = program.defs.extract_if(.., |def| resumptions.contains(&def.name));
    let builders = builders.map(|def| (def.name, def.function)).collect();
    for def in &mut program.defs {
        applies::unfold(&mut def.function.body, &builders);
    }
    let records = stand_ins.iter().map(|stand_in| stand_in.record).collect();
    Ok(inline::inline(applies::inline_applies(inline::inline(program), &records)))
}

/// Takes `#:atomic` off the definitions that the source doesn't mark so.
fn keep_written_notes(program: &mut Program, source: &Program) {
    let marked = source.defs.iter().filter(|def| def.function.notes.atomic);
    let marked: FxHashSet<Name> = marked.map(|def| def.name).collect();
    for def in &mut program.defs {
        def.function.notes.atomic &= marked.contains(def.name);
    }
}
