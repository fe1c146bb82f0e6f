import Checker.Entailment.Farkas

/-! Shows that a lit of a circuit never holds: by its clauses, unit propagation and arithmetic lemmas. -/

namespace Plantproof

inductive Inference where
  /-- A premise is the clause so many back. -/
  | propagation (clause : List Lit) (premises : List Nat)
  | arithmetic (clause : List Lit) (cases : List Case)

variable {s : State} {W : World} {t : Nat} {V : Valuation}

private def Satisfies (V : Valuation) (clause : List Lit) : Prop := ∃ l ∈ clause, V.holds l

private def clausesOfNode (s : State) (i : Nat) : List (List Lit) :=
  match s.nodes[i]? with
  | some (.and lits) => lits.map ([negate (2 * i), ·]) ++ [2 * i :: lits.map negate]
  | some (.choice ..) | some (.floor _) => [[s.tables.definitions[i]?.getD 1]]
  | _ => []

private theorem satisfies_clausesOfNode {i : Nat} (right : s.Right W) :
    ∀ c ∈ clausesOfNode s i, Satisfies (W.time t) c := by
  unfold clausesOfNode
  split
  case h_1 lits known =>
    have gate := Valuation.holds_of_value (Valuation.value_even.trans (right.fits.nodes _ _ known t))
    simp only [List.forall_mem_append, List.forall_mem_map, List.forall_mem_singleton]
    cases all : lits.all (W.time t).holds <;> rw [all] at gate
    · obtain ⟨l, member, fails⟩ := List.all_eq_false.1 all
      exact ⟨by simp [Satisfies, gate], negate l, by grind⟩
    · exact ⟨fun l member => ⟨l, by grind⟩, by simp [Satisfies, gate]⟩
  case h_4 => simp
  all_goals
    cases known : s.tables.definitions[i]? with
    | none => simp [Satisfies]
    | some l => simpa [Satisfies] using right.sound.definitions i l known t

/-- During an inference, the lits that are marked with its stamp are false. No mark is greater than that stamp. -/
private def Marks (V : Valuation) (assumed : Prop) (stamp : Nat) (marks : Array Nat) : Prop :=
  ∀ l mark, marks[l]? = some mark → mark ≤ stamp ∧ (assumed → mark = stamp → ¬V.holds l)

private theorem Marks.set {assumed : Prop} {stamp : Nat} {marks : Array Nat} {l : Lit} (h : Marks V assumed stamp marks)
    (fails : assumed → ¬V.holds l) : Marks V assumed stamp (marks.setIfInBounds l stamp) := by
  unfold Marks at *
  grind

private def unmarked (stamp : Nat) (marks : Array Nat) : List Lit → List Lit
  | [] => []
  | l :: rest => if marks[l]? = some stamp then unmarked stamp marks rest else l :: unmarked stamp marks rest

/-- Gives the marks back if the premises lead to a conflict. -/
private def propagate (clauses : Array (List Lit)) (stamp : Nat) (marks : Array Nat) : List Nat → Option (Array Nat)
  | [] => none
  | back :: rest =>
    if h : 0 < back ∧ back ≤ clauses.size then
      match unmarked stamp marks clauses[clauses.size - back] with
      | [] => marks
      | forced :: others =>
        if others.all (· = forced) then propagate clauses stamp (marks.setIfInBounds (negate forced) stamp) rest
          else none
    else none

private theorem propagate_sound {assumed : Prop} {clauses : Array (List Lit)} {stamp : Nat} {marks result : Array Nat}
    {premises : List Nat} (all : ∀ c ∈ clauses, Satisfies V c) (marked : Marks V assumed stamp marks)
    (h : propagate clauses stamp marks premises = some result) : ¬assumed ∧ Marks V assumed stamp result := by
  have remains {marks : Array Nat} (marked : Marks V assumed stamp marks) (yes : assumed) (clause : List Lit) :
      Satisfies V clause → Satisfies V (unmarked stamp marks clause) := by
    unfold Marks at marked
    induction clause <;> grind [unmarked, Satisfies]
  fun_induction propagate clauses stamp marks premises
  case case2 marks back _ inside none =>
    cases h
    exact ⟨fun yes => by
      simpa [none, Satisfies] using remains marked yes clauses[clauses.size - back] (all _ (by simp)), marked⟩
  case case3 marks back _ inside forced others left same ih =>
    refine ih (marked.set fun yes => ?_) h
    have := left ▸ remains marked yes clauses[clauses.size - back] (all _ (by simp))
    obtain ⟨l, member, holds⟩ := this
    obtain rfl : l = forced := by simp at same member; exact member.elim id (same l)
    simp [holds]
  all_goals contradiction

private def infer (s : State) (clauses : Array (List Lit)) (stamp : Nat) (marks : Array Nat) :
    List Inference → Checked Unit
  | [] => .error "a refutation does not reach the empty clause"
  | .propagation clause premises :: rest =>
    if !clause.all (· / 2 < s.nodes.size) then .error "a clause names no node" else
    match propagate clauses (stamp + 1) (clause.foldl (·.setIfInBounds · (stamp + 1)) marks) premises with
    | none => .error "the premises of a clause lead to no conflict"
    | some marks => if clause.isEmpty then .ok () else infer s (clauses.push clause) (stamp + 1) marks rest
  | .arithmetic clause cases :: rest =>
    if !isLemma s clause cases then .error "an arithmetic lemma is not shown" else
    if clause.isEmpty then .ok () else infer s (clauses.push clause) stamp marks rest

private theorem infer_sound {clauses : Array (List Lit)} {stamp : Nat} {marks : Array Nat} {inferences : List Inference}
    (right : s.Right W) (all : ∀ c ∈ clauses, Satisfies (W.time t) c) (marked : Marks (W.time t) False stamp marks) :
    infer s clauses stamp marks inferences ≠ .ok () := by
  have propagated {clauses stamp marks clause premises result} (all : ∀ c ∈ clauses, Satisfies (W.time t) c)
      (marked : Marks (W.time t) False stamp marks)
      (h : propagate clauses (stamp + 1) (List.foldl (·.setIfInBounds · (stamp + 1)) marks clause) premises =
        some result) :
      Satisfies (W.time t) clause ∧ Marks (W.time t) False (stamp + 1) result := by
    have start : Marks (W.time t) (¬Satisfies (W.time t) clause) (stamp + 1)
        (clause.foldl (·.setIfInBounds · (stamp + 1)) marks) :=
      List.foldlRecOn clause _ (by unfold Marks at *; grind) fun _ h l member => h.set fun none holds =>
        none ⟨l, member, holds⟩
    obtain ⟨follows, marked⟩ := propagate_sound all start h
    exact ⟨Classical.not_not.1 follows, fun l mark h => ⟨(marked l mark h).1, nofun⟩⟩
  fun_induction infer s clauses stamp marks inferences
  case case4 ran empty => simpa [List.isEmpty_iff.1 empty, Satisfies] using (propagated all marked ran).1
  case case5 ran _ ih =>
    exact ih (Array.forall_mem_push.2 ⟨(propagated all marked ran).1, all⟩) (propagated all marked ran).2
  case case7 shown empty =>
    obtain ⟨_, member, _⟩ := holds_of_isLemma (t := t) right (by simpa using shown)
    simp [List.isEmpty_iff.1 empty] at member
  case case8 shown _ ih =>
    exact ih (Array.forall_mem_push.2 ⟨holds_of_isLemma right (by simpa using shown), all⟩) marked
  all_goals simp

def refute (s : State) (root : Lit) (inferences : List Inference) :
    Checked (PLift (∀ W, s.Right W → ∀ t, ¬W.holds t root)) :=
  if isFalse : root = 0 then .ok ⟨by simp [isFalse]⟩ else
  let clauses := ([1] :: [root] :: (s.cone [root] true).flatMap (clausesOfNode s)).toArray
  match h : infer s clauses 0 (.replicate (2 * s.nodes.size) 0) inferences with
  | .error reason => .error reason
  | .ok () => .ok ⟨fun W right t holds => by
    refine infer_sound (t := t) right (fun c member => ?_) (by unfold Marks; grind) h
    simp only [clauses, List.mem_toArray, List.mem_cons, List.mem_flatMap] at member
    rcases member with rfl | rfl | ⟨i, _, member⟩
    · simp [Satisfies]
    · simpa [Satisfies] using holds
    · exact satisfies_clausesOfNode right c member⟩

end Plantproof
