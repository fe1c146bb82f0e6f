//! The refinement loop for hybrid SFCs: it starts with no differential equation, and adds some after each counterexample.

use super::{Attempt, Deduced, Shown};
use crate::annotated::{Attached, Item, Strategy};
use crate::engine::Effort;
use crate::findings::Status;
use crate::logic::{Run, Term, Value};
use crate::prove::facts::select::{Decision, Setting};
use crate::prove::facts::{Fact, Origin, Pool};

impl Attempt<'_> {
    /// Also gives the names of the equations that it added, round by round.
    pub fn by_refinement(
        &self,
        whole: Setting<'_>,
        goal: Term,
        may_refute: bool,
    ) -> (Shown<Deduced>, Vec<Vec<String>>) {
        let all = &self.module.notation.dynamics.attached;
        let is_equation = |fact: &&Fact| match &fact.origin {
            Origin::Item { item: Item::Axiom(index), .. } => all.iter().any(|each| each.axiom == *index),
            _ => false,
        };
        let pool = Pool::new(whole.pool.facts.iter().filter(|fact| !is_equation(fact)).cloned());
        let (mut given, mut rounds, mut open) = (whole.given.to_vec(), Vec::new(), Vec::from_iter(all));
        loop {
            let setting = Setting { given: &given, pool: &pool, takes_prefix: true, most: Effort::MEDIUM, ..whole };
            let run = match self.prover.decide(setting, goal) {
                Decision::Proved(facts, proof) => return (self.cut(setting, (facts, proof)), rounds),
                Decision::Run(run) => Some(run),
                _ => None,
            };
            let chosen = self.next_equations(setting, &mut open, run.as_ref());
            if chosen.is_empty() {
                // No run of an enclosure need repeat, so a search for one could take all the time.
                let enclosed = run.filter(|_| !self.module.enclosures().is_empty());
                let broken = enclosed.map(|run| self.counterexample(whole, goal, &run, may_refute));
                let broken = broken.filter(|reason| reason.status != Status::Unknown);
                return (broken.map_or_else(|| self.deduce(whole, goal, may_refute), Err), rounds);
            }
            let facts = chosen
                .iter()
                .map(|each| Fact::of_item(self.prover.script, &self.module.instance(&[]), Item::Axiom(each.axiom)));
            rounds.push(facts.clone().map(|fact| fact.name).collect());
            given.extend(facts);
        }
    }

    /// Takes from `open` those to add next, and drops those that cannot apply in any state that is still reached.
    fn next_equations<'e>(
        &self,
        setting: Setting<'_>,
        open: &mut Vec<&'e Attached>,
        run: Option<&Run>,
    ) -> Vec<&'e Attached> {
        let dynamics = &self.module.notation.dynamics;
        let count = |formula: Term| {
            run.map_or(0, |run| run.values(formula).iter().filter(|value| **value == Some(Value::Bool(true))).count())
        };
        let steps: Vec<Term> =
            self.module.notation.charts.iter().flat_map(|chart| &chart.steps).map(|step| step.active).collect();
        let place = |each: &Attached| steps.iter().position(|&step| step == each.step).unwrap_or(0);
        open.sort_by_cached_key(|each| match dynamics.strategy {
            Strategy::ByOde => (each.level, 0, each.system, place(each)),
            Strategy::ByStep => (each.level, 0, place(each), each.system),
            Strategy::MostVisited => (each.level, usize::MAX - count(each.step), place(each), each.system),
        });
        let can_apply = |each: &Attached| {
            let never =
                || self.prover.decide(Setting { most: Effort::SMALL, ..setting }, each.applies.negated().always());
            count(each.applies) > 0 || !matches!(never(), Decision::Proved(..))
        };
        let mut chosen: Vec<&Attached> = Vec::new();
        open.retain(|each| {
            let is_due = chosen.first().is_none_or(|first| {
                first.level == each.level && (each.level > 0 || (dynamics.full_step && first.step == each.step))
            });
            chosen.extend((is_due && can_apply(each)).then_some(each));
            !is_due
        });
        chosen
    }
}
