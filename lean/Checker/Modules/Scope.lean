import Checker.Modules.Order

/-! A module that is well formed with all its parts, and what is then known of it. -/

namespace Plantproof
open Std (HashSet)

structure Scope (modules : Array (Module Note)) where
  index : Nat
  module : Module Note
  stored : modules[index]? = some module
  /-- Its instances other than itself. -/
  others : List Instance
  /-- Its variables, each with the path to the instance whose signal it is. -/
  variables : List (List Nat × Variable)
  known : HashSet Variable
  /-- How many signals and parts it has at all depths, and how deeply its parts nest. -/
  (size nesting : Nat)
  everywhere : ∀ σ p, Everywhere modules module σ p ↔ ∀ I ∈ Instance.own module :: others, p I.path I.module (I.view σ)
  declares : ∀ path x, Declares modules module path x ↔ (path, x) ∈ variables
  named : ∀ I ∈ Instance.own module :: others, IsWellNamed modules I.module
  below : ∀ I ∈ others, I.path ≠ []
  formed : ∀ I ∈ Instance.own module :: others, I.Formed
  fits : ∀ part ∈ module.parts, part.Fits
  separate : Separate (Instance.own module :: others) (·.module.driven)
  startOrder : ∃ level, ∀ I ∈ Instance.own module :: others, I.StartsInOrder level
  stepOrder : ∃ level, ∀ I ∈ Instance.own module :: others, ∃ ready, I.StepsInOrder level ready

namespace Scope
variable {modules : Array (Module Note)}

abbrev instances (scope : Scope modules) : List Instance := .own scope.module :: scope.others

theorem ownFormed (scope : Scope modules) : scope.module.Formed := (scope.formed (.own _) (by simp)).module

/-- A formula of linear time about the module's variables. -/
def checkFormula (scope : Scope modules) (formula : Expr) : Checked Unit := do
  _ ← need formula.isFormula "a term is ill-typed, or is no formula"
  _ ← inspect [formula] (scope.known.contains ·)

private def variablesWith (M : Module Note) (scopeOf : Nat → Option (Scope modules)) : List (List Nat × Variable) :=
  M.signals.map ([], ·.var) ++ M.parts.zipIdx.flatMap fun (part, i) => (scopeOf part.module).toList.flatMap fun scope =>
    (scope.variables.filter (part.wires.lookup ·.2 = none)).map fun (path, x) => (i :: path, part.rename x)

private theorem declares_iff {M : Module Note} {scopeOf : Nat → Option (Scope modules)}
    (parts : ∀ part ∈ M.parts, ∃ scope ∈ scopeOf part.module, scope.index = part.module) (path : List Nat)
    (x : Variable) :
    Declares modules M path x ↔ (path, x) ∈ variablesWith M scopeOf := by
  simp only [variablesWith, List.mem_append, List.mem_map, List.mem_flatMap, List.mem_filter,
      List.mem_zipIdx_iff_getElem?,
    Option.mem_toList, decide_eq_true_eq]
  constructor
  · rintro (⟨member⟩ | ⟨hp, hP, inner, unwired⟩)
    · exact .inl ⟨_, member, rfl⟩
    obtain ⟨scope, known, same⟩ := parts _ (List.mem_of_getElem? hp)
    cases hP.symm.trans (same ▸ scope.stored)
    exact .inr ⟨(_, _), hp, scope, known, _, ⟨(scope.declares _ _).1 inner, unwired⟩, rfl⟩
  · rintro (⟨s, member, ⟨⟩⟩ | ⟨⟨part, i⟩, hp, scope, known, pair, ⟨inner, unwired⟩, ⟨⟩⟩)
    · exact .itself member
    obtain ⟨_, other, same⟩ := parts _ (List.mem_of_getElem? hp)
    cases known.symm.trans other
    exact .part hp (same ▸ scope.stored) ((scope.declares _ _).2 inner) unwired

/-- `scopeOf` gives the scope of each part's module. -/
def check (index : Nat) (scopeOf : Nat → Option (Scope modules)) : Checked (Scope modules) := do
  let ⟨M, stored⟩ ← found modules[index]? "there is no such module"
  let ⟨parts⟩ ← needAll (p := fun part => part.Fits ∧ ∃ scope ∈ scopeOf part.module, scope.index = part.module) M.parts
      fun part => do
    let ⟨scope, known⟩ ← found (scopeOf part.module) "the range safety of a part is not proved"
    let ⟨same⟩ ← need (scope.index = part.module) "the range safety of a part is not proved"
    let ⟨fits⟩ ← part.checkWires scope.module
    return ⟨fits, scope, known, same⟩
  let scopes := M.parts.filterMap (scopeOf ·.module)
  let size := M.signals.length + (scopes.map (·.size + 1)).sum
  let nesting := scopes.foldl (max · <| ·.nesting + 1) 0
  _ ← need (size ≤ 4000000 ∧ nesting ≤ 200) "the module is too large"
  let variables := variablesWith M scopeOf
  have declares := declares_iff fun part member => (parts part member).2
  let ⟨distinct⟩ ← need (allDistinct (variables.map (·.2.name))) "two signals have one name"
  _ ← need (allDistinct (M.parts.map (·.name))) "two parts have one name"
  let known := HashSet.ofList (variables.map (·.2))
  let ⟨own, declared, driven⟩ ← M.checkFormed known
  let others := M.parts.zipIdx.flatMap fun (part, i) =>
    (scopeOf part.module).toList.flatMap (·.instances.map (·.under i part))
  have forall_others {p : Instance → Prop} : (∀ I ∈ others, p I) ↔ ∀ i part, M.parts[i]? = some part →
      ∀ scope ∈ scopeOf part.module, ∀ I ∈ scope.instances, p (I.under i part) := by
    simp only [others, List.forall_mem_flatMap, List.forall_mem_map, Option.mem_toList, Option.mem_def, Prod.forall,
      List.mem_zipIdx_iff_getElem?]
    exact forall_comm
  have formed : ∀ I ∈ Instance.own M :: others, I.Formed :=
    List.forall_mem_cons.2 ⟨⟨own, nofun⟩, forall_others.2 fun i part hp scope _ I member =>
      ⟨(scope.formed I member).module,
        List.forall_mem_cons.2 ⟨(parts part (List.mem_of_getElem? hp)).1, (scope.formed I member).wires⟩⟩⟩
  let ⟨separate⟩ ← checkSeparate (Instance.own M :: others) (·.module.driven)
  let ⟨startOrder⟩ ← checkStartOrder _ formed
  let ⟨stepOrder⟩ ← checkStepOrder _ formed
  return {
    index, module := M, stored, others, variables, known, size, nesting, formed, separate, startOrder, stepOrder
    declares
    named := List.forall_mem_cons.2 ⟨{
      distinct := fun p q x y hx hy same =>
        Prod.mk.inj ((eq_of_allDistinct distinct _ ((declares p x).1 hx)).2 _ ((declares q y).1 hy) same)
      declared := fun e member x h => by simpa [known, declares, Instance.own] using declared e member x h
      own := fun x h => let ⟨_, member, same⟩ := driven x h; same ▸ .itself member },
      forall_others.2 fun _ _ _ scope _ => scope.named⟩
    below := forall_others.2 (by simp [Instance.under])
    fits := fun part member => (parts part member).1
    everywhere := fun σ p => by
      rw [everywhere_iff, List.forall_mem_cons, forall_others]
      refine and_congr_right fun _ => forall₂_congr fun i part => ?_
      by_cases hp : M.parts[i]? = some part
      case neg => simp [hp]
      obtain ⟨_, scope, known, same⟩ := parts part (List.mem_of_getElem? hp)
      simp only [hp, show scopeOf part.module = some scope from known,
          show modules[part.module]? = _ from same ▸ scope.stored,
        Option.some.injEq, Option.mem_def, forall_const, forall_eq']
      exact scope.everywhere _ _ }

end Scope
end Plantproof
