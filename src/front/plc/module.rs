//! Makes the module of a POU: its signals, its one rule, its clock, and the claims of a survey.

use super::scan::{Flag, Scan};
use super::settings::{Cycle, Settings};
use super::structure::Game;
use super::tree::Pou;
use super::{File, Purpose};
use crate::annotated::{Chart, ChartStep, ChartTransition, Claim, ClaimKind, Method, Module};
use crate::front::terms::{and, at_most, at_most_one, below, choose, literal, plus, real};
use crate::front::{DELAY, Imported, Read, Record};
use crate::logic::{Assignment, Clock, Constraint, Op, Rational, Role, Rule, Signal, Span, Term, Type};

/// When the program scans, and how long ago the scan before was.
struct Timing {
    scans: Term,
    elapsed: Term,
    /// A signal of its own, and its next value.
    record: (Term, Term),
}

fn timing(module: &mut Module, own: &str, cycle: &Cycle, purpose: Purpose) -> Timing {
    let span = module.span;
    let mut signal = |name: &str, ty: Type, role: Role, first: Option<Term>| {
        let name = if name == DELAY { name.into() } else { format!("{own}.{name}") };
        module.signals.push(Signal { variable: Term::variable(name, ty, role), first, span });
        module.signals[module.signals.len() - 1].variable
    };
    let (zero, dense) = (real(0), matches!(purpose, Purpose::SharedClock | Purpose::OwnClock));
    let within = |time: Term| {
        let least = cycle.0.clone().map_or(below(zero, time), |least| at_most(real(least), time));
        (least, cycle.1.clone().map_or(Term::truth(true), |most| at_most(time, real(most))))
    };
    if let (Some(time), false) = (cycle.fixed(), dense) {
        let elapsed = real(time.clone());
        return Timing {
            scans: Term::truth(true),
            elapsed,
            record: (signal("cycle", Type::Real, Role::Var, Some(elapsed)), elapsed),
        };
    }
    let delay = signal(if purpose == Purpose::OwnClock { DELAY } else { "delay" }, Type::Real, Role::Input, None);
    let timing = if dense {
        let (waited, willing) =
            (signal("waited", Type::Real, Role::Var, Some(zero)), signal("scans", Type::Bool, Role::Input, None));
        let elapsed = plus(waited, delay.next());
        let (is_due, is_in_time) = within(elapsed);
        module.transitions.push(Constraint { formula: and(at_most(zero, delay.next()), is_in_time), span });
        module.notation.timing_constraints = 1;
        let scans = and(willing.next(), is_due);
        Timing { scans, elapsed, record: (waited, choose(scans, zero, elapsed)) }
    } else {
        // An input is free, so a time that the settings do not allow stands for one that they do.
        let usual = real(cycle.0.clone().or(cycle.1.clone()).unwrap_or(Rational::ONE));
        let (long_enough, short_enough) = within(delay.next());
        let elapsed = choose(and(long_enough, short_enough), delay.next(), usual);
        Timing {
            scans: Term::truth(true),
            elapsed,
            record: (signal("cycle", Type::Real, Role::Var, Some(usual)), elapsed),
        }
    };
    module.clock = Some(Clock { delay, dense });
    timing
}

pub fn lower(file: &File<'_>, pou: &Pou, settings: &Settings, purpose: Purpose) -> Read<Imported> {
    if let Some(error) = &pou.unread_chart {
        return Err(error.clone());
    }
    let (span, writer) = (pou.name.span, file.project.writer);
    let mut module = Module { name: pou.name.text.clone(), span, ..Module::default() };
    // No name of IEC 61131-3 ends in an underscore.
    let own = if pou.variables.iter().chain(&file.project.globals).any(|variable| variable.name.is("plc")) {
        "plc_"
    } else {
        "plc"
    };
    let Timing { scans, elapsed, record } = timing(&mut module, own, &settings.cycle, purpose);
    let mut dialects: Vec<_> =
        settings.dialects(writer).into_iter().map(|dialect| (Term::truth(true), dialect)).collect();
    if dialects.len() > 1 {
        let words = dialects.iter().map(|(_, dialect)| dialect.vendor.word().into()).collect();
        let variable = Term::variable(format!("{own}.dialect"), Type::Enum(words), Role::Param);
        module.signals.push(Signal { variable, first: None, span });
        dialects.iter_mut().for_each(|(chosen, dialect)| *chosen = variable.equals(literal(dialect.vendor.word())));
        module.notation.variants = dialects.iter().map(|dialect| dialect.0).collect();
    }
    let scan = Scan::of(file, pou, &dialects, own, elapsed, purpose == Purpose::Survey)?;
    let mut names = Record { caseless: true, ..Record::default() };
    let of_the_clock = module.signals.iter().map(|signal| (signal.variable.to_string(), signal.variable));
    scan.names.iter().cloned().chain(of_the_clock).for_each(|(name, term)| names.insert(&name, term));

    let assign =
        |target: Term, value: Term| Assignment { target, selected: Term::truth(true), value: Some(value), span };
    let (mut signals, mut assignments) = (Vec::new(), vec![assign(record.0, record.1)]);
    for (signal, next) in scan.signals(purpose != Purpose::Survey) {
        assignments.extend(next.map(|next| assign(signal.variable, choose(scans, next, signal.variable))));
        signals.push(signal);
    }
    module.signals.splice(0..0, signals);
    module.rules.push(Rule { name: "scan".into(), guard: Term::truth(true), assignments });
    module.notation.cycle = Some(record.0);
    module.guesses = scan.guesses.clone();
    module.notation.watches = if purpose == Purpose::SharedClock { Vec::new() } else { scan.watches() };
    module.notation.notes =
        vec![format!("It is read in {}; {}.", settings.describe_dialect(writer), settings.cycle.describe())];

    let mut warnings = scan.warnings.iter().cloned().collect::<Vec<_>>();
    let mut reachable = Vec::new();
    for (action, chart) in pou.charts() {
        let (game, steps) = (Game::play(chart), scan.steps_of(action));
        warnings.extend(game.warnings());
        let groups = game
            .exclusive_groups()
            .into_iter()
            .map(|group| at_most_one(&Vec::from_iter(group.iter().map(|&step| steps[step].ready))));
        let dead = game.never_active().into_iter().map(|step| steps[step].ready.negated());
        let held = steps.iter().filter(|step| step.active != step.ready).map(|step| step.active.implies(step.ready));
        module.claims.extend(hint(Term::all(groups.chain(dead).chain(held)), span));
        let claim = |(step, own): (&super::scan::StepSignals, &super::tree::Step)| Claim {
            doc: Some(format!("The step {} can become active.", step.label)),
            ..Claim::new(
                format!("can_reach_{}", step.label.replace('.', "_")),
                ClaimKind::Reachable,
                step.active.eventually(),
                own.name.span,
            )
        };
        reachable.extend(steps.iter().zip(&chart.steps).map(claim));
        module.notation.charts.push(drawing(
            action.map_or(&pou.name, |action| &pou.actions[action].0).text.clone(),
            chart,
            &steps,
        ));
    }
    if purpose == Purpose::Survey {
        let has_chart = !reachable.is_empty();
        module.claims.extend(reachable);
        let flags = [
            (Flag::SecondToken, "one_token", "No step is entered while it is active."),
            (Flag::DividedByZero, "no_division_by_zero", "No scan divides by zero."),
            (Flag::OutOfBounds, "indices_in_bounds", "No scan uses an index outside its array."),
        ];
        for (flag, name, doc) in flags {
            let (raised, possible) = scan.flag(flag);
            if possible || has_chart == (flag == Flag::SecondToken) {
                module.claims.push(Claim {
                    doc: Some(doc.into()),
                    ..Claim::new(name.into(), ClaimKind::Theorem, raised.negated().always(), span)
                });
            }
        }
    }
    Ok(Imported { module, names, warnings })
}

fn hint(invariant: Term, span: Span) -> Option<Claim> {
    let mut claim = (*invariant.op() != Op::Bool(true))
        .then(|| Claim::new("the shape of the chart".into(), ClaimKind::Hint, invariant.always(), span))?;
    claim.proof.method = Method::Induction(1);
    Some(claim)
}

fn drawing(name: String, chart: &super::tree::Chart, signals: &[super::scan::StepSignals]) -> Chart {
    let step = |(step, signals): (&super::tree::Step, &super::scan::StepSignals)| ChartStep {
        name: step.name.text.clone(),
        initial: step.initial,
        active: signals.active,
        actions: step.associations.iter().map(|each| format!("{:?} {}", each.qualifier, each.name)).collect(),
    };
    let transition = |each: &super::tree::Transition| ChartTransition {
        from: each.from.clone(),
        to: each.to.clone(),
        condition: each.text.clone(),
    };
    Chart {
        name,
        steps: chart.steps.iter().zip(signals).map(step).collect(),
        transitions: chart.transitions.iter().map(transition).collect(),
    }
}
