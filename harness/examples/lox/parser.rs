//! Builds the syntax tree by recursive descent, and stops at the first error.

use crate::syntax::{Declaration, Expr, Kind, Operator, Result, Stmt, Token};

/// Bounds the recursion here and in every later walk of the tree.
const MAX_NESTING: usize = 200;
/// The language's limit on parameters and arguments.
const MAX_ARITY: usize = 255;

pub fn parse(tokens: Vec<Token>) -> Result<Vec<Stmt>> {
    let mut parser = Parser { tokens, position: 0, nesting: 0 };
    let mut program = Vec::new();
    while parser.peek().kind != Kind::End {
        program.push(parser.declaration()?);
    }
    Ok(program)
}

/// An infix operator and how tightly it binds.
fn infix(token: Token) -> Option<(Operator, u8)> {
    Some(match token.text {
        "or" => (Operator::Or, 1),
        "and" => (Operator::And, 2),
        "==" => (Operator::Equal, 3),
        "!=" => (Operator::NotEqual, 3),
        "<" => (Operator::Less, 4),
        "<=" => (Operator::LessOrEqual, 4),
        ">" => (Operator::Greater, 4),
        ">=" => (Operator::GreaterOrEqual, 4),
        "+" => (Operator::Add, 5),
        "-" => (Operator::Subtract, 5),
        "*" => (Operator::Multiply, 6),
        "/" => (Operator::Divide, 6),
        _ => return None,
    })
}

struct Parser {
    tokens: Vec<Token>,
    position: usize,
    nesting: usize,
}

type Rule<T> = fn(&mut Parser) -> Result<T>;

impl Parser {
    fn peek(&self) -> Token {
        self.tokens[self.position]
    }

    fn advance(&mut self) -> Token {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, text: &str) -> Option<Token> {
        (self.peek().text == text).then(|| self.advance())
    }

    fn expect(&mut self, text: &str) -> Result<Token> {
        self.eat(text).ok_or_else(|| self.peek().error(format!("expected `{text}`")))
    }

    fn name(&mut self) -> Result<Token> {
        let token = self.advance();
        if token.kind == Kind::Name { Ok(token) } else { Err(token.error("expected a name")) }
    }

    /// Counts one more level, until the enclosing `nested` ends.
    fn deepen(&mut self) -> Result<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(self.peek().error(format!("nested more than {MAX_NESTING} deep")));
        }
        Ok(())
    }

    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.nesting;
        self.deepen()?;
        let result = rule(self);
        self.nesting = outer;
        result
    }

    /// What follows `opener`, if that comes next.
    fn after<T>(&mut self, opener: &str, rule: Rule<T>) -> Result<Option<T>> {
        self.eat(opener).map(|_| self.nested(rule)).transpose()
    }

    /// Parameters or arguments, through the `)`.
    fn list<T>(&mut self, item: Rule<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while self.eat(")").is_none() {
            if !items.is_empty() {
                self.expect(",")?;
            }
            if items.len() == MAX_ARITY {
                return Err(self.peek().error(format!("more than {MAX_ARITY} in one list")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn braced<T>(&mut self, item: Rule<T>) -> Result<Vec<T>> {
        self.expect("{")?;
        let mut items = Vec::new();
        while self.eat("}").is_none() {
            items.push(self.nested(item)?);
        }
        Ok(items)
    }

    fn expression_before(&mut self, closer: &str) -> Result<Expr> {
        let expr = self.expression()?;
        self.expect(closer).map(|_| expr)
    }

    fn optional_before(&mut self, closer: &str) -> Result<Option<Expr>> {
        self.eat(closer).is_none().then(|| self.expression_before(closer)).transpose()
    }

    fn declaration(&mut self) -> Result<Stmt> {
        if self.eat("class").is_some() {
            let name = self.name()?;
            let superclass = self.after("<", Self::name)?.map(Into::into);
            Ok(Stmt::Class { name, superclass, methods: self.braced(Self::function)? })
        } else if self.eat("fun").is_some() {
            self.function().map(Stmt::Fun)
        } else {
            self.after("var", Self::variable)?.map_or_else(|| self.statement(), Ok)
        }
    }

    fn function(&mut self) -> Result<Declaration> {
        let name = self.name()?;
        self.expect("(")?;
        let parameters = self.list(Self::name)?;
        Ok(Declaration { name, parameters, body: self.braced(Self::declaration)? })
    }

    fn variable(&mut self) -> Result<Stmt> {
        let stmt = Stmt::Var(self.name()?, self.after("=", Self::expression)?);
        self.expect(";").map(|_| stmt)
    }

    fn statement(&mut self) -> Result<Stmt> {
        Ok(match self.peek().text {
            "{" => Stmt::Block(self.braced(Self::declaration)?),
            "print" => Stmt::Print(self.advance(), self.expression_before(";")?),
            "return" => Stmt::Return(self.advance(), self.optional_before(";")?),
            "if" => Stmt::If(self.condition()?, self.body()?, self.after("else", Self::body)?),
            "while" => {
                Stmt::Loop { condition: self.condition()?, increment: None, body: self.body()? }
            }
            "for" => self.for_loop()?,
            _ => Stmt::Expr(self.expression_before(";")?),
        })
    }

    /// A keyword and the parenthesised expression after it.
    fn condition(&mut self) -> Result<Expr> {
        self.advance();
        self.expect("(")?;
        self.expression_before(")")
    }

    fn body(&mut self) -> Result<Box<Stmt>> {
        self.nested(Self::statement).map(Box::new)
    }

    fn for_loop(&mut self) -> Result<Stmt> {
        self.advance();
        self.expect("(")?;
        let start = match self.after("var", Self::variable)? {
            None => self.optional_before(";")?.map(Stmt::Expr),
            variable => variable,
        };
        let condition = self.optional_before(";")?.unwrap_or(Expr::Bool(true));
        let increment = self.optional_before(")")?;
        let rounds = Stmt::Loop { condition, increment, body: self.body()? };
        Ok(Stmt::Block(start.into_iter().chain([rounds]).collect()))
    }

    fn expression(&mut self) -> Result<Expr> {
        let target = self.nested(|parser| parser.binary(0))?;
        let equals = self.peek();
        match (target, self.after("=", Self::expression)?) {
            (expr, None) => Ok(expr),
            (Expr::Variable(variable), Some(value)) if variable.name.kind == Kind::Name => {
                Ok(Expr::Assign(variable, value.into()))
            }
            (Expr::Get(object, name), Some(value)) => Ok(Expr::Set(object, name, value.into())),
            _ => Err(equals.error("only a variable or a field can be assigned")),
        }
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Result<Expr> {
        let mut left = self.unary()?;
        while let Some((operator, power)) = infix(self.peek()).filter(|(_, power)| *power > floor) {
            self.deepen()?;
            let token = self.advance();
            let right = self.nested(|parser| parser.binary(power))?;
            left = Expr::Binary(left.into(), operator, token, right.into());
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expr> {
        if self.eat("!").is_some() {
            return Ok(Expr::Not(self.nested(Self::unary)?.into()));
        } else if let Some(minus) = self.eat("-") {
            return Ok(Expr::Negate(minus, self.nested(Self::unary)?.into()));
        }
        let mut expr = self.primary()?;
        loop {
            expr = match self.peek().text {
                "(" => Expr::Call(expr.into(), self.advance(), self.list(Self::expression)?),
                "." => Expr::Get(expr.into(), self.expect(".").and_then(|_| self.name())?),
                _ => return Ok(expr),
            };
            self.deepen()?;
        }
    }

    fn primary(&mut self) -> Result<Expr> {
        let token = self.advance();
        Ok(match (token.kind, token.text) {
            (Kind::Number, text) => {
                Expr::Number(text.parse().map_err(|_| token.error("not a number"))?)
            }
            (Kind::String, text) => Expr::String(text.trim_matches('"')),
            (Kind::Name, _) | (_, "this") => Expr::Variable(token.into()),
            (_, "nil") => Expr::Nil,
            (_, "true") => Expr::Bool(true),
            (_, "false") => Expr::Bool(false),
            (_, "(") => Expr::Group(self.expression_before(")")?.into()),
            (_, "super") => {
                self.expect(".")?;
                let this = Token { text: "this", ..token }.into();
                Expr::Super { class: token.into(), this, method: self.name()? }
            }
            _ => return Err(token.error("expected an expression")),
        })
    }
}
