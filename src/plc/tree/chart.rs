//! Sequential function charts.

use super::{Body, Diagram, Expr, Input, Name};
use crate::front::{Read, fail, unknown};
use crate::logic::{Set, Span};

#[derive(Default)]
pub struct Chart {
    pub steps: Vec<Step>,
    /// From left to right, or as written.
    pub transitions: Vec<Transition>,
    /// The networks that wired conditions read.
    pub networks: Diagram,
    /// If it is drawn, the transitions in the order in which Beremiz gathers them.
    pub gathered: Option<Vec<usize>>,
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
    /// It is written with no qualifier, which stands for `N`.
    pub is_bare: bool,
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
    pub condition: Condition,
    pub negated: bool,
    /// The condition, for showing.
    pub text: String,
    pub priority: Option<u32>,
    pub span: Span,
}

pub enum Condition {
    Code(Body),
    /// What flows into it from the networks of the chart.
    Wired(Input),
}

impl Association {
    pub fn new(action: Expr, name: String, qualifier: &Name, time: Option<Expr>) -> Read<Association> {
        use Qualifier::*;
        let Some(known) =
            [N, R, S, P, P0, P1, L, D, SD, DS, SL].into_iter().find(|each| qualifier.is(&format!("{each:?}")))
        else {
            return fail("syntax", qualifier.span, format!("`{}` is no qualifier", qualifier.text));
        };
        if known.is_timed() && time.is_none() {
            return fail("syntax", qualifier.span, format!("the qualifier `{known:?}` needs a time"));
        }
        Ok(Association { action, name, qualifier: known, is_bare: false, time: time.filter(|_| known.is_timed()) })
    }
}

/// The steps and the transitions of a chart, in the order of its text.
#[derive(Default)]
pub struct Written {
    pub steps: Set<usize>,
    pub transitions: Set<usize>,
}

impl Chart {
    /// Beremiz writes a drawing out as it walks from the initial steps, depth first, and leaves out what it does not meet.
    pub fn as_written(&self) -> Written {
        enum Item {
            Step(usize),
            Transition(usize),
        }
        let Some(gathered) = &self.gathered else {
            return Written {
                steps: (0..self.steps.len()).collect(),
                transitions: (0..self.transitions.len()).collect(),
            };
        };
        let initial = (0..self.steps.len()).rev().filter(|&step| self.steps[step].initial);
        let (mut open, mut written) = (Vec::from_iter(initial.map(Item::Step)), Written::default());
        while let Some(item) = open.pop() {
            match item {
                Item::Step(step) if written.steps.insert(step) => {
                    let exits = gathered.iter().filter(|&&at| self.transitions[at].from.contains(&step));
                    open.extend(exits.rev().map(|&at| Item::Transition(at)));
                }
                Item::Transition(at) if written.transitions.insert(at) => {
                    open.extend(self.transitions[at].to.iter().rev().map(|&step| Item::Step(step)));
                }
                _ => {}
            }
        }
        written
    }

    pub fn step(&self, name: &Name) -> Read<usize> {
        let found = self.steps.iter().position(|step| step.name.is(&name.text));
        found.map_or_else(|| unknown("step", &name.text, name.span, self.steps.iter().map(|step| &step.name.text)), Ok)
    }

    /// Refuses a chart that cannot start, or in which a name means two steps.
    pub fn checked(self, span: Span) -> Read<Chart> {
        let mut seen = Set::default();
        if let Some(step) = self.steps.iter().find(|step| !seen.insert(step.name.key())) {
            return fail("duplicate", step.name.span, format!("the step `{}` is declared twice", step.name.text));
        } else if !self.steps.iter().any(|step| step.initial) {
            return fail("syntax", span, "this chart has no initial step");
        }
        Ok(self)
    }
}
