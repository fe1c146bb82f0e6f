//! Range safety: no first value, no rule and no wire puts a value outside its type.
//!
//! Types always hold, so a step that overflows would simply not exist, and its absence would prove things.

use super::{Checked, Entailment, Scope, lenient_start, require};
use crate::logic::{Assignment, Module, Op, Rule, Signal, Term};
use std::sync::Arc;

/// What range safety is shown from.
#[derive(Clone, Debug, Default)]
pub struct RangePremises {
    /// The models of the parts. Without them it is a stronger claim.
    pub with_parts: bool,
    /// Some of the module's own requirements. Every theorem about it rests on these.
    pub requirements: Vec<usize>,
}

/// The proof that a module and all its parts are well formed and range-safe.
#[derive(Clone, Debug)]
pub struct RangeSafe {
    scope: Arc<Scope>,
    requirements: Arc<[usize]>,
    is_total: bool,
    /// It is total, and so is each part below it.
    is_wholly_total: bool,
}

impl RangeSafe {
    /// `entailment` may be absent where the types alone rule an overflow out.
    pub fn prove(
        scope: Scope,
        parts: &[&RangeSafe],
        from: &RangePremises,
        entailment: Option<&Entailment>,
    ) -> Checked<RangeSafe> {
        let module = scope.module();
        let each_part = module.parts.iter().zip(parts).all(|(part, safe)| safe.is_about(&part.module));
        require(each_part && parts.len() == module.parts.len(), "the range safety of a part is not proved")?;
        require(
            from.requirements.iter().all(|&index| index < module.requirements.len()),
            "there is no such requirement",
        )?;
        let proved = match entailment {
            Some(entailment) if entailment.facts().is_empty() => entailment.goal(),
            _ => Term::truth(true),
        };
        require(proved == range_goal(module, from), "the range safety of the module is not proved")?;
        let is_free = module.signals.iter().all(|signal| signal.first.is_none() || !signal.variable.is_given());
        let has_rules_alone = is_free && module.inits.is_empty() && module.transitions.is_empty();
        let is_unconditional =
            from.requirements.is_empty() && (!from.with_parts || parts.iter().all(|part| part.is_wholly_total));
        let is_total = has_rules_alone && is_unconditional;
        let is_wholly_total = is_total && parts.iter().all(|part| part.is_wholly_total);
        Ok(RangeSafe { scope: Arc::new(scope), requirements: from.requirements[..].into(), is_total, is_wholly_total })
    }

    pub fn module(&self) -> &Arc<Module> {
        self.scope.module()
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    pub fn requirements(&self) -> &[usize] {
        &self.requirements
    }

    /// Whether its own model has a next state on every path, whatever its inputs do.
    pub fn is_total(&self) -> bool {
        self.is_total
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
/// counts even though no run goes on from it. The requirements hold in each step, that of the overflow too.
pub fn range_goal(module: &Module, from: &RangePremises) -> Term {
    let met = Term::all(from.requirements.iter().filter_map(|&index| Some(module.requirements.get(index)?.condition)));
    let instances = if from.with_parts { module.instances() } else { vec![module.instance(&[])] };
    let parts_start = Term::all(instances[1..].iter().map(|part| part.lift(part.module.first_state())));

    let start = lenient_start(module).into_iter().chain(module.inits.iter().map(|init| init.formula));
    let at_first = Term::all([Term::all(start), Term::any(module.signals.iter().map(first_overflow)), met]);

    let assignments = module.rules.iter().flat_map(|rule| rule.assignments.iter().map(move |each| (rule, each)));
    let overflow = Term::any(assignments.map(|(rule, assignment)| rule_overflow(rule, assignment)));
    let later = if overflow == Term::truth(false) {
        overflow
    } else {
        let step = Term::all(instances.iter().map(|instance| instance.lift(instance.module.step())));
        Term::all([module.first_state(), Term::new(Op::Until, &[Term::all([step, met]), Term::all([overflow, met])])])
    };
    Term::all([parts_start, Term::any([at_first, later])]).negated()
}
