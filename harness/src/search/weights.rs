//! A language as the generator sees it once the user has left constructs out, or weighed them.

use coincide_semantics::grammar::{Grammar, Production, Sort};
use coincide_semantics::language::Editing;
use coincide_semantics::rules::Rules;
use coincide_semantics::{Diagnostic, Language};

use crate::base::Weight;

/// Of 100 random inputs, how many come from a language's own generator once the user has weighed
/// constructs, since that generator knows nothing of weights.
const GENERATOR_SHARE_WITH_WEIGHTS: usize = 25;

/// The language with its productions reweighed, and without those of weight 0.
pub fn steered(language: &Language, weights: &[Weight]) -> Result<Language, Diagnostic> {
    let grammar = &language.grammar;
    let mut steered = language.clone();
    if weights.is_empty() && productions(grammar).all(|production| production.weight > 0) {
        return Ok(steered);
    }
    check_names(language, weights)?;

    if let Some(rules) = language.rules() {
        let factors: Vec<_> = weights.iter().map(|each| (&*each.name, each.factor)).collect();
        steered.set_rules(rules.weighed(&factors)?);
        if language.editing() == Editing::ByRules {
            return Ok(steered);
        }
    }

    let resolved: Vec<_> =
        weights.iter().map(|weight| ResolvedWeight::new(grammar, weight)).collect();
    let factor = |sort: &Sort, production: &Production| {
        let applying = resolved.iter().filter(|each| each.applies_to(language, sort, production));
        applying.map(|each| each.weight.factor).product()
    };
    steered.grammar = grammar.reweighed(factor).ok_or_else(|| {
        let name = language.name();
        Diagnostic::new(format!("every input of `{name}` needs something that is left out"))
    })?;

    if language.rules().is_none() && weights.iter().any(|weight| weight.factor > 0.0) {
        steered.set_generator_share(GENERATOR_SHARE_WITH_WEIGHTS);
    }
    Ok(steered)
}

fn productions(grammar: &Grammar) -> impl Iterator<Item = &Production> {
    grammar.sorts().flat_map(|(_, sort)| &sort.productions)
}

fn has_name(production: &Production, name: &str) -> bool {
    production.names().any(|own| own == name)
}

/// Each weight must name a sort or a constructor.
fn check_names(language: &Language, weights: &[Weight]) -> Result<(), Diagnostic> {
    let sorts = language.grammar.sorts().map(|(_, sort)| sort.name.as_str());
    let mut known: Vec<&str> = sorts.filter(|name| !name.is_empty()).collect();
    for constructor in productions(&language.grammar).flat_map(Production::names) {
        known.push(constructor);
    }

    // The grammar of derivations is no concern of the user's.
    known.retain(|_| language.editing() != Editing::ByRules);
    known.extend(language.rules().into_iter().flat_map(Rules::names));
    for Weight { name, .. } in weights {
        if !known.contains(&name.as_str()) {
            let message = format!("`{}` has nothing called `{name}`", language.name());
            return Err(Diagnostic::new(message).suggest(name, known));
        }
    }
    Ok(())
}

/// A weight, and what its name is the name of.
struct ResolvedWeight<'a> {
    weight: &'a Weight,
    /// If not, it names a sort. It may name both.
    names_a_constructor: bool,
}

impl<'a> ResolvedWeight<'a> {
    fn new(grammar: &Grammar, weight: &'a Weight) -> Self {
        let names_a_constructor = productions(grammar).any(|each| has_name(each, &weight.name));
        Self { weight, names_a_constructor }
    }

    fn applies_to(&self, language: &Language, sort: &Sort, production: &Production) -> bool {
        let Weight { name, factor } = self.weight;
        if has_name(production, name) {
            return true;
        }

        if *factor > 0.0 {
            // A sort is favoured by favouring the productions of other sorts that have it as a field.
            sort.name != *name
                && production.fields.iter().any(|&field| language.grammar[field].name == *name)
        } else {
            // A sort is left out by leaving out all of its productions.
            !self.names_a_constructor && sort.name == *name
        }
    }
}
