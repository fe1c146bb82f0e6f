//! Declarations: the place that each variable has in its frame, among the globals, or at an address.

use super::Scan;
use super::allocation::Slot;
use super::values::Scalar;
use crate::front::plc::Vendor;
use crate::front::plc::tree::{Name, Pou, PouKind, Section, TypeSpec, Variable};
use crate::front::{Read, fail};
use crate::logic::{Integer, Map, Role, Span};
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone)]
pub enum Place<'p> {
    Cell(usize, Scalar),
    Array(Integer, Rc<[Place<'p>]>),
    Struct(Rc<Map<String, Place<'p>>>),
    Instance(Rc<Frame<'p>>),
    /// What is put here is lost, and what is read is unknown. It says why.
    Opaque(Rc<str>),
}

/// The variables of an instance, or of one call of a function.
pub struct Frame<'p> {
    pub pou: &'p Pou,
    /// What the names of its signals start with.
    pub prefix: String,
    /// That of its signals; `None` if it does not outlast the scan.
    pub role: Option<Role>,
    /// `None` while a variable is being declared.
    pub places: RefCell<Map<String, Option<Place<'p>>>>,
    /// For a method, its instance.
    pub this: Option<Rc<Frame<'p>>>,
    pub depth: usize,
}

impl<'p> Frame<'p> {
    pub fn of_call(pou: &'p Pou, this: Option<Rc<Frame<'p>>>) -> Rc<Frame<'p>> {
        Rc::new(Frame { pou, prefix: String::new(), role: None, places: RefCell::default(), this, depth: 1 })
    }

    pub fn place(&self, name: &str) -> Option<Place<'p>> {
        self.places.borrow().get(&name.to_lowercase()).cloned().flatten()
    }

    pub fn bind(&self, name: &str, place: Place<'p>) {
        self.places.borrow_mut().insert(name.to_lowercase(), Some(place));
    }
}

impl<'p> Scan<'p> {
    pub(super) fn top_frame(&mut self, pou: &'p Pou) -> Read<Rc<Frame<'p>>> {
        let frame = Rc::new(Frame {
            pou,
            prefix: String::new(),
            role: Some(Role::Var),
            places: RefCell::default(),
            this: None,
            depth: 0,
        });
        self.top = Some(frame.clone());
        self.declare_all(&frame)?;
        Ok(frame)
    }

    pub(super) fn is_top(&self, frame: &Rc<Frame<'p>>) -> bool {
        self.top.as_ref().is_some_and(|top| Rc::ptr_eq(top, frame))
    }

    pub(super) fn declare_all(&mut self, frame: &Rc<Frame<'p>>) -> Read<()> {
        let (pou, mut seen) = (frame.pou, crate::logic::Set::default());
        for variable in &pou.variables {
            if !seen.insert(variable.name.key()) {
                return fail("duplicate", variable.name.span, format!("`{}` is declared twice", variable.name.text));
            }
            self.place_of(frame, &variable.name, || Some(variable))?;
        }
        if let Some(result) = pou.returns.as_ref().filter(|_| pou.kind == PouKind::Function) {
            let section = if frame.role.is_some() { Section::Output } else { Section::Local };
            let place = self.declare(frame, &Variable::new(pou.name.clone(), section, result.clone()))?;
            frame.bind(&pou.name.text, place);
        }
        self.declare_steps(frame)?;
        self.refuse_constructor(frame)
    }

    /// A variable that the POU declares. It is made when it is first needed, since a constant may stand below its use.
    pub(super) fn own_variable(&mut self, frame: &Rc<Frame<'p>>, name: &Name) -> Read<Option<Place<'p>>> {
        self.place_of(frame, name, || frame.pou.variables.iter().find(|variable| variable.name.is(&name.text)))
    }

    fn place_of(
        &mut self,
        frame: &Rc<Frame<'p>>,
        name: &Name,
        declaration: impl FnOnce() -> Option<&'p Variable>,
    ) -> Read<Option<Place<'p>>> {
        let known = frame.places.borrow().get(&name.key()).cloned();
        match known {
            Some(None) => fail("algebraic-loop", name.span, format!("the declaration of `{}` needs itself", name.text)),
            Some(place) => Ok(place),
            None => {
                let Some(variable) = declaration() else { return Ok(None) };
                frame.places.borrow_mut().insert(name.key(), None);
                let place = self.declare(frame, variable)?;
                frame.bind(&name.text, place.clone());
                Ok(Some(place))
            }
        }
    }

    pub(super) fn declare(&mut self, frame: &Rc<Frame<'p>>, variable: &Variable) -> Read<Place<'p>> {
        let is_top = self.is_top(frame);
        let role = match (variable.section, variable.address.as_deref().and_then(|address| address.get(..2))) {
            (Section::External | Section::Global, _) => return self.global(frame, variable),
            (Section::Input | Section::InOut, _) if is_top => Some(Role::Input),
            (Section::InOut, _) => return Ok(Place::Opaque("no variable is given for this `VAR_IN_OUT`".into())),
            (_, Some("%I")) => Some(Role::Input),
            (section, _) if section == Section::Temporary || (variable.constant && section != Section::Input) => None,
            (Section::Output, _) if is_top => Some(Role::Output),
            (_, Some("%Q")) => Some(Role::Output),
            _ if is_top && frame.pou.kind == PouKind::Function => None,
            _ => frame.role,
        };
        self.located(
            variable,
            Slot {
                name: format!("{}{}", frame.prefix, variable.name.text),
                role,
                span: variable.name.span,
                frame,
                depth: frame.depth,
            },
        )
    }

    /// A global is an input, since other code may write it: unless it is a constant, or an output that no other POU has.
    pub(super) fn global(&mut self, frame: &Rc<Frame<'p>>, own: &Variable) -> Read<Place<'p>> {
        let (project, key) = (&self.file.project, own.name.key());
        let declared = project.globals.iter().find(|global| global.name.is(&key));
        let variable = declared.unwrap_or(own);
        let name = &variable.name.text;
        let is_taken = self
            .top
            .iter()
            .flat_map(|top| &top.pou.variables)
            .any(|other| other.name.is(name) && !matches!(other.section, Section::External | Section::Global));
        let slot = |role| Slot {
            name: format!("{}{name}", if is_taken { "global." } else { "" }),
            role,
            span: variable.name.span,
            frame,
            depth: frame.depth,
        };
        match self.globals.get(&key) {
            Some(Place::Opaque(why)) if why.is_empty() => {
                return fail("algebraic-loop", own.name.span, format!("the declaration of `{name}` needs itself"));
            }
            Some(known) => return Ok(known.clone()),
            None => self.globals.insert(key.clone(), Place::Opaque("".into())),
        };
        let sees = |pou: &&Pou| {
            project.writer == Some(Vendor::Codesys)
                || pou.variables.iter().any(|each| each.section == Section::External && each.name.is(name))
        };
        let is_own_output = variable.address.as_deref().is_some_and(|address| address.starts_with("%Q"))
            && project.pous.iter().filter(sees).count() <= 1
            && self.is_top(frame);
        let role = match variable.constant {
            true if declared.is_some() || variable.first.is_some() => None,
            true => Some(Role::Param),
            false => Some(if is_own_output { Role::Output } else { Role::Input }),
        };
        let place = self.located(variable, slot(role))?;
        self.globals.insert(key, place.clone());
        Ok(place)
    }

    /// The place at an address that the code names directly.
    pub(super) fn addressed(&mut self, frame: &Rc<Frame<'p>>, address: &str, span: Span) -> Read<Place<'p>> {
        let size = [('B', "BYTE"), ('W', "WORD"), ('D', "DWORD"), ('L', "LWORD")]
            .into_iter()
            .find(|size| address.get(2..).is_some_and(|rest| rest.starts_with(size.0)));
        let ty = TypeSpec::Named(Name::new(size.map_or("BOOL", |size| size.1), span));
        let variable =
            Variable { address: Some(address.into()), ..Variable::new(Name::new(address, span), Section::Local, ty) };
        let role = [("%I", Role::Input), ("%Q", Role::Output)]
            .into_iter()
            .find(|area| address.starts_with(area.0))
            .map_or(Role::Var, |area| area.1);
        self.located(&variable, Slot { name: address.into(), role: Some(role), span, frame, depth: 0 })
    }

    /// Variables at one address are one variable.
    pub(super) fn located(&mut self, variable: &Variable, mut slot: Slot<'_, 'p>) -> Read<Place<'p>> {
        let address = variable
            .address
            .as_ref()
            .filter(|address| !address.contains('*'))
            .map(|address| address.replacen('X', "", 1));
        if let Some(at) = slot.name.find('%') {
            slot.name = slot.name[at + 1..].replace('.', "_");
        }
        if let Some(known) = address.as_ref().and_then(|address| self.globals.get(address)).cloned() {
            if let (Place::Cell(cell, _), false) = (&known, variable.name.text.starts_with('%')) {
                self.names.push((slot.name, self.variable(*cell)));
            }
            return Ok(known);
        }
        let place = self.allocate(&variable.ty, &slot)?;
        if let Some(first) = &variable.first {
            self.initialise(slot.frame, &place, first)?;
        }
        if let (Place::Cell(cell, _), true) =
            (&place, variable.constant && slot.role.is_none() && slot.frame.role.is_some())
        {
            self.names.push((slot.name, self.get(*cell)));
        }
        if let Some(address) = address {
            self.refuse_overlap(&address, slot.span)?;
            self.globals.insert(address, place.clone());
        }
        Ok(place)
    }

    /// In CODESYS a bit, a byte and a word can share memory. Whether words are counted in bytes is a setting of the PLC.
    fn refuse_overlap(&self, address: &str, span: Span) -> Read<()> {
        let extent = |address: &str, in_bytes: bool| {
            let (area, rest) = address.split_at_checked(2)?;
            let size = [('B', 1), ('W', 2), ('D', 4), ('L', 8)]
                .into_iter()
                .find(|size| rest.starts_with(size.0))
                .map(|size| size.1);
            let number: u64 =
                rest.trim_start_matches(char::is_alphabetic).split('.').next()?.parse::<u32>().ok()?.into();
            let start = if in_bytes { number } else { number * size.unwrap_or(1) };
            Some((area.to_string(), size, start..start + size.unwrap_or(1)))
        };
        let overlaps = |other: &&String| {
            let meet = |in_bytes: bool| {
                extent(address, in_bytes)
                    .zip(extent(other, in_bytes))
                    .is_some_and(|(a, b)| a.0 == b.0 && a.1 != b.1 && a.2.start < b.2.end && b.2.start < a.2.end)
            };
            other.starts_with('%') && !other.starts_with("%I") && meet(true) && meet(false)
        };
        match self.globals.keys().find(overlaps).filter(|_| self.file.project.writer == Some(Vendor::Codesys)) {
            Some(other) => {
                fail("unsupported", span, format!("this shares memory with `{other}`, which cannot be read"))
            }
            None => Ok(()),
        }
    }
}

impl<'p> Place<'p> {
    /// The elements of an array; those of its rows too, if it is to be `flat`.
    pub fn elements(&self, flat: bool) -> Vec<Place<'p>> {
        match self {
            Place::Array(_, rows) if flat => rows.iter().flat_map(|row| row.elements(true)).collect(),
            Place::Array(_, rows) => rows.to_vec(),
            _ => vec![self.clone()],
        }
    }

    /// What it is made of, if it is more than one value.
    pub fn parts(&self) -> Option<Vec<Place<'p>>> {
        match self {
            Place::Array(_, elements) => Some(elements.to_vec()),
            Place::Struct(fields) => Some(fields.values().cloned().collect()),
            Place::Instance(frame) => {
                Some(frame.pou.variables.iter().filter_map(|variable| frame.place(&variable.name.text)).collect())
            }
            Place::Cell(..) | Place::Opaque(_) => None,
        }
    }
}
