//! Refutes a claim about differential equations whose solutions are only enclosed.
//!
//! A run within the enclosure may not be a real one. But the equations have a solution for any inputs, and that keeps to
//! the enclosure. So if every run with certain inputs breaks the claim, a real one does.

use super::{completed, shortest_prefix};
use crate::annotated::{Instance, Item};
use crate::engine::{Effort, Obligation};
use crate::front::odes::CONFLICT;
use crate::logic::{Op, Role, Run, Set, Term, Type, Value, conjuncts};
use crate::prove::facts::conjuncts::invariant_of;
use crate::prove::facts::{Fact, Origin};
use crate::prove::methods::Attempt;
use crate::prove::search::Outcome;
use std::sync::Arc;

/// The other runs may take twice as long to break the claim, and so many steps more.
const SLACK: usize = 8;

impl Attempt<'_> {
    /// The signals that flow, if the equations of one instance alone have a say in each.
    fn flowing(&self) -> Option<Set<Term>> {
        let mut all = Set::default();
        for at in self.module.instances() {
            let own = Set::from_iter(at.module.notation.dynamics.systems.iter().flat_map(|system| system.rates.keys()));
            own.into_iter()
                .map(|&own| at.lift(own))
                .all(|signal| signal.has_role(Role::Input) && all.insert(signal))
                .then_some(())?;
        }
        (!all.is_empty()).then_some(all)
    }

    /// When a run stands for no real one, although it keeps to the equations.
    fn unreal(&self) -> Term {
        let of_instance = |at: &Instance<'_>| {
            let of_equations = &at.module.notation.dynamics.enclosed;
            at.lift(Term::any(at.module.enclosed.iter().copied().filter(|condition| !of_equations.contains(condition))))
        };
        Term::any(self.module.instances().iter().map(of_instance))
    }

    /// When two equations contradict each other, so that there is no solution.
    fn conflict(&self) -> Term {
        let of_instance = |at: &Instance<'_>| {
            let conflicts = at.module.notation.watches.iter().filter(|watch| watch.code == CONFLICT);
            at.lift(Term::any(conflicts.map(|watch| watch.condition)))
        };
        Term::any(self.module.instances().iter().map(of_instance))
    }

    fn follows(&self, facts: impl Iterator<Item = Term>, goal: Term) -> bool {
        let (searcher, obligation) = (&self.prover.searcher, Obligation::new(facts.collect(), goal));
        matches!(searcher.solve(&obligation, Effort::LARGE, &mut searcher.clock()), Outcome::Proved(_))
    }

    fn is_equation(&self, fact: &Fact) -> bool {
        let Origin::Item { path, item: Item::Axiom(index), .. } = &fact.origin else { return false };
        self.module.instance(path).module.notation.dynamics.attached.iter().any(|each| each.axiom == *index)
    }

    /// The first states of the run, if all runs break the invariant that start alike and get its inputs, the last for ever.
    pub(super) fn breaks_in_all_of_the_enclosure(&self, found: &Run, goal: Term) -> Option<Arc<Run>> {
        let body = invariant_of(goal).filter(|body| !body.has_future() && self.module.clock.is_none())?;
        let (flowing, guesses) = (self.flowing()?, self.module.guesses());
        let path = shortest_prefix(&completed(self.module, found), |run| run.satisfies(goal) == Some(false))?;
        let (last, facts) = (path.states.len() - 1, self.prover.pool(self.id.0).definition());
        let is_given = |signal: &Term| signal.is_given() && !flowing.contains(signal) && !guesses.contains(signal);

        // The inputs must be possible whatever the equations do: all else that is assumed holds of them alone.
        let others = path.variables.iter().copied().filter(|signal| !is_given(signal)).collect();
        let inputs = Run { loop_to: Some(last), ..path.without(&others) };
        let first = Run { states: path.states[..1].into(), ..path.clone() };
        let is_met = |formula: Term| [&inputs, &first].iter().any(|run| run.satisfies(formula) == Some(true));
        let is_possible = |fact: &&Fact| match fact.is_model() || self.is_equation(fact) {
            true => path.satisfies(fact.formula) != Some(false),
            false => conjuncts([fact.formula]).into_iter().all(is_met),
        };
        let is_constraint_met =
            |at: &Instance<'_>| at.module.transitions.iter().all(|trans| is_met(at.lift(trans.formula.always())));
        let goes_on = path.waits.is_empty() && self.module.instances().iter().all(is_constraint_met);
        let models = facts.iter().filter(|fact| fact.is_model()).map(|fact| fact.formula);
        (goes_on && facts.iter().all(is_possible) && self.follows(models, self.conflict().negated().always()))
            .then_some(())?;

        let end = 2 * last + SLACK;
        let time = Term::variable("#time", Type::Range(0.into(), end.into()), Role::Var);
        let values = |state: &[Value], wanted: &dyn Fn(&Term) -> bool| {
            let pairs = path.variables.iter().zip(state).filter(|each| wanted(each.0));
            Term::all(pairs.map(|(signal, value)| signal.equals(Term::of(value, signal.ty()))))
        };
        let at = |step: usize| Term::new(if step < last { Op::Eq } else { Op::Le }, &[Term::int(step), time]);
        let later = Term::new(Op::Min, &[Term::new(Op::Add, &[time, Term::int(1)]), Term::int(end)]);
        let steps = path.states.iter().enumerate().map(|(step, state)| at(step).implies(values(state, &is_given)));
        let pinned = [
            time.equals(Term::int(0)),
            values(&path.states[0], &|signal| !guesses.contains(signal)),
            Term::all(steps.chain([time.next().equals(later)])).always(),
        ];
        let has_broken = time.equals(Term::int(end)).implies(Term::new(Op::Once, &[body.negated()]));
        let wanted = Term::all([has_broken, self.unreal().negated()]).always();
        self.follows(facts.iter().map(|fact| fact.formula).chain(pinned), wanted).then(|| Arc::new(path))
    }
}
