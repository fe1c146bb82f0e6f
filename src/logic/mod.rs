//! The one logic that every notation lowers to: LTL with past operators over Booleans, enumerations, integers and
//! reals. It says what terms, modules and runs mean, and evaluates them exactly.

mod build;
mod claim;
mod conjuncts;
mod loops;
mod module;
mod print;
mod refinement;
mod regions;
mod run;
mod table;
mod term;
pub mod terms;
mod types;
mod value;

pub use claim::{Assertion, Claim};
pub use conjuncts::conjuncts;
pub use loops::{Dependency, Loop, algebraic_loop, in_a_step, in_first_state, may_loop_in_a_step};
pub use module::{
    Assignment, Axiom, Clock, Constraint, DELAY, Instance, Module, Named, Part, Requirement, Rule, Signal, effects,
    renamed,
};
pub use regions::Regions;
pub use run::Run;
pub use table::{TermRow, TermTable};
pub use term::{IllTyped, Op, Role, Term, Variable, subterms, variables};
pub use types::Type;
pub use value::{Name, Value, decimal};

/// An exact integer of any size.
pub type Integer = dashu_int::IBig;
/// An exact rational number of any size.
pub type Rational = dashu_ratio::RBig;
/// A map that iterates in the order of insertion, so that every output is reproducible.
pub type Map<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
/// A set that iterates in the order of insertion.
pub type Set<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// How deep a formula may nest. Passes over formulas recurse, on threads whose stack is sized for this.
pub const MAX_DEPTH: u32 = 20_000;

/// A stretch of a source file, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}
