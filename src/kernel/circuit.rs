//! Circuits: Boolean gates and linear bounds over variables at points in time. Equal nodes are shared.

use super::sum::{Sum, common_unit};
use crate::logic::{Rational, Set};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A node or its negation: twice the node's index, plus one if negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Lit(pub u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn of(node: usize) -> Lit {
        Lit(u32::try_from(2 * node).expect("memory runs out before the indices do"))
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn negated_if(self, condition: bool) -> Lit {
        Lit(self.0 ^ u32::from(condition))
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.negated_if(true)
    }
}

/// Certificates store a node by its position in this list: add new kinds at the end.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    False,
    Bit {
        variable: u32,
        time: u32,
    },
    And(Box<[Lit]>),
    /// `sum < 0` if strict, else `sum <= 0`. The sum has numeric nodes only.
    Atom {
        sum: Box<Sum>,
        strict: bool,
    },
    Number {
        variable: u32,
        time: u32,
        integer: bool,
    },
    /// The first sum if the condition holds, else the second.
    Choice(Lit, Box<[Sum; 2]>),
    Floor(Box<Sum>),
}

impl Node {
    pub fn is_number(&self) -> bool {
        matches!(self, Node::Number { .. } | Node::Choice(..) | Node::Floor(_))
    }

    pub fn for_operands(&self, mut visit: impl FnMut(Lit)) {
        let (lits, sums): (&[Lit], &[Sum]) = match self {
            Node::And(lits) => (lits, &[]),
            Node::Atom { sum, .. } | Node::Floor(sum) => (&[], std::slice::from_ref(sum)),
            Node::Choice(condition, sums) => (std::slice::from_ref(condition), &sums[..]),
            _ => return,
        };
        lits.iter().copied().chain(sums.iter().flat_map(Sum::summands).map(|(lit, _)| lit)).for_each(&mut visit);
    }
}

#[derive(Clone, Debug)]
pub struct Circuit {
    /// Each after its operands.
    nodes: Set<Node>,
    integers: Set<Lit>,
    /// For each `Choice` and `Floor`, a formula that says what it is. It holds whatever the variables are.
    definitions: FxHashMap<usize, Lit>,
}

impl Default for Circuit {
    fn default() -> Circuit {
        Circuit { nodes: Set::from_iter([Node::False]), integers: Set::default(), definitions: FxHashMap::default() }
    }
}

impl Circuit {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, index: usize) -> &Node {
        &self.nodes[index]
    }

    pub fn definition(&self, node: usize) -> Option<Lit> {
        self.definitions.get(&node).copied()
    }

    fn add(&mut self, node: Node) -> Lit {
        Lit::of(self.nodes.insert_full(node).0)
    }

    pub fn bit(&mut self, variable: u32, time: u32) -> Lit {
        self.add(Node::Bit { variable, time })
    }

    pub fn number(&mut self, variable: u32, time: u32, integer: bool) -> Lit {
        let lit = self.add(Node::Number { variable, time, integer });
        self.integers.extend(integer.then_some(lit));
        lit
    }

    pub fn and(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut lits: Vec<Lit> = lits.into_iter().filter(|&lit| lit != Lit::TRUE).collect();
        lits.sort_unstable();
        lits.dedup();
        match lits[..] {
            [] => Lit::TRUE,
            [only] | [only @ Lit::FALSE, ..] => only,
            _ if lits.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => self.add(Node::And(lits.into())),
        }
    }

    pub fn or(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(lits.into_iter().map(|lit| !lit))
    }

    pub fn ite(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Lit::FALSE, _) => self.and([!condition, otherwise]),
            (_, Lit::FALSE) => self.and([condition, then]),
            _ => {
                let cases = [self.or([!condition, then]), self.or([condition, otherwise])];
                self.and(cases)
            }
        }
    }

    pub fn iff(&mut self, a: Lit, b: Lit) -> Lit {
        let negated = a.is_negated() != b.is_negated();
        let (a, b) = (Lit::of(a.node().min(b.node())), Lit::of(a.node().max(b.node())));
        self.ite(a, b, !b).negated_if(negated)
    }

    /// Whether the sum is a whole number whatever the variables are.
    pub fn is_integer(&self, sum: &Sum) -> bool {
        let whole = |lit: Lit| self.integers.contains(&lit) || !self.node(lit.node()).is_number();
        sum.constant.is_int() && sum.summands().all(|(lit, factor)| factor.is_int() && whole(lit))
    }

    /// Whether all the nodes of the sum are Boolean.
    pub fn is_bits(&self, sum: &Sum) -> bool {
        sum.summands().all(|(lit, _)| !self.node(lit.node()).is_number())
    }

    /// `sum < 0` if strict, else `sum <= 0`. The atom has whole factors with no common divisor, the first of them
    /// positive. Over integers it is rounded, and never strict.
    pub fn atom(&mut self, sum: &Sum, strict: bool) -> Lit {
        let mut as_number = |(lit, factor): (Lit, &Rational)| match self.node(lit.node()).is_number() {
            true => (lit, factor.clone()),
            false => (self.choice(lit, Sum::constant(1), Sum::constant(0)), factor.clone()),
        };
        let linear = Sum::new(0, sum.summands().map(&mut as_number).collect::<Vec<_>>());
        let Some(flipped) = linear.summands().next().map(|(_, first)| *first < Rational::ZERO) else {
            return Lit::FALSE.negated_if(sum.constant < Rational::ZERO || (!strict && sum.constant.is_zero()));
        };
        let scale =
            Rational::from(if flipped { -1 } else { 1 }) / common_unit(linear.summands().map(|summand| summand.1));
        let (mut linear, mut constant, mut strict) = (linear.times(&scale), &sum.constant * scale, strict != flipped);
        if self.is_integer(&linear) {
            (constant, strict) = (if strict { constant.floor() + 1 } else { constant.ceil() }.into(), false);
        }
        linear.constant = constant;
        self.add(Node::Atom { sum: Box::new(linear), strict }).negated_if(flipped)
    }

    pub fn is_zero(&mut self, sum: &Sum) -> Lit {
        let bounds = [self.atom(sum, false), !self.atom(sum, true)];
        self.and(bounds)
    }

    pub fn choice(&mut self, condition: Lit, then: Sum, otherwise: Sum) -> Lit {
        let integer = self.is_integer(&then) && self.is_integer(&otherwise);
        let node = Node::Choice(condition, Box::new([then.clone(), otherwise.clone()]));
        self.define(node, integer, |circuit, value| {
            let (then, otherwise) = (circuit.is_zero(&value.minus(&then)), circuit.is_zero(&value.minus(&otherwise)));
            circuit.ite(condition, then, otherwise)
        })
    }

    pub fn floor(&mut self, sum: Sum) -> Lit {
        self.define(Node::Floor(Box::new(sum.clone())), true, |circuit, value| {
            let rest = sum.minus(&value);
            let bounds = [!circuit.atom(&rest, true), circuit.atom(&rest.minus(&Sum::constant(1)), true)];
            circuit.and(bounds)
        })
    }

    fn define(&mut self, node: Node, integer: bool, definition: impl FnOnce(&mut Circuit, Sum) -> Lit) -> Lit {
        let lit = self.add(node);
        if !self.definitions.contains_key(&lit.node()) {
            self.integers.extend(integer.then_some(lit));
            let definition = definition(self, Sum::of(lit));
            self.definitions.insert(lit.node(), definition);
        }
        lit
    }

    /// The nodes that the roots depend on, in order; with the definitions of numeric nodes, if asked.
    pub fn cone(&self, roots: &[Lit], with_definitions: bool) -> Vec<usize> {
        let (mut inside, mut open) = (vec![false; self.size()], roots.to_vec());
        while let Some(lit) = open.pop() {
            if !std::mem::replace(&mut inside[lit.node()], true) {
                let node = self.node(lit.node());
                node.for_operands(|operand| open.push(operand));
                open.extend((with_definitions && node.is_number()).then(|| self.definition(lit.node())).flatten());
            }
        }
        (0..self.size()).filter(|&node| inside[node]).collect()
    }
}
