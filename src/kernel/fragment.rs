//! A piece of a circuit that stands by itself: how an invariant is stored, and how a step is copied along a path.

use super::{Checked, Circuit, Lit, Node, Rejected, Sum};
use serde::{Deserialize, Serialize};

/// Nodes that refer to earlier ones by their position here, and the formulas among them that matter.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fragment {
    pub nodes: Vec<Node>,
    pub roots: Vec<Lit>,
}

impl Circuit {
    pub fn extract(&self, roots: &[Lit]) -> Fragment {
        // `False` keeps position 0, since a sum takes the node there for 0.
        let cone = self.cone(&[&[Lit::FALSE], roots].concat(), false);
        let mut position = vec![0; self.size()];
        cone.iter().enumerate().for_each(|(at, &node)| position[node] = at);
        let lit = |old: Lit| Lit::of(position[old.node()]).negated_if(old.is_negated());
        let sum =
            |old: &Sum| Sum::new(old.constant.clone(), old.summands().map(|(old, factor)| (lit(old), factor.clone())));
        let node = |&index: &usize| match self.node(index) {
            Node::And(lits) => Node::And(lits.iter().copied().map(lit).collect()),
            Node::Atom { sum: old, strict } => Node::Atom { sum: Box::new(sum(old)), strict: *strict },
            Node::Choice(condition, cases) => Node::Choice(lit(*condition), Box::new(cases.each_ref().map(sum))),
            Node::Floor(old) => Node::Floor(Box::new(sum(old))),
            leaf => leaf.clone(),
        };
        Fragment { nodes: cone.iter().map(node).collect(), roots: roots.iter().copied().map(lit).collect() }
    }

    /// The roots of the fragment, `later` steps on. The fragment may come from anywhere.
    pub fn insert(&mut self, fragment: &Fragment, later: u32) -> Checked<Vec<Lit>> {
        self.insert_with(fragment, later, |circuit, variable, time| circuit.bit(variable, time))
    }

    /// Like `insert`, with `bit` saying what stands for each Boolean variable at each time.
    pub fn insert_with(
        &mut self,
        fragment: &Fragment,
        later: u32,
        mut bit: impl FnMut(&mut Circuit, u32, u32) -> Lit,
    ) -> Checked<Vec<Lit>> {
        let mut made = Made(Vec::with_capacity(fragment.nodes.len()));
        let shifted = |time: u32| time.checked_add(later).ok_or(Rejected("a time is too late"));
        for node in &fragment.nodes {
            let lit = match node {
                Node::False => Lit::FALSE,
                Node::Bit { variable, time } => bit(self, *variable, shifted(*time)?),
                Node::Number { variable, time, integer } => self.number(*variable, shifted(*time)?, *integer),
                Node::And(lits) => self.and(made.formulas(lits)?),
                Node::Atom { sum, strict } => self.atom(&made.sum(sum)?, *strict),
                Node::Choice(test, cases) => {
                    self.choice(made.formula(*test)?, made.sum(&cases[0])?, made.sum(&cases[1])?)
                }
                Node::Floor(sum) => self.floor(made.sum(sum)?),
            };
            made.0.push((lit, node.is_number()));
        }
        made.formulas(&fragment.roots)
    }
}

const MALFORMED: Rejected = Rejected("a node refers to no earlier node of the right kind");

/// What each node of a fragment has become, and whether it is a number.
struct Made(Vec<(Lit, bool)>);

impl Made {
    fn formula(&self, lit: Lit) -> Checked<Lit> {
        match self.0.get(lit.node()) {
            Some(&(made, false)) => Ok(made.negated_if(lit.is_negated())),
            _ => Err(MALFORMED),
        }
    }

    fn formulas(&self, lits: &[Lit]) -> Checked<Vec<Lit>> {
        lits.iter().map(|&lit| self.formula(lit)).collect()
    }

    fn sum(&self, sum: &Sum) -> Checked<Sum> {
        let made = |lit: Lit| self.0.get(lit.node()).filter(|_| !lit.is_negated()).ok_or(MALFORMED);
        let summands = sum.summands().map(|(lit, factor)| Ok((made(lit)?.0, factor.clone())));
        Ok(Sum::new(sum.constant.clone(), summands.collect::<Checked<Vec<_>>>()?))
    }
}
