//! Model-based projection (Komuravelli, Gurfinkel and Chaki): takes numbers out of a conjunction of bounds. What is left
//! holds of a given solution, and wherever it holds, the numbers that were taken out can be found again.

use super::linear::{Inequality, Linear, tightest, without_equations};
use super::{Number, Point};
use crate::kernel::Lit;

pub struct Projection<'a> {
    pub is_kept: &'a dyn Fn(Lit) -> bool,
    pub is_integer: &'a dyn Fn(Lit) -> bool,
    pub value: &'a dyn Fn(Lit) -> Point,
}

impl Projection<'_> {
    pub fn of(&self, bounds: Vec<Inequality>) -> Vec<Inequality> {
        let mut bounds = without_equations(tightest(bounds), |sum| self.solved_for(sum));
        loop {
            let nodes = bounds.iter().flat_map(|bound| &bound.sum.terms).map(|term| term.0);
            // The reals go first, which can leave the integers among themselves.
            let Some(lit) = nodes.filter(|&lit| !(self.is_kept)(lit)).min_by_key(|&lit| (self.is_integer)(lit)) else {
                return bounds;
            };
            let with = Vec::from_iter(bounds.extract_if(.., |bound| bound.sum.factor(lit).is_some()));
            bounds.extend(self.without(lit, with));
            bounds = tightest(bounds);
        }
    }

    /// A node to take out that the sum gives a value of its own type.
    fn solved_for(&self, sum: &Linear) -> Option<Lit> {
        let going = || sum.terms.iter().rev().filter(|term| !(self.is_kept)(term.0));
        let is_whole = sum.terms.iter().all(|term| (self.is_integer)(term.0));
        let found =
            going().find(|term| if is_whole { term.1.abs() == Number::ONE } else { !(self.is_integer)(term.0) });
        found.map(|term| term.0)
    }

    /// A bound on integers alone, with a whole constant and not strict.
    fn rounded(&self, bound: &Inequality) -> Option<Inequality> {
        let Linear { terms, constant } = &bound.sum;
        let constant = if bound.strict { &constant.floor() + &Number::ONE } else { constant.ceil() };
        let is_whole = terms.iter().all(|term| (self.is_integer)(term.0));
        is_whole.then(|| Inequality { sum: Linear { terms: terms.clone(), constant }, strict: false })
    }

    /// What stands for the bounds that have the node.
    fn without(&self, lit: Lit, mut bounds: Vec<Inequality>) -> Vec<Inequality> {
        let factor = |bound: &Inequality| bound.sum.factor(lit).cloned().unwrap_or_default();
        let above = bounds.iter().filter(|bound| factor(bound).is_positive()).count();
        if above == 0 || above == bounds.len() {
            return Vec::new();
        } else if (self.is_integer)(lit) {
            let plain = |bound: &Inequality| self.rounded(bound).filter(|_| factor(bound).abs() == Number::ONE);
            let Some(rounded) = bounds.iter().map(plain).collect() else {
                let fixed = |other: Lit| (other == lit).then(|| Linear::constant((self.value)(lit).number));
                return bounds.iter().map(|bound| Inequality { sum: bound.sum.substituted(fixed), ..*bound }).collect();
            };
            bounds = rounded;
        }
        let (upper, lower): (Vec<_>, Vec<_>) = bounds.iter().partition(|bound| factor(bound).is_positive());
        let (few, many) = if lower.len() <= upper.len() { (lower, upper) } else { (upper, lower) };
        let meets = |bound: &Inequality| Vec::from_iter(many.iter().filter_map(|other| bound.resolved(other, lit)));
        if few.len() * many.len() <= bounds.len() + 6 {
            return few.into_iter().flat_map(meets).collect();
        }
        // The nearest bound on one side stays the nearest, and keeps clear of the other side.
        let scaled = |bound: &Inequality| bound.sum.times(&(&Number::ONE / &factor(bound).abs()));
        let Some(&nearest) = few.iter().max_by_key(|bound| (scaled(bound).at(self.value), bound.strict)) else {
            return Vec::new();
        };
        let behind = |bound: &&Inequality| Inequality {
            sum: scaled(bound).minus(&scaled(nearest)),
            strict: bound.strict && !nearest.strict,
        };
        few.iter().map(behind).chain(meets(nearest)).collect()
    }
}
