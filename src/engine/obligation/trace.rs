//! The states that an engine found, in terms of signals again.

use crate::engine::Obligation;
use crate::engine::machine::Sort;
use crate::kernel::{Slot, System};
use crate::logic::{Integer, Rational, Role, Run, Set, Term, Type, Value};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A run that names no signal: its columns are the variables of an obligation, in order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Trace {
    pub states: Vec<Vec<Value>>,
    pub loop_to: Option<usize>,
    pub waits: BTreeMap<usize, u64>,
    /// In place of a loop, its last step is taken for ever.
    pub endless: bool,
}

impl Trace {
    /// The first `length` states. `read` gives the value of a variable of the system at a time.
    pub fn read(
        obligation: &Obligation,
        system: &System,
        length: usize,
        mut read: impl FnMut(u32, Sort, usize) -> Rational,
    ) -> Trace {
        let signals = obligation.variables();
        let mut value = |signal: Term, time: usize| {
            let number = match system.signals.get(&signal)? {
                Slot::Number { variable, integer } => {
                    read(*variable, if *integer { Sort::Integer } else { Sort::Real }, time)
                }
                Slot::Bits { variables, low } => {
                    let bits =
                        variables.clone().rev().map(|variable| read(variable, Sort::Bit, time).numerator().clone());
                    (bits.fold(Integer::ZERO, |word, bit| word * 2 + bit) + low).into()
                }
            };
            let value = match signal.ty() {
                Type::Bool => Value::Bool(!number.is_zero()),
                Type::Enum(_) => {
                    Value::Literal(system.literals.get_index(number.numerator().try_into().ok()?)?.clone())
                }
                _ => Value::Number(number),
            };
            signal.ty().contains(&value).then_some(value)
        };
        let mut state = |time: usize| -> Vec<Value> {
            signals.iter().filter_map(|&signal| value(signal, time).or_else(|| signal.ty().sample())).collect()
        };
        Trace { states: (0..length).map(&mut state).collect(), ..Trace::default() }
    }

    /// Closes the loop: the last state stands for the state `start`, as far as the signals go that do not drift.
    pub fn looped(mut self, obligation: &Obligation, start: usize) -> Trace {
        let last = self.states.len() - 1;
        let primed = Set::from_iter(
            [Term::all(obligation.facts.iter().copied()), obligation.goal].into_iter().flat_map(Term::primed_variables),
        );
        for (column, signal) in obligation.variables().iter().enumerate() {
            if !(obligation.drifting.contains(signal) && (primed.contains(signal) || signal.has_role(Role::Param))) {
                self.states[last][column] = self.states[start][column].clone();
            }
        }
        Trace { loop_to: Some(start + 1), ..self }
    }

    /// The run, or `None` if the trace does not have the shape of this obligation.
    pub fn run(&self, obligation: &Obligation) -> Option<Run> {
        let variables = obligation.variables();
        let suits = |state: &Vec<Value>| {
            state.len() == variables.len()
                && variables.iter().zip(state).all(|(signal, value)| signal.ty().contains(value))
        };
        let is_stray = |(&at, &steps): (&usize, &u64)| steps < 2 || at.saturating_add(1) >= self.states.len();
        if self.loop_to.unwrap_or(0) >= self.states.len()
            || (self.endless && self.loop_to.is_some())
            || self.waits.iter().any(is_stray)
            || !self.states.iter().all(suits)
        {
            return None;
        }
        let mut run = Run {
            variables,
            states: self.states.clone(),
            endless: self.endless,
            loop_to: self.loop_to,
            drifting: Set::default(),
            waits: self.waits.clone(),
        };
        if let (Some(start @ 1..), Some(last)) = (self.loop_to, self.states.last()) {
            if *last == self.states[start - 1] && !self.waits.contains_key(&(self.states.len() - 2)) {
                run.states.pop();
                run.loop_to = Some(start - 1);
            } else {
                run.drifting = obligation.drifting.clone();
            }
        }
        Some(run)
    }
}
