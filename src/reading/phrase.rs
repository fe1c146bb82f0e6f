//! A formula as it will be put into words: its logic as a tree, and all else as text.

use super::{Text, text};
use crate::logic::{Op, Span};

#[derive(Clone, Debug)]
pub enum Phrase {
    Fact(Fact),
    /// A `def` that speaks of the future: how it is written here, and its declarations.
    Named(Text, Vec<Span>),
    Not(Box<Phrase>),
    /// All of them, or else one at least.
    Join(bool, Vec<Phrase>),
    /// For each value of an index, or else for one at least. The text has the index and its range.
    Each(bool, Text, Box<Phrase>),
    /// Conditions, each with what holds if it is the first to apply; and what holds otherwise.
    Cases(Vec<(Phrase, Phrase)>, Box<Phrase>),
    Unary(Op, Box<Phrase>),
    Binary(Op, Box<[Phrase; 2]>),
    Ago(Text, Box<Phrase>),
    HeldFor(Text, Box<Phrase>),
    /// A trigger and its response, within a time or within a number of steps.
    Within(Text, Box<[Phrase; 2]>),
    WithinSteps(Text, Box<[Phrase; 2]>),
    AfterEveryScan(Box<Phrase>),
    AtStart(Box<Phrase>),
}

/// What is so of one state. Each side is a subject and what it is: the first if the fact holds, the second if not.
#[derive(Clone, Debug)]
pub struct Fact(pub [(Text, Text); 2]);

#[derive(Clone, Copy)]
pub enum Relation {
    Equal,
    Below,
    AtMost,
    Above,
    AtLeast,
}

impl Relation {
    /// With its sides changed over.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Equal => Relation::Equal,
            Relation::Below => Relation::Above,
            Relation::AtMost => Relation::AtLeast,
            Relation::Above => Relation::Below,
            Relation::AtLeast => Relation::AtMost,
        }
    }
}

impl Phrase {
    pub fn is(subject: Text, yes: impl Into<Text>, no: impl Into<Text>) -> Phrase {
        Phrase::Fact(Fact([(subject.clone(), yes.into()), (subject, no.into())]))
    }

    pub fn signal(name: Text) -> Phrase {
        Phrase::is(name, "on", "off")
    }

    pub fn step(name: Text) -> Phrase {
        Phrase::is(text!["step ", name], "active", "not active")
    }

    pub fn compared(left: Text, relation: Relation, right: Text) -> Phrase {
        let (yes, no) = match relation {
            Relation::Equal => ("", "not "),
            Relation::Below => ("below ", "at least "),
            Relation::AtMost => ("at most ", "above "),
            Relation::Above => ("above ", "at most "),
            Relation::AtLeast => ("at least ", "below "),
        };
        Phrase::is(left, text![yes, right.clone()], text![no, right])
    }

    pub fn not(self) -> Phrase {
        if let Phrase::Not(inner) = self { *inner } else { Phrase::Not(self.into()) }
    }

    /// An operator of the logic on formulas.
    pub fn of(op: &Op, mut operands: Vec<Phrase>) -> Phrase {
        let Some(last) = operands.pop() else { return Phrase::is(super::code(*op == Op::Bool(true)), "true", "false") };
        match (op, operands.pop(), operands.pop()) {
            (Op::Not, ..) => last.not(),
            (_, None, _) => Phrase::Unary(op.clone(), last.into()),
            (_, Some(then), Some(condition)) => match last {
                Phrase::Cases(mut cases, otherwise) => {
                    cases.insert(0, (condition, then));
                    Phrase::Cases(cases, otherwise)
                }
                _ => Phrase::Cases(vec![(condition, then)], last.into()),
            },
            (Op::And | Op::Or, Some(first), _) => Phrase::join(*op == Op::And, [first, last]),
            (_, Some(first), _) => Phrase::Binary(op.clone(), [first, last].into()),
        }
    }

    pub fn join(all: bool, parts: impl IntoIterator<Item = Phrase>) -> Phrase {
        let mut joined = Vec::new();
        for part in parts {
            match part {
                Phrase::Join(same, inner) if same == all && joined.is_empty() => joined = inner,
                Phrase::Join(same, inner) if same == all => joined.extend(inner),
                part => joined.push(part),
            }
        }
        Phrase::Join(all, joined)
    }

    /// Whether it looks arbitrarily far ahead, or says itself of which time it speaks.
    pub fn lasts(&self) -> bool {
        match self {
            Phrase::Fact(_) => false,
            Phrase::Named(..) | Phrase::Within(..) | Phrase::WithinSteps(..) => true,
            Phrase::AfterEveryScan(_) | Phrase::AtStart(_) => true,
            Phrase::Not(inner) | Phrase::Each(_, _, inner) | Phrase::Ago(_, inner) | Phrase::HeldFor(_, inner) => {
                inner.lasts()
            }
            Phrase::Join(_, parts) => parts.iter().any(Phrase::lasts),
            Phrase::Cases(cases, otherwise) => {
                otherwise.lasts() || cases.iter().any(|(when, then)| when.lasts() || then.lasts())
            }
            Phrase::Unary(op, inner) => op.is_future() || inner.lasts(),
            Phrase::Binary(op, sides) => op.is_future() || sides.iter().any(Phrase::lasts),
        }
    }
}
