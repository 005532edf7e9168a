//! Help in writing rules: which are never used, and which make their programs fail.

use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::artifact::Run;
use coincide_semantics::rules::{Derivation, Rules};
use coincide_semantics::text::{clipped, counted, grouped};
use coincide_semantics::{Diagnostic, Language, Term};

use super::context::Campaign;
use crate::base::Deadline;
use crate::execute::{Purpose, Runner};
use crate::generate::RuleUse;
use crate::reduce::{Test, derivations};

/// The most rules that get a warning of each sort.
const MOST_NAMED: usize = 5;
/// A rule may go unused by chance, unless there were this many programs for each rule.
const PROGRAMS_PER_RULE: u64 = 10;
/// Fewer failures may be chance too.
const LEAST_FAILURES: u64 = 8;
/// The most runs for shrinking one example, and the most time if they are not in this process.
const MOST_RUNS: u32 = 500;
const MOST_TIME: Duration = Duration::from_secs(10);

impl Campaign<'_> {
    pub(super) fn rule_warnings(&self, uses: &[RuleUse]) -> Vec<Diagnostic> {
        let Some(rules) = self.steered.rules().filter(|_| !uses.is_empty()) else {
            return Vec::new();
        };
        // Every program has a rule for `program`, and no other rule is in more.
        let roots = rules.starts().map(|rule| &uses[rule]);
        let (cases, succeeded) =
            roots.fold((0, 0), |(a, b), each| (a + each.cases, b + each.succeeded));
        let mut warnings =
            self.failing_rules(rules, uses, &RuleUse { cases, succeeded, failing: None });

        let written = || rules.file.written().filter(|(number, _)| rules.is_in_use(*number));
        if cases >= PROGRAMS_PER_RULE * written().count().max(50) as u64 {
            let unused = written()
                .filter(|(number, rule)| uses[*number].cases == 0 && !rules.file.is_built_in(rule));
            warnings.extend(unused.take(MOST_NAMED).map(|(_, rule)| {
                let message = format!("none of {} used this rule", counted(cases, "program"));
                (rules.file.error_at(rule, message))
                    .help("perhaps nothing asks for its type, or what it needs is never in scope")
                    .warning()
            }));
        }
        warnings
    }

    /// A rule is a suspect if its programs fail much more often than the others. Those around it are
    /// suspects too, so a failing program is shrunk, and the worst rule that is left is blamed.
    fn failing_rules(&self, rules: &Rules, uses: &[RuleUse], all: &RuleUse) -> Vec<Diagnostic> {
        let rate = |succeeded: u64, cases: u64| (succeeded as f64 + 0.5) / (cases as f64 + 1.0);
        let own_rate = |rule: usize| rate(uses[rule].succeeded, uses[rule].cases);
        let is_a_suspect = |&rule: &usize| {
            let RuleUse { cases, succeeded, .. } = uses[rule];
            let others = all.cases.saturating_sub(cases);
            let usual = if others < 2 * LEAST_FAILURES {
                1.0
            } else {
                rate(all.succeeded.saturating_sub(succeeded), others)
            };
            rules.file.is_written(rule)
                && !rules.file.is_built_in(&rules.file.rules[rule])
                && cases - succeeded >= LEAST_FAILURES
                && own_rate(rule) < 0.75 * usual
        };
        let mut suspects: Vec<_> = (0..uses.len()).filter(is_a_suspect).collect();
        suspects.sort_by(|&a, &b| own_rate(a).total_cmp(&own_rate(b)));

        let mut shrunk = 0;
        let mut blamed = Vec::new();
        let mut warnings = Vec::new();
        let deadline = self.outside_deadline(MOST_TIME);
        for (_, failing) in suspects.iter().filter_map(|&rule| uses[rule].failing.as_ref()) {
            if shrunk == 2 * MOST_NAMED || blamed.len() == MOST_NAMED || deadline.has_passed() {
                break;
            }
            if failing.rules().any(|rule| blamed.contains(&rule)) {
                continue;
            }
            let runner = Runner::new(self.lineup, Purpose::Shrink, deadline);
            let mut test = Fails {
                language: self.steered,
                rules,
                runner,
                runs_left: MOST_RUNS,
                deadline,
                last: None,
            };
            if !test.is_interesting(&rules.file.term(failing)) {
                continue;
            }
            let example = derivations::shrunk(rules, &mut test, Derivation::clone(failing));
            let left: Vec<_> = example.rules().filter(is_a_suspect).collect();
            // Of rules that are as bad, the innermost is the likeliest.
            let worst = left.into_iter().rev().min_by(|&a, &b| own_rate(a).total_cmp(&own_rate(b)));
            if let (Some(rule), Some(run)) = (worst, test.last) {
                blamed.push(rule);
                warnings.push(failure_warning(rules, rule, &uses[rule], &example, &run));
            }
            shrunk += 1;
        }
        warnings
    }
}

fn failure_warning(
    rules: &Rules,
    rule: usize,
    used: &RuleUse,
    example: &Derivation,
    run: &Run,
) -> Diagnostic {
    let file = &*rules.file;
    let (failed, programs) = (grouped(used.cases - used.succeeded), counted(used.cases, "program"));
    let warning = file
        .error_at(&file.rules[rule], format!("{failed} of the {programs} with this rule failed"));
    let source = Some(file.gist(example)).filter(|gist| !gist.is_empty());
    let source = source.unwrap_or_else(|| file.source(example, &[]));
    let words = source.split_whitespace().collect::<Vec<_>>().join(" ");
    let warning = (warning.help(format!("for instance: {}", clipped(&words, 600))))
        .help(format!("that gave {}", clipped(&run.outcome.to_string(), 200)));
    let errors = run.detail.as_deref().unwrap_or_default().lines().take(5);
    errors.map(|line| clipped(line, 200)).fold(warning, Diagnostic::help).warning()
}

/// Whether no artifact succeeds on a program.
struct Fails<'a> {
    language: &'a Language,
    rules: &'a Rules,
    runner: Runner<'a>,
    runs_left: u32,
    deadline: Deadline,
    /// The first artifact's run on the latest program that failed.
    last: Option<Run>,
}

impl Test<Term> for Fails<'_> {
    fn is_interesting(&mut self, candidate: &Term) -> bool {
        let Some(program) = self.rules.file.derivation(candidate) else { return false };
        let input = Arc::new(self.language.input_of(self.rules, &program));
        self.runs_left = self.runs_left.saturating_sub(1);
        if !self.language.accepts(&input) {
            return false;
        }
        self.runner.with(&input, Runner::run_all);
        let fails = !self.runner.runs.iter().any(Run::succeeded);
        if fails {
            self.last = self.runner.runs.first().cloned();
        }
        fails
    }

    fn must_stop(&self) -> bool {
        self.runs_left == 0 || self.deadline.has_passed()
    }
}
