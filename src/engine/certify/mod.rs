//! Turns an invariant into evidence: refutations of the kernel's two questions about it.
//!
//! CaDiCaL refutes the kernel's own clauses and tells how it derived each new one. Where the clauses have a solution
//! that arithmetic forbids, the simplex method finds the bounds that clash, and they become a lemma.

mod integers;

mod tracer;

use super::solver::conjuncts;
use super::solver::{Lifter, configured};
use super::{Deadline, OUT_OF_TIME, Obligation};
use crate::kernel::{Bound, Case, Circuit, Clauses, Evidence, Factor, Invariant, Lit, Node, Refutation, Sum};
use crate::logic::{Map, Rational, Set};
use cadical_sys::{CaDiCal, Status};
use std::cell::RefCell;
use std::rc::Rc;
use tracer::Tracer;

const WRONG: &str = "an engine gave an invariant that does not hold; this is a bug in plantproof, please report it";

pub fn certify(obligation: &Obligation, invariant: Invariant, deadline: &Deadline) -> Result<Evidence, String> {
    let queries = invariant.queries(&obligation.facts, obligation.goal).map_err(|rejected| rejected.0)?;
    let refute = |root: Lit| refute(&queries.circuit, root, deadline);
    Ok(Evidence { base: refute(queries.base)?, step: refute(queries.step)?, invariant })
}

pub fn refute(circuit: &Circuit, root: Lit, deadline: &Deadline) -> Result<Refutation, &'static str> {
    if root == Lit::FALSE {
        return Ok(Refutation::default());
    }
    let clauses = Clauses::of(circuit, root);
    let tracer = Rc::new(RefCell::new(Tracer::default()));
    let mut solver = configured(deadline);
    solver.connect_proof_tracer1(tracer.clone(), true, false);
    let mut refuter = Refuter { circuit, solver, nodes: Set::default(), lemmas: Vec::new(), lifter: Lifter::default() };
    (0..clauses.count()).filter_map(|index| clauses.get(index)).for_each(|clause| refuter.add(clause));
    refuter.order_atoms();
    let cases = cases(circuit, root).into_iter().filter(|case| refuter.nodes.contains(&case.node()));
    for case in Vec::from_iter(cases).into_iter().map(Some).chain([None]) {
        refuter.rule_out(root, case, deadline)?;
    }
    let lit = |literal: i32| Lit::of(refuter.nodes[literal.unsigned_abs() as usize - 1]).negated_if(literal < 0);
    tracer.take().trimmed(clauses.count(), &refuter.lemmas, lit).ok_or(WRONG)
}

/// The ways in which an invariant of many clauses can break. Ruling them out one by one keeps the solver to the point.
fn cases(circuit: &Circuit, root: Lit) -> Vec<Lit> {
    const MANY_CLAUSES: usize = 16;
    let mut ways = Vec::new();
    circuit.node(root.node()).for_operands(|part| ways.extend(part.is_negated().then(|| conjuncts(circuit, !part))));
    let most = ways.into_iter().max_by_key(Vec::len).filter(|clauses| clauses.len() >= MANY_CLAUSES);
    most.into_iter().flatten().rev().map(|clause| !clause).collect()
}

/// A clause of atoms, and why it holds.
type Lemma = (Vec<Lit>, Vec<Case>);

struct Refuter<'a> {
    circuit: &'a Circuit,
    solver: CaDiCal,
    /// The node of each of the solver's variables.
    nodes: Set<usize>,
    lemmas: Vec<Lemma>,
    lifter: Lifter,
}

impl Refuter<'_> {
    fn literal(&mut self, lit: Lit) -> i32 {
        let variable = self.nodes.insert_full(lit.node()).0 as i32 + 1;
        if lit.is_negated() { -variable } else { variable }
    }

    fn add(&mut self, clause: &[Lit]) {
        for &lit in clause {
            let literal = self.literal(lit);
            self.solver.add(literal);
        }
        self.solver.add(0);
    }

    /// Shows that the clauses have no solution, or none in this case.
    fn rule_out(&mut self, root: Lit, case: Option<Lit>, deadline: &Deadline) -> Result<(), &'static str> {
        let case = case.map(|lit| self.literal(lit));
        loop {
            case.into_iter().for_each(|literal| self.solver.assume(literal));
            match self.solver.solve() {
                Status::UNSATISFIABLE => return Ok(()),
                Status::SATISFIABLE if !deadline.has_passed() => self.forbid_solution(root, deadline)?,
                _ => return Err(OUT_OF_TIME),
            }
        }
    }

    fn learn(&mut self, lemma: Lemma) {
        self.add(&lemma.0);
        self.lemmas.push(lemma);
    }

    /// Of two bounds on the same sum, the tighter implies the other. Saying so at the start saves many rounds.
    fn order_atoms(&mut self) {
        let mut by_sum: Map<Sum, Vec<(&Rational, bool, Lit)>> = Map::default();
        for &node in &self.nodes {
            if let Node::Atom { sum, strict } = self.circuit.node(node) {
                let linear = sum.minus(&Sum::constant(sum.constant.clone()));
                by_sum.entry(linear).or_default().push((&sum.constant, *strict, Lit::of(node)));
            }
        }
        for mut atoms in by_sum.into_values() {
            atoms.sort();
            for pair in atoms.windows(2) {
                let both = vec![Factor(0, Rational::ONE), Factor(1, Rational::ONE)];
                self.learn((vec![pair[0].2, !pair[1].2], vec![Case::Farkas(both)]));
            }
        }
    }

    /// The atoms that the solution needs: for the root, and for the definitions of the numbers in those atoms.
    fn needed_atoms(&mut self, root: Lit) -> Vec<Lit> {
        let (circuit, mut roots) = (self.circuit, Set::from_iter([root]));
        loop {
            let mut leaf =
                |node: usize| self.nodes.get_index_of(&node).is_some_and(|at| self.solver.val(at as i32 + 1) > 0);
            let is_bit = |node: usize| matches!(circuit.node(node), Node::Bit { .. });
            let mut atoms = self.lifter.justify(circuit, &Vec::from_iter(roots.iter().copied()), &mut leaf, is_bit);
            atoms.retain(|lit| !is_bit(lit.node()));
            let known = roots.len();
            for atom in &atoms {
                circuit.node(atom.node()).for_operands(|number| roots.extend(circuit.definition(number.node())));
            }
            if roots.len() == known {
                return atoms;
            }
        }
    }

    /// Learns a few lemmas that the present solution breaks.
    fn forbid_solution(&mut self, root: Lit, deadline: &Deadline) -> Result<(), &'static str> {
        let mut atoms = self.needed_atoms(root);
        for round in 0..4 {
            let bounds: Vec<Bound> = atoms.iter().filter_map(|&atom| Bound::of(self.circuit, atom)).collect();
            match integers::refute(self.circuit, bounds, round == 0, deadline) {
                Ok((used, cases)) => {
                    let clause: Vec<Lit> = used.iter().map(|&bound| !atoms[bound]).collect();
                    atoms.retain(|&atom| Some(&!atom) != clause.last());
                    self.learn((clause, cases));
                }
                Err(_) if round > 0 => break,
                Err(integers::Unrefuted::Solvable) => return Err(WRONG),
                Err(_) if deadline.has_passed() => return Err(OUT_OF_TIME),
                Err(_) => {
                    return Err("an engine says yes, but no proof of its integer arithmetic was found for the kernel");
                }
            }
        }
        Ok(())
    }
}
