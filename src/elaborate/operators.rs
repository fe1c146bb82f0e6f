//! The typing of operators, and the spellings that are refused because they are easily misread.

use super::meaning::{Meaning, Traits, describe};
use super::misuse::Misuse;
use super::types::near_literal;
use super::{Elaborator, Fallible, each};
use crate::logic::{Integer, Name, Op, Rational, Span, Term, Type, Value};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{Expr, Ident, Kind};

/// How many values a divisor of `/` may have, if it is not a constant.
const MAX_DIVISORS: usize = 4096;

fn is_connective(op: &Op) -> bool {
    matches!(op, Op::And | Op::Or | Op::Implies | Op::Iff | Op::Outlasts)
}

/// The `always p` or `eventually p`, with `p` bare, in which the text of an expression ends.
fn open_ending(expr: &Expr) -> Option<&Expr> {
    let (Kind::Op(op), Some(last)) = (&expr.kind, expr.operands.last()) else { return None };
    match op {
        Op::Always | Op::Eventually if !matches!(last.kind, Kind::Parentheses) => Some(expr),
        _ => open_ending(last),
    }
}

/// How tightly the main operator of an expression binds, if it stands between its operands.
fn tightness(expr: &Expr) -> Option<u8> {
    Some(match &expr.kind {
        Kind::Op(Op::Iff) => 0,
        Kind::Op(Op::Implies | Op::Outlasts) => 1,
        Kind::Op(Op::Or) => 2,
        Kind::Op(Op::And) => 3,
        Kind::Op(Op::Until | Op::Unless | Op::Release | Op::Since) => 4,
        Kind::Op(Op::Eq | Op::Lt | Op::Le) | Kind::NotEqual | Kind::Greater | Kind::AtLeast | Kind::Member => 6,
        Kind::Op(Op::Add | Op::Sub) | Kind::Join => 7,
        Kind::Op(Op::Mul | Op::Div | Op::Mod) | Kind::Quotient => 8,
        _ => return None,
    })
}

impl Elaborator<'_> {
    /// `x == if c then a else b && d`: the last operator could belong to the branch, or stand outside the `if`.
    pub(super) fn refuse_loose_if(&self, expr: &Expr) -> Fallible<()> {
        let Some(choice) = expr.operands.last().filter(|last| matches!(last.kind, Kind::Op(Op::If))) else {
            return Ok(());
        };
        let mut branch = choice;
        while let (Kind::Op(Op::If), [_, _, otherwise]) = (&branch.kind, &branch.operands[..]) {
            branch = otherwise;
        }
        if tightness(branch).is_none_or(|inner| inner > tightness(expr).unwrap_or(5)) {
            return Ok(());
        }
        let error = Diagnostic::error("misleading", choice.span, "it is not clear where this `if` ends");
        Err(self.report(error.note("put parentheses around the `if`")))
    }

    pub(super) fn operator(&self, expr: &Expr, operands: &[Meaning]) -> Fallible<Meaning> {
        let mut traits = Traits::of(operands);
        let spans = expr.operands.iter().map(|operand| operand.span);
        let booleans = || each(operands.iter().zip(spans.clone()).map(|(operand, span)| self.boolean(operand, span)));
        let numbers = || each(operands.iter().zip(spans.clone()).map(|(operand, span)| self.numeric(operand, span)));
        let swapped = |op: Op| numbers().map(|terms| Term::new(op, &[terms[1], terms[0]]));
        let term = match &expr.kind {
            Kind::Prime => {
                let primed = |leaf: &Meaning| {
                    let (term, traits) = (self.scalar(leaf, expr.span)?, leaf.traits());
                    // A name such as `plc.scanned` stands for a formula of the step before.
                    let is_a_name = *term.op() == Op::Prev && !traits.temporal;
                    Ok(Meaning::Scalar(
                        if is_a_name { term.operands()[0] } else { term.next() },
                        Traits { misuse: Misuse::of_operator(&Op::Next, &[(term, traits.misuse)]), ..traits },
                    ))
                };
                return operands[0].map(&mut { primed });
            }
            Kind::Op(Op::Eq) => self.equal(&operands[0], &operands[1], expr.span)?,
            Kind::NotEqual => self.equal(&operands[0], &operands[1], expr.span)?.negated(),
            Kind::Member => {
                let others = operands.iter().zip(spans.clone()).skip(1);
                Term::any(each(others.map(|(other, span)| self.equal(&operands[0], other, span)))?)
            }
            Kind::Greater => swapped(Op::Lt)?,
            Kind::AtLeast => swapped(Op::Le)?,
            Kind::Negate => Term::new(Op::Sub, &[Term::int(0), numbers()?[0]]),
            Kind::Op(op @ (Op::Lt | Op::Le | Op::Add | Op::Sub)) => Term::new(op.clone(), &numbers()?),
            Kind::Op(Op::Mul | Op::Div | Op::Mod) | Kind::Quotient => {
                let (term, misuse) = self.product(expr, &numbers()?)?;
                traits.misuse = Misuse::either(traits.misuse, misuse);
                term
            }
            Kind::Op(Op::Next) if operands[0].terms().iter().any(|term| *term.ty() != Type::Bool) => {
                let error = Diagnostic::error("type", expr.span, "`next` applies to a formula, not to a value");
                return Err(self.report(error.note("write `x'` for the next value of `x`")));
            }
            Kind::Op(op) => {
                let terms = booleans()?;
                if is_connective(op) && !operands[1].traits().temporal {
                    self.refuse_loose_always(expr)?;
                }
                traits.temporal |= op.is_future() || op.is_past() || *op == Op::Next;
                let misuses = operands.iter().map(|operand| operand.traits().misuse);
                traits.misuse = traits
                    .misuse
                    .and_then(|_| Misuse::of_operator(op, &Vec::from_iter(terms.iter().copied().zip(misuses))));
                Term::new(op.clone(), &terms)
            }
            _ => return self.fail("syntax", expr.span, "this is not an expression"),
        };
        Ok(Meaning::Scalar(term, traits))
    }

    fn refuse_loose_always(&self, expr: &Expr) -> Fallible<()> {
        let Some(loose) = open_ending(&expr.operands[0]) else { return Ok(()) };
        let p = loose.operands[0].span;
        let word = self.text(Span { end: p.start, ..loose.span }).trim();
        let (p, rest) = (self.text(p), self.text(Span { start: p.end, ..expr.span }));
        let span = Span { end: expr.span.end, ..loose.span };
        let error = Diagnostic::error("misleading", span, format!("it is not clear how far `{word}` reaches"));
        Err(self.report(error.note(format!("write `{word} ({p}{rest})` or `({word} {p}){rest}`"))))
    }

    fn equal(&self, left: &Meaning, right: &Meaning, span: Span) -> Fallible<Term> {
        let pairs = match (left, right) {
            (Meaning::Scalar(..), Meaning::Array(..)) => self.pair_up(right, left, span)?,
            (Meaning::Part(_), _) => {
                return self.fail("type", span, "a part cannot be compared: name one of its signals");
            }
            _ => self.pair_up(left, right, span)?,
        };
        let equation = |(a, b): (Term, Term)| {
            let comparable = match (a.ty(), b.ty()) {
                (Type::Enum(these), Type::Enum(those)) => self.related(these, those),
                (one, other) => one.join(other).is_some(),
            };
            if comparable {
                return Ok(a.equals(b));
            }
            let message = format!("{} cannot be compared with {}", describe(a.ty()), describe(b.ty()));
            Err(self.report(Diagnostic::error("type", span, message).notes(near_literal(a, b))))
        };
        Ok(Term::all(each(pairs.into_iter().map(equation))?))
    }

    /// Whether some enumeration has literals of both.
    fn related(&self, these: &[Name], those: &[Name]) -> bool {
        let meets = |literals: &[Ident], names: &[Name]| {
            names.iter().any(|name| literals.iter().any(|literal| literal.text == **name))
        };
        let mut enumerations = self.scopes.values().flat_map(|scope| &scope.enumerations);
        these.iter().any(|name| those.contains(name))
            || enumerations.any(|literals| meets(literals, these) && meets(literals, those))
    }

    /// `*`, `/`, `div` and `mod`. Where a divisor is 0, the nearest other value stands for it.
    fn product(&self, expr: &Expr, operands: &[Term]) -> Fallible<(Term, Option<Misuse>)> {
        let settled = |term: Term| term.constant().map_or(term, |value| Term::of(&value, term.ty()));
        let (a, b) = (settled(operands[0]), settled(operands[1]));
        let multiplies = matches!(expr.kind, Kind::Op(Op::Mul));
        let constant = b.as_value().is_some() || (multiplies && a.as_value().is_some());
        if !(constant || (a.ty().is_finite() && b.ty().is_finite())) {
            let needed = if multiplies { "one factor" } else { "the divisor" };
            let error = Diagnostic::error("nonlinear", expr.span, "this is not linear");
            return Err(self.report(error.note(format!("{needed} must be a constant, or both sides of finite types"))));
        }
        let (zero, divisor) = (Value::Number(Rational::ZERO), expr.operands[1].span);
        let can_be_zero =
            !multiplies && (b.as_value() == Some(zero.clone()) || (b.ty().is_finite() && b.ty().contains(&zero)));
        let misuse = can_be_zero.then(|| self.bad_divisor(b, divisor)).flatten();
        let by = |b: Term| match &expr.kind {
            Kind::Op(op) => Term::fold(op.clone(), &[a, b])
                .or_else(|_| self.fail("type", expr.span, "`div` and `mod` apply to integers: divide reals with `/`")),
            _ => self.quotient(a, b, divisor),
        };
        let (above, below) =
            (|| by(Term::new(Op::Max, &[b, Term::int(1)])), || by(Term::new(Op::Min, &[b, Term::int(-1)])));
        let term = match b.ty() {
            _ if !can_be_zero => by(b)?,
            Type::Range(low, _) if *low < Integer::ZERO => {
                Term::new(Op::If, &[Term::new(Op::Lt, &[b, Term::int(0)]), below()?, above()?])
            }
            _ => above()?,
        };
        Ok((term, misuse))
    }

    /// `a / b` is a product with a constant, for each value that `b` can have.
    fn quotient(&self, a: Term, b: Term, span: Span) -> Fallible<Term> {
        let Some(divisors) = b.as_value().map(|value| vec![value]).or_else(|| b.ty().values(MAX_DIVISORS)) else {
            return self.fail("limit", span, format!("this divisor can have more than {MAX_DIVISORS} values"));
        };
        let case = |value: &Value| {
            let inverse = Rational::ONE / value.as_number()?;
            Some((b.equals(Term::of(value, b.ty())), Term::new(Op::Mul, &[a, Term::new(Op::Real(inverse), &[])])))
        };
        let cases = divisors.iter().filter_map(case);
        let chosen = cases.reduce(|(_, otherwise), (when, then)| (when, Term::new(Op::If, &[when, then, otherwise])));
        chosen.map_or_else(|| self.fail("type", span, "this divisor has no value"), |(_, term)| Ok(term))
    }
}
