//! Runs of a plant with programs in dense time, from simulations in which a step is a cycle and the inputs stay as they are.

use crate::annotated::{ClaimKind, Module};
use crate::certificate::{Replayed, Safety};
use crate::engine::simulation::steady::Steady;
use crate::kernel::common_unit;
use crate::logic::{Map, Op, Rational, Role, Run, Term, Value, conjuncts};
use crate::prove::{Prover, lock};
use std::sync::{Arc, Mutex, OnceLock};

/// The values of the free signals, in their order.
type Inputs = Vec<Value>;

#[derive(Default)]
pub struct Simulations {
    model: OnceLock<Steady>,
    runs: Mutex<Map<Inputs, Arc<OnceLock<Option<Run>>>>>,
}

/// The values of `param`s that the formula asks for outright.
fn chosen(formula: Term) -> impl Iterator<Item = (Term, Value)> {
    let choice = |conjunct: Term| match conjunct.view() {
        (Op::Eq, &[signal, value]) => Some((signal, value.as_value()?)),
        (Op::Not, &[signal]) => Some((signal, Value::Bool(false))),
        _ => Some((conjunct, Value::Bool(true))),
    };
    conjuncts([formula]).into_iter().filter_map(choice).filter(|choice| choice.0.has_role(Role::Param))
}

/// Each step is as long as all the cycles allow, and each program scans when it can. `None` with no program on a dense clock.
fn ticking(module: &Module) -> Option<Vec<(Term, Value)>> {
    let (delay, instances) = (module.dense_delay()?, module.instances());
    let programs = Vec::from_iter(instances.iter().filter_map(|at| Some((at, at.module.notation.willing?))));
    let second = Rational::ONE;
    let cycles = programs.iter().map(|(at, _)| at.module.notation.times.iter().flatten().last().unwrap_or(&second));
    let length = (!programs.is_empty()).then(|| common_unit(cycles))?;
    let willing = programs.iter().map(|(at, willing)| (at.lift(*willing), Value::Bool(true)));
    Some(willing.chain([(delay, Value::Number(length))]).collect())
}

impl Prover<'_> {
    /// A run that satisfies the formula: with as few inputs on as the axioms allow, or else with all.
    pub fn steady_run(&self, unit: usize, safety: &Arc<Safety>, formula: Term) -> Option<Replayed> {
        let (module, state) = (&self.script.units[unit].module, &self.units[unit].simulations);
        let fixed = Vec::from_iter(ticking(module)?.into_iter().chain(chosen(formula)));
        let model = state.model.get_or_init(|| Steady::of(module));
        let wanted = module.claims.iter().filter(|claim| claim.kind == ClaimKind::Reachable);
        let watched = Vec::from_iter(wanted.map(|claim| claim.formula));
        [false, true].into_iter().find_map(|is_on| {
            let value = |signal: Term| {
                let is_a_switch = is_on && !signal.has_role(Role::Param);
                let plain = [Value::Bool(is_a_switch), Value::Number(Rational::ZERO)];
                Some((
                    signal,
                    plain.into_iter().find(|own| signal.ty().contains(own)).or_else(|| signal.ty().sample())?,
                ))
            };
            let mut inputs: Map<Term, Value> = model.free().map(value).collect::<Option<_>>()?;
            inputs.extend(fixed.iter().cloned());
            model.meet_fairness(&mut inputs);
            let slot = lock(&state.runs).entry(inputs.values().cloned().collect()).or_default().clone();
            let simulate = || model.run(&inputs, &watched, &self.searcher.deadline(self.settings.timeout));
            let run = slot.get_or_init(simulate).as_ref().filter(|run| run.satisfies(formula) == Some(true))?;
            match run.loop_to {
                Some(_) => Replayed::new(safety, run.clone(), formula).ok(),
                None => self.replayed(unit, safety, run, formula).filter(|_| formula != Term::truth(true)),
            }
        })
    }
}
