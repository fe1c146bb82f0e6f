//! How time passes in a module: by scans of one cycle, or on a clock that parts with different cycles share.

use super::Elaborator;
use super::scope::{Template, Timing};
use crate::annotated::{Choice, Module};
use crate::logic::terms::{at_most, choose, number_of, plus, real};
use crate::logic::{Clock, Constraint, DELAY, Op, Rational, Role, Set, Signal, Term, Type, subterms};
use crate::syntax::tree::{self, Item, Origin};

/// The input from which all the timed parts of a module take the length of a step. No script can spell its name.
pub fn delay() -> Term {
    Term::variable(DELAY, Type::Real, Role::Input)
}

impl<'a> Elaborator<'a> {
    /// A module that is built around a program takes a step for each scan. On a shared clock it would mean something
    /// else.
    pub(super) fn refuse_counting_scans(&self, template: &Template<'a>, used: crate::logic::Span) {
        let module = template.tree;
        let has_model = |item: &'a Item| match item {
            Item::Part(part) => self.timing_of_part(template, part) == Some(Timing::Untimed),
            _ => matches!(item, Item::Rule(_) | Item::Trans(_) | Item::Axiom(..) | Item::Require(..) | Item::Ode(_)),
        };
        if module.items.iter().any(has_model) {
            let message = format!(
                "the model of `{}` counts in scans, and here it stands beside parts that keep another time",
                module.name.text
            );
            self.report(
                crate::syntax::Diagnostic::error("type", used, message)
                    .note("give them all the same cycle, or make its program a part here"),
            );
        }
    }

    fn timing_of_part(&self, owner: &Template<'a>, part: &tree::Part) -> Option<Timing> {
        let inner = self.template(Some(owner), &part.module, &part.bindings)?;
        self.nested(part.module.span, || Ok(self.timing(&inner))).ok()
    }

    pub(super) fn timing(&self, template: &Template<'a>) -> Timing {
        let (module, key) = (template.tree, (template.tree.name.span, template.modules.clone()));
        if let Some(known) = self.timings.borrow().get(&key) {
            return known.clone();
        }
        self.timings.borrow_mut().insert(key.clone(), Timing::Untimed);
        let own = match &module.origin {
            Origin::File(file) if file.notation.text == "plc" => {
                let settings = self.plc_settings(file).unwrap_or_default();
                Timing::Scans(self.reader_for(file).map_or(settings.cycle.clone(), |reader| reader.cycle(&settings)))
            }
            Origin::File(file) if file.notation.text == "spaceex" => Timing::Dense,
            Origin::Automaton | Origin::Specification => Timing::Dense,
            _ => Timing::Untimed,
        };
        let of_part = |item: &'a Item| match item {
            Item::Part(part) => self.timing_of_part(template, part),
            _ => None,
        };
        let timing = module.items.iter().filter_map(of_part).fold(own, |one, other| match (one, other) {
            (Timing::Untimed, timing) | (timing, Timing::Untimed) => timing,
            (one, other) => {
                if one == other {
                    one
                } else {
                    Timing::Dense
                }
            }
        });
        self.timings.borrow_mut().insert(key, timing.clone());
        timing
    }
}

/// Gives a module the clock and the dialects of its parts, and says how they keep time.
pub fn join_parts(module: &mut Module, timing: &Timing) {
    let has_clock = *timing == Timing::Dense || module.parts.iter().any(|part| part.module.clock.is_some());
    if has_clock && module.clock.is_none() {
        module.clock = Some(Clock { delay: delay(), dense: *timing == Timing::Dense });
        module.signals.push(Signal { variable: delay(), first: None, span: module.span });
    }
    // The programs of a plant are taken to run on PLCs of one kind, where a `reachable` claim asks for runs.
    for (part, choice) in
        module.parts.iter().flat_map(|part| part.module.notation.choices.iter().map(move |own| (part, own)))
    {
        let cases = choice.cases.iter().filter_map(|&case| part.instantiate(case).ok());
        match module.notation.choices.iter_mut().find(|known| known.name == choice.name) {
            Some(known) => {
                known.cases.iter_mut().zip(cases).for_each(|(known, case)| *known = Term::all([*known, case]))
            }
            None => module.notation.choices.push(Choice { name: choice.name.clone(), cases: cases.collect() }),
        }
    }
    module.notation.notes.extend(match timing {
        _ if module.parts.is_empty() => None,
        Timing::Untimed => None,
        Timing::Scans(cycle) => {
            Some(format!("Its programs scan together, as those of one task do; {}.", cycle.describe()))
        }
        Timing::Dense => Some(
            if module.instances().iter().any(|at| at.module.notation.cycle.is_some()) {
                "Its parts share one clock. A program scans when its own cycle has passed."
            } else {
                "Its parts share one clock."
            }
            .into(),
        ),
    });
}

/// Whether the formula promises that something will happen.
pub fn is_liveness(formula: Term) -> bool {
    let (mut open, mut done) = (Set::from_iter([(formula, true)]), 0);
    while let Some(&(term, holds)) = open.get_index(done) {
        done += 1;
        match term.view() {
            _ if !term.has_future() => {}
            (Op::Until | Op::Eventually, _) if holds => return true,
            (Op::Not, &[p]) => open.extend([(p, !holds)]),
            (Op::Implies | Op::Outlasts, &[p, q]) => open.extend([(p, !holds), (q, holds)]),
            (Op::Iff | Op::If, operands) => {
                open.extend(operands.iter().flat_map(|&operand| [(operand, true), (operand, false)]))
            }
            (_, operands) => open.extend(operands.iter().map(|&operand| (operand, holds))),
        }
    }
    false
}

/// What a promise in dense time may assume: that time does not converge. The module gets a stopwatch that starts again
/// whenever it has counted some span. Any span would do, and a long one makes for short proofs.
pub fn divergence(module: &mut Module, claim: Term) -> Option<Term> {
    let clock = module.clock.filter(|clock| clock.dense && is_liveness(claim))?;
    let numbers =
        subterms(module.instances().iter().map(|instance| instance.module.rule_step(&instance.module.driven())))
            .into_iter()
            .filter_map(number_of);
    let (watch, span) = (Term::variable(crate::front::STOPWATCH, Type::Real, Role::Var), module.span);
    let is_up = at_most(real(numbers.fold(Rational::ONE, Ord::max)), watch);
    if module.signals.iter().all(|signal| signal.variable != watch) {
        module.signals.push(Signal { variable: watch, first: Some(real(0)), span });
        module.transitions.insert(
            0,
            Constraint { formula: watch.next().equals(plus(choose(is_up, real(0), watch), clock.delay.next())), span },
        );
        module.notation.timing_constraints += 1;
    }
    Some(is_up.eventually().always())
}
