import Checker.Modules.Continuation
import Checker.Rules.Grants

/-!
The parts get what they require. Take a run on which they have got it before time `t`, and go on after that step by the
rules alone. On that sequence the premise for each requirement in turn shows that it holds at `t` too.
-/

namespace Plantproof
open Std (HashMap HashSet)

variable {modules : Array (Module Note)} (home : Safe modules)

private structure Granted where
  table : HashMap (Expr × Bool) (Grant home)
  /-- The requirements of the other instances, lifted. -/
  required : HashSet Expr
  areRequired : ∀ q ∈ required, ∃ I ∈ home.others, ∃ r ∈ I.module.requirements, q = I.lift r.formula

/-- The sequence on which the premises are used. `earlier` are the requirements that are shown up to `t` already. -/
private structure Situation (basis : Basis) (earlier : List Expr) (t : Nat) (τ : Sequence) : Prop where
  continues : Continues home basis t τ
  before : ∀ u, u < t → ∀ I ∈ home.others, ∀ r ∈ I.module.requirements, r.formula.Holds (I.view τ) u
  earlier : ∀ c ∈ earlier, ∀ u, u ≤ t → c.Holds τ u

private theorem Situation.mono {home : Safe modules} {part whole : Basis} {earlier : List Expr} {t : Nat} {τ : Sequence}
    (h : Situation home whole earlier t τ) (within : part.Within whole) : Situation home part earlier t τ :=
  { h with continues := h.continues.mono within }

variable (granted : Granted home) (earlier : List Expr)

private def Granted.find (q : Expr) (lasts : Bool) :
    Option { basis // ∀ t τ, Situation home basis earlier t τ → ∀ u, u ≤ t → lasts ∨ u = 0 → q.Holds τ u } :=
  if h : lasts ∧ q ∈ earlier then some ⟨{}, fun _ _ situation u le _ => situation.earlier q h.2 u le⟩ else do
    let grant ← granted.table[(q, lasts)]?
    if h : grant.formula = q ∧ grant.lasts = lasts then
      some ⟨grant.basis, fun t τ situation => h.1 ▸ h.2 ▸ grant.holds t τ situation.continues⟩
    else none

/-- On what the supposition rests, where `c` fails by time `t`. -/
private def Granted.ground (c supposition : Expr) : Option { basis //
    ∀ t τ, Situation home basis earlier t τ → (∃ u, u ≤ t ∧ ¬c.Holds τ u) → supposition.Holds τ 0 } :=
  let before := Term.makeUnary .historically c
  let guards := [(Term.makeUnary .prev before.neg).neg, before, before.next]
  have early {g τ t u} (member : g ∈ guards) (fails : ∃ u, u ≤ t ∧ ¬c.Holds τ u) (holds : g.Holds τ u) : u ≤ t := by
    simp only [guards, List.mem_cons, List.not_mem_nil, or_false] at member
    obtain ⟨w, _, _⟩ := fails
    rcases member with rfl | rfl | rfl <;> simp [before] at holds <;> grind
  let guarded := match supposition with
    | .unary .always (.binary .implies g q _) _ =>
      if h : g = before ∧ q ∈ granted.required then
        some ⟨{}, fun t τ situation ⟨w, _, _⟩ => by
          obtain ⟨I, member, r, hr, rfl⟩ := granted.areRequired q h.2
          simpa [h.1, before] using fun u all => situation.before u (by grind) I member r hr⟩
      else if h : g ∈ guards then
        (granted.find home earlier q true).map fun ⟨basis, holds⟩ => ⟨basis, fun t τ situation fails => by
          simpa using fun u guard => holds t τ situation u (early h fails guard) (.inl rfl)⟩
      else none
    | .binary .implies g q _ =>
      if g ∈ guards then
        (granted.find home earlier q false).map fun ⟨basis, holds⟩ =>
          ⟨basis, fun t τ situation _ => Term.holds_implies.2 fun _ => holds t τ situation 0 (by simp) (.inr rfl)⟩
      else none
    | _ => none
  guarded <|> (granted.find home earlier supposition false).map fun ⟨basis, holds⟩ =>
    ⟨basis, fun t τ situation _ => holds t τ situation 0 (by simp) (.inr rfl)⟩

private def Granted.groundAll (c : Expr) : (suppositions : List Expr) → Checked { basis //
    ∀ t τ, Situation home basis earlier t τ → (∃ u, u ≤ t ∧ ¬c.Holds τ u) → ∀ e ∈ suppositions, e.Holds τ 0 }
  | [] => pure ⟨{}, by simp⟩
  | supposition :: rest => do
    let ⟨⟨own, first⟩, _⟩ ← found (granted.ground home earlier c supposition)
      "a supposition need not hold up to the failing step"
    let ⟨later, others⟩ ← groundAll c rest
    return ⟨.join [own, later], fun t τ situation fails => List.forall_mem_cons.2
      ⟨first t τ (situation.mono (Basis.within_join (by simp))) fails,
        others t τ (situation.mono (Basis.within_join (by simp))) fails⟩⟩

/-- Takes the requirements in their order, each with its premise. -/
private def ensureEach (earlier : List Expr) : (owed : List Expr) → List (Theorem modules home.module) →
    Checked { basis // ∀ t τ, Situation home basis earlier t τ → ∀ c ∈ owed, ∀ u, u ≤ t → c.Holds τ u }
  | [], _ => pure ⟨{}, by simp⟩
  | _, [] => .error "a requirement has no premise"
  | c :: rest, premise :: premises => do
    let ⟨same⟩ ← need (premise.formula = c.always) "a premise is not its requirement"
    let ⟨ofPaths⟩ ← need premise.ofPaths "a premise holds of endless runs alone"
    let ⟨own, supposed⟩ ← granted.groundAll home earlier c premise.suppositions
    let ⟨later, others⟩ ← ensureEach (c :: earlier) rest premises
    return ⟨.join [own, later], fun t τ situation => by
      have first (u : Nat) (le : u ≤ t) : c.Holds τ u := Classical.byContradiction fun fails => by
        have := premise.onPaths ofPaths τ situation.continues.path
          (supposed t τ (situation.mono (Basis.within_join (by simp))) ⟨u, le, fails⟩)
        exact fails (Term.holds_always.1 (same ▸ this) u (by simp))
      have situation : Situation home later earlier t τ := situation.mono (Basis.within_join (by simp))
      exact List.forall_mem_cons.2 ⟨first,
        others t τ { situation with earlier := List.forall_mem_cons.2 ⟨first, situation.earlier⟩ }⟩⟩

/-- The requirement of a part that these two numbers name, instantiated. -/
private def owedBy (M : Module Note) (entry : Nat × Nat) : Option Expr := do
  let part ← M.parts[entry.1]?
  return part.instantiate (← (← modules[part.module]?).requirements[entry.2]?).formula

/-- If the own parts get what they require whenever all parts have got it so far, and each answers for those below it,
all do. -/
private theorem served_of_own {basis : Basis} {t : Nat} {σ : Sequence}
    (own : ∀ t τ, Situation home basis [] t τ → ∀ (i : Nat) part P, home.module.parts[i]? = some part →
      modules[part.module]? = some P → ∀ r ∈ P.requirements, ∀ u, u ≤ t → r.formula.Holds (part.view τ) u)
    (below : ∀ I ∈ home.others, ∀ i j path, I.path = i :: j :: path → I.module.requirements ≠ [] →
      ∀ t σ, IsServedUpTo modules home.module basis t σ → (Ensured.part i).Holds modules home.module t σ)
    (served : IsServedUpTo modules home.module basis t σ) : PartsAreServedAt modules home.module t σ := by
  induction t using Nat.strongRecOn with | _ t ih =>
  have follows := (home.everywhere σ fun _ => Module.Follows).1 served.run.follows
  obtain ⟨τ, typed, agree, rules⟩ := home.goOn served.run.typed (t + 1) (fun I h => (follows I h).rules.first)
    fun I h u _ => (follows I h).rules.step u
  have direct := own t τ {
    continues := ⟨⟨typed, (home.everywhere _ _).2 rules⟩, σ, served, agree⟩
    earlier := nofun
    before := fun u early I member r hr => by
      have formed := home.formed I (.tail _ member)
      rw [← (formed.module.requirements r hr).holds_iff (formed.agree (agree.mono (by omega)))]
      have := ih u early { served with requirements := fun i hi r hr w _ => served.requirements i hi r hr w (by omega) }
      exact (home.everywhere _ _).1 this I (.tail _ member) (home.below I member) r hr }
  refine everywhere_iff.2 ⟨by simp, fun i part P hp hP => ?_⟩
  have formed : P.Formed :=
    ((home.everywhere σ fun _ N _ => N.Formed).2 fun I h => (home.formed I h).module).part hp hP _ _ _ .itself
  have met r (hr : r ∈ P.requirements) u (le : u ≤ t) : r.formula.Holds (part.view σ) u :=
    ((formed.requirements r hr).holds_iff
        ((home.fits part (List.mem_of_getElem? hp)).agree (agree.mono (Nat.succ_le_succ le)))).2
      (direct i part P hp hP r hr u le)
  intro path N view inside _ r hr
  match path, inside with
  | [], .itself => exact met r hr t (Nat.le_refl t)
  | j :: path, inside =>
    have asks := (home.everywhere σ fun path N _ => ∀ i j rest, path = i :: j :: rest → N.requirements ≠ [] →
      (Ensured.part i).Holds modules home.module t σ).2
      (List.forall_mem_cons.2 ⟨nofun, fun I h i j rest same some => below I h i j rest same some t σ served⟩)
    exact asks _ _ _ (.part hp hP inside) i j path rfl (List.ne_nil_of_mem hr) part P hp hP met _ _ _ inside nofun r hr

def Theorem.ensure (order : List (Nat × Nat)) (premises : List (Theorem modules home.module)) :
    Checked (Theorem modules home.module) := do
  let M := home.module
  let owed := order.filterMap (owedBy (modules := modules) M)
  let ⟨_, complete⟩ ← need (owed.length = order.length ∧ ∀ entry ∈ M.parts.zipIdx, ∀ P ∈ modules[entry.1.module]?,
    ∀ j, j < P.requirements.length → (entry.2, j) ∈ order) "these are not the requirements of the parts"
  let asking := distinct <| home.others.filterMap fun I =>
    if 1 < I.path.length ∧ I.module.requirements ≠ [] then I.path.head? else none
  let ⟨answered⟩ ← need ((premises.drop order.length).map (·.ensured) = asking.map .part)
    "a part has not ensured those of its own parts"
  let required := home.others.flatMap fun I => I.module.requirements.map (I.lift ·.formula)
  let granted : Granted home := {
    table := (← if owed = [] then pure [] else grants home).foldr (fun grant table =>
      table.insert (grant.formula, grant.lasts) grant) {}
    required := .ofList required
    areRequired := by simp [required]; grind }
  let ⟨grounds, shown⟩ ← ensureEach home granted [] owed premises
  let basis := Basis.join (grounds :: home.basis :: premises.map (·.basis))
  return {
    formula := .all (owed.map (·.always)), basis, ensured := .all
    holds := fun σ model _ => by
      simp only [Term.holds_all, List.forall_mem_map, owed, List.forall_mem_filterMap, owedBy, bind, pure,
          Option.bind_eq_some_iff,
        Option.some.injEq]
      rintro _ _ _ ⟨part, hp, P, hP, r, hr, rfl⟩
      simpa [Term.Always] using model.served.part hp hP _ _ _ .itself nofun r (List.mem_of_getElem? hr)
    ensures := fun t σ => by
      refine served_of_own home (fun t τ situation i part P hp hP r hr u le => ?_)
        fun I member i j path same some t σ served => ?_
      · obtain ⟨j, inside, rfl⟩ := List.getElem_of_mem hr
        have listed := complete (part, i) (List.mem_zipIdx_iff_getElem?.2 hp) P hP j inside
        refine (part.holds_instantiate ..).1 (shown t τ (situation.mono (Basis.within_join (by simp))) _ ?_ u le)
        exact List.mem_filterMap.2 ⟨_, listed, by simp [owedBy, show M.parts[i]? = _ from hp, hP, inside]⟩
      have asks : i ∈ asking := mem_distinct.2 (List.mem_filterMap.2 ⟨I, member, by simp [same, some]⟩)
      obtain ⟨premise, member, ensured⟩ := List.mem_map.1 (answered ▸ List.mem_map_of_mem (f := Ensured.part) asks)
      exact ensured ▸ premise.ensures t σ
        (served.mono (Basis.within_join (.tail _ (.tail _ (List.mem_map_of_mem (List.mem_of_mem_drop member)))))) }

end Plantproof
