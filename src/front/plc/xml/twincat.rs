//! The `.TcPOU` files of TwinCAT: declarations as text, and charts and networks as archives of objects.

use super::{add_step_actions, expression, flags, name, parsed, time};
use crate::front::plc::Vendor;
use crate::front::plc::tree::{
    Argument, Association, Body, Chart, Expr, ExprKind, Name, Pou, Project, Statement, Step, Transition,
};
use crate::front::xml::Element;
use crate::front::{Read, fail};

const NAME: &str = "38391c6d";
const INITIAL: &str = "6844a48e";
const PARALLEL: &str = "23bdaa98";
const QUALIFIER: &str = "e174fc0d";

pub fn project(root: Element<'_>) -> Read<Project> {
    Ok(Project { pous: vec![pou(root.needs_child("POU")?)?], writer: Some(Vendor::Codesys), ..Project::default() })
}

fn pou(element: Element<'_>) -> Read<Pou> {
    let declaration = element.needs_child("Declaration")?;
    let mut pou = parsed(declaration, &declaration.text(), |parser| parser.heading())?;
    pou.body = body(element, false);
    for part in element.children() {
        match part.name() {
            "Action" => pou.actions.push((name(part, "Name")?, body(part, false))),
            "Transition" => pou.transitions.push((name(part, "Name")?, body(part, true))),
            "Method" => pou.methods.push(self::pou(part)?),
            "Property" => pou
                .transitions
                .push((name(part, "Name")?, fail("unsupported", part.span(), "a property cannot be read"))),
            _ => {}
        }
    }
    pou.note_unread_chart();
    Ok(pou)
}

fn body(owner: Element<'_>, is_condition: bool) -> Read<Body> {
    let Some(code) = owner.needs_child("Implementation")?.children().next() else { return Ok(Body::Text(Vec::new())) };
    match code.name() {
        "ST" if is_condition => parsed(code, &code.text(), |parser| parser.condition()),
        "ST" => parsed(code, &code.text(), |parser| parser.statements()).map(Body::Text),
        "SFC" => chart(code, owner).map(Body::Chart),
        "NWL" => networks(code.needs_child("XmlArchive/Data/o")?).map(Body::Text),
        other => fail("unsupported", code.span(), format!("a body in `{other}` cannot be read")),
    }
}

/// The member of an archived object at a path of names.
fn member<'a>(object: Element<'a>, path: &str) -> Option<Element<'a>> {
    path.split('/').try_fold(object, |object, name| object.children().find(|child| child.get("n") == Some(name)))
}

fn value(object: Element<'_>, path: &str) -> Option<String> {
    let text = member(object, path)?.text();
    let text = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(&text).trim();
    (!text.is_empty()).then(|| text.into())
}

/// The objects of a list, each with its type.
fn items<'a>(object: Element<'a>, path: &str) -> Vec<(&'a str, Element<'a>)> {
    let Some(list) = member(object, path) else { return Vec::new() };
    list.children().map(|item| (item.get("t").or(list.get("cet")).unwrap_or_default(), item)).collect()
}

fn attribute<'a>(object: Element<'a>, guid: &str) -> Option<(Element<'a>, String)> {
    let is_it = |item: &Element<'a>| {
        value(*item, "AttributeId").is_some_and(|own| own.trim_start_matches('{').starts_with(guid))
    };
    let found = items(object, "Attributes").into_iter().map(|item| item.1).find(is_it)?;
    Some((member(found, "Value/Value")?, value(found, "Value/Value")?))
}

fn label(object: Element<'_>) -> Read<(Element<'_>, String)> {
    attribute(object, NAME).map_or_else(|| fail("syntax", object.span(), "this element of the chart has no name"), Ok)
}

fn is_set(object: Element<'_>, guid: &str) -> bool {
    attribute(object, guid).is_some_and(|flag| flag.1 == "TRUE")
}

/// The lower ends of what has been read of a sequence.
#[derive(Clone, Default)]
struct Ends {
    steps: Vec<usize>,
    transitions: Vec<usize>,
}

#[derive(Default)]
struct Reader {
    chart: Chart,
    jumps: Vec<(usize, Name)>,
}

fn chart(code: Element<'_>, owner: Element<'_>) -> Read<Chart> {
    let (archive, mut reader) = (code.needs_child("XmlArchive/Data/o")?, Reader::default());
    reader.sequence(member(archive, "Root").unwrap_or(archive), Ends::default())?;
    for (transition, target) in reader.jumps {
        let step = reader.chart.step(&target)?;
        reader.chart.transitions[transition].to.push(step);
    }
    if let Some(loose) = reader.chart.transitions.iter().find(|each| each.from.is_empty() || each.to.is_empty()) {
        return fail("syntax", loose.span, "this transition does not stand between steps");
    }
    let settings = [Some(owner), owner.parent()]
        .into_iter()
        .flatten()
        .find_map(|owner| owner.child("ObjectProperties/XmlArchive/Data/o"));
    let listed: Vec<Element<'_>> =
        settings.and_then(|settings| member(settings, "Flags")).iter().flat_map(|flags| flags.children()).collect();
    let used = listed.chunks_exact(2).filter(|pair| value(pair[1], "Use").as_deref() == Some("true"));
    reader.chart.flags = flags(used.map(|pair| (pair[0], pair[0].text())))?;
    reader.chart.checked(code.span())
}

impl Reader {
    fn sequence(&mut self, segment: Element<'_>, mut ends: Ends) -> Read<Ends> {
        for (kind, object) in items(segment, "ElementList/InnerList") {
            if let Some(embedded) =
                object.all("o").find(|inner| inner.get("n").is_some_and(|name| name.starts_with("Embedded")))
            {
                return fail(
                    "unsupported",
                    embedded.span(),
                    "code that is embedded in a chart cannot be read: make it an action of the POU",
                );
            }
            ends = match kind {
                "SFCStep" => {
                    let index = self.chart.steps.len();
                    self.chart.steps.push(step(object)?);
                    ends.transitions.iter().for_each(|&transition| self.chart.transitions[transition].to.push(index));
                    Ends { steps: vec![index], ..Ends::default() }
                }
                "SFCTransition" => {
                    let (holder, text) = label(object)?;
                    let (condition, span) = (Body::Condition(expression(holder, &text)?), holder.span());
                    self.chart.transitions.push(Transition {
                        from: ends.steps,
                        to: Vec::new(),
                        condition,
                        text,
                        priority: None,
                        span,
                    });
                    Ends { transitions: vec![self.chart.transitions.len() - 1], ..Ends::default() }
                }
                "SFCJump" => {
                    let (holder, target) = label(object)?;
                    self.jumps.extend(
                        ends.transitions.iter().map(|&transition| (transition, Name::new(&target, holder.span()))),
                    );
                    Ends::default()
                }
                "SFCBranch" if is_set(object, PARALLEL) == ends.steps.is_empty() => {
                    let mut joined = Ends::default();
                    for (_, branch) in items(object, "ElementList/InnerList") {
                        let own = self.sequence(branch, ends.clone())?;
                        joined.steps.extend(own.steps);
                        joined.transitions.extend(own.transitions);
                    }
                    joined
                }
                other => return fail("unsupported", object.span(), format!("a `{other}` cannot be read here")),
            };
        }
        Ok(ends)
    }
}

fn step(object: Element<'_>) -> Read<Step> {
    let (holder, text) = label(object)?;
    let mut step = Step::new(Name::new(&text, holder.span()), is_set(object, INITIAL));
    add_step_actions(&mut step, |guid| attribute(object, guid))?;
    for (_, association) in items(object, "ElementList/InnerList") {
        let (holder, action) = label(association)?;
        let (place, written) = attribute(association, QUALIFIER).unwrap_or((holder, "N".into()));
        let (qualifier, duration) =
            written.split_once(' ').map_or((&*written, None), |(qualifier, rest)| (qualifier, Some(rest)));
        let duration = duration.map(|text| time(place, text)).transpose()?;
        step.associations.push(Association::new(
            expression(holder, &action)?,
            action,
            &Name::new(qualifier, place.span()),
            duration,
        )?);
    }
    Ok(step)
}

fn networks(archive: Element<'_>) -> Read<Vec<Statement>> {
    let mut statements = Vec::new();
    for (_, network) in items(archive, "NetworkList") {
        if value(network, "Label").is_some() || value(network, "ILActive").as_deref() == Some("true") {
            return fail(
                "unsupported",
                network.span(),
                "a network with a label, or in the form of instructions, cannot be read",
            );
        } else if value(network, "OutCommented").as_deref() != Some("true") {
            for (kind, item) in items(network, "NetworkItems") {
                let result = tree(kind, item, &mut statements)?;
                statements.push(Statement::Let(item.span().start + 1, result));
            }
        }
    }
    Ok(statements)
}

/// Of the flags of a box or an operand only negation is known here.
fn flagged(object: Element<'_>, plain: Expr) -> Read<Expr> {
    match value(object, "Flags/Flags").as_deref() {
        None | Some("0") => Ok(plain),
        Some("1") => Ok(Expr::apply("NOT", vec![plain], object.span())),
        Some(_) => fail(
            "unsupported",
            object.span(),
            "an edge, a set, a reset or a jump in a network of TwinCAT cannot be read: export the POU as PLCopen XML",
        ),
    }
}

fn operand(object: Element<'_>) -> Read<Option<Expr>> {
    let text = value(object, "Operand").zip(member(object, "Operand"));
    text.map(|(text, holder)| expression(holder, &text)).transpose()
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
        ("BoxTreeBox", ..) if value(object, "EN").as_deref() != Some("true") => {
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
                }
            }
            for (at, (_, output)) in items(object, "OutputItems/OutputItems").into_iter().enumerate() {
                if let Some(target) = operand(output)? {
                    arguments.push(Argument {
                        is_output: true,
                        ..Argument::input(outputs.get(at).cloned().flatten(), target)
                    });
                }
            }
            let instance = member(object, "Instance").map(operand).transpose()?.flatten();
            let callee = instance
                .clone()
                .unwrap_or_else(|| Expr::name(Name::new(&value(object, "BoxType").unwrap_or_default(), span)));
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
