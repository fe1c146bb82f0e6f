import Checker.Runs.Sheet

/-! What a written-out run must meet for one instance: its start, its rules, and all that the instance assumes. -/

namespace Plantproof
open Term (all any)

variable (sheet : Sheet)

/-- A conjunct that gives a value: the next one of `target`. -/
structure Equation where
  target : Variable
  value : Expr
  drifts : ¬sheet.repeats target
  fits : ∀ σ : Sequence, σ.Typed → ∀ t, target.ty.Has (value.eval σ t)
  causal : ∀ σ τ t, AgreeUpTo t σ τ → (∀ y, sheet.repeats y → σ y (t + 1) = τ y (t + 1)) →
    value.eval σ t = value.eval τ t
  given : ∀ σ, sheet.Shows σ → ∀ t, sheet.line.position t + 1 < sheet.given → σ target (t + 1) = value.eval σ t

def Equation.Holds {sheet : Sheet} (equation : Equation sheet) (σ : Sequence) : Prop :=
  ∀ t, σ equation.target (t + 1) = equation.value.eval σ t

/-- The variable, if `next` is its next value and `value` may give that. -/
private def givenBy (next value : Expr) : Option Variable :=
  match next with
  | .unary .next own _ => own.asVariable.filter fun x => value.isWithin 1 && value.ty.any (·.fits x.ty)
  | _ => none

private def equationOf (memo : Memo sheet.evaluation) :
    (conjunct : Expr) → Checked { equation : Equation sheet // ∀ σ, equation.Holds σ → conjunct.Holds σ 0 }
  | .unary .always (.binary .eq a b n) _ => do
    let sides := if (givenBy a b).isSome then (a, b) else (b, a)
    let ⟨target, gives⟩ ← found (givenBy sides.1 sides.2)
      "the run is not known to meet a `trans`, an axiom or a requirement for ever"
    let value := sides.2
    let ⟨valid⟩ ← inspect [value]
    let ⟨drifts, causal⟩ ← need (¬sheet.repeats target ∧
        ((needs fun y => if sheet.repeats y then 0 else 1).run value).next = 0)
      "the run is not known to meet an equation for ever"
    let column := memo.get (.binary .eq a b n)
    let ⟨given⟩ ← need (sheet.line.everywhere fun p => p + 1 < sheet.given → column.truth p = some true)
      "the run breaks an equation"
    have shape : (∀ σ t, sides.1.eval σ t = σ target (t + 1)) ∧ value.isWithin 1 ∧ value.ty.any (·.fits target.ty) := by
      unfold givenBy at gives
      split at gives
      case h_2 => contradiction
      obtain ⟨isVariable, fits⟩ := Option.filter_eq_some_iff.1 gives
      exact ⟨by simp [*, Term.eval, Unary.eval, Term.eval_of_asVariable isVariable], Bool.and_eq_true_iff.1 fits⟩
    have means σ t : (Term.binary .eq a b n).Holds σ t ↔ σ target (t + 1) = value.eval σ t := by
      rw [← shape.1 σ t, Term.holds_eq]
      simp only [value, sides]
      split <;> simp [eq_comm]
    have valid := (valid value (by simp)).1
    return ⟨{
      target, value, drifts
      fits := fun σ typed t =>
        let ⟨_, hT, fits⟩ := (Option.any_eq_true _ _).1 shape.2.2; (valid.has hT typed t).fits fits
      causal := fun σ τ t agree same => (valid.sees shape.2.1).eval_eq_of_needs (n := 0) (by simp)
        (Nat.le_of_eq (by simpa [Needs.at] using causal)) ⟨fun y u h => agree y u (by omega), fun y low =>
          same y (by simpa using low)⟩
      given := fun σ shows t early =>
        (means σ t).1 (shows.holds (by simpa [column, early] using Timeline.at_position given t)) },
      fun σ holds => Term.holds_alwaysNode.2 fun t _ => (means σ t).2 (holds t)⟩
  | _ => .error "the run is not known to meet a `trans`, an axiom or a requirement for ever"

/-- Each conjunct holds, or else gives a value. -/
private def equationsOf (memo : Memo sheet.evaluation) : (conjuncts : List Expr) →
    Checked { equations : List (Equation sheet) // ∀ σ, sheet.Shows σ → (∀ e ∈ equations, e.Holds σ) → ∀ c ∈ conjuncts,
    c.Holds σ 0 }
  | [] => pure ⟨[], by simp⟩
  | conjunct :: rest => do
    let ⟨equations, others⟩ ← equationsOf memo rest
    if holds : (memo.get conjunct).truth 0 = some true then
      return ⟨equations, fun σ shows h => List.forall_mem_cons.2 ⟨shows.holds (by simpa using holds), others σ shows h⟩⟩
    let ⟨equation, gives⟩ ← equationOf sheet memo conjunct
    return ⟨equation :: equations, fun σ shows h =>
      List.forall_mem_cons.2 ⟨gives σ (h _ (by simp)), others σ shows fun e he => h e (by simp [he])⟩⟩

/-- At each of these times it is known which rule fires, as far as the targets go. -/
private def Fires (I : Instance) (targets : List Variable) (times : Nat → Prop) : Prop :=
  targets = [] ∨ ∀ t, times t → ∃ firing ∈ firings I.module.rules, ∀ σ, sheet.Shows σ →
    (firing.formula targets).Holds (I.view σ) t

private def firingsOf (I : Instance) (targets : List Variable) : List Expr :=
  if targets = [] then [] else I.liftAll ((firings I.module.rules).map (·.formula targets))

private def checkFires (memo : Memo sheet.evaluation) (I : Instance) (targets : List Variable) (cases : List Expr)
    (areCases : cases = firingsOf I targets) (counts : Nat → Bool) (otherwise : String) :
    Checked (PLift (Fires sheet I targets fun t => counts (sheet.line.position t))) := do
  if none : targets = [] then return ⟨.inl none⟩ else
  let columns := cases.map memo.get
  let ⟨h⟩ ← need (sheet.line.everywhere fun p => !counts p || columns.any (·.truth p = some true)) otherwise
  return ⟨.inr fun t counted => by
    have := Timeline.at_position h t
    simp [counted, columns, areCases, firingsOf, none] at this
    exact this.imp fun firing h => ⟨h.1, fun σ shows => Instance.holds_lift.1 (shows.holds h.2)⟩⟩

/-- What is found of one instance. -/
structure Replayed (I : Instance) where
  equations : List (Equation sheet)
  /-- No step is enclosed. -/
  isReal : Bool
  rules : ∀ equation t, (∃ assignments, Sketch.Forces ⟨sheet.known, equation⟩ I t assignments) ∨
    ∀ x, I.module.Drives x → sheet.known (I.rename x) (t + 1) = none
  start : ∀ σ, sheet.Shows σ → I.module.start.Holds (I.view σ) 0
  meets : ∀ σ, sheet.Shows σ → (∀ e ∈ equations, e.Holds σ) → (∀ e ∈ I.module.transitions, e.Always (I.view σ)) ∧
    (∀ a ∈ I.module.axioms, a.formula.Holds (I.view σ) 0) ∧ I.module.MeetsRequirements (I.view σ)
  real : isReal → ∀ σ, sheet.Shows σ → ∀ mark ∈ I.module.enclosed, ∀ t, ¬mark.Holds (I.view σ) t

private theorem Fires.forces {sheet : Sheet} {I : Instance} {targets : List Variable} {times : Nat → Prop} {t : Nat}
    {equation : Variable → Option Expr} (fires : Fires sheet I targets times) (now : times t)
    (covers : ∀ x, I.module.Drives x → sheet.known (I.rename x) (t + 1) ≠ none → x ∈ targets) :
    (∃ assignments, Sketch.Forces ⟨sheet.known, equation⟩ I t assignments) ∨
      ∀ x, I.module.Drives x → sheet.known (I.rename x) (t + 1) = none := by
  obtain rfl | fires := fires
  · exact .inr (by simpa using covers)
  obtain ⟨firing, member, holds⟩ := fires t now
  refine .inl ⟨firing.assignments, by simp [firings] at member; unfold Module.Offers; grind, fun σ shows => ?_⟩
  obtain ⟨enabled, sets⟩ := Firing.holds_formula.1 (holds σ shows)
  exact ⟨Module.mayFire_iff.2 ⟨firing, member, rfl, enabled⟩, fun x drives known =>
    (sets x (covers x drives known)).sets⟩

def replayInstance (I : Instance) : Checked (Replayed sheet I) := do
  let M := I.module
  let ⟨start⟩ ← need (sheet.startsWith (I.lift M.start)) "the run does not start as the model says"
  let columns := M.driven.filter (sheet.has <| I.rename ·)
  let repeating := M.driven.filter (sheet.repeats <| I.rename ·)
  let transitions := (I.lift (all M.transitions)).always
  let assumed := I.liftAll (M.axioms.map (·.formula) ++ M.requirements.map (·.formula.always))
  let terms := ShareCommon.shareCommon' (firingsOf I columns, firingsOf I repeating, conjuncts [transitions] ++
    conjuncts assumed)
  let real := (I.lift (any M.enclosed)).neg.always
  let memo := Memo.of sheet.evaluation (real :: terms.1 ++ terms.2.1 ++ terms.2.2)
  let ⟨early⟩ ← checkFires sheet memo I columns terms.1 rfl (· + 1 < sheet.given)
    "a step of the run is not one of the model"
  let ⟨late⟩ ← checkFires sheet memo I repeating terms.2.1 rfl (fun _ => true) "the run is not known to go on for ever"
  let ⟨equations, met⟩ ← equationsOf sheet memo terms.2.2
  return {
    equations, isReal := (memo.get real).truth 0 = some true
    start := fun σ shows => Instance.holds_lift.1 (shows.starts start)
    rules := fun equation t => by
      by_cases h : sheet.line.position (t + 1) < sheet.given
      · refine early.forces (by simpa using sheet.early t h) fun x drives known => ?_
        have : sheet.repeats (I.rename x) → sheet.has (I.rename x) := by
          simp [Sheet.repeats, Sheet.has, Option.any_eq_true]; grind
        simpa [columns, M, drives] using (Sheet.known_succ.1 known).elim this (·.1)
      · exact late.forces rfl fun x drives known => by simpa [repeating, M, drives, h] using Sheet.known_succ.1 known
    meets := fun σ shows hold => by
      obtain ⟨first, second⟩ := List.forall_mem_append.1 (met σ shows hold)
      replace first := holds_conjuncts.1 first
      replace second := holds_conjuncts.1 second
      simp only [assumed, Instance.liftAll_eq, List.forall_mem_map, List.forall_mem_append, Instance.holds_lift,
        Term.holds_always] at second
      simp only [transitions, List.forall_mem_singleton, Term.holds_always, Instance.holds_lift,
        Term.holds_all] at first
      exact ⟨fun e he t => first t (by simp) e he, second.1, fun r hr t => second.2 r hr t (by simp)⟩
    real := fun h σ shows mark member t => by
      have : real.Holds σ 0 := shows.holds (by simpa using h)
      simp [real] at this
      exact this t mark member }

end Plantproof
