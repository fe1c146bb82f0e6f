import Checker.Runs.Temporal

/-! The values of a term during a wait, where numbers change evenly, and the operators within one state on those. -/

namespace Plantproof

/-- A first value, and what it changes by in each step. -/
structure Piece where
  value : Value
  slope : Rat := 0
  deriving DecidableEq

namespace Piece
variable {a b c : Piece} {k : Nat}

def «at» (piece : Piece) (k : Nat) : Value := if piece.slope = 0 then piece.value
    else .number (piece.value.toRat + piece.slope * k)

def line (first slope : Rat) : Piece := ⟨.number first, slope⟩

@[inline] def isTrue (piece : Piece) : Bool := piece.value matches .bool true && piece.slope.num = 0

/-- The two truths are made once, since most pieces are one of them. -/
@[inline] def flat : Value → Piece
  | .bool true => { value := .bool true }
  | .bool false => { value := .bool false }
  | value => { value }

@[simp] theorem flat_eq {value : Value} : flat value = { value } := by unfold flat; split <;> rfl

def isNumber (piece : Piece) : Bool := piece.value matches .number _

@[simp] theorem at_flat {v : Value} : Piece.at { value := v } k = v := by simp [«at»]

theorem toRat_at : (a.at k).toRat = a.value.toRat + a.slope * k := by grind [«at»]

@[simp] theorem at_line {first slope : Rat} : (line first slope).at k = .number (first + slope * k) := by
  grind [«at», line]

theorem isTrue_at : (a.at k).IsTrue ↔ a.isTrue := by
  simp only [isTrue, Rat.num_eq_zero]
  grind [«at», Value.IsTrue]

theorem at_of_isNumber (h : a.isNumber) : a.at k = .number (a.at k).toRat := by
  unfold isNumber at h
  grind [«at»]

/-- `k` is among the steps of a wait with so many further states. -/
def During (stay : Option Nat) (k : Nat) : Prop := ∀ n, stay = some n → k ≤ n

theorem between (first slope : Rat) {k n : Nat} (h : k ≤ n) :
    first ≤ first + slope * k ∧ first + slope * k ≤ first + slope * n ∧ 0 ≤ slope ∨
    first + slope * n ≤ first + slope * k ∧ first + slope * k ≤ first ∧ slope ≤ 0 := by
  have le := Rat.natCast_le_natCast.2 h
  have natural := Rat.natCast_nonneg (a := k)
  have (s : Rat) (h : 0 ≤ s) := And.intro (Rat.mul_le_mul_of_nonneg_left le h) (Rat.mul_nonneg h natural)
  have := And.intro (this slope) (this (-slope))
  grind

private def compares (op : Binary) (difference : Rat) : Bool :=
  match op with
  | .lt => difference < 0
  | .le => difference ≤ 0
  | _ => difference = 0

/-- Whether a comparison has one value all through a wait, given the difference of its sides. -/
private def isSteady (op : Binary) (first slope : Rat) : Option Nat → Bool
  | none => slope = 0 ∨ (0 < first ∧ 0 < slope) ∨ (first < 0 ∧ slope < 0)
  | some n =>
    let last := first + slope * (n + 1 : Nat)
    compares op first = compares op last ∧ (op = .lt ∨ op = .le ∨ (first < 0 ↔ last < 0))

private theorem compares_steady {op : Binary} {first slope : Rat} {stay : Option Nat} (h : isSteady op first slope stay)
    (during : During stay k) : compares op (first + slope * k) = compares op first := by
  cases stay with
  | none =>
    have := between first slope (Nat.le_refl k)
    simp only [isSteady, decide_eq_true_eq] at h
    obtain rfl | h := h
    · simp [Rat.add_zero]
    unfold compares
    split <;> grind
  | some n =>
    have := between first slope (Nat.le_succ_of_le (during n rfl))
    simp only [isSteady, decide_eq_true_eq] at h
    generalize slope * (n + 1 : Nat) = far, slope * k = near at *
    unfold compares at *
    split <;> grind

/-- Arithmetic and comparisons, if the result passes evenly. -/
def apply (op : Binary) (stay : Option Nat) (a b : Piece) : Option Piece :=
  if a.slope.num = 0 ∧ b.slope.num = 0 then (op.apply a.value b.value).map flat else
  let x := a.value.toRat
  let y := b.value.toRat
  let steadyQuotient := stay.any fun n => b.slope = 0 ∧ y ≠ 0 ∧ quotient x y = quotient (x + a.slope * (n + 1 : Nat)) y
  match op with
  | .add => line (x + y) (a.slope + b.slope)
  | .sub => line (x - y) (a.slope - b.slope)
  | .mul => if a.slope = 0 ∨ b.slope = 0 then line (x * y) (a.slope * y + x * b.slope) else none
  | .div => if steadyQuotient then line (quotient x y) 0 else none
  | .mod => if steadyQuotient then line (x - quotient x y * y) a.slope else none
  | .eq | .lt | .le =>
    if a.isNumber ∧ b.isNumber ∧ isSteady op (x - y) (a.slope - b.slope) stay then
      some { value := .bool (compares op (x - y)) } else none
  | _ => none

theorem apply_at {op : Binary} {stay : Option Nat} (h : apply op stay a b = some c) (during : During stay k) :
    op.apply (a.at k) (b.at k) = some (c.at k) := by
  unfold apply at h
  split at h
  · obtain ⟨v, hv, rfl⟩ := Option.map_eq_some_iff.1 h
    simp_all [«at»]
  extract_lets x y steadyQuotient at h
  have quotient (steady : steadyQuotient) : b.slope = 0 ∧ quotient (x + a.slope * k) y = quotient x y := by
    obtain ⟨n, rfl, steady⟩ := (Option.any_eq_true _ _).1 steady
    obtain ⟨flat, nonzero, same⟩ := of_decide_eq_true steady
    have := between x a.slope (Nat.le_succ_of_le (during n rfl))
    exact ⟨flat, quotient_between nonzero same (this.imp (fun h => ⟨h.1, h.2.1⟩) fun h => ⟨h.1, h.2.1⟩)⟩
  have ha : (a.at k).toRat = x + a.slope * k := toRat_at
  have hb : (b.at k).toRat = y + b.slope * k := toRat_at
  clear_value x y steadyQuotient
  split at h
  case h_9 => contradiction
  case h_1 | h_2 => cases h; simp only [Binary.apply, ha, hb, at_line]; grind
  all_goals obtain ⟨condition, ⟨⟩⟩ := Option.ite_none_right_eq_some.1 h
  case h_3 => simp only [Binary.apply, ha, hb, at_line]; grind
  case h_4 | h_5 => simp only [Binary.apply, ha, hb, at_line, quotient condition, Rat.zero_mul, Rat.add_zero] <;> grind
  all_goals
    rw [← compares_steady condition.2.2 during, at_of_isNumber condition.1, at_of_isNumber condition.2.1]
    simp only [Binary.apply, ha, hb, at_flat, compares, Value.toRat_number, Option.some.injEq, Value.bool.injEq,
      decide_eq_decide]
    rw [show (a.slope - b.slope) * k = a.slope * k - b.slope * k by grind]
    generalize a.slope * k = u, b.slope * k = v
    grind

end Piece
end Plantproof
