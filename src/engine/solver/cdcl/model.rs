//! A solution, worked out for just the nodes that are asked about. A bit that the search gave no value is false.

use super::Cdcl;
use crate::engine::arithmetic::{Number, Point};
use crate::kernel::{Circuit, Lit, Node, Sum};
use rustc_hash::FxHashMap;

/// What has been worked out of the last solution.
#[derive(Default)]
pub struct Known {
    solution: u32,
    /// For each node: in which solution its truth was worked out, and what that is.
    truths: Vec<(u32, bool)>,
    numbers: FxHashMap<usize, Point>,
}

impl Known {
    pub fn forget(&mut self) {
        self.solution += 1;
        self.numbers.clear();
    }
}

pub struct Model<'a> {
    solver: &'a mut Cdcl,
    pub circuit: &'a Circuit,
}

impl<'a> Model<'a> {
    pub(super) fn new(solver: &'a mut Cdcl, circuit: &'a Circuit) -> Model<'a> {
        solver.known.truths.resize(circuit.size(), (0, false));
        Model { solver, circuit }
    }

    pub fn knows_arithmetic(&self) -> bool {
        self.solver.knows_arithmetic
    }

    /// Whether the search itself made the literal true.
    pub fn is_assigned(&self, lit: Lit) -> bool {
        self.solver.state.value(lit) == Some(true)
    }

    pub fn holds(&mut self, lit: Lit) -> bool {
        let (node, solution) = (lit.node(), self.solver.known.solution);
        if self.solver.known.truths[node].0 != solution {
            self.solver.state.work += 2;
            let assigned = self.solver.state.value(Lit::of(node));
            // A gate is what it was set to, if it has the clauses for that.
            let is_borne_out = |&truth: &bool| {
                self.solver.demands[Lit::of(node).negated_if(!truth).0 as usize] != super::Demand::Unknown
            };
            let truth = match (self.circuit.node(node), assigned) {
                (Node::False, _) => false,
                (Node::And(lits), _) => {
                    assigned.filter(is_borne_out).unwrap_or_else(|| lits.iter().all(|&operand| self.holds(operand)))
                }
                (Node::Atom { sum, strict }, None) if self.solver.knows_arithmetic => self.sum(sum).meets(*strict),
                _ => assigned == Some(true),
            };
            self.solver.known.truths[node] = (solution, truth);
        }
        self.solver.known.truths[node].1 != lit.is_negated()
    }

    pub fn sum(&mut self, sum: &Sum) -> Point {
        let mut total = Point::at((&sum.constant).into());
        sum.summands().for_each(|(lit, factor)| total.add_times(&factor.into(), &self.number(lit)));
        total
    }

    /// A Boolean node counts as 0 or 1.
    pub fn number(&mut self, lit: Lit) -> Point {
        if let Some(known) = self.solver.known.numbers.get(&lit.node()) {
            return known.clone();
        }
        self.solver.state.work += 16;
        let value = match self.circuit.node(lit.node()) {
            Node::Number { .. } => self.solver.theory.value(lit.node()),
            Node::Choice(condition, cases) => {
                let case = &cases[usize::from(!self.holds(*condition))];
                self.sum(case)
            }
            Node::Floor(sum) => Point::at(self.sum(sum).floor()),
            _ => return Point::at(if self.holds(lit) { Number::ONE } else { Number::ZERO }),
        };
        self.solver.known.numbers.insert(lit.node(), value.clone());
        value
    }
}
