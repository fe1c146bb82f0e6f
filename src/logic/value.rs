//! The values that signals take.

use super::Rational;
use serde::{Deserialize, Serialize};
use std::{fmt, sync::Arc};

/// The name of a signal or of a literal.
pub type Name = Arc<str>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Value {
    Bool(bool),
    Number(#[serde(with = "decimal")] Rational),
    Literal(Name),
}

impl Value {
    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(truth) = self { Some(*truth) } else { None }
    }

    pub fn as_number(&self) -> Option<&Rational> {
        if let Value::Number(number) = self { Some(number) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(truth) => truth.fmt(out),
            Value::Number(number) => number.fmt(out),
            Value::Literal(name) => name.fmt(out),
        }
    }
}

/// Stores a number as decimal text, `-7` or `7/3`, so that files do not depend on a library's layout.
pub mod decimal {
    use crate::logic::{Integer, Rational};
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(number: &impl ToString, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&number.to_string())
    }

    pub fn deserialize<'a, D: Deserializer<'a>, T: TryFrom<Rational>>(deserializer: D) -> Result<T, D::Error> {
        let number = parse(&String::deserialize(deserializer)?).and_then(|number| T::try_from(number).ok());
        number.ok_or_else(|| D::Error::custom("not a number"))
    }

    /// For people: `0.25` where the decimals end, and `7/3` where they do not.
    pub fn shown(number: &Rational) -> String {
        let scaled = |places: usize| {
            Some((places, number * Rational::from(Integer::from(10).pow(places)))).filter(|each| each.1.is_int())
        };
        let Some((places @ 1.., whole)) = (0..=40).find_map(scaled) else { return number.to_string() };
        let digits = format!("{:0>1$}", whole.to_string().trim_start_matches('-'), places + 1);
        let (before, after) = digits.split_at(digits.len() - places);
        format!("{}{before}.{after}", if *number < Rational::ZERO { "-" } else { "" })
    }

    /// Reads `-7`, `7/3` or `0.25`.
    pub fn parse(text: &str) -> Option<Rational> {
        let natural = |digits: &str| -> Option<Integer> {
            digits.bytes().all(|digit| digit.is_ascii_digit()).then(|| digits.parse().ok())?
        };
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let (numerator, denominator) = match (text.split_once('/'), text.split_once('.')) {
            (Some((above, below)), _) => (natural(above)?, natural(below)?),
            (_, Some((whole, part))) => (natural(&format!("{whole}{part}"))?, Integer::from(10).pow(part.len())),
            _ => (natural(text)?, Integer::ONE),
        };
        (!denominator.is_zero()).then(|| Rational::from_parts_signed(numerator * sign, denominator))
    }
}
