import Checker.Entailment.Truths

/-! The transition system of some formulas. A sequence that satisfies them gives a fair path of it. -/

namespace Plantproof.Build
open Std (HashSet)
variable {W : World}

structure System where
  (init trans : Lit)

/-- The world is a path of the system. -/
structure System.Allows (system : System) (W : World) : Prop where
  init : W.holds 0 system.init
  trans : ∀ t, W.holds t system.trans

/-- The operands that stand in two places or more. -/
def sharedIn (formulas : List Expr) : HashSet Expr := Id.run do
  let mut seen : HashSet Expr := {}
  let mut shared : HashSet Expr := {}
  for e in subterms formulas do
    for operand in e.operands do
      if operand ∈ seen then shared := shared.insert operand else seen := seen.insert operand
  return shared

/-- Whether a `next` stands under no future operator and no `prev`. -/
private def readsNextState : Folder Bool where
  leaf _ _ := false
  unary _ op a := op = .next || (a && !op.isFuture && op != .prev)
  binary _ op a b := (a || b) && !op.isFuture
  ite _ c a b := c || a || b

/-- Puts a conjunct into `trans` or `init`, or gives its lit for the list `first`. -/
private def putConjunct (tableau : Translator) (p : Expr) : Build (Option Lit) :=
  match p with
  | .unary .always q _ => do
    putTrans (← tableau.truth q 0 .holds)
    return none
  | _ => do
    let l ← tableau.truth p 0 .holds
    if 0 < p.note.lookahead ∧ readsNextState.run p then return some l else
    putInit l
    return none

private def putFirst (first : List Lit) : Build Unit := do
  if first = [] then return else
  let v ← freshBit fun _ t => t = 0
  let all ← and first
  let now ← bit v 0
  putInit now
  putTrans (← or [negate now, all])

def systemOf (layout : Layout) (conjuncts : List Expr) : Build System := do
  putFirst (← each (putConjunct (translator layout 1000000)) conjuncts).reduceOption
  return ⟨← and (← read (·.tables.init)), ← and (← read (·.tables.trans))⟩

theorem systemOf_yields {layout : Layout} {conjuncts : List Expr} (h : ∀ p ∈ conjuncts, p.Valid ∧ p.Holds W.σ 0) :
    W.Yields (systemOf layout conjuncts) (·.Allows W) := by
  have conjunct {tableau : Translator} (right : tableau.Right W) (p : Expr) (valid : p.Valid) (holds : p.Holds W.σ 0) :
      W.Yields (putConjunct tableau p) fun first => ∀ l ∈ first, W.holds 0 l := by
    unfold putConjunct
    split
    · step right.truth valid.2 => l says
      step .putTrans fun t => (says t).2 (Term.holds_alwaysNode.1 holds _ (by simp))
      exact .pure nofun
    step right.truth valid => l says
    split
    · exact .pure (by simpa using (says 0).2 holds)
    · exact .bind (.putInit ((says 0).2 holds)) fun _ _ => .pure nofun
  have first (lits : List Lit) (h : ∀ l ∈ lits, W.holds 0 l) : W.Keeps (putFirst lits) := by
    unfold putFirst
    split
    · exact .pure trivial
    step freshBit_yields => v hv
    step and_yields => _ all
    step bit_yields => _ now
    step .putInit (by simp [now, hv])
    step or_yields => _ either
    exact .putTrans fun t => by cases t <;> simp [either, now, hv, all]; exact h
  step .each fun p hp => conjunct (translator_right _) p (h p hp).1 (h p hp).2 => lits paired
  step first
    _ fun l hl => let ⟨_, _, holds⟩ := paired.right (some l) (by simpa [List.reduceOption] using hl); holds l rfl
  step .read (P := fun lits => ∀ l ∈ lits, W.holds 0 l) fun _ right => right.sound.init => _ inits
  step and_yields => _ init
  step .read (P := fun lits => ∀ l ∈ lits, ∀ t, W.holds t l) fun _ right => right.sound.trans => _ steps
  step and_yields => _ trans
  exact .pure ⟨by simpa [init] using inits, fun t => by simpa [trans] using fun l hl => steps l hl t⟩

end Plantproof.Build
