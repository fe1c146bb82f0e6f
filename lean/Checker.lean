import Checker.Proofs

/-! The checker, and the theorem that it is sound. -/

namespace Plantproof
open Std (HashMap)

variable (modules : Array (Module Note)) (proofs : Proofs)

/-- All that has been made of the proofs. -/
private structure Findings where
  admitted : HashMap Nat (Admitted modules)
  steps : Array (Checked (Derived modules))
  supports : HashMap (Nat × Nat) Support

private def find : Checked (Findings modules) := do
  let admitted ← proofs.safeties.foldlM (admit modules proofs) {} |>.mapError ("a module is rejected: " ++ ·)
  let steps := proofs.steps.foldl (init := #[]) fun steps step => steps.push do
    let ⟨own, _⟩ ← found admitted[step.module]? "the range safety of a module is not proved"
    derive proofs own.safe step.rule (← step.premises.mapM (earlier steps))
  let supports ← proofs.claims.foldlM (init := {}) fun (supports : HashMap (Nat × Nat) Support) proved => do
    _ ← need (modules[proved.module]?.any (proved.claim < ·.claims.length)) "there is no such claim"
    _ ← need ((proved.module, proved.claim) ∉ supports) "a claim is given twice"
    return supports.insert (proved.module, proved.claim) proved.support
  return ⟨admitted, steps, supports⟩

private def report (findings : Findings modules) (i : Fin modules.size) :
    { report : Report Note // report.Right modules } :=
  let M := modules[i]
  let admitted : Checked { own : Admitted modules // own.safe.module = M } := do
    let ⟨own, _⟩ ← found findings.admitted[i.1]? "the range safety of a module is not proved"
    let ⟨same⟩ ← need (own.safe.index = i) "the range safety of a module is not proved"
    return ⟨own, by simpa [same, M, eq_comm] using own.safe.stored⟩
  let backed (claim : Claim Note) (support : Support) : Checked { grounds // claim.assertion.HoldsOf modules M grounds ∧
      ∀ path N view, Inside modules M path N view → IsWellNamed modules N } := do
    let ⟨own, same⟩ ← admitted
    let ⟨grounds, holds⟩ ← back proofs own.safe findings.steps support claim.assertion
    return ⟨grounds, same ▸ ⟨holds, (own.safe.everywhere (fun _ _ => .bool false) fun _ N _ =>
      IsWellNamed modules N).2 own.safe.named⟩⟩
  let verdict (claim : Claim Note) (j : Nat) : Verdict Note :=
    match findings.supports[(i.1, j)]?.map (backed claim) with
    | some (.ok grounds) => .accepted grounds
    | some (.error reason) => .rejected reason
    | none => .notCovered
  ⟨{ module := M, hasRun := admitted.toOption.any (·.1.hasRun.isSome), verdicts := M.claims.zipIdx.map fun (claim, j) =>
      (claim, verdict claim j) }, {
    stored := by simp [M, Function.comp_def]
    claims := fun claim grounds member => by
      obtain ⟨⟨_, j⟩, _, same⟩ := List.mem_map.1 member
      obtain ⟨rfl, accepted⟩ := Prod.mk.inj same
      simp only [verdict] at accepted
      split at accepted <;> cases accepted
      rename_i grounds _
      exact grounds.2
    run := fun h => by
      obtain ⟨⟨own, same⟩, _, h⟩ := (Option.any_eq_true _ _).1 h
      exact cast (congrArg _ same) (own.hasRun.get h).down }⟩

/-- A report on each module, in order; or the reason why the whole certificate is rejected. -/
def check : Except String (List (Report Note)) := do
  let findings ← find modules proofs
  return List.ofFn fun i => (report modules proofs findings i).1

/-- **Soundness.** Whatever the modules and the proofs are, each report is right. -/
theorem check_sound (modules : Array (Module Note)) (proofs : Proofs) (reports : List (Report Note))
    (accepted : check modules proofs = .ok reports) : ∀ report ∈ reports, report.Right modules := by
  unfold check at accepted
  cases found : find modules proofs <;> rw [found] at accepted <;> cases accepted
  intro _ member
  obtain ⟨i, rfl⟩ := List.mem_ofFn.1 member
  exact Subtype.property _

end Plantproof
