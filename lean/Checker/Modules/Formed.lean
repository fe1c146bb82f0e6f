import Checker.Terms.Conjuncts
import Checker.Terms.Locality

/-! Whether a module is well formed, as far as its own signals, terms and wires go. -/

namespace Plantproof
open Std (HashSet)

def allDistinct {α : Type} [DecidableEq α] [Hashable α] (entries : List α) (seen : HashSet α := {}) : Bool :=
  match entries with
  | [] => true
  | a :: rest => a ∉ seen && allDistinct rest (seen.insert a)

theorem eq_of_allDistinct {α β : Type} [DecidableEq β] [Hashable β] {f : α → β} {entries : List α} {seen : HashSet β}
    (h : allDistinct (entries.map f) seen) : ∀ a ∈ entries, f a ∉ seen ∧ ∀ b ∈ entries, f a = f b → a = b := by
  induction entries generalizing seen <;> grind [allDistinct]

/-- Its events and then its targets, without repeats. -/
def Module.driven (M : Module Note) : List Variable :=
  distinct ((M.signals.map (·.var)).filter (·.role = .event) ++ M.rules.flatMap (·.assignments.map (·.target)))

@[simp] theorem Module.mem_driven {M : Module Note} {x : Variable} : x ∈ M.driven ↔ M.Drives x := by
  simp [driven, Drives]
  grind

/-- It may give a value to `x`, and looks at most `k` steps ahead. -/
structure Term.Feeds (e : Expr) (x : Variable) (k : Nat) : Prop where
  suits : e.Suits x.ty
  sees : e.Sees k

/-- What the proofs need of a module that is well formed. -/
structure Module.Formed (M : Module Note) : Prop where
  first : ∀ s ∈ M.signals, ∀ value ∈ s.first, value.Feeds s.var 0
  inits : ∀ formula ∈ M.inits, formula.Sees 0
  transitions : ∀ formula ∈ M.transitions, formula.Sees 1
  requirements : ∀ r ∈ M.requirements, r.formula.Sees 1
  guards : ∀ rule ∈ M.rules, rule.guard.Sees 1
  assignments : ∀ rule ∈ M.rules, ∀ a ∈ rule.assignments, a.selected.Sees 1 ∧ ∀ value ∈ a.value, value.Feeds a.target 1
  driven : ∀ x, M.Drives x → x.role ≠ .param ∧ (x.role = .event → x.ty = .bool)

/-- `variables` are those of the module, with those of its parts. -/
def Module.checkFormed (M : Module Note) (variables : HashSet Variable) : Checked (PLift (M.Formed ∧
    (∀ e ∈ M.terms, ∀ x, e.Mentions x → x ∈ variables) ∧ ∀ x, M.Drives x → ∃ s ∈ M.signals, s.var = x)) := do
  let ⟨valid⟩ ← inspect M.terms (variables.contains ·)
  let own := HashSet.ofList (M.signals.map (·.var))
  let ofState := "a term of the model is ill-typed, or speaks of another time"
  let ⟨first⟩ ← need (∀ s ∈ M.signals, ∀ value ∈ s.first, value.ty.any (·.suits s.var.ty) ∧ value.isWithin 0) ofState
  let ⟨inits⟩ ← need (∀ e ∈ M.inits, e.isFormula ∧ e.isWithin 0) ofState
  let ⟨steps⟩ ← need (∀ e ∈ M.transitions ++ M.enclosed ++ M.rules.map (·.guard), e.isFormula ∧ e.isWithin 1) ofState
  let ⟨assignments⟩ ← need (∀ a ∈ M.rules.flatMap (·.assignments), a.selected.isFormula ∧ a.selected.isWithin 1 ∧
    ∀ value ∈ a.value, value.ty.any (·.suits a.target.ty) ∧ value.isWithin 1) ofState
  _ ← need (∀ a ∈ M.axioms, a.formula.isFormula) "an axiom is no formula"
  let ⟨requirements⟩ ← need (∀ r ∈ M.requirements, r.formula.isFormula ∧ r.formula.note.hasFuture = false ∧
    r.formula.note.lookahead ≤ 1) "a requirement looks beyond its step"
  let ⟨driven⟩ ← need (∀ x ∈ M.driven, x ∈ own ∧ x.role ≠ .input ∧ x.role ≠ .param ∧ (x.role = .event → x.ty = .bool))
    "a rule assigns what is not the module's to set, or an event is no Boolean"
  _ ← need (∀ clock ∈ M.clock, clock.delay ∈ own ∧ clock.delay.ty = .real) "the clock is no real signal"
  _ ← need (∀ x ∈ M.guesses, x ∈ own) "a guess is no signal of the module"
  return ⟨by
    refine ⟨?_, fun e h => (valid e h).2, fun x h => by simpa [own] using (driven x (Module.mem_driven.2 h)).1⟩
    replace valid e h := (valid e h).1
    simp only [Module.terms, List.forall_mem_append, List.forall_mem_map, List.forall_mem_flatMap, List.forall_mem_cons,
      List.forall_mem_filterMap, Option.mem_toList] at valid steps assignments
    obtain ⟨⟨⟨⟨⟨⟨⟨vFirst, vInits⟩, vTransitions⟩, _⟩, _⟩, vRequirements⟩, _⟩, vRules⟩ := valid
    exact {
      first := fun s hs e he => ⟨⟨vFirst s hs e he, (first s hs e he).1⟩, (vFirst s hs e he).sees (first s hs e he).2⟩
      inits := fun e he => (vInits e he).sees (inits e he).2
      transitions := fun e he => (vTransitions e he).sees (steps.1.1 e he).2
      requirements := fun r hr => ⟨vRequirements r hr, (requirements r hr).2.1, (requirements r hr).2.2⟩
      guards := fun r hr => (vRules r hr).1.sees (steps.2 r hr).2
      assignments := fun r hr a ha =>
        have valid := (vRules r hr).2 a ha
        have ⟨_, selected, value⟩ := assignments r hr a ha
        ⟨valid.1.sees selected, fun e he => ⟨⟨valid.2 e he, (value e he).1⟩, (valid.2 e he).sees (value e he).2⟩⟩
      driven := fun x h => (driven x (Module.mem_driven.2 h)).2.2 }⟩

/-- The wire is a function of the state, with values that the input can have. -/
structure IsWire (x : Variable) (wire : Expr) : Prop where
  valid : wire.Valid
  within : wire.isWithin 0
  fits : wire.ty.any (·.fits x.ty)
  fixed : x.role = .param → ∀ y, wire.Mentions y → y.role = .param

def Part.Fits (part : Part Note) : Prop := ∀ x wire, part.wires.lookup x = some wire → IsWire x wire

/-- `P` is the part's module. -/
def Part.checkWires (part : Part Note) (P : Module Note) : Checked (PLift part.Fits) := do
  let own := HashSet.ofList (P.signals.map (·.var))
  let ⟨all⟩ ← needAll (p := fun (x, wire) => IsWire x wire) part.wires fun (x, wire) => do
    _ ← need (x ∈ own ∧ (x.role = .input ∨ x.role = .param)) "a wire leads to no input of its part"
    let ⟨inspected⟩ ← inspect [wire] fun y => x.role = .param → y.role = .param
    let ⟨fits⟩ ← need (wire.isWithin 0 ∧ wire.ty.any (·.fits x.ty))
      "a wire is not a function of the state, or is outside its type"
    have inspected := inspected wire (by simp)
    return ⟨inspected.1, fits.1, fits.2, fun param y mentions => of_decide_eq_true (inspected.2 y mentions) param⟩
  return ⟨fun x wire h => all (x, wire) (mem_of_lookup h)⟩

theorem Part.Fits.typed {part : Part Note} {σ : Sequence} (fits : part.Fits) (typed : σ.Typed) :
    (part.view σ).Typed := by
  constructor <;> intro x t h <;> unfold Part.view <;> cases _ : part.wires.lookup x <;> dsimp only
  · exact typed.has (part.rename x) t h
  · have wire := fits x _ ‹_›
    obtain ⟨T, hT, fits⟩ := (Option.any_eq_true _ _).1 wire.fits
    exact (wire.valid.has hT typed t).fits fits
  · exact typed.param (part.rename x) t h
  · have wire := fits x _ ‹_›
    exact wire.valid.eval_steady wire.within fun y mentions => typed.param y t (wire.fixed h y mentions)

theorem Part.Fits.agree {part : Part Note} {σ τ : Sequence} {t : Nat} (fits : part.Fits) (agree : AgreeUpTo t σ τ) :
    AgreeUpTo t (part.view σ) (part.view τ) := by
  intro x u le
  unfold Part.view
  cases h : part.wires.lookup x with
  | none => exact agree _ u le
  | some wire => exact ((fits x _ h).valid.sees (fits x _ h).within).eval_eq (agree.mono le)

end Plantproof
