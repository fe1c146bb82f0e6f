import Checker.Terms.Types

/-!
Terms with the checker's notes, which keep what is often asked of a node.

A term is a tree in the logic, but shares its subterms in memory, and the tree may be exponentially larger. So equality
looks at addresses first, which the standard library allows only where that cannot change the answer.
-/

namespace Plantproof

structure Note where
  hash : UInt64
  /-- `none` if the term is ill-typed. -/
  ty : Option Ty
  /-- How deeply `next` nests in it. -/
  lookahead : Nat := 0
  pastDepth : Nat := 0
  hasFuture : Bool := false
  deriving DecidableEq

abbrev Expr := Term Note

instance : Hashable Variable := ⟨fun x => hash x.name⟩

def Unary.isFuture (op : Unary) : Bool := op matches .always | .eventually | .allPaths | .somePath
def Unary.isPast (op : Unary) : Bool := op matches .prev | .once | .historically
def Binary.isFuture (op : Binary) : Bool := op matches .until | .unless | .release | .outlasts

def Leaf.note (l : Leaf) : Note where
  ty := l.ty
  hash := match l with
    | .bool b => hash b
    | .int n => hash n
    | .real q => hash (q.num, q.den)
    | .literal name => hash name
    | .var x => mixHash 1 (hash x)

def Unary.note (op : Unary) (a : Note) : Note where
  hash := mixHash (hash op.ctorIdx) a.hash
  ty := a.ty.bind op.ty
  lookahead := a.lookahead + if op = .next then 1 else 0
  pastDepth := a.pastDepth + op.isPast.toNat
  hasFuture := op.isFuture || a.hasFuture

def Binary.note (op : Binary) (a b : Note) : Note where
  hash := mixHash (mixHash (hash (op.ctorIdx + 16)) a.hash) b.hash
  ty := a.ty.bind fun S => b.ty.bind (op.ty S)
  lookahead := Max.max a.lookahead b.lookahead
  pastDepth := Max.max a.pastDepth b.pastDepth + if op = .since then 1 else 0
  hasFuture := op.isFuture || a.hasFuture || b.hasFuture

def Note.ofIf (c a b : Note) : Note where
  hash := mixHash (mixHash (mixHash 64 c.hash) a.hash) b.hash
  ty := if c.ty = some .bool then a.ty.bind fun S => b.ty.bind S.join else none
  lookahead := max c.lookahead (max a.lookahead b.lookahead)
  pastDepth := max c.pastDepth (max a.pastDepth b.pastDepth)
  hasFuture := c.hasFuture || a.hasFuture || b.hasFuture

namespace Term

def note : Expr → Note
  | .leaf _ n | .unary _ _ n | .binary _ _ _ n | .ite _ _ _ n => n

@[inline] def ty (e : Expr) : Option Ty := e.note.ty

def isFormula (e : Expr) : Bool := e.ty == some .bool

/-- It has no past and no future operator, and `next` nests at most `k` deep in it. -/
def isWithin (e : Expr) (k : Nat) : Bool := e.note.lookahead ≤ k && e.note.pastDepth == 0 && !e.note.hasFuture

def operands : Expr → List Expr
  | .leaf .. => []
  | .unary _ a _ => [a]
  | .binary _ a b _ => [a, b]
  | .ite c a b _ => [c, a, b]

def exactLeaf (l : Leaf) : Expr := .leaf l l.note
def exactUnary (op : Unary) (a : Expr) : Expr := .unary op a (op.note a.note)
def exactBinary (op : Binary) (a b : Expr) : Expr := .binary op a b (op.note a.note b.note)
def exactIf (c a b : Expr) : Expr := .ite c a b (.ofIf c.note a.note b.note)

instance : Inhabited Expr := ⟨exactLeaf (.bool false)⟩

instance : Hashable Expr := ⟨fun e => e.note.hash⟩

/-- Compares the top nodes, and leaves their operands to `same`. -/
@[inline] private def compareNodes (a b : Expr)
    (same : (x y : Expr) → sizeOf x < sizeOf a → Decidable (x = y)) : Decidable (a = b) :=
  withPtrEqDecEq a b fun _ =>
    if h : a.note.hash ≠ b.note.hash then isFalse (by grind) else
    match a, b with
    | .leaf l n, .leaf k m => decidable_of_iff (l = k ∧ n = m) (by simp)
    | .unary o x n, .unary p y m =>
      match same x y (by simp +arith) with
      | isTrue _ => decidable_of_iff (o = p ∧ n = m) (by simp [*])
      | isFalse _ => isFalse (by simp [*])
    | .binary o x u n, .binary p y v m =>
      match same x y (by simp +arith), same u v (by simp +arith) with
      | isTrue _, isTrue _ => decidable_of_iff (o = p ∧ n = m) (by simp [*])
      | isFalse _, _ | _, isFalse _ => isFalse (by simp [*])
    | .ite c x u n, .ite d y v m =>
      match same c d (by simp +arith), same x y (by simp +arith), same u v (by simp +arith) with
      | isTrue _, isTrue _, isTrue _ => decidable_of_iff (n = m) (by simp [*])
      | isFalse _, _, _ | _, isFalse _, _ | _, _, isFalse _ => isFalse (by simp [*])
    | .leaf .., .unary .. | .leaf .., .binary .. | .leaf .., .ite .. | .unary .., .leaf .. | .unary .., .binary ..
    | .unary .., .ite .. | .binary .., .leaf .. | .binary .., .unary .. | .binary .., .ite .. | .ite .., .leaf ..
    | .ite .., .unary .. | .ite .., .binary .. => isFalse nofun

private def compareTrees (a b : Expr) : Decidable (a = b) := compareNodes a b fun x y _ => compareTrees x y

/-- After `levels` levels, equal subterms are first given one address, so that none is compared twice. -/
private def compareShared (levels : Nat) (a b : Expr) : Decidable (a = b) :=
  compareNodes a b fun x y _ =>
    match levels with
    | levels + 1 => compareShared levels x y
    | 0 => withPtrEqDecEq x y fun _ =>
      let pair := ShareCommon.shareCommon' (x, y)
      compareTrees pair.1 pair.2

instance : DecidableEq Expr := compareShared 3

/-- The note of the top node is right, if those of its operands are. -/
def hasRightNote : Expr → Bool
  | .leaf l n => n = l.note
  | .unary op a n => n = op.note a.note
  | .binary op a b n => n = op.note a.note b.note
  | .ite c a b n => n = .ofIf c.note a.note b.note

/-- All its notes are right. That is checked wherever something rests on them. -/
def Valid : Expr → Prop
  | .leaf l n => n = l.note
  | .unary op a n => n = op.note a.note ∧ a.Valid
  | .binary op a b n => n = op.note a.note b.note ∧ a.Valid ∧ b.Valid
  | .ite c a b n => n = .ofIf c.note a.note b.note ∧ c.Valid ∧ a.Valid ∧ b.Valid

theorem Valid.has {e : Expr} {T : Ty} {σ : Sequence} (valid : e.Valid) (h : e.ty = some T) (typed : σ.Typed)
    (t : Nat) : T.Has (e.eval σ t) := by
  induction e generalizing T t with
  | leaf l n => cases valid; exact Leaf.has h typed t
  | unary op a n ih =>
    obtain ⟨rfl, valid⟩ := valid
    obtain ⟨S, hS, h⟩ := Option.bind_eq_some_iff.1 h
    exact Unary.has h (ih valid hS) t
  | binary op a b n iha ihb =>
    obtain ⟨rfl, va, vb⟩ := valid
    obtain ⟨A, hA, h⟩ := Option.bind_eq_some_iff.1 h
    obtain ⟨B, hB, h⟩ := Option.bind_eq_some_iff.1 h
    exact Binary.has h (iha va hA t) (ihb vb hB t)
  | ite c a b n _ iha ihb =>
    obtain ⟨rfl, _, va, vb⟩ := valid
    obtain ⟨A, hA, h⟩ := Option.bind_eq_some_iff.1 (Option.ite_none_right_eq_some.1 h).2
    obtain ⟨B, hB, h⟩ := Option.bind_eq_some_iff.1 h
    refine Ty.has_join h ?_
    simp only [eval]
    split
    · exact .inl (iha va hA t)
    · exact .inr (ihb vb hB t)

theorem Valid.bool {e : Expr} {σ : Sequence} (valid : e.Valid) (h : e.isFormula) (typed : σ.Typed) (t : Nat) :
    e.eval σ t = .whether (e.Holds σ t) :=
  (Ty.whether_isTrue (valid.has (by simpa [isFormula] using h) typed t)).symm

end Term
end Plantproof
