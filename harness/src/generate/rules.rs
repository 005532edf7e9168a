//! Programs from a language's rules, with a count of how the programs of each rule fare.

use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;
use coincide_semantics::language::Editing;
use coincide_semantics::rules::{Derivation, Rules};

use super::corpus::{Corpus, Pick, Signal};
use super::inbox::Inbox;
use super::strategy::{Feedback, Remarks, RuleUse, Setting, Strategy, Tried, Turn};

struct FromRules<'a> {
    setting: Setting<'a>,
    rules: &'a Rules,
    /// The programs that are being run, where an input doesn't show its derivation.
    written: Inbox<Derivation>,
    /// Those that have been run, each with whether it succeeded.
    tried: Inbox<(Derivation, bool)>,
    uses: Vec<RuleUse>,
}

pub fn from_rules<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    let rules = setting.language.rules()?;
    let uses = vec![RuleUse::default(); rules.file.rules.len()];
    let (written, tried) = Default::default();
    Some(Box::new(FromRules { setting, rules, written, tried, uses }))
}

impl FromRules<'_> {
    /// A saved witness with a part made anew, or taken from a new program. Bugs often have neighbours.
    fn variation(&self, turn: &mut Turn) -> Option<Term> {
        let Setting { language, size, .. } = self.setting;
        let parent = turn.corpus[Signal::Given].pick(Pick::Smallest, &mut turn.choices)?;
        let (_, mut program) = language.derivation(&parent.input).filter(|_| turn.takes(1))?;
        let donor = self.rules.program(&mut turn.choices, size);
        for _ in 0..4 {
            program =
                self.rules.mutated(&program, &donor, size, &mut turn.choices).unwrap_or(program);
        }
        Some(self.rules.file.term(&program))
    }
}

impl Strategy for FromRules<'_> {
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool {
        let Setting { language, size, .. } = self.setting;
        if let Some(variation) = self.variation(turn) {
            *out = variation;
            return true;
        }
        // Other strategies find what the author of the rules didn't think of.
        if !self.takes_every_case() && !turn.takes(13) {
            return false;
        }
        let Some((program, input)) = language.program(&mut turn.choices, size) else {
            return false;
        };
        *out = input;
        if self.takes_every_case() {
            return true;
        }
        let is_fit =
            language.is_worth_generating(out, size) && language.grammar.layout(out).is_some();
        if is_fit {
            self.written.put(turn.position, program);
        }
        is_fit
    }

    fn takes_every_case(&self) -> bool {
        self.setting.language.editing() == Editing::ByRules
    }

    fn conclude(&mut self, _: u64, remarks: &mut Remarks) {
        remarks.rules = std::mem::take(&mut self.uses);
    }
}

impl Feedback for FromRules<'_> {
    fn observe(&self, &Tried { position, input, runs, .. }: &Tried, _: &Corpus) {
        let own = self.setting.language.derivation(input).map(|(_, program)| program);
        if let Some(program) = own.or_else(|| self.written.remove(position)) {
            self.tried.put(position, (program, runs.iter().any(Run::succeeded)));
        }
    }

    fn learn(&mut self, _: &mut Corpus, end: u64) {
        self.written = Inbox::default();
        for (program, has_succeeded) in self.tried.take(end) {
            let mut rules: Vec<_> = program.rules().collect();
            let size = rules.len();
            rules.sort_unstable();
            rules.dedup();
            let program = Arc::new(program);
            for rule in rules {
                let RuleUse { cases, succeeded, failing } = &mut self.uses[rule];
                *cases += 1;
                *succeeded += u64::from(has_succeeded);
                if !has_succeeded && failing.as_ref().is_none_or(|(least, _)| size < *least) {
                    *failing = Some((size, program.clone()));
                }
            }
        }
    }

    /// It holds each program until its epoch ends.
    fn epochs(&self) -> Option<[u64; 2]> {
        Some([256, 2048])
    }
}
