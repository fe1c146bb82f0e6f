import Checker.Circuit.State

/-! Programs that add to a circuit, and the rules for reasoning about them. -/

namespace Plantproof

/-- A circuit only grows, so a world of the later one is a world of the earlier one. -/
inductive Built (α : Type) (s : State) where
  | ok (a : α) (later : State) (grown : ∀ W, later.Fits W → s.Fits W)
  | error (reason : String)

def Build (α : Type) := (s : State) → Built α s

variable {α β : Type}

@[always_inline] instance : Monad Build where
  pure a := fun s => .ok a s fun _ h => h
  bind m f := fun s =>
    match m s with
    | .error reason => .error reason
    | .ok a middle first =>
      match f a middle with
      | .error reason => .error reason
      | .ok b later second => .ok b later fun W h => first W (second W h)

/-- If the program succeeds, and `W` is a world of what it leaves, then the tables stay sound and the result has
`post`. -/
def World.Yields (W : World) (m : Build α) (post : α → Prop) : Prop :=
  ∀ s a later grown, m s = .ok a later grown → later.Fits W → s.tables.Sound W → later.tables.Sound W ∧ post a

/-- It only keeps the tables sound. -/
abbrev World.Keeps (W : World) (m : Build α) : Prop := W.Yields m fun _ => True

/-- The lists have one length, and `R` holds at each place. -/
inductive Paired (R : α → β → Prop) : List α → List β → Prop
  | nil : Paired R [] []
  | cons {a b as bs} : R a b → Paired R as bs → Paired R (a :: as) (b :: bs)

namespace Paired
variable {R : α → β → Prop} {as : List α} {bs : List β}

theorem map_eq {γ : Type} {f : α → γ} {g : β → γ} (h : Paired R as bs) (same : ∀ a b, R a b → g b = f a) :
    bs.map g = as.map f := by
  induction h <;> grind

theorem length_eq (h : Paired R as bs) : bs.length = as.length := by induction h <;> simp [*]
theorem left (h : Paired R as bs) : ∀ a ∈ as, ∃ b ∈ bs, R a b := by induction h <;> grind
theorem right (h : Paired R as bs) : ∀ b ∈ bs, ∃ a ∈ as, R a b := by induction h <;> grind

end Paired

namespace Build

def fail (reason : String) : Build α := fun _ => .error reason

@[inline] def insist (p : Prop) [Decidable p] (otherwise : String) : Build Unit :=
  if p then pure () else fail otherwise

@[inline] def read (f : State → α) : Build α := fun s => .ok (f s) s fun _ h => h

@[inline] def record (f : Tables → Tables) : Build Unit := fun s =>
  .ok () { s with tables := f s.tables } fun _ h => ⟨h.nodes, h.purposes, h.literals⟩

@[specialize] def each (f : α → Build β) : List α → Build (List β)
  | [] => pure []
  | a :: rest => do
    let b ← f a
    let others ← each f rest
    return b :: others

private theorem getElem?_push_of {items : Array α} {i : Nat} {a b : α} (h : items[i]? = some a) :
    (items.push b)[i]? = some a := by grind

/-- A node that is not in the circuit yet. -/
def pushNode (node : Node) : Build Nat := fun s =>
  .ok s.nodes.size { s with nodes := s.nodes.push node }
    fun _ h => ⟨fun i n known => h.nodes i n (getElem?_push_of known), h.purposes, h.literals⟩

def fresh (purpose : Purpose) : Build Nat := fun s =>
  .ok s.purposes.size { s with purposes := s.purposes.push purpose }
    fun _ h => ⟨h.nodes, fun v p known => h.purposes v p (getElem?_push_of known), h.literals⟩

def pushLiteral (name : String) : Build Nat := fun s =>
  .ok s.literals.size { s with literals := s.literals.push name }
    fun _ h => ⟨h.nodes, h.purposes, fun n l known => h.literals n l (getElem?_push_of known)⟩

/-- Looks a result up in a table; or else makes it, and enters it there. -/
@[inline] def cached (lookUp : Tables → Option α) (enter : Tables → α → Tables) (make : Build α) : Build α := do
  match ← read (lookUp ·.tables) with
  | some known => return known
  | none =>
    let made ← make
    record (enter · made)
    return made

def putInit (l : Lit) : Build Unit := record fun tables => { tables with init := l :: tables.init }
def putTrans (l : Lit) : Build Unit := record fun tables => { tables with trans := l :: tables.trans }

end Build

namespace World.Yields
open Build
variable {W : World} {m : Build α} {P : α → Prop} {Q : β → Prop}

theorem pure {a : α} (h : P a) : W.Yields (Pure.pure a) P := by
  rintro s _ _ _ ⟨⟩ _ sound
  exact ⟨sound, h⟩

theorem bind {f : α → Build β} (first : W.Yields m P) (second : ∀ a, P a → W.Yields (f a) Q) :
    W.Yields (m >>= f) Q := by
  intro s b later grown ran fits sound
  simp only [Bind.bind] at ran
  split at ran
  · contradiction
  rename_i a middle _ ranFirst
  split at ran <;> cases ran
  rename_i grownSecond ranSecond
  have := first _ _ _ _ ranFirst (grownSecond W fits) sound
  exact second a this.2 _ _ _ _ ranSecond fits this.1

theorem weaken {P' : α → Prop} (h : W.Yields m P) (implies : ∀ a, P a → P' a) : W.Yields m P' :=
  fun s a later grown ran fits sound => (h s a later grown ran fits sound).imp_right (implies a)

theorem keeps (h : W.Yields m P) : W.Keeps m := h.weaken fun _ _ => trivial

theorem fail {reason : String} : W.Yields (Build.fail reason) P := nofun

theorem insist {p : Prop} [Decidable p] {otherwise : String} : W.Yields (Build.insist p otherwise) fun _ => p := by
  unfold Build.insist
  split
  · exact pure ‹_›
  · exact fail

theorem read {f : State → α} (h : ∀ s : State, s.Right W → P (f s)) : W.Yields (Build.read f) P := by
  rintro s _ _ _ ⟨⟩ fits sound
  exact ⟨sound, h s ⟨fits, sound⟩⟩

theorem look {f : State → α} : W.Keeps (Build.read f) := read fun _ _ => trivial

theorem record {f : Tables → Tables} (h : ∀ tables : Tables, tables.Sound W → (f tables).Sound W) :
    W.Keeps (Build.record f) := by
  rintro s _ _ _ ⟨⟩ _ sound
  exact ⟨h _ sound, trivial⟩

theorem each {f : α → Build β} {R : α → β → Prop} {as : List α} (h : ∀ a ∈ as, W.Yields (f a) (R a)) :
    W.Yields (Build.each f as) (Paired R as) := by
  induction as with
  | nil => exact pure .nil
  | cons a rest ih =>
    exact bind (h a (by simp))
      fun _ first => bind (ih fun a ha => h a (by simp [ha])) fun _ others => pure (.cons first others)

theorem pushNode {node : Node} : W.Yields (Build.pushNode node) (W.IsNode · node) := by
  rintro s _ _ _ ⟨⟩ fits sound
  exact ⟨sound, fits.nodes _ _ (by simp)⟩

theorem fresh {purpose : Purpose} :
    W.Yields (Build.fresh purpose) fun v => ∀ t, W.var v t = Classical.epsilon (purpose W.scene t) := by
  rintro s _ _ _ ⟨⟩ fits sound
  exact ⟨sound, fits.purposes _ _ (by simp)⟩

theorem pushLiteral {name : String} : W.Yields (Build.pushLiteral name) fun n =>
    W.scene.code name = n ∧ W.name n = name := by
  rintro s _ _ _ ⟨⟩ fits sound
  exact ⟨sound, fits.literals _ _ (by simp)⟩

theorem cached {lookUp : Tables → Option α} {enter : Tables → α → Tables}
    (known : ∀ (tables : Tables) a, tables.Sound W → lookUp tables = some a → P a)
    (entered : ∀ (tables : Tables) a, tables.Sound W → P a → (enter tables a).Sound W) (made : W.Yields m P) :
    W.Yields (Build.cached lookUp enter m) P := by
  refine bind (read (P := fun found => ∀ a, found = some a → P a) fun s right a => known _ a right.sound) fun found h =>
    ?_
  split
  · exact pure (h _ rfl)
  · exact bind made fun a ha => bind (record fun tables sound => entered tables a sound ha) fun _ _ => pure ha

theorem putInit {l : Lit} (h : W.holds 0 l) : W.Keeps (Build.putInit l) :=
  record fun _ sound => { sound with init := by simpa [h] using sound.init }

theorem putTrans {l : Lit} (h : ∀ t, W.holds t l) : W.Keeps (Build.putTrans l) :=
  record fun _ sound => { sound with trans := by simpa [h] using sound.trans }

end World.Yields

/-- Goes past the first action of a program, given what it yields, and names its result and what is known of that. -/
syntax "step " term (" => " rintroPat rintroPat)? : tactic
macro_rules
  | `(tactic| step $spec => $result $fact) => `(tactic| (refine World.Yields.bind $spec ?_; rintro $result $fact))
  | `(tactic| step $spec) => `(tactic| refine World.Yields.bind $spec fun _ _ => ?_)

end Plantproof
