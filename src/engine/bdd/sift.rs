//! Finds a better order for the variables by sifting (Rudell): each is moved through all places, and left in the best.
//!
//! It works on a copy of the diagrams, since the library lets safe code set a whole order only. Levels move in pairs,
//! so that the next value of a variable stays beside its present one.

use super::errand::{Going, Pace};
use rustc_hash::FxHashMap;

/// Twice the index of a node, plus one if it is complemented. Node 0 is the terminal.
pub type Edge = u32;

#[derive(Clone, Copy)]
pub struct Node {
    pub variable: u32,
    /// The first is never complemented.
    pub children: [Edge; 2],
    pub references: u32,
}

pub struct Copy {
    nodes: Vec<Node>,
    free: Vec<u32>,
    /// For each variable, its nodes.
    tables: Vec<FxHashMap<[Edge; 2], u32>>,
    /// The variable at each level.
    order: Vec<u32>,
    size: usize,
    work: u64,
}

impl Copy {
    pub fn new(nodes: Vec<Node>, order: Vec<u32>) -> Copy {
        let mut tables = vec![FxHashMap::default(); order.len()];
        for (index, node) in nodes.iter().enumerate().skip(1) {
            tables[node.variable as usize].insert(node.children, index as u32);
        }
        Copy { size: nodes.len(), nodes, free: Vec::new(), tables, order, work: 0 }
    }

    /// A new reference to the node with these children.
    fn make(&mut self, variable: u32, [high, low]: [Edge; 2]) -> Edge {
        let (flip, children) = (high & 1, [high & !1, low ^ (high & 1)]);
        let known = if high == low { Some(high / 2) } else { self.tables[variable as usize].get(&children).copied() };
        let index = known.unwrap_or_else(|| {
            let index = self.free.pop().unwrap_or(self.nodes.len() as u32);
            let node = Node { variable, children, references: 0 };
            self.nodes.resize(self.nodes.len().max(index as usize + 1), node);
            self.nodes[index as usize] = node;
            children.iter().for_each(|child| self.nodes[*child as usize / 2].references += 1);
            self.tables[variable as usize].insert(children, index);
            self.size += 1;
            index
        });
        self.nodes[index as usize].references += 1;
        2 * index + flip
    }

    fn release(&mut self, edge: Edge) {
        let node = &mut self.nodes[edge as usize / 2];
        node.references -= 1;
        if node.references == 0 {
            let Node { variable, children, .. } = *node;
            self.tables[variable as usize].remove(&children);
            self.free.push(edge / 2);
            self.size -= 1;
            children.into_iter().for_each(|child| self.release(child));
        }
    }

    /// Swaps this level with the one below.
    fn swap(&mut self, level: usize) {
        let (upper, lower, nodes) = (self.order[level], self.order[level + 1], &self.nodes);
        self.order.swap(level, level + 1);
        if self.tables[lower as usize].is_empty() {
            return;
        }
        let is_lower = |child: &Edge| nodes[*child as usize / 2].variable == lower;
        let table = &mut self.tables[upper as usize];
        let tangled: Vec<_> = table.extract_if(|children, _| children.iter().any(is_lower)).collect();
        self.work += (table.len() / 8 + tangled.len()) as u64;
        for (children, index) in tangled {
            let [[a, b], [c, d]] = children.map(|child| match self.nodes[child as usize / 2] {
                node if node.variable == lower => node.children.map(|below| below ^ (child & 1)),
                _ => [child, child],
            });
            let swapped = [self.make(upper, [a, c]), self.make(upper, [b, d])];
            (self.nodes[index as usize].variable, self.nodes[index as usize].children) = (lower, swapped);
            self.tables[lower as usize].insert(swapped, index);
            children.into_iter().for_each(|child| self.release(child));
        }
        let table = &mut self.tables[upper as usize];
        table.shrink_to(2 * table.len() + 8);
    }

    /// Moves the pair at this place one place towards another, and gives its new place.
    fn nudge(&mut self, from: usize, to: usize) -> usize {
        let next = if to > from { from + 1 } else { from - 1 };
        [1, 0, 2, 1].into_iter().for_each(|offset| self.swap(2 * from.min(next) + offset));
        next
    }

    pub fn sifted(mut self, pace: &mut Pace) -> Going<Vec<u32>> {
        let mut pairs: Vec<u32> = self.order.iter().copied().step_by(2).collect();
        let width = |first: &u32| self.tables[*first as usize].len() + self.tables[*first as usize + 1].len();
        pairs.sort_by_key(|first| std::cmp::Reverse(width(first)));
        let last = pairs.len() - 1;
        for first in pairs {
            let mut place = self.order.iter().position(|&variable| variable == first).unwrap_or(0) / 2;
            let (start, mut best) = (place, (self.size, place));
            for end in if place < last / 2 { [0, last] } else { [last, 0] } {
                let is_on_its_way_back = |place: usize| place.abs_diff(end) >= start.abs_diff(end);
                while place != end && (is_on_its_way_back(place) || self.size <= best.0 + best.0 / 10) {
                    place = self.nudge(place, end);
                    best = if self.size < best.0 { (self.size, place) } else { best };
                }
            }
            while place != best.1 {
                place = self.nudge(place, best.1);
            }
            pace.spend(std::mem::take(&mut self.work))?;
        }
        Ok(self.order)
    }
}
