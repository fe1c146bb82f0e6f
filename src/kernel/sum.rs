//! Linear combinations of the nodes of a circuit. A Boolean node counts as 0 or 1.

use super::Lit;
use crate::logic::{Integer, Rational, decimal};
use dashu_base::Gcd;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Sum {
    #[serde(with = "decimal")]
    pub constant: Rational,
    /// In the order of their nodes, none negated, and none with the factor 0.
    summands: Vec<Summand>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Summand(Lit, #[serde(with = "decimal")] Rational);

impl Sum {
    pub fn new(constant: impl Into<Rational>, summands: impl IntoIterator<Item = (Lit, Rational)>) -> Sum {
        let mut sum = Sum { constant: constant.into(), summands: Vec::new() };
        let mut summands: Vec<(Lit, Rational)> = summands.into_iter().collect();
        summands.sort_by_key(|summand| summand.0);
        for (mut lit, mut factor) in summands {
            if lit.is_negated() {
                sum.constant += &factor;
                (lit, factor) = (!lit, -factor);
            }
            match sum.summands.last_mut() {
                Some(last) if last.0 == lit => last.1 += factor,
                _ => sum.summands.push(Summand(lit, factor)),
            }
        }
        sum.summands.retain(|Summand(lit, factor)| *lit != Lit::FALSE && !factor.is_zero());
        sum
    }

    pub fn constant(value: impl Into<Rational>) -> Sum {
        Sum::new(value, [])
    }

    pub fn of(lit: Lit) -> Sum {
        Sum::new(0, [(lit, Rational::ONE)])
    }

    pub fn summands(&self) -> impl DoubleEndedIterator<Item = (Lit, &Rational)> + Clone {
        self.summands.iter().map(|Summand(lit, factor)| (*lit, factor))
    }

    pub fn as_constant(&self) -> Option<&Rational> {
        self.summands.is_empty().then_some(&self.constant)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: &Rational, other: &Sum) -> Sum {
        // Most factors are 1 or -1, and multiplying fractions is slow.
        let (is_one, is_minus_one) = (factor.is_one(), *factor == Rational::NEG_ONE);
        let scaled = |its: &Rational| {
            if is_one {
                its.clone()
            } else if is_minus_one {
                -its
            } else {
                its * factor
            }
        };
        let own = self.summands().map(|(lit, own)| (lit, own.clone()));
        let constant =
            if other.constant.is_zero() { self.constant.clone() } else { &self.constant + scaled(&other.constant) };
        Sum::new(constant, own.chain(other.summands().map(|(lit, its)| (lit, scaled(its)))))
    }

    pub fn minus(&self, other: &Sum) -> Sum {
        self.plus(&Rational::NEG_ONE, other)
    }

    pub fn times(&self, factor: &Rational) -> Sum {
        Sum::default().plus(factor, self)
    }

    /// The least and the greatest value, if all its nodes are Boolean.
    pub fn bounds(&self) -> (Rational, Rational) {
        let extreme = |pick: fn(Rational, Rational) -> Rational| {
            self.summands().fold(self.constant.clone(), |sum, (_, factor)| sum + pick(factor.clone(), Rational::ZERO))
        };
        (extreme(Ord::min), extreme(Ord::max))
    }
}

/// The largest number of which all these are whole multiples; 1 if they are all 0.
pub fn common_unit<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Rational {
    let gcd = |a: Rational, b: &Rational| {
        let (above, below) = (a.numerator() * b.denominator(), b.numerator() * a.denominator());
        Rational::from_parts(Integer::from(above.gcd(below)), a.denominator() * b.denominator())
    };
    let unit = numbers.into_iter().filter(|number| !number.is_zero()).fold(Rational::ZERO, gcd);
    if unit.is_zero() { Rational::ONE } else { unit }
}
