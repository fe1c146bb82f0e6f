import Std.Data.HashMap
import Checker.Checked
import Checker.Terms.Notes

/-! Works something out for a term from its leaves up, once for each distinct subterm. -/

namespace Plantproof
open Std (HashMap)

/-- How to get the result for a node from those for its operands. The first argument is the node itself. -/
structure Folder (β : Type) where
  leaf : Expr → Leaf → β
  unary : Expr → Unary → β → β
  binary : Expr → Binary → β → β → β
  ite : Expr → β → β → β → β

variable {β : Type}

/-- What is meant. It is too slow to run, since it visits a shared subterm many times. -/
def Folder.fold (f : Folder β) : Expr → β
  | e@(.leaf l _) => f.leaf e l
  | e@(.unary op a _) => f.unary e op (f.fold a)
  | e@(.binary op a b _) => f.binary e op (f.fold a) (f.fold b)
  | e@(.ite c a b _) => f.ite e (f.fold c) (f.fold a) (f.fold b)

structure Memo (f : Folder β) where
  table : HashMap Expr β := {}
  right : ∀ e b, table[e]? = some b → b = f.fold e := by simp

namespace Memo
variable {f : Folder β}

@[inline] private def keep (memo : Memo f) (e : Expr) (b : β) (h : b = f.fold e) : { b // b = f.fold e } × Memo f :=
  (⟨b, h⟩, ⟨memo.table.insert e b, by have := memo.right; grind⟩)

def visit (memo : Memo f) (e : Expr) : { b // b = f.fold e } × Memo f :=
  match known : memo.table[e]? with
  | some b => (⟨b, memo.right e b known⟩, memo)
  | none =>
    match shape : e with
    | .leaf l _ => shape ▸ memo.keep e (f.leaf e l) (by simp [shape, Folder.fold])
    | .unary op a _ =>
      let (⟨a, ha⟩, memo) := memo.visit a
      shape ▸ memo.keep e (f.unary e op a) (by simp [shape, Folder.fold, ha])
    | .binary op a b _ =>
      let (⟨a, ha⟩, memo) := memo.visit a
      let (⟨b, hb⟩, memo) := memo.visit b
      shape ▸ memo.keep e (f.binary e op a b) (by simp [shape, Folder.fold, ha, hb])
    | .ite c a b _ =>
      let (⟨c, hc⟩, memo) := memo.visit c
      let (⟨a, ha⟩, memo) := memo.visit a
      let (⟨b, hb⟩, memo) := memo.visit b
      shape ▸ memo.keep e (f.ite e c a b) (by simp [shape, Folder.fold, ha, hb, hc])

/-- The results for these terms and all their subterms. -/
def of (f : Folder β) (terms : List Expr) : Memo f := terms.foldl (fun memo e => (memo.visit e).2) {}

def get (memo : Memo f) (e : Expr) : β :=
  match memo.table[e]? with
  | some b => b
  | none => (visit (f := f) {} e).1

@[simp] theorem get_eq (memo : Memo f) (e : Expr) : memo.get e = f.fold e := by
  unfold get
  split
  · exact memo.right _ _ ‹_›
  · exact (visit {} e).1.2

end Memo

def Folder.run (f : Folder β) (e : Expr) : β := (Memo.visit (f := f) {} e).1

@[simp] theorem Folder.run_eq (f : Folder β) (e : Expr) : f.run e = f.fold e := (Memo.visit {} e).1.2

def Folder.runAll (f : Folder β) (terms : List Expr) : List β := terms.map (Memo.of f terms).get

@[simp] theorem Folder.runAll_eq (f : Folder β) (terms : List Expr) : f.runAll terms = terms.map f.fold := by
  simp [runAll]

private def inspector (allowed : Variable → Bool) : Folder Bool where
  leaf e l := e.hasRightNote && match l with | .var x => allowed x | _ => true
  unary e op a := a && e.hasRightNote && !(op matches .allPaths | .somePath)
  binary e _ a b := a && b && e.hasRightNote
  ite e c a b := c && a && b && e.hasRightNote

private theorem inspected {allowed : Variable → Bool} {e : Expr} (h : (inspector allowed).fold e) :
    e.Valid ∧ ∀ x, e.Mentions x → allowed x := by
  induction e <;> simp only [Folder.fold] at h <;> simp [inspector, Term.hasRightNote] at * <;>
    grind [Term.Valid, Term.Mentions]

/-- The terms have right notes, no path quantifier, and only variables that are allowed. -/
def inspect (terms : List Expr) (allowed : Variable → Bool := fun _ => true) :
    Checked (PLift (∀ e ∈ terms, e.Valid ∧ ∀ x, e.Mentions x → allowed x)) := do
  let ⟨h⟩ ← need (((inspector allowed).runAll terms).all id)
    "a term has a path quantifier, or a variable that it may not have"
  return ⟨fun e he => inspected (by simp at h; exact h e he)⟩

/-- Each distinct subterm, after its operands and from left to right. Nothing rests on this. -/
def subterms (roots : List Expr) : Array Expr := (roots.foldl (fun state e => visit e state) ({}, #[])).2 where
  visit (e : Expr) (state : HashMap Expr Unit × Array Expr) : HashMap Expr Unit × Array Expr :=
    if state.1.contains e then state else
    let (seen, order) := match e with
      | .leaf .. => state
      | .unary _ a _ => visit a state
      | .binary _ a b _ => visit b (visit a state)
      | .ite c a b _ => visit b (visit a (visit c state))
    (seen.insert e (), order.push e)

def Term.asVariable : Expr → Option Variable
  | .leaf (.var x) _ => x
  | _ => none

theorem Term.eval_of_asVariable {e : Expr} {x : Variable} (h : e.asVariable = some x) (σ : Sequence) :
    e.eval σ = σ x := by
  unfold asVariable at h
  split at h <;> cases h
  rfl

/-- In the order of their first occurrence. -/
def variablesOf (roots : List Expr) : Array Variable := (subterms roots).filterMap (·.asVariable)

end Plantproof
