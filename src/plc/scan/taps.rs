//! Signals for the values that a variable has in the middle of a scan: at the call of an instance, and after it.
//!
//! Such a tap only watches. Where an instance is called once in every scan, the scan is also cut there: the code goes on with the
//! next value of the tap in place of the term that defines it. That is the same value, and it gives the instance the very terms
//! that its POU has by itself.

use super::Scan;
use super::memory::TAPS;
use super::pointers::Target;
use super::state::is_free;
use crate::logic::terms::first_of;
use crate::logic::{Map, Op, Role, Set, Span, Term, Type};
use crate::plc::calls::{Anchor, Called, Port, Ports, Selector, without_indices};
use crate::plc::program::{Address, Cell, RoutineId, Scalar, Shape, TypeId, Visibility};

/// What earlier passes have found out.
#[derive(Default)]
pub struct Learnt {
    /// The instances that a scan may call several times.
    repeated: Set<Address>,
    /// The variables whose signal is not what a cut would make it.
    uncut: Set<Address>,
    /// The taps that end a scan with another value than their variable, by instance and name.
    apart: Set<(Address, String)>,
}

struct Tap {
    signal: Term,
    /// The cell of the scan that has its value, and the variable if the signal is that variable's own.
    cell: Address,
    variable: Option<Address>,
    /// Only the instance writes the variable, so no other signal would do.
    is_kept: bool,
}

struct Instance {
    ty: TypeId,
    called: Called,
    taps: Map<String, Tap>,
    /// The cells that say that it has been called, and more than once.
    flags: [Address; 2],
    calls: usize,
}

#[derive(Default)]
pub struct Taps {
    instances: Map<Address, Instance>,
    /// The term that defines each signal at which the scan is cut.
    cuts: Map<Term, Term>,
    cells: usize,
}

/// A call of an instance that is followed.
#[derive(Clone, Copy)]
pub struct Tapped<'a> {
    this: Address,
    ports: &'a Ports,
    guesses: usize,
}

/// Where a port lies at a call.
struct Found {
    value: Term,
    scalar: Scalar,
    /// `None` if that depends on the values.
    cell: Option<Address>,
}

impl<'a> Scan<'a> {
    /// The ports of the module itself, if it is one POU.
    pub(super) fn ports(&self) -> Ports {
        let (program, mut ports) = (self.program, Ports::default());
        let Some(own) = program.own else { return ports };
        for (&cell, state) in self.states.iter().filter(|(_, state)| state.targets.is_empty()) {
            let (Some(signal), index) = (state.signal, program.static_at(cell)) else { continue };
            let whole = &program.statics[index];
            let anchor = match () {
                () if program.referenced.contains(&index) => Anchor::Behind(whole.name.clone()),
                () if index == own => Anchor::Own,
                () => Anchor::Static(whole.span, whole.name.clone()),
            };
            let selector = |part: Cell<'_>| {
                part.field.map_or(Selector::Element(part.index), |own| Selector::Field(own.name.clone()))
            };
            let path = self.path(cell).skip(1).map(selector).collect();
            let given = state.input.or(signal.is_given().then_some(signal)).map(|input| input.to_string());
            let result = (!signal.is_given()).then(|| signal.to_string());
            ports.insert(signal.to_string(), Port { anchor, path, given, result });
        }
        ports
    }

    fn new_cell(&mut self, value: Term) -> Address {
        self.taps.cells += 1;
        self.cells.insert(TAPS + self.taps.cells, value);
        TAPS + self.taps.cells
    }

    /// Taps the inputs, if this starts a call of an instance that is followed.
    pub(super) fn before_call(&mut self, routine: RoutineId, this: Option<Address>) -> Option<Tapped<'a>> {
        let (&(pou, ty), this) = (self.program.bodies.get(&routine)?, this?);
        let followed = self.setting.followed.iter().find(|followed| followed.pou == pou)?;
        if self.is_starting || this >= self.program.extent() {
            return None;
        }
        if !self.taps.instances.contains_key(&this) {
            let name = Some(self.variable_name(this, ty)).filter(|name| !name.is_empty())?;
            followed.only.as_ref().is_none_or(|only| only.contains(&without_indices(&name))).then_some(())?;
            let (no, flags) = (Term::truth(false), [(); 2].map(|()| self.new_cell(Term::truth(false))));
            let (terms, fed, guesses) = Default::default();
            let called = Called { name, pou, terms, fed, guesses, called: no, twice: no };
            self.taps.instances.insert(this, Instance { ty, called, taps: Map::default(), flags, calls: 0 });
        }
        let [called, twice] = self.taps.instances[&this].flags;
        // What stands for any number of calls from other code shows none of them.
        if self.shadows.is_some() {
            self.raise(twice, Term::truth(true));
            return None;
        }
        let again = self.get(called);
        self.raise(twice, again);
        self.raise(called, Term::truth(true));
        self.taps.instances[&this].calls += 1;
        self.is_stale |= self.taps.instances[&this].calls > 1 && self.known.taps.repeated.insert(this);
        for port in followed.ports.values() {
            port.given.iter().for_each(|name| self.tap(this, port, name, true));
        }
        Some(Tapped { this, ports: &followed.ports, guesses: self.outcome.guesses.len() })
    }

    pub(super) fn after_call(&mut self, Tapped { this, ports, guesses }: Tapped<'a>) {
        let made = self.outcome.guesses[guesses..].iter().map(|(&guess, &(span, _))| (span, guess));
        self.taps.instances[&this].called.guesses.extend(made);
        for port in ports.values() {
            port.result.iter().for_each(|name| self.tap(this, port, name, false));
        }
    }

    /// The part of a variable that the path leads to.
    fn select(&self, whole: (Address, TypeId), path: &[Selector]) -> Option<(Address, TypeId)> {
        path.iter().try_fold(whole, |(address, ty), selector| match (selector, &self.program.types[ty].shape) {
            (Selector::Field(name), Shape::Record(record)) => {
                record.fields.iter().find(|field| field.name == *name).map(|field| (address + field.offset, field.ty))
            }
            (Selector::Element(index), &Shape::Array { low, length, element }) => {
                let position = usize::try_from(index - low).ok().filter(|&position| position < length)?;
                Some((address + position * self.program.types[element].size, element))
            }
            _ => None,
        })
    }

    fn find(&mut self, this: Address, port: &Port) -> Option<Found> {
        let (program, always, instance) = (self.program, Term::truth(true), (this, self.taps.instances[&this].ty));
        let starts = match &port.anchor {
            Anchor::Own => vec![(always, instance)],
            Anchor::Static(span, name) => {
                let mut shown = program.shown.iter().map(|shown| &program.statics[shown.0]);
                vec![(
                    always,
                    shown.find(|own| own.span == *span && own.name == *name).map(|own| (own.offset, own.ty))?,
                )]
            }
            Anchor::Behind(name) => {
                let (reference, _) = self.select(instance, &[Selector::Field(name.clone())])?;
                let pointer = self.get(reference);
                let start = |(when, target): (Term, usize)| match self.known.targets[target] {
                    Target::At(address, ty, ..) => Some((when, (address, ty))),
                    _ => None,
                };
                self.targets_of(pointer).into_iter().map(start).collect::<Option<_>>()?
            }
        };
        let cell = |(when, start): (Term, _)| Some((when, self.select(start, &port.path)?.0));
        let cells: Vec<(Term, Address)> = starts.into_iter().map(cell).collect::<Option<_>>()?;
        let (&(_, last), others) = cells.split_last()?;
        // What this dialect does not use is no signal of the POU either.
        (port.given.is_some() || last >= program.extent() || self.states.contains_key(&last)).then_some(())?;
        let scalar = self.scalar_at(last);
        let is_alike = cells.iter().all(|&(_, cell)| self.holder(cell).is_some() && self.scalar_at(cell) == scalar);
        (is_alike && !matches!(scalar, Scalar::Pointer | Scalar::Opaque)).then_some(())?;
        let cases = Vec::from_iter(others.iter().map(|&(when, cell)| (when, self.get(cell))));
        Some(Found { value: first_of(cases, self.get(last)), scalar, cell: others.is_empty().then_some(last) })
    }

    fn tap(&mut self, this: Address, port: &Port, name: &str, is_given: bool) {
        let Some(found) = self.find(this, port) else { return };
        let is_plain = self.branches == 0 && !self.known.taps.repeated.contains(&this);
        if !self.taps.instances[&this].taps.contains_key(name) {
            let (signal, variable) = match self.own_signal(this, port, name, &found) {
                Some(signal) => (signal, found.cell),
                None if let Some(signal) = self.passed_on(&found).filter(|_| is_given && is_plain) => {
                    self.taps.instances[&this].called.terms.insert(name.into(), signal);
                    return;
                }
                None => (self.new_signal(this, port, name, &found), None),
            };
            let tap = Tap { signal, cell: self.new_cell(signal), variable, is_kept: port.given.is_none() };
            let instance = &mut self.taps.instances[&this];
            instance.called.terms.insert(name.into(), signal);
            instance.called.fed.extend(is_given.then_some(signal));
            instance.taps.insert(name.into(), tap);
        }
        let Tap { signal, cell, variable, .. } = self.taps.instances[&this].taps[name];
        // A number that is known keeps products linear, and loops short.
        let is_known = is_given && !found.value.has_variables() && found.value.ty().is_number();
        let suits = *signal.ty() == self.in_logic(found.scalar) && !is_known;
        let may_cut = is_plain && suits && variable.is_none_or(|own| !self.known.taps.uncut.contains(&own));
        let mut value = found.value;
        if let Some(place) = found.cell.filter(|_| may_cut && value != signal.next()) {
            if self.taps.cuts.insert(signal, value).is_some() {
                self.is_stale |= self.known.taps.uncut.insert(place);
            }
            value = signal.next();
            self.set(place, value);
        }
        self.set(cell, value);
    }

    /// The signal of the variable itself, if that can stand for the port.
    fn own_signal(&mut self, this: Address, port: &Port, name: &str, found: &Found) -> Option<Term> {
        let is_apart = self.known.taps.apart.contains(&(this, name.into()));
        let is_its_own = port.anchor == Anchor::Own && port.result.as_deref().is_none_or(|result| result == name);
        let cell = found.cell.filter(|&cell| cell < self.program.extent())?;
        (port.given.is_none() || (is_its_own && !is_apart)).then_some(())?;
        self.before(cell);
        self.states[&cell].signal.filter(|signal| !signal.is_given())
    }

    /// The signal that has this very value already, and keeps it until the next scan.
    fn passed_on(&self, found: &Found) -> Option<Term> {
        let (Op::Next, &[signal]) = found.value.view() else { return None };
        let is_input = signal.has_role(Role::Input) && !self.outcome.guesses.contains_key(&signal);
        (self.taps.cuts.contains_key(&signal) || (is_input && !self.setting.pauses)).then_some(signal)
    }

    fn new_signal(&mut self, this: Address, port: &Port, name: &str, found: &Found) -> Term {
        let is_result = port.result.as_deref() == Some(name);
        let (side, variable) = (if is_result { "after" } else { "before" }, port.result.as_deref().unwrap_or(name));
        let name = format!("{}.{side}({variable})", self.taps.instances[&this].called.name);
        let declared = found.cell.filter(|_| !matches!(port.anchor, Anchor::Behind(_)));
        let first = declared.and_then(|cell| self.firsts.get(&cell).copied()).filter(|&first| !is_free(first));
        let ty = self.setting.shared_types.get(&name.to_lowercase()).cloned().unwrap_or(self.in_logic(found.scalar));
        self.watcher(&name, ty, first.unwrap_or(self.zero(found.scalar)))
    }

    fn watcher(&mut self, name: &str, ty: Type, first: Term) -> Term {
        self.declare(name, ty, Role::Var, Some(first), Visibility::Hidden, self.setting.span)
    }

    /// A cell of a tap that rounds of a loop may write, which are not followed.
    pub(super) fn lose_tap(&mut self, cell: Address, span: Span, why: &str) {
        let has_it = |own: &&Instance| own.flags.contains(&cell) || own.taps.values().any(|tap| tap.cell == cell);
        if let Some(flags) = self.taps.instances.values().find(has_it).map(|instance| instance.flags) {
            let happens = self.guess(Scalar::Bool, span, why);
            flags.into_iter().for_each(|flag| self.raise(flag, happens));
        }
    }

    /// Gives the taps their next values, once the variables have theirs. It may turn out that a guess about them was wrong.
    pub(super) fn finish_taps(&mut self) {
        let Taps { instances, mut cuts, .. } = std::mem::take(&mut self.taps);
        let variables: Map<Term, Address> = instances
            .values()
            .flat_map(|own| own.taps.values())
            .filter_map(|tap| Some((tap.signal, tap.variable?)))
            .collect();
        for (signal, cell) in variables {
            if let Some(value) = cuts.swap_remove(&signal) {
                let is_final = self.outcome.next_of(signal) == Some(signal.next());
                self.is_stale |= !is_final && self.known.taps.uncut.insert(cell);
                self.outcome.set_next(signal, value);
            }
        }
        for (this, Instance { mut called, taps, flags, .. }) in instances {
            for (name, tap) in taps {
                let value = self.peek(tap.cell);
                match tap.variable {
                    Some(cell) if !tap.is_kept && value != self.peek(cell) => {
                        self.is_stale |= self.known.taps.apart.insert((this, name))
                    }
                    Some(_) => {}
                    None => self.outcome.set_next(tap.signal, cuts.get(&tap.signal).copied().unwrap_or(value)),
                }
            }
            let [once, twice] = [(flags[0], "called"), (flags[1], "called_twice")].map(|(cell, word)| {
                let (value, name) = (self.peek(cell), format!("{}.{word}()", called.name));
                if !value.has_variables() && (word == "called" || value == Term::truth(false)) {
                    return value;
                }
                let signal = self.watcher(&name, Type::Bool, Term::truth(false));
                self.outcome.set_next(signal, value);
                signal
            });
            (called.called, called.twice) = (once, twice);
            self.outcome.instances.push(called);
        }
    }
}
