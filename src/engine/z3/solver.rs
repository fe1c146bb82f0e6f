//! Z3 as a solver for circuits.

use super::read;
use super::translate::Translation;
use crate::engine::solver::{Solver, Valuation};
use crate::kernel::{Circuit, Lit, Node};
use z3::ast::Bool;
use z3::{Params, SatResult, StatisticsValue};

pub struct Smt {
    solver: z3::Solver,
    translation: Translation,
    work: u64,
}

/// Z3's count of the work that all solvers of this thread have done.
pub fn work_so_far(solver: &z3::Solver) -> u64 {
    match solver.get_statistics().value("rlimit count") {
        Some(StatisticsValue::UInt(count)) => count.into(),
        Some(StatisticsValue::Double(count)) => count as u64,
        None => 0,
    }
}

/// Settings that let one question take this much work.
pub fn limited_to(work: u64) -> Params {
    let mut settings = Params::new();
    settings.set_u32("rlimit", u32::try_from(work).unwrap_or(0));
    settings
}

impl Smt {
    pub fn new() -> Smt {
        Smt { solver: z3::Solver::new(), translation: Translation::default(), work: 0 }
    }

    fn formula(&mut self, circuit: &Circuit, lit: Lit) -> Bool {
        let formula = self.translation.formula(circuit, lit);
        self.translation.definitions.drain(..).for_each(|definition| self.solver.assert(definition));
        formula
    }
}

impl Solver for Smt {
    fn assert(&mut self, circuit: &Circuit, formula: Lit) {
        let formula = self.formula(circuit, formula);
        self.solver.assert(formula);
    }

    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit], work: u64) -> Option<bool> {
        let assumptions: Vec<Bool> = assumptions.iter().map(|&lit| self.formula(circuit, lit)).collect();
        self.solver.set_params(&limited_to(work));
        let before = work_so_far(&self.solver);
        let result = self.solver.check_assumptions(&assumptions);
        self.work += work_so_far(&self.solver).saturating_sub(before) + 1_000;
        (result != SatResult::Unknown).then_some(result == SatResult::Sat)
    }

    fn solution(&mut self, circuit: &Circuit) -> Valuation {
        let model = self.solver.get_model();
        let value = |node: usize| model.as_ref()?.eval(self.translation.known(node)?, true);
        let is_bit = |node: usize| matches!(circuit.node(node), Node::Bit { .. });
        let truth = |node: usize| is_bit(node).then(|| value(node)?.as_bool()?.as_bool())?;
        Valuation::new(circuit, truth, |node| read::number(&value(node)?.to_string()))
    }

    fn work(&self) -> u64 {
        self.work
    }
}
