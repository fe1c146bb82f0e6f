//! The variables that exist once: globals, programs, `VAR_STAT` and whatever lies at an address.

use super::context::Context;
use super::index::Declared;
use super::routines::Work;
use super::{Resolver, key};
use crate::front::Read;
use crate::logic::Span;
use crate::plc::dialect::Quirk;
use crate::plc::program::{Field, Int, Overlap, Place, Root, Scalar, Shape, TypeId, Usage, Visibility};
use crate::plc::tree::{Global, Instance, Pou, Task, Variable};

/// `%IX0.1` is shown as `IX0_1`.
pub fn shown_name(name: &str) -> String {
    name.strip_prefix('%').map_or(name.into(), |address| address.replace('.', "_"))
}

/// `%Q01.00` is `%Q1.0`.
fn without_zeros(address: &str) -> String {
    let (letters, numbers) = address.split_at(address.find(|digit: char| digit.is_ascii_digit()).unwrap_or(0));
    let plain = |number: &str| number.parse::<u64>().map_or(number.into(), |number| number.to_string());
    format!("{letters}{}", Vec::from_iter(numbers.split('.').map(plain)).join("."))
}

/// An address taken apart: `%QW3` has the area `Q`, the size 16 and the number 3.
struct Location {
    area: char,
    bits: i64,
    numbers: Vec<i64>,
}

/// How a PLC counts its addresses: in bytes; or each size in its own, with the bits in bytes or in words.
const COUNTINGS: [(bool, i64); 3] = [(true, 8), (false, 8), (false, 16)];

impl Location {
    fn of(address: &str) -> Location {
        let rest = address.get(2..).unwrap_or_default();
        let sizes = [('B', 8), ('W', 16), ('D', 32), ('R', 32), ('L', 64)];
        let numbers = rest.trim_start_matches(char::is_alphabetic).split('.');
        Location {
            area: address.chars().nth(1).unwrap_or_default(),
            bits: sizes.into_iter().find(|size| rest.starts_with(size.0)).map_or(1, |size| size.1),
            numbers: numbers.map(|number| number.parse::<u32>().unwrap_or(u32::MAX).into()).collect(),
        }
    }

    /// Its first bit, unless it is a path through the modules of a PLC.
    fn start(&self, (in_bytes, bits_in): (bool, i64)) -> Option<i64> {
        match (self.bits, &self.numbers[..]) {
            (1, &[unit, bit]) => Some(unit * bits_in + bit),
            (2.., &[number]) => Some(number * if in_bytes { 8 } else { self.bits }),
            _ => None,
        }
    }
}

impl<'p> Resolver<'p> {
    pub(super) fn add_static(&mut self, field: Field) -> usize {
        self.program.statics.push(Field { offset: self.program.extent(), ..field });
        self.program.statics.len() - 1
    }

    pub(super) fn static_place(&mut self, index: usize, span: Span) -> Place {
        self.at.effects.touched.insert(index);
        Place::at(Root::Static(self.program.statics[index].offset), self.program.statics[index].ty, span)
    }

    /// The static for a variable that is declared in the present context. Those of one type at one address are one.
    pub(super) fn static_for(&mut self, variable: &'p Variable, prefix: Option<&str>) -> Read<usize> {
        if let Some(&known) = self.statics.get(&key(variable)) {
            return Ok(known);
        }
        let name = shown_name(&variable.name.text);
        let field = self
            .field_for(variable)
            .unwrap_or_else(|error| Field::new("", variable.name.span, self.faulty_type(error), Visibility::Named));
        let field = Field { name: prefix.map_or(name.clone(), |prefix| format!("{prefix}.{name}")), ..field };
        let index = match variable.address.as_ref().filter(|address| !address.contains('*')) {
            Some(address) => self.at_address(address, field),
            None => self.add_static(field),
        };
        self.statics.insert(key(variable), index);
        if variable.first.is_some() || self.infos[self.program.statics[index].ty].needs_start {
            let start = self.routine(Work::StartOfVariable(
                index,
                variable,
                self.at.scope.clone(),
                self.at.method.or(self.at.pou),
            ));
            self.starts.entry(index).or_default().push(start);
        }
        Ok(index)
    }

    fn at_address(&mut self, address: &str, field: Field) -> usize {
        let address = without_zeros(&address.replacen('X', "", 1));
        let is_alike = |other: &&usize| {
            let its = self.program.statics[**other].ty;
            self.program.starts_with(its, field.ty) && self.program.starts_with(field.ty, its)
        };
        if let Some(&known) = self.located.get(&address).into_iter().flatten().find(is_alike) {
            self.program.aliases.push((field.name, known));
            return known;
        }
        let index = self.add_static(field);
        self.located.entry(address).or_default().push(index);
        index
    }

    /// The place at an address that the code names directly.
    pub(super) fn addressed_directly(&mut self, address: &str, span: Span) -> Place {
        let Location { area, bits, .. } = Location::of(address);
        let ty = self.scalar_type(if bits == 1 { Scalar::Bool } else { Scalar::Int(Int::unsigned(bits as usize)) });
        let usage = [('I', Usage::Sensor), ('Q', Usage::Actuator)].into_iter().find(|each| each.0 == area);
        let field = Field::new(shown_name(address), span, ty, Visibility::Named);
        let index = self.at_address(address, Field { usage: usage.map_or(Usage::Local, |each| each.1), ..field });
        self.static_place(index, span)
    }

    pub(super) fn global(&mut self, global: &'p Global) -> Read<usize> {
        let name = &global.variable.name.text;
        let namesakes = self.index.all(name).filter(|other| matches!(other, Declared::Global(_))).count();
        let holder = global.list.as_deref().or(global.scope.path.last().map(|last| last.trim_start_matches('#')));
        let context = Context { scope: global.scope.clone(), ..Context::default() };
        let is_new = !self.statics.contains_key(&key(&global.variable));
        let index =
            self.within(context, |resolver| resolver.static_for(&global.variable, holder.filter(|_| namesakes > 1)))?;
        if let (Some(holder), true) = (holder, is_new) {
            self.program.aliases.push((format!("{holder}.{name}"), index));
        }
        Ok(index)
    }

    /// A `VAR_EXTERNAL` that has no global. Code that is not in the sources may write it.
    pub(super) fn undeclared_global(&mut self, variable: &'p Variable) -> Read<usize> {
        if let Some(&known) = self.externals.get(&variable.name.key()) {
            return Ok(known);
        }
        let index = self.static_for(variable, None)?;
        if variable.constant && variable.first.is_none() {
            self.program.statics[index].usage = Usage::Parameter;
        }
        self.program.surroundings.written.insert(self.program.cells_of(index));
        Ok(*self.externals.entry(variable.name.key()).or_insert(index))
    }

    pub(super) fn instances_of(&self, program: &Pou) -> Vec<(&'p Task, &'p Instance)> {
        let tasks = self.project.configurations.iter().flat_map(|configuration| &configuration.tasks);
        let all = tasks.flat_map(|task| task.programs.iter().map(move |instance| (task, instance)));
        all.filter(|(_, instance)| program.name.is(instance.program.text.rsplit('.').next().unwrap_or_default()))
            .collect()
    }

    /// The instance of a program. Where it is named by its type, that is its first.
    pub(super) fn program_instance(&mut self, program: &'p Pou, instance: Option<&'p Instance>) -> Read<usize> {
        let instance = instance.or(self.instances_of(program).first().map(|first| first.1));
        // CODESYS has one instance of a program, whichever tasks call it.
        let own = instance.filter(|instance| !instance.name.is(&program.name.text));
        let identity = own.map_or(key(program), key);
        if let Some(&known) = self.statics.get(&identity) {
            return Ok(known);
        }
        let (name, ty) = (own.map_or(&program.name, |instance| &instance.name), self.instance_type(program)?);
        let index = self.instance_static(&name.text, ty, name.span);
        Ok(*self.statics.entry(identity).or_insert(index))
    }

    pub(super) fn instance_static(&mut self, name: &str, ty: TypeId, span: Span) -> usize {
        let index = self.add_static(Field::new(name, span, ty, Visibility::Named));
        let start = self.routine(Work::StartOfStatic(index));
        self.starts.insert(index, vec![start]);
        index
    }

    /// No value of the type takes more bits than this. `None` if that is not known.
    fn most_bits(&self, ty: TypeId) -> Option<i64> {
        match &self.program.types[ty].shape {
            Shape::Scalar(Scalar::Bool) => Some(8),
            Shape::Scalar(Scalar::Int(Int { bits, .. }) | Scalar::Real(bits)) => Some(*bits as i64),
            Shape::Scalar(Scalar::Opaque) => None,
            Shape::Scalar(_) => Some(64),
            Shape::Array { length, element, .. } => self.most_bits(*element)?.checked_mul(*length as i64),
            Shape::Record(record) => {
                record.fields.iter().try_fold(128_i64, |sum, field| sum.checked_add(self.most_bits(field.ty)? + 64))
            }
        }
    }

    /// Finds the statics that may share memory.
    pub(super) fn find_overlaps(&mut self) {
        let each = self
            .located
            .iter()
            .flat_map(|(address, all)| all.iter().map(move |&index| (address, Location::of(address), index)));
        let (all, mut found) = (Vec::from_iter(each), Vec::new());
        let width = |location: &Location, index: usize| match self.most_bits(self.program.statics[index].ty) {
            _ if location.bits == 1 => 1,
            bits => bits.unwrap_or(i64::from(u32::MAX)),
        };
        let widths = Vec::from_iter(all.iter().map(|(_, location, index)| width(location, *index)));
        for (at, (address, own, index)) in all.iter().enumerate() {
            for (other_at, (its_address, its, other)) in
                all[..at].iter().enumerate().filter(|(_, other)| other.1.area == own.area)
            {
                let distances = COUNTINGS.map(|counting| Some(its.start(counting)? - own.start(counting)?));
                let meets = |distance: &i64| -widths[other_at] < *distance && *distance < widths[at];
                let shares = match () {
                    () if address == its_address => Some(Some(0)),
                    () if !self.dialect.has(Quirk::AddressesOverlap) => None,
                    () if distances[0].is_none() => {
                        (own.numbers.starts_with(&its.numbers) || its.numbers.starts_with(&own.numbers)).then_some(None)
                    }
                    () => distances
                        .iter()
                        .flatten()
                        .any(meets)
                        .then(|| distances[0].filter(|_| distances.iter().all(|each| *each == distances[0]))),
                };
                found.extend(shares.map(|distance| (*index, *other, distance)));
            }
        }
        for (one, other, distance) in found {
            self.program.overlaps.entry(one).or_default().push(Overlap { other, distance });
            self.program
                .overlaps
                .entry(other)
                .or_default()
                .push(Overlap { other: one, distance: distance.map(|bits| -bits) });
        }
    }
}
