//! Refutes linear bounds over integers and reals, by splitting on sums that a real solution leaves fractional.
//!
//! Splitting on variables alone need not end: `2x = 2y + 1` has real solutions everywhere. So the equations among the
//! bounds are first brought into triangular form, which shows a whole-numbered sum that they force to be a fraction
//! ("cuts from proofs", by Dillig, Dillig and Aiken).

use crate::engine::Deadline;
use crate::engine::regions::simplex::{self, Point, Solution, factor_of};
use crate::kernel::{Bound, Case, Circuit, Factor, Lit, Sum};
use crate::logic::{Map, Rational, Set};
use dashu_base::Abs;

const MAX_DEPTH: usize = 200;
const MAX_CASES: usize = 20_000;

pub enum Unrefuted {
    Solvable,
    TooHard,
}

/// The bounds that clash, and the proof in terms of just those.
pub fn refute(
    circuit: &Circuit,
    bounds: Vec<Bound>,
    may_split: bool,
    deadline: &Deadline,
) -> Result<(Vec<usize>, Vec<Case>), Unrefuted> {
    let given = bounds.len();
    let mut search = Splitting { circuit, bounds, given, cases_left: if may_split { MAX_CASES } else { 0 }, deadline };
    let mut cases = search.close()?;
    let mut used: Vec<usize> = factors(&mut cases).map(|factor| factor.0 as usize).filter(|&at| at < given).collect();
    used.sort_unstable();
    used.dedup();
    for factor in factors(&mut cases) {
        let at = factor.0 as usize;
        factor.0 = used.binary_search(&at).unwrap_or_else(|_| at - given + used.len()) as u32;
    }
    Ok((used, cases))
}

fn factors(cases: &mut [Case]) -> impl Iterator<Item = &mut Factor> {
    cases.iter_mut().flat_map(|case| if let Case::Farkas(factors) = case { &mut factors[..] } else { &mut [] })
}

struct Splitting<'a> {
    circuit: &'a Circuit,
    /// The given bounds, then those of the open splits.
    bounds: Vec<Bound>,
    given: usize,
    cases_left: usize,
    deadline: &'a Deadline,
}

fn is_whole(point: &Point) -> bool {
    point.0.is_int() && point.1.is_zero()
}

impl Splitting<'_> {
    fn close(&mut self) -> Result<Vec<Case>, Unrefuted> {
        let solution = match simplex::solve(&self.bounds) {
            Ok(solution) => solution,
            Err(factors) => return Ok(vec![Case::Farkas(factors)]),
        };
        if self.cases_left == 0 || self.bounds.len() > self.given + MAX_DEPTH || self.deadline.has_passed() {
            return Err(Unrefuted::TooHard);
        }
        self.cases_left -= 1;
        let sum = self.fractional(&solution).ok_or(Unrefuted::Solvable)?;
        let (value, nudge) = solution.value(&sum);
        let floor = value.floor() - u8::from(value.is_int() && nudge < Rational::ZERO);
        let below = Bound { sum: sum.minus(&Sum::constant(floor)), strict: false };
        let (mut cases, split) = (vec![Case::Split(below.sum.clone())], self.bounds.len() as u32);
        for bound in [below.clone(), below.negated(self.circuit)] {
            self.bounds.push(bound);
            let mut case = self.close()?;
            self.bounds.pop();
            if !factors(&mut case).any(|factor| factor.0 == split) {
                // This case did not need the split, so it is a proof by itself.
                factors(&mut case).filter(|factor| factor.0 > split).for_each(|factor| factor.0 -= 1);
                return Ok(case);
            }
            cases.extend(case);
        }
        Ok(cases)
    }

    /// A sum that must be whole, and is not in this solution.
    fn fractional(&self, solution: &Solution) -> Option<Sum> {
        let variables: Set<Lit> =
            self.bounds.iter().flat_map(|bound| bound.sum.summands()).map(|summand| summand.0).collect();
        let integers = variables.into_iter().map(Sum::of).filter(|variable| self.circuit.is_integer(variable));
        let fractional: Vec<Sum> = integers.filter(|variable| !is_whole(&solution.value(variable))).collect();
        let depth = self.bounds.len() - self.given;
        let variable = fractional.get(depth / 2 % fractional.len().max(1))?;

        let sums: Set<&Sum> = self.bounds.iter().map(|bound| &bound.sum).collect();
        let equations = sums.iter().copied().filter(|sum| sums.contains(&sum.times(&Rational::NEG_ONE)));
        let tight = solution.tight.iter().map(|&at| &self.bounds[at].sum).filter(|_| depth % 2 == 1);
        let rows = equations.chain(tight).map(|sum| sum.minus(&Sum::constant(sum.constant.clone())));
        Some(self.forced_fraction(rows.collect(), solution).unwrap_or_else(|| variable.clone()))
    }

    fn forced_fraction(&self, mut rows: Vec<Sum>, solution: &Solution) -> Option<Sum> {
        let is_real = |lit: Lit| !self.circuit.is_integer(&Sum::of(lit));
        let real_in =
            |row: &Sum| row.summands().find(|summand| is_real(summand.0)).map(|(lit, factor)| (lit, factor.clone()));
        while let Some((at, (real, factor))) = rows.iter().enumerate().find_map(|(at, row)| Some((at, real_in(row)?))) {
            let pivot = rows.remove(at).times(&(Rational::NEG_ONE / factor));
            for row in &mut rows {
                if let Some(factor) = factor_of(row, real).cloned() {
                    *row = row.plus(&factor, &pivot);
                }
            }
        }
        // Each column stands for a whole-numbered sum, at first its variable. Euclid's algorithm on the columns leaves
        // one new column in each row, whose value the rows so far then fix.
        let (mut columns, mut fixed): (Map<Lit, Sum>, Set<Lit>) = Default::default();
        for at in 0..rows.len() {
            loop {
                let open = rows[at].summands().filter(|summand| !fixed.contains(&summand.0));
                let mut open: Vec<(Lit, Rational)> = open.map(|(lit, factor)| (lit, factor.clone())).collect();
                open.sort_by_key(|summand| summand.1.clone().abs());
                let Some(((least, unit), others)) = open.split_first() else { break };
                let column =
                    |columns: &Map<Lit, Sum>, lit: Lit| columns.get(&lit).cloned().unwrap_or_else(|| Sum::of(lit));
                if others.is_empty() && !is_whole(&solution.value(&column(&columns, *least))) {
                    return Some(column(&columns, *least));
                }
                fixed.extend(others.is_empty().then_some(*least));
                let times = Sum::new(0, others.iter().map(|(lit, factor)| (*lit, (factor / unit).round().into())));
                let grown = times
                    .summands()
                    .fold(column(&columns, *least), |sum, (lit, times)| sum.plus(times, &column(&columns, lit)));
                columns.insert(*least, grown);
                for row in &mut rows[at..] {
                    if let Some(factor) = factor_of(row, *least).cloned() {
                        *row = row.plus(&-factor, &times);
                    }
                }
            }
        }
        None
    }
}
