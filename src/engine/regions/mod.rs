//! Exact reachability on polyhedra (Alur, Courcoubetis, Halbwachs, Henzinger and others). A region is a value for each
//! bit, with a convex set of values for the numbers. When no step leads out of the regions, they are the invariant.
//!
//! A step that only adds constants to numbers is taken any number of times at once, so the cost does not depend on
//! how many scans a timer takes.

mod paths;
mod polyhedron;
pub mod shadows;
pub mod timelock;

use polyhedron::Polyhedron;

use super::machine::{Machine, Sort, fixed_bits};
use super::simplex::{WORK, factor_of};
use super::solver::Valuation;
use super::{Allowance, Answer, Obligation, Trace};
use crate::kernel::{Bound, Invariant, Lit, Slot, Sum, common_unit};
use crate::logic::{Map, Rational, Set};
use paths::{Goal, Paths};
use polyhedron::{admits, equation, solve, substituted};
use std::ops::ControlFlow;

/// After so many regions of one shape on a path, the bounds that have moved are dropped.
const PATIENCE: usize = 48;

/// One case of a step.
#[derive(Clone)]
struct Case {
    bits: Vec<Lit>,
    bounds: Polyhedron,
}

struct Region {
    /// The literals of the bits, in their order.
    pub bits: Vec<Lit>,
    pub numbers: Polyhedron,
    point: super::simplex::Solution,
    /// The region that it was reached from, if any; and how, unless that was by many steps at once.
    origin: (Option<usize>, Option<Case>),
    /// A later region holds it.
    covered: bool,
    /// It takes in the region that it was reached from.
    has_origin: bool,
}

struct Reach<'a> {
    machine: &'a Machine,
    /// The latches whose present value matters.
    bits: Vec<(Lit, Lit)>,
    numbers: Map<Lit, Lit>,
    /// The reals that only ever are whole multiples of a unit.
    grid: Map<Lit, Rational>,
    /// Stands for how often a step is taken.
    count: Lit,
    pub regions: Vec<Region>,
    by_bits: Map<Vec<Lit>, Vec<usize>>,
    /// The regions with a bad step, each with that step.
    bad: Vec<(usize, Case)>,
    /// Whether a step may be taken many times at once, and whether bounds that keep moving may be dropped. Either lets
    /// in states that may not be reachable.
    repeats: bool,
    widens: bool,
    /// Conjunctions of bits that stay true once they are, and rule a bad step out. Their states are not explored.
    havens: Vec<Vec<Lit>>,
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
                let (grid, regions, by_bits, bad) = Default::default();
                return Reach {
                    machine,
                    bits: of_sort(true).collect(),
                    numbers: of_sort(false).collect(),
                    grid,
                    count,
                    regions,
                    by_bits,
                    bad,
                    repeats: true,
                    widens: true,
                    havens: Vec::new(),
                };
            }
            roots.extend(read.iter().map(|latch| latch.next));
        }
    }

    /// Tries each bit, together with those of the tableau that are set at first. An assumption that has failed is such a haven.
    fn with_havens(mut self) -> Reach<'a> {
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
            let is_over = || WORK.get() > limit;
            let can_be = |way_out: Lit| {
                let goals = machine
                    .constraints
                    .iter()
                    .copied()
                    .chain(cube.iter().map(|latch| latch.0))
                    .chain([way_out])
                    .map(Goal::Hold)
                    .collect();
                Paths::new(circuit, &is_over).cases(goals, &mut |_| ControlFlow::Break(())).is_break()
            };
            if !cube.iter().rev().map(|latch| !latch.1).chain([machine.bad]).any(can_be) {
                self.havens.push(cube.iter().map(|latch| latch.0).collect());
            }
        }
        self
    }

    /// A bound on one number that keeps to a grid can be moved in to the grid.
    fn tightened(&self, bounds: &[Bound]) -> Polyhedron {
        let tighten = |bound: &Bound| {
            let mut summands = bound.sum.summands();
            let (Some((lit, factor)), None) = (summands.next(), summands.next()) else { return None };
            let unit = dashu_base::Abs::abs(self.grid.get(&lit)? * factor);
            let (steps, mut sum) = (&bound.sum.constant / &unit, bound.sum.clone());
            sum.constant = unit * Rational::from(if bound.strict { steps.floor() + 1 } else { steps.ceil() });
            Some(Bound { sum, strict: false })
        };
        Polyhedron::new(bounds.iter().map(|bound| tighten(bound).unwrap_or_else(|| bound.clone())))
    }

    /// If the case sets a number to a constant, or adds one to it: whether it adds, and the constant.
    fn change(bounds: &Polyhedron, now: Lit, next: Lit) -> Option<(bool, Rational)> {
        bounds.equations().into_iter().find_map(|sum| {
            let rest = Sum::of(next).minus(&sum.times(&(Rational::ONE / factor_of(sum, next)?)));
            rest.as_constant()
                .map(|value| (false, value.clone()))
                .or_else(|| Some((true, rest.minus(&Sum::of(now)).as_constant()?.clone())))
        })
    }

    /// Where the case leads from a region if it is taken any number of times, if it only adds constants.
    fn repeated(&self, from: &Polyhedron, step: &Polyhedron) -> Option<Polyhedron> {
        let (mut guard, mut paces) = (step.0.clone(), Map::<Lit, Rational>::default());
        for (&now, &next) in &self.numbers {
            let (adds, constant) = Reach::change(step, now, next)?;
            guard.extend(
                (!adds).then(|| equation(Sum::of(now).minus(&Sum::constant(constant.clone())))).into_iter().flatten(),
            );
            paces.insert(now, if adds { constant } else { Rational::ZERO });
        }
        paces.values().find(|pace| !pace.is_zero())?;
        let guard = self.tightened(&Polyhedron::new(guard).projected(|lit| paces.contains_key(&lit)).0);
        // In terms of where it ends: it started `count` steps before that, and its last step one before.
        let before = |bounds: &[Bound], steps: Sum| -> Vec<Bound> {
            let back = |lit: Lit| Some(Sum::of(lit).plus(&-paces.get(&lit)?.clone(), &steps));
            bounds.iter().map(|bound| Bound { sum: substituted(&bound.sum, back), strict: bound.strict }).collect()
        };
        let at_least_one = Bound { sum: Sum::constant(1).minus(&Sum::of(self.count)), strict: false };
        let all = [
            before(&[&from.0[..], &guard.0].concat(), Sum::of(self.count)),
            before(&guard.0, Sum::constant(1)),
            vec![at_least_one],
        ];
        Some(Polyhedron::new(all.concat()).projected(|lit| lit != self.count))
    }

    fn add(&mut self, bits: Vec<Lit>, numbers: Polyhedron, origin: (Option<usize>, Option<Case>)) {
        let numbers = self.tightened(&numbers.0);
        let (Some(point), index) = (solve(&numbers.0), self.regions.len()) else { return };
        let has = |region: &Polyhedron, point: &super::simplex::Solution| {
            region.0.iter().all(|bound| admits(bound, point.value(&bound.sum)))
        };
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

    /// Takes in a case that gives the latches these values: their next ones, or their first.
    fn follow(&mut self, paths: &mut Paths<'_>, from: Option<usize>) -> ControlFlow<()> {
        let pick = |&(now, next): &(Lit, Lit)| {
            now.negated_if(paths.value(if from.is_some() { next } else { now }) == Some(false))
        };
        let (bits, before): (Vec<Lit>, _) =
            (self.bits.iter().map(pick).collect(), from.map(|from| self.regions[from].numbers.clone()));
        if self.havens.iter().any(|haven| haven.iter().all(|lit| bits.contains(lit))) {
            return ControlFlow::Continue(());
        }
        let step = self.tightened(&paths.bounds[before.as_ref().map_or(0, |before| before.0.len())..]);
        let keeps_grid = |(&now, unit): (&Lit, &Rational)| {
            Reach::change(&step, now, from.map_or(now, |_| self.numbers[&now]))
                .is_some_and(|change| (change.1 / unit).is_int())
        };
        if !self.grid.iter().all(keeps_grid) {
            return ControlFlow::Break(());
        }
        let case = Case {
            bits: paths.bits(),
            bounds: Polyhedron::new(before.iter().flat_map(|before| before.0.clone()).chain(step.0.clone())),
        };
        let reached = match (from, before) {
            _ if !self.grid.is_empty() && case.bounds.is_empty() => return ControlFlow::Continue(()),
            (Some(from), Some(before)) => {
                if let Some(further) =
                    (self.repeats && self.regions[from].bits == bits).then(|| self.repeated(&before, &step)).flatten()
                {
                    self.add(bits.clone(), further, (Some(from), None));
                }
                let present: Map<Lit, Lit> = self.numbers.iter().map(|(&now, &next)| (next, now)).collect();
                let renamed =
                    |bound: Bound| Bound { sum: substituted(&bound.sum, |lit| Some(Sum::of(present[&lit]))), ..bound };
                Polyhedron(
                    case.bounds
                        .clone()
                        .projected(|lit| present.contains_key(&lit))
                        .0
                        .into_iter()
                        .map(renamed)
                        .collect(),
                )
            }
            _ => case.bounds.clone().projected(|lit| self.numbers.contains_key(&lit)),
        };
        self.add(bits, reached, (from, Some(case)));
        ControlFlow::Continue(())
    }

    /// Works out all the regions; or stops at the first bad step, if it is not to `go_on`. False if it gives up.
    pub fn run(&mut self, allowance: &Allowance, go_on: bool) -> bool {
        let (machine, limit) = (self.machine, WORK.get() + allowance.effort.work());
        let is_over = || WORK.get() > limit || allowance.deadline.has_passed();
        let mut paths = Paths::new(machine.circuit(), &is_over);
        let first =
            self.bits.iter().map(|latch| Goal::Decide(latch.0)).chain([Goal::Hold(machine.system.init)]).collect();
        let mut flow = paths.cases(first, &mut |paths| self.follow(paths, None));
        // A bit that every step needs must hold after this one too, or the path ends there.
        let needed = |&(now, next): &(Lit, Lit)| {
            [false, true]
                .into_iter()
                .find(|&sign| machine.constraints.contains(&now.negated_if(sign)))
                .map(|sign| Goal::Hold(next.negated_if(sign)))
        };
        let (lasting, mut at) = (Vec::from_iter(self.bits.iter().filter_map(needed)), 0);
        while flow.is_continue() && at < self.regions.len() && (go_on || self.bad.is_empty()) {
            if !self.regions[at].covered {
                let given = Vec::from_iter(
                    machine.constraints.iter().chain(&self.regions[at].bits).map(|&lit| Goal::Hold(lit)),
                );
                paths.bounds.clone_from(&self.regions[at].numbers.0);
                let bad =
                    Vec::from_iter(self.regions[at].bits.iter().chain([&machine.bad]).map(|&lit| Goal::Hold(lit)));
                let may_be_bad = paths.cases(bad, &mut |_| ControlFlow::Break(())).is_break();
                let _ = paths.cases(
                    [&given[..], &[Goal::Hold(if may_be_bad { machine.bad } else { Lit::FALSE })]].concat(),
                    &mut |paths| {
                        let bounds = self.tightened(&paths.bounds);
                        self.bad.extend((!bounds.is_empty()).then(|| (at, Case { bits: paths.bits(), bounds })));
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
                flow = paths.cases(goals(same.iter().map(|&lit| Goal::Hold(lit)).collect()), &mut |paths| {
                    self.follow(paths, Some(at))
                });
                if flow.is_continue() && !self.regions[at].covered {
                    flow = paths.cases(
                        goals(same.iter().map(|&lit| Goal::Decide(lit)).collect()),
                        &mut |paths| match () {
                            () if same.iter().all(|&lit| paths.value(lit) == Some(true)) => ControlFlow::Continue(()),
                            () => self.follow(paths, Some(at)),
                        },
                    );
                }
            }
            at += 1;
        }
        (flow.is_continue() && !is_over()) || !(go_on || self.bad.is_empty())
    }

    fn proof(&self, blank: Invariant) -> Answer<Invariant> {
        let circuit = &mut self.machine.circuit().clone();
        let mut states = Vec::new();
        for (bits, regions) in &self.by_bits {
            let mut region = |&at: &usize| {
                Some(Vec::from_iter(
                    self.regions[at].numbers.0.iter().map(|bound| circuit.atom(&bound.sum, bound.strict)),
                ))
                .map(|atoms| circuit.and(atoms))
            };
            let regions: Vec<Lit> = regions.iter().filter_map(&mut region).collect();
            let some = circuit.or(regions);
            states.push(circuit.and(bits.iter().copied().chain([some])));
        }
        let on_grid = |(&lit, unit): (&Lit, &Rational)| {
            let steps = Sum::of(lit).times(&(Rational::ONE / unit));
            let whole = Sum::of(circuit.floor(steps.clone()));
            circuit.atom(&steps.minus(&whole), false)
        };
        let mut roots: Vec<Lit> = self.grid.iter().map(on_grid).collect();
        states.extend(self.havens.iter().map(|haven| circuit.and(haven.iter().copied())));
        roots.push(circuit.or(states));
        let (formula, found_by) = (circuit.extract(&roots), "a search of the reachable regions".into());
        Answer::Proof(Invariant { rounds: self.machine.rounds(), depth: 1, formula, found_by, ..blank })
    }

    /// The states up to the end of the first bad step. Points are chosen from the last to the first.
    fn trace(&self, obligation: &Obligation) -> Option<Trace> {
        let (last, mut case) = self.bad.first().map(|(at, case)| (*at, case))?;
        let (mut at, mut steps, mut wanted) = (Some(last), Vec::new(), Vec::new());
        loop {
            let point = Polyhedron::new(case.bounds.0.iter().cloned().chain(wanted)).point()?;
            steps.push((&case.bits, point.clone()));
            let Some(mut region) = at.map(|at| &self.regions[at]) else { break };
            while let Some(before) = region
                .origin
                .0
                .map(|at| &self.regions[at])
                .filter(|before| region.has_origin && before.numbers.has(&point))
            {
                region = before;
            }
            (at, case) = (region.origin.0, region.origin.1.as_ref()?);
            let pin = |(now, next): (&Lit, &Lit)| {
                equation(
                    Sum::of(*if at.is_some() { next } else { now })
                        .minus(&Sum::constant(point.get(now).cloned().unwrap_or_default())),
                )
            };
            wanted = self.numbers.iter().flat_map(pin).collect();
        }
        let (latches, mut states): (_, Vec<Map<u32, Rational>>) = (&self.machine.latches, Vec::new());
        for (index, (bits, point)) in steps.iter().rev().enumerate() {
            let is_first = index == 0;
            let known = |node: usize| match Sort::of(self.machine.circuit().node(node)) {
                Some((variable, 0, _)) if !is_first && latches.contains_key(&variable) => {
                    states.last()?.get(&variable).cloned()
                }
                Some((_, _, Sort::Bit)) => Some(u8::from(bits.contains(&Lit::of(node))).into()),
                _ => point.get(&Lit::of(node)).cloned(),
            };
            let is_bit = |node: usize| matches!(Sort::of(self.machine.circuit().node(node)), Some((_, _, Sort::Bit)));
            let values = Valuation::new(
                self.machine.circuit(),
                |node| known(node).filter(|_| is_bit(node)).map(|value| value.is_one()),
                known,
            );
            let present = (0..self.machine.circuit().size()).filter_map(|node| {
                Sort::of(self.machine.circuit().node(node)).filter(|leaf| leaf.1 == 0).map(|leaf| (leaf.0, node))
            });
            let now = present.map(|(variable, node)| (variable, values.number(Lit::of(node)))).collect();
            states.pop();
            states.push(now);
            states.extend(
                (!is_first)
                    .then(|| latches.iter().map(|(&variable, latch)| (variable, values.number(latch.next))).collect()),
            );
        }
        Some(Trace::read(obligation, &self.machine.system, states.len(), |variable, _, time| {
            states[time].get(&variable).cloned().unwrap_or_default()
        }))
    }
}

/// A machine for the obligation, and a real that it does not use.
fn machine(obligation: &Obligation) -> Option<(Machine, Lit, Invariant)> {
    let (system, blank) = obligation.system().ok()?;
    let mut machine = Machine::new(&system, &Set::default(), false);
    let count = machine.system.circuit.number(u32::MAX, 0, false);
    Some((machine, count, blank))
}

/// Bounds the rounds of every path, in dense time.
fn by_rounds(mut machine: Machine, count: Lit, blank: Invariant, allowance: &Allowance) -> Option<Answer<Invariant>> {
    const MAX_ROUNDS: u32 = 12;
    for _ in 0..MAX_ROUNDS {
        let mut reach = Reach::new(&machine, count, &[]);
        reach.run(allowance, false).then_some(())?;
        if reach.bad.is_empty() {
            return Some(reach.proof(blank));
        }
        machine.allow_another_round();
    }
    None
}

/// A proof; or the first states of a run that breaks a goal about steps.
pub fn search(obligation: &Obligation, allowance: &Allowance) -> Option<Answer<Invariant>> {
    let (machine, count, blank) = machine(obligation)?;
    let is_dense = obligation.is_dense();
    if machine.fair.len() > 1 {
        return is_dense.then(|| by_rounds(machine, count, blank, allowance))?;
    }
    let unit = |(signal, paces): (&crate::logic::Term, &Set<Rational>)| match machine.system.signals.get(signal)? {
        Slot::Number { variable, integer: false } => Some((machine.latches.get(variable)?.now, common_unit(paces))),
        _ => None,
    };
    let grid: Map<Lit, Rational> = super::paces::paces(obligation).iter().filter_map(unit).collect();
    // Each attempt is less coarse than the one before, and less sure to end.
    for attempt in 0..3 {
        let mut reach = Reach { widens: attempt == 0, repeats: attempt < 2, ..Reach::new(&machine, count, &[]) };
        reach = if is_dense { reach.with_havens() } else { reach };
        reach.grid = grid
            .iter()
            .filter(|each| attempt == 1 && reach.numbers.contains_key(each.0))
            .map(|(&lit, unit)| (lit, unit.clone()))
            .collect();
        if (attempt == 1 && reach.grid.is_empty()) || (attempt == 2 && !is_dense) || !reach.run(allowance, false) {
            (attempt > 0).then_some(())?;
        } else if reach.bad.is_empty() {
            return Some(reach.proof(blank));
        } else if let Some(trace) = reach.trace(obligation).filter(|_| attempt != 1) {
            let is_broken = trace.run(obligation).is_some_and(|run| run.satisfies(obligation.goal) == Some(false));
            return if is_dense && !is_broken {
                by_rounds(machine, count, blank, allowance)
            } else {
                Some(Answer::Undecided(Some(trace)))
            };
        }
    }
    None
}
