//! What must be true of `derive`, `refocus` and `refun`, for any program.

use std::sync::Arc;

use coincide_semantics::idl::refocus::{self, Hints, Refocusing};
use coincide_semantics::idl::refun::{self, Target, refunctionalize};
use coincide_semantics::idl::syntax::{Expr, Function, Kind, Program};
use coincide_semantics::idl::{self, Derivation, File, Flow, Remarks, Stage};
use coincide_semantics::text::Source;
use coincide_semantics::{Choices, Diagnostic, Language};

use super::drafts::random_inputs;

/// Every stage of a random program reads back, keeps its outcomes, and ends in a machine. The way
/// back keeps them too.
pub fn derive(choices: &mut Choices) {
    let text = super::programs::program(choices);
    derives(&text, 8);
    match round_trip(&text) {
        Ok(back) => assert_same(&text, &back, 8),
        Err(refusal) => {
            assert!(refusal.message().contains("wrong number of arguments"), "{refusal}\n{text}")
        }
    }
    if let Ok(program) = idl::compiler_and_machine(&read(&text)) {
        assert_same(&text, &printed(&program), 8);
    }
    // Any one type, to any stage, is refused or right.
    let machine = read(&printed(derivation(&read(&text)).program(Stage::Machine)));
    let records: Vec<_> = choices
        .pick(&machine.program.types)
        .records()
        .iter()
        .map(|record| record.name.text)
        .collect();
    let stage = *choices.pick(&refun::Stage::ALL);
    if let Ok(program) = Target::of_records(&machine, &records)
        .and_then(|target| refunctionalize(&machine, &[target], stage))
    {
        assert_same(&machine.source.text, &printed(&program), 8);
    }
}

/// A random compositional evaluator has a compiler and a machine, which keep its outcomes.
pub fn compiles(choices: &mut Choices) {
    let text = super::evaluators::evaluator(choices);
    let program = idl::compiler_and_machine(&read(&text))
        .unwrap_or_else(|refusal| panic!("{refusal}\n{text}"));
    assert_same(&text, &printed(&program), 30);
}

/// Every stage of a random small-step semantics keeps its outcomes, and refocusing it is valid.
pub fn refocus(choices: &mut Choices) {
    const INPUTS: u64 = 40;
    let text = super::small_steps::semantics(choices);
    let file = read(&text);
    let Refocusing { programs, condition } =
        Refocusing::new(&file, Hints::default(), refocus::Stage::Machine)
            .unwrap_or_else(|refusal| panic!("{refusal}\n{text}"));
    for (_, program) in programs {
        assert_same(&text, &printed(&program), INPUTS);
    }
    let condition = condition.expect("a machine rests on it").language(&file);
    assert_agree(&condition.expect("it reads back"), INPUTS, &text);
}

/// Derives a machine and takes its stacks back to direct style, and then as many of its other
/// generated types as will go back to functions.
pub fn round_trip(text: &str) -> Result<String, Diagnostic> {
    let derivation = derivation(&read(text));
    let mut file = read(&printed(derivation.program(Stage::Machine)));
    let spaces = |are_frames: bool| {
        let is_made = |name: &&str| {
            derivation
                .stand_ins
                .iter()
                .any(|made| made.record == *name && made.is_frame == are_frames)
        };
        let types = derivation.program(Stage::Machine).types.iter();
        let records = types.map(|declaration| {
            declaration.records().iter().map(|record| record.name.text).collect::<Vec<_>>()
        });
        records.filter(|names| names.first().is_some_and(is_made)).collect::<Vec<_>>()
    };
    let stacks = spaces(true)
        .iter()
        .map(|names| Target::of_records(&file, names))
        .collect::<Result<Vec<_>, _>>()?;
    match refunctionalize(&file, &stacks, refun::Stage::Direct) {
        // Where no call ever returns, there is nothing to undo.
        Err(refusal) if refusal.message().contains("never taken apart") => {}
        direct => file = read(&printed(&direct?)),
    }
    for names in spaces(false) {
        if let Ok(program) = Target::of_records(&file, &names)
            .and_then(|target| refunctionalize(&file, &[target], refun::Stage::HigherOrder))
        {
            file = read(&printed(&program));
        }
    }
    Ok(file.source.text.clone())
}

fn derivation(file: &File) -> Derivation {
    Derivation::new(file).expect("every program derives")
}

fn assert_same(source: &str, result: &str, inputs: u64) {
    let (language, _) = idl::language(&[read(source), read(result)], idl::Options::default())
        .expect("both have the same input");
    assert_agree(&language, inputs, &format!("{source}\nbecame\n{result}"));
}

fn read(text: &str) -> Arc<File> {
    Arc::new(
        File::new(Source::from_text("program.idl", text))
            .unwrap_or_else(|error| panic!("{error}\n{text}")),
    )
}

fn printed(program: &Program) -> String {
    idl::print(program, &Remarks::default())
}

/// The same for a given program, on this many inputs.
pub fn derives(text: &str, inputs: u64) {
    let file = read(text);
    let derivation = derivation(&file);
    for stage in Stage::ALL {
        let once = printed(derivation.program(stage));
        assert_eq!(printed(&read(&once).program), once, "{text}");
    }
    let machine = read(&printed(derivation.program(Stage::Machine)));
    let flow = idl::analyse(&machine.program);
    for def in &machine.program.defs {
        let is_exempt = def.function.notes.atomic || def.name == Program::MAIN;
        assert!(
            is_machine(&def.function.body, is_exempt, true, &flow),
            "`{}` in\n{}\nfrom\n{text}",
            def.name,
            machine.source.text
        );
    }
    let (mut language, _) = idl::language(std::slice::from_ref(&file), idl::Options::default())
        .expect("it has an input");
    idl::add_stages(&mut language, &file, &derivation).expect("each stage reads back");
    assert_agree(&language, inputs, text);
    super::probes_agree(&language, inputs);
    super::composes(&language, inputs / 4);
}

/// No `fun` is left that wasn't asked for, and only atomic functions are called before the end.
fn is_machine(expr: &Expr, is_exempt: bool, is_tail: bool, flow: &Flow) -> bool {
    let inner = |expr, is_tail| is_machine(expr, is_exempt, is_tail, flow);
    match &*expr.kind {
        Kind::Fun(Function { notes, body, .. }) => {
            notes.no_defun && is_machine(body, notes.atomic, true, flow)
        }
        Kind::Let(_, value, body) => inner(value, false) && inner(body, is_tail),
        Kind::Match(_, lineup, arms) => {
            inner(lineup, false) && arms.iter().all(|arm| inner(&arm.body, is_tail))
        }
        Kind::Call(parts)
            if !is_tail
                && !is_exempt
                && flow.values(parts[0].label).filter_map(|value| value.as_function()).any(
                    |callee| {
                        !flow.callees[callee].notes.atomic
                            && flow.callees[callee].params.len() + 1 == parts.len()
                    },
                ) =>
        {
            false
        }
        _ => expr.children().into_iter().all(|child| inner(child, false)),
    }
}

fn assert_agree(language: &Language, inputs: u64, text: &str) {
    for input in random_inputs(language, inputs) {
        if let Some(failure) =
            crate::api::check_one::verdict(language, &input).expect("the language is sound")
        {
            panic!("{failure}\n{text}");
        }
    }
}
