//! What an engine answers.

use super::Trace;
use crate::kernel::Evidence;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What a search comes to. `P` is the form of a proof: an invariant at first, and evidence once it is certified.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Answer<P = Arc<Evidence>> {
    Proof(P),
    /// A run of the facts that breaks the goal.
    Run(Trace),
    /// The first steps break the goal.
    BaseFails(Trace),
    /// The last of these steps breaks the goal, and those before it do not.
    StepFails(Trace),
    /// The work that was allowed is spent. There may be a path that breaks the goal, and is not known to go on.
    Undecided(Option<Trace>),
    /// Time ran out, or an engine broke down.
    Failed(Failure),
}

impl<P> Answer<P> {
    pub fn and_then<Q>(self, convert: impl FnOnce(P) -> Answer<Q>) -> Answer<Q> {
        match self {
            Answer::Proof(proof) => convert(proof),
            Answer::Run(trace) => Answer::Run(trace),
            Answer::BaseFails(trace) => Answer::BaseFails(trace),
            Answer::StepFails(trace) => Answer::StepFails(trace),
            Answer::Undecided(prefix) => Answer::Undecided(prefix),
            Answer::Failed(why) => Answer::Failed(why),
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Failure {
    pub why: String,
    /// The searches, each with how far it came.
    pub tried: Vec<String>,
    /// Some first states break the goal, so no search can prove it unless none of those goes on for ever.
    pub has_path: bool,
}

impl<T: Into<String>> From<T> for Failure {
    fn from(why: T) -> Failure {
        Failure { why: why.into(), ..Failure::default() }
    }
}
