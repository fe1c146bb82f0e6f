import Checker.Runs.Timeline
import Checker.Terms.Making

/-!
Truth in three values, at each position of a timeline. The temporal operators are first worked out and then checked
position by position, so nothing rests on how many laps have been written out.
-/

namespace Plantproof

/-- `none` is unknown. -/
abbrev Truth := Option Bool

namespace Truth

@[inline] def not : Truth → Truth
  | some true => some false
  | some false => some true
  | none => none

@[inline] def or : Truth → Truth → Truth
  | some true, _ | _, some true => some true
  | some false, some false => some false
  | _, _ => none

@[inline] def and (a b : Truth) : Truth := (a.not.or b.not).not

/-- One step of `p until q`, and of `p since q`. -/
def unfold (p q beyond : Truth) : Truth := q.or (p.and beyond)

/-- If it is known, it is right. -/
def Tells (truth : Truth) (p : Prop) : Prop := ∀ b, truth = some b → (p ↔ b)

variable {a b c : Truth} {p q r : Prop}

theorem Tells.not (h : a.Tells p) : a.not.Tells ¬p := by
  rcases a with _ | _ | _ <;> simp_all [Tells, Truth.not]

theorem Tells.or (ha : a.Tells p) (hb : b.Tells q) : (a.or b).Tells (p ∨ q) := by
  rcases a with _ | _ | _ <;> rcases b with _ | _ | _ <;> simp_all [Tells, Truth.or]

theorem Tells.and (ha : a.Tells p) (hb : b.Tells q) : (a.and b).Tells (p ∧ q) := by
  simpa [Truth.and] using (ha.not.or hb.not).not

theorem tells_some {b : Bool} : Tells (some b) p ↔ (p ↔ b) := by simp [Tells]

@[simp] theorem tells_none : Tells none p := nofun

end Truth

abbrev Truths := Array Truth

def Truths.at (truths : Truths) (p : Nat) : Truth := truths.getD p none

namespace Timeline
variable (L : Timeline)

def Tells (truth : Nat → Truth) (p : Nat → Prop) : Prop := ∀ t, (truth (L.position t)).Tells (p t)

variable {L} {a b : Nat → Truth} {p q : Nat → Prop}

private theorem tells_unknown : L.Tells (Truths.at #[]) p := fun _ => by simp [Truths.at]

/-- Keeps a column if each known value is what `step` makes of the column before it, and the first is `first`. -/
@[inline] private def forwards (L : Timeline) (column : Truths) (first : Truth) (step : Nat → Nat → Truth) : Truths :=
  if (column.at 0 = none ∨ column.at 0 = first) ∧
    L.everywhere fun i => (L.successors i).all fun j => column.at j = none ∨ column.at j = step i j then column else #[]

private theorem tells_forwards {column : Truths} {first : Truth} {step : Nat → Nat → Truth} (base : first.Tells (p 0))
    (next : ∀ t, (column.at (L.position t)).Tells (p t) → (step (L.position t) (L.position (t + 1))).Tells
    (p (t + 1))) :
    L.Tells (L.forwards column first step).at p := by
  unfold forwards
  split
  case isFalse => exact tells_unknown
  rename_i h
  intro t
  induction t with
  | zero => rcases h.1 with h | h <;> simp [h, base]
  | succ t ih =>
    rcases of_decide_eq_true (List.all_eq_true.1 (at_position h.2 t) _ (L.position_succ t)) with h | h <;>
      simp [h, next t ih]

def prev (L : Timeline) (a : Nat → Truth) : Truths :=
  let column := Array.ofFn (n := L.size) fun i =>
    let before := if i.1 = 0 then some false else a (i - 1)
    if L.stay i = some 0 ∨ before = a i then before else none
  L.forwards column (some false) fun i _ => a i

theorem tells_prev (ha : L.Tells a p) : L.Tells (L.prev a).at fun t => 0 < t ∧ p (t - 1) :=
  tells_forwards (by simp [Truth.tells_some]) fun t _ => by simpa using ha t

def since (L : Timeline) (a b : Nat → Truth) : Truths :=
  let column : Truths := L.size.fold (init := #[]) fun i _ column =>
    column.push (.unfold (a i) (b i) (column.back?.getD (some false)))
  L.forwards column (.unfold (a 0) (b 0) (some false)) fun i j => .unfold (a j) (b j) (column.at i)

theorem tells_since (ha : L.Tells a p) (hb : L.Tells b q) : L.Tells (L.since a b).at (Since p q) := by
  refine tells_forwards ?_ fun t before => ?_ <;> rw [since_unfold]
  · exact (hb 0).or ((ha 0).and (by simp [Truth.tells_some]))
  · exact (hb _).or ((ha _).and (by simpa using before))

def until_ (L : Timeline) (a b : Nat → Truth) : Truths :=
  -- The first pass over the loop settles its first position, and the second the rest.
  let pass (first : Nat) (state : Truths × Array Nat) := (L.size - first).foldRev (init := state)
      fun k _ (column, distances) =>
    let i := first + k
    let distance := if b i = some true then 0 else distances.getD (L.after i) 0 + 1
    (column.setIfInBounds i (.unfold (a i) (b i) (column.at (L.after i))), distances.setIfInBounds i distance)
  let (column, distances) := pass 0 (pass L.loop (.replicate L.size (some false), .replicate L.size 0))
  let isRight (i : Nat) : Bool := match column.at i with
    | some true => b i = some true ∨ a i = some true ∧ column.at (L.after i) = some true ∧ L.stay i ≠ none ∧
      distances.getD (L.after i) 0 < distances.getD i 0
    | some false => b i = some false ∧ (a i = some false ∨ column.at (L.after i) = some false)
    | none => true
  if L.everywhere isRight then column else #[]

theorem tells_until (ha : L.Tells a p) (hb : L.Tells b q) : L.Tells (L.until_ a b).at (Until p q) := by
  unfold until_
  extract_lets pass
  generalize pass 0 _ = state
  obtain ⟨column, distances⟩ := state
  dsimp only
  split
  case isFalse => exact tells_unknown
  have right := at_position ‹_›
  rintro t (_ | _) known
  · suffices ∀ n t, column.at (L.position t) = some false → q (t + n) → ∃ w, t ≤ w ∧ w < t + n ∧ ¬p w by
      simp only [Bool.false_eq_true, iff_false]
      rintro ⟨u, le, reached, between⟩
      obtain ⟨w, _⟩ := this (u - t) t known (by rwa [Nat.add_sub_cancel' le])
      grind
    intro n
    induction n <;> intro t known reached <;> have right := right t <;> simp only [known, decide_eq_true_eq] at right
    · simpa using (hb t _ right.1).1 reached
    rename_i n ih
    obtain stops | goesOn := right.2
    · exact ⟨t, by omega, by omega, by simpa using ha t _ stops⟩
    · obtain ⟨w, _⟩ := ih (t + 1) (by have := L.moves_or_stays t; grind) (by rwa [Nat.add_right_comm])
      exact ⟨w, by grind⟩
  simp only [iff_true]
  induction h : distances.getD (L.position t) 0 using Nat.strongRecOn generalizing t with | _ d ih =>
  have right := right t
  simp only [known, decide_eq_true_eq] at right
  obtain reached | ⟨holds, next, finite, nearer⟩ := right
  · exact until_unfold.2 (.inl ((hb t _ reached).2 rfl))
  obtain ⟨n, stay⟩ := Option.ne_none_iff_exists'.1 finite
  obtain ⟨u, later, moved, between⟩ := L.leaves stay
  obtain ⟨v, _, reached, rest⟩ := ih _ (h ▸ nearer) u (moved ▸ next) (by rw [moved])
  refine ⟨v, by omega, reached, fun w first last => ?_⟩
  by_cases early : w < u
  · exact (ha w true (between w first early ▸ holds)).2 rfl
  · exact rest w (by omega) last

end Timeline
end Plantproof
