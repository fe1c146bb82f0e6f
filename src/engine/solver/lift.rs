//! Widens a state to a cube: the latches that it takes to make some formulas true, with the inputs as they are.

use crate::kernel::{Circuit, Lit, Node};

/// Works out only the gates that it is asked about, and forgets them all at once.
#[derive(Default)]
pub struct Lifter {
    round: u32,
    /// For each node: in which round its value was worked out, the value, and in which round it was justified.
    nodes: Vec<(u32, bool, u32)>,
    pub work: u64,
}

impl Lifter {
    /// The leaves whose values make the roots true whatever the others are, each as the literal that holds.
    /// Where a gate has several reasons it takes one that is paid for already, or is `free`.
    pub fn justify(
        &mut self,
        circuit: &Circuit,
        roots: &[Lit],
        leaf: &mut impl FnMut(usize) -> bool,
        free: impl Fn(usize) -> bool,
    ) -> Vec<Lit> {
        self.round += 1;
        self.nodes.resize(circuit.size(), (0, false, 0));
        let (mut leaves, mut open, mut choices) = (Vec::new(), roots.to_vec(), Vec::<&[Lit]>::new());
        loop {
            let Some(lit) = open.pop() else {
                // Choices wait until all that is forced is known, since that often settles them.
                let Some(lits) = choices.pop() else { return leaves };
                let paid = |lit: Lit, lifter: &Lifter| lifter.nodes[lit.node()].2 == lifter.round || free(lit.node());
                let cheap = lits.iter().find(|&&lit| paid(lit, self) && !self.holds(circuit, lit, leaf));
                open.extend(
                    cheap.or_else(|| lits.iter().find(|&&lit| !self.holds(circuit, lit, leaf))).map(|&lit| !lit),
                );
                continue;
            };
            if std::mem::replace(&mut self.nodes[lit.node()].2, self.round) == self.round {
                continue;
            }
            self.work += 1;
            (self.nodes[lit.node()].0, self.nodes[lit.node()].1) = (self.round, !lit.is_negated());
            match circuit.node(lit.node()) {
                Node::False => {}
                Node::And(lits) if lit.is_negated() => choices.push(lits),
                Node::And(lits) => open.extend(lits),
                _ => leaves.push(lit),
            }
        }
    }

    fn holds(&mut self, circuit: &Circuit, lit: Lit, leaf: &mut impl FnMut(usize) -> bool) -> bool {
        let index = lit.node();
        if self.nodes[index].0 != self.round {
            self.work += 1;
            let value = match circuit.node(index) {
                Node::False => false,
                Node::And(lits) => lits.iter().all(|&operand| self.holds(circuit, operand, leaf)),
                _ => leaf(index),
            };
            (self.nodes[index].0, self.nodes[index].1) = (self.round, value);
        }
        self.nodes[index].1 != lit.is_negated()
    }
}
