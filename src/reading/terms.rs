//! Phrases from terms, for what no script has written: the claims of other tools' files, a condition that was found, the
//! part of a claim that fails.

use super::phrase::{Phrase, Relation};
use super::{Text, code, text};
use crate::annotated::{Module, Timed, Timer};
use crate::logic::terms::number_of;
use crate::logic::{Map, Op, Set, Term, Type, decimal, subterms};

/// A term shares its subterms, and words cannot.
const MAX_SIZE: usize = 1_000;

/// Whether it can be written out.
pub fn is_short(term: Term) -> bool {
    let mut sizes: Map<Term, usize> = Map::default();
    for inner in subterms([term]) {
        sizes.insert(inner, inner.operands().iter().fold(1, |size, operand| sizes[operand].saturating_add(size)));
    }
    sizes[&term] <= MAX_SIZE
}

fn quantity(term: Term) -> Text {
    match (term.view(), number_of(term)) {
        (_, Some(number)) => code(decimal::shown(&number)),
        ((Op::Next, &[inner]), _) if inner.operands().is_empty() => text!["the next ", code(inner)],
        _ => code(term),
    }
}

/// What the terms of a module stand for.
pub struct Terms {
    steps: Set<Term>,
    timers: Vec<Timer>,
}

impl Terms {
    pub fn of(module: &Module) -> Terms {
        Terms { steps: module.steps().into_keys().collect(), timers: module.timers() }
    }

    /// The formula must be short.
    pub fn phrase(&self, formula: Term) -> Phrase {
        let timer =
            |kind: Timed, own: Term| self.timers.iter().find(|timer| (timer.kind, timer.formula) == (kind, own));
        let seconds = |time: Term| {
            number_of(time)
                .map_or_else(|| text![code(time), " seconds"], |own| format!("{} s", decimal::shown(&own)).into())
        };
        match formula.view() {
            _ if let Some(timer) = timer(Timed::HeldFor, formula) => {
                Phrase::HeldFor(seconds(timer.time), self.phrase(timer.conditions[0]).into())
            }
            (Op::Always, &[body]) if let Some(timer) = timer(Timed::Within, body) => {
                Phrase::Within(seconds(timer.time), [0, 1].map(|at| self.phrase(timer.conditions[at])).into())
            }
            (Op::Var(variable), _) => {
                match variable.name.strip_suffix(".X").filter(|_| self.steps.contains(&formula)) {
                    Some(step) => Phrase::step(code(step)),
                    None => Phrase::signal(code(formula)),
                }
            }
            (op @ (Op::Eq | Op::Lt | Op::Le), &[a, b]) if *a.ty() != Type::Bool => {
                let relation = match op {
                    Op::Eq => Relation::Equal,
                    Op::Lt => Relation::Below,
                    _ => Relation::AtMost,
                };
                match a.has_variables() {
                    true => Phrase::compared(quantity(a), relation, quantity(b)),
                    false => Phrase::compared(quantity(b), relation.mirrored(), quantity(a)),
                }
            }
            (op, operands) => {
                let operands = operands.iter().map(|&operand| self.phrase(operand)).collect();
                Phrase::of(if *op == Op::Eq { &Op::Iff } else { op }, operands)
            }
        }
    }
}
