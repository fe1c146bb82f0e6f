import Checker.Circuit.Products
import Checker.Entailment.Signals
import Checker.Terms.Making

/-! The tableau, for terms that are numbers or literals: each becomes a sum. -/

namespace Plantproof.Build
open Std (HashSet)
variable {W : World}

/-- `truth` and `number`, as one level of the tableau calls them for the operands. -/
structure Translator where
  truth : Expr → Nat → Sign → Build Lit
  number : Expr → Nat → Build Linear

structure Translator.Right (inner : Translator) (W : World) : Prop where
  truth : ∀ {p k sign}, p.Valid → W.Yields (inner.truth p k sign) (W.Says · p k)
  number : ∀ {a k}, a.Valid → W.Yields (inner.number a k) (W.Gives · a k)

variable {inner : Translator} {a b : Expr} {k : Nat}

def bounded (inner : Translator) (a : Expr) (k : Nat) : Build Bounded := do
  let sum ← inner.number a k
  let some T := a.ty | fail "a term is ill-typed"
  match ← ends T with
  | some (low, high) => return ⟨sum, low, high⟩
  | none => return sum.withBounds

private structure IsRanged (W : World) (x : Bounded) : Prop where
  within : W.Within x
  whole : IsWhole x.low ∧ IsWhole x.high ∧ ∀ t, IsWhole (W.eval t x.sum)

private theorem IsRanged.finite {x : Bounded} (h : IsRanged W x) : IsFinite W x :=
  ⟨h.within, fun t => (h.whole.2.2 t).sub h.whole.1⟩

structure IsBounded (W : World) (a : Expr) (k : Nat) (x : Bounded) : Prop where
  gives : W.Gives x.sum a k
  usable : W.Usable x
  coded : ∀ t, IsCoded W (a.eval W.σ t)
  private ranged : a.ty.any (·.isFinite) → IsRanged W x

theorem bounded_yields (right : inner.Right W) (valid : a.Valid) : W.Yields (bounded inner a k) (IsBounded W a k) := by
  step right.number valid => sum gives
  split
  case h_2 => exact .fail
  rename_i T hT
  step ends_yields => found ⟨finite, inside⟩
  replace inside t := inside _ (valid.has hT W.typed t)
  split
  · rename_i low high
    have ranged : IsRanged W ⟨sum, low, high⟩ := by
      refine ⟨fun t => ?_, ⟨_, rfl⟩, ⟨_, rfl⟩, fun t => ?_⟩ <;> obtain ⟨n, hn, _⟩ := (inside (t + k)).2 _ _ rfl
      · simpa [gives t, hn, Rat.intCast_le_intCast]
      · exact ⟨n, (gives t).trans hn⟩
    exact .pure ⟨gives, fun _ => ranged.within, fun t => (inside t).1, fun _ => ranged⟩
  · exact .pure ⟨gives, World.usable_withBounds, fun t => (inside t).1, by simp [hT, ← finite]⟩

def areNumbers (a b : Expr) : Bool := a.ty.any (·.isNumber) && b.ty.any (·.isNumber)

theorem encode_numbers (va : a.Valid) (vb : b.Valid) (h : areNumbers a b) (t : Nat) :
    ∃ x y, a.eval W.σ t = .number x ∧ b.eval W.σ t = .number y := by
  simp only [areNumbers, Bool.and_eq_true, Option.any_eq_true] at h
  obtain ⟨⟨S, hS, sNumber⟩, T, hT, tNumber⟩ := h
  obtain ⟨x, hx⟩ := (va.has hS W.typed t).number sNumber
  obtain ⟨y, hy⟩ := (vb.has hT W.typed t).number tNumber
  exact ⟨x, y, hx, hy⟩

private def multiplied (x y : Bounded) (finite : Bool) : Build Linear :=
  match x.sum.asConstant, y.sum.asConstant with
  | some factor, _ => pure (y.sum.times factor)
  | _, some factor => pure (x.sum.times factor)
  | _, _ => if finite then product x y else fail "a product is not linear"

private theorem multiplied_yields {x y : Bounded} {finite : Bool} (ranged : finite → IsRanged W x ∧ IsRanged W y) :
    W.Yields (multiplied x y finite) fun s => ∀ t, W.eval t s = W.eval t x.sum * W.eval t y.sum := by
  unfold multiplied
  split
  · exact .pure fun t => by simp [Linear.eval_of_asConstant ‹x.sum.asConstant = _›, Rat.mul_comm]
  · exact .pure fun t => by simp [Linear.eval_of_asConstant ‹y.sum.asConstant = _›]
  split
  · exact product_yields (ranged ‹_›).1.finite (ranged ‹_›).2.finite
  · exact .fail

/-- The divisor is positive. -/
private def dividedBySize (x y : Bounded) (finite : Bool) : Build (Division Linear) := do
  let ofBits ← read (·.isOfBits x.sum)
  match y.sum.asConstant.filter fun size => 0 < size && !(finite && ofBits) with
  | some size =>
    let q := Linear.ofLit (← floor (x.sum.times size⁻¹))
    return ⟨q, x.sum.minus (q.times size)⟩
  | none => if finite then divide x y else fail "a division is not linear"

private def divided (x y : Bounded) (finite : Bool) : Build (Division Linear) :=
  if 0 < y.low then dividedBySize x y finite else do
    let ⟨q, r⟩ ← dividedBySize x ⟨y.sum.negated, -y.high, -y.low⟩ finite
    return ⟨q.negated, r⟩

private theorem divided_yields {x y : Bounded} {finite : Bool} (ranged : finite → IsRanged W x ∧ IsRanged W y) :
    W.Yields (divided x y finite) (·.Of W x.sum y.sum) := by
  have bySize {y : Bounded} (ranged : finite → IsFinite W x ∧ IsFinite W y) :
      W.Yields (dividedBySize x y finite) (·.Of W x.sum y.sum) := by
    step .look
    split
    · rename_i size h
      simp only [Option.filter_eq_some_iff, Bool.and_eq_true, decide_eq_true_eq] at h
      step floor_yields => q hq
      exact .pure fun t => by simp [hq, Linear.eval_of_asConstant h.1, quotient, h.2.1, Rat.div_def]
    split
    · exact divide_yields (ranged ‹_›).1 (ranged ‹_›).2
    · exact .fail
  unfold divided
  split
  · exact bySize fun h => ⟨(ranged h).1.finite, (ranged h).2.finite⟩
  step bySize fun h => ⟨(ranged h).1.finite, fun t => by have := (ranged h).2.within t; simp; grind, fun t => by
    have := (ranged h).2.whole.2.1.sub ((ranged h).2.whole.2.2 t)
    simp only [World.eval, Linear.eval_negated] at this ⊢
    grind⟩ => ⟨q, r⟩ h
  refine .pure fun t => ?_
  have := h t
  simp [quotient_neg] at this ⊢
  grind

private def arithmetic (inner : Translator) (op : Binary) (a b : Expr) (k : Nat) : Build Linear :=
  match op with
  | .add => do return (← inner.number a k).plus (← inner.number b k)
  | .sub => do return (← inner.number a k).minus (← inner.number b k)
  | _ => do
    let x ← bounded inner a k
    let y ← bounded inner b k
    let finite := a.ty.any (·.isFinite) && b.ty.any (·.isFinite)
    match op with
    | .mul => multiplied x y finite
    | .div => return (← divided x y finite).quotient
    | .mod => return (← divided x y finite).remainder
    | _ => fail "a formula stands for a number"

private theorem arithmetic_yields {op : Binary} {n : Note} (right : inner.Right W) (va : a.Valid) (vb : b.Valid)
    (numbers : areNumbers a b) : W.Yields (arithmetic inner op a b k) (W.Gives · (.binary op a b n) k) := by
  have plain {x y : Linear} (hx : W.Gives x a k) (hy : W.Gives y b k) (t : Nat) :
      (W.time t).eval x = (a.eval W.σ (t + k)).toRat ∧ (W.time t).eval y = (b.eval W.σ (t + k)).toRat := by
    obtain ⟨_, _, ha, hb⟩ := encode_numbers (W := W) va vb numbers (t + k)
    simp [hx t, hy t, ha, hb, Scene.encode]
  unfold arithmetic
  split
  case h_1 | h_2 =>
    step right.number va => x hx
    step right.number vb => y hy
    exact .pure fun t => by simp [plain hx hy, Term.eval, Binary.eval, Scene.encode]
  step bounded_yields right va => x hx
  step bounded_yields right vb => y hy
  have ranged (h : a.ty.any (·.isFinite) && b.ty.any (·.isFinite)) :=
    And.intro (hx.ranged (Bool.and_eq_true_iff.1 h).1) (hy.ranged (Bool.and_eq_true_iff.1 h).2)
  replace plain := plain hx.gives hy.gives
  dsimp only
  split
  · exact (multiplied_yields ranged).weaken fun s h t => by simp [h, plain, Term.eval, Binary.eval, Scene.encode]
  case h_4 => exact .fail
  all_goals
    step divided_yields ranged => d h
    exact .pure fun t => by simp [h t, plain, Term.eval, Binary.eval, Scene.encode]

/-- The term's definition. -/
def defined (e : Expr) : Build Expr :=
  match e.definition.filter fun _ => e.ty.isSome with
  | some definition => pure definition
  | none => fail "a term is ill-typed"

theorem defined_yields (valid : a.Valid) : W.Yields (defined a) fun b => b.Valid ∧ b.eval W.σ = a.eval W.σ := by
  unfold defined
  split
  · obtain ⟨h, isTyped⟩ := Option.filter_eq_some_iff.1 ‹_›
    exact .pure ⟨valid.definition h, funext fun _ => Term.eval_definition valid isTyped W.typed h⟩
  · exact .fail

/-- One level of `number`. -/
def numberOf (numeric : HashSet Variable) (inner : Translator) (e : Expr) (k : Nat) : Build Linear :=
  match e with
  | .leaf (.int n) _ => pure (.const n)
  | .leaf (.real q) _ => pure (.const q)
  | .leaf (.literal name) _ => do return .const (← code name : Nat)
  | .leaf (.var x) _ => do
    insist x.ty.isInhabited "a type is empty"
    signal numeric x k
  | .unary .next a _ => inner.number a (k + 1)
  | .ite c a b _ => do
    let c ← inner.truth c k .both
    let x ← bounded inner a k
    let y ← bounded inner b k
    if c = 1 then pure x.sum else if c = 0 then pure y.sum else pick c x y
  | .unary .. | .binary .min .. | .binary .max .. | .leaf (.bool _) _ => do inner.number (← defined e) k
  | .binary op a b _ => do
    insist (areNumbers a b) "a term is ill-typed"
    arithmetic inner op a b k

theorem numberOf_yields {numeric : HashSet Variable} (right : inner.Right W) (valid : a.Valid) :
    W.Yields (numberOf numeric inner a k) (W.Gives · a k) := by
  unfold numberOf
  split
  case h_1 | h_2 => exact .pure fun t => by simp [Term.eval, Leaf.eval, Scene.encode]
  case h_3 =>
    step code_yields => n h
    exact .pure fun t => by simp [Term.eval, Leaf.eval, Scene.encode, h]
  case h_4 =>
    step .insist => _ inhabited
    exact signal_yields fun t => W.typed.has _ t (Ty.exists_has inhabited)
  case h_5 => exact right.number valid.2
  case h_6 =>
    step right.truth valid.2.1 => c hc
    step bounded_yields right valid.2.2.1 => x hx
    step bounded_yields right valid.2.2.2 => y hy
    refine World.Yields.weaken (P := fun s => ∀ t, W.eval t s = if W.holds t c then W.eval t x.sum
        else W.eval t y.sum) ?_
      fun s h t => by simp only [h, hc t, hx.gives t, hy.gives t, Term.eval, apply_ite W.scene.encode, Term.Holds]
    split
    · exact .pure (by simp [*])
    split
    · exact .pure (by simp [*])
    · exact pick_yields hx.usable hy.usable
  case h_11 =>
    step .insist => _ numbers
    exact arithmetic_yields right valid.2.1 valid.2.2 numbers
  all_goals
    step defined_yields valid => b ⟨vb, same⟩
    exact (right.number vb).weaken fun s h t => same ▸ h t

end Plantproof.Build
