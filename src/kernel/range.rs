//! Range safety: no first value, no rule and no wire puts a value outside its type.
//!
//! Types always hold, so a step that overflows would simply not exist, and its absence would prove things.

use super::{Checked, Entailment, Scope, require};
use crate::logic::{Assignment, Module, Op, Rule, Signal, Term};
use std::sync::Arc;

/// The proof that a module and all its parts are well formed and range-safe.
#[derive(Clone, Debug)]
pub struct RangeSafe(Arc<Scope>);

impl RangeSafe {
    /// `entailment` may be absent where the types alone rule an overflow out.
    pub fn prove(scope: Scope, parts: &[&RangeSafe], entailment: Option<&Entailment>) -> Checked<RangeSafe> {
        let module = scope.module();
        let each_part = module.parts.iter().zip(parts).all(|(part, safe)| safe.is_about(&part.module));
        require(each_part && parts.len() == module.parts.len(), "the range safety of a part is not proved")?;
        let proved = match entailment {
            Some(entailment) if entailment.facts().is_empty() => entailment.goal(),
            _ => Term::truth(true),
        };
        let safe = proved == range_goal(module, false) || proved == range_goal(module, true);
        require(safe, "the range safety of the module is not proved")?;
        Ok(RangeSafe(Arc::new(scope)))
    }

    pub fn module(&self) -> &Arc<Module> {
        self.0.module()
    }

    pub fn scope(&self) -> &Scope {
        &self.0
    }

    pub fn is_about(&self, module: &Arc<Module>) -> bool {
        Arc::ptr_eq(self.module(), module)
    }
}

/// When a signal's first value is outside its type.
pub fn first_overflow(signal: &Signal) -> Term {
    signal.first.map_or(Term::truth(false), |first| first.within(signal.variable.ty()).negated())
}

/// When a rule can fire, and this assignment of it would leave the type.
pub fn rule_overflow(rule: &Rule, assignment: &Assignment) -> Term {
    let outside = |value: Term| value.within(assignment.target.ty()).negated();
    Term::all([rule.guard, assignment.selected, assignment.value.map_or(Term::truth(false), outside)])
}

/// The formula that says that none of the module's own values overflows. It speaks of finite paths: an overflow
/// counts even though no run goes on from it. Without the models of the parts it is a stronger claim.
pub fn range_goal(module: &Module, with_parts: bool) -> Term {
    let instances = if with_parts { module.instances() } else { vec![module.instance(&[])] };
    let parts_start = Term::all(instances[1..].iter().map(|part| part.lift(part.module.first_state())));

    let unless_overflowing =
        |signal: &Signal| Some(Term::any([first_overflow(signal), signal.variable.equals(signal.first?)]));
    let start =
        module.signals.iter().filter_map(unless_overflowing).chain(module.inits.iter().map(|init| init.formula));
    let at_first = Term::all([Term::all(start), Term::any(module.signals.iter().map(first_overflow))]);

    let assignments = module.rules.iter().flat_map(|rule| rule.assignments.iter().map(move |each| (rule, each)));
    let overflow = Term::any(assignments.map(|(rule, assignment)| rule_overflow(rule, assignment)));
    let later = if overflow == Term::truth(false) {
        overflow
    } else {
        let step = Term::all(instances.iter().map(|instance| instance.lift(instance.module.step())));
        Term::all([module.first_state(), Term::new(Op::Until, &[step, overflow])])
    };
    Term::all([parts_start, Term::any([at_first, later])]).negated()
}
