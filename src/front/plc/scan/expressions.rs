//! Names, the places that expressions stand for, and reading and writing those.

use super::memory::Keep;
use super::statements::Context;
use super::values::{Scalar, Value};
use super::variables::{Frame, Place};
use super::{Flag, Scan};
use crate::front::plc::Vendor;
use crate::front::plc::tree::{Expr, ExprKind, Name, Section, TypeSpec};
use crate::front::terms::{and, choose, equal, literal, minus, one_if, plus, real, times};
use crate::front::{Read, fail, unknown};
use crate::logic::{Integer, MAX_DEPTH, Role, Span, Term, Type};
use std::rc::Rc;

/// The places that an expression can mean, each with when it does. If an index is out of bounds, it means none.
pub struct Target<'p> {
    pub cases: Vec<(Term, Place<'p>)>,
    /// Whether one of the cases always holds.
    total: bool,
}

impl<'p> From<Place<'p>> for Target<'p> {
    fn from(place: Place<'p>) -> Target<'p> {
        Target { cases: vec![(Term::truth(true), place)], total: true }
    }
}

/// What CODESYS calls the inputs of the standard blocks.
const ALIASES: [(&str, &str); 5] = [("reset", "R"), ("reset1", "R1"), ("set", "S"), ("set1", "S1"), ("load", "LD")];

impl<'p> Scan<'p> {
    /// The variable with this name, if there is one.
    pub(super) fn lookup(&mut self, frame: &Rc<Frame<'p>>, name: &Name) -> Read<Option<Place<'p>>> {
        for frame in [Some(frame), frame.this.as_ref()].into_iter().flatten() {
            if let Some(place) = self.own_variable(frame, name)? {
                return Ok(Some(place));
            }
        }
        let global = self.file.project.globals.iter().find(|global| global.name.is(&name.text));
        global.map(|global| self.global(frame, global)).transpose()
    }

    /// A value of an enumeration, of the type with this name if one is given.
    fn enumerated(&mut self, frame: &Rc<Frame<'p>>, ty: Option<&Name>, name: &Name) -> Read<Option<Value>> {
        let declared = self.file.project.types.iter().filter(|declared| ty.is_none_or(|ty| declared.name.is(&ty.text)));
        for variable in frame.pou.variables.iter().filter(|_| ty.is_none()).chain(declared) {
            if let TypeSpec::Enum(values) = &variable.ty
                && let Some(value) = values.iter().find(|value| value.0.is(&name.text))
            {
                return Ok(Some(Value::Of(literal(&value.0.text), self.enumeration(frame, values, name.span)?)));
            }
        }
        Ok(None)
    }

    /// An export of CODESYS holds only a part of its project. Elsewhere a name that is not declared is an error.
    fn missing(&self, frame: &Frame<'p>, name: &Name) -> Read<Place<'p>> {
        if self.file.project.writer == Some(Vendor::Codesys) {
            return Ok(Place::Opaque(format!("`{}` is not in the file", name.text).into()));
        }
        unknown(
            "variable",
            &name.text,
            name.span,
            frame.pou.variables.iter().chain(&self.file.project.globals).map(|variable| &variable.name.text),
        )
    }

    pub(super) fn member(&mut self, place: &Place<'p>, name: &Name) -> Read<Place<'p>> {
        match place {
            Place::Opaque(_) => Ok(place.clone()),
            Place::Struct(fields) => fields
                .get(&name.key())
                .cloned()
                .map_or_else(|| unknown("field", &name.text, name.span, fields.keys()), Ok),
            Place::Instance(frame) => {
                let alias =
                    ALIASES.iter().find(|alias| name.is(alias.0) && self.is_standard(frame.pou)).map(|alias| alias.1);
                let found = frame.place(alias.unwrap_or(&name.text)).or_else(|| self.step_place(frame, None, name));
                let what = format!("variable of `{}` named", frame.pou.name.text);
                found.map_or_else(
                    || {
                        unknown(
                            &what,
                            &name.text,
                            name.span,
                            frame.pou.variables.iter().map(|variable| &variable.name.text),
                        )
                    },
                    Ok,
                )
            }
            _ => fail("type", name.span, format!("`.{}` needs a structure or an instance", name.text)),
        }
    }

    /// What a name before a dot stands for, where that is more than a variable.
    fn qualified(&mut self, at: &Context<'p>, whole: &Name, name: &Name) -> Read<Option<Place<'p>>> {
        let (project, home) = (&self.file.project, at.frame.this.as_ref().unwrap_or(&at.frame));
        if matches!(self.lookup(&at.frame, whole)?, Some(place) if !matches!(place, Place::Cell(..))) {
            return Ok(None);
        } else if let Some(step) = self.step_place(home, at.action, whole) {
            return self.member(&step, name).map(Some);
        } else if project.global_lists.iter().any(|list| whole.is(list)) {
            let global = project.globals.iter().find(|global| global.name.is(&name.text));
            return global.map(|global| self.global(&at.frame, global)).transpose();
        }
        // The variables of another program are as good as globals.
        let program = project
            .pous
            .iter()
            .find(|pou| pou.name.is(&whole.text) && pou.kind == crate::front::plc::tree::PouKind::Program);
        match (
            program.and_then(|pou| pou.variables.iter().find(|variable| variable.name.is(&name.text))),
            self.top.clone(),
        ) {
            (Some(_), Some(top)) if top.pou.name.is(&whole.text) => self.own_variable(&top, name),
            (Some(variable), _) => {
                let name = Name::new(&format!("{}.{}", whole.key(), variable.name.text), variable.name.span);
                self.global(
                    &at.frame,
                    &crate::front::plc::tree::Variable {
                        name,
                        section: Section::Global,
                        address: None,
                        ..variable.clone()
                    },
                )
                .map(Some)
            }
            (None, _) => Ok(None),
        }
    }

    pub(super) fn target(&mut self, at: &mut Context<'p>, expr: &Expr) -> Read<Target<'p>> {
        let frame = at.frame.clone();
        Ok(match &*expr.0 {
            ExprKind::Name(name) => self.lookup(&frame, name)?.map_or_else(|| self.missing(&frame, name), Ok)?.into(),
            ExprKind::Address(address) => self.addressed(&frame, address, expr.1)?.into(),
            ExprKind::Pointed(this) if this.as_name().is_some_and(|name| name.is("THIS")) => {
                Place::Instance(frame.this.clone().unwrap_or(frame)).into()
            }
            ExprKind::Pointed(pointer) => {
                self.target(at, pointer)?;
                Place::Opaque(POINTED.into()).into()
            }
            ExprKind::Field(whole, name) => {
                match whole.as_name().map(|whole| self.qualified(at, whole, name)).transpose()?.flatten() {
                    Some(place) => place.into(),
                    None => {
                        let Target { cases, total } = self.target(at, whole)?;
                        let cases = cases.iter().map(|(when, place)| Ok((*when, self.member(place, name)?)));
                        Target { cases: cases.collect::<Read<_>>()?, total }
                    }
                }
            }
            ExprKind::Index(array, index) => {
                let (arrays, position) = (self.target(at, array)?, self.evaluate(at, index)?);
                self.elements(arrays, &position, expr.1)?
            }
            ExprKind::Call(..) if matches!(self.evaluate(at, expr)?, Value::Unknown(..)) => {
                Place::Opaque(POINTED.into()).into()
            }
            _ => return fail("type", expr.1, "a variable is needed here"),
        })
    }

    fn elements(&mut self, arrays: Target<'p>, position: &Value, span: Span) -> Read<Target<'p>> {
        let (first, length) = match arrays.cases.first().map(|case| &case.1) {
            Some(Place::Array(first, elements)) => (first.clone(), elements.len()),
            Some(Place::Opaque(_)) | None => return Ok(arrays),
            Some(_) => return fail("type", span, "only an array takes an index"),
        };
        let index = self.convert(position, &Scalar::AnyInt, span)?;
        let bounds = Type::Range(first.clone(), &first + length - 1);
        let outside = crate::front::terms::or(
            crate::front::terms::below(index, Term::int(first.clone())),
            crate::front::terms::at_most(Term::int(&first + length), index),
        );
        self.raise(Flag::OutOfBounds, outside);
        self.watch("index-out-of-bounds", span, format!("this index can be outside `{bounds}`"), outside, false);
        let offset = |end: &Integer| usize::try_from((end - &first).max(Integer::ZERO)).unwrap_or(usize::MAX);
        let possible = crate::front::terms::ends(index)
            .map_or(0..length, |(low, high)| offset(low).min(length)..offset(&(high + 1)).min(length));
        let mut cases = Vec::new();
        for (when, array) in &arrays.cases {
            let Place::Array(_, elements) = array else { continue };
            for offset in possible.clone() {
                self.spend(span)?;
                cases.push((and(*when, equal(index, Term::int(&first + offset))), elements[offset].clone()));
            }
        }
        Ok(Target { cases, total: arrays.total && outside == Term::truth(false) })
    }

    pub(super) fn read(&self, place: &Place<'p>, span: Span) -> Value {
        match (place, place.parts()) {
            (Place::Cell(cell, scalar), _) => Value::Of(self.get(*cell), scalar.clone()),
            (Place::Opaque(why), _) => Value::unknown(span, why.clone()),
            (_, parts) => Value::List(parts.iter().flatten().map(|part| self.read(part, span)).collect()),
        }
    }

    /// The value of the case that holds, by halving, so that a long array gives no deep term.
    fn read_cases(&mut self, cases: &[(Term, Place<'p>)], span: Span) -> Read<(Term, Value)> {
        match cases {
            [] => Ok((Term::truth(false), Value::unknown(span, "the index is out of bounds"))),
            [(when, place)] => Ok((*when, self.read(place, span))),
            _ => {
                let (low, high) = cases.split_at(cases.len() / 2);
                let (low, high) = (self.read_cases(low, span)?, self.read_cases(high, span)?);
                Ok((Term::any([low.0, high.0]), self.either(low.0, &low.1, &high.1, span)?))
            }
        }
    }

    /// One value if the condition holds, and else any value of its type, of which there is a finding already.
    pub(super) fn defined_if(&mut self, condition: Term, value: Value, span: Span) -> Value {
        match value {
            Value::Of(term, ty) if condition != Term::truth(true) => {
                Value::Of(choose(condition, term, self.guess(ty.in_logic(), span)), ty)
            }
            Value::List(values) => {
                Value::List(values.into_iter().map(|value| self.defined_if(condition, value, span)).collect())
            }
            value => value,
        }
    }

    pub(super) fn write(&mut self, place: &Place<'p>, value: &Value, span: Span) -> Read<()> {
        match (place, place.parts().unwrap_or_default(), value) {
            (Place::Opaque(why), ..) if &**why == POINTED => {
                fail("unsupported", span, "a write through a pointer cannot be read")
            }
            (Place::Opaque(_), ..) => Ok(()),
            (Place::Cell(cell, scalar), ..) => {
                let term = self.convert(value, scalar, span)?;
                if term.depth() > MAX_DEPTH {
                    return fail(
                        "limit",
                        span,
                        format!("this value is worked out in more than the limit of {MAX_DEPTH} steps"),
                    );
                }
                self.set(*cell, term);
                Ok(())
            }
            (_, parts, Value::List(values)) if parts.len() == values.len() => {
                parts.iter().zip(values).try_for_each(|(part, value)| self.write(part, value, span))
            }
            (_, parts, Value::Unknown(..)) => parts.iter().try_for_each(|part| self.write(part, value, span)),
            _ => fail("type", span, "this value does not suit the variable"),
        }
    }

    pub(super) fn assign(&mut self, at: &mut Context<'p>, target: &Expr, value: &Value) -> Read<()> {
        match &*target.0 {
            ExprKind::Wire(wire) => at.wires.insert(*wire, value.clone()).map_or(Ok(()), |_| Ok(())),
            ExprKind::Bit(whole, bit) => {
                let changed = match (self.evaluate(at, whole)?, self.evaluate(at, target)?) {
                    (Value::Of(number, ty), Value::Of(old, _)) => {
                        let change = minus(one_if(self.convert(value, &Scalar::Bool, target.1)?), one_if(old));
                        Value::Of(ty.wrap(plus(number, times(change, Term::int(Integer::ONE << *bit)))), ty)
                    }
                    (unknown, _) => unknown,
                };
                self.assign(at, whole, &changed)
            }
            _ => {
                let cases = self.target(at, target)?.cases;
                cases
                    .iter()
                    .try_for_each(|(when, place)| self.when(*when, |scan| scan.write(place, value, target.1)).map(drop))
            }
        }
    }

    /// Like `evaluate`. A name that several enumerations have is taken from that of the place.
    pub(super) fn evaluate_for(&mut self, at: &mut Context<'p>, expr: &Expr, place: &Place<'p>) -> Read<Value> {
        if let (Some(name), Place::Cell(_, ty @ Scalar::Enum(names))) = (expr.as_name(), place)
            && let Some(own) = names.iter().find(|own| name.is(&own.0))
            && self.lookup(&at.frame, name)?.is_none()
        {
            return Ok(Value::Of(literal(&own.0), ty.clone()));
        }
        self.evaluate(at, expr)
    }

    pub(super) fn condition(&mut self, at: &mut Context<'p>, expr: &Expr) -> Read<Term> {
        let value = self.evaluate(at, expr)?;
        self.convert(&value, &Scalar::Bool, expr.1)
    }

    /// What a name stands for that is no variable: a named transition, a value of an enumeration, the dialect.
    fn other_name(&mut self, at: &mut Context<'p>, name: &Name) -> Read<Option<Value>> {
        let frame = at.frame.clone();
        if self.lookup(&frame, name)?.is_some() {
            return Ok(None);
        } else if let Some((own, body)) = frame.pou.transitions.iter().find(|transition| transition.0.is(&name.text)) {
            return self
                .transition_value(at, Some(own), body.as_ref().map_err(Clone::clone)?, name.span)
                .map(|holds| Some(Value::truth(holds)));
        } else if self.is_standard(frame.pou) {
            return Ok(Some(Value::truth(Term::truth(name.is(&format!("IS_{}_", self.dialect.vendor.word()))))));
        }
        self.enumerated(&frame, None, name)
    }

    pub(super) fn evaluate(&mut self, at: &mut Context<'p>, expr: &Expr) -> Read<Value> {
        let (span, frame) = (expr.1, at.frame.clone());
        let special = match &*expr.0 {
            ExprKind::Bool(truth) => Some(Value::truth(Term::truth(*truth))),
            ExprKind::Integer(number) => Some(Value::Of(Term::int(number.clone()), Scalar::AnyInt)),
            ExprKind::Real(number) => Some(Value::Of(real(number.clone()), Scalar::Real(0))),
            ExprKind::Time(seconds) => Some(Value::Of(real(seconds.clone()), Scalar::Time)),
            ExprKind::Opaque => Some(Value::unknown(span, "strings and dates are not followed")),
            ExprKind::Typed(ty, inner) => Some(match (Scalar::named(&ty.text), inner.as_name()) {
                (None, Some(name)) => self
                    .enumerated(&frame, Some(ty), name)?
                    .unwrap_or_else(|| Value::unknown(span, "this value is not in the file")),
                (None, None) => self.evaluate(at, inner)?,
                (Some(scalar), _) => {
                    let value = self.evaluate(at, inner)?;
                    Value::Of(self.convert(&value, &scalar, span)?, scalar)
                }
            }),
            ExprKind::Name(name) => self.other_name(at, name)?,
            ExprKind::Field(whole, name) => match whole.as_name() {
                Some(ty) if self.lookup(&frame, ty)?.is_none() => self.enumerated(&frame, Some(ty), name)?,
                _ => None,
            },
            ExprKind::Bit(whole, bit) => Some(match self.evaluate(at, whole)? {
                Value::Of(number, Scalar::Int { bits, .. }) if *bit < bits => {
                    Value::truth(super::functions::bit(number, *bit))
                }
                unknown @ Value::Unknown(..) => unknown,
                _ => return fail("type", span, format!("this has no bit {bit}")),
            }),
            ExprKind::Operator(name, operands) => Some(self.operator(at, name, operands, span)?),
            ExprKind::Call(callee, arguments) => Some(self.call(at, callee, arguments, span)?),
            ExprKind::Wire(wire) => Some(
                at.wires
                    .get(wire)
                    .cloned()
                    .map_or_else(|| fail("type", span, "no value has been worked out here"), Ok)?,
            ),
            ExprKind::Edge(rising, inner) => {
                let now = self.condition(at, inner)?;
                let before = self.remember(&frame, &format!("edge{}", span.start), now, span);
                Some(Value::truth(if *rising { and(now, before.negated()) } else { and(before, now.negated()) }))
            }
            ExprKind::Address(_) | ExprKind::Index(..) | ExprKind::Pointed(_) => None,
        };
        if let Some(value) = special {
            return Ok(value);
        }
        let target = self.target(at, expr)?;
        let (inside, value) = self.read_cases(&target.cases, span)?;
        Ok(if target.total { value } else { self.defined_if(inside, value, span) })
    }

    /// A cell of the reader's own that belongs to an instance.
    pub(super) fn hidden(&mut self, frame: &Frame<'p>, name: &str, ty: Type, span: Span) -> usize {
        let scope = if frame.role.is_some() { frame.prefix.clone() } else { format!("{}.", frame.pou.name.text) };
        self.signal(format!("{}.{scope}{name}", self.own), ty, frame.role.unwrap_or(Role::Var), Keep::IfRead, span)
    }

    /// Keeps a Boolean until this place is passed again, and gives what it was the last time.
    pub(super) fn remember(&mut self, frame: &Frame<'p>, name: &str, now: Term, span: Span) -> Term {
        let cell = self.hidden(frame, name, Type::Bool, span);
        let before = self.get(cell);
        self.set(cell, now);
        before
    }
}

pub const POINTED: &str = "what a pointer points to is not followed";
