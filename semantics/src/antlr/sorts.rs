//! The plain rules as a [`Grammar`]: a sort for each rule, and a production for each alternative.

use std::collections::HashSet;
use std::sync::Arc;

use super::lexer::Lexer;
use super::rules::{self, Body, RuleId, Rules, Symbol};
use super::vocabulary::{END, Vocabulary};
use crate::Diagnostic;
use crate::grammar::{Alternative, Builder, Form, Grammar, SortId, TokenClass};
use crate::term::{intern, limits};

/// The weight of an ordinary alternative. A token with many texts gets more.
const USUAL: u32 = 256;
const TOKEN: u32 = 3 * USUAL;
/// Where a rule has more keywords than this for alternatives, they share the weight of this many.
const KEYWORDS: u32 = 12;

#[derive(Clone)]
struct Production {
    form: Form,
    fields: Vec<SortId>,
    weight: u32,
    /// The rules, labels and tokens by which users may speak of it.
    labels: Vec<&'static str>,
}

struct Translation<'a> {
    rules: &'a Rules,
    vocabulary: &'a Vocabulary,
    sorts: Vec<SortId>,
    /// A cache by rule. The entry of a rule that is being worked out is empty, which ends cycles.
    productions: Vec<Option<Vec<Production>>>,
}

pub fn grammar(
    rules: &Rules,
    vocabulary: &Vocabulary,
    lexer: &Arc<Lexer>,
) -> Result<Grammar, Diagnostic> {
    let mut builder = Builder::default();
    let sorts = rules.all.iter().map(|rule| builder.declare(&rule.name)).collect();
    let mut translation =
        Translation { rules, vocabulary, sorts, productions: vec![None; rules.all.len()] };
    for id in 0..rules.all.len() {
        let alternatives = translation.productions(id as RuleId).into_iter().map(|each| {
            Alternative::of(each.form, each.fields).weighted(each.weight).labelled(each.labels)
        });
        builder.define(translation.sorts[id], alternatives.collect());
    }

    let mut grammar =
        builder.finish(translation.sorts[0]).map_err(|error| Diagnostic::new(error.to_string()))?;
    let classes = vocabulary.tokens.iter().zip(0..).map(|(token, id)| {
        let lexer = lexer.clone();
        let is_hidden = vocabulary.hidden == Some(id);
        let accepts = Arc::new(
            move |text: &str| {
                if is_hidden { lexer.hides(text) } else { lexer.accepts(id, text) }
            },
        );
        TokenClass {
            name: intern(&token.name),
            texts: token.texts.clone(),
            usual: token.usual,
            accepts,
        }
    });
    grammar.tokens = classes.collect();
    Ok(grammar)
}

impl Production {
    fn new(form: Form, fields: Vec<SortId>, weight: u32) -> Self {
        Self { form, fields, weight, labels: Vec::new() }
    }

    fn is_token(&self) -> bool {
        matches!(self.form, Form::Token(_))
    }
}

impl Translation<'_> {
    fn productions(&mut self, id: RuleId) -> Vec<Production> {
        if let Some(known) = &self.productions[id as usize] {
            return known.clone();
        }
        self.productions[id as usize] = Some(Vec::new());

        let rule = &self.rules[id];
        let mut productions = match &rule.body {
            Body::Optional(inner) => vec![
                Production::new(Form::Tuple, Vec::new(), USUAL),
                Production::new(Form::Tuple, vec![self.sorts[*inner as usize]], USUAL),
            ],
            Body::Repeated(item) => {
                vec![Production::new(Form::List, vec![self.sorts[*item as usize]], USUAL)]
            }
            Body::Token(token) => vec![Production::new(Form::Token(*token), Vec::new(), TOKEN)],
            Body::Choice(alternatives) => self.choices(alternatives),
        };
        for production in &mut productions {
            production.labels.push(intern(&rule.name));
        }

        self.productions[id as usize] = Some(productions.clone());
        productions
    }

    fn choices(&mut self, alternatives: &[rules::Alternative]) -> Vec<Production> {
        let is_keyword = |each: &rules::Alternative| matches!(each.symbols[..], [Symbol::Fixed(_)]);
        let keywords = alternatives.iter().filter(|each| is_keyword(each)).count() as u32;
        let keyword_weight = (USUAL * KEYWORDS).div_ceil(keywords.max(KEYWORDS));
        let may_go_on = alternatives.iter().any(|each| !each.symbols.contains(&Symbol::Fixed(END)));

        let mut productions = Vec::new();
        for alternative in alternatives {
            // Where another rule's tree may stand for the alternative, its productions are ours
            // too.
            let mut own = match alternative.sole.map(|at| alternative.symbols[at]) {
                Some(Symbol::Rule(sole)) => limits::grow(|| self.productions(sole)),
                _ => Vec::new(),
            };
            if own.is_empty() || alternative.symbols.len() > 1 {
                let mut record = self.record(alternative);
                // The end of the text is generated only where nothing else may come.
                if may_go_on && alternative.symbols == [Symbol::Fixed(END)] {
                    record.weight = 0;
                } else if is_keyword(alternative) {
                    record.weight = record.weight.min(keyword_weight);
                }
                own.push(record);
            }
            if let Some(label) = alternative.label.as_deref().map(intern) {
                for production in &mut own {
                    production.labels.push(label);
                }
            }
            productions.append(&mut own);
        }

        let mut seen = HashSet::new();
        productions.retain(|production| seen.insert(production.form));
        if productions.iter().any(Production::is_token) {
            make_soft_keywords_rare(&mut productions);
        }
        // Of leaves that are as small, the first is the simplest: a name or a number, not a
        // keyword.
        productions.sort_by_key(|production| !production.is_token());
        productions
    }

    fn record(&self, alternative: &rules::Alternative) -> Production {
        let mut production = Production::new(Form::Record(alternative.name), Vec::new(), USUAL);
        for &symbol in &alternative.symbols {
            match symbol {
                Symbol::Rule(rule) => {
                    production.fields.push(self.sorts[rule as usize]);
                    // Hidden text comes from given files. With no weight, steering would drop it.
                    if let Body::Token(token) = self.rules[rule].body
                        && self.vocabulary.hidden == Some(token)
                    {
                        production.weight = 1;
                    }
                }
                Symbol::Fixed(token) => {
                    let known = &self.vocabulary[token];
                    if let Some(text) = &known.spelling {
                        production.labels.extend([intern(text), intern(&format!("'{text}'"))]);
                    }
                    production.labels.push(intern(&known.name));
                    if !self.vocabulary.has_text(token) {
                        production.weight = 0;
                    }
                }
            }
        }
        production
    }
}

/// A rule such as `name: ID | 'abort' | 'action' | …` lists the keywords that may be names too.
/// Most names should be plain, so all those keywords share half of an ordinary weight.
fn make_soft_keywords_rare(productions: &mut [Production]) {
    let keywords: Vec<_> = productions
        .iter_mut()
        .filter(|each| each.fields.is_empty() && each.weight < USUAL / 2)
        .collect();
    let share = USUAL.div_ceil(2 * keywords.len().max(1) as u32);
    for keyword in keywords {
        keyword.weight = keyword.weight.min(share);
    }
}
