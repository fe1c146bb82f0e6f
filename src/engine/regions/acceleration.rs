//! A step that only adds constants to numbers is taken any number of times at once, so the cost does not depend on
//! how many scans a timer takes.

use super::Reach;
use super::polyhedron::Polyhedron;
use crate::engine::arithmetic::{Inequality, Linear, Number};
use crate::kernel::Lit;
use crate::logic::Map;
use std::ops::Neg;

impl Reach<'_> {
    /// A bound on one number that keeps to a grid can be moved in to the grid.
    pub fn tightened(&self, bounds: &[Inequality]) -> Polyhedron {
        let tighten = |bound: &Inequality| {
            let [(lit, factor)] = &bound.sum.terms[..] else { return None };
            let unit = (self.grid.get(lit)? * factor).abs();
            let steps = &bound.sum.constant / &unit;
            let constant = &unit * &if bound.strict { &steps.floor() + &Number::ONE } else { steps.ceil() };
            Some(Inequality { sum: Linear { constant, terms: bound.sum.terms.clone() }, strict: false })
        };
        Polyhedron::new(bounds.iter().map(|bound| tighten(bound).unwrap_or_else(|| bound.clone())))
    }

    /// If the case sets a number to a constant, or adds one to it: whether it adds, and the constant.
    pub fn change(bounds: &Polyhedron, now: Lit, next: Lit) -> Option<(bool, Number)> {
        bounds.equations().into_iter().find_map(|sum| {
            let Linear { terms, constant } = Linear::of(next).plus(&(&Number::MINUS_ONE / sum.factor(next)?), sum);
            (terms.is_empty() || terms == [(now, Number::ONE)]).then_some((!terms.is_empty(), constant))
        })
    }

    /// Where the case leads from a region if it is taken any number of times, if it only adds constants.
    pub fn accelerated(&self, from: &Polyhedron, step: &Polyhedron) -> Option<Polyhedron> {
        let (mut guard, mut increments) = (step.0.clone(), Map::<Lit, Number>::default());
        for (&now, &next) in &self.numbers {
            let (adds, constant) = Reach::change(step, now, next)?;
            if !adds {
                guard.extend(Inequality::equation(Linear::of(now).minus(&Linear::constant(constant.clone()))));
            }
            increments.insert(now, if adds { constant } else { Number::ZERO });
        }
        increments.values().find(|increment| !increment.is_zero())?;
        let guard = self.tightened(&Polyhedron::new(guard).projected(|lit| increments.contains_key(&lit)).0);
        // In terms of where it ends: it started `count` steps before that, and its last step one before.
        let before = |bounds: &[Inequality], steps: &Linear| {
            let back = |lit: Lit| Some(Linear::of(lit).plus(&increments.get(&lit)?.neg(), steps));
            Vec::from_iter(bounds.iter().map(|bound| Inequality { sum: bound.sum.substituted(back), ..*bound }))
        };
        let (count, one) = (Linear::of(self.count), Linear::constant(Number::ONE));
        let at_least_one = Inequality { sum: one.minus(&count), strict: false };
        let all = [before(&[&from.0[..], &guard.0].concat(), &count), before(&guard.0, &one), vec![at_least_one]];
        Some(Polyhedron::new(all.concat()).projected(|lit| lit != self.count))
    }
}
