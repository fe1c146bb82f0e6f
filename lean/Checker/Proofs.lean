import Checker.Rules.Composition
import Checker.Rules.Ensure
import Checker.Rules.Rank
import Checker.Rules.Refine
import Checker.Rules.Rewrite
import Checker.Runs.Replay

/-!
The proofs of a certificate, and how each record of them is checked. Terms, evidence and steps are named by their rows.
-/

namespace Plantproof
open Std (HashMap)

structure Safety where
  module : Nat
  range : Range
  run : Option Run

inductive Justification where
  | model
  | ofAxiom (i : Nat)
  | suppose (term : Nat)
  | discharge (term : Nat)
  | detach
  | split (term : Nat)
  | cut (term evidence : Nat)
  | instantiate (part : Nat)
  | law (terms : List Nat)
  | rewrite (term : Nat)
  | requirement (i : Nat)
  | ensure (order : List (Nat × Nat))
  | refine (terms : List Nat)
  | rank (term : Nat)

structure Step where
  module : Nat
  rule : Justification
  premises : List Nat

inductive Support where
  | byStep (step : Nat)
  | byRuns (runs : List Run)

structure Proved where
  (module claim : Nat)
  support : Support

structure Proofs where
  /-- Those of the statement, and then its own. -/
  terms : Array Expr
  evidence : Array Evidence
  safeties : List Safety
  steps : List Step
  claims : List Proved

variable (modules : Array (Module Note)) (proofs : Proofs)

/-- A module whose `Safety` has passed. -/
structure Admitted where
  safe : Safe modules
  hasRun : Option (PLift (HasRun modules safe.module))

def admit (admitted : HashMap Nat (Admitted modules)) (safety : Safety) : Checked (HashMap Nat (Admitted modules)) := do
  _ ← need (safety.module ∉ admitted) "the range safety of a module is given twice"
  let safe ← Safe.check safety.module safety.range proofs.evidence (admitted[·]?.map (·.safe))
  return admitted.insert safety.module ⟨safe, ← findRun safe proofs.terms safety.run⟩

variable {modules}

def earlier (steps : Array (Checked (Derived modules))) (row : Nat) : Checked (Derived modules) :=
  steps.getD row (.error "a premise is no earlier step")

def derive (home : Safe modules) (rule : Justification) (premises : List (Derived modules)) :
    Checked (Derived modules) := do
  let term (row : Nat) : Checked Expr := do return ← found proofs.terms[row]? "there is no such term"
  let own ← match rule, premises with
    | .model, [] => pure (.model home)
    | .ofAxiom i, [] => Theorem.ofAxiom home i
    | .suppose row, [] => do pure (.suppose home (← term row))
    | .discharge row, [premise] => do pure (.discharge home (← premise.about home) (← term row))
    | .detach, [implication, antecedent] => do Theorem.detach home (← implication.about home) (← antecedent.about home)
    | .split row, _ => do Theorem.split home (← premises.mapM (·.about home)) (← term row)
    | .cut row i, _ => do Theorem.cut home (← premises.mapM (·.about home)) (← term row) proofs.evidence i
    | .instantiate i, [premise] => Theorem.instantiate home i premise
    | .law rows, [law] => do Theorem.law home law (← rows.mapM term)
    | .rewrite row,
      [premise, equation] => do Theorem.rewrite home (← premise.about home) (← equation.about home) (← term row)
    | .requirement i, [] => Theorem.requirement home i
    | .ensure order, _ => do Theorem.ensure home order (← premises.mapM (·.about home))
    | .refine rows, [coarse, refinement] => do Theorem.refine home coarse (← refinement.about home) (← rows.mapM term)
    | .rank row, [] => do pure (.rank home (← term row))
    | _, _ => .error "a rule has the wrong number of premises"
  home.checkFormula own.formula
  return ⟨home, own⟩

/-- The grounds on which an assertion about the module holds. -/
abbrev Backed (M : Module Note) (assertion : Assertion Note) := { grounds // assertion.HoldsOf modules M grounds }

private def byTheorem (home : Safe modules) (own : Theorem modules home.module) (assertion : Assertion Note) :
    Checked (Backed (modules := modules) home.module assertion) := do
  let ⟨closed⟩ ← need (own.suppositions = []) "the theorem supposes something"
  let ⟨ensured⟩ ← need (own.ensured = .all ∨ ∀ I ∈ home.others, I.module.requirements = [])
    "the requirements of the parts are not ensured"
  let basis := Basis.join [own.basis, home.basis]
  let grounds (condition : Option Expr) : Grounds Note :=
    { axioms := basis.axioms, requirements := basis.requirements, condition }
  have holds {condition σ} (run : IsRun modules home.module σ)
      (meets : Meets modules home.module (grounds condition) σ) :
      own.formula.Holds σ 0 ∧ Orderly modules home.module σ := by
    have axioms : MeetsAxioms modules home.module basis σ := fun path N view inside i listed =>
      meets.axioms path i listed N view inside
    have within : own.basis.Within basis := Basis.within_join (by simp)
    have served : PartsAreServed modules home.module σ := by
      obtain all | none := ensured
      · intro _ _ _ inside deep r hr t
        have := own.ensures t σ
          (IsServedUpTo.mono ⟨run, axioms, fun i listed r hr u _ => meets.requirements i listed r hr u⟩ within)
        exact (all ▸ this : Ensured.all.Holds ..) _ _ _ inside deep r hr
      · exact (home.everywhere _ _).2
          (List.forall_mem_cons.2 ⟨by simp [Instance.own], fun I h => by simp [Module.MeetsRequirements, none I h]⟩)
    have inRange := home.inRange σ run
      (fun i listed => meets.requirements i ((Basis.within_join (basis := home.basis) (by simp)).requirements listed))
        served
    refine ⟨own.holds σ (IsModel.mono ⟨run.typed, fun _ _ _ inside => ?_, served, axioms, meets.requirements⟩ within)
      (by simp [closed]), inRange, served⟩
    exact (run.follows _ _ _ inside).model (inRange _ _ _ inside)
  let otherwise := "the theorem is not what the claim says"
  (match assertion, shape : own.formula with
  | .everyRun formula, _ => do
    let ⟨same⟩ ← need (own.formula = formula) otherwise
    return ⟨grounds none, fun _ run meets => same ▸ holds run meets⟩
  | .underCondition formula, .binary .implies condition rest _ => do
    let ⟨same, _⟩ ← need (rest = formula ∧ condition.isWithin 0) otherwise
    _ ← inspect [condition] (·.role = .param)
    return ⟨grounds condition, fun _ run meets => (holds run meets).imp_left fun h =>
      same ▸ Term.holds_implies.1 (shape ▸ h) (meets.condition _ rfl)⟩
  | _, _ => .error otherwise)

def back (home : Safe modules) (steps : Array (Checked (Derived modules))) (support : Support)
    (assertion : Assertion Note) :
    Checked (Backed (modules := modules) home.module assertion) :=
  match support, assertion with
  | .byStep row, assertion => do byTheorem home (← (← earlier steps row).about home) assertion
  | .byRuns runs, .someRuns formulas => do
    _ ← need (formulas ≠ []) "the claim asks for no run"
    return ⟨{}, (← replayEach home proofs.terms runs formulas).down⟩
  | _, _ => .error "these are not the runs that the claim asks for"

end Plantproof
