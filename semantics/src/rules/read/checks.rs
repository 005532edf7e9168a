//! The mistakes that show only in a file as a whole.

use std::collections::HashSet;

use crate::Diagnostic;
use crate::rules::file::{Hole, Kind, Place, Rule, RuleFile};
use crate::rules::types::{Head, Type, Word};

/// `type_places` says where each of the file's `types` is written.
pub fn all(file: &RuleFile, type_places: &[Place]) -> Result<(), Diagnostic> {
    if file.rules.iter().all(|rule| rule.result != file.program) {
        let name = &file.sources[0].name;
        return Err(Diagnostic::new(format!("{name} has no rule for `program`"))
            .help("that is where a program starts: add one such as `program ::= <stmt*>`"));
    }
    known_types(file, type_places)?;
    file.rules.iter().try_for_each(|rule| labels_and_variables(file, rule))?;
    facts(file)?;
    finite_types(file)
}

fn holes(file: &RuleFile) -> impl Iterator<Item = (&Rule, &Hole)> {
    file.rules.iter().flat_map(|rule| rule.holes.iter().map(move |hole| (rule, hole)))
}

fn known_types(file: &RuleFile, type_places: &[Place]) -> Result<(), Diagnostic> {
    let declared = holes(file).filter(|(_, hole)| hole.declares()).map(|(_, hole)| hole.of);
    let made: Vec<_> = file.rules.iter().map(|rule| rule.result).chain(declared).collect();
    // A type may also be known only as a part of another, or be made by a rule for any type.
    let mut known: HashSet<Head> = made.iter().flat_map(Type::heads).copied().collect();
    let has_generic =
        file.written().any(|(_, rule)| rule.result.is_variable() && rule.is_constant());
    known.extend(file.types.iter().map(|(each, _)| each.head()).filter(|_| has_generic));
    known.retain(|head| head.variable().is_none());

    let check = |of: Type, place: &Place, labels: Vec<&str>| {
        let head = of.head();
        if of.is_variable() || known.contains(&head) {
            return Ok(());
        }
        let word = file.words.text(head.word());
        if known.iter().any(|other| other.word() == head.word()) {
            let message = format!("no rule writes a `{word}` with this number of arguments");
            return Err(file.error(place, message));
        }
        let mut others: Vec<_> =
            known.iter().map(|head| file.words.text(head.word())).chain(labels).collect();
        others.sort_unstable();
        Err((file
            .error(place, format!("no rule writes the type `{word}`, and no hole has that label")))
        .suggest(word, others)
        .help(format!("add a rule `{word} ::= …`, or write a plain `<` as `\\<`")))
    };

    for (rule, hole) in holes(file) {
        let labels = || rule.holes.iter().filter_map(|hole| hole.label.as_deref()).collect();
        let used = matches!(hole.kind, Kind::Var(_)).then_some(hole.of);
        hole.inner_types().chain(used).try_for_each(|of| check(of, &hole.place, labels()))?;
    }
    file.types
        .iter()
        .zip(type_places)
        .try_for_each(|((of, _), place)| check(*of, place, Vec::new()))
}

fn labels_and_variables(file: &RuleFile, rule: &Rule) -> Result<(), Diagnostic> {
    for hole in &rule.holes {
        let mut seen = hole.sees.iter().map(|&at| &rule.holes[at]);
        if let Some(other) =
            seen.find(|other| !other.declares() && !matches!(other.kind, Kind::Var(_)))
        {
            let label = other.label.as_deref().unwrap_or_default();
            return Err((file.error(&hole.place, format!("the hole `{label}` holds no name")))
                .help("`with` takes a fact, or the label of a `new`, `param` or `var` hole"));
        }
    }

    let used =
        rule.holes.iter().filter(|hole| matches!(hole.kind, Kind::Var(_))).map(|hole| &hole.of);
    let settling = used.chain([&rule.result]).chain(&rule.needs);
    let settled: HashSet<_> =
        settling.flat_map(Type::heads).filter_map(|head| head.variable()).collect();
    match (0..rule.letters.len()).find(|number| !settled.contains(number)) {
        Some(open) if file.types.iter().all(|(_, variables)| *variables > 0) => Err((file
            .error(&rule.place, format!("nothing says what `{}` may be", rule.letters[open])))
        .help("list some types in a line such as `types int bool`")),
        _ => Ok(()),
    }
}

fn facts(file: &RuleFile) -> Result<(), Diagnostic> {
    let set: HashSet<Head> = holes(file).flat_map(|(_, hole)| &hole.adds).map(Type::head).collect();
    let is_set = |word: &Word| set.iter().any(|head| head.word() == *word);
    let unset = |word: Word, place: &Place| {
        let word = file.words.text(word);
        let mut others: Vec<_> = set.iter().map(|head| file.words.text(head.word())).collect();
        others.sort_unstable();
        Err((file.error(place, format!("nothing sets the fact `{word}`")))
            .suggest(word, others.into_iter().filter(|other| *other != word))
            .help(format!("a hole such as `<stmt* with {word}>` sets it, with as many arguments")))
    };

    for rule in &file.rules {
        let needed =
            rule.needs.iter().map(Type::head).find(|head| !set.contains(head)).map(Head::word);
        if let Some(word) = needed.or(rule.forbids.iter().copied().find(|word| !is_set(word))) {
            return unset(word, &rule.place);
        }
    }
    for (rule, hole) in holes(file) {
        if let Some(&word) = hole.drops.iter().find(|word| !is_set(word)) {
            return unset(word, &hole.place);
        }
        // A fact that no rule asks for does no harm, unless it was meant to be a label.
        let asked = |word| {
            file.rules.iter().any(|rule| {
                rule.forbids.contains(&word)
                    || rule.needs.iter().any(|fact| fact.head().word() == word)
            })
        };
        let labels = || {
            rule.holes
                .iter()
                .filter(|other| other.declares())
                .filter_map(|other| other.label.as_deref())
        };
        let mut added = hole.adds.iter().map(|fact| fact.head().word());
        if labels().next().is_some()
            && let Some(word) = added.find(|&word| !asked(word))
        {
            let word = file.words.text(word);
            let message =
                format!("no hole has the label `{word}`, and no rule asks for such a fact");
            return Err(file.error(&hole.place, message).suggest(word, labels()));
        }
    }
    Ok(())
}

/// Refuses a type whose every rule needs that type again.
fn finite_types(file: &RuleFile) -> Result<(), Diagnostic> {
    // A name needs no rule, unless it is declared with a value of its own type.
    let needs_no_value = |(rule, hole): &(&Rule, &Hole)| {
        hole.declares()
            && rule.holes.iter().all(|other| other.kind != Kind::Value || other.of != hole.of)
    };
    let mut finite: HashSet<Head> = HashSet::new();
    for (_, hole) in holes(file).filter(needs_no_value) {
        if hole.of.is_variable() {
            finite.extend(&file.roles.values);
        }
        finite.insert(hole.of.head());
    }

    let mut count = usize::MAX;
    while count != finite.len() {
        count = finite.len();
        for (_, rule) in file.written() {
            let ends = |of: Type| {
                (of.is_variable() && of != rule.result)
                    || (!of.is_variable() && finite.contains(&of.head()))
            };
            let needed = |hole: &Hole| match hole.kind {
                Kind::Block { least: 0, end } => end.is_none_or(ends),
                _ => hole.inner_types().all(ends),
            };
            if rule.holes.iter().all(needed) {
                finite.extend(
                    file.roles
                        .values
                        .iter()
                        .filter(|_| rule.result.is_variable() && !rule.uses_a_name()),
                );
                finite.insert(rule.result.head());
            }
        }
    }

    let is_endless =
        |rule: &&Rule| !rule.result.is_variable() && !finite.contains(&rule.result.head());
    // The one to mend is that which needs itself, and not those that only need it.
    let needs_itself = |rule: &&Rule| {
        rule.holes.iter().flat_map(Hole::inner_types).any(|of| of.head() == rule.result.head())
    };
    let mut endless = file.rules.iter().filter(is_endless);
    endless.clone().find(needs_itself).or(endless.next_back()).map_or(Ok(()), |rule| {
        let word = file.words.text(rule.result.head().word());
        Err((file.error(&rule.place, format!("the type `{word}` has no finite program"))).help(
            format!(
                "each of its rules leads back to it: add one that ends, such as `{word} ::= 0`"
            ),
        ))
    })
}
