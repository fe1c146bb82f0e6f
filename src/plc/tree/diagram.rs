//! Ladder diagrams and function block diagrams, as graphs. In which order they run is up to the dialect.

use super::{Expr, Name, Statement};
use crate::logic::Span;

#[derive(Default)]
pub struct Diagram {
    pub nodes: Vec<Node>,
    /// Its editor calls each block where it stands, and not where its outputs are needed.
    pub calls_in_place: bool,
}

pub struct Node {
    pub kind: NodeKind,
    pub input: Input,
    /// The number of its turn, if it is given one.
    pub turn: Option<u64>,
    /// The rung, if the file has rungs, and the place in it.
    pub rung: usize,
    pub x: i64,
    pub y: i64,
    pub span: Span,
}

/// What flows into a node or a pin. Several links are an "or".
#[derive(Clone, Default)]
pub struct Input {
    pub links: Vec<Link>,
    pub expression: Option<Expr>,
    pub modifier: Modifier,
}

#[derive(Clone)]
pub struct Link {
    pub node: usize,
    pub pin: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Modifier {
    pub negated: bool,
    /// Whether it rises.
    pub edge: Option<bool>,
    /// Whether it sets.
    pub storage: Option<bool>,
}

pub enum NodeKind {
    /// The left rail.
    Power,
    /// It passes on what flows in.
    Junction,
    /// It has no value and does nothing, as the right rail.
    Inert,
    /// `None` on a pin that is not used.
    Source(Option<Expr>, Modifier),
    Contact(Expr, Modifier),
    Coil(Expr, Modifier),
    /// A box that takes a value. With a second modifier, it can be read too.
    Sink(Option<Expr>, Modifier, Option<Modifier>),
    Block(Block),
    Jump(Name),
    Label(Name),
    Return,
}

pub struct Block {
    /// The instance, or else the function.
    pub callee: Expr,
    pub is_instance: bool,
    pub inputs: Vec<(Option<Name>, Input)>,
    pub outputs: Vec<Output>,
    /// What an EXECUTE box runs in place of a call.
    pub code: Option<Vec<Statement>>,
}

pub struct Output {
    pub name: Name,
    pub modifier: Modifier,
    /// A variable that stands on the pin.
    pub target: Option<Expr>,
}
