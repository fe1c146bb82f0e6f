//! The regions, and the search that adds those that one step leads to.

use super::cases::{Cases, Goal};
use super::polyhedron::Polyhedron;
use super::simplex::{Solution, WORK, solve};
use crate::engine::arithmetic::Number;
use crate::engine::machine::{Machine, Sort, fixed_bits};
use crate::kernel::{Lit, Slot};
use crate::logic::{Map, Set};
use std::ops::ControlFlow;

/// After so many regions of one shape on a path, the bounds that have moved are dropped.
const PATIENCE: usize = 48;

/// With more than this it gives up, so that memory does not run out.
const MAX_REGIONS: usize = 100_000;

/// One case of a step.
#[derive(Clone)]
pub struct Case {
    pub bits: Vec<Lit>,
    pub bounds: Polyhedron,
}

pub struct Region {
    /// The literals of the bits, in their order.
    pub bits: Vec<Lit>,
    pub numbers: Polyhedron,
    point: Solution,
    /// The region that it was reached from, if any; and how, unless that was by many steps at once.
    pub origin: (Option<usize>, Option<Case>),
    /// A later region holds it.
    pub covered: bool,
    /// It takes in the region that it was reached from.
    pub has_origin: bool,
}

pub struct Reach<'a> {
    pub machine: &'a Machine,
    /// The latches whose present value matters.
    pub bits: Vec<(Lit, Lit)>,
    pub numbers: Map<Lit, Lit>,
    /// The reals that only ever are whole multiples of a unit.
    pub grid: Map<Lit, Number>,
    /// Stands for how often a step is taken.
    pub count: Lit,
    pub regions: Vec<Region>,
    pub by_bits: Map<Vec<Lit>, Vec<usize>>,
    /// The regions with a bad step, each with that step.
    pub bad: Vec<(usize, Case)>,
    /// Whether a step may be taken many times at once, and whether bounds that keep moving may be dropped. Either lets
    /// in states that may not be reachable.
    pub accelerates: bool,
    pub widens: bool,
    /// Conjunctions of bits that stay true once they are, and rule a bad step out. Their states are not explored.
    pub traps: Vec<Vec<Lit>>,
    /// For some values of the bits, the numbers that their regions leave open.
    pub inactive: Map<Vec<Lit>, Set<Lit>>,
}

impl<'a> Reach<'a> {
    /// The latches in `shown` are followed even if nothing depends on them.
    pub fn new(machine: &'a Machine, count: Lit, shown: &[Lit]) -> Reach<'a> {
        let (mut roots, mut known) = ([&machine.constraints[..], &[machine.bad], shown].concat(), usize::MAX);
        loop {
            let cone: Set<usize> = machine.circuit().cone(&roots, false).into_iter().collect();
            let read: Vec<_> = machine.latches.values().filter(|latch| cone.contains(&latch.now.node())).collect();
            if std::mem::replace(&mut known, read.len()) == read.len() {
                let of_sort = |bits: bool| {
                    read.iter()
                        .filter(move |latch| (latch.sort == Sort::Bit) == bits)
                        .map(|latch| (latch.now, latch.next))
                };
                let (grid, regions, by_bits, bad, inactive) = Default::default();
                return Reach {
                    machine,
                    bits: of_sort(true).collect(),
                    numbers: of_sort(false).collect(),
                    grid,
                    count,
                    regions,
                    by_bits,
                    bad,
                    accelerates: true,
                    widens: true,
                    traps: Vec::new(),
                    inactive,
                };
            }
            roots.extend(read.iter().map(|latch| latch.next));
        }
    }

    /// Tries each bit, together with those of the tableau that are set at first. An assumption that has failed is such
    /// a trap.
    pub fn with_traps(mut self, is_all_over: &dyn Fn() -> bool) -> Reach<'a> {
        let (machine, circuit) = (self.machine, self.machine.circuit());
        let is_signal = |variable: u32| {
            machine
                .system
                .signals
                .values()
                .any(|slot| matches!(slot, Slot::Bits { variables, .. } if variables.contains(&variable)))
        };
        let promises =
            fixed_bits(circuit, machine.system.init).into_iter().filter(|&(variable, set)| set && !is_signal(variable));
        let promises: Vec<(Lit, Lit)> = promises
            .filter_map(|(variable, _)| machine.latches.get(&variable))
            .map(|latch| (latch.now, latch.next))
            .filter(|latch| self.bits.contains(latch))
            .collect();
        for (now, next) in self.bits.iter().flat_map(|&(now, next)| [(now, next), (!now, !next)]) {
            let (cube, limit) = ([&promises[..], &[(now, next)]].concat(), WORK.get() + 2_000);
            let is_over = || WORK.get() > limit || is_all_over();
            let can_be = |way_out: Lit| {
                let goals = machine
                    .constraints
                    .iter()
                    .copied()
                    .chain(cube.iter().map(|latch| latch.0))
                    .chain([way_out])
                    .map(Goal::Hold)
                    .collect();
                Cases::new(circuit, &is_over).each(goals, &mut |_| ControlFlow::Break(())).is_break()
            };
            if !cube.iter().rev().map(|latch| !latch.1).chain([machine.bad]).any(can_be) {
                self.traps.push(cube.iter().map(|latch| latch.0).collect());
            }
        }
        self
    }

    fn add(&mut self, bits: Vec<Lit>, numbers: Polyhedron, origin: (Option<usize>, Option<Case>)) {
        let numbers = match self.inactive.get(&bits) {
            Some(inactive) => self.tightened(&numbers.projected(|lit| !inactive.contains(&lit)).0),
            None => self.tightened(&numbers.0),
        };
        let (Some(point), index) = (solve(&numbers.0), self.regions.len()) else { return };
        let has = |region: &Polyhedron, point: &Solution| region.0.iter().all(|bound| point.satisfies(bound));
        let others = self.by_bits.entry(bits.clone()).or_default();
        WORK.set(WORK.get() + 8 * others.len() as u64);
        if others
            .iter()
            .rev()
            .any(|&other| has(&self.regions[other].numbers, &point) && numbers.is_within(&self.regions[other].numbers))
        {
            return;
        }
        let (mut numbers, mut origin) = (numbers.pruned(), origin);
        // What a delay leads to and what it starts from are mostly one convex set.
        let before = origin
            .0
            .map(|from| &self.regions[from])
            .filter(|before| before.bits == bits && origin.1.is_some() && !before.covered);
        let united = before.and_then(|before| numbers.united(&before.numbers));
        let has_origin = united.is_some();
        numbers = united.unwrap_or(numbers);
        let ancestors = std::iter::successors(origin.0, |&at| self.regions[at].origin.0)
            .take(16 * PATIENCE)
            .map(|at| &self.regions[at]);
        let alike: Vec<&Region> = ancestors
            .filter(|earlier| self.widens && earlier.bits == bits && earlier.numbers.has_shape_of(&numbers))
            .collect();
        if alike.len() >= PATIENCE {
            (numbers, origin.1) =
                (Polyhedron(alike[0].numbers.0.iter().filter(|bound| numbers.implies(bound)).cloned().collect()), None);
        }
        others.retain(|&other| {
            let other = &mut self.regions[other];
            other.covered = has(&numbers, &other.point) && other.numbers.is_within(&numbers);
            !other.covered
        });
        others.push(index);
        self.regions.push(Region { bits, numbers, point, origin, covered: false, has_origin });
    }

    /// What makes a case one of a first state.
    pub fn first_goals(&self) -> Vec<Goal> {
        self.bits.iter().map(|latch| Goal::Decide(latch.0)).chain([Goal::Hold(self.machine.system.init)]).collect()
    }

    /// What makes a case one of a step from these values of the bits.
    pub fn step_goals(&self, bits: &[Lit]) -> Vec<Goal> {
        self.machine.constraints.iter().chain(bits).map(|&lit| Goal::Hold(lit)).collect()
    }

    /// What makes a case give each bit a next value.
    pub fn next_goals(&self) -> Vec<Goal> {
        self.bits.iter().map(|latch| Goal::Decide(latch.1)).collect()
    }

    /// A bit that every step needs must hold after a step too, or the path ends there.
    pub fn lasting_goals(&self) -> Vec<Goal> {
        let needed = |&(now, next): &(Lit, Lit)| {
            [false, true]
                .into_iter()
                .find(|&sign| self.machine.constraints.contains(&now.negated_if(sign)))
                .map(|sign| Goal::Hold(next.negated_if(sign)))
        };
        self.bits.iter().filter_map(needed).collect()
    }

    /// The first or the next values that a case gives the bits, unless those are in a trap.
    pub fn bits_in(&self, cases: &mut Cases<'_>, is_first: bool) -> Option<Vec<Lit>> {
        let pick =
            |&(now, next): &(Lit, Lit)| now.negated_if(cases.value(if is_first { now } else { next }) == Some(false));
        let bits = Vec::from_iter(self.bits.iter().map(pick));
        (!self.traps.iter().any(|trap| trap.iter().all(|lit| bits.contains(lit)))).then_some(bits)
    }

    /// Takes in a case that gives the latches these values: their next ones, or their first.
    fn follow(&mut self, cases: &mut Cases<'_>, from: Option<usize>) -> ControlFlow<()> {
        let Some(bits) = self.bits_in(cases, from.is_none()) else { return ControlFlow::Continue(()) };
        let before = from.map(|from| self.regions[from].numbers.clone());
        let step = self.tightened(&cases.bounds[before.as_ref().map_or(0, |before| before.0.len())..]);
        let keeps_grid = |(&now, unit): (&Lit, &Number)| {
            Reach::change(&step, now, from.map_or(now, |_| self.numbers[&now]))
                .is_some_and(|change| (&change.1 / unit).is_whole())
        };
        if !self.grid.iter().all(keeps_grid) {
            return ControlFlow::Break(());
        }
        let case = Case {
            bits: cases.bits(),
            bounds: Polyhedron::new(before.iter().flat_map(|before| before.0.clone()).chain(step.0.clone())),
        };
        let reached = match (from, before) {
            _ if !self.grid.is_empty() && case.bounds.is_empty() => return ControlFlow::Continue(()),
            (Some(from), Some(before)) => {
                if let Some(further) = (self.accelerates && self.regions[from].bits == bits)
                    .then(|| self.accelerated(&before, &step))
                    .flatten()
                {
                    self.add(bits.clone(), further, (Some(from), None));
                }
                let present: Map<Lit, Lit> = self.numbers.iter().map(|(&now, &next)| (next, now)).collect();
                case.bounds.clone().projected(|lit| present.contains_key(&lit)).renamed(&present)
            }
            _ => case.bounds.clone().projected(|lit| self.numbers.contains_key(&lit)),
        };
        self.add(bits, reached, (from, Some(case)));
        ControlFlow::Continue(())
    }

    /// Works out all the regions; or stops at the first bad step, if it is not to `go_on`. False if it gives up.
    pub fn run(&mut self, is_over: &dyn Fn() -> bool, go_on: bool) -> bool {
        let machine = self.machine;
        let mut cases = Cases::new(machine.circuit(), is_over);
        let mut flow = cases.each(self.first_goals(), &mut |cases| self.follow(cases, None));
        let (lasting, mut at) = (self.lasting_goals(), 0);
        while flow.is_continue() && at < self.regions.len() && (go_on || self.bad.is_empty()) {
            if !self.regions[at].covered {
                let given = self.step_goals(&self.regions[at].bits);
                cases.bounds.clone_from(&self.regions[at].numbers.0);
                let bad =
                    Vec::from_iter(self.regions[at].bits.iter().chain([&machine.bad]).map(|&lit| Goal::Hold(lit)));
                let may_be_bad = cases.each(bad, &mut |_| ControlFlow::Break(())).is_break();
                let _ = cases.each(
                    [&given[..], &[Goal::Hold(if may_be_bad { machine.bad } else { Lit::FALSE })]].concat(),
                    &mut |cases| {
                        let bounds = self.tightened(&cases.bounds);
                        self.bad.extend((!bounds.is_empty()).then(|| (at, Case { bits: cases.bits(), bounds })));
                        if go_on || self.bad.is_empty() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                    },
                );
                // The steps that change no bit come first. They often lead to a region that covers this one.
                let same = Vec::from_iter(
                    self.bits
                        .iter()
                        .zip(&self.regions[at].bits)
                        .map(|(latch, bit)| latch.1.negated_if(bit.is_negated())),
                );
                let goals = |goals: Vec<Goal>| [&goals[..], &given, &lasting, &[Goal::Hold(!machine.bad)]].concat();
                flow = cases.each(goals(same.iter().map(|&lit| Goal::Hold(lit)).collect()), &mut |cases| {
                    self.follow(cases, Some(at))
                });
                if flow.is_continue() && !self.regions[at].covered {
                    flow =
                        cases.each(goals(same.iter().map(|&lit| Goal::Decide(lit)).collect()), &mut |cases| match () {
                            () if same.iter().all(|&lit| cases.value(lit) == Some(true)) => ControlFlow::Continue(()),
                            () => self.follow(cases, Some(at)),
                        });
                }
            }
            at += 1;
            flow = if self.regions.len() > MAX_REGIONS { ControlFlow::Break(()) } else { flow };
        }
        (flow.is_continue() && !is_over()) || !(go_on || self.bad.is_empty())
    }
}
