//! The standard functions that choose one of their inputs: `SEL`, `MUX`, `MIN` and `MAX`.

use super::Resolver;
use super::context::{Form, Typed, Value, free};
use crate::front::{Read, fail};
use crate::logic::Span;
use crate::plc::dialect::Quirk;
use crate::plc::program::{Arithmetic, Connective, Conversion, Expr, Flag, Int, Node, Scalar, Stmt, Watch};
use crate::plc::tree;

impl<'p> Resolver<'p> {
    /// The inputs of a `SEL` or a `MUX`, each worked out only if it is chosen. Any other number chooses the last.
    pub(super) fn lazy_values(
        &mut self,
        selector: &tree::Expr,
        choices: &[&tree::Expr],
        is_truth: bool,
    ) -> Read<Vec<Value>> {
        let (span, mut value) = (selector.1, self.value(selector)?);
        if let Value::Unknown(_) = value {
            let scalar = if is_truth { Scalar::Bool } else { Scalar::Int(Int::ANY) };
            value = self.convert_to(value, scalar, span).map(|free| self.typed(free, scalar))?;
        }
        let mut values = vec![self.kept(value, span)];
        let number = match is_truth {
            true => self.convert_to(values[0].clone(), Scalar::Bool, span)?.select(&Expr::int(1), &Expr::int(0)),
            false => self.number(values[0].clone(), span)?,
        };
        let mut is_open = Expr::truth(true);
        for (at, choice) in choices.iter().enumerate() {
            let is_it = Expr::equal(&number, &Expr::int(at));
            let like =
                values[1..].iter().find_map(|each| if let Value::Known(own) = each { Some(own.ty) } else { None });
            values.push(self.when(
                if at + 1 < choices.len() { is_it.clone() } else { is_open.clone() },
                |resolver| {
                    let value = match like {
                        Some(ty) => resolver.value_for(choice, ty)?,
                        None => resolver.value(choice)?,
                    };
                    Ok(resolver.kept(value, choice.1))
                },
            )?);
            is_open = is_open.and(&is_it.not());
        }
        Ok(values)
    }

    /// Beside an integer, a value of no known type is taken for an integer of any size.
    pub(super) fn beside(&mut self, value: Value, other: &Value, span: Span) -> Read<Value> {
        let (Value::Unknown(_), Value::Known(known)) = (&value, other) else { return Ok(value) };
        let (scalar, form) = match self.kind(known) {
            Scalar::Int(_) | Scalar::Enum(_) => (Scalar::Int(Int::ANY), Form::Vague),
            Scalar::Real(_) => (Scalar::Real(64), Form::Stored),
            scalar => (scalar, Form::Stored),
        };
        Ok(Value::Known(Typed { expr: self.convert_to(value, scalar, span)?, ty: self.scalar_type(scalar), form }))
    }

    /// Two values in their common type, if either is known, and a value of that type that is yet to get its expression.
    fn paired(&mut self, a: Value, b: Value, span: Span) -> Read<Option<([Expr; 2], Typed)>> {
        let (Value::Known(a), Value::Known(b)) = (self.beside(a.clone(), &b, span)?, self.beside(b, &a, span)?) else {
            return Ok(None);
        };
        let (exprs, scalar) = self.alike(&a, &b, span)?;
        let own = [&a, &b].into_iter().find(|typed| self.kind(typed) == scalar).map(|typed| typed.ty);
        let form = match scalar {
            _ if [&a, &b].iter().any(|typed| typed.form == Form::Vague) => Form::Vague,
            Scalar::Real(32)
                if self.dialect.has(Quirk::Promotes)
                    && [&a, &b].iter().any(|typed| self.kind(typed) == Scalar::Real(0)) =>
            {
                Form::Loose
            }
            _ => Form::Stored,
        };
        let scalar =
            if form == Form::Vague && matches!(scalar, Scalar::Int(_)) { Scalar::Int(Int::ANY) } else { scalar };
        let ty = own.filter(|_| form != Form::Vague).unwrap_or_else(|| self.scalar_type(scalar));
        Ok(Some((exprs, Typed { expr: a.expr, ty, form })))
    }

    pub(super) fn either(&mut self, condition: Expr, then: Value, otherwise: Value, span: Span) -> Read<Value> {
        if let (Value::Whole(like), _) | (_, Value::Whole(like)) = (&then, &otherwise) {
            let result = self.local(like.ty, span);
            let [yes, no] = [then, otherwise].map(|value| self.captured(|resolver| resolver.put(&result, value, span)));
            self.emit(Stmt::If(condition, yes?.0, no?.0));
            return Ok(Value::Whole(result));
        }
        Ok(match self.paired(then.clone(), otherwise, span)? {
            Some(([a, b], typed)) => Value::Known(Typed { expr: condition.select(&a, &b), ..typed }),
            None => then,
        })
    }

    pub(super) fn extreme(&mut self, greatest: bool, a: Value, b: Value, span: Span) -> Read<Value> {
        let Some(([x, y], typed)) = self.paired(a.clone(), b, span)? else { return Ok(a) };
        let operation = if greatest { Arithmetic::Greatest } else { Arithmetic::Least };
        let expr = match self.kind(&typed) {
            Scalar::Bool => Node::Logic(if greatest { Connective::Or } else { Connective::And }, x, y).into(),
            Scalar::Enum(index) => {
                let [x, y] = [x, y].map(|side| Expr::convert(Conversion::FromEnum(index), side, span));
                return Ok(self.typed(Expr::exact(operation, x, y, span), Scalar::Int(self.program.enums[index].base)));
            }
            Scalar::Pointer => return fail("type", span, "pointers have no order"),
            _ => Expr::exact(operation, x, y, span),
        };
        Ok(Value::Known(Typed { expr, ..typed }))
    }

    pub(super) fn multiplex(&mut self, selector: &Value, choices: &[Value], span: Span) -> Read<Value> {
        let (index, ty) = (self.number(selector.clone(), span)?, self.scalar_type(Scalar::Int(Int::ANY)));
        let index = self.keep(index, ty, span);
        let outside = Expr::below(&index, &Expr::int(0)).or(&Expr::at_most(&Expr::int(choices.len()), &index));
        let message = "the selector of this `MUX` can be outside its inputs".into();
        self.emit(Stmt::Raise(Flag::OutOfBounds, outside.clone()));
        self.emit(Stmt::Watch(Watch { code: "index-out-of-bounds", span, message, wanted: false }, outside.clone()));
        let mut others = choices.iter().cloned().enumerate().rev();
        let last = others.next().map_or(Value::Nothing, |last| last.1);
        match others.try_fold(last, |otherwise, (at, choice)| {
            self.either(Expr::equal(&index, &Expr::int(at)), choice, otherwise, span)
        })? {
            Value::Known(typed) => {
                let any = Expr::from(Node::Free(self.kind(&typed), free(span, "")));
                Ok(Value::Known(Typed { expr: outside.select(&any, &typed.expr), ..typed }))
            }
            whole => self.either(outside, Value::unknown(span, ""), whole, span),
        }
    }
}
