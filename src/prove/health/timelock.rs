//! The finding `timelock`.

use super::Ailment;
use crate::engine::regions::timelock::{Timelock, find};
use crate::engine::{Allowance, Effort, Obligation};
use crate::findings::{Remark, Scenario};
use crate::logic::Term;
use crate::prove::Prover;
use crate::prove::runs::completed;
use crate::syntax::Diagnostic;
use std::sync::Arc;

impl Prover<'_> {
    /// No theorem rests on it, so where it cannot be decided there is only a warning.
    pub(super) fn freedom_from_timelock(
        &self,
        unit: usize,
        most: Effort,
        remarks: &mut Vec<Remark>,
    ) -> Result<(), Ailment> {
        let module = &self.script.units[unit].module;
        let bounds_time = |module: &crate::annotated::Module| match &module.notation.diagram {
            Some(diagram) => {
                diagram.is_automaton && diagram.places.iter().any(|place| place.invariant != Term::truth(true))
            }
            None => module.notation.is_foreign || module.transitions.len() > module.notation.timing_constraints,
        };
        let is_at_risk = module.instances().iter().any(|instance| bounds_time(instance.module));
        let Some(clock) = module.clock.filter(|clock| clock.dense && is_at_risk) else { return Ok(()) };
        // What only watches cannot hold time back.
        let watches = |instance: &&crate::annotated::Instance<'_>| {
            let is_specification = instance.module.notation.diagram.as_ref().is_some_and(|own| !own.is_automaton);
            instance.module.is_timer()
                || (!instance.path.is_empty() && is_specification && instance.module.clock.is_some())
        };
        let watching = crate::logic::conjuncts(
            module.instances().iter().filter(watches).map(|instance| instance.lift(instance.module.own_model())),
        );
        let mut paths = self.paths(unit);
        let needed = crate::logic::variables(paths.facts.iter().copied().filter(|fact| !watching.contains(fact)));
        let is_output = |signal: &Term| {
            let name = signal.to_string();
            signal.has_role(crate::logic::Role::Output)
                && (name.ends_with(".ok") || name.contains(crate::annotated::TIMER))
        };
        if !needed.iter().any(is_output) {
            paths.facts.retain(|fact| !watching.contains(fact));
        }
        let search = |paths: &Obligation| {
            self.searcher.on_a_core(|threads| find(paths, clock.delay, &Allowance { threads, ..self.allowance(most) }))
        };
        let mut found = search(&paths);
        // Where only a requirement stops time, it is for the parent to keep the module from getting there.
        let required = crate::logic::conjuncts(module.requirements.iter().map(|each| each.condition.always()));
        if matches!(found, Timelock::Found(_)) && !required.is_empty() {
            let facts = paths.facts.iter().copied().filter(|fact| !required.contains(fact)).collect();
            found = Some(search(&Obligation { facts, ..paths.clone() }))
                .filter(|free| !matches!(free, Timelock::Found(_)))
                .unwrap_or(found);
        }
        match found {
            Timelock::None => {}
            Timelock::Found(trace) => {
                let error = Diagnostic::error(
                    "timelock",
                    module.span,
                    format!("`{}` can reach a state from which time cannot go on", module.title()),
                );
                let shown = trace.run(&paths).map(|run| {
                    Scenario::against(
                        "time stops in the last of these states",
                        Arc::new(completed(module, &run)),
                        Term::truth(true),
                        &run.variables,
                    )
                });
                let shown = shown.map(|shown| Scenario {
                    failure: Some(trace.states.len() - 1),
                    module: Some(module.clone()),
                    ..shown
                });
                return Err(Ailment::unhealthy(
                    error.note("where an invariant ends, some edge must be enabled that leads on"),
                    shown,
                ));
            }
            Timelock::Undecided => {
                let message = format!("it is not known whether time can always go on in `{}`", module.title());
                remarks.push(
                    Diagnostic::warning("health-unknown", module.span, message)
                        .note("where it cannot, theorems say nothing of later times")
                        .into(),
                );
            }
        }
        Ok(())
    }
}
