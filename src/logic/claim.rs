//! What a module is claimed to do.

use super::Term;

#[derive(Clone, Debug)]
pub struct Claim {
    pub name: String,
    pub assertion: Assertion,
}

/// Of terms `T`. Certificates store an assertion by its position in this list: add new ones at the end.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Assertion<T = Term> {
    /// Every run satisfies the formula.
    EveryRun(T),
    /// Each of the formulas is satisfied by some run.
    SomeRuns(Vec<T>),
    /// Every run satisfies the formula whose `param`s meet a condition, which the proof supplies.
    UnderCondition(T),
    /// A formula of CTL. The kernel has no rule for it.
    Branching(T),
}

impl<T> Assertion<T> {
    pub fn convert<U>(&self, mut term: impl FnMut(&T) -> Option<U>) -> Option<Assertion<U>> {
        Some(match self {
            Assertion::EveryRun(formula) => Assertion::EveryRun(term(formula)?),
            Assertion::SomeRuns(formulas) => Assertion::SomeRuns(formulas.iter().map(term).collect::<Option<_>>()?),
            Assertion::UnderCondition(formula) => Assertion::UnderCondition(term(formula)?),
            Assertion::Branching(formula) => Assertion::Branching(term(formula)?),
        })
    }
}
