//! Chooses the facts for a goal, so that a proof costs what the goal's neighbourhood costs.
//!
//! The search starts with no facts, and adds those that its counterexample breaks: theorems and axioms first, since
//! they are small, and then models. Leaving facts out is sound for a proof. A counterexample counts only once no
//! fact is left out.

use super::{Fact, Pool};
use crate::annotated::ClaimKind;
use crate::engine::{Effort, Failure, Obligation, Takes, Task};
use crate::logic::{Run, Set, Term, variables};
use crate::prove::Prover;
use crate::prove::search::drift::drifting;
use crate::prove::search::{Clock, Outcome, Proof};
use std::collections::BTreeSet;
use std::time::Instant;

/// For this many rounds only theorems and axioms are added; and after this many, whole layers of facts at a time.
const BLACK_BOX_ROUNDS: usize = 2;
const CAREFUL_ROUNDS: usize = 8;

/// How many sets of facts are searched in turn, when none gives a quick answer.
const MAX_RIVALS: usize = 3;

/// What a goal may be proved from, and how.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub unit: usize,
    /// Facts that every attempt has.
    pub given: &'a [Fact],
    /// Facts to choose from. Of the module's own claims, only those before `before` count.
    pub pool: &'a Pool,
    pub before: usize,
    /// The facts are all that is known, as with `using`. Otherwise the pool is the whole module.
    pub black_box: bool,
    pub task: Task,
    pub most: Effort,
    /// When the searches stop, if that is before their own time is up.
    pub until: Option<Instant>,
    /// First states that break the goal will do as a counterexample, if no loop turns up.
    pub takes_prefix: bool,
    /// No signal needs to loop: the goal is about finite paths.
    pub on_paths: bool,
    /// A failure will be shown, so it is worth looking for its cause.
    pub explains: bool,
}

pub enum Decision<'a> {
    Proved(Vec<&'a Fact>, Proof),
    /// A run of all the facts; or its first states, if it has no loop and the setting takes a prefix.
    Run(Run),
    /// The embedded checker cannot tell without arithmetic.
    Spurious,
    Unknown(Failure),
}

impl Prover<'_> {
    pub fn obligation(&self, setting: Setting<'_>, facts: &[&Fact], goal: Term) -> Obligation {
        let module = &self.script.units[setting.unit].module;
        let takes = match (setting.takes_prefix, module.dense_delay()) {
            (false, _) => Takes::Run,
            (true, None) => Takes::RunOrPath,
            (true, Some(_)) => Takes::Path,
        };
        let drifting = match setting.on_paths {
            true => variables(facts.iter().map(|fact| fact.formula).chain([goal])),
            false => drifting(module, facts, goal, !setting.black_box),
        };
        Obligation { facts: facts.iter().map(|fact| fact.formula).collect(), goal, task: setting.task, drifting, takes }
    }

    fn is_in_scope(setting: Setting<'_>, fact: &Fact) -> bool {
        fact.claim().is_none_or(|(unit, index)| unit != setting.unit || index < setting.before)
    }

    pub fn is_usable(&self, setting: Setting<'_>, fact: &Fact) -> bool {
        Prover::is_in_scope(setting, fact) && self.is_proved(fact)
    }

    /// Every fact of the setting that holds.
    pub fn usable<'a>(&self, setting: Setting<'a>) -> Vec<&'a Fact> {
        setting.given.iter().chain(setting.pool.facts.iter().filter(|fact| self.is_usable(setting, fact))).collect()
    }

    /// Whether the setting has so few facts that choosing among them would cost more than it saves.
    pub fn is_small(&self, setting: Setting<'_>) -> bool {
        setting.pool.facts.is_empty() || (!setting.black_box && self.script.units[setting.unit].module.parts.is_empty())
    }

    /// Tries growing sets of facts around the goal. Without a proof, gives the sets that were left undecided.
    pub fn locally<'a>(
        &self,
        setting: Setting<'a>,
        goal: Term,
        clock: &mut Clock,
    ) -> Result<Decision<'a>, Vec<Vec<&'a Fact>>> {
        let (pool, mut chosen, mut undecided) = (setting.pool, BTreeSet::new(), Vec::new());
        let mut known: Set<Term> = variables([goal]);
        let mut scenario: Option<Run> = None;
        for round in 0.. {
            let mut added = self.additions(setting, &chosen, &known, scenario.as_ref(), round);
            // Late rounds reach further and further, so that a large module takes few of them.
            for _ in 0..1_usize << round.saturating_sub(CAREFUL_ROUNDS).min(20) {
                if added.is_empty() {
                    break;
                }
                known.extend(added.iter().flat_map(|&fact| &pool.facts[fact].variables));
                chosen.extend(added);
                added = if round > CAREFUL_ROUNDS {
                    self.additions(setting, &chosen, &known, None, round)
                } else {
                    Vec::new()
                };
            }
            let facts: Vec<&Fact> = setting.given.iter().chain(chosen.iter().map(|&fact| &pool.facts[fact])).collect();
            scenario = None;
            match self.searcher.solve(&self.obligation(setting, &facts, goal), setting.most.min(Effort::SMALL), clock) {
                Outcome::Proved(proof) => return Ok(Decision::Proved(facts, proof)),
                Outcome::Failed(why) => return Ok(Decision::Unknown(why)),
                Outcome::Run(run) | Outcome::Undecided(Some(run)) => (scenario, undecided) = (Some(run), Vec::new()),
                Outcome::Undecided(_) => undecided.push(facts),
                _ => {}
            }
            if self.additions(setting, &chosen, &known, None, usize::MAX).is_empty() {
                break;
            }
        }
        Err(undecided)
    }

    /// The next facts to add: of those that touch the known signals, the first of these groups that is not empty.
    fn additions(
        &self,
        setting: Setting<'_>,
        chosen: &BTreeSet<usize>,
        known: &Set<Term>,
        scenario: Option<&Run>,
        round: usize,
    ) -> Vec<usize> {
        let facts = &setting.pool.facts;
        let mut near = setting.pool.touching(known);
        let has_a_say = |fact: &Fact| fact.sets.as_ref().is_none_or(|sets| !sets.is_disjoint(known));
        near.retain(|at| !chosen.contains(at) && Prover::is_in_scope(setting, &facts[*at]) && has_a_say(&facts[*at]));
        let scenario = scenario.filter(|_| round < CAREFUL_ROUNDS);
        let is_broken = |fact: &Fact| scenario.is_some_and(|run| run.satisfies(fact.formula) == Some(false));
        let is_open = |fact: &Fact| scenario.is_none_or(|run| run.satisfies(fact.formula).is_none());
        let groups: [&dyn Fn(&Fact) -> bool; 5] = [
            &|fact| !fact.is_model() && is_broken(fact),
            &|fact| !fact.is_model() && round < BLACK_BOX_ROUNDS && is_open(fact),
            &is_broken,
            &is_open,
            &|_| true,
        ];
        let members = |belongs: &&dyn Fn(&Fact) -> bool| -> Vec<usize> {
            near.iter().copied().filter(|&at| belongs(&facts[at]) && self.is_proved(&facts[at])).collect()
        };
        groups.iter().map(members).find(|group| !group.is_empty()).unwrap_or_default()
    }

    /// Decides the goal from all the facts, while the `rivals`, which are parts of them, may still prove it sooner.
    pub fn globally<'a>(
        &self,
        setting: Setting<'a>,
        goal: Term,
        mut rivals: Vec<Vec<&'a Fact>>,
        clock: &mut Clock,
    ) -> Decision<'a> {
        // Theorems add nothing to the module that they follow from, so the first attempt is spared them.
        let is_hint =
            |(unit, index): (usize, usize)| self.script.units[unit].module.claims[index].kind == ClaimKind::Hint;
        let is_needed = |fact: &&Fact| {
            setting.black_box || fact.claim().is_none_or(|id| is_hint(id) && self.is_usable(setting, fact))
        };
        let whole: Vec<&Fact> = setting.given.iter().chain(setting.pool.facts.iter().filter(is_needed)).collect();
        let has_theorems =
            setting.pool.facts.iter().any(|fact| !is_needed(&fact) && Prover::is_in_scope(setting, fact));
        rivals.drain(rivals.len().min(1)..rivals.len().saturating_sub(MAX_RIVALS - 2).max(rivals.len().min(1)));
        let mut attempts: Vec<(Vec<&Fact>, bool)> =
            rivals.into_iter().filter(|facts| facts.len() != whole.len()).map(|facts| (facts, false)).collect();
        attempts.insert(0, (whole, true));
        let mut effort = setting.most.min(Effort::SMALL);
        loop {
            let mut at = 0;
            while let Some((facts, complete)) = attempts.get(at) {
                let obligation = self.obligation(setting, facts, goal);
                let all_out = attempts.len() == 1 && (!has_theorems || effort > Effort::SMALL);
                let allowed = if all_out { setting.most } else { effort };
                match self.searcher.solve(&obligation, allowed, clock) {
                    Outcome::Proved(proof) => return Decision::Proved(facts.clone(), proof),
                    Outcome::Failed(why) => return Decision::Unknown(why),
                    Outcome::Run(run) if *complete => return Decision::Run(run),
                    Outcome::Spurious if *complete => return Decision::Spurious,
                    Outcome::Undecided(Some(prefix))
                        if *complete
                            && setting.takes_prefix
                            && (obligation.takes == Takes::Path || allowed >= Effort::MEDIUM) =>
                    {
                        return Decision::Run(prefix);
                    }
                    Outcome::Undecided(_) if all_out => effort = setting.most,
                    Outcome::Undecided(_) => {}
                    _ => {
                        attempts.remove(at);
                        continue;
                    }
                }
                at += 1;
            }
            if effort >= setting.most {
                return Decision::Unknown("the engines gave up".into());
            } else if has_theorems && effort <= Effort::SMALL {
                let all = self.usable(setting);
                attempts.extend((all.len() > attempts[0].0.len()).then_some((all, true)));
            }
            effort.0 += 1;
        }
    }

    pub fn decide<'a>(&self, setting: Setting<'a>, goal: Term) -> Decision<'a> {
        let clock = &mut self.searcher.clock().until(setting.until);
        let local = if self.is_small(setting) { Err(Vec::new()) } else { self.locally(setting, goal, clock) };
        local.unwrap_or_else(|rivals| {
            self.nearby(setting, goal, clock).unwrap_or_else(|| self.globally(setting, goal, rivals, clock))
        })
    }

    /// Leaves out as many of the `optional` facts as a short search can do without.
    pub fn trim<'a>(
        &self,
        setting: Setting<'_>,
        (mut facts, mut proof): (Vec<&'a Fact>, Proof),
        effort: Effort,
        optional: impl Fn(&Fact) -> bool,
    ) -> (Vec<&'a Fact>, Proof) {
        const MAX_TRIALS: usize = 200;
        let names: Set<&str> = facts.iter().filter(|fact| optional(fact)).map(|fact| fact.name.as_str()).collect();
        let names = Vec::from_iter(names);
        // Long lists go in chunks, which are halved where they hold something that is needed.
        let mut open: Vec<&[&str]> =
            names.chunks(if names.len() <= 24 { 1 } else { names.len().div_ceil(8) }).collect();
        let clock = &mut self.searcher.clock().until(setting.until);
        for _ in 0..MAX_TRIALS {
            let Some(left_out) = open.pop() else { break };
            let fewer: Vec<&Fact> =
                facts.iter().copied().filter(|fact| !left_out.contains(&fact.name.as_str())).collect();
            match self.searcher.solve(&self.obligation(setting, &fewer, proof.0.goal()), effort, clock) {
                Outcome::Proved(shorter) => (facts, proof) = (fewer, shorter),
                _ if left_out.len() > 1 => open.extend(left_out.chunks(left_out.len().div_ceil(2))),
                _ => {}
            }
        }
        (facts, proof)
    }
}
