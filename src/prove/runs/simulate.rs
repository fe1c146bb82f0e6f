//! Runs a module for some steps, with inputs that are given or drawn at random.

use super::completed;
use crate::annotated::Module;
use crate::engine::simulation::stepper::{Definitions, State, Stepper};
use crate::engine::simulation::walk::random_value;
use crate::engine::{Effort, Engine, Obligation};
use crate::logic::{Map, Op, Role, Run, Set, Term, Value};
use crate::prove::Settings;
use crate::prove::search::{Outcome, Searcher};

/// The values that are given for the first state, and for each state after it.
pub type Given = [Map<Term, Value>];

/// The states, with the variables of the module as their columns. What hangs on a guess is unknown.
pub fn simulate(module: &Module, given: &Given, seed: u64, engine: &dyn Engine) -> Result<Vec<State>, String> {
    by_rules(module, given, seed).unwrap_or_else(|| searched(module, given, seed, engine))
}

/// The first states of a few random runs, if that takes no search.
pub fn samples(module: &Module, count: u64) -> impl Iterator<Item = Run> {
    const STEPS: usize = 64;
    let run = |seed: u64| {
        let states = by_rules(module, &vec![Map::default(); STEPS], seed)?.ok()?;
        let states = states.into_iter().map(|state| state.into_iter().collect()).collect::<Option<_>>()?;
        Some(Run { variables: module.variables(), states, ..Run::default() })
    };
    (0..count).map_while(run)
}

/// `None` if it takes a search.
pub fn by_rules(module: &Module, given: &Given, seed: u64) -> Option<Result<Vec<State>, String>> {
    let (variables, definitions) = (module.variables(), Definitions::of_module(module));
    let mut stepper = definitions.constraints.is_empty().then(|| Stepper::new(&variables, &definitions, &[]))??;
    let (mut rng, guesses, constants) =
        (fastrand::Rng::with_seed(seed), module.guesses(), Vec::from_iter(stepper.constants()));
    let (mut states, signals): (Vec<State>, _) = (Vec::new(), stepper.variables.clone());
    for (time, values) in given.iter().enumerate() {
        let value = |(column, signal): (usize, &Term)| match states.last() {
            _ if guesses.contains(signal) => None,
            Some(before) if signal.has_role(Role::Param) => before[column].clone(),
            _ if time > 0 && stepper.defined[column].is_some() => None,
            _ => values.get(signal).cloned().or_else(|| random_value(&mut rng, signal.ty(), &constants)),
        };
        let mut state: State = signals.iter().enumerate().map(value).collect();
        match states.last() {
            Some(before) => stepper.step(before, &mut state),
            None => stepper.start(&mut state),
        }
        if let Some((signal, Some(value))) = signals
            .iter()
            .zip(&state)
            .find(|(signal, value)| value.as_ref().is_some_and(|value| !signal.ty().contains(value)))
        {
            return Some(Err(format!(
                "in state {time}, `{signal}` would be {value}, which is outside its type `{}`",
                signal.ty()
            )));
        }
        states.push(state);
    }
    states.iter_mut().for_each(|state| state.truncate(variables.len()));
    Some(Ok(states))
}

/// Where axioms or `trans` have a say, an engine finds each next state. It heeds what they say of a single step.
fn searched(module: &Module, given: &Given, seed: u64, engine: &dyn Engine) -> Result<Vec<State>, String> {
    let settings = Settings::default();
    let (searcher, mut rng, variables) =
        (Searcher::new(engine, None, &settings), fastrand::Rng::with_seed(seed), module.variables());
    let stated = module.instances().into_iter().flat_map(|at| {
        at.taken_for_granted().chain([at.module.own_model()]).map(|formula| at.lift(formula)).collect::<Vec<_>>()
    });
    let is_plain = |term: &Term| !term.has_future() && term.past_depth() == 0;
    let (lasting, first): (Vec<Term>, Vec<Term>) =
        crate::logic::conjuncts(stated).into_iter().partition(|part| *part.op() == Op::Always);
    let step = Term::all(lasting.into_iter().map(|part| part.operands()[0]).filter(is_plain));
    let is = |(signal, value): (&Term, &Value)| signal.equals(Term::of(value, signal.ty()));
    let mut states: Vec<Vec<Value>> = Vec::new();
    for (time, values) in given.iter().enumerate() {
        let at_its_time = |formula: Term| if time == 0 { formula } else { formula.next() };
        let before = states.last().map_or_else(
            || Term::all(first.iter().copied().filter(is_plain)),
            |state| Term::all(variables.iter().zip(state).map(is)),
        );
        let fixed = Term::all([before, step, at_its_time(step), at_its_time(Term::all(values.iter().map(is)))]);
        let is_open = |signal: &&Term| {
            !values.contains_key(*signal)
                && (signal.has_role(Role::Input) || (time == 0 && signal.has_role(Role::Param)))
        };
        let mut wishes: Vec<Term> = variables
            .iter()
            .filter(is_open)
            .filter_map(|signal| Some(is((signal, &random_value(&mut rng, signal.ty(), &[])?))))
            .collect();
        rng.shuffle(&mut wishes);
        // As many of the random inputs are kept as the module allows.
        let run = loop {
            let goal = Term::all([fixed, at_its_time(Term::all(wishes.iter().copied()))]).negated();
            let obligation = Obligation { drifting: Set::default(), ..Obligation::new(Vec::new(), goal) };
            match searcher.solve(&obligation, Effort::UNLIMITED, &mut searcher.clock()) {
                Outcome::Run(run) => break completed(module, &run),
                Outcome::Proved(_) if !wishes.is_empty() => wishes.truncate(wishes.len() / 2),
                Outcome::Proved(_) => return Err(format!("the module has no state {time} with these inputs")),
                _ => return Err(format!("no state {time} was found")),
            }
        };
        let found = variables.iter().filter_map(|&signal| run.values(at_its_time(signal)).swap_remove(0));
        states.push(found.collect());
    }
    Ok(states.into_iter().map(|state| state.into_iter().map(Some).collect()).collect())
}
