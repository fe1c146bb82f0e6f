//! Calls from other code between two scans.
//!
//! Each entry has an input that says that it is called once, in the order of their declarations. That gives real runs.
//! With the input `calls_again`, any calls come before those: then each cell keeps its value, or has what some entry
//! writes into it from some state. A survey has no script that counts scans, so it needs no such free values: with the input
//! `calls_go_on`, a step has no scan, and the next one makes further calls.

use super::Scan;
use crate::front::Read;
use crate::logic::terms::{choose, first_of, or};
use crate::logic::{Map, Set, Span, Term, Type, subterms};
use crate::plc::program::{Address, Place, RoutineId, Scalar};
use crate::plc::tree::Name;
use crate::syntax::Diagnostic;

/// What an entry writes into a cell is followed if it has no more subterms than this.
const MAX_SUBTERMS: usize = 200;

impl Scan<'_> {
    /// Gives the condition under which a scan follows.
    pub(super) fn calls_between_scans(&mut self) -> Read<Term> {
        let mut writers = Vec::new();
        for (name, routine) in &self.program.entries {
            self.shadows = Some(Map::default());
            let left = self.trial(None, |scan| scan.enter(*routine, None, None, name.span))?;
            self.shadows = None;
            let changed = left
                .into_iter()
                .filter(|&(cell, value)| self.scalar_at(cell) != Scalar::Opaque && value != self.peek(cell));
            let changed = Vec::from_iter(changed.map(|each| each.0));
            writers.extend((!changed.is_empty()).then_some((name, *routine, changed)));
        }
        if writers.is_empty() {
            return Ok(Term::truth(true));
        }
        let scans = if self.setting.surveys {
            self.input("calls_go_on", Type::Bool).negated()
        } else {
            let again = self.input("calls_again", Type::Bool);
            self.when(again, |scan| scan.any_calls(&writers))?;
            Term::truth(true)
        };
        for (name, routine, _) in writers {
            let input = format!("calls.{}", name.text);
            let warning = Diagnostic::warning(
                "called-outside",
                name.span,
                format!("`{}` is taken to be called by other code between scans", name.text),
            );
            self.outcome.warnings.push(warning.note(format!("the input `{}.{input}` says when", self.setting.own)));
            let called = self.input(&input, Type::Bool);
            self.when(called, |scan| scan.enter(routine, None, None, name.span))?;
        }
        Ok(scans)
    }

    /// Any number of calls of these entries, each given with the cells that it writes.
    fn any_calls(&mut self, writers: &[(&Name, RoutineId, Vec<Address>)]) -> Read<()> {
        let written: Set<Address> = writers.iter().flat_map(|writer| &writer.2).copied().collect();
        let results = writers
            .iter()
            .map(|(name, routine, cells)| self.last_call(*routine, &written, cells, name.span))
            .collect::<Read<Vec<_>>>()?;
        results.into_iter().flatten().for_each(|(cell, value)| self.perhaps(cell, value));
        Ok(())
    }

    /// Any value that a cell can have between two calls.
    fn any_value(&mut self, cell: Address, span: Span) -> Term {
        match (self.scalar_at(cell), self.known.held.get(&cell).cloned()) {
            (Scalar::Pointer, Some(targets)) => {
                let cases = Vec::from_iter(
                    targets.into_iter().map(|target| (self.guess(Scalar::Bool, span, ""), Term::int(target))),
                );
                first_of(cases, self.peek(cell))
            }
            (scalar, _) => self.guess(scalar, span, ""),
        }
    }

    /// What a call of an entry may leave in each of these cells, if it is the last to write it. That may be another call for
    /// each cell, so no two of the terms share a free value.
    fn last_call(
        &mut self,
        routine: RoutineId,
        written: &Set<Address>,
        cells: &[Address],
        span: Span,
    ) -> Read<Vec<(Address, Term)>> {
        let (known, extent, mut results) = (self.outcome.guesses.len(), self.program.extent(), Vec::new());
        self.trial(None, |scan| {
            let shadows = cells.iter().filter(|&&cell| cell < extent).map(|&cell| (cell, scan.get(cell)));
            let shadows = Vec::from_iter(shadows)
                .into_iter()
                .map(|(cell, value)| (cell, scan.temporary(value)))
                .collect::<Map<_, _>>();
            let ports = scan.states.iter().filter(|(_, state)| state.input.is_some()).map(|(&cell, _)| cell);
            let varying = Vec::from_iter(ports.chain(written.iter().copied().filter(|&cell| cell < extent)));
            scan.spend(varying.len() / 4, span)?;
            for cell in varying {
                let value = scan.any_value(cell, span);
                scan.set(cell, value);
            }
            scan.shadows = Some(shadows.clone());
            scan.enter(routine, None, None, span)?;
            scan.shadows = None;
            results = cells.iter().map(|&cell| (cell, scan.get(shadows.get(&cell).copied().unwrap_or(cell)))).collect();
            Ok(())
        })?;
        let mut renewed = |(cell, value): (Address, Term)| {
            let parts = subterms([value]);
            if parts.len() > MAX_SUBTERMS || self.scalar_at(cell) == Scalar::Pointer {
                return (cell, self.any_value(cell, span));
            }
            let mut fresh = Map::default();
            for part in parts.into_iter().filter(|part| part.as_variable().is_some()) {
                if let Some((at, why)) =
                    self.outcome.guesses.get_full(&part).filter(|found| found.0 >= known).map(|found| found.2.clone())
                {
                    fresh.insert(part, self.guess_of(part.ty().clone(), at, &why).operands()[0]);
                }
            }
            (cell, value.substitute(|part| fresh.get(&part).copied()).unwrap_or(value))
        };
        Ok(results.into_iter().map(&mut renewed).collect())
    }

    /// The cell may get the value. A flag stays raised.
    fn perhaps(&mut self, cell: Address, value: Term) {
        let old = self.get(cell);
        let new = if cell < self.program.extent() {
            choose(self.guess(Scalar::Bool, self.setting.span, ""), value, old)
        } else {
            or(old, value)
        };
        self.set(cell, new);
    }

    /// An argument of an entry.
    pub(super) fn supply(&mut self, place: &Place, name: &str) -> Read<()> {
        let spots = self.spots(place)?;
        self.spend(self.program.types[place.ty].size, place.span)?;
        self.at_each(spots, place.span, |scan, start| {
            for cell in scan.program.cells(start, place.ty) {
                let value = match scan.scalar_at(cell) {
                    scalar @ (Scalar::Pointer | Scalar::Opaque) => scan.guess(scalar, place.span, ""),
                    scalar if scan.shadows.is_some() => scan.guess(scalar, place.span, ""),
                    scalar => {
                        let part = if scan.program.types[place.ty].size > 1 {
                            format!("_{}", cell - start)
                        } else {
                            String::new()
                        };
                        let name = format!("{}.arguments.{name}{part}", scan.setting.own);
                        let input = scan.declare(
                            &name,
                            scan.in_logic(scalar),
                            crate::logic::Role::Input,
                            None,
                            crate::plc::program::Visibility::Hidden,
                            place.span,
                        );
                        scan.given(input.next(), scalar)
                    }
                };
                scan.set(cell, value);
            }
            Ok(())
        })
    }
}
