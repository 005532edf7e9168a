//! What a file may have, but is likely to be a slip.

use std::collections::HashSet;

use crate::Diagnostic;
use crate::rules::file::{Hole, Rule, RuleFile};
use crate::rules::types::{Head, Type};

/// The most warnings of each sort.
const MOST_NAMED: usize = 3;

/// What word processors and web pages put in the place of plain characters.
const LOOKALIKES: [(&str, &str, char); 4] = [
    ("\u{a0}\u{202f}", "a no-break space", ' '),
    ("\u{2013}\u{2014}\u{2212}", "a dash", '-'),
    ("\u{2018}\u{2019}", "a curly quote", '\''),
    ("\u{201c}\u{201d}", "a curly quote", '"'),
];

impl RuleFile {
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let own = || self.written().map(|(_, rule)| rule).filter(|rule| !self.is_built_in(rule));
        let lookalikes = own().filter_map(|rule| self.lookalike_in(rule)).take(MOST_NAMED);
        self.unwanted_types(own()).into_iter().chain(lookalikes).map(Diagnostic::warning).collect()
    }

    /// A misspelt type before `::=` silently takes its rule out of every program.
    fn unwanted_types<'r>(&self, rules: impl Iterator<Item = &'r Rule>) -> Vec<Diagnostic> {
        let holes = self.rules.iter().flat_map(|rule| &rule.holes);
        let types = holes.flat_map(|hole: &Hole| hole.inner_types().chain([hole.of]));
        let listed = self.types.iter().map(|(of, _)| *of).chain([self.program, self.show]);
        let types: Vec<_> = types.chain(listed).collect();
        let wanted: HashSet<Head> = types.iter().flat_map(Type::heads).copied().collect();
        let words = wanted.iter().filter(|head| head.variable().is_none());
        let mut words: Vec<_> = words.map(|head| self.words.text(head.word())).collect();
        words.sort_unstable();

        let mut named = HashSet::new();
        let unwanted = rules.filter(|rule| {
            let head = rule.result.head();
            !rule.result.is_variable() && !wanted.contains(&head) && named.insert(head)
        });
        let warning = |rule: &Rule| {
            let word = self.words.text(rule.result.head().word());
            let message = format!("no hole asks for a `{word}`, so no program has this rule");
            self.error_at(rule, message).suggest(word, words.iter().copied())
        };
        unwanted.take(MOST_NAMED).map(warning).collect()
    }

    /// Between plain quotes any character may be meant, to test what a language does with it.
    fn lookalike_in(&self, rule: &Rule) -> Option<Diagnostic> {
        let text: String = rule.spellings.usual.iter().map(|part| part.fixed_text(rule)).collect();
        let mut unquoted = text.split(['"', '\'']).step_by(2).flat_map(str::chars);
        let (_, name, plain) =
            unquoted.find_map(|each| LOOKALIKES.iter().find(|(odd, ..)| odd.contains(each)))?;
        let warning = self.error_at(rule, format!("this rule writes {name} into its programs"));
        Some(warning.help(format!("if you meant `{plain}`, type it again")))
    }
}
