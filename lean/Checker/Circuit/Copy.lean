import Checker.Circuit.Atoms

/-! Makes nodes again, some steps later. -/

namespace Plantproof.Build
open Std (HashMap)
variable {W : World} {later : Nat}

/-- What each node has become, and whether it is numeric. -/
abbrev Made := HashMap Nat (Lit × Bool)

private def malformed {α : Type} : Build α := fail "a node refers to no earlier node of the right kind"

def Made.formula (made : Made) (l : Lit) : Build Lit :=
  match made[l / 2]? with
  | some (own, false) => pure (negateIf (l % 2 = 1) own)
  | _ => malformed

private def Made.sum (made : Made) (s : Linear) : Build Linear := do
  let summands ← each (fun (l, factor) => match made[l / 2]?.filter fun _ => l % 2 = 0 with
    | some (own, _) => pure (own, factor)
    | none => malformed) s.summands
  return Linear.normal ⟨s.constant, summands⟩

private def Made.node (made : Made) (later : Nat) : Node → Build Lit
  | .false => pure 0
  | .bit v time => bit v (time + later)
  | .and lits => do and (← each made.formula lits)
  | .atom sum strict => do atom (← made.sum sum) strict
  | .number v time integer => number v (time + later) integer
  | .choice c a b => do choice (← made.formula c) (← made.sum a) (← made.sum b)
  | .floor sum => do floor (← made.sum sum)

/-- Copies nodes, each of which comes with its index. -/
def copy (later : Nat) (made : Made) : List (Node × Nat) → Build Made
  | [] => pure made
  | (node, i) :: rest => do
    let l ← made.node later node
    insist ((← read (·.isBit l)) ∨ node.isNumeric) "a gate is no formula"
    copy later (made.insert i (l, node.isNumeric)) rest

/-- Each copy has the value of the node of the circuit that has its index. -/
def Made.Right (made : Made) (W : World) (later : Nat) : Prop :=
  ∀ i l numeric, made[i]? = some (l, numeric) → ∀ t,
    (W.time t).value l = (W.time (t + later)).node i ∧ (numeric = false → W.holds t l = W.holds (t + later) (2 * i))

variable {made : Made}

theorem Made.formula_yields {l : Lit} :
    W.Yields (made.formula l) fun own => made.Right W later → ∀ t, W.holds t own = W.holds (t + later) l := by
  unfold Made.formula
  split
  · exact .pure fun right t => by simp [(right _ _ _ ‹_› t).2, Valuation.holds_unsigned (l := l)]
  · exact .fail

private theorem Made.sum_yields {s : Linear} :
    W.Yields (made.sum s) fun own => made.Right W later → ∀ t, W.eval t own = W.eval (t + later) s := by
  refine .bind (.each (R := fun a b => made.Right W later → b.2 = a.2 ∧
    ∀ t, (W.time t).value b.1 = (W.time (t + later)).value a.1) fun a _ => ?_) fun summands paired =>
      .pure fun right t => ?_
  · dsimp only
    split
    · obtain ⟨known, even⟩ := Option.filter_eq_some_iff.1 ‹_›
      exact .pure fun right =>
        ⟨rfl, fun t => by rw [(right _ _ _ known t).1, Valuation.value, if_pos (by simpa using even)]⟩
    · exact .fail
  rw [World.eval, Linear.eval_normal]
  simp only [Valuation.eval]
  generalize s.summands = own at paired
  induction paired <;> grind [Valuation.total]

private theorem Made.node_yields {node : Node} : W.Yields (made.node later node) fun l => made.Right W later → ∀ t,
    (if node.isNumeric then (W.time t).value l else bitValue (W.holds t l)) =
      node.value (W.time (t + later)) fun v k => W.var v (t + later + k) := by
  have shifted (t k : Nat) : t + (k + later) = t + later + k := by omega
  cases node <;> simp only [Made.node, Node.isNumeric, Node.value, if_true, Bool.false_eq_true, if_false]
  case false => exact .pure (by simp [bitValue])
  case bit => exact bit_yields.weaken fun l h _ t => by rw [h, shifted]
  case number => exact number_yields.weaken fun l h _ t => by rw [h, shifted]
  case and =>
    step .each fun _ _ => Made.formula_yields (later := later) => lits paired
    refine and_yields.weaken fun l h right t => ?_
    have := congrArg (·.all id) (paired.map_eq (f := W.holds (t + later)) (g := W.holds t) fun _ _ h => h right t)
    simpa [h] using congrArg bitValue this
  case atom =>
    step Made.sum_yields (later := later) => s hs
    exact atom_yields.weaken fun l h right t => by simp only [h, Valuation.meets, hs right t]
  case choice =>
    step Made.formula_yields (later := later) => c hc
    step Made.sum_yields (later := later) => a ha
    step Made.sum_yields (later := later) => b hb
    exact choice_yields.weaken fun l h right t => by rw [h, hc right, ha right, hb right]
  case floor =>
    step Made.sum_yields (later := later) => s hs
    exact floor_yields.weaken fun l h right t => by rw [h, hs right]

theorem copy_yields {nodes : List (Node × Nat)} : W.Yields (copy later made nodes) fun result =>
    made.Right W later → (∀ entry ∈ nodes, W.IsNode entry.2 entry.1) → result.Right W later := by
  induction nodes generalizing made with
  | nil => exact .pure fun right _ => right
  | cons first rest ih =>
    obtain ⟨node, i⟩ := first
    step Made.node_yields => l hl
    step isBit_yields => _ isBit
    step .insist => _ kind
    refine ih.weaken fun result h right known => h (fun j own numeric entry t => ?_) fun e he => known e (by simp [he])
    rw [HashMap.getElem?_insert] at entry
    split at entry
    case isFalse => exact right j own numeric entry t
    obtain rfl : i = j := by simp_all
    cases entry
    have value := (hl right t).trans (known (node, i) (by simp) (t + later)).symm
    split at value
    · simp_all
    exact ⟨(isBit (by simp_all) t).trans value, fun _ => (Valuation.holds_of_value (by simpa using value.symm)).symm⟩

end Plantproof.Build
