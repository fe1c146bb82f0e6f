//! Gives a module the timers that its claims and axioms ask for, and lets each step of a proof know those that it speaks of.

use super::scope::{ModuleScope, Timing};
use super::{Elaborator, Fallible, crossings};
use crate::annotated::{Cite, Instance, Item, Module, Proof};
use crate::front::timers::{Pace, Timers, has_marks};
use crate::logic::terms::{choose, real};
use crate::logic::{Map, Role, Set, Term, Type, variables};
use crate::syntax::tree::Expr;

pub fn pace(scope: &ModuleScope<'_>, module: &Module) -> Pace {
    let instances = module.instances();
    match (&scope.timing, module.dense_delay()) {
        (_, Some(delay)) => {
            // An input may be wired to a level, unless it is a program's, which sees a value once in a scan.
            let own = module.signals.iter().map(|signal| signal.variable).filter(|_| module.notation.cycle.is_none());
            let mut moving = crossings::flowing(&instances);
            moving.extend(own.filter(|own| own.has_role(Role::Input) && *own.ty() == Type::Real && *own != delay));
            Pace::Dense(delay.next(), moving)
        }
        (Timing::Scans(cycle), _) => {
            // The very term by which the program's own timers go on, so that the engines see that the two keep pace.
            let of_the_scan = |at: &Instance<'_>| {
                let (cycle, scan) = (at.module.notation.cycle?, at.module.rules.first()?);
                Some(at.lift(scan.assignments.iter().find(|each| each.target == cycle)?.value?))
            };
            let measured = || instances.iter().find_map(of_the_scan);
            let length = cycle.fixed().cloned().map(real).or_else(measured);
            length.map_or(Pace::Untimed, |length| Pace::Scans(choose(scope.calls.pace.scans.next(), length, real(0))))
        }
        _ => Pace::Untimed,
    }
}

impl<'a> Elaborator<'a> {
    /// The formula of a claim, an axiom or a step.
    pub(super) fn statement(&self, scope: &ModuleScope<'a>, module: &Module, expr: &Expr) -> Fallible<Term> {
        let formula = self.formula(scope.context(), expr)?;
        if !has_marks(formula) {
            return Ok(formula);
        }
        let lowered = Timers::new(module, pace(scope, module), &mut scope.timers.borrow_mut()).lower(formula);
        match lowered {
            // A part that has an error may be the one that keeps the time.
            Err(_) if scope.unread => Err(super::Reported),
            lowered => lowered.or_else(|why| self.fail("temporal", expr.span, why)),
        }
    }

    /// Makes the timers parts of the module, after those that it declares.
    pub(super) fn add_timers(&self, scope: &ModuleScope<'a>, module: &mut Module) {
        let made = scope.timers.take();
        self.timers.borrow_mut().extend(made.parts.iter().map(|part| part.module.clone()));
        module.parts.extend(made.parts);
        module.notation.timers = made.timers;
        if !self.timers.borrow().is_empty() {
            cite_timers(module);
        }
    }
}

/// A timer says what `held_for` means, so it is no secret of a black box.
fn cite_timers(module: &mut Module) {
    let mut timers: Map<Term, (Vec<usize>, Set<Term>)> = Map::default();
    for instance in module.instances().into_iter().filter(|instance| instance.module.is_timer()) {
        let reads = variables([instance.lift(instance.module.own_model())]);
        let own = instance.module.driven().into_iter().map(|signal| instance.lift(signal));
        timers.extend(own.map(|signal| (signal, (instance.path.clone(), reads.clone()))));
    }
    for at in (0..module.claims.len()).filter(|_| !timers.is_empty()) {
        let standing = Proof::automatic(Term::truth(true), module.span);
        let mut proof = std::mem::replace(&mut module.claims[at].proof, standing);
        cite_in(&mut proof, module, &timers, &mut Vec::new());
        module.claims[at].proof = proof;
    }
}

/// `steps` are the formulas of the steps of the open blocks.
fn cite_in(proof: &mut Proof, module: &Module, timers: &Map<Term, (Vec<usize>, Set<Term>)>, steps: &mut Vec<Term>) {
    let outer = steps.len();
    for step in &mut proof.steps {
        step.proof.iter_mut().for_each(|inner| cite_in(inner, module, timers, steps));
        steps.push(step.formula);
    }
    if let Some(cites) = &mut proof.cites {
        let formula = |cite: &Cite| match cite {
            Cite::Step(step) => steps.get(*step).copied(),
            Cite::Item(_, Item::Model) => None,
            Cite::Item(path, item) => {
                let instance = module.instance(path);
                Some(instance.lift(instance.module.said_by(*item)))
            }
        };
        let (mut signals, mut done) = (variables(cites.iter().filter_map(formula).chain([proof.goal])), 0);
        while let Some(signal) = signals.get_index(done) {
            if let Some((path, reads)) = timers.get(signal) {
                let cite = Cite::Item(path.clone(), Item::Model);
                cites.extend((!cites.contains(&cite)).then_some(cite));
                signals.extend(reads);
            }
            done += 1;
        }
    }
    steps.truncate(outer);
}
