//! What the transformations share: traversal, copying, free variables and fresh names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{
    Alternative, Declaration, Expr, Field, Function, Kind, Label, Name, Pattern, Primitive,
    Program, Record, Span, Var, Word,
};
use crate::limits;
use crate::term::{Node, intern};

/// Variables, and those that replace them.
pub type Renaming = FxHashMap<Var, Var>;

impl Expr {
    pub fn call(span: Span, operator: Kind, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::new(
            span,
            Kind::Call(std::iter::once(Self::new(span, operator)).chain(operands).collect()),
        )
    }

    pub fn vars(span: Span, vars: impl IntoIterator<Item = Var>) -> Vec<Self> {
        vars.into_iter().map(|var| Self::var(span, var)).collect()
    }

    /// `body`, after these lets.
    pub fn after(lets: Vec<(Pattern, Self)>, body: Self) -> Self {
        lets.into_iter().rfold(body, |body, (pattern, value)| {
            Self::new(value.span, Kind::Let(pattern, value, body))
        })
    }

    /// Moves it out, and leaves a placeholder to be overwritten.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.span, Kind::Atom(Node::Bool(false))))
    }

    pub fn as_var(&self) -> Option<Var> {
        if let Kind::Var(var) = *self.kind { Some(var) } else { None }
    }

    pub fn as_global(&self) -> Option<Name> {
        if let Kind::Global(name) = *self.kind { Some(name) } else { None }
    }

    pub fn is_leaf(&self) -> bool {
        matches!(*self.kind, Kind::Var(_) | Kind::Global(_) | Kind::Atom(_))
    }

    /// Whether it surely gives a value, and so may be evaluated at any time.
    pub fn is_pure(&self) -> bool {
        match &*self.kind {
            Kind::Record(_, fields) => limits::grow(|| fields.iter().all(Self::is_pure)),
            kind => self.is_leaf() || matches!(kind, Kind::Fun(_)),
        }
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.walk().any(|expr| expr.as_var() == Some(var))
    }

    /// Visits the expressions directly inside, in the order of the text, with stack to recurse.
    pub fn each_child(&mut self, mut visit: impl FnMut(&mut Self)) {
        limits::grow(|| match &mut *self.kind {
            Kind::Var(_) | Kind::Global(_) | Kind::Atom(_) | Kind::Error(_) => {}
            Kind::Record(_, parts) | Kind::Primitive(_, parts) | Kind::Call(parts) => {
                parts.iter_mut().for_each(visit)
            }
            Kind::Fun(function) => visit(&mut function.body),
            Kind::Match(_, subject, arms) => {
                visit(subject);
                arms.iter_mut().for_each(|arm| visit(&mut arm.body));
            }
            Kind::Let(_, value, body) => {
                visit(value);
                visit(body);
            }
        });
    }

    /// Visits every expression, the inner ones first.
    pub fn rewrite(&mut self, visit: &mut impl FnMut(&mut Self)) {
        self.each_child(|child| child.rewrite(visit));
        visit(self);
    }

    /// The patterns of this `match` or `let`.
    pub fn patterns(&self) -> Vec<&Pattern> {
        match &*self.kind {
            Kind::Match(_, _, arms) => arms.iter().map(|arm| &arm.pattern).collect(),
            Kind::Let(pattern, ..) => vec![pattern],
            _ => Vec::new(),
        }
    }

    /// Visits the variables that this expression itself binds.
    pub fn each_binder(&self, visit: &mut impl FnMut(Var)) {
        if let Kind::Fun(function) = &*self.kind {
            function.vars().for_each(&mut *visit);
        }
        self.patterns().into_iter().for_each(|pattern| pattern.each_var(visit));
    }

    /// In the order of their first use.
    pub fn free_vars(&self) -> Vec<Var> {
        let (mut seen, mut free) = (FxHashSet::default(), Vec::new());
        for expr in self.walk() {
            expr.each_binder(&mut |var| _ = seen.insert(var));
            free.extend(expr.as_var().filter(|&var| seen.insert(var)));
        }
        free
    }

    pub fn rename(&mut self, renaming: &Renaming) {
        self.rewrite(&mut |expr| {
            if let Kind::Var(var) = &mut *expr.kind {
                *var = *renaming.get(var).unwrap_or(var);
            }
        });
    }

    /// A copy that binds variables of its own, with its free ones renamed.
    pub fn copy(&self, mut renaming: Renaming) -> Self {
        self.walk()
            .for_each(|expr| expr.each_binder(&mut |var| _ = renaming.insert(var, var.twin())));
        let mut copy = self.clone();
        copy.rewrite(&mut |expr| {
            expr.label = Label::fresh();
            match &mut *expr.kind {
                Kind::Var(var) => *var = *renaming.get(var).unwrap_or(var),
                Kind::Fun(function) => {
                    function.label = Label::fresh();
                    function.params.iter_mut().for_each(|param| param.var = renaming[&param.var]);
                }
                Kind::Match(_, _, arms) => {
                    arms.iter_mut().for_each(|arm| arm.pattern.rename(&renaming))
                }
                Kind::Let(pattern, ..) => pattern.rename(&renaming),
                _ => {}
            }
        });
        copy
    }
}

impl Function {
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.params.iter().map(|param| param.var)
    }
}

impl Pattern {
    pub fn record(name: Name, vars: impl IntoIterator<Item = Var>) -> Self {
        Self::Record(name, vars.into_iter().map(Self::Var).collect())
    }

    pub fn as_record(&self) -> Option<Name> {
        if let Self::Record(name, _) = self { Some(name) } else { None }
    }

    fn rename(&mut self, renaming: &Renaming) {
        match self {
            Self::Var(var) | Self::Typed(_, var) => *var = renaming[var],
            Self::Atom(_) => {}
            Self::Record(_, fields) => fields.iter_mut().for_each(|field| field.rename(renaming)),
        }
    }
}

impl Program {
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.defs.iter().flat_map(|def| def.function.body.walk())
    }

    pub fn rewrite(&mut self, mut visit: impl FnMut(&mut Expr)) {
        self.defs.iter_mut().for_each(|def| def.function.body.rewrite(&mut visit));
    }
}

/// Hands out names that no definition, type or record of a program has.
pub struct Names {
    taken: FxHashSet<Name>,
    /// For each stem, the last number tried.
    numbers: FxHashMap<Name, usize>,
}

impl Names {
    pub const KEYWORDS: [Name; 8] =
        ["def", "def-data", "def-struct", "fun", "match", "let", "if", "error"];

    pub fn of(program: &Program) -> Self {
        let mut taken: FxHashSet<Name> = program.defs.iter().map(|def| def.name).collect();
        taken.extend(
            Self::KEYWORDS
                .into_iter()
                .chain(Primitive::ALL.map(Primitive::name))
                .chain(["String", "Integer", "Boolean", "Any", "_"]),
        );
        // A capitalised field would become a type, if a type were given its name.
        let fields = program
            .records()
            .flat_map(|record| &record.fields)
            .map(|(Field::Bare(word) | Field::Typed(word, _))| word.text);
        taken.extend(
            fields
                .filter(|name| name.starts_with(char::is_uppercase))
                .chain(program.records().map(|record| record.name.text)),
        );
        taken.extend(program.types.iter().filter_map(|declaration| {
            if let Declaration::Data(name, _) = declaration { Some(name.text) } else { None }
        }));
        Self { taken, numbers: FxHashMap::default() }
    }

    /// `stem` if it is free, and otherwise with a number.
    pub fn fresh(&mut self, stem: &str) -> Name {
        let name = intern(stem);
        if self.taken.insert(name) { name } else { self.numbered(name) }
    }

    pub fn numbered(&mut self, stem: &str) -> Name {
        let number = self.numbers.entry(intern(stem)).or_default();
        loop {
            *number += 1;
            let name = with_number(stem, *number);
            if self.taken.insert(name) {
                return name;
            }
        }
    }

    /// A record with untyped fields, named after these variables.
    pub fn declaration(&self, name: Name, fields: &[Var], span: Span) -> Record {
        let mut seen = FxHashSet::default();
        let field = |var: &Var| {
            let stem = if var.name == "_" { "unused".into() } else { kebab_case(var.name) };
            let names = std::iter::once(intern(&stem))
                .chain((1..).map(|number| with_number(&stem, number)));
            Field::Bare(Word {
                text: names.into_iter().find(|name| seen.insert(*name)).unwrap_or(name),
                span,
            })
        };
        Record { name: Word { text: name, span }, fields: fields.iter().map(field).collect() }
    }
}

pub fn with_number(stem: &str, number: usize) -> Name {
    // `App1` and 1 must not look like `App11`, nor `-` and 1 like an integer.
    let joint = if stem.ends_with(char::is_alphabetic) {
        ""
    } else if stem.contains(char::is_alphabetic) {
        "-"
    } else {
        "_"
    };
    intern(&format!("{stem}{joint}{number}"))
}

/// `solve-both` as `SolveBoth`.
pub fn camel_case(name: &str) -> String {
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let joined: String = name.split(|c: char| !c.is_alphanumeric()).map(capitalised).collect();
    if joined.starts_with(char::is_alphabetic) { joined } else { format!("Fun{joined}") }
}

/// `AddRight` as `add-right`.
pub fn kebab_case(name: &str) -> String {
    let (mut kebab, mut after_lower) = (String::new(), false);
    for letter in name.chars() {
        kebab.extend(
            (letter.is_uppercase() && after_lower)
                .then_some('-')
                .into_iter()
                .chain(letter.to_lowercase()),
        );
        after_lower = letter.is_lowercase();
    }
    kebab
}

/// A `def-struct` for one record, and a `def-data` for several.
pub fn declare(name: impl FnOnce() -> Name, mut records: Vec<Record>) -> Declaration {
    if records.len() == 1
        && let Some(only) = records.pop()
    {
        return Declaration::Struct(only);
    }
    Declaration::Data(
        Word { text: name(), span: Span::default() },
        records.into_iter().map(Alternative::Record).collect(),
    )
}
