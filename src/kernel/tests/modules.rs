//! The check that a module is well formed.

use super::{changed, module, rejects, scope};
use crate::logic::{Module, Op, Role, Signal, Term, Type};

const PART: &str = "module P { input i: 0..3; output o: 0..3 = 0; rule go: when true do o := i'; }";
const WHOLE: &str =
    "module W { input a: 0..3; output b: 0..3 = 0; param k: bool; part p = P(i = b); part q = P(i = any);
    init a == 0; trans a' >= 0; axiom x: always k; rule go: when k do b := a'; }";

#[track_caller]
fn is_refused(because: &str, change: impl FnOnce(&mut Module)) {
    rejects(scope(&changed(&format!("{PART} {WHOLE}"), change)), because);
}

fn signal(module: &Module, name: &str) -> Term {
    *module.variables().iter().find(|signal| signal.to_string() == name).unwrap()
}

#[test]
fn its_variables_are_its_signals_and_those_of_its_parts_that_have_no_wire() {
    let scope = scope(&module(&format!("{PART} {WHOLE}"))).unwrap();
    assert_eq!(Vec::from_iter(scope.variables().iter().map(Term::to_string)), ["a", "b", "k", "p.o", "q.i", "q.o"]);
}

#[test]
fn signals_and_parts_have_distinct_names() {
    let other = |name: &str| Term::variable(name, Type::Real, Role::Var);
    for variable in [other("b"), other("p.o"), other("q.i"), Term::int(1)] {
        is_refused("distinct names", |m| m.signals.push(Signal { variable, first: None, span: m.span }));
    }
    is_refused("distinct names", |m| m.signals.push(m.signals[1].clone()));
    is_refused("distinct names", |m| m.parts[1].name = "p".into());
}

#[test]
fn no_term_has_a_variable_that_is_no_signal() {
    // The name of a signal with another type, and with another role; and an input that has a wire.
    let strangers = [("a", 2, Role::Input), ("a", 3, Role::Param), ("p.i", 3, Role::Input)];
    for (name, most, role) in strangers {
        let number = Term::variable(name, Type::Range(0.into(), most.into()), role);
        let (formula, because) = (number.equals(Term::int(0)), "no signal of the module");
        is_refused(because, |m| m.signals[1].first = Some(number));
        is_refused(because, |m| m.inits[0].formula = formula);
        is_refused(because, |m| m.transitions[0].formula = formula);
        is_refused(because, |m| m.axioms[0].formula = formula);
        is_refused(because, |m| m.rules[0].guard = formula);
        is_refused(because, |m| m.rules[0].assignments[0].selected = formula);
        is_refused(because, |m| m.rules[0].assignments[0].value = Some(number));
        is_refused(because, |m| m.parts[0].wires[0] = number);
        is_refused(because, |m| m.enclosed.push(formula));
        is_refused(because, |m| m.guesses.push(number));
    }
    is_refused("no signal of its part", |m| _ = m.parts[0].wires.insert(m.signals[0].variable, Term::int(0)));
}

#[test]
fn each_term_has_the_type_and_the_time_of_its_place() {
    let half = Term::of(
        &crate::logic::Value::Number(crate::logic::Rational::ONE / crate::logic::Rational::from(2)),
        &Type::Real,
    );
    is_refused("ill-typed", |m| m.signals[1].first = Some(half));
    is_refused("ill-typed", |m| m.rules[0].assignments[0].value = Some(Term::truth(true)));
    is_refused("ill-typed", |m| m.rules[0].guard = Term::int(1));
    is_refused("must be a formula", |m| m.axioms[0].formula = Term::int(1));
    is_refused("another time", |m| m.signals[1].first = Some(signal(m, "a").next()));
    is_refused("another time", |m| m.inits[0].formula = signal(m, "k").next());
    is_refused("another time", |m| m.transitions[0].formula = signal(m, "k").eventually());
    is_refused("another time", |m| m.rules[0].guard = Term::new(Op::Prev, &[signal(m, "k")]));
    is_refused("another time", |m| m.rules[0].assignments[0].value = Some(signal(m, "a").next().next()));
}

#[test]
fn rules_set_its_own_signals_one_after_the_other() {
    for target in ["a", "k", "p.o"] {
        is_refused("not the module's to set", |m| m.rules[0].assignments[0].target = signal(m, target));
    }
    is_refused("depends on itself", |m| m.rules[0].assignments[0].value = Some(signal(m, "p.o").next()));
    is_refused("depends on itself", |m| m.signals[1].first = Some(signal(m, "b")));
}
