//! The tokens and rules that the parser needs but that are never generated, and why.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::files::Files;
use super::rules::{Body, RuleId, Rules, Symbol};
use super::vocabulary::{TokenId, Vocabulary};
use crate::Diagnostic;

/// Why no text lexes as a token.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    NoRule,
    Hidden,
    ModeNotEntered,
    Shadowed,
}

impl Cause {
    fn explanation(self) -> &'static str {
        match self {
            Self::NoRule => "no lexer rule makes it, and code, as for indentation, isn't run",
            Self::Hidden => "the lexer skips it, or sends it to another channel",
            Self::ModeNotEntered => "no lexer command enters its mode, and code isn't run",
            Self::Shadowed => "an earlier rule takes each text that was tried, or it has none",
        }
    }
}

/// A warning for each cause, and one for all else that is lost. It fails if no input is left.
pub fn warnings(
    files: &Files,
    rules: &Rules,
    vocabulary: &Vocabulary,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let textless: HashSet<_> =
        rules.textless(|token| vocabulary.has_text(token)).into_iter().collect();
    let token_names = |tokens: &BTreeSet<TokenId>| {
        listed(tokens.iter().map(|&token| vocabulary[token].name.as_str()))
    };

    let causes = causes(files, vocabulary);
    let mut groups = BTreeMap::<_, (BTreeSet<_>, BTreeSet<_>)>::new();
    for &(token, rule) in rules.mentions.iter().filter(|(token, _)| !vocabulary.has_text(*token)) {
        let (tokens, users) = groups.entry(causes[token as usize]).or_default();
        tokens.insert(token);
        users.insert(rule);
    }

    let is_fatal = textless.contains(&Rules::START);
    let mut warnings = Vec::new();
    for (cause, (tokens, users)) in &groups {
        let Some(&first) = tokens.first() else { continue };
        let each = if tokens.len() > 1 { "for each, " } else { "" };
        let (names, why) = (token_names(tokens), cause.explanation());
        let message = format!("no text lexes as {names}: {each}{why}");
        let users = listed(users.iter().map(|&rule| rules[rule].name.as_str()));
        let loss = if is_fatal {
            "no input can do without such a token".to_owned()
        } else {
            format!("the parts of {users} that need such a token are never generated or tested")
        };
        warnings.push(files.error(&vocabulary[first].place, message).help(loss));
    }
    if is_fatal && let Some(error) = warnings.pop() {
        return Err(warnings.iter().fold(error, |error, other| error.help(other.message())));
    }

    let generated = generated(rules, vocabulary, &textless);
    let is_lost = |symbol| !generated.contains(&symbol);
    // Blocks, options and loops have a sign in their names, and belong to a written rule.
    let lost_rules = (rules.all.iter().zip(0..))
        .filter(|(rule, id)| is_lost(Symbol::Rule(*id)) && !rule.name.contains(['.', '?', '*']))
        .map(|(rule, _)| rule.name.as_str());
    let lost_tokens: BTreeSet<_> = (rules.mentions.iter().map(|&(token, _)| token))
        .filter(|&token| vocabulary[token].spelling.is_some() && is_lost(Symbol::Fixed(token)))
        .collect();
    let lost = listed(lost_rules.chain(lost_tokens.iter().map(|&token| &*vocabulary[token].name)));
    if !lost.is_empty() {
        let message = format!("never generated, and so never tested: {lost}");
        let why = "each needs a token or a rule that has no text, or occurs only beside one";
        warnings.push(Diagnostic::new(message).help(why));
    }
    Ok(warnings.into_iter().map(Diagnostic::warning).collect())
}

/// For each token, what would explain its having no text. Its most promising rule decides.
fn causes(files: &Files, vocabulary: &Vocabulary) -> Vec<Cause> {
    let modes = files.entered_modes();
    let mut causes = vec![Cause::NoRule; vocabulary.tokens.len()];
    for (rule, alternative, token) in vocabulary.makers(files) {
        let cause = if alternative.is_hidden() {
            Cause::Hidden
        } else if modes.contains(rule.mode.as_str()) {
            Cause::Shadowed
        } else {
            Cause::ModeNotEntered
        };
        causes[token as usize] = cause.max(causes[token as usize]);
    }
    causes
}

/// The symbols that some input has.
fn generated(
    rules: &Rules,
    vocabulary: &Vocabulary,
    textless: &HashSet<RuleId>,
) -> HashSet<Symbol> {
    let has_text = |symbol: &Symbol| match *symbol {
        Symbol::Fixed(token) => vocabulary.has_text(token),
        Symbol::Rule(rule) => !textless.contains(&rule),
    };
    let mut reached = HashSet::new();
    let mut pending = vec![Symbol::Rule(Rules::START)];
    while let Some(symbol) = pending.pop() {
        if has_text(&symbol)
            && reached.insert(symbol)
            && let Symbol::Rule(rule) = symbol
        {
            match &rules[rule].body {
                Body::Choice(alternatives) => {
                    let usable =
                        alternatives.iter().filter(|each| each.symbols.iter().all(has_text));
                    pending.extend(usable.flat_map(|each| &each.symbols));
                }
                Body::Optional(item) | Body::Repeated(item) => pending.push(Symbol::Rule(*item)),
                Body::Token(_) => {}
            }
        }
    }
    reached
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}
