import Checker.Terms.Making

/-! Putting terms for variables, and what that means: the term is read on another sequence. -/

namespace Plantproof

/-- The sequence in which each variable has the value of the term that is put for it. -/
noncomputable def Sequence.through (σ : Sequence) (put : Variable → Option Expr) : Sequence := fun x =>
  match put x with
  | some e => e.eval σ
  | none => σ x

theorem Sequence.typed_through {σ : Sequence} {put : Variable → Option Expr} (typed : σ.Typed)
    (fit : ∀ x e, put x = some e → (∀ t, x.ty.Has (e.eval σ t)) ∧ (x.role = .param → ∀ t, e.eval σ t = e.eval σ 0)) :
    (σ.through put).Typed := by
  constructor <;> intro x t h <;> unfold through <;> cases known : put x
  · exact typed.has x t h
  · exact (fit x _ known).1 t
  · exact typed.param x t h
  · exact (fit x _ known).2 h t

/-- A node is made again if an operand has changed; and worked out then, if `worksOut` is set. -/
def substitution (put : Variable → Option Expr) (worksOut := true) : Folder Expr where
  leaf e l := match l with | .var x => (put x).getD e | _ => e
  unary e op a := if [a] = e.operands then e else if worksOut then .makeUnary op a else .exactUnary op a
  binary e op a b := if [a, b] = e.operands then e else if worksOut then .makeBinary op a b else .exactBinary op a b
  ite e c a b := if [c, a, b] = e.operands then e else if worksOut then .makeIf c a b else .exactIf c a b

@[simp] theorem eval_substitution {put : Variable → Option Expr} {worksOut : Bool} {σ : Sequence} (e : Expr) :
    ((substitution put worksOut).fold e).eval σ = e.eval (σ.through put) := by
  generalize hf : substitution put worksOut = f
  induction e with
  | leaf l n =>
    subst hf
    cases l <;> try rfl
    rename_i x
    funext t
    cases h : put x <;> simp [Folder.fold, substitution, Term.eval, Leaf.eval, Sequence.through, h]
  | _ =>
    funext t
    simp only [Folder.fold]
    conv => lhs; arg 2; arg 1; rw [← hf]
    simp only [substitution, Term.operands, List.cons.injEq, and_true]
    repeat' split
    all_goals simp_all [Term.eval, Term.exactUnary, Term.exactBinary, Term.exactIf, -Term.isTrue_eval]

@[simp] theorem holds_substitution {put : Variable → Option Expr} {worksOut : Bool} {σ : Sequence} {t : Nat}
    (e : Expr) :
    ((substitution put worksOut).fold e).Holds σ t ↔ e.Holds (σ.through put) t := by
  simp only [Term.Holds, eval_substitution]

def Part.put (part : Part Note) (x : Variable) : Option Expr :=
  some (match part.wires.lookup x with | some wire => wire | none => .var (part.rename x))

@[simp] theorem Part.through_put (part : Part Note) (σ : Sequence) : σ.through part.put = part.view σ := by
  funext x
  simp only [Sequence.through, put, view]
  cases part.wires.lookup x <;> rfl

/-- A term of the part, as the parent sees it. -/
def Part.instantiate (part : Part Note) (e : Expr) : Expr := (substitution part.put).run e

@[simp] theorem Part.eval_instantiate (part : Part Note) (e : Expr) (σ : Sequence) :
    (part.instantiate e).eval σ = e.eval (part.view σ) := by simp [instantiate]

@[simp] theorem Part.holds_instantiate (part : Part Note) (e : Expr) (σ : Sequence) (t : Nat) :
    (part.instantiate e).Holds σ t ↔ e.Holds (part.view σ) t := by simp [instantiate]

end Plantproof
