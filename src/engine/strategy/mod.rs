//! Shows that time can always go on, by a strategy for letting it: delays, and sequences of jumps.
//!
//! A conjunct of the step is urgent in a state if it is about to stop a delay there. A sequence of jumps serves if a delay
//! can follow it, or if fewer conjuncts are urgent after it. So automata that are due together are dealt with one by one,
//! and a network needs about as many moves as it has edges. Moves are collected from single states that none serves yet,
//! until no reachable state is left.

mod moves;

use super::machine::{Sort, of_one_state, sorts_of, variables_of};
use super::pdr::Pdr;
use super::portfolio::schedule::Search;
use super::solver::{Cdcl, Solver, conjuncts};
use super::{Allowance, Answer, Obligation};
use crate::kernel::{Circuit, Fragment, Invariant, Lit, Slot, Sum, System};
use crate::logic::{Map, Rational, Role, Term, Type};
use moves::{Change, Move, Reading, State, after, between, state_at};

const MAX_JUMPS: u32 = 6;
/// Each set of rates takes a delay of its own. With many, the regions do better.
const MAX_DELAYS: usize = 8;

/// The variables of one signal, which change together.
struct Group {
    variables: Vec<u32>,
    /// It is an event or the like, whose last value says nothing of its next.
    is_fleeting: bool,
}

/// The conditions on a state that the moves so far give.
struct Conditions {
    /// That a delay is possible; and then, for each conjunct, that it is urgent.
    of_delays: Fragment,
    is_served: Lit,
}

struct Delay {
    changes: Move,
    is_possible: Lit,
    /// For each conjunct of the step: when the delay keeps to it, and when it has the right rates for it and yet does not.
    kept: Vec<Lit>,
    in_the_way: Vec<Lit>,
}

struct Strategy<'a> {
    obligation: &'a Obligation,
    allowance: &'a Allowance,
    system: System,
    sorts: Map<u32, Sort>,
    groups: Vec<Group>,
    /// The variable for the length of a step.
    delay: u32,
    /// The conjuncts of the step.
    step: Fragment,
    delays: Vec<Delay>,
    /// For each sequence of jumps: when it is possible, and where it leads.
    jumps: Vec<(Lit, State)>,
    /// For the first of those, when they serve, given the present delays.
    serving: Vec<Lit>,
    solver: Cdcl,
    work: u64,
}

/// The first states of the system must keep to what its step says of one state alone, and so must the next ones.
/// False if that is not shown.
pub fn can_always_wait(obligation: &Obligation, system: &System, delay: u32, allowance: &Allowance) -> bool {
    let (system, circuit) = (system.clone(), &system.circuit);
    let sorts = sorts_of(&system);
    let group = |(signal, slot): (&Term, &Slot)| Group {
        variables: variables_of(slot).collect(),
        is_fleeting: signal.has_role(Role::Event) || (signal.has_role(Role::Input) && *signal.ty() == Type::Bool),
    };
    let mut groups = Vec::from_iter(system.signals.iter().map(group));
    let others = Vec::from_iter(sorts.keys().filter(|own| !groups.iter().any(|group| group.variables.contains(own))));
    groups.extend(others.into_iter().map(|&own| Group { variables: vec![own], is_fleeting: false }));
    groups.iter_mut().for_each(|group| group.is_fleeting |= group.variables == [delay]);
    let (step, solver) = (circuit.extract(&conjuncts(circuit, system.trans)), Cdcl::new(true, &allowance.deadline));
    let (delays, jumps, serving, work) = Default::default();
    Strategy { obligation, allowance, system, sorts, groups, delay, step, delays, jumps, serving, solver, work }
        .complete()
        .is_some()
}

/// Whether fewer of the conditions hold afterwards, and none anew.
fn fewer(circuit: &mut Circuit, before: &[Lit], afterwards: &[Lit]) -> Lit {
    let pairs = || before.iter().zip(afterwards);
    let none_anew = Vec::from_iter(pairs().map(|(&before, &afterwards)| circuit.or([before, !afterwards])));
    let gone = Vec::from_iter(pairs().map(|(&before, &afterwards)| circuit.and([before, !afterwards])));
    let some_gone = circuit.or(gone);
    circuit.and(none_anew.into_iter().chain([some_gone]))
}

impl Strategy<'_> {
    fn work_left(&self) -> Option<u64> {
        self.allowance.effort.work().checked_sub(self.work + self.solver.work())
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Option<bool> {
        self.solver.solve(&self.system.circuit, assumptions, self.work_left()?)
    }

    /// The variables at this time, in the solution that was just found.
    fn values_at(&mut self, time: u32) -> Map<u32, Rational> {
        let leaves =
            Vec::from_iter(self.sorts.iter().map(|(&own, sort)| (own, sort.at(&mut self.system.circuit, own, time))));
        let value = self.solver.leaves();
        leaves.into_iter().map(|(own, leaf)| (own, value(&self.system.circuit, leaf))).collect()
    }

    fn between(&mut self, fragment: &Fragment, states: [&State; 2], reading: Reading) -> Option<Vec<Lit>> {
        self.work += 2 * fragment.nodes.len() as u64;
        between(&mut self.system.circuit, fragment, states, reading)
    }

    fn complete(&mut self) -> Option<()> {
        let of_a_state = of_one_state(&self.system);
        let is_state = self.system.circuit.and(of_a_state);
        // At first any state counts, reachable or not, which is much cheaper and mostly enough.
        let mut only_reachable = false;
        loop {
            let conditions = self.conditions()?;
            let unserved = !conditions.is_served;
            let state = match self.solve(&[self.system.init, unserved])? {
                false if !self.solve(&[is_state, unserved])? => return Some(()),
                false if only_reachable => match self.reach(unserved)? {
                    None => return Some(()),
                    Some(state) => state,
                },
                _ => self.values_at(0),
            };
            if !self.serve(&state, &conditions)? && std::mem::replace(&mut only_reachable, true) {
                return None;
            }
        }
    }

    /// A state that a step of some path leads to, and that meets the condition; if there is one.
    fn reach(&mut self, condition: Lit) -> Option<Option<Map<u32, Rational>>> {
        let mut system = self.system.clone();
        system.fair = system.circuit.insert(&self.system.circuit.extract(&[condition]), 1).ok()?;
        let (tableau, work) = ((system, Invariant::default()), self.work_left()?);
        let mut search = Pdr::new(self.obligation, &tableau, Some(&Fragment::default()), &self.allowance.deadline);
        while search.work() < work && !search.has_given_up() && search.state_after_round().is_none() {
            if let Some(Answer::Proof(_)) = search.advance(work) {
                return Some(None);
            }
        }
        self.work += search.work();
        search.state_after_round().cloned().map(Some)
    }

    fn conditions(&mut self) -> Option<Conditions> {
        let circuit = &mut self.system.circuit;
        let mut own = vec![circuit.or(self.delays.iter().map(|delay| delay.is_possible))];
        for conjunct in 0..self.step.roots.len() {
            let stops_some = circuit.or(self.delays.iter().map(|delay| delay.in_the_way[conjunct]));
            let lets_some = circuit.or(self.delays.iter().map(|delay| delay.kept[conjunct]));
            own.push(circuit.or([stops_some, !lets_some]));
        }
        let of_delays = circuit.extract(&own);
        while let Some((is_possible, state)) = self.jumps.get(self.serving.len()).cloned() {
            let there = self.between(&of_delays, [&state; 2], Reading::Exact)?;
            let circuit = &mut self.system.circuit;
            let helps = [there[0], fewer(circuit, &own[1..], &there[1..])];
            let helps = circuit.or(helps);
            self.serving.push(circuit.and([is_possible, helps]));
        }
        Some(Conditions { of_delays, is_served: self.system.circuit.or(self.serving.iter().copied().chain([own[0]])) })
    }

    /// Adds moves for a state. False if none are found.
    fn serve(&mut self, state: &Map<u32, Rational>, conditions: &Conditions) -> Option<bool> {
        let circuit = &mut self.system.circuit;
        let pin = |(own, sort): (&u32, &Sort)| {
            let value = Sum::constant(state.get(own).cloned().unwrap_or_default());
            match sort.at(circuit, *own, 0) {
                bit if *sort == Sort::Bit => bit.negated_if(value.constant.is_zero()),
                number => circuit.is_zero(&Sum::of(number).minus(&value)),
            }
        };
        let mut given = Vec::from_iter(self.sorts.iter().map(pin));
        let urgent = circuit.insert(&conditions.of_delays, 0).ok()?;
        for time in 0..=MAX_JUMPS {
            let circuit = &mut self.system.circuit;
            let (step, later) =
                (circuit.insert(&self.step, time).ok()?, circuit.insert(&conditions.of_delays, time).ok()?);
            let length = Sum::of(circuit.number(self.delay, time + 1, false));
            let (step, waits) = (circuit.and(step), !circuit.atom(&length, false));
            let improves = fewer(circuit, &urgent[1..], &later[1..]);
            self.work += 2 * self.step.nodes.len() as u64;
            for (goal, steps) in [(vec![improves], time), (vec![step, waits], time + 1)] {
                if self.with_few_changes([&given[..], &goal].concat(), steps)? {
                    let states = Vec::from_iter((0..=steps).map(|time| self.values_at(time)));
                    return self.learn(&states, time as usize);
                }
            }
            given.extend([step, !waits]);
        }
        Some(false)
    }

    /// Whether there is a solution. It finds one in whose steps as much as can be stays as it is, and few events occur.
    fn with_few_changes(&mut self, mut given: Vec<Lit>, steps: u32) -> Option<bool> {
        if !self.solve(&given)? {
            return Some(false);
        }
        let circuit = &mut self.system.circuit;
        let mut wishes = Vec::new();
        for (time, group) in (0..steps).flat_map(|time| self.groups.iter().map(move |group| (time, group))) {
            let stays =
                |own: &u32| match (self.sorts[own], [time, time + 1].map(|at| self.sorts[own].at(circuit, *own, at))) {
                    (Sort::Bit, [_, next]) if group.is_fleeting => !next,
                    (Sort::Bit, [now, next]) => circuit.iff(now, next),
                    _ if group.is_fleeting => Lit::TRUE,
                    (_, [now, next]) => circuit.is_zero(&Sum::of(now).minus(&Sum::of(next))),
                };
            let all = Vec::from_iter(group.variables.iter().map(stays));
            wishes.push(circuit.and(all));
        }
        let needed = given.len();
        given.extend(wishes);
        let mut dropped = Vec::new();
        while !self.solve(&given)? {
            dropped.push(given.remove((needed..given.len()).rfind(|&at| self.solver.needed(given[at]))?));
        }
        for wish in dropped {
            given.push(wish);
            if !self.solve(&given)? {
                given.pop();
            }
        }
        self.solve(&given)
    }

    /// Takes in the steps between these states: so many jumps, and then perhaps a delay. False if none is new.
    fn learn(&mut self, states: &[Map<u32, Rational>], jumps: usize) -> Option<bool> {
        let (start, step) = (state_at(&mut self.system.circuit, &self.sorts, 0), self.step.clone());
        let mut is_new = false;
        if let [before, afterwards] = &states[jumps..] {
            let delay = self.generalised(before, afterwards, true);
            if self.delays.iter().all(|known| known.changes != delay) {
                (self.delays.len() < MAX_DELAYS).then_some(())?;
                let later = after(&start, &delay);
                let exact = self.between(&step, [&start, &later], Reading::Exact)?;
                let fits = self.between(&step, [&start, &later], Reading::RatesOnly)?;
                let circuit = &mut self.system.circuit;
                let in_the_way = exact.iter().zip(&fits).map(|(&kept, &fits)| circuit.and([fits, !kept])).collect();
                let is_possible = circuit.and(exact.iter().copied());
                self.delays.push(Delay { changes: delay, is_possible, kept: exact, in_the_way });
                self.serving.clear();
                is_new = true;
            }
        }
        let (mut state, mut possible) = (start, Vec::new());
        for pair in states[..=jumps].windows(2) {
            let next = after(&state, &self.generalised(&pair[0], &pair[1], false));
            possible.extend(self.between(&step, [&state, &next], Reading::Exact)?);
            state = next;
        }
        let is_possible = self.system.circuit.and(possible);
        self.jumps.extend((jumps > 0).then_some((is_possible, state)));
        Some(is_new || jumps > 0)
    }

    /// The move that a step from one state to another is an instance of.
    fn generalised(&self, before: &Map<u32, Rational>, afterwards: &Map<u32, Rational>, is_delay: bool) -> Move {
        let change = |group: &Group, own: u32| {
            let (gain, is_real) = (&afterwards[&own] - &before[&own], self.sorts[&own] == Sort::Real);
            match () {
                () if is_delay && own == self.delay => Change::Flow { rate: Rational::ONE, from_zero: true },
                () if group.is_fleeting => Change::Become(afterwards[&own].clone()),
                () if group.variables.iter().all(|own| before[own] == afterwards[own]) => Change::Stay,
                () if is_delay && is_real => Change::Flow { rate: gain / &afterwards[&self.delay], from_zero: false },
                () if self.sorts[&own] == Sort::Integer && !afterwards[&own].is_zero() => Change::Add(gain),
                () => Change::Become(afterwards[&own].clone()),
            }
        };
        self.groups.iter().flat_map(|group| group.variables.iter().map(|&own| (own, change(group, own)))).collect()
    }
}
