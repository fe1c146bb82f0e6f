import Checker.Modules.Instances
import Checker.Modules.Model

/-!
No value depends on itself within one state. A search gives each variable a level, and then it is checked that each
value needs only variables of lower levels.
-/

namespace Plantproof
open Std (HashMap)

/-- The greatest height among the variables that a term reads of this state, and of the next. -/
structure Needs where
  (now next : Nat)

private def Needs.both (a b : Needs) : Needs := ⟨max a.now b.now, max a.next b.next⟩

def Needs.at (needs : Needs) (k : Nat) : Nat := if k = 0 then needs.now else needs.next

def needs (height : Variable → Nat) : Folder Needs where
  leaf _ l := match l with | .var x => ⟨height x, 0⟩ | _ => ⟨0, 0⟩
  unary _ op a := if op = .next then ⟨0, a.now⟩ else a
  binary _ _ a b := a.both b
  ite _ c a b := c.both (a.both b)

/-- They agree before time `t`, and at `t` on the variables up to height `n`. -/
structure AgreeBelow (height : Variable → Nat) (n t : Nat) (σ τ : Sequence) : Prop where
  before : ∀ x u, u < t → σ x u = τ x u
  low : ∀ x, height x ≤ n → σ x t = τ x t

variable {height : Variable → Nat} {n t : Nat} {σ τ : Sequence}

theorem Term.Sees.eval_eq_of_needs {e : Expr} {k : Nat} (sees : e.Sees k) (near : k ≤ 1)
    (low : ((needs height).fold e).at k ≤ n) (agree : AgreeBelow height n (t + k) σ τ) : e.eval σ t = e.eval τ t := by
  have bound (x : Variable) (e : Expr) : ∀ k, k ≤ 1 → e.Reads x k → height x ≤ ((needs height).fold e).at k := by
    generalize hf : needs height = f
    induction e <;> simp only [Folder.fold, Term.Reads] <;> subst hf <;> simp only [needs] at * <;>
      grind [Needs.at, Needs.both]
  refine sees.valid.eval_congr sees.present fun x j reads u hu => ?_
  have := Nat.le_trans (sees.valid.reads_le reads) sees.near
  by_cases h : u < t + k
  · exact agree.before x u h
  · obtain ⟨rfl, rfl⟩ : j = k ∧ u = t + k := by omega
    exact agree.low x (Nat.le_trans (bound x e j near reads) low)

private def heightInside (height : Variable → Nat) (part : Part Note) (x : Variable) : Nat :=
  match part.wires.lookup x with
  | some wire => ((needs height).run wire).now
  | none => height (part.rename x)

/-- The heights of the variables of an instance, given those of the module. -/
private def heightAlong (height : Variable → Nat) : List (Part Note) → Variable → Nat
  | [] => height
  | part :: route => heightAlong (heightInside height part) route

private theorem AgreeBelow.along {route : List (Part Note)} (fit : ∀ part ∈ route, part.Fits)
    (agree : AgreeBelow height n t σ τ) :
    AgreeBelow (heightAlong height route) n t (viewAlong route σ) (viewAlong route τ) := by
  induction route generalizing height σ τ with
  | nil => exact agree
  | cons part route ih =>
    have fits := fit part (by simp)
    refine ih (fun p h => fit p (by simp [h])) ⟨fun x u hu => ?_, fun x low => ?_⟩
    · exact fits.agree (t := u) (fun y w hw => agree.before y w (by omega)) x u (Nat.le_refl u)
    unfold Part.view
    cases h : part.wires.lookup x <;> simp only [heightInside, h, Folder.run_eq] at low ⊢
    · exact agree.low _ low
    · exact ((fits x _ h).valid.sees (fits x _ h).within).eval_eq_of_needs (by simp) low agree

/-- Of the state `k` steps on, this term of the instance needs only variables below level `n`. -/
def Instance.Needs (I : Instance) (level : Variable → Nat) (e : Expr) (k n : Nat) : Prop :=
  ∀ σ τ t, AgreeBelow (level · + 1) n (t + k) σ τ → e.eval (I.view σ) t = e.eval (I.view τ) t

private theorem Instance.Formed.needs {I : Instance} {level : Variable → Nat} {e : Expr} {k : Nat} (formed : I.Formed)
    (sees : e.Sees k) (near : k ≤ 1) (low : ((needs (heightAlong (level · + 1) I.route)).fold e).at k ≤ n) :
    I.Needs level e k n :=
  fun _ _ _ agree => sees.eval_eq_of_needs near low (agree.along formed.wires)

/-- A variable of the module; or a term of an instance, and whether what it reads of its own state counts. -/
private inductive Vertex where
  | var (x : Variable)
  | term (inInstance : Nat) (e : Expr) (counts : Bool)
  deriving DecidableEq, Hashable

/-- The length of the longest way from each vertex. It is wrong if there is a cycle, and then the check fails. -/
private def longestWays (successors : Vertex → List Vertex) (roots : List Vertex) : HashMap Vertex Nat := Id.run do
  let mut lengths : HashMap Vertex Nat := {}
  let mut waiting : List (Vertex × Option (List Vertex)) := roots.map (·, none)
  repeat
    let (vertex, opened) :: rest := waiting | break
    waiting := rest
    if let some next := opened then
      lengths := lengths.insert vertex (next.foldl (fun most v => max most (lengths.getD v 0 + 1)) 0)
    else if vertex ∉ lengths then
      let next := successors vertex
      lengths := lengths.insert vertex 0
      waiting := next.map (·, none) ++ (vertex, some next) :: waiting
  return lengths

/-- `sources` gives each signal of a module with the terms that it needs, which look `k` steps ahead. -/
private def findLevels (instances : Array Instance) (k : Nat) (sources : Module Note → List (Variable × List Expr)) :
    HashMap Vertex Nat := Id.run do
  let mut edges : HashMap Variable (List Vertex) := {}
  for (I, i) in instances.zipIdx do
    for (x, terms) in sources I.module do
      if let some target := (I.lift (.var x)).asVariable then
        edges := edges.insert target (terms.map (.term i · (k = 0)) ++ edges.getD target [])
  let successors
    | .var x => edges.getD x []
    | .term i e@(.leaf (.var _) _) true => (variablesOf (instances[i]?.map (·.lift e)).toList).toList.map .var
    | .term i (.unary .next a _) _ => [.term i a true]
    | .term i e counts => if counts || 0 < e.note.lookahead then e.operands.map (.term i · counts) else []
  return longestWays successors (edges.keys.map .var)

private def loop := "a value depends on itself within one state"

/-- The first values can be worked out in the order of the levels. -/
def Instance.StartsInOrder (I : Instance) (level : Variable → Nat) : Prop :=
  ∀ pair ∈ I.module.firsts, ∀ x, (I.lift (.var pair.1)).asVariable = some x → I.Needs level pair.2 0 (level x)

def checkStartOrder (instances : List Instance) (formed : ∀ I ∈ instances, I.Formed) :
    Checked (PLift (∃ level, ∀ I ∈ instances, I.StartsInOrder level)) := do
  let levels := findLevels instances.toArray 0 (·.firsts.filterMap fun (x, first) => if first.asValue.isSome then none
    else (x, [first]))
  let level x := levels.getD (.var x) 0
  let ⟨all⟩ ← needAll (p := fun I => I.Formed → I.StartsInOrder level) instances fun I => do
    let memo := Memo.of (needs (heightAlong (level · + 1) I.route)) (I.module.firsts.map (·.2))
    let ⟨low⟩ ← need (∀ pair ∈ I.module.firsts, (memo.get pair.2).now = 0 ∨
      ∀ x ∈ (I.lift (.var pair.1)).asVariable, (memo.get pair.2).now ≤ level x) loop
    return ⟨fun formed pair member x h =>
      formed.needs (Module.forall_firsts (p := (·.2.Sees 0)) |>.2 (fun s hs e he =>
          (formed.module.first s hs e he).sees) pair member)
        (by simp) (by have := low pair member; simp [h] at this; simp [Needs.at]; omega)⟩
  return ⟨level, fun I member => all I member (formed I member)⟩

/-- The next values can be worked out in the order of the levels. A guard is known from the level `ready` on. -/
def Instance.StepsInOrder (I : Instance) (level : Variable → Nat) (ready : Rule Note → Nat) : Prop :=
  ∀ rule ∈ I.module.rules, I.Needs level rule.guard 1 (ready rule) ∧ ∀ a ∈ rule.assignments,
    ready rule ≤ level (I.rename a.target) ∧ ∀ e ∈ a.selected :: a.value.toList,
      I.Needs level e 1 (level (I.rename a.target))

def checkStepOrder (instances : List Instance) (formed : ∀ I ∈ instances, I.Formed) :
    Checked (PLift (∃ level, ∀ I ∈ instances, ∃ ready, I.StepsInOrder level ready)) := do
  let sources (M : Module Note) := M.rules.flatMap fun rule =>
    rule.assignments.map fun a => (a.target, rule.guard :: a.selected :: a.value.toList)
  let levels := findLevels instances.toArray 1 sources
  let level x := levels.getD (.var x) 0
  let ⟨all⟩ ← needAll (p := fun I => I.Formed → ∃ ready, I.StepsInOrder level ready) instances fun I => do
    let memo := Memo.of (needs (heightAlong (level · + 1) I.route)) ((sources I.module).flatMap (·.2))
    let ⟨low⟩ ← need (∀ source ∈ sources I.module, ∀ e ∈ source.2, (memo.get e).next ≤ level (I.rename source.1)) loop
    return ⟨fun formed => ⟨fun rule => (memo.get rule.guard).next, fun rule member => by
      refine ⟨formed.needs (formed.module.guards rule member) (by simp) (by simp [Needs.at]), fun a ha => ?_⟩
      have low := List.forall_mem_cons.1 (low _ (List.mem_flatMap.2 ⟨rule, member, List.mem_map_of_mem ha⟩))
      have ⟨selected, value⟩ := formed.module.assignments rule member a ha
      refine ⟨low.1, fun e he => formed.needs ?_ (by simp) (by simpa [Needs.at] using low.2 e he)⟩
      obtain rfl | h := List.mem_cons.1 he
      · exact selected
      · exact (value e (by simpa using h)).sees⟩⟩
  return ⟨level, fun I member => all I member (formed I member)⟩

end Plantproof
