//! What the transformations share: building, traversing, copying and comparing code.

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::kebab_case;
use super::syntax::{
    Alternative, Arm, Declaration, Def, Expr, Field, Function, Kind, Label, Name, Notes, Param,
    Pattern, Program, Record, Span, Spelling, Var, Word,
};
use crate::term::Node;
use crate::term::limits;
use crate::text::lexer::is_word;

/// Variables, and those that replace them.
pub type Renaming = FxHashMap<Var, Var>;

impl Expr {
    pub fn call(span: Span, operator: Kind, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::new(
            span,
            Kind::Call(std::iter::once(Self::new(span, operator)).chain(operands).collect()),
        )
    }

    pub fn record(span: Span, name: Name, fields: impl IntoIterator<Item = Self>) -> Self {
        Self::new(span, Kind::Record(name, fields.into_iter().collect()))
    }

    pub fn boolean(span: Span, truth: bool) -> Self {
        Self::new(span, Kind::Atom(Node::Bool(truth)))
    }

    /// A `match`.
    pub fn dispatch(subject: Self, arms: Vec<Arm>) -> Self {
        Self::new(subject.span, Kind::Match(Spelling::Match, subject, arms))
    }

    /// A `match` with no arm.
    pub fn stuck(span: Span) -> Self {
        Self::dispatch(Self::boolean(span, false), Vec::new())
    }

    pub fn is_stuck(&self) -> bool {
        matches!(&*self.kind, Kind::Match(_, subject, arms) if subject.is_leaf() && arms.is_empty())
    }

    /// Whether some `match` in it has several arms.
    pub fn has_a_choice(&self) -> bool {
        self.walk().any(|expr| matches!(&*expr.kind, Kind::Match(_, _, arms) if arms.len() > 1))
    }

    /// The definition that it calls by name, and the arguments.
    pub fn as_call(&self) -> Option<(Name, &[Self])> {
        let Kind::Call(parts) = &*self.kind else { return None };
        Some((parts[0].as_global()?, &parts[1..]))
    }

    /// Visits the expressions in tail position, looking through each `match` and `let`.
    pub fn each_tail(&mut self, visit: &mut impl FnMut(&mut Self)) {
        limits::grow(|| match &mut *self.kind {
            Kind::Match(_, _, arms) => {
                for arm in arms {
                    arm.body.each_tail(visit);
                }
            }
            Kind::Let(_, _, body) => body.each_tail(visit),
            _ => visit(self),
        });
    }

    pub fn vars(span: Span, vars: impl IntoIterator<Item = Var>) -> Vec<Self> {
        vars.into_iter().map(|var| Self::var(span, var)).collect()
    }

    /// `(let pattern value) body`.
    pub fn binding(pattern: Pattern, value: Self, body: Self) -> Self {
        Self::new(value.span, Kind::Let(pattern, value, body))
    }

    /// `body`, after these lets.
    pub fn after(lets: Vec<(Pattern, Self)>, body: Self) -> Self {
        lets.into_iter().rfold(body, |body, (pattern, value)| Self::binding(pattern, value, body))
    }

    /// Moves it out, and leaves a placeholder to be overwritten.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::boolean(self.span, false))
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
                for arm in arms {
                    visit(&mut arm.body);
                }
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

    /// In the order of their first use.
    pub fn free_vars(&self) -> Vec<Var> {
        let mut seen = FxHashSet::default();
        let mut free = Vec::new();
        for expr in self.walk() {
            seen.extend(expr.binders());
            if let Some(var) = expr.as_var()
                && seen.insert(var)
            {
                free.push(var);
            }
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

    /// Puts values in the place of variables.
    pub fn substitute(&mut self, value_of: impl Fn(Var) -> Option<Self>) {
        self.rewrite(&mut |expr| {
            if let Some(value) = expr.as_var().and_then(&value_of) {
                *expr = value;
            }
        });
    }

    /// A copy that binds variables of its own, with its free ones renamed.
    pub fn copy(&self, mut renaming: Renaming) -> Self {
        let mut copy = self.clone();
        copy.refresh(&mut renaming);
        copy
    }

    /// Gives every expression a new label, and every binder a new variable.
    fn refresh(&mut self, renaming: &mut Renaming) {
        let scope = |binders: Vec<&mut Var>, body: &mut Self, renaming: &mut Renaming| {
            let mut outer = Vec::with_capacity(binders.len());
            for var in binders {
                let old = std::mem::replace(var, var.twin());
                let shadowed = renaming.insert(old, *var);
                outer.push((old, shadowed.unwrap_or(old)));
            }
            body.refresh(renaming);
            renaming.extend(outer);
        };

        self.label = Label::fresh();
        limits::grow(|| match &mut *self.kind {
            Kind::Var(var) => *var = *renaming.get(var).unwrap_or(var),
            Kind::Fun(Function { label, params, body, .. }) => {
                *label = Label::fresh();
                scope(params.iter_mut().map(|param| &mut param.var).collect(), body, renaming);
            }
            Kind::Match(_, subject, arms) => {
                subject.refresh(renaming);
                for Arm { pattern, body, .. } in arms {
                    scope(pattern.vars_mut(), body, renaming);
                }
            }
            Kind::Let(pattern, value, body) => {
                value.refresh(renaming);
                scope(pattern.vars_mut(), body, renaming);
            }
            _ => self.each_child(|child| child.refresh(renaming)),
        });
    }

    /// Whether both are the same, up to the names of the variables that they bind.
    pub fn is_same(&self, other: &Self) -> bool {
        let mut renaming = Renaming::default();
        let mut others = other.walk();
        for this in self.walk() {
            let Some(that) = others.next() else { return false };
            renaming.extend(this.binders().into_iter().zip(that.binders()));
            if !this.is_same_at_the_root(that, &renaming) {
                return false;
            }
        }
        others.next().is_none()
    }

    /// Compares two expressions without looking at their children.
    fn is_same_at_the_root(&self, other: &Self, renaming: &Renaming) -> bool {
        let mut patterns = self.patterns().into_iter().zip(other.patterns());
        if self.children().len() != other.children().len()
            || !patterns.all(|(this, that)| this.is_same(that))
        {
            return false;
        }
        match (&*self.kind, &*other.kind) {
            (Kind::Var(a), Kind::Var(b)) => renaming.get(a).unwrap_or(a) == b,
            (Kind::Atom(a), Kind::Atom(b)) => a == b,
            (Kind::Error(a), Kind::Error(b)) => a == b,
            (Kind::Global(a), Kind::Global(b)) | (Kind::Record(a, _), Kind::Record(b, _)) => a == b,
            (Kind::Primitive(a, _), Kind::Primitive(b, _)) => a == b,
            (Kind::Fun(a), Kind::Fun(b)) => a.params.len() == b.params.len(),
            (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
        }
    }

    /// The variables that this expression itself binds.
    pub fn binders(&self) -> Vec<Var> {
        if let Kind::Fun(function) = &*self.kind {
            return function.vars().collect();
        }
        self.patterns().into_iter().flat_map(Pattern::vars).collect()
    }
}

impl Arm {
    /// The arm `(_ body)`.
    pub fn otherwise(span: Span, body: Expr) -> Self {
        Self { span, pattern: Pattern::Var(Var::written("_")), body }
    }
}

impl Var {
    /// A new variable, named after a declared field.
    pub fn for_field(field: &Field) -> Self {
        match field {
            Field::Bare(word) if !is_word(word.text) => Self::generated("atom"),
            Field::Bare(Word { text, .. }) | Field::Typed(_, text) => {
                Self::generated(&kebab_case(text))
            }
        }
    }
}

impl Def {
    /// A generated definition. The body is copied, so that it shares no variable with other code.
    pub fn new(name: Name, params: impl IntoIterator<Item = Var>, body: Expr) -> Self {
        Self { name, function: Function::new(body.span, Notes::default(), params, body).copy() }
    }
}

impl Function {
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.params.iter().map(|param| param.var)
    }

    /// A copy that binds variables of its own.
    pub fn copy(&self) -> Self {
        let twin = |param: &Param| Param { var: param.var.twin(), ..*param };
        let params: Vec<_> = self.params.iter().map(twin).collect();
        let body = self.body.copy(self.vars().zip(params.iter().map(|param| param.var)).collect());
        Self { label: Label::fresh(), params, body, ..*self }
    }
}

impl Pattern {
    pub fn record(name: Name, vars: impl IntoIterator<Item = Var>) -> Self {
        Self::Record(name, vars.into_iter().map(Self::Var).collect())
    }

    pub fn as_record(&self) -> Option<Name> {
        if let Self::Record(name, _) = self { Some(name) } else { None }
    }

    /// This pattern and all inside it, in no particular order.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let pattern = pending.pop()?;
            if let Self::Record(_, fields) = pattern {
                pending.extend(fields);
            }
            Some(pattern)
        })
    }

    pub fn vars(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.each_var(&mut |var| vars.push(var));
        vars
    }

    pub fn vars_mut(&mut self) -> Vec<&mut Var> {
        match self {
            Self::Var(var) | Self::Typed(_, var) => vec![var],
            Self::Atom(_) => Vec::new(),
            Self::Record(_, fields) => fields.iter_mut().flat_map(Self::vars_mut).collect(),
        }
    }

    /// The expression that builds what the pattern matches, out of the pattern's variables.
    pub fn rebuilt(&self, span: Span) -> Expr {
        match self {
            Self::Var(var) | Self::Typed(_, var) => Expr::var(span, *var),
            Self::Atom(atom) => Expr::new(span, Kind::Atom(atom.clone())),
            Self::Record(name, fields) => {
                Expr::record(span, name, fields.iter().map(|field| field.rebuilt(span)))
            }
        }
    }

    /// Whether both match the same values.
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Var(_), Self::Var(_)) => true,
            (Self::Atom(a), Self::Atom(b)) => a == b,
            (Self::Typed(a, _), Self::Typed(b, _)) => a == b,
            (Self::Record(a, these), Self::Record(b, those)) => {
                a == b && these.iter().zip(those).all(|(this, that)| this.is_same(that))
            }
            _ => false,
        }
    }
}

impl Program {
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.defs.iter().flat_map(|def| def.function.body.walk())
    }

    /// Whether it has an `amb`.
    pub fn is_nondeterministic(&self) -> bool {
        self.exprs().any(|expr| expr.as_choice().is_some())
    }

    pub fn rewrite(&mut self, mut visit: impl FnMut(&mut Expr)) {
        for def in &mut self.defs {
            def.function.body.rewrite(&mut visit);
        }
    }

    pub fn rename_def(&mut self, old: Name, new: Name) {
        for def in self.defs.iter_mut().filter(|def| def.name == old) {
            def.name = new;
        }
        let comments = self.comments.remove(old).unwrap_or_default();
        self.comments.insert(new, comments);
        self.rewrite(|expr| {
            if expr.as_global() == Some(old) {
                *expr.kind = Kind::Global(new);
            }
        });
    }

    pub fn records_mut(&mut self) -> impl Iterator<Item = &mut Record> {
        self.types.iter_mut().flat_map(|declaration| match declaration {
            Declaration::Struct(record) => vec![record],
            Declaration::Data(_, alternatives) => alternatives
                .iter_mut()
                .filter_map(|each| {
                    if let Alternative::Record(record) = each { Some(record) } else { None }
                })
                .collect(),
        })
    }

    /// Removes the declarations of `records`. A field of a removed type becomes `Any`, and a
    /// parameter of one loses its annotation.
    pub fn undeclare(&mut self, records: &FxHashSet<Name>) {
        // A type and a record may have one name.
        let mut gone = records.clone();
        for name in self.types.iter().filter_map(Declaration::data_name) {
            gone.remove(name.text);
        }

        // A type that is left with nothing goes too, and so may one that included only that.
        loop {
            let before = gone.len();
            self.types.retain_mut(|declaration| match declaration {
                Declaration::Struct(record) => !records.contains(record.name.text),
                Declaration::Data(_, alternatives) if alternatives.is_empty() => true,
                Declaration::Data(name, alternatives) => {
                    alternatives.retain(|alternative| match alternative {
                        Alternative::Type(name) => !gone.contains(name.text),
                        Alternative::Record(record) => !records.contains(record.name.text),
                    });
                    if alternatives.is_empty() {
                        gone.insert(name.text);
                    }
                    !alternatives.is_empty()
                }
            });
            if gone.len() == before {
                break;
            }
        }

        for field in self.records_mut().flat_map(|record| &mut record.fields) {
            let (Field::Bare(word) | Field::Typed(word, _)) = field;
            if gone.contains(word.text) {
                *word = Word { text: "Any", ..*word };
            }
        }
        for param in self.defs.iter_mut().flat_map(|def| &mut def.function.params) {
            param.annotation.take_if(|of| gone.contains(of.text));
        }
    }
}
