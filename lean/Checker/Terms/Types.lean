import Checker.Terms.Numbers

/-! The type of each operator, and the proof that its value lies in that type. -/

namespace Plantproof

@[simp, grind =] theorem Value.isTrue_whether {p : Prop} : (Value.whether p).IsTrue ↔ p := by
  by_cases h : p <;> simp [Value.whether, Value.IsTrue, h]

@[simp, grind =] theorem Value.isTrue_bool {b : Bool} : (Value.bool b).IsTrue ↔ b := by simp [Value.IsTrue]

@[simp, grind =] theorem Value.toRat_number {q : Rat} : (Value.number q).toRat = q := rfl

theorem Value.whether_eq (p : Prop) [Decidable p] : Value.whether p = .bool (decide p) := by
  by_cases h : p <;> simp [Value.whether, h]

@[simp] theorem Value.whether_inj {p q : Prop} : Value.whether p = .whether q ↔ (p ↔ q) := by
  by_cases hp : p <;> by_cases hq : q <;> simp [Value.whether, hp, hq]

namespace Ty

@[simp] theorem has_whether {p : Prop} : Ty.bool.Has (.whether p) := by
  by_cases h : p <;> simp [Value.whether, Has, h]

theorem whether_isTrue {v : Value} (h : Ty.bool.Has v) : .whether v.IsTrue = v := by
  obtain ⟨b, rfl⟩ := h
  simp [Value.whether_eq]

def isInteger : Ty → Bool
  | .int | .range .. => true
  | _ => false

def isNumber (T : Ty) : Bool := T.isInteger || T == .real

def isEnum : Ty → Bool
  | .enum _ => true
  | _ => false

def isFinite : Ty → Bool
  | .int | .real => false
  | _ => true

theorem Has.integer {T : Ty} {v : Value} (h : T.Has v) (integer : T.isInteger) : ∃ n : Int, v = .number n := by
  cases T <;> simp_all [isInteger, Has] <;> grind

theorem Has.number {T : Ty} {v : Value} (h : T.Has v) (number : T.isNumber) : ∃ q, v = .number q := by
  cases T <;> simp_all [isNumber, isInteger, Has] <;> grind

def contains : Ty → Value → Bool
  | .bool, .bool _ | .real, .number _ => true
  | .int, .number q => q.isInt
  | .range low high, .number q => q.isInt && low ≤ q.num && q.num ≤ high
  | .enum literals, .literal name => literals.contains name
  | _, _ => false

theorem has_of_contains {T : Ty} {v : Value} (h : T.contains v) : T.Has v := by
  unfold contains at h
  split at h <;> simp_all [Has]
  · exact isWhole_of_isInt h
  · obtain ⟨n, rfl⟩ := isWhole_of_isInt h.1.1
    exact ⟨n, by simp_all⟩

def isInhabited : Ty → Bool
  | .range low high => low ≤ high
  | .enum literals => !literals.isEmpty
  | _ => true

theorem exists_has {T : Ty} (h : T.isInhabited) : ∃ v, T.Has v :=
  match T with
  | .bool => ⟨_, true, rfl⟩
  | .int => ⟨_, 0, rfl⟩
  | .real => ⟨_, 0, rfl⟩
  | .range low _ => ⟨_, low, rfl, by simpa [isInhabited] using h⟩
  | .enum (name :: _) => ⟨_, name, by simp, rfl⟩

def fits : Ty → Ty → Bool
  | .range low high, .range least most => least ≤ low && high ≤ most
  | .enum these, .enum those => these.all those.contains
  | T, .real => T.isNumber
  | T, .int => T.isInteger
  | .bool, .bool => true
  | _, _ => false

theorem Has.fits {S T : Ty} {v : Value} (h : S.Has v) (fits : S.fits T) : T.Has v := by
  unfold Ty.fits at fits
  split at fits
  · simp_all [Has]; grind
  · simp_all [Has]; grind
  · exact h.number fits
  · exact h.integer fits
  · exact h
  · contradiction

/-- Whether a term of this type may give a value to a variable of type `target`, although it might overflow. -/
def suits (T target : Ty) : Bool :=
  match target with
  | .range .. => T.isInteger
  | .enum _ => T.isEnum
  | _ => T.fits target

def join (S T : Ty) : Option Ty :=
  if S.fits T then T else if T.fits S then S else
  match S, T with
  | .range a b, .range c d => some (.range (min a c) (max b d))
  | .enum these, .enum those => some (.enum (these ++ those.filter (!these.contains ·)))
  | _, _ => none

theorem has_join {S T R : Ty} {v : Value} (h : S.join T = some R) (either : S.Has v ∨ T.Has v) : R.Has v := by
  unfold join at h
  split at h
  · grind [Has.fits]
  split at h
  · grind [Has.fits]
  split at h <;> cases h <;> simp_all [Has] <;> grind

def hull (a b c d : Int) : Ty := .range (min (min a b) (min c d)) (max (max a b) (max c d))

theorem has_hull {x p q a b c d : Int} (h : Between x p q) (hp : Between p a b) (hq : Between q c d) :
    (hull a b c d).Has (.number x) :=
  ⟨x, rfl, by unfold Between at *; omega⟩

/-- The type of a sum, a difference, a product, a minimum or a maximum. -/
def arithmetic (ofRanges : Int → Int → Int → Int → Ty) : Ty → Ty → Option Ty
  | .range a b, .range c d => ofRanges a b c d
  | S, T => if S.isInteger && T.isInteger then some .int else if S.isNumber && T.isNumber then some .real else none

theorem has_arithmetic {ofRanges S T R} {u v : Value} {f : Rat → Rat → Rat} (g : Int → Int → Int)
    (h : arithmetic ofRanges S T = some R) (hu : S.Has u) (hv : T.Has v) (whole : ∀ m n : Int, f m n = g m n)
    (inside : ∀ a b c d m n, a ≤ m ∧ m ≤ b → c ≤ n ∧ n ≤ d → (ofRanges a b c d).Has (.number (g m n))) :
    R.Has (.number (f u.toRat v.toRat)) := by
  unfold arithmetic at h
  split at h
  · obtain ⟨m, rfl, hm⟩ := hu
    obtain ⟨n, rfl, hn⟩ := hv
    cases h
    simpa [whole] using inside _ _ _ _ m n hm hn
  · split at h
    · obtain ⟨m, rfl⟩ := hu.integer (by simp_all)
      obtain ⟨n, rfl⟩ := hv.integer (by simp_all)
      cases h
      exact ⟨g m n, by simp [whole]⟩
    · split at h <;> cases h
      exact ⟨_, rfl⟩

def ofQuotient (low high : Int) : Ty → Ty
  | .range a b => hull (a / low) (a / high) (b / low) (b / high)
  | _ => .int

def ofRemainder (low high : Int) (T : Ty) : Ty :=
  let most : Int := max low.natAbs high.natAbs - 1
  match T with
  | .range a b =>
    if low = high ∧ a / low = b / low then .range (a - a / low * low) (b - a / low * low)
    else if 0 ≤ a then .range 0 (min b most) else .range 0 most
  | _ => .range 0 most

def division (result : Int → Int → Ty → Ty) : Ty → Ty → Option Ty
  | T, .range low high => if T.isInteger ∧ (0 < low ∨ high < 0) then result low high T else none
  | _, _ => none

theorem has_division {S T R : Ty} {u v : Value} (hu : S.Has u) (hv : T.Has v) :
    (division ofQuotient S T = some R → R.Has (.number (quotient u.toRat v.toRat))) ∧
    (division ofRemainder S T = some R → R.Has (.number (u.toRat - quotient u.toRat v.toRat * v.toRat))) := by
  cases T <;> simp only [division, reduceCtorEq, false_imp_iff, and_self]
  rename_i low high
  split
  case isFalse => simp
  rename_i h
  obtain ⟨m, rfl⟩ := hu.integer h.1
  obtain ⟨n, rfl, hn⟩ := hv
  have nonzero : n ≠ 0 := by omega
  simp only [Value.toRat_number, quotient_int nonzero, Option.some.injEq, ← Rat.intCast_mul, ← Rat.intCast_sub]
  have remainder : m - m / n * n = m % n := by rw [Int.emod_def, Int.mul_comm]
  have := Int.emod_nonneg m nonzero
  have := Int.emod_lt m nonzero
  cases S <;> simp [isInteger] at h
  · exact ⟨fun e => e ▸ ⟨_, rfl⟩, fun e => e ▸ ⟨_, rfl, by omega⟩⟩
  rename_i a b
  have hm : a ≤ m ∧ m ≤ b := by simpa [Has] using hu
  have between := dividend_between hm nonzero
  refine ⟨fun e => e ▸ has_hull between (divisor_between hn h a) (divisor_between hn h b), fun e => e ▸ ?_⟩
  simp only [ofRemainder]
  split
  · obtain rfl : n = low := by omega
    have : m / n = a / n := by unfold Between at between; omega
    exact ⟨_, rfl, by rw [this]; omega⟩
  · split
    · have : m % n ≤ m := by
        have small := Int.emod_eq_of_lt (a := m) (b := n.natAbs) (by omega)
        have : m % (n.natAbs : Int) = m % n := by rcases Int.natAbs_eq n with e | e <;> (conv => rhs; rw [e]) <;> simp
        omega
      exact ⟨_, rfl, by omega⟩
    · exact ⟨_, rfl, by omega⟩

end Ty

def Leaf.ty : Leaf → Option Ty
  | .bool _ => some .bool
  | .int n => some (.range n n)
  | .real _ => some .real
  | .literal name => some (.enum [name])
  | .var x => if x.ty.isInhabited then x.ty else none

def Unary.ty : Unary → Ty → Option Ty
  | .next, T => T
  | .abs, .range low high => some (.range (max (max low (-high)) 0) (max high (-low)))
  | .abs, T => if T.isNumber then T else none
  | _, T => if T = .bool then T else none

def Binary.ty (op : Binary) (S T : Ty) : Option Ty :=
  match op with
  | .eq => if S.isNumber && T.isNumber || S.isEnum && T.isEnum then some .bool else none
  | .lt | .le => if S.isNumber && T.isNumber then some .bool else none
  | .add => Ty.arithmetic (fun a b c d => .range (a + c) (b + d)) S T
  | .sub => Ty.arithmetic (fun a b c d => .range (a - d) (b - c)) S T
  | .mul => Ty.arithmetic (fun a b c d => .hull (a * c) (a * d) (b * c) (b * d)) S T
  | .min => Ty.arithmetic (fun a b c d => .range (Min.min a c) (Min.min b d)) S T
  | .max => Ty.arithmetic (fun a b c d => .range (Max.max a c) (Max.max b d)) S T
  | .div => Ty.division Ty.ofQuotient S T
  | .mod => Ty.division Ty.ofRemainder S T
  | _ => if S = .bool ∧ T = .bool then some .bool else none

theorem Leaf.has {l : Leaf} {T : Ty} {σ : Sequence} (h : l.ty = some T) (typed : σ.Typed) (t : Nat) :
    T.Has (l.eval σ t) := by
  cases l <;> simp [Leaf.ty] at h
  case var x => exact h.2 ▸ typed.has x t (Ty.exists_has h.1)
  all_goals simp [← h, Ty.Has, Leaf.eval]

theorem intCast_max (m n : Int) : max (m : Rat) n = (max m n : Int) := by
  simp only [Rat.max_def, Int.max_def, Rat.intCast_le_intCast]; split <;> rfl

theorem intCast_min (m n : Int) : min (m : Rat) n = (min m n : Int) := by
  simp only [Rat.min_def, Int.min_def, Rat.intCast_le_intCast]; split <;> rfl

theorem Unary.has {op : Unary} {T R : Ty} {a : Nat → Value} (h : op.ty T = some R) (ha : ∀ t, T.Has (a t)) (t : Nat) :
    R.Has (op.eval a t) := by
  cases op
  case next => cases h; exact ha _
  case abs =>
    have := ha t
    cases T <;> simp [Unary.ty, Ty.isNumber, Ty.isInteger] at h <;> subst h
    · obtain ⟨n, e⟩ := this
      exact ⟨max n (-n), by simp [Unary.eval, e, ← intCast_max]⟩
    · exact ⟨_, rfl⟩
    · obtain ⟨n, e, _⟩ := this
      exact ⟨max n (-n), by simp [Unary.eval, e, ← intCast_max], by omega⟩
  all_goals
    obtain rfl : R = .bool := by simp [Unary.ty] at h; grind
    first | exact Ty.has_whether | exact ⟨_, rfl⟩

theorem Binary.has {op : Binary} {S T R : Ty} {a b : Nat → Value} {t : Nat} (h : op.ty S T = some R)
    (ha : S.Has (a t)) (hb : T.Has (b t)) : R.Has (op.eval a b t) := by
  cases op
  case add => exact Ty.has_arithmetic (· + ·) h ha hb (by simp) fun _ _ _ _ _ _ _ _ => ⟨_, rfl, by omega⟩
  case sub => exact Ty.has_arithmetic (· - ·) h ha hb (by simp) fun _ _ _ _ _ _ _ _ => ⟨_, rfl, by omega⟩
  case min => exact Ty.has_arithmetic Min.min h ha hb intCast_min fun _ _ _ _ _ _ _ _ => ⟨_, rfl, by omega⟩
  case max => exact Ty.has_arithmetic Max.max h ha hb intCast_max fun _ _ _ _ _ _ _ _ => ⟨_, rfl, by omega⟩
  case mul =>
    refine Ty.has_arithmetic (· * ·) h ha hb (by simp) fun a b _ _ _ n hm hn => Ty.has_hull (mul_between hm n) ?_ ?_
    · simpa [Int.mul_comm] using mul_between hn a
    · simpa [Int.mul_comm] using mul_between hn b
  case div => exact (Ty.has_division ha hb).1 h
  case mod => exact (Ty.has_division ha hb).2 h
  all_goals
    obtain rfl : R = .bool := by simp [Binary.ty] at h; grind
    exact Ty.has_whether

end Plantproof
