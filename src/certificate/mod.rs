//! Derivations, the file that holds them, and the audit that replays that file in the kernel. No engine is involved.

mod audit;
mod derivation;
mod file;
mod findings;
mod write;

#[cfg(all(test, feature = "engines"))]
mod tests;

pub use audit::{audit, compare_sources};
pub use derivation::{Derivation, Rule, Safety};
pub use file::FORMAT_VERSION;
pub use findings::{ClaimId, Findings, Reason, Remark, Scenario, Stats, Status, Suggestion, Support, Verdict};
pub use write::{merge, write};
