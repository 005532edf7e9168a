//! IDL files as a language: a grammar from the first, and an artifact for each.

use std::any::Any;
use std::path::Path;
use std::sync::Arc;

use super::eval::{self, Code};
use super::literals::literals;
use super::syntax::{Name, Program};
use super::{Derivation, File, Remarks, Stage, grammar, print};
use crate::artifact::Artifact;
use crate::grammar::Grammar;
use crate::language::claim::{Described, Relation, Statement};
use crate::language::{Description, Given, Hints};
use crate::text::Source;
use crate::{Diagnostic, Language, Term};

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The type of the input, for a file without `main`.
    pub input: Option<&'a str>,
    /// Whether a lone file also gets an artifact for each stage of its derivation.
    pub stages: bool,
    /// Whether each later file may lack outcomes of the first.
    pub refines: bool,
}

/// The language of one or more files, and the warnings about them.
pub fn language(
    files: &[Arc<File>],
    options: Options,
) -> Result<(Language, Vec<Diagnostic>), Diagnostic> {
    let first = files.first().ok_or_else(|| Diagnostic::new("there is no IDL file"))?;
    // A file that runs nothing may still give the types and the precondition.
    let is_grammar_only = first.program.given.is_some()
        || (first.program.defs.is_empty() && !first.program.types.is_empty());
    for file in files.iter().skip(usize::from(is_grammar_only)) {
        if file.program.properties.is_empty() {
            file.require_main()?;
        }
    }

    if options.refines && files.len() < 2 {
        return Err(Diagnostic::new("--refines needs two IDL files or more")
            .help("name the specification first, and then what should refine it"));
    }

    let mut warnings: Vec<_> = files.iter().flat_map(|file| file.warnings.clone()).collect();
    let inputs = grammar::input_types(first, options.input)?;
    let grammar = grammar::grammar(first, &inputs, &mut warnings)?;
    for file in files {
        check_parameters(file, inputs.len(), first)?;
    }

    let sets = if has_choices(files) { " | {AnyOf [outcome …]}" } else { "" };
    let description = Description {
        about: format!("Defined in {}", first.source.name),
        target: Some(arguments(files, options)),
        outcomes: Some(format!("{{Value value}} | {{Error string}} | {{Stuck}}{sets}")),
        texts: files
            .iter()
            .flat_map(|file| file.sources.iter())
            .map(|source| source.text.clone())
            .collect(),
        ..Description::default()
    };
    let mut language = Language::of_terms(stem(first), description, grammar);
    language.hints = hints(files, &language.grammar, options);
    let names = if files.len() == 1 { vec!["source".to_owned()] } else { names_of(files) };
    let has_main = |file: &File| file.program.def(Program::MAIN).is_some();
    let runnable = names.iter().zip(files).filter(|(_, file)| has_main(file));
    language.artifacts = runnable
        .map(|(name, file)| {
            artifact(name.clone(), file.source.name.clone(), Code::new(file, Program::MAIN))
        })
        .collect();

    let compared = language.artifacts.iter().map(|artifact| artifact.name.as_str());
    language.claims = vec![language.agreement(compared)];
    if let [file] = files
        && options.stages
        && has_main(file)
    {
        let derivation = Derivation::new(file)?;
        add_stages(&mut language, file, &derivation)?;
        warnings.extend(derivation.warnings);
    }
    if language.artifacts.len() < 2 && files.iter().any(|file| !file.program.properties.is_empty())
    {
        language.claims.clear();
    }
    for (name, file) in names.iter().zip(files) {
        add_properties(&mut language, name, file);
    }
    Ok((language, warnings))
}

fn has_choices(files: &[Arc<File>]) -> bool {
    files.iter().any(|file| file.program.is_nondeterministic())
}

/// What the search should know of the files. There must be at least one.
fn hints(files: &[Arc<File>], grammar: &Grammar, options: Options) -> Hints {
    let first = &files[0];
    Hints {
        comparer: Some(if options.refines { eval::REFINEMENT } else { eval::EQUALITY }),
        given: first.program.given.map(|name| given(first, name)),
        literals: literals(files.iter().map(|file| &file.program), &grammar::record_names(grammar)),
        // All the ways of a run share its fuel.
        fuel: has_choices(files).then_some(100_000),
        ..Hints::default()
    }
}

/// The command-line arguments that name this language again.
fn arguments(files: &[Arc<File>], options: Options) -> Vec<String> {
    // A path that starts with a dash would be taken for a flag.
    let path = |file: &Arc<File>| match &file.source.name {
        name if name.starts_with('-') => format!("./{name}"),
        name => name.clone(),
    };
    let mut arguments: Vec<_> = files.iter().map(path).collect();
    if let Some(input) = options.input {
        arguments.extend(["--input".to_owned(), input.to_owned()]);
    }
    arguments.extend(options.refines.then(|| "--refines".to_owned()));
    arguments
}

fn given(file: &File, name: Name) -> Given {
    let code = Arc::new(Code::precondition(file, name));
    let artifact = artifact(name.to_owned(), file.source.name.clone(), code.clone());
    let prober = eval::prober(code.clone());
    let function = Arc::new(move |input: &dyn Any| {
        let accepts = |input: &Term| eval::accepts(&code, input, &Given::meter(input));
        input.downcast_ref().is_some_and(accepts)
    });
    Given { test: Described { text: name.to_owned(), function }, prober, artifact }
}

/// Each property becomes an artifact, so that its runs guide the search, and a claim that this
/// artifact gives true.
fn add_properties(language: &mut Language, stem: &str, file: &File) {
    for &property in &file.program.properties {
        let is_taken = language.artifact(property).is_ok();
        let name = if is_taken { format!("{stem}/{property}") } else { property.to_owned() };
        language.claims.push(Statement {
            outcomes: Relation::GivesTrue,
            ..language.equality(&name, [name.as_str()])
        });
        language.artifacts.push(artifact(
            name,
            file.source.name.clone(),
            Code::new(file, property),
        ));
    }
}

/// Each stage is printed and read again, so that what is checked is what users get.
pub fn add_stages(
    language: &mut Language,
    source: &File,
    derivation: &Derivation,
) -> Result<(), Diagnostic> {
    for stage in Stage::ALL {
        let text = print(derivation.program(stage), &Remarks::default());
        let file = File::new(Source::from_text(
            &format!("{} ({})", source.source.name, stage.name()),
            &text,
        ))?;
        language.artifacts.push(artifact(
            stage.name().to_owned(),
            stage.about().to_owned(),
            Code::derived(&file, &derivation.stand_ins),
        ));
    }
    language.description.is_pipeline = true;
    let stages = language.implementations().map(|artifact| artifact.name.as_str());
    language.claims = vec![language.equality("stages-agree", stages)];
    Ok(())
}

fn artifact(name: String, source: String, code: impl Into<Arc<Code>>) -> Artifact {
    let code = code.into();
    let arms = code.arms.clone();
    let prober = Some(eval::prober(code.clone()));
    let runner = Arc::new(move |input: &dyn Any, meter: &_, run: &mut _| {
        eval::run(
            &code,
            input.downcast_ref().expect("a language decodes its own input type"),
            meter,
            run,
        )
    });
    Artifact { name, source, runner, arms, prober }
}

fn check_parameters(file: &File, count: usize, first: &File) -> Result<(), Diagnostic> {
    match file.program.entries().find(|main| main.function.params.len() != count) {
        None => Ok(()),
        Some(main) => {
            let message = format!(
                "this `{}` takes {}, but the input of {} has {count}",
                main.name,
                crate::text::counted(main.function.params.len(), "parameter"),
                first.source.name
            );
            Err(file.error(main.function.span, message).help("the first file gives the grammar"))
        }
    }
}

fn stem(file: &File) -> String {
    Path::new(&file.source.name).file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Stems, or paths where stems clash, numbered where those do too. `--only` splits at commas.
fn names_of(files: &[Arc<File>]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for file in files {
        let clashes = files.iter().filter(|other| stem(other) == stem(file)).count() > 1;
        let base =
            if clashes { file.source.name.clone() } else { stem(file) }.trim().replace(',', "_");
        let mut name = base.clone();
        let mut number = 1;
        while names.contains(&name) {
            number += 1;
            name = format!("{base}#{number}");
        }
        names.push(name);
    }
    names
}
