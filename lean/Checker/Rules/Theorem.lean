import Checker.Modules.Range

/-! Theorems. Each carries the proof of what it says, so no rule can make a wrong one. -/

namespace Plantproof

/-- The axioms and the requirements that something rests on. -/
structure Basis where
  axioms : List (List Nat × Nat) := []
  requirements : List Nat := []

def Basis.join (all : List Basis) : Basis :=
  ⟨distinct (all.flatMap (·.axioms)), distinct (all.flatMap (·.requirements))⟩

structure Basis.Within (part whole : Basis) : Prop where
  axioms : part.axioms ⊆ whole.axioms
  requirements : part.requirements ⊆ whole.requirements

theorem Basis.within_join {all : List Basis} {basis : Basis} (h : basis ∈ all) : basis.Within (.join all) := by
  constructor <;> intro _ member <;> simpa [join] using ⟨basis, h, member⟩

variable (modules : Array (Module Note)) (M : Module Note)

abbrev MeetsAxioms (basis : Basis) (σ : Sequence) : Prop :=
  Everywhere modules M σ fun path N τ => ∀ i, (path, i) ∈ basis.axioms → ∀ a ∈ N.axioms[i]?, a.formula.Holds τ 0

/-- The sequences that a theorem speaks of. -/
structure IsModel (basis : Basis) (σ : Sequence) : Prop where
  typed : σ.Typed
  models : Everywhere modules M σ fun _ N τ => N.model.Holds τ 0
  served : PartsAreServed modules M σ
  axioms : MeetsAxioms modules M basis σ
  requirements : M.MeetsListed basis.requirements σ

/-- A run that meets the basis, but for the requirements only up to time `t`. -/
structure IsServedUpTo (basis : Basis) (t : Nat) (σ : Sequence) : Prop where
  run : IsRun modules M σ
  axioms : MeetsAxioms modules M basis σ
  requirements : ∀ i ∈ basis.requirements, ∀ r ∈ M.requirements[i]?, ∀ u, u ≤ t → r.formula.Holds σ u

abbrev PartsAreServedAt (t : Nat) (σ : Sequence) : Prop :=
  Everywhere modules M σ fun path N τ => path ≠ [] → ∀ r ∈ N.requirements, r.formula.Holds τ t

/-- Whose requirements are known to be met. -/
inductive Ensured where
  | none
  /-- Those below this part, for as long as the part gets its own. -/
  | part (i : Nat)
  | all
  deriving DecidableEq

def Ensured.Holds (t : Nat) (σ : Sequence) : Ensured → Prop
  | .none => True
  | .part i => ∀ own P, M.parts[i]? = some own → modules[own.module]? = some P →
    (∀ r ∈ P.requirements, ∀ u, u ≤ t → r.formula.Holds (own.view σ) u) → PartsAreServedAt modules P t (own.view σ)
  | .all => PartsAreServedAt modules M t σ

structure Theorem where
  formula : Expr
  suppositions : List Expr := []
  basis : Basis
  ofPaths : Bool := false
  ensured : Ensured := .none
  holds : ∀ σ, IsModel modules M basis σ → (∀ e ∈ suppositions, e.Holds σ 0) → formula.Holds σ 0
  onPaths : ofPaths → ∀ σ, IsPath modules M σ → (∀ e ∈ suppositions, e.Holds σ 0) → formula.Holds σ 0 := by nofun
  ensures : ∀ t σ, IsServedUpTo modules M basis t σ → ensured.Holds modules M t σ := by exact fun _ _ _ => trivial

variable {modules M} {part whole : Basis} {σ : Sequence}

theorem MeetsAxioms.mono (h : MeetsAxioms modules M whole σ) (within : part.Within whole) :
    MeetsAxioms modules M part σ :=
  fun path N view inside i member => h path N view inside i (within.axioms member)

theorem IsModel.mono (h : IsModel modules M whole σ) (within : part.Within whole) : IsModel modules M part σ :=
  { h with axioms := h.axioms.mono within, requirements := fun i member =>
    h.requirements i (within.requirements member) }

theorem IsServedUpTo.mono {t : Nat} (h : IsServedUpTo modules M whole t σ) (within : part.Within whole) :
    IsServedUpTo modules M part t σ :=
  { h with axioms := h.axioms.mono within, requirements := fun i member =>
    h.requirements i (within.requirements member) }

def Safe.basis (home : Safe modules) : Basis := { requirements := home.requirements }

/-- A conclusion that its premises entail. It rests on all that they rest on. -/
def Theorem.conclude (home : Safe modules) (premises : List (Theorem modules home.module)) (formula : Expr)
    (entails : Entails (premises.map (·.formula)) formula) : Theorem modules home.module :=
  have within {premise} (h : premise ∈ premises) :
      premise.basis.Within (.join (home.basis :: premises.map (·.basis))) :=
    Basis.within_join (.tail _ (List.mem_map_of_mem h))
  { formula
    suppositions := distinct (premises.flatMap (·.suppositions))
    basis := .join (home.basis :: premises.map (·.basis))
    ofPaths := premises.all (·.ofPaths)
    ensured := if premises.any (·.ensured = .all) then .all else .none
    holds := fun σ model supposed => entails σ model.typed <| List.forall_mem_map.2 fun premise h =>
      premise.holds σ (model.mono (within h)) fun e he => supposed e (by simpa using ⟨premise, h, he⟩)
    onPaths := fun all σ path supposed => entails σ path.typed <| List.forall_mem_map.2 fun premise h =>
      premise.onPaths (List.all_eq_true.1 all premise h) σ path fun e he => supposed e (by simpa using ⟨premise, h, he⟩)
    ensures := fun t σ served => by
      split
      · obtain ⟨premise, h, all⟩ := List.any_eq_true.1 ‹_›
        exact of_decide_eq_true all ▸ premise.ensures t σ (served.mono (within h))
      · trivial }

variable (modules) in
/-- A theorem about some module. -/
structure Derived where
  home : Safe modules
  own : Theorem modules home.module

def Derived.about (derived : Derived modules) (home : Safe modules) : Checked (Theorem modules home.module) := do
  let ⟨same⟩ ← need (derived.home.index = home.index) "a premise is about another module"
  return Option.some.inj ((same ▸ derived.home.stored).symm.trans home.stored) ▸ derived.own

end Plantproof
