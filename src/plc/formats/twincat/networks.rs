//! The networks of TwinCAT: each is a tree of boxes, which is worked out from its leaves.

use super::archive::{items, member, value};
use crate::front::{Read, fail};
use crate::plc::formats::xml::{Element, is_among};
use crate::plc::tree::{Argument, Expr, ExprKind, Name, Statement};

pub fn networks(archive: Element<'_>) -> Read<Vec<Statement>> {
    let mut statements = Vec::new();
    for (_, network) in items(archive, "NetworkList") {
        if value(network, "Label").is_some() || value(network, "ILActive").as_deref() == Some("true") {
            return fail(
                "unsupported",
                network.span(),
                "a network with a label, or in the form of instructions, cannot be read",
            );
        } else if value(network, "OutCommented").as_deref() == Some("true") {
            network.dismiss();
        } else {
            for (kind, item) in items(network, "NetworkItems") {
                let result = tree(kind, item, &mut statements)?;
                statements.push(Statement::Let(item.span().start + 1, result));
            }
        }
    }
    Ok(statements)
}

/// Of the flags of a box or an operand only negation is known here.
fn is_negated(object: Element<'_>) -> Read<bool> {
    match value(object, "Flags/Flags").as_deref() {
        None | Some("0") => Ok(false),
        Some("1") => Ok(true),
        Some(_) => fail(
            "unsupported",
            object.span(),
            "an edge, a set, a reset or a jump in a network of TwinCAT cannot be read: export the POU as PLCopen XML",
        ),
    }
}

fn flagged(object: Element<'_>, plain: Expr) -> Read<Expr> {
    Ok(if is_negated(object)? { Expr::apply("NOT", vec![plain], object.span()) } else { plain })
}

fn operand(object: Element<'_>) -> Read<Option<Expr>> {
    is_negated(object)?;
    let text = value(object, "Operand").zip(member(object, "Operand"));
    text.map(|(text, holder)| holder.expression(&text)).transpose()
}

/// The value of a tree of boxes, after the statements that it needs.
fn tree(kind: &str, object: Element<'_>, statements: &mut Vec<Statement>) -> Read<Expr> {
    let (span, unreadable) = (object.span(), || {
        fail("unsupported", object.span(), format!("this `{kind}` cannot be read: export the POU as PLCopen XML"))
    });
    let plain = match (kind, member(object, "RValue"), member(object, "Operand")) {
        ("BoxTreeOperand", _, Some(inner)) => flagged(inner, operand(inner)?.map_or_else(unreadable, Ok)?)?,
        ("BoxTreeAssign", Some(source), _) => {
            let value = tree(source.get("t").unwrap_or_default(), source, statements)?;
            statements.push(Statement::Let(span.start, value));
            let wire = Expr::new(ExprKind::Wire(span.start), span);
            for (_, target) in items(object, "OutputItems/OutputItems") {
                statements.push(Statement::Assign(
                    operand(target)?.map_or_else(unreadable, Ok)?,
                    flagged(target, wire.clone())?,
                ));
            }
            wire
        }
        // A box with EN and no ENO is a comparison in a ladder. It has EN as its first input.
        ("BoxTreeBox", ..) if value(object, "ENO").as_deref() != Some("true") => {
            let names = |path: &str| {
                Vec::from_iter(
                    items(object, path)
                        .into_iter()
                        .map(|(_, name)| Some(Name::new(&name.text(), span)).filter(|name| !name.text.is_empty())),
                )
            };
            let (inputs, outputs, mut arguments) = (names("InputParam/Names"), names("OutputParam/Names"), Vec::new());
            for (at, (kind, input)) in items(object, "InputItems").into_iter().enumerate() {
                if kind != "BoxTreeOperand" || value(input, "Operand/Operand").is_some() {
                    arguments.push(Argument::input(inputs.get(at).cloned().flatten(), tree(kind, input, statements)?));
                } else {
                    input.dismiss();
                }
            }
            for (at, (_, output)) in items(object, "OutputItems/OutputItems").into_iter().enumerate() {
                if let Some(target) = operand(output)? {
                    arguments.push(Argument {
                        is_output: true,
                        negated: is_negated(output)?,
                        ..Argument::input(outputs.get(at).cloned().flatten(), target)
                    });
                }
            }
            let function = value(object, "BoxType").unwrap_or_default();
            let is_comparison =
                is_among(&function, "EQ NE LT LE GT GE") && arguments.iter().all(|each| !each.is_output);
            if value(object, "EN").as_deref() == Some("true") && !is_comparison {
                return unreadable();
            }
            let instance = member(object, "Instance").map(operand).transpose()?.flatten();
            let callee = instance.clone().unwrap_or_else(|| Expr::name(Name::new(&function, span)));
            statements.push(Statement::Let(span.start, Expr::new(ExprKind::Call(callee, arguments), span)));
            match instance.zip(outputs.into_iter().next().flatten()) {
                Some((instance, first)) => Expr::new(ExprKind::Field(instance, first), span),
                None => Expr::new(ExprKind::Wire(span.start), span),
            }
        }
        _ => return unreadable(),
    };
    flagged(object, plain)
}
