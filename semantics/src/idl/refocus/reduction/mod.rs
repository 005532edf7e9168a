//! From a one-step function to a reduction semantics (Sections 3 to 5 of the paper).
//!
//! The paper gets there by CPS, by splitting the continuation into one for values and one for
//! terms, and by defunctionalizing both. Here the three are one pass, so that it also serves where
//! a `value?` test or a nested pattern stands for the first of those continuations.

mod classes;
mod rules;
mod search;

use std::cell::RefCell;

use super::driver::{Driver, Next};
use super::one_step::OneStep;
use super::outline::Outline;
use super::symbolic::{Call, Code, Facts, Stop};
use super::tidy;
use crate::idl::names::{Names, declare};
use crate::idl::syntax::{Arm, Declaration, Def, Expr, Kind, Name, Pattern, Program, Var};
use classes::{Case, Class};
use rules::Rules;
use search::{Ascent, Findings, Search, Vocabulary};

pub struct Reduction {
    pub program: Program,
    pub decompose: Name,
    pub plug: Name,
}

/// Makes the definitions of the reduction semantics, and holds their names.
struct Builder<'a> {
    outline: &'a Outline<'a>,
    step: &'a OneStep,
    driver: &'a Driver,
    words: Vocabulary,
    names: Names,
    empty: Name,
    redex: Var,
    decompose: Name,
    contract: Name,
    recompose: Name,
    iterate: Name,
}

/// What an attempt finds out too late to use. Attempts are repeated until this stops changing.
#[derive(Clone, Default, PartialEq)]
struct Assumptions {
    classes: Vec<Class>,
    keeps_redexes_whole: bool,
}

pub fn reduction(outline: &Outline, driver: &Driver, step: &OneStep) -> Result<Reduction, Stop> {
    let mut names = Names::of(outline.program);
    let builder = Builder {
        outline,
        step,
        driver,
        words: Vocabulary {
            down: names.fresh("decompose-term"),
            plug: names.fresh("plug"),
            found: names.fresh_or("Found", "Focus"),
            context: Var::continuation("k"),
            hole: Var::generated(step.stepper.term.name),
        },
        redex: Var::generated("redex"),
        empty: names.fresh_or("Empty", "Hole"),
        decompose: names.fresh("decompose"),
        contract: names.fresh_or("contract", "contract-redex"),
        recompose: names.fresh("redex-term"),
        iterate: names.fresh_or("iterate", "iterate-decomposition"),
        names,
    };
    let mut assumptions = Assumptions::default();
    loop {
        let before = assumptions.clone();
        let (program, made) = builder.attempt(&mut assumptions)?;
        if assumptions != before {
            continue;
        }
        let program = tidy::tidy(outline, program, &made)?;
        if let Some(call) = program.exprs().find(|expr| expr.as_global() == Some(step.stepper.name))
        {
            return Err(outline.refuse(
                call.span,
                "the step is used here too, and only the loop and the rules may call it",
            ));
        }
        return Ok(Reduction { program, decompose: builder.words.down, plug: builder.words.plug });
    }
}

impl Builder<'_> {
    /// The program, and the definitions that were made for it. The program is right only if the
    /// `assumptions` come back unchanged.
    fn attempt(&self, assumptions: &mut Assumptions) -> Result<(Program, Vec<Name>), Stop> {
        let Self { outline, step, words, .. } = self;
        let (span, term) = (step.span, step.stepper.term);
        let findings = RefCell::new(Findings::new(self.names.clone(), &assumptions.classes, step));
        let search = Search {
            outline,
            step,
            words,
            keeps_redexes_whole: assumptions.keeps_redexes_whole,
            findings,
        };
        let down = Def::new(
            words.down,
            [term, words.context],
            search.code(&Expr::var(span, term), &[], &Facts::default())?,
        );
        let findings = search.findings.into_inner();

        let decompose =
            |term: &Expr, _: &Facts| Expr::call(span, Kind::Global(self.decompose), [term.clone()]);
        let next = Next { iterate: self.iterate, decompose: &decompose, plug: None };
        let mut defs = vec![down];
        defs.extend(findings.ascents.iter().map(|ascent| self.way_up(ascent)));
        defs.extend(self.one_step_functions(&findings));
        defs.push(self.iterate(&findings, &next)?);
        self.add_inverses(&findings, &mut defs, assumptions);

        let mut program = outline.program.clone();
        program.types.extend(self.declarations(findings));
        let made = defs.iter().map(|def| def.name).chain([self.driver.name]).collect();
        self.driver.hand_over(&mut program, &next, defs);
        Ok((program, made))
    }

    /// A definition that takes its first parameter apart.
    fn by_cases(&self, name: Name, params: &[Var], cases: impl IntoIterator<Item = Case>) -> Def {
        let span = self.step.span;
        let arms = cases.into_iter().map(|Case { pattern, body }| Arm { span, pattern, body });
        Def::new(
            name,
            params.iter().copied(),
            Expr::dispatch(Expr::var(span, params[0]), arms.collect()),
        )
    }

    fn on_empty(&self, body: Expr) -> Case {
        Case { pattern: Pattern::record(self.empty, []), body }
    }

    fn found(&self) -> Pattern {
        Pattern::record(self.words.found, [self.redex, self.words.context])
    }

    fn way_up(&self, ascent: &Ascent) -> Def {
        let done = self.on_empty(ascent.done().rebuilt(self.step.span));
        let params = [&[self.words.context], &ascent.params[..]].concat();
        self.by_cases(
            ascent.name,
            &params,
            [done].into_iter().chain(ascent.cases.values().cloned()),
        )
    }

    /// `decompose`, `plug` and `contract`.
    fn one_step_functions(&self, findings: &Findings) -> [Def; 3] {
        let span = self.step.span;
        let term = self.step.stepper.term;
        let Vocabulary { down, plug, context, hole, .. } = &self.words;
        let start = Expr::call(
            span,
            Kind::Global(down),
            [Expr::var(span, term), Expr::record(span, self.empty, [])],
        );
        let plugs = [self.on_empty(Expr::var(span, *hole))]
            .into_iter()
            .chain(findings.frames.values().cloned());
        let contractions = findings
            .redexes
            .iter()
            .map(|redex| Case { pattern: redex.pattern.clone(), body: redex.contraction.clone() });
        [
            Def::new(self.decompose, [term], start),
            self.by_cases(plug, &[*context, *hole], plugs),
            self.by_cases(
                self.contract,
                &[&[self.redex], &self.step.state[..]].concat(),
                contractions,
            ),
        ]
    }

    fn iterate(&self, findings: &Findings, next: &Next) -> Result<Def, Stop> {
        let ends = findings.ascents.iter().map(|ascent| self.finish(ascent, next));
        let mut cases = ends.collect::<Result<Vec<_>, _>>()?;
        cases.push(Case { pattern: self.found(), body: self.contraction(next)? });
        let params = [&[Var::generated("decomposition")], &self.driver.carried[..]].concat();
        Ok(self.by_cases(self.iterate, &params, cases))
    }

    /// Adds the functions from a redex or a value back to its term, if any code calls them.
    fn add_inverses(
        &self,
        findings: &Findings,
        defs: &mut Vec<Def>,
        assumptions: &mut Assumptions,
    ) {
        let is_called = |defs: &[Def], name| {
            defs.iter()
                .flat_map(|def| def.function.body.walk())
                .any(|expr| expr.as_global() == Some(name))
        };
        if is_called(defs, self.recompose) {
            assumptions.keeps_redexes_whole = true;
            let terms = findings
                .redexes
                .iter()
                .map(|redex| Case { pattern: redex.pattern.clone(), body: redex.term.clone() });
            defs.push(self.by_cases(self.recompose, &[self.redex], terms));
        }
        assumptions.classes.clear();
        for Ascent { class, to_term, members, .. } in &findings.ascents {
            let mut class = class.clone();
            if is_called(defs, to_term) {
                match classes::inverse(members) {
                    Some(cases) => {
                        defs.push(self.by_cases(to_term, &[Var::generated("value")], cases))
                    }
                    None => class.passes_the_term = true,
                }
            }
            assumptions.classes.push(class);
        }
    }

    /// The types of contexts, redexes and decompositions.
    fn declarations(&self, findings: Findings) -> [Declaration; 3] {
        let Findings { mut names, ascents, frames, redexes } = findings;
        let mut declare_type = |name: &str, fallback: &str, patterns: Vec<Pattern>| {
            let record = |pattern: &Pattern| {
                Some(names.declaration(pattern.as_record()?, &pattern.vars(), self.step.span))
            };
            let records = patterns.iter().filter_map(record).collect();
            declare(|| names.fresh_or(name, fallback), records)
        };

        let frames = frames.into_values().map(|case| case.pattern);
        let contexts = [Pattern::record(self.empty, [])].into_iter().chain(frames);
        let redexes = redexes.into_iter().map(|redex| redex.pattern);
        let results = ascents.iter().map(Ascent::done).chain([self.found()]);
        [
            declare_type("Context", "Frames", contexts.collect()),
            declare_type("Redex", "Focused", redexes.collect()),
            declare_type("Decomposition", "Search", results.collect()),
        ]
    }

    /// The loop's arm for a term that holds no redex.
    fn finish(&self, ascent: &Ascent, next: &Next) -> Result<Case, Stop> {
        let step = self.step;
        let mut facts = Facts::default();
        let arrival = ascent.class.arrive(step, self.driver.term, ascent.to_term, &mut facts);
        let rules = Rules::new(self.outline, step, &[]);
        // If the loop goes round even so, it has a term in the empty context to refocus.
        let decompose = |term: &Expr, facts: &Facts| {
            let arguments = [Expr::record(step.span, self.empty, []), term.clone()];
            (next.decompose)(&Call::new(step.span, self.words.plug, arguments).code(), facts)
        };
        let next = &Next { decompose: &decompose, ..*next };
        let body = self.driver.round(self.outline, &facts, next, &|_, bound, facts, then| {
            let in_the_drivers_state = |mut code: Expr| {
                code.substitute(|var| {
                    bound.get(&var).filter(|_| step.state.contains(&var)).cloned()
                });
                code
            };
            let Some(ending) = arrival.searched.ending.clone() else {
                let call = step.call(&bound[&step.stepper.term]);
                let arguments = call.arguments.into_iter().map(in_the_drivers_state);
                return rules.step_anyway(Call::new(call.span, call.name, arguments), facts, then);
            };
            then(in_the_drivers_state(ending), facts)
        });
        let body = match body {
            Err(Stop::Impossible) => Expr::stuck(step.span),
            body => body?,
        };
        Ok(Case { pattern: Pattern::record(ascent.done, arrival.params), body })
    }

    /// The code for a term with a redex in a context.
    fn contraction(&self, next: &Next) -> Code {
        let redex = self.redex;
        let step = self.step;
        let span = self.step.span;
        let mut facts = Facts::default();
        let plug =
            |term| Call::new(span, self.words.plug, [Expr::var(span, self.words.context), term]);
        let whole = plug(Expr::call(span, Kind::Global(self.recompose), [Expr::var(span, redex)]));
        let term = self.driver.term;
        facts.defer(term, whole.code());
        step.guard.pass(&Expr::var(span, term), &mut facts);
        for head in &self.driver.guard.heads {
            facts.exclude(term, head.clone());
        }

        // A bare term matches anything, so then the other results have to be tested first.
        let mut shapes = Vec::new();
        if matches!(step.stepped, Pattern::Var(_)) {
            shapes.extend(&step.others);
        }
        shapes.push(&step.stepped);

        self.driver.round(self.outline, &facts, next, &|walker, bound, facts, then| {
            let state = step.state.iter().map(|var| bound[var].clone());
            let contract =
                Call::new(span, self.contract, [Expr::var(span, redex)].into_iter().chain(state));
            walker.perform(contract.code(), None, None, facts, &|result, facts| {
                walker.choose(&result, &shapes, facts, &|choice, facts| match choice {
                    Some((at, bound)) if at + 1 == shapes.len() => {
                        let contractum = bound[&step.contractum].clone();
                        walker.defer(plug(contractum), facts, &|plugged, facts| {
                            step.step_to(&plugged, &bound, facts, then)
                        })
                    }
                    _ => then(result.clone(), facts),
                })
            })
        })
    }
}
