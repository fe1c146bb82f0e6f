import Checker.Entailment.System

/-!
Counting the rounds of a path (k-liveness). A fair path has rounds without end, so at some time it has one too many.
-/

namespace Plantproof.Build
variable {W : World}

/-- Each bit starts false, and then takes the value of its lit. -/
private def latch (system : System) (pairs : List (Nat × Lit)) : Build System := do
  let made ← each (fun (v, x) => do
    let now ← bit v 0
    return (negate now, ← iff (← bit v 1) x)) pairs
  return ⟨← and (system.init :: made.map (·.1)), ← and (system.trans :: made.map (·.2))⟩

private def Follows (W : World) (pair : Nat × Lit) : Prop :=
  W.var pair.1 0 ≠ 1 ∧ ∀ t, W.var pair.1 (t + 1) = 1 ↔ W.holds t pair.2

private theorem latch_yields {system : System} {pairs : List (Nat × Lit)} (allows : system.Allows W)
    (follow : ∀ pair ∈ pairs, Follows W pair) : W.Yields (latch system pairs) (·.Allows W) := by
  refine .bind (.each (R := fun _ made => W.holds 0 made.1 ∧ ∀ t, W.holds t made.2) fun pair member => ?_)
    fun made paired => ?_
  · step bit_yields => _ now
    step bit_yields => _ next
    step iff_yields => _ same
    exact .pure (by simp [now, same, next, (follow pair member).1, (follow pair member).2])
  step and_yields => _ init
  step and_yields => _ trans
  have := paired.right
  have := allows.init
  have := allows.trans
  exact .pure ⟨by grind, by grind⟩

section
variable (ordered : Bool) (fair : Nat → Nat → Prop) (count : Nat)

/-- Whether condition `i` counts in a step, given which were seen before the step and which hold in it. -/
private def IsTurn (seen holds : Nat → Prop) : Nat → Prop
  | 0 => True
  | i + 1 => ordered → seen i ∨ IsTurn seen holds i ∧ holds i

/-- Whether condition `i` has been met in this round, before time `t`. -/
private def Seen : Nat → Nat → Prop
  | 0, _ => False
  | t + 1, i =>
    let met i := Seen t i ∨ IsTurn ordered (Seen t) (fair t) i ∧ fair t i
    met i ∧ ¬∀ j, j < count → met j

private def Met (t i : Nat) : Prop :=
  Seen ordered fair count t i ∨ IsTurn ordered (Seen ordered fair count t) (fair t) i ∧ fair t i

private def Completes (t : Nat) : Prop := ∀ i, i < count → Met ordered fair count t i

/-- With no round, what has been met stays so, and the conditions are met one after the other. -/
private theorem completes_recurs (recurs : ∀ i, i < count → Recurs (fair · i)) :
    Recurs (Completes ordered fair count) := by
  intro start
  false_or_by_contra
  rename_i never
  have stays (i t : Nat) (late : start ≤ t) (met : Met ordered fair count t i) (u : Nat) (hu : t ≤ u) :
      Met ordered fair count u i := by
    induction hu with
    | refl => exact met
    | step le ih => exact .inl ⟨ih, fun all => never ⟨_, Nat.le_trans late le, all⟩⟩
  have reach (n : Nat) (h : n ≤ count) : ∃ t, start ≤ t ∧ ∀ i, i < n → Met ordered fair count t i := by
    induction n with
    | zero => exact ⟨start, by simp⟩
    | succ n ih =>
      obtain ⟨t, late, earlier⟩ := ih (by omega)
      obtain ⟨u, hu, holds⟩ := recurs n h t
      have earlier i (hi : i < n) := stays i t late (earlier i hi) u hu
      refine ⟨u, by omega, fun i hi => ?_⟩
      obtain hi | rfl := Nat.lt_succ_iff_lt_or_eq.1 hi
      · exact earlier i hi
      · refine .inr ⟨?_, holds⟩
        cases i
        · trivial
        · exact fun _ => earlier _ (by omega)
  exact never (reach count (Nat.le_refl _))

end

private def conditionsOf (all : List Fair) (S : Scene) (t i : Nat) : Prop := ∀ fair ∈ all[i]?, fair.condition S t

/-- For each condition from the `i`-th on: its bit, and whether it has been met by now. -/
private def watch (ordered : Bool) (all : List Fair) (i : Nat) (turn : Lit) : List Fair → Build (List (Nat × Lit))
  | [] => pure []
  | fair :: rest => do
    let v ← freshBit fun S t => Seen ordered (conditionsOf all S) all.length t i
    let met ← or [← bit v 0, ← and [turn, fair.lit]]
    return (v, met) :: (← watch ordered all (i + 1) (if ordered then met else 1) rest)

private theorem watch_yields {ordered : Bool} {all rest : List Fair} {i : Nat} {turn : Lit}
    (isFair : ∀ fair ∈ all, W.IsFair fair)
    (position : all.drop i = rest) (hturn : ∀ t, W.holds t turn ↔
      IsTurn ordered (Seen ordered (conditionsOf all W.scene) all.length t) (conditionsOf all W.scene t) i) :
    W.Yields (watch ordered all i turn rest) (Paired (fun j pair => ∀ t,
      (W.var pair.1 t = 1 ↔ Seen ordered (conditionsOf all W.scene) all.length t j) ∧
      (W.holds t pair.2 ↔ Met ordered (conditionsOf all W.scene) all.length t j)) (List.range' i rest.length)) := by
  induction rest generalizing i turn with
  | nil => exact .pure .nil
  | cons fair rest ih =>
    have here : all[i]? = some fair := by rw [← List.head?_drop, position]; rfl
    step freshBit_yields => v hv
    step bit_yields => _ seen
    step and_yields => _ now
    step or_yields => met hmet
    replace hmet (t : Nat) : W.holds t met ↔ Met ordered (conditionsOf all W.scene) all.length t i := by
      have : conditionsOf all W.scene t i ↔ fair.condition W.scene t := by simp [conditionsOf, here]
      simp [hmet, seen, now, hv, hturn, Met, this, (isFair fair (List.mem_of_getElem? here)).says]
    step ih (by rw [← List.tail_drop, position]; rfl) (fun t => by cases ordered <;> simp [IsTurn, hmet, Met]) =>
      _ others
    exact .pure (.cons (fun t => ⟨hv t, hmet t⟩) others)

/-- A system, and a lit of it that marks some steps. -/
structure Marked where
  system : System
  mark : Fair

private def round (system : System) (ordered : Bool) : List Fair → Build Marked
  | [] => pure ⟨system, 1, fun _ _ => True⟩
  | [only] => pure ⟨system, only⟩
  | all => do
    let pairs ← watch ordered all 0 1 all
    let round ← and (pairs.map (·.2))
    let next ← each (fun (v, met) => do return (v, ← and [met, negate round])) pairs
    return ⟨← latch system next, round, fun S => Completes ordered (conditionsOf all S) all.length⟩

private theorem round_yields {system : System} {ordered : Bool} {all : List Fair} (allows : system.Allows W)
    (isFair : ∀ fair ∈ all, W.IsFair fair) : W.Yields (round system ordered all) fun r =>
    r.system.Allows W ∧ W.IsFair r.mark := by
  unfold round
  split
  · exact .pure ⟨allows, by simp, fun t => ⟨t, by simp⟩⟩
  · exact .pure ⟨allows, isFair _ (by simp)⟩
  step watch_yields isFair rfl (by simp [IsTurn]) => pairs paired
  step and_yields => round hround
  replace hround (t : Nat) : W.holds t round ↔ Completes ordered (conditionsOf all W.scene) all.length t := by
    rw [hround, List.all_map, List.all_eq_true]
    exact ⟨fun h i hi => let ⟨pair, member, means⟩ := paired.left i (by simp [hi]); (means t).2.1 (h pair member),
      fun h pair member => let ⟨i, hi, means⟩ := paired.right pair member; (means t).2.2 (h i (by simpa using hi))⟩
  refine .bind (.each (R := fun _ => Follows W) fun pair member => ?_) fun next follow => ?_
  · obtain ⟨i, _, means⟩ := paired.right pair member
    step and_yields => x hx
    refine .pure ⟨fun h => (means 0).1.1 h, fun t => (means (t + 1)).1.trans ?_⟩
    change Met ordered _ _ t i ∧ ¬Completes ordered _ _ t ↔ _
    simp [hx, ← hround, ← (means t).2]
  step latch_yields allows fun pair member => let ⟨_, _, h⟩ := follow.right pair member; h => _ latched
  refine .pure ⟨latched, hround, completes_recurs _ _ _ fun i hi t => ?_⟩
  simpa [conditionsOf, hi] using (isFair all[i] (by simp)).recurs t

/-- Allows `n` rounds more than `bad` does. -/
private def allow (round : Fair) (bad : Marked) : Nat → Build Marked
  | 0 => pure bad
  | n + 1 => do
    let hasPassed : Condition := fun S t => ∃ u, u < t ∧ bad.mark.condition S u
    let v ← freshBit hasPassed
    let passed ← bit v 0
    let system ← latch bad.system [(v, ← or [passed, bad.mark.lit])]
    allow round ⟨system, ← and [passed, round.lit], fun S t => hasPassed S t ∧ round.condition S t⟩ n

private theorem allow_yields {round : Fair} {bad : Marked} {n : Nat} (isFair : W.IsFair round)
    (h : bad.system.Allows W ∧ W.IsFair bad.mark) : W.Yields (allow round bad n) fun r =>
    r.system.Allows W ∧ W.IsFair r.mark := by
  induction n generalizing bad with
  | zero => exact .pure h
  | succ n ih =>
    step freshBit_yields => v hv
    step bit_yields => _ passed
    step or_yields => _ next
    step latch_yields h.1 (by simp [Follows, next, passed, hv, h.2.says, Nat.exists_lt_succ_right]) => _ latched
    step and_yields => _ both
    refine ih ⟨latched, by simp [both, passed, hv, isFair.says], fun t => ?_⟩
    obtain ⟨u, late, isBad⟩ := h.2.recurs t
    obtain ⟨w, later, completes⟩ := isFair.recurs (u + 1)
    exact ⟨w, by omega, ⟨u, later, isBad⟩, completes⟩

/-- The system with its counter, and the lit `bad`. -/
def countRounds (system : System) (ordered : Bool) (rounds : Nat) : Build Marked := do
  let first ← round system ordered (← read (·.tables.fair.reverse))
  allow first.mark first rounds

theorem countRounds_yields {system : System} {ordered : Bool} {rounds : Nat} (allows : system.Allows W) :
    W.Yields (countRounds system ordered rounds) fun r => r.system.Allows W ∧ ∃ t, W.holds t r.mark.lit := by
  step .read (P := fun all => ∀ fair ∈ all, W.IsFair fair) (fun _ right => by simpa using right.sound.fair) => _ isFair
  step round_yields allows isFair => first h
  exact (allow_yields h.2 h).weaken fun r h => ⟨h.1, let ⟨t, _, bad⟩ := h.2.recurs 0; ⟨t, (h.2.says t).2 bad⟩⟩

end Plantproof.Build
