//! The standard function blocks.

use super::Resolver;
use super::types::elementary;
use crate::front::Read;
use crate::logic::Span;
use crate::plc::dialect::Quirk;
use crate::plc::formats::text::Parser;
use crate::plc::program::Scalar;
use crate::plc::tree::{Pou, Project};
use std::rc::Rc;

/// The libraries in which the vendors keep them.
const LIBRARIES: [&str; 3] = ["standard", "standard64", "tc2_standard"];

/// What CODESYS calls their inputs.
pub const ALIASES: [(&str, &str); 5] = [("reset", "R"), ("reset1", "R1"), ("set", "S"), ("set1", "S1"), ("load", "LD")];

/// The blocks, with the timers and the counters for each type that has them.
pub fn library(place: Span) -> Read<Project> {
    let [timers, blocks, counters] =
        Vec::from_iter(include_str!("blocks.st").split("(* --- *)")).try_into().unwrap_or_default();
    let timer = |(prefix, name): (&str, &str)| timers.replace('$', prefix).replace("DURATION", name);
    let counter = |(suffix, name): (&str, &str)| {
        let (low, high) = if let Some(Scalar::Int(int)) = elementary(name) { int.ends() } else { Default::default() };
        counters
            .replace('$', suffix)
            .replace("NUMBER", name)
            .replace("MOST", &high.to_string())
            .replace("LEAST", &low.to_string())
    };
    let kinds = [
        ("", "INT"),
        ("_INT", "INT"),
        ("_DINT", "DINT"),
        ("_LINT", "LINT"),
        ("_UDINT", "UDINT"),
        ("_ULINT", "ULINT"),
        ("_WORD", "WORD"),
    ];
    let text = [("", "TIME"), ("L", "LTIME")].map(timer).concat() + blocks + &kinds.map(counter).concat();
    let mut project = Project::default();
    Parser::new(&text, &|_, _| place)?.items(&Rc::default(), None, &mut project);
    Ok(project)
}

impl<'p> Resolver<'p> {
    pub(super) fn standard_block(&self, name: &str) -> Option<&'p Pou> {
        let own = match name.rsplit_once('.') {
            Some((library, own)) => LIBRARIES.contains(&&*library.to_lowercase()).then_some(own)?,
            None => name,
        };
        let named = |name: &str| self.library.pous.iter().find(|pou| pou.name.is(name));
        named(&format!("{own}_WORD")).filter(|_| self.dialect.has(Quirk::CountersAreWords)).or(named(own))
    }

    pub(super) fn is_standard(&self, pou: &Pou) -> bool {
        self.library.pous.as_ptr_range().contains(&std::ptr::from_ref(pou))
    }
}
