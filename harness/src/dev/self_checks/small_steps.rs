//! Random small-step semantics, in the styles in which people write them.

use coincide_semantics::Choices;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// A `value?` test before each congruence rule.
    Textbook,
    /// The same, with a record for a term that has no step.
    Optional,
    /// A nested pattern for each congruence rule. Only integers are values.
    Patterns,
    /// The step of a value says that it is one, as in Figure 1 of Danvy's paper.
    Results,
}

struct Operator {
    name: String,
    arity: usize,
    /// The operands that are evaluated, in that order.
    strict: Vec<usize>,
    /// Code for the next term and the next state. Without any, it makes a value.
    contraction: Option<[String; 2]>,
    exception: Option<Exception>,
    shortcut: Option<Shortcut>,
}

/// What makes an operator only sometimes a value.
#[derive(Clone, Copy)]
enum Exception {
    /// It has a contraction, but is a value once its strict operands are, if this operand matches
    /// this pattern. So are a partial application and a cast.
    Partial(usize, &'static str),
    /// The same, though its strict operands are not values yet.
    Suspended(usize, &'static str),
    /// It has one operand and no contraction, and is a value only around an integer or its like.
    Numeral,
}

/// A rule that comes before an operator's own, for when its first strict operand is the value that
/// the operator with this number makes.
#[derive(Clone, Copy)]
enum Shortcut {
    /// Its pattern has integers for the operands of that value.
    OnIntegers(usize),
    /// It tests those operands, and steps the first that is no value where it stands.
    Inside(usize),
    /// It tests them, and steps the whole if one is no value.
    Around(usize),
}

struct Semantics {
    style: Style,
    has_state: bool,
    operators: Vec<Operator>,
}

pub fn semantics(choices: &mut Choices) -> String {
    let style = *choices.pick(&[Style::Textbook, Style::Optional, Style::Patterns, Style::Results]);
    let mut semantics = Semantics { style, has_state: choices.chance(1, 2), operators: Vec::new() };
    for number in 0..=choices.below(5) {
        let mut operator = semantics.operator(number, choices);
        if style != Style::Patterns {
            operator.exception = semantics.exception(&operator, choices);
        }
        if matches!(style, Style::Textbook | Style::Optional) {
            operator.shortcut = semantics.shortcut(&operator, choices);
        }
        semantics.operators.push(operator);
    }
    semantics.text()
}

fn operands(arity: usize, operand: impl Fn(usize) -> String) -> String {
    (0..arity).map(|at| format!(" {}", operand(at))).collect()
}

impl Operator {
    fn with(&self, operand: impl Fn(usize) -> String) -> String {
        format!("{{{}{}}}", self.name, operands(self.arity, operand))
    }

    fn whole(&self) -> String {
        self.with(|at| format!("x{at}"))
    }

    /// Its arms in `value?`.
    fn value_test(&self) -> String {
        let and = |rest, at: &usize| format!("(and (value? x{at}) {rest})");
        let operands = self.strict.iter().fold("#t".to_owned(), and);
        let test = match self.exception {
            None if self.contraction.is_some() => return String::new(),
            None => operands,
            Some(Exception::Partial(at, it)) => format!("(match x{at} ({it} {operands}) (_ #f))"),
            Some(Exception::Suspended(at, it)) => format!("(match x{at} ({it} #t) (_ #f))"),
            Some(Exception::Numeral) => "(numeral? x0)".to_owned(),
        };
        format!("({} {test})", self.whole())
    }

    fn is_a_numeral(&self) -> bool {
        matches!(self.exception, Some(Exception::Numeral))
    }
}

impl Semantics {
    fn operator(&self, number: usize, choices: &mut Choices) -> Operator {
        let arity = 1 + choices.below(3);
        let mut waiting: Vec<_> = (0..arity).collect();
        // The first has a congruence rule, or there would be nothing to refocus.
        let count = choices.below(arity + 1).max(usize::from(number == 0));
        let strict: Vec<_> =
            (0..count).map(|_| waiting.remove(choices.below(waiting.len()))).collect();
        let mut part = || format!("x{}", choices.below(arity));
        let parts = [part(), part(), part()];
        let value = strict.first().map_or("1".to_owned(), |at| format!("x{at}"));
        let state = if self.has_state { "state" } else { "7" };
        let next = match choices.below(7) {
            0 | 5 if self.style != Style::Patterns && number > 0 => None,
            1 => Some(parts[0].clone()),
            2 => Some(format!("(match {value} (0 {}) ([Integer _] {}))", parts[0], parts[1])),
            3 if number > 0 => Some(choices.pick(&self.operators).with(|at| parts[at].clone())),
            4 => Some(format!("(if (< {value} 0) (error \"negative\") {state})")),
            _ => Some(strict.iter().fold(state.to_owned(), |sum, at| format!("(- x{at} {sum})"))),
        };
        let state = if choices.chance(1, 2) {
            format!("(+ (* 2 {state}) {value})")
        } else {
            state.to_owned()
        };
        Operator {
            name: format!("Op{number}"),
            arity,
            strict,
            contraction: next.map(|next| [next, state]),
            exception: None,
            shortcut: None,
        }
    }

    fn exception(&self, operator: &Operator, choices: &mut Choices) -> Option<Exception> {
        // A numeral's rule steps any other value, and that must not go on into a suspended one.
        let has = |is_it: fn(Exception) -> bool| {
            self.operators.iter().any(|other| other.exception.is_some_and(is_it))
        };
        if operator.contraction.is_none() {
            let fits =
                operator.strict == [0] && operator.arity == 1 && self.style != Style::Results;
            let is_free = !has(|other| matches!(other, Exception::Suspended(..)));
            return (fits && is_free && choices.chance(2, 3)).then_some(Exception::Numeral);
        }
        let at = choices.below(operator.arity);
        // The first operator must be left with something to contract.
        let patterns = ["0", "{Unit}", "[Integer _]"];
        let pattern = *choices.pick(&patterns[..if self.operators.is_empty() { 2 } else { 3 }]);
        let may_suspend = self.style == Style::Textbook
            && !operator.strict.contains(&at)
            && !has(|other| matches!(other, Exception::Numeral));
        match choices.below(4) {
            0 if may_suspend => Some(Exception::Suspended(at, pattern)),
            0 | 1 => Some(Exception::Partial(at, pattern)),
            _ => None,
        }
    }

    fn shortcut(&self, operator: &Operator, choices: &mut Choices) -> Option<Shortcut> {
        if self.operators.is_empty() || operator.strict.is_empty() || operator.contraction.is_none()
        {
            return None;
        }
        let number = choices.below(self.operators.len());
        let inner = &self.operators[number];
        match (inner.exception, &inner.contraction) {
            (Some(Exception::Partial(_, "[Integer _]")), _) => Some(Shortcut::OnIntegers(number)),
            (_, None) => {
                let shortcuts = [Shortcut::OnIntegers, Shortcut::Inside, Shortcut::Around];
                Some(choices.pick(&shortcuts)(number))
            }
            _ => None,
        }
    }

    /// What `step` gives for a step, as a pattern or as code.
    fn stepped(&self, term: &str, state: &str) -> String {
        match (self.has_state, self.style) {
            (true, _) => format!("{{Next {term} {state}}}"),
            (false, Style::Optional | Style::Results) => format!("{{Next {term}}}"),
            (false, Style::Textbook | Style::Patterns) => term.to_owned(),
        }
    }

    fn state(&self) -> &str {
        if self.has_state { " state" } else { "" }
    }

    /// The rule that steps one operand. `otherwise` is what happens once that is a value.
    fn congruence(&self, operator: &Operator, at: usize, otherwise: &str) -> String {
        let part = format!("x{at}");
        let step = |other_arm: &str| self.step(&part, &part, &operator.whole(), other_arm);
        match self.style {
            Style::Textbook | Style::Optional => {
                let test = if operator.is_a_numeral() { "numeral?" } else { "value?" };
                format!("(if ({test} {part}) {otherwise} {})", step(""))
            }
            Style::Patterns => step(""),
            Style::Results => step(&format!("({{Final {part}}} {otherwise})")),
        }
    }

    /// Steps `part`, and gives `whole` with the result for the variable `hole`.
    fn step(&self, part: &str, hole: &str, whole: &str, other_arm: &str) -> String {
        let (result, rebuilt) = (self.stepped(hole, "state"), self.stepped(whole, "state"));
        let none = if self.style == Style::Optional { "({None} {None})" } else { "" };
        format!("(match (step {part}{}) {none}{other_arm} ({result} {rebuilt}))", self.state())
    }

    fn shortcut_rule(&self, operator: &Operator, shortcut: Shortcut) -> String {
        let (Shortcut::OnIntegers(inner) | Shortcut::Inside(inner) | Shortcut::Around(inner)) =
            shortcut;
        let inner = &self.operators[inner];
        let around = |part: &str| {
            operator
                .with(|at| if at == operator.strict[0] { part.into() } else { format!("x{at}") })
        };
        let value = inner.with(|at| format!("y{at}"));
        let projection = self.stepped("y0", "state");
        let test = if inner.is_a_numeral() { "numeral?" } else { "value?" };
        let tested = |rest: String, at: &usize| {
            let step = match shortcut {
                Shortcut::Inside(_) => {
                    self.step(&format!("y{at}"), &format!("y{at}"), &around(&value), "")
                }
                _ => self.step(&value, "hole", &around("hole"), ""),
            };
            format!("(if ({test} y{at}) {rest} {step})")
        };
        let (pattern, body) = match shortcut {
            Shortcut::OnIntegers(_) => (inner.with(|at| format!("[Integer y{at}]")), projection),
            _ => (value.clone(), inner.strict.iter().rfold(projection, tested)),
        };
        format!("\n({} {body})", around(&pattern))
    }

    fn rules(&self, operator: &Operator) -> String {
        let of_a_value = match self.style {
            Style::Results => format!("{{Final {}}}", operator.whole()),
            Style::Optional => "{None}".to_owned(),
            Style::Textbook | Style::Patterns => "(error \"a value\")".to_owned(),
        };
        let contraction =
            operator.contraction.as_ref().map(|[term, state]| self.stepped(term, state));
        let last = match (contraction, operator.exception) {
            // A textbook's loop never steps a value, so there the rule needn't leave it out.
            (Some(step), Some(Exception::Partial(at, pattern)))
                if self.style != Style::Textbook =>
            {
                format!("(match x{at} ({pattern} {of_a_value}) (_ {step}))")
            }
            (step, _) => step.unwrap_or(of_a_value),
        };
        if self.style != Style::Patterns {
            let body = operator
                .strict
                .iter()
                .rfold(last, |rest, &at| self.congruence(operator, at, &rest));
            let shortcut = operator.shortcut.map(|shortcut| self.shortcut_rule(operator, shortcut));
            return format!("{}\n({} {body})", shortcut.unwrap_or_default(), operator.whole());
        }
        let rule = |done: usize| {
            let is_done = |at| operator.strict[..done].contains(&at);
            let pattern = operator
                .with(|at| if is_done(at) { format!("[Integer x{at}]") } else { format!("x{at}") });
            let body = operator
                .strict
                .get(done)
                .map_or(last.clone(), |&at| self.congruence(operator, at, ""));
            format!("\n({pattern} {body})")
        };
        (0..=operator.strict.len()).rev().map(rule).collect()
    }

    fn text(&self) -> String {
        let all = |each: &dyn Fn(&Operator) -> String| {
            self.operators.iter().map(each).collect::<String>()
        };
        let records = all(&|each| each.with(|_| "Term".to_owned()));
        let rules = all(&|each| self.rules(each));
        let values = all(&Operator::value_test);
        let numerals =
            all(&|each| if each.is_a_numeral() { each.value_test() } else { String::new() });
        let (unit, units) =
            if self.style == Style::Patterns { ("", "") } else { ("{Unit}", "({Unit} #t)") };
        let (state, next) = (self.state(), self.stepped("next", "state"));
        let answer = format!("{{Answer term{state}}}");
        let again = format!("({next} (run next{state}))");
        let (integers, body) = match self.style {
            Style::Textbook | Style::Patterns => {
                ("", format!("(if (value? term) {answer} (match (step term{state}) {again}))"))
            }
            Style::Optional => {
                ("(_ {None})", format!("(match (step term{state}) {again} ({{None}} {answer}))"))
            }
            Style::Results => (
                "(n {Final n})",
                format!("(match (step term{state}) {again} ({{Final term}} {answer}))"),
            ),
        };
        let start = if self.has_state { " 0" } else { "" };
        format!(
            "(def-data Term Integer {unit} {records})
             (def-data Result {{Next term{state}}} {{Final term}} {{None}} {{Answer term{state}}})
             (def numeral? (term) (match term ([Integer _] #t) {numerals} (_ #f)))
             (def value? (term) (match term ([Integer _] #t) {units} {values} (_ #f)))
             (def step (term{state}) (match term {rules} {integers}))
             (def run (term{state}) {body})
             (def main ([Term term]) (run term{start}))"
        )
    }
}
