//! Pointers. The value of one is a tree of cases, whose leaves are the numbers of targets.

use super::Scan;
use super::faults::STOPPED;
use super::places::{Spot, Spots};
use crate::front::Read;
use crate::logic::terms::{and, choose, equal, first_of, number_of, or};
use crate::logic::{Map, Op, Span, Term};
use crate::plc::program::{Address, Expr, Index, Int, Place, Scalar, Shape, TypeId};
use std::ops::Range;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Target {
    Null,
    /// It comes from where it is not followed. It may be 0, and else points to no cell but those that have escaped.
    Foreign,
    /// To an element outside its array.
    Stray,
    /// A value of this type, the cells among which the pointer can be moved, and where its address is taken.
    At(Address, TypeId, Range<Address>, Span),
    Within(Range<Address>, Span),
}

/// The numbers of the first three.
pub const NULL: usize = 0;
pub const FOREIGN: usize = 1;
const STRAY: usize = 2;

impl Scan<'_> {
    fn pointer_to(&mut self, target: Target) -> Term {
        self.outcome.has_pointers |= matches!(target, Target::Within(..));
        Term::int(self.known.targets.insert_full(target).0)
    }

    /// The targets that a pointer can have, each with when it does.
    pub(super) fn targets_of(&self, pointer: Term) -> Vec<(Term, usize)> {
        fn cases(pointer: Term, known: &mut Map<Term, Map<usize, Term>>) -> Map<usize, Term> {
            let (Op::If, &[condition, then, otherwise]) = pointer.view() else {
                let number = number_of(pointer).and_then(|number| usize::try_from(number.floor()).ok());
                return Map::from_iter([(number.unwrap_or(FOREIGN), Term::truth(true))]);
            };
            if let Some(found) = known.get(&pointer) {
                return found.clone();
            }
            let (then, otherwise) = (cases(then, known), cases(otherwise, known));
            let when =
                |side: &Map<usize, Term>, target: &usize| side.get(target).copied().unwrap_or(Term::truth(false));
            let all = then
                .keys()
                .chain(otherwise.keys())
                .map(|target| (*target, choose(condition, when(&then, target), when(&otherwise, target))));
            let all = Map::from_iter(all);
            known.entry(pointer).or_insert(all).clone()
        }
        cases(pointer, &mut Map::default()).into_iter().map(|(target, when)| (when, target)).collect()
    }

    fn map_targets(
        &mut self,
        pointer: Term,
        mut change: impl FnMut(&mut Self, Term, Target) -> Read<Term>,
    ) -> Read<Term> {
        let mut cases = Vec::new();
        for (when, target) in self.targets_of(pointer) {
            cases.push((when, change(self, when, self.known.targets[target].clone())?));
        }
        let last = cases.pop().map_or(pointer, |last| last.1);
        Ok(first_of(cases, last))
    }

    /// What a target is once the scan is over: the variables of a call are gone then.
    pub(super) fn lasting(&self, target: usize) -> usize {
        match &self.known.targets[target] {
            Target::At(start, ..) | Target::Within(Range { start, .. }, _) if *start >= self.program.extent() => {
                FOREIGN
            }
            _ => target,
        }
    }

    pub(super) fn position_among(&self, pointer: Term, targets: &[usize]) -> Term {
        let position =
            |target: usize| Term::int(targets.iter().position(|&own| own == self.lasting(target)).unwrap_or(0));
        let mut cases =
            Vec::from_iter(self.targets_of(pointer).into_iter().map(|(when, target)| (when, position(target))));
        let last = cases.pop().map_or(Term::int(0), |last| last.1);
        first_of(cases, last)
    }

    /// Notes what a cell may hold. If other code can read the cell, it has those targets.
    pub(super) fn hold(&mut self, cell: Address, pointer: Term, span: Span) {
        let (targets, around) = (self.targets_of(pointer), &self.program.surroundings);
        self.held_locally.entry(cell).or_default().extend(targets.iter().map(|each| each.1));
        let mut is_seen = self.escaped_locally.contains(cell);
        if cell < self.program.extent() {
            let lasting = Vec::from_iter(targets.iter().map(|each| self.lasting(each.1)));
            self.known.held.entry(cell).or_default().extend(lasting);
            let (traits, is_top) = (
                self.traits(cell),
                self.program.statics[self.program.static_at(cell)].usage == crate::plc::program::Usage::Input,
            );
            is_seen = self.is_at_risk(cell)
                || around.exposed.contains(cell)
                || around.written.contains(cell)
                || (is_top && traits.is_public);
        }
        if is_seen {
            self.escape(pointer, span);
        }
    }

    pub(super) fn address_of(&mut self, place: &Place, may_move: bool) -> Read<Term> {
        let mut cases = Vec::new();
        for (when, spot) in self.spots(place)? {
            let target = match spot {
                Spot::At(address) => {
                    let around = self
                        .holder(address)
                        .filter(|_| may_move)
                        .map(|whole| self.program.variable_around(whole, address, place.ty));
                    Target::At(address, place.ty, around.unwrap_or(self.program.cells(address, place.ty)), place.span)
                }
                Spot::Within(cells) => Target::Within(cells, place.span),
                Spot::Foreign => Target::Foreign,
                Spot::Stray => Target::Stray,
                Spot::Nowhere => Target::Null,
            };
            cases.push((when, self.pointer_to(target)));
        }
        let last = cases.pop().map_or(Term::int(NULL), |last| last.1);
        Ok(first_of(cases, last))
    }

    /// Where a pointer leads, if a value of this type is wanted there.
    pub(super) fn behind(&mut self, pointer: Term, wanted: TypeId, span: Span) -> Spots {
        let mut spots = Vec::new();
        for (when, target) in self.targets_of(pointer) {
            let spot = match self.known.targets[target].clone() {
                Target::At(address, ..) | Target::Within(Range { start: address, .. }, _)
                    if self.holder(address).is_none() =>
                {
                    Spot::Foreign
                }
                Target::At(address, ty, ..) if self.is_a(address, ty, wanted) => Spot::At(address),
                Target::At(_, _, cells, _) | Target::Within(cells, _) => Spot::Within(cells),
                Target::Foreign => Spot::Foreign,
                Target::Stray => Spot::Stray,
                Target::Null => {
                    self.raise(STOPPED, when);
                    self.fault("null-pointer", span, || "this can use a pointer or a reference that is 0".into(), when);
                    Spot::Nowhere
                }
            };
            self.outcome.has_pointers |= matches!(spot, Spot::Within(_) | Spot::Foreign);
            spots.push((when, spot));
        }
        spots
    }

    /// Whether the value of this type at an address, or the first part of it, is one of the wanted type.
    fn is_a(&self, address: Address, ty: TypeId, wanted: TypeId) -> bool {
        let is_opaque = |ty: TypeId| self.program.scalar(ty) == Some(Scalar::Opaque);
        let first_elements = std::iter::successors(Some(ty), |&outer| {
            if let Shape::Array { element, .. } = self.program.types[outer].shape { Some(element) } else { None }
        });
        // Memory that is taken for a string may be any.
        self.holder(address).is_some()
            && (is_opaque(ty) || !is_opaque(wanted))
            && first_elements.into_iter().any(|ty| self.program.starts_with(ty, wanted))
    }

    pub(super) fn moved(&mut self, pointer: Term, by: Term) -> Read<Term> {
        let moved = self.map_targets(pointer, |scan, _, target| {
            Ok(scan.pointer_to(match target {
                Target::At(_, _, cells, span) => Target::Within(cells, span),
                Target::Null => Target::Foreign,
                other => other,
            }))
        })?;
        Ok(choose(equal(by, Term::int(0)), pointer, moved))
    }

    /// The pointer to an element of an array whose length only its target tells.
    pub(super) fn element(&mut self, array: Term, position: Term, span: Span) -> Read<Term> {
        self.map_targets(array, |scan, when, target| {
            let Target::At(start, ty, cells, taken) = target.clone() else { return Ok(scan.pointer_to(target)) };
            let Shape::Array { low, length, element } = scan.program.types[ty].shape else {
                return Ok(scan.pointer_to(Target::Within(cells, taken)));
            };
            let index = Index {
                value: Expr::from(crate::plc::program::Node::Null),
                low,
                length,
                stride: scan.program.types[element].size,
                span,
            };
            let spots =
                scan.when(when, |scan| scan.indexed(vec![(Term::truth(true), Spot::At(start))], position, &index))?;
            let mut cases = Vec::new();
            for (when, spot) in spots.unwrap_or_default() {
                let target = match spot {
                    Spot::At(address) => Target::At(address, element, cells.clone(), taken),
                    Spot::Within(cells) => Target::Within(cells, taken),
                    _ => Target::Stray,
                };
                cases.push((when, scan.pointer_to(target)));
            }
            let last = cases.pop().map_or(Term::int(STRAY), |last| last.1);
            Ok(first_of(cases, last))
        })
    }

    pub(super) fn bound(&mut self, array: Term, dimension: usize, is_upper: bool, span: Span) -> Read<Term> {
        self.map_targets(array, |scan, _, target| {
            let rows = |&ty: &TypeId| {
                if let Shape::Array { element, .. } = scan.program.types[ty].shape { Some(element) } else { None }
            };
            let ty = if let Target::At(_, ty, ..) = target {
                std::iter::successors(Some(ty), rows).nth(dimension)
            } else {
                None
            };
            Ok(match ty.map(|ty| &scan.program.types[ty].shape) {
                Some(&Shape::Array { low, length, .. }) => {
                    Term::int(if is_upper { low + length as i64 - 1 } else { low })
                }
                _ => scan.guess(Scalar::Int(Int::signed(32)), span, "the bounds of this array are not known"),
            })
        })
    }

    pub(super) fn same_pointer(&mut self, one: Term, other: Term, span: Span) -> Term {
        let (mut same, mut unsure) = (Term::truth(false), Term::truth(false));
        for ((a, x), (b, y)) in self
            .targets_of(one)
            .into_iter()
            .flat_map(|one| self.targets_of(other).into_iter().map(move |other| (one, other)))
        {
            match (&self.known.targets[x], &self.known.targets[y]) {
                (Target::Null, Target::Null) => same = or(same, and(a, b)),
                (Target::At(p, ..), Target::At(q, ..)) if p == q => same = or(same, and(a, b)),
                (Target::Null, Target::At(..) | Target::Within(..))
                | (Target::At(..) | Target::Within(..), Target::Null) => {}
                // Two variables have two addresses, unless they share memory.
                (Target::At(_, _, p, _), Target::At(_, _, q, _))
                    if !self.outcome.has_overlays && (p.end <= q.start || q.end <= p.start || p == q) => {}
                _ => unsure = or(unsure, and(a, b)),
            }
        }
        if unsure == Term::truth(false) {
            same
        } else {
            choose(unsure, self.guess(Scalar::Bool, span, "where this pointer points is not followed"), same)
        }
    }
}
