import Checker.Rules.Theorem

/-! Carries a theorem of another module over: along a run, some terms make up a run of that module. -/

namespace Plantproof
open Term (all)

/-- What a theorem with this basis takes for granted of an instance. -/
private def Instance.granted (I : Instance) (basis : Basis) : List Expr :=
  (I.module.axioms.zipIdx.filter fun (_, i) => (I.path, i) ∈ basis.axioms).map (·.1.formula) ++
    (I.module.requirements.zipIdx.filter fun (_, i) => I.path ≠ [] ∨ i ∈ basis.requirements).map (·.1.formula.always)

def Theorem.refine {modules : Array (Module Note)} (home : Safe modules) (coarse : Derived modules)
    (refinement : Theorem modules home.module) (terms : List Expr) : Checked (Theorem modules home.module) := do
  let ⟨closed⟩ ← need (coarse.own.suppositions = []) "the theorem of the abstract module is not closed"
  let instances := coarse.home.instances
  let variables :=
    distinct (instances.flatMap fun I => I.module.signals.filterMap fun s => (I.lift (.var s.var)).asVariable)
  let pairs := variables.zip terms
  let ⟨_, suit⟩ ← need (terms.length = variables.length ∧ ∀ pair ∈ pairs, pair.2.ty.any (·.suits pair.1.ty))
    "the terms do not suit the variables of the abstract module"
  let ⟨valid⟩ ← inspect terms
  let typed := all (pairs.map fun (x, e) => all (e.within x.ty :: if x.role = .param then [e.next.equals e] else []))
  let stated := all (instances.map fun I => I.lift (all (I.module.model :: I.granted coarse.own.basis)))
  let putIn := (substitution (pairs.lookup ·)).run
  let goal := all [typed.always, putIn stated]
  _ ← need goal.isFormula "the terms do not suit the variables of the abstract module"
  let ⟨shown⟩ ← entailByConjuncts [refinement.formula] goal
  return conclude home [refinement] (putIn coarse.own.formula) fun σ σTyped h => by
    have goal := Term.holds_all.1 (shown σ σTyped h)
    simp only [List.forall_mem_cons, putIn, Folder.run_eq, holds_substitution, Term.holds_always, typed, stated,
        Term.holds_all,
      List.forall_mem_map, Instance.holds_lift, Instance.granted, List.forall_mem_append, List.forall_mem_filter,
        Prod.forall,
      List.mem_zipIdx_iff_getElem?, decide_eq_true_eq, Nat.zero_le, forall_const] at goal ⊢
    obtain ⟨fit, stated, _⟩ := goal
    refine coarse.own.holds _ {
      typed := Sequence.typed_through σTyped fun x e known => ?_
      models := (coarse.home.everywhere _ _).2 fun I h => (stated I h).1
      served := (coarse.home.everywhere _ _).2 fun I h deep r member =>
        let ⟨i, known⟩ := List.getElem?_of_mem member; (stated I h).2.2 r i known (.inl deep)
      axioms := (coarse.home.everywhere _ _).2 fun I h i listed a known => (stated I h).2.1 a i known listed
      requirements := fun i listed r known => (stated (.own _) (by simp [instances])).2.2 r i known (.inr listed) }
        (by simp [closed])
    have member := mem_of_lookup known
    have suits : e.Suits x.ty := ⟨(valid e (List.of_mem_zip member).2).1, suit _ member⟩
    refine ⟨fun t => (suits.holds_within σTyped).1 (fit t x e member).1, fun param t => ?_⟩
    induction t with
    | zero => rfl
    | succ t ih => simpa [param, ih] using (fit t x e member).2

end Plantproof
