//! What `mutate` finds: the faults that it has seeded, and which claim catches each.

use super::Status;
use crate::logic::Span;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Site {
    Program,
    Rule,
    Wire,
}

/// One change to the text of a source.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fault {
    pub site: Site,
    pub span: Span,
    pub text: String,
}

/// The first claim that is no longer proved.
#[derive(Clone, Debug)]
pub struct Failure {
    pub claim: String,
    pub status: Status,
    /// It is a claim of the smallest module with claims that the fault is in.
    pub is_local: bool,
}

#[derive(Clone, Debug)]
pub struct Mutant {
    pub fault: Fault,
    pub failure: Option<Failure>,
}

impl Mutant {
    /// A search that gives up catches nothing.
    pub fn caught_by(&self) -> Option<&Failure> {
        self.failure.as_ref().filter(|failure| failure.status != Status::Unknown)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Mutation {
    pub mutants: Vec<Mutant>,
    /// The outputs on which no claim depends, by their full names.
    pub unconstrained: Vec<(String, Span)>,
    /// The POUs that run, and got no fault that counts. Of a share, that is not known.
    pub unseeded: Vec<(String, Span)>,
    /// Just this share of the faults was seeded.
    pub shard: Option<(usize, usize)>,
}

impl Mutation {
    pub fn caught(&self) -> usize {
        self.mutants.iter().filter_map(Mutant::caught_by).count()
    }

    pub fn caught_locally(&self) -> usize {
        self.mutants.iter().filter_map(Mutant::caught_by).filter(|failure| failure.is_local).count()
    }

    pub fn survivors(&self) -> impl Iterator<Item = &Mutant> {
        self.mutants.iter().filter(|mutant| mutant.caught_by().is_none())
    }
}
