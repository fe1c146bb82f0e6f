//! Some states to show, and which signals to show of them.

use super::Cause;
use crate::annotated::{Module, TIMER, Timed};
use crate::logic::{Op, Run, Set, Term, Value, conjuncts, variables};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Scenario {
    pub title: String,
    pub run: Arc<Run>,
    /// The signals that matter, the most telling first.
    pub signals: Vec<(String, Term)>,
    /// How many of them, from the first, the claim speaks of.
    pub in_the_claim: usize,
    /// The module that it is about.
    pub module: Option<Arc<Module>>,
    /// The first state is not the start of a run, but any state.
    pub floating: bool,
    /// The state in which things go wrong, if one can be named; or in which the run gets there, if it is `wanted`.
    pub failure: Option<usize>,
    pub wanted: bool,
    /// From this state on, the model has no values for its own signals.
    pub inputs_only_from: Option<usize>,
    /// The conjuncts of the claim that the run breaks, or what it gets to.
    pub about: Vec<Term>,
    pub cause: Option<Cause>,
}

fn is_worth_a_row(signal: Term) -> bool {
    !signal.is_unnamed() || signal.to_string().ends_with("#process")
}

impl Scenario {
    pub fn new(title: &str, run: Arc<Run>, signals: Vec<(String, Term)>) -> Scenario {
        Scenario {
            title: title.into(),
            run,
            signals,
            in_the_claim: 0,
            module: None,
            floating: false,
            failure: None,
            wanted: false,
            inputs_only_from: None,
            about: Vec::new(),
            cause: None,
        }
    }

    /// The states of a run, with the signals of the goal first, and then those of `others`. Of a goal with several
    /// conjuncts, only those count that the run breaks.
    pub fn against(title: &str, run: Arc<Run>, goal: Term, others: &Set<Term>) -> Scenario {
        let broken: Vec<Term> =
            conjuncts([goal]).into_iter().filter(|&part| run.satisfies(part) == Some(false)).collect();
        let fails_at = |part: &Term| {
            let (Op::Always, &[mut body]) = part.view() else { return None };
            let first = run.values(body).iter().position(|value| *value == Some(Value::Bool(false)))?;
            // What is said of the next state goes wrong there.
            let mut later = first;
            while let (Op::Next, &[inner]) = body.view() {
                (body, later) = (inner, later + 1);
            }
            Some(if later < run.states.len() { later } else { first })
        };
        let failure = broken.iter().filter_map(fails_at).min();
        let about = if broken.is_empty() { vec![goal] } else { broken };
        Scenario { failure, about, ..Scenario::new(title, run, Vec::new()) }.showing(others)
    }

    /// A run of the module that gets to a state in which the target holds.
    pub fn towards(module: &Arc<Module>, run: Arc<Run>, target: Term) -> Scenario {
        let failure = run.values(target).iter().position(|value| *value == Some(Value::Bool(true)));
        let scenario = Scenario {
            failure,
            wanted: true,
            about: vec![target],
            ..Scenario::new("this run gets there", run, Vec::new())
        };
        scenario.showing(&Set::default()).explained(module, target)
    }

    fn showing(self, others: &Set<Term>) -> Scenario {
        let can_be_shown = |signal: &&Term| self.run.variables.contains(*signal) && is_worth_a_row(**signal);
        let named = variables(self.about.iter().copied());
        let signals = named.union(others).filter(can_be_shown).map(|signal| (signal.to_string(), *signal)).collect();
        Scenario { signals, in_the_claim: named.iter().filter(can_be_shown).count(), ..self }
    }

    /// With the timers of the claim, and the signals that they time, among those of the claim.
    pub fn with_timers(mut self, module: &Module) -> Scenario {
        let mut named = variables(self.about.iter().copied());
        for timer in module.timers().iter().rev() {
            if named.contains(&timer.elapsed) {
                let conditions = Vec::from_iter(timer.conditions.iter().map(|&own| module.spelt(own)));
                let label = match timer.kind {
                    Timed::HeldFor => format!("time with {}", conditions[0]),
                    Timed::Within => format!("wait for {}", conditions[1]),
                };
                named.extend(variables(timer.conditions.iter().copied()));
                let timed = variables(timer.conditions.iter().copied()).into_iter().filter(|&own| is_worth_a_row(own));
                for (name, signal) in timed.map(|own| (own.to_string(), own)).chain([(label, timer.elapsed)]) {
                    self.promote(name, signal, self.in_the_claim).then(|| self.in_the_claim += 1);
                }
            }
        }
        self
    }

    /// Puts a signal in this place, unless it stands before it already or the run lacks it.
    fn promote(&mut self, name: String, signal: Term, place: usize) -> bool {
        let known = self.signals.iter().position(|own| own.1 == signal);
        let moves = known.is_none_or(|at| at >= place) && self.run.variables.contains(&signal);
        if moves {
            known.map(|at| self.signals.remove(at));
            self.signals.insert(place, (name, signal));
        }
        moves
    }

    /// With the cause. It must be a run of the whole module, from its start. `whole` is the claim.
    pub fn explained(self, module: &Arc<Module>, whole: Term) -> Scenario {
        const MAX_PROMOTED: usize = 200;
        let mut scenario = Scenario { module: Some(module.clone()), ..self }.with_timers(module);
        let cause = Cause::of(module, &scenario, whole);
        let inputs = cause.inputs.iter().flatten().map(|stretch| stretch.signal);
        let others = cause.signals.iter().copied().filter(|signal| !signal.to_string().contains(TIMER));
        let mut place = scenario.in_the_claim;
        for signal in
            Set::from_iter(inputs.chain(others)).into_iter().filter(|&own| is_worth_a_row(own)).take(MAX_PROMOTED)
        {
            place += usize::from(scenario.promote(signal.to_string(), signal, place));
        }
        Scenario { cause: Some(cause), ..scenario }
    }
}
