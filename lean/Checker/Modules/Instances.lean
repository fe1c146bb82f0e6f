import Checker.Modules.Formed
import Checker.Terms.Substitution

/-! A module and the parts below it, as a list. -/

namespace Plantproof

structure Instance where
  path : List Nat
  module : Module Note
  /-- The parts on the way down. -/
  route : List (Part Note)

noncomputable def viewAlong : List (Part Note) → Sequence → Sequence
  | [] => id
  | part :: route => viewAlong route ∘ part.view

namespace Instance
variable {I : Instance} {σ τ : Sequence} {t : Nat}

noncomputable def view (I : Instance) : Sequence → Sequence := viewAlong I.route

def own (M : Module Note) : Instance := ⟨[], M, []⟩

@[simp] theorem view_own {M : Module Note} : (own M).view σ = σ := rfl

def under (I : Instance) (i : Nat) (part : Part Note) : Instance := ⟨i :: I.path, I.module, part :: I.route⟩

/-- A term of the instance, as the module sees it. -/
def lift (I : Instance) (e : Expr) : Expr := I.route.foldr Part.instantiate e

/-- The same for several terms, whose shared subterms are lifted once. -/
def liftAll (I : Instance) (terms : List Expr) : List Expr :=
  I.route.foldr (fun part => (substitution part.put).runAll) terms

@[simp] theorem liftAll_eq {terms : List Expr} : I.liftAll terms = terms.map I.lift := by
  unfold liftAll lift
  induction I.route <;> simp_all [Part.instantiate]

@[simp] theorem eval_lift {e : Expr} : (I.lift e).eval σ = e.eval (I.view σ) := by
  unfold lift view
  induction I.route generalizing σ <;> simp [viewAlong, *]

@[simp] theorem holds_lift {e : Expr} : (I.lift e).Holds σ t ↔ e.Holds (I.view σ) t := by
  simp only [Term.Holds, eval_lift]

/-- The name that a variable has in the module, if no wire stands for it. -/
def rename (I : Instance) (x : Variable) : Variable := I.route.foldr Part.rename x

@[simp] theorem rename_ty {x : Variable} : (I.rename x).ty = x.ty := by
  unfold rename
  induction I.route <;> simp_all [Part.rename]

@[simp] theorem rename_role {x : Variable} : (I.rename x).role = x.role := by
  unfold rename
  induction I.route <;> simp_all [Part.rename]

structure Formed (I : Instance) : Prop where
  module : I.module.Formed
  wires : ∀ part ∈ I.route, part.Fits

theorem Formed.typed (formed : I.Formed) (typed : σ.Typed) : (I.view σ).Typed := by
  have := formed.wires
  unfold view
  generalize I.route = route at this
  induction route generalizing σ with
  | nil => exact typed
  | cons part route ih => exact ih ((this part (by simp)).typed typed) fun p h => this p (by simp [h])

theorem Formed.agree (formed : I.Formed) (agree : AgreeUpTo t σ τ) : AgreeUpTo t (I.view σ) (I.view τ) := by
  have := formed.wires
  unfold view
  generalize I.route = route at this
  induction route generalizing σ τ with
  | nil => exact agree
  | cons part route ih => exact ih ((this part (by simp)).agree agree) fun p h => this p (by simp [h])

end Instance

/-- The instances have one variable for each of the signals that `signals` picks, and no wire stands for any. -/
structure Separate (instances : List Instance) (signals : Instance → List Variable) : Prop where
  unwired : ∀ I ∈ instances, ∀ x ∈ signals I, (I.lift (.var x)).asVariable = I.rename x
  distinct : ∀ I ∈ instances, ∀ J ∈ instances, ∀ x ∈ signals I, ∀ y ∈ signals J, I.rename x = J.rename y → I = J ∧ x = y

theorem Separate.view_eq {instances : List Instance} {signals : Instance → List Variable}
    (h : Separate instances signals)
    {I : Instance} {x : Variable} (hI : I ∈ instances) (hx : x ∈ signals I) (σ : Sequence) :
      I.view σ x = σ (I.rename x) := by
  simpa using Term.eval_of_asVariable (h.unwired I hI x hx) σ

def checkSeparate (instances : List Instance) (signals : Instance → List Variable) :
    Checked (PLift (Separate instances signals)) := do
  let pairs := instances.flatMap fun I => (signals I).map (I, ·)
  let ⟨unwired⟩ ← need (∀ pair ∈ pairs, (pair.1.lift (.var pair.2)).asVariable = pair.1.rename pair.2)
    "a wire stands for a signal that is set"
  let ⟨distinct⟩ ← need (allDistinct (pairs.map fun pair => pair.1.rename pair.2)) "two signals have one name"
  have member {I x} (hI : I ∈ instances) (hx : x ∈ signals I) : (I, x) ∈ pairs := by simp [pairs, hI, hx]
  return ⟨{
    unwired := fun I hI x hx => unwired _ (member hI hx)
    distinct := fun I hI J hJ x hx y hy same =>
      Prod.mk.inj ((eq_of_allDistinct distinct _ (member hI hx)).2 _ (member hJ hy) same) }⟩

variable (modules : Array (Module Note)) (M : Module Note)

/-- `p` holds of each instance, by its path, its module and the sequence that it sees. -/
abbrev Everywhere (σ : Sequence) (p : List Nat → Module Note → Sequence → Prop) : Prop :=
  ∀ path N view, Inside modules M path N view → p path N (view σ)

variable {modules M}

theorem everywhere_iff {σ : Sequence} {p : List Nat → Module Note → Sequence → Prop} : Everywhere modules M σ p ↔
    p [] M σ ∧ ∀ i part P, M.parts[i]? = some part → modules[part.module]? = some P →
      Everywhere modules P (part.view σ) fun path => p (i :: path) := by
  refine ⟨fun h => ⟨h _ _ _ .itself, fun i part P hp hP _ _ _ inside => h _ _ _ (.part hp hP inside)⟩,
    fun h _ _ _ inside => ?_⟩
  cases inside with
  | itself => exact h.1
  | part hp hP inside => exact h.2 _ _ _ hp hP _ _ _ inside

theorem Everywhere.part {σ : Sequence} {p : List Nat → Module Note → Sequence → Prop} {i : Nat} {part : Part Note}
    {P : Module Note} (h : Everywhere modules M σ p) (hp : M.parts[i]? = some part)
    (hP : modules[part.module]? = some P) :
    Everywhere modules P (part.view σ) fun path => p (i :: path) :=
  (everywhere_iff.1 h).2 i part P hp hP

end Plantproof
