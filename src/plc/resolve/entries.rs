//! The methods, setters and actions that other code can call between the scans of a POU.

use super::routines::{Part, Role, Work};
use super::{Origin, Resolver, Storage, key};
use crate::front::Read;
use crate::logic::Set;
use crate::plc::program::{Call, Field, RoutineId, Stmt, Usage};
use crate::plc::tree::{Expr, Name, Pou, PouKind, Section};

impl<'p> Resolver<'p> {
    /// Whoever holds a block can call its methods. Of a program, those are called that the sources call, if they are whole.
    pub(super) fn entries(
        &mut self,
        pou: &'p Pou,
        own: usize,
        inside: &Set<RoutineId>,
        called: &Set<RoutineId>,
    ) -> Read<()> {
        let Field { ty, offset, .. } = self.program.statics[own];
        for member in self.infos[ty].members.clone().values().filter(|member| {
            pou.kind == PouKind::Block
                && member.variable.is_some_and(|own| own.section != Section::Input && self.poked.contains(&key(own)))
        }) {
            if let (Storage::Field(at), Some(record)) = (member.storage, self.program.record(ty)) {
                let cells = self.program.cells(offset + record.fields[at].offset, record.fields[at].ty);
                self.program.surroundings.written.insert(cells);
            }
        }
        for (name, role, part) in self.parts_of(ty) {
            let is_among = |routines: &Set<RoutineId>| {
                routines.iter().any(|&routine| matches!((&self.jobs[routine].work, part), (Work::Run(a, Some(its)), b) if *its == ty && a.key() == b.key()))
            };
            let is_open = match part {
                Part::Method(_, method) => {
                    !method.is_private
                        && !method.name.key().starts_with("fb_")
                        && (pou.kind == PouKind::Block || !self.project.is_whole)
                }
                Part::Action(owner, _) if is_a_steps(owner, name) => false,
                _ => {
                    pou.kind == PouKind::Block
                        || (!self.project.is_whole && !is_among(inside) && self.project.pous.len() == 1)
                }
            };
            if is_open || is_among(called) {
                let label = Name::new(&format!("{}{}", ["", "get_", ""][role as usize], name.text), name.span);
                let routine = self.given(self.caller(pou), |resolver| resolver.entry(own, part, role, &label))?;
                self.program.entries.push((label, routine));
            }
        }
        Ok(())
    }

    fn entry(&mut self, own: usize, part: Part<'p>, role: Role, name: &Name) -> Read<()> {
        let (instance, span) = (self.static_place(own, name.span), name.span);
        let routine = self.routine(Work::Run(part, Some(instance.ty)));
        let Part::Method(owner, method) = part else {
            self.emit_call(routine, Call { this: Some(instance), arguments: None, span });
            return Ok(());
        };
        let record = self.signature(method, owner).map(|ty| self.local(ty, span))?;
        self.start(&record, None)?;
        for input in
            method.variables.iter().filter(|variable| matches!(variable.section, Section::Input | Section::InOut))
        {
            let Some(mut place) = self.field(&record, &input.name.text) else { continue };
            if let Origin::Reference(target) = self.infos[place.ty].origin {
                let target = self.pointee(target, span).map(|ty| self.local(ty, span))?;
                let pointer = self.reference_to(target.clone());
                self.store(&std::mem::replace(&mut place, target), pointer);
            }
            self.emit(Stmt::Supply(
                place,
                if role == Role::Set { name.text.clone() } else { format!("{}.{}", name.text, input.name.text) },
            ));
        }
        self.emit_call(routine, Call { this: Some(instance), arguments: Some(record.clone()), span });
        // The caller may keep the pointers that it gets, and write through them.
        let results = self.program.record(record.ty).map(|own| own.fields.clone()).unwrap_or_default();
        for result in results.iter().filter(|field| field.usage == Usage::Output) {
            let place = record.part(result.offset, result.ty);
            if self.program.types[result.ty].has_pointers {
                let handed = vec![crate::plc::program::Node::Address(place, false).into()];
                self.emit(Stmt::Missing {
                    handed,
                    called: false,
                    base_of: None,
                    free: super::context::free(span, format!("whoever calls `{}` gets a pointer", name.text)),
                });
            }
        }
        Ok(())
    }
}

/// Whether a step of one of the POU's charts runs this action.
fn is_a_steps(pou: &Pou, action: &Name) -> bool {
    let is_it = |expr: &Expr| expr.as_name().is_some_and(|name| name.is(&action.text));
    let mut steps = pou.charts().into_iter().flat_map(|chart| &chart.1.steps);
    steps.any(|step| {
        step.associations
            .iter()
            .map(|each| &each.action)
            .chain([&step.entry, &step.main, &step.exit].into_iter().flatten())
            .any(is_it)
    })
}
