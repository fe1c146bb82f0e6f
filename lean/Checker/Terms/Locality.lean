import Checker.Terms.Traversal

/-! A term without a future operator depends only on its own variables, and only as far as it looks ahead. -/

namespace Plantproof

/-- `x` stands in the term under exactly `k` of `next`. -/
def Term.Reads (x : Variable) : Expr → Nat → Prop
  | .leaf l _, k => l = .var x ∧ k = 0
  | .unary op a _, k => if op = .next then ∃ j, k = j + 1 ∧ a.Reads x j else a.Reads x k
  | .binary _ a b _, k => a.Reads x k ∨ b.Reads x k
  | .ite c a b _, k => c.Reads x k ∨ a.Reads x k ∨ b.Reads x k

namespace Term
variable {e : Expr} {x : Variable} {k : Nat}

theorem Reads.mentions (h : e.Reads x k) : e.Mentions x := by
  induction e generalizing k <;> grind [Reads, Mentions]

theorem Valid.reads_le (valid : e.Valid) (h : e.Reads x k) : k ≤ e.note.lookahead := by
  induction e generalizing k <;> simp only [Reads, Valid] at h valid <;> rw [note] <;>
    grind [Unary.note, Binary.note, Note.ofIf]

theorem Valid.eval_congr {σ τ : Sequence} (valid : e.Valid) (present : e.note.hasFuture = false) {t : Nat}
    (same : ∀ x k, e.Reads x k → ∀ u, u ≤ t + k → σ x u = τ x u) : e.eval σ t = e.eval τ t := by
  induction e generalizing t with
  | leaf l n => cases l <;> first | rfl | exact same _ 0 ⟨rfl, rfl⟩ t (by simp)
  | unary op a n ih =>
    obtain ⟨rfl, valid⟩ := valid
    obtain ⟨hop, present⟩ := Bool.or_eq_false_iff.1 present
    by_cases next : op = .next
    · subst next
      exact ih valid present fun x k h u hu => same x (k + 1) (by simpa [Reads]) u (by omega)
    have ha (w : Nat) (hw : w ≤ t) := ih valid present (t := w) fun x k h u hu =>
      same x k (by simpa [Reads, next]) u (by omega)
    cases op <;> simp [Unary.isFuture] at hop next <;> simp [eval, Unary.eval] <;> grind
  | binary op a b n iha ihb =>
    obtain ⟨rfl, va, vb⟩ := valid
    have : (op.isFuture = false ∧ a.note.hasFuture = false) ∧ b.note.hasFuture = false := by
      rw [note] at present; simpa [Binary.note] using present
    have ha (w : Nat) (hw : w ≤ t) := iha va this.1.2 (t := w) fun x k h u hu => same x k (.inl h) u (by omega)
    have hb (w : Nat) (hw : w ≤ t) := ihb vb this.2 (t := w) fun x k h u hu => same x k (.inr h) u (by omega)
    cases op <;> simp [Binary.isFuture] at this <;> simp [eval, Binary.eval, ha t, hb t, Since]
    grind
  | ite c a b n ihc iha ihb =>
    obtain ⟨rfl, vc, va, vb⟩ := valid
    have : (c.note.hasFuture = false ∧ a.note.hasFuture = false) ∧ b.note.hasFuture = false := by
      rw [note] at present; simpa [Note.ofIf] using present
    simp only [eval, ihc vc this.1.1 fun x k h => same x k (.inl h), iha va this.1.2 fun x k h =>
        same x k (.inr (.inl h)),
      ihb vb this.2 fun x k h => same x k (.inr (.inr h))]

/-- A term of one state has the same value at any two times at which its variables have. -/
theorem Valid.eval_steady {σ : Sequence} (valid : e.Valid) (within : e.isWithin 0) {t u : Nat}
    (same : ∀ x, e.Mentions x → σ x t = σ x u) : e.eval σ t = e.eval σ u := by
  simp only [isWithin, Bool.and_eq_true, decide_eq_true_eq, beq_iff_eq, Bool.not_eq_true'] at within
  induction e with
  | leaf l n => cases l <;> first | rfl | exact same _ rfl
  | unary op a n ih =>
    obtain ⟨rfl, valid⟩ := valid
    rw [note] at within
    cases op <;> simp [Unary.note, Unary.isFuture, Unary.isPast] at within <;>
      simp only [eval, Unary.eval, ih valid same (by simpa using within)]
  | binary op a b n iha ihb =>
    obtain ⟨rfl, va, vb⟩ := valid
    rw [note] at within
    simp only [Binary.note] at within
    have ha := iha va (fun x h => same x (.inl h)) (by grind)
    have hb := ihb vb (fun x h => same x (.inr h)) (by grind)
    cases op <;> simp [Binary.isFuture] at within <;> simp only [eval, Binary.eval, ha, hb]
  | ite c a b n ihc iha ihb =>
    obtain ⟨rfl, vc, va, vb⟩ := valid
    rw [note] at within
    simp only [Note.ofIf] at within
    simp only [eval, ihc vc (fun x h => same x (.inl h)) (by grind), iha va (fun x h => same x (.inr (.inl h)))
        (by grind),
      ihb vb (fun x h => same x (.inr (.inr h))) (by grind)]

end Term

def AgreeUpTo (t : Nat) (σ τ : Sequence) : Prop := ∀ x u, u ≤ t → σ x u = τ x u

theorem AgreeUpTo.mono {t u : Nat} {σ τ : Sequence} (h : AgreeUpTo t σ τ) (le : u ≤ t) : AgreeUpTo u σ τ :=
  fun x w hw => h x w (by omega)

/-- It has no future operator, and looks at most `k` steps ahead. -/
structure Term.Sees (e : Expr) (k : Nat) : Prop where
  valid : e.Valid
  present : e.note.hasFuture = false
  near : e.note.lookahead ≤ k

theorem Term.Valid.sees {e : Expr} {k : Nat} (valid : e.Valid) (h : e.isWithin k) : e.Sees k := by
  simp [isWithin] at h
  exact ⟨valid, h.2, h.1.1⟩

theorem Term.Sees.eval_eq {e : Expr} {k t : Nat} {σ τ : Sequence} (h : e.Sees k) (agree : AgreeUpTo (t + k) σ τ) :
    e.eval σ t = e.eval τ t :=
  h.valid.eval_congr h.present fun x j reads u hu =>
    agree x u (by have := h.valid.reads_le reads; have := h.near; omega)

theorem Term.Sees.holds_iff {e : Expr} {k t : Nat} {σ τ : Sequence} (h : e.Sees k) (agree : AgreeUpTo (t + k) σ τ) :
    e.Holds σ t ↔ e.Holds τ t := by
  rw [Holds, Holds, h.eval_eq agree]

/-- A system of equations has a solution if each unknown depends only on lesser ones. -/
theorem exists_solution {ι α : Type} [Nonempty α] {less : ι → ι → Prop} (wf : WellFounded less) (F : (ι → α) → ι → α)
    (local_ : ∀ i f g, (∀ j, less j i → f j = g j) → F f i = F g i) : ∃ f, ∀ i, f i = F f i := by
  classical
  refine ⟨wf.fix fun i below => F (fun j => if h : less j i then below j h else Classical.ofNonempty) i, fun i => ?_⟩
  rw [WellFounded.fix_eq]
  exact local_ i _ _ fun j h => by simp [h]

end Plantproof
