//! Random compositional evaluators, in direct style and with continuations.

use coincide_semantics::Choices;

/// What a piece of a clause may use.
#[derive(Clone, Default)]
struct Scope {
    /// Variables that hold values.
    values: Vec<String>,
    /// The clause's subterms, each with its evaluator.
    subterms: Vec<(&'static str, &'static str)>,
    depth: usize,
}

struct Writer<'c, 'b> {
    choices: &'c mut Choices<'b>,
    variables: usize,
}

/// Two sorts of term, each with an evaluator that takes an integer for its environment. With
/// continuations, they also take a handler, and thread a counter.
pub fn evaluator(choices: &mut Choices) -> String {
    let has_continuations = choices.chance(1, 2);
    let mut writer = Writer { choices, variables: 0 };
    let mut text = String::new();
    for (sort, name, leaf) in [("Term", "eval", "Integer"), ("Other", "other", "{Leaf Integer}")] {
        let leaf_pattern = if sort == "Term" { "[Integer n]" } else { "{Leaf n}" };
        let (mut records, mut clauses) = (String::new(), String::new());
        for number in 0..1 + writer.choices.below(3) {
            let mut scope = Scope { values: vec!["env".into(), "n".into()], ..Scope::default() };
            let (mut fields, mut patterns) = (String::new(), String::new());
            for subterm in ["a", "b", "c"].into_iter().take(1 + writer.choices.below(3)) {
                // Both sorts must be part of the input, and lead back to the first.
                let is_other = if number == 0 && subterm == "a" {
                    sort == "Term"
                } else {
                    writer.choices.chance(1, 4)
                };
                let (sort, evaluator) =
                    if is_other { ("Other", "other") } else { ("Term", "eval") };
                fields += &format!(" {sort}");
                patterns += &format!(" {subterm}");
                scope.subterms.push((subterm, evaluator));
            }
            let body =
                if has_continuations { writer.serious(&scope, "k") } else { writer.direct(&scope) };
            records += &format!(" {{{sort}{number} Integer{fields}}}");
            // One that has no clause is stuck, but only if it is run.
            if number == 0 || writer.choices.chance(7, 8) {
                clauses += &format!("\n  ({{{sort}{number} n{patterns}}} {body})");
            }
        }
        let (params, value) =
            if has_continuations { ("env count k h", "(k n (+ count 1))") } else { ("env", "n") };
        text += &format!(
            "(def-data {sort} {leaf}{records})
             (def {name} (term {params}) (match term ({leaf_pattern} {value}){clauses}))\n"
        );
    }
    let start = if has_continuations {
        "(eval term 1 0 (fun (v count) {Pair v count}) (fun (v) v))"
    } else {
        "(eval term 1)"
    };
    format!(
        "{text}(def-struct {{Pair first second}})
         (def twice (f x) (f (f x)))
         (def repeat (f x times) (if (< times 1) x (repeat f (f x) (- times 1))))
         (def main ([Term term]) {start})"
    )
}

impl Writer<'_, '_> {
    /// A new variable, and a scope for the code under it.
    fn bind(&mut self, scope: &Scope) -> (String, Scope) {
        self.variables += 1;
        let name = format!("v{}", self.variables);
        let values = [&scope.values[..], std::slice::from_ref(&name)].concat();
        (name, Scope { values, depth: scope.depth + 1, ..scope.clone() })
    }

    fn value(&mut self, scope: &Scope) -> String {
        let [a, b] = [(); 2].map(|()| self.choices.pick(&scope.values).clone());
        if self.choices.chance(1, 2) { a } else { format!("(- {a} (* 2 {b}))") }
    }

    /// The start of a recursive call, up to its environment.
    fn call(&mut self, scope: &Scope) -> String {
        let (subterm, evaluator) = *self.choices.pick(&scope.subterms);
        let env = if self.choices.chance(2, 3) { "env".to_owned() } else { self.value(scope) };
        format!("{evaluator} {subterm} {env}")
    }

    fn direct(&mut self, scope: &Scope) -> String {
        let (x, inner) = self.bind(scope);
        let beside = Scope { depth: inner.depth, ..scope.clone() };
        match self.choices.below(if scope.depth < 3 { 10 } else { 3 }) {
            0 => self.value(scope),
            1 | 2 => format!("({})", self.call(scope)),
            3 | 4 => format!("(- {} {})", self.direct(&beside), self.direct(&beside)),
            5 => format!("(match {} ({x} {}))", self.direct(&beside), self.direct(&inner)),
            6 => {
                let [test, yes, no] = [(); 3].map(|()| self.direct(&beside));
                format!("(if (< 0 {test}) {yes} {no})")
            }
            7 => format!("(twice (fun ({x}) {}) {})", self.direct(&inner), self.direct(&beside)),
            8 => format!("(repeat (fun ({x}) {}) {} 2)", self.direct(&inner), self.value(scope)),
            _ => format!("(match {} (0 (error \"zero\")) ({x} {x}))", self.direct(&beside)),
        }
    }

    /// Code that gives a value and the counter to `k`, or else a value to the handler.
    fn serious(&mut self, scope: &Scope, k: &str) -> String {
        let (x, inner) = self.bind(scope);
        let beside = Scope { depth: inner.depth, ..scope.clone() };
        match self.choices.below(if scope.depth < 3 { 11 } else { 3 }) {
            0 => format!("({k} {} count)", self.value(scope)),
            1 | 2 => format!("({} count {k} h)", self.call(scope)),
            3..=5 => {
                let (call, rest) = (self.call(scope), self.serious(&inner, k));
                format!("({call} count (fun ({x} count) {rest}) h)")
            }
            6 => {
                let (call, handler) = (self.call(scope), self.serious(&inner, k));
                format!("({call} count {k} (fun ({x}) {handler}))")
            }
            7 => {
                let (test, no) = (self.value(scope), self.serious(&beside, k));
                let yes = if self.choices.chance(1, 2) {
                    "(h n)".to_owned()
                } else {
                    self.serious(&beside, k)
                };
                format!("(if (< 0 {test}) {yes} {no})")
            }
            8 | 9 => {
                let join = format!("join-{x}");
                let (rest, first) = (self.serious(&inner, k), self.serious(&beside, &join));
                format!("(match 0 (_ (let {join} (fun ({x} count) {rest})) {first}))")
            }
            _ => {
                let (call, rest) = (self.call(scope), self.serious(&inner, k));
                format!("(match ({call} count (fun (v count) v) (fun (v) v)) ({x} {rest}))")
            }
        }
    }
}
