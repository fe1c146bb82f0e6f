//! Reads PLCopen XML, and the files of TwinCAT.

mod charts;
mod networks;
mod plcopen;
mod twincat;

use super::text::{Parser, duration};
use super::tree::{Expr, ExprKind, Name, Project, Step};
use crate::front::xml::{Element, parse};
use crate::front::{Read, fail};

/// How CODESYS and TwinCAT name the attributes of the elements of a chart: by the start of a GUID.
const MAIN_ACTION: &str = "700a583f";
const ENTRY_ACTION: &str = "a6b08bd8";
const EXIT_ACTION: &str = "a2621e18";
const LEAST_TIME: &str = "cacf1a68";

pub fn read(file: usize, text: &str) -> Read<Project> {
    let document = parse(file, text)?;
    match Element::root(file, &document) {
        root if root.name() == "project" => plcopen::project(root, text),
        root if root.name() == "TcPlcObject" => twincat::project(root),
        root => fail(
            "syntax",
            root.span(),
            format!("expected a PLCopen `project` or a `TcPlcObject`, found `{}`", root.name()),
        ),
    }
}

/// Parses a text that was taken from the element.
fn parsed<T>(element: Element<'_>, text: &str, read: impl FnOnce(&mut Parser<'_>) -> Read<T>) -> Read<T> {
    Parser::new(text, &element.places(text))?.whole(read)
}

fn expression(element: Element<'_>, text: &str) -> Read<Expr> {
    parsed(element, text, |parser| parser.expression())
}

fn name(element: Element<'_>, attribute: &str) -> Read<Name> {
    Ok(Name::new(element.needs(attribute)?, element.span()))
}

/// A time, which some editors write without `T#`; or a variable that holds one.
fn time(element: Element<'_>, text: &str) -> Read<Expr> {
    duration(text)
        .map_or_else(|| expression(element, text), |seconds| Ok(Expr::new(ExprKind::Time(seconds), element.span())))
}

/// Gives a step the actions that stand among its attributes.
fn add_step_actions<'a>(step: &mut Step, attribute: impl Fn(&str) -> Option<(Element<'a>, String)>) -> Read<()> {
    let action = |guid: &str| attribute(guid).map(|(element, text)| expression(element, &text)).transpose();
    (step.entry, step.main, step.exit) = (action(ENTRY_ACTION)?, action(MAIN_ACTION)?, action(EXIT_ACTION)?);
    step.least_time = attribute(LEAST_TIME).map(|(element, text)| time(element, &text)).transpose()?;
    Ok(())
}

/// The variables that a chart heeds, by the flags of its settings that are in use.
fn flags<'a>(used: impl Iterator<Item = (Element<'a>, String)>) -> Read<Vec<&'static str>> {
    let mut found = Vec::new();
    for (element, flag) in used {
        if flag == "Tip" || flag == "TipMode" {
            return fail("unsupported", element.span(), "stepping a chart by hand, with `SFCTip`, cannot be read");
        }
        let known = ["SFCInit", "SFCReset", "SFCPause", "SFCError", "SFCTrans"];
        found.extend(known.into_iter().find(|name| name[3..] == flag));
    }
    Ok(found)
}
