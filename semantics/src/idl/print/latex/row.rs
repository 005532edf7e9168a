//! One transition or equation: a call with patterns for its arguments, what it leads to, and its
//! side conditions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::letters::spelled;
use super::notation::{Formula, Notation, applied, listed};
use super::table::{Line, Sign};
use super::text::styled;
use crate::idl::print::{as_connective, atom_text, is_an_amb};
use crate::idl::syntax::{Arm, Base, Def, Expr, Kind, Pattern, Primitive, Spelling, Var};
use crate::term::{Node, limits};

/// A value that a row has matched against a pattern.
#[derive(Clone, Copy)]
pub struct Premise<'a> {
    pub subject: &'a Expr,
    pub pattern: &'a Pattern,
    pub choice: Choice,
}

/// Which arm of its `match` a premise is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Only,
    OneOfSeveral,
    Default,
}

pub struct Row<'a> {
    notation: &'a Notation,
    /// The variables that are written as the patterns that they matched.
    shapes: FxHashMap<Var, &'a Pattern>,
    /// The variables that are written, in order, and what they are written as once all are known.
    vars: Vec<Var>,
    spellings: FxHashMap<Var, String>,
    /// The variables that a pattern has tested for a type of atom, and those not yet said to be so.
    tested: FxHashSet<Var>,
    typed: Vec<(Var, Base)>,
}

impl<'a> Row<'a> {
    pub fn set(notation: &'a Notation, def: &Def, premises: &[Premise<'a>], result: &Expr) -> Line {
        let mut row = Self {
            notation,
            shapes: FxHashMap::default(),
            vars: Vec::new(),
            spellings: FxHashMap::default(),
            tested: FxHashSet::default(),
            typed: Vec::new(),
        };
        let conditions = row.absorb(def, premises, result);
        let is_default = premises.iter().any(|premise| premise.choice == Choice::Default);
        // Subscripts depend on all the variables of the row, so it is set once to meet them.
        row.line(def, &conditions, is_default, result);
        row.spellings =
            row.vars.iter().copied().zip(spelled(&notation.letters, &row.vars)).collect();
        row.line(def, &conditions, is_default, result)
    }

    fn line(&mut self, def: &Def, premises: &[Premise], is_default: bool, result: &Expr) -> Line {
        self.tested.clear();
        let arguments: Vec<_> = def.function.vars().map(|var| self.var(var)).collect();
        let left = self.notation.call(def.name, &arguments).text;
        let mut conditions = self.types();
        for premise in premises {
            conditions.push(self.condition(premise));
            conditions.extend(self.types());
        }
        let right = self.expr(result).text;
        conditions.extend(self.types());

        let mut words: Vec<_> = is_default.then(|| "otherwise".to_owned()).into_iter().collect();
        let mut last = "";
        for (word, formula) in conditions {
            let joint = if std::mem::replace(&mut last, word) == word { "and" } else { word };
            words.push(format!("{joint} ${formula}$"));
        }
        let callee = result.as_call().map(|(name, _)| name);
        let is_a_transition =
            [def.name].into_iter().chain(callee).any(|it| self.notation.transitions.contains(it));
        let sign = if is_a_transition { Sign::Transition } else { Sign::Equation };
        Line { left, sign, right, conditions: words.join(" ") }
    }

    /// Moves what it can of the premises into the arguments, and gives the rest.
    fn absorb(&mut self, def: &Def, premises: &[Premise<'a>], result: &Expr) -> Vec<Premise<'a>> {
        let mut uses: FxHashMap<Var, usize> = FxHashMap::default();
        let exprs = premises.iter().map(|premise| premise.subject).chain([result]);
        for var in exprs.flat_map(Expr::walk).filter_map(Expr::as_var) {
            *uses.entry(var).or_default() += 1;
        }

        // The variables that are written in the arguments, and so can give way to a pattern.
        let mut open = def.function.vars().collect::<FxHashSet<_>>();
        let mut conditions = Vec::new();
        for &premise @ Premise { subject, pattern, .. } in premises {
            let vars = pattern.vars();
            let has_wildcard = vars.iter().any(|var| var.name == "_");
            let says_nothing = matches!(pattern, Pattern::Var(_))
                && has_wildcard
                && (subject.is_leaf() || premise.choice == Choice::Default);
            // A pattern with a wildcard can't stand for the value elsewhere.
            if let Some(var) = subject.as_var().filter(|_| !says_nothing)
                && (!has_wildcard || uses[&var] == 1)
                && open.remove(&var)
            {
                self.shapes.insert(var, pattern);
                open.extend(vars);
            } else if !says_nothing {
                conditions.push(premise);
            }
        }
        conditions
    }

    /// A side condition, after the word that brings it in.
    fn condition(&mut self, premise: &Premise) -> (&'static str, String) {
        let Premise { subject, pattern, choice } = *premise;
        match (pattern, choice) {
            (Pattern::Atom(Node::Bool(truth)), _) => ("if", self.test(subject, *truth).text),
            (Pattern::Typed(base, var), _) if var.name == "_" => {
                ("if", format!("{} \\in {}", self.expr(subject).text, set(*base)))
            }
            (Pattern::Atom(_), _) | (_, Choice::OneOfSeveral) => {
                ("if", format!("{} = {}", self.expr(subject).operand(), self.pattern(pattern).text))
            }
            _ => ("where", self.binding(pattern, subject)),
        }
    }

    /// The conditions for the typed patterns that have been written since the last time.
    fn types(&mut self) -> Vec<(&'static str, String)> {
        let typed = std::mem::take(&mut self.typed).into_iter();
        typed.map(|(var, base)| ("if", format!("{} \\in {}", self.name(var), set(base)))).collect()
    }

    fn binding(&mut self, pattern: &Pattern, value: &Expr) -> String {
        format!("{} = {}", self.pattern(pattern).text, self.expr(value).text)
    }

    /// That a test gives this answer.
    fn test(&mut self, test: &Expr, truth: bool) -> Formula {
        if let Kind::Primitive(primitive, operands) = &*test.kind {
            match (relation(*primitive, truth), &operands[..]) {
                (Some(sign), [a, b]) => return self.infix(a, sign, b),
                (_, [inner]) if *primitive == Primitive::Not => {
                    return limits::grow(|| self.test(inner, !truth));
                }
                _ => {}
            }
        }
        let test = self.expr(test);
        if truth { test } else { Formula::tight(format!("\\neg {}", test.operand())) }
    }

    fn name(&mut self, var: Var) -> String {
        let spelling = self.spellings.entry(var).or_insert_with(|| {
            self.vars.push(var);
            String::new()
        });
        spelling.clone()
    }

    fn var(&mut self, var: Var) -> Formula {
        match self.shapes.get(&var) {
            Some(&shape) => limits::grow(|| self.pattern(shape)),
            None if var.name == "_" => Formula::tight("\\_".to_owned()),
            None => Formula::tight(self.name(var)),
        }
    }

    fn pattern(&mut self, pattern: &Pattern) -> Formula {
        match pattern {
            Pattern::Var(var) => self.var(*var),
            Pattern::Atom(value) => atom(value),
            Pattern::Typed(base, var) => {
                let var = if var.name == "_" { Var { name: base.name(), ..*var } } else { *var };
                if self.tested.insert(var) && !self.shapes.contains_key(&var) {
                    self.typed.push((var, *base));
                }
                self.var(var)
            }
            Pattern::Record(name, fields) => {
                let fields: Vec<_> = fields.iter().map(|field| self.pattern(field)).collect();
                self.notation.record(name, &fields)
            }
        }
    }

    fn exprs(&mut self, exprs: &[Expr]) -> Vec<Formula> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn infix(&mut self, left: &Expr, sign: &str, right: &Expr) -> Formula {
        Formula::loose(format!(
            "{} {sign} {}",
            self.expr(left).operand(),
            self.expr(right).operand()
        ))
    }

    fn expr(&mut self, expr: &Expr) -> Formula {
        limits::grow(|| match &*expr.kind {
            Kind::Var(var) => self.var(*var),
            Kind::Global(name) => Formula::tight(styled("rm", name)),
            Kind::Atom(value) => atom(value),
            Kind::Error(message) => Formula::tight(applied(
                &styled("bf", "error"),
                &[atom(&Node::Str(message.clone()))],
            )),
            Kind::Record(name, fields) => self.notation.record(name, &self.exprs(fields)),
            Kind::Call(parts) => match parts[0].as_global() {
                Some(name) => self.notation.call(name, &self.exprs(&parts[1..])),
                None => Formula::tight(applied(
                    &self.expr(&parts[0]).operand(),
                    &self.exprs(&parts[1..]),
                )),
            },
            Kind::Primitive(..) if expr.as_choice().is_some() => {
                let numbers =
                    (0..expr.as_choice().unwrap_or(0)).map(|way| atom(&Node::Int(way.into())));
                amb(&Vec::from_iter(numbers))
            }
            Kind::Match(_, subject, ways) if is_an_amb(subject, ways) => {
                amb(&Vec::from_iter(ways.iter().map(|way| self.expr(&way.body))))
            }
            Kind::Primitive(primitive, operands) => self.primitive(*primitive, operands),
            Kind::Fun(function) => {
                let params: Vec<_> = function.vars().map(|var| self.var(var)).collect();
                let params = if params.len() == 1 { listed(&params) } else { applied("", &params) };
                let body = self.expr(&function.body).text;
                Formula::loose(format!("\\lambda {params}.\\,\\allowbreak {body}"))
            }
            Kind::Let(pattern, value, body) => {
                let (binding, body) = (self.binding(pattern, value), self.expr(body).text);
                Formula::loose(format!(
                    "\\textbf{{let}}\\ {binding}\\ \\allowbreak\\textbf{{in}}\\ {body}"
                ))
            }
            Kind::Match(spelling, subject, arms) => self.dispatch(*spelling, subject, arms),
        })
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Expr]) -> Formula {
        let sign = match primitive {
            Primitive::Add | Primitive::Subtract | Primitive::Divide => Some(primitive.name()),
            Primitive::Multiply => Some("\\times"),
            _ => relation(primitive, true),
        };
        match (primitive, sign, operands) {
            (_, Some(sign), [a, b]) => self.infix(a, sign, b),
            (Primitive::Not, _, [a]) => self.test(a, false),
            (Primitive::Negate, _, [a]) => Formula::loose(format!("-{}", self.expr(a).operand())),
            _ => Formula::tight(applied(&styled("rm", primitive.name()), &self.exprs(operands))),
        }
    }

    fn dispatch(&mut self, spelling: Spelling, subject: &Expr, arms: &[Arm]) -> Formula {
        if let Some((_, second)) = as_connective(spelling, arms) {
            let sign = if spelling == Spelling::And { "\\land" } else { "\\lor" };
            return self.infix(subject, sign, second);
        }
        let word = |word| format!("\\allowbreak\\textbf{{{word}}}\\ ");
        let subject = self.expr(subject).text;
        if let (Spelling::If, [yes, no]) = (spelling, arms) {
            let [yes, no] = [yes, no].map(|arm| self.expr(&arm.body).text);
            return Formula::loose(format!(
                "{}{subject}\\ {}{yes}\\ {}{no}",
                word("if"),
                word("then"),
                word("else")
            ));
        }
        // The type that an arm tests for belongs to that arm, and not to the row.
        let outer = std::mem::take(&mut self.typed);
        let arms = arms.iter().map(|arm| {
            let pattern = self.pattern(&arm.pattern).text;
            let types = self.types().into_iter().map(|(_, test)| format!("\\ ({test})"));
            format!(
                "{pattern}{} \\mapsto {}",
                types.collect::<String>(),
                self.expr(&arm.body).operand()
            )
        });
        let arms = Vec::from_iter(arms).join(" \\mid ");
        self.typed = outer;
        Formula::loose(format!("{}{subject}\\ {}{arms}", word("case"), word("of")))
    }
}

fn amb(ways: &[Formula]) -> Formula {
    Formula::tight(applied(&styled("bf", "amb"), ways))
}

/// The sign for a comparison that gives this answer.
fn relation(primitive: Primitive, truth: bool) -> Option<&'static str> {
    let (yes, no) = match primitive {
        Primitive::Less => ("<", "\\geq"),
        Primitive::Equal => ("=", "\\neq"),
        Primitive::Alike => ("\\equiv", "\\not\\equiv"),
        _ => return None,
    };
    Some(if truth { yes } else { no })
}

fn set(base: Base) -> &'static str {
    match base {
        Base::Integer => "\\mathbb{Z}",
        Base::Boolean => "\\mathbb{B}",
        Base::String => "\\mathit{String}",
    }
}

fn atom(value: &Node) -> Formula {
    match value {
        Node::Bool(truth) => Formula::tight(styled("sf", &truth.to_string())),
        Node::Str(_) => Formula::tight(styled("tt", &atom_text(value))),
        _ => {
            let digits = atom_text(value);
            if digits.starts_with('-') { Formula::loose(digits) } else { Formula::tight(digits) }
        }
    }
}
