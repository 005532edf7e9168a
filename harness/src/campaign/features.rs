//! Finds the features of a language's rules that an artifact lacks. Most programs have some
//! feature of every sort, so one that is lacking would make nearly all of them fail.

use std::path::PathBuf;
use std::sync::Arc;

use coincide_semantics::rules::{Derivation, Rule, Rules};
use coincide_semantics::text::counted;
use coincide_semantics::{Choices, Diagnostic, Language, Term};
use rayon::prelude::*;

use crate::base::{Deadline, is_interrupted};
use crate::execute::{Lineup, Purpose, Runner};

/// A feature gets up to this many small programs, and is lacking if all but one are refused.
const PROBES: usize = 6;
const PROBE_SIZE: usize = 24;
/// How many programs are drawn for one that has the feature.
const DRAWS: u64 = 300;

pub struct Lack {
    pub feature: String,
    /// By their places.
    artifacts: Vec<usize>,
    /// A program that they refuse.
    pub probe: Term,
}

/// `language` is that of the lineup, without what the user has left out.
pub fn lacks(lineup: &Lineup, language: &Language) -> Vec<Lack> {
    let Some(rules) = language.rules().filter(|_| lineup.has_outside()) else { return Vec::new() };
    let features = rules.file.features();
    // If an artifact refuses programs with no feature at all, no feature is to blame.
    if features.is_empty() || refusals(lineup, language, rules, None).is_some() {
        return Vec::new();
    }
    let lack = |feature: &&str| {
        let (artifacts, probe) = refusals(lineup, language, rules, Some(feature))?;
        Some(Lack { feature: (*feature).to_owned(), artifacts, probe })
    };
    features.par_iter().filter_map(lack).collect()
}

/// The artifacts that refuse nearly every small program with this feature, and one such program.
fn refusals(
    lineup: &Lineup,
    language: &Language,
    rules: &Rules,
    feature: Option<&str>,
) -> Option<(Vec<usize>, Term)> {
    let mut runner = Runner::new(lineup, Purpose::Search, Deadline::default());
    let mut accepted = vec![0; lineup.executors.len()];
    let mut probes = probes(rules, feature);
    let mut refused = None;
    for _ in 0..PROBES {
        let input =
            Arc::new(language.input_of(rules, &probes.next().filter(|_| !is_interrupted())?));
        runner.with(&input, Runner::run_all);
        // Among several artifacts, a program that all refuse says nothing against any of them.
        let is_valid = lineup.selection.laws
            || accepted.len() == 1
            || runner.runs.iter().any(|run| run.succeeded());
        let mut is_refused = false;
        for (count, run) in accepted.iter_mut().zip(&runner.runs) {
            let refuses = is_valid && run.is_finished() && !run.succeeded();
            *count += usize::from(!refuses);
            is_refused |= refuses && *count < 2;
        }
        if accepted.iter().all(|&count| count >= 2) {
            return None;
        }
        refused = refused.or(is_refused.then_some(input));
    }
    let artifacts = (0..accepted.len()).filter(|&place| accepted[place] < 2).collect();
    Some((artifacts, Term::clone(&*refused?)))
}

/// Small programs with this feature, and with as little of any other as it needs.
fn probes<'a>(rules: &'a Rules, feature: Option<&'a str>) -> impl Iterator<Item = Derivation> {
    let in_use = rules.file.written().filter(|(number, _)| rules.is_in_use(*number));
    let has_it = move |rule: &Rule| rule.names.iter().any(|name| Some(&**name) == feature);
    // A rule that has other features too might be refused for one of those.
    let fewest = in_use.filter(|(_, rule)| has_it(rule)).map(|(_, rule)| rule.names.len()).min();
    let is_apt = move |rule: &Rule| has_it(rule) && Some(rule.names.len()) == fewest;
    let weighed = [0.001, 0.3].into_iter().filter_map(move |of_others| {
        let factor = |rule: &Rule| match (is_apt(rule), rule.names.is_empty()) {
            (true, _) => 20.0,
            (false, true) => 1.0,
            (false, false) => of_others,
        };
        rules.scaled(factor).ok().filter(|_| fewest.is_some() || feature.is_none())
    });
    let programs = weighed.flat_map(|rules| {
        let size = rules.least_size() + PROBE_SIZE;
        (0..DRAWS)
            .map(move |seed| rules.program(&mut Choices::from_seed(seed), size + seed as usize / 4))
    });
    programs.filter(move |program| {
        feature.is_none() || program.rules().any(|rule| is_apt(&rules.file.rules[rule]))
    })
}

/// One for each artifact that lacks something.
pub fn warnings(lineup: &Lineup, lacks: &[Lack]) -> Vec<Diagnostic> {
    let all: Vec<_> = lacks.iter().map(|lack| &*lack.feature).collect();
    let originals = lineup
        .executors
        .iter()
        .enumerate()
        .filter(|(_, each)| !crate::execute::is_a_twin(each.name()));
    let warnings = originals.filter_map(|(place, executor)| {
        let own = lacks.iter().filter(|lack| lack.artifacts.contains(&place));
        let features: Vec<_> = own.map(|lack| &*lack.feature).collect();
        (!features.is_empty()).then(|| {
            let (name, features) = (executor.name(), features.join(", "));
            Diagnostic::new(format!("`{name}` refuses nearly every program with: {features}"))
                .help("one program with each is tried first, with the files, and no other has them")
                .help(format!("if that is as it should be, pass --without {}", all.join(",")))
                .warning()
        })
    });
    warnings.collect()
}

/// Drops the saved programs that have what the user has left out, and gives a warning if any do.
/// A refusal of a feature is saved as a witness, and would otherwise outlive its `--without`.
pub fn leave_out(
    saved: &mut Vec<(PathBuf, Term)>,
    language: &Language,
    steered: &Language,
) -> Option<Diagnostic> {
    let narrow = steered.rules()?;
    let has_it = |(_, input): &mut (PathBuf, Term)| {
        language.derivation(input).is_some_and(|(all, program)| {
            program.rules().any(|rule| all.is_in_use(rule) && !narrow.is_in_use(rule))
        })
    };
    let dropped: Vec<_> = saved.extract_if(.., has_it).collect();
    let example = dropped.first()?.0.display();
    let count = counted(dropped.len(), "program");
    let message = format!("--without keeps {count} of the corpus from being replayed");
    Some(Diagnostic::new(message).help(format!("the first is {example}")).warning())
}
