//! The operators that take a variable or a type, and not its value: `ADR`, `SIZEOF` and their kind.

use super::context::{Value, free};
use super::names::Meaning;
use super::{Origin, Resolver};
use crate::front::Read;
use crate::logic::Span;
use crate::plc::program::{Expr, Int, Node, Root, Scalar, Shape, TypeId};
use crate::plc::tree;

impl<'p> Resolver<'p> {
    fn bytes(&self, ty: TypeId) -> Option<usize> {
        match self.program.types[ty].shape {
            Shape::Scalar(Scalar::Bool) => Some(1),
            Shape::Scalar(Scalar::Int(Int { bits, .. }) | Scalar::Real(bits)) => Some(bits / 8),
            Shape::Array { length, element, .. } => Some(length * self.bytes(element)?),
            _ => None,
        }
    }

    pub(super) fn of_places(&mut self, name: &str, inputs: &[&tree::Expr], span: Span) -> Read<Option<Value>> {
        let Some((first, rest)) = inputs.split_first() else { return Ok(None) };
        if let ("SIZEOF" | "XSIZEOF", []) = (name, rest) {
            let ty = match (first.as_name().and_then(|own| super::types::elementary(&own.text)), self.meaning(first)) {
                (Some(scalar), _) => Some(self.scalar_type(scalar)),
                (_, Ok(Meaning::Variable(own))) => Some(own.place.ty),
                (_, Ok(Meaning::Type(ty))) => Some(ty),
                _ => None,
            };
            return Ok(Some(
                ty.and_then(|ty| self.bytes(ty))
                    .map_or(Value::unknown(span, "the size of this type is not known"), |size| self.literal(size)),
            ));
        }
        let meaning = self.meaning(first)?;
        let variable = match meaning.clone() {
            Meaning::Variable(own) => own,
            _ if name.starts_with("__QUERY") => return self.query(meaning, rest, span),
            other => match self.read(other, span)? {
                Value::Whole(place) if let Meaning::Variable(own) = self.variable(place.clone())? => own,
                _ => {
                    return Ok(Some(Value::unknown(
                        span,
                        format!("`{name}` of what is not in the sources is not known"),
                    )));
                }
            },
        };
        Ok(Some(match (name, rest, &variable.place.root) {
            ("ADR" | "REF", [], _) => {
                self.poked.extend(&variable.crossed);
                self.address(variable.place, true)?
            }
            ("__ISVALIDREF", [], Root::Pointed(pointer, _)) => {
                self.typed(Expr::from(Node::SamePointer(pointer.clone(), Node::Null.into(), span)).not(), Scalar::Bool)
            }
            ("__ISVALIDREF", [], _) => Value::unknown(span, "whether this is a reference is not known"),
            ("LOWER_BOUND" | "UPPER_BOUND", [dimension], _) => {
                let Some(dimension) = self.integer(dimension)?.and_then(|number| usize::try_from(number - 1).ok())
                else {
                    return Ok(None);
                };
                let is_followed = self.program.scalar(variable.place.ty).is_none()
                    || matches!(self.infos[variable.place.ty].origin, Origin::AnyLength(_));
                let pointer = match (&variable.place.root, is_followed) {
                    (_, false) => return Ok(Some(self.opaque_value(&variable.place))),
                    (Root::Pointed(pointer, ty), _) if *ty == variable.place.ty => pointer.clone(),
                    _ => Node::Address(variable.place, false).into(),
                };
                self.typed(
                    Node::Bound(pointer, dimension, name == "UPPER_BOUND", span).into(),
                    Scalar::Int(Int::signed(32)),
                )
            }
            _ => return self.query(meaning, rest, span),
        }))
    }

    /// A cast of an interface. Whether it succeeds is free, and so is what becomes of the target if it does not.
    fn query(&mut self, source: Meaning<'p>, rest: &[&tree::Expr], span: Span) -> Read<Option<Value>> {
        let [target] = rest else { return Ok(None) };
        let (source, target, why) =
            (self.read(source, span)?, self.meaning(target)?, "whether this cast succeeds is not followed");
        let [succeeds, clears] =
            [(); 2].map(|()| self.keep_truth(Node::Free(Scalar::Bool, free(span, why)).into(), span));
        let null = self.literal(0);
        self.when(clears, |resolver| resolver.write(target.clone(), null, span))?;
        self.when(succeeds.clone(), |resolver| resolver.write(target, source, span))?;
        Ok(Some(self.typed(succeeds, Scalar::Bool)))
    }
}
