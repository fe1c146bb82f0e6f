//! Makes the cells for a value of a type, and gives them their first values.

use super::Scan;
use super::memory::Keep;
use super::statements::Context;
use super::values::{Scalar, Value};
use super::variables::{Frame, Place};
use crate::front::plc::Vendor;
use crate::front::plc::tree::{Expr, Initial, Name, Pou, PouKind, TypeSpec, Variable};
use crate::front::terms::{literal, number_of};
use crate::front::{Read, fail};
use crate::logic::{Integer, Role, Span, Type};
use crate::syntax::Diagnostic;
use std::cell::RefCell;
use std::rc::Rc;

const MAX_ELEMENTS: usize = 100_000;
const MAX_NESTING: usize = 100;

/// What is being made room for.
#[derive(Clone)]
pub struct Slot<'s, 'p> {
    pub name: String,
    pub role: Option<Role>,
    pub span: Span,
    pub frame: &'s Rc<Frame<'p>>,
    pub depth: usize,
}

impl<'p> Scan<'p> {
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

    pub(super) fn cell(&mut self, scalar: Scalar, ty: Type, slot: &Slot<'_, 'p>) -> Place<'p> {
        let cell = match slot.role {
            Some(role) => self.signal(slot.name.clone(), ty, role, Keep::Always, slot.span),
            None => self.temporary(scalar.zero(), slot.frame.role.is_some()),
        };
        self.cells[cell].ty = scalar.in_logic();
        Place::Cell(cell, scalar)
    }

    pub(super) fn allocate(&mut self, spec: &TypeSpec, slot: &Slot<'_, 'p>) -> Read<Place<'p>> {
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

    pub(super) fn initialise(&mut self, frame: &Rc<Frame<'p>>, place: &Place<'p>, first: &Initial) -> Read<()> {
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
