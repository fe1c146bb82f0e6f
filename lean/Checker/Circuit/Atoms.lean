import Checker.Circuit.Gates

/-! Linear bounds as lits, and the numeric nodes that they speak of. -/

namespace Plantproof.Build
variable {W : World}

/-- Adds a numeric node, and keeps in mind whether it is whole. -/
private def addNumeric (node : Node) (whole : Bool) : Build Lit := do
  let l ← add node
  record fun tables => if whole then { tables with wholes := tables.wholes.insert (l / 2) } else tables
  return l

private theorem addNumeric_yields {node : Node} {whole : Bool}
    (h : whole → ∀ t, IsWhole (node.value (W.time t) fun v k => W.var v (t + k))) :
    W.Yields (addNumeric node whole) fun l => ∀ t, (W.time t).value l = node.value (W.time t) fun v k =>
      W.var v (t + k) := by
  step add_yields => l ⟨even, hl⟩
  step .record fun tables sound => by
    split
    · refine { sound with wholes := ?_ }
      have := sound.wholes
      have := h ‹_›
      simp only [Valuation.value, even, if_true] at hl
      grind
    · exact sound
  exact .pure hl

/-- `at(v, time)` for a number. -/
def number (v time : Nat) (integer : Bool) : Build Lit := addNumeric (.number v time integer) integer

theorem number_yields {v time : Nat} {integer : Bool} :
    W.Yields (number v time integer) fun l => ∀ t, (W.time t).value l = asInteger integer (W.var v (t + time)) :=
  addNumeric_yields fun h _ => h ▸ ⟨_, rfl⟩

theorem isWhole_yields {sum : Linear} : W.Yields (read (·.isWhole sum)) fun b => b → ∀ t, IsWhole (W.eval t sum) :=
  .read fun _ right => right.isWhole

/-- `sum + constant` against 0, rounded if the sum is whole. -/
private def rounded (summands : List (Lit × Rat)) (constant : Rat) (strict : Bool) : Build Lit := do
  if ← read (·.isWhole ⟨0, summands⟩) then
    add (.atom ⟨(if strict then constant.floor + 1 else constant.ceil : Int), summands⟩ false)
  else add (.atom ⟨constant, summands⟩ strict)

private theorem rounded_yields {summands : List (Lit × Rat)} {constant : Rat} {strict : Bool} :
    W.Yields (rounded summands constant strict) fun l =>
    ∀ t, W.holds t l = (W.time t).meets ⟨⟨constant, summands⟩, strict⟩ := by
  step isWhole_yields => b whole
  split <;> refine add_yields.weaken fun _ h t => (Valuation.holds_of_value (h.2 t)).trans ?_
  · obtain ⟨n, hn⟩ := whole ‹_› t
    simp only [World.eval, Valuation.eval, Rat.zero_add] at hn
    have below := @Rat.floor_lt_iff constant (-n)
    have above := @Rat.ceil_le_iff constant (-n)
    simp only [Valuation.meets, Valuation.eval, hn, ← Rat.intCast_add, Rat.intCast_nonpos]
    simp only [Rat.intCast_neg] at below above
    grind
  · rfl

/-- `atom`, for a sum that has no Boolean node. -/
private def plainAtom (s : Linear) (strict : Bool) : Build Lit :=
  match s.summands with
  | [] => pure (if s.constant < 0 ∨ (!strict ∧ s.constant = 0) then 1 else 0)
  | (_, first) :: _ => do
    let flip : Bool := first < 0
    let scaled := s.times (unitOf (s.summands.map (·.2)))⁻¹
    let turned := if flip then scaled.negated else scaled
    return negateIf flip (← rounded turned.summands turned.constant (strict != flip))

/-- A way to make the lit of a bound. -/
private def MakesAtoms (W : World) (atom : Linear → Bool → Build Lit) : Prop :=
  ∀ {s strict}, W.Yields (atom s strict) fun l => ∀ t, W.holds t l = (W.time t).meets ⟨s, strict⟩

private theorem plainAtom_yields : MakesAtoms W plainAtom := by
  intro s strict
  unfold plainAtom
  split
  · rename_i h
    exact .pure fun t => by simp only [Valuation.meets, Valuation.eval, h, Valuation.total]; grind
  step rounded_yields => l h
  refine .pure fun t => ?_
  have positive := Rat.inv_pos.2 (unitOf_pos (s.summands.map (·.2)))
  have := @Rat.mul_neg_iff_of_pos_right ((W.time t).eval s) _ positive
  have := @Rat.mul_pos_iff_of_pos_right ((W.time t).eval s) _ positive
  simp only [World.holds, Valuation.holds_negateIf] at h ⊢
  rw [h]
  simp only [Valuation.meets, apply_ite (W.time t).eval, Linear.eval_negated, Linear.eval_times]
  grind

@[inline] private def zeroBy (atom : Linear → Bool → Build Lit) (s : Linear) : Build Lit := do
  let atMost ← atom s false
  let below ← atom s true
  and [atMost, negate below]

private theorem zeroBy_yields {atom : Linear → Bool → Build Lit} (makes : MakesAtoms W atom) {s : Linear} :
    W.Yields (zeroBy atom s) fun l => ∀ t, W.holds t l = decide (W.eval t s = 0) := by
  step makes
  step makes
  exact and_yields.weaken (by grind [Valuation.meets])

@[inline] private def define (l : Lit) (definition : Build Lit) : Build Lit :=
  cached (·.definitions[l / 2]?) (fun tables d =>
    { tables with definitions := tables.definitions.insert (l / 2) d }) definition

private theorem define_yields {l : Lit} {definition : Build Lit} (h : W.Yields definition fun d => ∀ t, W.holds t d) :
    W.Keeps (define l definition) :=
  .keeps <| .cached (fun _ d sound => sound.definitions _ d)
    (fun _ _ sound h => { sound with definitions := by have := sound.definitions; grind }) h

private def choiceBy (atom : Linear → Bool → Build Lit) (c : Lit) (a b : Linear) : Build Lit := do
  let aWhole ← read (·.isWhole a)
  let bWhole ← read (·.isWhole b)
  let l ← addNumeric (.choice c a b) (aWhole && bWhole)
  _ ← define l do
    let first ← zeroBy atom ((Linear.ofLit l).minus a)
    let second ← zeroBy atom ((Linear.ofLit l).minus b)
    ite c first second
  return l

private theorem choiceBy_yields {atom : Linear → Bool → Build Lit} (makes : MakesAtoms W atom) {c : Lit}
    {a b : Linear} :
    W.Yields (choiceBy atom c a b) fun l => ∀ t, (W.time t).value l = if W.holds t c then W.eval t a
      else W.eval t b := by
  step isWhole_yields
  step isWhole_yields
  step addNumeric_yields (by grind [Node.value]) => l h
  refine .bind (define_yields ?_) fun _ _ => .pure h
  step zeroBy_yields makes => _ first
  step zeroBy_yields makes => _ second
  refine ite_yields.weaken fun d hd t => ?_
  simp [hd, first, second, h, Node.value]
  grind

private def asNumber (summand : Lit × Rat) : Build (Lit × Rat) := do
  if ← read (·.isBit summand.1) then return (← choiceBy plainAtom summand.1 (.const 1) (.const 0), summand.2)
  else return summand

def atom (s : Linear) (strict : Bool) : Build Lit := do
  plainAtom (Linear.normal ⟨s.constant, ← each asNumber s.summands⟩) strict

theorem atom_yields {s : Linear} {strict : Bool} :
    W.Yields (atom s strict) fun l => ∀ t, W.holds t l = (W.time t).meets ⟨s, strict⟩ := by
  have converted (a : Lit × Rat) :
      W.Yields (asNumber a) fun b => b.2 = a.2 ∧ ∀ t, (W.time t).value b.1 = (W.time t).value a.1 := by
    step isBit_yields => b bit
    split
    · step choiceBy_yields plainAtom_yields => l h
      exact .pure ⟨rfl, fun t => by simp [h, show (W.time t).value a.1 = _ from bit ‹_› t, bitValue]⟩
    · exact .pure (by simp)
  obtain ⟨constant, summands⟩ := s
  step .each fun a _ => converted a => numbers paired
  have same (t : Nat) : (W.time t).total numbers = (W.time t).total summands := by
    simp only at paired
    induction paired <;> grind [Valuation.total]
  refine World.Yields.weaken plainAtom_yields fun l h t => ?_
  simp only [h, Valuation.meets, Linear.eval_normal]
  simp [Valuation.eval, same]
  rfl

def zero (s : Linear) : Build Lit := zeroBy atom s

theorem zero_yields {s : Linear} : W.Yields (zero s) fun l => ∀ t, W.holds t l = decide (W.eval t s = 0) :=
  zeroBy_yields atom_yields

def choice := choiceBy atom

theorem choice_yields {c : Lit} {a b : Linear} :
    W.Yields (choice c a b) fun l => ∀ t, (W.time t).value l = if W.holds t c then W.eval t a else W.eval t b :=
  choiceBy_yields atom_yields

def floor (s : Linear) : Build Lit := do
  let l ← addNumeric (.floor s) true
  _ ← define l do
    let rest := s.minus (.ofLit l)
    let negative ← atom rest true
    let belowOne ← atom (rest.shift (-1)) true
    and [negate negative, belowOne]
  return l

theorem floor_yields {s : Linear} : W.Yields (floor s) fun l => ∀ t, (W.time t).value l = (W.eval t s).floor := by
  step addNumeric_yields (fun _ _ => ⟨_, rfl⟩) => l h
  refine .bind (define_yields ?_) fun _ _ => .pure h
  step atom_yields => _ first
  step atom_yields => _ second
  refine and_yields.weaken fun d hd t => ?_
  have := floor_bounds ((W.time t).eval s)
  simp [hd, first, second, h, Node.value, Valuation.meets]
  grind

end Plantproof.Build
