//! Types. That of a finite expression is the interval of its values, worked out from its operands.

use super::{Integer, Name, Op, Rational, Value, decimal};
use dashu_base::{Abs, DivEuclid};
use serde::{Deserialize, Serialize};
use std::{fmt, sync::Arc};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Bool,
    Int,
    Real,
    /// Both ends belong to it.
    Range(#[serde(with = "decimal")] Integer, #[serde(with = "decimal")] Integer),
    Enum(Arc<[Name]>),
}

impl Type {
    pub fn is_number(&self) -> bool {
        matches!(self, Type::Int | Type::Real | Type::Range(..))
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Type::Int | Type::Range(..))
    }

    pub fn is_finite(&self) -> bool {
        !matches!(self, Type::Int | Type::Real)
    }

    pub fn contains(&self, value: &Value) -> bool {
        match (self, value) {
            (Type::Bool, Value::Bool(_)) | (Type::Real, Value::Number(_)) => true,
            (Type::Int, Value::Number(number)) => number.is_int(),
            (Type::Range(low, high), Value::Number(number)) => {
                number.is_int() && (low..=high).contains(&number.numerator())
            }
            (Type::Enum(literals), Value::Literal(name)) => literals.contains(name),
            _ => false,
        }
    }

    /// Whether every value of this type belongs to `other`.
    pub fn fits(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Range(low, high), Type::Range(least, most)) => least <= low && high <= most,
            (Type::Enum(these), Type::Enum(those)) => these.iter().all(|name| those.contains(name)),
            (_, Type::Real) => self.is_number(),
            (_, Type::Int) => self.is_integer(),
            _ => self == other,
        }
    }

    /// Some value of the type, or `None` if it is empty.
    pub fn sample(&self) -> Option<Value> {
        match self {
            Type::Bool => Some(Value::Bool(false)),
            Type::Int | Type::Real => Some(Value::Number(Rational::ZERO)),
            Type::Range(low, high) => (low <= high).then(|| Value::Number(low.clone().into())),
            Type::Enum(literals) => literals.first().cloned().map(Value::Literal),
        }
    }

    /// All the values of the type, if there are at most `limit`.
    pub fn values(&self, limit: usize) -> Option<Vec<Value>> {
        let values: Vec<Value> = match self {
            Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Type::Int | Type::Real => return None,
            Type::Range(low, high) => {
                let count = usize::try_from(high - low + 1).ok().filter(|&count| count <= limit)?;
                (0..count).map(|offset| Value::Number((low + offset).into())).collect()
            }
            Type::Enum(literals) => literals.iter().cloned().map(Value::Literal).collect(),
        };
        (values.len() <= limit).then_some(values)
    }

    /// The least type that holds both.
    pub fn join(&self, other: &Type) -> Option<Type> {
        match (self, other) {
            _ if self.fits(other) => Some(other.clone()),
            _ if other.fits(self) => Some(self.clone()),
            (Type::Range(a, b), Type::Range(c, d)) => Some(Type::Range(a.min(c).clone(), b.max(d).clone())),
            (Type::Enum(these), Type::Enum(those)) => {
                let others = those.iter().filter(|name| !these.contains(name));
                Some(Type::Enum(these.iter().chain(others).cloned().collect()))
            }
            _ => None,
        }
    }

    /// The type of `op` on operands of these types, or `None` if it does not apply to them.
    pub(super) fn of(op: &Op, operands: &[&Type]) -> Option<Type> {
        use Op::*;
        let numbers = operands.iter().all(|ty| ty.is_number());
        match (op, operands) {
            (Bool(_), []) => Some(Type::Bool),
            (Int(value), []) => Some(Type::Range(value.clone(), value.clone())),
            (Real(_), []) => Some(Type::Real),
            (Literal(name), []) => Some(Type::Enum([name.clone()].into())),
            (Var(variable), []) => variable.ty.sample().map(|_| variable.ty.clone()),
            (Not | Always | Eventually | Prev | Once | Historically | All | Exists, [Type::Bool]) => Some(Type::Bool),
            (And | Or | Implies | Iff | Until | Unless | Release | Since | Outlasts, [Type::Bool, Type::Bool]) => {
                Some(Type::Bool)
            }
            (Next, [ty]) => Some((*ty).clone()),
            (If, [Type::Bool, then, otherwise]) => then.join(otherwise),
            (Eq, [Type::Enum(_), Type::Enum(_)]) => Some(Type::Bool),
            (Eq | Lt | Le, [_, _]) if numbers => Some(Type::Bool),
            (Add | Sub | Mul | Min | Max, [a, b]) if numbers => Some(arithmetic(op, a, b)),
            (Abs, [Type::Range(low, high)]) => {
                let least = low.clone().max(-high).max(Integer::ZERO);
                Some(Type::Range(least, high.clone().max(-low)))
            }
            (Abs, [ty]) if numbers => Some((*ty).clone()),
            (Div | Mod, [a, Type::Range(low, high)]) if a.is_integer() && low * high > Integer::ZERO => {
                Some(division(op, a, low, high))
            }
            _ => None,
        }
    }
}

fn arithmetic(op: &Op, left: &Type, right: &Type) -> Type {
    let (Type::Range(a, b), Type::Range(c, d)) = (left, right) else {
        return if left.is_integer() && right.is_integer() { Type::Int } else { Type::Real };
    };
    match op {
        Op::Add => Type::Range(a + c, b + d),
        Op::Sub => Type::Range(a - d, b - c),
        Op::Min => Type::Range(a.min(c).clone(), b.min(d).clone()),
        Op::Max => Type::Range(a.max(c).clone(), b.max(d).clone()),
        _ => hull([a * c, a * d, b * c, b * d]),
    }
}

/// The divisor lies in `low..high`, on one side of 0. There a quotient is monotone in each operand.
fn division(op: &Op, dividend: &Type, low: &Integer, high: &Integer) -> Type {
    let largest = low.abs().max(high.abs());
    match (op, dividend) {
        (Op::Div, Type::Range(a, b)) => {
            hull([a.div_euclid(low), a.div_euclid(high), b.div_euclid(low), b.div_euclid(high)])
        }
        (Op::Div, _) => Type::Int,
        (_, Type::Range(a, b)) if low == high && a.div_euclid(low) == b.div_euclid(low) => {
            let whole = a.div_euclid(low) * low;
            Type::Range(a - &whole, b - whole)
        }
        (_, Type::Range(a, b)) if *a >= Integer::ZERO => Type::Range(Integer::ZERO, b.clone().min(largest - 1)),
        _ => Type::Range(Integer::ZERO, largest - 1),
    }
}

fn hull(mut corners: [Integer; 4]) -> Type {
    corners.sort();
    let [low, _, _, high] = corners;
    Type::Range(low, high)
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Bool => write!(out, "bool"),
            Type::Int => write!(out, "int"),
            Type::Real => write!(out, "real"),
            Type::Range(low, high) => write!(out, "{low}..{high}"),
            Type::Enum(literals) => write!(out, "{{{}}}", literals.join(", ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A wire is trusted to stay inside the interval of its type, so no value may fall outside.
    #[test]
    fn intervals_hold_every_value() {
        let ranges: Vec<Type> = (-5..=5).flat_map(|a| (a..=5).map(move |b| Type::Range(a.into(), b.into()))).collect();
        let mut checked = 0;
        for op in [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Mod, Op::Min, Op::Max, Op::Abs] {
            let arity = if op == Op::Abs { 1 } else { 2 };
            for (left, right) in ranges.iter().flat_map(|left| ranges.iter().map(move |right| (left, right))) {
                let Some(ty) = Type::of(&op, &[left, right][..arity]) else { continue };
                for x in left.values(99).unwrap() {
                    for y in right.values(99).unwrap() {
                        let value = op.apply(&[Some(&x), Some(&y)][..arity]).unwrap();
                        assert!(ty.contains(&value), "{op:?} of {x} and {y} is {value}, outside {ty}");
                        checked += 1;
                    }
                }
            }
        }
        assert!(checked > 100_000);
    }
}
