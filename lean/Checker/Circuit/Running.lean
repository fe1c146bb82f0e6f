import Checker.Circuit.Build
import Checker.Terms.Locality

/-!
Runs a program on the empty circuit. What it leaves has a world for each sequence, so what is proved of worlds counts.
-/

namespace Plantproof
open Std (HashMap)

/-- Node 0 is `False`, each node comes after its operands, and no literal has two codes. -/
private def State.IsOrdered (s : State) : Prop :=
  s.nodes[0]? = some .false ∧ (∀ i (h : i < s.nodes.size), ∀ l ∈ s.nodes[i].operands, l / 2 < i) ∧
    ∀ n (h : n < s.literals.size), s.tables.codes[s.literals[n]]? = some n

private def State.isOrdered (s : State) : Bool :=
  s.nodes[0]? = some .false && s.nodes.size.all (fun i _ => s.nodes[i].operands.all (· / 2 < i)) &&
    s.literals.size.all fun n _ => s.tables.codes[s.literals[n]]? = some n

private theorem value_congr {V U : Valuation} {var : Nat → Nat → Rat} {node : Node}
    (same : ∀ l ∈ node.operands, V.node (l / 2) = U.node (l / 2)) : node.value V var = node.value U var := by
  have holds (l : Lit) (h : l ∈ node.operands) : V.holds l = U.holds l := by simp only [Valuation.holds, same l h]
  have eval (s : Linear) (h : ∀ summand ∈ s.summands, summand.1 ∈ node.operands) : V.eval s = U.eval s := by
    simp only [Valuation.eval]
    generalize s.summands = summands at h
    induction summands <;> grind [Valuation.total, Valuation.value]
  cases node <;> simp only [Node.value, Valuation.meets]
  case and lits =>
    congr 1; rw [Bool.eq_iff_iff]; simp only [List.all_eq_true]; exact forall₂_congr fun l h => by rw [holds l h]
  case atom s _ => simp only [eval s (by grind [Node.operands])]
  case floor s => rw [eval s (by grind [Node.operands])]
  case choice c a b =>
    rw [holds c (by simp [Node.operands]), eval a (by grind [Node.operands]), eval b (by grind [Node.operands])]

private theorem State.exists_world {s : State} (ordered : s.IsOrdered) {σ : Sequence} (typed : σ.Typed) :
    ∃ W : World, W.σ = σ ∧ s.Fits W := by
  let scene : Scene := ⟨σ, fun name => s.tables.codes[name]?.getD 0⟩
  let var (v t : Nat) : Rat := Classical.epsilon (s.purposes[v]?.getD (fun _ _ _ => True) scene t)
  have valuation (t : Nat) : ∃ V : Valuation, ∀ i node, s.nodes[i]? = some node → V.node i = node.value V fun v k =>
      var v (t + k) := by
    let of (f : Nat → Rat) : Valuation := ⟨fun i => if i = 0 then 0 else f i, rfl⟩
    obtain ⟨f, solves⟩ := exists_solution Nat.lt_wfRel.wf
      (fun f i => (s.nodes[i]?.getD .false).value (of f) fun v k => var v (t + k)) fun i f g same =>
          value_congr fun l member => by
        by_cases h : i < s.nodes.size
        · simp only [of, same _ (ordered.2.1 i h l (by simpa [h] using member))]
        · simp [h, Node.operands] at member
    refine ⟨of f, fun i node known => ?_⟩
    by_cases h : i = 0
    · cases ordered.1.symm.trans (h ▸ known)
      simp [of, h, Node.value]
    · simpa only [of, h, if_false, known, Option.getD_some] using solves i
  refine ⟨⟨scene, typed, fun n => s.literals[n]?.getD "", var, fun t => (valuation t).choose⟩, rfl, ?_, ?_, ?_⟩
  · exact fun i node known t => (valuation t).choose_spec i node known
  · exact fun v purpose known t => by simp [var, known]
  · intro n name known
    obtain ⟨h, rfl⟩ := Array.getElem?_eq_some_iff.1 known
    simp [scene, ordered.2.2 n h, h]

structure Finished {α : Type} (m : Build α) where
  result : α
  state : State
  world : ∀ σ : Sequence, σ.Typed → ∀ post : World → α → Prop, (∀ W : World, W.σ = σ → W.Yields m (post W)) →
    ∃ W, state.Right W ∧ post W result

def Build.run {α : Type} (m : Build α) : Checked (Finished m) :=
  match ran : m { tables := { index := .ofList [(.false, 0)] } } with
  | .error reason => .error reason
  | .ok result state grown => do
    let ⟨ordered⟩ ← need state.isOrdered "a node refers to a later one"
    return ⟨result, state, fun σ typed post yields => by
      obtain ⟨W, same, fits⟩ := state.exists_world (by
        simp [State.isOrdered, Nat.all_eq_finRange_all] at ordered
        exact ⟨ordered.1.1, fun i h => ordered.1.2 ⟨i, h⟩, fun n h => ordered.2 ⟨n, h⟩⟩) typed
      have := yields W same _ _ _ _ ran fits (by
        constructor <;> simp [HashMap.getElem?_insert]
        exact fun t => (W.time t).zero)
      exact ⟨W, ⟨fits, this.1⟩, this.2⟩⟩

end Plantproof
