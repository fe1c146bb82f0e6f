//! Shows that a formula of a circuit has no solution: its clauses, and a proof of the empty clause in the manner of
//! LRAT, with unit propagation and arithmetic lemmas as its only steps.

use super::arithmetic::{Case, check_lemma};
use super::{Checked, Circuit, Lit, Node, Rejected, require};
use serde::{Deserialize, Serialize};

/// A list of clauses, numbered from 0.
#[derive(Default)]
pub struct Clauses {
    lits: Vec<Lit>,
    ends: Vec<usize>,
}

impl Clauses {
    /// Clauses that hold in each solution of `root`, when each node has the value that the solution gives it.
    pub fn of(circuit: &Circuit, root: Lit) -> Clauses {
        let mut clauses = Clauses::default();
        clauses.push([Lit::TRUE]);
        clauses.push([root]);
        for index in circuit.cone(&[root], true) {
            let gate = Lit::of(index);
            match circuit.node(index) {
                Node::And(lits) => {
                    lits.iter().for_each(|&lit| clauses.push([!gate, lit]));
                    clauses.push([gate].into_iter().chain(lits.iter().map(|&lit| !lit)));
                }
                Node::Choice(..) | Node::Floor(_) => clauses.push([circuit.definition(index).unwrap_or(Lit::TRUE)]),
                _ => {}
            }
        }
        clauses
    }

    fn push(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.lits.extend(clause);
        self.ends.push(self.lits.len());
    }

    pub fn get(&self, index: usize) -> Option<&[Lit]> {
        let end = *self.ends.get(index)?;
        Some(&self.lits[index.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }
}

/// Adds a clause, which takes the next number.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Inference {
    /// With the clause assumed false, each premise in turn forces a literal, until one is false. A premise is given
    /// by how many clauses back it stands: 1 is the latest.
    Propagation { clause: Vec<Lit>, premises: Vec<u32> },
    /// The clause is made of atoms, and arithmetic shows that they cannot all be false.
    Arithmetic { clause: Vec<Lit>, cases: Vec<Case> },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Refutation(pub Vec<Inference>);

impl Refutation {
    pub fn check(&self, circuit: &Circuit, root: Lit) -> Checked<()> {
        if root == Lit::FALSE {
            return Ok(());
        }
        let mut clauses = Clauses::of(circuit, root);
        // A literal is false during the inference whose number it is marked with.
        let mut falsified = vec![usize::MAX; 2 * circuit.size()];
        for (number, inference) in self.0.iter().enumerate() {
            let (Inference::Propagation { clause, .. } | Inference::Arithmetic { clause, .. }) = inference;
            require(clause.iter().all(|lit| lit.node() < circuit.size()), "a clause names no node")?;
            match inference {
                Inference::Propagation { premises, .. } => {
                    propagate(&clauses, clause, premises, &mut falsified, number)?
                }
                Inference::Arithmetic { cases, .. } => check_lemma(circuit, clause, cases)?,
            }
            if clause.is_empty() {
                return Ok(());
            }
            clauses.push(clause.iter().copied());
        }
        Err(Rejected("a refutation does not reach the empty clause"))
    }
}

fn propagate(clauses: &Clauses, clause: &[Lit], premises: &[u32], falsified: &mut [usize], mark: usize) -> Checked<()> {
    clause.iter().for_each(|lit| falsified[lit.0 as usize] = mark);
    for &back in premises {
        let premise = clauses.count().checked_sub(back as usize).and_then(|index| clauses.get(index));
        let premise = premise.ok_or(Rejected("a premise is no earlier clause"))?;
        let mut open = premise.iter().filter(|lit| falsified[lit.0 as usize] != mark);
        let Some(&forced) = open.next() else { return Ok(()) };
        require(open.all(|&lit| lit == forced), "a premise forces no literal")?;
        falsified[(!forced).0 as usize] = mark;
    }
    Err(Rejected("the premises of a clause lead to no conflict"))
}
