//! What an expert is told beyond the verdict: why a step fails, and what a proof can do with or without.

mod explain;
pub mod invariants;
pub mod suggest;
