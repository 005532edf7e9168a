//! Tokens, the syntax tree, and errors that point at a token.

use std::cell::Cell;
use std::fmt;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Name,
    Number,
    String,
    /// A keyword, an operator or punctuation.
    Fixed,
    End,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub text: &'static str,
    pub line: usize,
}

impl Token {
    pub fn error(self, message: impl Into<String>) -> Error {
        Error { at: self, message: message.into() }
    }
}

pub struct Error {
    at: Token,
    message: String,
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { at: Token { kind, text, line }, message } = self;
        match kind {
            Kind::End => write!(f, "line {line}, at the end: {message}"),
            _ => write!(f, "line {line}, at {text:?}: {message}"),
        }
    }
}

/// A use of a name, `this` or `super`.
pub struct Variable {
    pub name: Token,
    /// How many scopes out the resolver found it; `None` for a global.
    pub distance: Cell<Option<usize>>,
}

impl From<Token> for Variable {
    fn from(name: Token) -> Self {
        Self { name, distance: Cell::new(None) }
    }
}

#[derive(Clone, Copy)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
}

pub enum Expr {
    Nil,
    Bool(bool),
    Number(f64),
    String(&'static str),
    Variable(Variable),
    Assign(Variable, Box<Expr>),
    Group(Box<Expr>),
    Not(Box<Expr>),
    Negate(Token, Box<Expr>),
    Binary(Box<Expr>, Operator, Token, Box<Expr>),
    Call(Box<Expr>, Token, Vec<Expr>),
    Get(Box<Expr>, Token),
    Set(Box<Expr>, Token, Box<Expr>),
    Super { class: Variable, this: Variable, method: Token },
}

pub enum Stmt {
    Expr(Expr),
    Print(Token, Expr),
    Var(Token, Option<Expr>),
    Block(Vec<Stmt>),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    Loop { condition: Expr, increment: Option<Expr>, body: Box<Stmt> },
    Fun(Declaration),
    Return(Token, Option<Expr>),
    Class { name: Token, superclass: Option<Variable>, methods: Vec<Declaration> },
}

/// A function or a method, as written.
pub struct Declaration {
    pub name: Token,
    pub parameters: Vec<Token>,
    pub body: Vec<Stmt>,
}
