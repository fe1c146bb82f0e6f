//! The clock of a module: how long a scan takes, and when one is due.

use crate::annotated::Module;
use crate::logic::terms::{and, at_most, below, choose, plus, real};
use crate::logic::{Clock, Constraint, DELAY, Rational, Role, Signal, Term, Type};
use crate::plc::calls::Pace;
use crate::plc::{Cycle, Purpose};

/// When the program scans, and how long ago the scan before was.
pub struct Timing {
    pub scans: Term,
    pub elapsed: Term,
    /// A signal of its own, and its next value.
    pub record: (Term, Term),
    pub pace: Pace,
    /// Further signals, each with its next value.
    pub notes: Vec<(Term, Term)>,
}

fn add_signal(module: &mut Module, name: String, ty: Type, role: Role, first: Option<Term>) -> Term {
    let variable = Term::variable(name, ty, role);
    module.signals.push(Signal { variable, first, span: module.span });
    variable
}

impl Timing {
    /// Every step is a scan, which takes this long.
    fn steady(elapsed: Term, record: Term) -> Timing {
        let pace = Pace { cycle: if elapsed.has_variables() { record } else { elapsed }, ..Pace::default() };
        Timing { scans: Term::truth(true), elapsed, record: (record, elapsed), pace, notes: Vec::new() }
    }

    /// On a shared clock, gives the module signals that say that the last step was a scan, and how long that took.
    pub fn note_scans(&mut self, module: &mut Module, own: &str, cycle: &Cycle) {
        if module.dense_delay().is_none() {
            return;
        }
        let scanned = add_signal(module, format!("{own}.scanned"), Type::Bool, Role::Var, Some(Term::truth(false)));
        self.notes.push((scanned, self.scans));
        (self.scans, self.pace.scans) = (scanned.next(), scanned);
        self.pace.cycle = cycle.fixed().cloned().map(real).unwrap_or_else(|| {
            let time = add_signal(module, format!("{own}.cycle"), Type::Real, Role::Var, Some(real(0)));
            self.notes.push((time, choose(self.scans, self.elapsed, time)));
            time
        });
        self.elapsed = self.pace.cycle.next();
    }

    /// An instance keeps what it was given until it is called again.
    pub fn hold(&self, module: &mut Module, signals: &[Signal]) {
        let inputs = signals.iter().map(|signal| signal.variable).filter(|signal| signal.has_role(Role::Input));
        let held = Term::all(inputs.map(|input| input.next().equals(input)));
        let formula = Term::any([and(self.pace.scans, self.pace.called).next(), held]);
        module.transitions.push(Constraint { formula, span: module.span });
        module.notation.timing_constraints = 1;
    }

    /// The names that stand for a term where the module has no such signal, so that one script suits every clock.
    pub fn names(&self, own: &str, cycle: &Cycle) -> Vec<(String, Term)> {
        let scanned = if self.pace.scans.has_variables() { self.pace.scanned() } else { self.scans.prev() };
        let fixed = cycle.fixed().map(|time| ("delay", real(time.clone())));
        let names = [("scanned", scanned), ("waited", real(0))].into_iter().chain(fixed);
        names.map(|(name, term)| (format!("{own}.{name}"), term)).collect()
    }

    /// A new signal, for a step that has had calls and no scan yet. No time passes from such a step to the next.
    pub fn halt(&mut self, module: &mut Module, own: &str) -> Term {
        let midway = add_signal(module, format!("{own}.midway"), Type::Bool, Role::Var, Some(Term::truth(false)));
        self.elapsed = choose(midway, real(0), self.elapsed);
        self.record.1 = self.elapsed;
        midway
    }
}

pub fn timing(module: &mut Module, own: &str, cycle: &Cycle, purpose: Purpose) -> Timing {
    module.notation.times = [cycle.0.clone(), cycle.1.clone()];
    let mut timing = of_the_task(module, own, cycle, purpose);
    let mut input = |name: &str, first| add_signal(module, format!("{own}.{name}"), Type::Bool, Role::Input, first);
    let no = Some(Term::truth(false));
    (timing.pace.scans, timing.pace.called) = match purpose {
        Purpose::Paused => (input("scans", no), Term::truth(true)),
        Purpose::Uncalled => (input("scans", None), input("called", no)),
        _ => return timing,
    };
    timing.scans = timing.pace.scans.next();
    timing
}

fn of_the_task(module: &mut Module, own: &str, cycle: &Cycle, purpose: Purpose) -> Timing {
    let span = module.span;
    let mut signal = |name: &str, ty: Type, role: Role, first: Option<Term>| {
        let name = if name == DELAY { name.into() } else { format!("{own}.{name}") };
        add_signal(module, name, ty, role, first)
    };
    let (zero, dense) = (real(0), matches!(purpose, Purpose::SharedClock | Purpose::OwnClock));
    let within = |time: Term| {
        let least = cycle.0.clone().map_or(below(zero, time), |least| at_most(real(least), time));
        (least, cycle.1.clone().map_or(Term::truth(true), |most| at_most(time, real(most))))
    };
    if let (Some(time), false) = (cycle.fixed(), dense) {
        let elapsed = real(time.clone());
        return Timing::steady(elapsed, signal("cycle", Type::Real, Role::Var, Some(elapsed)));
    }
    let delay = signal(if purpose == Purpose::OwnClock { DELAY } else { "delay" }, Type::Real, Role::Input, None);
    let timing = if dense {
        let (waited, willing) =
            (signal("waited", Type::Real, Role::Var, Some(zero)), signal("scans", Type::Bool, Role::Input, None));
        let elapsed = plus(waited, delay.next());
        let (is_due, is_in_time) = within(elapsed);
        module.transitions.push(Constraint { formula: and(at_most(zero, delay.next()), is_in_time), span });
        module.notation.timing_constraints = 1;
        module.notation.willing = Some(willing);
        let scans = and(willing.next(), is_due);
        Timing { scans, record: (waited, choose(scans, zero, elapsed)), ..Timing::steady(elapsed, waited) }
    } else {
        // An input is free, so a time that the settings do not allow stands for one that they do.
        let usual = real(cycle.0.clone().or(cycle.1.clone()).unwrap_or(Rational::ONE));
        let (long_enough, short_enough) = within(delay.next());
        let elapsed = choose(and(long_enough, short_enough), delay.next(), usual);
        Timing::steady(elapsed, signal("cycle", Type::Real, Role::Var, Some(usual)))
    };
    module.clock = Some(Clock { delay, dense });
    timing
}
