import Checker.Modules.Formed

/-! The formulas `start`, `step` and `model` of a module, and how they stand to what it means to follow it. -/

namespace Plantproof
open Std (HashMap)
open Term (all any)

variable {σ : Sequence} {t : Nat} {M : Module Note} {x : Variable} {assignments : List (Assignment Note)}

/-- The assignments to each target, the last first. -/
structure ByTarget where
  private table : HashMap Variable (List (Assignment Note))

def ByTarget.of (assignments : List (Assignment Note)) : ByTarget :=
  ⟨assignments.reverse.foldr (fun a table => table.insert a.target (a :: table.getD a.target [])) {}⟩

def ByTarget.effect (grouped : ByTarget) (x : Variable) : Expr :=
  let next := (Term.var x).next
  (grouped.table.getD x []).foldr (init := if x.role = .event then next.neg else next.equals (.var x)) fun a soFar =>
    let new := match a.value with | some value => next.equals value | none => .truth true
    if a.selected.isTruth true then new else .makeIf a.selected new soFar

/-- As `Sets`, but a value that leaves its type allows no step. -/
def SetsStrictly (assignments : List (Assignment Note)) (σ : Sequence) (t : Nat) (x : Variable) : Prop :=
  match lastSelected σ t x assignments with
  | some a => ∀ value ∈ a.value, σ x (t + 1) = value.eval σ t
  | none => Untouched σ x t

theorem SetsStrictly.sets (h : SetsStrictly assignments σ t x) : Sets assignments σ t x := by
  unfold SetsStrictly at h
  unfold Sets
  split <;> simp_all [Takes]

theorem lastSelected_eq_some {a : Assignment Note} (h : lastSelected σ t x assignments = some a) :
    a ∈ assignments ∧ a.target = x ∧ a.selected.Holds σ t :=
  ⟨by simpa using List.mem_of_find?_eq_some h, by simpa using List.find?_some h⟩

@[simp] theorem holds_effect : ((ByTarget.of assignments).effect x).Holds σ t ↔ SetsStrictly assignments σ t x := by
  simp only [ByTarget.effect, ByTarget.of, SetsStrictly, lastSelected]
  induction assignments.reverse with
  | nil => by_cases h : x.role = .event <;> simp [Untouched, h, Term.Holds, -Term.isTrue_eval] <;>
      simp only [Term.isTrue_eval, Term.holds_neg, Term.holds_equals, Term.eval_next, Term.eval_var,
        Term.holds_next] <;> rfl
  | cons a earlier ih =>
    simp only [List.foldr_cons, HashMap.getD_insert, List.find?_cons]
    by_cases target : a.target = x
    case neg => simpa [target] using ih
    subst target
    simp only [beq_self_eq_true, if_true, List.foldr_cons, true_and]
    have certain := @Term.holds_of_isTruth σ t a.selected true
    by_cases selected : a.selected.Holds σ t
    · cases h : a.value <;> split <;> simp [selected, h]
    · rw [if_neg (by simpa [selected] using certain)]
      simpa [selected] using ih

/-- What may happen in a step: a rule fires, or none is enabled. -/
structure Firing where
  enabled : List Expr
  assignments : List (Assignment Note)

def firings (rules : List (Rule Note)) : List Firing :=
  rules.map (fun rule => ⟨[rule.guard], rule.assignments⟩) ++ [⟨rules.map (·.guard.neg), []⟩]

theorem Module.mayFire_iff : M.MayFire σ t assignments ↔
    ∃ firing ∈ firings M.rules, firing.assignments = assignments ∧ ∀ e ∈ firing.enabled, e.Holds σ t := by
  simp only [Module.MayFire, firings, List.mem_append, List.mem_map, List.mem_singleton]
  constructor
  · rintro (⟨rule, member, holds, rfl⟩ | ⟨none, rfl⟩)
    · exact ⟨_, .inl ⟨rule, member, rfl⟩, by simpa⟩
    · exact ⟨_, .inr rfl, by simpa⟩
  · rintro ⟨_, ⟨rule, member, rfl⟩ | rfl, rfl, h⟩
    · exact .inl ⟨rule, member, by simpa using h⟩
    · exact .inr (by simpa using h)

def Firing.formula (firing : Firing) (targets : List Variable) : Expr :=
  all (firing.enabled ++ [all (targets.map (ByTarget.of firing.assignments).effect)])

theorem Firing.holds_formula {firing : Firing} {targets : List Variable} : (firing.formula targets).Holds σ t ↔
    (∀ e ∈ firing.enabled, e.Holds σ t) ∧ ∀ x ∈ targets, SetsStrictly firing.assignments σ t x := by
  simp only [formula, Term.holds_all, List.forall_mem_append, List.forall_mem_singleton, List.forall_mem_map,
    holds_effect]

/-- `rules(targets)`. -/
def stepOf (firings : List Firing) (targets : List Variable) : Expr :=
  if targets = [] then .truth true else any (firings.map (·.formula targets))

theorem holds_stepOf {firings : List Firing} {targets : List Variable} {firing : Firing} (member : firing ∈ firings)
    (h : (firing.formula targets).Holds σ t) : (stepOf firings targets).Holds σ t := by
  unfold stepOf
  split
  · simp
  · exact Term.holds_any.2 ⟨_, List.mem_map_of_mem member, h⟩

namespace Module

def firsts (M : Module Note) : List (Variable × Expr) := M.signals.filterMap fun s => s.first.map (s.var, ·)

theorem forall_firsts {p : Variable × Expr → Prop} :
    (∀ pair ∈ M.firsts, p pair) ↔ ∀ s ∈ M.signals, ∀ value ∈ s.first, p (s.var, value) := by
  simp only [firsts, List.forall_mem_filterMap, Option.map_eq_some_iff, Option.mem_def]
  grind

def start (M : Module Note) : Expr := all (M.firsts.map (fun (x, first) => (Term.var x).equals first) ++ M.inits)

def step (M : Module Note) : Expr := all (M.transitions ++ [stepOf (firings M.rules) M.driven])

def model (M : Module Note) : Expr :=
  let step := M.step
  all [M.start, if step.isTruth true then step else step.always]

theorem holds_start : M.start.Holds σ 0 ↔
    (∀ s ∈ M.signals, ∀ value ∈ s.first, σ s.var 0 = value.eval σ 0) ∧ ∀ e ∈ M.inits, e.Holds σ 0 := by
  simp only [start, Term.holds_all, List.forall_mem_append, List.forall_mem_map, forall_firsts, Term.holds_equals,
    Term.eval_var]

theorem holds_model : M.model.Holds σ 0 ↔ M.start.Holds σ 0 ∧ M.step.Always σ := by
  simp only [model]
  split
  · simp [Term.Always, Term.holds_of_isTruth ‹_›]
  · simp [Term.Always]

/-- No enabled rule would assign a value outside its type at this time. -/
def FitsAt (M : Module Note) (σ : Sequence) (t : Nat) : Prop :=
  ∀ rule ∈ M.rules, rule.guard.Holds σ t →
    ∀ a ∈ rule.assignments, a.selected.Holds σ t → ∀ value ∈ a.value, a.target.ty.Has (value.eval σ t)

theorem Follows.start (follows : M.Follows σ) (fit : ∀ s ∈ M.signals, ∀ value ∈ s.first,
    s.var.ty.Has (value.eval σ 0)) :
    M.start.Holds σ 0 :=
  holds_start.2 ⟨fun s hs value h => follows.rules.first s hs value h (fit s hs value h), follows.inits⟩

theorem Follows.step (follows : M.Follows σ) (fit : M.FitsAt σ t) : M.step.Holds σ t := by
  obtain ⟨assignments, fires, sets⟩ := follows.rules.step t
  obtain ⟨firing, member, rfl, enabled⟩ := mayFire_iff.1 fires
  refine Term.holds_all.2
    (List.forall_mem_append.2 ⟨fun e h => follows.transitions e h t, List.forall_mem_singleton.2 ?_⟩)
  refine holds_stepOf member (Firing.holds_formula.2 ⟨enabled, fun x driven => ?_⟩)
  have := sets x (mem_driven.1 driven)
  unfold Sets at this
  unfold SetsStrictly
  split <;> rename_i h <;> rw [h] at this
  · obtain ⟨inside, rfl, selected⟩ := lastSelected_eq_some h
    obtain ⟨rule, member, guard, same⟩ | ⟨_, none⟩ := fires
    · exact fun value hv => this value hv (fit rule member guard _ (same ▸ inside) selected value hv)
    · simp [none] at inside
  · exact this

theorem Follows.model (follows : M.Follows σ) (inRange : M.InRange σ) : M.model.Holds σ 0 :=
  holds_model.2 ⟨follows.start inRange.first, fun t => follows.step (inRange.step t)⟩

/-- Each first value, unless it leaves its type. -/
def lenientStart (M : Module Note) : List Expr :=
  M.firsts.map fun (x, first) => any [(first.within x.ty).neg, (Term.var x).equals first]

theorem FollowsRules.lenientStart (follows : M.FollowsRules σ) (formed : M.Formed) (typed : σ.Typed) :
    ∀ e ∈ M.lenientStart, e.Holds σ 0 := by
  simp only [Module.lenientStart, List.forall_mem_map, forall_firsts]
  intro s hs value h
  simpa [(formed.first s hs value h).suits.holds_within typed] using
    (Classical.em _).symm.imp_right (follows.first s hs value h)

end Module

/-- An assignment that may overflow becomes two. -/
private def Assignment.lenient (a : Assignment Note) : List (Assignment Note) :=
  match a.value.map (·.within a.target.ty) with
  | some fits =>
    if fits.isTruth true then [a] else [{ a with value := none }, { a with selected := all [a.selected, fits] }]
  | none => [a]

def Module.lenient (M : Module Note) : Expr :=
  let lenient := (firings M.rules).map fun firing =>
    { firing with assignments := firing.assignments.flatMap (·.lenient) }
  all (M.lenientStart ++ [(stepOf lenient M.driven).always])

private theorem Sets.lenient (sets : Sets assignments σ t x) (typed : σ.Typed)
    (suit : ∀ a ∈ assignments, ∀ value ∈ a.value, value.Suits a.target.ty) :
    SetsStrictly (assignments.flatMap (·.lenient)) σ t x := by
  replace suit a (h : a ∈ assignments.reverse) := suit a (List.mem_reverse.1 h)
  simp only [Sets, SetsStrictly, lastSelected, List.reverse_flatMap] at sets ⊢
  generalize assignments.reverse = reversed at sets suit
  induction reversed with
  | nil => exact sets
  | cons a earlier ih =>
    replace ih sets := ih sets fun a h => suit a (by simp [h])
    simp only [List.flatMap_cons, Function.comp, List.find?_append, List.find?_cons] at sets ⊢
    conv => arg 2; arg 1; unfold Assignment.lenient
    by_cases chosen : a.target = x ∧ a.selected.Holds σ t
    case neg =>
      have ih := ih (by simpa [chosen] using sets)
      have : ¬(a.target = x ∧ a.selected.Holds σ t ∧ ∀ value ∈ a.value, (value.within a.target.ty).Holds σ t) := by
        grind
      cases h : a.value <;> simp only [Option.map]
      · simpa [chosen] using ih
      · simp only [h, Option.mem_def, Option.some.injEq, forall_eq'] at this
        rw [apply_ite List.reverse, apply_ite (List.find? _)]
        simpa [chosen, this, -Bool.decide_and] using ih
    obtain ⟨rfl, selected⟩ := chosen
    cases h : a.value with
    | none => simp [selected, h]
    | some value =>
      have fits := (suit a (by simp) value h).holds_within (t := t) typed
      have certain := @Term.holds_of_isTruth σ t (value.within a.target.ty) true
      simp [selected, h, Takes] at sets
      by_cases has : a.target.ty.Has (value.eval σ t) <;> by_cases always : (value.within a.target.ty).isTruth true <;>
        simp_all

theorem Module.FollowsRules.lenient (follows : M.FollowsRules σ) (formed : M.Formed) (typed : σ.Typed) :
    M.lenient.Holds σ 0 := by
  refine Term.holds_all.2 (List.forall_mem_append.2 ⟨follows.lenientStart formed typed, List.forall_mem_singleton.2 ?_⟩)
  refine Term.holds_always.2 fun t _ => ?_
  obtain ⟨assignments, fires, sets⟩ := follows.step t
  obtain ⟨firing, member, rfl, enabled⟩ := mayFire_iff.1 fires
  refine holds_stepOf (List.mem_map_of_mem member) (Firing.holds_formula.2 ⟨enabled, fun x driven => ?_⟩)
  refine (sets x (mem_driven.1 driven)).lenient typed fun a inside value h => ?_
  obtain ⟨rule, member, _, same⟩ | ⟨_, none⟩ := fires
  · exact ((formed.assignments rule member a (same ▸ inside)).2 value h).suits
  · simp [none] at inside

end Plantproof
