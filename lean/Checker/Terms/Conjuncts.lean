import Std.Data.HashSet
import Checker.Terms.Making

/-! Takes formulas apart into formulas whose conjunction they are. -/

namespace Plantproof
open Std (HashSet)

/-- A formula, its sign, and whether it stands under `always`. -/
private structure Signed where
  formula : Expr
  sign : Bool
  lasts : Bool
  deriving DecidableEq, Hashable

private def Signed.Holds (s : Signed) (σ : Sequence) : Prop :=
  ∀ t, s.lasts ∨ t = 0 → (s.formula.Holds σ t ↔ s.sign)

private structure Gathered where
  found : List Expr := []
  seen : HashSet Signed := {}

private def gather (formula : Expr) (sign lasts : Bool) (state : Gathered) : Gathered :=
  if ⟨formula, sign, lasts⟩ ∈ state.seen then state else
  let ⟨found, seen⟩ : Gathered :=
    match formula, sign with
    | .leaf (.bool true) _, true | .leaf (.bool false) _, false => state
    | .unary .not p _, _ => gather p (!sign) lasts state
    | .binary .and p q _, true | .binary .or p q _, false => gather q sign lasts (gather p sign lasts state)
    | .binary .implies p q _, false => gather q false lasts (gather p true lasts state)
    | .unary .always p _, true | .unary .eventually p _, false => gather p sign true state
    | _, _ =>
      let signed := if sign then formula else formula.neg
      { state with found := (if lasts then signed.always else signed) :: state.found }
  ⟨found, seen.insert ⟨formula, sign, lasts⟩⟩

/-- What has been found says just `p`, and that covers all that has been seen. -/
private def Gathered.Says (state : Gathered) (σ : Sequence) (p : Prop) : Prop :=
  ((∀ e ∈ state.found, e.Holds σ 0) ↔ p) ∧ (p → ∀ s ∈ state.seen, s.Holds σ)

private theorem gather_says {σ : Sequence} (formula : Expr) : ∀ {sign lasts : Bool} {state : Gathered} {p : Prop},
    state.Says σ p → (gather formula sign lasts state).Says σ (p ∧ Signed.Holds ⟨formula, sign, lasts⟩ σ) := by
  intro sign lasts state p says
  have close {inner : Gathered} {q : Prop} (h : inner.Says σ q) (same : q ↔ p ∧ Signed.Holds ⟨formula, sign, lasts⟩ σ) :
      Gathered.Says ⟨inner.found, inner.seen.insert ⟨formula, sign, lasts⟩⟩ σ
        (p ∧ Signed.Holds ⟨formula, sign, lasts⟩ σ) := by
    unfold Gathered.Says at *
    grind
  unfold gather
  split
  · unfold Gathered.Says at *
    grind
  simp only
  split
  case h_1 | h_2 => exact close says (by simp [Signed.Holds, Term.Holds, Term.eval, Leaf.eval])
  case h_3 => exact close (gather_says _ says) (by simp [Signed.Holds]; grind)
  case h_4 | h_5 | h_6 => exact close (gather_says _ (gather_says _ says)) (by simp [Signed.Holds]; grind)
  case h_7 | h_8 =>
    refine close (gather_says _ says) (and_congr_right fun _ => ?_)
    simp [Signed.Holds]
    exact ⟨by grind, fun h u => h 0 (by simp) u (by simp)⟩
  refine close (inner := ⟨_, state.seen⟩) ⟨?_, fun h => says.2 h.1⟩ Iff.rfl
  cases sign <;> cases lasts <;> simp [says.1, Signed.Holds, and_comm]

/-- Without repeats: the first of equal entries stays. -/
def distinct {α : Type} [DecidableEq α] [Hashable α] (entries : List α) : List α := go entries {} [] where
  go : List α → HashSet α → List α → List α
    | [], _, kept => kept.reverse
    | a :: rest, seen, kept => if a ∈ seen then go rest seen kept else go rest (seen.insert a) (a :: kept)

@[simp] theorem mem_distinct {α : Type} [DecidableEq α] [Hashable α] {entries : List α} {a : α} :
    a ∈ distinct entries ↔ a ∈ entries := by
  suffices ∀ seen kept, (∀ b, b ∈ seen ↔ b ∈ kept) → (a ∈ distinct.go entries seen kept ↔ a ∈ entries ∨ a ∈ kept) by
    simpa [distinct] using this {} [] (by simp)
  induction entries <;> grind [distinct.go]

def conjuncts (formulas : List Expr) : List Expr :=
  distinct (formulas.foldl (fun state formula => gather formula true false state) {}).found.reverse

theorem holds_conjuncts {σ : Sequence} {formulas : List Expr} :
    (∀ e ∈ conjuncts formulas, e.Holds σ 0) ↔ ∀ e ∈ formulas, e.Holds σ 0 := by
  suffices ∀ (state : Gathered) p, state.Says σ p →
      (formulas.foldl (fun state formula => gather formula true false state) state).Says σ
        (p ∧ ∀ e ∈ formulas, e.Holds σ 0) by
    simpa [conjuncts] using (this {} True (by simp [Gathered.Says])).1
  induction formulas with
  | nil => simp
  | cons formula rest ih =>
    intro state p h
    simpa [Signed.Holds, and_assoc] using ih _ _ (gather_says formula (sign := true) (lasts := false) h)

/-- Every sequence that satisfies the facts satisfies the goal. -/
def Entails (facts : List Expr) (goal : Expr) : Prop :=
  ∀ σ : Sequence, σ.Typed → (∀ fact ∈ facts, fact.Holds σ 0) → goal.Holds σ 0

/-- Each conjunct of the goal is one of the facts. -/
def entailByConjuncts (facts : List Expr) (goal : Expr) : Checked (PLift (Entails facts goal)) := do
  let known := HashSet.ofList (conjuncts facts)
  let ⟨h⟩ ← need (∀ e ∈ conjuncts [goal], e ∈ known) "a conjunct of the goal is not among the premises"
  return ⟨fun σ _ facts => by
    have := holds_conjuncts.2 facts
    exact (holds_conjuncts (formulas := [goal])).1 (fun e he => this e (by simpa [known] using h e he)) goal (by simp)⟩

end Plantproof
