//! The projects, POUs, variables and types of PLCopen XML.

use super::{charts, expression, name, networks, parsed};
use crate::front::plc::Vendor;
use crate::front::plc::text::Parser;
use crate::front::plc::tree::{Body, Initial, Name, Pou, PouKind, Project, Section, TypeSpec, Variable};
use crate::front::xml::Element;
use crate::front::{Read, fail};

fn writer(root: Element<'_>, text: &str) -> Option<Vendor> {
    let header = root.child("fileHeader");
    let said = ["companyName", "productName", "productVersion"]
        .map(|key| header.and_then(|header| header.get(key)).unwrap_or_default());
    let says = |words: &[&str]| words.iter().any(|word| said.join(" ").to_lowercase().contains(word));
    // The editor of Beremiz and OpenPLC puts the user's names in the header. It is known by how it wraps code.
    match () {
        () if says(&["codesys", "twincat"]) || text.contains("3s-software.com/plcopenxml") => Some(Vendor::Codesys),
        () if says(&["beremiz", "openplc"])
            || text.contains("<xhtml:p><![CDATA[")
            || text.contains("<ST>\n<![CDATA[") =>
        {
            Some(Vendor::OpenPlc)
        }
        () => None,
    }
}

pub fn project(root: Element<'_>, text: &str) -> Read<Project> {
    let mut project = Project { writer: writer(root, text), ..Project::default() };
    // CODESYS and TwinCAT put these in `addData`, at any depth.
    for element in root.within() {
        match element.name() {
            "pou" => {
                let mut pou = pou(element)?;
                if let Err(error) = fill(&mut pou, element, project.writer) {
                    pou.body = Err(error);
                }
                if element.within().any(|inner| inner.name() == "SFC") {
                    pou.note_unread_chart();
                }
                project.pous.push(pou);
            }
            "dataType" => project.types.push(variable(element, "baseType", Section::Local)?),
            "globalVars" => {
                project.globals.extend(variables(element, Section::Global)?);
                project.global_lists.extend(element.get("name").map(String::from));
            }
            "configVars" if element.children().next().is_some() => {
                return fail("unsupported", element.span(), "`configVars` can change first values, and cannot be read");
            }
            _ => {}
        }
    }
    Ok(project)
}

fn pou(element: Element<'_>) -> Read<Pou> {
    let kind = match element.needs("pouType")? {
        "program" => PouKind::Program,
        "functionBlock" => PouKind::Block,
        "function" => PouKind::Function,
        other => return fail("syntax", element.span(), format!("`{other}` is no kind of POU")),
    };
    Ok(Pou::new(name(element, "name")?, kind))
}

fn fill(pou: &mut Pou, element: Element<'_>, writer: Option<Vendor>) -> Read<()> {
    let mut inline = Vec::new();
    for action in element.at("actions/action") {
        pou.actions.push((name(action, "name")?, body(action, &mut inline, writer, false)));
    }
    for transition in element.at("transitions/transition") {
        pou.transitions.push((name(transition, "name")?, body(transition, &mut inline, writer, true)));
    }
    pou.body = body(element, &mut inline, writer, false);
    pou.actions.extend(inline);
    for inner in element.at("addData/data/Method") {
        let mut method = Pou::new(name(inner, "name")?, PouKind::Function);
        if let Err(error) = fill(&mut method, inner, writer) {
            method.body = Err(error);
        }
        pou.methods.push(method);
    }
    for part in element.at("interface").into_iter().flat_map(Element::children) {
        let section = match part.name() {
            "inputVars" => Section::Input,
            "outputVars" => Section::Output,
            "inOutVars" => Section::InOut,
            "localVars" => Section::Local,
            "tempVars" => Section::Temporary,
            "externalVars" | "globalVars" => Section::External,
            "returnType" => {
                pou.returns = Some(type_spec(part)?);
                continue;
            }
            "addData" if part.within().any(|inner| inner.name() == "Extends") => {
                return fail("unsupported", part.span(), "inheritance cannot be read");
            }
            "addData" | "documentation" => continue,
            other => return fail("unsupported", part.span(), format!("`{other}` cannot be read")),
        };
        pou.variables.extend(variables(part, section)?);
    }
    Ok(())
}

/// The actions that stand inside the action blocks of a chart.
pub type Inline = Vec<(Name, Read<Body>)>;

fn body(owner: Element<'_>, inline: &mut Inline, writer: Option<Vendor>, is_condition: bool) -> Read<Body> {
    match owner.at("body")[..] {
        [] => Ok(Body::Text(Vec::new())),
        [only] => code(only, inline, writer, is_condition),
        [_, second, ..] => fail("unsupported", second.span(), "a body on several sheets cannot be read"),
    }
}

/// The code in a `body` or an `inline`.
pub fn code(holder: Element<'_>, inline: &mut Inline, writer: Option<Vendor>, is_condition: bool) -> Read<Body> {
    if let Some(other) = holder.at("addData/data/CFC").first() {
        return fail("unsupported", other.span(), "a continuous function chart cannot be read");
    }
    let Some(code) = holder.children().find(|child| !["addData", "documentation"].contains(&child.name())) else {
        return fail("unsupported", holder.span(), "this body is in no language that can be read");
    };
    match code.name() {
        "ST" if is_condition => parsed(code, &code.text(), |parser| parser.condition()),
        "ST" => parsed(code, &code.text(), |parser| parser.statements()).map(Body::Text),
        "IL" => parsed(code, &code.text(), |parser| parser.instructions()).map(Body::List),
        "FBD" | "LD" => networks::Diagram::new(code, writer)?.instructions().map(Body::List),
        "SFC" => charts::chart(code, inline, writer).map(Body::Chart),
        other => fail("unsupported", code.span(), format!("a body in `{other}` cannot be read")),
    }
}

fn variables(list: Element<'_>, section: Section) -> Read<Vec<Variable>> {
    let each =
        |element: Element<'_>| Ok(Variable { constant: list.flag("constant"), ..variable(element, "type", section)? });
    list.all("variable").map(each).collect()
}

fn variable(element: Element<'_>, holder: &'static str, section: Section) -> Read<Variable> {
    let mut variable = Variable::new(name(element, "name")?, section, type_spec(element.needs_child(holder)?)?);
    variable.first = element.child("initialValue").map(initial).transpose()?.flatten();
    variable.address =
        element.get("address").map(|address| format!("%{}", address.trim_start_matches('%').to_uppercase()));
    Ok(variable)
}

fn type_spec(holder: Element<'_>) -> Read<TypeSpec> {
    let Some(ty) = holder.children().next() else { return fail("syntax", holder.span(), "a type is missing here") };
    let range =
        |range: Element<'_>| Ok((expression(range, range.needs("lower")?)?, expression(range, range.needs("upper")?)?));
    Ok(match ty.name() {
        "derived" => TypeSpec::Named(Name::new(ty.needs("name")?.rsplit('.').next().unwrap_or_default(), ty.span())),
        "array" => TypeSpec::Array(
            ty.all("dimension").map(range).collect::<Read<_>>()?,
            Box::new(type_spec(ty.needs_child("baseType")?)?),
        ),
        "struct" => TypeSpec::Struct(variables(ty, Section::Local)?),
        "enum" => {
            let value = |value: Element<'_>| {
                Ok((name(value, "name")?, value.get("value").map(|text| expression(value, text)).transpose()?))
            };
            TypeSpec::Enum(ty.at("values/value").into_iter().map(value).collect::<Read<_>>()?)
        }
        "subrangeSigned" | "subrangeUnsigned" => {
            match (type_spec(ty.needs_child("baseType")?)?, range(ty.needs_child("range")?)?) {
                (TypeSpec::Named(base), (low, high)) => TypeSpec::Subrange(base, low, high),
                _ => return fail("type", ty.span(), "a subrange needs an integer type"),
            }
        }
        "pointer" => TypeSpec::Pointer,
        "string" | "wstring" => TypeSpec::Opaque,
        elementary => TypeSpec::Named(Name::new(elementary, ty.span())),
    })
}

fn initial(holder: Element<'_>) -> Read<Option<Initial>> {
    let Some(value) = holder.children().next() else { return Ok(None) };
    Ok(match value.name() {
        "arrayValue" => {
            let element = |each: Element<'_>| match each.get("repetitionValue").unwrap_or("1").parse() {
                Ok(count) => Ok((count, initial(each)?)),
                Err(_) => fail("syntax", each.span(), "`repetitionValue` must be a number"),
            };
            Some(Initial::Array(value.all("value").map(element).collect::<Read<_>>()?, value.span()))
        }
        "structValue" => {
            let field = |each: Element<'_>| Ok(Some(name(each, "member")?).zip(initial(each)?));
            Some(Initial::Fields(
                value.all("value").map(field).collect::<Read<Vec<_>>>()?.into_iter().flatten().collect(),
            ))
        }
        _ => value
            .get("value")
            .map(|text| parsed(value, text, |parser: &mut Parser<'_>| parser.initial()))
            .transpose()?,
    })
}
