//! Decides a set of linear bounds over the reals, exactly, by the simplex method of Dutertre and de Moura.
//!
//! Each bound gets a slack variable, which must be at most 0. A strict bound keeps an infinitesimal distance.

use crate::kernel::{Bound, Factor, Lit, Sum};
use crate::logic::{Map, Rational};

/// A number, and a multiple of an infinitesimal.
pub type Point = (Rational, Rational);

/// The slack of bound i is the node `SLACKS + i`, after every node of the circuit.
const SLACKS: usize = 1 << 30;

pub struct Solution {
    /// A variable that is absent is 0.
    values: Map<Lit, Point>,
    /// The bounds that hold with equality and pin the solution down.
    pub tight: Vec<usize>,
}

impl Solution {
    pub fn value(&self, sum: &Sum) -> Point {
        evaluate(sum, |lit| self.values.get(&lit).cloned().unwrap_or_default())
    }
}

fn evaluate(sum: &Sum, value: impl Fn(Lit) -> Point) -> Point {
    sum.summands().fold((sum.constant.clone(), Rational::ZERO), |total, (lit, factor)| {
        let point = value(lit);
        (total.0 + factor * point.0, total.1 + factor * point.1)
    })
}

/// The factor of a node in a sum, if it has one.
pub fn factor_of(sum: &Sum, lit: Lit) -> Option<&Rational> {
    sum.summands()
        .take_while(|summand| summand.0 <= lit)
        .last()
        .filter(|summand| summand.0 == lit)
        .map(|summand| summand.1)
}

/// A solution, or the factors with which the bounds add up to a falsehood.
pub fn solve(bounds: &[Bound]) -> Result<Solution, Vec<Factor>> {
    let bound_of = |lit: Lit| lit.node().checked_sub(SLACKS);
    // A variable that no row defines is 0, or at its limit if it is a slack.
    let limit =
        |lit: Lit| (Rational::ZERO, Rational::from(-i8::from(bound_of(lit).is_some_and(|at| bounds[at].strict))));
    let mut rows: Vec<(Lit, Sum)> =
        bounds.iter().enumerate().map(|(at, bound)| (Lit::of(SLACKS + at), bound.sum.clone())).collect();
    let is_broken =
        |(defined, sum): &(Lit, Sum)| bound_of(*defined).is_some() && evaluate(sum, limit) > limit(*defined);
    let mut broken: Vec<bool> = rows.iter().map(is_broken).collect();
    // Always the first candidate, which is Bland's rule against cycling.
    while let Some(row) = (0..rows.len()).filter(|&row| broken[row]).min_by_key(|&row| rows[row].0) {
        let (leaving, sum) = rows[row].clone();
        let can_help = |&(lit, factor): &(Lit, &Rational)| bound_of(lit).is_none() || *factor > Rational::ZERO;
        let Some((entering, factor)) = sum.summands().find(can_help) else {
            let factors = sum.summands().map(|(lit, factor)| (lit, -factor)).chain([(leaving, Rational::ONE)]);
            return Err(factors.filter_map(|(lit, factor)| Some(Factor(bound_of(lit)? as u32, factor))).collect());
        };
        // `zero` is 0 by this row, and has `entering` with the factor -1: adding it takes `entering` out of a sum.
        let zero = Sum::of(leaving).minus(&sum).times(&(Rational::ONE / factor));
        rows[row] = (entering, Sum::of(entering));
        for (row, broken) in rows.iter_mut().zip(&mut broken) {
            if let Some(factor) = factor_of(&row.1, entering).cloned() {
                row.1 = row.1.plus(&factor, &zero);
                *broken = is_broken(row);
            }
        }
    }
    let values: Map<Lit, Point> = rows.iter().map(|(defined, sum)| (*defined, evaluate(sum, limit))).collect();
    let tight = (0..bounds.len()).filter(|at| !values.contains_key(&Lit::of(SLACKS + at))).collect();
    Ok(Solution { values, tight })
}
