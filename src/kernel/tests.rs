//! For each rule, what it accepts and what it must reject. The engines supply evidence, which the tests then spoil.

mod arithmetic;
mod composition;
mod invariants;
mod runs;

use super::{Checked, Entailment, Evidence, RangeSafe, Rejected, range_goal};
use crate::elaborate::{Sources, elaborate};
use crate::engine::{Allowance, Answer, Deadline, Effort, Engine, Engines, Obligation, smt::Workers};
use crate::logic::{Module, Term};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The last module of a script.
fn module(text: &str) -> Arc<Module> {
    elaborate(&mut Sources::from_text("test.proof", text)).unwrap().units.pop().unwrap().module
}

/// Formulas over the Boolean inputs `p` and `q`, and the input `n: 0..3`.
fn formulas<const N: usize>(texts: [&str; N]) -> [Term; N] {
    let axioms: String = texts.iter().enumerate().map(|(at, text)| format!("axiom a{at}: {text};")).collect();
    let module = module(&format!("module M {{ input p, q: bool; input n: 0..3; {axioms} }}"));
    std::array::from_fn(|at| module.axioms[at].formula)
}

fn allowance() -> Allowance {
    Allowance::one_thread(Effort::UNLIMITED, Deadline::at(Instant::now() + Duration::from_secs(3600)))
}

fn evidence(facts: &[Term], goal: Term) -> Evidence {
    match (Engines { z3: Workers::new("unused".into()) }).search(&Obligation::new(facts.to_vec(), goal), &allowance()) {
        Answer::Proof(evidence) => (*evidence).clone(),
        other => panic!("{other:?}"),
    }
}

fn entailment(facts: &[Term], goal: Term) -> Entailment {
    Entailment::prove(facts, goal, &evidence(facts, goal)).unwrap()
}

fn safe(module: &Arc<Module>) -> RangeSafe {
    let parts: Vec<RangeSafe> = module.parts.iter().map(|part| safe(&part.module)).collect();
    RangeSafe::prove(module, &Vec::from_iter(&parts), Some(&entailment(&[], range_goal(module, true)))).unwrap()
}

#[track_caller]
fn rejects<T: std::fmt::Debug>(result: Checked<T>, because: &str) {
    let Rejected(why) = result.unwrap_err();
    assert!(why.contains(because), "rejected, but because {why}");
}
