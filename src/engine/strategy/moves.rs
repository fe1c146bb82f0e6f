//! A move says what each variable becomes, in a way that suits many states. Putting it into the step gives the condition
//! under which it can be made.

use crate::engine::machine::Sort;
use crate::kernel::{Circuit, Fragment, Lit, Node, Sum};
use crate::logic::{Map, Rational};

/// A sum, and what it gains in an infinitesimal delay.
#[derive(Clone, Default)]
pub struct Number {
    pub sum: Sum,
    pub rate: Sum,
}

#[derive(Clone)]
pub enum Value {
    Formula(Lit),
    Number(Number),
}

/// The variables in terms of the state from which the moves start.
pub type State = Map<u32, Value>;

#[derive(Clone, PartialEq)]
pub enum Change {
    Stay,
    /// A bit counts as 0 or 1.
    Become(Rational),
    Add(Rational),
    /// At this rate during an infinitesimal delay, from its present value or from 0.
    Flow {
        rate: Rational,
        from_zero: bool,
    },
}

pub type Move = Map<u32, Change>;

pub fn state_at(circuit: &mut Circuit, sorts: &Map<u32, Sort>, time: u32) -> State {
    let value = |(&variable, &sort): (&u32, &Sort)| match (sort, sort.at(circuit, variable, time)) {
        (Sort::Bit, lit) => (variable, Value::Formula(lit)),
        (_, lit) => (variable, Value::Number(Number { sum: Sum::of(lit), rate: Sum::default() })),
    };
    sorts.iter().map(value).collect()
}

pub fn after(state: &State, changes: &Move) -> State {
    let changed = |(variable, value): (&u32, &Value)| {
        let number = |sum: Sum, rate: Rational| Value::Number(Number { sum, rate: Sum::constant(rate) });
        let new = match (value, &changes[variable]) {
            (Value::Formula(_), Change::Become(truth)) => Value::Formula(Lit::FALSE.negated_if(truth.is_one())),
            (Value::Number(_), Change::Become(constant)) => number(Sum::constant(constant.clone()), Rational::ZERO),
            (Value::Number(old), Change::Add(amount)) => {
                number(old.sum.plus(amount, &Sum::constant(1)), Rational::ZERO)
            }
            (Value::Number(old), Change::Flow { rate, from_zero }) => {
                number(if *from_zero { Sum::default() } else { old.sum.clone() }, rate.clone())
            }
            _ => value.clone(),
        };
        (*variable, new)
    };
    state.iter().map(changed).collect()
}

/// What counts as keeping a bound during an infinitesimal delay.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    Exact,
    /// A bound on the state counts only at the start, so just the rates must be right.
    RatesOnly,
}

/// The roots of a fragment about a step, between these two states. `None` if a floor would have to flow.
pub fn between(circuit: &mut Circuit, step: &Fragment, states: [&State; 2], reading: Reading) -> Option<Vec<Lit>> {
    let mut made: Vec<Value> = Vec::with_capacity(step.nodes.len());
    let formula = |made: &[Value], lit: Lit| match made[lit.node()] {
        Value::Formula(own) => own.negated_if(lit.is_negated()),
        Value::Number(_) => Lit::FALSE,
    };
    let number = |made: &[Value], sum: &Sum| {
        let start = Number { sum: Sum::constant(sum.constant.clone()), rate: Sum::default() };
        sum.summands().fold(start, |total, (lit, factor)| match &made[lit.node()] {
            Value::Number(own) => {
                Number { sum: total.sum.plus(factor, &own.sum), rate: total.rate.plus(factor, &own.rate) }
            }
            Value::Formula(own) => Number { sum: total.sum.plus(factor, &Sum::of(*own)), ..total },
        })
    };
    for node in &step.nodes {
        let value = match node {
            Node::False => Value::Formula(Lit::FALSE),
            Node::Bit { variable, time } | Node::Number { variable, time, .. } => {
                states.get(*time as usize)?.get(variable)?.clone()
            }
            Node::And(lits) => Value::Formula(circuit.and(lits.iter().map(|&lit| formula(&made, lit)))),
            Node::Atom { sum, strict } => {
                let Number { sum, rate } = number(&made, sum);
                let tie = match reading == Reading::RatesOnly && sum.as_constant().is_none() {
                    true => Lit::FALSE.negated_if(!strict),
                    false => circuit.atom(&rate, *strict),
                };
                Value::Formula(match tie {
                    Lit::TRUE | Lit::FALSE => circuit.atom(&sum, tie == Lit::FALSE),
                    _ => {
                        let (at_most, below) = (circuit.atom(&sum, false), circuit.atom(&sum, true));
                        circuit.ite(tie, at_most, below)
                    }
                })
            }
            Node::Choice(condition, cases) => {
                let (condition, [a, b]) =
                    (formula(&made, *condition), cases.each_ref().map(|case| number(&made, case)));
                let mut choose = |a: Sum, b: Sum| match condition {
                    Lit::FALSE => b,
                    _ if condition == Lit::TRUE || a == b => a,
                    _ => Sum::of(circuit.choice(condition, a, b)),
                };
                Value::Number(Number { sum: choose(a.sum, b.sum), rate: choose(a.rate, b.rate) })
            }
            Node::Floor(sum) => {
                let still = Some(number(&made, sum)).filter(|own| own.rate == Sum::default())?;
                Value::Number(Number { sum: Sum::of(circuit.floor(still.sum)), ..still })
            }
        };
        made.push(value);
    }
    Some(step.roots.iter().map(|&root| formula(&made, root)).collect())
}
