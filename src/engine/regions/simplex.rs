//! Decides a few linear bounds over the reals from scratch, by the simplex method on a dense table.
//!
//! Each bound gets a slack variable, which must be at most 0. A strict bound keeps an infinitesimal distance. The
//! rows have whole numbers: machine words at first, and numbers of any size if those overflow.

use crate::engine::arithmetic::{Inequality, Linear, Number, Point};
use crate::kernel::Lit;
use crate::logic::{Integer, Rational};
use dashu_base::Gcd;
use std::cell::Cell;

thread_local! {
    /// What this thread has spent on linear programs, in the unit of the engines' work.
    pub static WORK: Cell<u64> = const { Cell::new(0) };
}

/// In the order of the nodes. One that is absent is 0.
pub struct Solution(Vec<(Lit, Point)>);

impl Solution {
    pub fn value(&self, sum: &Linear) -> Point {
        sum.at(|lit| self.0.binary_search_by_key(&lit, |each| each.0).map_or(Point::ZERO, |at| self.0[at].1.clone()))
    }

    /// Whether the bound holds, and would with any smaller infinitesimal.
    pub fn satisfies(&self, bound: &Inequality) -> bool {
        self.value(&bound.sum).meets(bound.strict)
    }
}

/// An operation gives `None` if it overflows.
trait Whole: Clone + Ord + From<i8> {
    const COST: u64;
    /// The number must be whole.
    fn of(number: &Number) -> Option<Self>;
    fn number(&self) -> Number;
    /// `a * b - c * d`
    fn cross(a: &Self, b: &Self, c: &Self, d: &Self) -> Option<Self>;
    /// May divide by what they have in common. The last is positive.
    fn reduce(row: &mut [Self]);
}

impl Whole for i64 {
    const COST: u64 = 1;

    fn of(number: &Number) -> Option<i64> {
        if let Number::Small(whole, _) = number { Some(*whole) } else { None }
    }

    fn number(&self) -> Number {
        i32::try_from(*self).map_or_else(|_| Number::from(&Rational::from(*self)), Number::from)
    }

    fn cross(a: &i64, b: &i64, c: &i64, d: &i64) -> Option<i64> {
        a.checked_mul(*b)?.checked_sub(c.checked_mul(*d)?)
    }

    fn reduce(row: &mut [i64]) {
        // Division is slow, and small numbers are in no danger.
        if row.last().is_some_and(|&below| below < 1 << 10) {
            return;
        }
        let mut common = 0_u64;
        for entry in row.iter().rev().filter(|&&entry| entry != 0) {
            common = common.gcd(entry.unsigned_abs());
            if common == 1 {
                return;
            }
        }
        row.iter_mut().filter(|entry| **entry != 0).for_each(|entry| *entry /= common as i64);
    }
}

impl Whole for Integer {
    const COST: u64 = 100;

    fn of(number: &Number) -> Option<Integer> {
        Some(Rational::from(number).into_parts().0)
    }

    fn number(&self) -> Number {
        Number::from(&Rational::from(self.clone()))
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
    nodes: Vec<Lit>,
    columns: Vec<usize>,
    rows: Vec<usize>,
    entries: Vec<N>,
    is_solvable: bool,
}

impl<N: Whole> Table<N> {
    fn new(bounds: &[&Inequality]) -> Option<Table<N>> {
        let mut nodes = Vec::from_iter(bounds.iter().flat_map(|bound| &bound.sum.terms).map(|term| term.0));
        nodes.sort_unstable();
        nodes.dedup();
        let (count, width) = (nodes.len(), nodes.len() + 3);
        let mut entries = vec![N::from(0); bounds.len() * width];
        for (row, Inequality { sum, strict }) in entries.chunks_exact_mut(width).zip(bounds) {
            let numbers = sum.terms.iter().map(|term| &term.1).chain([&sum.constant]);
            let scale = &Number::ONE / &numbers.fold(Number::ONE, |unit, number| unit.common_unit(number));
            for (lit, factor) in &sum.terms {
                row[nodes.binary_search(lit).ok()?] = N::of(&(factor * &scale))?;
            }
            (row[count], row[count + 1], row[count + 2]) =
                (N::of(&(&sum.constant * &scale))?, N::from(i8::from(*strict)), N::from(1));
        }
        let (columns, rows) = ((0..count).collect(), (count..count + bounds.len()).collect());
        Table { nodes, columns, rows, entries, is_solvable: true }.solved()
    }

    fn row(&self, at: usize) -> &[N] {
        &self.entries[at * (self.nodes.len() + 3)..][..self.nodes.len() + 3]
    }

    fn solved(mut self) -> Option<Table<N>> {
        let (count, zero, one) = (self.nodes.len(), N::from(0), N::from(1));
        // Always the first candidate, which is Bland's rule against cycling.
        loop {
            WORK.set(WORK.get() + N::COST * (4 + self.entries.len() as u64 / 16));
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
                return Some(Table { is_solvable: false, ..self });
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

    fn solution(self) -> Option<Solution> {
        let count = self.nodes.len();
        let entry = |at: usize, place: usize| &self.row(at)[place].number() / &self.row(at)[count + 2].number();
        let value = |at: usize| {
            Some((*self.nodes.get(self.rows[at])?, Point { number: entry(at, count), nudge: entry(at, count + 1) }))
        };
        let mut values = self.is_solvable.then(|| Vec::from_iter((0..self.rows.len()).filter_map(value)))?;
        values.sort_unstable_by_key(|each| each.0);
        Some(Solution(values))
    }
}

fn in_full(bounds: &[&Inequality]) -> Table<Integer> {
    Table::new(bounds).expect("numbers of any size do not overflow")
}

pub fn solve(bounds: &[Inequality]) -> Option<Solution> {
    let bounds = &Vec::from_iter(bounds);
    WORK.set(WORK.get() + 10);
    Table::<i64>::new(bounds).map_or_else(|| in_full(bounds).solution(), Table::solution)
}

pub fn is_solvable<'a>(bounds: impl IntoIterator<Item = &'a Inequality>) -> bool {
    let bounds = &Vec::from_iter(bounds);
    Table::<i64>::new(bounds).map_or_else(|| in_full(bounds).is_solvable, |table| table.is_solvable)
}
