//! Sums and bounds like the kernel's, in numbers that are quick to work with.

use super::{Number, Point};
use crate::kernel::{Bound, Circuit, Lit, Sum};
use crate::logic::Rational;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// In the order of their nodes, and none with the factor 0.
    pub terms: Vec<(Lit, Number)>,
    pub constant: Number,
}

impl Linear {
    pub fn of(lit: Lit) -> Linear {
        Linear { terms: vec![(lit, Number::ONE)], constant: Number::ZERO }
    }

    pub fn constant(constant: Number) -> Linear {
        Linear { terms: Vec::new(), constant }
    }

    pub fn factor(&self, lit: Lit) -> Option<&Number> {
        self.terms.iter().find(|term| term.0 >= lit).filter(|term| term.0 == lit).map(|term| &term.1)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: &Number, other: &Linear) -> Linear {
        let (mut terms, mut own) =
            (Vec::with_capacity(self.terms.len() + other.terms.len()), self.terms.iter().peekable());
        for (lit, its) in &other.terms {
            while let Some(term) = own.next_if(|term| term.0 < *lit) {
                terms.push(term.clone());
            }
            let total =
                own.next_if(|term| term.0 == *lit).map_or_else(|| factor * its, |term| &term.1 + &(factor * its));
            terms.extend((!total.is_zero()).then_some((*lit, total)));
        }
        terms.extend(own.cloned());
        Linear { terms, constant: &self.constant + &(factor * &other.constant) }
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.plus(&Number::MINUS_ONE, other)
    }

    pub fn times(&self, factor: &Number) -> Linear {
        Linear::default().plus(factor, self)
    }

    pub fn at(&self, mut value: impl FnMut(Lit) -> Point) -> Point {
        let mut total = Point::at(self.constant.clone());
        self.terms.iter().for_each(|(lit, factor)| total.add_times(factor, &value(*lit)));
        total
    }

    /// With each node replaced by the sum that is given for it, if one is.
    pub fn substituted(&self, mut replacement: impl FnMut(Lit) -> Option<Linear>) -> Linear {
        let (mut kept, mut replaced) = (Linear::constant(self.constant.clone()), Vec::new());
        for (lit, factor) in &self.terms {
            replacement(*lit)
                .map_or_else(|| kept.terms.push((*lit, factor.clone())), |other| replaced.push((factor, other)));
        }
        replaced.iter().fold(kept, |total, (factor, other)| total.plus(factor, other))
    }

    /// A positive multiple with whole factors that have no common divisor.
    pub fn primitive(mut self) -> Linear {
        let unit = self.terms.iter().fold(Number::ZERO, |unit, term| unit.common_unit(&term.1));
        if !unit.is_zero() && unit != Number::ONE {
            let numbers = self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.constant]);
            numbers.for_each(|number| *number = &*number / &unit);
        }
        self
    }
}

impl From<&Sum> for Linear {
    fn from(sum: &Sum) -> Linear {
        Linear {
            terms: sum.summands().map(|(lit, factor)| (lit, factor.into())).collect(),
            constant: (&sum.constant).into(),
        }
    }
}

impl From<&Linear> for Sum {
    fn from(sum: &Linear) -> Sum {
        Sum::new(Rational::from(&sum.constant), sum.terms.iter().map(|(lit, factor)| (*lit, factor.into())))
    }
}

/// `sum < 0` if strict, else `sum <= 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inequality {
    pub sum: Linear,
    pub strict: bool,
}

impl Inequality {
    /// What a literal says, if it is an atom or the negation of one.
    pub fn of(circuit: &Circuit, lit: Lit) -> Option<Inequality> {
        Bound::of(circuit, lit).map(|bound| Inequality { sum: (&bound.sum).into(), strict: bound.strict })
    }

    /// The two that say that the sum is 0.
    pub fn equation(sum: Linear) -> [Inequality; 2] {
        [sum.times(&Number::MINUS_ONE), sum].map(|sum| Inequality { sum, strict: false })
    }

    pub fn atom(&self, circuit: &mut Circuit) -> Lit {
        circuit.atom(&(&self.sum).into(), self.strict)
    }

    pub fn opposite(&self) -> Inequality {
        Inequality { sum: self.sum.times(&Number::MINUS_ONE), strict: !self.strict }
    }

    /// Of two bounds on the same sum, the greater is the tighter.
    pub fn tightness(&self) -> (&Number, bool) {
        (&self.sum.constant, self.strict)
    }

    /// Whether it is at least as tight a bound on the same sum.
    pub fn tightens(&self, other: &Inequality) -> bool {
        self.sum.terms == other.sum.terms && self.tightness() >= other.tightness()
    }

    /// What follows from this and a bound from the other side, with the node left out.
    pub fn resolved(&self, other: &Inequality, lit: Lit) -> Option<Inequality> {
        let ratio = self.sum.factor(lit)? / other.sum.factor(lit)?;
        Some(Inequality { sum: self.sum.plus(&-&ratio, &other.sum), strict: self.strict || other.strict })
    }
}

/// The bounds with whole factors; of those on one sum only the tightest, and none that always holds.
pub fn tightest(bounds: impl IntoIterator<Item = Inequality>) -> Vec<Inequality> {
    let primitive = |bound: Inequality| Inequality { sum: bound.sum.primitive(), ..bound };
    let says_something =
        |bound: &Inequality| !bound.sum.terms.is_empty() || !Point::at(bound.sum.constant.clone()).meets(bound.strict);
    let mut bounds = Vec::from_iter(bounds.into_iter().filter(says_something).map(primitive));
    bounds.sort_by(|a, b| (&a.sum.terms, b.tightness()).cmp(&(&b.sum.terms, a.tightness())));
    bounds.dedup_by(|later, first| later.sum.terms == first.sum.terms);
    bounds
}

/// The sums that some bounds, as `tightest` gives them, say are 0; each once.
pub fn equations(bounds: &[Inequality]) -> impl Iterator<Item = &Linear> {
    let is_half = |bound: &&Inequality| {
        let negated = || bound.sum.terms.iter().map(|(lit, factor)| (*lit, -factor));
        let other = || bounds.binary_search_by(|other| other.sum.terms.iter().cloned().cmp(negated())).ok();
        let closes = |other: &Inequality| !other.strict && other.sum.constant == -&bound.sum.constant;
        let is_first = !bound.strict && bound.sum.terms.first().is_some_and(|first| first.1.is_positive());
        is_first && other().is_some_and(|at| closes(&bounds[at]))
    };
    bounds.iter().filter(is_half).map(|bound| &bound.sum)
}

/// The bounds, with each equation among them used to take out a node that `pick` names in it.
pub fn without_equations(mut bounds: Vec<Inequality>, pick: impl Fn(&Linear) -> Option<Lit>) -> Vec<Inequality> {
    let reduce = |mut sum: Linear, pivots: &[(Lit, Linear)]| {
        for (lit, zero) in pivots {
            if let Some(factor) = sum.factor(*lit) {
                sum = sum.plus(factor, zero);
            }
        }
        sum
    };
    loop {
        let mut pivots: Vec<(Lit, Linear)> = Vec::new();
        for sum in equations(&bounds) {
            let sum = reduce(sum.clone(), &pivots).primitive();
            pivots.extend(pick(&sum).and_then(|lit| Some((lit, sum.times(&(&Number::MINUS_ONE / sum.factor(lit)?))))));
        }
        if pivots.is_empty() {
            return bounds;
        }
        bounds = tightest(bounds.into_iter().map(|bound| Inequality { sum: reduce(bound.sum, &pivots), ..bound }));
    }
}
