import Checker.Terms.Numbers

/-! Lits, and sums of them. -/

namespace Plantproof

/-- Twice the index of a node, plus 1 if it is negated. -/
scoped notation "Lit" => Nat

def negate (l : Lit) : Lit := if l % 2 = 0 then l + 1 else l - 1

def negateIf (condition : Bool) (l : Lit) : Lit := if condition then negate l else l

def bitValue (b : Bool) : Rat := if b then 1 else 0

/-- The value of each node of a circuit. A Boolean one has 0 or 1. -/
structure Valuation where
  node : Nat → Rat
  zero : node 0 = 0

namespace Valuation
variable {V : Valuation} {l : Lit}

def holds (V : Valuation) (l : Lit) : Bool := decide (V.node (l / 2) = 1) != decide (l % 2 = 1)

def value (V : Valuation) (l : Lit) : Rat := if l % 2 = 0 then V.node (l / 2) else 1 - V.node (l / 2)

def IsBit (V : Valuation) (l : Lit) : Prop := V.value l = bitValue (V.holds l)

@[simp, grind =] theorem holds_zero : V.holds 0 = false := by simp [holds, V.zero]
@[simp, grind =] theorem holds_one : V.holds 1 = true := by simp [holds, V.zero]
@[simp] theorem value_zero : V.value 0 = 0 := by simp [value, V.zero]
@[simp] theorem value_one : V.value 1 = 1 := by simp [value, V.zero]; grind
@[simp] theorem value_even {i : Nat} : V.value (2 * i) = V.node i := by simp [value]

private theorem negate_node : negate l / 2 = l / 2 := by unfold negate; split <;> omega

@[simp, grind =] theorem holds_negate : V.holds (negate l) = !V.holds l := by
  simp only [holds, negate_node]; grind [negate]

theorem value_negate : V.value (negate l) = 1 - V.value l := by
  simp only [value, negate_node]; grind [negate]

@[simp, grind =] theorem holds_negateIf {c : Bool} : V.holds (negateIf c l) = (V.holds l != c) := by
  cases c <;> simp [negateIf]

theorem holds_of_value {b : Bool} (h : V.value l = bitValue b) : V.holds l = b := by
  unfold value bitValue at h
  unfold holds
  grind

theorem holds_unsigned : V.holds l = (V.holds (2 * (l / 2)) != decide (l % 2 = 1)) := by simp [holds]

theorem isBit_of_node {b : Bool} (h : V.node (l / 2) = bitValue b) : V.IsBit l := by
  unfold IsBit value holds bitValue at *
  grind

def total (V : Valuation) : List (Lit × Rat) → Rat
  | [] => 0
  | (l, factor) :: rest => factor * V.value l + V.total rest

end Valuation

instance : Hashable Rat := ⟨fun q => mixHash (hash q.num) (hash q.den)⟩

/-- Those that the checker makes are in normal form, but nothing rests on that. -/
structure Linear where
  constant : Rat := 0
  summands : List (Lit × Rat) := []
  deriving DecidableEq, Hashable, Inhabited

def Valuation.eval (V : Valuation) (s : Linear) : Rat := s.constant + V.total s.summands

namespace Linear
open Valuation
variable {V : Valuation} {a b : Linear}

private def merge : List (Lit × Rat) → List (Lit × Rat) → List (Lit × Rat)
  | [], rest | rest, [] => rest
  | (l, f) :: these, (k, g) :: those =>
    if l < k then (l, f) :: merge these ((k, g) :: those)
    else if k < l then (k, g) :: merge ((l, f) :: these) those
    else
      let sum := f + g
      if sum = 0 then merge these those else (l, sum) :: merge these those

private theorem total_merge (these those : List (Lit × Rat)) :
    V.total (merge these those) = V.total these + V.total those := by
  fun_induction merge these those <;> grind [total]

def const (q : Rat) : Linear := { constant := q }

def plus (a b : Linear) : Linear := ⟨a.constant + b.constant, merge a.summands b.summands⟩

def times (a : Linear) (q : Rat) : Linear :=
  if q = 0 then {} else if q = 1 then a else ⟨a.constant * q, a.summands.map fun (l, f) => (l, f * q)⟩

def negated (a : Linear) : Linear := ⟨-a.constant, a.summands.map fun (l, f) => (l, -f)⟩

def minus (a b : Linear) : Linear := a.plus b.negated

def shift (a : Linear) (q : Rat) : Linear := { a with constant := a.constant + q }

def ofLit (l : Lit) (factor : Rat := 1) : Linear :=
  if l = 0 ∨ factor = 0 then {} else if l = 1 then const factor
  else if l % 2 = 0 then ⟨0, [(l, factor)]⟩ else ⟨factor, [(negate l, -factor)]⟩

/-- The normal form. -/
def normal (s : Linear) : Linear := s.summands.foldr (fun (l, f) sum => (ofLit l f).plus sum) (const s.constant)

@[simp] theorem eval_const {q : Rat} : V.eval (const q) = q := by simp [eval, const, total, Rat.add_zero]

@[simp] theorem eval_plus : V.eval (a.plus b) = V.eval a + V.eval b := by grind [eval, plus, total_merge]

@[simp] theorem eval_times {q : Rat} : V.eval (a.times q) = V.eval a * q := by
  have (s : List (Lit × Rat)) : V.total (s.map fun (l, f) => (l, f * q)) = V.total s * q := by
    induction s <;> grind [total]
  grind [eval, times, total]

@[simp] theorem eval_negated : V.eval a.negated = -V.eval a := by
  have (s : List (Lit × Rat)) : V.total (s.map fun (l, f) => (l, -f)) = -V.total s := by
    induction s <;> grind [total]
  grind [eval, negated]

@[simp] theorem eval_minus : V.eval (a.minus b) = V.eval a - V.eval b := by simp [minus, Rat.sub_eq_add_neg]

@[simp] theorem eval_shift {q : Rat} : V.eval (a.shift q) = V.eval a + q := by grind [eval, shift]

@[simp] theorem eval_ofLit {l : Lit} {f : Rat} : V.eval (ofLit l f) = f * V.value l := by
  have := @value_negate V l
  unfold ofLit
  repeat' split
  all_goals grind [eval, total, const, value_zero, value_one]

@[simp] theorem eval_normal : V.eval a.normal = V.eval a := by
  obtain ⟨constant, summands⟩ := a
  induction summands with
  | nil => rfl
  | cons first rest ih =>
    simp only [normal, List.foldr_cons, eval_plus, eval_ofLit] at ih ⊢
    grind [eval, total]

def asConstant (a : Linear) : Option Rat := if a.summands.isEmpty then a.constant else none

theorem eval_of_asConstant {q : Rat} (h : a.asConstant = some q) : V.eval a = q := by
  simp [asConstant] at h
  simp [eval, h, total, Rat.add_zero]

/-- The bounds of a sum of bits. -/
def low (a : Linear) : Rat := a.summands.foldr (fun (_, f) sum => if f < 0 then f + sum else sum) a.constant
def high (a : Linear) : Rat := a.summands.foldr (fun (_, f) sum => if 0 < f then f + sum else sum) a.constant

theorem bounds_of_bits (bits : ∀ summand ∈ a.summands, V.IsBit summand.1) : a.low ≤ V.eval a ∧ V.eval a ≤ a.high := by
  obtain ⟨constant, summands⟩ := a
  induction summands with
  | nil => grind [low, high, eval, total]
  | cons first rest ih =>
    have := ih fun s h => bits s (by simp [h])
    have bit : V.value first.1 = _ := bits first (by simp)
    simp only [low, high, eval, total, List.foldr_cons, bit] at this ⊢
    cases V.holds first.1 <;> simp only [bitValue] <;> grind

end Linear

/-- The largest positive number of which these are whole multiples, or 1 if they are all 0. -/
def unitOf (numbers : List Rat) : Rat :=
  let unit := mkRat (numbers.foldl (fun g q => g.gcd q.num.natAbs) 0 : Nat) (numbers.foldl (fun m q => m.lcm q.den) 1)
  if 0 < unit then unit else 1

theorem unitOf_pos (numbers : List Rat) : 0 < unitOf numbers := by grind [unitOf]

/-- `sum < 0` if strict, else `sum ≤ 0`. -/
structure Bound where
  sum : Linear
  strict : Bool

def Valuation.meets (V : Valuation) (b : Bound) : Bool := if b.strict then V.eval b.sum < 0 else V.eval b.sum ≤ 0

end Plantproof
