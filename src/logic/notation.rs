//! What a module that was written in another notation brings with it, besides its model.

use super::{Span, Term};

#[derive(Debug, Default)]
pub struct Notation {
    /// It is a file of another tool, checked as it is: dead ends and the lack of a run are only warnings.
    pub as_is: bool,
    /// How the file was read, for the report: the dialect, the cycle.
    pub notes: Vec<String>,
    /// Inputs that stand for values which the reader cannot work out. A run shows nothing that depends on them.
    pub guesses: Vec<Term>,
    /// Conditions on the first state, one for each dialect. A `reachable` claim needs a run under each.
    pub variants: Vec<Term>,
    pub clock: Option<Clock>,
/// For a PLC program, the signal that has the time of the last scan, or the time since it on a shared clock.
pub cycle: Option<Term>,
    pub watches: Vec<Watch>,
    pub charts: Vec<Chart>,
}

/// How time passes in a module.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// The input from which the length of each step is taken. The parts of a module share it.
    pub delay: Term,
    /// A step is a delay or a jump, and not a scan. The module may limit the delay.
    pub dense: bool,
}

/// A finding that is reported if a condition on a step can hold; or, if it is `wanted`, if it never does.
#[derive(Debug)]
pub struct Watch {
    pub code: &'static str,
    pub message: String,
    pub span: Span,
    pub condition: Term,
    pub wanted: bool,
}

/// A sequential function chart, for drawing.
#[derive(Debug)]
pub struct Chart {
    pub name: String,
    pub steps: Vec<ChartStep>,
    pub transitions: Vec<ChartTransition>,
}

#[derive(Debug)]
pub struct ChartStep {
    pub name: String,
    pub initial: bool,
    pub active: Term,
    pub actions: Vec<String>,
}

#[derive(Debug)]
pub struct ChartTransition {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub condition: String,
}
