//! The claims in CTL that the kernel cannot state. They are decided on BDDs, all those of a module together.

use super::Attempt;
use crate::annotated::{Claim, ClaimKind};
use crate::engine::bdd::ctl::Questions;
use crate::engine::{OUT_OF_TIME, Obligation};
use crate::findings::{Reason, Scenario, Status};
use crate::kernel::Witness;
use crate::logic::{Map, Op, Run, Set, Term, conjuncts, variables};
use crate::prove::Prover;
use crate::prove::runs::completed;
use crate::prove::search::slice::{Slice, naming};
use std::sync::Arc;

/// For each formula, whether it holds, with a run that shows it; or why that is not known.
pub type Replies = Map<Term, Result<(bool, Option<Run>), String>>;

/// The condition on a step, if the formula says that it holds again and again.
fn recurring(formula: Term) -> Option<Term> {
    let (Op::Always, &[body]) = formula.view() else { return None };
    let goal = |formula: Term| (*formula.op() == Op::Eventually).then(|| formula.operands()[0]);
    let condition = match body.view() {
        // No request is left waiting.
        (Op::Implies, &[request, answered]) => {
            let unanswered = goal(answered)?.negated();
            Term::new(Op::Since, &[unanswered, Term::all([request, unanswered])]).negated()
        }
        _ => goal(body)?,
    };
    (!condition.has_future() && condition.lookahead() <= 1).then_some(condition)
}

impl Prover<'_> {
    fn replies(&self, unit: usize, formulas: Vec<Term>) -> Result<Replies, String> {
        let (mut facts, mut justice, mut compassion) = (Vec::new(), Vec::new(), Vec::new());
        for fact in self.pool(unit).definition() {
            for part in conjuncts([fact.formula]) {
                let (body, reach) = if *part.op() == Op::Always { (part.operands()[0], 1) } else { (part, 0) };
                let strong =
                    if let (Op::Implies, &[p, q]) = part.view() { recurring(p).zip(recurring(q)) } else { None };
                match (recurring(part), strong) {
                    _ if !body.has_future() && body.lookahead() <= reach => facts.push(part),
                    (Some(condition), _) => justice.push(condition),
                    (_, Some(pair)) => compassion.push(pair.into()),
                    _ => {
                        return Err(format!(
                            "`{}` is neither about single steps nor a fairness condition, and CTL knows no other \
                             axioms",
                            fact.name
                        ));
                    }
                }
            }
        }
        let whole = naming(facts, &[&formulas[..], &justice, <[[Term; 2]]>::as_flattened(&compassion)].concat());
        let slice = Slice::of(&whole);
        let model = Obligation {
            drifting: Default::default(),
            ..slice.as_ref().map_or(&whole, |slice| &slice.obligation).clone()
        };
        if let Some(signal) = model.variables().iter().find(|signal| !signal.is_finite()) {
            return Err(format!("CTL needs finite types, and the claim depends on `{signal}: {}`", signal.ty()));
        }
        let questions = Questions { model: model.clone(), justice, compassion, formulas: formulas.clone() };
        let replies = self.searcher.on_a_core(|_| questions.replies(|| self.searcher.deadline(self.settings.timeout)));
        let run = |trace: crate::engine::Trace| {
            trace
                .run(&model)
                .and_then(|run| slice.as_ref().map_or(Some(run.clone()), |slice| slice.completed(&run, &whole)))
        };
        let reply = |reply: Option<_>| {
            reply
                .map(|(holds, trace): (bool, Option<_>)| (holds, trace.and_then(run)))
                .ok_or(format!("{OUT_OF_TIME}, or the diagrams grew too large"))
        };
        Ok(formulas.into_iter().zip(replies.into_iter().map(reply)).collect())
    }
}

impl Attempt<'_> {
    /// The verdict, which is never `proved`.
    pub fn on_diagrams(&self, formula: Term) -> Reason {
        let (prover, unit) = (self.prover, self.id.0);
        let asked = |claim: &Claim| match claim.kind {
            ClaimKind::Branching => Some(claim.formula),
            // Unless a run is found for it.
            ClaimKind::Reachable => claim.ctl.filter(|_| !self.module.is_made_of_rules()),
            _ => None,
        };
        let formulas = Vec::from_iter(Set::from_iter(self.module.claims.iter().filter_map(asked)));
        let replies = match formulas.contains(&formula) {
            true => prover.units[unit].replies.get_or_init(|| prover.replies(unit, formulas)).clone(),
            false => prover.replies(unit, vec![formula]),
        };
        let (holds, run) = match replies.and_then(|replies| replies[&formula].clone()) {
            Ok(reply) => reply,
            Err(why) => return self.prover.unknown(why.into()),
        };
        let run = run
            .map(|run| completed(self.module, &run))
            .filter(|run| Witness::replay(&self.safety.proof, run, Term::truth(true)).is_ok());
        let (status, message, title) = match holds {
            _ if !self.module.guesses().is_empty() => {
                return self.prover.unknown("the program has values that cannot be read from it".into());
            }
            true => (
                Status::Holds,
                "the search on BDDs finds it true, and the kernel has no rule for it",
                "this run bears it out",
            ),
            false if run.is_none() => {
                return self.prover.unknown("the search on BDDs finds it false, and has no run that replays".into());
            }
            false => (Status::Refuted, "it is false of the module", "it fails on this run"),
        };
        let named = Term::all(variables([formula]).into_iter().map(|signal| signal.equals(signal)));
        let shown = |run: Run| {
            Box::new(Scenario {
                module: Some(self.module.clone()),
                ..Scenario::against(title, Arc::new(run), named, &self.prover.neighbours(self.id.0, named))
            })
        };
        Reason { scenario: run.map(shown), ..Reason::new(status, message) }
    }
}
