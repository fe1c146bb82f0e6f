//! Sets of values of reals, as a search finds them and a report draws them.

use super::{Rational, Term};

/// The values that some reals can have together, as a union of convex sets.
#[derive(Clone, Debug)]
pub struct Regions {
    pub axes: Vec<Term>,
    /// Each as a formula, and as sums that are at most 0: a factor for each axis, then a constant.
    pub sets: Vec<(Term, Vec<Vec<Rational>>)>,
    /// No reachable state lies outside them.
    pub complete: bool,
}
