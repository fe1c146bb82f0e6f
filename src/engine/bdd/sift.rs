//! Finds a better order for the variables by sifting (Rudell): each is moved through all places, and left in the best.
//!
//! It works on a copy of the diagrams, since the library lets safe code set a whole order only. Levels move in pairs,
//! so that the next value of a variable stays beside its present one.

use super::attempts::{Attempts, Going};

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
    members: Vec<Vec<u32>>,
    /// The variable at each level.
    order: Vec<u32>,
    /// During a swap, the nodes of the upper variable, hashed by their children; 0 is an empty slot.
    slots: Vec<u32>,
    tangled: Vec<u32>,
    size: usize,
    work: u64,
}

impl Copy {
    pub fn new(nodes: Vec<Node>, order: Vec<u32>) -> Copy {
        let mut members = vec![Vec::new(); order.len()];
        (1..nodes.len()).for_each(|index| members[nodes[index].variable as usize].push(index as u32));
        let (free, slots, tangled) = Default::default();
        Copy { size: nodes.len(), nodes, free, members, order, slots, tangled, work: 0 }
    }

    /// The slot of the node with these children, or the empty one where it belongs.
    fn slot(&self, children: [Edge; 2]) -> usize {
        let hash = (u64::from(children[0]) << 32 | u64::from(children[1])).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut at = (hash >> (64 - self.slots.len().trailing_zeros())) as usize;
        while self.slots[at] != 0 && self.nodes[self.slots[at] as usize].children != children {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    /// A new reference to the node with these children.
    fn make(&mut self, variable: u32, [high, low]: [Edge; 2]) -> Edge {
        if high == low {
            self.nodes[high as usize / 2].references += 1;
            return high;
        }
        let (flip, children) = (high & 1, [high & !1, low ^ (high & 1)]);
        let slot = self.slot(children);
        if self.slots[slot] == 0 {
            let (index, node) =
                (self.free.pop().unwrap_or(self.nodes.len() as u32), Node { variable, children, references: 0 });
            match self.nodes.get_mut(index as usize) {
                Some(place) => *place = node,
                None => self.nodes.push(node),
            }
            children.iter().for_each(|child| self.nodes[*child as usize / 2].references += 1);
            self.members[variable as usize].push(index);
            (self.slots[slot], self.size) = (index, self.size + 1);
        }
        self.nodes[self.slots[slot] as usize].references += 1;
        2 * self.slots[slot] + flip
    }

    /// Swaps this level with the one below.
    fn swap(&mut self, level: usize) {
        let (upper, lower, nodes) = (self.order[level], self.order[level + 1], &self.nodes);
        self.order.swap(level, level + 1);
        if self.members[lower as usize].is_empty() {
            return;
        }
        let is_tangled = |index: &mut u32| {
            nodes[*index as usize].children.iter().any(|child| nodes[*child as usize / 2].variable == lower)
        };
        self.tangled.clear();
        self.tangled.extend(self.members[upper as usize].extract_if(.., is_tangled));
        let kept = self.members[upper as usize].len();
        self.work += (kept / 16 + self.tangled.len() / 2) as u64;
        if self.tangled.is_empty() {
            return;
        }
        self.slots.clear();
        self.slots.resize((2 * kept + 4 * self.tangled.len()).next_power_of_two(), 0);
        for at in 0..kept {
            let index = self.members[upper as usize][at];
            let slot = self.slot(self.nodes[index as usize].children);
            self.slots[slot] = index;
        }
        for at in 0..self.tangled.len() {
            let index = self.tangled[at] as usize;
            let children = self.nodes[index].children;
            let [[a, b], [c, d]] = children.map(|child| match self.nodes[child as usize / 2] {
                node if node.variable == lower => node.children.map(|below| below ^ (child & 1)),
                _ => [child, child],
            });
            let swapped = [self.make(upper, [a, c]), self.make(upper, [b, d])];
            (self.nodes[index].variable, self.nodes[index].children) = (lower, swapped);
            children.iter().for_each(|child| self.nodes[*child as usize / 2].references -= 1);
        }
        // Only nodes of the lower variable can have lost their last reference.
        let (nodes, first_free) = (&mut self.nodes, self.free.len());
        self.free.extend(self.members[lower as usize].extract_if(.., |index| nodes[*index as usize].references == 0));
        for &index in &self.free[first_free..] {
            nodes[index as usize].children.into_iter().for_each(|child| nodes[child as usize / 2].references -= 1);
        }
        self.size -= self.free.len() - first_free;
        self.members[lower as usize].extend(&self.tangled);
    }

    /// Moves the pair at this place one place towards another, and gives its new place.
    fn nudge(&mut self, from: usize, to: usize) -> usize {
        let next = if to > from { from + 1 } else { from - 1 };
        [1, 0, 2, 1].into_iter().for_each(|offset| self.swap(2 * from.min(next) + offset));
        next
    }

    pub fn sifted(mut self, attempts: &Attempts) -> Going<Vec<u32>> {
        let mut pairs: Vec<u32> = self.order.iter().copied().step_by(2).collect();
        let width = |first: &u32| self.members[*first as usize].len() + self.members[*first as usize + 1].len();
        pairs.sort_by_key(|first| std::cmp::Reverse(width(first)));
        let last = pairs.len() - 1;

        for first in pairs {
            let mut place = self.order.iter().position(|&variable| variable == first).unwrap_or(0) / 2;
            let (start, mut best) = (place, (self.size, place));
            for end in if place < last / 2 { [0, last] } else { [last, 0] } {
                let is_on_its_way_back = |place: usize| place.abs_diff(end) >= start.abs_diff(end);
                while place != end && (is_on_its_way_back(place) || self.size <= best.0 + best.0 / 20) {
                    place = self.nudge(place, end);
                    best = if self.size < best.0 { (self.size, place) } else { best };
                }
            }
            while place != best.1 {
                place = self.nudge(place, best.1);
            }
            attempts.spend(std::mem::take(&mut self.work))?;
        }
        Ok(self.order)
    }
}
