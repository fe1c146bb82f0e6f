//! CaDiCaL as a solver for circuits. A gate gets its clauses when it is first needed, and only for the direction
//! in which it is needed (Plaisted and Greenbaum). Atoms count as free Booleans.

use super::{Solver, Valuation, as_ite, conjuncts};
use crate::engine::Deadline;
use crate::kernel::{Circuit, Lit, Node};
use cadical_sys::{CaDiCal, Status, Terminator};

impl Terminator for Deadline {
    fn terminated(&mut self) -> bool {
        self.has_passed()
    }
}

/// A solver that stops at the deadline and adds no variables of its own.
pub fn configured(deadline: &Deadline) -> CaDiCal {
    let mut solver = CaDiCal::new();
    solver.set("factor", 0);
    solver.set("lucky", 0);
    solver.set("phase", 0);
    solver.connect_terminator(deadline.clone());
    solver
}

pub struct Sat {
    solver: CaDiCal,
    /// The solver's variable for each node, or 0.
    variables: Vec<i32>,
    count: i32,
    /// For each literal, whether the clauses are in place that make it imply what it stands for.
    encoded: Vec<bool>,
    calls: u64,
    propagations: u64,
}

impl Sat {
    pub fn new(deadline: &Deadline) -> Sat {
        Sat {
            solver: configured(deadline),
            variables: Vec::new(),
            count: 0,
            encoded: Vec::new(),
            calls: 0,
            propagations: 0,
        }
    }

    fn literal(&mut self, lit: Lit) -> i32 {
        let variable = &mut self.variables[lit.node()];
        if *variable == 0 {
            self.count += 1;
            *variable = self.count;
        }
        if lit.is_negated() { -*variable } else { *variable }
    }

    fn clause(&mut self, lits: impl IntoIterator<Item = Lit>) {
        for lit in lits {
            let literal = self.literal(lit);
            self.solver.add(literal);
        }
        self.solver.add(0);
    }

    fn encode(&mut self, circuit: &Circuit, roots: &[Lit]) {
        self.variables.resize(circuit.size(), 0);
        self.encoded.resize(2 * circuit.size(), false);
        let mut open: Vec<Lit> = roots.iter().copied().filter(|lit| !self.encoded[lit.0 as usize]).collect();
        while let Some(lit) = open.pop() {
            if std::mem::replace(&mut self.encoded[lit.0 as usize], true) {
                continue;
            }
            match (circuit.node(lit.node()), as_ite(circuit, lit.node())) {
                (Node::False, _) => self.clause([Lit::TRUE]),
                (_, Some((condition, then, otherwise))) => {
                    let [then, otherwise] = [then, otherwise].map(|case| case.negated_if(lit.is_negated()));
                    self.clause([!lit, !condition, then]);
                    self.clause([!lit, condition, otherwise]);
                    open.extend([condition, !condition, then, otherwise]);
                }
                (Node::And(lits), _) if lit.is_negated() => {
                    self.clause([!lit].into_iter().chain(lits.iter().map(|&operand| !operand)));
                    open.extend(lits.iter().map(|&operand| !operand));
                }
                (Node::And(lits), _) => {
                    lits.iter().for_each(|&operand| self.clause([!lit, operand]));
                    open.extend(lits);
                }
                _ => {}
            }
        }
    }

    fn add_clause(&mut self, circuit: &Circuit, lits: &[Lit]) {
        self.encode(circuit, lits);
        self.clause(lits.iter().copied());
    }

    /// The value of a leaf in the last solution, if the solver knows of the leaf.
    fn leaf(&mut self, node: usize) -> Option<bool> {
        let variable = *self.variables.get(node).filter(|&&variable| variable != 0)?;
        Some(self.solver.val(variable) > 0)
    }
}

impl Solver for Sat {
    fn assert(&mut self, circuit: &Circuit, formula: Lit) {
        for conjunct in conjuncts(circuit, formula) {
            match (circuit.node(conjunct.node()), as_ite(circuit, conjunct.node())) {
                (Node::And(lits), None) => self.add_clause(circuit, &lits.iter().map(|&lit| !lit).collect::<Vec<_>>()),
                _ => self.add_clause(circuit, &[conjunct]),
            }
        }
    }

    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit], work: u64) -> Option<bool> {
        self.encode(circuit, assumptions);
        for &lit in assumptions {
            let literal = self.literal(lit);
            self.solver.assume(literal);
        }
        if let Ok(conflicts) = i32::try_from(work / 200 + 50) {
            self.solver.limit("conflicts", conflicts);
        }
        let status = self.solver.solve();
        self.calls += 1;
        self.propagations = self.solver.get_statistic_value("propagations").try_into().unwrap_or(0);
        match status {
            Status::SATISFIABLE => Some(true),
            Status::UNSATISFIABLE => Some(false),
            Status::UNKNOWN => None,
        }
    }

    fn solution(&mut self, circuit: &Circuit) -> Valuation {
        Valuation::new(circuit, |node| self.leaf(node), |_| None)
    }

    fn work(&self) -> u64 {
        self.propagations + 100 * self.calls
    }
}
