//! What code that is not followed can reach, and making that free.

use super::Scan;
use super::pointers::Target;
use crate::front::Read;
use crate::logic::{Span, Term};
use crate::plc::program::{Address, Expr, Free, Scalar, Shape, TypeId};
use std::ops::Range;

/// More cells than this are not made free one by one: they escape, and are free wherever they are used.
const MAX_SPOILT: usize = 1024;

impl Scan<'_> {
    /// From now on, and in every scan, code that is not followed has what a pointer points to.
    pub(super) fn escape(&mut self, pointer: Term, span: Span) {
        self.targets_of(pointer).into_iter().for_each(|(_, target)| self.escape_target(target, span));
    }

    fn escape_target(&mut self, target: usize, span: Span) {
        match self.known.targets[target].clone() {
            Target::At(_, ty, cells, taken) => {
                self.escape_cells(cells, if taken == Span::default() { span } else { taken });
                self.escape_code(ty, span);
            }
            Target::Within(cells, taken) => self.escape_cells(cells, taken),
            _ => {}
        }
    }

    fn escape_cells(&mut self, cells: Range<Address>, span: Span) {
        let is_static = cells.start < self.program.extent();
        if if is_static { self.known.escaped.insert(cells.clone()) } else { self.escaped_locally.insert(cells.clone()) }
        {
            self.known.handovers.extend(is_static.then(|| (cells.clone(), span)));
            self.outcome.has_pointers = true;
            self.escape_held(cells, span);
        }
    }

    /// What the pointers among some cells point to escapes.
    pub(super) fn escape_held(&mut self, cells: Range<Address>, span: Span) {
        let held = self.known.held.range(cells.clone()).chain(self.held_locally.range(cells));
        Vec::from_iter(held.flat_map(|each| each.1).copied())
            .into_iter()
            .for_each(|target| self.escape_target(target, span));
    }

    /// Whoever has an instance can call it and its methods.
    pub(super) fn escape_code(&mut self, ty: TypeId, span: Span) {
        if !self.known.escaped_types.insert(ty) {
            return;
        }
        let program = self.program;
        program
            .reach
            .get(&ty)
            .into_iter()
            .flat_map(|reach| &reach.statics)
            .for_each(|cells| self.escape_cells(cells.clone(), span));
        match &program.types[ty].shape {
            Shape::Array { element, .. } => self.escape_code(*element, span),
            Shape::Record(record) => record.fields.iter().for_each(|field| self.escape_code(field.ty, span)),
            Shape::Scalar(_) => {}
        }
    }

    pub(super) fn run_missing(
        &mut self,
        handed: &[Expr],
        called: bool,
        base_of: Option<TypeId>,
        free: &Free,
    ) -> Read<()> {
        for pointer in handed {
            self.evaluate(pointer).map(|pointer| self.escape(pointer, free.span))?;
        }
        if let Some((reach, this)) =
            base_of.and_then(|ty| self.program.reach.get(&ty)).zip(self.frames.last().and_then(|frame| frame.this))
        {
            let own = reach.own.iter().map(|cells| this + cells.start..this + cells.end);
            own.chain(reach.statics.iter().cloned()).for_each(|cells| self.escape_cells(cells, free.span));
        }
        self.known.calls_missing |= called;
        self.spoil_escaped(called, free.span, &free.why)
    }

    /// Makes all that has escaped free; and all that missing code can name, if it is `called`.
    pub(super) fn spoil_escaped(&mut self, called: bool, span: Span, why: &str) -> Read<()> {
        let statics = self.known.at_risk.iter().copied().filter(|&cell| called || self.known.escaped.contains(cell));
        let locals = self.escaped_locally.iter().filter(|cells| self.holder(cells.start).is_some()).flatten();
        let cells = Vec::from_iter(statics.chain(locals));
        self.spend(cells.len() / 16, span)?;
        for cell in cells {
            let present = self.peek(cell);
            if !self.unread.contains(&present) || self.shadows.is_some() {
                self.spoil_cell(cell, span, why);
                self.overlay_spoilt(cell, span)?;
            }
        }
        Ok(())
    }

    pub(super) fn spoil_cells(&mut self, cells: Range<Address>, span: Span, why: &str) -> Read<()> {
        if cells.len() > MAX_SPOILT && cells.start < self.program.extent() {
            self.escape_cells(cells, span);
            return self.spoil_escaped(false, span, why);
        }
        self.spend(cells.len(), span)?;
        cells.clone().for_each(|cell| self.spoil_cell(cell, span, why));
        cells.into_iter().try_for_each(|cell| self.overlay_spoilt(cell, span))
    }

    fn overlay_spoilt(&mut self, cell: Address, span: Span) -> Read<()> {
        let is_union = |part: crate::plc::program::Cell<'_>| {
            self.program.record(part.ty).is_some_and(|record| record.kind == crate::plc::program::RecordKind::Union)
        };
        let is_located =
            cell < self.program.extent() && self.program.overlaps.contains_key(&self.program.static_at(cell));
        if is_located || self.path(cell).any(is_union) {
            let value = self.get(cell);
            self.overlay(cell, value, span)?;
        }
        Ok(())
    }

    /// Gives one cell a free value.
    pub(super) fn spoil_cell(&mut self, cell: Address, span: Span, why: &str) {
        let scalar = self.scalar_at(cell);
        if cell < self.program.extent()
            && self.path(cell).filter_map(|part| part.field).any(|field| field.constant)
            && !self.is_starting
        {
            return;
        }
        let value = match scalar {
            // Its value counts the changes, so that what is read from a missing instance can be known to stay.
            Scalar::Opaque => Term::int(self.work),
            _ => self.guess(scalar, span, why),
        };
        self.work += 1;
        if scalar == Scalar::Pointer {
            self.escape_held(cell..cell + 1, span);
            self.hold(cell, value, span);
        } else if scalar != Scalar::Opaque {
            self.unread.insert(value);
        }
        self.change(cell, value);
    }

    /// A value that cannot be worked out; or an input, if the script says that any value can really occur.
    pub(super) fn free_value(&mut self, scalar: Scalar, free: &Free) -> Read<Term> {
        let Some((name, anchor)) = free
            .real
            .as_ref()
            .filter(|_| !matches!(scalar, Scalar::Pointer | Scalar::Opaque) && self.shadows.is_none())
        else {
            return Ok(self.guess(scalar, free.span, &free.why));
        };
        let mut version = Term::int(self.work);
        if let Some(anchor) = anchor {
            let (spots, address) = (self.spots(anchor)?, self.address_of(anchor, false)?);
            let count = self.read_spots(&spots, 0, Scalar::Opaque, free.span).1;
            let cell = self.targets_of(address).first().map(|first| &self.known.targets[first.1]);
            version = match cell.filter(|_| spots.len() == 1) {
                Some(Target::At(cell, ..)) => crate::logic::terms::plus(
                    crate::logic::terms::times(count, Term::int(1_u64 << 40)),
                    Term::int(*cell),
                ),
                _ => version,
            };
        }
        self.work += 1;
        let (key, number) = ((version, name.to_lowercase(), scalar), self.setting.numbered + self.results.len() + 1);
        if !self.results.contains_key(&key) {
            let input = self.input(&format!("result.{name}_{number}"), self.in_logic(scalar));
            let value = self.given(input, scalar);
            self.results.insert(key.clone(), value);
        }
        Ok(self.results[&key])
    }
}
