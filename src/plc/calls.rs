//! How the module of a POU and that of a project which calls it speak of the same variables.
//!
//! The two are read apart. The first gives its ports. The second then has a signal for what each port holds at the call of an
//! instance and after it. Nothing here is believed: the kernel checks that these signals make up a run of the first.

use crate::logic::{Map, Set, Span, Term};

/// Where a variable of a POU lies, in terms that hold in any program which calls it.
#[derive(Clone, PartialEq, Eq)]
pub enum Anchor {
    /// In the instance.
    Own,
    /// Behind the instance's reference of this name.
    Behind(String),
    /// In the variable that is declared there, with this name.
    Static(Span, String),
}

/// A step from a variable to a part of it. Dialects lay an instance out differently, so this is no offset.
#[derive(Clone)]
pub enum Selector {
    Field(String),
    Element(i64),
}

#[derive(Clone)]
pub struct Port {
    pub anchor: Anchor,
    pub path: Vec<Selector>,
    /// The names of the input that has its value at the call, and of the signal that has it afterwards.
    pub given: Option<String>,
    pub result: Option<String>,
}

/// By the name of their signals.
pub type Ports = Map<String, Port>;

/// A POU whose calls are to be followed.
#[derive(Clone)]
pub struct Followed {
    /// Of its name.
    pub pou: Span,
    pub ports: Ports,
    /// The instances that are meant, as `without_indices` spells them; or else all.
    pub only: Option<Set<String>>,
}

impl Followed {
    /// A POU may have several modules.
    pub fn add_to(&self, all: &mut Vec<Followed>) {
        let Some(known) = all.iter_mut().find(|known| known.pou == self.pou) else { return all.push(self.clone()) };
        for (name, port) in &self.ports {
            let own = known.ports.entry(name.clone()).or_insert(port.clone());
            own.given = own.given.take().or(port.given.clone());
            own.result = own.result.take().or(port.result.clone());
        }
        known.only = known.only.take().zip(self.only.as_ref()).map(|(one, other)| &one | other);
    }
}

/// An instance that has been followed.
#[derive(Clone)]
pub struct Called {
    pub name: String,
    pub pou: Span,
    /// What stands for each signal of the POU's module, by its name.
    pub terms: Map<String, Term>,
    /// The signals that its caller sets.
    pub fed: Set<Term>,
    /// The free values that its code has made, each with where.
    pub guesses: Vec<(Span, Term)>,
    /// That the last scan has called it; and that it has done so more than once.
    pub called: Term,
    pub twice: Term,
}

/// Of a module whose steps need not be scans: that the last step was a scan of the task, and that this called the module.
#[derive(Clone, Copy)]
pub struct Pace {
    pub scans: Term,
    pub called: Term,
    /// The time between the last two scans.
    pub cycle: Term,
}

impl Default for Pace {
    fn default() -> Pace {
        Pace { scans: Term::truth(true), called: Term::truth(true), cycle: Term::int(0) }
    }
}

impl Pace {
    /// That the last step was a call of the module.
    pub fn scanned(self) -> Term {
        let noted = Term::all([self.scans, self.called]);
        if noted.has_variables() { noted } else { noted.prev() }
    }
}

/// What a reading has to do with calls.
#[derive(Default)]
pub struct Calls {
    pub ports: Ports,
    /// The module's own free values, each with where it arises.
    pub guesses: Vec<(Span, Term)>,
    pub instances: Vec<Called>,
    pub pace: Pace,
    pub dialect: Option<Term>,
    /// What the names of the reader's own signals start with.
    pub own: String,
}

/// `main.valve` for `Main.valve[2]`.
pub fn without_indices(name: &str) -> String {
    Vec::from_iter(name.split('.').filter_map(|segment| segment.split('[').next())).join(".").to_lowercase()
}
