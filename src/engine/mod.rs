//! The engines. They search, and nothing that they say is believed: a proof comes as evidence for the kernel, and a
//! counterexample as a run to replay.
//!
//! All of them work on the kernel's tableau of the obligation. They count their work in steps of the solvers, not in
//! seconds, so that the same obligation gets the same answer on any machine that is fast enough to give one.

mod arithmetic;
pub mod bdd;
mod budget;
pub mod certify;
mod machine;
mod obligation;
mod pdr;
mod portfolio;
pub mod regions;
pub mod rewrite;
pub mod simulation;
mod solver;
mod strategy;
mod unrolling;
pub mod z3;

pub use budget::{Allowance, Deadline, Effort, OUT_OF_TIME, memory};
pub use obligation::{Answer, Failure, Obligation, Takes, Task, Trace};
pub use portfolio::Engines;

pub fn versions() -> String {
    format!("Z3 {}, CaDiCaL {}", ::z3::full_version().trim_start_matches("Z3 "), cadical_sys::CaDiCal::version())
}

pub trait Engine: Sync {
    fn search(&self, obligation: &Obligation, allowance: &Allowance) -> Answer;
}
