//! Arithmetic lemmas: a set of linear bounds has no solution.
//!
//! Over the reals, some combination of the bounds with factors that are not negative is plainly false (Farkas).
//! Over the integers, a proof may first split into `n <= 0` and `n >= 1`, for any sum `n` that is always whole.

use super::{Checked, Circuit, Lit, Node, Rejected, Sum, require};
use crate::logic::{Rational, decimal};
use serde::{Deserialize, Serialize};

/// `sum < 0` if strict, else `sum <= 0`.
#[derive(Clone, Debug)]
pub struct Bound {
    pub sum: Sum,
    pub strict: bool,
}

impl Bound {
    /// What a literal says, if it is an atom or the negation of one.
    pub fn of(circuit: &Circuit, lit: Lit) -> Option<Bound> {
        let Node::Atom { sum, strict } = circuit.node(lit.node()) else { return None };
        let bound = Bound { sum: (**sum).clone(), strict: *strict };
        Some(if lit.is_negated() { bound.negated(circuit) } else { bound })
    }

    /// The opposite bound. A whole number that is not at most 0 is at least 1.
    pub fn negated(&self, circuit: &Circuit) -> Bound {
        if !self.strict && circuit.is_integer(&self.sum) {
            return Bound { sum: Sum::constant(1).minus(&self.sum), strict: false };
        }
        Bound { sum: Sum::default().minus(&self.sum), strict: !self.strict }
    }
}

/// The index of a bound, and what to multiply it by.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Factor(pub u32, #[serde(with = "decimal")] pub Rational);

/// A node of a proof tree. The tree is written as a list, each node before those below it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Case {
    /// The bounds add up to a falsehood. They are the negated literals of the clause, then those of the open splits.
    Farkas(Vec<Factor>),
    /// Two cases follow: `sum <= 0`, then `sum >= 1`.
    Split(Sum),
}

pub fn check_lemma(circuit: &Circuit, clause: &[Lit], cases: &[Case]) -> Checked<()> {
    let bounds: Option<Vec<Bound>> = clause.iter().map(|&lit| Bound::of(circuit, !lit)).collect();
    let mut bounds = bounds.ok_or(Rejected("an arithmetic lemma has a literal that is no atom"))?;
    // For each split whose second case is still to come: how many bounds stand before it, and that case's bound.
    let mut second_cases: Vec<(usize, Bound)> = Vec::new();
    for case in cases {
        match case {
            Case::Split(sum) => {
                let known = sum.summands().all(|(lit, _)| !lit.is_negated() && lit.node() < circuit.size());
                require(known && circuit.is_integer(sum), "a split is on a sum that need not be whole")?;
                let first = Bound { sum: sum.clone(), strict: false };
                second_cases.push((bounds.len(), first.negated(circuit)));
                bounds.push(first);
            }
            Case::Farkas(factors) => {
                check_farkas(&bounds, factors)?;
                let Some((before, second)) = second_cases.pop() else { return Ok(()) };
                bounds.truncate(before);
                bounds.push(second);
            }
        }
    }
    Err(Rejected("a case of an arithmetic lemma is left open"))
}

fn check_farkas(bounds: &[Bound], factors: &[Factor]) -> Checked<()> {
    let mut total = Bound { sum: Sum::default(), strict: false };
    for Factor(index, factor) in factors {
        let bound = bounds.get(*index as usize).ok_or(Rejected("a Farkas factor belongs to no bound"))?;
        require(*factor > Rational::ZERO, "a Farkas factor is not positive")?;
        total = Bound { sum: total.sum.plus(factor, &bound.sum), strict: total.strict || bound.strict };
    }
    let is_false = |constant: &Rational| *constant > Rational::ZERO || (total.strict && constant.is_zero());
    require(total.sum.as_constant().is_some_and(is_false), "the bounds do not add up to a falsehood")
}
