//! Makes terms as a compiler would: what can be seen from constants and from the intervals of types is worked out.

use super::{IllTyped, Integer, Op, Rational, Term, Type, Value};

pub fn truth_of(term: Term) -> Option<bool> {
    if let Op::Bool(truth) = term.op() { Some(*truth) } else { None }
}

pub fn number_of(term: Term) -> Option<Rational> {
    match term.op() {
        Op::Int(number) => Some(number.clone().into()),
        Op::Real(number) => Some(number.clone()),
        _ => None,
    }
}

pub fn real(number: impl Into<Rational>) -> Term {
    Term::of(&Value::Number(number.into()), &Type::Real)
}

pub fn literal(name: &str) -> Term {
    Term::new(Op::Literal(name.into()), &[])
}

pub fn and(p: Term, q: Term) -> Term {
    match () {
        () if p == q => p,
        () if p == q.negated() => Term::truth(false),
        () => Term::all([p, q]),
    }
}

pub fn or(p: Term, q: Term) -> Term {
    match () {
        () if p == q => p,
        () if p == q.negated() => Term::truth(true),
        () => Term::any([p, q]),
    }
}

/// The two cases must have a type in common.
pub fn choose(condition: Term, then: Term, otherwise: Term) -> Term {
    match (truth_of(condition), truth_of(then), truth_of(otherwise)) {
        _ if then == otherwise => then,
        (Some(holds), ..) => {
            if holds {
                then
            } else {
                otherwise
            }
        }
        (_, Some(true), _) => or(condition, otherwise),
        (_, Some(false), _) => and(condition.negated(), otherwise),
        (_, _, Some(true)) => or(condition.negated(), then),
        (_, _, Some(false)) => and(condition, then),
        _ => Term::new(Op::If, &[condition, then, otherwise]),
    }
}

/// Like `Term::fold`, but one constant operand can be enough to decide `&&`, `||` or `if`.
pub fn folded(op: &Op, operands: &[Term]) -> Result<Term, IllTyped> {
    match (op, operands) {
        (Op::And, &[p, q]) => Ok(and(p, q)),
        (Op::Or, &[p, q]) => Ok(or(p, q)),
        (Op::If, &[condition, then, otherwise]) => Ok(choose(condition, then, otherwise)),
        _ => Term::fold(op.clone(), operands),
    }
}

/// The value that goes with the first condition that holds.
pub fn first_of(cases: impl IntoIterator<Item = (Term, Term), IntoIter: DoubleEndedIterator>, otherwise: Term) -> Term {
    cases.into_iter().rfold(otherwise, |otherwise, (condition, then)| choose(condition, then, otherwise))
}

pub fn ends(term: Term) -> Option<(&'static Integer, &'static Integer)> {
    if let Type::Range(low, high) = term.ty() { Some((low, high)) } else { None }
}

pub fn below(a: Term, b: Term) -> Term {
    match ends(a).zip(ends(b)) {
        Some(((_, most), (least, _))) if most < least => Term::truth(true),
        Some(((least, _), (_, most))) if least >= most => Term::truth(false),
        _ => Term::new(Op::Lt, &[a, b]),
    }
}

pub fn at_most(a: Term, b: Term) -> Term {
    truth_of(below(b, a)).map_or_else(|| Term::new(Op::Le, &[a, b]), |above| Term::truth(!above))
}

/// The two must have a type in common.
pub fn equal(a: Term, b: Term) -> Term {
    match (truth_of(a), truth_of(b), ends(a).zip(ends(b))) {
        _ if a == b => Term::truth(true),
        (Some(truth), ..) => {
            if truth {
                b
            } else {
                b.negated()
            }
        }
        (_, Some(_), _) => equal(b, a),
        (.., Some(((low, high), (least, most)))) if high < least || most < low => Term::truth(false),
        _ => a.equals(b),
    }
}

pub fn plus(a: Term, b: Term) -> Term {
    if b == Term::int(0) { a } else { Term::new(Op::Add, &[a, b]) }
}

pub fn minus(a: Term, b: Term) -> Term {
    if b == Term::int(0) { a } else { Term::new(Op::Sub, &[a, b]) }
}

pub fn times(a: Term, b: Term) -> Term {
    if b == Term::int(1) { a } else { Term::new(Op::Mul, &[a, b]) }
}

pub fn one_if(condition: Term) -> Term {
    choose(condition, Term::int(1), Term::int(0))
}

/// An integer brought into `low..high` by adding a multiple of the size of that range.
pub fn wrapped(number: Term, low: &Integer, high: &Integer) -> Term {
    if number.ty().fits(&Type::Range(low.clone(), high.clone())) {
        return number;
    }
    let (start, size) = (Term::int(low.clone()), Term::int(high - low + 1));
    plus(Term::new(Op::Mod, &[minus(number, start), size]), start)
}

/// The quotient and the remainder of integers, with the quotient cut towards 0. They mean nothing if the divisor is 0.
pub fn truncated(dividend: Term, divisor: Term) -> (Term, Term) {
    let negative = |number: Term| below(number, Term::int(0));
    let size =
        |number: Term| if negative(number) == Term::truth(false) { number } else { Term::new(Op::Abs, &[number]) };
    let signed = |flipped: Term, size: Term| choose(flipped, minus(Term::int(0), size), size);
    let by = size(divisor);
    let by = if at_most(Term::int(1), by) == Term::truth(true) { by } else { Term::new(Op::Max, &[by, Term::int(1)]) };
    let [quotient, remainder] = [Op::Div, Op::Mod].map(|op| Term::new(op, &[size(dividend), by]));
    (signed(equal(negative(dividend), negative(divisor)).negated(), quotient), signed(negative(dividend), remainder))
}

/// That at most one of the formulas holds, in a size that grows with their number and not with its square.
pub fn at_most_one(formulas: &[Term]) -> Term {
    fn with_some(formulas: &[Term]) -> (Term, Term) {
        if formulas.len() < 2 {
            return (Term::truth(true), Term::any(formulas.iter().copied()));
        }
        let (left, right) = formulas.split_at(formulas.len().div_ceil(2));
        let (left, right) = (with_some(left), with_some(right));
        (Term::all([left.0, right.0, Term::all([left.1, right.1]).negated()]), Term::any([left.1, right.1]))
    }
    with_some(formulas).0
}

/// The comparison that decides the value of a term, if there is one.
pub fn comparison(term: Term) -> Option<Term> {
    match term.view() {
        (Op::Eq | Op::Lt | Op::Le, &[a, _]) if a.ty().is_number() => Some(term),
        (Op::Min | Op::Max, &[a, b]) => Some(Term::new(Op::Le, &[a, b])),
        (Op::Abs, &[a]) => Some(Term::new(Op::Le, &[a, real(0)])),
        _ => None,
    }
}
