//! The types of IEC 61131-3, their values, and conversion between them.

use super::Scan;
use crate::front::terms::{equal, first_of, literal, number_of, real, wrapped};
use crate::front::{Read, fail};
use crate::logic::{Integer, Rational, Span, Term, Type};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    Bool,
    Int {
        bits: usize,
        signed: bool,
    },
    /// An integer that has no type yet, as a literal has none.
    AnyInt,
    /// With so many bits; with none for a literal.
    Real(usize),
    Time,
    /// Each name with its number.
    Enum(Rc<[(String, Integer)]>),
}

#[derive(Clone)]
pub enum Value {
    Of(Term, Scalar),
    /// An array, a structure or an instance.
    List(Vec<Value>),
    /// Where it comes from, and why it cannot be worked out. It becomes a guess once its type is known.
    Unknown(Span, Rc<str>),
}

impl Value {
    pub fn unknown(span: Span, why: impl Into<Rc<str>>) -> Value {
        Value::Unknown(span, why.into())
    }

    pub fn truth(term: Term) -> Value {
        Value::Of(term, Scalar::Bool)
    }
}

impl Scalar {
    pub fn named(name: &str) -> Option<Scalar> {
        let name = name.to_uppercase();
        let bits = |names: [&str; 4]| names.iter().position(|known| *known == name).map(|at| 8 << at);
        let signed = bits(["SINT", "INT", "DINT", "LINT"]).map(|bits| Scalar::Int { bits, signed: true });
        let unsigned = bits(["USINT", "UINT", "UDINT", "ULINT"]).or(bits(["BYTE", "WORD", "DWORD", "LWORD"]));
        signed.or(unsigned.map(|bits| Scalar::Int { bits, signed: false })).or(match &*name {
            "BOOL" | "BIT" => Some(Scalar::Bool),
            "REAL" => Some(Scalar::Real(32)),
            "LREAL" => Some(Scalar::Real(64)),
            "TIME" | "LTIME" => Some(Scalar::Time),
            _ => None,
        })
    }

    pub fn ends(&self) -> Option<(Integer, Integer)> {
        let &Scalar::Int { bits, signed } = self else { return None };
        let low = if signed { -(Integer::ONE << (bits - 1)) } else { Integer::ZERO };
        Some((low.clone(), low + (Integer::ONE << bits) - 1))
    }

    pub fn in_logic(&self) -> Type {
        match (self, self.ends()) {
            (_, Some((low, high))) => Type::Range(low, high),
            (Scalar::Bool, _) => Type::Bool,
            (Scalar::Enum(names), _) => Type::Enum(names.iter().map(|name| name.0.as_str().into()).collect()),
            (Scalar::AnyInt, _) => Scalar::Int { bits: 64, signed: true }.in_logic(),
            _ => Type::Real,
        }
    }

    /// The value of a variable that is given none.
    pub fn zero(&self) -> Term {
        match self {
            Scalar::Bool => Term::truth(false),
            Scalar::Int { .. } | Scalar::AnyInt => Term::int(0),
            Scalar::Real(_) | Scalar::Time => real(0),
            Scalar::Enum(names) => literal(&names[0].0),
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Scalar::Int { .. } | Scalar::AnyInt)
    }

    pub fn wrap(&self, number: Term) -> Term {
        self.ends().map_or(number, |(low, high)| wrapped(number, &low, &high))
    }

    pub fn describe(&self) -> &'static str {
        match self {
            Scalar::Bool => "a BOOL",
            Scalar::Int { .. } | Scalar::AnyInt => "an integer",
            Scalar::Real(_) => "a REAL",
            Scalar::Time => "a TIME",
            Scalar::Enum(_) => "a value of an enumeration",
        }
    }

    /// The type in which an operator works on values of these two. `b` is the value of the second.
    pub fn with(&self, other: &Scalar, b: Term) -> Scalar {
        match (self, other) {
            (Scalar::Int { bits, .. }, Scalar::Int { .. } | Scalar::AnyInt) => {
                let needed = if *other == Scalar::AnyInt { b.ty().clone() } else { other.in_logic() };
                let signed = [16, 32, 64].map(|bits| Scalar::Int { bits, signed: true });
                let widest = if matches!(other, Scalar::Int { bits: its, .. } if its > bits) { other } else { self };
                let mut candidates = [self, other].into_iter().chain(&signed).filter(|ty| **ty != Scalar::AnyInt);
                candidates
                    .find(|ty| needed.fits(&ty.in_logic()) && self.in_logic().fits(&ty.in_logic()))
                    .unwrap_or(widest)
                    .clone()
            }
            (Scalar::Real(a), Scalar::Real(b)) => Scalar::Real(*a.max(b)),
            (Scalar::Enum(_), Scalar::Int { .. } | Scalar::AnyInt)
            | (Scalar::Int { .. } | Scalar::AnyInt, Scalar::Real(_) | Scalar::Time) => other.clone(),
            _ => self.clone(),
        }
    }
}

/// The float that is nearest to a number.
fn rounded(number: &Rational, bits: usize) -> Option<Rational> {
    match bits {
        0 => Some(number.clone()),
        32 => Rational::try_from(number.to_f32().value()).ok(),
        _ => Rational::try_from(number.to_f64().value()).ok(),
    }
}

impl Scan<'_> {
    /// A value as one of this type, by the conversions that need not be written.
    pub(super) fn convert(&mut self, value: &Value, wanted: &Scalar, span: Span) -> Read<Term> {
        let (term, own) = match value {
            Value::Of(term, own) => (*term, own),
            Value::List(_) => {
                return fail(
                    "type",
                    span,
                    format!("expected {}, found an array, a structure or an instance", wanted.describe()),
                );
            }
            Value::Unknown(origin, why) => {
                self.warn_of_free_value(*origin, why);
                return Ok(self.guess(wanted.in_logic(), *origin));
            }
        };
        let within = |bits: usize| term.ty().fits(&Type::Range(-(Integer::ONE << bits), Integer::ONE << bits));
        Ok(match (own, wanted) {
            _ if own == wanted => term,
            (Scalar::Int { .. } | Scalar::AnyInt, Scalar::Int { .. } | Scalar::AnyInt) => wanted.wrap(term),
            (Scalar::AnyInt, Scalar::Bool) if term.ty().fits(&Type::Range(0.into(), 1.into())) => {
                equal(term, Term::int(1))
            }
            (Scalar::Enum(names), Scalar::Int { .. } | Scalar::AnyInt) => {
                let cases =
                    names[1..].iter().map(|(name, number)| (equal(term, literal(name)), Term::int(number.clone())));
                wanted.wrap(first_of(cases, Term::int(names[0].1.clone())))
            }
            (Scalar::Int { .. } | Scalar::AnyInt, Scalar::Enum(names)) => {
                let cases: Vec<(Term, Term)> = names
                    .iter()
                    .map(|(name, number)| (equal(term, Term::int(number.clone())), literal(name)))
                    .collect();
                match cases.iter().find(|case| case.0 == Term::truth(true)) {
                    Some(case) => case.1,
                    None => {
                        return fail(
                            "unsupported",
                            span,
                            "this number may be no value of the enumeration, and cannot be read as one",
                        );
                    }
                }
            }
            (Scalar::Int { .. } | Scalar::AnyInt | Scalar::Real(_), &Scalar::Real(bits)) => {
                match number_of(term).and_then(|number| rounded(&number, bits)) {
                    Some(number) => real(number),
                    None if within(if bits == 32 { 24 } else { 53 })
                        || matches!(own, Scalar::Real(from) if (1..=bits).contains(from)) =>
                    {
                        term
                    }
                    None => self.convert(&Value::unknown(span, "rounding to a REAL is not followed"), wanted, span)?,
                }
            }
            _ => return fail("type", span, format!("expected {}, found {}", wanted.describe(), own.describe())),
        })
    }

    /// The values in the type that they have in common. `None` if the type of none is known.
    pub(super) fn alike(&mut self, values: &[Value], span: Span) -> Read<Option<(Vec<Term>, Scalar)>> {
        let mut typed: Vec<(Term, &Scalar)> = values
            .iter()
            .filter_map(|value| if let Value::Of(term, ty) = value { Some((*term, ty)) } else { None })
            .collect();
        typed.sort_by_key(|each| *each.1 == Scalar::AnyInt);
        let Some(first) = typed.first().map(|each| each.1.clone()) else { return Ok(None) };
        let common = typed.iter().fold(first, |common, (term, ty)| common.with(ty, *term));
        let terms = values.iter().map(|value| self.convert(value, &common, span)).collect::<Read<_>>()?;
        Ok(Some((terms, common)))
    }

    /// One value if the condition holds, and else the other.
    pub(super) fn either(&mut self, condition: Term, then: &Value, otherwise: &Value, span: Span) -> Read<Value> {
        match (crate::front::terms::truth_of(condition), then, otherwise) {
            (Some(holds), ..) => Ok(if holds { then } else { otherwise }.clone()),
            (_, Value::List(these), Value::List(those)) if these.len() == those.len() => these
                .iter()
                .zip(those)
                .map(|(a, b)| self.either(condition, a, b, span))
                .collect::<Read<_>>()
                .map(Value::List),
            (_, Value::List(these), Value::Unknown(..)) => {
                self.either(condition, then, &Value::List(vec![otherwise.clone(); these.len()]), span)
            }
            _ => Ok(match self.alike(&[then.clone(), otherwise.clone()], span)? {
                Some((terms, ty)) => Value::Of(crate::front::terms::choose(condition, terms[0], terms[1]), ty),
                None => then.clone(),
            }),
        }
    }
}
