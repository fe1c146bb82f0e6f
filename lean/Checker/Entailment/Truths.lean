import Checker.Entailment.Numbers

/-!
The tableau, for formulas: each becomes a lit. A variable that stands for a subformula has just the value of that, so
every condition on it is true, whichever of them the signs ask for.
-/

namespace Plantproof.Build
open Std (HashSet)
variable {W : World} {inner : Translator} {p q r : Expr} {k : Nat} {sign : Sign}

private def _root_.Plantproof.Sign.flipped : Sign → Sign
  | .holds => .fails
  | .fails => .holds
  | .both => .both

private def unfolded (inner : Translator) (q r : Expr) (beyond : Lit) (k : Nat) (sign : Sign) : Build Lit := do
  let q ← inner.truth q k sign
  let r ← inner.truth r k sign
  or [r, ← and [q, beyond]]

private theorem unfolded_yields {beyond : Lit} (right : inner.Right W) (vq : q.Valid) (vr : r.Valid) :
    W.Yields (unfolded inner q r beyond k sign) fun l =>
      ∀ t, W.holds t l ↔ r.Holds W.σ (t + k) ∨ q.Holds W.σ (t + k) ∧ W.holds t beyond := by
  step right.truth vq => _ hq
  step right.truth vr => _ hr
  step and_yields => _ both
  exact or_yields.weaken fun l h t => by simp [h, both, hq t, hr t]

private def putFair (fair : Fair) : Build Unit :=
  record fun tables => if tables.fair.any (·.lit = fair.lit) then tables
    else { tables with fair := fair :: tables.fair }

@[inline] private def unlessSign (sign excluded : Sign) (action : Build Unit) : Build Unit :=
  if sign = excluded then pure () else action

private theorem unlessSign_yields {excluded : Sign} {action : Build Unit} (h : W.Keeps action) :
    W.Keeps (unlessSign sign excluded action) := by
  unfold unlessSign
  split
  · exact .pure trivial
  · exact h

/-- The conditions on the variable of an `until` or a `prev`. -/
private def constrain (inner : Translator) (p : Expr) (sign : Sign) (now next : Lit) : Build Unit :=
  match p with
  | .binary .until q r _ => do
    let step ← unfolded inner q r next 0 sign
    let fulfilled ← inner.truth r 0 sign
    unlessSign sign .fails do
      putTrans (← or [negate now, step])
      putFair ⟨← or [negate now, fulfilled], fun S t => p.Holds S.σ t → r.Holds S.σ t⟩
    unlessSign sign .holds do putTrans (← or [now, negate step])
  | .unary .prev q _ => do
    let q ← inner.truth q 0 sign
    putInit (negate now)
    putTrans (← iff next q)
  | _ => fail "a formula has no variable"

private theorem constrain_yields {now next : Lit} (right : inner.Right W) (valid : p.Valid) (hnow : W.Says now p 0)
    (hnext : W.Says next p 1) : W.Keeps (constrain inner p sign now next) := by
  unfold constrain
  split
  · rename_i q r n
    step unfolded_yields right valid.2.1 valid.2.2 => step hstep
    step right.truth valid.2.2 => fulfilled hfulfilled
    have same (t : Nat) : W.holds t step = W.holds t now := by
      rw [Bool.eq_iff_iff, hstep, hnow t, hnext t, Term.holds_until, Term.holds_until]
      exact until_unfold.symm
    refine .bind (unlessSign_yields ?_) fun _ _ => unlessSign_yields ?_ <;> step or_yields => _ h
    · step .putTrans (by simp [h, same])
      step or_yields => settled hsettled
      refine .record fun tables sound => ?_
      split
      · exact sound
      refine { sound with fair := List.forall_mem_cons.2 ⟨⟨fun t => ?_, fun t => ?_⟩, sound.fair⟩ }
      · have := hnow t
        have := hfulfilled t
        simp only [hsettled]
        grind
      · by_cases h : (Term.binary .until q r n).Holds W.σ t
        · obtain ⟨u, later, reached, _⟩ := Term.holds_until.1 h
          exact ⟨u, later, fun _ => reached⟩
        · exact ⟨t, Nat.le_refl t, fun holds => absurd holds h⟩
    · exact .putTrans (by simp [h, same])
  · step right.truth valid.2 => _ hq
    step .putInit (by simpa using hnow 0)
    step iff_yields => _ h
    exact .putTrans fun t => by rw [h, beq_iff_eq, Bool.eq_iff_iff, hnext t, hq t]; simp
  · exact .fail

/-- `leaf(temporal(p, sign), k)`. -/
private def temporal (inner : Translator) (p : Expr) (k : Nat) (sign : Sign) : Build Lit := do
  let v ← cached (·.temporals[p]?) (fun tables v => { tables with temporals := tables.temporals.insert p v })
    (freshBit fun S t => p.Holds S.σ t)
  if ← read (·.tables.constrained.contains (p, sign)) then leaf none v k else
  record fun tables => { tables with constrained := tables.constrained.insert (p, sign) }
  constrain inner p sign (← leaf none v 0) (← leaf none v 1)
  leaf none v k

private theorem temporal_yields (right : inner.Right W) (valid : p.Valid) :
    W.Yields (temporal inner p k sign) (W.Says · p k) := by
  step .cached (fun _ v sound => sound.temporals p v)
    (fun _ _ sound h => { sound with temporals := by have := sound.temporals; grind }) freshBit_yields => v hv
  have says (k : Nat) : W.Yields (leaf none v k) (W.Says · p k) := leafBit_yields.weaken fun l h t => by simp [h, hv]
  step .look
  split
  · exact says k
  step .record fun _ sound => { sound with }
  step says 0 => _ now
  step says 1 => _ next
  step constrain_yields right valid now next
  exact says k

/-- The operands of a nest of one operator, in front of `later`. -/
private def opened (shared : HashSet Expr) (op : Binary) (later : List Expr) : Expr → List Expr
  | e@(.binary own a b _) => if own = op ∧ e ∉ shared then opened shared op (opened shared op later b) a else e :: later
  | e => e :: later

private def body (op : Unary) : Expr → Option Expr
  | .unary own p _ => if own = op then p else none
  | _ => none

private def connective (isAnd : Bool) : Binary := if isAnd then .and else .or

/-- `joined` of a conjunction or a disjunction of `p` and `q`. -/
private def joined (shared : HashSet Expr) (isAnd : Bool) (p q : Expr) : List Expr :=
  let merged : Unary := if isAnd then .always else .eventually
  let operands := opened shared (connective isAnd) (opened shared (connective isAnd) [] q) p
  let bodies := operands.filterMap (body merged)
  if bodies = [] then operands else
    operands.filter (body merged · |>.isNone) ++ [.makeUnary merged (.chain (connective isAnd) (.truth isAnd) bodies)]

private theorem body_eq {op : Unary} {e : Expr} : body op e = some p ↔ ∃ n, e = .unary op p n := by
  cases e <;> simp [body]

private theorem joined_valid {shared : HashSet Expr} {isAnd : Bool} (vp : p.Valid) (vq : q.Valid) :
    ∀ e ∈ joined shared isAnd p q, e.Valid := by
  have opens (op : Binary) (later : List Expr) (e : Expr) :
      e.Valid → (∀ e ∈ later, e.Valid) → ∀ own ∈ opened shared op later e, own.Valid := by
    fun_induction opened shared op later e <;> grind [Term.Valid]
  have valid := opens (connective isAnd) _ p vp (opens (connective isAnd) [] q vq (by simp))
  unfold joined
  extract_lets merged operands bodies
  split
  · exact valid
  refine List.forall_mem_append.2 ⟨fun e h => valid e (List.mem_filter.1 h).1, List.forall_mem_singleton.2 ?_⟩
  refine (Term.valid_chain fun e h => ?_).makeUnary
  obtain ⟨outer, member, h⟩ := List.mem_filterMap.1 h
  obtain ⟨n, rfl⟩ := body_eq.1 h
  exact (valid _ member).2

private theorem joined_holds {shared : HashSet Expr} {isAnd : Bool} {σ : Sequence} {t : Nat} :
    (∀ e ∈ joined shared isAnd p q, e.Holds σ t ↔ isAnd) ↔ (p.Holds σ t ↔ isAnd) ∧ (q.Holds σ t ↔ isAnd) := by
  have opens (later : List Expr) (e : Expr) :
      (∀ own ∈ opened shared (connective isAnd) later e, own.Holds σ t ↔ isAnd) ↔
      (e.Holds σ t ↔ isAnd) ∧ ∀ e ∈ later, e.Holds σ t ↔ isAnd := by
    fun_induction opened shared (connective isAnd) later e
    case case1 h _ _ => cases isAnd <;> simp_all [connective, and_assoc]
    all_goals simp
  unfold joined
  extract_lets merged operands bodies
  have whole : (∀ e ∈ operands, e.Holds σ t ↔ isAnd) ↔ (p.Holds σ t ↔ isAnd) ∧ (q.Holds σ t ↔ isAnd) := by
    simp only [operands, opens]; simp
  rw [← whole]
  split
  · rfl
  have lasting {p : Expr} {n : Note} : ((Term.unary merged p n).Holds σ t ↔ isAnd) ↔ ∀ u, t ≤ u →
      (p.Holds σ u ↔ isAnd) := by
    cases isAnd <;> simp [merged]
  have chained (u : Nat) : ((Term.chain (connective isAnd) (.truth isAnd) bodies).Holds σ u ↔ isAnd) ↔
      ∀ e ∈ bodies, e.Holds σ u ↔ isAnd := by
    cases isAnd <;> simp [connective]
  simp only [List.forall_mem_append, List.forall_mem_singleton, Term.holds_makeUnary, lasting, chained]
  constructor
  · rintro ⟨others, lasts⟩ e member
    cases h : body merged e with
    | none => exact others e (by simp [member, h])
    | some p =>
      obtain ⟨n, rfl⟩ := body_eq.1 h
      exact lasting.2 fun u hu => lasts u hu p (List.mem_filterMap.2 ⟨_, member, h⟩)
  · refine fun all => ⟨fun e h => all e (List.mem_filter.1 h).1, fun u hu p h => ?_⟩
    obtain ⟨_, member, h⟩ := List.mem_filterMap.1 h
    obtain ⟨n, rfl⟩ := body_eq.1 h
    exact lasting.1 (all _ member) u hu

private def compared (inner : Translator) (op : Binary) (a b : Expr) (k : Nat) : Build Lit := do
  insist (areNumbers a b ∨ op = .eq ∧ a.ty.any (·.isEnum) ∧ b.ty.any (·.isEnum)) "a term is ill-typed"
  let x ← bounded inner a k
  let y ← bounded inner b k
  if op = .eq then equal x y else if op = .lt then below x y else return negate (← below y x)

private theorem compared_yields {op : Binary} {a b : Expr} {n : Note} (right : inner.Right W) (va : a.Valid)
    (vb : b.Valid)
    (hop : op = .eq ∨ op = .lt ∨ op = .le) : W.Yields (compared inner op a b k) (W.Says · (.binary op a b n) k) := by
  step .insist => _ typed
  step bounded_yields right va => x hx
  step bounded_yields right vb => y hy
  have numbers := encode_numbers (W := W) va vb
  rcases hop with rfl | rfl | rfl
  · refine (equal_yields hx.usable hy.usable).weaken fun l h t => ?_
    simp only [h, hx.gives t, hy.gives t, Term.holds_eq, decide_eq_true_eq]
    rcases typed with typed | ⟨_, first, second⟩
    · obtain ⟨_, _, ha, hb⟩ := numbers typed (t + k)
      simp [ha, hb, Scene.encode]
    have literal {e : Expr} (valid : e.Valid) (h : e.ty.any (·.isEnum)) :
        ∃ name, e.eval W.σ (t + k) = .literal name := by
      obtain ⟨T, hT, isEnum⟩ := (Option.any_eq_true _ _).1 h
      have := valid.has hT W.typed (t + k)
      cases T <;> first | contradiction | exact this.imp fun _ h => h.2
    obtain ⟨u, hu⟩ := literal va first
    obtain ⟨v, hv⟩ := literal vb second
    have := hx.coded _ u hu
    have := hy.coded _ v hv
    simp only [hu, hv, Scene.encode, Rat.natCast_inj]
    grind
  · refine (below_yields hx.usable hy.usable).weaken fun l h t => ?_
    obtain ⟨_, _, ha, hb⟩ := numbers (by simpa using typed) (t + k)
    simp [h, hx.gives t, hy.gives t, ha, hb, Scene.encode]
  · refine .bind (below_yields hy.usable hx.usable) fun l h => .pure fun t => ?_
    obtain ⟨_, _, ha, hb⟩ := numbers (by simpa using typed) (t + k)
    simp [h, hx.gives t, hy.gives t, ha, hb, Scene.encode, Rat.not_lt]

/-- What the tableau knows of the whole obligation. -/
structure Layout where
  /-- The integers of finite types that are kept as numbers. -/
  numeric : HashSet Variable
  shared : HashSet Expr

/-- One level of `truth`. -/
private def truthOf (layout : Layout) (inner : Translator) (p : Expr) (k : Nat) (sign : Sign) : Build Lit :=
  match p with
  | .leaf (.bool b) _ => pure b.toNat
  | .leaf (.var x) _ => do
    let sum ← signal layout.numeric x k
    let l := (sum.summands.headD (0, 0)).1
    insist (x.ty = .bool ∧ sum = ⟨0, [(l, 1)]⟩) "a number stands for a formula"
    return l
  | .unary .not q _ => do return negate (← inner.truth q k sign.flipped)
  | .unary .next q _ => inner.truth q (k + 1) sign
  | .binary .and q r _ => do and (← each (inner.truth · k sign) (joined layout.shared true q r))
  | .binary .or q r _ => do or (← each (inner.truth · k sign) (joined layout.shared false q r))
  | .binary .implies q r _ => do or [negate (← inner.truth q k sign.flipped), ← inner.truth r k sign]
  | .binary .iff q r _ => do
    insist (q.isFormula ∧ r.isFormula) "a term is ill-typed"
    iff (← inner.truth q k .both) (← inner.truth r k .both)
  | .ite c q r _ => do ite (← inner.truth c k .both) (← inner.truth q k sign) (← inner.truth r k sign)
  | .binary .eq a b _ => compared inner .eq a b k
  | .binary .lt a b _ => compared inner .lt a b k
  | .binary .le a b _ => compared inner .le a b k
  | .binary .until .. | .unary .prev .. => temporal inner p k sign
  | .binary .since q r _ => do unfolded inner q r (← inner.truth (.exactUnary .prev p) k sign) k sign
  | _ => do inner.truth (← defined p) k sign

private theorem truthOf_yields {layout : Layout} (right : inner.Right W) (valid : p.Valid) (isTyped : p.ty.isSome) :
    W.Yields (truthOf layout inner p k sign) (W.Says · p k) := by
  unfold truthOf
  split
  case h_1 b _ => exact .pure fun t => by cases b <;> simp [Term.Holds, Term.eval, Leaf.eval]
  case h_2 x _ =>
    cases valid
    have has (t : Nat) :=
      W.typed.has x t (Ty.exists_has (by simpa [Term.ty, Term.note, Leaf.note, Leaf.ty] using isTyped))
    step signal_yields has => sum h
    generalize (sum.summands.headD (0, 0)).1 = l
    step .insist => _ ⟨isBool, rfl⟩
    refine .pure fun t => ?_
    obtain ⟨b, hb⟩ := isBool ▸ has (t + k)
    have : (W.time t).value l = bitValue b := by
      simpa [Valuation.eval, Valuation.total, hb, Scene.encode, Rat.zero_add, Rat.add_zero] using h t
    simp [Valuation.holds_of_value this, Term.Holds, Term.eval, Leaf.eval, hb]
  case h_3 =>
    step right.truth valid.2 => l h
    exact .pure fun t => by simp [← h t]
  case h_4 => exact right.truth valid.2
  case h_5 q r _ =>
    step .each fun e h => right.truth (joined_valid valid.2.1 valid.2.2 e h) => lits paired
    refine and_yields.weaken fun l h t => ?_
    have := joined_holds (shared := layout.shared) (isAnd := true) (p := q) (q := r) (σ := W.σ) (t := t + k)
    simp only [iff_true] at this
    rw [Term.holds_and, ← this, h, List.all_eq_true]
    exact ⟨fun all e he => let ⟨l, hl, says⟩ := paired.left e he; (says t).1 (all l hl),
      fun all l hl => let ⟨e, he, says⟩ := paired.right l hl; (says t).2 (all e he)⟩
  case h_6 q r _ =>
    step .each fun e h => right.truth (joined_valid valid.2.1 valid.2.2 e h) => lits paired
    refine or_yields.weaken fun l h t => ?_
    have := joined_holds (shared := layout.shared) (isAnd := false) (p := q) (q := r) (σ := W.σ) (t := t + k)
    rw [Term.holds_or, show _ ∨ _ ↔ ∃ e ∈ joined layout.shared false q r, e.Holds W.σ (t + k) by
      grind, h, List.any_eq_true]
    exact ⟨fun ⟨l, hl, holds⟩ => let ⟨e, he, says⟩ := paired.right l hl; ⟨e, he, (says t).1 holds⟩,
      fun ⟨e, he, holds⟩ => let ⟨l, hl, says⟩ := paired.left e he; ⟨l, hl, (says t).2 holds⟩⟩
  case h_7 =>
    step right.truth valid.2.1 => _ hq
    step right.truth valid.2.2 => _ hr
    exact or_yields.weaken fun l h t => by simp [h, ← hq t, ← hr t]; grind
  case h_8 =>
    step .insist => _ formulas
    step right.truth valid.2.1 => _ hq
    step right.truth valid.2.2 => _ hr
    exact iff_yields.weaken fun l h t => by
      simp [h, valid.2.1.bool formulas.1 W.typed, valid.2.2.bool formulas.2 W.typed, ← hq t, ← hr t]
  case h_9 =>
    step right.truth valid.2.1 => _ hc
    step right.truth valid.2.2.1 => _ hq
    step right.truth valid.2.2.2 => _ hr
    exact ite_yields.weaken fun l h t => by simp only [h, Term.holds_if, ← hc t, ← hq t, ← hr t]; grind
  case h_10 | h_11 | h_12 => exact compared_yields right valid.2.1 valid.2.2 (by simp)
  case h_13 | h_14 => exact temporal_yields right valid
  case h_15 =>
    step right.truth (p := .exactUnary .prev _) ⟨rfl, valid⟩ => before hbefore
    refine (unfolded_yields right valid.2.1 valid.2.2).weaken fun l h t => ?_
    rw [h, hbefore t, Term.exactUnary, Term.holds_prev, Term.holds_since, Term.holds_since]
    exact since_unfold.symm
  case h_16 =>
    step defined_yields valid => b ⟨vb, same⟩
    exact (right.truth vb).weaken fun l h t => by rw [h t, Term.Holds, same]; rfl

def maxNodes : Nat := 30000000

private def isWorkable (e : Expr) : Build Unit := do
  insist ((← read (·.nodes.size)) ≤ maxNodes) "the obligation is too large"
  insist e.ty.isSome "a term is ill-typed"

/-- The tableau, for terms that need at most so many levels. -/
def translator (layout : Layout) : Nat → Translator
  | 0 => ⟨fun _ _ _ => fail "a term is too deep", fun _ _ => fail "a term is too deep"⟩
  | levels + 1 => {
    truth p k sign :=
      let key := (p, k, if p.note.hasFuture then sign else .both)
      cached (·.truths[key]?) (fun tables l => { tables with truths := tables.truths.insert key l }) do
        isWorkable p
        truthOf layout (translator layout levels) p k key.2.2
    number a k :=
      cached (·.numbers[(a, k)]?) (fun tables s => { tables with numbers := tables.numbers.insert (a, k) s }) do
        isWorkable a
        numberOf layout.numeric (translator layout levels) a k }

theorem translator_right {layout : Layout} (levels : Nat) : (translator layout levels).Right W := by
  have workable {e : Expr} : W.Yields (isWorkable e) fun _ => e.ty.isSome :=
    .bind .look fun _ _ => .bind .insist fun _ _ => .insist
  induction levels with
  | zero => exact ⟨fun _ => .fail, fun _ => .fail⟩
  | succ levels ih =>
    constructor
    · exact fun valid => .cached (fun _ l sound => sound.truths _ l)
        (fun _ _ sound h => { sound with truths := by have := sound.truths; grind })
        (.bind workable fun _ => truthOf_yields ih valid)
    · exact fun valid => .cached (fun _ s sound => sound.numbers _ s)
        (fun _ _ sound h => { sound with numbers := by have := sound.numbers; grind })
        (.bind workable fun _ _ => numberOf_yields ih valid)

end Plantproof.Build
