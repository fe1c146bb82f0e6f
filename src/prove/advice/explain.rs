//! Says why a step fails, and what to try.

use crate::engine::memory::OUT_OF_MEMORY;
use crate::engine::{Effort, Failure, OUT_OF_TIME, Obligation, Task};
use crate::findings::{Reason, Scenario, Status};
use crate::logic::{Op, Run, Set, Term, conjuncts, variables};
use crate::prove::Prover;
use crate::prove::facts::Fact;
use crate::prove::facts::select::{Decision, Setting};
use crate::prove::methods::Attempt;
use crate::prove::runs::{completed, shortest_prefix, whole_loop};
use crate::prove::search::Outcome;
use std::sync::Arc;

/// How many uncited facts are tried for whether one of them completes a proof.
const MAX_CANDIDATES: usize = 24;

impl Prover<'_> {
    /// What was tried, and what may help.
    pub fn unknown(&self, Failure { why, tried, has_path }: Failure) -> Reason {
        const OTHERWISE: &str = "add a lemma, or name the facts with `using`";
        let seconds = self.settings.timeout.as_secs_f64();
        let advice = match &*why {
            OUT_OF_TIME if has_path => Some(
                "some first states break it, and no way was found in which they go on for ever; more time seldom finds one, \
                 so look at the axioms that could end them"
                    .into(),
            ),
            OUT_OF_TIME => Some(format!("it had {seconds} s; raise `--timeout`, or {OTHERWISE}")),
            OUT_OF_MEMORY => Some(format!("raise `--memory`, or {OTHERWISE}")),
            _ => None,
        };
        let tried = (!tried.is_empty()).then(|| format!("tried: {}", tried.join("; ")));
        Reason { notes: tried.into_iter().chain(advice).collect(), ..Reason::new(Status::Unknown, why) }
    }
}

impl Attempt<'_> {
    /// The facts in scope that the step does not have, and that share a signal with those that it has.
    fn uncited(&self, setting: Setting<'_>, signals: &Set<Term>) -> Vec<&Fact> {
        let cited: Set<&str> = setting.given.iter().chain(&setting.pool.facts).map(|fact| fact.name.as_str()).collect();
        let everything = self.everything();
        let near = everything.pool.touching(signals).into_iter().map(|at| &everything.pool.facts[at]);
        let others = self.steps.iter().chain(near).filter(|fact| !cited.contains(fact.name.as_str()));
        let mut found: Vec<&Fact> =
            others.take(8 * MAX_CANDIDATES).filter(|fact| self.prover.is_usable(everything, fact)).collect();
        // Theorems say most in the fewest words, and a model opens the black box.
        found.sort_by_key(|fact| fact.is_model());
        found
    }

    /// A note that names a fact which would rule the scenario out, and whether that is a model.
    fn missing_fact(&self, setting: Setting<'_>, goal: Term, run: &Run) -> Option<(String, bool)> {
        let candidates = self.uncited(setting, &run.variables);
        let (breaking, open): (Vec<&Fact>, Vec<&Fact>) =
            candidates.iter().partition(|fact| run.satisfies(fact.formula) == Some(false));
        let completes = |fact: &&&Fact| {
            let given: Vec<Fact> = setting.given.iter().chain([**fact]).cloned().collect();
            let richer = Setting { given: &given, most: Effort::TINY, ..setting };
            matches!(self.prover.decide(richer, goal), Decision::Proved(..))
        };
        let open = open.iter().filter(|fact| run.satisfies(fact.formula).is_none());
        let mut tried: Vec<&&Fact> = breaking.iter().chain(open).take(MAX_CANDIDATES).collect();
        tried.sort_by_key(|fact| (fact.formula == goal, fact.is_model()));
        match tried.into_iter().find(completes) {
            Some(fact) => {
                Some((format!("`{}` rules this out, and citing it completes the proof", fact.name), fact.is_model()))
            }
            None => breaking
                .first()
                .map(|fact| (format!("`{}` rules this out, and is not cited", fact.name), fact.is_model())),
        }
    }

    /// What to say of a run that the cited facts allow, and that breaks the goal.
    pub fn falls_short(&self, setting: Setting<'_>, goal: Term, run: &Run) -> Reason {
        let mut reason = Reason::new(Status::Unproved, "the cited facts do not give the goal");
        if !self.prover.settings.advises {
            return reason;
        }
        let missing = self.missing_fact(setting, goal, run);
        let cited = || setting.given.iter().chain(&setting.pool.facts);
        let completes = |promise: Term| {
            let obligation = Obligation::new(cited().map(|fact| fact.formula).chain([promise]).collect(), goal);
            matches!(
                self.prover.searcher.solve(&obligation, Effort::SMALL, &mut self.prover.searcher.clock()),
                Outcome::Proved(_)
            )
        };
        // A stated fact is the better advice, unless it is a model.
        let proposal =
            missing.as_ref().is_none_or(|own| own.1).then(|| self.prover.propose(setting, goal, run, completes));
        reason.notes.extend(missing.map(|own| own.0).into_iter().chain(proposal.flatten()));
        let signals = variables([goal]);
        let near: Set<Term> = cited()
            .filter(|fact| !fact.variables.is_disjoint(&signals))
            .flat_map(|fact| &fact.variables)
            .copied()
            .collect();
        let others = near.union(&run.variables).copied().collect();
        let cut = whole_loop(run).is_none().then(|| shortest_prefix(run, |run| run.satisfies(goal) == Some(false)));
        let shown = Arc::new(completed(self.module, cut.flatten().as_ref().unwrap_or(run)));
        reason.scenario = Some(Box::new(
            Scenario::against("the cited facts allow this scenario", shown, goal, &others).with_timers(self.module),
        ));
        reason
    }

    /// `idle` are cited facts that an induction cannot use.
    pub fn induction_fails(&self, setting: Setting<'_>, invariant: Term, outcome: Outcome, idle: &[&str]) -> Reason {
        let (run, floating) = match outcome {
            Outcome::BaseFails(run) => (run, false),
            Outcome::StepFails(run) => (run, true),
            Outcome::Failed(why) => return self.prover.unknown(why),
            _ => return self.prover.unknown("the engines gave up".into()),
        };
        let (message, title) = match floating {
            true => {
                ("the step of the induction fails", "the facts allow these states, of which only the last breaks it")
            }
            false => ("the base of the induction fails", "the facts allow this start"),
        };
        let mut reason = Reason::new(Status::Unproved, message);
        if !setting.explains || !self.prover.settings.advises {
            return reason;
        } else if setting.black_box {
            // Only what holds in every state says anything of states that need not be the first.
            let is_broken = |fact: &&&Fact| {
                let mut parts = conjuncts([fact.formula])
                    .into_iter()
                    .filter(|part| !floating || (*part.op() == Op::Always && part.past_depth() == 0));
                parts.any(|part| run.satisfies(part) == Some(false))
            };
            let uncited = self.uncited(setting, &run.variables);
            reason.notes.extend(
                uncited.iter().find(is_broken).map(|fact| format!("`{}` rules this out, and is not cited", fact.name)),
            );
        }
        let unused = |name: &&str| {
            format!("`{name}` did not feed the step: it is not `always step`, nor `a -> b` with `a` cited")
        };
        reason.notes.extend(idle.iter().take(3).map(unused));
        if floating {
            let free = Setting { task: Task::Decide, most: Effort::SMALL, ..setting };
            reason.notes.push(
                match self.prover.decide(free, invariant.always()) {
                    Decision::Proved(..) => {
                        "no run gets into these states: add a lemma that says why, try more steps, or leave the method \
                         out"
                    }
                    Decision::Run(_) => "the goal does not follow from these facts by any method",
                    _ => "if no run gets into these states, add a lemma that says why",
                }
                .into(),
            );
        }
        let shown =
            Scenario::against(title, Arc::new(completed(self.module, &run)), invariant.always(), &run.variables);
        reason.scenario = Some(Box::new(Scenario { floating, ..shown.with_timers(self.module) }));
        reason
    }
}
