import Checker.Modules.Range
import Checker.Runs.Divergence
import Checker.Runs.Steps

/-! Shows that a run exists: from a run in the certificate, or because the module is made of rules. -/

namespace Plantproof
open Std (HashMap HashSet)
open Term (all any)

variable {modules : Array (Module Note)} (home : Safe modules)

private theorem isWitness {σ : Sequence} (typed : σ.Typed) (meets : ∀ I ∈ home.instances, I.module.Follows (I.view σ) ∧
    (∀ a ∈ I.module.axioms, a.formula.Holds (I.view σ) 0) ∧ I.module.MeetsRequirements (I.view σ)) :
    IsWitness modules home.module σ := by
  have everywhere := (home.everywhere σ fun _ N τ => N.Follows τ ∧ (∀ a ∈ N.axioms, a.formula.Holds τ 0) ∧
    N.MeetsRequirements τ).2 meets
  have run : IsRun modules home.module σ := ⟨typed, fun _ _ _ inside => (everywhere _ _ _ inside).1⟩
  have required := (everywhere _ _ _ .itself).2.2
  have served : PartsAreServed modules home.module σ := fun _ _ _ inside _ => (everywhere _ _ _ inside).2.2
  exact ⟨run, ⟨home.inRange σ run (fun _ _ r hr => required r (List.mem_of_getElem? hr)) served, served⟩, required,
    fun _ _ _ inside => (everywhere _ _ _ inside).2.1⟩

private def guessesOf (instances : List Instance) : List Expr := instances.flatMap fun I =>
    I.liftAll (I.module.guesses.map .var)

/-- Takes out the guesses, and each signal that a rule works out from one in the given states. -/
private def Sheet.withoutGuesses (sheet : Sheet) (instances : List Instance) : Sheet := Id.run do
  let guesses := guessesOf instances
  if guesses = [] then return sheet
  let mut sheet := { sheet with removed := .ofList (guesses.filterMap (·.asVariable)) }
  let mut steps := instances.flatMap fun I =>
    let grouped := (firings I.module.rules).map fun firing => (firing.enabled, ByTarget.of firing.assignments)
    let driven := I.module.driven
    (driven.map I.rename).zip <| I.liftAll <| driven.map fun x =>
      any (grouped.map fun (enabled, own) => all (enabled ++ [own.effect x]))
  repeat
    steps := steps.filter (sheet.has ·.1)
    let unknown := (steps.zip (sheet.evaluation.runAll (steps.map (·.2)))).filterMap fun ((x, _), column) =>
      if (sheet.given - 1).all fun p _ => (column.at p).isSome then none else some x
    if unknown = [] then break
    sheet := { sheet with removed := sheet.removed.insertMany unknown }
  return sheet

private def replayAll (sheet : Sheet) : (instances : List Instance) →
    Checked { all : List (Σ I, Replayed sheet I) // ∀ I ∈ instances, ∃ replayed, ⟨I, replayed⟩ ∈ all }
  | [] => pure ⟨[], by simp⟩
  | I :: rest => do
    let own ← replayInstance sheet I
    let ⟨others, h⟩ ← replayAll sheet rest
    return ⟨⟨I, own⟩ :: others, List.forall_mem_cons.2 ⟨⟨own, .head _⟩, fun J member => (h J member).imp fun _ =>
      .tail _⟩⟩

/-- A run that replays with the formula. -/
private structure Witness (formula : Expr) where
  sheet : Sheet
  isReal : Bool
  exists_ : ∃ σ, sheet.Shows σ ∧ IsWitness modules home.module σ ∧ formula.Holds σ 0 ∧
    (isReal → IsReal modules home.module σ)

private def sheetOf (terms : Array Expr) (run : Run) (formula : Expr) : Checked Sheet := do
  let columns := run.columns.filterMap (terms[·]?.bind (·.asVariable))
  _ ← need (columns.length = run.columns.length ∧ columns.length = home.variables.length ∧ allDistinct columns ∧
    ∀ x ∈ columns, x ∈ home.known) "the run is about other signals"
  let assumed := home.instances.flatMap fun I => I.module.axioms ++ I.module.requirements
  let pastDepth := assumed.foldl (max · ·.formula.note.pastDepth) formula.note.pastDepth
  return (← run.toSheet columns.toArray (pastDepth + 1)).withoutGuesses home.instances

private def replay (terms : Array Expr) (run : Run) (formula : Expr) : Checked (Witness home formula) := do
  home.checkFormula formula
  let sheet ← sheetOf home terms run formula
  let ⟨replayed, each⟩ ← replayAll sheet home.instances
  let equations := replayed.flatMap (·.2.equations)
  let set := HashSet.ofList (home.instances.flatMap (fun I => I.module.driven.map I.rename) ++
    (guessesOf home.instances).filterMap (·.asVariable))
  let ⟨distinct, free⟩ ← need (allDistinct (equations.map (·.target)) ∧ ∀ e ∈ equations, e.target ∉ set ∧
      e.target.role ≠ .param)
    "an equation gives a value to a signal that something else sets"
  let ⟨holds⟩ ← need ((sheet.evaluation.run formula).truth 0 = some true) "the run does not satisfy the formula"
  return ⟨sheet, replayed.all (·.2.isReal), by
    let sketch : Sketch := ⟨sheet.known, fun x => (equations.find? (·.target = x)).map (·.value)⟩
    obtain ⟨σ, typed, shows, rules, given⟩ := home.fillIn (sketch := sketch) {
      typed := fun x t v known => by
        obtain ⟨track, tracked, known⟩ := Option.bind_eq_some_iff.1 known
        obtain ⟨_, ⟨⟩⟩ := Option.ite_none_right_eq_some.1 known
        have typed := sheet.typed x track tracked t
        exact ⟨fun _ => typed.1, fun param => by simp [sketch, Sheet.known, tracked, typed.2 param]⟩
      rules := fun I member => (each I member).elim fun own _ => own.rules _
      equations := fun x _ known => by
        obtain ⟨e, found, rfl⟩ := Option.map_eq_some_iff.1 known
        obtain rfl : e.target = x := by simpa using List.find?_some found
        have free := free e (List.mem_of_find?_eq_some found)
        refine ⟨free.2, fun I member y drives same => free.1 ?_, e.fits, fun σ τ t agree same => ?_⟩
        · simp only [set, HashSet.mem_ofList, List.contains_iff_mem, List.mem_append, List.mem_flatMap, List.mem_map]
          exact .inl ⟨I, member, y, by simpa, same⟩
        · exact e.causal σ τ t agree fun y repeats => same y (Sheet.known_succ.2 (.inl repeats)) }
    have solved e (member : e ∈ equations) : e.Holds σ := fun t => by
      by_cases unknown : sheet.known e.target (t + 1) = none
      case neg => exact e.given σ shows t (sheet.early t ((Sheet.known_succ.1 unknown).resolve_left e.drifts).2)
      refine given _ _ t ?_ unknown
      obtain ⟨other, found⟩ :=
        Option.isSome_iff_exists.1 (List.find?_isSome (p := (·.target = e.target)) |>.2 ⟨e, member, by simp⟩)
      obtain rfl := (eq_of_allDistinct distinct other (List.mem_of_find?_eq_some found)).2 e member
        (by simpa using List.find?_some found)
      simp [sketch, found]
    refine ⟨σ, shows, isWitness home typed fun I member => ?_, Sheet.Shows.holds shows (by simpa using holds),
      fun real => ?_⟩
    · obtain ⟨own, among⟩ := each I member
      obtain ⟨transitions, assumed⟩ := own.meets σ shows fun e he => solved e (List.mem_flatMap.2 ⟨_, among, he⟩)
      obtain ⟨first, inits⟩ := Module.holds_start.1 (own.start σ shows)
      exact ⟨⟨⟨fun s hs value hv _ => first s hs value hv, rules I member⟩, inits, transitions⟩, assumed⟩
    · exact (home.everywhere σ fun _ N τ => ∀ mark ∈ N.enclosed, ∀ t, ¬mark.Holds τ t).2 fun I member =>
        (each I member).elim fun own among => own.real (List.all_eq_true.1 real _ among) σ shows⟩

/-- A run for each formula, in order. -/
def replayEach (terms : Array Expr) : List Run → (formulas : List Expr) →
    Checked (PLift (∀ formula ∈ formulas, ∃ σ, IsWitness modules home.module σ ∧ formula.Holds σ 0 ∧
    IsReal modules home.module σ))
  | [], [] => pure ⟨by simp⟩
  | run :: runs, formula :: formulas => do
    let witness ← replay home terms run formula
    let ⟨real⟩ ← need witness.isReal "the run is one of an enclosure only"
    let ⟨others⟩ ← replayEach terms runs formulas
    return ⟨List.forall_mem_cons.2 ⟨witness.exists_.imp fun _ h => ⟨h.2.1, h.2.2.1, h.2.2.2 real⟩, others⟩⟩
  | _, _ => .error "these are not the runs that the claim asks for"

private def byRules : Checked (PLift (HasRun modules home.module)) := do
  let ⟨bare, untimed⟩ ← need ((∀ I ∈ home.instances, I.module.inits = [] ∧ I.module.transitions = [] ∧
      I.module.axioms = [] ∧
    I.module.requirements = [] ∧ allDistinct (I.module.firsts.map (·.1))) ∧ ∀ clock ∈ home.module.clock, ¬clock.dense)
    "the module is not made of rules"
  let ⟨separate⟩ ← checkSeparate home.instances (·.module.firsts.map (·.1))
  return ⟨by
    obtain ⟨level, order⟩ := home.startOrder
    obtain ⟨σ, typed, granted⟩ := exists_sequence (fun _ => level)
      (fun σ x t v => t = 0 → ∀ I ∈ home.instances, ∀ pair ∈ I.module.firsts, I.rename pair.1 = x →
        x.ty.Has (pair.2.eval (I.view σ) 0) → v = pair.2.eval (I.view σ) 0)
      fun x t σ τ v agree =>
          forall_congr' fun first => forall₂_congr fun I member => forall₃_congr fun pair among same => by
        subst first
        rw [order I member pair among x (same ▸ separate.unwired I member _ (List.mem_map_of_mem among)) σ τ 0 agree]
    obtain ⟨τ, typed, _, follows⟩ := home.goOn typed 0 (steps := by simp) fun I member =>
      Module.forall_firsts (p := fun pair => Takes (I.view σ) pair.1 0 (pair.2.eval (I.view σ) 0)) |>.1
          fun pair among has => by
        rw [separate.view_eq member (List.mem_map_of_mem among)]
        refine granted _ 0 (.inl rfl) ⟨pair.2.eval (I.view σ) 0, fun _ => by simpa, ?_⟩ rfl I member pair among rfl
          (by simpa)
        intro _ J hJ other hOther same _
        obtain ⟨rfl, own⟩ :=
          separate.distinct J hJ I member _ (List.mem_map_of_mem hOther) _ (List.mem_map_of_mem among) same
        rw [(eq_of_allDistinct (bare J hJ).2.2.2.2 other hOther).2 pair among own]
    refine ⟨τ, isWitness home typed fun I member => ?_, fun clock h dense => absurd dense (untimed clock h)⟩
    obtain ⟨inits, transitions, axioms, requirements, _⟩ := bare I member
    exact ⟨⟨follows I member, by simp [inits], by simp [transitions]⟩, by
      simp [axioms], by simp [Module.MeetsRequirements, requirements]⟩⟩

/-- Whether the module is shown to have a run. A run that does not replay is an error. -/
def findRun (terms : Array Expr) : Option Run → Checked (Option (PLift (HasRun modules home.module)))
  | none => pure (byRules home).toOption
  | some run => do
    let witness ← replay home terms run (.truth true)
    let lasts := needAll (p := fun clock : Clock => clock.dense → ∀ σ, witness.sheet.Shows σ →
        Diverges σ clock.delay) home.module.clock.toList
      fun clock => if h : clock.dense then (witness.sheet.checkDiverges clock.delay).map (⟨fun _ => ·.down⟩)
        else pure ⟨(absurd · h)⟩
    return lasts.toOption.map fun ⟨lasts⟩ =>
      ⟨witness.exists_.imp fun σ h =>
        ⟨h.2.1, fun clock member dense => lasts clock (by simpa using member) dense σ h.1⟩⟩

end Plantproof
