import Checker.Runs.Sheet

/-! Time diverges if no delay is negative, and again and again one is above some positive number. -/

namespace Plantproof
open Term (makeBinary)

def Diverges (σ : Sequence) (delay : Variable) : Prop := ∀ bound, ∃ n, bound < elapsed σ delay n

private theorem diverges {σ : Sequence} {delay : Variable} {least : Rat} (positive : 0 < least)
    (forward : ∀ t, 0 ≤ (σ delay (t + 1)).toRat) (recurs : ∀ t, ∃ u, t ≤ u ∧ least < (σ delay (u + 1)).toRat) :
    Diverges σ delay := by
  have monotone (t u : Nat) (h : t ≤ u) : elapsed σ delay t ≤ elapsed σ delay u := by
    induction h with
    | refl => exact Rat.le_refl
    | @step u _ ih => have := forward u; grind [elapsed]
  have passes (n : Nat) : ∃ t, n * least ≤ elapsed σ delay t := by
    induction n with
    | zero => exact ⟨0, by simp [elapsed]⟩
    | succ n ih =>
      obtain ⟨t, passed⟩ := ih
      obtain ⟨u, later, long⟩ := recurs t
      have := monotone t u later
      exact ⟨u + 1, by simp only [elapsed, Rat.natCast_add, Rat.add_mul]; grind⟩
  intro bound
  obtain ⟨n, above⟩ := exists_nat_above (bound / least)
  rw [Rat.div_lt_iff positive] at above
  exact (passes n).imp fun _ _ => by grind

def Sheet.checkDiverges (sheet : Sheet) (delay : Variable) :
    Checked (PLift (∀ σ, sheet.Shows σ → Diverges σ delay)) := do
  let next := (Term.var delay).next
  let delays := (sheet.evaluation.run next).filterMap fun piece => (piece.map (·.value.toRat)).filter (0 < ·)
  let least := delays.foldl min 1 / 2
  let recurs (bound : Expr) := (makeBinary .lt bound next).eventually.always
  let formula := Term.all [(makeBinary .le (.int 0) next).always, recurs (.int 0), recurs (.exactLeaf (.real least))]
  let ⟨_, positive, holds⟩ ← need (sheet.repeats delay ∧ 0 < least ∧ (sheet.evaluation.run formula).truth 0 = some true)
    "time is not known to diverge on the run"
  return ⟨fun σ shows => by
    have : formula.Holds σ 0 := shows.holds (by simpa using holds)
    simp [formula, recurs, next] at this
    exact diverges positive this.1 this.2.2⟩

end Plantproof
