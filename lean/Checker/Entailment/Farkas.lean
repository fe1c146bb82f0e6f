import Checker.Circuit.State

/-! Arithmetic lemmas: some linear bounds have no solution. -/

namespace Plantproof

inductive Case where
  /-- Each factor comes with the index of its bound. -/
  | farkas (factors : List (Nat × Rat))
  | split (sum : Linear)

variable {s : State} {W : World} {t : Nat}

private def opposite (s : State) (b : Bound) : Bound :=
  if !b.strict && s.isWhole b.sum then ⟨b.sum.negated.shift 1, false⟩ else ⟨b.sum.negated, !b.strict⟩

private theorem meets_opposite {b : Bound} (right : s.Right W) (h : ¬(W.time t).meets b) :
    (W.time t).meets (opposite s b) := by
  unfold opposite
  split
  · have := (right.isWhole (Bool.and_eq_true_iff.1 ‹_›).2 t).one_le
    simp_all [Valuation.meets]
    grind
  · simp_all [Valuation.meets]
    grind

/-- The bound that holds where the lit is false. -/
private def refused (s : State) (l : Lit) : Option Bound :=
  match s.nodes[l / 2]? with
  | some (.atom sum strict) => if l % 2 = 1 then some ⟨sum, strict⟩ else opposite s ⟨sum, strict⟩
  | _ => none

private theorem meets_refused {l : Lit} {b : Bound} (right : s.Right W) (h : refused s l = some b)
    (fails : ¬W.holds t l) :
    (W.time t).meets b := by
  unfold refused at h
  split at h
  case h_2 => contradiction
  have says := Valuation.holds_of_value (Valuation.value_even.trans (right.fits.nodes _ _ ‹_› t))
  rw [World.holds, Valuation.holds_unsigned, says] at fails
  split at h <;> cases h
  · simp_all
  · exact meets_opposite right (by simp_all)

private def addsUpToFalse (bounds : Array Bound) (total : Bound) : List (Nat × Rat) → Bool
  | [] => total.sum.asConstant.any fun q => 0 < q || (total.strict && q = 0)
  | (i, factor) :: rest =>
    match bounds[i]? with
    | some b => 0 < factor && addsUpToFalse bounds ⟨total.sum.plus (b.sum.times factor), total.strict || b.strict⟩ rest
    | none => false

private theorem not_meets_of_addsUpToFalse {V : Valuation} {bounds : Array Bound} {total : Bound}
    {factors : List (Nat × Rat)}
    (all : ∀ b ∈ bounds, V.meets b) (h : addsUpToFalse bounds total factors) : ¬V.meets total := by
  fun_induction addsUpToFalse bounds total factors
  case case1 total =>
    obtain ⟨q, constant, h⟩ := (Option.any_eq_true _ _).1 h
    simp only [Valuation.meets, Linear.eval_of_asConstant constant]
    grind
  case case2 total i factor rest b known ih =>
    simp only [Bool.and_eq_true, decide_eq_true_eq] at h
    have := ih h.2
    have := all b (Array.mem_of_getElem? known)
    have := @Rat.mul_neg_iff_of_pos_right (V.eval b.sum) _ h.1
    have := @Rat.mul_pos_iff_of_pos_right (V.eval b.sum) _ h.1
    simp only [Valuation.meets, Linear.eval_plus, Linear.eval_times] at *
    grind
  case case3 => contradiction

/-- `waiting` has the bounds of each case that is still to be closed, the next first. -/
private def closes (s : State) : (waiting : List (Array Bound)) → List Case → Bool
  | [], _ => true
  | _, [] => false
  | bounds :: waiting, .farkas factors :: rest =>
    addsUpToFalse bounds ⟨.const 0, false⟩ factors && closes s waiting rest
  | bounds :: waiting, .split sum :: rest =>
    sum.summands.all (·.1 % 2 = 0) && s.isWhole sum &&
      closes s (bounds.push ⟨sum.normal, false⟩ :: bounds.push (opposite s ⟨sum.normal, false⟩) :: waiting) rest

private theorem not_meets_of_closes {waiting : List (Array Bound)} {cases : List Case} (right : s.Right W)
    (h : closes s waiting cases) : ∀ bounds ∈ waiting, ¬∀ b ∈ bounds, (W.time t).meets b := by
  fun_induction closes s waiting cases
  case case1 => simp
  case case2 => contradiction
  case case3 ih =>
    simp only [Bool.and_eq_true] at h
    exact List.forall_mem_cons.2 ⟨fun all => not_meets_of_addsUpToFalse all h.1 (by simp [Valuation.meets]), ih h.2⟩
  case case4 bounds waiting sum rest ih =>
    have := ih (Bool.and_eq_true_iff.1 h).2
    have either := meets_opposite (t := t) (b := ⟨sum.normal, false⟩) right
    simp only [List.forall_mem_cons, Array.forall_mem_push] at this ⊢
    grind

def isLemma (s : State) (clause : List Lit) (cases : List Case) : Bool :=
  let bounds := clause.filterMap (refused s)
  bounds.length = clause.length && closes s [bounds.toArray] cases

theorem holds_of_isLemma {clause : List Lit} {cases : List Case} (right : s.Right W) (h : isLemma s clause cases) :
    ∃ l ∈ clause, W.holds t l := by
  false_or_by_contra
  rename_i none
  refine not_meets_of_closes (t := t) right (Bool.and_eq_true_iff.1 h).2 _ (List.mem_singleton.2 rfl) fun b member => ?_
  obtain ⟨l, hl, h⟩ := List.mem_filterMap.1 (List.mem_toArray.1 member)
  exact meets_refused right h fun holds => none ⟨l, hl, holds⟩

end Plantproof
