//! What it means that terms of one module stand for the variables of another.

use super::{IllTyped, Instance, Module, Role, Term, Type};

impl<C, N> Module<C, N> {
    /// A term of this module, with one of `terms` for each of its variables, in their order.
    pub fn with_terms(&self, term: Term, terms: &[Term]) -> Result<Term, IllTyped> {
        let variables = self.variables();
        term.substitute(|inner| terms.get(variables.get_index_of(&inner)?).copied())
    }

    /// The formula that says that the terms make up a run of this module which meets what is `assumed` of each instance.
    /// `None` if they are not of the kinds of its variables.
    pub fn refined_by(&self, terms: &[Term], assumed: impl Fn(&Instance<'_, C, N>) -> Vec<Term>) -> Option<Term> {
        let variables = self.variables();
        let fits = |(variable, &term): (&Term, &Term)| {
            let is_of_its_kind = match variable.ty() {
                Type::Range(..) => term.ty().is_integer(),
                Type::Enum(_) => matches!(term.ty(), Type::Enum(_)),
                wanted => term.ty().fits(wanted),
            };
            let stays = || variable.has_role(Role::Param).then(|| term.next().equals(term));
            is_of_its_kind.then(|| Term::all([term.within(variable.ty())].into_iter().chain(stays())))
        };
        let typed = variables.iter().zip(terms).map(fits).collect::<Option<Vec<Term>>>();
        let typed = Term::all(typed.filter(|_| terms.len() == variables.len())?).always();
        let instances = self.instances();
        let stated =
            instances.iter().map(|at| at.lift(Term::all([at.module.own_model()].into_iter().chain(assumed(at)))));
        Some(Term::all([typed, self.with_terms(Term::all(stated), terms).ok()?]))
    }
}
