/-! The positions of a run that is written out, and which of them stands for each time. -/

namespace Plantproof

structure Timeline where
  size : Nat
  /-- The position after the last. -/
  loop : Nat
  /-- For each position, how many further states it stands for: more than 0 if a wait starts there, and `none` if that
  is endless. -/
  stays : Array (Option Nat) := #[]
  /-- The positions at which a wait with an end starts. Nothing rests on this. -/
  waits : List Nat := []
  loops : loop < size

namespace Timeline
variable (L : Timeline)

def stay (p : Nat) : Option Nat := L.stays.getD p (some 0)

def after (p : Nat) : Nat := if p + 1 < L.size then p + 1 else L.loop

/-- The position of a time, and how many steps have passed there. -/
def place : Nat → Nat × Nat
  | 0 => (0, 0)
  | t + 1 => if L.stay (place t).1 = some (place t).2 then (L.after (place t).1, 0) else ((place t).1, (place t).2 + 1)

def position (t : Nat) : Nat := (L.place t).1
def offset (t : Nat) : Nat := (L.place t).2

@[simp] theorem position_zero : L.position 0 = 0 := rfl
@[simp] theorem offset_zero : L.offset 0 = 0 := rfl

theorem moves_or_stays (t : Nat) :
    L.stay (L.position t) = some (L.offset t) ∧ L.position (t + 1) = L.after (L.position t) ∧ L.offset (t + 1) = 0 ∨
    L.stay (L.position t) ≠ some (L.offset t) ∧ L.position (t + 1) = L.position t ∧
      L.offset (t + 1) = L.offset t + 1 := by
  simp only [position, offset, place]
  grind

theorem position_lt (t : Nat) : L.position t < L.size := by
  have := L.loops
  induction t with
  | zero => simp; omega
  | succ t ih => have := L.moves_or_stays t; grind [after]

theorem offset_le {t n : Nat} (h : L.stay (L.position t) = some n) : L.offset t ≤ n := by
  induction t with
  | zero => simp
  | succ t ih => have := L.moves_or_stays t; grind

/-- The positions that can come one step later. -/
def successors (p : Nat) : List Nat := if L.stay p = some 0 then [L.after p] else [L.after p, p]

theorem position_succ (t : Nat) : L.position (t + 1) ∈ L.successors (L.position t) := by
  have := L.moves_or_stays t
  have := @L.offset_le t 0
  grind [successors]

/-- A wait with an end is left. -/
theorem leaves {t n : Nat} (h : L.stay (L.position t) = some n) :
    ∃ u, t < u ∧ L.position u = L.after (L.position t) ∧ ∀ w, t ≤ w → w < u → L.position w = L.position t := by
  have := L.offset_le h
  obtain ⟨_, moved, _⟩ | ⟨_, same, _⟩ := L.moves_or_stays t
  · exact ⟨t + 1, by omega, moved, by grind⟩
  · have : n - L.offset (t + 1) < n - L.offset t := by grind
    obtain ⟨u, _, _, _⟩ := leaves (t := t + 1) (same ▸ h)
    exact ⟨u, by grind⟩
termination_by n - L.offset t

/-- The test holds at each position. -/
@[inline] def everywhere (test : Nat → Bool) : Bool := L.size.all fun p _ => test p

theorem at_position {L : Timeline} {test : Nat → Bool} (h : L.everywhere test) (t : Nat) : test (L.position t) := by
  simp only [everywhere, Nat.all_eq_finRange_all, List.all_eq_true] at h
  exact h ⟨_, L.position_lt t⟩ (List.mem_finRange _)

end Timeline
end Plantproof
