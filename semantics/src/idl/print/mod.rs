//! Lays a program out as a person would. The text has no `if`, and no type on a `fun`'s
//! parameter, so that semt reads it too.

mod latex;
mod naming;

use pretty::{Arena, DocAllocator, DocBuilder};
use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{
    Alternative, Arm, Declaration, Def, Expr, Field, Function, Kind, Label, Name, Notes, Pattern,
    Program, Record, Spelling, Var,
};
use crate::Term;
use crate::term::Node;
use crate::term::limits;

pub use latex::latex;

const WIDTH: usize = 88;
/// Past this depth nothing is indented further, or the text would grow quadratically.
const DEEPEST_INDENT: usize = 60;

/// Comments to put before functions and calls, by their labels.
pub type Remarks = FxHashMap<Label, Vec<String>>;

pub fn print(program: &Program, remarks: &Remarks) -> String {
    let globals: FxHashSet<Name> = program.defs.iter().map(|def| def.name).collect();
    let mut text = String::new();
    let mut follows_struct = false;
    for declaration in &program.types {
        let is_struct = matches!(declaration, Declaration::Struct(_));
        let comments = lines(program.type_comments.get(declaration.name()));
        // A run of `def-struct`s has no blank lines in it.
        if is_struct && follows_struct && comments.is_empty() {
            text.pop();
        }
        follows_struct = is_struct;
        text += &(comments + &declaration_text(declaration));
    }
    for def in &program.defs {
        let arena = Arena::new();
        let printer =
            Printer { arena: &arena, names: naming::renamings(&def.function, &globals), remarks };
        text += &lines(program.comments.get(def.name));
        // Writing to a string can't fail.
        let _ = printer.def(def).render_fmt(WIDTH, &mut text);
        text += "\n\n";
    }
    text.pop();
    text
}

fn lines(comments: Option<&Vec<String>>) -> String {
    comments.into_iter().flatten().flat_map(|line| [line, "\n"]).collect()
}

fn declaration_text(declaration: &Declaration) -> String {
    match declaration {
        Declaration::Struct(record) => format!("(def-struct {})\n\n", record_text(record)),
        Declaration::Data(name, alternatives) => {
            let alternatives = alternatives.iter().map(|alternative| match alternative {
                Alternative::Type(name) => format!("\n  {}", name.text),
                Alternative::Record(record) => format!("\n  {}", record_text(record)),
            });
            format!("(def-data {}{})\n\n", name.text, alternatives.collect::<String>())
        }
    }
}

fn record_text(Record { name, fields }: &Record) -> String {
    let fields = fields.iter().map(|field| match field {
        Field::Bare(word) => format!(" {}", word.text),
        Field::Typed(of, name) => format!(" [{} {name}]", of.text),
    });
    format!("{{{}{}}}", name.text, fields.collect::<String>())
}

fn atom_text(atom: &Node) -> String {
    // Racket has no braced escape, but these two are common to both.
    let text = Term::from_nodes(vec![atom.clone()]).to_string();
    let mend = |part: &str| part.replace("\\u{9}", "\\t").replace("\\u{d}", "\\r");
    text.split("\\\\").map(mend).collect::<Vec<_>>().join("\\\\")
}

fn notes_text(Notes { atomic, no_defun, name, apply, .. }: Notes) -> String {
    let mut text = String::new();
    if atomic {
        text += " #:atomic";
    }
    if no_defun {
        text += " #:no-defun";
    }
    if let Some(name) = name {
        text += &format!(" #:name {name}");
    }
    if let Some(apply) = apply {
        text += &format!(" #:apply {apply}");
    }
    text
}

fn indent(depth: usize) -> isize {
    if depth < DEEPEST_INDENT { 2 } else { 0 }
}

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

struct Printer<'a> {
    arena: &'a Arena<'a>,
    names: FxHashMap<Var, Name>,
    remarks: &'a Remarks,
}

impl<'a> Printer<'a> {
    fn name(&self, var: Var) -> Name {
        self.names.get(&var).unwrap_or(&var.name)
    }

    /// `head`, and the parts after it: all on its line, or each on one of its own.
    fn form(
        &self,
        head: Doc<'a>,
        parts: impl IntoIterator<Item = Doc<'a>>,
        closer: &'static str,
        depth: usize,
    ) -> Doc<'a> {
        let parts = self.arena.concat(parts.into_iter().map(|part| self.arena.line().append(part)));
        head.append(parts).nest(indent(depth)).append(closer).group()
    }

    fn remarked(&self, label: Label, doc: Doc<'a>) -> Doc<'a> {
        let remarks = self.remarks.get(&label).into_iter().flatten();
        let line = |remark| self.arena.text(format!("; {remark}")).append(self.arena.hardline());
        self.arena.concat(remarks.map(line)).append(doc)
    }

    fn def(&self, Def { name, function }: &Def) -> Doc<'a> {
        let params = function.params.iter().map(|param| match param.annotation {
            Some(of) => format!("[{} {}]", of.text, self.name(param.var)),
            None => self.name(param.var).to_owned(),
        });
        self.function(&format!("def {name}"), params.collect(), function, 0)
    }

    fn function(
        &self,
        keyword: &str,
        params: Vec<String>,
        function: &Function,
        depth: usize,
    ) -> Doc<'a> {
        let head = self.arena.text(format!(
            "({keyword}{} ({})",
            notes_text(function.notes),
            params.join(" ")
        ));
        self.remarked(
            function.label,
            self.form(head, [self.body(&function.body, depth + 1)], ")", depth),
        )
    }

    fn pattern(&self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Var(var) => self.name(*var).to_owned(),
            Pattern::Atom(atom) => atom_text(atom),
            Pattern::Typed(base, var) => format!("[{} {}]", base.name(), self.name(*var)),
            Pattern::Record(name, fields) => {
                let fields = fields.iter().map(|field| format!(" {}", self.pattern(field)));
                format!("{{{name}{}}}", fields.collect::<String>())
            }
        }
    }

    fn body(&self, mut expr: &Expr, depth: usize) -> Doc<'a> {
        let mut doc = self.arena.nil();
        while let Kind::Let(pattern, value, rest) = &*expr.kind {
            let head = self.arena.text(format!("(let {}", self.pattern(pattern)));
            doc = doc
                .append(self.form(head, [self.term(value, depth + 1)], ")", depth))
                .append(self.arena.hardline());
            expr = rest;
        }
        doc.append(self.term(expr, depth))
    }

    fn term(&self, expr: &Expr, depth: usize) -> Doc<'a> {
        let text = |text: String| self.arena.text(text);
        let doc = limits::grow(|| match &*expr.kind {
            Kind::Var(var) => self.arena.text(self.name(*var)),
            Kind::Global(name) => self.arena.text(*name),
            Kind::Atom(atom) => text(atom_text(atom)),
            Kind::Error(message) => {
                text(format!("(error {})", atom_text(&Node::Str(message.clone()))))
            }
            Kind::Record(name, fields) => {
                self.application(text(format!("{{{name}")), fields.iter().collect(), "}", depth)
            }
            Kind::Primitive(..) if expr.as_choice().is_some() => {
                let numbers = (0..expr.as_choice().unwrap_or(0)).map(|number| format!(" {number}"));
                text(format!("(amb{})", numbers.collect::<String>()))
            }
            Kind::Match(_, subject, arms) if is_an_amb(subject, arms) => {
                let ways = arms.iter().map(|arm| &arm.body).collect();
                self.application(self.arena.text("(amb"), ways, ")", depth)
            }
            Kind::Primitive(primitive, operands) => self.application(
                text(format!("({}", primitive.name())),
                operands.iter().collect(),
                ")",
                depth,
            ),
            Kind::Call(parts) => {
                let operator = self.arena.text("(").append(self.term(&parts[0], depth + 1));
                self.application(operator, parts[1..].iter().collect(), ")", depth)
            }
            Kind::Fun(function) => self.function(
                "fun",
                function.vars().map(|var| self.name(var).to_owned()).collect(),
                function,
                depth,
            ),
            Kind::Match(spelling, subject, arms) => match as_connective(*spelling, arms) {
                Some((head, second)) => {
                    self.application(self.arena.text(head), vec![subject, second], ")", depth)
                }
                None => {
                    self.dispatch(subject, arms.iter().map(|arm| (&arm.pattern, &arm.body)), depth)
                }
            },
            // Only a body can start with a `let`.
            Kind::Let(pattern, value, body) => {
                self.dispatch(value, [(pattern, body)].into_iter(), depth)
            }
        });
        self.remarked(expr.label, doc)
    }

    /// Names and atoms at the start stay with the head.
    fn application(
        &self,
        head: Doc<'a>,
        operands: Vec<&Expr>,
        closer: &'static str,
        depth: usize,
    ) -> Doc<'a> {
        let (leaves, rest) =
            operands.split_at(operands.iter().take_while(|operand| operand.is_leaf()).count());
        let head = leaves.iter().fold(head, |head, leaf| {
            head.append(self.arena.softline()).append(self.term(leaf, depth))
        });
        self.form(head, rest.iter().map(|operand| self.term(operand, depth + 1)), closer, depth)
    }

    fn dispatch<'e>(
        &self,
        subject: &Expr,
        arms: impl Iterator<Item = (&'e Pattern, &'e Expr)>,
        depth: usize,
    ) -> Doc<'a> {
        let indent = indent(depth);
        let arms = arms.map(|(pattern, body)| {
            let head = self.arena.text(format!("({}", self.pattern(pattern)));
            self.arena.hardline().append(self.form(head, [self.body(body, depth + 2)], ")", depth))
        });
        self.arena
            .text("(match ")
            .append(self.term(subject, depth + 1).nest(indent))
            .append(self.arena.concat(arms))
            .nest(indent)
            .append(")")
    }
}

/// Whether a dispatch has one arm for each way of a choice, with a term for its body.
fn is_an_amb(subject: &Expr, arms: &[Arm]) -> bool {
    let takes = |(arm, number): (&Arm, i64)| match &arm.pattern {
        _ if matches!(*arm.body.kind, Kind::Let(..)) => false,
        Pattern::Var(var) => number + 1 == arms.len() as i64 && !arm.body.mentions(*var),
        pattern => pattern.is_same(&Pattern::Atom(Node::Int(number))),
    };
    subject.as_choice() == Some(arms.len() as u32) && arms.iter().zip(0..).all(takes)
}

/// `and` or `or` with its second operand, if no transformation has touched its other arm.
fn as_connective(spelling: Spelling, arms: &[Arm]) -> Option<(&'static str, &Expr)> {
    let (head, settled, second, truth) = match (spelling, arms) {
        (Spelling::And, [yes, no]) => ("(and", no, yes, false),
        (Spelling::Or, [yes, no]) => ("(or", yes, no, true),
        _ => return None,
    };
    let is_intact = matches!(*settled.body.kind, Kind::Atom(Node::Bool(value)) if value == truth);
    (is_intact && !matches!(*second.body.kind, Kind::Let(..))).then_some((head, &second.body))
}
