import Checker.Rules.Theorem

/-! A number cannot be at least 0 and never rise, from some time on, and yet fall by 1 again and again. -/

namespace Plantproof
open Term (all makeBinary int)

private theorem cannot_fall {r : Nat → Rat} {start : Nat} (bounded : ∀ t, start ≤ t → 0 ≤ r t ∧ r (t + 1) ≤ r t)
    (falls : Recurs fun t => r (t + 1) ≤ r t - 1) : False := by
  have monotone (t : Nat) (late : start ≤ t) (u : Nat) (h : t ≤ u) : r u ≤ r t := by
    induction h with
    | refl => exact Rat.le_refl
    | step le ih => exact Rat.le_trans (bounded _ (Nat.le_trans late le)).2 ih
  have fallen (n : Nat) : ∃ t, start ≤ t ∧ r t ≤ r start - n := by
    induction n with
    | zero => exact ⟨start, by grind⟩
    | succ n ih =>
      obtain ⟨t, late, low⟩ := ih
      obtain ⟨u, later, fall⟩ := falls t
      have := monotone t late u later
      exact ⟨u + 1, by omega, by simp only [Rat.natCast_add] at *; grind⟩
  obtain ⟨n, above⟩ := exists_nat_above (r start)
  obtain ⟨t, late, low⟩ := fallen n
  have := (bounded t late).1
  grind

def Theorem.rank {modules : Array (Module Note)} (home : Safe modules) (r : Expr) : Theorem modules home.module :=
  let bounded := all [makeBinary .le (int 0) r, makeBinary .le r.next r]
  let falls := makeBinary .le r.next (makeBinary .sub r (int 1))
  conclude home [] (all [bounded.always.eventually, falls.eventually.always]).neg fun σ _ _ => by
    refine Term.holds_neg.2 fun h => ?_
    simp [bounded, falls, Binary.eval] at h
    obtain ⟨⟨start, bounded⟩, falls⟩ := h
    exact cannot_fall (r := fun t => (r.eval σ t).toRat) bounded falls

end Plantproof
