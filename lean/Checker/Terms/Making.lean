import Checker.Terms.Traversal

/-! The ways of making terms that the format prescribes, each with what the new term means. -/

namespace Plantproof

/-- The result within one state. A temporal operator has none. -/
def Unary.apply (v : Value) : Unary → Option Value
  | .not => some (.bool (!decide v.IsTrue))
  | .abs => some (.number (max v.toRat (-v.toRat)))
  | _ => none

def Binary.apply (u v : Value) : Binary → Option Value
  | .and => some (.bool (u.IsTrue ∧ v.IsTrue))
  | .or => some (.bool (u.IsTrue ∨ v.IsTrue))
  | .iff | .eq => some (.bool (u = v))
  | .lt => some (.bool (u.toRat < v.toRat))
  | .le => some (.bool (u.toRat ≤ v.toRat))
  | .add => some (.number (u.toRat + v.toRat))
  | .sub => some (.number (u.toRat - v.toRat))
  | .mul => some (.number (u.toRat * v.toRat))
  | .div => some (.number (quotient u.toRat v.toRat))
  | .mod => some (.number (u.toRat - quotient u.toRat v.toRat * v.toRat))
  | .min => some (.number (Min.min u.toRat v.toRat))
  | .max => some (.number (Max.max u.toRat v.toRat))
  | _ => none

theorem Unary.eval_of_apply {op : Unary} {a : Nat → Value} {t : Nat} {v : Value} (h : op.apply (a t) = some v) :
    op.eval a t = v := by
  cases op <;> cases h <;> simp [eval, Value.whether_eq]

theorem Binary.eval_of_apply {op : Binary} {a b : Nat → Value} {t : Nat} {v : Value}
    (h : op.apply (a t) (b t) = some v) : op.eval a b t = v := by
  cases op <;> cases h <;> simp [eval, Value.whether_eq]

theorem until_unfold {p q : Nat → Prop} {t : Nat} : Until p q t ↔ q t ∨ p t ∧ Until p q (t + 1) := by
  constructor
  · rintro ⟨u, _, _, _⟩
    by_cases u = t
    · grind
    · exact .inr ⟨by grind, u, by grind⟩
  · rintro (_ | ⟨_, u, _⟩)
    · exact ⟨t, by grind⟩
    · exact ⟨u, by grind⟩

theorem since_unfold {p q : Nat → Prop} {t : Nat} : Since p q t ↔ q t ∨ p t ∧ 0 < t ∧ Since p q (t - 1) := by
  constructor
  · rintro ⟨u, _, _, _⟩
    by_cases u = t
    · grind
    · exact .inr ⟨by grind, by omega, u, by grind⟩
  · rintro (_ | ⟨_, _, u, _⟩)
    · exact ⟨t, by grind⟩
    · exact ⟨u, by grind⟩

namespace Term
variable {σ : Sequence} {t : Nat} {a b c p q : Expr} {n : Note}

def truth (b : Bool) : Expr := exactLeaf (.bool b)
def int (n : Int) : Expr := exactLeaf (.int n)
def var (x : Variable) : Expr := exactLeaf (.var x)

def asValue : Expr → Option Value
  | .leaf (.bool b) _ => some (.bool b)
  | .leaf (.int n) _ => some (.number n)
  | .leaf (.real q) _ => some (.number q)
  | .leaf (.literal name) _ => some (.literal name)
  | _ => none

def isTruth (e : Expr) (b : Bool) : Bool := e.asValue = some (.bool b)

def ofValue (T : Ty) : Value → Expr
  | .bool b => truth b
  | .number q => if T.isInteger && q.isInt then int q.num else exactLeaf (.real q)
  | .literal name => exactLeaf (.literal name)

/-- The value in place of the node, if there is one and the node has a type. -/
private def workedOut (node : Expr) (value : Option Value) : Expr :=
  match value, node.ty with
  | some v, some T => ofValue T v
  | _, _ => node

/-- `Op⟨a⟩`. -/
def makeUnary (op : Unary) (a : Expr) : Expr :=
  if op = .next ∧ a.asValue.isSome then a else workedOut (exactUnary op a) (a.asValue.bind op.apply)

/-- `Op⟨a, b⟩`. -/
def makeBinary (op : Binary) (a b : Expr) : Expr :=
  workedOut (exactBinary op a b) (a.asValue.bind fun u => b.asValue.bind fun v => op.apply u v)

/-- `If⟨c, a, b⟩`. -/
def makeIf (c a b : Expr) : Expr :=
  workedOut (exactIf c a b) <|
    c.asValue.bind fun test => a.asValue.bind fun u => b.asValue.map fun v => if test.IsTrue then u else v

/-- `¬p`. -/
def neg : Expr → Expr
  | .unary .not q _ => q
  | p => makeUnary .not p

def next := makeUnary .next
def always := makeUnary .always
def eventually := makeUnary .eventually

/-- `a ≡ b`. -/
def equals (a b : Expr) : Expr := makeBinary (if a.isFormula then .iff else .eq) a b

theorem eval_of_asValue {v : Value} (h : a.asValue = some v) : a.eval σ t = v := by
  unfold asValue at h
  split at h <;> cases h <;> rfl

@[simp] theorem eval_ofValue {T : Ty} {v : Value} : (ofValue T v).eval σ t = v := by
  cases v <;> try rfl
  simp only [ofValue]
  split
  · obtain ⟨n, rfl⟩ := isWhole_of_isInt (Bool.and_eq_true_iff.1 ‹_›).2
    rfl
  · rfl

private theorem eval_workedOut {value : Option Value} (h : ∀ v, value = some v → ∀ t, a.eval σ t = v) :
    (workedOut a value).eval σ = a.eval σ := by
  funext t
  unfold workedOut
  split <;> simp [*]

@[simp] theorem eval_truth {b : Bool} : (truth b).eval σ t = .bool b := rfl
@[simp] theorem eval_int {n : Int} : (int n).eval σ t = .number n := rfl
@[simp] theorem eval_var {x : Variable} : (var x).eval σ = σ x := rfl

@[simp] theorem eval_makeUnary {op : Unary} : (makeUnary op a).eval σ = fun t => op.eval (a.eval σ) t := by
  unfold makeUnary
  split
  · rename_i h
    obtain ⟨v, hv⟩ := Option.isSome_iff_exists.1 h.2
    funext t
    simp [h.1, Unary.eval, eval_of_asValue hv]
  · refine eval_workedOut fun v h t => Unary.eval_of_apply ?_
    obtain ⟨u, hu, h⟩ := Option.bind_eq_some_iff.1 h
    rwa [eval_of_asValue hu]

@[simp] theorem eval_makeBinary {op : Binary} :
    (makeBinary op a b).eval σ = fun t => op.eval (a.eval σ) (b.eval σ) t := by
  refine eval_workedOut fun v h t => Binary.eval_of_apply ?_
  simp only [Option.bind_eq_some_iff] at h
  obtain ⟨u, hu, w, hw, h⟩ := h
  rwa [eval_of_asValue hu, eval_of_asValue hw]

@[simp] theorem eval_makeIf :
    (makeIf c a b).eval σ = fun t => if (c.eval σ t).IsTrue then a.eval σ t else b.eval σ t := by
  refine eval_workedOut fun v h t => ?_
  simp only [Option.bind_eq_some_iff, Option.map_eq_some_iff] at h
  obtain ⟨test, ht, u, hu, w, hw, rfl⟩ := h
  simp only [exactIf, eval, eval_of_asValue ht, eval_of_asValue hu, eval_of_asValue hw]

@[simp] theorem eval_next : a.next.eval σ t = a.eval σ (t + 1) := by simp [next, Unary.eval]

@[simp] theorem isTrue_eval : (a.eval σ t).IsTrue ↔ a.Holds σ t := Iff.rfl

section
attribute [-simp] isTrue_eval
attribute [local simp] Holds Unary.eval Binary.eval

@[simp] theorem holds_truth {b : Bool} : (truth b).Holds σ t ↔ b := by simp
theorem holds_of_isTruth {b : Bool} (h : a.isTruth b) : a.Holds σ t ↔ b := by
  simp [eval_of_asValue (of_decide_eq_true h)]

@[simp] theorem holds_makeUnary {op : Unary} : (makeUnary op a).Holds σ t ↔ (unary op a a.note).Holds σ t := by
  simp only [Holds, eval_makeUnary, eval]
@[simp] theorem holds_makeBinary {op : Binary} : (makeBinary op a b).Holds σ t ↔ (binary op a b a.note).Holds σ t := by
  simp only [Holds, eval_makeBinary, eval]
@[simp] theorem holds_makeIf : (makeIf c a b).Holds σ t ↔ (c.Holds σ t → a.Holds σ t) ∧
    (¬c.Holds σ t → b.Holds σ t) := by
  simp only [Holds, eval_makeIf]; grind

attribute [local simp] eval
@[simp] theorem holds_not : (unary .not p n).Holds σ t ↔ ¬p.Holds σ t := by simp
@[simp] theorem holds_nextNode : (unary .next p n).Holds σ t ↔ p.Holds σ (t + 1) := by simp
@[simp] theorem holds_alwaysNode : (unary .always p n).Holds σ t ↔ ∀ u, t ≤ u → p.Holds σ u := by simp
@[simp] theorem holds_eventuallyNode : (unary .eventually p n).Holds σ t ↔ ∃ u, t ≤ u ∧ p.Holds σ u := by simp
@[simp] theorem holds_prev : (unary .prev p n).Holds σ t ↔ 0 < t ∧ p.Holds σ (t - 1) := by simp
@[simp] theorem holds_historically : (unary .historically p n).Holds σ t ↔ ∀ u, u ≤ t → p.Holds σ u := by simp
@[simp] theorem holds_and : (binary .and p q n).Holds σ t ↔ p.Holds σ t ∧ q.Holds σ t := by simp
@[simp] theorem holds_or : (binary .or p q n).Holds σ t ↔ p.Holds σ t ∨ q.Holds σ t := by simp
@[simp] theorem holds_implies : (binary .implies p q n).Holds σ t ↔ (p.Holds σ t → q.Holds σ t) := by simp
@[simp] theorem holds_iff : (binary .iff a b n).Holds σ t ↔ a.eval σ t = b.eval σ t := by simp
@[simp] theorem holds_eq : (binary .eq a b n).Holds σ t ↔ a.eval σ t = b.eval σ t := by simp
@[simp] theorem holds_lt : (binary .lt a b n).Holds σ t ↔ (a.eval σ t).toRat < (b.eval σ t).toRat := by simp
@[simp] theorem holds_le : (binary .le a b n).Holds σ t ↔ (a.eval σ t).toRat ≤ (b.eval σ t).toRat := by simp
@[simp] theorem holds_until : (binary .until p q n).Holds σ t ↔ Until (p.Holds σ) (q.Holds σ) t := by simp; rfl
@[simp] theorem holds_since : (binary .since p q n).Holds σ t ↔ Since (p.Holds σ) (q.Holds σ) t := by simp; rfl
@[simp] theorem holds_if : (ite c a b n).Holds σ t ↔ (c.Holds σ t → a.Holds σ t) ∧ (¬c.Holds σ t → b.Holds σ t) := by
  simp only [Holds, eval]; grind
end

@[simp] theorem holds_neg : p.neg.Holds σ t ↔ ¬p.Holds σ t := by
  unfold neg
  split <;> simp

@[simp] theorem holds_next : p.next.Holds σ t ↔ p.Holds σ (t + 1) := by simp [next]
@[simp] theorem holds_always : p.always.Holds σ t ↔ ∀ u, t ≤ u → p.Holds σ u := by simp [always]
@[simp] theorem holds_eventually : p.eventually.Holds σ t ↔ ∃ u, t ≤ u ∧ p.Holds σ u := by simp [eventually]
@[simp] theorem holds_equals : (equals a b).Holds σ t ↔ a.eval σ t = b.eval σ t := by
  unfold equals
  split <;> simp

@[simp] theorem valid_exactLeaf {l : Leaf} : (exactLeaf l).Valid := rfl
@[simp] theorem valid_truth {b : Bool} : (truth b).Valid := rfl
@[simp] theorem valid_int {n : Int} : (int n).Valid := rfl

private theorem valid_workedOut {value : Option Value} (h : a.Valid) : (workedOut a value).Valid := by
  unfold workedOut ofValue
  repeat' split
  all_goals simp [h]

@[simp] theorem Valid.makeUnary {op : Unary} (h : a.Valid) : (makeUnary op a).Valid := by
  unfold Term.makeUnary
  split
  · exact h
  · exact valid_workedOut ⟨rfl, h⟩

@[simp] theorem Valid.makeBinary {op : Binary} (ha : a.Valid) (hb : b.Valid) : (makeBinary op a b).Valid :=
  valid_workedOut ⟨rfl, ha, hb⟩

@[simp] theorem Valid.makeIf (hc : c.Valid) (ha : a.Valid) (hb : b.Valid) : (makeIf c a b).Valid :=
  valid_workedOut ⟨rfl, hc, ha, hb⟩

@[simp] theorem Valid.neg (h : p.Valid) : p.neg.Valid := by
  unfold Term.neg
  split
  · exact h.2
  · exact h.makeUnary

/-- `chain(op, terms)`, or `empty` if there are none. -/
def chain (op : Binary) (empty : Expr) (terms : List Expr) : Expr :=
  if terms.length ≤ 16 then
    match terms with
    | [] => empty
    | first :: rest => rest.foldl (makeBinary op) first
  else makeBinary op (chain op empty (terms.take (terms.length / 2))) (chain op empty (terms.drop (terms.length / 2)))
termination_by terms.length
decreasing_by all_goals (simp; omega)

theorem chain_induction {op : Binary} {empty : Expr} (R : Expr → List Expr → Prop) (none : R empty [])
    (one : ∀ e, R e [e])
    (both : ∀ a b as bs, R a as → R b bs → R (makeBinary op a b) (as ++ bs)) (terms : List Expr) :
    R (chain op empty terms) terms := by
  fun_induction chain op empty terms with
  | case1 => exact none
  | case2 first rest =>
    have fold (rest : List Expr) : ∀ a as, R a as → R (rest.foldl (makeBinary op) a) (as ++ rest) := by
      induction rest with
      | nil => simp
      | cons b rest ih => exact fun a as h => by simpa using ih _ _ (both a b as [b] h (one b))
    exact fold rest first [first] (one first)
  | case3 terms _ left right => simpa using both _ _ _ _ left right

@[simp] theorem holds_chain_and {terms : List Expr} :
    (chain .and (truth true) terms).Holds σ t ↔ ∀ e ∈ terms, e.Holds σ t :=
  chain_induction (fun e terms => e.Holds σ t ↔ ∀ e ∈ terms, e.Holds σ t) (by simp) (by simp) (by simp; grind) terms

@[simp] theorem holds_chain_or {terms : List Expr} :
    (chain .or (truth false) terms).Holds σ t ↔ ∃ e ∈ terms, e.Holds σ t :=
  chain_induction (fun e terms => e.Holds σ t ↔ ∃ e ∈ terms, e.Holds σ t) (by simp) (by simp) (by simp; grind) terms

theorem valid_chain {op : Binary} {b : Bool} {terms : List Expr} :
    (∀ e ∈ terms, e.Valid) → (chain op (truth b) terms).Valid :=
  chain_induction (fun e terms => (∀ e ∈ terms, e.Valid) → e.Valid) (by simp) (by simp)
    (by grind [Valid.makeBinary]) terms

def all (terms : List Expr) : Expr :=
  if terms.any (·.isTruth false) then truth false else chain .and (truth true) (terms.filter (!·.isTruth true))

def any (terms : List Expr) : Expr :=
  if terms.any (·.isTruth true) then truth true else chain .or (truth false) (terms.filter (!·.isTruth false))

@[simp] theorem holds_all {terms : List Expr} : (all terms).Holds σ t ↔ ∀ e ∈ terms, e.Holds σ t := by
  have := @holds_of_isTruth σ t
  unfold all
  split <;> simp_all <;> grind

@[simp] theorem holds_any {terms : List Expr} : (any terms).Holds σ t ↔ ∃ e ∈ terms, e.Holds σ t := by
  have := @holds_of_isTruth σ t
  unfold any
  split <;> simp_all <;> grind

/-- `a ∈ T`. -/
def within (a : Expr) (T : Ty) : Expr :=
  if a.ty.any (·.fits T) then truth true else
  match T with
  | .range low high => all [makeBinary .le (int low) a, makeBinary .le a (int high)]
  | .enum literals => any (literals.map fun name => a.equals (exactLeaf (.literal name)))
  | _ => truth false

/-- It may give a value to a variable of type `T`. -/
def Suits (a : Expr) (T : Ty) : Prop := a.Valid ∧ a.ty.any (·.suits T)

theorem Suits.holds_within {T : Ty} (h : a.Suits T) (typed : σ.Typed) :
    (a.within T).Holds σ t ↔ T.Has (a.eval σ t) := by
  obtain ⟨S, hS, suits⟩ := (Option.any_eq_true _ _).1 h.2
  have has := h.1.has hS typed t
  unfold within
  simp only [hS, Option.any_some]
  split
  · simpa using has.fits ‹_›
  cases T <;> try contradiction
  · obtain ⟨n, hn⟩ := has.integer suits
    simp [hn, Ty.Has, Rat.intCast_le_intCast]
  · simp only [holds_any, List.mem_map, Ty.Has]
    exact ⟨fun ⟨_, ⟨name, hn, e⟩, h⟩ => ⟨name, hn, holds_equals.1 (e ▸ h)⟩,
      fun ⟨name, hn, e⟩ => ⟨_, ⟨name, hn, rfl⟩, holds_equals.2 e⟩⟩

/-- What a derived operator stands for. -/
def definition : Expr → Option Expr
  | .unary .eventually p _ => makeBinary .until (truth true) p
  | .unary .always p _ => (makeBinary .until (truth true) p.neg).neg
  | .binary .release p q _ => (makeBinary .until p.neg q.neg).neg
  | .binary .unless p q _ => (makeBinary .until q.neg (makeBinary .or p q).neg).neg
  | .binary .outlasts p q _ => (makeBinary .until p q.neg).neg
  | .unary .once p _ => makeBinary .since (truth true) p
  | .unary .historically p _ => (makeBinary .since (truth true) p.neg).neg
  | .binary .min a b _ => makeIf (makeBinary .le a b) a b
  | .binary .max a b _ => makeIf (makeBinary .le a b) b a
  | .unary .abs a _ => makeBinary .max a (makeBinary .sub (int 0) a)
  | _ => none

theorem Valid.definition (valid : a.Valid) (h : a.definition = some b) : b.Valid := by
  unfold Term.definition at h
  split at h <;> cases h <;> grind [Valid, Valid.neg, Valid.makeBinary, Valid.makeIf, valid_truth, valid_int]

private theorem eval_neg_binary {op : Binary} (h : op = .until ∨ op = .since) :
    (makeBinary op p q).neg.eval σ t = .whether ¬(makeBinary op p q).Holds σ t := by
  have : makeBinary op p q = exactBinary op p q := by
    rcases h with rfl | rfl <;> simp [makeBinary, Binary.apply, workedOut]
  simp [this, exactBinary, neg, Unary.eval]

theorem eval_definition (valid : a.Valid) (isTyped : a.ty.isSome) (typed : σ.Typed) (h : a.definition = some b) :
    b.eval σ t = a.eval σ t := by
  have numbers {op : Binary} {a b : Expr} {n : Note} (hop : op = .min ∨ op = .max) (valid : (binary op a b n).Valid)
      (isTyped : (binary op a b n).ty.isSome) : ∃ x y, a.eval σ t = .number x ∧ b.eval σ t = .number y := by
    obtain ⟨rfl, va, vb⟩ := valid
    simp only [ty, note, Binary.note, Option.isSome_iff_exists, Option.bind_eq_some_iff] at isTyped
    obtain ⟨R, S, hS, T, hT, h⟩ := isTyped
    have : S.isNumber ∧ T.isNumber := by
      rcases hop with rfl | rfl <;> cases S <;> cases T <;>
        simp_all [Binary.ty, Ty.arithmetic, Ty.isNumber, Ty.isInteger]
    obtain ⟨x, hx⟩ := (va.has hS typed t).number this.1
    obtain ⟨y, hy⟩ := (vb.has hT typed t).number this.2
    exact ⟨x, y, hx, hy⟩
  unfold definition at h
  split at h <;> cases h
  case h_8 | h_9 =>
    obtain ⟨x, y, hx, hy⟩ := numbers (by simp) valid isTyped
    simp [eval, Binary.eval, hx, hy, Rat.min_def, Rat.max_def, apply_ite Value.number]
  case h_10 => simp [eval, Binary.eval, Unary.eval, Rat.sub_eq_add_neg, Rat.zero_add]
  case h_1 | h_6 => simp [eval, Binary.eval, Unary.eval, Until, Since]
  all_goals
    rw [eval_neg_binary (by simp)]
    simp [eval, Binary.eval, Unary.eval, Until, Since]

end Term
end Plantproof
