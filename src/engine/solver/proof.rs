//! Records how a solver derives its clauses, and keeps those that the empty clause needs.

use crate::engine::arithmetic::Lemma;
use crate::kernel::{Clauses, Inference, Lit, Refutation};
use rustc_hash::FxHashMap;
use std::ops::Range;

enum Origin {
    /// One of the kernel's clauses, with its literals in the kernel's order.
    Given(Range<usize>),
    Arithmetic(Box<Lemma>),
    Derived {
        clause: Range<usize>,
        premises: Range<usize>,
    },
}

/// Each entry gives the number by which later ones name its clause.
#[derive(Default)]
pub struct ProofLog {
    origins: Vec<Origin>,
    literals: Vec<Lit>,
    premises: Vec<u32>,
    empty: Option<usize>,
}

impl ProofLog {
    fn record(&mut self, origin: Origin) -> u32 {
        self.origins.push(origin);
        self.origins.len() as u32 - 1
    }

    fn store(&mut self, clause: impl IntoIterator<Item = Lit>) -> Range<usize> {
        let start = self.literals.len();
        self.literals.extend(clause);
        start..self.literals.len()
    }

    pub fn given(&mut self, clause: impl IntoIterator<Item = Lit>) -> u32 {
        let clause = self.store(clause);
        self.record(Origin::Given(clause))
    }

    pub fn lemma(&mut self, lemma: Lemma) -> u32 {
        self.record(Origin::Arithmetic(Box::new(lemma)))
    }

    /// With the clause assumed false, each premise in turn forces a literal, and the last is false.
    pub fn derived(&mut self, clause: impl IntoIterator<Item = Lit>, premises: impl IntoIterator<Item = u32>) -> u32 {
        let (clause, start) = (self.store(clause), self.premises.len());
        self.premises.extend(premises);
        self.empty = self.empty.or(clause.is_empty().then_some(self.origins.len()));
        self.record(Origin::Derived { clause, premises: start..self.premises.len() })
    }

    /// `None` unless the empty clause was derived from the kernel's.
    pub fn trimmed(mut self, kernel: &Clauses) -> Option<Refutation> {
        let mut needed = vec![false; self.empty? + 1];
        needed[self.empty?] = true;
        for id in (0..needed.len()).rev() {
            if let (true, Origin::Derived { premises, .. }) = (needed[id], &self.origins[id]) {
                for &premise in &self.premises[premises.clone()] {
                    *needed[..id].get_mut(premise as usize)? = true;
                }
            }
        }
        let given = FxHashMap::from_iter((0..kernel.count()).filter_map(|index| Some((kernel.get(index)?, index))));
        let (mut numbers, mut inferences) = (vec![0; needed.len()], Vec::new());
        for (id, origin) in self.origins.drain(..needed.len()).enumerate().filter(|each| needed[each.0]) {
            let number = kernel.count() + inferences.len();
            numbers[id] = number;
            match origin {
                Origin::Given(clause) => numbers[id] = *given.get(&self.literals[clause])?,
                Origin::Arithmetic(lemma) => {
                    inferences.push(Inference::Arithmetic { clause: lemma.clause, cases: lemma.cases })
                }
                Origin::Derived { clause, premises } => inferences.push(Inference::Propagation {
                    clause: self.literals[clause].to_vec(),
                    premises: self.premises[premises]
                        .iter()
                        .map(|&id| (number - numbers[id as usize]) as u32)
                        .collect(),
                }),
            }
        }
        Some(Refutation(inferences))
    }
}
