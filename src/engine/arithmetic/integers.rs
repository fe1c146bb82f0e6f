//! Finds a solution in whole numbers, or a proof that there is none, by splitting on sums that a real solution leaves
//! fractional.
//!
//! Splitting on variables alone need not end: `2x = 2y + 1` has real solutions everywhere. So the equations among the
//! bounds are brought into triangular form, which shows a whole-numbered sum that they force to be a fraction
//! ("cuts from proofs", by Dillig, Dillig and Aiken).

use super::simplex::Side;
use super::{Lemma, Number, Point, Theory, factor_of};
use crate::kernel::{Case, Circuit, Factor, Lit, Sum};
use crate::logic::{Map, Rational, Set};
use dashu_base::Abs;

const MAX_DEPTH: u32 = 200;
/// The first splits are on variables, which is cheap and mostly enough.
const PLAIN_DEPTH: u32 = 3;
/// In a conflict, this stands for the outermost split. Lesser reasons are literals.
const FIRST_SPLIT: u32 = u32::MAX - MAX_DEPTH;

pub enum Unrefuted {
    Solvable,
    TooHard,
}

fn factors(cases: &mut [Case]) -> impl Iterator<Item = &mut Factor> {
    cases.iter_mut().flat_map(|case| if let Case::Farkas(factors) = case { &mut factors[..] } else { &mut [] })
}

impl Theory {
    /// A lemma that the present bounds break. If they are solvable, the values are left at a solution. `is_over` is told
    /// the work so far.
    pub fn refute_in_integers(&mut self, circuit: &Circuit, is_over: &dyn Fn(u64) -> bool) -> Result<Lemma, Unrefuted> {
        let mut cases = Splitting { theory: self, circuit, is_over }.close(0)?;
        let atoms = Set::from_iter(factors(&mut cases).map(|factor| factor.0).filter(|&reason| reason < FIRST_SPLIT));
        for Factor(reason, _) in factors(&mut cases) {
            *reason =
                atoms.get_index_of(reason).map_or_else(|| *reason - FIRST_SPLIT + atoms.len() as u32, |at| at as u32);
        }
        Ok(Lemma { clause: atoms.into_iter().map(|atom| !Lit(atom)).collect(), cases })
    }
}

struct Splitting<'a> {
    theory: &'a mut Theory,
    circuit: &'a Circuit,
    is_over: &'a dyn Fn(u64) -> bool,
}

impl Splitting<'_> {
    fn close(&mut self, depth: u32) -> Result<Vec<Case>, Unrefuted> {
        let sum = self.fractional(depth).ok_or(Unrefuted::Solvable)?;
        if depth >= MAX_DEPTH || (self.is_over)(self.theory.work()) {
            return Err(Unrefuted::TooHard);
        }
        let variable = self.theory.variable(self.circuit, sum.clone());
        let floor = self.theory.simplex.value(variable).floor();
        let mut sides = [(Side::Upper, floor.clone()), (Side::Lower, &floor + &Number::ONE)];
        // The side towards 0 goes first, so that the values do not wander off.
        let is_swapped = floor < Number::ZERO;
        sides.rotate_left(usize::from(is_swapped));
        let (split, mut proofs) = (FIRST_SPLIT + depth, Vec::new());
        for (side, limit) in sides {
            let (mark, simplex) = (self.theory.mark(), &mut self.theory.simplex);
            let case = match simplex.restrict(variable, side, &Point::at(limit), split).and_then(|()| simplex.check()) {
                Ok(()) => self.close(depth + 1),
                Err(conflict) => {
                    Ok(vec![Case::Farkas(conflict.iter().map(|each| Factor(each.0, (&each.1).into())).collect())])
                }
            };
            self.theory.undo(mark);
            let mut case = case?;
            if !factors(&mut case).any(|factor| factor.0 == split) {
                // This case did not need the split, so it is a proof by itself.
                factors(&mut case).filter(|factor| factor.0 > split).for_each(|factor| factor.0 -= 1);
                return Ok(case);
            }
            proofs.push(case);
        }
        proofs.rotate_left(usize::from(is_swapped));
        Ok([Case::Split(sum.minus(&Sum::constant(&floor)))].into_iter().chain(proofs.into_iter().flatten()).collect())
    }

    /// A sum that must be whole, and is not in the present solution.
    fn fractional(&mut self, depth: u32) -> Option<Sum> {
        let Theory { simplex, sums, integers, .. } = &*self.theory;
        let fractional = Vec::from_iter(integers.iter().filter(|&&variable| !simplex.value(variable).is_whole()));
        let variable = sums[**fractional.get(depth as usize / 2 % fractional.len().max(1))?].clone();
        if depth < PLAIN_DEPTH {
            return Some(variable);
        }
        let limited = Set::from_iter(simplex.limited());
        let is_fixed =
            |variable: &&usize| simplex.limit(**variable, Side::Lower) == simplex.limit(**variable, Side::Upper);
        let tight =
            limited.iter().filter(|variable| depth % 2 == 1 && !is_fixed(variable) && simplex.is_tight(**variable));
        let rows = Vec::from_iter(limited.iter().filter(is_fixed).chain(tight).map(|&variable| sums[variable].clone()));
        self.theory.simplex.work += 4 * (rows.len() * (rows.len() + 50)) as u64;
        Some(self.forced_fraction(rows).unwrap_or(variable))
    }

    fn is_whole(&self, sum: &Sum) -> bool {
        let mut total = Point::ZERO;
        sum.summands().for_each(|(lit, factor)| total.add_times(&factor.into(), &self.theory.value(lit.node())));
        total.is_whole()
    }

    fn forced_fraction(&self, mut rows: Vec<Sum>) -> Option<Sum> {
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
                if others.is_empty() && !self.is_whole(&column(&columns, *least)) {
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
