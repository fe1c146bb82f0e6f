import Checker.Modules.Continuation
import Checker.Runs.Evaluation

/-! A run of a certificate, written out: what is known of each variable at each position. -/

namespace Plantproof
open Std (HashMap HashSet)

structure Run where
  /-- Rows of the table of terms. -/
  columns : List Nat
  states : Array (Array Value)
  loopTo : Option Nat
  drifting : List Nat
  /-- Each by its first state and its number of steps. -/
  waits : List (Nat × Nat)
  endless : Bool

structure Track where
  pieces : Array Piece
  repeats : Bool

def Track.piece (track : Track) (p : Nat) : Piece := track.pieces.getD p { value := .bool false }

def Track.value (track : Track) (L : Timeline) (t : Nat) : Value := (track.piece (L.position t)).at (L.offset t)

structure Sheet where
  line : Timeline
  /-- The number of given states. -/
  given : Nat
  tracks : HashMap Variable Track
  /-- These are known in the first state alone. -/
  removed : HashSet Variable := {}
  typed : ∀ (x : Variable) track, tracks[x]? = some track →
    ∀ t, x.ty.Has (track.value line t) ∧ (x.role = .param → track.value line t = track.value line 0)
  early : ∀ t, line.position (t + 1) < given → line.position t + 1 < given

/-- The piece has values of the type all through its wait. -/
private def Piece.staysIn (piece : Piece) (T : Ty) (stay : Option Nat) : Bool :=
  T.contains piece.value && (piece.slope = 0 || match T with
    | .real => true
    | .int => piece.slope.isInt
    | .range .. => piece.slope.isInt && stay.any fun n => T.contains (piece.at (n + 1))
    | _ => false)

private theorem Piece.has_of_staysIn {piece : Piece} {T : Ty} {stay : Option Nat} {k : Nat} (h : piece.staysIn T stay)
    (during : Piece.During stay k) : T.Has (piece.at k) := by
  obtain ⟨first, moving⟩ := Bool.and_eq_true_iff.1 h
  replace first := Ty.has_of_contains first
  by_cases flat : piece.slope = 0
  · simpa [Piece.at, flat]
  simp only [flat, decide_false, Bool.false_or, Piece.at, if_false] at moving ⊢
  split at moving
  · exact ⟨_, rfl⟩
  · obtain ⟨n, hn⟩ := first
    obtain ⟨s, hs⟩ := isWhole_of_isInt moving
    exact ⟨n + s * k, by simp [hn, hs, Rat.intCast_natCast]⟩
  · obtain ⟨n, hn, _⟩ := first
    obtain ⟨whole, ends⟩ := Bool.and_eq_true_iff.1 moving
    obtain ⟨s, hs⟩ := isWhole_of_isInt whole
    obtain ⟨m, rfl, last⟩ := (Option.any_eq_true _ _).1 ends
    obtain ⟨z, hz, _⟩ := Ty.has_of_contains last
    have between := Piece.between n s (Nat.le_succ_of_le (during m rfl))
    simp only [hn, hs, Value.toRat_number, Value.number.injEq] at hz
    rw [hz, ← Rat.intCast_natCast k, ← Rat.intCast_mul, ← Rat.intCast_add] at between
    simp only [Rat.intCast_le_intCast] at between
    exact ⟨n + s * k, by simp [hn, hs, Rat.intCast_natCast], by omega⟩
  · contradiction

namespace Run

/-- The first state of each wait, and its number of steps if it has an end. -/
private def allWaits (run : Run) : List (Nat × Option Nat) :=
  run.waits.map (fun (s, steps) => (s, some steps)) ++ if run.endless then [(run.states.size - 2, none)] else []

private def checkShape (run : Run) (columns : Array Variable) : Checked Unit := do
  let given := run.states.size
  let starts := run.allWaits.map (·.1)
  _ ← need (run.loopTo.getD 0 < given) "the run is empty, or loops to no state"
  _ ← need (∀ i ∈ run.drifting, i < columns.size) "there is no such column"
  _ ← need (∀ state ∈ run.states, state.size = columns.size) "a state lacks a signal"
  _ ← need (run.states.all fun state => (columns.zip state).all fun (x, v) => x.ty.contains v)
    "a value is outside its type"
  _ ← need ((∀ wait ∈ run.waits, wait.1 + 1 < given ∧ 1 < wait.2) ∧ (run.endless → 1 < given ∧ run.loopTo = none) ∧
    ∀ pair ∈ starts.zip starts.tail, pair.1 + 1 < pair.2) "a wait does not lie between two states of its own"
  _ ← need (starts.all fun s => (run.states[s]!.zip run.states[s + 1]!).all fun (u, v) => u matches .number _ || u = v)
    "a signal does not change evenly during a wait"

/-- Writes the run out, with so many laps after its given states. -/
def toSheet (run : Run) (columns : Array Variable) (laps : Nat) : Checked Sheet := do
  run.checkShape columns
  let given := run.states.size
  let period := given - run.loopTo.getD (given - 1)
  let size := if run.endless then given - 1 else given + period * laps
  let stateAt : Array Nat := .ofFn (n := size) fun p => if p < given then p else given - period + (p - given) % period
  let waits := HashMap.ofList run.allWaits
  let stays := stateAt.map fun s => (waits.getD s (some 1)).map (· - 1)
  let ⟨loops⟩ ← need (size - period < size) "the run is empty"
  let line : Timeline :=
    { size, loop := size - period, stays, loops, waits := (List.range size).filter (stays[·]!.any (0 < ·)) }
  let drifting := HashSet.ofList run.drifting
  let tracks := HashMap.ofList <| columns.toList.zipIdx.map fun (x, i) =>
    let value (s : Nat) := run.states[s]!.getD i (.bool false)
    let pieces := stateAt.zipWith (bs := stays) fun s stay =>
      { value := value s, slope := if stay = some 0 then 0 else ((value (s + 1)).toRat - (value s).toRat) /
        (stay.getD 0 + 1 : Nat) }
    (x, Track.mk pieces (x.role = .param || run.endless || (run.loopTo.isSome && i ∉ drifting)))
  let ⟨typed⟩ ← need (tracks.toList.all fun (x, track) => line.everywhere fun p =>
      (track.piece p).staysIn x.ty (line.stay p) &&
        (x.role = .param → track.piece p = { value := (track.piece 0).value }))
    "a signal does not change evenly during a wait, or a `param` changes"
  let ⟨early⟩ ← need (line.everywhere fun p => (line.successors p).all (· < given → p + 1 < given))
    "the run goes back into its given states"
  return {
    line, given, tracks
    typed := fun x track known t => by
      have at_ t := Timeline.at_position
        (List.all_eq_true.1 typed (x, track) (HashMap.mem_toList_iff_getElem?_eq_some.2 known)) t
      simp only [Bool.and_eq_true, decide_eq_true_eq] at at_
      refine ⟨Piece.has_of_staysIn (at_ t).1 fun _ => line.offset_le, fun param => ?_⟩
      rw [Track.value, Track.value, (at_ t).2 param, (at_ 0).2 param]
      simp
    early := fun t => of_decide_eq_true (List.all_eq_true.1 (Timeline.at_position early t) _ (line.position_succ t)) }

end Run

namespace Sheet
variable (sheet : Sheet)

def track (x : Variable) : Option Track := if x ∈ sheet.removed then none else sheet.tracks[x]?

def has (x : Variable) : Bool := (sheet.track x).isSome

/-- Its values are known for ever. -/
def repeats (x : Variable) : Bool := (sheet.track x).any (·.repeats)

def column (x : Variable) : Column :=
  match sheet.track x with
  | some track => sheet.line.column fun p => if p < sheet.given ∨ track.repeats then some (track.piece p) else none
  | none => #[]

def known (x : Variable) (t : Nat) : Option Value :=
  sheet.tracks[x]?.bind fun track =>
    if t = 0 ∨ x ∉ sheet.removed ∧ (sheet.line.position t < sheet.given ∨ track.repeats) then
      some (track.value sheet.line t) else none

/-- The sequence has all the values that are known. -/
def Shows (σ : Sequence) : Prop := ∀ x t v, sheet.known x t = some v → σ x t = v

def evaluation : Folder Column := sheet.line.evaluation sheet.column

variable {sheet} {σ : Sequence} {x : Variable} {t : Nat}

theorem known_succ : sheet.known x (t + 1) ≠ none ↔ sheet.repeats x ∨ sheet.has x ∧
    sheet.line.position (t + 1) < sheet.given := by
  unfold known repeats has track
  cases sheet.tracks[x]? <;> by_cases x ∈ sheet.removed <;> simp [*] <;> grind

theorem Shows.holds (shows : sheet.Shows σ) {e : Expr}
    (h : (sheet.evaluation.fold e).truth (sheet.line.position t) = some true) :
    e.Holds σ t := by
  refine Timeline.holds_of_evaluation (fun x => ?_) h
  unfold column
  split
  · refine Timeline.describes_column fun t piece h => shows x t _ ?_
    unfold track at *
    grind [known, Track.value]
  · simp [Timeline.Describes, Column.at]

private def firstLine : Timeline := { size := 2, loop := 1, loops := by decide }

/-- Whether a formula is true of the first state, with all its columns. -/
def startsWith (sheet : Sheet) (e : Expr) : Bool :=
  ((firstLine.evaluation fun x => #[(sheet.known x 0).map ({ value := · })]).run e).truth 0 = some true

theorem Shows.starts (shows : sheet.Shows σ) {e : Expr} (h : sheet.startsWith e) : e.Holds σ 0 := by
  have later (t : Nat) : firstLine.position (t + 1) = 1 := by
    have := firstLine.position_succ t
    simp [Timeline.successors, Timeline.stay, Timeline.after, firstLine] at this ⊢
    grind
  refine Timeline.holds_of_evaluation (L := firstLine) (fun x t piece known => ?_) (by simpa [startsWith] using h)
  cases t
  · obtain ⟨v, hv, rfl⟩ := by simpa [Column.at] using known
    simpa using shows x 0 v hv
  · simp [later, Column.at] at known

end Sheet
end Plantproof
