//! Circuits as Z3 terms. A choice or a floor becomes a constant with its definition, so Z3 never sees `div` or `mod`.

use crate::kernel::{Circuit, Lit, Node, Sum};
use crate::logic::Rational;
use rustc_hash::FxHashMap;
use z3::ast::{Bool, Dynamic, Int, Real};

#[derive(Default)]
pub struct Translation {
    terms: FxHashMap<usize, Dynamic>,
    /// The nodes that became constants. The constant of node 7 is called `n7`.
    pub constants: Vec<usize>,
    /// The definitions of those constants, which the caller must assert.
    pub definitions: Vec<Bool>,
}

fn real(number: &Rational) -> Real {
    Real::from_rational_str(&number.numerator().to_string(), &number.denominator().to_string())
        .expect("these are numerals")
}

fn int(number: &Rational) -> Int {
    number.numerator().to_string().parse().expect("this is a numeral")
}

impl Translation {
    pub fn known(&self, node: usize) -> Option<&Dynamic> {
        self.terms.get(&node)
    }

    pub fn formula(&mut self, circuit: &Circuit, lit: Lit) -> Bool {
        let formula = self.term(circuit, lit.node()).as_bool().expect("a literal of a formula is Boolean");
        if lit.is_negated() { formula.not() } else { formula }
    }

    pub fn term(&mut self, circuit: &Circuit, node: usize) -> Dynamic {
        if let Some(term) = self.terms.get(&node) {
            return term.clone();
        }
        let term: Dynamic = match circuit.node(node) {
            Node::False => Bool::from_bool(false).into(),
            Node::And(lits) => {
                Bool::and(&lits.iter().map(|&lit| self.formula(circuit, lit)).collect::<Vec<_>>()).into()
            }
            Node::Atom { sum, strict } => self.atom(circuit, sum, *strict).into(),
            leaf => {
                self.constants.push(node);
                match (leaf.is_number(), format!("n{node}")) {
                    (false, name) => Bool::new_const(name).into(),
                    (true, name) if circuit.is_integer(&Sum::of(Lit::of(node))) => Int::new_const(name).into(),
                    (true, name) => Real::new_const(name).into(),
                }
            }
        };
        self.terms.insert(node, term.clone());
        if let Some(definition) = circuit.definition(node) {
            let definition = self.formula(circuit, definition);
            self.definitions.push(definition);
        }
        term
    }

    fn atom(&mut self, circuit: &Circuit, sum: &Sum, strict: bool) -> Bool {
        let (limit, terms) =
            (-&sum.constant, sum.summands().map(|(lit, factor)| (self.term(circuit, lit.node()), factor)));
        if circuit.is_integer(sum) {
            let products: Vec<Int> = terms.filter_map(|(term, factor)| Some(int(factor) * term.as_int()?)).collect();
            return if strict { Int::add(&products).lt(int(&limit)) } else { Int::add(&products).le(int(&limit)) };
        }
        let as_real = |term: Dynamic| term.as_real().or_else(|| Some(term.as_int()?.to_real()));
        let products: Vec<Real> = terms.filter_map(|(term, factor)| Some(real(factor) * as_real(term)?)).collect();
        if strict { Real::add(&products).lt(real(&limit)) } else { Real::add(&products).le(real(&limit)) }
    }
}
