//! Runs on which dense time diverges, and proofs that there is none.
//!
//! The engines are far better at paths than at loops of reals. So a run is also pieced together from paths: one that ends in
//! a delay longer than any bound allows; or one that lets some time pass, and then one from its last state back to it.

use super::consistency::shown_by;
use crate::annotated::Instance;
use crate::certificate::{HasRun, Safety};
use crate::engine::{Effort, Obligation, Takes};
use crate::front::ctl::read_at_once;
use crate::logic::terms::{at_most, below, choose, number_of, plus, real};
use crate::logic::{Op, Rational, Role, Run, Set, Term, Type, Value, subterms};
use crate::prove::Prover;
use crate::prove::facts::Fact;
use crate::prove::facts::select::Setting;
use crate::prove::runs::{completed, is_stopwatch, shortest_prefix};
use crate::prove::search::{Clock, Outcome};
use dashu_base::Abs;
use std::sync::Arc;

/// How often more time is let pass, before the way back is given up.
const MAX_ROUNDS: usize = 4;

/// The sizes of the numbers other than 0 in some facts, with 1 among them.
fn scales(facts: &[&Fact]) -> impl Iterator<Item = Rational> + Clone {
    let numbers = subterms(facts.iter().map(|fact| fact.formula)).into_iter().filter_map(number_of);
    Vec::from_iter(numbers.map(Abs::abs).filter(|size| !size.is_zero()).chain([Rational::ONE])).into_iter()
}

/// A path whose last step is a delay, with that delay repeated without end.
fn waiting_for_ever(path: &Run, delay: Term) -> Option<Run> {
    let [.., before, last] = &path.states[..] else { return None };
    let length = &last[path.variables.get_index_of(&delay)?];
    let after = |delays: u8| {
        let value = |(signal, ends): (&Term, (&Value, &Value))| match ends {
            _ if *signal == delay || is_stopwatch(*signal) => length.clone(),
            (Value::Number(from), Value::Number(to)) if *signal.ty() == Type::Real && !signal.has_role(Role::Input) => {
                Value::Number(to + (to - from) * Rational::from(delays))
            }
            (_, value) => value.clone(),
        };
        path.variables.iter().zip(before.iter().zip(last)).map(value).collect()
    };
    Some(Run { states: [&path.states[..], &[after(1), after(2), after(3)]].concat(), endless: true, ..path.clone() })
}

/// The reals that change along a path and never turn back, as a clock does that is no longer reset.
fn one_way(path: &Run) -> Set<Term> {
    let is_one_way = |&(at, signal): &(usize, &Term)| {
        let values = Vec::from_iter(path.states.iter().filter_map(|state| state[at].as_number()));
        let is_monotone = values.is_sorted() || values.iter().rev().is_sorted();
        *signal.ty() == Type::Real && !signal.has_role(Role::Input) && values.first() != values.last() && is_monotone
    };
    path.variables.iter().enumerate().filter(is_one_way).map(|each| *each.1).collect()
}

/// That these signals are as in the last state of the path.
fn as_at_the_end(path: &Run, wanted: impl Fn(&Term) -> bool) -> Term {
    let values = path.variables.iter().zip(&path.states[path.states.len() - 1]).filter(|each| wanted(each.0));
    Term::all(values.map(|(signal, value)| signal.equals(Term::of(value, signal.ty()))))
}

/// An automaton with an invariant in every location seldom lets time pass without end.
fn is_always_bounded(instance: &Instance<'_>) -> bool {
    let automaton = instance.module.notation.diagram.as_ref().filter(|diagram| diagram.is_automaton);
    automaton.is_some_and(|diagram| diagram.places.iter().all(|place| place.invariant != Term::truth(true)))
}

struct Search<'a> {
    prover: &'a Prover<'a>,
    unit: usize,
    safety: &'a Arc<Safety>,
    delay: Term,
    effort: Effort,
    clock: Clock,
}

impl Search<'_> {
    /// The shortest part of a path of the facts on which the target is met.
    fn path(&mut self, facts: Vec<Term>, target: Term) -> Option<Run> {
        let obligation = Obligation::new(facts, target.eventually().negated());
        let obligation = Obligation { drifting: obligation.variables(), takes: Takes::Path, ..obligation };
        let (Outcome::Run(run) | Outcome::Undecided(Some(run))) =
            self.prover.searcher.solve(&obligation, self.effort, &mut self.clock)
        else {
            return None;
        };
        let prefix = shortest_prefix(&run, |run| run.satisfies(target.eventually()) == Some(true))?;
        Some(completed(&self.prover.script.units[self.unit].module, &prefix)).filter(|path| path.waits.is_empty())
    }

    fn by_a_long_delay(&mut self, long: Rational) -> Option<HasRun> {
        let path = self.path(self.prover.paths(self.unit).facts, at_most(real(long), self.delay.next()))?;
        shown_by(self.safety, waiting_for_ever(&path, self.delay)?)
    }

    fn by_the_way_back(&mut self, span: Rational) -> Option<HasRun> {
        let (facts, time) = (self.prover.paths(self.unit).facts, Term::variable("#time passed", Type::Real, Role::Var));
        let counts = [time.equals(real(0)), time.next().equals(plus(time, self.delay.next())).always()];
        let steps = Vec::from_iter(facts.iter().copied().filter(|fact| *fact.op() == Op::Always));
        let (read, has_passed) = (read_at_once(Term::all(steps.iter().copied())), at_most(real(span.clone()), time));
        let from_the_end = |path: &Run| [&steps[..], &counts, &[as_at_the_end(path, |_| true)]].concat();
        let mut whole = self.path([&facts[..], &counts].concat(), has_passed)?;
        let mut drifting = one_way(&whole);
        for _ in 0..MAX_ROUNDS {
            let is_back = as_at_the_end(&whole, |signal| read.contains(signal) && !drifting.contains(signal));
            // A way back that takes too long is not looked for, so that the search ends.
            let in_time = at_most(time.next(), real(&span * Rational::from(4))).always();
            let facts = [from_the_end(&whole), vec![in_time]].concat();
            if let Some(back) = self.path(facts, Term::all([is_back, below(real(0), time)])) {
                let states = [&whole.states[..], &back.states[1..]].concat();
                let lasso = Run { states, loop_to: Some(whole.states.len()), drifting, ..whole.clone() };
                if let Some(run) = shown_by(self.safety, lasso) {
                    return Some(run);
                }
            }
            let onward = self.path(from_the_end(&whole), has_passed)?;
            drifting = one_way(&onward);
            whole.states.extend_from_slice(&onward.states[1..]);
        }
        None
    }

    /// This one heeds axioms of fairness too.
    fn by_a_loop(&mut self) -> Option<HasRun> {
        let (facts, setting) = (self.prover.pool(self.unit).definition(), self.prover.bare(self.unit, self.effort));
        let obligation =
            self.prover.obligation(setting, &facts, below(real(0), self.delay.next()).eventually().always().negated());
        let Outcome::Run(run) = self.prover.searcher.solve(&obligation, self.effort, &mut self.clock) else {
            return None;
        };
        shown_by(self.safety, completed(&self.prover.script.units[self.unit].module, &run))
    }
}

impl Prover<'_> {
    pub(super) fn lasting_run(&self, setting: Setting<'_>, safety: &Arc<Safety>, delay: Term) -> Option<HasRun> {
        let facts = setting.pool.definition();
        let sizes = scales(&facts);
        let (least, most) = (sizes.clone().min()?, sizes.max()?);
        let long = Rational::from((&most / least * Rational::from(1000)).ceil());
        let (unit, clock) = (setting.unit, self.searcher.clock());
        let mut search = Search { prover: self, unit, safety, delay, effort: Effort::TINY, clock };
        (Effort::TINY.0..=setting.most.0).find_map(|effort| {
            search.effort = Effort(effort);
            let may_rest = effort > 0 || !self.script.units[unit].module.instances().iter().any(is_always_bounded);
            let at_rest = may_rest.then(|| search.by_a_long_delay(long.clone())).flatten();
            at_rest.or_else(|| search.by_a_loop()).or_else(|| search.by_the_way_back(most.clone()))
        })
    }

    /// Whether time is proved to converge: a stopwatch that starts again when it is up is up only so many times.
    pub(super) fn stops_time(&self, setting: Setting<'_>) -> bool {
        let (module, facts) = (&self.script.units[setting.unit].module, setting.pool.definition());
        let (Some(delay), Some(span)) = (module.dense_delay(), scales(&facts).max()) else { return false };
        let watch = Term::variable("#lap time", Type::Real, Role::Var);
        let is_up = at_most(real(span), watch);
        let counts = watch.next().equals(plus(choose(is_up, real(0), watch), delay.next())).always();
        let facts = facts.iter().map(|fact| fact.formula).chain([watch.equals(real(0)), counts]).collect();
        let obligation = Obligation::new(facts, is_up.eventually().always().negated());
        let outcome = self.searcher.solve(&obligation, setting.most.min(Effort::SMALL), &mut self.searcher.clock());
        matches!(outcome, Outcome::Proved(_))
    }
}
