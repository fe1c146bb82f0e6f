//! Turns an invariant into evidence: refutations of the kernel's two questions about it.
//!
//! A solver refutes the kernel's own clauses and logs how it derived each new one. That is CaDiCaL, unless there are atoms.

mod tracer;

use super::arithmetic::Unrefuted;
use super::solver::{Cdcl, ProofLog, Solver, conjuncts};
use super::{Deadline, Failure, OUT_OF_TIME, Obligation};
use crate::kernel::{Circuit, Clauses, Evidence, Invariant, Lit, Node, Refutation};

const WRONG: &str = "an engine gave an invariant that does not hold; this is a bug in plantproof, please report it";

pub fn certify(obligation: &Obligation, invariant: Invariant, deadline: &Deadline) -> Result<Evidence, Failure> {
    let queries = invariant.queries(&obligation.facts, obligation.goal).map_err(|rejected| rejected.0)?;
    let refute = |root: Lit| refute(&queries.circuit, root, deadline);
    Ok(Evidence { base: refute(queries.base)?, step: refute(queries.step)?, invariant })
}

pub fn refute(circuit: &Circuit, root: Lit, deadline: &Deadline) -> Result<Refutation, &'static str> {
    if root.node() == Lit::FALSE.node() {
        return if root == Lit::FALSE { Ok(Refutation::default()) } else { Err(WRONG) };
    }
    let (clauses, cases) = (Clauses::of(circuit, root), cases(circuit, root));
    let has_atoms =
        circuit.cone(&[root], false).into_iter().any(|node| matches!(circuit.node(node), Node::Atom { .. }));
    let log = match has_atoms {
        true => with_arithmetic(circuit, root, &cases, deadline),
        false => tracer::refute(&clauses, &cases, deadline),
    };
    match log {
        Ok(log) => log.trimmed(&clauses).ok_or(WRONG),
        Err(_) if deadline.has_passed() => Err(OUT_OF_TIME),
        Err(Unrefuted::Solvable) => Err(WRONG),
        Err(Unrefuted::TooHard) => {
            Err("an engine says yes, but no proof of its integer arithmetic was found for the kernel")
        }
    }
}

fn with_arithmetic(circuit: &Circuit, root: Lit, cases: &[Lit], deadline: &Deadline) -> Result<ProofLog, Unrefuted> {
    let mut solver = Cdcl::proving(circuit, root, deadline);
    for case in cases.chunks(1).chain([&[][..]]) {
        if solver.solve(circuit, case, u64::MAX).ok_or(Unrefuted::TooHard)? {
            return Err(Unrefuted::Solvable);
        }
    }
    solver.into_log().ok_or(Unrefuted::TooHard)
}

/// The ways in which an invariant of many clauses can break. Ruling them out one by one keeps the solver to the point.
fn cases(circuit: &Circuit, root: Lit) -> Vec<Lit> {
    const MANY_CLAUSES: usize = 16;
    let mut ways = Vec::new();
    circuit.node(root.node()).for_operands(|part| ways.extend(part.is_negated().then(|| conjuncts(circuit, !part))));
    let most = ways.into_iter().max_by_key(Vec::len).filter(|clauses| clauses.len() >= MANY_CLAUSES);
    most.into_iter().flatten().rev().map(|clause| !clause).collect()
}
