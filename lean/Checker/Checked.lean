/-! Checks that can fail. One that passes hands over a proof of what it checked. -/

namespace Plantproof

abbrev Checked := Except String

@[inline] def need (p : Prop) [Decidable p] (otherwise : String) : Checked (PLift p) :=
  if h : p then .ok ⟨h⟩ else .error otherwise

@[inline] def found {α : Type} (option : Option α) (otherwise : String) : Checked { a // option = some a } :=
  match option with
  | some a => .ok ⟨a, rfl⟩
  | none => .error otherwise

/-- Checks each entry of a list. -/
def needAll {α : Type} {p : α → Prop} (entries : List α) (check : (a : α) → Checked (PLift (p a))) :
    Checked (PLift (∀ a ∈ entries, p a)) :=
  match entries with
  | [] => .ok ⟨by simp⟩
  | a :: rest => do
    let ⟨first⟩ ← check a
    let ⟨others⟩ ← needAll rest check
    return ⟨by simpa using ⟨first, others⟩⟩

theorem mem_of_lookup {α β : Type} [DecidableEq α] {pairs : List (α × β)} {a : α} {b : β}
    (h : pairs.lookup a = some b) :
    (a, b) ∈ pairs := by
  obtain ⟨_, _, rfl, _⟩ := List.lookup_eq_some_iff.1 h
  simp

end Plantproof
