//! The `.EXP` files of CODESYS 2.3: Structured Text under headers in comments, and the configurations of the PLC and
//! of its tasks in notations of their own.

use super::text::Parser;
use super::{File, or_unread};
use crate::front::{Read, fail};
use crate::logic::Span;
use crate::plc::dialect::Vendor;
use crate::plc::tree::{Configuration, Global, Instance, Name, Project, Scope, Section, TypeSpec, Variable};
use std::rc::Rc;

const HEADERS: [&str; 9] = [
    "NESTEDCOMMENTS",
    "PATH",
    "OBJECTFLAGS",
    "SYMFILEFLAGS",
    "END_DECLARATION",
    "GLOBAL_VARIABLE_LIST",
    "OBJECT_END",
    "CONNECTIONS",
    "VARIABLE_CONFIGURATION",
];
/// The objects that are no Structured Text, by their first and last lines.
const BLOCKS: [(&str, &str); 3] =
    [("PLC_CONFIGURATION", "PLC_END"), ("LIBRARY", "END_LIBRARY"), ("RESOURCE", "END_RESOURCE")];

pub fn read(file: File<'_>, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    (project.writer, project.has_libraries) = (Some(Vendor::Codesys), true);
    for (at, mark) in file.text.match_indices("(* @") {
        let rest = &file.text[at + mark.len()..];
        let key = rest.split([' ', ':', '\n']).next().unwrap_or_default();
        if !HEADERS.contains(&key) {
            return fail("unsupported", file.span(at, at + mark.len()), format!("the header `@{key}` cannot be read"));
        }
    }
    let (mut start, mut at, mut open) = (0, 0, None);
    for line in file.text.split_inclusive('\n') {
        match (open, BLOCKS.iter().find(|block| block.0 == line.trim_end())) {
            (None, Some(block)) => {
                code(file, start, at, scope, project)?;
                (start, open) = (at, Some(block));
            }
            (Some(block), _) if block.1 == line.trim_end() => {
                let text = file.span(start, at + line.len());
                let read = match block.0 {
                    "PLC_CONFIGURATION" => channels(file, text, scope, project),
                    "RESOURCE" => tasks(file, text, scope, project),
                    _ => Ok(()),
                };
                or_unread(read, text, project);
                (start, open) = (text.end, None);
            }
            _ => {}
        }
        at += line.len();
    }
    code(file, start, at, scope, project)
}

fn parser(file: File<'_>, start: usize, end: usize) -> Read<Parser<'_>> {
    Parser::new(&file.text[start..end], &|from, to| file.span(start + from, start + to))
}

fn code(file: File<'_>, start: usize, end: usize, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    parser(file, start, end).map(|mut parser| parser.items(scope, None, project))
}

/// A channel or a bit that is given a name is a global. Only the description of the device says whether a channel
/// of several bits has a sign.
fn channels(file: File<'_>, text: Span, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    let (mut at, mut name) = (text.start, None);
    for line in file.text[text.start..text.end].split_inclusive('\n') {
        let span = file.span(at, at + line.trim_end().len());
        let (key, value) = line.split_once(':').map_or((line.trim(), ""), |(key, value)| (key.trim(), value.trim()));
        let quoted = value.split('\'').nth(1).filter(|name| !name.is_empty()).map(|name| Name::new(name, span));
        let mut declare = |name: Name, address: String| {
            let known = [("X", "BOOL"), ("R", "REAL")].into_iter().find(|size| address.get(2..3) == Some(size.0));
            let ty = Name::new(known.map_or("of a channel", |size| size.1), name.span);
            let variable =
                Variable { address: Some(address), ..Variable::new(name, Section::Global, TypeSpec::Named(ty)) };
            project.globals.push(Global { variable, scope: scope.clone(), list: None, qualified_only: false });
        };
        let address = value.split(' ').next().unwrap_or_default().to_string();
        match key {
            "_SYMBOLIC_NAME" => name = quoted,
            "_IECADR" => name.take().into_iter().for_each(|name| declare(name, address.clone())),
            _ if key.starts_with("_BIT ") => quoted.into_iter().for_each(|name| declare(name, address.clone())),
            _ if key.is_empty() || key.starts_with('_') || key.starts_with("PLC_") => {}
            _ => return fail("unsupported", span, "this line of the configuration cannot be read"),
        }
        at += line.len();
    }
    Ok(())
}

/// `RESOURCE TASK name (…); program(); END_TASK END_RESOURCE`
fn tasks(file: File<'_>, text: Span, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
    parser(file, text.start, text.end)?.whole(|parser| {
        let (name, mut tasks) = (parser.name()?, Vec::new());
        while parser.words.take("TASK") {
            let mut task = parser.task(scope)?;
            parser.expect(";")?;
            while !parser.words.take("END_TASK") {
                let name = parser.name()?;
                let arguments = if parser.words.take("(") { parser.arguments()? } else { Vec::new() };
                parser.expect(";")?;
                task.programs.push(Instance { program: name.clone(), name, arguments });
            }
            tasks.push(task);
        }
        parser.expect("END_RESOURCE").map(|()| project.configurations.push(Configuration { name, tasks }))
    })
}
