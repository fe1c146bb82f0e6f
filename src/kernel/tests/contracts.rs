//! The rules for requirements, refinement and rankings.

use super::{entailment, formulas, module, rejects, safe, scope};
use crate::kernel::{
    Checked, RangePremises, RangeSafe, Theorem, Witness, before_failure, guarded, lenient_rules, range_goal,
    through_failure,
};
use crate::logic::{Assertion, Op, Run, Term, Value};

const TANK: &str = "module Tank { input fill: bool; output level: 0..1 = 0; require room: fill' -> level < 1;
    rule up: when fill' do level := level + 1; }";

/// The condition that a module owes its part.
fn owed(plant: &RangeSafe, part: usize) -> Term {
    let part = &plant.module().parts[part];
    part.instantiate(part.module.requirements[0].condition).unwrap()
}

fn from_supposed(plant: &RangeSafe, supposed: &[Term], goal: Term) -> Theorem {
    let premises = Vec::from_iter(supposed.iter().map(|&own| Theorem::suppose(plant, own).unwrap()));
    Theorem::cut(plant, &Vec::from_iter(&premises), &entailment(supposed, goal)).unwrap()
}

fn of_part(plant: &RangeSafe, part: usize, rule: impl Fn(&RangeSafe) -> Checked<Theorem>) -> Theorem {
    Theorem::instantiate(plant, part, &rule(&safe(&plant.module().parts[part].module)).unwrap()).unwrap()
}

#[test]
fn a_requirement_is_listed_and_so_is_one_that_range_safety_needs() {
    let tank = module(TANK);
    let (from, is_safe) = (RangePremises { with_parts: false, requirements: vec![0] }, safe(&tank));
    assert!(Theorem::model(&is_safe).unwrap().requirements().contains(&0));
    assert!(Theorem::requirement(&is_safe, 0).unwrap().states(&tank, tank.requirements[0].condition.always()));
    rejects(Theorem::requirement(&is_safe, 1), "no such requirement");
    let under_it = entailment(&[], range_goal(&tank, &from));
    rejects(RangeSafe::prove(scope(&tank).unwrap(), &[], &RangePremises::default(), Some(&under_it)), "not proved");
    let other = RangePremises { requirements: vec![0, 1], ..from };
    rejects(RangeSafe::prove(scope(&tank).unwrap(), &[], &other, Some(&under_it)), "no such requirement");
}

#[test]
fn a_requirement_looks_no_further_than_its_step_and_a_run_must_meet_it() {
    for text in ["eventually p", "next next p"] {
        let changed = super::changed("module M { input p: bool; require r: p; }", |own| {
            own.requirements[0].condition = formulas([text])[0]
        });
        rejects(scope(&changed), "beyond its step");
    }
    let m = safe(&module("module M { input p: bool; require r: p; }"));
    let run = |value: bool| Run {
        variables: m.module().variables(),
        states: vec![vec![Value::Bool(value)]],
        loop_to: Some(0),
        ..Run::default()
    };
    Witness::replay(&m, &run(true), Term::truth(true)).unwrap();
    rejects(Witness::replay(&m, &run(false), Term::truth(true)), "requirement");
    rejects(Theorem::law(&m, &Theorem::requirement(&m, 0).unwrap(), &[Term::truth(false)]), "not a law");
}

#[test]
fn no_theorem_proves_a_claim_before_the_requirements_are_ensured() {
    let plant = safe(&module(&format!("{TANK} module Plant {{ part tank = Tank(fill = false); }}")));
    let (claim, condition) = (Assertion::EveryRun(Term::truth(true)), owed(&plant, 0));
    assert!(!Theorem::split(&plant, &[], Term::truth(true)).unwrap().proves(plant.module(), &claim));
    let ensured = Theorem::ensure(&plant, &[(0, 0)], &[&from_supposed(&plant, &[], condition.always())]).unwrap();
    assert!(Theorem::split(&plant, &[&ensured], Term::truth(true)).unwrap().proves(plant.module(), &claim));
    rejects(Theorem::ensure(&plant, &[], &[]), "not the requirements");
    rejects(Theorem::ensure(&plant, &[(0, 0), (0, 1)], &[&ensured, &ensured]), "not the requirements");
    rejects(Theorem::ensure(&plant, &[(0, 0)], &[]), "no premise");
    rejects(
        Theorem::ensure(&plant, &[(0, 0)], &[&from_supposed(&plant, &[], Term::truth(true))]),
        "not its requirement",
    );
}

#[test]
fn an_ancestor_needs_what_its_parts_have_ensured() {
    let top = safe(&module(&format!(
        "{TANK} module Plant {{ part tank = Tank(fill = false); }} module Top {{ part a = Plant(); part b = Plant(); }}"
    )));
    let ensured =
        |plant: &RangeSafe| Theorem::ensure(plant, &[(0, 0)], &[&from_supposed(plant, &[], owed(plant, 0).always())]);
    let ([a, b], bare) = ([0, 1].map(|part| of_part(&top, part, ensured)), of_part(&top, 1, Theorem::model));
    assert!(!a.proves(top.module(), &Assertion::EveryRun(a.formula())));
    Theorem::ensure(&top, &[], &[&a, &b]).unwrap();
    for premises in [&[&a][..], &[&a, &a], &[&a, &bare]] {
        rejects(Theorem::ensure(&top, &[], premises), "has not ensured");
    }
}

#[test]
fn what_holds_of_endless_runs_alone_ensures_nothing() {
    let by_trans = TANK.replace("rule up: when fill' do level := level + 1;", "trans level' == level + count(fill');");
    for tank in [TANK, &by_trans] {
        let plant = safe(&module(&format!(
            "{tank} module Plant {{ part tank = Tank(fill = any); axiom kind: always !tank.fill; }}"
        )));
        let goal = owed(&plant, 0).always();
        for fact in [
            of_part(&plant, 0, Theorem::model),
            of_part(&plant, 0, |own| Theorem::requirement(own, 0)),
            Theorem::axiom(&plant, 0).unwrap(),
        ] {
            let shown = Theorem::cut(&plant, &[&fact], &entailment(&[fact.formula()], goal)).unwrap();
            rejects(Theorem::ensure(&plant, &[(0, 0)], &[&shown]), "endless runs alone");
            rejects(
                Theorem::ensure(&plant, &[(0, 0)], &[&from_supposed(&plant, &[fact.formula()], goal)]),
                "need not hold",
            );
        }
        let strict = plant.module().instance(&[0]).lift(plant.module().parts[0].module.step());
        let supposed = guarded(through_failure(owed(&plant, 0)), strict);
        rejects(Theorem::ensure(&plant, &[(0, 0)], &[&from_supposed(&plant, &[supposed], goal)]), "need not hold");
    }
}

#[test]
fn requirements_support_each_other_across_a_step_or_in_their_order() {
    let relay =
        "module Relay { input i: bool; output o: bool = true; require served: i; rule copy: when true do o := i; }";
    let ring = safe(&module(&format!("{relay} module Ring {{ part a = Relay(i = b.o); part b = Relay(i = a.o); }}")));
    let across = |own: usize| {
        let other = ring.module().instance(&[1 - own]);
        let supposed =
            [other.lift(lenient_rules(other.module)), guarded(before_failure(owed(&ring, own)), owed(&ring, 1 - own))];
        from_supposed(&ring, &supposed, owed(&ring, own).always())
    };
    Theorem::ensure(&ring, &[(0, 0), (1, 0)], &[&across(0), &across(1)]).unwrap();

    let circle = safe(&module(&format!(
        "{relay} module Circle {{ input x: bool; part a = Relay(i = x); part b = Relay(i = x && x); require on: x; }}"
    )));
    let within = |own: usize, fact: Term| {
        from_supposed(&circle, &[guarded(through_failure(owed(&circle, own)), fact)], owed(&circle, own).always())
    };
    let (a, b) = (within(0, owed(&circle, 1)), within(1, owed(&circle, 0)));
    rejects(Theorem::ensure(&circle, &[(0, 0), (1, 0)], &[&a, &b]), "need not hold");
    let handed_on = Theorem::ensure(&circle, &[(0, 0), (1, 0)], &[&within(0, owed(&circle, 0)), &b]).unwrap();
    assert!(handed_on.requirements().contains(&0));
}

#[test]
fn an_axiom_that_ensures_a_requirement_is_listed() {
    let plant = safe(&module(&format!(
        "{TANK} module Plant {{ part tank = Tank(fill = any); axiom kind: always !tank.fill'; }}"
    )));
    let supposed = guarded(through_failure(owed(&plant, 0)), plant.module().axioms[0].formula.operands()[0]);
    let ensured =
        Theorem::ensure(&plant, &[(0, 0)], &[&from_supposed(&plant, &[supposed], owed(&plant, 0).always())]).unwrap();
    assert_eq!(ensured.axioms().len(), 1);
}

#[test]
fn refine() {
    let coarse = module("module A { input k: 0..1; param c: bool; axiom zero: always k == 0; require on: c; }");
    let (with_requirement, from_none) = (safe(&coarse), RangePremises { with_parts: true, requirements: Vec::new() });
    let coarse = RangeSafe::prove(scope(&coarse).unwrap(), &[], &from_none, None).unwrap();
    let (m, [p, n]) = (safe(&module("module M { input p, q: bool; input n: 0..3; }")), formulas(["p", "n < 1"]));
    let (theorem, terms) = (Theorem::axiom(&coarse, 0).unwrap(), [n.operands()[0], p]);
    let goal = coarse.module().refined_by(&terms, |at| at.module.assumed().collect()).unwrap();
    let carried = Theorem::refine(&m, &theorem, &Theorem::suppose(&m, goal).unwrap(), &terms).unwrap();
    assert!(
        carried.formula() == formulas(["always n == 0"])[0]
            && carried.axioms().is_empty()
            && !carried.states(m.module(), carried.formula())
    );
    // The types, that the `param` stays, the axiom and the requirement. A theorem needs the last two only if it rests on them.
    let pieces = Vec::from_iter(crate::logic::conjuncts([goal]));
    let ([axiom, requirement], required) =
        (formulas(["always n == 0", "always p"]), Theorem::requirement(&coarse, 0).unwrap());
    assert_eq!(pieces.len(), 5);
    let in_its_range = Theorem::axiom(&with_requirement, 0).unwrap();
    for (theorem, spare) in [(&theorem, Some(requirement)), (&required, Some(axiom)), (&in_its_range, None)] {
        for left_out in &pieces {
            let weaker = Theorem::suppose(&m, Term::all(pieces.iter().copied().filter(|own| own != left_out))).unwrap();
            match Theorem::refine(&m, theorem, &weaker, &terms) {
                carried if Some(*left_out) == spare => assert!(carried.is_ok()),
                carried => rejects(carried, "not the refinement"),
            }
        }
    }
    let shown = Theorem::suppose(&m, goal).unwrap();
    for wrong in [&terms[..1], &[p, p], &[terms[0], terms[0]], &[terms[0], p, p]] {
        rejects(Theorem::refine(&m, &theorem, &shown, wrong), "do not suit");
    }
    rejects(Theorem::refine(&m, &Theorem::suppose(&coarse, Term::truth(false)).unwrap(), &shown, &terms), "not closed");
    rejects(Theorem::refine(&coarse, &theorem, &shown, &terms), "no signal of the module");
}

#[test]
fn rank() {
    let m = safe(&module("module M { input p, q: bool; input n: 0..3; }"));
    let [valid, p] = formulas(["!(eventually always (0 <= n && n' <= n) && always eventually n' <= n - 1)", "p"]);
    let n = *crate::logic::variables([valid]).first().unwrap();
    assert!(Theorem::rank(&m, n).unwrap().states(m.module(), entailment(&[], valid).goal()));
    rejects(Theorem::rank(&m, p), "ill-typed");
    let foreign = Term::variable("other", crate::logic::Type::Int, crate::logic::Role::Input);
    rejects(Theorem::rank(&m, Term::new(Op::Add, &[n, foreign])), "no signal of the module");
}
