//! From an engine's run to one of the whole module that has been replayed: counterexamples and `reachable` claims.

mod enclosures;
mod exact;
mod nearby;
pub mod simulate;
pub mod steady;
mod walks;

use super::Prover;
use super::facts::conjuncts::is_about_steps;
use super::facts::select::{Decision, Setting};
use super::facts::{Fact, Origin};
use super::methods::{Attempt, Shown};
use super::search::drift::is_settled_by_a_prefix;
use super::search::{Outcome, bug};
use crate::annotated::{Item, Module, TIMER};
use crate::certificate::{Replayed, Safety};
use crate::engine::{Effort, Obligation};
use crate::findings::{Reason, Scenario, Status};
use crate::kernel::Witness;
use crate::logic::{Op, Rational, Role, Run, Set, Term, Value, conjuncts};
use std::sync::Arc;

/// The run with every variable of the module. Those that it says nothing of keep some value of their type.
pub fn completed(module: &Module, run: &Run) -> Run {
    let variables = module.variables();
    let complete = |state: &Vec<Value>| {
        let value = |variable: &Term| {
            run.variables.get_index_of(variable).map(|at| state[at].clone()).or_else(|| variable.ty().sample())
        };
        variables.iter().filter_map(value).collect()
    };
    Run {
        states: run.states.iter().map(complete).collect(),
        variables,
        loop_to: run.loop_to,
        drifting: run.drifting.clone(),
        waits: run.waits.clone(),
        endless: run.endless,
    }
}

/// The run with the states of its short waits given one by one.
pub fn written_out(run: &Run) -> Run {
    const SHORT: u64 = 100;
    let (mut states, mut waits, mut loop_to) = (Vec::new(), std::collections::BTreeMap::new(), None);
    for (at, state) in run.states.iter().enumerate() {
        loop_to = loop_to.or((run.loop_to == Some(at)).then_some(states.len()));
        states.push(state.clone());
        let Some(&steps) = run.waits.get(&at) else { continue };
        let after = |done: u64| {
            let value = |ends: (&Value, &Value)| match ends {
                (Value::Number(from), Value::Number(to)) => {
                    Value::Number(from + (to - from) * Rational::from(done) / Rational::from(steps))
                }
                (same, _) => same.clone(),
            };
            state.iter().zip(&run.states[at + 1]).map(value).collect()
        };
        if steps <= SHORT { states.extend((1..steps).map(after)) } else { _ = waits.insert(states.len() - 1, steps) }
    }
    Run { states, waits, loop_to, ..run.clone() }
}

/// Where the run starts again, if every signal does.
pub fn whole_loop(run: &Run) -> Option<usize> {
    run.loop_to.filter(|_| run.drifting.is_empty())
}

/// Whether it is the stopwatch of the module, or of a part.
pub fn is_stopwatch(signal: Term) -> bool {
    signal.as_variable().is_some_and(|own| own.name.ends_with(crate::front::STOPWATCH))
}

/// The fewest first states of the run that pass a test which further states cannot spoil.
pub fn shortest_prefix(run: &Run, passes: impl Fn(&Run) -> bool) -> Option<Run> {
    // The step that closes a loop can be the one that matters, so the prefix may go round once more.
    let again = whole_loop(run).map(|start| &run.states[start]);
    let states: Vec<&Vec<Value>> = run.states.iter().chain(again).collect();
    let prefix = |length: usize| Run {
        variables: run.variables.clone(),
        states: states[..length].iter().copied().cloned().collect(),
        waits: run.waits.range(..length - 1).map(|(&at, &steps)| (at, steps)).collect(),
        ..Run::default()
    };
    passes(&prefix(states.len())).then_some(())?;
    let lengths: Vec<usize> = (1..states.len()).collect();
    Some(prefix(lengths.partition_point(|&length| !passes(&prefix(length))) + 1))
}

/// Where time is dense, first states go on as a run in which nothing more happens. The stopwatch of a promise
/// `restarts` if it has just run out.
fn at_rest(module: &Module, run: &Run, restarts: bool) -> Option<Run> {
    let (clock, mut run) = (module.clock.filter(|clock| clock.dense)?, run.clone());
    let still = |(signal, value): (&Term, &Value)| match value {
        _ if *signal == clock.delay => Value::Number(0.into()),
        _ if restarts && is_stopwatch(*signal) => Value::Number(0.into()),
        Value::Bool(_) if signal.has_role(Role::Event) || signal.has_role(Role::Input) => Value::Bool(false),
        _ => value.clone(),
    };
    run.loop_to = Some(run.states.len());
    run.states.push(run.variables.iter().zip(run.states.last()?).map(still).collect());
    Some(run)
}

/// Where some inputs cannot really occur, first states must say how they go on: the last inputs stay for ever.
fn with_inputs_held(module: &Module, run: &Run) -> Option<Run> {
    if (module.enclosures().is_empty() && !module.has_requirements()) || module.dense_delay().is_some() {
        return None;
    }
    let is_driven = |signal: &Term| !signal.is_given();
    let drifting = run.variables.iter().copied().filter(is_driven).collect();
    Some(Run { loop_to: Some(run.states.len() - 1), drifting, ..run.clone() })
}

impl Prover<'_> {
    /// The signals that share a model or an axiom with those of the goal.
    pub fn neighbours(&self, unit: usize, goal: Term) -> Set<Term> {
        let pool = self.pool(unit);
        let near = pool.touching(&crate::logic::variables([goal])).into_iter().map(|fact| &pool.facts[fact]);
        near.filter(|fact| fact.claim().is_none()).flat_map(|fact| &fact.variables).copied().collect()
    }

    /// A run of the whole module that satisfies the formula, in the plainest form that the kernel accepts: the first
    /// states alone, else a loop of all signals, else the loop as it was found.
    pub fn replayed(&self, unit: usize, safety: &Arc<Safety>, found: &Run, formula: Term) -> Option<Replayed> {
        let module = &self.script.units[unit].module;
        let replays = |run: &Run| Witness::replay(&safety.proof, run, formula).is_ok();
        let found = completed(module, found);
        let settled = shortest_prefix(&found, |run| run.satisfies(formula) == Some(true));
        if let Some(replayed) = settled.clone().and_then(|run| Replayed::new(safety, run, formula).ok()) {
            return Some(replayed);
        }
        let holding = || Replayed::new(safety, with_inputs_held(module, settled.as_ref()?)?, formula).ok();
        let resting =
            |restarts: bool| Replayed::new(safety, at_rest(module, settled.as_ref()?, restarts)?, formula).ok();
        if let Some(replayed) = resting(false).or_else(|| resting(true)).or_else(holding) {
            return Some(replayed);
        }
        let run = settled.and_then(|_| shortest_prefix(&found, replays)).or_else(|| {
            let facts = self.pool(unit).definition().iter().map(|fact| fact.formula).collect();
            let effort = if replays(&found) { Effort::TINY } else { Effort::MEDIUM };
            let full_loop =
                || self.searcher.solve(&Obligation::new(facts, formula.negated()), effort, &mut self.searcher.clock());
            match whole_loop(&found).is_none().then(full_loop)? {
                Outcome::Run(run) => Some(completed(module, &run)),
                _ => None,
            }
        });
        run.into_iter().chain([found]).find_map(|run| Replayed::new(safety, run, formula).ok())
    }
}

impl Attempt<'_> {
    /// The axioms and requirements that no first states can settle, apart from what parts are shown to get.
    fn lasting(&self) -> Vec<&Fact> {
        let is_ensured = |fact: &Fact| {
            fact.is_requirement() && matches!(&fact.origin, Origin::Item { path, .. } if !path.is_empty())
        };
        let lasts = |fact: &&Fact| !fact.is_model() && !is_ensured(fact) && !is_settled_by_a_prefix(fact.formula, true);
        self.prover.pool(self.id.0).definition().into_iter().filter(lasts).collect()
    }

    /// Whether every path of the model goes on to a run: health has ruled deadlock out, and no axiom lasts for ever.
    pub fn goes_on(&self) -> bool {
        let may_end = self.module.notation.as_is && self.module.has_constraints() && self.module.clock.is_none();
        !may_end && self.lasting().is_empty()
    }

    /// Whether every path that keeps to the axioms goes on, because they are about the steps of numbers and always leave a
    /// next state.
    pub fn goes_on_with_axioms(&self) -> bool {
        let is_plain = |conjunct: Term| {
            let reach = u32::from(*conjunct.op() == Op::Always);
            is_about_steps(conjunct) && conjunct.past_depth() == 0 && conjunct.lookahead() <= reach
        };
        let axiom = |fact: &&Fact| match &fact.origin {
            Origin::Item { path, item: item @ Item::Axiom(_), .. } => {
                conjuncts([fact.formula]).into_iter().all(is_plain).then(|| (path.clone(), *item))
            }
            _ => None,
        };
        let examine = || {
            let lasting = self.lasting();
            let is_suited =
                !self.module.notation.as_is && self.module.clock.is_none() && !self.module.has_requirements();
            let axioms: Set<_> = lasting.iter().map(axiom).collect::<Option<_>>()?;
            (is_suited && lasting.iter().any(|fact| !fact.formula.is_finite())).then_some(())?;
            self.prover.blocking(self.id.0, &axioms, Effort::MEDIUM).is_empty().then_some(())
        };
        *self.prover.units[self.id.0].goes_on_with_axioms.get_or_init(|| examine().is_some())
    }

    /// First states that follow the model, settle the axioms, and satisfy the formula.
    fn path(&self, found: &Run, formula: Term) -> Option<Run> {
        let definition = self.prover.pool(self.id.0).definition();
        let is_kept = |run: &Run, conjunct: Term| {
            run.satisfies(conjunct).unwrap_or_else(|| *conjunct.op() == Op::Always && self.goes_on_with_axioms())
        };
        let allows = |run: &Run, fact: &Fact| match fact.is_model() || fact.is_requirement() {
            true => run.satisfies(fact.formula) != Some(false),
            false => conjuncts([fact.formula]).into_iter().all(|conjunct| is_kept(run, conjunct)),
        };
        let passes = |run: &Run| {
            self.module.without_guesses(run).satisfies(formula) == Some(true)
                && definition.iter().all(|fact| allows(run, fact))
        };
        let found = completed(self.module, found);
        let settled = shortest_prefix(&found, |run| run.satisfies(formula) == Some(true));
        settled
            .into_iter()
            .chain([found])
            .find(passes)
            .filter(|run| run.loop_to.is_none() && (self.goes_on() || self.goes_on_with_axioms()))
    }

    /// What to say of a run of the whole module that breaks the goal of a step with no `using`.
    pub fn counterexample(&self, setting: Setting<'_>, goal: Term, found: &Run, may_refute: bool) -> Reason {
        let supposed = setting.given.iter().map(|fact| fact.formula).chain([goal.negated()]);
        let broken = if may_refute { self.module.claims[self.id.1].formula.negated() } else { Term::all(supposed) };
        let shown = |found: &Run| match self.prover.replayed(self.id.0, self.safety, found, broken) {
            Some(replayed) => Some(replayed.run),
            _ => self.path(found, broken).map(Arc::new),
        };
        let (title, run) = match shown(found).or_else(|| shown(&self.exact_run(broken)?)) {
            Some(run) => ("this run breaks it", run),
            None => match self.breaks_in_all_of_the_enclosure(found, goal).filter(|_| setting.given.is_empty()) {
                Some(run) => (
                    "with these inputs every run within the enclosure of the equations breaks it, as this one does",
                    run,
                ),
                None => return self.not_replayed(found),
            },
        };
        let status = if may_refute { Status::Refuted } else { Status::Unproved };
        let shown =
            Scenario::against(title, run, goal, &self.prover.neighbours(self.id.0, goal)).explained(self.module, goal);
        Reason { scenario: Some(Box::new(shown)), ..Reason::new(status, "it is false of the module") }
    }

    fn not_replayed(&self, found: &Run) -> Reason {
        let guesses = self.module.guesses();
        if !guesses.is_empty() && guesses.iter().all(|guess| guess.to_string().contains(TIMER)) {
            return Reason::new(
                Status::Unknown,
                "the run that was found leaps over the moment at which a timed condition turns",
            );
        } else if !guesses.is_empty() {
            let message = "the run that was found depends on a value that cannot be read from the program";
            return Reason {
                notes: vec!["the warnings `free-value` say which values these are; so are rounding errors, and what follows a fault".into()],
                ..Reason::new(Status::Unknown, message)
            };
        }
        if !self.module.enclosures().is_empty() {
            return Reason::new(
                Status::Unknown,
                "the run that was found keeps to an enclosure, of a linear equation or of a wire into an automaton, and may not be a real one",
            );
        }
        match whole_loop(found).is_none() {
            true => Reason::new(
                Status::Unknown,
                "a path was found that gets there, but none that is known to go on for ever",
            ),
            false => Reason::new(Status::Unknown, bug("an engine gave a run that does not replay")),
        }
    }

    /// A `reachable` claim, whose formula is `eventually p`.
    pub fn reach(&self, formula: Term) -> Shown<Replayed> {
        if let Some(replayed) = self.prover.steady_run(self.id.0, self.safety, formula) {
            return Ok(replayed);
        }
        let is_dense = self.module.dense_delay().is_some();
        let (setting, never) =
            (Setting { takes_prefix: is_dense && self.goes_on(), ..self.everything() }, formula.negated());
        let explored = self.prover.explored(self.id.0, formula).filter(|_| !self.module.notation.notes.is_empty());
        if let Some(replayed) = explored.and_then(|run| self.prover.replayed(self.id.0, self.safety, run, formula)) {
            return Ok(replayed);
        }
        if let Some(Decision::Run(run)) = self.prover.nearby(setting, never, &mut self.prover.searcher.clock())
            && let Some(replayed) = self.prover.replayed(self.id.0, self.safety, &run, formula)
        {
            return Ok(replayed);
        }
        // Most such claims hold, and then only a run of the whole module will do; so that is tried first.
        let quick = Setting { most: if is_dense { Effort::UNLIMITED } else { Effort::SMALL }, ..setting };
        let (facts, clock) = (setting.pool.definition(), &mut self.prover.searcher.clock());
        let whole = Some(self.prover.obligation(setting, &facts, never)).filter(|whole| whole.is_finite() || is_dense);
        let effort = Effort(Effort::LARGE.0 + if is_dense { 2 } else { 0 });
        let first = match whole.map(|whole| self.prover.searcher.solve(&whole, effort, clock)) {
            Some(Outcome::Run(run)) => Decision::Run(run),
            Some(Outcome::Undecided(Some(path))) if setting.takes_prefix => Decision::Run(path),
            Some(Outcome::Proved(proof)) => Decision::Proved(facts, proof),
            _ => self.prover.globally(quick, never, Vec::new(), clock),
        };
        let decision = match first {
            Decision::Unknown(_) => self
                .prover
                .explored(self.id.0, formula)
                .map_or_else(|| self.prover.decide(setting, never), |run| Decision::Run(run.clone())),
            decision => decision,
        };
        match decision {
            Decision::Run(run) => {
                let replayed = |run: &Run| self.prover.replayed(self.id.0, self.safety, run, formula);
                replayed(&run).or_else(|| replayed(&self.exact_run(formula)?)).ok_or_else(|| self.not_replayed(&run))
            }
            Decision::Proved(..) => Err(Reason::new(Status::Refuted, "no run gets there")),
            Decision::Unknown(why) => Err(self.prover.unknown(why)),
            Decision::Spurious => Err(self.prover.unknown("the engines gave up".into())),
        }
    }
}
