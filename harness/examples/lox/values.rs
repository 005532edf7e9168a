//! Run-time values, and the scopes that hold them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::{fmt, iter};

use crate::syntax::{Declaration, Operator, Result, Token};

const MAX_STRING_BYTES: usize = 1 << 26;

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Nil,
    Bool(bool),
    Number(f64),
    String(Rc<str>),
    Function(Rc<Function>),
    Class(Rc<Class>),
    Instance(Rc<Instance>),
}

impl Value {
    pub fn is_truthy(&self) -> bool {
        !matches!(self, Self::Nil | Self::Bool(false))
    }

    /// Applies an operator. For `and` and `or`, the left operand has not decided the result.
    pub fn combine(self, operator: Operator, at: Token, right: Self) -> Result<Self> {
        use Value::{Bool, Number, String};
        Ok(match (self, operator, right) {
            (_, Operator::Or | Operator::And, b) => b,
            (a, Operator::Equal, b) => Bool(a == b),
            (a, Operator::NotEqual, b) => Bool(a != b),
            (Number(a), Operator::Less, Number(b)) => Bool(a < b),
            (Number(a), Operator::LessOrEqual, Number(b)) => Bool(a <= b),
            (Number(a), Operator::Greater, Number(b)) => Bool(a > b),
            (Number(a), Operator::GreaterOrEqual, Number(b)) => Bool(a >= b),
            (Number(a), Operator::Add, Number(b)) => Number(a + b),
            (Number(a), Operator::Subtract, Number(b)) => Number(a - b),
            (Number(a), Operator::Multiply, Number(b)) => Number(a * b),
            (Number(a), Operator::Divide, Number(b)) => Number(a / b),
            (String(a), Operator::Add, String(b)) if a.len() + b.len() > MAX_STRING_BYTES => {
                return Err(at.error(format!("a string of more than {MAX_STRING_BYTES} bytes")));
            }
            (String(a), Operator::Add, String(b)) => String([a, b].concat().into()),
            _ => return Err(at.error("the operands have the wrong types")),
        })
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Nil, Self::Nil) => true,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => a == b,
            (Self::String(a), Self::String(b)) => a == b,
            (Self::Function(a), Self::Function(b)) => Rc::ptr_eq(a, b),
            (Self::Class(a), Self::Class(b)) => Rc::ptr_eq(a, b),
            (Self::Instance(a), Self::Instance(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nil => f.write_str("nil"),
            Self::Bool(truth) => truth.fmt(f),
            Self::Number(number) => f.write_str(&numeral(*number)),
            Self::String(text) => f.write_str(text),
            Self::Function(function) => write!(f, "<fn {}>", function.declaration.name.text),
            Self::Class(class) => f.write_str(class.name),
            Self::Instance(instance) => write!(f, "{} instance", instance.class.name),
        }
    }
}

/// A number as jlox prints it: Java's notation, less a final `.0`.
fn numeral(number: f64) -> String {
    if !number.is_finite() || number == 0.0 || (1e-3..1e7).contains(&number.abs()) {
        return number.to_string().replace("inf", "Infinity");
    }
    let text = format!("{number:E}");
    if text.contains('.') { text } else { text.replace('E', ".0E") }
}

pub struct Function {
    pub declaration: &'static Declaration,
    pub closure: Rc<Scope>,
    pub is_initialiser: bool,
}

impl Function {
    pub fn bind(&self, this: Value) -> Rc<Self> {
        let closure = Scope::inside(&self.closure);
        closure.variables.set("this", this);
        Rc::new(Self { closure, ..*self })
    }
}

pub struct Class {
    pub name: &'static str,
    /// Its own methods and those that it inherits.
    pub methods: HashMap<&'static str, Rc<Function>>,
}

impl Class {
    pub fn method(&self, name: Token, this: Value) -> Result<Value> {
        let method = self.methods.get(name.text).ok_or_else(|| name.error("undefined property"))?;
        Ok(Value::Function(method.bind(this)))
    }
}

pub struct Instance {
    pub class: Rc<Class>,
    pub fields: Table,
}

#[derive(Default)]
pub struct Scope {
    pub variables: Table,
    parent: Option<Rc<Scope>>,
}

impl Scope {
    pub fn inside(parent: &Rc<Self>) -> Rc<Self> {
        Rc::new(Self { variables: Table::default(), parent: Some(parent.clone()) })
    }

    /// This scope and those around it, from the inside out.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |scope| scope.parent.as_deref())
    }

    /// A copy of the local scopes, around the same globals.
    pub fn snapshot(self: &Rc<Self>) -> Rc<Self> {
        let Some(parent) = &self.parent else { return self.clone() };
        Rc::new(Self { variables: self.variables.clone(), parent: Some(parent.snapshot()) })
    }
}

/// Values by name: the variables of a scope or the fields of an instance.
#[derive(Clone, Default)]
pub struct Table(RefCell<HashMap<&'static str, Value>>);

impl Table {
    pub fn get(&self, name: &str) -> Option<Value> {
        self.0.borrow().get(name).cloned()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.borrow().contains_key(name)
    }

    pub fn set(&self, name: &'static str, value: Value) {
        self.0.borrow_mut().insert(name, value);
    }
}

/// Only the outermost drop frees values, in a loop, so a long linked list can't exhaust the stack.
impl Drop for Table {
    fn drop(&mut self) {
        thread_local!(static PENDING: RefCell<Option<Vec<Value>>> = const { RefCell::new(None) });
        let outermost = PENDING.with_borrow(Option::is_none);
        let values = self.0.take().into_values();
        PENDING.with_borrow_mut(|pending| pending.get_or_insert_default().extend(values));
        if outermost {
            while PENDING.with_borrow_mut(|pending| pending.as_mut()?.pop()).is_some() {}
            PENDING.set(None);
        }
    }
}
