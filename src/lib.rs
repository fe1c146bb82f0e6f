//! Compositional safety proofs for plants and their control software, checked by a small kernel.
//!
//! [`check`] proves the claims of a script, and [`audit`] checks a certificate again with no solver. Both give a
//! [`Report`]. The book describes the language and the verdicts.

#![warn(missing_docs)]
#![forbid(unsafe_code)]
// Parts of the trusted folders serve the engines alone.
#![cfg_attr(not(feature = "engines"), allow(dead_code, unused_imports))]

// Each folder uses only those above it.
mod threads;

mod logic;

mod annotated;

mod syntax;

mod front;

mod plc;

mod elaborate;

mod kernel;

mod certificate;

mod findings;

#[cfg(feature = "engines")]
mod engine;

#[cfg(feature = "engines")]
mod prove;

#[cfg(feature = "engines")]
mod infer;

#[cfg(feature = "engines")]
mod mutate;

mod reading;

mod report;

#[cfg(feature = "engines")]
mod export;

#[cfg(feature = "engines")]
mod lsp;

mod cli;

mod api;

pub use api::{Claim, Diagnostic, Report, audit};
#[cfg(feature = "engines")]
pub use api::{Options, check};
pub use cli::run;
pub use findings::Status;
pub use syntax::Severity;
