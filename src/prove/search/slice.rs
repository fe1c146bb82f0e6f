//! Leaves out the definitions of signals that nothing else depends on, and works those signals out again for a run.

use crate::engine::Obligation;
use crate::engine::simulation::stepper::{Definitions, State, Stepper};
use crate::logic::{Map, Rational, Run, Set, Term, Value, conjuncts, variables};

/// How often a loop is gone round in the hope that the signals left out repeat too, if they must and if they need not.
const MAX_LAPS: [usize; 2] = [1000, 4];
/// Into how many steps and shorter waits a wait may be cut.
const MAX_PIECES: usize = 1000;

pub struct Slice {
    pub obligation: Obligation,
    left_out: Definitions,
}

impl Slice {
    /// `None` if nothing can be left out.
    pub fn of(whole: &Obligation) -> Option<Slice> {
        let mut all = Definitions::of(whole.facts.iter().copied());
        if all.next.is_empty() {
            return None;
        }
        // What speaks of defined signals alone, as a lemma does, is needed only if one of them is.
        let about = |constraint: &Term| {
            Some((*constraint, variables([*constraint])))
                .filter(|each| !each.1.is_empty() && each.1.iter().all(|signal| all.next.contains_key(signal)))
        };
        let mut idle: Map<Term, Set<Term>> = all.constraints.iter().filter_map(about).collect();
        let mut open: Vec<Term> = all
            .constraints
            .iter()
            .copied()
            .filter(|constraint| !idle.contains_key(constraint))
            .chain([whole.goal])
            .collect();
        open.extend(
            all.first
                .extract_if(.., |signal, first| !all.next.contains_key(signal) || first.0.has_variables())
                .map(|first| first.1.1),
        );
        let mut needed = Set::default();
        while !open.is_empty() {
            while let Some(term) = open.pop() {
                if needed.insert(term) {
                    open.extend(term.operands().iter().chain(all.next.get(&term).map(|next| &next.0)));
                }
            }
            open.extend(
                idle.extract_if(.., |_, signals| signals.iter().any(|signal| needed.contains(signal)))
                    .map(|each| each.0),
            );
        }
        all.next.retain(|signal, _| !needed.contains(signal));
        all.first.retain(|signal, _| all.next.contains_key(signal));
        all.constraints = idle.into_keys().collect();
        let dropped: Set<Term> = all
            .first
            .values()
            .chain(all.next.values())
            .map(|each| each.1)
            .chain(all.constraints.iter().copied())
            .collect();
        let kept = Term::all(
            conjuncts(whole.facts.iter().copied()).into_iter().filter(|conjunct| !dropped.contains(conjunct)),
        );
        let drifting = whole.drifting.iter().copied().filter(|signal| needed.contains(signal)).collect();
        (!all.next.is_empty())
            .then(|| Slice { obligation: Obligation { facts: vec![kept], drifting, ..*whole }, left_out: all })
    }

    /// A run of the slice, with the other signals of the whole obligation.
    pub fn completed(&self, run: &Run, whole: &Obligation) -> Option<Run> {
        (!run.endless).then_some(())?;
        let with_shorter_waits = || self.worked_out(&self.with_even_waits(run, whole)?, whole);
        self.worked_out(run, whole).or_else(|| (!run.waits.is_empty()).then(with_shorter_waits)?)
    }

    /// The same run, with each wait cut where a signal that is left out changes its pace, as a timer does that runs out.
    fn with_even_waits(&self, run: &Run, whole: &Obligation) -> Option<Run> {
        let mut stepper = Stepper::new(&whole.variables(), &self.left_out, &[])?;
        let signals = stepper.variables.clone();
        let mut first = in_full(run, 0, &signals);
        stepper.start(&mut first);
        let (mut states, mut cut) = (vec![first], Run { waits: Default::default(), ..run.clone() });
        for from in 0..run.states.len() - 1 {
            let (start, end) = (in_full(run, from, &signals), in_full(run, from + 1, &signals));
            let (steps, mut done, mut pieces) = (run.waits.get(&from).copied().unwrap_or(1), 0, 0);
            let mut step = |now: &State, to: u64| {
                let mut next = stretched(&start, end.clone(), Rational::from(to) / Rational::from(steps));
                stepper.step(now, &mut next);
                next
            };
            while done < steps {
                let now = states[states.len() - 1].clone();
                let next = step(&now, done + 1);
                let after = |count: u64| stretched(&now, next.clone(), count.into());
                let is_steady = now.iter().zip(&next).all(|(a, b)| a == b || matches!(a, Some(Value::Number(_))));
                let follows_a_wait = states.len() > 1 && cut.waits.contains_key(&(states.len() - 2));
                // The step before a wait can differ from the others in its conditions alone.
                let can_wait = done > 0 && is_steady && !follows_a_wait;
                // The longest wait after which one more step is of the same kind, by halving.
                let (mut length, mut too_long) = (1, if can_wait { steps - done } else { 0 });
                while length + 1 < too_long {
                    let middle = length.midpoint(too_long);
                    let is_even = step(&after(middle), done + middle + 1) == after(middle + 1);
                    *if is_even { &mut length } else { &mut too_long } = middle;
                }
                cut.waits.extend((length > 1).then_some((states.len() - 1, length)));
                states.push(after(length));
                (done, pieces) = (done + length, Some(pieces + 1).filter(|&pieces| pieces < MAX_PIECES)?);
            }
            cut.loop_to = if run.loop_to == Some(from + 1) { Some(states.len() - 1) } else { cut.loop_to };
        }
        let own =
            |state: &State| run.variables.iter().map(|signal| state[signals.get_index_of(signal)?].clone()).collect();
        Some(Run { states: states.iter().map(own).collect::<Option<_>>()?, ..cut })
    }

    fn worked_out(&self, run: &Run, whole: &Obligation) -> Option<Run> {
        let mut stepper = Stepper::new(&whole.variables(), &self.left_out, &[])?;
        let signals = stepper.variables.clone();
        let given = |time: usize| in_full(run, time, &signals);
        let (mut states, mut waits) = (vec![given(0)], std::collections::BTreeMap::new());
        stepper.start(&mut states[0]);
        let mut follow = |states: &mut Vec<State>, from: usize, to: usize| {
            let (now, steps) = (&states[states.len() - 1], run.waits.get(&from).copied().unwrap_or(1));
            let mut next = stretched(now, given(to), Rational::ONE / Rational::from(steps));
            stepper.step(now, &mut next);
            waits.extend((steps > 1).then_some((states.len() - 1, steps)));
            states.push(stretched(now, next, steps.into()));
        };
        let last = run.states.len() - 1;
        (0..last).for_each(|time| follow(&mut states, time, time + 1));
        let may_drift =
            run.loop_to.is_none() || self.left_out.next.keys().all(|signal| whole.drifting.contains(signal));
        let (mut loop_to, mut drifting): (_, Set<Term>) =
            (run.loop_to, run.drifting.iter().chain(self.left_out.next.keys()).copied().collect());
        if let (Some(start), true) = (run.loop_to, run.drifting.is_empty()) {
            let mut laps: Set<State> = Set::from_iter([states[start].clone()]);
            let repeated = (0..MAX_LAPS[usize::from(may_drift)]).find_map(|_| {
                follow(&mut states, last, start);
                match laps.insert_full(states[states.len() - 1].clone()) {
                    (lap, false) => return states.pop().map(|_| start + lap * (last + 1 - start)),
                    _ => (start..last).for_each(|time| follow(&mut states, time, time + 1)),
                }
                None
            });
            match repeated {
                Some(start) => (loop_to, drifting) = (Some(start), Set::default()),
                None => states.truncate(last + 1),
            }
        }
        drifting.retain(|_| loop_to.is_some());
        waits.retain(|at, _| at + 1 < states.len());
        let typed = |state: State| {
            state
                .into_iter()
                .zip(&signals)
                .map(|(value, signal)| value.filter(|value| signal.ty().contains(value)))
                .collect()
        };
        let run = Run {
            states: states.into_iter().map(typed).collect::<Option<_>>()?,
            variables: signals,
            loop_to,
            drifting,
            waits,
            endless: false,
        };
        let kept = self.left_out.constraints.iter().all(|&constraint| run.satisfies(constraint).unwrap_or(may_drift));
        let mut steps = run.values(Term::all(self.left_out.next.values().map(|next| next.1.operands()[0])));
        steps.pop();
        (kept
            && (may_drift || run.drifting.is_empty())
            && !steps.contains(&None)
            && !steps.contains(&Some(Value::Bool(false))))
        .then_some(run)
    }
}

/// A state of the run, with some value for each signal that it lacks.
fn in_full(run: &Run, time: usize, signals: &Set<Term>) -> State {
    let known = |signal: &Term| run.variables.get_index_of(signal).map(|column| run.states[time][column].clone());
    signals.iter().map(|signal| known(signal).or_else(|| signal.ty().sample())).collect()
}

/// The second state, with the change of each number since the first multiplied by a factor.
fn stretched(from: &State, mut to: State, factor: Rational) -> State {
    for pair in from.iter().zip(&mut to).filter(|_| !factor.is_one()) {
        if let (Some(Value::Number(from)), Some(Value::Number(to))) = pair {
            *to = from + (&*to - from) * &factor;
        }
    }
    to
}

/// The conjuncts of the facts, without the definitions that neither the others nor the formulas depend on.
pub fn essentials(facts: Vec<Term>, formulas: &[Term]) -> Vec<Term> {
    let whole = naming(facts, formulas);
    conjuncts(Slice::of(&whole).map_or(whole.facts, |slice| slice.obligation.facts)).into_iter().collect()
}

/// An obligation whose goal only names the signals that must not be left out.
pub fn naming(facts: Vec<Term>, formulas: &[Term]) -> Obligation {
    let named = variables([formulas, &Definitions::of(facts.iter().copied()).constraints].concat());
    let whole = Obligation::new(facts, Term::all(named.iter().map(|&signal| signal.equals(signal))));
    Obligation { drifting: whole.variables().difference(&named).copied().collect(), ..whole }
}
