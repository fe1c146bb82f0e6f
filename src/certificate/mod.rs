//! Derivations, the file that holds them, and the audit that replays that file in the kernel. No engine is involved.

mod audit;
mod derivation;
mod file;
mod findings;
mod write;

pub use audit::{audit, compare_sources};
pub use derivation::{Derivation, Rule, Safety};
pub use file::FORMAT_VERSION;
#[cfg(test)]
pub use file::{ClaimRecord, Contents, ModuleRecord, StepRecord, SupportRecord};
pub use findings::{
    ClaimId, Findings, Reason, Regions, Remark, Replayed, Scenario, Stats, Status, Suggestion, Support, Verdict,
};
pub use write::{merge, write};
