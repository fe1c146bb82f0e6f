//! A step that only adds constants to numbers is taken any number of times at once, so the cost does not depend on
//! how many scans a timer takes.

use super::Reach;
use super::polyhedron::{Polyhedron, equation, substituted};
use super::simplex::factor_of;
use crate::kernel::{Bound, Lit, Sum};
use crate::logic::{Map, Rational};

impl Reach<'_> {
    /// A bound on one number that keeps to a grid can be moved in to the grid.
    pub fn tightened(&self, bounds: &[Bound]) -> Polyhedron {
        let tighten = |bound: &Bound| {
            let mut summands = bound.sum.summands();
            let (Some((lit, factor)), None) = (summands.next(), summands.next()) else { return None };
            let unit = dashu_base::Abs::abs(self.grid.get(&lit)? * factor);
            let (steps, mut sum) = (&bound.sum.constant / &unit, bound.sum.clone());
            sum.constant = unit * Rational::from(if bound.strict { steps.floor() + 1 } else { steps.ceil() });
            Some(Bound { sum, strict: false })
        };
        Polyhedron::new(bounds.iter().map(|bound| tighten(bound).unwrap_or_else(|| bound.clone())))
    }

    /// If the case sets a number to a constant, or adds one to it: whether it adds, and the constant.
    pub fn change(bounds: &Polyhedron, now: Lit, next: Lit) -> Option<(bool, Rational)> {
        bounds.equations().into_iter().find_map(|sum| {
            let rest = Sum::of(next).minus(&sum.times(&(Rational::ONE / factor_of(sum, next)?)));
            rest.as_constant()
                .map(|value| (false, value.clone()))
                .or_else(|| Some((true, rest.minus(&Sum::of(now)).as_constant()?.clone())))
        })
    }

    /// Where the case leads from a region if it is taken any number of times, if it only adds constants.
    pub fn accelerated(&self, from: &Polyhedron, step: &Polyhedron) -> Option<Polyhedron> {
        let (mut guard, mut increments) = (step.0.clone(), Map::<Lit, Rational>::default());
        for (&now, &next) in &self.numbers {
            let (adds, constant) = Reach::change(step, now, next)?;
            guard.extend(
                (!adds).then(|| equation(Sum::of(now).minus(&Sum::constant(constant.clone())))).into_iter().flatten(),
            );
            increments.insert(now, if adds { constant } else { Rational::ZERO });
        }
        increments.values().find(|increment| !increment.is_zero())?;
        let guard = self.tightened(&Polyhedron::new(guard).projected(|lit| increments.contains_key(&lit)).0);
        // In terms of where it ends: it started `count` steps before that, and its last step one before.
        let before = |bounds: &[Bound], steps: Sum| -> Vec<Bound> {
            let back = |lit: Lit| Some(Sum::of(lit).plus(&-increments.get(&lit)?.clone(), &steps));
            bounds.iter().map(|bound| Bound { sum: substituted(&bound.sum, back), strict: bound.strict }).collect()
        };
        let at_least_one = Bound { sum: Sum::constant(1).minus(&Sum::of(self.count)), strict: false };
        let all = [
            before(&[&from.0[..], &guard.0].concat(), Sum::of(self.count)),
            before(&guard.0, Sum::constant(1)),
            vec![at_least_one],
        ];
        Some(Polyhedron::new(all.concat()).projected(|lit| lit != self.count))
    }
}
