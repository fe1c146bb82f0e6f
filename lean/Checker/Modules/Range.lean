import Checker.Entailment.Induction
import Checker.Modules.Scope

/-!
Range safety. The formula `model` holds only while no value leaves its type, so it takes this to show that it holds of
each run.
-/

namespace Plantproof
open Term (all any)

structure Range where
  requirements : List Nat := []
  withParts : Bool := false
  evidence : Option Nat := none

def Module.rangeGoal (M : Module Note) (others : List Instance) (met : Expr) : Expr :=
  let atFirst :=
    all [all (M.lenientStart ++ M.inits), any (M.firsts.map fun (x, first) => (first.within x.ty).neg), met]
  let overflow := any <| M.rules.flatMap fun rule => rule.assignments.map fun a =>
    all [rule.guard, a.selected,
      match a.value with | some value => (value.within a.target.ty).neg | none => .truth false]
  let later := if overflow.isTruth false then overflow else
    all [M.start, .makeBinary .until (all [all (M.step :: others.map fun I => I.lift I.module.step), met])
      (all [overflow, met])]
  (all [all (others.map fun I => I.lift I.module.start), any [atFirst, later]]).neg

/-- At the first overflow the goal would be false. -/
theorem Module.inRange_of_goal {M : Module Note} {others : List Instance} {met : Expr} {σ : Sequence}
    (formed : M.Formed)
    (typed : σ.Typed) (follows : M.Follows σ) (isMet : met.Always σ)
      (parts : ∀ I ∈ others, I.module.model.Holds (I.view σ) 0)
    (goal : (M.rangeGoal others met).Holds σ 0) : M.InRange σ := by
  replace parts I h := Module.holds_model.1 (parts I h)
  unfold rangeGoal at goal
  extract_lets atFirst overflow later at goal
  have started : (all (others.map fun I => I.lift I.module.start)).Holds σ 0 := by simpa using fun I h => (parts I h).1
  obtain ⟨notFirst, notLater⟩ : ¬atFirst.Holds σ 0 ∧ ¬later.Holds σ 0 := by
    rw [Term.holds_neg, Term.holds_all] at goal
    simpa only [List.forall_mem_cons, started, true_and, List.not_mem_nil, false_imp_iff, implies_true, and_true,
        Term.holds_any,
      not_exists, not_and] using goal
  have first : ∀ s ∈ M.signals, ∀ value ∈ s.first, s.var.ty.Has (value.eval σ 0) := fun s hs value hv =>
    Classical.byContradiction fun outside => notFirst <| Term.holds_all.2 <| by
      simp only [List.forall_mem_cons, Term.holds_all, List.forall_mem_append]
      refine ⟨⟨follows.rules.lenientStart formed typed, follows.inits⟩, ?_, isMet 0, nofun⟩
      refine Term.holds_any.2 ⟨_, List.mem_map_of_mem (Module.forall_firsts.1 (fun _ h => h) s hs value hv), ?_⟩
      simpa [(formed.first s hs value hv).suits.holds_within typed]
  refine ⟨first, fun t => ?_⟩
  induction t using Nat.strongRecOn with | _ t earlier =>
  intro rule member guard a ha selected value hv
  refine Classical.byContradiction fun outside => notLater ?_
  have overflows : overflow.Holds σ t :=
      Term.holds_any.2 ⟨_, List.mem_flatMap.2 ⟨rule, member, List.mem_map_of_mem ha⟩, by
    simp [guard, selected, show a.value = _ from hv,
      ((formed.assignments rule member a ha).2 value hv).suits.holds_within typed, outside]⟩
  simp only [later]
  rw [if_neg fun h => by simp [Term.holds_of_isTruth h] at overflows]
  simp only [Term.holds_all, List.forall_mem_cons, Term.holds_makeBinary, Term.holds_until]
  refine ⟨follows.start first, ⟨t, by simp, by simp [overflows, isMet t], fun u _ hu => ?_⟩, nofun⟩
  simpa [follows.step (earlier u hu), isMet u] using fun I h => (parts I h).2 u

variable (modules : Array (Module Note))

def Module.MeetsListed (M : Module Note) (requirements : List Nat) (σ : Sequence) : Prop :=
  ∀ i ∈ requirements, ∀ r ∈ M.requirements[i]?, r.formula.Always σ

abbrev PartsAreServed (M : Module Note) (σ : Sequence) : Prop :=
  Everywhere modules M σ fun path N τ => path ≠ [] → N.MeetsRequirements τ

structure IsPath (M : Module Note) (σ : Sequence) : Prop where
  typed : σ.Typed
  follows : Everywhere modules M σ fun _ N τ => N.FollowsRules τ

/-- A module that is range-safe, with all its parts. -/
structure Safe extends Scope modules where
  /-- Those that its range safety needs. -/
  requirements : List Nat
  /-- It is total; and so is each instance. -/
  (isTotal isWhollyTotal : Bool)
  inRange : ∀ σ, IsRun modules module σ → module.MeetsListed requirements σ → PartsAreServed modules module σ →
    Everywhere modules module σ fun _ N τ => N.InRange τ
  total : isTotal → ∀ σ, IsPath modules module σ → module.model.Holds σ 0
  whollyTotal : isWhollyTotal → ∀ σ, IsPath modules module σ → Everywhere modules module σ fun _ N τ =>
    N.model.Holds τ 0

variable {modules}

def entail (facts : List Expr) (goal : Expr) (evidence : Array Evidence) (i : Nat) :
    Checked (PLift (Entails facts goal)) := do
  entailByEvidence facts goal (← found evidence[i]? "there is no such evidence")

/-- `safeOf` gives the range safety of each part's module. -/
def Safe.check (index : Nat) (range : Range) (evidence : Array Evidence) (safeOf : Nat → Option (Safe modules)) :
    Checked (Safe modules) := do
  let scope ← Scope.check index (safeOf · |>.map (·.toScope))
  let M := scope.module
  let ⟨parts⟩ ← need (∀ part ∈ M.parts, ∃ safe ∈ safeOf part.module, safe.index = part.module)
    "the range safety of a part is not proved"
  _ ← need (∀ i ∈ range.requirements, i < M.requirements.length) "there is no such requirement"
  let met := all (range.requirements.filterMap (M.requirements[·]?.map (·.formula)))
  let goal := M.rangeGoal (if range.withParts then scope.others else []) met
  let ⟨entailed⟩ ← match range.evidence with
    | some i => entail [] goal evidence i
    | none => do
      let ⟨h⟩ ← need (goal.isTruth true) "the range safety of the module is not proved"
      pure ⟨fun _ _ _ => (Term.holds_of_isTruth h).2 rfl⟩
  let partsAreTotal := M.parts.all fun part => (safeOf part.module).all (·.isWhollyTotal)
  let isTotal : Bool := M.inits = [] ∧ M.transitions = [] ∧ range.requirements = [] ∧
      (range.withParts → partsAreTotal) ∧
    ∀ pair ∈ M.firsts, pair.1.role ≠ .input ∧ pair.1.role ≠ .param
  have byParts {σ : Sequence} {p : Module Note → Sequence → Prop} (h : ∀ (i : Nat) part, M.parts[i]? = some part →
      ∀ safe ∈ safeOf part.module, modules[part.module]? = some safe.module →
        Everywhere modules safe.module (part.view σ) fun _ => p) :
      Everywhere modules M σ fun path N τ => path ≠ [] → p N τ := everywhere_iff.2 ⟨by simp, fun i part P hp hP => by
    obtain ⟨safe, known, same⟩ := parts part (List.mem_of_getElem? hp)
    cases hP.symm.trans (same ▸ safe.stored)
    exact fun _ _ _ inside _ => h i part hp safe known hP _ _ _ inside⟩
  have withOwn {σ : Sequence} {p : Module Note → Sequence → Prop} (own : p M σ)
      (h : Everywhere modules M σ fun path N τ => path ≠ [] → p N τ) : Everywhere modules M σ fun _ => p :=
    everywhere_iff.2 ⟨own, fun i part P hp hP _ _ _ inside => h.part hp hP _ _ _ inside nofun⟩
  have own {σ : Sequence} (typed : σ.Typed) (follows : M.Follows σ) (listed : M.MeetsListed range.requirements σ)
      (others : range.withParts → Everywhere modules M σ fun path N τ => path ≠ [] → N.model.Holds τ 0) :
        M.InRange σ := by
    refine Module.inRange_of_goal scope.ownFormed typed follows (fun t => ?_) (fun I member => ?_)
      (entailed σ typed nofun)
    · simp only [met, Term.holds_all, List.forall_mem_filterMap, Option.map_eq_some_iff]
      rintro i hi _ ⟨r, hr, rfl⟩
      exact listed i hi r hr t
    · split at member
      · exact (scope.everywhere _ _).1 (others ‹_›) I (by simp [member]) (scope.below I member)
      · contradiction
  have ofTotalParts (h : partsAreTotal) {σ : Sequence} (path : IsPath modules M σ) :=
    byParts (σ := σ) (p := fun N τ => N.model.Holds τ 0) fun i part hp safe known hP =>
      have member := List.mem_of_getElem? hp
      safe.whollyTotal (by simpa [show safeOf _ = _ from known] using List.all_eq_true.1 h part member) _
        ⟨(scope.fits part member).typed path.typed, path.follows.part hp hP⟩
  have total (h : isTotal) (σ : Sequence) (path : IsPath modules M σ) : M.model.Holds σ 0 := by
    obtain ⟨inits, transitions, none, parts, _⟩ := of_decide_eq_true h
    have follows : M.Follows σ := ⟨path.follows _ _ _ .itself, by simp [inits], by simp [transitions]⟩
    exact follows.model (own path.typed follows (by simp [Module.MeetsListed, none]) fun h =>
      ofTotalParts (parts h) path)
  return { scope with
    requirements := range.requirements, isTotal, total, isWhollyTotal := isTotal && partsAreTotal
    whollyTotal := fun h σ path =>
      have h := Bool.and_eq_true_iff.1 h
      withOwn (total h.1 σ path) (ofTotalParts h.2 path)
    inRange := fun σ run listed served => by
      have below := byParts (σ := σ) (p := Module.InRange) fun i part hp safe _ hP =>
        safe.inRange _ ⟨(scope.fits part (List.mem_of_getElem? hp)).typed run.typed,
            Everywhere.part (p := fun _ => Module.Follows) run.follows hp hP⟩
          (fun _ _ r hr => served.part hp hP _ _ _ .itself nofun r (List.mem_of_getElem? hr))
          fun _ _ _ inside _ => served.part hp hP _ _ _ inside nofun
      exact withOwn (own run.typed (run.follows _ _ _ .itself) listed fun _ _ _ _ inside deep =>
        (run.follows _ _ _ inside).model (below _ _ _ inside deep)) below }

end Plantproof
