//! What must be true of `derive`, for any program.

use std::sync::Arc;

use coincide_semantics::idl::syntax::{Expr, Function, Kind, Program};
use coincide_semantics::idl::{self, Derivation, File, Flow, Remarks, Stage};
use coincide_semantics::text::Source;
use coincide_semantics::{Choices, Language, Term};

use crate::generate::Generator;

/// Every stage of a random program reads back, keeps its outcomes, and ends in a machine.
pub fn derive(choices: &mut Choices) {
    derives(&super::programs::program(choices), 8);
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
    let derivation = Derivation::new(&file).expect("every program derives");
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
}

/// No `fun` is left that wasn't asked for, and only atomic functions are called before the end.
fn is_machine(expr: &Expr, is_exempt: bool, is_tail: bool, flow: &Flow) -> bool {
    let inner = |expr, is_tail| is_machine(expr, is_exempt, is_tail, flow);
    match &*expr.kind {
        Kind::Fun(Function { notes, body, .. }) => {
            notes.no_defun && is_machine(body, notes.atomic, true, flow)
        }
        Kind::Let(_, value, body) => inner(value, false) && inner(body, is_tail),
        Kind::Match(_, subject, arms) => {
            inner(subject, false) && arms.iter().all(|arm| inner(&arm.body, is_tail))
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
    let (mut generator, mut input) = (Generator::new(language), Term::blank());
    for seed in 0..inputs {
        generator.input(&mut Choices::from_seed(seed), 12, &mut input);
        if let Some(failure) =
            crate::single::failure(language, &input, None).expect("the language is sound")
        {
            panic!("{failure}\n{text}");
        }
    }
}
