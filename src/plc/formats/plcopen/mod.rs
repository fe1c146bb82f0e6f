//! PLCopen XML, with what CODESYS and TwinCAT add to it: the project, its configurations and its POUs.

mod charts;
mod declarations;
mod networks;

pub(super) use charts::{flags, step_attribute};

use super::or_unread;
use super::xml::{Document, Element, Leftover, is_among};
use crate::front::{Read, fail};
use crate::logic::decimal;
use crate::plc::dialect::Vendor;
use crate::plc::tree::{
    Body, Code, Configuration, Expr, ExprKind, Instance, Name, Pou, PouKind, Project, Scope, Task, Timescale,
};
use std::rc::Rc;

const LAYOUT_ELEMENTS: &str = "fileHeader contentHeader documentation comment position relPosition alternativeText";
const LAYOUT_ATTRIBUTES: &str = "height width globalId ObjectId handleUnknown schemaLocation space";
/// What CODESYS adds for its own editors, by the end of its name.
const LAYOUT_DATA: &str = "objectid projectstructure projectinformation interfaceasplaintext enumvaluedocumentation \
                           libraries explicitconnector inputparamtypes outputparamtypes fbdcalltype";

fn data_name(data: Element<'_>) -> String {
    let name = data.peek("name").unwrap_or_default();
    name.split_once("plcopenxml/").map_or(name, |(_, own)| own).to_lowercase()
}

fn is_layout(leftover: Leftover<'_>) -> bool {
    match leftover {
        Leftover::Element(data) if data.name() == "data" => is_among(&data_name(data), LAYOUT_DATA),
        Leftover::Element(element) => is_among(element.name(), LAYOUT_ELEMENTS),
        Leftover::Attribute(element, "name") => is_among(element.name(), "data inline simultaneousDivergence"),
        Leftover::Attribute(element, "formalParameter") => element.name().starts_with("connectionPointOut"),
        Leftover::Attribute(_, name) => is_among(name, LAYOUT_ATTRIBUTES),
    }
}

/// The elements of this name that a vendor has added to an element.
fn added<'a>(owner: Element<'a>, name: &str) -> Vec<Element<'a>> {
    let data = owner.children().filter(|child| child.name() == "addData").flat_map(Element::children);
    data.filter(|data| data.name() == "data").flat_map(|data| data.all(name)).collect()
}

fn writer(root: Element<'_>, text: &str) -> Option<Vendor> {
    let header = root.children().find(|child| child.name() == "fileHeader");
    let said = ["companyName", "productName", "productVersion"]
        .map(|key| header.and_then(|header| header.peek(key)).unwrap_or_default());
    let says = |words: &[&str]| words.iter().any(|word| said.join(" ").to_lowercase().contains(word));
    // The editor of Beremiz and OpenPLC puts the user's names in the header. It is known by how it wraps code.
    let wraps_code = text.contains("<xhtml:p><![CDATA[") || text.contains("<ST>\n<![CDATA[");
    match () {
        () if says(&["codesys", "twincat"]) || text.contains("3s-software.com/plcopenxml") => Some(Vendor::Codesys),
        () if says(&["beremiz", "openplc"]) || wraps_code => Some(Vendor::OpenPlc),
        () => None,
    }
}

pub fn read(document: &Document<'_>, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    let root = document.root(is_layout);
    project.writer = project.writer.or(writer(root, document.file.text));
    project.has_libraries |= project.writer == Some(Vendor::Codesys);
    root.read(|root| {
        objects(root, scope, project)?;
        for resource in added(root, "resource") {
            let name = resource.name_in("name")?;
            let tasks = self::resource(resource, &scope.inside(&format!("#{}", name.text)), project)?;
            project.configurations.push(Configuration { name, tasks });
        }
        root.all("instances/configurations/configuration")
            .into_iter()
            .try_for_each(|each| configuration(each, scope, project))
    })
}

/// The POUs, types and globals that the project, a configuration or a resource holds.
fn objects(holder: Element<'_>, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    for element in [holder.all("types/pous/pou"), added(holder, "pou"), added(holder, "Interface")].concat() {
        let kinds = [("program", PouKind::Program), ("functionBlock", PouKind::Block), ("function", PouKind::Function)];
        let kind =
            if element.name() == "Interface" { Some(PouKind::Interface) } else { element.choice("pouType", &kinds)? };
        let Some(kind) = kind else { return element.needs("pouType").map(drop) };
        let pou = filled(Pou::new(element.name_in("name")?, kind, scope), element);
        declarations::own_globals(pou, project);
    }
    for element in [holder.all("types/dataTypes/dataType"), added(holder, "dataType"), added(holder, "union")].concat()
    {
        let declared = element.read(|element| declarations::data_type(element, scope));
        let declared = or_unread(declared, element.extent(), project);
        project.types.extend(declared);
    }
    for element in [holder.all("globalVars"), added(holder, "globalVars")].concat() {
        let globals = element.read(|element| declarations::globals(element, scope));
        let globals = or_unread(globals, element.extent(), project);
        project.globals.extend(globals.into_iter().flatten());
    }
    // The devices are of no concern but for the variables that their channels are mapped to.
    for devices in [added(holder, "Device"), added(holder, "configurations")].concat() {
        let mappings = devices.within().filter(|inner| inner.name() == "Mapping").map(Element::text);
        project.mapped.extend(mappings.filter_map(|path| {
            Some(path.split('[').next()?.rsplit('.').find(|part| part.parse::<u8>().is_err())?.to_lowercase())
        }));
        devices.dismiss();
    }
    Ok(())
}

fn configuration(element: Element<'_>, outer: &Rc<Scope>, project: &mut Project) -> Read<()> {
    let (name, mut tasks) = (element.name_in("name")?, Vec::new());
    let scope = outer.inside(&format!("#{}", name.text));
    objects(element, &scope, project)?;
    for each in element.all("resource") {
        tasks.extend(resource(each, &scope.inside(&format!("#{}", each.needs("name")?)), project)?);
    }
    for placement in element.all("configVars/configVariable") {
        project.placements.push(declarations::placement(placement)?);
    }
    project.configurations.push(Configuration { name, tasks });
    Ok(())
}

fn resource(element: Element<'_>, scope: &Rc<Scope>, project: &mut Project) -> Read<Vec<Task>> {
    objects(element, scope, project)?;
    let instance = |each: Element<'_>| {
        let name = each.name_in("name")?;
        let program = each.get("typeName").or(each.get("type")).map_or(name.clone(), |own| Name::new(own, name.span));
        Ok(Instance { name, program, arguments: Vec::new() })
    };
    let task = |holder: Element<'_>, name: Name, interval: Option<Expr>| {
        let programs = holder.all("pouInstance").into_iter().map(instance).collect::<Read<_>>()?;
        Ok(Task { name, scope: scope.clone(), interval, programs })
    };
    let named = element.all("task").into_iter().map(|each| task(each, each.name_in("name")?, interval(each)?));
    named.chain([task(element, Name::new(Task::BACKGROUND, element.span()), None)]).collect()
}

/// The time between the scans of a task, if it is cyclic. No order of tasks is assumed, so its priority does not matter.
fn interval(task: Element<'_>) -> Read<Option<Expr>> {
    let (_, mut is_cyclic) = (task.get("priority"), task.get("single").is_none());
    for settings in added(task, "TaskSettings") {
        is_cyclic &= settings.get("KindOfTask") == Some("Cyclic");
        settings.dismiss();
    }
    let Some(text) = task.get("interval").filter(|_| is_cyclic) else { return Ok(None) };
    // The oldest schema writes `00:00:00.1`, and CODESYS `PT0.1S`.
    let on_a_clock = || {
        let parts: Vec<_> = text.split(':').map(decimal::parse).collect::<Option<_>>()?;
        (parts.len() == 3)
            .then(|| parts.into_iter().reduce(|sum, part| sum * crate::logic::Rational::from(60) + part))?
    };
    match text.strip_prefix("PT").and_then(super::text::duration).or_else(on_a_clock) {
        Some(seconds) => Ok(Some(Expr::new(ExprKind::Time(seconds, Timescale::Duration), task.span()))),
        None => task.time(text).map(Some),
    }
}

/// The POU or the method with all that its element holds.
fn filled(mut pou: Pou, element: Element<'_>) -> Pou {
    pou.text = element.extent();
    let fault = element.read(|element| fill(&mut pou, element)).err();
    Pou { fault: pou.fault.take().or(fault), ..pou }
}

fn fill(pou: &mut Pou, element: Element<'_>) -> Read<()> {
    let mut inline = Vec::new();
    for (path, is_condition) in [("actions/action", false), ("transitions/transition", true)] {
        for part in element.all(path) {
            let body = (part.name_in("name")?, part.read(|part| body(part, pou, &mut inline, is_condition)));
            if is_condition { &mut pou.transitions } else { &mut pou.actions }.push(body);
        }
    }
    pou.body = body(element, pou, &mut inline, false);
    pou.actions.extend(inline);
    for method in [added(element, "Method"), element.all("Methods/Method")].concat() {
        pou.methods.push(filled(Pou::new(method.name_in("name")?, PouKind::Function, &pou.scope), method));
    }
    for property in [added(element, "Property"), element.all("Properties/Property")].concat() {
        let mut heading = Pou::new(property.name_in("name")?, PouKind::Getter, &pou.scope);
        declarations::interface(&mut heading, property)?;
        for (name, kind) in [("GetAccessor", PouKind::Getter), ("SetAccessor", PouKind::Setter)] {
            pou.methods.extend(property.child(name).map(|half| filled(Pou::accessor(&heading, kind), half)));
        }
    }
    declarations::interface(pou, element)
}

/// The actions that stand inside the action blocks of a chart.
type Inline = Vec<(Name, Code)>;

fn body(owner: Element<'_>, pou: &mut Pou, inline: &mut Inline, is_condition: bool) -> Code {
    let bodies = owner.all("body");
    let read = match bodies[..] {
        [] => Ok(Body::Text(Vec::new())),
        [only] => only.read(|only| code(only, owner, inline, is_condition)),
        [_, second, ..] => fail("unsupported", second.span(), "a body on several sheets cannot be read"),
    };
    if let (Err(error), true) = (&read, bodies.iter().flat_map(|body| body.children()).any(|code| code.name() == "SFC"))
    {
        pou.unread_chart.get_or_insert(error.clone());
    }
    bodies.into_iter().for_each(Element::dismiss);
    read
}

/// The code in a `body` or an `inline`.
fn code(holder: Element<'_>, owner: Element<'_>, inline: &mut Inline, is_condition: bool) -> Code {
    if let Some(other) = added(holder, "CFC").first() {
        return fail("unsupported", other.span(), "a continuous function chart cannot be read");
    }
    let Some(code) = holder.children().find(|child| !is_among(child.name(), "addData documentation")) else {
        return fail("unsupported", holder.span(), "this body is in no language that can be read");
    };
    match code.taken().name() {
        "ST" if is_condition => code.parsed(&code.text(), |parser| parser.condition()),
        "ST" => code.parsed(&code.text(), |parser| parser.statements()).map(Body::Text),
        "IL" => code.parsed(&code.text(), |parser| parser.instructions()).map(Body::List),
        "FBD" | "LD" => networks::Sheet::new(code)?.diagram(false).map(Body::Diagram),
        "SFC" => charts::chart(code, [holder, owner], inline).map(|chart| Body::Chart(chart.into())),
        other => fail("unsupported", code.span(), format!("a body in `{other}` cannot be read")),
    }
}
