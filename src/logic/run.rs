//! Runs, and the exact evaluation of formulas on them.
//!
//! A run is given by its first states and a loop. A signal may drift: then its values are unknown after the given
//! states. Evaluation has a third value, unknown, and a known result is right however the unknowns are filled in.

use super::{Op, Role, Set, Term, Value};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub struct Run {
    pub variables: Set<Term>,
    /// At least one state, each with a value for every variable.
    pub states: Vec<Vec<Value>>,
    /// The state that follows the last one. Without it, all variables but `param`s drift.
    pub loop_to: Option<usize>,
    pub drifting: Set<Term>,
}

type Values = Rc<Vec<Option<Value>>>;

impl Run {
    /// Whether the variable's values are known for ever.
    pub fn repeats(&self, variable: Term) -> bool {
        variable.has_role(Role::Param) || (self.loop_to.is_some() && !self.drifting.contains(&variable))
    }

    /// The truth of a formula in the first state.
    pub fn satisfies(&self, formula: Term) -> Option<bool> {
        self.values(formula).first()?.as_ref()?.as_bool()
    }

    /// The value of a term in each of the given states.
    pub fn values(&self, term: Term) -> Vec<Option<Value>> {
        let period = self.states.len() - self.loop_to.unwrap_or(self.states.len() - 1);
        // Values repeat from the second lap on, and each past operator can put that off by one more lap.
        let length = self.states.len() + period * (term.past_depth() as usize + 1);
        let mut unrolled = Unrolled { run: self, length, period, known: FxHashMap::default() };
        unrolled.values(term)[..self.states.len()].to_vec()
    }
}

/// The run written out to `length` states, of which the last `period` repeat for every subterm.
struct Unrolled<'a> {
    run: &'a Run,
    length: usize,
    period: usize,
    known: FxHashMap<Term, Values>,
}

impl Unrolled<'_> {
    fn values(&mut self, term: Term) -> Values {
        if let Some(values) = self.known.get(&term) {
            return values.clone();
        }
        let values = match term.definition() {
            Some(definition) => self.values(definition),
            None => {
                let operands: Vec<Values> = term.operands().iter().map(|&operand| self.values(operand)).collect();
                Rc::new(self.combine(term, &operands))
            }
        };
        self.known.insert(term, values.clone());
        values
    }

    fn combine(&self, term: Term, operands: &[Values]) -> Vec<Option<Value>> {
        let times = 0..self.length;
        let no = Some(Value::Bool(false));
        // `b || (a && beyond)`: one step of `a until b`, and of `a since b`.
        let unfold = |time: usize, beyond: &Option<Value>| {
            let goes_on = Op::And.apply(&[operands[0][time].as_ref(), beyond.as_ref()]);
            Op::Or.apply(&[operands[1][time].as_ref(), goes_on.as_ref()])
        };
        match term.op() {
            Op::Var(_) => times.map(|time| self.variable(term, time)).collect(),
            Op::Next => times.map(|time| operands[0][self.after(time)].clone()).collect(),
            Op::Prev => [no].into_iter().chain(operands[0][..self.length - 1].iter().cloned()).collect(),
            Op::Since => {
                let mut before = no;
                let step = |time| {
                    before = unfold(time, &before);
                    before.clone()
                };
                times.map(step).collect()
            }
            Op::Until => {
                // The least fixed point: the first pass over the loop settles its first state, the second the rest.
                let mut values = vec![no; self.length];
                for time in (self.length - self.period..self.length).rev().chain(times.rev()) {
                    values[time] = unfold(time, &values[self.after(time)]);
                }
                values
            }
            op => {
                let at = |time: usize| -> [Option<&Value>; 3] {
                    std::array::from_fn(|index| operands.get(index).and_then(|values| values[time].as_ref()))
                };
                times.map(|time| op.apply(&at(time))).collect()
            }
        }
    }

    fn after(&self, time: usize) -> usize {
        if time + 1 < self.length { time + 1 } else { self.length - self.period }
    }

    fn variable(&self, variable: Term, time: usize) -> Option<Value> {
        let (column, given) = (self.run.variables.get_index_of(&variable)?, self.run.states.len());
        let state = match time.checked_sub(given) {
            None => time,
            Some(beyond) if self.run.repeats(variable) => given - self.period + beyond % self.period,
            Some(_) => return None,
        };
        Some(self.run.states[state][column].clone())
    }
}
