//! For each rule, what it accepts and what it must reject. The engines supply evidence, which the tests then spoil.

mod arithmetic;
mod composition;
mod contracts;
mod invariants;
mod modules;
mod runs;
mod waits;

use super::{Checked, Entailment, Evidence, RangePremises, RangeSafe, Rejected, Scope, range_goal};
use crate::elaborate::{Sources, elaborate};
use crate::engine::{Allowance, Answer, Deadline, Effort, Engine, Engines, Obligation, z3::Workers};
use crate::logic::{Assertion, Module, Term};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The last module of a script.
fn module(text: &str) -> Arc<Module> {
    elaborate(&mut Sources::from_text("test.proof", text)).unwrap().units.pop().unwrap().module.plain().clone()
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

/// The formula of a module's first claim.
fn claimed(module: &Module) -> Term {
    match &module.claims[0].assertion {
        Assertion::SomeRuns(formulas) => formulas[0],
        &(Assertion::EveryRun(formula) | Assertion::UnderCondition(formula) | Assertion::Branching(formula)) => formula,
    }
}

fn scope(module: &Arc<Module>) -> Checked<Scope> {
    let parts = module.parts.iter().map(|part| scope(&part.module)).collect::<Checked<Vec<_>>>()?;
    Scope::of(module, &Vec::from_iter(&parts))
}

fn from_all(module: &Module) -> RangePremises {
    RangePremises { with_parts: true, requirements: Vec::from_iter(0..module.requirements.len()) }
}

fn range_safe(module: &Arc<Module>, parts: &[&RangeSafe], entailment: Option<&Entailment>) -> Checked<RangeSafe> {
    RangeSafe::prove(scope(module)?, parts, &from_all(module), entailment)
}

/// The last module of a script, after a change that no reader would make.
fn changed(text: &str, change: impl FnOnce(&mut Module)) -> Arc<Module> {
    let mut module = Arc::into_inner(module(text)).unwrap();
    change(&mut module);
    Arc::new(module)
}

fn safe(module: &Arc<Module>) -> RangeSafe {
    let parts: Vec<RangeSafe> = module.parts.iter().map(|part| safe(&part.module)).collect();
    range_safe(module, &Vec::from_iter(&parts), Some(&entailment(&[], range_goal(module, &from_all(module))))).unwrap()
}

#[track_caller]
fn rejects<T: std::fmt::Debug>(result: Checked<T>, because: &str) {
    let Rejected(why) = result.unwrap_err();
    assert!(why.contains(because), "rejected, but because {why}");
}
