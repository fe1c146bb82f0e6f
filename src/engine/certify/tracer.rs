//! A refutation by CaDiCaL, which tells how it derives each clause.

use crate::engine::Deadline;
use crate::engine::arithmetic::Unrefuted;
use crate::engine::solver::{ProofLog, configured};
use crate::kernel::{Clauses, Lit};
use crate::logic::Set;
use cadical_sys::{ProofTracer, Status};
use std::cell::RefCell;
use std::rc::Rc;

/// It rules the cases out first, one by one.
pub fn refute(clauses: &Clauses, cases: &[Lit], deadline: &Deadline) -> Result<ProofLog, Unrefuted> {
    let all = || (0..clauses.count()).filter_map(|index| clauses.get(index));
    let (nodes, mut log) = (Set::from_iter(all().flatten().map(|lit| lit.node())), ProofLog::default());
    let literal =
        |lit: &Lit| Some((nodes.get_index_of(&lit.node())? as i32 + 1) * if lit.is_negated() { -1 } else { 1 });
    let given = Vec::from_iter(all().map(|clause| log.given(clause.iter().copied()))).into_iter();
    let tracer = Tracer { log, given, nodes: nodes.iter().copied().collect(), numbers: Vec::new() };
    let (tracer, mut solver) = (Rc::new(RefCell::new(tracer)), configured(deadline));
    solver.connect_proof_tracer1(tracer.clone(), true, false);
    all().flat_map(|clause| clause.iter().filter_map(literal).chain([0])).for_each(|literal| solver.add(literal));
    for case in cases.iter().filter_map(literal).map(Some).chain([None]) {
        case.into_iter().for_each(|literal| solver.assume(literal));
        match solver.solve() {
            Status::UNSATISFIABLE => {}
            Status::SATISFIABLE => return Err(Unrefuted::Solvable),
            Status::UNKNOWN => return Err(Unrefuted::TooHard),
        }
    }
    Ok(tracer.take().log)
}

#[derive(Default)]
struct Tracer {
    log: ProofLog,
    /// The numbers in the log of the clauses that the solver has yet to be given.
    given: std::vec::IntoIter<u32>,
    /// The node of each of the solver's variables.
    nodes: Vec<usize>,
    /// For the solver's number of a clause, that in the log.
    numbers: Vec<u32>,
}

impl Tracer {
    fn record(&mut self, id: i64, number: u32) {
        self.numbers.resize(self.numbers.len().max(id as usize + 1), u32::MAX);
        self.numbers[id as usize] = number;
    }
}

impl ProofTracer for Tracer {
    fn add_original_clause(&mut self, id: i64, _: bool, _: &[i32], restored: bool) {
        if let Some(number) = (!restored).then(|| self.given.next()).flatten() {
            self.record(id, number);
        }
    }

    fn add_derived_clause(&mut self, id: i64, _: bool, _: i32, literals: &[i32], antecedents: &[i64]) {
        let lit = |&literal: &i32| Lit::of(self.nodes[literal.unsigned_abs() as usize - 1]).negated_if(literal < 0);
        let premises = antecedents.iter().map(|&id| self.numbers.get(id as usize).copied().unwrap_or(u32::MAX));
        let number = self.log.derived(literals.iter().map(lit), premises);
        self.record(id, number);
    }

    fn delete_clause(&mut self, _: i64, _: bool, _: &[i32]) {}
    fn weaken_minus(&mut self, _: i64, _: &[i32]) {}
    fn strengthen(&mut self, _: i64) {}
    fn finalize_clause(&mut self, _: i64, _: &[i32]) {}
    fn add_assumption(&mut self, _: i32) {}
    fn add_constraint(&mut self, _: &[i32]) {}
    fn reset_assumptions(&mut self) {}
    fn add_assumption_clause(&mut self, _: i64, _: &[i32], _: &[i64]) {}
    fn conclude_sat(&mut self, _: i32, _: &[i32]) {}
    fn conclude_unsat(&mut self, _: i32, _: &[i64]) {}
    fn conclude_unknown(&mut self, _: &[i32]) {}
}
