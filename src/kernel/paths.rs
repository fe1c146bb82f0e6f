//! What may be supposed of a finite path that ends in the first step in which a requirement of a part fails.
//!
//! No run goes on from an overflow, so what holds of runs says nothing of that step. On a path, a value that leaves its
//! type is replaced by any value of the type. Rules then always have a next state, and can be followed for ever. `init`,
//! `trans` and axioms need not allow that: they count only up to the failing step, and only where the requirements of
//! their own module are met.

use crate::logic::{Assignment, Module, Op, Requirement, Rule, Term, conjuncts, variables};

/// True before the step in which the condition first fails.
pub fn before_failure(condition: Term) -> Term {
    Term::new(Op::Historically, &[condition])
}

/// True up to that step, and in it.
pub fn through_failure(condition: Term) -> Term {
    before_failure(condition).negated().prev().negated()
}

/// The formula `always (guard -> step)`.
pub fn guarded(guard: Term, step: Term) -> Term {
    guard.implies(step).always()
}

/// Its first values, but for those that leave their type.
pub fn lenient_start<C, N>(module: &Module<C, N>) -> Vec<Term> {
    let unless_overflowing =
        |(signal, first): (Term, Term)| Term::any([first.within(signal.ty()).negated(), signal.equals(first)]);
    module.signals.iter().filter_map(|signal| Some((signal.variable, signal.first?))).map(unless_overflowing).collect()
}

/// What its rules say of a step, if a value that leaves its type becomes any value.
pub fn lenient_step<C, N>(module: &Module<C, N>) -> Term {
    let cases = |each: &Assignment| match each.value.map(|value| value.within(each.target.ty())) {
        Some(fits) if fits != Term::truth(true) => vec![
            Assignment { value: None, ..each.clone() },
            Assignment { selected: Term::all([each.selected, fits]), ..each.clone() },
        ],
        _ => vec![each.clone()],
    };
    let lenient = |rule: &Rule| Rule { assignments: rule.assignments.iter().flat_map(cases).collect(), ..rule.clone() };
    let rules: Module = Module { rules: module.rules.iter().map(lenient).collect(), ..Module::default() };
    rules.rule_step(&module.driven())
}

pub fn lenient_rules<C, N>(module: &Module<C, N>) -> Term {
    Term::all(lenient_start(module).into_iter().chain([lenient_step(module).always()]))
}

/// The whole of its model that holds on a path. No rule asks for it.
pub fn lenient_model<C, N>(module: &Module<C, N>) -> Term {
    let Conditions { start, steps } = Conditions::of_model(module);
    Term::all([lenient_rules(module), Term::all(start), Term::all(steps).always()])
}

/// Conditions on the first state and on each step, which hold where the requirements of their module do.
#[derive(Default)]
pub struct Conditions {
    pub start: Vec<Term>,
    pub steps: Vec<Term>,
}

impl Conditions {
    /// Those of its `init` and `trans`.
    pub fn of_model<C, N>(module: &Module<C, N>) -> Conditions {
        let [start, steps] =
            [&module.inits, &module.transitions].map(|all| all.iter().map(|each| each.formula).collect());
        Conditions { start, steps }.under(module, &module.requirements)
    }

    /// Those conjuncts of one of its axioms that speak of the first state, of each state or of each step.
    pub fn of_axiom<C, N>(module: &Module<C, N>, axiom: Term) -> Conditions {
        let mut found = Conditions::default();
        for conjunct in conjuncts([axiom]) {
            let lasts = *conjunct.op() == Op::Always;
            let body = if lasts { conjunct.operands()[0] } else { conjunct };
            match body.lookahead() {
                _ if body.has_future() => {}
                0 => {
                    found.start.push(body);
                    found.steps.extend(lasts.then(|| body.next()));
                }
                1 if lasts => found.steps.push(body),
                _ => {}
            }
        }
        found.under(module, &module.requirements)
    }

    /// The first state is bound to the requirements that read no next value, and only if an input has a say in it.
    pub fn under<C, N>(self, module: &Module<C, N>, requirements: &[Requirement]) -> Conditions {
        let required = || requirements.iter().map(|each| each.condition);
        let read = variables(self.start.iter().copied().chain([module.first_state()]));
        let is_open = read.iter().any(|signal| signal.is_given());
        let at_first = Term::all(required().filter(|condition| is_open && condition.lookahead() == 0));
        let under = |met: Term, all: Vec<Term>| all.into_iter().map(|own| Term::any([met.negated(), own])).collect();
        Conditions { start: under(at_first, self.start), steps: under(Term::all(required()), self.steps) }
    }
}
