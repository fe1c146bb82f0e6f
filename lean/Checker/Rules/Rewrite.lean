import Checker.Rules.Theorem

/-! Two terms that agree in every state can stand for each other anywhere. -/

namespace Plantproof
open Std (HashSet)

private def Alike (a b old new : Expr) : Prop := ∀ σ, a.eval σ = b.eval σ → old.eval σ = new.eval σ

/-- Pairs that are known to match. -/
private structure Matched (a b : Expr) where
  pairs : HashSet (Expr × Expr) := {}
  alike : ∀ pair ∈ pairs, Alike a b pair.1 pair.2 := by simp

private def matching (a b old new : Expr) (known : Matched a b) :
    Option { _known : Matched a b // Alike a b old new } :=
  if h : old = new ∨ (old = a ∧ new = b) ∨ (old = b ∧ new = a) then some ⟨known, by grind [Alike]⟩
  else if h : (old, new) ∈ known.pairs then some ⟨known, known.alike _ h⟩
  else
    let byOperands : Option { _known : Matched a b // Alike a b old new } := match old, new with
      | .unary op p _, .unary other q _ => do
        let ⟨known, first⟩ ← matching a b p q known
        if same : op = other then pure ⟨known, fun σ h => by funext t; simp only [Term.eval, first σ h, same]⟩ else none
      | .binary op p r _, .binary other q s _ => do
        let ⟨known, first⟩ ← matching a b p q known
        let ⟨known, second⟩ ← matching a b r s known
        if same : op = other then
          pure ⟨known, fun σ h => by funext t; simp only [Term.eval, first σ h, second σ h, same]⟩ else none
      | .ite c p r _, .ite d q s _ => do
        let ⟨known, test⟩ ← matching a b c d known
        let ⟨known, first⟩ ← matching a b p q known
        let ⟨known, second⟩ ← matching a b r s known
        pure ⟨known, fun σ h => by funext t; simp only [Term.eval, test σ h, first σ h, second σ h]⟩
      | _, _ => none
    byOperands.map fun ⟨known, alike⟩ => ⟨⟨known.pairs.insert (old, new), by have := known.alike; grind⟩, alike⟩

/-- The two sides, if the formula says that they are equal. -/
def Term.sides : Expr → Option (Expr × Expr)
  | .binary .iff a b _ | .binary .eq a b _ => some (a, b)
  | _ => none

theorem Term.holds_of_sides {e a b : Expr} (h : e.sides = some (a, b)) {σ : Sequence} {t : Nat} :
    e.Holds σ t ↔ a.eval σ t = b.eval σ t := by
  unfold sides at h
  split at h <;> cases h <;> simp

def Theorem.rewrite {modules : Array (Module Note)} (home : Safe modules)
    (premise equation : Theorem modules home.module)
    (result : Expr) : Checked (Theorem modules home.module) :=
  match shape : equation.formula with
  | .unary .always body _ => do
    let ⟨(a, b), sides⟩ ← found body.sides "the premise is no equation"
    let shared := ShareCommon.shareCommon' ((a, b), premise.formula, result)
    let ⟨⟨_, alike⟩, _⟩ ← found (matching shared.1.1 shared.1.2 shared.2.1 shared.2.2 {})
      "the result differs by more than the equation"
    return conclude home [premise, equation] result fun σ _ h => by
      simp only [List.map_cons, List.forall_mem_cons, shape, Term.holds_alwaysNode, Term.holds_of_sides sides] at h
      have : premise.formula.eval σ = result.eval σ := alike σ (funext fun t => h.2.1 t (by simp))
      rw [Term.Holds, ← this]
      exact h.1
  | _ => .error "the equation does not hold in every state"

end Plantproof
