//! Records how CaDiCaL derives its clauses, and keeps those that the empty clause needs.

use super::Lemma;
use crate::kernel::{Inference, Lit, Refutation};
use cadical_sys::ProofTracer;
use std::ops::Range;

#[derive(Clone, Default)]
enum Origin {
    #[default]
    Unknown,
    /// The n-th clause that was given to the solver.
    Given(usize),
    Derived {
        clause: Range<usize>,
        premises: Range<usize>,
    },
}

#[derive(Default)]
pub struct Tracer {
    /// By the solver's number for the clause. A clause is numbered after its premises.
    origins: Vec<Origin>,
    given: usize,
    literals: Vec<i32>,
    premises: Vec<u32>,
    empty: Option<usize>,
}

impl Tracer {
    fn record(&mut self, id: i64, is_empty: bool, origin: Origin) {
        let id = id as usize;
        if self.origins.len() <= id {
            self.origins.resize(id + 1, Origin::Unknown);
        }
        self.origins[id] = origin;
        self.empty = self.empty.or(is_empty.then_some(id));
    }

    /// The refutation. The solver was given the kernel's clauses, this many, and then the lemmas.
    pub fn trimmed(self, kernel_clauses: usize, lemmas: &[Lemma], lit: impl Fn(i32) -> Lit) -> Option<Refutation> {
        let mut needed = vec![false; self.empty? + 1];
        needed[self.empty?] = true;
        for id in (0..needed.len()).rev() {
            if let (true, Origin::Derived { premises, .. }) = (needed[id], &self.origins[id]) {
                for &premise in &self.premises[premises.clone()] {
                    *needed[..id].get_mut(premise as usize)? = true;
                }
            }
        }
        let (mut numbers, mut inferences) = (vec![0; needed.len()], Vec::new());
        for id in (0..needed.len()).filter(|&id| needed[id]) {
            let number = kernel_clauses + inferences.len();
            numbers[id] = number;
            match &self.origins[id] {
                Origin::Unknown => return None,
                &Origin::Given(index) if index < kernel_clauses => numbers[id] = index,
                Origin::Given(index) => {
                    let (clause, cases) = lemmas.get(index - kernel_clauses)?.clone();
                    inferences.push(Inference::Arithmetic { clause, cases });
                }
                Origin::Derived { clause, premises } => inferences.push(Inference::Propagation {
                    clause: self.literals[clause.clone()].iter().map(|&literal| lit(literal)).collect(),
                    premises: self.premises[premises.clone()]
                        .iter()
                        .map(|&id| (number - numbers[id as usize]) as u32)
                        .collect(),
                }),
            }
        }
        Some(Refutation(inferences))
    }
}

impl ProofTracer for Tracer {
    fn add_original_clause(&mut self, id: i64, _: bool, clause: &[i32], restored: bool) {
        if !restored {
            self.record(id, clause.is_empty(), Origin::Given(self.given));
            self.given += 1;
        }
    }

    fn add_derived_clause(&mut self, id: i64, _: bool, _: i32, literals: &[i32], antecedents: &[i64]) {
        let clause = self.literals.len()..self.literals.len() + literals.len();
        let premises = self.premises.len()..self.premises.len() + antecedents.len();
        self.literals.extend(literals);
        self.premises.extend(antecedents.iter().map(|&id| id as u32));
        self.record(id, literals.is_empty(), Origin::Derived { clause, premises });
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
