//! Arithmetic on sums of Boolean nodes, as gates. A word is a natural number in binary, lowest bit first.

use super::sum::{Sum, common_unit};
use super::{Circuit, Lit};
use crate::logic::{Integer, Rational};
use dashu_base::{BitTest, DivEuclid, RemEuclid};
use std::collections::VecDeque;

/// A sum, and two numbers between which it lies whenever the types of the variables hold.
pub struct Bounded {
    pub sum: Sum,
    pub low: Rational,
    pub high: Rational,
}

/// The value of a word.
pub fn value(word: &[Lit]) -> Sum {
    Sum::new(0, word.iter().enumerate().map(|(place, &bit)| (bit, Rational::from(Integer::ONE << place))))
}

/// How many bits hold the naturals up to `most`.
pub fn width(most: &Rational) -> usize {
    most.floor().bit_len()
}

impl Circuit {
    /// A sum with whole factors, modulo `2^width`: the bits of each place are added up, carries going to the next.
    fn word(&mut self, sum: &Sum, width: usize) -> Vec<Lit> {
        let mut places: Vec<VecDeque<Lit>> = vec![VecDeque::new(); width + 1];
        let mut enter = |bit: Lit, weight: &Integer| {
            let weight = weight.rem_euclid(Integer::ONE << width);
            (0..width).filter(|&place| weight.bit(place)).for_each(|place| places[place].push_back(bit));
        };
        for (bit, factor) in sum.summands() {
            // -w·b is w·¬b - w, and the lower bound of the sum has taken the -w in.
            let negative = *factor < Rational::ZERO;
            enter(bit.negated_if(negative), &if negative { -factor.numerator() } else { factor.numerator().clone() });
        }
        enter(Lit::TRUE, sum.bounds().0.numerator());
        for place in 0..width {
            while places[place].len() > 1 {
                let [a, b, c] = [(); 3].map(|()| places[place].pop_front().unwrap_or(Lit::FALSE));
                let same = self.iff(a, b);
                places[place].push_back(self.iff(same, c));
                let carry = if c == Lit::FALSE { self.and([a, b]) } else { self.ite(same, a, c) };
                places[place + 1].push_back(carry);
            }
        }
        places[..width].iter().map(|bits| bits.front().copied().unwrap_or(Lit::FALSE)).collect()
    }

    /// Two words of one width, such that each sum is `low + unit * word`; with `low` and `unit`.
    fn align(&mut self, a: &Bounded, b: &Bounded) -> ([Vec<Lit>; 2], Rational, Rational) {
        let low = (&a.low).min(&b.low).clone();
        let sums = [a, b].map(|bounded| bounded.sum.minus(&Sum::constant(low.clone())));
        let unit = common_unit(sums.iter().flat_map(|sum| sum.summands().map(|each| each.1).chain([&sum.constant])));
        let width = width(&(((&a.high).max(&b.high) - &low) / &unit));
        (sums.map(|sum| self.word(&sum.times(&(Rational::ONE / &unit)), width)), low, unit)
    }

    /// Whether one word is below another of its width: the highest place in which they differ decides.
    pub(super) fn word_below(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        a.iter().zip(b).fold(Lit::FALSE, |below, (&a, &b)| {
            let (either, both) = (self.or([!a, b]), self.and([!a, b]));
            let carried = self.and([either, below]);
            self.or([both, carried])
        })
    }

    pub(super) fn bits_below(&mut self, a: &Bounded, b: &Bounded) -> Lit {
        let ([a, b], ..) = self.align(a, b);
        self.word_below(&a, &b)
    }

    pub(super) fn bits_equal(&mut self, a: &Bounded, b: &Bounded) -> Lit {
        let ([a, b], ..) = self.align(a, b);
        let same: Vec<Lit> = a.iter().zip(b).map(|(&a, b)| self.iff(a, b)).collect();
        self.and(same)
    }

    pub(super) fn bits_choice(&mut self, condition: Lit, a: &Bounded, b: &Bounded) -> Sum {
        let ([a, b], low, unit) = self.align(a, b);
        let word: Vec<Lit> = a.iter().zip(b).map(|(&a, b)| self.ite(condition, a, b)).collect();
        Sum::constant(low).plus(&unit, &value(&word))
    }

    /// The word of `integer - integer.low`. Of a sum with numeric nodes, bit i is `⌊n/2^i⌋ - 2⌊n/2^(i+1)⌋`.
    fn excess(&mut self, integer: &Bounded) -> Vec<Lit> {
        let (mut rest, width) =
            (integer.sum.minus(&Sum::constant(integer.low.clone())), width(&(&integer.high - &integer.low)));
        if self.is_bits(&rest) {
            return self.word(&rest, width);
        }
        let lowest_bit = |_| {
            let half = Sum::of(self.floor(rest.times(&(Rational::ONE / Rational::from(2)))));
            let bit = !self.atom(&rest.plus(&Rational::from(-2), &half), false);
            rest = half;
            bit
        };
        (0..width).map(lowest_bit).collect()
    }

    /// The product of two integers: `(x + a.low) * (y + b.low)`, multiplied out over the bits of `x` and `y`.
    pub(super) fn product(&mut self, a: &Bounded, b: &Bounded) -> Sum {
        let (x, y) = (value(&self.excess(a)), value(&self.excess(b)));
        let pairs = x.summands().flat_map(|(p, v)| y.summands().map(move |(q, w)| ([p, q], v * w)));
        let both: Vec<(Lit, Rational)> = pairs.map(|(bits, weight)| (self.and(bits), weight)).collect();
        let (a_rest, b_rest) = (&a.low + &x.constant, &b.low + &y.constant);
        let (x, y) = (x.minus(&Sum::constant(x.constant.clone())), y.minus(&Sum::constant(y.constant.clone())));
        Sum::new(&a_rest * &b_rest, both).plus(&a_rest, &y).plus(&b_rest, &x)
    }

    /// The Euclidean quotient and remainder of an integer by a positive one, by long division.
    pub(super) fn division(&mut self, a: &Bounded, b: &Bounded) -> (Sum, Sum) {
        let as_bits = |circuit: &mut Circuit, n: &Bounded| {
            Sum::constant(n.low.clone()).plus(&Rational::ONE, &value(&circuit.excess(n)))
        };
        let (dividend, divisor) = (as_bits(self, a), as_bits(self, b));
        // Adding the divisor this often makes the dividend a natural, and leaves the remainder as it is.
        let lifts = Rational::from(-a.low.numerator().div_euclid(b.low.numerator()).min(Integer::ZERO));
        let digits = self.word(&dividend.plus(&lifts, &divisor), width(&(&a.high + &lifts * &b.high)));
        if b.low == b.high && b.low == Rational::from(Integer::ONE << (width(&b.low) - 1)) {
            let (remainder, quotient) = digits.split_at(digits.len().min(width(&b.low) - 1));
            return (value(quotient).minus(&Sum::constant(lifts)), value(remainder));
        }
        let size = width(&b.high) + 1;
        let (limit, mut remainder, mut quotient) = (self.word(&divisor, size), vec![Lit::FALSE; size], Vec::new());
        for &digit in digits.iter().rev() {
            remainder.pop();
            remainder.insert(0, digit);
            let goes_in = !self.word_below(&remainder, &limit);
            let less = self.word(&value(&remainder).minus(&value(&limit)), size);
            remainder = less.iter().zip(remainder).map(|(&less, kept)| self.ite(goes_in, less, kept)).collect();
            quotient.insert(0, goes_in);
        }
        (value(&quotient).minus(&Sum::constant(lifts)), value(&remainder[..size - 1]))
    }
}
