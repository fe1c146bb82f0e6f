//! A PLC project, as all the readers give it.

use crate::front::Read;
use crate::logic::{Integer, Rational, Span};
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: &str, span: Span) -> Name {
        Name { text: text.into(), span }
    }

    pub fn is(&self, other: &str) -> bool {
        self.text.eq_ignore_ascii_case(other)
    }

    pub fn key(&self) -> String {
        self.text.to_lowercase()
    }
}

#[derive(Default)]
pub struct Project {
    pub pous: Vec<Pou>,
    pub types: Vec<Variable>,
    pub globals: Vec<Variable>,
    /// The names of the lists that the globals stand in.
    pub global_lists: Vec<String>,
    /// The dialect of the tool that wrote it.
    pub writer: Option<super::Vendor>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PouKind {
    Program,
    Block,
    Function,
}

pub struct Pou {
    pub name: Name,
    pub kind: PouKind,
    pub returns: Option<TypeSpec>,
    pub variables: Vec<Variable>,
    /// An error in a part of a project counts only if that part is needed.
    pub body: Read<Body>,
    pub actions: Vec<(Name, Read<Body>)>,
    /// Each sets its own name, or is an expression.
    pub transitions: Vec<(Name, Read<Body>)>,
    pub methods: Vec<Pou>,
    /// It has a chart, and this part of it could not be read.
    pub unread_chart: Option<Box<crate::syntax::Diagnostic>>,
}

impl Pou {
    pub fn new(name: Name, kind: PouKind) -> Pou {
        let (variables, actions, transitions, methods) = Default::default();
        Pou {
            name,
            kind,
            returns: None,
            variables,
            body: Ok(Body::Text(Vec::new())),
            actions,
            transitions,
            methods,
            unread_chart: None,
        }
    }

    /// Its charts, each with the index of the action that it is the body of.
    pub fn charts(&self) -> Vec<(Option<usize>, &Chart)> {
        let actions = self.actions.iter().enumerate().map(|(index, action)| (Some(index), &action.1));
        let bodies = [(None, &self.body)].into_iter().chain(actions);
        bodies
            .filter_map(|(action, body)| if let Ok(Body::Chart(chart)) = body { Some((action, chart)) } else { None })
            .collect()
    }

    /// Notes the first fault in its bodies, if it is known to have a chart.
    pub fn note_unread_chart(&mut self) {
        let mut bodies = [&self.body].into_iter().chain(self.actions.iter().map(|action| &action.1));
        self.unread_chart = bodies.find_map(|body| body.as_ref().err().cloned());
    }

    pub fn action(&self, name: &str) -> Option<usize> {
        self.actions.iter().position(|action| action.0.is(name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Input,
    Output,
    InOut,
    Local,
    Temporary,
    External,
    Global,
}

/// A variable, a field, or the name of a type.
#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    pub section: Section,
    pub constant: bool,
    pub ty: TypeSpec,
    pub first: Option<Initial>,
    /// In capitals: `%IX0.1`.
    pub address: Option<String>,
    /// `R_EDGE` or `F_EDGE`: whether the input is seen only when it rises.
    pub edge: Option<bool>,
}

impl Variable {
    pub fn new(name: Name, section: Section, ty: TypeSpec) -> Variable {
        Variable { name, section, constant: false, ty, first: None, address: None, edge: None }
    }
}

#[derive(Clone)]
pub enum TypeSpec {
    Named(Name),
    Subrange(Name, Expr, Expr),
    Enum(Vec<(Name, Option<Expr>)>),
    Array(Vec<(Expr, Expr)>, Box<TypeSpec>),
    Struct(Vec<Variable>),
    Pointer,
    Reference,
    /// A string or a date.
    Opaque,
}

#[derive(Clone)]
pub enum Initial {
    Value(Expr),
    /// Each with how often it stands.
    Array(Vec<(usize, Option<Initial>)>, Span),
    Fields(Vec<(Name, Initial)>),
}

pub enum Body {
    Text(Vec<Statement>),
    /// An instruction list; or the networks of a diagram, which may jump too.
    List(Vec<Instruction>),
    Chart(Chart),
    Condition(Expr),
}

#[derive(Clone)]
pub struct Expr(pub Rc<ExprKind>, pub Span);

pub enum ExprKind {
    Bool(bool),
    Integer(Integer),
    Real(Rational),
    /// In seconds.
    Time(Rational),
    /// `INT#5`, `Colour#Red`.
    Typed(Name, Expr),
    /// A string or a date.
    Opaque,
    Name(Name),
    Address(String),
    Field(Expr, Name),
    Bit(Expr, usize),
    Index(Expr, Expr),
    Pointed(Expr),
    /// A standard function that is written as a sign, by its name.
    Operator(&'static str, Vec<Expr>),
    Call(Expr, Vec<Argument>),
    /// What a `Let` of a diagram has worked out.
    Wire(usize),
    /// Whether the value has risen, or else fallen, since this place was last passed.
    Edge(bool, Expr),
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Expr {
        Expr(Rc::new(kind), span)
    }

    pub fn name(name: Name) -> Expr {
        let span = name.span;
        Expr::new(ExprKind::Name(name), span)
    }

    pub fn apply(operator: &'static str, operands: Vec<Expr>, span: Span) -> Expr {
        Expr::new(ExprKind::Operator(operator, operands), span)
    }

    pub fn as_name(&self) -> Option<&Name> {
        if let ExprKind::Name(name) = &*self.0 { Some(name) } else { None }
    }
}

#[derive(Clone)]
pub struct Argument {
    pub name: Option<Name>,
    /// `Q => x`
    pub is_output: bool,
    /// `NOT Q => x`
    pub negated: bool,
    pub value: Expr,
}

impl Argument {
    pub fn input(name: Option<Name>, value: Expr) -> Argument {
        Argument { name, is_output: false, negated: false, value }
    }
}

/// A label of a `CASE`: a value, or the two ends of a range.
pub type Label = (Expr, Option<Expr>);

pub enum Statement {
    Assign(Expr, Expr),
    Evaluate(Expr),
    Let(usize, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    Case(Expr, Vec<(Vec<Label>, Vec<Statement>)>, Vec<Statement>),
    For { counter: Expr, from: Expr, to: Expr, by: Option<Expr>, body: Vec<Statement> },
    While(Expr, Vec<Statement>),
    Repeat(Vec<Statement>, Expr),
    Exit(Span),
    Continue(Span),
    Return,
}

impl Statement {
    /// Gives a Boolean a value if the condition holds.
    pub fn latch(condition: Expr, target: Expr, value: bool) -> Statement {
        let value = Expr::new(ExprKind::Bool(value), target.1);
        Statement::If(condition, vec![Statement::Assign(target, value)], Vec::new())
    }
}

/// The wire that holds the current result of an instruction list.
pub const RESULT: usize = 0;

pub enum Instruction {
    Do(Statement),
    Label(Name),
    /// Forwards, if the condition holds.
    Jump(Expr, Name),
}

#[derive(Default)]
pub struct Chart {
    pub steps: Vec<Step>,
    /// From left to right, or as written.
    pub transitions: Vec<Transition>,
    /// The networks that wired conditions read.
    pub networks: Vec<Statement>,
    /// The first block in those networks.
    pub wired_block: Option<Span>,
    /// The variables such as `SFCReset` that the editor's settings make the chart heed.
    pub flags: Vec<&'static str>,
}

pub struct Step {
    pub name: Name,
    pub initial: bool,
    pub associations: Vec<Association>,
    pub entry: Option<Expr>,
    pub main: Option<Expr>,
    pub exit: Option<Expr>,
    /// It is not left before this time.
    pub least_time: Option<Expr>,
}

impl Step {
    pub fn new(name: Name, initial: bool) -> Step {
        Step { name, initial, associations: Vec::new(), entry: None, main: None, exit: None, least_time: None }
    }
}

pub struct Association {
    /// An action of the POU, a Boolean variable, or an action of an instance.
    pub action: Expr,
    pub name: String,
    pub qualifier: Qualifier,
    pub time: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    N,
    R,
    S,
    P,
    P0,
    P1,
    L,
    D,
    SD,
    DS,
    SL,
}

impl Qualifier {
    pub fn is_timed(self) -> bool {
        matches!(self, Qualifier::L | Qualifier::D | Qualifier::SD | Qualifier::DS | Qualifier::SL)
    }
}

pub struct Transition {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub condition: Body,
    /// The condition, for showing.
    pub text: String,
    pub priority: Option<u32>,
    pub span: Span,
}

impl Association {
    pub fn new(action: Expr, name: String, qualifier: &Name, time: Option<Expr>) -> Read<Association> {
        use Qualifier::*;
        let Some(known) =
            [N, R, S, P, P0, P1, L, D, SD, DS, SL].into_iter().find(|each| qualifier.is(&format!("{each:?}")))
        else {
            return crate::front::fail("syntax", qualifier.span, format!("`{}` is no qualifier", qualifier.text));
        };
        if known.is_timed() && time.is_none() {
            return crate::front::fail("syntax", qualifier.span, format!("the qualifier `{known:?}` needs a time"));
        }
        Ok(Association { action, name, qualifier: known, time: time.filter(|_| known.is_timed()) })
    }
}

impl Chart {
    pub fn step(&self, name: &Name) -> Read<usize> {
        let found = self.steps.iter().position(|step| step.name.is(&name.text));
        found.map_or_else(
            || crate::front::unknown("step", &name.text, name.span, self.steps.iter().map(|step| &step.name.text)),
            Ok,
        )
    }

    /// Refuses a chart that cannot start, or in which a name means two steps.
    pub fn checked(self, span: Span) -> Read<Chart> {
        let mut seen = crate::logic::Set::default();
        if let Some(step) = self.steps.iter().find(|step| !seen.insert(step.name.key())) {
            return crate::front::fail(
                "duplicate",
                step.name.span,
                format!("the step `{}` is declared twice", step.name.text),
            );
        } else if !self.steps.iter().any(|step| step.initial) {
            return crate::front::fail("syntax", span, "this chart has no initial step");
        }
        Ok(self)
    }
}
