//! A set of states outside the store of the diagrams, for very many questions about cubes.

use super::diagrams::{Bdd, Diagrams};
use crate::logic::Set;

pub struct Plain {
    /// The variable of the system, and the nodes for when it is false and true. Nodes 0 and 1 are those constants.
    nodes: Vec<(u32, [usize; 2])>,
    root: usize,
    /// For each node, the last question that it was visited for.
    visited: Vec<u32>,
    question: u32,
    pub work: u64,
}

impl Plain {
    pub fn of(set: &Bdd, diagrams: &Diagrams) -> Plain {
        let (mut known, mut nodes) =
            (Set::from_iter([false, true].map(|truth| diagrams.constant(truth))), vec![(0, [0, 0]); 2]);
        let root = known.insert_full(set.clone()).0;
        while let Some((number, high, low)) = known.get_index(nodes.len()).and_then(Diagrams::split) {
            nodes.push((diagrams.variables[number as usize / 2], [low, high].map(|child| known.insert_full(child).0)));
        }
        Plain { visited: vec![0; nodes.len()], nodes, root, question: 0, work: 0 }
    }

    /// Whether some state in the set has these values, which are given by variable.
    pub fn meets(&mut self, values: &[Option<bool>]) -> bool {
        self.question += 1;
        self.leads_to_true(self.root, values)
    }

    fn leads_to_true(&mut self, node: usize, values: &[Option<bool>]) -> bool {
        if node < 2 || std::mem::replace(&mut self.visited[node], self.question) == self.question {
            return node == 1;
        }
        self.work += 1;
        let (variable, [low, high]) = self.nodes[node];
        let value = values[variable as usize];
        (value != Some(true) && self.leads_to_true(low, values))
            || (value != Some(false) && self.leads_to_true(high, values))
    }
}
