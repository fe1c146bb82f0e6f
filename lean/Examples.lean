import Meaning

/-!
The definitions can say no. These examples use `Meaning.lean` alone, and `make verified` checks them.
-/

open Plantproof

def bare : Module Unit := {
  name := "M", signals := [], inits := [], transitions := [], rules := [], axioms := [], requirements := [],
  parts := [], clock := none, guesses := [], enclosed := [], claims := [] }

def p : Variable := ⟨"p", .bool, .input⟩
def alwaysP : Term Unit := .unary .always (.leaf (.var p) ()) ()

/-- An input, and the axiom that it is always true. -/
def free : Module Unit := { bare with signals := [⟨p, none⟩], axioms := [⟨"on", alwaysP⟩] }

open Classical in
/-- Booleans are false, and nothing ever changes. -/
noncomputable def still : Sequence := fun x _ =>
  if x.ty = .bool then .bool false else if h : ∃ v, x.ty.Has v then h.choose else .bool false

theorem still_typed : still.Typed where
  param _ _ _ := rfl
  has x _ inhabited := by
    unfold still
    split
    · simp [*, Ty.Has]
    · exact inhabited.choose_spec

theorem inside_alone {M N : Module Unit} {path view} (alone : M.parts = []) (inside : Inside #[] M path N view) :
    path = [] ∧ N = M ∧ view = id := by
  cases inside with
  | itself => simp
  | part known => simp [alone] at known

/-- An axiom counts if it is listed. -/
example : (Assertion.everyRun alwaysP).HoldsOf #[] free { axioms := [([], 0)] } := fun σ _ meets => by
  refine ⟨meets.axioms [] 0 (by simp) _ _ .itself _ rfl, fun _ _ _ inside => ?_, fun _ _ _ inside => ?_⟩ <;>
    obtain ⟨rfl, rfl, rfl⟩ := inside_alone rfl inside
  · constructor <;> simp [free, bare]
  · simp

/-- And only then. -/
example : ¬(Assertion.everyRun alwaysP).HoldsOf #[] free {} := fun holds => by
  have := (holds still ⟨still_typed, fun _ _ _ inside => ?_⟩ (by constructor <;> simp)).1
  · simp [Term.Holds, Term.eval, Unary.eval, Leaf.eval, alwaysP, still, p, Value.whether, Value.IsTrue] at this
  obtain ⟨rfl, rfl, rfl⟩ := inside_alone rfl inside
  refine ⟨⟨?_, fun _ => ⟨[], ?_⟩⟩, ?_, ?_⟩ <;> simp [free, bare, Module.MayFire, Module.Drives, p]

/-- A signal of type `0..1` that starts at 2. -/
def overflowing : Module Unit := { bare with signals := [⟨⟨"n", .range 0 1, .var⟩, some (.leaf (.int 2) ())⟩] }

/-- An overflow does not make claims true for want of runs. Not even `true` holds. -/
example : ¬(Assertion.everyRun (.leaf (.bool true) ())).HoldsOf #[] overflowing {} := fun holds => by
  have outside : ¬(Ty.range 0 1).Has (.number (2 : Int)) := by
    rintro ⟨n, same, _⟩
    have := Rat.intCast_inj.1 (Value.number.inj same)
    omega
  have := (holds still ⟨still_typed, fun _ _ _ inside => ?_⟩ (by constructor <;> simp)).2
  · exact outside ((this.inRange _ _ _ .itself).first _ (.head _) _ rfl)
  obtain ⟨rfl, rfl, rfl⟩ := inside_alone rfl inside
  refine ⟨⟨?_, fun _ => ⟨[], ?_⟩⟩, ?_, ?_⟩ <;> simp [overflowing, bare, Module.MayFire, Module.Drives]
  exact fun has => absurd has outside
