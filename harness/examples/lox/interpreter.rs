//! Runs a resolved program by walking its tree. All the planted bugs take effect here.

use std::collections::HashMap;
use std::io::{self, Write};
use std::rc::Rc;

use crate::bugs::Bug;
use crate::syntax::{Declaration, Expr, Operator, Result, Stmt, Token, Variable};
use crate::values::{Class, Function, Instance, Scope, Table, Value};

const MAX_CALLS: usize = 256;
/// Calls from deep inside expressions fill the stack sooner.
const MAX_OPEN_EXPRESSIONS: usize = 20_000;

/// How a statement ended.
enum Flow {
    Next,
    Return(Value),
}

/// A call in progress.
struct Frame {
    function: Rc<Function>,
    scope: Rc<Scope>,
    /// What the last function that it called returned.
    last_result: Value,
}

#[derive(Default)]
pub struct Interpreter {
    bugs: Vec<Bug>,
    globals: Rc<Scope>,
    /// The scopes of the blocks and calls in progress, with the current one last.
    scopes: Vec<Rc<Scope>>,
    frames: Vec<Frame>,
    open_expressions: usize,
    first_closures: HashMap<*const Declaration, Rc<Scope>>,
}

impl Interpreter {
    pub fn new(bugs: Vec<Bug>) -> Self {
        Self { bugs, ..Self::default() }
    }

    pub fn run(mut self, program: &'static [Stmt]) -> Result<()> {
        self.statements(program).map(drop)
    }

    fn has(&self, bug: Bug) -> bool {
        self.bugs.contains(&bug)
    }

    fn scope(&self) -> &Rc<Scope> {
        self.scopes.last().unwrap_or(&self.globals)
    }

    /// The table that holds a variable.
    fn home(&self, Variable { name, distance }: &Variable) -> Result<&Table> {
        let holds = |scope: &&Scope| scope.variables.contains(name.text);
        let scope = match distance.get() {
            Some(distance) => self.scope().chain().nth(distance),
            None if self.has(Bug::DynamicGlobals) => {
                self.scopes.iter().rev().chain([&self.globals]).map(Rc::as_ref).find(holds)
            }
            None => Some(&*self.globals),
        };
        Ok(&scope.filter(holds).ok_or_else(|| name.error("undefined variable"))?.variables)
    }

    fn read(&self, variable: &Variable) -> Result<Value> {
        Ok(self.home(variable)?.get(variable.name.text).unwrap_or_default())
    }

    fn statements(&mut self, statements: &'static [Stmt]) -> Result<Flow> {
        for stmt in statements {
            if let flow @ Flow::Return(_) = self.execute(stmt)? {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn block(&mut self, scope: Rc<Scope>, body: &'static [Stmt]) -> Result<Flow> {
        self.scopes.push(scope);
        let flow = self.statements(body)?;
        if self.has(Bug::ReturnKeepsScope) && matches!(flow, Flow::Return(_)) {
            return Ok(flow);
        }
        self.scopes.pop();
        Ok(flow)
    }

    fn execute(&mut self, stmt: &'static Stmt) -> Result<Flow> {
        match stmt {
            Stmt::Expr(expr) => drop(self.evaluate(expr)?),
            Stmt::Print(at, expr) => {
                let value = self.evaluate(expr)?;
                writeln!(io::stdout(), "{value}").map_err(|error| at.error(error.to_string()))?;
            }
            Stmt::Var(name, None)
                if self.has(Bug::LoopKeepsLocals)
                    && !self.scopes.is_empty()
                    && self.scope().variables.contains(name.text) => {}
            Stmt::Var(name, value) => {
                let value = self.optional(value.as_ref())?;
                self.scope().variables.set(name.text, value);
            }
            Stmt::Block(body) => return self.block(Scope::inside(self.scope()), body),
            Stmt::If(condition, then, otherwise) => {
                let holds = self.evaluate(condition)?.is_truthy();
                let branch = if holds { Some(then) } else { otherwise.as_ref() };
                return branch.map_or(Ok(Flow::Next), |branch| self.execute(branch));
            }
            Stmt::Loop { condition, increment, body } => {
                return self.repeat(condition, increment.as_ref(), body);
            }
            Stmt::Fun(declaration) => self.declare_function(declaration),
            Stmt::Return(_, Some(Expr::Call(callee, at, arguments)))
                if self.has(Bug::TailCallOverwrites) =>
            {
                return self.overwriting_call(callee, *at, arguments).map(Flow::Return);
            }
            Stmt::Return(_, value) => return self.optional(value.as_ref()).map(Flow::Return),
            Stmt::Class { name, superclass, methods } => {
                self.declare_class(name.text, superclass.as_ref(), methods)?;
            }
        }
        Ok(Flow::Next)
    }

    fn repeat(
        &mut self,
        condition: &Expr,
        increment: Option<&Expr>,
        body: &'static Stmt,
    ) -> Result<Flow> {
        let outer = self.scope().clone();
        let kept = self.has(Bug::LoopKeepsLocals).then(|| Scope::inside(&outer));
        while self.evaluate(condition)?.is_truthy() {
            let flow = match (body, &kept) {
                (Stmt::Block(body), Some(kept)) => self.block(kept.clone(), body)?,
                _ => self.execute(body)?,
            };
            if let Flow::Return(_) = flow {
                if self.has(Bug::IncrementAfterReturn) {
                    self.scopes.push(outer);
                    self.optional(increment)?;
                    self.scopes.pop();
                }
                return Ok(if self.has(Bug::ReturnBreaks) { Flow::Next } else { flow });
            }
            self.optional(increment)?;
        }
        Ok(Flow::Next)
    }

    fn declare_function(&mut self, declaration: &'static Declaration) {
        let mut closure = self.scope().clone();
        if self.has(Bug::ClosureCopies) {
            closure = closure.snapshot();
        }
        if self.has(Bug::ClosureCached) {
            closure = self.first_closures.entry(declaration).or_insert(closure).clone();
        }
        let function = Function { declaration, closure: closure.clone(), is_initialiser: false };
        let (name, function) = (declaration.name.text, Value::Function(function.into()));
        if self.has(Bug::ClosureCopies) {
            closure.variables.set(name, function.clone());
        }
        self.scope().variables.set(name, function);
    }

    fn declare_class(
        &self,
        name: &'static str,
        superclass: Option<&Variable>,
        declarations: &'static [Declaration],
    ) -> Result<()> {
        let (closure, mut methods) = (Scope::inside(self.scope()), HashMap::new());
        if let Some(variable) = superclass {
            let superclass = self.class(variable)?;
            methods.clone_from(&superclass.methods);
            closure.variables.set("super", Value::Class(superclass));
        }
        for declaration in declarations {
            let is_initialiser = declaration.name.text == "init";
            let method = Function { declaration, closure: closure.clone(), is_initialiser };
            methods.insert(declaration.name.text, method.into());
        }
        self.scope().variables.set(name, Value::Class(Class { name, methods }.into()));
        Ok(())
    }

    fn class(&self, variable: &Variable) -> Result<Rc<Class>> {
        match self.read(variable)? {
            Value::Class(class) => Ok(class),
            _ => Err(variable.name.error("not a class")),
        }
    }

    fn instance(&mut self, object: &Expr, property: Token) -> Result<Rc<Instance>> {
        match self.evaluate(object)? {
            Value::Instance(instance) => Ok(instance),
            _ => Err(property.error("only an instance has properties")),
        }
    }

    fn optional(&mut self, expr: Option<&Expr>) -> Result<Value> {
        expr.map_or(Ok(Value::Nil), |expr| self.evaluate(expr))
    }

    fn evaluate(&mut self, expr: &Expr) -> Result<Value> {
        self.open_expressions += 1;
        let value = match expr {
            Expr::Nil => Value::Nil,
            Expr::Bool(truth) => Value::Bool(*truth),
            Expr::Number(number) => Value::Number(*number),
            Expr::String(text) => Value::String((*text).into()),
            Expr::Variable(variable) => self.read(variable)?,
            Expr::Assign(variable, value) => {
                let value = self.evaluate(value)?;
                self.home(variable)?.set(variable.name.text, value.clone());
                value
            }
            Expr::Group(inner) => self.evaluate(inner)?,
            Expr::Not(operand) => Value::Bool(!self.evaluate(operand)?.is_truthy()),
            Expr::Negate(at, operand) => match self.evaluate(operand)? {
                Value::Number(number) => Value::Number(-number),
                _ => return Err(at.error("the operand is not a number")),
            },
            Expr::Binary(left, operator, at, right) => match (operator, self.evaluate(left)?) {
                (Operator::Or, left) if left.is_truthy() => left,
                (Operator::And, left) if !left.is_truthy() => left,
                (_, left) => left.combine(*operator, *at, self.evaluate(right)?)?,
            },
            Expr::Call(callee, at, arguments) => {
                let callee = self.evaluate(callee)?;
                let values = arguments.iter().map(|argument| self.evaluate(argument));
                let values = values.collect::<Result<_>>()?;
                self.call(callee, *at, values)?
            }
            Expr::Get(object, name) => {
                let instance = self.instance(object, *name)?;
                let method = || instance.class.method(*name, Value::Instance(instance.clone()));
                instance.fields.get(name.text).map_or_else(method, Ok)?
            }
            Expr::Set(object, name, value) => {
                let (instance, value) = (self.instance(object, *name)?, self.evaluate(value)?);
                instance.fields.set(name.text, value.clone());
                value
            }
            Expr::Super { class, this, method } => {
                self.class(class)?.method(*method, self.read(this)?)?
            }
        };
        self.open_expressions -= 1;
        Ok(value)
    }

    /// A tail call as `Bug::TailCallOverwrites` makes it.
    fn overwriting_call(&mut self, callee: &Expr, at: Token, arguments: &[Expr]) -> Result<Value> {
        let (callee, mut values) = (self.evaluate(callee)?, Vec::new());
        for (index, argument) in arguments.iter().enumerate() {
            let value = self.evaluate(argument)?;
            if let Value::Function(function) = &callee
                && let Some(scope) = self.scope_if_running(function)
                && let Some(parameter) = function.declaration.parameters.get(index)
            {
                scope.variables.set(parameter.text, value.clone());
            }
            values.push(value);
        }
        self.call(callee, at, values)
    }

    /// The scope of the innermost call, if that is a call of `function`.
    fn scope_if_running(&self, function: &Rc<Function>) -> Option<Rc<Scope>> {
        let frame = self.frames.last()?;
        Rc::ptr_eq(&frame.function, function).then(|| frame.scope.clone())
    }

    fn call(&mut self, callee: Value, at: Token, arguments: Vec<Value>) -> Result<Value> {
        let class = match callee {
            Value::Function(function) => return self.invoke(&function, at, arguments),
            Value::Class(class) => class,
            _ => return Err(at.error("only a function or a class can be called")),
        };
        let instance = Instance { class: class.clone(), fields: Table::default() };
        let instance = Value::Instance(instance.into());
        match class.methods.get("init") {
            Some(initialiser) => self.invoke(&initialiser.bind(instance), at, arguments),
            None if arguments.is_empty() => Ok(instance),
            None => Err(at.error("a class without `init` takes no arguments")),
        }
    }

    fn invoke(&mut self, function: &Rc<Function>, at: Token, values: Vec<Value>) -> Result<Value> {
        let Declaration { parameters, body, .. } = function.declaration;
        let (wanted, given) = (parameters.len(), values.len());
        if wanted != given {
            return Err(at.error(format!("arguments wanted: {wanted}, given: {given}")));
        } else if self.frames.len() == MAX_CALLS || self.open_expressions > MAX_OPEN_EXPRESSIONS {
            return Err(at.error("calls are nested too deeply"));
        }
        let mut scope = Scope::inside(&function.closure);
        if self.has(Bug::RecursionSharesFrame) {
            scope = self.scope_if_running(function).unwrap_or(scope);
        }
        for (parameter, value) in parameters.iter().zip(values) {
            scope.variables.set(parameter.text, value);
        }
        self.scopes.push(scope.clone());
        self.frames.push(Frame { function: function.clone(), scope, last_result: Value::Nil });
        let flow = self.statements(body)?;
        self.scopes.pop();
        let result = match (flow, self.frames.pop()) {
            _ if function.is_initialiser => {
                function.closure.variables.get("this").unwrap_or_default()
            }
            (Flow::Return(value), _) => value,
            (Flow::Next, Some(frame)) if self.has(Bug::StaleResult) => frame.last_result,
            (Flow::Next, _) => Value::Nil,
        };
        if let Some(caller) = self.frames.last_mut() {
            caller.last_result = result.clone();
        }
        Ok(result)
    }
}
