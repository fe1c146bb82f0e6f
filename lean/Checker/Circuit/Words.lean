import Checker.Circuit.Atoms

/-! Sums of bits as binary words, and their comparison. -/

namespace Plantproof

/-- The value of a word, lowest bit first. -/
def World.word (W : World) (t : Nat) (w : List Lit) : Nat := wordValue (w.map (W.holds t))

variable {W : World} {t : Nat}

@[simp] theorem World.word_nil : W.word t [] = 0 := rfl
@[simp] theorem World.word_cons {l : Lit} {w : List Lit} : W.word t (l :: w) = (W.holds t l).toNat + 2 * W.word t w :=
  rfl

theorem World.word_lt (w : List Lit) : W.word t w < 2 ^ w.length := by
  induction w with
  | nil => simp
  | cons l w ih => have := (W.holds t l).toNat_lt; simp [Nat.pow_succ]; omega

theorem World.word_split (w : List Lit) (m : Nat) :
    W.word t w = W.word t (w.take m) + 2 ^ m * W.word t (w.drop m) ∧ W.word t (w.take m) < 2 ^ m := by
  refine ⟨?_, Nat.lt_of_lt_of_le (word_lt _) (Nat.pow_le_pow_right (by simp) (by simp; omega))⟩
  induction w generalizing m with
  | nil => simp
  | cons l w ih => cases m with
    | zero => simp
    | succ m => have := ih m; simp; grind

/-- The number of bits of `⌊x⌋`. -/
def width (x : Rat) : Nat := if x.floor ≤ 0 then 0 else x.floor.toNat.log2 + 1

theorem lt_two_pow_width {n : Int} {x : Rat} (h : n ≤ x) : n < 2 ^ width x := by
  have := Rat.le_floor_iff.2 h
  have bound := @Nat.lt_log2_self x.floor.toNat
  unfold width
  split
  · omega
  · have : (x.floor.toNat : Int) < 2 ^ (x.floor.toNat.log2 + 1) := mod_cast bound
    omega

structure Bounded where
  sum : Linear
  low : Rat
  high : Rat

def World.Within (W : World) (a : Bounded) : Prop := ∀ t, a.low ≤ W.eval t a.sum ∧ W.eval t a.sum ≤ a.high

def World.OfBits (W : World) (s : Linear) : Prop := ∀ t, ∀ summand ∈ s.summands, (W.time t).IsBit summand.1

/-- The bounds are right, at least if the sum is of bits. -/
def World.Usable (W : World) (a : Bounded) : Prop := W.OfBits a.sum → W.Within a

def Linear.withBounds (s : Linear) : Bounded := ⟨s, s.low, s.high⟩

theorem World.usable_withBounds {s : Linear} : W.Usable s.withBounds := fun bits t => Linear.bounds_of_bits (bits t)

namespace Build

theorem isOfBits_yields {s : Linear} : W.Yields (read (·.isOfBits s)) fun b => b → W.OfBits s :=
  .read fun _ right h t summand member => right.isBit (List.all_eq_true.1 h summand member) t

/-- `weight` times the value of the word. -/
def value (w : List Lit) (weight : Rat := 1) : Build Linear :=
  match w with
  | [] => pure (.const 0)
  | l :: higher => do return (← weighted l weight).plus (← value higher (2 * weight))

theorem bitValue_eq (b : Bool) : bitValue b = (b.toNat : Rat) := by cases b <;> rfl

theorem value_yields {w : List Lit} {weight : Rat} :
    W.Yields (value w weight) fun s => ∀ t, W.eval t s = weight * W.word t w := by
  induction w generalizing weight with
  | nil => exact .pure (by simp)
  | cons l higher ih =>
    step weighted_yields => _ first
    step ih => _ rest
    exact .pure fun t => by simp [first, rest, bitValue_eq]; grind

private def count (W : World) (t : Nat) (queue : List Lit) : Nat := queue.countP (W.holds t)

private theorem count_cons {l : Lit} {queue : List Lit} :
    count W t (l :: queue) = (W.holds t l).toNat + count W t queue := by
  cases h : W.holds t l <;> simp [count, h, Nat.add_comm]

/-- Adds up the lits of one place. Gives its bit, and the carries. -/
private def addPlace : List Lit → Build (Lit × List Lit)
  | [] => pure (0, [])
  | [only] => pure (only, [])
  | a :: b :: rest => do
    let c := rest.headD 0
    let same ← iff a b
    let sum ← iff same c
    let carry ← if c = 0 then and [a, b] else ite same a c
    let (bit, carries) ← addPlace (rest.tail ++ [sum])
    return (bit, carry :: carries)
termination_by queue => queue.length
decreasing_by all_goals (simp; omega)

private theorem addPlace_yields (queue : List Lit) :
    W.Yields (addPlace queue) fun (bit, carries) =>
    ∀ t, count W t queue = (W.holds t bit).toNat + 2 * count W t carries := by
  induction queue using addPlace.induct with
  | case1 => rw [addPlace]; exact .pure (by simp [count])
  | case2 only => rw [addPlace]; exact .pure (by simp [count_cons]; simp [count])
  | case3 a b rest ih =>
    rw [addPlace]
    step iff_yields => same hsame
    step iff_yields => sum hsum
    have finish (carry : Lit) (h : ∀ t, W.holds t carry = if W.holds t same then W.holds t a
        else W.holds t (rest.headD 0)) :
        W.Yields (do let (bit, carries) ← addPlace (rest.tail ++ [sum]); return (bit, carry :: carries))
          fun (bit, carries) => ∀ t, count W t (a :: b :: rest) = (W.holds t bit).toNat + 2 * count W t carries := by
      step ih sum => ⟨bit, carries⟩ others
      refine .pure fun t => ?_
      have split : count W t rest = (W.holds t (rest.headD 0)).toNat + count W t rest.tail := by
        cases rest <;> simp [count_cons]
      have appended : count W t (rest.tail ++ [sum]) = count W t rest.tail + count W t [sum] := List.countP_append
      have := others t
      simp only [count_cons, split, appended, h, hsum, hsame, show count W t [] = 0 from rfl] at this ⊢
      revert this
      cases W.holds t a <;> cases W.holds t b <;> cases W.holds t (rest.headD 0) <;> simp <;> omega
    split
    · exact .bind and_yields fun carry h => finish carry (by grind)
    · exact .bind ite_yields finish

private def weight (W : World) (t : Nat) (entries : List (Lit × Nat)) : Nat :=
  (entries.map fun (l, w) => w * (W.holds t l).toNat).sum

/-- The lowest `n` places of a sum of lits with weights, and of carries. -/
private def addPlaces (entries : List (Lit × Nat)) (carries : List Lit) : Nat → Build (List Lit)
  | 0 => pure []
  | n + 1 => do
    let (bit, carries) ← addPlace (entries.foldr (fun (l, w) queue => if w % 2 = 1 then l :: queue else queue) carries)
    return bit :: (← addPlaces (entries.filterMap fun (l, w) => if w < 2 then none else some (l, w / 2)) carries n)

private theorem addPlaces_yields {entries : List (Lit × Nat)} {carries : List Lit} {n : Nat} :
    W.Yields (addPlaces entries carries n) fun w =>
      w.length = n ∧ ∀ t, W.word t w = (weight W t entries + count W t carries) % 2 ^ n := by
  induction n generalizing entries carries with
  | zero => exact .pure (by simp [Nat.mod_one])
  | succ n ih =>
    step addPlace_yields _ => ⟨bit, next⟩ place
    step ih => higher ⟨length, rest⟩
    refine .pure ⟨by simp [length], fun t => ?_⟩
    have halves : weight W t entries + count W t carries =
        count W t (entries.foldr (fun (l, w) queue => if w % 2 = 1 then l :: queue else queue) carries) +
        2 * weight W t (entries.filterMap fun (l, w) => if w < 2 then none else some (l, w / 2)) := by
      clear place rest
      induction entries with
      | nil => simp [weight]
      | cons first others ih =>
        by_cases small : first.2 < 2 <;> by_cases odd : first.2 % 2 = 1 <;> cases h : W.holds t first.1 <;>
          simp [weight, count_cons, small, odd, h] at ih ⊢ <;> omega
    have := (W.holds t bit).toNat_lt
    rw [World.word_cons, rest, halves, place t, Nat.pow_succ', Nat.mod_mul]
    congr <;> omega

/-- A whole sum of bits, modulo `2 ^ n`. -/
def word (s : Linear) (n : Nat) : Build (List Lit) := do
  insist ((← read (·.isOfBits s)) ∧ s.low.isInt ∧ ∀ summand ∈ s.summands, summand.2.isInt)
    "a word is no whole sum of bits"
  let entries := s.summands.map fun (l, factor) => (negateIf (factor < 0) l, factor.num.natAbs)
  addPlaces (entries ++ [(1, (s.low.num % 2 ^ n).toNat)]) [] n

theorem word_yields {s : Linear} {n : Nat} :
    W.Yields (word s n) fun w => w.length = n ∧ ∀ t, ∃ z : Int, W.eval t s = z ∧ W.word t w = z % 2 ^ n := by
  step isOfBits_yields => _ bits
  step .insist => _ ⟨ofBits, lowWhole, factors⟩
  refine addPlaces_yields.weaken fun w h => ⟨h.1, fun t => ?_⟩
  have total : W.eval t s =
      s.low + weight W t (s.summands.map fun (l, factor) => (negateIf (factor < 0) l, factor.num.natAbs)) := by
    replace bits := bits ofBits t
    clear h lowWhole
    obtain ⟨constant, summands⟩ := s
    induction summands with
    | nil => simp [Valuation.eval, Valuation.total, Linear.low, weight]
    | cons first rest ih =>
      have := ih (fun s h => factors s (by simp [h])) (fun s h => bits s (by simp [h]))
      have bit : (W.time t).value first.1 = _ := bits first (by simp)
      obtain ⟨z, hz⟩ := isWhole_of_isInt (factors first (by simp))
      have size : ((z.natAbs : Nat) : Rat) = if z < 0 then -(z : Rat) else z := by
        rw [← Rat.intCast_natCast, ← Rat.intCast_neg, ← apply_ite Int.cast]; congr 1; omega
      by_cases negative : z < 0 <;> cases h : (W.time t).holds first.1 <;>
        simp [Valuation.eval, Valuation.total, Linear.low, weight, bit, hz, h, bitValue, Rat.intCast_neg_iff, negative,
          size] at this ⊢ <;>
        grind
  obtain ⟨low, hlow⟩ := isWhole_of_isInt lowWhole
  rw [hlow, ← Rat.intCast_natCast, ← Rat.intCast_add] at total
  refine ⟨_, total, ?_⟩
  have := Int.emod_nonneg low (b := 2 ^ n) (Int.ne_of_gt (Int.pow_pos (by simp)))
  simp [h.2, weight, count, hlow, Int.max_eq_left this, Int.add_comm]

/-- The word of a sum that lies between 0 and `most`. -/
theorem word_yields_exactly {s : Linear} {most : Rat} {n : Nat} (inside : ∀ t, 0 ≤ W.eval t s ∧ W.eval t s ≤ most)
    (wide : width most ≤ n) : W.Yields (word s n) fun w => w.length = n ∧ ∀ t, W.word t w = W.eval t s := by
  refine word_yields.weaken fun w h => ⟨h.1, fun t => ?_⟩
  obtain ⟨z, hz, hw⟩ := h.2 t
  have inside := hz ▸ inside t
  have : (2 : Int) ^ width most ≤ 2 ^ n := mod_cast Nat.pow_le_pow_right (by simp) wide
  rw [Int.emod_eq_of_lt (Rat.intCast_nonneg.1 inside.1) (Int.lt_of_lt_of_le (lt_two_pow_width inside.2) this)] at hw
  rw [hz, ← hw]
  rfl

/-- `tie` decides if the words are equal. -/
def less (x y : List Lit) (tie : Lit := 0) : Build Lit :=
  match x, y with
  | a :: x, b :: y => do
    let either ← or [negate a, b]
    let both ← and [negate a, b]
    less x y (← or [both, ← and [either, tie]])
  | _, _ => pure tie

theorem less_yields {x y : List Lit} {tie : Lit} (lengths : x.length = y.length) :
    W.Yields (less x y tie) fun l => ∀ t, W.holds t l = decide (W.word t x < W.word t y + (W.holds t tie).toNat) := by
  induction x generalizing y tie with
  | nil =>
    obtain rfl : y = [] := List.length_eq_zero_iff.1 lengths.symm
    exact .pure fun t => by cases W.holds t tie <;> simp
  | cons a x ih =>
    obtain ⟨b, y, rfl⟩ := List.exists_cons_of_length_eq_add_one lengths.symm
    step or_yields => _ either
    step and_yields => _ both
    step and_yields => _ carried
    step or_yields => _ next
    refine (ih (by simpa using lengths)).weaken fun l h t => ?_
    rw [h, decide_eq_decide]
    simp only [next, carried, both, either, World.word_cons, List.any_cons, List.all_cons, Valuation.holds_negate,
      World.holds]
    cases (W.time t).holds a <;> cases (W.time t).holds b <;> cases (W.time t).holds tie <;> simp <;> omega

/-- One word or the other. -/
def select (c : Lit) (x y : List Lit) : Build (List Lit) := each (fun (a, b) => ite c a b) (x.zip y)

theorem select_yields {c : Lit} {x y : List Lit} (lengths : x.length = y.length) :
    W.Yields (select c x y) fun w => w.length = x.length ∧ ∀ t, W.word t w = if W.holds t c then W.word t x
    else W.word t y := by
  refine (World.Yields.each fun _ _ => ite_yields).weaken fun w paired =>
    ⟨by simp [paired.length_eq, lengths], fun t => ?_⟩
  rw [World.word, paired.map_eq fun _ _ h => h t]
  cases W.holds t c
  · conv => rhs; rw [← List.map_snd_zip (l₁ := x) (l₂ := y) (by omega)]
    simp [World.word, Function.comp_def]
  · conv => rhs; rw [if_pos rfl, ← List.map_fst_zip (l₁ := x) (l₂ := y) (by omega)]
    simp [World.word, Function.comp_def]

/-- Each of two sums is `low + unit * word`. -/
private structure Aligned where
  (x y : List Lit)
  (low unit : Rat)

private def align (a b : Bounded) : Build Aligned := do
  let low := min a.low b.low
  let first := a.sum.shift (-low)
  let second := b.sum.shift (-low)
  let unit := unitOf (first.constant :: second.constant :: (first.summands ++ second.summands).map (·.2))
  let n := width ((max a.high b.high - low) * unit⁻¹)
  return ⟨← word (first.times unit⁻¹) n, ← word (second.times unit⁻¹) n, low, unit⟩

private theorem align_yields {a b : Bounded} (ha : W.Within a) (hb : W.Within b) :
    W.Yields (align a b) fun ⟨x, y, low, unit⟩ => x.length = y.length ∧ 0 < unit ∧
      ∀ t, W.eval t a.sum = low + unit * W.word t x ∧ W.eval t b.sum = low + unit * W.word t y := by
  unfold align
  extract_lets low first second unit n
  have positive : 0 < unit := unitOf_pos _
  have inverse := Rat.le_of_lt (Rat.inv_pos.2 positive)
  have inside (s : Linear) (h : ∀ t, low ≤ W.eval t s ∧ W.eval t s ≤ max a.high b.high) (t : Nat) :
      0 ≤ W.eval t ((s.shift (-low)).times unit⁻¹) ∧
      W.eval t ((s.shift (-low)).times unit⁻¹) ≤ (max a.high b.high - low) * unit⁻¹ := by
    simp only [World.eval, Linear.eval_times, Linear.eval_shift]
    exact ⟨Rat.mul_nonneg (by grind) inverse, Rat.mul_le_mul_of_nonneg_right (by grind) inverse⟩
  step word_yields_exactly (inside a.sum fun t => by have := ha t; grind) (Nat.le_refl n) => x hx
  step word_yields_exactly (inside b.sum fun t => by have := hb t; grind) (Nat.le_refl n) => y hy
  refine .pure ⟨by omega, positive, fun t => ?_⟩
  simp only [hx.2, hy.2, World.eval, Linear.eval_times, Linear.eval_shift, first, second]
  clear hx hy inside n
  clear_value unit
  have := Rat.mul_inv_cancel unit (by grind)
  grind

private def areOfBits (a b : Bounded) : Build Bool := read fun s => s.isOfBits a.sum && s.isOfBits b.sum

private theorem areOfBits_yields {a b : Bounded} (ha : W.Usable a) (hb : W.Usable b) :
    W.Yields (areOfBits a b) fun bits => bits → W.Within a ∧ W.Within b :=
  .read fun _ right h => by
    simp only [State.isOfBits, Bool.and_eq_true, List.all_eq_true] at h
    exact ⟨ha fun t s member => right.isBit (h.1 s member) t, hb fun t s member => right.isBit (h.2 s member) t⟩

def below (a b : Bounded) : Build Lit := do
  if ← areOfBits a b then
    let words ← align a b
    less words.x words.y
  else atom (a.sum.minus b.sum) true

theorem below_yields {a b : Bounded} (ha : W.Usable a) (hb : W.Usable b) :
    W.Yields (below a b) fun l => ∀ t, W.holds t l = decide (W.eval t a.sum < W.eval t b.sum) := by
  step areOfBits_yields ha hb => _ within
  split
  · step align_yields (within ‹_›).1 (within ‹_›).2 => words ⟨lengths, positive, values⟩
    refine (less_yields lengths).weaken fun l h t => ?_
    simp [h, values, Rat.add_lt_add_left, Rat.mul_lt_mul_left positive, Rat.natCast_lt_natCast]
  · exact atom_yields.weaken fun l h t => by simp [h, Valuation.meets]; grind

def equal (a b : Bounded) : Build Lit := do
  if ← areOfBits a b then
    let words ← align a b
    and (← each (fun (a, b) => iff a b) (words.x.zip words.y))
  else zero (a.sum.minus b.sum)

theorem equal_yields {a b : Bounded} (ha : W.Usable a) (hb : W.Usable b) :
    W.Yields (equal a b) fun l => ∀ t, W.holds t l = decide (W.eval t a.sum = W.eval t b.sum) := by
  step areOfBits_yields ha hb => _ within
  split
  · step align_yields (within ‹_›).1 (within ‹_›).2 => ⟨x, y, low, unit⟩ ⟨lengths, positive, values⟩
    step .each fun _ _ => iff_yields => same paired
    refine and_yields.weaken fun l h t => ?_
    have : same.all (W.holds t) ↔ W.word t x = W.word t y := by
      clear h values
      induction x generalizing y same with
      | nil => cases paired; simp [List.length_eq_zero_iff.1 lengths.symm]
      | cons p x ih =>
        obtain ⟨q, y, rfl⟩ := List.exists_cons_of_length_eq_add_one lengths.symm
        obtain _ | ⟨first, rest⟩ := paired
        simp only [List.all_cons, Bool.and_eq_true, ih y (by simpa using lengths) _ rest, first, World.word_cons]
        cases W.holds t p <;> cases W.holds t q <;> simp <;> omega
    rw [h, Bool.eq_iff_iff, this, (values t).1, (values t).2, ← Rat.natCast_inj, decide_eq_true_eq]
    generalize (W.word t x : Rat) = p, (W.word t y : Rat) = q
    exact ⟨fun h => h ▸ rfl, fun h => (Rat.mul_eq_zero.1 (by grind : unit * (p - q) = 0)).elim (by grind) (by grind)⟩
  · exact zero_yields.weaken fun l h t => by simp [h]; grind

def pick (c : Lit) (a b : Bounded) : Build Linear := do
  if ← areOfBits a b then
    let words ← align a b
    return (← value (← select c words.x words.y) words.unit).shift words.low
  else return .ofLit (← choice c a.sum b.sum)

theorem pick_yields {c : Lit} {a b : Bounded} (ha : W.Usable a) (hb : W.Usable b) :
    W.Yields (pick c a b) fun s => ∀ t, W.eval t s = if W.holds t c then W.eval t a.sum else W.eval t b.sum := by
  step areOfBits_yields ha hb => _ within
  split
  · step align_yields (within ‹_›).1 (within ‹_›).2 => words ⟨lengths, _, values⟩
    step select_yields lengths => _ selected
    step value_yields => _ h
    exact .pure fun t => by simp [h, selected.2, values]; grind
  · step choice_yields => _ h
    exact .pure (by simp [h])

end Build
end Plantproof
