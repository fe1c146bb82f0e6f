//! Takes a formula of a circuit apart into cases, in each of which it is a conjunction of bits and linear bounds.

use super::simplex::{Solution, WORK, solve};
use crate::engine::arithmetic::{Inequality, Linear};
use crate::engine::solver::as_ite;
use crate::kernel::{Circuit, Lit, Node};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;
use std::rc::Rc;

#[derive(Clone, Copy)]
pub enum Goal {
    Hold(Lit),
    /// Either value will do, and each is a case.
    Decide(Lit),
    /// A negated conjunction, or an atom, whose value is set and not yet borne out.
    Justify(Lit),
}

/// How late a choice should be made, and its branches.
type Choice = (usize, Vec<Vec<Goal>>);

pub struct Cases<'a> {
    circuit: &'a Circuit,
    is_over: &'a dyn Fn() -> bool,
    values: Vec<Option<bool>>,
    /// For each node, the last epoch in which its value was found to be open. Each assignment starts an epoch.
    open_in: Vec<u32>,
    epoch: u32,
    trail: Vec<usize>,
    pub bounds: Vec<Inequality>,
    /// What the literals of atoms say.
    atoms: FxHashMap<Lit, Inequality>,
    /// A point that satisfies the first so many bounds.
    witness: Option<(Rc<Solution>, usize)>,
}

pub type Visit<'v, 'a> = dyn FnMut(&mut Cases<'a>) -> ControlFlow<()> + 'v;

impl<'a> Cases<'a> {
    pub fn new(circuit: &'a Circuit, is_over: &'a dyn Fn() -> bool) -> Cases<'a> {
        let size = circuit.size();
        Cases {
            circuit,
            is_over,
            values: vec![None; size],
            open_in: vec![0; size],
            epoch: 1,
            trail: Vec::new(),
            bounds: Vec::new(),
            atoms: FxHashMap::default(),
            witness: None,
        }
    }

    pub fn value(&mut self, lit: Lit) -> Option<bool> {
        let node = lit.node();
        if self.values[node].is_none() && self.open_in[node] != self.epoch {
            WORK.set(WORK.get() + u64::from(node.is_multiple_of(3)));
            self.values[node] = match self.circuit.node(node) {
                Node::False => Some(false),
                Node::And(lits) if lits.iter().any(|&operand| self.value(operand) == Some(false)) => Some(false),
                Node::And(lits) => lits.iter().all(|&operand| self.value(operand).is_some()).then_some(true),
                _ => None,
            };
            self.open_in[node] = self.epoch;
            self.trail.extend(self.values[node].map(|_| node));
        }
        self.values[node].map(|value| value != lit.is_negated())
    }

    /// The bits that have a value in this case, as the literals that hold.
    pub fn bits(&self) -> Vec<Lit> {
        let bits = self.trail.iter().filter(|&&node| matches!(self.circuit.node(node), Node::Bit { .. }));
        bits.map(|&node| Lit::of(node).negated_if(self.values[node] == Some(false))).collect()
    }

    /// The sum without choices; or a condition that must be decided first.
    fn linear(&mut self, sum: Linear, goals: &mut Vec<Goal>) -> Result<Linear, Lit> {
        let mut chosen = Vec::new();
        for &(lit, _) in &sum.terms {
            match self.circuit.node(lit.node()) {
                Node::Choice(condition, cases) => {
                    let holds = self.value(*condition).ok_or(*condition)?;
                    chosen.push((lit, self.linear((&cases[usize::from(!holds)]).into(), goals)?));
                }
                Node::Floor(_) => goals.extend(self.circuit.definition(lit.node()).map(Goal::Hold)),
                Node::Number { .. } => {}
                _ => chosen.push((lit, Linear::constant(i32::from(self.value(lit).ok_or(lit)?).into()))),
            }
        }
        let case = |lit: Lit| chosen.iter().find(|each| each.0 == lit).map(|each| each.1.clone());
        Ok(if chosen.is_empty() { sum } else { sum.substituted(case) })
    }

    fn is_feasible(&mut self) -> bool {
        let holds =
            |(point, known): &(Rc<Solution>, usize)| self.bounds[*known..].iter().all(|bound| point.satisfies(bound));
        let point =
            self.witness.take().filter(holds).map(|witness| witness.0).or_else(|| solve(&self.bounds).map(Rc::new));
        self.witness = point.map(|point| (point, self.bounds.len()));
        self.witness.is_some()
    }

    /// Calls `visit` in each case in which the goals are met, with the bounds that are there already.
    pub fn each(&mut self, goals: Vec<Goal>, visit: &mut Visit<'_, 'a>) -> ControlFlow<()> {
        let (mark, bounds, witness) = (self.trail.len(), self.bounds.len(), self.witness.clone());
        let result = match self.propagate(goals) {
            _ if (self.is_over)() => ControlFlow::Break(()),
            Some(_) if !self.is_feasible() => ControlFlow::Continue(()),
            Some((_, branches)) if branches.is_empty() => visit(self),
            Some((open, branches)) => {
                branches.into_iter().try_for_each(|branch| self.each([&open[..], &branch].concat(), visit))
            }
            None => ControlFlow::Continue(()),
        };
        self.trail.drain(mark..).for_each(|node| self.values[node] = None);
        self.bounds.truncate(bounds);
        (self.witness, self.epoch) = (witness, self.epoch + 1);
        result
    }

    /// Does all that needs no choice. Gives the goals that are left, and the ways to go on; `None` if there is none.
    fn propagate(&mut self, mut goals: Vec<Goal>) -> Option<(Vec<Goal>, Vec<Vec<Goal>>)> {
        loop {
            let (mut open, mut best, epoch): (_, Option<Choice>, _) = (Vec::new(), None, self.epoch);
            WORK.set(WORK.get() + 1 + goals.len() as u64 / 3);
            while let Some(goal) = goals.pop() {
                let Some((rank, branches)) = self.pursue(goal, &mut goals)? else { continue };
                open.push(goal);
                best = best.filter(|best| best.0 < rank).or(Some((rank, branches)));
            }
            open.reverse();
            if epoch == self.epoch {
                return Some((open, best.map_or(Vec::new(), |best| best.1)));
            }
            goals = open;
        }
    }

    /// Whether the formula gives some bits a value each, as `location == full` does.
    fn is_cube(&self, lit: Lit) -> bool {
        match self.circuit.node(lit.node()) {
            Node::And(lits) => !lit.is_negated() && lits.iter().all(|&operand| self.is_cube(operand)),
            node => matches!(node, Node::Bit { .. }),
        }
    }

    /// The branches in which one of the operands of a conjunction is false. Each keeps clear of the earlier ones as
    /// far as that takes no further choice: the overlaps of many conjunctions would multiply. Bits go first, so that
    /// numbers are bounded only where they matter.
    fn ways_to_fail(&self, mut operands: Vec<Lit>) -> Vec<Vec<Goal>> {
        operands.sort_by_key(|&lit| !self.is_cube(lit));
        let is_simple = |lit: &&Lit| self.is_cube(**lit) || !matches!(self.circuit.node(lit.node()), Node::And(_));
        let branch = |at: usize| {
            operands[..at].iter().filter(is_simple).copied().chain([!operands[at]]).map(Goal::Hold).collect()
        };
        (0..operands.len()).map(branch).collect()
    }

    /// `None` if the goal cannot be met. It may need a choice.
    fn pursue(&mut self, goal: Goal, goals: &mut Vec<Goal>) -> Option<Option<Choice>> {
        let both_ways = |rank: usize, lit: Lit| Some(Some((rank, vec![vec![Goal::Hold(lit)], vec![Goal::Hold(!lit)]])));
        match goal {
            Goal::Decide(lit) if self.value(lit).is_none() => return both_ways(usize::MAX, lit),
            Goal::Decide(_) => {}
            Goal::Hold(lit) if self.value(lit).is_some() => self.value(lit).filter(|&holds| holds).map(drop)?,
            Goal::Hold(lit) => {
                (self.values[lit.node()], self.epoch) = (Some(!lit.is_negated()), self.epoch + 1);
                self.trail.push(lit.node());
                match self.circuit.node(lit.node()) {
                    Node::Bit { .. } => {}
                    Node::And(lits) if !lit.is_negated() && as_ite(self.circuit, lit.node()).is_none() => {
                        goals.extend(lits.iter().map(|&operand| Goal::Hold(operand)))
                    }
                    _ => goals.push(Goal::Justify(lit)),
                }
            }
            Goal::Justify(lit) => match (self.circuit.node(lit.node()), as_ite(self.circuit, lit.node())) {
                (_, Some((condition, then, otherwise))) => match self.value(condition) {
                    Some(holds) => {
                        goals.push(Goal::Hold(if holds { then } else { otherwise }.negated_if(lit.is_negated())))
                    }
                    None => return both_ways(2, condition),
                },
                (Node::And(lits), _) if lits.iter().any(|&operand| self.value(operand) == Some(false)) => {}
                (Node::And(lits), _) => {
                    match Vec::from_iter(lits.iter().copied().filter(|&operand| self.value(operand).is_none()))[..] {
                        [] => return None,
                        [only] => goals.push(Goal::Hold(!only)),
                        ref open => return Some(Some((open.len().min(3), self.ways_to_fail(open.to_vec())))),
                    }
                }
                _ => {
                    let Inequality { sum, strict } = match self.atoms.get(&lit) {
                        Some(known) => known.clone(),
                        None => self.atoms.entry(lit).or_insert(Inequality::of(self.circuit, lit)?).clone(),
                    };
                    match self.linear(sum, goals) {
                        Ok(sum) => self.bounds.push(Inequality { sum, strict }),
                        Err(condition) => return both_ways(2, condition),
                    }
                }
            },
        }
        Some(None)
    }
}
