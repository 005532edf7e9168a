//! Turns the one-step function's search for a redex into transitions.
//!
//! Where a rule steps a part, the search goes down into that part under a new frame. When the part
//! turns out to hold no redex, the rules are tried again with that known. What is left of a rule
//! once it steps no more parts is a contraction.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::classes::{Arrival, Case, Class, Reason};
use super::rules::{Rules, Searched, Ways};
use crate::idl::names::{Names, camel_case, kebab_case};
use crate::idl::refocus::guard::Answer;
use crate::idl::refocus::one_step::OneStep;
use crate::idl::refocus::outline::Outline;
use crate::idl::refocus::symbolic::{Call, Code, Env, Facts, Head, Records, Stop, Walker};
use crate::idl::rewrite::Renaming;
use crate::idl::syntax::{Arm, Base, Expr, Kind, Name, Pattern, Span, Var};
use crate::term::limits;

/// Tests that never settle what a term is would take it apart without end.
const MOST_PARTS: usize = 64;

/// The names and variables that all the transitions share.
pub struct Vocabulary {
    /// The function that searches a term in a context.
    pub down: Name,
    pub plug: Name,
    /// The record of a redex and its context.
    pub found: Name,
    pub context: Var,
    /// The term that `plug` puts in a frame.
    pub hole: Var,
}

/// The function that takes a term of one class back up through the context.
pub struct Ascent {
    pub class: Class,
    pub name: Name,
    /// The function that turns one of its values back into a term.
    pub to_term: Name,
    pub params: Vec<Var>,
    /// The record that it gives in the empty context.
    pub done: Name,
    /// Its arm for each frame, by the frame's number.
    pub cases: BTreeMap<usize, Case>,
    /// Its values, each with its term.
    pub members: Vec<(Expr, Expr)>,
}

impl Ascent {
    pub fn done(&self) -> Pattern {
        Pattern::record(self.done, self.params.iter().copied())
    }
}

/// A record for the terms that one rule contracts.
pub struct Redex {
    pub pattern: Pattern,
    pub contraction: Expr,
    /// The term that it stands for, built of the pattern's variables.
    pub term: Expr,
}

/// All that the search has met so far.
pub struct Findings {
    pub names: Names,
    pub ascents: Vec<Ascent>,
    /// By number: the pattern of each frame, with the code that plugs it.
    pub frames: BTreeMap<usize, Case>,
    pub redexes: Vec<Redex>,
}

pub struct Search<'a> {
    pub outline: &'a Outline<'a>,
    pub step: &'a OneStep,
    pub words: &'a Vocabulary,
    /// Whether a redex must hold enough to rebuild its term.
    pub keeps_redexes_whole: bool,
    pub findings: RefCell<Findings>,
}

impl Findings {
    pub fn new(names: Names, classes: &[Class], step: &OneStep) -> Self {
        let mut findings =
            Self { names, ascents: Vec::new(), frames: BTreeMap::new(), redexes: Vec::new() };
        for class in classes {
            findings.ascent(class.clone(), step);
        }
        findings
    }

    /// The number of a class's ascent, which is made if need be.
    fn ascent(&mut self, class: Class, step: &OneStep) -> usize {
        let known = self.ascents.iter().position(|ascent| ascent.class.reason == class.reason);
        if let Some(number) = known {
            return number;
        }

        let sort = kebab_case(match (&class.reason, class.heads.as_deref()) {
            (&Reason::Ending(at), _) => step.endings[at].as_record().unwrap_or("end"),
            (_, Some([Head::Record(name)])) => name,
            (Reason::Guard(answers), _) => answers
                .iter()
                .rfind(|answer| answer.truth)
                .map_or("final", |answer| answer.predicate.trim_end_matches('?')),
        });
        let name = self.names.fresh_or("decompose-context", &format!("decompose-{sort}"));
        let to_term = self.names.fresh(&format!("{sort}-term"));
        let done = self.names.fresh_or("Done", &format!("{}Done", camel_case(&sort)));

        let arrival = class.arrive(step, Var::generated("value"), to_term, &mut Facts::default());
        self.ascents.push(Ascent {
            class,
            name,
            to_term,
            params: arrival.params.iter().map(|_| Var::generated("value")).collect(),
            done,
            cases: BTreeMap::new(),
            members: Vec::new(),
        });
        self.ascents.len() - 1
    }

    /// Gives a new frame its number and name. The place is kept before the frame's code is known,
    /// so that frames are in the order in which they were met.
    fn reserve_frame(&mut self, stem: &str, span: Span) -> (usize, Name) {
        let number = self.frames.len();
        let name = self.names.numbered(stem);
        let placeholder = Case { pattern: Pattern::record(name, []), body: Expr::stuck(span) };
        self.frames.insert(number, placeholder);
        (number, name)
    }
}

impl Search<'_> {
    /// The code that searches `term` in the context.
    pub fn code(&self, term: &Expr, searched: &[Searched], facts: &Facts) -> Code {
        let (step, name) = (self.step, self.step.stepper.name);
        let rules = Rules::new(self.outline, step, searched);
        let is_open = |var| searched.iter().all(|searched| searched.part != var);
        if facts.parts(term).len() > MOST_PARTS {
            return Err(Stop::TooLarge);
        }

        // The rules may also fit a value, but nothing ever asks for its step.
        let is_value = rules.is_value(term, facts);
        let parts = if is_value { Vec::new() } else { facts.open_parts(term, &is_open) };
        let enter = |part| {
            let rules = Rules { reducible: Some(part), ..rules };
            match rules.test_for_a_value(term, facts) {
                Some(test) => self.refine(&test, term, searched, facts),
                None => self.descend(rules, term, part, facts),
            }
        };
        for part in parts.into_iter().filter(|&part| is_open(part) && Some(part) != term.as_var()) {
            let ways = Rules { reducible: Some(part), ..rules }.ways(term, facts)?;
            if ways.only_part(name) == Some(part) {
                return enter(part);
            }
            // Only the rules that look under the frame are set apart. Values still go through it.
            if ways.looks_under(part, name) {
                return self.refine(&ways.code, term, searched, facts);
            }
        }

        let ways = rules.ways(term, facts)?;
        if let Some(part) = ways.only_part(name).filter(|_| !is_value) {
            return enter(part);
        }
        if ways.code.is_pure() {
            for (at, ending) in step.endings.iter().enumerate() {
                if let Some(bound) = facts.bindings(&ways.code, ending) {
                    return self.ascend(Reason::Ending(at), term, &bound, facts);
                }
            }
        }
        if (ways.may_step_a_part && !is_value) || ways.may_end {
            return self.refine(&ways.code, term, searched, facts);
        }
        match self.open_test(term, facts) {
            Some(test) => self.refine(&test, term, searched, facts),
            None if is_value || (rules.is_guarded(term, facts) && !ways.may_contract) => {
                self.ascend(Reason::Guard(rules.answers(term, facts)), term, &Env::default(), facts)
            }
            None => Ok(self.redex(ways, term, facts)),
        }
    }

    /// A test of the guard that the facts don't settle.
    fn open_test(&self, term: &Expr, facts: &Facts) -> Option<Expr> {
        let guard = &self.step.guard;
        let test = |subject: &Expr, heads: &[Head]| {
            let open = heads.iter().filter(|head| facts.passes(subject, head).is_none());
            let arm = |head| Arm {
                span: term.span,
                pattern: self.outline.test(head, &[]),
                body: term.clone(),
            };
            let arms: Vec<_> = open.map(arm).collect();
            (!arms.is_empty()).then(|| Expr::dispatch(subject.clone(), arms))
        };
        let question = |answer: &Answer| {
            let call = Call::new(term.span, answer.predicate, [term.clone()]);
            let code = Walker::plain(self.outline).question(&call, facts).ok()?;
            match *code.kind {
                Kind::Error(_) => None,
                _ if code.is_pure() => test(&code, &Head::BOOLEANS),
                _ if code.is_stuck() => None,
                _ => Some(code),
            }
        };
        guard.answers.iter().find_map(question).or_else(|| test(term, &guard.heads))
    }

    /// Does the first thing that `code` does, and searches again with what that shows.
    fn refine(&self, code: &Expr, term: &Expr, searched: &[Searched], facts: &Facts) -> Code {
        let walker = Walker { records: Records::Rebuilt, ..Walker::plain(self.outline) };
        let again = |facts: &Facts| limits::grow(|| self.code(term, searched, facts));
        let (first, result) = match &*code.kind {
            Kind::Let(Pattern::Var(var), operation, _) => (operation, Some(*var)),
            Kind::Match(_, subject, _) => (subject, None),
            _ => (code, None),
        };
        self.refuse_state(first)?;
        if let Some(span) = self.outline.amb_in(first) {
            let reason =
                "where the next redex is depends on this `amb`, and only a contraction may choose";
            return Err(self.outline.refuse(span, reason));
        }
        match (first.as_call(), &*first.kind) {
            (Some((name, _)), _) if name != self.step.stepper.name => {
                let base = self.outline.is_predicate(name).then_some(Base::Boolean);
                walker.perform(first.clone(), result, base, facts, &|_, facts| again(facts))
            }
            (None, Kind::Var(_)) if !code.patterns().is_empty() => {
                walker.split(first, &code.patterns(), facts, &again)
            }
            (None, Kind::Call(_) | Kind::Primitive(..)) => {
                walker.perform(first.clone(), result, None, facts, &|_, facts| again(facts))
            }
            _ => Err(self
                .outline
                .refuse(first.span, "this steps something that is not a part of the term")),
        }
    }

    /// The search for a redex gets only the term, so its code may not mention the state.
    fn refuse_state(&self, code: &Expr) -> Result<(), Stop> {
        let Some(Var { name, .. }) = self.step.state.iter().find(|var| code.mentions(**var)) else {
            return Ok(());
        };
        let reason = format!(
            "where the next redex is depends on `{name}` here, and it may depend only on the term"
        );
        Err(self.outline.refuse(code.span, reason))
    }

    /// The code that searches `part` under a new frame. The frame gets a case in `plug`, and one
    /// in each ascent.
    fn descend(&self, rules: Rules, term: &Expr, part: Var, facts: &Facts) -> Code {
        let span = self.step.span;
        let Vocabulary { down, context, hole, .. } = self.words;
        let (number, name) = self.findings.borrow_mut().reserve_frame(&stem(term, facts), span);
        let ascent_count = self.findings.borrow().ascents.len();

        let plugged = self.plugging(rules, term, facts)?;
        let bodies = (0..ascent_count)
            .map(|ascent| self.resumption(ascent, rules, term, part, facts))
            .collect::<Result<Vec<_>, _>>()?;

        // The frame holds whatever that code needs and is not given as an argument.
        let findings = &mut *self.findings.borrow_mut();
        let params = findings.ascents.iter().flat_map(|ascent| &ascent.params);
        let given: Vec<_> = params.chain([context, hole]).copied().collect();
        let mut fields = fields(term, bodies.iter().chain([&plugged]), &given, facts);
        fields.push(*context);
        let pattern = Pattern::record(name, fields);

        for (ascent, body) in findings.ascents.iter_mut().zip(bodies) {
            ascent.cases.insert(number, Case { pattern: pattern.clone(), body });
        }
        let frame = pattern.rebuilt(span);
        findings.frames.insert(number, Case { pattern, body: plugged });
        Ok(Expr::call(span, Kind::Global(down), [facts.expanded(&Expr::var(span, part)), frame]))
    }

    /// The code that rebuilds `term` around the hole, and plugs that into the rest of the context.
    fn plugging(&self, rules: Rules, term: &Expr, facts: &Facts) -> Code {
        let span = self.step.span;
        let Vocabulary { plug, context, hole, .. } = self.words;
        let mut plugged = facts.spelled(rules.congruence(term, &Expr::var(span, *hole), facts)?);
        self.refuse_state(&plugged)?;
        plugged.each_tail(&mut |next| {
            *next = Expr::call(span, Kind::Global(plug), [Expr::var(span, *context), next.take()]);
        });
        Ok(plugged)
    }

    /// The code that goes on searching `term`, once `part` has come back up by this ascent.
    fn resumption(
        &self,
        ascent: usize,
        rules: Rules,
        term: &Expr,
        part: Var,
        facts: &Facts,
    ) -> Code {
        let span = self.step.span;
        let value = part.twin();
        let mut facts = facts.clone();
        // The borrow must end here, since the search below adds to the findings.
        let (searched, renaming) = {
            let ascent = &self.findings.borrow().ascents[ascent];
            let Arrival { searched, params } =
                ascent.class.arrive(self.step, value, ascent.to_term, &mut facts);
            let renaming: Renaming = params.into_iter().zip(ascent.params.clone()).collect();
            (searched, renaming)
        };

        let term = facts.replaced(term, part, &Expr::var(span, value));
        let mut body = match self.code(&term, &[rules.searched, &[searched]].concat(), &facts) {
            Err(Stop::Impossible) => Expr::stuck(span),
            code => facts.spelled(code?),
        };
        body.rename(&renaming);
        Ok(body)
    }

    /// The code that sends a term with no redex back up the context.
    fn ascend(&self, reason: Reason, term: &Expr, bound: &Env, facts: &Facts) -> Code {
        let findings = &mut *self.findings.borrow_mut();
        let at = findings.ascent(Class::new(reason), self.step);
        let Ascent { class, name, members, .. } = &mut findings.ascents[at];
        let values = class.admit(self.step, term, bound, facts);
        for value in &values {
            self.refuse_state(value)?;
        }
        if let Some(value) = values.first() {
            members.push((value.clone(), facts.spelled(facts.expanded(term))));
        }
        let context = Expr::var(term.span, self.words.context);
        Ok(Expr::call(term.span, Kind::Global(name), [context].into_iter().chain(values)))
    }

    /// Adds a redex for `term`, and gives the code that reports it with its context.
    fn redex(&self, ways: Ways, term: &Expr, facts: &Facts) -> Expr {
        let span = self.step.span;
        let findings = &mut *self.findings.borrow_mut();
        let contraction = facts.spelled(ways.code);
        let whole = facts.spelled(facts.expanded(term));

        let mut needed = vec![&contraction];
        if self.keeps_redexes_whole {
            needed.push(&whole);
        }
        let name = findings.names.fresh(&format!("{}Redex", stem(term, facts)));
        let pattern =
            Pattern::record(name, fields(term, needed.into_iter(), &self.step.state, facts));

        let found = [pattern.rebuilt(span), Expr::var(span, self.words.context)];
        findings.redexes.push(Redex { pattern, contraction, term: whole });
        Expr::record(span, self.words.found, found)
    }
}

/// What a term's frames and redexes are named after.
fn stem(term: &Expr, facts: &Facts) -> String {
    match facts.heads(term).as_deref() {
        Some([Head::Record(name)]) => camel_case(name),
        Some([Head::Base(base)]) => base.name().to_owned(),
        _ => "Other".to_owned(),
    }
}

/// The free variables of some code, in the order in which the term has them.
fn fields<'a>(
    term: &Expr,
    code: impl Iterator<Item = &'a Expr>,
    given: &[Var],
    facts: &Facts,
) -> Vec<Var> {
    let order = facts.spelled(facts.expanded(term)).free_vars();
    let mut fields: Vec<Var> = Vec::new();
    for var in code.flat_map(Expr::free_vars).filter(|var| !given.contains(var)) {
        if !fields.contains(&var) {
            fields.push(var);
        }
    }
    fields.sort_by_key(|var| order.iter().position(|other| other == var).unwrap_or(order.len()));
    fields
}
