//! Runs, and the exact evaluation of formulas on them.
//!
//! A run is given by its first states and a loop. A signal may drift: then its values are unknown after the given
//! states. Evaluation has a third value, unknown, and a known result is right however the unknowns are filled in.
//!
//! A wait of n steps from the given state s to the next one t stands for the n - 1 states between them: in the i-th, a
//! number has the value s + (t - s) i / n, and anything else has the value that it has at both ends. No wait starts in
//! the state where another ends. If the run is endless, its last given step is the first of a wait that never ends.
//!
//! Terms are evaluated in the given states alone. For each term and each wait, either the term is unknown at both
//! ends, or it is known at both and passes evenly from the one value to the other, just as a signal does.

use super::{Op, Rational, Role, Set, Term, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub struct Run {
    pub variables: Set<Term>,
    /// At least one state, each with a value for every variable.
    pub states: Vec<Vec<Value>>,
    /// The state that follows the last one. Without it, all variables but `param`s drift.
    pub loop_to: Option<usize>,
    pub drifting: Set<Term>,
    /// For a given state other than the last: how many steps it takes to the next one, if that is more than one.
    pub waits: BTreeMap<usize, u64>,
    /// In place of a loop: each number goes on changing as it does in the last step, and nothing else changes.
    pub endless: bool,
}

type Values = Rc<Vec<Option<Value>>>;

impl Run {
    /// Whether the variable's values are known for ever.
    pub fn repeats(&self, variable: Term) -> bool {
        let comes_round = self.loop_to.is_some() && !self.drifting.contains(&variable);
        self.variables.contains(&variable) && (variable.has_role(Role::Param) || self.endless || comes_round)
    }

    /// The truth of a formula in the first state.
    pub fn satisfies(&self, formula: Term) -> Option<bool> {
        self.values(formula).first()?.as_ref()?.as_bool()
    }

    /// The value of a term in each of the given states.
    pub fn values(&self, term: Term) -> Vec<Option<Value>> {
        self.values_of(&[term]).swap_remove(0)
    }

    /// How many steps it takes to a given state.
    pub fn time_of(&self, state: usize) -> u64 {
        self.waits.range(..state).fold(state as u64, |time, (_, steps)| time.saturating_add(steps - 1))
    }

    /// The first state of each wait, and its length if it has an end.
    pub fn all_waits(&self) -> impl Iterator<Item = (usize, Option<u64>)> {
        let last = self.states.len().checked_sub(2).filter(|_| self.endless);
        self.waits.iter().map(|(&at, &steps)| (at, Some(steps))).chain(last.map(|at| (at, None)))
    }

    /// Whether each wait lies between two given states that no other wait has, and an endless one is the only end.
    pub fn has_sound_waits(&self) -> bool {
        let starts: Vec<usize> = self.all_waits().map(|(at, _)| at).collect();
        let inside = self.waits.iter().all(|(&at, &steps)| at < self.states.len().saturating_sub(1) && steps > 1);
        let ends_once = !self.endless || (self.states.len() > 1 && self.loop_to.is_none());
        inside && ends_once && starts.windows(2).all(|pair| pair[0] + 1 < pair[1])
    }

    /// The run with nothing known of these variables.
    pub fn without(&self, unknown: &Set<Term>) -> Run {
        let kept: Vec<usize> = (0..self.variables.len()).filter(|&at| !unknown.contains(&self.variables[at])).collect();
        let states = self.states.iter().map(|state| kept.iter().map(|&at| state[at].clone()).collect()).collect();
        let (drifting, waits) = (self.drifting.clone(), self.waits.clone());
        Run {
            variables: kept.iter().map(|&at| self.variables[at]).collect(),
            states,
            loop_to: self.loop_to,
            drifting,
            waits,
            endless: self.endless,
        }
    }

    pub fn values_of(&self, terms: &[Term]) -> Vec<Vec<Option<Value>>> {
        if !self.has_sound_waits() {
            return vec![vec![None; self.states.len()]; terms.len()];
        }
        let period = self.states.len() - self.loop_to.unwrap_or(self.states.len() - 1);
        // Values repeat from the second lap on, and each past operator can put that off by one more lap.
        let laps = if self.endless { 0 } else { terms.iter().map(|term| term.past_depth()).max().unwrap_or(0) + 1 };
        let length = self.states.len() + period * laps as usize;
        let (waits, known, columns, results) = Default::default();
        let mut unrolled = Unrolled { run: self, length, period, waits, known, columns, results };
        let waits: BTreeMap<usize, Option<u64>> = self.all_waits().collect();
        unrolled.waits = (0..length).filter_map(|time| Some((time, *waits.get(&unrolled.state(time))?))).collect();
        terms.iter().map(|&term| unrolled.values(term)[..self.states.len()].to_vec()).collect()
    }
}

/// The run written out to `length` states, of which the last `period` repeat for every subterm.
struct Unrolled<'a> {
    run: &'a Run,
    length: usize,
    period: usize,
    waits: Vec<(usize, Option<u64>)>,
    known: FxHashMap<Term, Values>,
    /// Most terms of a large plant have the same values as some other. Those are kept once, and an operator is applied to
    /// them once.
    columns: FxHashSet<Values>,
    results: FxHashMap<Application, Values>,
}

/// An operator, and for each operand its values and whether they are numbers.
type Application = (&'static Op, Vec<(*const Vec<Option<Value>>, bool)>);

impl Unrolled<'_> {
    fn values(&mut self, term: Term) -> Values {
        if let Some(values) = self.known.get(&term) {
            return values.clone();
        }
        let values = match term.definition() {
            Some(definition) => self.values(definition),
            None => {
                let operands: Vec<Values> = term.operands().iter().map(|&operand| self.values(operand)).collect();
                let given =
                    operands.iter().zip(term.operands()).map(|(own, it)| (Rc::as_ptr(own), it.ty().is_number()));
                let application = (term.op(), given.collect());
                self.results.get(&application).cloned().unwrap_or_else(|| {
                    let values = self.applied(term, &operands);
                    self.results.entry(application).or_insert(values).clone()
                })
            }
        };
        self.known.insert(term, values.clone());
        values
    }

    fn applied(&mut self, term: Term, operands: &[Values]) -> Values {
        let mut values = self.combine(term, operands);
        for &(at, steps) in &self.waits {
            if !passes_evenly(term, operands, &mut values, at, steps) {
                values[at..=at + 1].fill(None);
            }
        }
        let values = self.columns.get(&values).cloned().unwrap_or_else(|| Rc::new(values));
        self.columns.insert(values.clone());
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

    /// The given state that stands for this time.
    fn state(&self, time: usize) -> usize {
        let given = self.run.states.len();
        time.checked_sub(given).map_or(time, |beyond| given - self.period + beyond % self.period)
    }

    fn variable(&self, variable: Term, time: usize) -> Option<Value> {
        let column = self.run.variables.get_index_of(&variable)?;
        let known = time < self.run.states.len() || self.run.repeats(variable);
        known.then(|| self.run.states[self.state(time)][column].clone())
    }
}

/// Whether the term passes evenly through the wait that starts at this time, given that its known operands do. The
/// next value of a number is put right: it lies one step further along the wait.
fn passes_evenly(term: Term, operands: &[Values], values: &mut [Option<Value>], at: usize, steps: Option<u64>) -> bool {
    let ends = |operand: usize| -> Option<[Rational; 2]> {
        let number = |time: usize| operands[operand][time].as_ref()?.as_number().cloned();
        Some([number(at)?, number(at + 1)?])
    };
    let steady = |values: &[Option<Value>]| values[at] == values[at + 1];
    let at_both_ends = |work: fn(&Rational, &Rational) -> Rational| {
        let ([a, b], [c, d]) = (ends(0)?, ends(1)?);
        Some([work(&a, &c), work(&b, &d)])
    };
    if values[at].is_none() || values[at + 1].is_none() {
        return steady(values);
    }
    match term.op() {
        Op::Next if term.ty().is_number() => ends(0).is_some_and(|[from, to]| {
            let change = (&to - &from) / Rational::from(steps.unwrap_or(1));
            let (second, beyond) = (Some(Value::Number(from + &change)), Some(Value::Number(to + change)));
            let goes_on_evenly = steps.is_none() || values[at + 1] == beyond;
            (values[at], values[at + 1]) = (second, beyond);
            goes_on_evenly
        }),
        Op::Var(_) | Op::Add | Op::Sub if term.ty().is_number() => true,
        Op::If if term.ty().is_number() => steady(&operands[0]),
        Op::Mul => steady(&operands[0]) || steady(&operands[1]),
        Op::Div | Op::Mod if steps.is_none() => steady(&operands[0]) && steady(&operands[1]),
        // A quotient is monotone in its dividend, so if it is the same at both ends it is so all along.
        Op::Div | Op::Mod => {
            let quotients = at_both_ends(|a, b| (a / dashu_base::Abs::abs(b.clone())).floor().into());
            steady(&operands[1]) && quotients.is_some_and(|[first, last]| first == last)
        }
        Op::Eq | Op::Lt | Op::Le if term.operands()[0].ty().is_number() => {
            at_both_ends(|a, b| a - b).is_some_and(|[first, last]| {
                let side = first.cmp(&Rational::ZERO);
                match steps {
                    // With no end, the two sides must not draw nearer to each other.
                    None => first == last || last.cmp(&first) == side,
                    Some(_) if *term.op() == Op::Eq => last.cmp(&Rational::ZERO) == side,
                    Some(_) => steady(values),
                }
            })
        }
        _ => steady(values),
    }
}
