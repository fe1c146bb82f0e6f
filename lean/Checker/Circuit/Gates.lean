import Checker.Circuit.Build

/-! Variables and Boolean gates. -/

namespace Plantproof.Build
variable {W : World}

def add (node : Node) : Build Lit := do
  let i ← cached (·.index[node]?) (fun tables i => { tables with index := tables.index.insert node i }) (pushNode node)
  return 2 * i

theorem add_yields {node : Node} :
    W.Yields (add node) fun l => l % 2 = 0 ∧ ∀ t, (W.time t).value l = node.value (W.time t) fun v k =>
    W.var v (t + k) := by
  step .cached (fun _ i sound => sound.index node i)
    (fun _ i sound h => { sound with index := by have := sound.index; grind }) .pushNode => i h
  exact .pure (by simpa [World.IsNode] using h)

def freshBit (condition : Condition) : Build Nat := fresh fun S t q => q = 1 ↔ condition S t

theorem freshBit_yields {condition : Condition} :
    W.Yields (freshBit condition) fun v => ∀ t, W.var v t = 1 ↔ condition W.scene t :=
  .weaken .fresh fun v h t => h t ▸ Classical.epsilon_spec (p := fun q : Rat => q = 1 ↔ condition W.scene t) (by
    by_cases holds : condition W.scene t
    · exact ⟨1, by simpa⟩
    · exact ⟨0, by simpa⟩)

/-- `at(v, time)` for a bit. -/
def bit (v time : Nat) : Build Lit := add (.bit v time)

theorem bit_yields {v time : Nat} : W.Yields (bit v time) fun l => ∀ t, W.holds t l = decide (W.var v (t + time) = 1) :=
  add_yields.weaken fun _ h t => Valuation.holds_of_value (h.2 t)

private def dropRepeats : List Lit → List Lit
  | a :: b :: rest => if a = b then dropRepeats (b :: rest) else a :: dropRepeats (b :: rest)
  | short => short

private def hasOpposites : List Lit → Bool
  | a :: b :: rest => a = negate b || hasOpposites (b :: rest)
  | _ => false

def and (lits : List Lit) : Build Lit :=
  match dropRepeats ((lits.filter (· ≠ 1)).mergeSort (· ≤ ·)) with
  | [] => pure 1
  | [only] => pure only
  | 0 :: _ => pure 0
  | sorted => if hasOpposites sorted then pure 0 else add (.and sorted)

theorem and_yields {lits : List Lit} : W.Yields (and lits) fun l => ∀ t, W.holds t l = lits.all (W.holds t) := by
  have kept (V : Valuation) (ls : List Lit) : (dropRepeats ls).all V.holds = ls.all V.holds := by
    fun_induction dropRepeats ls <;> simp_all
  have opposed (V : Valuation) (ls : List Lit) : hasOpposites ls → ls.all V.holds = false := by
    fun_induction hasOpposites ls <;> grind
  have same (t : Nat) : lits.all (W.holds t) = (dropRepeats ((lits.filter (· ≠ 1)).mergeSort (· ≤ ·))).all
      (W.time t).holds := by
    rw [kept, Bool.eq_iff_iff]
    simp only [List.all_eq_true, List.mem_mergeSort]
    grind
  simp only [same]
  unfold and
  split
  case h_4 =>
    split
    · exact .pure fun t => by rw [opposed _ _ ‹_›]; simp
    · exact add_yields.weaken fun _ h t => Valuation.holds_of_value (h.2 t)
  all_goals rename_i h; exact .pure fun t => by rw [h]; simp

def or (lits : List Lit) : Build Lit := do return negate (← and (lits.map negate))

theorem or_yields {lits : List Lit} : W.Yields (or lits) fun l => ∀ t, W.holds t l = lits.any (W.holds t) := by
  step and_yields => l h
  exact .pure fun t => by simp [h, List.any_eq_not_all_not, Function.comp_def]

def ite (c a b : Lit) : Build Lit :=
  if a = b then pure a else if a = 0 then and [negate c, b] else if b = 0 then and [c, a] else do
    let first ← or [negate c, a]
    let second ← or [c, b]
    and [first, second]

theorem ite_yields {c a b : Lit} :
    W.Yields (ite c a b) fun l => ∀ t, W.holds t l = if W.holds t c then W.holds t a else W.holds t b := by
  unfold ite
  split
  · exact .pure (by simp [*])
  split
  · exact and_yields.weaken (by grind)
  split
  · exact and_yields.weaken (by grind)
  step or_yields
  step or_yields
  exact and_yields.weaken (by grind)

def iff (a b : Lit) : Build Lit := do
  let later := 2 * max (a / 2) (b / 2)
  return negateIf (a % 2 != b % 2) (← ite (2 * min (a / 2) (b / 2)) later (negate later))

theorem iff_yields {a b : Lit} : W.Yields (iff a b) fun l => ∀ t, W.holds t l = (W.holds t a == W.holds t b) := by
  step ite_yields => l h
  refine .pure fun t => ?_
  have := @Valuation.holds_unsigned (W.time t) a
  have := @Valuation.holds_unsigned (W.time t) b
  simp only [World.holds, Valuation.holds_negateIf, Valuation.holds_negate] at *
  rw [h, Nat.min_def, Nat.max_def]
  grind

/-- The sum that is `factor` where the lit holds, and else 0. -/
def weighted (l : Lit) (factor : Rat) : Build Linear := do
  insist (← read (·.isBit l)) "a number stands for a formula"
  return .ofLit l factor

theorem isBit_yields {l : Lit} : W.Yields (read (·.isBit l)) fun b => b → ∀ t, (W.time t).IsBit l :=
  .read fun _ right => right.isBit

theorem weighted_yields {l : Lit} {factor : Rat} :
    W.Yields (weighted l factor) fun s => ∀ t, W.eval t s = factor * bitValue (W.holds t l) := by
  step isBit_yields => b h
  step .insist => _ hb
  exact .pure fun t => by simp [show (W.time t).value l = _ from h hb t]

end Plantproof.Build
