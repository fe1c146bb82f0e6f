//! What an expression stands for: a term, an array, or a part.

use super::misuse::Misuse;
use super::{Fallible, each};
use crate::logic::{Integer, Term, Type};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Scalar(Term, Traits),
    /// The first index, and the elements.
    Array(Integer, Rc<[Meaning]>),
    /// The index of each part on the way down from the module at hand.
    Part(Vec<usize>),
    /// Something of another notation that has fields, and whether their names match in any letter case.
    Record(bool, Rc<[(String, Meaning)]>),
}

/// What was written to get a term, which the term does not show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Traits {
    /// A temporal operator. A prime is none.
    pub temporal: bool,
    /// An input, a var or a `param` of a part.
    pub private: bool,
    /// The flag of a step of a chart.
    pub step: bool,
    pub misuse: Option<Misuse>,
}

impl Traits {
    pub fn of<'a>(meanings: impl IntoIterator<Item = &'a Meaning>) -> Traits {
        meanings.into_iter().map(Meaning::traits).fold(Traits::default(), Traits::with)
    }

    pub fn with(self, other: Traits) -> Traits {
        Traits {
            temporal: self.temporal || other.temporal,
            private: self.private || other.private,
            step: self.step || other.step,
            misuse: Misuse::either(self.misuse, other.misuse),
        }
    }

    /// Those of the same term after other terms are put in.
    pub(super) fn carried(self, change: impl Fn(Term) -> Fallible<Term>) -> Fallible<Traits> {
        let Some(misuse) = self.misuse else { return Ok(self) };
        Ok(Traits { misuse: Misuse { when: change(misuse.when)?, ..misuse }.only_if(Term::truth(true)), ..self })
    }
}

impl From<Term> for Meaning {
    fn from(term: Term) -> Meaning {
        Meaning::Scalar(term, Traits::default())
    }
}

impl Meaning {
    pub fn traits(&self) -> Traits {
        match self {
            Meaning::Scalar(_, traits) => *traits,
            Meaning::Array(_, elements) => Traits::of(elements.iter()),
            Meaning::Record(_, fields) => Traits::of(fields.iter().map(|field| &field.1)),
            Meaning::Part(_) => Traits::default(),
        }
    }

    /// The terms and parts in it, row by row.
    pub fn leaves(&self) -> Vec<&Meaning> {
        match self {
            Meaning::Array(_, elements) => elements.iter().flat_map(Meaning::leaves).collect(),
            Meaning::Record(_, fields) => fields.iter().flat_map(|field| field.1.leaves()).collect(),
            _ => vec![self],
        }
    }

    pub fn terms(&self) -> Vec<Term> {
        let term = |leaf: &Meaning| if let Meaning::Scalar(term, _) = leaf { Some(*term) } else { None };
        self.leaves().into_iter().filter_map(term).collect()
    }

    /// The same shape, with each leaf changed.
    pub(super) fn map(&self, change: &mut impl FnMut(&Meaning) -> Fallible<Meaning>) -> Fallible<Meaning> {
        match self {
            Meaning::Array(low, elements) => {
                Ok(Meaning::Array(low.clone(), each(elements.iter().map(|element| element.map(change)))?.into()))
            }
            Meaning::Record(caseless, fields) => {
                let field = |(name, field): &(String, Meaning)| Ok((name.clone(), field.map(change)?));
                Ok(Meaning::Record(*caseless, each(fields.iter().map(field))?.into()))
            }
            _ => change(self),
        }
    }

    pub fn with_traits(&self, more: Traits) -> Meaning {
        match self {
            Meaning::Scalar(term, traits) => Meaning::Scalar(*term, traits.with(more)),
            Meaning::Array(low, elements) if more != Traits::default() => {
                Meaning::Array(low.clone(), elements.iter().map(|element| element.with_traits(more)).collect())
            }
            Meaning::Record(caseless, fields) if more.misuse.is_some() => {
                let more = Traits { misuse: more.misuse, ..Traits::default() };
                Meaning::Record(
                    *caseless,
                    fields.iter().map(|(name, own)| (name.clone(), own.with_traits(more))).collect(),
                )
            }
            _ => self.clone(),
        }
    }

    /// The same, for claims and not for wires.
    pub fn private(&self) -> Meaning {
        self.with_traits(Traits { private: true, ..Traits::default() })
    }

    /// The same, for wires too.
    pub fn public(&self) -> Meaning {
        let mut open = |leaf: &Meaning| match leaf {
            Meaning::Scalar(term, traits) => Ok(Meaning::Scalar(*term, Traits { private: false, ..*traits })),
            _ => Ok(leaf.clone()),
        };
        self.map(&mut open).unwrap_or_else(|_| self.clone())
    }

    /// Whether it is a step of a chart, with its flag and its time.
    pub fn is_step(&self) -> bool {
        let is_flag =
            |(name, field): &(String, Meaning)| name == "x" && matches!(field, Meaning::Scalar(_, own) if own.step);
        matches!(self, Meaning::Record(_, fields) if fields.iter().any(is_flag))
    }

    /// What it is, for a message: "a number", "an array of 3".
    pub fn describe(&self) -> String {
        match self {
            Meaning::Scalar(term, _) => describe(term.ty()),
            Meaning::Array(_, elements) => format!("an array of {}", elements.len()),
            Meaning::Part(_) => "a part".into(),
            Meaning::Record(..) if self.is_step() => "a step".into(),
            Meaning::Record(_, fields) => format!("something with fields, such as `{}`", fields[0].0),
        }
    }
}

pub fn describe(ty: &Type) -> String {
    match ty {
        Type::Bool => "a Boolean".into(),
        Type::Int | Type::Range(..) => "an integer".into(),
        Type::Real => "a real".into(),
        Type::Enum(literals) if literals.len() == 1 => format!("the literal `{}`", literals[0]),
        Type::Enum(_) => format!("a literal of `{ty}`"),
    }
}
