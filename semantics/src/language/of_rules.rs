//! Languages whose inputs come from rules: one that a rules file defines, and one that has adopted
//! some.

use std::ops::Range;
use std::sync::Arc;

use super::hints::Editing;
use super::notation::{Medium, Notation, SourceText};
use super::{Description, Language};
use crate::artifact::panics;
use crate::grammar::{Grammar, Rank};
use crate::pattern::Pattern;
use crate::rules::{Derivation, PASSES, RuleFile, Rules, Sites};
use crate::term::Node;
use crate::text::{Source, clipped};
use crate::{Choices, Diagnostic, Term};

/// How many programs are read when rules are adopted, so that a rule that is wrong shows at once.
const PROGRAMS_TRIED: u64 = 200;

/// The notation of derivations.
struct Rendering(Arc<Rules>);

impl Notation for Rendering {
    fn source(&self, input: &Term) -> String {
        self.spelled(input, &[])
    }

    fn spelled(&self, input: &Term, spellings: &[String]) -> String {
        let file = &self.0.file;
        file.derivation(input).map(|program| file.source(&program, spellings)).unwrap_or_default()
    }

    /// A program may need its lines, so a blank one parts it from the next.
    fn listed(&self, input: &Term) -> String {
        self.source(input) + "\n"
    }

    fn excerpt(&self, input: &Term) -> Option<String> {
        self.0.file.excerpt(&self.0.file.derivation(input)?)
    }

    fn size(&self, input: &Term) -> usize {
        input.nodes().iter().filter(|node| matches!(node, Node::Record(..))).count()
    }

    fn show_pattern(&self, pattern: &Pattern) -> String {
        self.0.file.show_pattern(pattern)
    }

    fn read_pattern(
        &self,
        source: &Source,
        line: Range<usize>,
        _: &Grammar,
    ) -> Result<Pattern, Diagnostic> {
        self.0.file.read_pattern(source, line)
    }
}

#[doc(hidden)]
impl Language {
    /// The language of a rules file. `spellings` are the names of those that will be run.
    pub fn of_rules(name: &str, file: RuleFile, spellings: &[&str]) -> Result<Self, Diagnostic> {
        let target = file.sources[0].name.clone();
        let description = Description {
            about: file.about().map_or_else(|| format!("Defined in {target}"), str::to_owned),
            texts: file.sources.iter().map(|source| source.text.clone()).collect(),
            target: Some(vec![target]),
            ..Description::default()
        };
        let ending = file.extension.clone();
        let rules = Arc::new(Rules::new(file, spellings)?);
        let mut language = Self::of_terms(name.to_owned(), description, rules.grammar().clone());
        language.text = SourceText { medium: Medium::Files, ending, ..SourceText::default() };
        language.set_notation(Rendering(rules.clone()));
        language.hints.editing = Editing::ByRules;
        language.hints.rules = Some(rules);
        Ok(language)
    }

    /// Lets rules make most of its random inputs. Their text is term text, or the language's source.
    pub fn adopt(&mut self, file: RuleFile) -> Result<(), Diagnostic> {
        self.description.texts.extend(file.sources.iter().map(|source| source.text.clone()));
        let rules = Rules::new(file, &[])?;
        let mut is_right = vec![false; rules.file.rules.len()];
        let mut wrong = None;
        for seed in 0..PROGRAMS_TRIED {
            let size = (rules.least_size() + seed as usize).min(rules.usual_size());
            let program = rules.program(&mut Choices::from_seed(seed), size);
            match self.read(&rules.file, &program) {
                Ok(_) => program.rules().for_each(|rule| is_right[rule] = true),
                Err(_) => wrong = wrong.or(Some(program)),
            }
        }
        if let Some(program) = wrong {
            return Err(self.blame(&rules, program, &is_right));
        }
        self.hints.rules = Some(Arc::new(rules));
        Ok(())
    }

    pub fn rules(&self) -> Option<&Rules> {
        self.hints.rules.as_deref()
    }

    /// Gives its rules other weights.
    pub fn set_rules(&mut self, rules: Rules) {
        self.hints.rules = Some(Arc::new(rules));
    }

    /// The derivation that an input is, if the language's inputs are derivations.
    pub fn derivation(&self, input: &Term) -> Option<(&Rules, Derivation)> {
        let rules = self.rules().filter(|_| self.editing() == Editing::ByRules)?;
        Some((rules, rules.file.derivation(input)?))
    }

    /// Whether one input comes before another in the order in which they shrink.
    pub fn is_simpler(&self, input: &Term, other: &Term) -> bool {
        if let Some(rules) = self.rules().filter(|_| self.editing() == Editing::ByRules) {
            return rules.rank(input) < rules.rank(other);
        }
        input.size() <= other.size()
            && Rank::of(&self.grammar, input) < Rank::of(&self.grammar, other)
    }

    /// The simplest input of all.
    pub fn smallest_input(&self) -> Term {
        match self.rules().filter(|_| self.editing() == Editing::ByRules) {
            Some(rules) => rules.file.term(rules.smallest()),
            None => self.grammar.smallest_input(),
        }
    }

    /// A random program of its rules, if it has any, and that as an input of about this size.
    pub fn program(&self, choices: &mut Choices, size: usize) -> Option<(Derivation, Term)> {
        let rules = self.rules()?;
        let mut count = size;
        loop {
            let program = rules.program(choices, count);
            let input = self.input_of(rules, &program);
            // A language that adopted its rules has a measure of its own.
            if count <= rules.least_size() || self.size_of(&input) <= size {
                return Some((program, input));
            }
            count = program.size().min(count) * 3 / 4;
        }
    }

    /// A program of these rules, which are the language's own, as an input.
    pub fn input_of(&self, rules: &Rules, program: &Derivation) -> Term {
        if self.editing() == Editing::ByRules {
            return rules.file.term(program);
        }
        self.read(&rules.file, program).unwrap_or_else(|_| {
            panics::raise(self.blame(rules, program.clone(), &[]).text());
        })
    }

    fn read(&self, file: &RuleFile, program: &Derivation) -> Result<Term, Diagnostic> {
        let text = file.source(program, &[]);
        match self.medium() {
            Medium::Terms => Source::from_text("its program", &text).read_one(Some(&self.grammar)),
            Medium::Files => self.parse("its program", text.as_bytes()),
        }
    }

    /// Shrinks a program that can't be read, and names the innermost of its rules that isn't known
    /// to be right.
    fn blame(&self, rules: &Rules, mut program: Derivation, is_right: &[bool]) -> Diagnostic {
        let file = &*rules.file;
        let smaller = |program: &Derivation| {
            let sites = Sites::new(rules, program);
            let places = || 0..sites.count();
            let edits = PASSES.iter().flat_map(|pass| places().flat_map(|at| pass(&sites, at)));
            let mut candidates = edits.filter_map(|edit| sites.edited(&edit));
            candidates.find(|each| each.size() < program.size() && self.read(file, each).is_err())
        };
        while let Some(next) = smaller(&program) {
            program = next;
        }
        let used: Vec<_> = program.rules().filter(|&rule| file.is_written(rule)).collect();
        let suspect = used.iter().rfind(|&&rule| is_right.get(rule) == Some(&false));
        let has_holes = || used.iter().rfind(|&&rule| file.rules[rule].has_holes());
        let rule = &file.rules[*suspect.or_else(has_holes).unwrap_or(&used[0])];
        let message = format!("this rule writes something that is no input of `{}`", self.name());
        let text = file.source(&program, &[]).split_whitespace().collect::<Vec<_>>().join(" ");
        let error = file.error_at(rule, message).help(format!("it wrote {}", clipped(&text, 400)));
        self.read(file, &program)
            .err()
            .into_iter()
            .fold(error, |error, cause| error.help(cause.message()))
    }
}
