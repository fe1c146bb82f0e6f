//! Derivations, the file that holds them, and the audit that replays that file in the kernel. No engine is involved.
//!
//! A certificate has three sections: the sources; the statement, which is the modules and claims that they elaborate
//! to; and the proofs. `statement` and `replay` check the proofs with no parser and no reader. `audit` adds that the
//! statement is what the sources say.

mod audit;
mod derivation;
mod file;
mod format1;
mod open;
mod proofs;
mod replay;
mod statement;
mod write;

pub use audit::{Audit, audit, compare_sources};
pub use derivation::{Derivation, HasRun, Replayed, Rule, Safety, Support};
pub use file::{FORMAT_VERSION, is_certificate};
pub use open::{Offered, open};
pub use write::Writer;
