import Checker.Modules.Scope

/-!
Rules can always be followed. Where some values of a sequence are known and others are not, the rules fill in the
others, one level after the other. That gives the run of a module that is made of rules, the endless part of a run that
is replayed, and the sequence on which `Ensure` argues.
-/

namespace Plantproof
open Classical

/-- A value of the variable's type, if that has any. -/
def Variable.Admits (x : Variable) (v : Value) : Prop := (∃ w, x.ty.Has w) → x.ty.Has v

/-- If what is wanted of each value depends only on earlier times and lower ranks, all wishes that can be met are met at
once. -/
theorem exists_sequence (rank : Nat → Variable → Nat) (Wants : Sequence → Variable → Nat → Value → Prop)
    (local_ : ∀ x t σ τ v, AgreeBelow (rank t · + 1) (rank t x) t σ τ → (Wants σ x t v ↔ Wants τ x t v)) :
    ∃ σ : Sequence, σ.Typed ∧
      ∀ x t, t = 0 ∨ x.role ≠ .param → (∃ v, x.Admits v ∧ Wants σ x t v) → Wants σ x t (σ x t) := by
  have : Nonempty Value := ⟨.bool false⟩
  let Good (σ : Sequence) (x : Variable) (t : Nat) (v : Value) :=
    x.Admits v ∧ ((∃ w, x.Admits w ∧ Wants σ x t w) → Wants σ x t v)
  have good (σ : Sequence) (x : Variable) (t : Nat) : Good σ x t (epsilon (Good σ x t)) := epsilon_spec <| by
    by_cases h : ∃ w, x.Admits w ∧ Wants σ x t w
    · exact h.imp fun w h => ⟨h.1, fun _ => h.2⟩
    by_cases inhabited : ∃ w, x.ty.Has w
    · exact inhabited.imp fun w has => ⟨fun _ => has, (absurd · h)⟩
    · exact ⟨.bool false, (absurd · inhabited), (absurd · h)⟩
  obtain ⟨f, solves⟩ := exists_solution
      (InvImage.wf (fun i : Variable × Nat => (i.2, rank i.2 i.1)) (Prod.lex Nat.lt_wfRel Nat.lt_wfRel).wf)
    (fun (f : Variable × Nat → Value) (x, t) => if t = 0 ∨ x.role ≠ .param then epsilon (Good (fun y u => f (y, u)) x t)
      else f (x, 0))
    fun (x, t) f g same => by
      have agree : AgreeBelow (rank t · + 1) (rank t x) t (fun y u => f (y, u)) fun y u => g (y, u) :=
        ⟨fun y u h => same _ (.left _ _ h), fun y h => same _ (.right _ h)⟩
      dsimp only
      split
      · simp only [Good, local_ x t _ _ _ agree]
      · exact agree.before x 0 (by omega)
  have chosen (x : Variable) (t : Nat) (h : t = 0 ∨ x.role ≠ .param) : Good (fun y u => f (y, u)) x t (f (x, t)) := by
    rw [solves (x, t)]
    simpa only [if_pos h] using good _ x t
  have param (x : Variable) (t : Nat) (h : x.role = .param) : f (x, t) = f (x, 0) := by
    cases t
    · rfl
    · simpa [h] using solves (x, _ + 1)
  refine ⟨fun y u => f (y, u), ⟨fun x t => ?_, param⟩, fun x t h => (chosen x t h).2⟩
  by_cases h : x.role = .param
  · exact param x t h ▸ (chosen x 0 (.inl rfl)).1
  · exact (chosen x t (.inr h)).1

/-- The assignments allow `v` as the next value of `x`. -/
private def Allows (assignments : List (Assignment Note)) (σ : Sequence) (t : Nat) (x : Variable) (v : Value) : Prop :=
  match lastSelected σ t x assignments with
  | some a => ∀ value ∈ a.value, x.ty.Has (value.eval σ t) → v = value.eval σ t
  | none => if x.role = .event then ¬v.IsTrue else v = σ x t

variable {assignments : List (Assignment Note)} {σ τ : Sequence} {t : Nat} {x : Variable} {v : Value}

private theorem sets_iff : Sets assignments σ t x ↔ Allows assignments σ t x (σ x (t + 1)) := by
  unfold Sets Allows
  cases lastSelected σ t x assignments <;> rfl

private theorem allows_congr (present : σ x t = τ x t)
    (same : ∀ a ∈ assignments, a.target = x → ∀ e ∈ a.selected :: a.value.toList, e.eval σ t = e.eval τ t) :
    Allows assignments σ t x v ↔ Allows assignments τ t x v := by
  have last : lastSelected σ t x assignments = lastSelected τ t x assignments := by
    replace same a (h : a ∈ assignments.reverse) (target : a.target = x) :
        a.selected.Holds σ t ↔ a.selected.Holds τ t := by
      rw [Term.Holds, same a (List.mem_reverse.1 h) target _ (by simp)]; rfl
    unfold lastSelected
    generalize assignments.reverse = reversed at same
    induction reversed <;> grind
  unfold Allows
  rw [last, present]
  split
  · obtain ⟨member, target, _⟩ := lastSelected_eq_some ‹_›
    exact forall₂_congr fun value h => by rw [same _ member target value (by simp [show _ = some value from h])]
  · rfl

private theorem allows_unassigned (none : ∀ a ∈ assignments, a.target ≠ x) : Allows assignments σ t x v ↔
    Allows [] σ t x v := by
  have : lastSelected σ t x assignments = Option.none := by simpa [lastSelected] using fun a h e => absurd e (none a h)
  simp only [Allows, this]
  rfl

private theorem exists_allowed (typed : σ.Typed) (event : x.role = .event → x.ty = .bool) :
    ∃ v, x.Admits v ∧ Allows assignments σ t x v := by
  unfold Allows
  split
  · rename_i a _
    by_cases h : ∃ value ∈ a.value, x.ty.Has (value.eval σ t)
    · obtain ⟨value, member, has⟩ := h
      exact ⟨_, fun _ => has, by simp_all⟩
    · exact ⟨σ x t, typed.has x t, fun value member has => absurd ⟨value, member, has⟩ h⟩
  split
  · exact ⟨.bool false, fun _ => event ‹_› ▸ ⟨_, rfl⟩, by simp⟩
  · exact ⟨σ x t, typed.has x t, rfl⟩

theorem Module.Formed.fires_congr {M : Module Note} (formed : M.Formed) (agree : AgreeUpTo (t + 1) σ τ)
    (fires : M.MayFire σ t assignments) : M.MayFire τ t assignments ∧ ∀ x, Sets assignments σ t x →
    Sets assignments τ t x := by
  have guards rule (h : rule ∈ M.rules) := (formed.guards rule h).holds_iff agree
  refine ⟨by unfold Module.MayFire at *; grind, fun x sets => ?_⟩
  rw [sets_iff] at sets ⊢
  rw [← agree x _ (Nat.le_refl _)]
  refine (allows_congr (agree x t (by simp)) fun a ha _ e he => ?_).1 sets
  obtain ⟨rule, member, _, rfl⟩ | ⟨_, rfl⟩ := fires
  · have ⟨selected, value⟩ := formed.assignments rule member a ha
    obtain rfl | h := List.mem_cons.1 he
    · exact selected.eval_eq agree
    · exact (value e (by simpa using h)).sees.eval_eq agree
  · contradiction

/-- The assignments of that enabled rule whose guard is known first. -/
private noncomputable def firstReady (M : Module Note) (ready : Rule Note → Nat) (σ : Sequence) (t : Nat) :
    List (Assignment Note) :=
  (((M.rules.mergeSort (ready · ≤ ready ·)).find? (·.guard.Holds σ t)).map (·.assignments)).getD []

private theorem firstReady_mayFire {M : Module Note} {ready : Rule Note → Nat} :
    M.MayFire σ t (firstReady M ready σ t) := by
  unfold firstReady
  cases h : List.find? _ _ with
  | none => exact .inr ⟨by simpa using h, rfl⟩
  | some rule => exact .inl ⟨rule, by simpa using List.mem_of_find?_eq_some h, by simpa using List.find?_some h, rfl⟩

def Module.Offers (M : Module Note) (assignments : List (Assignment Note)) : Prop :=
  assignments = [] ∨ ∃ rule ∈ M.rules, assignments = rule.assignments

theorem Module.MayFire.offers {M : Module Note} (h : M.MayFire σ t assignments) : M.Offers assignments := by
  unfold Module.MayFire Module.Offers at *
  grind

section
variable {I : Instance} {level : Variable → Nat} {ready : Rule Note → Nat}

private theorem allows_local (formed : I.Formed) (order : I.StepsInOrder level ready)
    (offers : I.module.Offers assignments)
    (agree : AgreeBelow (level · + 1) (level (I.rename x)) (t + 1) σ τ) :
    Allows assignments (I.view σ) t x v ↔ Allows assignments (I.view τ) t x v := by
  refine allows_congr (formed.agree (fun y u h => agree.before y u (Nat.lt_succ_of_le h)) x t (Nat.le_refl t))
    fun a ha target e he => ?_
  obtain rfl | ⟨rule, member, rfl⟩ := offers
  · contradiction
  · exact ((order rule member).2 a ha).2 e he σ τ t (target ▸ agree)

/-- Whether the rule that is chosen assigns `x` depends only on guards that are known before `x` is. -/
private theorem firstReady_local (formed : I.Formed) (order : I.StepsInOrder level ready)
    (agree : AgreeBelow (level · + 1) (level (I.rename x)) (t + 1) σ τ) :
    Allows (firstReady I.module ready (I.view σ) t) (I.view σ) t x v ↔ Allows (firstReady I.module ready (I.view τ) t)
      (I.view τ) t x v := by
  rw [allows_local formed order firstReady_mayFire.offers agree]
  have sorted : (I.module.rules.mergeSort (ready · ≤ ready ·)).Pairwise (decide <| ready · ≤ ready ·) :=
    List.pairwise_mergeSort (by grind) (by grind) _
  have among : ∀ rule ∈ I.module.rules.mergeSort (ready · ≤ ready ·), rule ∈ I.module.rules := by simp
  unfold firstReady
  generalize I.module.rules.mergeSort _ = rules at sorted among
  induction rules with
  | nil => rfl
  | cons first rest ih =>
    by_cases early : ready first ≤ level (I.rename x)
    · have : first.guard.Holds (I.view σ) t ↔ first.guard.Holds (I.view τ) t := by
        rw [Term.Holds, (order first (among _ (by simp))).1 σ τ t ⟨agree.before, fun y h => agree.low y (by omega)⟩];
          rfl
      by_cases holds : first.guard.Holds (I.view τ) t
      · simp [this, holds]
      · simpa [this, holds] using ih sorted.tail fun r h => among r (by simp [h])
    have late (p : Rule Note → Bool) : ∀ a ∈ (((first :: rest).find? p).map (·.assignments)).getD [], a.target ≠ x := by
      cases h : List.find? p _ with
      | none => simp
      | some rule =>
        have member := List.mem_of_find?_eq_some h
        intro a ha target
        have := target ▸ ((order rule (among _ member)).2 a ha).1
        have : ready first ≤ ready rule :=
          (List.mem_cons.1 member).elim (· ▸ Nat.le_refl _) fun h =>
            of_decide_eq_true (List.rel_of_pairwise_cons sorted h)
        omega
    rw [allows_unassigned (late _), allows_unassigned (late _)]

end

/-- Some of the values of a sequence; and for some variables, a term that gives the next value where that is not
known. -/
structure Sketch where
  known : Variable → Nat → Option Value
  equation : Variable → Option Expr := fun _ => none

def Sketch.IsOf (sketch : Sketch) (σ : Sequence) : Prop := ∀ x t v, sketch.known x t = some v → σ x t = v

/-- However the sketch is filled in, these assignments may fire, and they agree with all that is known of the next
state. -/
def Sketch.Forces (sketch : Sketch) (I : Instance) (t : Nat) (assignments : List (Assignment Note)) : Prop :=
  I.module.Offers assignments ∧ ∀ σ : Sequence, sketch.IsOf σ → I.module.MayFire (I.view σ) t assignments ∧
    ∀ x, I.module.Drives x → sketch.known (I.rename x) (t + 1) ≠ none → Sets assignments (I.view σ) t x

structure Sketch.Suits (sketch : Sketch) (instances : List Instance) : Prop where
  typed : ∀ x t v, sketch.known x t = some v → x.Admits v ∧ (x.role = .param → sketch.known x 0 = some v)
  rules : ∀ I ∈ instances, ∀ t, (∃ assignments, sketch.Forces I t assignments) ∨
    ∀ x, I.module.Drives x → sketch.known (I.rename x) (t + 1) = none
  equations : ∀ x e, sketch.equation x = some e → x.role ≠ .param ∧
    (∀ I ∈ instances, ∀ y, I.module.Drives y → I.rename y ≠ x) ∧
      (∀ σ : Sequence, σ.Typed → ∀ t, x.ty.Has (e.eval σ t)) ∧
    ∀ σ τ t, AgreeUpTo t σ τ → (∀ y, sketch.known y (t + 1) ≠ none → σ y (t + 1) = τ y (t + 1)) →
      e.eval σ t = e.eval τ t

theorem Scope.fillIn {modules : Array (Module Note)} (scope : Scope modules) {sketch : Sketch}
    (suits : sketch.Suits scope.instances) :
    ∃ σ : Sequence, σ.Typed ∧ sketch.IsOf σ ∧
      (∀ I ∈ scope.instances, ∀ t, ∃ assignments, I.module.MayFire (I.view σ) t assignments ∧
        ∀ x, I.module.Drives x → Sets assignments (I.view σ) t x) ∧
      ∀ x e t, sketch.equation x = some e → sketch.known x (t + 1) = none → σ x (t + 1) = e.eval σ t := by
  obtain ⟨level, orders⟩ := scope.stepOrder
  let ready (I : Instance) := epsilon (I.StepsInOrder level)
  have order I (h : I ∈ scope.instances) : I.StepsInOrder level (ready I) := epsilon_spec (orders I h)
  let fired (I : Instance) (σ : Sequence) (t : Nat) :=
    if h : ∃ assignments, sketch.Forces I t assignments then h.choose else firstReady I.module (ready I) (I.view σ) t
  let rank (t : Nat) (x : Variable) := if sketch.known x t ≠ none then 0 else if sketch.equation x ≠ none then 1
    else level x + 2
  let Wants (σ : Sequence) (x : Variable) (t : Nat) (v : Value) : Prop :=
    match sketch.known x t, t, sketch.equation x with
    | some known, _, _ => v = known
    | none, 0, _ => True
    | none, t + 1, some e => v = e.eval σ t
    | none, t + 1, none =>
      ∀ I ∈ scope.instances, ∀ y, I.module.Drives y → I.rename y = x → Allows (fired I σ t) (I.view σ) t y v
  obtain ⟨σ, typed, granted⟩ := exists_sequence rank Wants fun x t σ τ v agree => by
    simp only [Wants]
    split <;> try rfl
    · rename_i t e equation unknown
      rw [(suits.equations x e equation).2.2.2 σ τ t (fun y u h => agree.before y u (by omega))
        fun y known => agree.low y (by simp only [rank, if_pos known]; simp [unknown, equation])]
    rename_i t equation unknown
    refine forall₂_congr fun I member => forall₃_congr fun y _ same => ?_
    have agree : AgreeBelow (level · + 1) (level (I.rename y)) (t + 1) σ τ :=
      ⟨agree.before, fun z h => agree.low z (by simp only [rank, unknown, equation]; grind)⟩
    simp only [fired]
    split
    · exact allows_local (scope.formed I member) (order I member)
        (Exists.choose_spec (p := sketch.Forces I t) ‹_›).1 agree
    · exact firstReady_local (scope.formed I member) (order I member) agree
  have isOf : sketch.IsOf σ := fun x t v known => by
    have direct t (known : sketch.known x t = some v) (h : t = 0 ∨ x.role ≠ .param) : σ x t = v := by
      simpa [Wants, known, (suits.typed x t v known).1] using granted x t h
    by_cases h : x.role = .param
    · exact (typed.param x t h).trans (direct 0 ((suits.typed x t v known).2 h) (.inl rfl))
    · exact direct t known (.inr h)
  refine ⟨σ, typed, isOf, fun I member t => ⟨fired I σ t, ?_, fun x drives => ?_⟩, fun x e t equation unknown => ?_⟩
  · simp only [fired]
    split
    · exact ((Exists.choose_spec (p := sketch.Forces I t) ‹_›).2 σ isOf).1
    · exact firstReady_mayFire
  · by_cases unknown : sketch.known (I.rename x) (t + 1) = none
    case neg =>
      have forced := (suits.rules I member t).resolve_right fun h => unknown (h x drives)
      simpa only [fired, dif_pos forced] using (forced.choose_spec.2 σ isOf).2 x drives unknown
    have formed := scope.formed I member
    have equation : sketch.equation (I.rename x) = none :=
      Option.eq_none_iff_forall_ne_some.2 fun e h => (suits.equations _ e h).2.1 I member x drives rfl
    have := granted (I.rename x) (t + 1) (.inr (by simpa using (formed.module.driven x drives).1))
    simp only [Wants, unknown, equation] at this
    rw [sets_iff, scope.separate.view_eq member (x := x) (by simpa)]
    refine this ?_ I member x drives rfl
    obtain ⟨v, admits, allowed⟩ := exists_allowed (assignments := fired I σ t) (t := t) (formed.typed typed)
      (formed.module.driven x drives).2
    refine ⟨v, by simpa [Variable.Admits] using admits, fun J hJ y hy same => ?_⟩
    obtain ⟨rfl, rfl⟩ := scope.separate.distinct J hJ I member y (by simpa) x (by simpa) same
    exact allowed
  · obtain ⟨free, _, has, _⟩ := suits.equations x e equation
    have := granted x (t + 1) (.inr free)
    simp only [Wants, unknown, equation] at this
    exact this ⟨_, fun _ => has σ typed t, rfl⟩

/-- From any time on, a sequence can go on by the rules alone. -/
theorem Scope.goOn {modules : Array (Module Note)} (scope : Scope modules) (typed : σ.Typed) (n : Nat)
    (first : ∀ I ∈ scope.instances, ∀ s ∈ I.module.signals, ∀ value ∈ s.first,
    Takes (I.view σ) s.var 0 (value.eval (I.view σ) 0))
    (steps : ∀ I ∈ scope.instances, ∀ t, t < n → ∃ assignments, I.module.MayFire (I.view σ) t assignments ∧
      ∀ x, I.module.Drives x → Sets assignments (I.view σ) t x) :
    ∃ τ : Sequence, τ.Typed ∧ AgreeUpTo n σ τ ∧ ∀ I ∈ scope.instances, I.module.FollowsRules (I.view τ) := by
  let sketch : Sketch := { known x t := if t ≤ n then σ x t else none }
  have agrees {τ : Sequence} (h : sketch.IsOf τ) : AgreeUpTo n σ τ := fun x u le =>
    (h x u _ (by simp [sketch, le])).symm
  obtain ⟨τ, τTyped, isOf, follows, _⟩ := scope.fillIn (sketch := sketch) {
    equations := nofun
    typed := fun x t v known => by
      obtain ⟨_, rfl⟩ : t ≤ n ∧ σ x t = v := by simpa [sketch] using known
      exact ⟨typed.has x t, fun h => by simp [sketch, typed.param x t h]⟩
    rules := fun I member t => by
      by_cases early : t < n
      case neg => exact .inr (by simp [sketch]; omega)
      obtain ⟨assignments, fires, sets⟩ := steps I member t early
      refine .inl ⟨assignments, fires.offers, fun τ isOf => ?_⟩
      have formed := scope.formed I member
      have := formed.module.fires_congr (formed.agree ((agrees isOf).mono early)) fires
      exact ⟨this.1, fun x drives _ => this.2 x (sets x drives)⟩ }
  refine ⟨τ, τTyped, agrees isOf, fun I member => ⟨fun s hs value hv => ?_, follows I member⟩⟩
  have formed := scope.formed I member
  have agree := formed.agree ((agrees isOf).mono (Nat.zero_le n))
  rw [Takes, ← agree s.var 0 (by simp), ← (formed.module.first s hs value hv).sees.eval_eq (t := 0) agree]
  exact first I member s hs value hv

end Plantproof
