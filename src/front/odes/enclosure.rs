//! Encloses the solution of `x' = A x + b` between linear bounds, in exact arithmetic.
//!
//! In time d, x changes by Ψ(d) times its rate at the start, where Ψ(d) is the integral of exp(A s) from 0 to d. For
//! a time within h of m, each entry of Ψ(d) lies within that of |exp(A m)| · Ψ'(h) of Ψ(m), where Ψ' is Ψ for |A|.
//! The series are cut off where a geometric series bounds the rest.

use crate::logic::terms::{at_most, number_of, or, real};
use crate::logic::{Map, Op, Rational, Term, subterms};
use dashu_base::Abs;

/// The largest norm of A times the cycle time.
const MAX_NORM: u32 = 50;
/// Entries are rounded to multiples of one over this, and the error is added to the radius.
const GRID: u64 = 1_000_000;

type Matrix = Vec<Vec<Rational>>;

pub struct Linear {
    /// Each variable, and its rate.
    rates: Vec<(Term, Term)>,
    matrix: Matrix,
}

fn entries(size: usize, entry: impl Fn(usize, usize) -> Rational) -> Matrix {
    (0..size).map(|row| (0..size).map(|column| entry(row, column)).collect()).collect()
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    entries(a.len(), |row, column| (0..a.len()).fold(Rational::ZERO, |sum, at| sum + &a[row][at] * &b[at][column]))
}

/// exp(A t) and Ψ(t), and a bound on the error of each of their entries.
fn series(matrix: &Matrix, time: &Rational) -> Option<(Matrix, Matrix, Rational)> {
    let size = matrix.len();
    let norm =
        matrix.iter().map(|row| row.iter().fold(Rational::ZERO, |sum, entry| sum + entry.clone().abs())).max()? * time;
    let (mut term, mut exponential, mut integral) = (
        entries(size, |row, column| u8::from(row == column).into()),
        entries(size, |_, _| Rational::ZERO),
        entries(size, |_, _| Rational::ZERO),
    );
    let (mut bound, mut count) = (Rational::ONE, Rational::ZERO);
    (norm <= MAX_NORM.into()).then_some(())?;
    // `term` is (A t)^k / k!, and `bound` bounds its entries. From k = 2 norm on, each bound is at most half the last.
    while count < &norm * Rational::from(2) || &bound * Rational::from(GRID * GRID) > Rational::ONE {
        count += Rational::ONE;
        exponential = entries(size, |row, column| &exponential[row][column] + &term[row][column]);
        integral = entries(size, |row, column| &integral[row][column] + &term[row][column] * time / &count);
        let next = product(&term, matrix);
        (term, bound) = (entries(size, |row, column| &next[row][column] * time / &count), bound * &norm / &count);
    }
    Some((exponential, integral, bound * Rational::from(2) * time.clone().max(Rational::ONE)))
}

impl Linear {
    pub fn of(rates: &Map<Term, [Term; 2]>) -> Option<Linear> {
        let is_linear = |term: &Term| match term.view() {
            (Op::Mul, operands) => operands.iter().any(|factor| !factor.has_variables()),
            (op, _) => matches!(op, Op::Add | Op::Sub | Op::Int(_) | Op::Real(_)) || rates.contains_key(term),
        };
        (rates.values().all(|rates| rates[0] == rates[1])
            && subterms(rates.values().map(|rates| rates[0])).iter().all(is_linear))
        .then_some(())?;
        let at = |rate: Term, unit: Option<&Term>| {
            number_of(rate.substitute(|term| term.as_variable().map(|_| real(u8::from(Some(&term) == unit)))).ok()?)
        };
        let row = |rates_of: &[Term; 2]| {
            rates.keys().map(|variable| Some(at(rates_of[0], Some(variable))? - at(rates_of[0], None)?)).collect()
        };
        Some(Linear {
            rates: rates.iter().map(|(&variable, rates)| (variable, rates[0])).collect(),
            matrix: rates.values().map(row).collect::<Option<_>>()?,
        })
    }

    /// What holds of a step that takes `time`, for each of so many pieces of the range of times.
    pub fn enclosure(&self, time: Term, least: &Rational, most: &Rational, pieces: usize) -> Option<Term> {
        let (size, grid, pieces) = (self.matrix.len(), Rational::from(GRID), if least == most { 1 } else { pieces });
        let half = (most - least) / Rational::from(2 * pieces);
        let (_, spread, slack) = series(&entries(size, |row, column| self.matrix[row][column].clone().abs()), &half)?;
        let spread = entries(size, |row, column| &spread[row][column] + &slack);
        let mut all = Vec::new();
        for piece in 0..pieces {
            let middle = least + &half * Rational::from(2 * piece + 1);
            let (exponential, integral, error) = series(&self.matrix, &middle)?;
            let radius =
                product(&entries(size, |row, column| exponential[row][column].clone().abs() + &error), &spread);
            let outside =
                Term::all([at_most(real(&middle - &half), time), at_most(time, real(&middle + &half))]).negated();
            for (row, &(variable, _)) in self.rates.iter().enumerate() {
                let (mut centre, mut reach) = (Term::new(Op::Sub, &[variable.next(), variable]), real(0));
                for (column, &(_, rate)) in self.rates.iter().enumerate() {
                    let rounded = Rational::from((&integral[row][column] * &grid).floor()) / &grid;
                    let wider = Rational::from(((&radius[row][column] + &error) * &grid).ceil() + 1) / &grid;
                    centre = Term::new(Op::Sub, &[centre, Term::new(Op::Mul, &[real(rounded), rate])]);
                    reach =
                        Term::new(Op::Add, &[reach, Term::new(Op::Mul, &[real(wider), Term::new(Op::Abs, &[rate])])]);
                }
                all.push(or(
                    outside,
                    Term::all([at_most(centre, reach), at_most(Term::new(Op::Sub, &[real(0), centre]), reach)]),
                ));
            }
        }
        Some(Term::all(all))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Role, Run, Type, Value};

    /// A damped rotation, whose solution is known in closed form.
    #[test]
    fn the_true_solution_is_inside_and_a_wrong_one_is_not() {
        let [x, y, time] = ["x", "y", "time"].map(|name| Term::variable(name, Type::Real, Role::Input));
        let exact = |number: f64| Rational::try_from(number).unwrap();
        let sum = |a: f64, b: f64| {
            [Term::new(Op::Add, &[Term::new(Op::Mul, &[real(exact(a)), x]), Term::new(Op::Mul, &[real(exact(b)), y])]);
                2]
        };
        let linear = Linear::of(&Map::from_iter([(x, sum(-0.25, -0.5)), (y, sum(0.5, -0.25))])).unwrap();
        let mut rng = fastrand::Rng::with_seed(1);
        for pieces in [1, 4, 16] {
            let enclosure = linear.enclosure(time.next(), &exact(0.5), &exact(2.0), pieces).unwrap();
            for _ in 0..50 {
                let (a, b, d) = (rng.f64() * 4.0 - 2.0, rng.f64() * 4.0 - 2.0, 0.5 + rng.f64() * 1.5);
                let (scale, (sin, cos)) = ((-0.25 * d).exp(), (0.5 * d).sin_cos());
                let allows = |shift: f64| {
                    let states = [[a, b, d], [scale * (a * cos - b * sin) + shift, scale * (a * sin + b * cos), d]];
                    let states = states.map(|state| state.map(|number| Value::Number(exact(number))).to_vec()).to_vec();
                    Run { variables: [x, y, time].into_iter().collect(), states, ..Run::default() }
                        .satisfies(enclosure)
                        .unwrap()
                };
                assert!(allows(0.0) && !allows(8.0 / pieces as f64), "{pieces} {a} {b} {d}");
            }
        }
    }
}
