//! Functions, terms and patterns, with each name resolved.

use super::{MAX_WARNINGS, RESERVED, Read, Reader, sorted};
use crate::idl::forms::Form;
use crate::idl::syntax::{
    Arm, Base, Expr, Function, Kind, Label, Name, Notes, Param, Pattern, Primitive, Span, Spelling,
    Var, Word,
};
use crate::term::Node;
use crate::term::limits;
use crate::text::lexer::Token;
use crate::text::{Diagnostic, counted, grouped};

/// How deep terms may nest. Each `let` is one level more.
const MAX_DEPTH: usize = 100_000;
const NOTES: [&str; 6] = ["#:atomic", "#:no-defun", "#:name", "#:apply", "#:given", "#:property"];

impl Reader<'_> {
    /// Reads what follows `fun`, or a definition's name.
    pub(super) fn function(&mut self, span: Span, forms: &[Form]) -> Read<Function> {
        let (notes, forms) = self.notes(forms)?;
        let (list, body) = forms.split_first().ok_or_else(|| {
            self.error(span, "this function has no parameters in brackets, and no body")
        })?;
        let params = list.list().ok_or_else(|| {
            list.unexpected(self.sources, "parameters in brackets, such as (x y)")
        })?;
        let mut bound = Vec::new();
        let params =
            params.iter().map(|form| self.param(*form, &mut bound)).collect::<Read<_>>()?;
        let body = self.within(&bound, |this| this.body(span, body))?;
        Ok(Function { label: Label::fresh(), span, notes, params, body })
    }

    /// Reads the annotations that `forms` start with, and gives the forms after them.
    fn notes<'p, 'f>(&self, mut forms: &'p [Form<'f>]) -> Read<(Notes, &'p [Form<'f>])> {
        let mut notes = Notes::default();
        while let [form, rest @ ..] = forms
            && let Some(note) = form.word().filter(|word| word.starts_with("#:"))
        {
            forms = rest;
            match note {
                "#:atomic" => notes.atomic = true,
                "#:no-defun" => notes.no_defun = true,
                "#:name" | "#:apply" => {
                    let expected = format!("a name after {note}");
                    let name = self.word(*rest.first().unwrap_or(form), &expected)?;
                    let slot = if note == "#:name" { &mut notes.name } else { &mut notes.apply };
                    *slot = Some(name.text);
                    forms = &rest[1..];
                }
                "#:given" | "#:property" => {
                    let message = format!("only a `def` can be marked {note}");
                    return Err(self.error(form.span(), message));
                }
                _ => {
                    let expected = format!("one of {}", NOTES.join(", "));
                    return Err(form.unexpected(self.sources, &expected).suggest(note, NOTES));
                }
            }
        }
        Ok((notes, forms))
    }

    fn param(&mut self, form: Form, bound: &mut Vec<(Var, Span)>) -> Read<Param> {
        let (annotation, name) = match form.list().as_deref() {
            Some([of, name]) => (Some(self.type_name(*of, "a type")?), *name),
            _ => (None, form),
        };
        Ok(Param { var: self.binder(name, "a parameter: name or [Type name]", bound)?, annotation })
    }

    fn binder(&self, form: Form, expected: &str, bound: &mut Vec<(Var, Span)>) -> Read<Var> {
        let var = Var::written(self.word(form, expected)?.text);
        if var.name != "_" {
            bound.push((var, form.span()));
        }
        Ok(var)
    }

    fn enter(&mut self, bound: &[(Var, Span)]) -> Read<()> {
        for (var, span) in bound {
            let shadowed = self.scope.entry(var.name).or_default();
            // Labels only rise, so a variable no older than the first of `bound` is one of them.
            if shadowed.last().is_some_and(|other| other.label >= bound[0].0.label) {
                return Err(self
                    .error(*span, format!("`{}` is bound twice here", var.name))
                    .help("rename one, or write `_`"));
            }
            shadowed.push(*var);
        }
        Ok(())
    }

    fn leave(&mut self, bound: &[(Var, Span)]) {
        for (var, _) in bound {
            self.scope.entry(var.name).or_default().pop();
        }
    }

    fn within<T>(
        &mut self,
        bound: &[(Var, Span)],
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        self.enter(bound)?;
        let result = read(self)?;
        self.leave(bound);
        Ok(result)
    }

    fn local(&self, name: &str) -> Option<Var> {
        self.scope.get(name)?.last().copied()
    }

    /// The word that a list starts with, unless a binding has taken its meaning away.
    fn keyword<'f>(&self, form: Form<'f>) -> Option<&'f str> {
        form.keyword().filter(|word| self.local(word).is_none() && !self.globals.contains_key(word))
    }

    fn deeper<T>(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.depth == MAX_DEPTH {
            return Err(self.error(
                span,
                format!("terms and lets nest deeper than the limit of {}", grouped(MAX_DEPTH)),
            ));
        }
        self.depth += 1;
        let result = limits::grow(|| read(self))?;
        self.depth -= 1;
        Ok(result)
    }

    /// Reads lets, and then a term.
    fn body(&mut self, owner: Span, forms: &[Form]) -> Read<Expr> {
        match forms {
            [] => Err(self
                .error(owner, "a term is missing here")
                .help("a body is any number of (let pattern term), and then one term")),
            [form, rest @ ..] if self.keyword(*form) == Some("let") => {
                let [_, pattern, value] = form.list().unwrap_or_default()[..] else {
                    return Err(form
                        .unexpected(self.sources, "(let pattern term)")
                        .help("the rest of the body comes after the let, not inside it"));
                };
                let mut bound = Vec::new();
                let pattern = self.pattern(pattern, 0, &mut bound).map_err(|error| {
                    error.help(
                        "a let is (let pattern term), and the rest of the body comes after it",
                    )
                })?;
                let value = self.term(value)?;
                let rest = self.deeper(form.span(), |this| {
                    this.within(&bound, |this| this.body(form.span(), rest))
                })?;
                Ok(Expr::new(form.span(), Kind::Let(pattern, value, rest)))
            }
            [last] => self.term(*last),
            [first, second, ..] => {
                // A misspelt `let` is the likelier fault.
                self.term(*first)?;
                let error = self.error(second.span(), "this follows the term that ends a body");
                Err(error
                    .at_code(self.sources, first.span())
                    .label("that term")
                    .help("is a bracket missing or misplaced?"))
            }
        }
    }

    fn terms(&mut self, forms: &[Form]) -> Read<Vec<Expr>> {
        forms.iter().map(|form| self.term(*form)).collect()
    }

    fn term(&mut self, form: Form) -> Read<Expr> {
        let span = form.span();
        let kind = self.deeper(span, |this| match (form.token(), form.braced().as_deref()) {
            (Token::Atom(atom), _) => Ok(Kind::Atom(atom.clone())),
            (Token::Word(_), _) => this.reference(this.word(form, "a term")?),
            (_, Some(parts)) => {
                let (name, fields) = this.record_parts(form, parts)?;
                Ok(Kind::Record(name, this.terms(fields)?))
            }
            (_, None) => this.compound(form),
        })?;
        Ok(Expr::new(span, kind))
    }

    fn record_parts<'p, 'f>(
        &self,
        form: Form,
        parts: &'p [Form<'f>],
    ) -> Read<(Name, &'p [Form<'f>])> {
        let name = self.word(*parts.first().unwrap_or(&form), "the name of a record")?;
        self.check_fields(name, parts.len() - 1, form.span())?;
        Ok((name.text, &parts[1..]))
    }

    fn reference(&self, name: Word) -> Read<Kind> {
        if let Some(var) = self.local(name.text) {
            return Ok(Kind::Var(var));
        }
        if self.globals.contains_key(name.text) {
            return Ok(Kind::Global(name.text));
        }
        // As a value, a primitive is a function that calls it.
        let primitive = Primitive::named(name.text).ok_or_else(|| self.unbound(name))?;
        let params: Vec<_> =
            ["a", "b"][..primitive.arity()].iter().map(|name| Var::generated(name)).collect();
        let operands = params.iter().map(|&var| Expr::var(name.span, var)).collect();
        let body = Expr::new(name.span, operation(name.span, primitive, operands));
        let notes = Notes { name: Some(primitive.record_name()), ..Notes::default() };
        Ok(Kind::Fun(Function::new(name.span, notes, params, body)))
    }

    fn unbound(&self, Word { text, span }: Word) -> Diagnostic {
        let error = self.error(span, format!("unbound name `{text}`"));
        let locals = self.scope.iter().filter(|(_, vars)| !vars.is_empty()).map(|(name, _)| name);
        let known = [
            sorted(locals),
            sorted(self.globals.keys()),
            Primitive::ALL.map(Primitive::name).into(),
            RESERVED.into(),
        ];
        match text {
            _ if self.records.contains_key(text) => {
                error.help(format!("a record goes in braces: {{{text} …}}"))
            }
            "amb" => error.help("it is not a function: write (amb term …)"),
            "true" | "false" => error.help("the booleans are #t and #f"),
            "lambda" | "λ" => error.help("a function is (fun (param …) body)"),
            "=" | "==" => error.help("`eq?` compares atoms, and `equal?` any data"),
            ">" | "<=" | ">=" => {
                error.help("`<` is the only order: swap its operands, or use `not`")
            }
            _ if text.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok() => {
                error.help("the only numbers are integers")
            }
            "_" => error.help("`_` binds nothing"),
            "case" | "cond" | "switch" => {
                error.help("did you mean `match`? It is (match term (pattern body) …)")
            }
            "define" => error.help("a local name is (let pattern term), and a function `def`"),
            _ => error.suggest(text, known.concat().into_iter().filter(|name| *name != text)),
        }
    }

    fn compound(&mut self, form: Form) -> Read<Kind> {
        let span = form.span();
        let parts = form.list().unwrap_or_default();
        let expected = |shape| form.unexpected(self.sources, shape);
        Ok(match (self.keyword(form), &parts[..]) {
            (_, []) => return Err(expected("a term")),
            (Some("fun"), [head, rest @ ..]) => Kind::Fun(self.function(head.span(), rest)?),
            (Some("match"), [_, subject, arms @ ..]) => Kind::Match(
                Spelling::Match,
                self.term(*subject)?,
                arms.iter().map(|arm| self.arm(*arm)).collect::<Read<_>>()?,
            ),
            (Some("match"), _) => return Err(expected("(match term (pattern body) …)")),
            (Some("if"), &[_, test, yes, no]) => {
                branch(Spelling::If, self.term(test)?, self.term(yes)?, self.term(no)?)
            }
            (Some("if"), _) => return Err(expected("(if test then else)")),
            (Some("amb"), [_, ways @ ..]) => choice(span, self.terms(ways)?),
            (Some("error"), _) => {
                match parts[1..].iter().map(|part| part.token()).collect::<Vec<_>>()[..] {
                    [Token::Atom(Node::Str(text))] => Kind::Error(text.clone()),
                    _ => return Err(expected("(error \"text\")")),
                }
            }
            (Some("let"), _) => {
                return Err(self
                    .error(span, "a `let` is not a term")
                    .help("it goes at the start of a function's body, or of an arm's"));
            }
            (keyword, [head, operands @ ..]) => match keyword.and_then(Primitive::named) {
                Some(primitive) => {
                    self.check_arity(span, primitive.name(), primitive.arity(), operands.len());
                    operation(span, primitive, self.terms(operands)?)
                }
                None => {
                    let global = head.word().filter(|name| self.local(name).is_none());
                    if let Some((&name, &(_, arity))) =
                        global.and_then(|name| self.globals.get_key_value(name))
                    {
                        self.check_arity(span, name, arity, operands.len());
                    }
                    Kind::Call(self.terms(&parts)?)
                }
            },
        })
    }

    /// Only a warning, since such a call has a meaning: it is stuck.
    fn check_arity(&mut self, span: Span, name: Name, arity: usize, given: usize) {
        if arity != given && self.warnings.len() < MAX_WARNINGS {
            let message =
                format!("`{name}` takes {}, but is given {given}", counted(arity, "argument"));
            self.warnings.push(self.error(span, message).label("this call is stuck").warning());
        }
    }

    fn arm(&mut self, form: Form) -> Read<Arm> {
        let parts = form.list().unwrap_or_default();
        let (head, body) = parts
            .split_first()
            .ok_or_else(|| form.unexpected(self.sources, "an arm: (pattern body)"))?;
        let mut bound = Vec::new();
        let pattern = self.pattern(*head, 0, &mut bound)?;
        Ok(Arm {
            span: head.span(),
            pattern,
            body: self.within(&bound, |this| this.body(form.span(), body))?,
        })
    }

    fn pattern(&self, form: Form, depth: usize, bound: &mut Vec<(Var, Span)>) -> Read<Pattern> {
        const EXPECTED: &str =
            "a pattern: a name, an atom, {Name pattern …}, [String x], [Integer x] or [Boolean x]";
        if depth > Pattern::MAX_DEPTH {
            return Err(self.error(
                form.span(),
                format!("this pattern is deeper than the limit of {}", Pattern::MAX_DEPTH),
            ));
        }
        if let Some(parts) = form.braced() {
            let (name, fields) = self.record_parts(form, &parts)?;
            return Ok(Pattern::Record(
                name,
                fields
                    .iter()
                    .map(|field| self.pattern(*field, depth + 1, bound))
                    .collect::<Read<_>>()?,
            ));
        }
        Ok(match (form.token(), form.keyword().and_then(Base::named), form.list().as_deref()) {
            (Token::Atom(atom), ..) => Pattern::Atom(atom.clone()),
            (_, Some(base), Some([_, name])) => {
                Pattern::Typed(base, self.binder(*name, "a name", bound)?)
            }
            (_, None, Some([_, _])) => {
                let types = Base::ALL.map(Base::name);
                let error = form.unexpected(self.sources, EXPECTED);
                return Err(error.suggest(form.keyword().unwrap_or_default(), types));
            }
            _ => Pattern::Var(self.binder(form, EXPECTED, bound)?),
        })
    }
}

/// `and` and `or` dispatch on their first operand. The second is in tail position.
fn operation(span: Span, primitive: Primitive, operands: Vec<Expr>) -> Kind {
    let truth = |value| Expr::boolean(span, value);
    match (primitive, <[Expr; 2]>::try_from(operands)) {
        (Primitive::And, Ok([first, second])) => branch(Spelling::And, first, second, truth(false)),
        (Primitive::Or, Ok([first, second])) => branch(Spelling::Or, first, truth(true), second),
        (_, Ok(pair)) => Kind::Primitive(primitive, pair.into()),
        (_, Err(operands)) => Kind::Primitive(primitive, operands),
    }
}

fn branch(spelling: Spelling, test: Expr, yes: Expr, no: Expr) -> Kind {
    let arm = |truth, body: Expr| Arm {
        span: body.span,
        pattern: Pattern::Atom(Node::Bool(truth)),
        body,
    };
    Kind::Match(spelling, test, vec![arm(true, yes), arm(false, no)])
}

/// `amb` dispatches on a number, so that only the term that is chosen is evaluated.
fn choice(span: Span, ways: Vec<Expr>) -> Kind {
    let count = Expr::new(span, Kind::Atom(Node::Int(ways.len() as i64)));
    let subject = Expr::new(span, Kind::Primitive(Primitive::Choose, vec![count]));
    let arm = |(body, number): (Expr, i64)| Arm {
        span: body.span,
        pattern: Pattern::Atom(Node::Int(number)),
        body,
    };
    Kind::Match(Spelling::Amb, subject, ways.into_iter().zip(0..).map(arm).collect())
}
