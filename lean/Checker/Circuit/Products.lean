import Checker.Circuit.Words

/-! Multiplication and long division of integers of finite types. -/

namespace Plantproof.Build
variable {W : World}

/-- An integer between its bounds. -/
structure IsFinite (W : World) (a : Bounded) : Prop where
  within : W.Within a
  whole : ∀ t, IsWhole (W.eval t a.sum - a.low)

/-- The lowest `n` bits of a sum with numeric nodes. -/
private def halvings (rest : Linear) : Nat → Build (List Lit)
  | 0 => pure []
  | n + 1 => do
    let half := Linear.ofLit (← floor (rest.times (1 / 2)))
    let even ← atom (rest.minus (half.times 2)) false
    return negate even :: (← halvings half n)

private theorem halvings_yields {rest : Linear} {n : Nat} :
    W.Yields (halvings rest n) fun w => ∀ t (z : Int), W.eval t rest = z → 0 ≤ z → z < 2 ^ n → W.word t w = z := by
  induction n generalizing rest with
  | zero => exact .pure (by simp; omega)
  | succ n ih =>
    step floor_yields => half hhalf
    step atom_yields => even heven
    step ih => higher hhigher
    refine .pure fun t z hz natural small => ?_
    have halved : (W.time t).value half = (z / 2 : Int) := by
      have := quotient_int (a := z) (b := 2) (by simp)
      rw [quotient, if_pos (by decide)] at this
      simp only [hhalf, World.eval, Linear.eval_times, hz, ← this]
      congr 2
      grind
    have := hhigher t (z / 2) (by simp [halved]) (by omega) (by omega)
    have parity : W.holds t even = decide (z - z / 2 * 2 ≤ 0) := by
      simp [heven, Valuation.meets, hz, halved, ← Rat.intCast_nonpos]
    by_cases h : z - z / 2 * 2 ≤ 0 <;> simp [parity, h] <;> omega

/-- The value of `excess(a)`. -/
private def excess (a : Bounded) : Build Linear := do
  let rest := a.sum.shift (-a.low)
  let n := width (a.high - a.low)
  insist (n ≤ 512) "a product is too wide"
  if ← read (·.isOfBits rest) then value (← word rest n) else value (← halvings rest n)

private theorem excess_yields {a : Bounded} (finite : IsFinite W a) :
    W.Yields (excess a) fun s => ∀ t, W.eval t s = W.eval t a.sum - a.low := by
  have inside (t : Nat) : 0 ≤ W.eval t a.sum - a.low ∧ W.eval t a.sum - a.low ≤ a.high - a.low := by
    have := finite.within t
    grind
  step .insist
  step .look
  split
  · step word_yields_exactly (by simpa [← Rat.sub_eq_add_neg] using inside) (Nat.le_refl _) => w h
    exact value_yields.weaken fun s hs t => by simp [hs, h.2, Rat.sub_eq_add_neg]
  · step halvings_yields => w h
    refine value_yields.weaken fun s hs t => ?_
    obtain ⟨z, hz⟩ := finite.whole t
    have inside := hz ▸ inside t
    rw [hs, hz, ← h t z (by simpa [Rat.sub_eq_add_neg] using hz) (Rat.intCast_nonneg.1 inside.1)
      (lt_two_pow_width inside.2)]
    simp [Rat.intCast_natCast]

/-- A bit with a factor, times a list of them. -/
private def timesBit (p : Lit) (factor : Rat) : List (Lit × Rat) → Build Linear
  | [] => pure (.const 0)
  | (q, other) :: rest => do return (← weighted (← and [p, q]) (factor * other)).plus (← timesBit p factor rest)

private def timesBits (these those : List (Lit × Rat)) : Build Linear :=
  match these with
  | [] => pure (.const 0)
  | (p, factor) :: rest => do return (← timesBit p factor those).plus (← timesBits rest those)

private theorem timesBits_yields {these those : List (Lit × Rat)} (first : W.OfBits ⟨0, these⟩)
    (second : W.OfBits ⟨0, those⟩) :
    W.Yields (timesBits these those) fun s => ∀ t, W.eval t s = (W.time t).total these * (W.time t).total those := by
  have one (p : Lit) (factor : Rat) :
      W.Yields (timesBit p factor those) fun s =>
        ∀ t, W.eval t s = factor * bitValue (W.holds t p) * (W.time t).total those := by
    induction those with
    | nil => exact .pure (by simp [Valuation.total])
    | cons q rest ih =>
      step and_yields => _ both
      step weighted_yields => _ own
      step ih fun t s h => second t s (by simp [show s ∈ rest from h]) => _ others
      refine .pure fun t => ?_
      simp [own, others, both, Valuation.total, show (W.time t).value q.1 = _ from second t q (by simp), bitValue]
      grind
  induction these with
  | nil => exact .pure (by simp [Valuation.total])
  | cons p rest ih =>
    step one p.1 p.2 => _ own
    step ih fun t s h => first t s (by simp [show s ∈ rest from h]) => _ others
    refine .pure fun t => ?_
    simp [own, others, Valuation.total, show (W.time t).value p.1 = _ from first t p (by simp)]
    grind

def product (a b : Bounded) : Build Linear := do
  let x := (← excess a).shift a.low
  let y := (← excess b).shift b.low
  insist ((← read (·.isOfBits x)) ∧ (← read (·.isOfBits y))) "a word is no sum of bits"
  return ((← timesBits x.summands y.summands).plus (y.times x.constant)).plus (Linear.times ⟨0, x.summands⟩ y.constant)

theorem product_yields {a b : Bounded} (ha : IsFinite W a) (hb : IsFinite W b) :
    W.Yields (product a b) fun s => ∀ t, W.eval t s = W.eval t a.sum * W.eval t b.sum := by
  step excess_yields ha => x hx
  step excess_yields hb => y hy
  step isOfBits_yields => _ xBits
  step isOfBits_yields => _ yBits
  step .insist => _ h
  step timesBits_yields (xBits h.1) (yBits h.2) => s hs
  refine .pure fun t => ?_
  have ex : W.eval t a.sum = W.eval t x + a.low := by grind
  have ey : W.eval t b.sum = W.eval t y + b.low := by grind
  rw [ex, ey]
  simp only [World.eval, Linear.eval_plus, Linear.eval_times, hs]
  simp only [Valuation.eval, Linear.shift]
  grind

structure Division (α : Type) where
  (quotient remainder : α)

/-- Divides a word by `limit`, from the highest digit down. The remainder has `m + 1` places, as `limit` has. -/
private def longDivision (limit : List Lit) (m : Nat) : List Lit → Build (Division (List Lit))
  | [] => pure ⟨[], List.replicate (m + 1) 0⟩
  | digit :: higher => do
    let ⟨quotient, remainder⟩ ← longDivision limit m higher
    let rest := digit :: remainder.take m
    let goesIn := negate (← less rest limit)
    let reduced ← word ((← value rest).minus (← value limit)) (m + 1)
    return ⟨goesIn :: quotient, ← select goesIn reduced rest⟩

private theorem word_take {t m : Nat} {w : List Lit} (small : W.word t w < 2 ^ m) :
    W.word t (w.take m) = W.word t w := by
  have := (World.word_split (W := W) (t := t) w m).1
  cases h : W.word t (w.drop m) <;> simp only [h, Nat.mul_succ] at this <;> omega

private theorem longDivision_yields {limit digits : List Lit} {m : Nat} (length : limit.length = m + 1)
    (size : ∀ t, 0 < W.word t limit ∧ W.word t limit < 2 ^ m) :
    W.Yields (longDivision limit m digits) fun ⟨q, r⟩ => r.length = m + 1 ∧
      ∀ t, W.word t digits = W.word t q * W.word t limit + W.word t r ∧ W.word t r < W.word t limit := by
  induction digits with
  | nil =>
    have zeros (t n : Nat) : W.word t (List.replicate n 0) = 0 := by induction n <;> simp [List.replicate_succ, *]
    exact .pure (by simp [zeros, size])
  | cons digit higher ih =>
    step ih => ⟨q, r⟩ ⟨rLength, before⟩
    have restLength : (digit :: r.take m).length = m + 1 := by simp [rLength]
    step less_yields (by omega) => below hbelow
    step value_yields => _ hrest
    step value_yields => _ hlimit
    step word_yields => reduced ⟨reducedLength, hreduced⟩
    step select_yields (by omega) => next hnext
    refine .pure ⟨by omega, fun t => ?_⟩
    obtain ⟨z, hz, hw⟩ := hreduced t
    obtain rfl : z = (W.word t (digit :: r.take m) : Int) - W.word t limit := by
      rw [← Rat.intCast_inj, ← hz]
      simp only [World.eval, Linear.eval_minus, hrest, hlimit, Rat.one_mul, Rat.intCast_sub, Rat.intCast_natCast]
    have fits : (W.word t (digit :: r.take m) : Int) < 2 ^ (m + 1) := mod_cast restLength ▸ World.word_lt _
    have taken := word_take (Nat.lt_trans (before t).2 (size t).2)
    have := (W.holds t digit).toNat_lt
    have := before t
    by_cases h : W.word t (digit :: r.take m) < W.word t limit
    · have : W.holds t below := by simpa [hbelow] using h
      simp [hnext.2, this, taken] at h ⊢
      grind
    · have : W.holds t below = false := by simpa [hbelow] using h
      rw [Int.emod_eq_of_lt (by omega) (by omega)] at hw
      simp [hnext.2, this, taken] at h hw ⊢
      grind

/-- Divides a word by `divisor`, which is `b`. -/
private def divideWord (digits : List Lit) (divisor : Linear) (b : Bounded) : Build (Division (List Lit)) := do
  let m := width b.low - 1
  if b.low = b.high ∧ b.low = (2 ^ m : Nat) then return ⟨digits.drop m, digits.take m⟩ else
  let ⟨quotient, remainder⟩ ← longDivision (← word divisor (width b.high + 1)) (width b.high) digits
  return ⟨quotient, remainder.take (width b.high)⟩

private theorem divideWord_yields {digits : List Lit} {divisor : Linear} {b : Bounded} (positive : 0 < b.low)
    (within : ∀ t, b.low ≤ W.eval t divisor ∧ W.eval t divisor ≤ b.high) :
    W.Yields (divideWord digits divisor b) fun ⟨q, r⟩ => ∀ t, ∃ d : Nat,
      W.eval t divisor = d ∧ W.word t digits = W.word t q * d + W.word t r ∧ W.word t r < d := by
  unfold divideWord
  dsimp only
  split
  · refine .pure fun t => ⟨2 ^ (width b.low - 1), by have := within t; grind, ?_⟩
    have := World.word_split (W := W) (t := t) digits (width b.low - 1)
    grind
  step word_yields_exactly (most := b.high) (by grind) (by omega) => limit ⟨length, hlimit⟩
  have size (t : Nat) : 0 < W.word t limit ∧ W.word t limit < 2 ^ width b.high := by
    have := hlimit t ▸ within t
    exact ⟨Rat.natCast_pos.1 (by grind), mod_cast lt_two_pow_width (n := W.word t limit) this.2⟩
  step longDivision_yields length size => ⟨q, r⟩ ⟨_, h⟩
  exact .pure fun t => ⟨_, (hlimit t).symm, by rw [word_take (Nat.lt_trans (h t).2 (size t).2)]; exact h t⟩

def divide (a b : Bounded) : Build (Division Linear) := do
  let dividend := (← excess a).shift a.low
  let divisor := (← excess b).shift b.low
  let lifts : Nat := (-(a.low / b.low).floor).toNat
  insist (0 < b.low ∧ 0 ≤ a.low + lifts * b.low) "a divisor may be 0"
  let digits ← word (dividend.plus (divisor.times lifts)) (width (a.high + lifts * b.high))
  let words ← divideWord digits divisor b
  return ⟨(← value words.quotient).shift (-lifts), ← value words.remainder⟩

/-- The quotient and the remainder of `a` and `b`. -/
def Division.Of (d : Division Linear) (W : World) (a b : Linear) : Prop :=
  ∀ t, W.eval t d.quotient = Plantproof.quotient (W.eval t a) (W.eval t b) ∧
    W.eval t d.remainder = W.eval t a - W.eval t d.quotient * W.eval t b

theorem divide_yields {a b : Bounded} (ha : IsFinite W a) (hb : IsFinite W b) :
    W.Yields (divide a b) (·.Of W a.sum b.sum) := by
  step excess_yields ha => x hx
  step excess_yields hb => y hy
  have ex (t : Nat) : W.eval t (x.shift a.low) = W.eval t a.sum := by simp [hx, Rat.sub_add_cancel]
  have ey (t : Nat) : W.eval t (y.shift b.low) = W.eval t b.sum := by simp [hy, Rat.sub_add_cancel]
  generalize (-(a.low / b.low).floor).toNat = lifts
  step .insist => _ ⟨positive, natural⟩
  step word_yields_exactly (fun t => by
    have := ha.within t
    have := Rat.mul_le_mul_of_nonneg_left (hb.within t).1 (Rat.natCast_nonneg (a := lifts))
    have := Rat.mul_le_mul_of_nonneg_left (hb.within t).2 (Rat.natCast_nonneg (a := lifts))
    simp only [World.eval, Linear.eval_plus, Linear.eval_times, ex, ey] at *
    grind) (Nat.le_refl _) => digits ⟨_, hdigits⟩
  step divideWord_yields positive (fun t => ey t ▸ hb.within t) => ⟨q, r⟩ divided
  step value_yields => _ hq
  step value_yields => _ hr
  refine .pure fun t => ?_
  obtain ⟨d, hd, sum, small⟩ := divided t
  have total := hdigits t
  have := Rat.natCast_lt_natCast.2 small
  have := Rat.natCast_nonneg (a := W.word t r)
  simp only [World.eval, Linear.eval_plus, Linear.eval_times, ex, ey, sum, Rat.natCast_add, Rat.natCast_mul] at total hd
  have : quotient (W.eval t a.sum) (W.eval t b.sum) = (W.word t q : Int) - lifts := by
    rw [quotient_eq_iff (by grind)]
    simp only [Rat.intCast_sub, Rat.intCast_natCast]
    grind
  simp only [World.eval, this, Linear.eval_shift, hq, hr, Rat.intCast_sub, Rat.intCast_natCast]
  grind

end Plantproof.Build
