//! Convex sets of points, as lists of linear bounds, in exact arithmetic.

use super::simplex::{self, Point, WORK, factor_of, is_solvable};
use crate::kernel::{Bound, Lit, Sum, common_unit};
use crate::logic::{Map, Rational, Set};

#[derive(Clone, Debug, Default)]
pub struct Polyhedron(pub Vec<Bound>);

pub fn opposite(bound: &Bound) -> Bound {
    Bound { sum: bound.sum.times(&Rational::NEG_ONE), strict: !bound.strict }
}

/// The two bounds that say that the sum is 0.
pub fn equation(sum: Sum) -> [Bound; 2] {
    [sum.times(&Rational::NEG_ONE), sum].map(|sum| Bound { sum, strict: false })
}

pub fn linear_part(sum: &Sum) -> Sum {
    let mut linear = sum.clone();
    linear.constant = Rational::ZERO;
    linear
}

pub fn admits(bound: &Bound, (value, nudge): Point) -> bool {
    value < Rational::ZERO
        || (value.is_zero() && nudge <= if bound.strict { Rational::NEG_ONE } else { Rational::ZERO })
}

pub fn solve(bounds: &[Bound]) -> Option<simplex::Solution> {
    WORK.set(WORK.get() + 20);
    simplex::solve(bounds).ok()
}

/// The sum with each node replaced by the sum that is given for it, if one is.
pub fn substituted(sum: &Sum, replacement: impl Fn(Lit) -> Option<Sum>) -> Sum {
    let (mut kept, mut replaced) = (Vec::new(), Vec::new());
    for (lit, factor) in sum.summands() {
        replacement(lit).map_or_else(|| kept.push((lit, factor.clone())), |other| replaced.push((factor, other)));
    }
    replaced.iter().fold(Sum::new(sum.constant.clone(), kept), |total, (factor, other)| total.plus(factor, other))
}

impl Polyhedron {
    /// With whole factors, and of the bounds on one sum only the tightest.
    pub fn new(bounds: impl IntoIterator<Item = Bound>) -> Polyhedron {
        let mut tightest: Map<Sum, Bound> = Map::default();
        for Bound { sum, strict } in bounds {
            let is_plain = sum.summands().all(|each| each.1.is_int())
                && sum.summands().any(|each| each.1.is_one() || *each.1 == Rational::NEG_ONE);
            let unit = if is_plain { Rational::ONE } else { common_unit(sum.summands().map(|summand| summand.1)) };
            let bound = Bound { sum: if unit.is_one() { sum } else { sum.times(&(Rational::ONE / unit)) }, strict };
            if bound.sum.as_constant().is_none_or(|constant| !admits(&bound, (constant.clone(), Rational::ZERO))) {
                let known = tightest.entry(linear_part(&bound.sum)).or_insert_with(|| bound.clone());
                if (&known.sum.constant, known.strict) < (&bound.sum.constant, bound.strict) {
                    *known = bound;
                }
            }
        }
        WORK.set(WORK.get() + 4 * tightest.len() as u64);
        Polyhedron(tightest.into_values().collect())
    }

    pub fn is_empty(&self) -> bool {
        !is_solvable(&self.0)
    }

    pub fn implies(&self, bound: &Bound) -> bool {
        let is_tighter = |own: &Bound| {
            own.sum.summands().eq(bound.sum.summands())
                && (&own.sum.constant, own.strict) >= (&bound.sum.constant, bound.strict)
        };
        self.0.iter().any(is_tighter) || !is_solvable(self.0.iter().chain([&opposite(bound)]))
    }

    pub fn is_within(&self, other: &Polyhedron) -> bool {
        other.0.iter().all(|bound| self.implies(bound))
    }

    /// The sums that it says are 0, each once.
    pub fn equations(&self) -> Vec<&Sum> {
        let closed: Set<&Sum> = self.0.iter().filter(|bound| !bound.strict).map(|bound| &bound.sum).collect();
        let is_first_half = |sum: &&Sum| sum.summands().next().is_some_and(|first| *first.1 > Rational::ZERO);
        closed
            .iter()
            .copied()
            .filter(is_first_half)
            .filter(|sum| closed.contains(&sum.times(&Rational::NEG_ONE)))
            .collect()
    }

    /// Without the bounds that follow from the others.
    pub fn pruned(mut self) -> Polyhedron {
        for at in (0..self.0.len()).rev() {
            let bound = self.0.remove(at);
            if !self.implies(&bound) {
                self.0.insert(at, bound);
            }
        }
        self
    }

    /// Its projection on the nodes that are kept: by equations where there are some, else by Fourier and Motzkin's method.
    pub fn projected(mut self, is_kept: impl Fn(Lit) -> bool) -> Polyhedron {
        loop {
            let solved = |sum: &Sum| {
                sum.summands()
                    .rfind(|summand| !is_kept(summand.0))
                    .map(|(lit, factor)| (lit, sum.times(&(Rational::NEG_ONE / factor))))
            };
            let mut pivots: Vec<(Lit, Sum)> = Vec::new();
            let reduce = |sum: &Sum, pivots: &[(Lit, Sum)]| {
                pivots.iter().fold(sum.clone(), |sum, (lit, zero)| {
                    factor_of(&sum, *lit).map(|factor| sum.plus(factor, zero)).unwrap_or(sum)
                })
            };
            for sum in self.equations() {
                pivots.extend(solved(&reduce(sum, &pivots)));
            }
            if !pivots.is_empty() {
                self = Polyhedron::new(
                    self.0.iter().map(|bound| Bound { sum: reduce(&bound.sum, &pivots), strict: bound.strict }),
                );
                continue;
            }
            let mut signs: Map<Lit, [usize; 2]> = Map::default();
            for (lit, factor) in
                self.0.iter().flat_map(|bound| bound.sum.summands()).filter(|summand| !is_kept(summand.0))
            {
                signs.entry(lit).or_default()[usize::from(*factor > Rational::ZERO)] += 1;
            }
            let Some((&lit, &[below, above])) = signs.iter().min_by_key(|(_, [below, above])| below * above) else {
                return self;
            };
            let (with, without): (Vec<Bound>, Vec<Bound>) =
                self.0.into_iter().partition(|bound| factor_of(&bound.sum, lit).is_some());
            let side = |upper: bool| {
                with.iter().filter_map(move |bound| {
                    Some((bound, factor_of(&bound.sum, lit).filter(|factor| (**factor > Rational::ZERO) == upper)?))
                })
            };
            let pairs = side(true).flat_map(|(a, up)| {
                side(false).map(move |(b, down)| Bound {
                    sum: a.sum.plus(&-(up / down), &b.sum),
                    strict: a.strict || b.strict,
                })
            });
            self = Polyhedron::new(without.into_iter().chain(pairs));
            if below * above > 2 * (below + above) {
                self = self.pruned();
            }
        }
    }

    /// The union of the two, if that is convex: the bounds of each that hold of the other, if they let in nothing more.
    pub fn united(&self, other: &Polyhedron) -> Option<Polyhedron> {
        let split = |own: &Polyhedron, other: &Polyhedron| -> (Vec<Bound>, Vec<Bound>) {
            own.0.iter().cloned().partition(|bound| other.implies(bound))
        };
        let ((shared, own), (more, its)) = (split(self, other), split(other, self));
        let envelope = [shared, more].concat();
        let has_more = |(a, b): (&Bound, &Bound)| is_solvable(envelope.iter().chain([&opposite(a), &opposite(b)]));
        (!own.iter().flat_map(|a| its.iter().map(move |b| (a, b))).any(has_more))
            .then(|| Polyhedron::new(envelope).pruned())
    }

    /// Whether the two differ in their constants alone.
    pub fn has_shape_of(&self, other: &Polyhedron) -> bool {
        let is_among = |bound: &Bound| other.0.iter().any(|its| its.sum.summands().eq(bound.sum.summands()));
        self.0.len() == other.0.len() && self.0.iter().all(is_among)
    }

    pub fn has(&self, point: &Map<Lit, Rational>) -> bool {
        let value = |sum: &Sum| {
            sum.summands().fold(sum.constant.clone(), |total, (lit, factor)| {
                total + factor * point.get(&lit).unwrap_or(&Rational::ZERO)
            })
        };
        self.0.iter().all(|bound| admits(bound, (value(&bound.sum), Rational::ZERO)))
    }

    /// What is left of it outside the other, in convex pieces.
    pub fn without(&self, other: &Polyhedron) -> Vec<Polyhedron> {
        if !is_solvable(self.0.iter().chain(&other.0)) {
            return vec![self.clone()];
        }
        let piece = |at: usize| Polyhedron::new([&self.0[..], &other.0[..at], &[opposite(&other.0[at])]].concat());
        (0..other.0.len())
            .filter(|&at| !self.implies(&other.0[at]))
            .map(piece)
            .filter(|piece| !piece.is_empty())
            .collect()
    }

    /// Some point of it. A node that is absent is 0.
    pub fn point(&self) -> Option<Map<Lit, Rational>> {
        let solution = solve(&self.0)?;
        let at = |sum: &Sum, distance: &Rational| {
            Some(solution.value(sum)).map(|(value, nudge)| value + nudge * distance).unwrap_or_default()
        };
        let suits =
            |distance: &Rational| self.0.iter().all(|bound| admits(bound, (at(&bound.sum, distance), Rational::ZERO)));
        let distance = (0..200).map(|places| Rational::from(10).pow(-places)).find(suits)?;
        Some(
            self.0
                .iter()
                .flat_map(|bound| bound.sum.summands())
                .map(|(lit, _)| (lit, at(&Sum::of(lit), &distance)))
                .collect(),
        )
    }
}
