import Std.Data.HashSet
import Checker.Circuit.Linear
import Checker.Terms.Traversal

/-!
All that is kept while the circuit of an entailment is built, and what it means.

Take a sequence that satisfies the facts and not the goal. Each variable of the system is taken with a *purpose*, which
says what value it has on that sequence, and so each node has a value at each time. That is a `World`. The proofs fix
the world of the finished circuit and then follow its making, so what they say of a lit stays true as the circuit grows.
-/

namespace Plantproof
open Std (HashMap HashSet)

inductive Node where
  | false
  | bit (v time : Nat)
  | and (lits : List Lit)
  | atom (sum : Linear) (strict : Bool)
  | number (v time : Nat) (integer : Bool)
  | choice (condition : Lit) (a b : Linear)
  | floor (sum : Linear)
  deriving DecidableEq, Hashable, Inhabited

def Node.isNumeric (node : Node) : Bool := node matches .number .. | .choice .. | .floor _

def Node.operands : Node → List Lit
  | .and lits => lits
  | .atom sum _ | .floor sum => sum.summands.map (·.1)
  | .choice condition a b => condition :: (a.summands ++ b.summands).map (·.1)
  | _ => []

/-- A sequence, and a code for each literal. -/
structure Scene where
  σ : Sequence
  code : String → Nat

/-- The number that stands for a value in the circuit. -/
def Scene.encode (S : Scene) : Value → Rat
  | .bool b => bitValue b
  | .number q => q
  | .literal name => S.code name

/-- Conditions and purposes serve the proof alone. They are statements, so the compiler erases them. -/
abbrev Condition := Scene → Nat → Prop

/-- Says which value a variable of the system has at each time. -/
abbrev Purpose := Scene → Nat → Rat → Prop

def asInteger (integer : Bool) (q : Rat) : Rat := if integer then q.floor else q

/-- `var` gives each variable of the system at each time from the present on. -/
def Node.value (V : Valuation) (var : Nat → Nat → Rat) : Node → Rat
  | .false => 0
  | .bit v time => bitValue (var v time = 1)
  | .and lits => bitValue (lits.all V.holds)
  | .atom sum strict => bitValue (V.meets ⟨sum, strict⟩)
  | .number v time integer => asInteger integer (var v time)
  | .choice condition a b => if V.holds condition then V.eval a else V.eval b
  | .floor sum => (V.eval sum).floor

structure World where
  scene : Scene
  typed : scene.σ.Typed
  /-- The literal that has a code. -/
  name : Nat → String
  var : Nat → Nat → Rat
  /-- The values of the nodes, when their time 0 is the given time. -/
  time : Nat → Valuation

namespace World
variable (W : World)

abbrev σ : Sequence := W.scene.σ
abbrev holds (t : Nat) (l : Lit) : Bool := (W.time t).holds l
abbrev eval (t : Nat) (s : Linear) : Rat := (W.time t).eval s

def IsNode (i : Nat) (node : Node) : Prop := ∀ t, (W.time t).node i = node.value (W.time t) fun v k => W.var v (t + k)

/-- The lit says what the formula says `k` steps later. -/
def Says (l : Lit) (p : Expr) (k : Nat) : Prop := ∀ t, W.holds t l ↔ p.Holds W.σ (t + k)

def Gives (s : Linear) (a : Expr) (k : Nat) : Prop := ∀ t, W.eval t s = W.scene.encode (a.eval W.σ (t + k))

end World

def wordValue : List Bool → Nat
  | [] => 0
  | b :: higher => b.toNat + 2 * wordValue higher

/-- How a signal is kept in variables of the system. -/
inductive Slot where
  | bits (variables : List Nat) (low : Int)
  | number (v : Nat) (integer : Bool)

def Slot.value (W : World) (t : Nat) : Slot → Rat
  | .bits variables low => low + wordValue (variables.map fun v => W.var v t = 1)
  | .number v integer => asInteger integer (W.var v t)

inductive Sign where
  | holds | fails | both
  deriving DecidableEq, Hashable

structure Fair where
  lit : Lit
  condition : Condition

def Recurs (p : Nat → Prop) : Prop := ∀ t, ∃ u, t ≤ u ∧ p u

/-- The lit says the condition, which holds again and again. -/
structure World.IsFair (W : World) (fair : Fair) : Prop where
  says : ∀ t, W.holds t fair.lit ↔ fair.condition W.scene t
  recurs : Recurs (fair.condition W.scene)

structure Tables where
  index : HashMap Node Nat := {}
  /-- The numeric nodes that are always whole. -/
  wholes : HashSet Nat := {}
  definitions : HashMap Nat Lit := {}
  codes : HashMap String Nat := {}
  previews : HashMap Nat Nat := {}
  slots : HashMap Variable Slot := {}
  temporals : HashMap Expr Nat := {}
  constrained : HashSet (Expr × Sign) := {}
  truths : HashMap (Expr × Nat × Sign) Lit := {}
  numbers : HashMap (Expr × Nat) Linear := {}
  init : List Lit := []
  trans : List Lit := []
  /-- The latest first. -/
  fair : List Fair := []

structure Tables.Sound (tables : Tables) (W : World) : Prop where
  index : ∀ node i, tables.index[node]? = some i → W.IsNode i node
  wholes : ∀ i ∈ tables.wholes, ∀ t, IsWhole ((W.time t).node i)
  definitions : ∀ (i : Nat) l, tables.definitions[i]? = some l → ∀ t, W.holds t l
  codes : ∀ name n, tables.codes[name]? = some n → W.scene.code name = n ∧ W.name n = name
  previews : ∀ v p, tables.previews[v]? = some p → ∀ t, W.var p t = W.var v (t + 1)
  slots : ∀ x (slot : Slot), tables.slots[x]? = some slot → ∀ t, slot.value W t = W.scene.encode (W.σ x t)
  temporals : ∀ (p : Expr) v, tables.temporals[p]? = some v → ∀ t, W.var v t = 1 ↔ p.Holds W.σ t
  truths : ∀ (key : Expr × Nat × Sign) l, tables.truths[key]? = some l → W.Says l key.1 key.2.1
  numbers : ∀ (key : Expr × Nat) s, tables.numbers[key]? = some s → W.Gives s key.1 key.2
  init : ∀ l ∈ tables.init, W.holds 0 l
  trans : ∀ l ∈ tables.trans, ∀ t, W.holds t l
  fair : ∀ fair ∈ tables.fair, W.IsFair fair

structure State where
  nodes : Array Node := #[.false]
  purposes : Array Purpose := #[]
  literals : Array String := #[]
  tables : Tables := {}

/-- The world is one of this circuit. -/
structure State.Fits (s : State) (W : World) : Prop where
  nodes : ∀ i node, s.nodes[i]? = some node → W.IsNode i node
  purposes : ∀ v (purpose : Purpose), s.purposes[v]? = some purpose →
    ∀ t, W.var v t = Classical.epsilon (purpose W.scene t)
  literals : ∀ n name, s.literals[n]? = some name → W.scene.code name = n ∧ W.name n = name

structure State.Right (s : State) (W : World) : Prop where
  fits : s.Fits W
  sound : s.tables.Sound W

namespace State
variable {s : State} {W : World}

def isBit (s : State) (l : Lit) : Bool := s.nodes[l / 2]?.any (!·.isNumeric)

def isOfBits (s : State) (sum : Linear) : Bool := sum.summands.all (s.isBit ·.1)

def isWhole (s : State) (sum : Linear) : Bool :=
  sum.constant.isInt && sum.summands.all fun (l, factor) => factor.isInt && (s.isBit l || l / 2 ∈ s.tables.wholes)

theorem Right.isBit {l : Lit} (right : s.Right W) (h : s.isBit l) (t : Nat) : (W.time t).IsBit l := by
  obtain ⟨node, known, boolean⟩ := (Option.any_eq_true _ _).1 h
  have := right.fits.nodes _ _ known t
  cases node <;>
    first | contradiction | exact Valuation.isBit_of_node this | exact Valuation.isBit_of_node (b := false) this

theorem Right.isWhole {sum : Linear} (right : s.Right W) (h : s.isWhole sum) (t : Nat) : IsWhole (W.eval t sum) := by
  obtain ⟨constant, summands⟩ := sum
  simp only [State.isWhole, Bool.and_eq_true] at h
  refine (isWhole_of_isInt h.1).add ?_
  replace h := h.2
  induction summands with
  | nil => exact ⟨0, rfl⟩
  | cons first rest ih =>
    simp only [List.all_cons, Bool.and_eq_true, Bool.or_eq_true, decide_eq_true_eq] at h
    refine ((isWhole_of_isInt h.1.1).mul ?_).add (ih h.2)
    rcases h.1.2 with bit | whole
    · rw [right.isBit bit t, bitValue]
      split
      · exact ⟨1, rfl⟩
      · exact ⟨0, rfl⟩
    · have := right.sound.wholes _ whole t
      unfold Valuation.value
      split
      · exact this
      · exact IsWhole.sub ⟨1, rfl⟩ this

/-- The nodes that the roots depend on, in order. Nothing rests on this. -/
def cone (s : State) (roots : List Lit) (withDefinitions : Bool) : List Nat := Id.run do
  let mut inside := Array.replicate s.nodes.size false
  let mut waiting := roots
  repeat
    let l :: rest := waiting | break
    waiting := rest
    unless inside.getD (l / 2) true do
      inside := inside.set! (l / 2) true
      let node := s.nodes[l / 2]!
      waiting := node.operands ++ waiting
      if withDefinitions && node.isNumeric then
        waiting := s.tables.definitions[l / 2]?.toList ++ waiting
  return inside.size.foldRev (fun i _ found => if inside[i]! then i :: found else found) []

end State
end Plantproof
