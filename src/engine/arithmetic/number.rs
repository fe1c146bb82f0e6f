//! Exact fractions that stay in machine words for as long as they fit.

use crate::logic::Rational;
use dashu_base::Gcd;
use std::cmp::Ordering;
use std::num::NonZeroI64;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// In lowest terms, and large only if it has to be, so equal numbers are alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    /// The numerator, which is not `i64::MIN`, and the positive denominator.
    Small(i64, NonZeroI64),
    Large(Box<Rational>),
}

const UNIT: NonZeroI64 = NonZeroI64::new(1).expect("1 is not 0");

impl Number {
    pub const ZERO: Number = Number::Small(0, UNIT);
    pub const ONE: Number = Number::Small(1, UNIT);
    pub const MINUS_ONE: Number = Number::Small(-1, UNIT);

    /// The denominator must be positive.
    #[inline]
    fn fraction(above: i64, below: i64) -> Option<Number> {
        if above == i64::MIN {
            return None;
        } else if below == 1 {
            return Some(Number::Small(above, UNIT));
        }
        let common = above.unsigned_abs().gcd(below.unsigned_abs()) as i64;
        Some(Number::Small(above / common, NonZeroI64::new(below / common)?))
    }

    #[inline]
    fn parts(&self) -> Option<(i64, i64)> {
        if let Number::Small(above, below) = self { Some((*above, below.get())) } else { None }
    }

    #[cold]
    fn in_full(&self, other: &Number, operation: fn(Rational, Rational) -> Rational) -> Number {
        Number::from(&operation(self.into(), other.into()))
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Number::Small(0, _))
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        match self {
            Number::Small(above, _) => *above > 0,
            Number::Large(number) => **number > Rational::ZERO,
        }
    }

    pub fn is_whole(&self) -> bool {
        match self {
            Number::Small(_, below) => *below == UNIT,
            Number::Large(number) => number.is_int(),
        }
    }

    pub fn abs(&self) -> Number {
        if self.is_positive() { self.clone() } else { -self }
    }

    /// The largest number of which both are whole multiples.
    pub fn common_unit(&self, other: &Number) -> Number {
        let gcd = |a: i64, b: i64| a.unsigned_abs().gcd(b.unsigned_abs()) as i64;
        let small = || match (self.parts()?, other.parts()?) {
            ((0, _), _) => Some(other.abs()),
            ((1, 1), (_, 1)) => Some(Number::ONE),
            ((a, b), (c, d)) => Number::fraction(gcd(a, c), (b / gcd(b, d)).checked_mul(d)?),
        };
        small().unwrap_or_else(|| self.in_full(other, |a, b| crate::kernel::common_unit([&a, &b])))
    }

    pub fn ceil(&self) -> Number {
        -&self.neg().floor()
    }

    pub fn floor(&self) -> Number {
        match self {
            Number::Small(above, below) => Number::Small(above.div_euclid(below.get()), UNIT),
            Number::Large(number) => Number::from(&Rational::from(number.floor())),
        }
    }
}

impl From<i32> for Number {
    fn from(number: i32) -> Number {
        Number::Small(number.into(), UNIT)
    }
}

impl Default for Number {
    fn default() -> Number {
        Number::ZERO
    }
}

impl From<&Rational> for Number {
    fn from(number: &Rational) -> Number {
        let small = || {
            let above = i64::try_from(number.numerator()).ok().filter(|&above| above != i64::MIN)?;
            Some(Number::Small(above, NonZeroI64::new(number.denominator().try_into().ok()?)?))
        };
        small().unwrap_or_else(|| Number::Large(Box::new(number.clone())))
    }
}

impl From<&Number> for Rational {
    fn from(number: &Number) -> Rational {
        match number {
            Number::Small(above, UNIT) => Rational::from(*above),
            Number::Small(above, below) => Rational::from_parts((*above).into(), below.unsigned_abs().get().into()),
            Number::Large(number) => (**number).clone(),
        }
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        match self {
            Number::Small(above, below) => Number::Small(-above, *below),
            Number::Large(number) => Number::Large(Box::new(-&**number)),
        }
    }
}

impl Add for &Number {
    type Output = Number;

    #[inline]
    fn add(self, other: &Number) -> Number {
        let small = || match (self.parts()?, other.parts()?) {
            ((a, b), (c, d)) if b == d => Number::fraction(a.checked_add(c)?, b),
            ((a, b), (c, d)) => Number::fraction(a.checked_mul(d)?.checked_add(c.checked_mul(b)?)?, b.checked_mul(d)?),
        };
        small().unwrap_or_else(|| self.in_full(other, Add::add))
    }
}

impl Sub for &Number {
    type Output = Number;

    #[inline]
    fn sub(self, other: &Number) -> Number {
        self.add(&other.neg())
    }
}

impl Mul for &Number {
    type Output = Number;

    #[inline]
    fn mul(self, other: &Number) -> Number {
        let small = || match (self.parts()?, other.parts()?) {
            ((0, _), _) | (_, (0, _)) => Some(Number::ZERO),
            ((a, b), (c, d)) => Number::fraction(a.checked_mul(c)?, b.checked_mul(d)?),
        };
        small().unwrap_or_else(|| self.in_full(other, Mul::mul))
    }
}

impl Div for &Number {
    type Output = Number;

    fn div(self, other: &Number) -> Number {
        let small = || {
            let ((a, b), (c, d)) = (self.parts()?, other.parts().filter(|parts| parts.0 != 0)?);
            Number::fraction(a.checked_mul(d * c.signum())?, b.checked_mul(c.abs())?)
        };
        small().unwrap_or_else(|| self.in_full(other, Div::div))
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match self.parts().zip(other.parts()) {
            Some(((a, b), (c, d))) => (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b))),
            None => Rational::from(self).cmp(&other.into()),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A number, moved by a multiple of an infinitesimal. With it, `x < 1` can be kept as a bound that is not strict.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub number: Number,
    pub nudge: Number,
}

impl Point {
    pub const ZERO: Point = Point::at(Number::ZERO);

    pub const fn at(number: Number) -> Point {
        Point { number, nudge: Number::ZERO }
    }

    /// Adds `factor * other`.
    #[inline]
    pub fn add_times(&mut self, factor: &Number, other: &Point) {
        if !other.number.is_zero() {
            self.number = &self.number + &(factor * &other.number);
        }
        if !other.nudge.is_zero() {
            self.nudge = &self.nudge + &(factor * &other.nudge);
        }
    }

    pub fn minus(&self, other: &Point) -> Point {
        Point { number: &self.number - &other.number, nudge: &self.nudge - &other.nudge }
    }

    pub fn times(&self, factor: &Number) -> Point {
        Point { number: &self.number * factor, nudge: &self.nudge * factor }
    }

    pub fn is_whole(&self) -> bool {
        self.number.is_whole() && self.nudge.is_zero()
    }

    pub fn floor(&self) -> Number {
        let is_just_below = self.number.is_whole() && self.nudge < Number::ZERO;
        if is_just_below { &self.number - &Number::ONE } else { self.number.floor() }
    }

    /// Whether it is below 0, or at most 0.
    pub fn meets(&self, strict: bool) -> bool {
        if strict { *self < Point::ZERO } else { *self <= Point::ZERO }
    }
}
