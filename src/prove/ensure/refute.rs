//! A finite path of the whole module on which a requirement of a part is the first to fail.

use super::Paths;
use crate::annotated::{Instance, Module};
use crate::engine::Effort;
use crate::findings::{Reason, Scenario, Status};
use crate::kernel::{Conditions, lenient_start, lenient_step};
use crate::logic::{Op, Run, Set, Term, variables};
use crate::prove::runs::{completed, shortest_prefix};
use crate::prove::search::Outcome;
use std::sync::Arc;

/// What its model and its axioms say of a step.
fn steps_of(module: &Module) -> impl Iterator<Item = Term> {
    let stated = module.axioms.iter().flat_map(|axiom| Conditions::of_axiom(&Module::default(), axiom.formula).steps);
    stated.chain([module.step()])
}

impl Paths<'_> {
    /// The instances that work out what the condition reads. The part that requires it is among them only if the condition
    /// reads what it does next.
    fn sources(&self, part: usize, condition: Term) -> Set<Vec<usize>> {
        let (instances, present) = (self.module.instances(), variables([condition]));
        let (mut read, mut found) = (condition.primed_variables(), Set::default());
        loop {
            let sets_some = |at: &&Instance<'_>| {
                let own = at.module.signals.iter().map(|signal| signal.variable).filter(|own| !own.is_given());
                own.map(|own| at.lift(own))
                    .any(|own| read.contains(&own) || (present.contains(&own) && at.path.first() != Some(&part)))
            };
            let new = Vec::from_iter(instances.iter().filter(|at| !found.contains(&at.path)).filter(sets_some));
            if new.is_empty() {
                return found;
            }
            read.extend(new.iter().flat_map(|at| at.lift(Term::all(steps_of(at.module))).primed_variables()));
            found.extend(new.into_iter().map(|at| at.path.clone()));
        }
    }

    /// The paths that end in a step which breaks the condition. Those instances that are not `exact` may overflow in it.
    fn breaking(&self, condition: Term, exact: impl Fn(&Instance<'_>) -> bool) -> Term {
        // The axioms of a module with no requirements hold whatever happens.
        let bare = Module::default();
        let (mut start, mut earlier, mut last) = (Vec::new(), Vec::new(), vec![condition.negated()]);
        for at in self.module.instances() {
            let own = at.module;
            let axioms = own
                .axioms
                .iter()
                .map(|axiom| Conditions::of_axiom(if exact(&at) { &bare } else { own }, axiom.formula));
            let (first, steps): (Vec<_>, Vec<_>) =
                axioms.chain([Conditions::of_model(own)]).map(|each| (each.start, each.steps)).unzip();
            let always =
                Term::all(steps.concat().into_iter().chain([Term::any(own.enclosed.iter().copied()).negated()]));
            let required = Term::all(own.requirements.iter().map(|each| each.condition));
            let (firsts, step) = if exact(&at) {
                (own.first_state(), own.step())
            } else {
                (Term::all(lenient_start(own)), lenient_step(own))
            };
            start.push(at.lift(Term::all(first.concat().into_iter().chain([firsts]))));
            earlier.push(at.lift(Term::all([own.step(), always, required])));
            last.push(at.lift(Term::all([step, always].into_iter().chain(at.path.is_empty().then_some(required)))));
        }
        Term::all([Term::all(start), Term::new(Op::Until, &[Term::all(earlier), Term::all(last)])])
    }

    fn path(&self, wanted: Term, condition: Term) -> Option<Run> {
        let Outcome::Run(run) = self.prover.find_path(wanted.negated(), Effort::UNLIMITED) else { return None };
        let path = completed(self.module, &shortest_prefix(&run, |run| run.satisfies(wanted) == Some(true))?);
        let breaks = |run: &Run| run.satisfies(condition.always()) == Some(false);
        let earlier = Run {
            states: path.states[..path.states.len().saturating_sub(2).max(1)].into(),
            waits: Default::default(),
            ..path.clone()
        };
        let instances = self.module.instances();
        let mut axioms = instances.iter().flat_map(|at| at.module.axioms.iter().map(|axiom| at.lift(axiom.formula)));
        let is_allowed = axioms.all(|axiom| earlier.satisfies(axiom) != Some(false));
        (is_allowed && breaks(&self.module.without_guesses(&path))).then(|| shortest_prefix(&path, breaks))?
    }

    pub fn refutation(&self, part: usize, condition: Term) -> Option<Reason> {
        let sources = self.sources(part, condition);
        let path = self.path(self.breaking(condition, |at| sources.contains(&at.path)), condition)?;
        let is_exact = |at: &Instance<'_>| {
            let steps = path.values(at.lift(at.module.step()));
            let mut stated = at.module.axioms.iter().map(|axiom| axiom.formula).chain([at.module.first_state()]);
            stated.all(|formula| path.satisfies(at.lift(formula)) != Some(false))
                && steps.iter().flatten().all(|step| step.as_bool() == Some(true))
        };
        let note =
            "the plant cannot take this step: where a value leaves its type, the last state shows some other value";
        let notes = Vec::from_iter((!self.module.instances().iter().all(is_exact)).then(|| note.to_string()));
        let shown = Scenario::against(
            "this path breaks it",
            Arc::new(path),
            condition.always(),
            &self.prover.neighbours(self.unit, condition),
        );
        let scenario = Some(Box::new(Scenario { module: Some(self.module.clone()), ..shown.with_timers(self.module) }));
        let message = format!("`{}` does not get what it requires", self.module.parts[part].name);
        Some(Reason { scenario, notes, ..Reason::new(Status::Refuted, message) })
    }
}
