//! Reads Z3's terms back from their SMT-LIB text. Older libraries cannot be asked for a term's operator safely.

use crate::kernel::{Circuit, Lit, Sum};
use crate::logic::{Rational, decimal};
use dashu_base::Abs;
use std::iter::Peekable;

#[derive(Clone)]
enum Read {
    Formula(Lit),
    Number(Sum),
}

/// The formula, in a circuit whose node 7 is called `n7`. `None` if it uses something that circuits lack.
pub fn formula(circuit: &mut Circuit, text: &str) -> Option<Lit> {
    term(circuit, text)?.formula()
}

pub fn number(text: &str) -> Option<Rational> {
    term(&mut Circuit::default(), text)?.number()?.as_constant().cloned()
}

fn term(circuit: &mut Circuit, text: &str) -> Option<Read> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    Reader { circuit, words: spaced.split_whitespace().peekable(), bound: Vec::new() }.term()
}

impl Read {
    fn formula(&self) -> Option<Lit> {
        if let Read::Formula(lit) = self { Some(*lit) } else { None }
    }

    fn number(&self) -> Option<&Sum> {
        if let Read::Number(sum) = self { Some(sum) } else { None }
    }
}

struct Reader<'a, 'c> {
    circuit: &'c mut Circuit,
    words: Peekable<std::str::SplitWhitespace<'a>>,
    bound: Vec<(&'a str, Read)>,
}

impl Reader<'_, '_> {
    fn take(&mut self, word: &str) -> bool {
        self.words.next_if_eq(&word).is_some()
    }

    fn term(&mut self) -> Option<Read> {
        let word = self.words.next()?;
        if word != "(" {
            return self.word(word);
        }
        let (operator, outer, mut operands) = (self.words.next()?, self.bound.len(), Vec::new());
        if operator == "let" && self.take("(") {
            let mut bindings = Vec::new();
            while self.take("(") {
                bindings.push((self.words.next()?, self.term()?));
                self.take(")");
            }
            self.take(")");
            self.bound.extend(bindings);
        }
        while !self.take(")") {
            operands.push(self.term()?);
        }
        self.bound.truncate(outer);
        match operands.iter().map(Read::formula).collect::<Option<Vec<Lit>>>() {
            _ if operator == "let" => operands.pop(),
            Some(formulas) => self.connective(operator, &formulas).map(Read::Formula),
            None => self.arithmetic(operator, &operands),
        }
    }

    fn word(&self, word: &str) -> Option<Read> {
        if let Some((_, meaning)) = self.bound.iter().rfind(|binding| binding.0 == word) {
            return Some(meaning.clone());
        }
        Some(match (word, word.strip_prefix('n').and_then(|node| node.parse().ok())) {
            ("true", _) => Read::Formula(Lit::TRUE),
            ("false", _) => Read::Formula(Lit::FALSE),
            (_, Some(node)) if node >= self.circuit.size() => return None,
            (_, Some(node)) if self.circuit.node(node).is_number() => Read::Number(Sum::of(Lit::of(node))),
            (_, Some(node)) => Read::Formula(Lit::of(node)),
            _ => Read::Number(Sum::constant(decimal::parse(word)?)),
        })
    }

    fn connective(&mut self, operator: &str, operands: &[Lit]) -> Option<Lit> {
        Some(match (operator, operands) {
            ("and", _) => self.circuit.and(operands.iter().copied()),
            ("or", _) => self.circuit.or(operands.iter().copied()),
            ("not", &[p]) => !p,
            ("=>", &[p, q]) => self.circuit.or([!p, q]),
            ("=", &[p, q]) => self.circuit.iff(p, q),
            ("xor" | "distinct", &[p, q]) => !self.circuit.iff(p, q),
            ("ite", &[condition, p, q]) => self.circuit.ite(condition, p, q),
            _ => return None,
        })
    }

    fn arithmetic(&mut self, operator: &str, operands: &[Read]) -> Option<Read> {
        if let ("ite", [condition, a, b]) = (operator, operands) {
            let choice = self.circuit.choice(condition.formula()?, a.number()?.clone(), b.number()?.clone());
            return Some(Read::Number(Sum::of(choice)));
        }
        let sums: Vec<&Sum> = operands.iter().map(Read::number).collect::<Option<_>>()?;
        let divisor = |sum: &Sum| sum.as_constant().filter(|number| !number.is_zero()).cloned();
        Some(Read::Number(match (operator, &sums[..]) {
            ("<=" | "<", [a, b]) => return Some(Read::Formula(self.circuit.atom(&a.minus(b), operator == "<"))),
            (">=" | ">", [a, b]) => return Some(Read::Formula(self.circuit.atom(&b.minus(a), operator == ">"))),
            ("=", [a, b]) => return Some(Read::Formula(self.circuit.is_zero(&a.minus(b)))),
            ("+", _) => sums.iter().fold(Sum::default(), |total, sum| total.plus(&Rational::ONE, sum)),
            ("-", [a]) => a.times(&Rational::NEG_ONE),
            ("-", [a, rest @ ..]) => rest.iter().fold((*a).clone(), |total, sum| total.minus(sum)),
            ("*", [a, b]) => a.as_constant().map(|a| b.times(a)).or_else(|| Some(a.times(b.as_constant()?)))?,
            ("/", [a, b]) => a.times(&(Rational::ONE / divisor(b)?)),
            ("to_real", [a]) => (*a).clone(),
            ("to_int", [a]) => Sum::of(self.circuit.floor((*a).clone())),
            ("div" | "mod", [a, b]) => {
                let (by, size) = (divisor(b)?, divisor(b)?.abs());
                let times = Sum::of(self.circuit.floor(a.times(&(Rational::ONE / &size))));
                if operator == "div" { times.times(&(size / by)) } else { a.plus(&-size, &times) }
            }
            _ => return None,
        }))
    }
}
