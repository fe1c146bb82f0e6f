//! Bounded search for a fair lasso (Biere, Cimatti, Clarke and Zhu), one step deeper at a time.
//!
//! A lasso completes a round, so at first the search only asks whether the newest step does. That is the cheaper
//! question, and each "no" is one more step of the base of an induction. The loop is encoded with one copy of the
//! state to which it returns, which keeps the formula linear in the depth.

use crate::engine::machine::{Machine, Path, Sort, fixed_bits, sorts_of};
use crate::engine::solver::Solver;
use crate::engine::{Obligation, Trace};
use crate::kernel::{Bound, Lit, Node, Sum};
use crate::logic::{Map, Rational, Term};

/// The time at which the copy of the loop's first state lives.
const COPY: u32 = u32::MAX;

pub struct Bounded<S> {
    pub solver: S,
    path: Path,
    ahead: usize,
    /// No path completes a round in this many first steps.
    pub clean: usize,
    /// Whether some path completes one in the step after those.
    pub round_found: bool,
    /// For each step that the loop has been encoded for: the loop starts here.
    starts: Vec<Lit>,
    /// The loop has started; then, for each fairness condition, it has held in the loop.
    progress: Vec<Lit>,
    /// Some step so far, with its previews borne out, has completed a round.
    settled: Lit,
}

impl<S: Solver> Bounded<S> {
    /// A search from the first states of the machine.
    pub fn new(machine: &mut Machine, solver: S) -> Bounded<S> {
        let init = machine.circuit().extract(&[machine.system.init]);
        let mut search = Bounded::from_state(machine, solver, fixed_bits(machine.circuit(), machine.system.init));
        let init = search.path.place(&init, 0)[0];
        search.solver.assert(&search.path.circuit, init);
        search
    }

    /// A search from the state in which the latches have these values, or else 0.
    pub fn from_values(machine: &mut Machine, solver: S, values: &Map<u32, Rational>) -> Bounded<S> {
        let (bits, numbers): (Vec<_>, Vec<_>) =
            machine.latches.clone().into_iter().partition(|(_, latch)| latch.sort == Sort::Bit);
        let bits = bits.iter().map(|(variable, _)| (*variable, values.contains_key(variable)));
        let mut search = Bounded::from_state(machine, solver, bits.collect());
        for (variable, latch) in numbers {
            let value = Sum::constant(values.get(&variable).cloned().unwrap_or_default());
            let now = Sum::of(search.path.variable(variable, latch.sort, 0));
            let pinned = search.path.circuit.is_zero(&now.minus(&value));
            search.solver.assert(&search.path.circuit, pinned);
        }
        search
    }

    fn from_state(machine: &mut Machine, solver: S, state: Vec<(u32, bool)>) -> Bounded<S> {
        let (path, progress) = (Path::new(machine, state), vec![Lit::FALSE; machine.fair.len() + 1]);
        let drifts = machine
            .latches
            .iter()
            .any(|(variable, latch)| !latch.loops && machine.system.previews.contains_key(variable));
        let (ahead, settled) = (machine.ahead as usize, Lit::TRUE.negated_if(drifts));
        Bounded { solver, path, ahead, clean: 0, round_found: false, starts: Vec::new(), progress, settled }
    }

    pub fn work(&self) -> u64 {
        self.solver.work() + 4 * self.path.circuit.size() as u64
    }

    pub fn depth(&self) -> usize {
        self.starts.len().max(self.clean)
    }

    fn unroll(&mut self, steps: usize) {
        while self.path.steps.len() < steps {
            let constraint = self.path.extend().constraint;
            self.solver.assert(&self.path.circuit, constraint);
        }
    }

    /// Looks one step further, or spends about this much work on trying. Gives the step at which the loop starts.
    pub fn advance(&mut self, machine: &Machine, work: u64) -> Option<usize> {
        if !self.round_found {
            self.unroll(self.clean + 1 + self.ahead);
            let bad = self.path.steps[self.clean].bad;
            if self.solver.solve(&self.path.circuit, &[bad], work)? {
                self.round_found = true;
                (0..=self.clean).for_each(|_| self.allow_loop(machine));
            } else {
                self.solver.assert(&self.path.circuit, !bad);
                self.clean += 1;
            }
            return None;
        }
        let mut closed = self.is_copy(machine, self.starts.len());
        closed = self.path.circuit.and(self.progress.iter().copied().chain([closed]));
        if self.solver.solve(&self.path.circuit, &[closed], work)? {
            let values = self.solver.solution(&self.path.circuit);
            return self.starts.iter().position(|&start| values.holds(start));
        }
        // A lasso can be drawn out to any greater length, so a long search may skip depths.
        (0..=self.starts.len() / 16).for_each(|_| self.allow_loop(machine));
        None
    }

    /// Whether a state agrees with the copy on the latches that must loop.
    fn is_copy(&mut self, machine: &Machine, time: usize) -> Lit {
        let mut same = Vec::new();
        for (&variable, latch) in machine.latches.iter().filter(|(_, latch)| latch.loops) {
            let here = self.path.variable(variable, latch.sort, time);
            let copy = latch.sort.at(&mut self.path.circuit, variable, COPY);
            same.push(match latch.sort {
                Sort::Bit => self.path.circuit.iff(here, copy),
                _ => self.path.circuit.is_zero(&Sum::of(here).minus(&Sum::of(copy))),
            });
        }
        self.path.circuit.and(same)
    }

    /// Lets the loop take in one more step.
    fn allow_loop(&mut self, machine: &Machine) {
        let time = self.starts.len();
        self.unroll(time + 1);
        let same = self.is_copy(machine, time);
        let circuit = &mut self.path.circuit;
        // What a claim says of drifting signals must show in the states themselves, not just in their previews.
        if let Some(earlier) = time.checked_sub(self.ahead) {
            self.settled = circuit.or([self.settled, self.path.steps[earlier].bad]);
        }
        let (start, allowed) = (circuit.bit(u32::MAX, time as u32), circuit.and([same, self.settled]));
        let started = circuit.or([self.progress[0], start]);
        self.progress[0] = started;
        for (met, &fair) in self.progress[1..].iter_mut().zip(&self.path.steps[time].fair) {
            let now = circuit.and([started, fair]);
            *met = circuit.or([*met, now]);
        }
        let condition = circuit.or([!start, allowed]);
        self.solver.assert(circuit, condition);
        self.starts.push(start);
    }

    /// A run that never repeats: from the last but one step so far, each is like the one before. So no bit changes, numbers
    /// change evenly, and no sum draws nearer to its bound.
    pub fn endless(&mut self, obligation: &Obligation, machine: &Machine, work: u64) -> Option<Trace> {
        let (time, circuit) = (self.starts.len().checked_sub(2)?, machine.circuit());
        let cone = circuit.cone(&[&[machine.system.trans], &machine.fair[..]].concat(), false);
        let mut conditions = self.path.steps[time].fair.clone();
        for (variable, sort) in sorts_of(&machine.system) {
            let [a, b, c] = [0, 1, 2].map(|later| self.path.variable(variable, sort, time + later));
            let own = &mut self.path.circuit;
            match sort {
                Sort::Bit => conditions.extend([own.iff(a, b), own.iff(b, c)]),
                _ => conditions.push(
                    own.is_zero(&Sum::of(c).plus(&Rational::from(-2), &Sum::of(b)).plus(&Rational::ONE, &Sum::of(a))),
                ),
            }
        }
        let atoms = Vec::from_iter(
            cone.into_iter().filter(|&node| matches!(circuit.node(node), Node::Atom { .. })).map(Lit::of),
        );
        let [now, later] = [time, time + 1].map(|time| self.path.place(&circuit.extract(&atoms), time));
        let own = &mut self.path.circuit;
        for (now, later) in now.into_iter().zip(later) {
            let Some(change) = Bound::of(own, later).zip(Bound::of(own, now)).map(|(to, from)| to.sum.minus(&from.sum))
            else {
                continue;
            };
            let (falls, rises) = (own.atom(&change, false), !own.atom(&change, true));
            conditions.push(own.ite(now, falls, rises));
        }
        let is_steady = own.and(conditions);
        self.solver.solve(&self.path.circuit, &[is_steady], work)?.then_some(())?;
        let mut trace = Trace { endless: true, ..self.states(obligation, machine) };
        trace.states.pop();
        let run = trace.run(obligation)?;
        let wanted = obligation.facts.iter().copied().chain([obligation.goal.negated()]);
        (run.satisfies(Term::all(wanted)) == Some(true)).then_some(trace)
    }

    pub fn bytes(&self) -> u64 {
        self.solver.bytes(&self.path.circuit)
    }

    /// The states of the path that was just found, the one that closes the loop included.
    pub fn states(&mut self, obligation: &Obligation, machine: &Machine) -> Trace {
        let values = self.solver.solution(&self.path.circuit);
        let read = |variable, sort, time| values.number(self.path.variable(variable, sort, time));
        Trace::read(obligation, &machine.system, self.starts.len() + 1, read)
    }

    /// A path that completes a round early on and goes on for as long as the search has looked.
    pub fn prefix(&mut self, obligation: &Obligation, machine: &Machine, work: u64) -> Option<Trace> {
        let bad = self.path.steps.get(self.clean).filter(|_| self.round_found)?.bad;
        self.solver.solve(&self.path.circuit, &[bad], work)?.then(|| self.states(obligation, machine))
    }
}
