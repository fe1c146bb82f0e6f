//! Runs that are worked out step by step, with no solver.

pub mod steady;
pub mod stepper;
pub mod walk;
