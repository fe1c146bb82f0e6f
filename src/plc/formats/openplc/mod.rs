//! The projects of OpenPLC 4: `project.json` with the types, tasks and globals, and a file for each POU.

mod json;
mod rungs;

use super::File;
use super::text::Parser;
use crate::front::{Read, fail};
use crate::plc::dialect::Vendor;
use crate::plc::tree::{
    Body, Configuration, Global, Instance, Project, Scope, Section, Task, TypeDeclaration, TypeSpec, Variable,
};
use json::Json;
use std::rc::Rc;

/// Where the POUs are.
pub const FOLDER: &str = "pous";

pub fn read_project_file(file: File<'_>, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    project.writer = Some(Vendor::OpenPlc);
    let document = json::parse(file, 0, file.text.len())?;
    let root = Json::root(file, &document).with_keys("meta data")?;
    // Servers and remote devices reach addresses, as any hardware does.
    let data = root.needs("data")?.with_keys(
        "dataTypes pous configuration servers remoteDevices debugVariables deletedPous deletedServers deletedRemoteDevices",
    )?;
    if let Some(pou) = data.list("pous")?.first() {
        return fail(
            "unsupported",
            pou.span(),
            "a POU inside `project.json` cannot be read: save it with a newer editor",
        );
    }
    for declared in data.list("dataTypes")? {
        project.types.push(TypeDeclaration {
            variable: data_type(declared)?,
            scope: scope.clone(),
            qualified_only: false,
        });
    }
    let resource = data.needs("configuration")?.with_keys("resource")?.needs("resource")?;
    let resource = resource.with_keys("tasks instances globalVariables")?;
    for global in resource.list("globalVariables")? {
        let variable = variable(global, Section::Global)?;
        project.globals.push(Global { variable, scope: scope.clone(), list: None, qualified_only: false });
    }
    let mut tasks = resource.list("tasks")?.into_iter().map(|each| task(each, scope)).collect::<Read<Vec<_>>>()?;
    for instance in resource.list("instances")? {
        let wanted = instance.with_keys("id name task program")?.name("task")?;
        let Some(task) = tasks.iter_mut().find(|task| task.name.is(&wanted.text)) else {
            return fail("unknown-name", instance.span(), format!("there is no task `{}`", wanted.text));
        };
        task.programs.push(Instance {
            name: instance.name("name")?,
            program: instance.name("program")?,
            arguments: Vec::new(),
        });
    }
    project.configurations.push(Configuration { name: crate::plc::tree::Name::new("Config0", resource.span()), tasks });
    Ok(())
}

fn task(task: Json<'_>, scope: &Rc<Scope>) -> Read<Task> {
    let is_cyclic = task.with_keys("id name triggering interval priority")?.text("triggering") == Some("Cyclic");
    let interval = task.parsed("interval", |parser| parser.expression())?.filter(|_| is_cyclic);
    Ok(Task { name: task.name("name")?, scope: scope.clone(), interval, programs: Vec::new() })
}

fn type_spec(ty: Json<'_>) -> Read<TypeSpec> {
    let written = ty.with_keys("definition value data")?.parsed("value", |parser| parser.type_spec())?;
    written.map_or_else(|| fail("syntax", ty.span(), "a type is missing here"), Ok)
}

fn variable(declared: Json<'_>, section: Section) -> Read<Variable> {
    declared.with_keys("id name class type location initialValue documentation debug")?;
    let mut variable = Variable::new(declared.name("name")?, section, type_spec(declared.needs("type")?)?);
    variable.address = declared.text("location").map(str::to_uppercase);
    variable.first = match declared.get("initialValue").and_then(|value| value.get("simpleValue")) {
        Some(simple) => simple.parsed("value", |parser| parser.initial())?,
        None => declared.parsed("initialValue", |parser| parser.initial())?,
    };
    Ok(variable)
}

fn data_type(declared: Json<'_>) -> Read<Variable> {
    let ty = match declared.text("derivation") {
        Some("enumerated") => {
            let values = declared.with_keys("name derivation values initialValue")?.list("values")?;
            TypeSpec::Enum(
                values.iter().map(|value| Ok((value.name("description")?, None))).collect::<Read<_>>()?,
                None,
            )
        }
        Some("structure") => {
            let fields = declared.with_keys("name derivation variable")?.list("variable")?.into_iter();
            TypeSpec::Struct(fields.map(|field| variable(field, Section::Local)).collect::<Read<_>>()?, None)
        }
        Some("array") => {
            let dimensions =
                declared.with_keys("name derivation baseType initialValue dimensions")?.list("dimensions")?;
            let ranges = dimensions.iter().map(|each| each.parsed("dimension", |parser| parser.range()));
            TypeSpec::Array(ranges.collect::<Read<_>>()?, type_spec(declared.needs("baseType")?)?.into())
        }
        _ => return fail("unsupported", declared.span(), "this kind of type cannot be read"),
    };
    let first = declared.parsed("initialValue", |parser| parser.initial())?;
    Ok(Variable { first, ..Variable::new(declared.name("name")?, Section::Local, ty) })
}

/// A heading in Structured Text, and then a body in JSON or in another language.
pub fn read_pou(file: File<'_>, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    project.writer = project.writer.or(Some(Vendor::OpenPlc));
    let (mut at, mut start) = (0, 0);
    for line in file.text.split_inclusive('\n').take_while(|line| !line.starts_with('{')) {
        at += line.len();
        if start == 0 && !line.trim().is_empty() || line.trim().eq_ignore_ascii_case("END_VAR") {
            start = at;
        }
    }
    let mut pou =
        Parser::new(&file.text[..start], &|from, to| file.span(from, to))?.whole(|parser| parser.heading(scope))?;
    let last_line = file.text.trim_end().rfind('\n').filter(|&at| file.text[at + 1..].starts_with("END_"));
    let end = last_line.unwrap_or(file.text.len()).max(start);
    pou.text = file.whole();
    pou.body = match &*file.extension() {
        "ld" => {
            json::parse(file, start, end).and_then(|body| rungs::diagram(Json::root(file, &body))).map(Body::Diagram)
        }
        "fbd" => fail("unsupported", file.span(start, start), "a function block diagram of OpenPLC 4 cannot be read"),
        _ => Ok(Body::Foreign),
    };
    project.pous.push(pou);
    Ok(())
}
