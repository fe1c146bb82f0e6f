//! A run of a large module, from one of the parts near the goal.
//!
//! The parts near the goal are searched with their surroundings free. Then the whole module is simulated, with those parts
//! choosing as they did in that run. If it fails, the run leant on the surroundings, and more of them are taken in.

use super::shortest_prefix;
use super::simulate::by_rules;
use crate::annotated::Module;
use crate::engine::Effort;
use crate::engine::simulation::stepper::{pick, turn};
use crate::logic::{Map, Run, Set, Term, Value, effects, variables};
use crate::prove::Prover;
use crate::prove::facts::select::{Decision, Setting};
use crate::prove::facts::{Fact, Origin};
use crate::prove::search::drift::is_settled_by_a_prefix;
use crate::prove::search::{Clock, Outcome};

/// With fewer facts than this, the whole module is searched at once.
const MANY_FACTS: usize = 128;

/// The first states of a run of the whole module, in which the instances make the choices of this path.
fn following(module: &Module, instances: &Set<&[usize]>, path: &Run) -> Option<Run> {
    let state = |values: &Vec<Value>| Map::from_iter(path.variables.iter().copied().zip(values.iter().cloned()));
    let mut given = Vec::from_iter(path.states.iter().map(state));
    for at in instances.iter().map(|path| module.instance(path)) {
        let (own, targets) = (at.module, at.module.driven());
        for (index, rule) in own.rules.iter().enumerate() {
            let fired = path.values(at.lift(Term::all([rule.guard, effects(&rule.assignments, &targets)])));
            for (next, _) in given.iter_mut().skip(1).zip(fired).filter(|each| each.1 == Some(Value::Bool(true))) {
                next.insert(at.lift(turn(own)), Value::Number(index.into()));
                for target in rule.assignments.iter().filter(|each| each.value.is_none()).map(|each| each.target) {
                    next.extend(next.get(&at.lift(target)).map(|value| (at.lift(pick(target)), value.clone())));
                }
            }
        }
    }
    let states = by_rules(module, &given, 0)?.ok()?.into_iter().map(|state| state.into_iter().collect());
    Some(Run { variables: module.variables(), states: states.collect::<Option<_>>()?, ..Run::default() })
}

impl Prover<'_> {
    /// A proof from the models near the goal, or first states of the whole module that break it.
    pub fn nearby<'a>(&self, setting: Setting<'a>, goal: Term, clock: &mut Clock) -> Option<Decision<'a>> {
        let (module, pool) = (&self.script.units[setting.unit].module, setting.pool);
        let is_large = pool.facts.len() >= MANY_FACTS && !setting.black_box && setting.given.is_empty();
        let is_safety = is_settled_by_a_prefix(goal, false);
        (is_large && is_safety && setting.most > Effort::MEDIUM && module.is_made_of_rules()).then_some(())?;
        let (mut known, mut chosen) = (variables([goal]), Set::<usize>::default());
        for layers in (1..).map(|doublings| 1 << doublings) {
            let before = chosen.len();
            for _ in 0..layers {
                let sets_some =
                    |fact: &Fact| fact.is_model() && fact.sets.as_ref().is_none_or(|sets| !sets.is_disjoint(&known));
                chosen.extend(pool.touching(&known).into_iter().filter(|&at| sets_some(&pool.facts[at])));
                known.extend(chosen.iter().flat_map(|&at| &pool.facts[at].variables));
            }
            (before < chosen.len() && 4 * chosen.len() <= pool.facts.len()).then_some(())?;
            let facts = Vec::from_iter(chosen.iter().map(|&at| &pool.facts[at]));
            let run = match self.searcher.solve(&self.obligation(setting, &facts, goal), Effort::LARGE, clock) {
                Outcome::Proved(proof) => return Some(Decision::Proved(facts, proof)),
                Outcome::Run(run) | Outcome::Undecided(Some(run)) => run,
                _ => return None,
            };
            let breaks = |run: &Run| run.satisfies(goal) == Some(false);
            let instance =
                |fact: &&'a Fact| if let Origin::Item { path, .. } = &fact.origin { Some(&path[..]) } else { None };
            let path = shortest_prefix(&run, breaks).filter(|path| path.waits.is_empty())?;
            if let Some(whole) = following(module, &facts.iter().filter_map(instance).collect(), &path).filter(breaks) {
                return Some(Decision::Run(whole));
            }
        }
        None
    }
}
