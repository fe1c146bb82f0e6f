import Checker.Circuit.Words

/-! How the signals of an obligation are kept in variables of the system. -/

namespace Plantproof.Build
open Std (HashSet)
variable {W : World}

/-- `at(v, time)`: of a bit, or of a number if it is said whether that is an integer. -/
private def variableAt (integer : Option Bool) (v time : Nat) : Build Lit :=
  match integer with
  | some integer => number v time integer
  | none => bit v time

private def IsVariable (W : World) (integer : Option Bool) (v time : Nat) (l : Lit) : Prop :=
  match integer with
  | some integer => ∀ t, (W.time t).value l = asInteger integer (W.var v (t + time))
  | none => ∀ t, W.holds t l = decide (W.var v (t + time) = 1)

private theorem variableAt_yields {integer : Option Bool} {v time : Nat} :
    W.Yields (variableAt integer v time) (IsVariable W integer v time) := by
  cases integer
  · exact bit_yields
  · exact number_yields

/-- The variable that has the next value of `v`. -/
private def preview (integer : Option Bool) (v : Nat) : Build Nat :=
  cached (·.previews[v]?) (fun tables p => { tables with previews := tables.previews.insert v p }) do
    let some purpose ← read (·.purposes[v]?) | fail "there is no such variable"
    let p ← fresh fun S t => purpose S (t + 1)
    let now ← variableAt integer p 0
    let next ← variableAt integer v 1
    let tie := if integer.isSome then zero ((Linear.ofLit now).minus (.ofLit next)) else iff now next
    putTrans (← tie)
    return p

private theorem preview_yields {integer : Option Bool} {v : Nat} :
    W.Yields (preview integer v) fun p => ∀ t, W.var p t = W.var v (t + 1) := by
  refine .cached (fun _ p sound => sound.previews v p)
    (fun _ _ sound h => { sound with previews := by have := sound.previews; grind }) ?_
  step .read (P := fun found => ∀ purpose : Purpose, found = some purpose →
      ∀ t, W.var v t = Classical.epsilon (purpose W.scene t))
    fun _ right => right.fits.purposes v => found known
  split
  case h_2 => exact .fail
  step .fresh => p hp
  have same (t : Nat) : W.var p t = W.var v (t + 1) := by rw [hp, known _ rfl]
  step variableAt_yields => now hnow
  step variableAt_yields => next hnext
  refine .bind (P := fun l => ∀ t, W.holds t l) ?_ fun l h => .bind (.putTrans h) fun _ _ => .pure same
  cases integer <;> simp only [IsVariable] at hnow hnext
  · exact iff_yields.weaken (by simp +contextual [hnow, hnext, same])
  · exact zero_yields.weaken (by simp +contextual [hnow, hnext, same, Rat.sub_self])

def leaf (integer : Option Bool) (v : Nat) : Nat → Build Lit
  | time + 2 => do leaf integer (← preview integer v) (time + 1)
  | time => variableAt integer v time

private theorem leaf_yields {integer : Option Bool} {v time : Nat} :
    W.Yields (leaf integer v time) (IsVariable W integer v time) := by
  match time with
  | 0 | 1 => exact variableAt_yields
  | time + 2 =>
    step preview_yields => p same
    exact leaf_yields.weaken fun l h => by cases integer <;> simpa only [IsVariable, same, Nat.add_assoc] using h

theorem leafBit_yields {v time : Nat} :
    W.Yields (leaf none v time) fun l => ∀ t, W.holds t l = decide (W.var v (t + time) = 1) := leaf_yields

def code (name : String) : Build Nat :=
  cached (·.codes[name]?) (fun tables n => { tables with codes := tables.codes.insert name n }) (pushLiteral name)

theorem code_yields {name : String} : W.Yields (code name) fun n => W.scene.code name = n ∧ W.name n = name :=
  .cached (fun _ n sound => sound.codes name n)
    (fun _ _ sound h => { sound with codes := by have := sound.codes; grind }) .pushLiteral

/-- If it is a literal, it has been given a code of its own. -/
def IsCoded (W : World) (v : Value) : Prop := ∀ name, v = .literal name → W.name (W.scene.code name) = name

def ends : Ty → Build (Option (Int × Int))
  | .bool => pure (some (0, 1))
  | .range low high => pure (some (low, high))
  | .enum literals => do
    let codes ← each code literals
    return some ((codes.min?.getD 0 : Nat), (codes.max?.getD 0 : Nat))
  | .int | .real => pure none

def AreEnds (W : World) (T : Ty) (found : Option (Int × Int)) : Prop :=
  found.isSome = T.isFinite ∧ ∀ v, T.Has v → IsCoded W v ∧
    ∀ low high, found = some (low, high) → ∃ n : Int, W.scene.encode v = n ∧ low ≤ n ∧ n ≤ high

theorem ends_yields {T : Ty} : W.Yields (ends T) (AreEnds W T) := by
  cases T
  case enum literals =>
    step .each fun _ _ => code_yields => codes paired
    refine .pure ⟨rfl, ?_⟩
    rintro _ ⟨name, member, rfl⟩
    obtain ⟨n, hn, coded, named⟩ := paired.left name member
    refine ⟨by simp [IsCoded, coded, named], ?_⟩
    rintro _ _ ⟨⟩
    exact ⟨n, by simp [Scene.encode, coded, Rat.intCast_natCast], mod_cast List.min?_getD_le_of_mem hn,
      mod_cast List.le_max?_getD_of_mem hn⟩
  case bool =>
    refine .pure ⟨rfl, ?_⟩
    rintro _ ⟨b, rfl⟩
    exact ⟨nofun, fun _ _ h => ⟨b.toNat, by cases h; cases b <;> simp [Scene.encode, bitValue]⟩⟩
  all_goals
    refine .pure ⟨rfl, ?_⟩
    rintro _ ⟨n, h⟩
    grind [IsCoded, Scene.encode]

/-- Fresh bits that spell a natural number. -/
private def freshBits (spelt : Scene → Nat → Nat) : Nat → Build (List Nat)
  | 0 => pure []
  | n + 1 => do return (← freshBit fun S t => spelt S t % 2 = 1) :: (← freshBits (fun S t => spelt S t / 2) n)

private theorem freshBits_yields {spelt : Scene → Nat → Nat} {n : Nat} :
    W.Yields (freshBits spelt n) fun bits =>
    ∀ t, wordValue (bits.map fun v => W.var v t = 1) = spelt W.scene t % 2 ^ n := by
  induction n generalizing spelt with
  | zero => exact .pure (by simp [wordValue, Nat.mod_one])
  | succ n ih =>
    step freshBit_yields => _ lowest
    step ih => _ higher
    refine .pure fun t => ?_
    rw [Nat.pow_succ', Nat.mod_mul]
    rcases Nat.mod_two_eq_zero_or_one (spelt W.scene t) with h | h <;> simp [wordValue, lowest, higher, h]

private def freshSlot (x : Variable) (asBits : Option (Int × Int)) : Build Slot :=
  match asBits with
  | some (low, high) => do
    return .bits (← freshBits (fun S t => ((S.encode (S.σ x t)).floor - low).toNat) (width (high - low : Int))) low
  | none => do return .number (← fresh fun S t q => q = S.encode (S.σ x t)) x.ty.isInteger

private def Keeps (W : World) (x : Variable) (slot : Slot) : Prop := ∀ t, slot.value W t = W.scene.encode (W.σ x t)

private theorem freshSlot_yields {x : Variable} {asBits : Option (Int × Int)} (has : ∀ t, x.ty.Has (W.σ x t))
    (inside : ∀ low high, asBits = some (low, high) → ∀ t, ∃ n : Int, W.scene.encode (W.σ x t) = n ∧ low ≤ n ∧
    n ≤ high) :
    W.Yields (freshSlot x asBits) (Keeps W x) := by
  unfold freshSlot
  split
  · rename_i low high
    step freshBits_yields => bits h
    refine .pure fun t => ?_
    obtain ⟨n, hn, _, _⟩ := inside low high rfl t
    have small :=
      lt_two_pow_width (n := (n - low).toNat) (x := (high - low : Int)) (Rat.intCast_le_intCast.2 (by omega))
    simp only [Slot.value, h, hn, Rat.floor_intCast]
    rw [Nat.mod_eq_of_lt (mod_cast small), ← Rat.intCast_natCast, ← Rat.intCast_add]
    congr 1
    omega
  · step .fresh => v h
    refine .pure fun t => ?_
    simp only [Slot.value, h, Classical.epsilon_singleton, asInteger]
    split
    · obtain ⟨n, hn⟩ := (has t).integer ‹_›
      simp [hn, Scene.encode]
    · rfl

private def readSlot (time : Nat) : Slot → Build Linear
  | .number v integer => do return .ofLit (← leaf integer v time)
  | .bits variables low => do return (← value (← each (leaf none · time) variables)).shift low

private theorem readSlot_yields {x : Variable} {slot : Slot} {time : Nat} (keeps : Keeps W x slot) :
    W.Yields (readSlot time slot) fun s => ∀ t, W.eval t s = W.scene.encode (W.σ x (t + time)) := by
  simp only [← keeps _]
  cases slot
  · step .each fun _ _ => leafBit_yields => w paired
    step value_yields => s h
    exact .pure fun t => by simp [h, Slot.value, World.word, paired.map_eq fun _ _ h => h t, Rat.add_comm]
  · step leaf_yields => l h
    exact .pure fun t => by simpa [Slot.value] using h t

/-- Says that the sum is a value of the type. -/
private def putType (T : Ty) (low high : Int) (s : Linear) : Build Unit := do
  putTrans (negate (← below s.withBounds (Linear.const low).withBounds))
  putTrans (negate (← below (Linear.const high).withBounds s.withBounds))
  let .enum literals := T | return
  if literals.length ≤ high - low then
    putTrans (← or (← each (fun name => do equal s.withBounds (Linear.const (← code name : Nat)).withBounds) literals))

private theorem putType_yields {T : Ty} {low high : Int} {s : Linear} (areEnds : AreEnds W T (some (low, high)))
    (h : ∀ t, ∃ v, T.Has v ∧ W.eval t s = W.scene.encode v) : W.Keeps (putType T low high s) := by
  have inside (t : Nat) : low ≤ W.eval t s ∧ W.eval t s ≤ high := by
    obtain ⟨v, has, hv⟩ := h t
    obtain ⟨n, hn, bounds⟩ := (areEnds.2 v has).2 _ _ rfl
    simpa [hv, hn, Rat.intCast_le_intCast]
  have usable := @World.usable_withBounds W
  step below_yields usable usable => _ first
  step .putTrans fun t => by simp [first, Linear.withBounds, Rat.not_lt, inside]
  step below_yields usable usable => _ second
  step .putTrans fun t => by simp [second, Linear.withBounds, Rat.not_lt, inside]
  split
  case h_2 => exact .pure trivial
  split
  case isFalse => exact .pure trivial
  step .each (R := fun name l => ∀ t, W.eval t s = W.scene.code name → W.holds t l) fun name _ =>
    .bind code_yields fun n hn => (equal_yields usable usable).weaken (by simp +contextual [Linear.withBounds, hn]) =>
      cases paired
  step or_yields => _ any
  refine .putTrans fun t => ?_
  obtain ⟨_, ⟨name, member, rfl⟩, hv⟩ := h t
  obtain ⟨l, hl, holds⟩ := paired.left name member
  simpa [any] using ⟨l, hl, holds t hv⟩

private def declare (numeric : HashSet Variable) (x : Variable) : Build Slot := do
  let found ← ends x.ty
  let slot ← freshSlot x (if x.ty.isInteger && x ∈ numeric then none else found)
  let now ← readSlot 0 slot
  let next ← readSlot 1 slot
  _ ← each (fun (low, high) => do putType x.ty low high now; putType x.ty low high next) found.toList
  if x.role = .param then
    putTrans (← equal now.withBounds next.withBounds)
    return slot
  else return slot

private theorem declare_yields {numeric : HashSet Variable} {x : Variable} (has : ∀ t, x.ty.Has (W.σ x t)) :
    W.Yields (declare numeric x) (Keeps W x) := by
  step ends_yields => found areEnds
  step freshSlot_yields has (fun low high h t => (areEnds.2 _ (has t)).2 low high (by grind)) => slot keeps
  step readSlot_yields keeps => now hnow
  step readSlot_yields keeps => next hnext
  step .each (R := fun _ _ => True) fun pair member => by
    obtain rfl : found = some pair := by simpa using member
    step putType_yields areEnds fun t => ⟨_, has _, hnow t⟩
    exact putType_yields areEnds fun t => ⟨_, has _, hnext t⟩
  split
  · step equal_yields World.usable_withBounds World.usable_withBounds => _ same
    step .putTrans fun t => by
      simp [same, Linear.withBounds, hnow, hnext, W.typed.param x t ‹_›, W.typed.param x (t + 1) ‹_›]
    exact .pure keeps
  · exact .pure keeps

def signal (numeric : HashSet Variable) (x : Variable) (time : Nat) : Build Linear := do
  readSlot time (← cached (·.slots[x]?) (fun tables slot => { tables with slots := tables.slots.insert x slot })
    (declare numeric x))

theorem signal_yields {numeric : HashSet Variable} {x : Variable} {time : Nat} (has : ∀ t, x.ty.Has (W.σ x t)) :
    W.Yields (signal numeric x time) fun s => ∀ t, W.eval t s = W.scene.encode (W.σ x (t + time)) :=
  .bind (.cached (P := Keeps W x) (fun _ slot sound => sound.slots x slot)
    (fun _ _ sound h => { sound with slots := by have := sound.slots; grind [Keeps] }) (declare_yields has))
    fun _ keeps => readSlot_yields keeps

end Plantproof.Build
