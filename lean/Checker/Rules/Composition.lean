import Checker.Rules.Theorem

/-! The rules that take theorems from a module, from its parts and from laws, and those of natural deduction. -/

namespace Plantproof.Theorem
variable {modules : Array (Module Note)} (home : Safe modules)

def model : Theorem modules home.module where
  formula := home.module.model
  basis := home.basis
  ofPaths := home.isTotal
  holds _ model _ := model.models _ _ _ .itself
  onPaths total σ path _ := home.total total σ path

def ofAxiom (i : Nat) : Checked (Theorem modules home.module) := do
  let ⟨own, known⟩ ← found home.module.axioms[i]? "there is no such axiom"
  return {
    formula := own.formula, basis := { home.basis with axioms := [([], i)] }
    holds := fun _ model _ => model.axioms _ _ _ .itself i (by simp) own known }

def requirement (i : Nat) : Checked (Theorem modules home.module) := do
  let ⟨own, known⟩ ← found home.module.requirements[i]? "there is no such requirement"
  return {
    formula := own.formula.always, basis := { requirements := i :: home.requirements }
    holds := fun _ model _ => Term.holds_always.2 fun t _ => model.requirements i (by simp) own known t }

def suppose (formula : Expr) : Theorem modules home.module where
  formula
  suppositions := [formula]
  basis := home.basis
  ofPaths := true
  holds _ _ supposed := supposed _ (by simp)
  onPaths _ _ _ supposed := supposed _ (by simp)

def discharge (premise : Theorem modules home.module) (supposition : Expr) : Theorem modules home.module :=
  let same := conclude home [premise] premise.formula fun _ _ h => h _ (by simp)
  { same with
    formula := .exactBinary .implies supposition same.formula
    suppositions := same.suppositions.filter (· ≠ supposition)
    holds := fun σ model supposed => Term.holds_implies.2 fun _ => same.holds σ model (by grind)
    onPaths := fun h σ path supposed => Term.holds_implies.2 fun _ => same.onPaths h σ path (by grind) }

def detach (implication antecedent : Theorem modules home.module) : Checked (Theorem modules home.module) :=
  match shape : implication.formula with
  | .binary .implies left right _ => do
    let ⟨same⟩ ← need (left = antecedent.formula) "the second premise is not the left side of the first"
    return conclude home [implication, antecedent] right (by simp +contextual [Entails, shape, same])
  | _ => .error "the first premise is no implication"

def split (premises : List (Theorem modules home.module)) (goal : Expr) : Checked (Theorem modules home.module) := do
  return conclude home premises goal (← entailByConjuncts _ goal).down

def cut (premises : List (Theorem modules home.module)) (goal : Expr) (evidence : Array Evidence) (i : Nat) :
    Checked (Theorem modules home.module) := do
  return conclude home premises goal (← entail _ goal evidence i).down

/-- A run of the parent, seen through the wires, is a run of the part. -/
def instantiate (i : Nat) (derived : Derived modules) : Checked (Theorem modules home.module) := do
  let ⟨part, hp⟩ ← found home.module.parts[i]? "there is no such part"
  let premise := derived.own
  let ⟨same, closed⟩ ← need (derived.home.index = part.module ∧ premise.suppositions = [])
    "the premise is not a closed theorem of the part"
  have hP : modules[part.module]? = some derived.home.module := same ▸ derived.home.stored
  have fits := home.fits part (List.mem_of_getElem? hp)
  let basis := { home.basis with axioms := premise.basis.axioms.map fun (path, j) => (i :: path, j) }
  have axioms {σ} (h : MeetsAxioms modules home.module basis σ) :
      MeetsAxioms modules derived.home.module premise.basis (part.view σ) :=
    fun path N view inside j member => h.part hp hP path N view inside j (List.mem_map_of_mem member)
  return {
    formula := part.instantiate premise.formula, basis, ofPaths := premise.ofPaths
    ensured := if premise.ensured = .all then .part i else .none
    holds := fun σ model _ => (part.holds_instantiate ..).2 <| premise.holds _ {
      typed := fits.typed model.typed, models := model.models.part hp hP, axioms := axioms model.axioms
      served := fun _ _ _ inside _ => model.served.part hp hP _ _ _ inside nofun
      requirements := fun _ _ r hr => model.served.part hp hP _ _ _ .itself nofun r (List.mem_of_getElem? hr) }
        (by simp [closed])
    onPaths := fun h σ path _ => (part.holds_instantiate ..).2 <|
      premise.onPaths h _ ⟨fits.typed path.typed, path.follows.part hp hP⟩ (by simp [closed])
    ensures := fun t σ served => by
      split
      case isFalse => trivial
      intro _ _ samePart sameModule met
      cases hp.symm.trans samePart
      cases hP.symm.trans sameModule
      have := premise.ensures t (part.view σ) ⟨⟨fits.typed served.run.typed,
        Everywhere.part (p := fun _ => Module.Follows) served.run.follows hp hP⟩, axioms served.axioms,
        fun _ _ r hr => met r (List.mem_of_getElem? hr)⟩
      rwa [‹premise.ensured = .all›] at this }

/-- Along a sequence, a formula is one more Boolean signal. -/
def law (derived : Derived modules) (arguments : List Expr) : Checked (Theorem modules home.module) := do
  let L := derived.home.module
  let inputs := L.signals.map (·.var)
  let ⟨free, parts, requirements, model, axioms, closed⟩ ← need ((∀ x ∈ inputs, x.role = .input ∧ x.ty = .bool) ∧
      L.parts = [] ∧
    L.requirements = [] ∧ L.model.isTruth true ∧ derived.own.basis.axioms = [] ∧ derived.own.suppositions = [])
      "the premise is not a law"
  let ⟨formulas, _⟩ ← need ((∀ e ∈ arguments, e.isFormula) ∧ arguments.length = inputs.length)
    "a law takes one formula for each of its inputs"
  let put x := (inputs.zip arguments).lookup x
  let ⟨valid⟩ ← inspect arguments
  return conclude home [] ((substitution put (worksOut := false)).run derived.own.formula) fun σ typed _ => by
    rw [Folder.run_eq, holds_substitution]
    refine derived.own.holds _ {
      typed := Sequence.typed_through typed fun x e h => ?_
      models := everywhere_iff.2 ⟨(Term.holds_of_isTruth model).2 rfl, by
        simp [show derived.home.module.parts = [] from parts]⟩
      served := everywhere_iff.2 ⟨by simp, by simp [show derived.home.module.parts = [] from parts]⟩
      axioms := by simp [MeetsAxioms, Everywhere, axioms]
      requirements := by simp [Module.MeetsListed, show derived.home.module.requirements = [] from requirements] }
        (by simp [closed])
    obtain ⟨hx, he⟩ := List.of_mem_zip (mem_of_lookup h)
    simp only [free x hx, reduceCtorEq, false_imp_iff, and_true]
    exact (valid e he).1.has (by simpa [Term.isFormula] using formulas e he) typed

end Plantproof.Theorem
