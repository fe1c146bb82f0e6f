//! The standard functions, and the operators that are written for them.

use super::statements::Context;
use super::values::{Scalar, Value};
use super::variables::Place;
use super::{Flag, Scan};
use crate::front::plc::Vendor;
use crate::front::plc::tree::Expr;
use crate::front::terms::{
    and, at_most, below, equal, first_of, minus, number_of, one_if, or, plus, real, times, truncated, wrapped,
};
use crate::front::{Read, fail};
use crate::logic::{Integer, Op, Rational, Span, Term, Type};

/// Functions that change nothing, and whose results are not followed.
const NOT_FOLLOWED: &str =
    "SQRT LN LOG EXP SIN COS TAN ASIN ACOS ATAN EXPT TRUNC LEN LEFT RIGHT MID CONCAT INSERT DELETE REPLACE FIND SIZEOF";
const REAL_ARITHMETIC: &str = "arithmetic on a REAL is not followed";

fn power(base: u32, exponent: usize) -> Term {
    Term::int(Integer::from(base).pow(exponent))
}

fn digit(number: Term, base: u32, place: usize) -> Term {
    Term::new(Op::Mod, &[Term::new(Op::Div, &[number, power(base, place)]), Term::int(base)])
}

/// A bit of a number in two's complement.
pub fn bit(number: Term, place: usize) -> Term {
    equal(digit(number, 2, place), Term::int(1))
}

fn from_digits(digits: impl Iterator<Item = Term>, base: u32) -> Term {
    digits.enumerate().map(|(place, digit)| times(digit, power(base, place))).reduce(plus).unwrap_or(Term::int(0))
}

fn connect(name: &str, a: Term, b: Term) -> Term {
    match name {
        "AND" => and(a, b),
        "OR" => or(a, b),
        _ => equal(a, b).negated(),
    }
}

fn first_unknown(values: &[Value]) -> Option<Value> {
    values.iter().find(|value| matches!(value, Value::Unknown(..))).cloned()
}

impl<'p> Scan<'p> {
    pub(super) fn operator(&mut self, at: &mut Context<'p>, name: &str, operands: &[Expr], span: Span) -> Read<Value> {
        if let ("AND_THEN" | "OR_ELSE", [first, second]) = (name, operands) {
            let (first, is_and) = (self.condition(at, first)?, name == "AND_THEN");
            let second = self
                .when(if is_and { first } else { first.negated() }, |scan| scan.condition(at, second))?
                .unwrap_or(first);
            return Ok(Value::truth(if is_and { and(first, second) } else { or(first, second) }));
        }
        let mut values: Vec<Value> = Vec::new();
        for operand in operands {
            values.push(match values.first() {
                Some(Value::Of(_, ty)) => self.evaluate_for(at, operand, &Place::Cell(0, ty.clone()))?,
                _ => self.evaluate(at, operand)?,
            });
        }
        self.function(name, &values, span)?
            .map_or_else(|| fail("type", span, format!("`{name}` does not apply to these values")), Ok)
    }

    /// `None` if no standard function has this name and so many arguments.
    pub(super) fn function(&mut self, name: &str, values: &[Value], span: Span) -> Read<Option<Value>> {
        let name = name
            .strip_suffix("TIME")
            .filter(|start| ["ADD_", "SUB_", "MUL", "DIV", "MUL_", "DIV_"].contains(start))
            .map_or(name, |start| &start[..3]);
        Ok(Some(match (name, values) {
            ("ADR" | "REF" | "ADRINST" | "__NEW", _) => {
                return fail("unsupported", span, "taking the address of a variable cannot be read");
            }
            ("MOVE", [value]) => value.clone(),
            ("NEG", [Value::Of(number, ty @ (Scalar::Real(_) | Scalar::Time))]) => {
                Value::Of(minus(real(0), *number), ty.clone())
            }
            ("NEG", [value]) => self.arithmetic("SUB", &Value::Of(Term::int(0), Scalar::AnyInt), value, span)?,
            ("ABS", [Value::Of(number, ty)]) if number.ty().is_number() => {
                Value::Of(ty.wrap(Term::new(Op::Abs, &[*number])), ty.clone())
            }
            ("ADD" | "MUL" | "SUB" | "DIV" | "MOD", [first, rest @ ..]) if !rest.is_empty() => {
                rest.iter().try_fold(first.clone(), |left, right| self.arithmetic(name, &left, right, span))?
            }
            ("NOT", [Value::Of(truth, Scalar::Bool)]) => Value::truth(truth.negated()),
            ("NOT", [Value::Of(number, Scalar::AnyInt)]) if number.ty().fits(&Type::Range(0.into(), 1.into())) => {
                Value::truth(equal(*number, Term::int(0)))
            }
            ("NOT", [Value::Of(number, ty)]) if ty.is_integer() => {
                Value::Of(ty.wrap(minus(Term::int(-1), *number)), ty.clone())
            }
            ("NOT" | "ABS", [unknown @ Value::Unknown(..)]) => unknown.clone(),
            ("AND" | "OR" | "XOR", [_, _, ..]) => self.bitwise(name, values, span)?,
            ("EQ" | "NE" | "LT" | "GT" | "LE" | "GE", [_, _, ..]) => self.compare(name, values, span)?,
            ("SEL", [condition, otherwise, then]) => {
                let condition = self.convert(condition, &Scalar::Bool, span)?;
                self.either(condition, then, otherwise, span)?
            }
            ("MAX" | "MIN", [first, rest @ ..]) => rest.iter().try_fold(first.clone(), |best, other| {
                let better =
                    self.compare(if name == "MAX" { "GT" } else { "LT" }, &[other.clone(), best.clone()], span)?;
                if let Value::Of(better, _) = better { self.either(better, other, &best, span) } else { Ok(better) }
            })?,
            ("LIMIT", [least, value, most]) => {
                let raised = self.function("MAX", &[value.clone(), least.clone()], span)?;
                return self.function("MIN", &Vec::from_iter(raised.into_iter().chain([most.clone()])), span);
            }
            ("MUX", [selector, choices @ .., last]) => {
                let index = self.convert(selector, &Scalar::AnyInt, span)?;
                let pick = |otherwise: Value, (at, choice): (usize, &Value)| {
                    self.either(equal(index, Term::int(at)), choice, &otherwise, span)
                };
                let chosen = choices.iter().enumerate().rev().try_fold(last.clone(), pick)?;
                let inside = and(at_most(Term::int(0), index), at_most(index, Term::int(choices.len())));
                self.raise(Flag::OutOfBounds, inside.negated());
                self.watch(
                    "index-out-of-bounds",
                    span,
                    "the selector of this `MUX` can be outside its inputs".into(),
                    inside.negated(),
                    false,
                );
                self.defined_if(inside, chosen, span)
            }
            ("SHL" | "SHR" | "ROL" | "ROR", [value, count]) => self.shift(name, value, count, span)?,
            _ if NOT_FOLLOWED.split(' ').any(|known| known == name) => {
                Value::unknown(span, format!("`{name}` is not followed"))
            }
            (_, [value]) if name.contains("TO_") => return self.conversion(name, value, span),
            _ => return Ok(None),
        }))
    }

    fn divisor_must_not_be_zero(&mut self, divisor: Term, result: Value, span: Span) -> Value {
        let is_zero = equal(divisor, Term::int(0));
        self.raise(Flag::DividedByZero, is_zero);
        self.watch("division-by-zero", span, "this can divide by zero".into(), is_zero, false);
        self.defined_if(is_zero.negated(), result, span)
    }

    fn arithmetic(&mut self, name: &str, left: &Value, right: &Value, span: Span) -> Read<Value> {
        let pair = [left.clone(), right.clone()];
        let (&Value::Of(a, ref one), &Value::Of(b, ref other)) = (left, right) else {
            return first_unknown(&pair).map_or_else(|| fail("type", span, "arithmetic needs numbers"), Ok);
        };
        let (is_real, constant) = (
            |ty: &Scalar| matches!(ty, Scalar::Real(_)),
            |term: Term| number_of(term).filter(|number| name != "DIV" || !number.is_zero()),
        );
        match (name, one, other) {
            ("MUL", _, Scalar::Time) if *one != Scalar::Time => return self.arithmetic(name, right, left, span),
            ("MUL" | "DIV", Scalar::Time, _) if b.ty().is_number() && *other != Scalar::Time => {
                return Ok(match (constant(b), number_of(a)) {
                    (Some(factor), _) => Value::Of(
                        times(a, real(if name == "DIV" { Rational::ONE / factor } else { factor })),
                        Scalar::Time,
                    ),
                    (None, Some(_)) if name == "MUL" => Value::Of(times(a, b), Scalar::Time),
                    _ => self.divisor_must_not_be_zero(
                        if name == "DIV" { b } else { Term::int(1) },
                        Value::unknown(span, "this product with a TIME is not linear"),
                        span,
                    ),
                });
            }
            ("ADD" | "SUB", Scalar::Time, Scalar::Time) => {
                return Ok(Value::Of(if name == "ADD" { plus(a, b) } else { minus(a, b) }, Scalar::Time));
            }
            _ if is_real(one) || is_real(other) => {
                let literals = number_of(a)
                    .zip(constant(b))
                    .filter(|_| [one, other].iter().all(|ty| matches!(ty, Scalar::Real(0) | Scalar::AnyInt)));
                return Ok(match (name, literals) {
                    ("ADD", Some((a, b))) => Value::Of(real(a + b), Scalar::Real(0)),
                    ("SUB", Some((a, b))) => Value::Of(real(a - b), Scalar::Real(0)),
                    ("MUL", Some((a, b))) => Value::Of(real(a * b), Scalar::Real(0)),
                    ("DIV", Some((a, b))) => Value::Of(real(a / b), Scalar::Real(0)),
                    ("DIV", None) => self.divisor_must_not_be_zero(b, Value::unknown(span, REAL_ARITHMETIC), span),
                    _ => Value::unknown(span, REAL_ARITHMETIC),
                });
            }
            _ => {}
        }
        let Some((terms, ty)) = self.alike(&pair, span)?.filter(|alike| alike.1.is_integer()) else {
            return fail(
                "type",
                span,
                format!("there is no such arithmetic on {} and {}", one.describe(), other.describe()),
            );
        };
        let (a, b) = (terms[0], terms[1]);
        let exact = match name {
            "ADD" => plus(a, b),
            "SUB" => minus(a, b),
            "MUL" => times(a, b),
            "DIV" => truncated(a, b).0,
            _ => truncated(a, b).1,
        };
        if exact.has_huge_numbers() {
            return fail("limit", span, "this number takes more than a million bits");
        }
        let result = Value::Of(ty.wrap(exact), ty);
        Ok(if matches!(name, "DIV" | "MOD") { self.divisor_must_not_be_zero(b, result, span) } else { result })
    }

    fn bitwise(&mut self, name: &str, values: &[Value], span: Span) -> Read<Value> {
        let Some((terms, ty)) = self.alike(values, span)? else {
            return Ok(first_unknown(values).unwrap_or(Value::List(Vec::new())));
        };
        let joined =
            |terms: Vec<Term>| terms.into_iter().reduce(|a, b| connect(name, a, b)).unwrap_or(Term::truth(false));
        let bits = match ty {
            Scalar::Bool => return Ok(Value::truth(joined(terms))),
            Scalar::Int { bits, .. } => bits,
            Scalar::AnyInt => 64,
            _ => return fail("type", span, format!("`{name}` does not apply to {}", ty.describe())),
        };
        let word =
            from_digits((0..bits).map(|place| one_if(joined(terms.iter().map(|&term| bit(term, place)).collect()))), 2);
        Ok(Value::Of(ty.wrap(word), ty))
    }

    pub(super) fn compare(&mut self, name: &str, values: &[Value], span: Span) -> Read<Value> {
        if let Some(unknown) = first_unknown(values) {
            return Ok(unknown);
        }
        let Some((mut terms, ty)) = self.alike(values, span)? else {
            return fail("type", span, "arrays and structures cannot be compared");
        };
        if !matches!(name, "EQ" | "NE") && !terms[0].ty().is_number() {
            let number = |term: Term| {
                if ty == Scalar::Bool {
                    Ok(one_if(term))
                } else {
                    self.convert(&Value::Of(term, ty.clone()), &Scalar::AnyInt, span)
                }
            };
            terms = terms.into_iter().map(number).collect::<Read<_>>()?;
        }
        let holds = |pair: &[Term]| match name {
            "EQ" => equal(pair[0], pair[1]),
            "NE" => equal(pair[0], pair[1]).negated(),
            "LT" => below(pair[0], pair[1]),
            "GT" => below(pair[1], pair[0]),
            "LE" => at_most(pair[0], pair[1]),
            _ => at_most(pair[1], pair[0]),
        };
        Ok(Value::truth(Term::all(terms.windows(2).map(holds))))
    }

    fn shift(&mut self, name: &str, value: &Value, count: &Value, span: Span) -> Read<Value> {
        let (number, ty, bits) = match value {
            Value::Of(number, ty @ Scalar::Int { bits, .. }) => (*number, ty, *bits),
            Value::Of(number, ty @ Scalar::AnyInt) if name.starts_with('S') => (*number, ty, 64),
            Value::Unknown(..) => return Ok(value.clone()),
            _ => return fail("type", span, format!("`{name}` needs an integer of a known width")),
        };
        let (count, unsigned) = (
            self.convert(count, &Scalar::AnyInt, span)?,
            wrapped(number, &Integer::ZERO, &((Integer::ONE << bits) - 1)),
        );
        let (left, right) =
            (|by: usize| times(unsigned, power(2, by)), |by: usize| Term::new(Op::Div, &[unsigned, power(2, by)]));
        let shifted = |by: usize| match name {
            "SHL" => left(by),
            "SHR" => right(by),
            "ROL" => plus(left(by), right(bits - by)),
            _ => plus(right(by), left(bits - by)),
        };
        let possible =
            (0..bits).map(|by| (equal(count, Term::int(by)), by)).filter(|case| case.0 != Term::truth(false));
        let result =
            Value::Of(first_of(possible.map(|(when, by)| (when, ty.wrap(shifted(by)))), Term::int(0)), ty.clone());
        let inside = and(at_most(Term::int(0), count), below(count, Term::int(bits)));
        self.either(
            inside,
            &result,
            &Value::unknown(span, "vendors differ on a shift by the whole width or more"),
            span,
        )
    }

    fn conversion(&mut self, name: &str, value: &Value, span: Span) -> Read<Option<Value>> {
        let Some((from, to)) = name.rsplit_once("TO_") else { return Ok(None) };
        let (from, source) = (from.trim_end_matches('_'), Scalar::named(from.trim_end_matches('_')));
        let is_known = |word: &str| {
            word.is_empty()
                || word.split('_').all(|part| {
                    Scalar::named(part).is_some()
                        || "BCD STRING WSTRING DATE DT TOD ANY".split(' ').any(|other| other == part)
                })
        };
        let value = match source {
            _ if !is_known(from) || !is_known(to) => return Ok(None),
            Some(ty) if !matches!(value, Value::Unknown(..)) => Value::Of(self.convert(value, &ty, span)?, ty),
            _ => value.clone(),
        };
        let Value::Of(term, own) = &value else { return Ok(Some(value)) };
        let target = Scalar::named(to.trim_start_matches("BCD_")).or((to == "BCD").then_some(Scalar::AnyInt));
        let digits = if let Scalar::Int { bits, .. } = own { bits / 4 } else { 16 };
        // matiec counts a TIME in seconds where it becomes a number, and the others in milliseconds.
        let unit = Rational::ONE / Rational::from(if self.dialect.vendor == Vendor::OpenPlc { 1 } else { 1000 });
        let Some(target) = target else { return Ok(Some(Value::unknown(span, "strings and dates are not followed"))) };
        let converted = match (own, &target) {
            _ if own.is_integer() && from.ends_with("BCD") => {
                target.wrap(from_digits((0..digits).map(|place| digit(*term, 16, place)), 10))
            }
            _ if own.is_integer() && to.starts_with("BCD") => {
                target.wrap(from_digits((0..digits).map(|place| digit(*term, 10, place)), 16))
            }
            (Scalar::Bool, Scalar::Bool) | (Scalar::Time, Scalar::Time) => *term,
            (Scalar::Bool, _) => {
                return self.conversion(&format!("TO_{to}"), &Value::Of(one_if(*term), Scalar::AnyInt), span);
            }
            (Scalar::Int { .. } | Scalar::AnyInt | Scalar::Real(_) | Scalar::Time, Scalar::Bool) => {
                equal(*term, Term::int(0)).negated()
            }
            (Scalar::Int { .. } | Scalar::AnyInt, Scalar::Time) => times(*term, real(unit)),
            (Scalar::Time, _) | (Scalar::Real(_), Scalar::Int { .. } | Scalar::Time) => {
                let whole = number_of(*term)
                    .map(|number| if *own == Scalar::Time { number / unit } else { number })
                    .filter(|number| number.is_int() && target.is_integer());
                let Some(whole) = whole else {
                    return Ok(Some(Value::unknown(span, format!("the rounding of `{name}` is not followed"))));
                };
                target.wrap(Term::int(whole.floor()))
            }
            _ => self.convert(&value, &target, span)?,
        };
        Ok(Some(Value::Of(converted, target)))
    }
}
