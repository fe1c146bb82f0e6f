//! Replays a run against a whole module, by plain evaluation.
//!
//! A run must go on for ever, but need not repeat in full. A signal may drift if nothing but rules has a say in it:
//! rules that are range-safe, in a module with no algebraic loop, always have a next state. So may a signal that no rule
//! sets, if a `trans` or an axiom gives its next value in terms of the present state and of signals that repeat.

use super::{Checked, RangeSafe, require};
use crate::logic::{Assertion, Module, Op, Rational, Role, Run, Set, Term, Value, conjuncts};
use std::sync::Arc;

/// Some run of the module, with its axioms and requirements, satisfies the formula.
#[derive(Clone, Debug)]
pub struct Witness {
    module: RangeSafe,
    formula: Term,
    /// Time diverges on it, or the module has no dense time.
    lasts: bool,
    /// No step of it is one of an enclosure only.
    is_exact: bool,
}

impl Witness {
    pub fn replay(module: &RangeSafe, run: &Run, formula: Term) -> Checked<Witness> {
        module.scope().check_formula(formula)?;
        check_states(module.scope().variables(), run)?;
        // What is shown of the run must be so whatever the values are that a reader could not work out.
        let first = Run { variables: run.variables.clone(), states: run.states[..1].into(), ..Run::default() };
        let run = module.module().without_guesses(run);
        let holds = |formula: Term| run.satisfies(formula) == Some(true);
        let in_given_steps =
            |step: Term| run.values(step).iter().rev().skip(1).all(|truth| *truth == Some(Value::Bool(true)));
        let instances = module.module().instances();
        let driven = instances.iter().flat_map(|at| at.module.driven().into_iter().map(|target| at.lift(target)));
        let mut set = Set::from_iter(driven.chain(module.module().guesses()));
        let mut is_exact = true;
        for instance in instances {
            let own = instance.module;
            let starts = first.satisfies(instance.lift(own.first_state())) == Some(true);
            require(starts, "the run does not start as the model says")?;
            let mut targets = own.driven();
            let step = |targets: &Set<Term>| instance.lift(own.rule_step(targets));
            let transitions = instance.lift(Term::all(own.transitions.iter().map(|trans| trans.formula)));
            targets.retain(|&target| run.variables.contains(&instance.lift(target)));
            let follows = in_given_steps(Term::all([transitions, step(&targets)]));
            require(follows, "a step of the run is not one of the model")?;

            // Beyond the given states, each step must be that of a rule as far as the repeating signals go.
            // The drifting ones take what that rule gives them.
            targets.retain(|&target| run.repeats(instance.lift(target)));
            // Likewise, a drifting signal that nothing else sets takes what one equation gives it.
            let mut gives_value = |conjunct: Term| {
                let mut is_open = |signal: Term| !run.repeats(signal) && set.insert(signal);
                let is_causal = |value: Term| value.primed_variables().iter().all(|&later| run.repeats(later));
                next_value(conjunct).is_some_and(|(signal, value)| {
                    is_causal(value) && is_open(signal) && in_given_steps(conjunct.operands()[0])
                })
            };
            let goes_on = conjuncts([transitions.always()]).into_iter().all(|own| holds(own) || gives_value(own));
            require(goes_on && holds(step(&targets).always()), "the run is not known to go on for ever")?;
            let assumed = conjuncts(own.assumed().map(|formula| instance.lift(formula)));
            let is_met = assumed.into_iter().all(|conjunct| holds(conjunct) || gives_value(conjunct));
            require(is_met, "the run breaks an axiom or a requirement")?;
            is_exact &= holds(instance.lift(Term::any(own.enclosed.iter().copied())).negated().always());
            require(formula == Term::truth(true) || is_exact, "the run is one of an enclosure only")?;
        }
        require(holds(formula), "the run does not satisfy the formula")?;
        // A positive delay that comes back is one of the loop, or one that never shrinks. So the sum has no bound.
        let diverges = |delay: Term| {
            let [never_back, forward] = [Op::Le, Op::Lt].map(|op| Term::new(op, &[Term::int(0), delay.next()]));
            run.repeats(delay) && holds(never_back.always()) && holds(forward.eventually().always())
        };
        let lasts = module.module().dense_delay().is_none_or(diverges);
        Ok(Witness { module: module.clone(), formula, lasts, is_exact })
    }

    /// Whether these are the runs that are asserted of the module, in order.
    pub fn show(witnesses: &[&Witness], module: &Arc<Module>, assertion: &Assertion) -> bool {
        let Assertion::SomeRuns(wanted) = assertion else { return false };
        let about_it = witnesses.iter().all(|witness| witness.module.is_about(module) && witness.is_exact);
        about_it && !wanted.is_empty() && witnesses.iter().map(|witness| &witness.formula).eq(wanted)
    }
}

/// The module has a run, so its theorems are not empty. If its time is dense, time diverges on that run.
#[derive(Clone, Debug)]
pub struct Consistent(());

impl Consistent {
    /// With no algebraic loop, first values and rules give one value after the other, and none leaves its type.
    pub fn by_rules(module: &RangeSafe) -> Checked<Consistent> {
        let module = module.module();
        require(module.is_made_of_rules() && module.dense_delay().is_none(), "the module is not made of rules alone")?;
        Ok(Consistent(()))
    }

    pub fn by_run(module: &RangeSafe, witness: &Witness) -> Checked<Consistent> {
        require(witness.module.is_about(module.module()), "the run is one of another module")?;
        require(witness.lasts, "time is not known to diverge on the run")?;
        Ok(Consistent(()))
    }
}

/// The signal and the value, if the formula is `always x' == e`, where `e` is of one step and fits the type of `x`.
pub fn next_value(formula: Term) -> Option<(Term, Term)> {
    let (Op::Always, &[body]) = formula.view() else { return None };
    let (Op::Eq, &[a, b]) = body.view() else { return None };
    [(a, b), (b, a)].into_iter().find_map(|(next, value)| {
        let (Op::Next, &[signal]) = next.view() else { return None };
        (signal.as_variable().is_some() && value.is_within(1) && value.ty().fits(signal.ty()))
            .then_some((signal, value))
    })
}

fn check_states(variables: &Set<Term>, run: &Run) -> Checked<()> {
    require(run.variables == *variables, "the run is about other signals")?;
    require(run.loop_to.unwrap_or(0) < run.states.len(), "the run is empty, or loops to no state")?;
    for state in &run.states {
        require(state.len() == run.variables.len(), "a state lacks a signal")?;
        for ((variable, value), first) in run.variables.iter().zip(state).zip(&run.states[0]) {
            require(variable.ty().contains(value), "a value is outside its type")?;
            require(!variable.has_role(Role::Param) || value == first, "a `param` changes")?;
        }
    }
    require(run.has_sound_waits(), "a wait does not lie between two states of its own")?;
    for (at, steps) in run.all_waits() {
        for (variable, ends) in run.variables.iter().zip(run.states[at].iter().zip(&run.states[at + 1])) {
            let even = match (ends, steps) {
                ((Value::Number(from), Value::Number(to)), Some(steps)) => {
                    !variable.ty().is_integer() || ((to - from) / Rational::from(steps)).is_int()
                }
                ((from, to), _) => from == to || !variable.ty().is_finite(),
            };
            require(even, "a signal does not change evenly during a wait")?;
        }
    }
    Ok(())
}
