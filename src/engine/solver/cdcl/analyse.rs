//! From a conflict to the clause that is learnt of it (the first unique implication point, made minimal), and to the
//! assumptions behind it.

use super::propagate::{NO_CLAUSE, Propagator};
use crate::kernel::Lit;

const MAX_RECURSION: usize = 32;

#[derive(Clone, Copy, Default, PartialEq)]
enum Mark {
    #[default]
    None,
    /// It is in the clause, or follows from those that are.
    Implied,
    Needed,
}

#[derive(Default)]
pub struct Analyser {
    marks: Vec<Mark>,
    marked: Vec<usize>,
}

impl Analyser {
    pub fn resize(&mut self, nodes: usize) {
        self.marks.resize(nodes, Mark::None);
    }

    /// False if it had a mark.
    fn mark(&mut self, node: usize, mark: Mark) -> bool {
        let is_new = self.marks[node] == Mark::None;
        if is_new {
            self.marks[node] = mark;
            self.marked.push(node);
        }
        is_new
    }

    fn clear(&mut self) {
        self.marked.drain(..).for_each(|node| self.marks[node] = Mark::None);
    }

    /// The first literal of the clause is its only one of the present level; the second has the highest other level.
    pub fn learn(&mut self, state: &mut Propagator, conflict: u32, mut bump: impl FnMut(usize)) -> Vec<Lit> {
        let (mut learnt, mut open, mut clause, mut at) = (vec![Lit::FALSE], 0, conflict, state.trail.len());
        loop {
            state.clauses[clause as usize].was_used = true;
            for &lit in &state.clauses[clause as usize].lits {
                let level = state.assigned[lit.node()].level;
                if level > 0 && self.mark(lit.node(), Mark::Implied) {
                    bump(lit.node());
                    if level == state.level { open += 1 } else { learnt.push(lit) }
                }
            }
            at = state.trail[..at].iter().rposition(|lit| self.marks[lit.node()] != Mark::None).unwrap_or(0);
            open -= 1;
            if open == 0 {
                break;
            }
            clause = state.assigned[state.trail[at].node()].reason;
        }
        learnt[0] = !state.trail[at];
        let first = learnt[0];
        learnt.retain(|&lit| lit == first || !self.follows(state, lit.node(), 0));
        state.work += 8 * self.marked.len() as u64;
        self.clear();
        if let Some(highest) = (1..learnt.len()).max_by_key(|&at| state.assigned[learnt[at].node()].level) {
            learnt.swap(1, highest);
        }
        learnt
    }

    /// Whether the other literals of the clause force this one.
    fn follows(&mut self, state: &Propagator, node: usize, depth: usize) -> bool {
        let reason = state.assigned[node].reason;
        if reason == NO_CLAUSE || depth > MAX_RECURSION {
            return false;
        }
        state.clauses[reason as usize].lits.iter().map(|lit| lit.node()).all(|other| {
            if other == node || state.assigned[other].level == 0 {
                return true;
            } else if self.marks[other] == Mark::None {
                let mark = if self.follows(state, other, depth + 1) { Mark::Implied } else { Mark::Needed };
                self.mark(other, mark);
            }
            self.marks[other] == Mark::Implied
        })
    }

    /// The clauses that lead from the negation of the learnt one to the conflict, in order, by their numbers in the log.
    pub fn premises(&mut self, state: &Propagator, conflict: u32, learnt: &[Lit]) -> Vec<u32> {
        learnt.iter().for_each(|lit| _ = self.mark(lit.node(), Mark::Implied));
        let (mut premises, mut open) = (Vec::new(), vec![(conflict, 0)]);
        while let Some((clause, at)) = open.pop() {
            let own = &state.clauses[clause as usize];
            let Some(lit) = own.lits.get(at) else {
                premises.push(own.id);
                continue;
            };
            open.push((clause, at + 1));
            match state.assigned[lit.node()] {
                _ if !self.mark(lit.node(), Mark::Implied) => {}
                unit if unit.level == 0 => premises.push(unit.reason),
                forced => open.push((forced.reason, 0)),
            }
        }
        self.clear();
        premises
    }

    /// The decisions that make the literal false, in order.
    pub fn decisions_against(&mut self, state: &Propagator, lit: Lit) -> Vec<Lit> {
        let (mut found, mut open) = (Vec::new(), vec![lit]);
        while let Some(lit) = open.pop() {
            match state.assigned[lit.node()] {
                own if own.level == 0 || !self.mark(lit.node(), Mark::Implied) => {}
                own if own.reason == NO_CLAUSE => found.push(!lit),
                own => open.extend(&state.clauses[own.reason as usize].lits),
            }
        }
        self.clear();
        found
    }
}
