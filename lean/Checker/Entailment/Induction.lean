import Checker.Circuit.Copy
import Checker.Circuit.Running
import Checker.Entailment.Refutation
import Checker.Entailment.Rounds
import Checker.Terms.Conjuncts

/-!
Proves an entailment from evidence. A counterexample would be a path with a round too many, and k-induction shows that
each step of each path is good: the invariant holds in it, and it completes no such round.
-/

namespace Plantproof
open Std (HashSet)

structure Invariant where
  numeric : List Nat
  rounds : Nat
  ordered : Bool
  (depth ahead : Nat)
  nodes : List Node
  roots : List Lit

structure Evidence where
  invariant : Invariant
  (base step : List Inference)

namespace Build
variable {W : World}

private structure Step where
  (trans good : Lit)

/-- The step, so many steps later. `nodes` are all that it depends on. -/
private def Step.at (first : Step) (nodes : List (Node × Nat)) (later : Nat) : Build Step := do
  if later = 0 then return first else
  let made ← copy later {} nodes
  return ⟨← made.formula first.trans, ← made.formula first.good⟩

private structure Queries where
  (base step : Lit)

private def unroll (init : Lit) (first : Step) (depth ahead : Nat) : Build Queries := do
  let nodes ← read fun s => (s.cone [first.trans, first.good] false).filterMap fun i => s.nodes[i]?.map (·, i)
  let before ← each (first.at nodes) (.range depth)
  let last ← first.at nodes depth
  let after ← each (first.at nodes) (.range' (depth + 1) ahead)
  let trans := (before ++ last :: after).map (·.trans)
  let soFar ← and (before.map (·.good))
  return ⟨← and (init :: negate soFar :: trans.dropLast), ← and (soFar :: negate last.good :: trans)⟩

private def Queries.AreRefuted (queries : Queries) (W : World) : Prop :=
  ¬W.holds 0 queries.base ∧ ∀ t, ¬W.holds t queries.step

private theorem unroll_yields {init : Lit} {first : Step} {depth ahead : Nat}
    (allows : System.Allows ⟨init, first.trans⟩ W) :
    W.Yields (unroll init first depth ahead) fun queries => queries.AreRefuted W → ∀ t, W.holds t first.good := by
  step .read (P := fun nodes : List (Node × Nat) => ∀ entry ∈ nodes, W.IsNode entry.2 entry.1)
    (fun s right => by have := right.fits.nodes; simp only [List.mem_filterMap, Option.map_eq_some_iff]; grind) =>
      nodes known
  have copied (later : Nat) : W.Yields (first.at nodes later) fun own =>
      ∀ t, W.holds t own.trans ∧ W.holds t own.good = W.holds (t + later) first.good := by
    unfold Step.at
    split
    · exact .pure fun t => ⟨allows.trans t, by simp [*]⟩
    step copy_yields => made right
    replace right := right (by simp [Made.Right]) known
    step Made.formula_yields (later := later) => _ trans
    step Made.formula_yields (later := later) => _ good
    exact .pure fun t => ⟨(trans right t).trans (allows.trans _), good right t⟩
  step .each fun later _ => copied later => before early
  step copied depth => last hlast
  step .each fun later _ => copied later => after late
  have trans (t : Nat) : ∀ l ∈ (before ++ last :: after).map (·.trans), W.holds t l := by
    simp only [List.forall_mem_map, List.forall_mem_append, List.forall_mem_cons]
    exact ⟨fun own h => let ⟨_, _, h⟩ := early.right own h; (h t).1, (hlast t).1,
      fun own h => let ⟨_, _, h⟩ := late.right own h; (h t).1⟩
  generalize (before ++ last :: after).map (·.trans) = steps at trans
  step and_yields => soFar hsoFar
  replace hsoFar (t : Nat) : W.holds t soFar ↔ ∀ i, i < depth → W.holds (t + i) first.good := by
    have := congrArg (·.all id) (early.map_eq (f := fun i => W.holds (t + i) first.good) (g := (W.holds t ·.good))
      fun _ _ h => (h t).2)
    simp only [List.all_map, Function.comp_def, id] at this
    simp [hsoFar, Function.comp_def, this, -List.all_eq_true]
    simp
  step and_yields => base hbase
  step and_yields => step hstep
  refine .pure fun ⟨noBase, noStep⟩ t => ?_
  induction t using Nat.strongRecOn with | _ t ih =>
  by_cases h : t < depth
  · have : steps.dropLast.all (W.holds 0) := List.all_eq_true.2 fun l h => trans 0 l (List.dropLast_subset _ h)
    simpa using (hsoFar 0).1 (by simpa [hbase, this, allows.init] using noBase) t h
  · obtain ⟨u, rfl⟩ : ∃ u, t = u + depth := ⟨t - depth, by omega⟩
    have soFar := (hsoFar u).2 fun i hi => ih _ (by omega)
    simpa [hstep, soFar, List.all_eq_true.2 (trans u), (hlast u).2] using noStep u

private def queries (layout : Layout) (conjuncts : List Expr) (invariant : Invariant) : Build Queries := do
  let system ← systemOf layout conjuncts
  let size := (← read (·.nodes.size)) + invariant.nodes.length + 20 * invariant.rounds + 20
  insist (size * (invariant.depth + invariant.ahead + 1) ≤ maxNodes) "the invariant is too large to check"
  let ⟨system, bad⟩ ← countRounds system invariant.ordered invariant.rounds
  let made ← copy 0 {} invariant.nodes.zipIdx
  let good ← and (negate bad.lit :: (← each made.formula invariant.roots))
  unroll system.init ⟨system.trans, good⟩ invariant.depth invariant.ahead

private theorem queries_yields {layout : Layout} {conjuncts : List Expr} {invariant : Invariant}
    (h : ∀ p ∈ conjuncts, p.Valid ∧ p.Holds W.σ 0) :
    W.Yields (queries layout conjuncts invariant) (¬·.AreRefuted W) := by
  step systemOf_yields h => _ allows
  step .look
  step .insist
  step countRounds_yields allows => ⟨system, bad⟩ ⟨allows, t, isBad⟩
  step copy_yields
  step .each fun _ _ => Made.formula_yields (later := 0)
  step and_yields => good hgood
  exact (unroll_yields (first := ⟨system.trans, good⟩) allows).weaken fun _ h refuted => by
    simpa [hgood, isBad] using h refuted t

end Build

def entailByEvidence (facts : List Expr) (goal : Expr) (evidence : Evidence) :
    Checked (PLift (Entails facts goal)) := do
  _ ← need ((goal :: facts).all (·.isFormula)) "an obligation is made of formulas"
  let parts := conjuncts (ShareCommon.shareCommon' (facts ++ [goal.neg]))
  let ⟨valid⟩ ← inspect parts
  let signals := if evidence.invariant.numeric = [] then #[] else variablesOf (facts ++ [goal])
  let ⟨numeric, _⟩ ← found (evidence.invariant.numeric.mapM (signals[·]?)) "there is no such signal"
  let finished ← (Build.queries ⟨.ofList numeric, Build.sharedIn parts⟩ parts evidence.invariant).run
  let ⟨base⟩ ← refute finished.state finished.result.base evidence.base
  let ⟨step⟩ ← refute finished.state finished.result.step evidence.step
  return ⟨fun σ typed hold => Classical.byContradiction fun fails => by
    have all : ∀ p ∈ parts, p.Holds σ 0 :=
      (holds_conjuncts (formulas := facts ++ [goal.neg])).2 (List.forall_mem_append.2 ⟨hold, by simpa⟩)
    obtain ⟨W, right, open_⟩ := finished.world σ typed (fun W queries => ¬queries.AreRefuted W)
      fun W same => Build.queries_yields fun p hp => ⟨(valid p hp).1, same ▸ all p hp⟩
    exact open_ ⟨base W right 0, step W right⟩⟩

end Plantproof
