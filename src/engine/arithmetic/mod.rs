//! Linear arithmetic over the reals and the integers, in exact numbers.

mod integers;
mod linear;
mod number;
mod projection;
mod simplex;
mod theory;

pub use integers::Unrefuted;
pub use linear::{Inequality, Linear, equations, tightest, without_equations};
pub use number::{Number, Point};
pub use projection::Projection;
pub use theory::{Lemma, Theory};

use crate::kernel::{Lit, Sum};
use crate::logic::Rational;

/// The factor of a node in a sum, if it has one.
pub fn factor_of(sum: &Sum, lit: Lit) -> Option<&Rational> {
    let last = sum.summands().take_while(|summand| summand.0 <= lit).last();
    last.filter(|summand| summand.0 == lit).map(|summand| summand.1)
}

pub fn linear_part(sum: &Sum) -> Sum {
    let mut linear = sum.clone();
    linear.constant = Rational::ZERO;
    linear
}
