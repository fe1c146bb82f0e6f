//! A solver for circuits with linear arithmetic, by conflict-driven clause learning with the simplex method inside
//! (DPLL(T), after Nieuwenhuis, Oliveras and Tinelli).
//!
//! It is made for very many small questions about one circuit, and it can log a proof in the kernel's own steps.

mod analyse;
mod encode;
mod model;
mod order;
mod propagate;
mod search;
#[cfg(test)]
mod tests;

pub use model::Model;

use super::{BYTES_OF_A_NODE, ProofLog, Solver, Valuation, conjuncts};
use crate::engine::Deadline;
use crate::engine::arithmetic::{Number, Theory};
use crate::kernel::{Circuit, Lit, Node};
use crate::logic::Rational;
use analyse::Analyser;
use order::Order;
use propagate::Propagator;

/// No clause has a constant, so its node is free to be the first assumption of each question. The clause of one question
/// has the negation, and so has all that is learnt from it.
const GUARD: Lit = Lit::TRUE;

/// What a true literal needs, beyond what its clauses force.
#[derive(Clone, Copy, PartialEq)]
enum Demand {
    /// It has no clauses yet.
    Unknown,
    Nothing,
    Clause(u32),
    /// Either value for this one.
    Value(Lit),
}

/// The demands are met of so many of the true literals, and of so many of the asserted clauses.
#[derive(Clone, Copy, Default)]
struct Frontier {
    trail: usize,
    asserted: usize,
}

/// How things stood before a decision.
struct Level {
    trail: usize,
    bounds: usize,
    frontier: Frontier,
}

pub struct Cdcl {
    state: Propagator,
    theory: Theory,
    /// Otherwise an atom counts as a free Boolean.
    knows_arithmetic: bool,
    /// So many of the true literals have been given to the theory.
    in_theory: usize,
    analyser: Analyser,
    order: Order,
    phases: Vec<bool>,
    demands: Vec<Demand>,
    frontier: Frontier,
    levels: Vec<Level>,
    asserted: Vec<u32>,
    learnt: Vec<u32>,
    /// How many learnt clauses there may be.
    room: usize,
    /// The clauses with the guard.
    temporary: Vec<u32>,
    assumptions: Vec<Lit>,
    core: Vec<Lit>,
    /// The assumed atoms, with their factors, of each conflict in the last question that had several.
    pub combinations: Vec<Vec<(Lit, Number)>>,
    known: model::Known,
    is_refuted: bool,
    conflicts: u64,
    deadline: Deadline,
    look_at_clock: u64,
}

impl Cdcl {
    pub fn new(knows_arithmetic: bool, deadline: &Deadline) -> Cdcl {
        Cdcl {
            state: Propagator::default(),
            theory: Theory::default(),
            knows_arithmetic,
            in_theory: 0,
            analyser: Analyser::default(),
            order: Order::default(),
            phases: Vec::new(),
            demands: Vec::new(),
            frontier: Frontier::default(),
            levels: Vec::new(),
            asserted: Vec::new(),
            learnt: Vec::new(),
            room: 2_000,
            temporary: Vec::new(),
            assumptions: Vec::new(),
            core: Vec::new(),
            combinations: Vec::new(),
            known: model::Known::default(),
            is_refuted: false,
            conflicts: 0,
            deadline: deadline.clone(),
            look_at_clock: 0,
        }
    }

    /// A solver like this one, with no clauses.
    pub fn fresh(&self) -> Cdcl {
        Cdcl::new(self.knows_arithmetic, &self.deadline)
    }

    /// A solver for the kernel's clauses of a formula that is no constant, which logs what it derives from them.
    pub fn proving(circuit: &Circuit, root: Lit, deadline: &Deadline) -> Cdcl {
        let mut solver = Cdcl::new(true, deadline);
        solver.state.log = Some(ProofLog::default());
        solver.add_clause(circuit, &[root]);
        solver
    }

    pub fn into_log(self) -> Option<ProofLog> {
        self.state.log
    }

    fn resize(&mut self, nodes: usize) {
        if self.phases.len() < nodes {
            self.state.resize(nodes);
            self.analyser.resize(nodes);
            self.order.resize(nodes);
            self.phases.resize(nodes, false);
            self.demands.resize(2 * nodes, Demand::Unknown);
        }
    }

    fn spent(&self) -> u64 {
        self.state.work / 16 + self.theory.work()
    }

    /// Forgets the last question and its solution.
    fn reset(&mut self, circuit: &Circuit) {
        self.resize(circuit.size());
        self.order.start_question();
        self.backtrack(0);
        if !self.temporary.is_empty() {
            self.state.remove(&self.temporary);
            self.temporary.clear();
        }
        self.state.unassign(GUARD);
        (self.demands[GUARD.0 as usize], self.frontier) = (Demand::Nothing, Frontier::default());
    }

    /// The literals in order, each once, without `false`; or `None` if the clause always holds.
    fn prepared(&mut self, circuit: &Circuit, lits: &[Lit]) -> Option<Vec<Lit>> {
        let mut lits = lits.to_vec();
        lits.sort_unstable();
        lits.dedup();
        lits.retain(|&lit| lit != Lit::FALSE);
        let is_trivial = lits.first() == Some(&Lit::TRUE) || lits.windows(2).any(|pair| pair[0] == !pair[1]);
        (!is_trivial).then(|| self.encode(circuit, &lits)).map(|()| lits)
    }

    pub fn add_clause(&mut self, circuit: &Circuit, lits: &[Lit]) {
        self.reset(circuit);
        if let Some(lits) = self.prepared(circuit, lits) {
            let is_unit = lits.len() < 2;
            let clause = self.give(lits.into());
            self.asserted.extend((!is_unit).then_some(clause));
        }
    }

    /// Like `solve`, with a clause that holds for this question only, unless it is empty.
    pub fn solve_with(&mut self, circuit: &Circuit, assumptions: &[Lit], clause: &[Lit], work: u64) -> Option<bool> {
        self.reset(circuit);
        self.reduce();
        self.state.work += 64;
        self.encode(circuit, assumptions);
        if let Some(mut lits) = (!clause.is_empty()).then(|| self.prepared(circuit, clause)).flatten() {
            lits.push(!GUARD);
            let clause = self.insert(lits.into(), 0);
            self.temporary.push(clause);
            self.demands[GUARD.0 as usize] = Demand::Clause(clause);
        }
        self.assumptions.clear();
        self.assumptions.extend([GUARD].iter().chain(assumptions));
        self.core.clear();
        self.combinations.clear();
        self.known.forget();
        let result = self.search(circuit, self.spent().saturating_add(work));
        self.core.sort_unstable();
        result
    }

    /// Whether the last "no" needed this assumption.
    pub fn needed(&self, assumption: Lit) -> bool {
        self.core.binary_search(&assumption).is_ok()
    }

    /// The value that the last solution gives a variable. A bit counts as 0 or 1.
    pub fn leaves(&self) -> impl Fn(&Circuit, Lit) -> Rational {
        let number = self.theory.solution();
        move |circuit, leaf| match circuit.node(leaf.node()) {
            Node::Bit { .. } => u8::from(self.state.value(leaf) == Some(true)).into(),
            _ => number(leaf.node()),
        }
    }

    /// The solution that was just found.
    pub fn model<'a>(&'a mut self, circuit: &'a Circuit) -> Model<'a> {
        Model::new(self, circuit)
    }
}

impl Solver for Cdcl {
    fn assert(&mut self, circuit: &Circuit, formula: Lit) {
        conjuncts(circuit, formula).into_iter().for_each(|conjunct| self.add_clause(circuit, &[conjunct]));
    }

    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit], work: u64) -> Option<bool> {
        self.solve_with(circuit, assumptions, &[], work)
    }

    fn solution(&mut self, circuit: &Circuit) -> Valuation {
        let number = self.theory.solution();
        let is_leaf = |node: usize| !self.knows_arithmetic || matches!(circuit.node(node), Node::Bit { .. });
        let truth = |node: usize| is_leaf(node).then(|| self.state.value(Lit::of(node)) == Some(true));
        Valuation::new(circuit, truth, |node| Some(number(node)))
    }

    fn work(&self) -> u64 {
        self.spent()
    }

    fn bytes(&self, circuit: &Circuit) -> u64 {
        // An atom has its sum in the circuit, and again in the theory.
        BYTES_OF_A_NODE * circuit.size() as u64 * if self.knows_arithmetic { 2 } else { 1 } + self.theory.bytes()
    }
}
