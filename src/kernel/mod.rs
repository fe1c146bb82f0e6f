//! The kernel. Only it can make a [`Theorem`], and it does so by the rules below and in no other way.
//!
//! `M; S ⊢ φ` says that every run of module `M` that satisfies the suppositions `S` satisfies `φ` in its first state.
//! `Γ ⊨ φ` says the same of every sequence of states that satisfies the formulas `Γ`. Every rule about `M` takes
//! `safe M` as a premise. A conclusion has the suppositions, the axioms and the requirements of all its premises, and
//! speaks of the signals of `M` alone. Runs meet the requirements of the parts, so a theorem proves a claim only if `ensure`
//! went into it.
//!
//! ```text
//! invariant    the tableau of Γ ∧ ¬φ has an invariant that bounds its fair rounds  ⟹  Γ ⊨ φ
//! range        M is well formed,   its parts are safe,   ⊨ no value leaves its type ⟹  safe M
//!
//! model                                                                            ⟹  M ⊢ the model of M
//! axiom        φ is an axiom of M                                                  ⟹  M ⊢ φ, resting on it
//! suppose                                                                          ⟹  M; φ ⊢ φ
//! discharge    M; S, φ ⊢ ψ                                                         ⟹  M; S ⊢ φ → ψ
//! detach       M ⊢ φ → ψ,   M ⊢ φ                                                  ⟹  M ⊢ ψ
//! split        M ⊢ φ₁ … M ⊢ φₙ,   each conjunct of ψ is one of some φᵢ             ⟹  M ⊢ ψ
//! cut          M ⊢ φ₁ … M ⊢ φₙ,   φ₁ … φₙ ⊨ ψ                                      ⟹  M ⊢ ψ
//! instantiate  P ⊢ φ,   p is a part P of M, with wires that fit its inputs         ⟹  M ⊢ φ[wires of p]
//! law          L ⊢ φ,   L has nothing but Boolean inputs                           ⟹  M ⊢ φ[any formulas]
//! rewrite      M ⊢ φ[a],   M ⊢ always (a = b)                                      ⟹  M ⊢ φ[b]
//! require      c is a requirement of M                                             ⟹  M ⊢ always c, resting on it
//! ensure       no requirement c of a part is the first to fail on a path           ⟹  M ⊢ always c, for each
//! refine       A ⊢ φ,   M ⊢ some terms make up a run of A                          ⟹  M ⊢ φ[those terms]
//! rank                                                                             ⟹  M ⊢ no number falls for ever above 0
//!
//! replay       the run is one of M, goes on for ever, and satisfies φ              ⟹  some run of M satisfies φ
//! consistent   M is made of rules; or a run replays, and dense time diverges on it ⟹  M has a run
//! ```
//!
//! The rule `invariant` is spread over `tableau` (formulas to a transition system), `words`, `sum` and `circuit`
//! (numbers to gates and linear bounds), `invariant` (what must be refuted), `refutation` (clauses and LRAT) and
//! `arithmetic` (Farkas lemmas). The engines build on the same circuits; the kernel builds its own afresh.

#![forbid(unsafe_code)]

mod arithmetic;
mod circuit;
mod contracts;
mod fragment;
mod invariant;
mod paths;
mod range;
mod refutation;
mod replay;
mod scope;
mod sum;
mod tableau;
mod theorem;
mod words;

#[cfg(all(test, feature = "engines"))]
mod tests;

pub use arithmetic::{Bound, Case, Factor};
pub use circuit::{Circuit, Lit, Node};
pub use fragment::Fragment;
pub use invariant::{Entailment, Evidence, Invariant, Monitor};
pub use paths::{
    Conditions, before_failure, guarded, lenient_model, lenient_rules, lenient_start, lenient_step, through_failure,
};
pub use range::{RangePremises, RangeSafe, first_overflow, range_goal, rule_overflow};
pub use refutation::{Clauses, Inference, Refutation};
pub use replay::{Consistent, Witness, next_value};
pub use scope::Scope;
pub use sum::{Sum, common_unit};
pub use tableau::{Slot, System};
pub use theorem::Theorem;

/// Why a rule does not apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rejected(pub &'static str);

pub type Checked<T> = Result<T, Rejected>;

fn require(condition: bool, otherwise: &'static str) -> Checked<()> {
    if condition { Ok(()) } else { Err(Rejected(otherwise)) }
}

impl From<crate::logic::IllTyped> for Rejected {
    fn from(_: crate::logic::IllTyped) -> Rejected {
        Rejected("a term is ill-typed")
    }
}
