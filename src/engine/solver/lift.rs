//! Widens a solution to a cube: the bits and bounds that it takes to make some formulas true.

use super::Model;
use crate::engine::arithmetic::{Inequality, Linear, Number};
use crate::kernel::{Lit, Node};
use rustc_hash::FxHashMap;

/// Wherever these hold, the formulas do.
#[derive(Default)]
pub struct Implicant {
    /// Each as the literal that holds. Without arithmetic, atoms are among them.
    pub bits: Vec<Lit>,
    /// They have no choices. A floor is a number like any other, and has its bounds here.
    pub bounds: Vec<Inequality>,
}

#[derive(Default)]
pub struct Lifter {
    round: u32,
    /// For each node, the last round in which it was justified.
    justified: Vec<u32>,
    open: Vec<Lit>,
    /// What each choice comes to.
    chosen: FxHashMap<Lit, Linear>,
    pub work: u64,
}

impl Lifter {
    /// Where a gate has several reasons it takes one that is paid for already, or is `free`.
    pub fn justify(&mut self, model: &mut Model<'_>, roots: &[Lit], free: impl Fn(usize) -> bool) -> Implicant {
        let circuit = model.circuit;
        self.round += 1;
        self.justified.resize(circuit.size(), 0);
        self.chosen.clear();
        self.open.extend(roots);
        let (mut found, mut choices) = (Implicant::default(), Vec::<&[Lit]>::new());
        loop {
            let Some(lit) = self.open.pop() else {
                // Choices wait until all that is forced is known, since that often settles them.
                let Some(lits) = choices.pop() else { return found };
                let reasons = || lits.iter().map(|&lit| !lit);
                let is_paid = |lit: Lit| self.justified[lit.node()] == self.round || free(lit.node());
                let reason = reasons().find(|&lit| is_paid(lit) && model.holds(lit));
                let reason = reason.or_else(|| reasons().find(|&lit| model.is_assigned(lit) && model.holds(lit)));
                self.open.extend(reason.or_else(|| reasons().find(|&lit| model.holds(lit))));
                continue;
            };
            if std::mem::replace(&mut self.justified[lit.node()], self.round) == self.round {
                continue;
            }
            self.work += 1;
            match circuit.node(lit.node()) {
                Node::False => {}
                Node::And(lits) if lit.is_negated() => choices.push(lits),
                Node::And(lits) => self.open.extend(lits),
                _ => match Inequality::of(circuit, lit).filter(|_| model.knows_arithmetic()) {
                    Some(bound) => found.bounds.push(Inequality { sum: self.linear(model, &bound.sum), ..bound }),
                    None => found.bits.push(lit),
                },
            }
        }
    }

    /// The sum with the cases that the solution takes. Their conditions are to be justified too.
    fn linear(&mut self, model: &mut Model<'_>, sum: &Linear) -> Linear {
        self.work += 40;
        sum.substituted(|lit| {
            if let Some(known) = self.chosen.get(&lit) {
                return Some(known.clone());
            }
            let value = match model.circuit.node(lit.node()) {
                Node::Number { .. } => return None,
                Node::Floor(_) => {
                    self.open.extend(model.circuit.definition(lit.node()));
                    return None;
                }
                Node::Choice(condition, cases) => {
                    let fails = !model.holds(*condition);
                    self.open.push(condition.negated_if(fails));
                    self.linear(model, &(&cases[usize::from(fails)]).into())
                }
                _ => {
                    let fails = !model.holds(lit);
                    self.open.push(lit.negated_if(fails));
                    Linear::constant(if fails { Number::ZERO } else { Number::ONE })
                }
            };
            Some(self.chosen.entry(lit).or_insert(value).clone())
        })
    }
}
