//! Finds short promises of one module that rule a scenario out.
//!
//! Each step of the scenario is a conjunction of conditions. If the module alone forbids it, the fewest of them that it
//! forbids are a promise. A table of the steps that it has been seen to take, in simulations and in the counterexamples to
//! earlier guesses, spares most of the searches.

use super::promise::{Literal, Promise};
use super::vocabulary::{Atom, Tense};
use crate::annotated::Instance;
use crate::engine::Effort;
use crate::logic::{Run, Set, Term, Value};
use crate::prove::Prover;
use crate::prove::facts::select::{Decision, Setting};
use crate::prove::runs::simulate::samples;
use crate::prove::runs::{shortest_prefix, whole_loop, written_out};

const SIMULATIONS: u64 = 8;
/// Among up to so many conditions, all triples are tried.
const MAX_FOR_TRIPLES: usize = 250;
/// How many promises of the least size one scenario gives.
const MAX_PROMISES: usize = 4;

/// The index of an atom, and whether it holds.
type Cube = Vec<(usize, bool)>;

pub struct Learner<'a> {
    prover: &'a Prover<'a>,
    unit: usize,
    atoms: Vec<Atom>,
    /// For each atom, the steps in which it fails and those in which it holds, as bits.
    seen: Vec<[Vec<u64>; 2]>,
    steps: usize,
    /// Runs of the module that have broken a guess about the far future.
    lassos: Vec<Run>,
    pub effort: Effort,
    /// How many searches are left.
    pub fuel: usize,
}

/// Each way to choose so many of the items, in their order.
fn subsets<T: Copy>(items: &[T], size: usize, chosen: &mut Vec<T>, visit: &mut impl FnMut(&[T]) -> bool) -> bool {
    if size == 0 {
        return visit(chosen);
    }
    (0..items.len()).all(|at| {
        chosen.push(items[at]);
        let goes_on = subsets(&items[at + 1..], size - 1, chosen, visit);
        chosen.pop();
        goes_on
    })
}

impl<'a> Learner<'a> {
    pub fn new(prover: &'a Prover<'a>, unit: usize, atoms: Vec<Atom>) -> Learner<'a> {
        let (seen, module) = (vec![Default::default(); atoms.len()], &prover.script.units[unit].module);
        let mut learner = Learner {
            prover,
            unit,
            atoms,
            seen,
            steps: 0,
            lassos: Vec::new(),
            effort: Effort::MEDIUM,
            fuel: usize::MAX,
        };
        samples(module, SIMULATIONS).for_each(|run| learner.observe(&run));
        learner
    }

    /// What is known of the atoms in each given state.
    fn cubes(&self, run: &Run, lift: impl Fn(Term) -> Term) -> Vec<Cube> {
        let columns = run.values_of(&Vec::from_iter(self.atoms.iter().map(|atom| lift(atom.term))));
        let cube = |time: usize| {
            columns
                .iter()
                .enumerate()
                .filter_map(|(at, column)| Some((at, column[time].as_ref().and_then(Value::as_bool)?)))
                .collect()
        };
        (0..run.states.len()).map(cube).collect()
    }

    fn observe(&mut self, run: &Run) {
        for cube in self.cubes(run, |term| term) {
            let (word, bit) = (self.steps / 64, self.steps % 64);
            self.seen.iter_mut().flatten().for_each(|bits| bits.resize(word + 1, 0));
            cube.into_iter().for_each(|(at, holds)| self.seen[at][usize::from(holds)][word] |= 1 << bit);
            self.steps += 1;
        }
    }

    fn is_seen(&self, cube: &[(usize, bool)]) -> bool {
        let in_word = |word: usize| {
            cube.iter().fold(u64::MAX, |bits, &(at, holds)| bits & self.seen[at][usize::from(holds)][word])
        };
        (0..self.steps.div_ceil(64)).any(|word| in_word(word) != 0)
    }

    fn literals(&self, cube: &[(usize, bool)]) -> Vec<Literal<'_>> {
        cube.iter().map(|&(at, holds)| Literal(&self.atoms[at], holds)).collect()
    }

    /// Whether the module alone is proved to keep the formula.
    pub fn keeps(&mut self, formula: Term) -> bool {
        let Some(fuel) = self.fuel.checked_sub(1) else { return false };
        self.fuel = fuel;
        match self.prover.decide(Setting { takes_prefix: true, ..self.prover.bare(self.unit, self.effort) }, formula) {
            Decision::Proved(..) => return true,
            Decision::Run(run) => match shortest_prefix(&run, |run| run.satisfies(formula) == Some(false)) {
                Some(path) => self.observe(&written_out(&path)),
                None => self.lassos.push(run),
            },
            _ => {}
        }
        false
    }

    fn forbids(&mut self, cube: &[(usize, bool)]) -> bool {
        cube.iter().any(|&(at, _)| self.atoms[at].is_own)
            && !self.is_seen(cube)
            && self.keeps(Term::all(self.literals(cube).into_iter().map(Literal::term)).negated().always())
    }

    fn promise(&mut self, cube: &[(usize, bool)]) -> Promise {
        let is_present = |&(at, _): &(usize, bool)| self.atoms[at].tense == Tense::Present;
        if let (&[one, other], true) = (cube, cube.iter().all(is_present))
            && self.forbids(&[(one.0, !one.1), (other.0, !other.1)])
        {
            let literals = self.literals(cube);
            return Promise::tied(self.unit, literals[0], literals[1]);
        }
        Promise::never(self.unit, &self.literals(cube))
    }

    /// Drops the conditions that it can do without, those that are hardest to read first.
    fn shortened(&mut self, mut cube: Cube) -> Cube {
        for at in (0..cube.len()).rev() {
            let literal = cube.remove(at);
            if !self.forbids(&cube) {
                cube.insert(at, literal);
            }
        }
        cube
    }

    /// A promise says one thing of how an output changes, and does not say how it does not.
    fn with_one_change(&self, cube: &Cube) -> Vec<Cube> {
        let (changes, rest): (Cube, Cube) = cube.iter().partition(|&&(at, _)| self.atoms[at].tense == Tense::Change);
        let each = changes.into_iter().filter(|change| !change.1).map(|change| [&[change], &rest[..]].concat());
        Some(Vec::from_iter(each)).filter(|all| !all.is_empty()).unwrap_or(vec![rest])
    }

    /// Promises that the scenario of the whole breaks, where the instance is one of this module.
    pub fn against(&mut self, at: &Instance<'_>, run: &Run) -> Vec<Promise> {
        let cubes =
            Set::from_iter(self.cubes(run, |term| at.lift(term)).iter().flat_map(|cube| self.with_one_change(cube)));
        let forbidden = Vec::from_iter(cubes.into_iter().filter(|cube| self.forbids(cube)).take(3));
        for size in 1..=3 {
            let mut found: Vec<Cube> = Vec::new();
            for cube in forbidden.iter().filter(|cube| size < 3 || cube.len() <= MAX_FOR_TRIPLES) {
                let (start, rest): (Cube, Cube) =
                    cube.iter().partition(|&&(at, _)| self.atoms[at].tense == Tense::Start);
                subsets(&rest, size, &mut Vec::new(), &mut |chosen| {
                    // What holds of every state is not also promised of every next one.
                    let is_shifted = chosen.iter().all(|&(at, _)| self.atoms[at].tense == Tense::Next);
                    let in_the_first = Some([&start[..], chosen].concat()).filter(|_| {
                        start.iter().all(|own| own.1)
                            && chosen.iter().all(|&(at, _)| self.atoms[at].tense == Tense::Present)
                    });
                    let ways = Some(chosen.to_vec()).filter(|_| !is_shifted).into_iter().chain(in_the_first);
                    found.extend(ways.into_iter().find(|way| self.forbids(way)));
                    found.len() < MAX_PROMISES
                });
                if !found.is_empty() {
                    return found.iter().map(|cube| self.promise(cube)).collect();
                }
            }
        }
        let shortened = forbidden.into_iter().next().map(|cube| self.shortened(cube));
        shortened.iter().map(|cube| self.promise(cube)).collect()
    }

    /// A promise about the far future that the loop of the scenario breaks.
    pub fn against_the_loop(&mut self, at: &Instance<'_>, run: &Run) -> Vec<Promise> {
        let Some(start) = whole_loop(run) else { return Vec::new() };
        let (atoms, cubes) = (self.atoms.clone(), self.cubes(run, |term| at.lift(term)));
        let present = cubes[start..].iter().flatten().filter(|&&(at, _)| atoms[at].tense == Tense::Present);
        let occurring = Set::from_iter(present.copied());
        let stuck = occurring.iter().filter(|&&(at, holds)| atoms[at].is_own && !occurring.contains(&(at, !holds)));
        let responses = Vec::from_iter(stuck.map(|&(at, holds)| Literal(&atoms[at], !holds)));
        let requests = [None].into_iter().chain(occurring.iter().map(|&(at, holds)| Some(Literal(&atoms[at], holds))));
        let unit = self.unit;
        let guesses = requests.flat_map(|request| {
            responses.iter().flat_map(move |&response| Promise::eventually(unit, request, response))
        });
        let is_kept = |guess: &Promise| {
            self.lassos.iter().all(|lasso| lasso.satisfies(guess.formula) != Some(false)) && self.keeps(guess.formula)
        };
        guesses.filter(is_kept).take(MAX_PROMISES).collect()
    }
}
