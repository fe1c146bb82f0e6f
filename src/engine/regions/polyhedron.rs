//! Convex sets of points, as lists of linear bounds, in exact arithmetic.

use super::simplex::{WORK, is_solvable, solve};
use crate::engine::arithmetic::{Inequality, Linear, Number, Point, equations, tightest, without_equations};
use crate::kernel::Lit;
use crate::logic::Map;

#[derive(Clone, Debug, Default)]
pub struct Polyhedron(pub Vec<Inequality>);

/// A value for some nodes. The others are 0.
pub type Values = Map<Lit, Number>;

/// The bounds that give a node the value that another has among these.
pub fn pinned(lit: Lit, like: Lit, values: &Values) -> [Inequality; 2] {
    Inequality::equation(Linear::of(lit).minus(&Linear::constant(values.get(&like).cloned().unwrap_or_default())))
}

impl Polyhedron {
    /// With whole factors, and of the bounds on one sum only the tightest.
    pub fn new(bounds: impl IntoIterator<Item = Inequality>) -> Polyhedron {
        let bounds = tightest(bounds);
        WORK.set(WORK.get() + 2 * bounds.len() as u64);
        Polyhedron(bounds)
    }

    pub fn renamed(&self, names: &Map<Lit, Lit>) -> Polyhedron {
        let sum = |sum: &Linear| sum.substituted(|lit| names.get(&lit).copied().map(Linear::of));
        Polyhedron::new(self.0.iter().map(|bound| Inequality { sum: sum(&bound.sum), ..*bound }))
    }

    pub fn is_empty(&self) -> bool {
        !is_solvable(&self.0)
    }

    pub fn implies(&self, bound: &Inequality) -> bool {
        self.0.iter().any(|own| own.tightens(bound)) || !is_solvable(self.0.iter().chain([&bound.opposite()]))
    }

    pub fn is_within(&self, other: &Polyhedron) -> bool {
        other.0.iter().all(|bound| self.implies(bound))
    }

    /// The sums that it says are 0, each once.
    pub fn equations(&self) -> Vec<&Linear> {
        equations(&self.0).collect()
    }

    /// Without the bounds that follow from the others.
    pub fn pruned(mut self) -> Polyhedron {
        for at in (0..self.0.len()).rev() {
            let bound = self.0.remove(at);
            // Nothing else can hold a node back on this side.
            let is_alone = |(lit, factor): &(Lit, Number)| {
                !self
                    .0
                    .iter()
                    .filter_map(|other| other.sum.factor(*lit))
                    .any(|its| its.is_positive() == factor.is_positive())
            };
            if bound.sum.terms.iter().any(is_alone) || !self.implies(&bound) {
                self.0.insert(at, bound);
            }
        }
        self
    }

    /// Its projection on the nodes that are kept: by equations where there are some, else by Fourier and Motzkin's method.
    pub fn projected(mut self, is_kept: impl Fn(Lit) -> bool) -> Polyhedron {
        self = Polyhedron::new(self.0);
        loop {
            WORK.set(WORK.get() + 3 * self.0.len() as u64);
            self.0 = without_equations(self.0, |sum| sum.terms.iter().map(|term| term.0).rfind(|&lit| !is_kept(lit)));
            let mut signs: Map<Lit, [usize; 2]> = Map::default();
            for (lit, factor) in self.0.iter().flat_map(|bound| &bound.sum.terms).filter(|term| !is_kept(term.0)) {
                signs.entry(*lit).or_default()[usize::from(factor.is_positive())] += 1;
            }
            let Some((&lit, &[below, above])) = signs.iter().min_by_key(|(_, [below, above])| below * above) else {
                return self;
            };
            let upper =
                Vec::from_iter(self.0.extract_if(.., |bound| bound.sum.factor(lit).is_some_and(Number::is_positive)));
            let lower = Vec::from_iter(self.0.extract_if(.., |bound| bound.sum.factor(lit).is_some()));
            let pairs = upper.iter().flat_map(|a| lower.iter().filter_map(|b| a.resolved(b, lit)));
            self = Polyhedron::new(self.0.into_iter().chain(pairs));
            if below * above > 2 * (below + above) {
                self = self.pruned();
            }
        }
    }

    /// The union of the two, if that is convex: the bounds of each that hold of the other, if they let in nothing more.
    pub fn united(&self, other: &Polyhedron) -> Option<Polyhedron> {
        let split = |own: &Polyhedron, other: &Polyhedron| -> (Vec<Inequality>, Vec<Inequality>) {
            own.0.iter().cloned().partition(|bound| other.implies(bound))
        };
        let ((shared, own), (more, its)) = (split(self, other), split(other, self));
        let envelope = [shared, more].concat();
        let has_more =
            |(a, b): (&Inequality, &Inequality)| is_solvable(envelope.iter().chain([&a.opposite(), &b.opposite()]));
        (!own.iter().flat_map(|a| its.iter().map(move |b| (a, b))).any(has_more))
            .then(|| Polyhedron::new(envelope).pruned())
    }

    /// Whether the two differ in their constants alone.
    pub fn has_shape_of(&self, other: &Polyhedron) -> bool {
        let is_among = |bound: &Inequality| other.0.iter().any(|its| its.sum.terms == bound.sum.terms);
        self.0.len() == other.0.len() && self.0.iter().all(is_among)
    }

    pub fn has(&self, values: &Values) -> bool {
        let value = |lit: Lit| Point::at(values.get(&lit).cloned().unwrap_or_default());
        self.0.iter().all(|bound| bound.sum.at(value).meets(bound.strict))
    }

    /// What is left of it outside the other, in convex pieces.
    pub fn without(&self, other: &Polyhedron) -> Vec<Polyhedron> {
        if !is_solvable(self.0.iter().chain(&other.0)) {
            return vec![self.clone()];
        }
        let piece = |at: usize| Polyhedron::new([&self.0[..], &other.0[..at], &[other.0[at].opposite()]].concat());
        (0..other.0.len())
            .filter(|&at| !self.implies(&other.0[at]))
            .map(piece)
            .filter(|piece| !piece.is_empty())
            .collect()
    }

    pub fn point(&self) -> Option<Values> {
        let (solution, nodes) = (solve(&self.0)?, self.0.iter().flat_map(|bound| &bound.sum.terms).map(|term| term.0));
        let points = Map::from_iter(nodes.map(|lit| (lit, solution.value(&Linear::of(lit)))));
        let with =
            |size: Number| points.iter().map(|(&lit, point)| (lit, &point.number + &(&point.nudge * &size))).collect();
        let sizes = std::iter::successors(Some(Number::ONE), |size| Some(size / &Number::from(10)));
        sizes.take(200).map(with).find(|values| self.has(values))
    }
}
