//! A bounded search in dense time in which a cycle, a delay and then a jump, may be gone round many times at once. That
//! is how a program scans while nothing moves but levels and timers.
//!
//! Only the first and the last time round are written out, and each number moves by one of a few constants each time. The
//! times between are filled in afterwards, and the path is checked.

use crate::engine::arithmetic::factor_of;
use crate::engine::machine::{Sort, sorts_of, variables_of};
use crate::engine::portfolio::schedule::Search;
use crate::engine::solver::{Cdcl, Solver};
use crate::engine::{Answer, Deadline, Obligation, Trace};
use crate::kernel::{Circuit, Fragment, Invariant, Lit, Node, Sum, System};
use crate::logic::{DELAY, Map, Rational, Set, Term};

/// A leg has these states: 0 to 2 are the first time round, 3 to 5 the last, and plain steps lead on to the next leg. A
/// cycle costs four steps, and few legs need one; a plain step that is not needed can be a jump in which nothing happens.
const LEG: u32 = 11;
const PLAIN: std::ops::Range<u32> = 5..LEG;
/// The most times round on a whole path, in each attempt at one depth.
const LENGTHS: [i32; 2] = [500, 10_000];
const MAX_INCREMENTS: usize = 8;
const MAX_DELAYS: usize = 3;
const SAMPLING_WORK: u64 = 1_000_000;

pub struct Cycles<'a> {
    obligation: &'a Obligation,
    system: &'a System,
    sorts: Map<u32, Sort>,
    /// The step, and that it completes a round.
    step: Fragment,
    /// For each number, what a time round can add to it.
    increments: Map<u32, Vec<Rational>>,
    circuit: Circuit,
    solver: Cdcl,
    /// For each leg, how often its cycle is gone round before the last time; 0 if it has none.
    legs: Vec<Lit>,
    /// The last leg is yet to be ruled out.
    is_open: bool,
    path: Option<Trace>,
    has_given_up: bool,
}

impl<'a> Cycles<'a> {
    /// `None` if no cycle moves a number by a constant.
    pub fn new(obligation: &'a Obligation, system: &'a System, deadline: &Deadline) -> Option<Cycles<'a>> {
        let is_delay = |signal: &Term| signal.as_variable().is_some_and(|own| &*own.name == DELAY);
        let delay = variables_of(system.signals.iter().find(|each| is_delay(each.0))?.1).start;
        let &[round] = &system.fair[..] else { return None };
        let mut search = Cycles {
            obligation,
            system,
            sorts: sorts_of(system),
            step: system.circuit.extract(&[system.trans, round]),
            increments: Map::default(),
            circuit: Circuit::default(),
            solver: Cdcl::new(true, deadline),
            legs: Vec::new(),
            is_open: false,
            path: None,
            has_given_up: false,
        };
        search.sample_increments(delay)?;
        let init = search.circuit.insert(&system.circuit.extract(&[system.init]), 0).ok()?[0];
        search.solver.assert(&search.circuit, init);
        search.increments.values().any(|own| own.len() > 1).then_some(search)
    }

    fn at(&mut self, variable: u32, time: u32) -> Lit {
        self.sorts[&variable].at(&mut self.circuit, variable, time)
    }

    fn change(&mut self, variable: u32, [from, to]: [u32; 2]) -> Sum {
        Sum::of(self.at(variable, to)).minus(&Sum::of(self.at(variable, from)))
    }

    fn step_from(&mut self, time: u32) -> Vec<Lit> {
        self.circuit.insert(&self.step, time).expect("an extracted fragment is well-formed")
    }

    /// That these variables are the same at two times.
    fn same(&mut self, wanted: impl Fn(Sort) -> bool, times: [u32; 2]) -> Lit {
        let mut all = Vec::new();
        for (variable, sort) in self.sorts.clone().into_iter().filter(|each| wanted(each.1)) {
            let ([a, b], change) = (times.map(|time| self.at(variable, time)), self.change(variable, times));
            all.push(if sort == Sort::Bit { self.circuit.iff(a, b) } else { self.circuit.is_zero(&change) });
        }
        self.circuit.and(all)
    }

    /// Asks what two times round in a row can add, where the delay is as long as some bound lets it be.
    fn sample_increments(&mut self, delay: u32) -> Option<()> {
        let mut given = Vec::from_iter((0..4).map(|time| self.step_from(time)[0]));
        let (length, rest) = (self.at(delay, 1), self.at(delay, 2));
        let bound = |node: usize| match self.circuit.node(node) {
            Node::Atom { sum, .. } => {
                Some(-&sum.constant / factor_of(sum, length)?).filter(|own| *own > Rational::ZERO)
            }
            _ => None,
        };
        let mut lengths = Vec::from_iter(Set::from_iter((0..self.circuit.size()).filter_map(bound)));
        lengths.sort();
        let is_as_long = |own: Rational| self.circuit.is_zero(&Sum::of(length).minus(&Sum::constant(own)));
        let lengths = Vec::from_iter(lengths.into_iter().take(MAX_DELAYS).map(is_as_long));
        given.extend([self.circuit.or(lengths), self.circuit.is_zero(&Sum::of(rest))]);
        given.extend([[0, 2], [1, 3], [2, 4]].map(|times| self.same(|sort| sort == Sort::Bit, times)));
        let numbers = Vec::from_iter(self.sorts.iter().filter(|each| *each.1 != Sort::Bit).map(|each| *each.0));
        for &number in &numbers {
            let gap = self.change(number, [0, 2]).minus(&self.change(number, [2, 4]));
            given.push(self.circuit.is_zero(&gap));
        }
        let (is_cycle, mut solver) = (self.circuit.and(given), self.solver.fresh());
        solver.assert(&self.circuit, is_cycle);
        for number in numbers {
            let (change, mut found, mut others) = (self.change(number, [0, 2]), vec![Rational::ZERO], Vec::new());
            let ends = [0, 2].map(|time| self.at(number, time));
            while found.len() <= MAX_INCREMENTS {
                others.push(!self.circuit.is_zero(&change.minus(&Sum::constant(found.last()?.clone()))));
                if !solver.solve(&self.circuit, &others, SAMPLING_WORK.checked_sub(solver.work())?)? {
                    break;
                }
                let [from, to] = ends.map(|leaf| solver.leaves()(&self.circuit, leaf));
                found.push(to - from);
            }
            // A number that can move at will may as well stay.
            found.truncate(if found.len() > MAX_INCREMENTS { 1 } else { found.len() });
            self.increments.insert(number, found);
        }
        Some(())
    }

    fn add_leg(&mut self) {
        let start = LEG * self.legs.len() as u32;
        let (has_cycle, count) = (self.circuit.bit(u32::MAX, start), self.circuit.number(u32::MAX, start, true));
        let mut cycle = Vec::from([0, 1, 3, 4].map(|time| self.step_from(start + time)[0]));
        for times in [[0, 2], [0, 3], [1, 4], [0, 5]] {
            cycle.push(self.same(|sort| sort == Sort::Bit, times.map(|time| start + time)));
        }
        for (number, increments) in self.increments.clone() {
            let changes =
                [[0, 2], [3, 5], [0, 3], [1, 4]].map(|times| self.change(number, times.map(|time| start + time)));
            let mut moves_by = |increment: &Rational| {
                let (once, in_all) = (Sum::constant(increment.clone()), Sum::of(count).times(increment));
                let wanted = changes.iter().zip([&once, &once, &in_all, &in_all]);
                let all = Vec::from_iter(wanted.map(|(change, wanted)| self.circuit.is_zero(&change.minus(wanted))));
                self.circuit.and(all)
            };
            let some = Vec::from_iter(increments.iter().map(&mut moves_by));
            cycle.push(self.circuit.or(some));
        }
        let moves = !self.same(|sort| sort != Sort::Bit, [start, start + 2]);
        cycle.extend([moves, !self.circuit.atom(&Sum::of(count), false)]);
        let none = [self.same(|_| true, [start, start + 5]), self.circuit.is_zero(&Sum::of(count))];
        let (cycle, none) = (self.circuit.and(cycle), self.circuit.and(none));
        let mut leg = Vec::from_iter(PLAIN.map(|time| self.step_from(start + time)[0]));
        leg.push(self.circuit.ite(has_cycle, cycle, none));
        leg.into_iter().for_each(|formula| self.solver.assert(&self.circuit, formula));
        self.legs.push(count);
    }

    /// The path that was just found, with all its states; if it keeps to the facts.
    fn written_out(&mut self) -> Option<Trace> {
        let times = 0..=LEG * self.legs.len() as u32;
        let variables = Vec::from_iter(self.sorts.keys().copied());
        let leaves = Vec::from_iter(times.map(|time| Vec::from_iter(variables.iter().map(|&own| self.at(own, time)))));
        let value = self.solver.leaves();
        let given = Vec::from_iter(
            leaves.iter().map(|state| Vec::from_iter(state.iter().map(|&leaf| value(&self.circuit, leaf)))),
        );
        // Each state is a given one, moved on by so many times the change from the start of its leg.
        let mut states: Vec<(usize, usize, u32)> = Vec::new();
        for (start, &count) in (0..).step_by(LEG as usize).zip(&self.legs) {
            let count = u32::try_from(value(&self.circuit, count).floor()).ok()?;
            let rounds = (0..=count).filter(|_| count > 0);
            states.extend(
                rounds
                    .flat_map(|round| [(start, start, round), (start, start + 1, round)])
                    .chain(PLAIN.map(|time| (start, start + time as usize, 0))),
            );
        }
        states.push((0, given.len() - 1, 0));
        let read = |variable: u32, _, time: usize| {
            let ((start, state, round), Some(column)) = (states[time], self.sorts.get_index_of(&variable)) else {
                return Rational::ZERO;
            };
            &given[state][column] + (&given[start + 2][column] - &given[start][column]) * Rational::from(round)
        };
        let trace = Trace::read(self.obligation, self.system, states.len(), read);
        let is_kept = trace.run(self.obligation)?.satisfies(Term::all(self.obligation.facts.iter().copied()));
        (is_kept != Some(false)).then_some(trace)
    }
}

impl Search for Cycles<'_> {
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>> {
        if !std::mem::replace(&mut self.is_open, true) {
            self.add_leg();
        }
        let bad = self.step_from(LEG * self.legs.len() as u32 - 1)[1];
        let total = Sum::new(0, self.legs.iter().map(|&count| (count, Rational::ONE)));
        let [short, long] = LENGTHS.map(|most| self.circuit.atom(&total.minus(&Sum::constant(most)), false));
        self.is_open = self.solver.solve(&self.circuit, &[long, bad], work)?;
        if self.is_open {
            let work = work.max(self.solver.work());
            let is_found = [short, long]
                .iter()
                .any(|&length| self.solver.solve(&self.circuit, &[length, bad], work) == Some(true));
            (self.path, self.has_given_up) = (is_found.then(|| self.written_out())?, true);
        }
        None
    }

    fn work(&self) -> u64 {
        self.solver.work() + 4 * self.circuit.size() as u64
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    fn prefix(&mut self) -> Option<Trace> {
        self.path.clone()
    }

    fn bytes(&self) -> u64 {
        self.solver.bytes(&self.circuit)
    }

    fn progress(&self) -> Option<String> {
        Some(format!("{} steps", PLAIN.len() * self.legs.len()))
    }
}
