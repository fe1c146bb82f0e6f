//! The check that a module is well formed. Modules come from readers and from certificates, and neither is believed.
//!
//! The rules tell variables apart by name, and rename those of a part. That is sound only if no two signals have one
//! name, and no formula has a variable that is not a signal: else it could be captured by one of the parent.

use super::{Checked, require};
use crate::logic::{
    Module, Op, Part, Requirement, Role, Set, Term, Type, algebraic_loop, in_a_step, in_first_state,
    may_loop_in_a_step, renamed, subterms, variables,
};
use std::sync::Arc;

/// How many signals and parts a module may have, with those of its parts; and how deep parts may nest.
const MAX_SIZE: usize = 4_000_000;
const MAX_NESTING: usize = 200;

/// A module that is well formed, with the variables that make up its states.
#[derive(Debug)]
pub struct Scope {
    module: Arc<Module>,
    variables: Set<Term>,
    size: usize,
    nesting: usize,
}

impl Scope {
    pub fn of(module: &Arc<Module>, parts: &[&Scope]) -> Checked<Scope> {
        let each_part = module.parts.iter().zip(parts).all(|(part, scope)| Arc::ptr_eq(&part.module, &scope.module));
        require(each_part && parts.len() == module.parts.len(), "a part is not known to be well formed")?;
        let size = module.signals.len() + parts.iter().map(|part| part.size + 1).sum::<usize>();
        let nesting = parts.iter().map(|part| part.nesting + 1).max().unwrap_or(0);
        require(size <= MAX_SIZE && nesting <= MAX_NESTING, "the module is too large")?;

        let mut all: Vec<Term> = module.signals.iter().map(|signal| signal.variable).collect();
        for (part, scope) in module.parts.iter().zip(parts) {
            let free = scope.variables.iter().filter(|variable| !part.wires.contains_key(*variable));
            all.extend(free.filter_map(|&variable| renamed(&part.name, variable)));
        }
        let names: Set<&str> = all.iter().filter_map(|signal| Some(&*signal.as_variable()?.name)).collect();
        require(names.len() == all.len(), "the signals are not variables with distinct names")?;
        let part_names: Set<&str> = module.parts.iter().map(|part| &*part.name).collect();
        require(part_names.len() == module.parts.len(), "two parts have one name")?;

        let scope = Scope { module: module.clone(), variables: all.into_iter().collect(), size, nesting };
        scope.check_model()?;
        module.parts.iter().try_for_each(|part| scope.check_wires(part))?;
        let has_loop = algebraic_loop(module, in_first_state).is_some()
            || (may_loop_in_a_step(module) && algebraic_loop(module, in_a_step).is_some());
        require(!has_loop, "a value depends on itself within one state")?;
        Ok(scope)
    }

    pub fn module(&self) -> &Arc<Module> {
        &self.module
    }

    pub fn variables(&self) -> &Set<Term> {
        &self.variables
    }

    /// A formula of linear time about the module's signals.
    pub fn check_formula(&self, formula: Term) -> Checked<()> {
        require(*formula.ty() == Type::Bool, "a theorem must be a formula")?;
        self.check_terms([formula])
    }

    fn check_terms(&self, terms: impl IntoIterator<Item = Term>) -> Checked<()> {
        subterms(terms).into_iter().try_for_each(|term| match term.op() {
            Op::Var(_) => require(self.variables.contains(&term), "a variable is no signal of the module"),
            op => require(!matches!(op, Op::All | Op::Exists), "a formula has a path quantifier"),
        })
    }

    fn check_model(&self) -> Checked<()> {
        let module = &self.module;
        let own: Set<Term> = module.signals.iter().map(|signal| signal.variable).collect();
        let mut terms = Vec::new();
        // A term that gives a value to something of this type, and looks at most so far ahead.
        let mut value = |term: Term, wanted: &Type, lookahead: u32| {
            terms.push(term);
            let suits = match wanted {
                Type::Range(..) => term.ty().is_integer(),
                Type::Enum(_) => matches!(term.ty(), Type::Enum(_)),
                _ => term.ty().fits(wanted),
            };
            require(suits, "a term of the model is ill-typed")?;
            require(term.is_within(lookahead), "a term of the model speaks of another time")
        };
        for signal in &module.signals {
            signal.first.map_or(Ok(()), |first| value(first, signal.variable.ty(), 0))?;
        }
        module.inits.iter().try_for_each(|init| value(init.formula, &Type::Bool, 0))?;
        module.transitions.iter().try_for_each(|trans| value(trans.formula, &Type::Bool, 1))?;
        module.enclosed.iter().try_for_each(|&condition| value(condition, &Type::Bool, 1))?;
        for rule in &module.rules {
            value(rule.guard, &Type::Bool, 1)?;
            for assignment in &rule.assignments {
                let target = assignment.target;
                let is_set_here = own.contains(&target) && !target.is_given();
                require(is_set_here, "a rule assigns what is not the module's to set")?;
                value(assignment.selected, &Type::Bool, 1)?;
                assignment.value.map_or(Ok(()), |term| value(term, target.ty(), 1))?;
            }
        }
        self.check_terms(terms)?;
        module.axioms.iter().try_for_each(|axiom| self.check_formula(axiom.formula))?;
        for Requirement { condition, .. } in &module.requirements {
            self.check_formula(*condition)?;
            require(!condition.has_future() && condition.lookahead() <= 1, "a requirement looks beyond its step")?;
        }
        let events = own.iter().all(|signal| !signal.has_role(Role::Event) || *signal.ty() == Type::Bool);
        let clock = module.clock.is_none_or(|clock| own.contains(&clock.delay) && *clock.delay.ty() == Type::Real);
        require(events && clock, "an event is no Boolean, or the clock is no real signal")?;
        require(module.guesses.iter().all(|guess| own.contains(guess)), "a guess is no signal of the module")
    }

    /// A wire is a function of the state, with values that the input can have.
    fn check_wires(&self, part: &Part) -> Checked<()> {
        let own: Set<Term> = part.module.signals.iter().map(|signal| signal.variable).collect();
        for (&input, &wire) in &part.wires {
            require(own.contains(&input), "a wire leads to no signal of its part")?;
            require(wire.ty().fits(input.ty()), "a wire is outside the type of its input")?;
            let fixed = || variables([wire]).iter().all(|term| term.has_role(Role::Param));
            let suits = input.has_role(Role::Input) || (input.has_role(Role::Param) && fixed());
            require(wire.is_within(0) && suits, "a wire is not a function of the state, or changes a `param`")?;
        }
        self.check_terms(part.wires.values().copied())
    }
}
