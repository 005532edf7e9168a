//! Ties each use of a local to its scope, and finds the static errors that the grammar allows.

use std::collections::HashMap;
use std::mem;

use crate::syntax::{Declaration, Expr, Kind, Result, Stmt, Token, Variable};

pub fn resolve(program: &[Stmt]) -> Result<()> {
    Resolver { scopes: Vec::new(), place: Place::TopLevel, has_super: false }.statements(program)
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    TopLevel,
    Function,
    Initialiser,
}

#[derive(PartialEq)]
enum State {
    Declared,
    Ready,
}

struct Resolver {
    scopes: Vec<HashMap<&'static str, State>>,
    place: Place,
    /// Whether the innermost class has a superclass.
    has_super: bool,
}

impl Resolver {
    /// Globals aren't tracked, so they may be declared again.
    fn mark(&mut self, name: &'static str, state: State) -> Option<State> {
        self.scopes.last_mut()?.insert(name, state)
    }

    fn declare(&mut self, name: Token, state: State) -> Result<()> {
        let earlier = self.mark(name.text, state);
        earlier.map_or(Ok(()), |_| Err(name.error("already declared in this scope")))
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.scopes.push(HashMap::new());
        inside(self)?;
        self.scopes.pop();
        Ok(())
    }

    fn statements(&mut self, statements: &[Stmt]) -> Result<()> {
        statements.iter().try_for_each(|stmt| self.statement(stmt))
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<()> {
        match stmt {
            Stmt::Expr(expr) | Stmt::Print(_, expr) => self.expression(expr),
            Stmt::Var(name, value) => {
                self.declare(*name, State::Declared)?;
                self.expressions(value)?;
                self.mark(name.text, State::Ready);
                Ok(())
            }
            Stmt::Block(body) => self.scoped(|inner| inner.statements(body)),
            Stmt::If(condition, then, otherwise) => {
                self.expression(condition)?;
                [then].into_iter().chain(otherwise).try_for_each(|branch| self.statement(branch))
            }
            Stmt::Loop { condition, increment, body } => {
                self.expressions([condition].into_iter().chain(increment))?;
                self.statement(body)
            }
            Stmt::Fun(function) => {
                self.declare(function.name, State::Ready)?;
                self.function(function, Place::Function)
            }
            Stmt::Return(at, value) => match (self.place, value) {
                (Place::TopLevel, _) => Err(at.error("not inside a function")),
                (Place::Initialiser, Some(_)) => Err(at.error("`init` cannot return a value")),
                _ => self.expressions(value),
            },
            Stmt::Class { name, superclass, methods } => {
                self.declare(*name, State::Ready)?;
                if let Some(superclass) = superclass {
                    if superclass.name.text == name.text {
                        return Err(name.error("a class cannot inherit from itself"));
                    }
                    self.variable(superclass)?;
                }
                let outer = mem::replace(&mut self.has_super, superclass.is_some());
                self.scoped(|class| {
                    class.mark("super", State::Ready);
                    methods.iter().try_for_each(|method| class.scoped(|bound| bound.method(method)))
                })?;
                self.has_super = outer;
                Ok(())
            }
        }
    }

    fn method(&mut self, method: &Declaration) -> Result<()> {
        self.mark("this", State::Ready);
        let place = if method.name.text == "init" { Place::Initialiser } else { Place::Function };
        self.function(method, place)
    }

    fn function(&mut self, function: &Declaration, place: Place) -> Result<()> {
        let outer = mem::replace(&mut self.place, place);
        self.scoped(|inner| {
            function.parameters.iter().try_for_each(|name| inner.declare(*name, State::Ready))?;
            inner.statements(&function.body)
        })?;
        self.place = outer;
        Ok(())
    }

    fn variable(&self, Variable { name, distance }: &Variable) -> Result<()> {
        distance.set(self.scopes.iter().rev().position(|scope| scope.contains_key(name.text)));
        match (name.kind, distance.get()) {
            (Kind::Fixed, None) => Err(name.error("not inside a class")),
            _ => Ok(()),
        }
    }

    fn expressions<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>) -> Result<()> {
        exprs.into_iter().try_for_each(|expr| self.expression(expr))
    }

    fn expression(&self, expr: &Expr) -> Result<()> {
        match expr {
            Expr::Nil | Expr::Bool(_) | Expr::Number(_) | Expr::String(_) => Ok(()),
            Expr::Variable(variable) => {
                match self.scopes.last().and_then(|scope| scope.get(variable.name.text)) {
                    Some(State::Declared) => {
                        Err(variable.name.error("read in its own initialiser"))
                    }
                    _ => self.variable(variable),
                }
            }
            Expr::Assign(variable, value) => self.expression(value).and(self.variable(variable)),
            Expr::Group(inner)
            | Expr::Not(inner)
            | Expr::Negate(_, inner)
            | Expr::Get(inner, _) => self.expression(inner),
            Expr::Binary(left, _, _, right) | Expr::Set(left, _, right) => {
                self.expressions([&**left, right])
            }
            Expr::Call(callee, _, arguments) => {
                self.expression(callee).and(self.expressions(arguments))
            }
            Expr::Super { class, this, .. } if self.has_super => {
                self.variable(class).and(self.variable(this))
            }
            Expr::Super { class, .. } => Err(class.name.error("not inside a subclass")),
        }
    }
}
