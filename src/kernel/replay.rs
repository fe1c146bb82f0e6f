//! Replays a run against a whole module, by plain evaluation.
//!
//! A run must go on for ever, but need not repeat in full. A signal may drift if nothing but rules has a say in it:
//! rules that are range-safe, in a module with no algebraic loop, always have a next state.

use super::{Checked, RangeSafe, require};
use crate::logic::{Module, Role, Run, Term, Value};
use std::sync::Arc;

/// Some run of the module, axioms included, satisfies the formula.
#[derive(Clone, Debug)]
pub struct Witness {
    module: RangeSafe,
    formula: Term,
}

impl Witness {
    pub fn replay(module: &RangeSafe, run: &Run, formula: Term) -> Checked<Witness> {
        check_states(module.module(), run)?;
        let holds = |formula: Term| run.satisfies(formula) == Some(true);
        for instance in module.module().instances() {
            let own = instance.module;
            require(holds(instance.lift(own.first_state())), "the run does not start as the model says")?;
            let steps = run.values(instance.lift(own.step()));
            let given = steps[..steps.len() - 1].iter().all(|step| *step == Some(Value::Bool(true)));
            require(given, "a step of the run is not one of the model")?;

            // Beyond the given states, each step must be that of a rule as far as the repeating signals go.
            // The drifting ones take what that rule gives them.
            let repeating = own.driven().into_iter().filter(|&target| run.repeats(instance.lift(target))).collect();
            let step = Term::all(own.transitions.iter().map(|trans| trans.formula).chain([own.rule_step(&repeating)]));
            require(holds(instance.lift(step).always()), "the run is not known to go on for ever")?;
            require(own.axioms.iter().all(|axiom| holds(instance.lift(axiom.formula))), "the run breaks an axiom")?;
        }
        require(holds(formula), "the run does not satisfy the formula")?;
        Ok(Witness { module: module.clone(), formula })
    }

    pub fn states(&self, module: &Arc<Module>, formula: Term) -> bool {
        self.module.is_about(module) && self.formula == formula
    }
}

fn check_states(module: &Module, run: &Run) -> Checked<()> {
    require(run.variables == module.variables(), "the run is about other signals")?;
    require(run.loop_to.unwrap_or(0) < run.states.len(), "the run is empty, or loops to no state")?;
    for state in &run.states {
        require(state.len() == run.variables.len(), "a state lacks a signal")?;
        for ((variable, value), first) in run.variables.iter().zip(state).zip(&run.states[0]) {
            require(variable.ty().contains(value), "a value is outside its type")?;
            require(!variable.has_role(Role::Param) || value == first, "a `param` changes")?;
        }
    }
    Ok(())
}
