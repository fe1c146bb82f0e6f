//! What the engines ask of a solver, and the values that a solution gives to the nodes of a circuit.

mod cadical;
mod cdcl;
mod lift;
mod proof;

pub use cadical::{Sat, configured};
pub use cdcl::{Cdcl, Model};
pub use lift::Lifter;
pub use proof::ProofLog;

use crate::kernel::{Circuit, Lit, Node, Sum};
use crate::logic::Rational;
use rustc_hash::FxHashMap;

/// With its clauses, and what is learnt of it.
const BYTES_OF_A_NODE: u64 = 600;

/// An incremental solver for the formulas of one growing circuit.
pub trait Solver {
    fn assert(&mut self, circuit: &Circuit, formula: Lit);

    /// Whether the assertions and the assumptions have a solution; `None` if about this much work does not tell.
    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit], work: u64) -> Option<bool>;

    /// The solution that was just found.
    fn solution(&mut self, circuit: &Circuit) -> Valuation;

    /// The work done so far.
    fn work(&self) -> u64;

    /// About how much memory it holds, together with the circuit.
    fn bytes(&self, circuit: &Circuit) -> u64 {
        BYTES_OF_A_NODE * circuit.size() as u64
    }
}

/// A value for every node.
#[derive(Default)]
pub struct Valuation {
    truths: Vec<bool>,
    numbers: FxHashMap<usize, Rational>,
}

impl Valuation {
    /// Works the nodes out from the leaves. `truth` gives the bits, and may overrule the atoms; a leaf that gets no
    /// value is false or 0.
    pub fn new(
        circuit: &Circuit,
        mut truth: impl FnMut(usize) -> Option<bool>,
        mut number: impl FnMut(usize) -> Option<Rational>,
    ) -> Valuation {
        let mut values = Valuation { truths: Vec::with_capacity(circuit.size()), numbers: FxHashMap::default() };
        for index in 0..circuit.size() {
            let (holds, value) = match circuit.node(index) {
                Node::False => (false, None),
                Node::Bit { .. } => (truth(index).unwrap_or(false), None),
                Node::And(lits) => (lits.iter().all(|&lit| values.holds(lit)), None),
                Node::Atom { sum, strict } => {
                    let computed =
                        || if *strict { values.sum(sum) < Rational::ZERO } else { values.sum(sum) <= Rational::ZERO };
                    (truth(index).unwrap_or_else(computed), None)
                }
                Node::Number { .. } => (false, Some(number(index).unwrap_or_default())),
                Node::Choice(condition, cases) => {
                    (false, Some(values.sum(&cases[usize::from(!values.holds(*condition))])))
                }
                Node::Floor(sum) => (false, Some(values.sum(sum).floor().into())),
            };
            values.truths.push(holds);
            values.numbers.extend(value.map(|value| (index, value)));
        }
        values
    }

    pub fn holds(&self, lit: Lit) -> bool {
        self.truths.get(lit.node()).is_some_and(|&truth| truth) != lit.is_negated()
    }

    /// The value of a numeric node, or 0 or 1 for a Boolean one.
    pub fn number(&self, lit: Lit) -> Rational {
        self.numbers.get(&lit.node()).cloned().unwrap_or_else(|| u8::from(self.holds(lit)).into())
    }

    fn sum(&self, sum: &Sum) -> Rational {
        sum.summands().fold(sum.constant.clone(), |total, (lit, factor)| total + factor * self.number(lit))
    }
}

/// `(condition, then, otherwise)`, if the node is the one that `Circuit::ite` makes of them.
pub fn as_ite(circuit: &Circuit, node: usize) -> Option<(Lit, Lit, Lit)> {
    let pair = |node: usize| match circuit.node(node) {
        Node::And(lits) if lits.len() == 2 => Some([lits[0], lits[1]]),
        _ => None,
    };
    let [left, right] = pair(node).filter(|halves| halves.iter().all(|half| half.is_negated()))?;
    let (left, right) = (pair(left.node())?, pair(right.node())?);
    let (i, j) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| left[i] == !right[j])?;
    Some((left[i], !left[1 - i], !right[1 - j]))
}

/// The two sides, if the formula is an equivalence.
pub fn as_iff(circuit: &Circuit, formula: Lit) -> Option<(Lit, Lit)> {
    let (a, b, not_b) = as_ite(circuit, formula.node())?;
    (b == !not_b).then_some((a, b.negated_if(formula.is_negated())))
}

/// The conjuncts of a formula. An equivalence stays whole.
pub fn conjuncts(circuit: &Circuit, formula: Lit) -> Vec<Lit> {
    let (mut found, mut open, mut seen) = (Vec::new(), vec![formula], rustc_hash::FxHashSet::default());
    while let Some(lit) = open.pop() {
        match circuit.node(lit.node()) {
            _ if lit == Lit::TRUE || !seen.insert(lit) => {}
            Node::And(lits) if !lit.is_negated() && as_iff(circuit, lit).is_none() => open.extend(lits.iter().rev()),
            _ => found.push(lit),
        }
    }
    found
}
