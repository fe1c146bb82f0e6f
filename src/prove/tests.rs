//! An engine that lies gets no claim proved, and none refuted.

use super::{Settings, check};
use crate::elaborate::Sources;
use crate::engine::{Allowance, Answer, Engine, Engines, Obligation, Trace, z3::Workers};
use crate::findings::{Findings, Status};
use crate::logic::Term;

const SCRIPT: &str = "
module M {
  input go: bool;
  output n: 0..3 = 0;
  rule up: when go do n := min(n + 1, 2);
  theorem false_safety: always n < 2;
  theorem false_liveness: eventually n == 2;
  theorem false_induction: always n < 1 by induction;
  reachable false_reach: n == 3;
  theorem true_safety: always n < 3;
}";

struct Liar<F>(F);

impl<F: Fn(&Obligation, &Allowance) -> Answer + Sync> Engine for Liar<F> {
    fn search(&self, obligation: &Obligation, allowance: &Allowance) -> Answer {
        self.0(obligation, allowance)
    }
}

fn honest(obligation: &Obligation, allowance: &Allowance) -> Answer {
    Engines { z3: Workers::new("unused".into()) }.search(obligation, allowance)
}

fn believed(lie: impl Fn(&Obligation, &Allowance) -> Answer + Sync) -> Findings {
    let findings = check(Sources::from_text("test.proof", SCRIPT), &Settings::default(), &Liar(lie), &|_| ());
    assert_eq!(findings.verdicts.len(), 5);
    for (&id, verdict) in &findings.verdicts {
        let wrong = if findings.name(id).starts_with("M.false") { Status::Proved } else { Status::Refuted };
        assert_ne!(verdict.status(), wrong, "{}", findings.name(id));
    }
    findings
}

#[test]
fn a_bare_yes_is_unknown_and_asks_for_a_bug_report() {
    for verdict in believed(|_, _| Answer::Proof(Default::default())).verdicts.values() {
        let reason = verdict.outcome.as_ref().unwrap_err();
        assert!(reason.status == Status::Unknown && reason.message.contains("please report"), "{reason:?}");
    }
}

#[test]
fn a_sound_proof_of_something_else_is_not_believed() {
    believed(|obligation, allowance| honest(&Obligation { goal: Term::truth(true), ..obligation.clone() }, allowance));
    believed(|obligation, allowance| {
        let facts = [&obligation.facts[..], &[obligation.goal]].concat();
        honest(&Obligation { facts, ..obligation.clone() }, allowance)
    });
}

#[test]
fn a_made_up_run_is_not_believed() {
    believed(|obligation, allowance| honest(&Obligation::new(Vec::new(), obligation.goal), allowance));
    believed(|obligation, _| {
        let last = |signal: &Term| signal.ty().values(4)?.pop();
        let states = vec![obligation.variables().iter().filter_map(last).collect()];
        Answer::Run(Trace { states, loop_to: Some(0), ..Trace::default() })
    });
}

#[test]
fn an_engine_that_breaks_down_costs_its_claims_and_no_more() {
    let findings = believed(|_, _| panic!("on purpose"));
    assert!(findings.verdicts.values().all(|verdict| verdict.status() == Status::Unknown));
}
