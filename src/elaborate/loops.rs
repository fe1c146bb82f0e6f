//! The error `algebraic-loop`.

use crate::annotated::Module;
use crate::logic::{
    Dependency, Loop, Op, Role, algebraic_loop, conjuncts, in_a_step, in_first_state, may_loop_in_a_step,
};
use crate::syntax::Diagnostic;

/// A `trans` of the form `x' == e` defines `x` as a rule would.
fn with_definitions(module: &Module) -> Vec<Dependency> {
    let mut found = in_a_step(module);
    for trans in &module.transitions {
        for conjunct in conjuncts([trans.formula]) {
            let (Op::Eq | Op::Iff, &[left, right]) = conjunct.view() else { continue };
            for (side, value) in [(left, right), (right, left)] {
                if let (Op::Next, &[target]) = side.view()
                    && module.signals.iter().any(|signal| signal.variable == target && !target.has_role(Role::Input))
                {
                    let inputs = value.primed_variables().into_iter().filter(|term| term.has_role(Role::Input));
                    found.push(Dependency { target, reads: inputs.collect(), span: trans.span });
                }
            }
        }
    }
    found
}

pub fn find(module: &Module) -> Option<Diagnostic> {
    let error = |Loop { signals, span }: Loop, when: &str| {
        let names: Vec<String> = signals.iter().chain(signals.first()).map(|term| format!("`{term}`")).collect();
        Diagnostic::error("algebraic-loop", span, format!("{} depends on itself within {when}", names[0]))
            .note(names.join(" needs "))
            .note("let one of them read the state before, without a prime")
    };
    let at_first = algebraic_loop(module, in_first_state).map(|found| error(found, "the first state"));
    let in_a_step = || may_loop_in_a_step(module).then(|| algebraic_loop(module, with_definitions))?;
    at_first.or_else(|| in_a_step().map(|found| error(found, "one step")))
}
