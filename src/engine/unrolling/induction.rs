//! Temporal induction (Sheeran, Singh and Stålmarck): if k good steps are always followed by a good one, and the
//! first k are good, all are.

use crate::engine::machine::{Machine, Path};
use crate::engine::solver::Solver;
use crate::engine::{Answer, Obligation, Trace};
use crate::kernel::{Fragment, Invariant, Lit, System};

/// What is known to hold in every state, and how many steps its own induction takes.
#[derive(Clone, Default)]
pub struct Lemmas {
    pub formulas: Fragment,
    pub steps: usize,
}

/// The step of the induction, for one k after the other. The bounded search supplies the base.
pub struct Induction<S> {
    solver: S,
    path: Path,
    ahead: usize,
    pub lemmas: Lemmas,
    pub depth: usize,
    /// The step goes through at this depth.
    pub closed: bool,
}

impl<S: Solver> Induction<S> {
    pub fn new(machine: &mut Machine, solver: S, lemmas: Lemmas) -> Induction<S> {
        Induction {
            solver,
            path: Path::new(machine, []),
            ahead: machine.ahead as usize,
            lemmas,
            depth: 0,
            closed: false,
        }
    }

    pub fn work(&self) -> u64 {
        self.solver.work() + 4 * self.path.circuit.size() as u64
    }

    pub fn bytes(&self) -> u64 {
        self.solver.bytes(&self.path.circuit)
    }

    /// Tries the present depth with about this much work, and goes one deeper if the step fails.
    pub fn advance(&mut self, work: u64) {
        while self.path.steps.len() <= self.depth + self.ahead {
            let lemmas = self.path.place(&self.lemmas.formulas, self.path.steps.len());
            for formula in [self.path.extend().constraint].into_iter().chain(lemmas) {
                self.solver.assert(&self.path.circuit, formula);
            }
        }
        let bad = self.path.steps[self.depth].bad;
        match self.solver.solve(&self.path.circuit, &[bad], work) {
            Some(true) => {
                self.solver.assert(&self.path.circuit, !bad);
                self.depth += 1;
            }
            Some(false) => self.closed = true,
            None => {}
        }
    }

    /// The k to give the kernel.
    pub fn proof_depth(&self) -> usize {
        self.depth + self.lemmas.steps
    }
}

/// Exactly the induction that a script asks for: the kernel's own two questions, with no invariant added.
pub fn as_written<S: Solver>(
    obligation: &Obligation,
    (system, blank): (System, Invariant),
    depth: u32,
    solver: impl Fn() -> S,
) -> Answer<Invariant> {
    let ahead = obligation.formulas().map(|formula| formula.lookahead().saturating_sub(1)).max().unwrap_or(0);
    // What holds in every state must be known of the last state that the goal speaks of.
    let invariant = Invariant { depth, ahead: ahead.max(obligation.goal.lookahead()), ..blank };
    let mut queries = match invariant.queries(&obligation.facts, obligation.goal) {
        Ok(queries) => queries,
        Err(rejected) => return Answer::Failed(rejected.0.into()),
    };
    let reach = obligation.goal.lookahead() as usize;
    type Failure = fn(Trace) -> Answer<Invariant>;
    let cases: [(Lit, usize, Failure); 2] =
        [(queries.base, depth as usize, Answer::BaseFails), (queries.step, depth as usize + 1, Answer::StepFails)];
    for (query, states, failure) in cases {
        let mut solver = solver();
        solver.assert(&queries.circuit, query);
        match solver.solve(&queries.circuit, &[], u64::MAX) {
            Some(false) => {}
            None => return Answer::Failed(crate::engine::OUT_OF_TIME.into()),
            Some(true) => {
                let values = solver.solution(&queries.circuit);
                let read = |variable, sort: crate::engine::machine::Sort, time| {
                    values.number(sort.at(&mut queries.circuit, variable, time as u32))
                };
                return failure(Trace::read(obligation, &system, states + reach, read));
            }
        }
    }
    Answer::Proof(invariant)
}
