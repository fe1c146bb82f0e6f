//! Decides a set of linear bounds over the reals, exactly, by the simplex method of Dutertre and de Moura.
//!
//! Each bound gets a slack variable, which must be at most 0. A strict bound keeps an infinitesimal distance. The
//! rows have whole numbers: machine words at first, and numbers of any size if those overflow.

use crate::kernel::{Bound, Factor, Lit, Sum};
use crate::logic::{Integer, Map, Rational, Set};
use dashu_base::Gcd;
use std::cell::Cell;

thread_local! {
    /// What this thread has spent on linear programs, in the unit of the engines' work.
    pub static WORK: Cell<u64> = const { Cell::new(0) };
}

/// A number, and a multiple of an infinitesimal.
pub type Point = (Rational, Rational);

pub struct Solution {
    /// A variable that is absent is 0.
    values: Map<Lit, Point>,
    /// The bounds that hold with equality and pin the solution down.
    pub tight: Vec<usize>,
}

impl Solution {
    pub fn value(&self, sum: &Sum) -> Point {
        let add = |total: Rational, factor: &Rational, value: &Rational| match value {
            _ if value.is_zero() => total,
            _ if factor.is_one() => total + value,
            _ => total + factor * value,
        };
        let known = sum.summands().filter_map(|(lit, factor)| Some((factor, self.values.get(&lit)?)));
        known.fold((sum.constant.clone(), Rational::ZERO), |total, (factor, point)| {
            (add(total.0, factor, &point.0), add(total.1, factor, &point.1))
        })
    }
}

/// The factor of a node in a sum, if it has one.
pub fn factor_of(sum: &Sum, lit: Lit) -> Option<&Rational> {
    sum.summands()
        .take_while(|summand| summand.0 <= lit)
        .last()
        .filter(|summand| summand.0 == lit)
        .map(|summand| summand.1)
}

/// An operation gives `None` if it overflows.
trait Whole: Clone + Ord + From<i8> + Into<Integer> {
    const COST: u64;
    fn of(number: &Integer) -> Option<Self>;
    /// `a * b - c * d`
    fn cross(a: &Self, b: &Self, c: &Self, d: &Self) -> Option<Self>;
    /// Divides by what they have in common. The last is positive.
    fn reduce(row: &mut [Self]);
}

impl Whole for i64 {
    const COST: u64 = 1;

    fn of(number: &Integer) -> Option<i64> {
        number.try_into().ok()
    }

    fn cross(a: &i64, b: &i64, c: &i64, d: &i64) -> Option<i64> {
        a.checked_mul(*b)?.checked_sub(c.checked_mul(*d)?)
    }

    fn reduce(row: &mut [i64]) {
        let common = row
            .iter()
            .rev()
            .fold(0_u64, |common, entry| if common == 1 { 1 } else { common.gcd(entry.unsigned_abs()) });
        row.iter_mut().filter(|_| common > 1).for_each(|entry| *entry /= common as i64);
    }
}

impl Whole for Integer {
    const COST: u64 = 100;

    fn of(number: &Integer) -> Option<Integer> {
        Some(number.clone())
    }

    fn cross(a: &Integer, b: &Integer, c: &Integer, d: &Integer) -> Option<Integer> {
        Some(a * b - c * d)
    }

    fn reduce(row: &mut [Integer]) {
        let common = row.iter().rev().fold(Integer::ZERO, |common, entry| common.gcd(entry).into());
        row.iter_mut().for_each(|entry| *entry /= &common);
    }
}

/// Each row says what one variable is in terms of those of the columns, which are 0. After the factors come a constant,
/// a multiple of the infinitesimal, and a denominator. Variables are numbered with the nodes first, then the slacks.
struct Table<N> {
    nodes: Set<Lit>,
    columns: Vec<usize>,
    rows: Vec<usize>,
    entries: Vec<N>,
    /// The row that cannot be mended, if there is no solution.
    conflict: Option<usize>,
}

impl<N: Whole> Table<N> {
    fn new(bounds: &[&Bound]) -> Option<Table<N>> {
        let nodes: Set<Lit> = bounds.iter().flat_map(|bound| bound.sum.summands()).map(|summand| summand.0).collect();
        let (count, width) = (nodes.len(), nodes.len() + 3);
        let mut entries = vec![N::from(0); bounds.len() * width];
        for (row, Bound { sum, strict }) in entries.chunks_exact_mut(width).zip(bounds) {
            let fractions =
                sum.summands().map(|summand| summand.1).chain([&sum.constant]).filter(|number| !number.is_int());
            let below = fractions.fold(Integer::ONE, |below, number| {
                Integer::from(number.denominator() / (&below).gcd(number.denominator())) * below
            });
            let whole = |number: &Rational| {
                if below.is_one() {
                    N::of(number.numerator())
                } else {
                    N::of(&(&below / number.denominator() * number.numerator()))
                }
            };
            for (lit, factor) in sum.summands() {
                row[nodes.get_index_of(&lit)?] = whole(factor)?;
            }
            let below = N::of(&below)?;
            (row[count], row[count + 1], row[count + 2]) =
                (whole(&sum.constant)?, if *strict { below.clone() } else { N::from(0) }, below);
        }
        let (columns, rows) = ((0..count).collect(), (count..count + bounds.len()).collect());
        Table { nodes, columns, rows, entries, conflict: None }.solved()
    }

    fn row(&self, at: usize) -> &[N] {
        &self.entries[at * (self.nodes.len() + 3)..][..self.nodes.len() + 3]
    }

    fn solved(mut self) -> Option<Table<N>> {
        let (count, zero, one) = (self.nodes.len(), N::from(0), N::from(1));
        // Always the first candidate, which is Bland's rule against cycling.
        loop {
            WORK.set(WORK.get() + N::COST * (4 + self.entries.len() as u64 / 48));
            let is_broken = |&at: &usize| {
                self.rows[at] >= count && (&self.row(at)[count], &self.row(at)[count + 1]) > (&zero, &zero)
            };
            let Some(at) = (0..self.rows.len()).filter(is_broken).min_by_key(|&at| self.rows[at]) else {
                return Some(self);
            };
            let mut pivot = self.row(at).to_vec();
            let can_help =
                |&column: &usize| pivot[column] > zero || (self.columns[column] < count && pivot[column] != zero);
            let Some(column) = (0..count).filter(can_help).min_by_key(|&column| self.columns[column]) else {
                return Some(Table { conflict: Some(at), ..self });
            };
            // The row, solved for the variable of that column.
            let sign = N::from(if pivot[column] > zero { 1 } else { -1 });
            pivot.swap(column, count + 2);
            for (place, entry) in pivot.iter_mut().enumerate() {
                *entry = if place == column || place == count + 2 {
                    N::cross(entry, &sign, &zero, &one)
                } else {
                    N::cross(&zero, &one, entry, &sign)
                }?;
            }
            for (index, row) in
                self.entries.chunks_exact_mut(count + 3).enumerate().filter(|(_, row)| row[column] != zero)
            {
                if index == at {
                    row.clone_from_slice(&pivot);
                    continue;
                }
                let factor = N::cross(&zero, &one, &std::mem::replace(&mut row[column], zero.clone()), &one)?;
                for place in 0..count + 3 {
                    row[place] = N::cross(
                        &row[place],
                        &pivot[count + 2],
                        &factor,
                        if place == count + 2 { &zero } else { &pivot[place] },
                    )?;
                }
                N::reduce(row);
            }
            std::mem::swap(&mut self.rows[at], &mut self.columns[column]);
        }
    }

    fn outcome(self) -> Result<Solution, Vec<Factor>> {
        let count = self.nodes.len();
        let entry = |at: usize, place: usize| {
            Rational::from_parts_signed(self.row(at)[place].clone().into(), self.row(at)[count + 2].clone().into())
        };
        if let Some(at) = self.conflict {
            let factors = (0..count)
                .map(|column| (self.columns[column], -entry(at, column)))
                .chain([(self.rows[at], Rational::ONE)]);
            return Err(factors
                .filter(|each| !each.1.is_zero())
                .map(|(slack, factor)| Factor((slack - count) as u32, factor))
                .collect());
        }
        let value = |at: usize| Some((*self.nodes.get_index(self.rows[at])?, (entry(at, count), entry(at, count + 1))));
        let mut tight: Vec<usize> = self.columns.iter().filter_map(|slack| slack.checked_sub(count)).collect();
        tight.sort_unstable();
        Ok(Solution { values: (0..self.rows.len()).filter_map(value).collect(), tight })
    }
}

fn in_full(bounds: &[&Bound]) -> Table<Integer> {
    Table::new(bounds).expect("numbers of any size do not overflow")
}

/// A solution, or the factors with which the bounds add up to a falsehood.
pub fn solve(bounds: &[Bound]) -> Result<Solution, Vec<Factor>> {
    let bounds = &Vec::from_iter(bounds);
    Table::<i64>::new(bounds).map_or_else(|| in_full(bounds).outcome(), Table::outcome)
}

pub fn is_solvable<'a>(bounds: impl IntoIterator<Item = &'a Bound>) -> bool {
    let bounds = &Vec::from_iter(bounds);
    Table::<i64>::new(bounds).map_or_else(|| in_full(bounds).conflict, |table| table.conflict).is_none()
}
