import Checker.Runs.Pieces

/-! Evaluates terms on a run of which not all is known. A known value is right however the rest is filled in. -/

namespace Plantproof

abbrev Column := Array (Option Piece)

@[inline] def Column.at (column : Column) (p : Nat) : Option Piece := column.getD p none

@[inline] def Column.truth (column : Column) (p : Nat) : Truth :=
  match column.at p with
  | some piece => if piece.isTrue then some true else some false
  | none => none

namespace Timeline
variable (L : Timeline)

def Describes (cell : Nat → Option Piece) (f : Nat → Value) : Prop :=
  ∀ t piece, cell (L.position t) = some piece → f t = piece.at (L.offset t)

/-- Makes both ends of a wait unknown, unless the one leads to the other. -/
private def blurred (column : Column) : Column :=
  L.waits.foldl (init := column) fun column p =>
    let joined :=
      (column.at p).any fun first => (column.at (p + 1)).any fun last => first.at ((L.stay p).getD 0 + 1) = last.at 0
    if joined then column else (column.setIfInBounds p none).setIfInBounds (p + 1) none

@[inline] def column (cell : Nat → Option Piece) : Column := L.blurred ((Array.range L.size).map cell)

@[inline] private def ofTruths (truth : Nat → Truth) : Column :=
  L.column fun p => match truth p with
    | some true => some { value := .bool true }
    | some false => some { value := .bool false }
    | none => none

private def next (a : Column) : Column := L.column fun p =>
  match L.stay p with
  | some 0 => (a.at (L.after p)).map fun piece => if piece.slope = 0 then piece else { value := piece.at 0 }
  | stay => (a.at p).bind fun piece =>
    if stay.all fun n => (a.at (L.after p)).any (·.at 0 = piece.at (n + 1)) then some ⟨piece.at 1, piece.slope⟩
      else none

private def pointwise (op : Binary) (a b : Column) : Column :=
  L.column fun p => (a.at p).bind fun x => (b.at p).bind fun y => x.apply op (L.stay p) y

private def choice (c a b : Column) : Column := L.column fun p => (c.truth p).bind fun test =>
    if test then a.at p else b.at p

private def constant (v : Value) : Column := .replicate L.size (some { value := v })

private def asNumber (a : Column) : Column := L.column fun p => (a.at p).map fun piece =>
    .line piece.value.toRat piece.slope

private def maximum (a b : Column) : Column := L.choice (L.pointwise .le a b) (L.asNumber b) (L.asNumber a)

private def yes (_ : Nat) : Truth := some true

@[inline] private def negation (truths : Truths) : Column := L.ofTruths fun p => (truths.at p).not

private def unary (op : Unary) (a : Column) : Column :=
  match op with
  | .not => L.ofTruths fun p => (a.truth p).not
  | .abs => L.maximum a (L.pointwise .sub (L.constant (.number 0)) a)
  | .next => L.next a
  | .always => L.negation (L.until_ yes (a.truth · |>.not))
  | .eventually => let truths := L.until_ yes a.truth; L.ofTruths truths.at
  | .prev => let truths := L.prev a.truth; L.ofTruths truths.at
  | .once => let truths := L.since yes a.truth; L.ofTruths truths.at
  | .historically => L.negation (L.since yes (a.truth · |>.not))
  | .allPaths | .somePath => #[]

private def binary (op : Binary) (a b : Column) : Column :=
  match op with
  | .and => L.ofTruths fun p => (a.truth p).and (b.truth p)
  | .or => L.ofTruths fun p => (a.truth p).or (b.truth p)
  | .implies => L.ofTruths fun p => (a.truth p).not.or (b.truth p)
  | .min => L.choice (L.pointwise .le a b) (L.asNumber a) (L.asNumber b)
  | .max => L.maximum a b
  | .until => let truths := L.until_ a.truth b.truth; L.ofTruths truths.at
  | .unless => L.negation (L.until_ (b.truth · |>.not) fun p => ((a.truth p).or (b.truth p)).not)
  | .release => L.negation (L.until_ (a.truth · |>.not) (b.truth · |>.not))
  | .outlasts => L.negation (L.until_ a.truth (b.truth · |>.not))
  | .since => let truths := L.since a.truth b.truth; L.ofTruths truths.at
  | op => L.pointwise op a b

def evaluation (columnOf : Variable → Column) : Folder Column where
  leaf e l := match l, e.asValue with
    | .var x, _ => columnOf x
    | _, some v => L.constant v
    | _, none => #[]
  unary _ op a := L.unary op a
  binary _ op a b := L.binary op a b
  ite _ c a b := L.choice c a b

variable {L} {a b c : Column} {f g h : Nat → Value}

theorem describes_column {cell : Nat → Option Piece} (describes : L.Describes cell f) :
    L.Describes (L.column cell).at f := by
  suffices ∀ p piece, (L.column cell).at p = some piece → cell p = some piece from fun t piece h =>
    describes t piece (this _ _ h)
  refine List.foldlRecOn (motive := fun column : Column => ∀ p piece, column.at p = some piece →
    cell p = some piece) _ _ ?_ ?_
  · simp +contextual [Column.at, Option.getD_eq_iff, Array.getElem?_range]
  · intro column ih p _
    dsimp only
    split
    · exact ih
    · have forgets {column : Column} {p q : Nat} {piece : Piece} :
          Column.at (column.setIfInBounds p none) q = some piece → column.at q = some piece := by
        simp only [Column.at, Array.getD_eq_getD_getElem?, Array.getElem?_setIfInBounds]
        grind
      exact fun q piece h => ih q piece (forgets (forgets h))

theorem Describes.tells (describes : L.Describes a.at f) : L.Tells a.truth fun t => (f t).IsTrue := by
  intro t
  unfold Column.truth
  split
  · simp only [describes t _ ‹_›, Piece.isTrue_at]
    split <;> simp [Truth.tells_some, *]
  · simp

private theorem describes_ofTruths {truth : Nat → Truth} {p : Nat → Prop} (tells : L.Tells truth p) :
    L.Describes (L.ofTruths truth).at fun t => .whether (p t) :=
  describes_column fun t piece known => by
    split at known <;> cases known <;> simp [tells t _ ‹_›, Value.whether]

private theorem describes_next (ha : L.Describes a.at f) : L.Describes (L.next a).at fun t => f (t + 1) :=
  describes_column fun t piece known => by
    have later := ha (t + 1)
    have during := @L.offset_le t 0
    split at known
    · obtain ⟨own, hown, rfl⟩ := Option.map_eq_some_iff.1 known
      have := L.moves_or_stays t
      split <;> grind [Piece.at_flat]
    obtain ⟨own, hown, known⟩ := Option.bind_eq_some_iff.1 known
    obtain ⟨joined, ⟨⟩⟩ := Option.ite_none_right_eq_some.1 known
    have shifted (k : Nat) : Piece.at ⟨own.at 1, own.slope⟩ k = own.at (k + 1) := by
      by_cases h : own.slope = 0 <;> simp [Piece.at, h]; grind
    rw [shifted]
    obtain ⟨stay, moved, first⟩ | ⟨_, same, passed⟩ := L.moves_or_stays t
    · obtain ⟨last, hlast, joined⟩ := (Option.any_eq_true _ _).1 (by simpa only [stay, Option.all_some] using joined)
      rw [later last (moved ▸ hlast), first, of_decide_eq_true joined]
    · rw [later own (same ▸ hown), passed]

private theorem describes_pointwise {op : Binary} (ha : L.Describes a.at f) (hb : L.Describes b.at g) :
    L.Describes (L.pointwise op a b).at fun t => op.eval f g t :=
  describes_column fun t piece known => by
    simp only [Option.bind_eq_some_iff] at known
    obtain ⟨x, hx, y, hy, known⟩ := known
    exact Binary.eval_of_apply (ha t x hx ▸ hb t y hy ▸ Piece.apply_at known fun _ => L.offset_le)

private theorem describes_choice (hc : L.Describes c.at h) (ha : L.Describes a.at f) (hb : L.Describes b.at g) :
    L.Describes (L.choice c a b).at fun t => if (h t).IsTrue then f t else g t :=
  describes_column fun t piece known => by
    obtain ⟨test, htest, known⟩ := Option.bind_eq_some_iff.1 known
    have := hc.tells t test htest
    have := ha t piece
    have := hb t piece
    grind

private theorem describes_constant {v : Value} : L.Describes (L.constant v).at fun _ => v := fun t piece known => by
  obtain rfl : { value := v } = piece := by simpa [constant, Column.at, L.position_lt t] using known
  simp

private theorem describes_asNumber (ha : L.Describes a.at f) : L.Describes (L.asNumber a).at fun t =>
    .number (f t).toRat :=
  describes_column fun t piece known => by
    obtain ⟨own, hown, rfl⟩ := Option.map_eq_some_iff.1 known
    simp [ha t own hown, Piece.toRat_at]

private theorem describes_maximum (ha : L.Describes a.at f) (hb : L.Describes b.at g) :
    L.Describes (L.maximum a b).at fun t => .number (max (f t).toRat (g t).toRat) := by
  simpa [Binary.eval, Rat.max_def, apply_ite Value.number, maximum] using
    describes_choice (describes_pointwise (op := .le) ha hb) (describes_asNumber hb) (describes_asNumber ha)

private theorem describes_negation {truths : Truths} {p : Nat → Prop} (tells : L.Tells truths.at p) :
    L.Describes (L.negation truths).at fun t => .whether ¬p t :=
  describes_ofTruths fun t => (tells t).not

private theorem describes_unary {op : Unary} (ha : L.Describes a.at f) : L.Describes (L.unary op a).at fun t =>
    op.eval f t := by
  have always : L.Tells yes fun _ => True := fun _ => by simp [yes, Truth.tells_some]
  have fails : L.Tells (a.truth · |>.not) fun t => ¬(f t).IsTrue := fun t => (ha.tells t).not
  cases op <;> simp only [unary, Unary.eval]
  case not => exact describes_ofTruths fails
  case abs =>
    simpa [Binary.eval, Rat.sub_eq_add_neg, Rat.zero_add] using
      describes_maximum ha (describes_pointwise (op := .sub) (describes_constant (v := .number 0)) ha)
  case next => exact describes_next ha
  case always => simpa [Until] using describes_negation (tells_until always fails)
  case eventually => simpa [Until] using describes_ofTruths (tells_until always ha.tells)
  case prev => exact describes_ofTruths (tells_prev ha.tells)
  case once => simpa [Since] using describes_ofTruths (tells_since always ha.tells)
  case historically => simpa [Since] using describes_negation (tells_since always fails)
  all_goals simp [Describes, Column.at]

private theorem describes_binary {op : Binary} (ha : L.Describes a.at f) (hb : L.Describes b.at g) :
    L.Describes (L.binary op a b).at fun t => op.eval f g t := by
  have p := ha.tells
  have q := hb.tells
  cases op
  case and => exact describes_ofTruths fun t => (p t).and (q t)
  case or => exact describes_ofTruths fun t => (p t).or (q t)
  case implies => exact describes_ofTruths fun t => by simpa [Classical.or_iff_not_imp_left] using (p t).not.or (q t)
  case min =>
    simpa [Binary.eval, Rat.min_def, apply_ite Value.number, binary] using
      describes_choice (describes_pointwise (op := .le) ha hb) (describes_asNumber ha) (describes_asNumber hb)
  case max => exact describes_maximum ha hb
  case «until» => exact describes_ofTruths (tells_until p q)
  case «unless» => exact describes_negation (tells_until (fun t => (q t).not) fun t => ((p t).or (q t)).not)
  case release => exact describes_negation (tells_until (fun t => (p t).not) fun t => (q t).not)
  case outlasts => exact describes_negation (tells_until p fun t => (q t).not)
  case since => exact describes_ofTruths (tells_since p q)
  all_goals exact describes_pointwise ha hb

theorem describes_evaluation {columnOf : Variable → Column} {σ : Sequence}
    (columns : ∀ x, L.Describes (columnOf x).at (σ x))
    (e : Expr) : L.Describes ((L.evaluation columnOf).fold e).at (e.eval σ) := by
  induction e with
  | leaf l n => cases l <;> first | exact describes_constant | exact columns _
  | unary op a n ih => exact describes_unary ih
  | binary op a b n iha ihb => exact describes_binary iha ihb
  | ite c a b n ihc iha ihb => exact describes_choice ihc iha ihb

theorem holds_of_evaluation {columnOf : Variable → Column} {σ : Sequence}
    (columns : ∀ x, L.Describes (columnOf x).at (σ x))
    {e : Expr} {t : Nat} (known : ((L.evaluation columnOf).fold e).truth (L.position t) = some true) : e.Holds σ t :=
  ((describes_evaluation columns e).tells t true known).2 rfl

end Timeline
end Plantproof
