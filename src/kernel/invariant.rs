//! The rule that proves `facts ⊨ goal` from an invariant.
//!
//! A round is complete when each fairness condition has held since the last one. A fair path has rounds without end,
//! so there is none if no path has more than some n of them (k-liveness, of Claessen and Sörensson). That is a
//! property of steps, and it is shown by k-induction together with an invariant that an engine supplies.

use super::tableau::MAX_NODES;
use super::{Checked, Circuit, Fragment, Lit, Refutation, Rejected, System, require};
use crate::logic::{Set, Term, variables};
use serde::{Deserialize, Serialize};

/// Counts the rounds of a system, in variables that it adds. They follow the system and never hold it back.
pub struct Monitor {
    /// This step completes a round.
    pub round: Lit,
    /// This step completes a round too many.
    pub bad: Lit,
    /// How many rounds are allowed.
    pub rounds: u32,
}

impl Monitor {
    /// A monitor that allows no round. If `ordered`, a condition counts only once those before it have been met.
    pub fn new(system: &mut System, ordered: bool) -> Monitor {
        let mut round = system.fair.first().copied().unwrap_or(Lit::TRUE);
        if system.fair.len() > 1 {
            let seen: Vec<u32> = (0..system.fair.len()).map(|_| system.fresh()).collect();
            let circuit = &mut system.circuit;
            let mut its_turn = Lit::TRUE;
            let by_now = |(&seen, &fair): (&u32, &Lit)| {
                let (before, now) = (circuit.bit(seen, 0), circuit.and([its_turn, fair]));
                let met = circuit.or([before, now]);
                its_turn = if ordered { met } else { Lit::TRUE };
                met
            };
            let met: Vec<Lit> = seen.iter().zip(&system.fair).map(by_now).collect();
            round = circuit.and(met.iter().copied());
            let next: Vec<Lit> = met.into_iter().map(|met| circuit.and([met, !round])).collect();
            add_latches(system, seen.into_iter().zip(next));
        }
        Monitor { round, bad: round, rounds: 0 }
    }

    /// Allows one more round, with a variable that says that the old limit has been passed.
    pub fn allow_another(&mut self, system: &mut System) {
        let variable = system.fresh();
        let passed = system.circuit.bit(variable, 0);
        let next = system.circuit.or([passed, self.bad]);
        add_latches(system, [(variable, next)]);
        self.bad = system.circuit.and([passed, self.round]);
        self.rounds += 1;
    }
}

/// Makes variables start false and take the given next values.
fn add_latches(system: &mut System, latches: impl IntoIterator<Item = (u32, Lit)>) {
    let (circuit, mut init, mut trans) = (&mut system.circuit, vec![system.init], vec![system.trans]);
    for (variable, value) in latches {
        let (now, next) = (circuit.bit(variable, 0), circuit.bit(variable, 1));
        init.push(!now);
        trans.push(circuit.iff(next, value));
    }
    (system.init, system.trans) = (circuit.and(init), circuit.and(trans));
}

/// What an engine claims to have found. It names no signal, so it serves for every obligation of the same shape.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Invariant {
    /// The signals to keep as numbers, by the order of their first occurrence in the facts and the goal.
    pub numeric: Vec<u32>,
    /// No path has more rounds than this.
    pub rounds: u32,
    /// Whether a round meets the fairness conditions in their order.
    pub ordered: bool,
    /// The k of k-induction.
    pub depth: u32,
    /// How many further steps the base and the step may look ahead. Paths are infinite, so these steps exist.
    pub ahead: u32,
    /// The conjunction of its roots holds in every step.
    pub formula: Fragment,
    /// For reports. Nothing rests on it.
    pub found_by: String,
}

/// Two formulas that have no solution if the invariant is right.
pub struct Queries {
    pub circuit: Circuit,
    /// One of the first k steps is not good.
    pub base: Lit,
    /// After k good steps comes one that is not.
    pub step: Lit,
}

impl Invariant {
    pub fn queries(&self, facts: &[Term], goal: Term) -> Checked<Queries> {
        let signals = variables(facts.iter().copied().chain([goal]));
        let numeric: Option<Set<Term>> =
            self.numeric.iter().map(|&at| signals.get_index(at as usize).copied()).collect();
        let mut system = System::new(facts, goal, &numeric.ok_or(Rejected("there is no such signal"))?)?;
        let (depth, steps) = (self.depth as usize, self.depth as usize + self.ahead as usize + 1);
        let size = system.circuit.size() + self.formula.nodes.len() + 20 * self.rounds as usize + 20;
        require(size.saturating_mul(steps) <= MAX_NODES, "the invariant is too large to check")?;
        let mut monitor = Monitor::new(&mut system, self.ordered);
        (0..self.rounds).for_each(|_| monitor.allow_another(&mut system));

        // A step is good if the invariant holds in it and it completes no round too many.
        let invariant = system.circuit.insert(&self.formula, 0)?;
        let good = system.circuit.and(invariant.into_iter().chain([!monitor.bad]));
        let step = system.circuit.extract(&[system.trans, good]);
        let (mut circuit, mut trans, mut good) = (system.circuit, vec![system.trans], vec![good]);
        for time in 1..steps {
            let roots = circuit.insert(&step, time as u32)?;
            trans.push(roots[0]);
            good.push(roots[1]);
        }
        let good_so_far = circuit.and(good[..depth].iter().copied());
        let base = circuit.and(trans[..steps - 1].iter().copied().chain([system.init, !good_so_far]));
        let step = circuit.and(trans.into_iter().chain([good_so_far, !good[depth]]));
        Ok(Queries { circuit, base, step })
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Evidence {
    pub invariant: Invariant,
    pub base: Refutation,
    pub step: Refutation,
}

/// Every sequence of states that satisfies the facts satisfies the goal.
#[derive(Clone, Debug)]
pub struct Entailment {
    facts: Vec<Term>,
    goal: Term,
}

impl Entailment {
    pub fn prove(facts: &[Term], goal: Term, evidence: &Evidence) -> Checked<Entailment> {
        let queries = evidence.invariant.queries(facts, goal)?;
        evidence.base.check(&queries.circuit, queries.base)?;
        evidence.step.check(&queries.circuit, queries.step)?;
        Ok(Entailment { facts: facts.to_vec(), goal })
    }

    pub fn facts(&self) -> &[Term] {
        &self.facts
    }

    pub fn goal(&self) -> Term {
        self.goal
    }
}
