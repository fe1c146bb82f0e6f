//! Declarations: the places that variables have, and their first values.

use super::Scan;
use super::memory::Keep;
use super::statements::Context;
use super::values::{Scalar, Value};
use crate::front::plc::Vendor;
use crate::front::plc::tree::{Expr, Initial, Name, Pou, PouKind, Section, TypeSpec, Variable};
use crate::front::terms::{literal, number_of};
use crate::front::{Read, fail};
use crate::logic::{Integer, Map, Role, Span, Type};
use crate::syntax::Diagnostic;
use std::cell::RefCell;
use std::rc::Rc;

const MAX_ELEMENTS: usize = 100_000;
const MAX_NESTING: usize = 100;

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
    depth: usize,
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

/// What is being made room for.
#[derive(Clone)]
struct Slot<'s, 'p> {
    name: String,
    role: Option<Role>,
    span: Span,
    frame: &'s Rc<Frame<'p>>,
    depth: usize,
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
            self.own_variable(frame, &variable.name)?;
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
        let known = frame.places.borrow().get(&name.key()).cloned();
        match (known, frame.pou.variables.iter().find(|variable| variable.name.is(&name.text))) {
            (Some(None), _) => {
                fail("algebraic-loop", name.span, format!("the declaration of `{}` needs itself", name.text))
            }
            (None, Some(variable)) => {
                frame.places.borrow_mut().insert(name.key(), None);
                let place = self.declare(frame, variable)?;
                frame.bind(&name.text, place.clone());
                Ok(Some(place))
            }
            (known, _) => Ok(known.flatten()),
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
    fn located(&mut self, variable: &Variable, mut slot: Slot<'_, 'p>) -> Read<Place<'p>> {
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

    pub(super) fn integer(&mut self, frame: &Rc<Frame<'p>>, expr: &Expr) -> Read<Integer> {
        let value = self.evaluate(&mut Context::new(frame), expr)?;
        let number = number_of(self.convert(&value, &Scalar::AnyInt, expr.1)?);
        number.map_or_else(|| fail("type", expr.1, "a constant is needed here"), |number| Ok(number.floor()))
    }

    pub(super) fn enumeration(
        &mut self,
        frame: &Rc<Frame<'p>>,
        values: &[(Name, Option<Expr>)],
        span: Span,
    ) -> Read<Scalar> {
        let mut named: Vec<(String, Integer)> = Vec::new();
        for (name, number) in values {
            let following = named.last().map_or(Integer::ZERO, |last| &last.1 + 1);
            let number = self.nested(std::ptr::from_ref(name), frame, name.span, |scan| {
                number.as_ref().map_or(Ok(following), |expr| scan.integer(frame, expr))
            })?;
            if named.iter().any(|other| other.1 == number) {
                return fail("unsupported", name.span, "two names for one number cannot be read");
            }
            named.push((name.text.clone(), number));
        }
        if named.is_empty() {
            fail("type", span, "this enumeration has no value")
        } else {
            Ok(Scalar::Enum(named.into()))
        }
    }

    fn cell(&mut self, scalar: Scalar, ty: Type, slot: &Slot<'_, 'p>) -> Place<'p> {
        let cell = match slot.role {
            Some(role) => self.signal(slot.name.clone(), ty, role, Keep::Always, slot.span),
            None => self.temporary(scalar.zero(), slot.frame.role.is_some()),
        };
        self.cells[cell].ty = scalar.in_logic();
        Place::Cell(cell, scalar)
    }

    fn allocate(&mut self, spec: &TypeSpec, slot: &Slot<'_, 'p>) -> Read<Place<'p>> {
        self.spend(slot.span)?;
        if slot.depth > MAX_NESTING {
            return fail("limit", slot.span, format!("this type holds itself, or nests more than {MAX_NESTING} deep"));
        }
        let inner = |name: String| Slot { name, depth: slot.depth + 1, ..slot.clone() };
        Ok(match spec {
            TypeSpec::Named(name) => return self.allocate_named(name, &inner(slot.name.clone())),
            TypeSpec::Pointer => Place::Opaque("pointers are not followed".into()),
            TypeSpec::Reference => Place::Opaque(super::expressions::POINTED.into()),
            TypeSpec::Opaque => Place::Opaque("strings and dates are not followed".into()),
            TypeSpec::Enum(values) => {
                let scalar = self.enumeration(slot.frame, values, slot.span)?;
                self.names.splice(0..0, values.iter().map(|value| (value.0.text.clone(), literal(&value.0.text))));
                self.cell(scalar.clone(), scalar.in_logic(), slot)
            }
            TypeSpec::Subrange(base, low, high) => {
                let (low, high) = (self.integer(slot.frame, low)?, self.integer(slot.frame, high)?);
                let declared = Type::Range(low.clone(), high.clone());
                let Some(scalar) = Scalar::named(&base.text)
                    .filter(|ty| ty.is_integer() && low <= high && declared.fits(&ty.in_logic()))
                else {
                    return fail("type", base.span, "a subrange needs an integer type, and values of that type");
                };
                // Nothing checks what the program itself puts there.
                let place = self.cell(
                    scalar.clone(),
                    if slot.role == Some(Role::Input) { declared } else { scalar.in_logic() },
                    slot,
                );
                self.set_first(self.cells.len() - 1, crate::logic::Term::int(low));
                place
            }
            TypeSpec::Array(ranges, element) => {
                let Some(((low, high), others)) = ranges.split_first() else { return self.allocate(element, slot) };
                let (first, last) = (self.integer(slot.frame, low)?, self.integer(slot.frame, high)?);
                let Some(length) =
                    usize::try_from(last - &first + 1).ok().filter(|length| (1..=MAX_ELEMENTS).contains(length))
                else {
                    return fail("limit", low.1, format!("an array has from 1 to {MAX_ELEMENTS} elements"));
                };
                let row = TypeSpec::Array(others.to_vec(), element.clone());
                let elements = (0..length)
                    .map(|offset| self.allocate(&row, &inner(format!("{}[{}]", slot.name, &first + offset))));
                Place::Array(first.clone(), elements.collect::<Read<_>>()?)
            }
            TypeSpec::Struct(fields) => {
                let field = |field: &Variable| {
                    Ok((field.name.key(), self.located(field, inner(format!("{}.{}", slot.name, field.name.text)))?))
                };
                Place::Struct(Rc::new(fields.iter().map(field).collect::<Read<_>>()?))
            }
        })
    }

    fn allocate_named(&mut self, name: &Name, slot: &Slot<'_, 'p>) -> Read<Place<'p>> {
        let (project, library) = (&self.file.project, &self.file.library);
        if let Some(scalar) = Scalar::named(&name.text) {
            return Ok(self.cell(scalar.clone(), scalar.in_logic(), slot));
        } else if let Some(declared) = project.types.iter().find(|declared| declared.name.is(&name.text)) {
            let place = self.allocate(&declared.ty, slot)?;
            return declared
                .first
                .iter()
                .try_for_each(|first| self.initialise(slot.frame, &place, first))
                .map(|()| place);
        } else if "DATE DT TOD DATE_AND_TIME TIME_OF_DAY CHAR WCHAR".split(' ').any(|word| name.is(word)) {
            return self.allocate(&TypeSpec::Opaque, slot);
        }
        // The counters of CODESYS count in words.
        let in_words = Some(format!("{}_WORD", name.text)).filter(|_| project.writer == Some(Vendor::Codesys));
        let named =
            |pous: &'p [Pou], name: &str| pous.iter().find(|pou| pou.name.is(name) && pou.kind != PouKind::Function);
        let standard = in_words.and_then(|name| named(&library.pous, &name)).or(named(&library.pous, &name.text));
        let Some(pou) = named(&project.pous, &name.text).or(standard) else {
            let message = format!(
                "the type `{}` is not in the file, so what is read from `{}` can be any value",
                name.text, slot.name
            );
            let known = project
                .types
                .iter()
                .map(|each| &each.name)
                .chain(project.pous.iter().chain(&library.pous).map(|pou| &pou.name));
            let hint = crate::syntax::did_you_mean(
                &name.text,
                known.map(|name| name.text.as_str()).chain(["BOOL", "INT", "REAL", "TIME"]),
            );
            self.warnings.insert(Diagnostic::warning("free-value", name.span, message).notes(hint));
            return Ok(Place::Opaque(format!("the type `{}` is not in the file", name.text).into()));
        };
        let role = slot.role.map(|role| if role == Role::Input { role } else { Role::Var });
        let frame = Rc::new(Frame {
            pou,
            prefix: format!("{}.", slot.name),
            role,
            places: RefCell::default(),
            this: None,
            depth: slot.depth,
        });
        self.declare_all(&frame)?;
        if let (true, Some(Place::Cell(waited, _)), Some(Place::Cell(running, _))) =
            (self.is_standard(pou), frame.place("waited"), frame.place("running"))
        {
            self.make_stopwatch(waited, running);
        }
        Ok(Place::Instance(frame))
    }

    pub(super) fn is_standard(&self, pou: &Pou) -> bool {
        self.file.library.pous.as_ptr_range().contains(&std::ptr::from_ref(pou))
    }

    fn initialise(&mut self, frame: &Rc<Frame<'p>>, place: &Place<'p>, first: &Initial) -> Read<()> {
        match (place, first) {
            (Place::Opaque(_), _) => {}
            (Place::Cell(cell, scalar), Initial::Value(expr)) => {
                let value = self.evaluate_for(&mut Context::new(frame), expr, place)?;
                let term =
                    if let Value::Unknown(..) = value { None } else { Some(self.convert(&value, scalar, expr.1)?) };
                let Some(term) = term.filter(|term| !term.has_variables()) else {
                    return fail("type", expr.1, "a first value must be a constant");
                };
                self.set_first(*cell, term);
            }
            (Place::Array(..), Initial::Array(values, span)) => {
                let is_nested = values.iter().any(|value| matches!(value.1, Some(Initial::Array(..))));
                let mut elements = place.elements(!is_nested).into_iter();
                for value in values.iter().flat_map(|(count, value)| std::iter::repeat_n(value, *count)) {
                    let Some(element) = elements.next() else {
                        return fail("type", *span, "there are more first values than elements");
                    };
                    value.iter().try_for_each(|value| self.initialise(frame, &element, value))?;
                }
            }
            (_, Initial::Fields(fields)) => {
                for (name, value) in fields {
                    let field = self.member(place, name)?;
                    self.initialise(frame, &field, value)?;
                }
            }
            (_, Initial::Value(Expr(_, span)) | Initial::Array(_, span)) => {
                return fail("type", *span, "this first value does not suit the type");
            }
        }
        Ok(())
    }
}

impl<'p> Place<'p> {
    /// The elements of an array; those of its rows too, if it is to be `flat`.
    fn elements(&self, flat: bool) -> Vec<Place<'p>> {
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
