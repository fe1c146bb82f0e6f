//! Claims, and the proofs that a script offers for them. A proof is advice to the prover: the kernel never reads it.

use super::Module;
use crate::logic::{self, Assertion, Set, Span, Term};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimKind {
    Theorem,
    Lemma,
    /// Some run satisfies the formula, which is `eventually p`.
    Reachable,
    /// The formula is `always p`, in a module that has nothing but Boolean inputs.
    Law,
    /// An invariant that a reader of another notation expects, or a fact of an abstract module. It is proved if it is needed, and is not listed.
    Hint,
    /// A formula of CTL that says nothing that the kernel can state.
    Branching,
    /// The formula holds under a condition on the `param`s, which is to be found.
    Synthesis,
}

/// How a module comes to have a claim.
#[derive(Debug)]
pub enum Duty {
    Stated,
    /// A part has a requirement.
    Ensures {
        part: usize,
        requirement: usize,
    },
    Refines(Refinement),
    /// It is an item of the abstract module of an earlier claim, with the terms put in.
    Carried {
        refinement: usize,
        item: Item,
    },
    /// The instance of a POU, by its index among the module's callees, is a run of that POU's model.
    Runs(usize),
    /// That instance gets a requirement or an axiom of the POU's module.
    Grants {
        callee: usize,
        item: Item,
    },
    /// A theorem of the POU's module, or its model, holds of that instance.
    Keeps {
        callee: usize,
        item: Item,
    },
    /// The conjuncts of the model that are not about the code of any such instance.
    Wiring,
    /// It stands in for a refinement that has an error.
    Faulty,
}

#[derive(Debug)]
pub struct Refinement {
    pub module: Arc<Module>,
    /// One for each variable of that module.
    pub terms: Vec<Term>,
}

/// An instance of a block or a program, whose POU has a module of its own.
#[derive(Debug)]
pub struct Callee {
    pub name: String,
    pub module: Arc<Module>,
    /// One for each variable of that module; or else the variable for which there is none.
    pub terms: Result<Vec<Term>, Term>,
    /// The signals that its code sets, and those that its caller does.
    pub own: Set<Term>,
    pub fed: Set<Term>,
    /// That the last scan has called it more than once.
    pub twice: Term,
}

#[derive(Debug)]
pub struct Claim {
    pub name: String,
    pub kind: ClaimKind,
    pub duty: Duty,
    pub formula: Term,
    pub proof: Proof,
    /// The `///` comment above it.
    pub doc: Option<String>,
    /// Of its name.
    pub span: Span,
    /// What was written, if that was CTL.
    pub ctl: Option<Term>,
    /// If a `reachable` claim needs more than one run: a condition on the first state of each.
    pub cases: Vec<Term>,
    /// It is a promise in dense time, and its formula assumes that time diverges.
    pub needs_time: bool,
}

impl Claim {
    /// A hint that no script can cite.
    pub fn is_unnamed(&self) -> bool {
        self.kind == ClaimKind::Hint
            && !matches!(self.duty, Duty::Carried { .. } | Duty::Grants { .. } | Duty::Keeps { .. })
    }

    /// A claim with no proof of its own.
    pub fn new(name: String, kind: ClaimKind, formula: Term, span: Span) -> Claim {
        Claim {
            name,
            kind,
            duty: Duty::Stated,
            formula,
            proof: Proof::automatic(formula, span),
            doc: None,
            span,
            ctl: None,
            cases: Vec::new(),
            needs_time: false,
        }
    }

    /// What it says, as the kernel and a certificate have it.
    pub fn plain(&self) -> logic::Claim {
        let assertion = match self.kind {
            ClaimKind::Theorem | ClaimKind::Lemma | ClaimKind::Law | ClaimKind::Hint => {
                Assertion::EveryRun(self.formula)
            }
            ClaimKind::Reachable => Assertion::SomeRuns(self.wanted_of_runs()),
            ClaimKind::Synthesis => Assertion::UnderCondition(self.formula),
            ClaimKind::Branching => Assertion::Branching(self.formula),
        };
        logic::Claim { name: self.name.clone(), assertion }
    }

    pub fn written(&self) -> Term {
        self.ctl.unwrap_or(self.formula)
    }

    /// Whether a proof can cite it, once it is proved.
    pub fn is_fact(&self) -> bool {
        !matches!(self.kind, ClaimKind::Reachable | ClaimKind::Branching | ClaimKind::Synthesis)
            && self.ensures().is_none()
            && !matches!(self.duty, Duty::Runs(_))
    }

    /// The instance of a POU that it is about, and the item of that POU's module.
    pub fn of_callee(&self) -> Option<(usize, Item)> {
        match self.duty {
            Duty::Grants { callee, item } | Duty::Keeps { callee, item } => Some((callee, item)),
            _ => None,
        }
    }

    /// The part and the requirement of it that this claim is about. Proofs cite that requirement, and not the claim.
    pub fn ensures(&self) -> Option<(usize, usize)> {
        if let Duty::Ensures { part, requirement } = self.duty { Some((part, requirement)) } else { None }
    }

    pub fn refinement(&self) -> Option<&Refinement> {
        if let Duty::Refines(refinement) = &self.duty { Some(refinement) } else { None }
    }

    /// For a `reachable` claim, what each of its runs must satisfy.
    pub fn wanted_of_runs(&self) -> Vec<Term> {
        match &self.cases[..] {
            [] => vec![self.formula],
            cases => cases.iter().map(|&case| Term::all([case, self.formula])).collect(),
        }
    }
}

#[derive(Debug)]
pub struct Proof {
    pub steps: Vec<Step>,
    /// What is left to show after the steps.
    pub goal: Term,
    pub method: Method,
    /// The arguments of `ranking`.
    pub ranks: Vec<Term>,
    /// `None` without `using`.
    pub cites: Option<Vec<Cite>>,
    pub span: Span,
}

impl Proof {
    pub fn automatic(goal: Term, span: Span) -> Proof {
        Proof { steps: Vec::new(), goal, method: Method::Auto, ranks: Vec::new(), cites: None, span }
    }
}

/// A `have`, or a `suppose` if it has no proof.
#[derive(Debug)]
pub struct Step {
    pub name: String,
    pub formula: Term,
    pub proof: Option<Proof>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Auto,
    Check,
    Induction(u32),
    Rewrite,
    Circular,
    Ranking,
    Sorry,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cite {
    /// An item of the instance at this path of parts.
    Item(Vec<usize>, Item),
    /// A step of an open block, counted from the first step of the outermost one.
    Step(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    /// The instance's own model, without those of its parts.
    Model,
    Axiom(usize),
    Requirement(usize),
    Claim(usize),
}
