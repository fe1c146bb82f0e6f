//! The atoms of a circuit as bounds for the simplex method, and its conflicts as lemmas for the kernel.

use super::simplex::{Conflict, Side, Simplex};
use super::{Number, Point, linear_part};
use crate::kernel::{Case, Circuit, Factor, Lit, Node, Sum};
use crate::logic::{Rational, Set};
use rustc_hash::FxHashMap;

/// A clause of atoms, and why it holds.
pub struct Lemma {
    pub clause: Vec<Lit>,
    pub cases: Vec<Case>,
}

impl Lemma {
    /// The atoms of the conflict cannot all hold.
    pub fn of(conflict: &Conflict) -> Lemma {
        let factors = conflict.iter().enumerate().map(|(at, each)| Factor(at as u32, (&each.1).into()));
        Lemma {
            clause: conflict.iter().map(|each| !Lit(each.0)).collect(),
            cases: vec![Case::Farkas(factors.collect())],
        }
    }
}

struct Atom {
    variable: usize,
    /// The variable is at most this if the atom holds, and at least that if it fails.
    most: Point,
    least: Point,
}

#[derive(Default)]
pub struct Theory {
    pub(super) simplex: Simplex,
    /// What each variable of the simplex stands for.
    pub(super) sums: Set<Sum>,
    /// The plain variables that must be whole.
    pub(super) integers: Vec<usize>,
    of_nodes: FxHashMap<usize, usize>,
    atoms: Vec<Atom>,
    /// For each node, its place among the atoms.
    places: Vec<Option<u32>>,
    /// For each variable, its atoms from the tightest to the loosest.
    ladders: Vec<Vec<Lit>>,
}

impl Theory {
    /// The variable for a sum with no constant.
    pub(super) fn variable(&mut self, circuit: &Circuit, sum: Sum) -> usize {
        if let Some(known) = self.sums.get_index_of(&sum) {
            return known;
        }
        let mut definition = Vec::new();
        match Vec::from_iter(sum.summands())[..] {
            [(lit, factor)] if factor.is_one() => {
                self.of_nodes.insert(lit.node(), self.sums.len());
                self.integers.extend(circuit.is_integer(&sum).then_some(self.sums.len()));
            }
            ref summands => {
                for &(lit, factor) in summands {
                    let known = self.of_nodes.get(&lit.node()).copied();
                    definition.push((known.unwrap_or_else(|| self.variable(circuit, Sum::of(lit))), factor.into()));
                }
            }
        }
        self.sums.insert(sum);
        self.ladders.push(Vec::new());
        self.simplex.add_variable(definition)
    }

    fn atom(&self, lit: Lit) -> Option<&Atom> {
        Some(&self.atoms[(*self.places.get(lit.node())?)? as usize])
    }

    pub fn knows(&self, lit: Lit) -> bool {
        self.atom(lit).is_some()
    }

    /// Takes in a new atom. Of two bounds on one sum the tighter implies the other: the lemmas say so of its neighbours.
    pub fn add_atom(&mut self, circuit: &Circuit, node: usize) -> Vec<Conflict> {
        let (Node::Atom { sum, strict }, lit) = (circuit.node(node), Lit::of(node)) else { return Vec::new() };
        let (variable, number) = (self.variable(circuit, linear_part(sum)), -&Number::from(&sum.constant));
        let most = Point { number: number.clone(), nudge: if *strict { Number::MINUS_ONE } else { Number::ZERO } };
        let least = match !strict && circuit.is_integer(sum) {
            true => Point::at(&number + &Number::ONE),
            false => Point { number, nudge: &most.nudge + &Number::ONE },
        };
        let at =
            self.ladders[variable].partition_point(|&other| self.atom(other).is_some_and(|other| other.most < most));
        self.places.resize(self.places.len().max(node + 1), None);
        self.places[node] = Some(self.atoms.len() as u32);
        self.atoms.push(Atom { variable, most, least });
        let ladder = &mut self.ladders[variable];
        ladder.insert(at, lit);
        let around = &ladder[at.saturating_sub(1)..ladder.len().min(at + 2)];
        around.windows(2).map(|pair| vec![(pair[0].0, Number::ONE), ((!pair[1]).0, Number::ONE)]).collect()
    }

    /// Makes a literal hold, if it is an atom.
    pub fn assume(&mut self, lit: Lit) -> Result<(), Conflict> {
        let Some(&Some(place)) = self.places.get(lit.node()) else { return Ok(()) };
        let Atom { variable, most, least } = &self.atoms[place as usize];
        match lit.is_negated() {
            false => self.simplex.restrict(*variable, Side::Upper, most, lit.0),
            true => self.simplex.restrict(*variable, Side::Lower, least, lit.0),
        }
    }

    /// Finds a solution in the reals.
    pub fn check(&mut self) -> Result<(), Conflict> {
        self.simplex.check()
    }

    pub fn mark(&self) -> usize {
        self.simplex.mark()
    }

    pub fn undo(&mut self, mark: usize) {
        self.simplex.undo(mark);
    }

    pub fn bytes(&self) -> u64 {
        self.simplex.bytes()
    }

    pub fn work(&self) -> u64 {
        self.simplex.work / 4
    }

    /// Whether the present values satisfy the literal, if it is an atom.
    pub fn suggests(&self, lit: Lit) -> Option<bool> {
        self.atom(lit).map(|atom| (self.simplex.value(atom.variable) <= atom.most) != lit.is_negated())
    }

    /// The present value of a numeric node. One that no atom has is 0.
    pub fn value(&self, node: usize) -> Point {
        self.of_nodes.get(&node).map_or(Point::ZERO, |&variable| self.simplex.value(variable))
    }

    /// The values of the present solution as plain numbers.
    pub fn solution(&self) -> impl Fn(usize) -> Rational {
        let infinitesimal = self.simplex.infinitesimal();
        move |node| {
            let Point { number, nudge } = self.value(node);
            Rational::from(&(&number + &(&nudge * &infinitesimal)))
        }
    }
}
