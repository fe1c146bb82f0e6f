//! The clock of a module: how long a scan takes, and when one is due.

use crate::annotated::Module;
use crate::logic::terms::{and, at_most, below, choose, plus, real};
use crate::logic::{Clock, Constraint, DELAY, Rational, Role, Signal, Term, Type};
use crate::plc::{Cycle, Purpose};

/// When the program scans, and how long ago the scan before was.
pub struct Timing {
    pub scans: Term,
    pub elapsed: Term,
    /// A signal of its own, and its next value.
    pub record: (Term, Term),
}

impl Timing {
    /// A new signal, for a step that has had calls and no scan yet. No time passes from such a step to the next.
    pub fn halt(&mut self, module: &mut Module, own: &str) -> Term {
        let midway = Term::variable(format!("{own}.midway"), Type::Bool, Role::Var);
        module.signals.push(Signal { variable: midway, first: Some(Term::truth(false)), span: module.span });
        self.elapsed = choose(midway, real(0), self.elapsed);
        self.record.1 = self.elapsed;
        midway
    }
}

pub fn timing(module: &mut Module, own: &str, cycle: &Cycle, purpose: Purpose) -> Timing {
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
