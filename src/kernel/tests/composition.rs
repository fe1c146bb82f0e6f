//! The rules that compose theorems.

use super::{claimed, entailment, formulas, module, rejects, safe};
use crate::kernel::{RangeSafe, Theorem};
use crate::logic::{Assertion, Op, Role, Term, Type};

/// A module with these axioms, and each as a theorem.
fn with_axioms<const N: usize>(texts: [&str; N]) -> (RangeSafe, [Theorem; N]) {
    let axioms: String = texts.iter().enumerate().map(|(at, text)| format!("axiom a{at}: {text};")).collect();
    let module = safe(&module(&format!("module M {{ input p, q: bool; input n: 0..3; {axioms} }}")));
    let theorems = std::array::from_fn(|at| Theorem::axiom(&module, at).unwrap());
    (module, theorems)
}

#[test]
fn axiom_and_model() {
    let ((m, [axiom]), (other, _), [p]) = (with_axioms(["p"]), with_axioms(["p"]), formulas(["p"]));
    assert!(axiom.states(m.module(), p) && axiom.axioms().len() == 1);
    assert!(!axiom.states(other.module(), p));
    assert!(!Theorem::model(&m).unwrap().states(m.module(), p));
    rejects(Theorem::axiom(&m, 1), "no such axiom");
}

#[test]
fn a_supposition_stays_until_it_is_discharged() {
    let ((m, []), [p, q]) = (with_axioms([]), formulas(["p", "q"]));
    let supposed = Theorem::suppose(&m, p).unwrap();
    assert!(Theorem::discharge(&m, &supposed, p).unwrap().states(m.module(), p.implies(p)));
    assert!(!supposed.states(m.module(), p));
    assert!(!Theorem::split(&m, &[&supposed], p).unwrap().states(m.module(), p));
    assert!(!Theorem::discharge(&m, &supposed, q).unwrap().states(m.module(), q.implies(p)));
    rejects(Theorem::suppose(&m, Term::int(1)), "must be a formula");
    rejects(Theorem::discharge(&m, &supposed, Term::int(1)), "ill-typed");
}

#[test]
fn detach() {
    let (m, [arrow, p, q, ever]) = with_axioms(["p -> q", "p", "q", "always (p -> q)"]);
    let theorem = Theorem::detach(&m, &arrow, &p).unwrap();
    assert!(theorem.states(m.module(), q.formula()) && theorem.axioms().len() == 2);
    rejects(Theorem::detach(&m, &arrow, &q), "not the left side");
    rejects(Theorem::detach(&m, &ever, &p), "not the left side");
    rejects(Theorem::detach(&m, &arrow, &with_axioms(["p"]).1[0]), "another module");
}

#[test]
fn split() {
    let (m, [both, either, first]) = with_axioms(["always (p && q)", "p || q", "p"]);
    let [p, ever_p, turned, not_both] = formulas(["p", "always p", "(always q) && always p", "!(!p && !q) && !q"]);
    Theorem::split(&m, &[&both], ever_p).unwrap();
    Theorem::split(&m, &[&both], turned).unwrap();
    rejects(Theorem::split(&m, &[&either], p), "not among the premises");
    rejects(Theorem::split(&m, &[&first], ever_p), "not among the premises");
    rejects(Theorem::split(&m, &[&either], not_both), "not among the premises");
    rejects(Theorem::split(&m, &[], Term::truth(false)), "not among the premises");
}

#[test]
fn cut() {
    let ((m, [p, q]), [goal]) = (with_axioms(["p", "q"]), formulas(["p <-> q"]));
    let proof = entailment(&[p.formula(), q.formula()], goal);
    assert_eq!(Theorem::cut(&m, &[&p, &q], &proof).unwrap().axioms().len(), 2);
    rejects(Theorem::cut(&m, &[&p], &proof), "not the facts");
    rejects(Theorem::cut(&m, &[&p, &p], &proof), "not the facts");
    rejects(Theorem::cut(&with_axioms([]).0, &[&p, &q], &proof), "another module");
}

#[test]
fn instantiate() {
    let whole = module(
        "module A { input i: bool; axiom a: always i; } module B { } module W { input p: bool; part a = A(i = !p); part b = B(); }",
    );
    let (w, a, [wanted]) = (safe(&whole), safe(&whole.parts[0].module), formulas(["always !p"]));
    let axiom = Theorem::axiom(&a, 0).unwrap();
    let theorem = Theorem::instantiate(&w, 0, &axiom).unwrap();
    assert!(theorem.states(&whole, wanted) && theorem.axioms().contains(&(vec![0], 0)));
    rejects(Theorem::instantiate(&w, 1, &axiom), "not a closed theorem of the part");
    rejects(Theorem::instantiate(&w, 2, &axiom), "no such part");
    rejects(Theorem::instantiate(&w, 0, &Theorem::suppose(&a, axiom.formula()).unwrap()), "not a closed theorem");
}

#[test]
fn law() {
    let home = module("law middle(p): p || !p;");
    let (home, formula) = (safe(&home), claimed(&home));
    let law = Theorem::cut(&home, &[], &entailment(&[], formula)).unwrap();
    let ((m, [axiom]), [argument, wanted]) = (with_axioms(["p"]), formulas(["next q", "always (next q || !next q)"]));
    assert!(Theorem::law(&m, &law, &[argument]).unwrap().states(m.module(), wanted));
    rejects(Theorem::law(&m, &law, &[]), "one formula for each");
    rejects(Theorem::law(&m, &law, &[Term::int(1)]), "one formula for each");
    rejects(Theorem::law(&m, &axiom, &[argument]), "not a law");
    rejects(Theorem::law(&m, &Theorem::suppose(&home, formula).unwrap(), &[argument]), "not a law");
    let bound = safe(&module("module L { input p: bool; init p; }"));
    rejects(Theorem::law(&m, &Theorem::model(&bound).unwrap(), &[argument]), "not a law");
}

#[test]
fn rewrite() {
    let (m, [premise, same, at_first, one_way]) =
        with_axioms(["always next p", "always (p <-> q)", "p <-> q", "always (p -> q)"]);
    let [result, more] = formulas(["always next q", "always prev q"]);
    assert_eq!(Theorem::rewrite(&m, &premise, &same, result).unwrap().axioms().len(), 2);
    rejects(Theorem::rewrite(&m, &premise, &at_first, result), "does not hold in every state");
    rejects(Theorem::rewrite(&m, &premise, &one_way, result), "no equation");
    rejects(Theorem::rewrite(&m, &premise, &same, more), "differs by more");
}

#[test]
fn a_theorem_speaks_of_the_signals_of_its_module_alone() {
    let ((m, [p]), stranger) = (with_axioms(["p"]), Term::variable("p", Type::Bool, Role::Param));
    let valid = Term::any([stranger, stranger.negated()]);
    rejects(Theorem::suppose(&m, stranger), "no signal of the module");
    rejects(Theorem::discharge(&m, &p, stranger), "no signal of the module");
    rejects(Theorem::cut(&m, &[], &entailment(&[], valid)), "no signal of the module");
    rejects(Theorem::suppose(&m, Term::new(Op::Exists, &[p.formula().next()])), "path quantifier");
}

#[test]
fn a_condition_is_about_params_now() {
    let whole = module("module M { param k: bool; input p: bool; axiom a: p; }");
    let (m, [k, p]) = (safe(&whole), [0, 1].map(|at| whole.signals[at].variable));
    let under = |condition: Term| Theorem::discharge(&m, &Theorem::axiom(&m, 0).unwrap(), condition).unwrap();
    assert!(under(k).proves(&whole, &Assertion::UnderCondition(p)));
    for wrong in [Assertion::UnderCondition(k), Assertion::EveryRun(p), Assertion::Branching(k.implies(p))] {
        assert!(!under(k).proves(&whole, &wrong));
    }
    for condition in [p, k.always(), Term::new(Op::Prev, &[k])] {
        assert!(!under(condition).proves(&whole, &Assertion::UnderCondition(p)));
    }
}
