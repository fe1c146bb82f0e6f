import Meaning

/-! Facts about fractions and Euclidean division that the standard library lacks. -/

namespace Plantproof

def IsWhole (q : Rat) : Prop := ∃ n : Int, q = n

theorem isWhole_of_isInt {q : Rat} (h : q.isInt) : IsWhole q :=
  ⟨q.num, Rat.ext rfl (by simpa [Rat.isInt] using h)⟩

theorem IsWhole.add {a b : Rat} : IsWhole a → IsWhole b → IsWhole (a + b)
  | ⟨m, hm⟩, ⟨n, hn⟩ => ⟨m + n, by simp [hm, hn]⟩

theorem IsWhole.mul {a b : Rat} : IsWhole a → IsWhole b → IsWhole (a * b)
  | ⟨m, hm⟩, ⟨n, hn⟩ => ⟨m * n, by simp [hm, hn]⟩

theorem IsWhole.sub {a b : Rat} : IsWhole a → IsWhole b → IsWhole (a - b)
  | ⟨m, hm⟩, ⟨n, hn⟩ => ⟨m - n, by simp [hm, hn]⟩

theorem IsWhole.one_le {q : Rat} (whole : IsWhole q) (positive : 0 < q) : 1 ≤ q := by
  obtain ⟨n, rfl⟩ := whole
  exact Rat.intCast_le_intCast (a := 1) |>.2 (Rat.intCast_pos.1 positive)

theorem floor_bounds (q : Rat) : q.floor ≤ q ∧ q < q.floor + 1 :=
  ⟨q.floor_le, by simpa using q.lt_floor_add_one⟩

theorem exists_nat_above (q : Rat) : ∃ n : Nat, q < n :=
  ⟨(q.floor + 1).toNat, by rw [← Rat.intCast_natCast, ← Rat.floor_lt_iff]; omega⟩

theorem quotient_eq_iff {a b : Rat} {q : Int} (hb : 0 < b) : quotient a b = q ↔ q * b ≤ a ∧ a < q * b + b := by
  have low := @Rat.floor_lt_iff (a / b) q
  have high := @Rat.floor_lt_iff (a / b) (q + 1)
  rw [Rat.div_lt_iff hb] at low high
  simp only [quotient, hb, if_true, Rat.intCast_add, Rat.add_mul, Rat.intCast_one, Rat.one_mul] at *
  grind

theorem quotient_neg {a b : Rat} : quotient a (-b) = -quotient a b := by
  by_cases hb : b = 0
  · simp [hb, quotient, Rat.div_def, show Rat.floor 0 = 0 from rfl]
  unfold quotient
  split <;> split <;> first | grind | simp

theorem quotient_int {a b : Int} (hb : b ≠ 0) : quotient a b = a / b := by
  have positive (c : Int) (hc : 0 < c) : quotient a c = a / c := by
    rw [quotient_eq_iff (Rat.intCast_pos.2 hc)]
    have := Int.lt_ediv_add_one_mul_self a hc
    exact ⟨mod_cast Int.ediv_mul_le a (by omega), mod_cast (by grind : a < a / c * c + c)⟩
  by_cases h : 0 < b
  · exact positive b h
  · have := positive (-b) (by omega)
    rw [Rat.intCast_neg, quotient_neg, Int.ediv_neg] at this
    omega

/-- A quotient is monotone in its dividend. -/
theorem quotient_between {x y z b : Rat} (hb : b ≠ 0) (same : quotient x b = quotient z b)
    (between : x ≤ y ∧ y ≤ z ∨ z ≤ y ∧ y ≤ x) : quotient y b = quotient x b := by
  have positive (c : Rat) (hc : 0 < c) (same : quotient x c = quotient z c) : quotient y c = quotient x c := by
    have := (quotient_eq_iff (a := x) hc).1 rfl
    have := (quotient_eq_iff hc).1 same.symm
    rw [quotient_eq_iff hc]
    grind
  by_cases h : 0 < b
  · exact positive b h same
  · simpa [quotient_neg] using positive (-b) (by grind) (by simpa [quotient_neg])

def Between (x a b : Int) : Prop := min a b ≤ x ∧ x ≤ max a b

theorem mul_between {low a high : Int} (h : low ≤ a ∧ a ≤ high) (c : Int) : Between (a * c) (low * c) (high * c) := by
  unfold Between
  by_cases hc : 0 ≤ c
  · have := Int.mul_le_mul_of_nonneg_right h.1 hc
    have := Int.mul_le_mul_of_nonneg_right h.2 hc
    omega
  · have := Int.mul_le_mul_of_nonpos_right h.1 (by omega : c ≤ 0)
    have := Int.mul_le_mul_of_nonpos_right h.2 (by omega : c ≤ 0)
    omega

theorem dividend_between {low a high c : Int} (h : low ≤ a ∧ a ≤ high) (hc : c ≠ 0) :
    Between (a / c) (low / c) (high / c) := by
  have monotone (d : Int) (hd : 0 < d) := And.intro (Int.ediv_le_ediv hd h.1) (Int.ediv_le_ediv hd h.2)
  have := monotone c
  have := monotone (-c)
  simp only [Int.ediv_neg, Between] at *
  omega

theorem divisor_between {low b high : Int} (h : low ≤ b ∧ b ≤ high) (side : 0 < low ∨ high < 0) (a : Int) :
    Between (a / b) (a / low) (a / high) := by
  have monotone (c d : Int) (hc : 0 < c) (hd : c ≤ d) : (0 ≤ a → a / d ≤ a / c) ∧ (a < 0 → a / c ≤ a / d) := by
    constructor <;> intro ha <;> rw [Int.le_ediv_iff_mul_le (by omega)]
    · exact Int.le_trans (Int.mul_le_mul_of_nonneg_left hd (Int.ediv_nonneg ha (by omega)))
        (Int.ediv_mul_le a (by omega))
    · have := Int.ediv_neg_of_neg_of_pos ha hc
      exact Int.le_trans (Int.mul_le_mul_of_nonpos_left (by omega) hd) (Int.ediv_mul_le a (by omega))
  unfold Between
  rcases side with side | side
  · have := monotone low b side h.1
    have := monotone b high (by omega) h.2
    omega
  · have := monotone (-high) (-b) (by omega) (by omega)
    have := monotone (-b) (-low) (by omega) (by omega)
    simp only [Int.ediv_neg] at *
    omega

end Plantproof
