//! Turns one solution of a demand into a way of solving it in many situations.
//!
//! Each unknown gets a term in place of its value: the other side of an equation that holds, or a point between its
//! nearest bounds (virtual substitution, after Loos and Weispfenning). Any terms would be sound; good ones end the
//! search early.

use crate::logic::{Map, Op, Rational, Run, Set, Term, Type, Value, variables};

/// The situations in which the demand can be met in the way that `chosen` meets it in this `situation`.
pub fn ways_like(demand: Term, unknowns: &Set<Term>, situation: &Map<Term, Term>, chosen: &Run) -> Term {
    let mut values: Map<Term, Value> =
        situation.iter().filter_map(|(term, value)| Some((*term, value.as_value()?))).collect();
    values.extend(
        unknowns
            .iter()
            .filter_map(|&term| Some((term, chosen.values(term).swap_remove(0).or_else(|| term.ty().sample())?))),
    );
    let solution = Solution { values };
    let constant = |unknown: Term| Term::of(&solution.values[&unknown], unknown.ty());
    let eliminate = |choose: &dyn Fn(Term, Term) -> Option<Term>| {
        unknowns.iter().try_fold(demand, |rest, &unknown| {
            let choice = choose(rest, unknown).unwrap_or_else(|| constant(unknown));
            let rest = rest.substitute(|term| (term == unknown).then_some(choice)).ok()?;
            Some(Term::all([rest, choice.within(unknown.ty())]))
        })
    };
    let general = eliminate(&|rest, unknown| solution.choice(rest, unknown)).filter(|&ways| solution.holds(ways));
    general.or_else(|| eliminate(&|_, _| None)).unwrap_or(Term::truth(false))
}

struct Solution {
    values: Map<Term, Value>,
}

fn mentions(term: Term, unknown: Term) -> bool {
    variables([term]).contains(&unknown)
}

impl Solution {
    fn value(&self, term: Term) -> Option<Value> {
        term.value_given(&|inner| self.values.get(&inner).cloned())
    }

    fn holds(&self, formula: Term) -> bool {
        self.value(formula) == Some(Value::Bool(true))
    }

    /// The comparisons about the unknown on which the formula's value hangs in this solution.
    fn comparisons(&self, formula: Term, unknown: Term) -> Set<Term> {
        let values = formula.values_given(&|inner| self.values.get(&inner).cloned());
        let holds = |part: Term| values[&part] == Some(Value::Bool(true));
        let mut unvisited = Set::from_iter([unknown]);
        for &term in values.keys() {
            if term.operands().iter().any(|operand| unvisited.contains(operand)) {
                unvisited.insert(term);
            }
        }
        let (mut found, mut open) = (Set::default(), vec![formula]);
        while let Some(part) = open.pop() {
            match part.view() {
                _ if !unvisited.swap_remove(&part) => {}
                (Op::And, &[p, q]) if !holds(part) => open.push(if holds(p) { q } else { p }),
                (Op::Or, &[p, q]) if holds(part) => open.push(if holds(p) { p } else { q }),
                (Op::Implies, &[p, q]) if holds(part) => open.push(if holds(p) { q } else { p }),
                (Op::If, &[condition, p, q]) => open.extend([if holds(condition) { p } else { q }, condition]),
                (Op::Eq | Op::Lt | Op::Le | Op::Iff, operands) => {
                    found.insert(part);
                    open.extend(operands.iter().rev().filter(|operand| *operand.ty() == Type::Bool));
                }
                (_, operands) => open.extend(operands.iter().rev()),
            }
        }
        found
    }

    /// `(factor, rest)` such that the term is `factor * unknown + rest`, near this solution.
    fn linear(&self, term: Term, unknown: Term) -> Option<(Rational, Term)> {
        Some(match term.view() {
            _ if term == unknown => (Rational::ONE, Term::int(0)),
            _ if !mentions(term, unknown) => (Rational::ZERO, term),
            (op @ (Op::Add | Op::Sub), &[a, b]) => {
                let (a, b) = (self.linear(a, unknown)?, self.linear(b, unknown)?);
                (if *op == Op::Add { a.0 + b.0 } else { a.0 - b.0 }, Term::new(op.clone(), &[a.1, b.1]))
            }
            (Op::Mul, &[a, b]) => {
                let (scale, other) = if a.as_value().is_some() { (a, b) } else { (b, a) };
                let (factor, rest) = self.linear(other, unknown)?;
                (factor * scale.as_value()?.as_number()?, Term::new(Op::Mul, &[scale, rest]))
            }
            (Op::If, &[condition, a, b]) => self.linear(if self.holds(condition) { a } else { b }, unknown)?,
            _ => self.linear(term.definition()?, unknown)?,
        })
    }

    fn choice(&self, demand: Term, unknown: Term) -> Option<Term> {
        let comparisons = self.comparisons(demand, unknown);
        if !unknown.ty().is_number() {
            let other_side = |comparison: &Term| {
                let sides = comparison.operands();
                let other = sides[1 - sides.iter().position(|&side| side == unknown)?];
                let choice = if self.holds(*comparison) { other } else { Term::fold(Op::Not, &[other]).ok()? };
                (!mentions(other, unknown)).then_some(choice)
            };
            return comparisons.iter().find_map(other_side);
        }
        // Each comparison changes its value where the unknown passes some point. The nearest points on either side
        // bound a stretch in which nothing changes.
        let (value, whole) = (self.values[&unknown].as_number()?, unknown.ty().is_integer());
        let mut points: Vec<(Rational, Term)> = Vec::new();
        for comparison in comparisons.iter().filter(|comparison| comparison.operands()[0].ty().is_number()) {
            let Some((factor, rest)) = self.linear(Term::new(Op::Sub, comparison.operands()), unknown) else {
                continue;
            };
            if let Some(point) = crossing(&factor, rest, whole) {
                let at = self.value(point)?.as_number()?.clone();
                if at == *value && *comparison.op() == Op::Eq {
                    return Some(point);
                }
                points.push((at, point));
            }
        }
        let below = points.iter().filter(|point| point.0 <= *value).max_by_key(|point| &point.0);
        let above = points.iter().filter(|point| point.0 > *value).min_by_key(|point| &point.0);
        let moved = |op: Op, point: Term| Term::new(op, &[point, Term::int(1)]);
        Some(match (below, above) {
            (Some((at, point)), _) if at == value => *point,
            (Some((_, low)), Some((_, high))) if !whole => {
                let half = Term::new(Op::Real(Rational::ONE / Rational::from(2)), &[]);
                Term::new(Op::Mul, &[half, Term::new(Op::Add, &[*low, *high])])
            }
            (Some((_, low)), _) => moved(Op::Add, *low),
            (None, above) => moved(Op::Sub, above?.1),
        })
    }
}

/// Where `factor * unknown + rest` is 0; rounded down if the unknown is `whole`.
fn crossing(factor: &Rational, rest: Term, whole: bool) -> Option<Term> {
    if factor.is_zero() {
        return None;
    } else if !whole {
        return Term::fold(Op::Mul, &[Term::new(Op::Real(Rational::NEG_ONE / factor), &[]), rest]).ok();
    }
    let (sign, size) = if *factor > Rational::ZERO { (-1, factor.clone()) } else { (1, -factor) };
    let dividend = Term::new(Op::Mul, &[Term::int(sign), rest]);
    if size.is_one() && rest.ty().is_integer() {
        return Some(dividend);
    }
    size.is_int().then(|| Term::fold(Op::Div, &[dividend, Term::int(size.numerator().clone())]).ok())?
}
