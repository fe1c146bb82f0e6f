//! The files of TwinCAT 3: a `.plcproj`, and the POUs, types, lists of globals and tasks that it names.

mod archive;
mod charts;
mod networks;

use super::xml::{Document, Element, Leftover, is_among};
use super::{File, or_unread};
use crate::front::{Read, fail};
use crate::logic::{Rational, Span, decimal};
use crate::plc::dialect::Vendor;
use crate::plc::tree::{
    Body, Code, Configuration, Expr, ExprKind, Instance, Name, Pou, PouKind, Project, Scope, Task, Timescale,
};
use std::rc::Rc;

/// The names of a project file's own settings, of libraries and of files that are not compiled.
const PROJECT_LAYOUT: &str = "PropertyGroup ProjectExtensions SubType LinkAlways DependentUpon None \
                              PlaceholderReference PlaceholderResolution LibraryReference";
/// Lists of texts and images, and the settings of panels. They hold no code.
const IDLE_FILES: &str = "tctlo tcgtlo tcipo tcvmo tmc";
const OBJECT_LAYOUT: &str = "LineIds Folder TypeList TaskFBGuid Fb_init Fb_exit CycleUpdate PostCycleUpdate Priority";

fn is_project_layout(leftover: Leftover<'_>) -> bool {
    match leftover {
        Leftover::Element(element) => is_among(element.name(), PROJECT_LAYOUT),
        Leftover::Attribute(_, name) => is_among(name, "DefaultTargets ToolsVersion"),
    }
}

fn is_object_layout(leftover: Leftover<'_>) -> bool {
    match leftover {
        Leftover::Element(element) if element.name() == "ObjectProperties" => element.children().next().is_none(),
        Leftover::Element(element) => is_among(element.name(), OBJECT_LAYOUT) || archive::is_layout(element),
        // A function that checks indices or divisors is known by its name.
        Leftover::Attribute(_, name) => {
            is_among(name, "Id Version ProductVersion FolderPath SpecialFunc ParameterList space")
        }
    }
}

/// Gives the files that are compiled.
pub fn read_project_file(file: File<'_>, project: &mut Project) -> Read<Vec<(String, Span)>> {
    let document = Document::parse(file)?;
    (project.writer, project.has_libraries) = (Some(Vendor::Codesys), true);
    document.root(is_project_layout).read(|root| {
        let properties = root.children().filter(|child| child.name() == "PropertyGroup").flat_map(Element::children);
        let titles = properties.filter(|each| is_among(each.name(), "Name Title DefaultNamespace Placeholder"));
        project.titles.extend(titles.map(|title| title.text().to_lowercase()));
        let is_excluded = |item: &Element<'_>| item.child("ExcludeFromBuild").is_some_and(|flag| flag.text() == "true");
        let mut excluded = Vec::new();
        for folder in root.all("ItemGroup/Folder") {
            excluded.extend(Some(format!("{}\\", folder.needs("Include")?)).filter(|_| is_excluded(&folder)));
        }
        let mut files = Vec::new();
        for item in root.all("ItemGroup/Compile") {
            let path = item.needs("Include")?;
            let extension = path.rsplit('.').next().unwrap_or_default().to_lowercase();
            let is_left_out = is_excluded(&item) || excluded.iter().any(|folder| path.starts_with(folder));
            files.extend((!is_left_out && !is_among(&extension, IDLE_FILES)).then(|| (unescaped(path), item.span())));
        }
        Ok(files)
    })
}

/// MSBuild writes some signs of a path as `%28`.
fn unescaped(path: &str) -> String {
    let mut pieces = path.split('%');
    let first = pieces.next().unwrap_or_default().to_string();
    pieces.fold(first, |done, piece| match piece.get(..2).and_then(|code| u8::from_str_radix(code, 16).ok()) {
        Some(byte @ ..128) => format!("{done}{}{}", char::from(byte), &piece[2..]),
        _ => format!("{done}%{piece}"),
    })
}

pub fn read_object(document: &Document<'_>, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    (project.writer, project.has_libraries) = (Some(Vendor::Codesys), true);
    document.root(is_object_layout).read(|root| {
        for element in [root.all("POU"), root.all("Itf")].concat() {
            project.pous.push(pou(element, element, scope)?);
        }
        for element in [root.all("DUT"), root.all("GVL")].concat() {
            let mut own = Project::default();
            let read = element.read(|element| {
                let (name, declaration) = (element.needs("Name")?, element.needs_child("Declaration")?);
                declaration.parsed(&declaration.text(), |parser| {
                    parser.items(scope, Some(name), &mut own);
                    Ok(())
                })
            });
            let read = read.and_then(|()| own.unread.pop().map_or(Ok(()), |unread| Err(unread.error)));
            if or_unread(read, element.extent(), project).is_some() {
                project.types.extend(own.types);
                project.globals.extend(own.globals);
                project.placements.extend(own.placements);
            }
        }
        root.all("Task").into_iter().try_for_each(|element| task(element, scope, project))
    })
}

fn task(element: Element<'_>, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    let cycle = element.needs_child("CycleTime")?;
    let Some(microseconds) = decimal::parse(&cycle.text()) else {
        return fail("syntax", cycle.span(), "the cycle of a task is a number of microseconds");
    };
    let interval =
        Expr::new(ExprKind::Time(microseconds / Rational::from(1_000_000), Timescale::Duration), cycle.span());
    let instance = |call: Element<'_>| {
        let name = Name::new(&call.text(), call.span());
        Instance { program: name.clone(), name, arguments: Vec::new() }
    };
    let programs = element.all("PouCall/Name").into_iter().map(instance).collect();
    let task = Task { name: element.name_in("Name")?, scope: scope.clone(), interval: Some(interval), programs };
    match project.configurations.last_mut() {
        Some(only) => only.tasks.push(task),
        None => {
            project.configurations.push(Configuration { name: Name::new("PLC", element.span()), tasks: vec![task] })
        }
    }
    Ok(())
}

/// A POU, a method or a property as its declaration has it. One whose declaration cannot be read still has its name.
fn declared(element: Element<'_>, scope: &Rc<Scope>) -> Read<Pou> {
    let (name, declaration) = (element.name_in("Name")?, element.needs_child("Declaration")?);
    let text = declaration.text();
    let pou = declaration.parsed(&text, |parser| parser.heading(scope)).unwrap_or_else(|error| {
        let has_line = |word: &str| text.lines().any(|line| line.trim_start().to_uppercase().starts_with(word));
        let kinds = [("PROGRAM", PouKind::Program), ("FUNCTION_BLOCK", PouKind::Block)];
        let kind = kinds.into_iter().find(|kind| has_line(kind.0)).map_or(PouKind::Function, |kind| kind.1);
        Pou { fault: Some(error), ..Pou::new(name, kind, scope) }
    });
    Ok(Pou { text: element.extent(), ..pou })
}

fn pou(element: Element<'_>, owner: Element<'_>, scope: &Rc<Scope>) -> Read<Pou> {
    let mut pou = declared(element, scope)?;
    let fault = element.read(|element| fill(&mut pou, element, owner)).err();
    Ok(Pou { fault: pou.fault.take().or(fault), ..pou })
}

fn fill(pou: &mut Pou, element: Element<'_>, owner: Element<'_>) -> Read<()> {
    pou.body = body(element, owner, pou, false);
    for (kind, is_condition) in [("Action", false), ("Transition", true)] {
        for part in element.all(kind) {
            let body = (part.name_in("Name")?, part.read(|part| body(part, owner, pou, is_condition)));
            if is_condition { &mut pou.transitions } else { &mut pou.actions }.push(body);
        }
    }
    for method in element.all("Method") {
        pou.methods.push(self::pou(method, owner, &pou.scope)?);
    }
    for property in element.all("Property") {
        let heading = declared(property, &pou.scope)?;
        for (name, kind) in [("Get", PouKind::Getter), ("Set", PouKind::Setter)] {
            let Some(half) = property.child(name) else { continue };
            let mut accessor = Pou { text: half.extent(), ..Pou::accessor(&heading, kind) };
            let read = half.read(|half| {
                let (_, declaration) = (half.get("Name"), half.needs_child("Declaration")?);
                accessor.body = body(half, owner, &mut accessor, false);
                declaration.parsed(&declaration.text(), |parser| parser.accessor_heading(&mut accessor))
            });
            pou.methods.push(Pou { fault: accessor.fault.take().or(read.err()), ..accessor });
        }
    }
    charts::flags(element).map(drop)
}

fn body(part: Element<'_>, owner: Element<'_>, pou: &mut Pou, is_condition: bool) -> Code {
    let Some(implementation) = part.child("Implementation") else { return Ok(Body::Text(Vec::new())) };
    let Some(code) = implementation.children().next() else { return Ok(Body::Text(Vec::new())) };
    let read = implementation.read(|_| match code.taken().name() {
        "ST" if is_condition => code.parsed(&code.text(), |parser| parser.condition()),
        "ST" => code.parsed(&code.text(), |parser| parser.statements()).map(Body::Text),
        "SFC" => charts::chart(code, [part, owner]).map(|chart| Body::Chart(chart.into())),
        "NWL" => networks::networks(archive::root(code)?).map(Body::Text),
        other => fail("unsupported", code.span(), format!("a body in `{other}` cannot be read")),
    });
    if let (Err(error), "SFC") = (&read, code.name()) {
        pou.unread_chart.get_or_insert(error.clone());
    }
    read
}
