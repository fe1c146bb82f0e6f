//! The clauses of a circuit. A gate gets them when it is first needed, and only for the direction in which it is needed
//! (Plaisted and Greenbaum). They are among the kernel's, so that a proof can name them.

use super::{Cdcl, Demand};
use crate::engine::arithmetic::Lemma;
use crate::engine::solver::as_ite;
use crate::kernel::{Circuit, Lit, Node};

impl Cdcl {
    /// Adds a clause at level 0. `id` is the number in the log of a clause that has no other literals.
    pub(super) fn insert(&mut self, mut lits: Box<[Lit]>, id: u32) -> u32 {
        let (state, mut usable) = (&mut self.state, 0);
        for at in 0..lits.len() {
            if usable < 2 && !state.is_true(!lits[at]) {
                lits.swap(usable, at);
                usable += 1;
            }
        }
        state.work += 16 + lits.len() as u64;
        let (first, clause) = (lits.first().copied(), state.store(lits, id));
        state.watch(clause);
        match first.filter(|_| usable > 0) {
            None => self.refute_by(clause),
            Some(only) if usable == 1 && state.is_open(only) => state.assign(only, clause),
            Some(_) => {}
        }
        clause
    }

    /// Adds one of the kernel's clauses.
    pub(super) fn give(&mut self, lits: Box<[Lit]>) -> u32 {
        let id = self.state.log.as_mut().map_or(0, |log| log.given(lits.iter().copied()));
        self.insert(lits, id)
    }

    pub(super) fn encode(&mut self, circuit: &Circuit, roots: &[Lit]) {
        self.resize(circuit.size());
        let mut open =
            Vec::from_iter(roots.iter().copied().filter(|lit| self.demands[lit.0 as usize] == Demand::Unknown));
        while let Some(lit) = open.pop() {
            if self.demands[lit.0 as usize] != Demand::Unknown {
                continue;
            }
            // The kernel has no clauses that skip the inner gates of an `ite`.
            let ite = as_ite(circuit, lit.node()).filter(|_| self.state.log.is_none());
            self.demands[lit.0 as usize] = match (circuit.node(lit.node()), ite) {
                (_, Some((condition, then, otherwise))) => {
                    let [then, otherwise] = [then, otherwise].map(|case| case.negated_if(lit.is_negated()));
                    for (condition, case) in [(condition, then), (!condition, otherwise)] {
                        if case != condition {
                            let rest = [!condition, case].into_iter().take(if case == !condition { 1 } else { 2 });
                            self.give([!lit].into_iter().chain(rest).collect());
                        }
                    }
                    open.extend([condition, !condition, then, otherwise]);
                    Demand::Value(condition)
                }
                (Node::And(lits), _) if lit.is_negated() => {
                    open.extend(lits.iter().map(|&operand| !operand));
                    Demand::Clause(self.give([!lit].into_iter().chain(lits.iter().map(|&operand| !operand)).collect()))
                }
                (Node::And(lits), _) => {
                    lits.iter().for_each(|&operand| _ = self.give([!lit, operand].into()));
                    open.extend(lits);
                    Demand::Nothing
                }
                (Node::Atom { .. }, _) if self.knows_arithmetic && !self.theory.knows(lit) => {
                    self.add_atom(circuit, Lit::of(lit.node()), &mut open);
                    Demand::Nothing
                }
                _ => Demand::Nothing,
            };
        }
    }

    /// The definition of a number counts only while an atom that has the number has a value.
    fn add_atom(&mut self, circuit: &Circuit, atom: Lit, open: &mut Vec<Lit>) {
        for conflict in self.theory.add_atom(circuit, atom.node()) {
            let id = self.state.log.as_mut().map_or(0, |log| log.lemma(Lemma::of(&conflict)));
            self.insert(conflict.iter().map(|each| !Lit(each.0)).collect(), id);
        }
        circuit.node(atom.node()).for_operands(|number| {
            let Some(definition) = circuit.definition(number.node()).filter(|&own| own != Lit::TRUE) else { return };
            open.push(definition);
            let id = self.state.log.as_mut().map_or(0, |log| log.given([definition]));
            if definition.node() == atom.node() {
                self.insert([definition].into(), id);
            } else {
                [atom, !atom].into_iter().for_each(|lit| _ = self.insert([lit, definition].into(), id));
            }
        });
    }
}
