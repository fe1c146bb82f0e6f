import Checker.Rules.Theorem

/-! What may be supposed of a sequence that follows a run up to some step, and from there on the rules alone. -/

namespace Plantproof
open Term (all any)

variable {modules : Array (Module Note)} (home : Safe modules)

/-- `τ` is a run up to time `t` and in that step, and follows the rules for ever. -/
structure Continues (basis : Basis) (t : Nat) (τ : Sequence) : Prop where
  path : IsPath modules home.module τ
  run : ∃ σ, IsServedUpTo modules home.module basis t σ ∧ AgreeUpTo (t + 1) σ τ

theorem Continues.mono {home : Safe modules} {part whole : Basis} {t : Nat} {τ : Sequence}
    (h : Continues home whole t τ)
    (within : part.Within whole) : Continues home part t τ :=
  ⟨h.path, h.run.imp fun _ h => ⟨h.1.mono within, h.2⟩⟩

/-- A first condition; or a step condition, if it `lasts`. -/
structure Grant where
  formula : Expr
  lasts : Bool
  basis : Basis := {}
  holds : ∀ t τ, Continues home basis t τ → ∀ u, u ≤ t → lasts ∨ u = 0 → formula.Holds τ u

/-- Conditions of one origin, which are true of each run that meets the basis. -/
private def conditions (I : Instance) (member : I ∈ home.instances) (basis : Basis) (firsts steps : List Expr)
    (hold : ∀ σ, IsRun modules home.module σ → MeetsAxioms modules home.module basis σ →
      (∀ q ∈ firsts, q.Holds (I.view σ) 0) ∧ ∀ q ∈ steps, q.Always (I.view σ)) : Checked (List (Grant home)) := do
  let ⟨valid⟩ ← inspect (firsts ++ steps)
  let ⟨near⟩ ← need (∀ q ∈ firsts ++ steps, q.note.hasFuture = false ∧ q.note.lookahead ≤ 1)
    "a condition looks beyond its step"
  let required := I.module.requirements.map (·.formula)
  let isOpen := !firsts.isEmpty && (variablesOf (I.module.start :: firsts)).any fun x =>
    x.role = .input ∨ x.role = .param
  let grant (lasts : Bool) (met q : Expr) (inside : q ∈ if lasts then steps else firsts) : Grant home := {
    formula := I.lift (any [met.neg, q]), lasts, basis
    holds := fun t τ ⟨_, σ, served, agree⟩ u le now => by
      have among : q ∈ firsts ++ steps := by grind
      have sees : q.Sees 1 := ⟨(valid q among).1, (near q among).1, (near q among).2⟩
      have := hold σ served.run served.axioms
      refine Instance.holds_lift.2 (Term.holds_any.2 ⟨q, by simp, ?_⟩)
      rw [← sees.holds_iff ((home.formed I member).agree (agree.mono (Nat.succ_le_succ le)))]
      unfold Term.Always at this
      grind }
  let atFirst := all (required.filter fun e => isOpen && e.note.lookahead = 0)
  return firsts.attach.map (fun q => grant false atFirst q.1 q.2) ++ steps.attach.map fun q =>
    grant true (all required) q.1 q.2

/-- The body of a conjunct, and whether it stands under `always`. -/
private def body : Expr → Expr × Bool
  | .unary .always p _ => (p, true)
  | p => (p, false)

private def ofAxiom (I : Instance) (member : I ∈ home.instances) (i : Nat) : Checked (List (Grant home)) := do
  let ⟨own, known⟩ ← found I.module.axioms[i]? "there is no such axiom"
  let bodies := ((conjuncts [own.formula]).map body).filter (!·.1.note.hasFuture)
  let firsts := (bodies.filter (·.1.note.lookahead = 0)).map (·.1)
  let steps := (bodies.filter fun (p, lasts) => lasts && p.note.lookahead ≤ 1).map fun (p, _) =>
    if p.note.lookahead = 0 then p.next else p
  conditions home I member { axioms := [(I.path, i)] } firsts steps fun σ _ axioms => by
    have holds := (home.everywhere _ _).1 axioms I member i (by simp) own known
    have each : ∀ pair ∈ bodies, ∀ t, pair.2 ∨ t = 0 → pair.1.Holds (I.view σ) t := by
      simp only [bodies, List.forall_mem_filter, List.forall_mem_map]
      intro c hc _ t
      have := (holds_conjuncts (formulas := [own.formula])).2 (by simpa) c hc
      unfold body
      split <;> simp_all
    simp only [firsts, steps, List.forall_mem_map, List.forall_mem_filter]
    refine ⟨fun pair h _ => each pair h 0 (.inr rfl), fun pair h lasts t => ?_⟩
    have := fun t => each pair h t (.inl (Bool.and_eq_true_iff.1 lasts).1)
    split <;> simp [this]

/-- All that may be supposed, but for the requirements of parts. Where a formula has several origins, the first
counts. -/
def grants : Checked (List (Grant home)) := do
  let lenient := home.instances.attach.map fun ⟨I, member⟩ => {
    formula := I.lift I.module.lenient, lasts := false
    holds := fun _ τ continues u _ first => by
      obtain rfl : u = 0 := by simpa using first
      have formed := home.formed I member
      exact Instance.holds_lift.2 <|
        ((home.everywhere _ _).1 continues.path.follows I member).lenient formed.module
          (formed.typed continues.path.typed) }
  let ofInstances ← home.instances.attach.flatMapM fun ⟨I, member⟩ => do
    let ofModel ← conditions home I member {} I.module.inits I.module.transitions fun σ run _ =>
      have follows := (home.everywhere σ fun _ => Module.Follows).1 run.follows I member
      ⟨follows.inits, follows.transitions⟩
    return ofModel ++ (← (List.range I.module.axioms.length).flatMapM (ofAxiom home I member))
  let required := home.module.requirements.zipIdx.attach.map fun ⟨(r, i), member⟩ => {
    formula := r.formula, lasts := true, basis := { requirements := [i] }
    holds := fun t τ ⟨_, σ, served, agree⟩ u le _ =>
      have known := List.mem_zipIdx_iff_getElem?.1 member
      ((home.ownFormed.requirements r (List.mem_of_getElem? known)).holds_iff (agree.mono (Nat.succ_le_succ le))).1
        (served.requirements i (by simp) r known u le) }
  return lenient ++ ofInstances ++ required

end Plantproof
