//! Runs one scan on symbols. Where the program branches, both sides are run and their results are joined.

mod actions;
mod allocation;
mod calls;
mod charts;
mod expressions;
mod functions;
mod memory;
mod statements;
mod values;
mod variables;

pub use charts::StepSignals;

use super::File;
use super::settings::{Dialect, Vendor};
use super::text::Parser;
use super::tree::{Pou, PouKind, Project};
use crate::annotated::Watch;
use crate::front::terms::or;
use crate::front::{Read, fail};
use crate::logic::{Map, Role, Set, Span, Term, Type};
use crate::syntax::Diagnostic;
use memory::{Cell, Keep};
use statements::Context;
use std::rc::Rc;
use variables::{Frame, Place};

/// How many statements and variables a scan may come to, with its loops and calls written out.
const MAX_WORK: usize = 2_000_000;

/// What can go wrong in a scan. Each is a signal that is set in the state after such a scan.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flag {
    SecondToken,
    DividedByZero,
    OutOfBounds,
}

pub struct Scan<'p> {
    file: &'p File<'p>,
    dialect: Dialect,
    /// What the names of the reader's own signals start with.
    own: &'p str,
    /// The time since the scan before.
    elapsed: Term,
    /// Whether to watch for conflicts, and for steps that are never left.
    surveys: bool,
    cells: Vec<Cell>,
    /// The cells that have been written, each with its value before that.
    journal: Vec<(usize, Term)>,
    /// The cells that are signals, by their names in small letters.
    by_name: Map<String, usize>,
    globals: Map<String, Place<'p>>,
    top: Option<Rc<Frame<'p>>>,
    /// The bodies that are being run, and the actions of the top POU that have been.
    running: Vec<(*const (), *const ())>,
    ran: Set<usize>,
    flags: Vec<usize>,
    watches: Map<(&'static str, Span, String), (usize, bool)>,
    work: usize,
    /// What a script can name.
    pub names: Vec<(String, Term)>,
    pub guesses: Vec<Term>,
    pub warnings: Set<Diagnostic>,
}

/// The standard blocks, with the counters for each type that has them.
pub fn library(place: Span) -> Read<Project> {
    let (blocks, counters) = include_str!("blocks.st").split_once("(* COUNTERS *)").unwrap_or_default();
    let typed = |(suffix, name): (&str, &str)| {
        let (low, high) = values::Scalar::named(name).and_then(|ty| ty.ends()).unwrap_or_default();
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
    Parser::new(&(blocks.to_string() + &kinds.map(typed).concat()), &|_, _| place)?.whole(Parser::project)
}

impl<'p> Scan<'p> {
    /// A scan of the POU, in the dialect whose condition holds.
    pub fn of(
        file: &'p File<'p>,
        pou: &'p Pou,
        dialects: &[(Term, Dialect)],
        own: &'p str,
        elapsed: Term,
        surveys: bool,
    ) -> Read<Scan<'p>> {
        let (cells, journal, by_name, globals, running, ran, flags, watches, names, guesses, warnings) =
            Default::default();
        let (dialect, top, work) = (dialects[0].1, None, 0);
        let mut scan = Scan {
            file,
            dialect,
            own,
            elapsed,
            surveys,
            cells,
            journal,
            by_name,
            globals,
            top,
            running,
            ran,
            flags,
            watches,
            work,
            names,
            guesses,
            warnings,
        };
        let frame = scan.top_frame(pou)?;
        for name in ["second_token", "divided_by_zero", "out_of_bounds"] {
            let cell = scan.signal(format!("{own}.{name}"), Type::Bool, Role::Var, Keep::Always, pou.name.span);
            scan.cells[cell].value = Term::truth(false);
            scan.flags.push(cell);
        }
        scan.in_dialects(&frame, dialects)?;
        Ok(scan)
    }

    fn in_dialects(&mut self, frame: &Rc<Frame<'p>>, dialects: &[(Term, Dialect)]) -> Read<()> {
        let Some((&(chosen, dialect), others)) = dialects.split_first() else { return Ok(()) };
        let run = |scan: &mut Scan<'p>| {
            (scan.dialect, scan.ran) = (dialect, Set::default());
            scan.run_pou(frame)?;
            scan.calls_from_outside(frame)
        };
        self.branch(if others.is_empty() { Term::truth(true) } else { chosen }, run, |scan| {
            scan.in_dialects(frame, others)
        })
    }

    /// In CODESYS, other code can call the actions and methods of a block. Each that may be called gets an input.
    fn calls_from_outside(&mut self, frame: &Rc<Frame<'p>>) -> Read<()> {
        let (pou, project, text) = (frame.pou, &self.file.project, self.file.text.to_lowercase());
        let is_named_outside = |name: &str| project.pous.len() == 1 || text.contains(&format!(".{name}"));
        let is_open = |at: &usize| {
            project.writer == Some(Vendor::Codesys) && pou.kind == PouKind::Block && !self.ran.contains(at)
        };
        let actions = (0..pou.actions.len())
            .filter(is_open)
            .map(|at| &pou.actions[at].0)
            .filter(|name| is_named_outside(&name.key()));
        let methods = pou
            .methods
            .iter()
            .map(|method| &method.name)
            .filter(|name| !name.key().starts_with("fb_") && project.writer == Some(Vendor::Codesys));
        for name in Vec::from_iter(actions.chain(methods)) {
            let input = format!("{}.calls.{}", self.own, name.text);
            let message = format!("`{}` is taken to be called by other code, at most once after each scan", name.text);
            self.warnings.insert(
                Diagnostic::warning("called-outside", name.span, message)
                    .note(format!("the input `{input}` says when")),
            );
            let called = self.signal(input, Type::Bool, Role::Input, Keep::Always, name.span);
            self.when(self.get(called), |scan| scan.call_part(&mut Context::new(frame), frame, name, None))?;
        }
        Ok(())
    }

    fn spend(&mut self, span: Span) -> Read<()> {
        self.work += 1;
        if self.work > MAX_WORK {
            return fail(
                "limit",
                span,
                format!("one scan comes to more than the limit of {MAX_WORK} statements and variables"),
            );
        }
        Ok(())
    }

    fn raise(&mut self, flag: Flag, condition: Term) {
        let cell = self.flags[flag as usize];
        self.set(cell, or(self.get(cell), condition));
    }

    /// The signal of a flag, and whether some place in the program could set it.
    pub fn flag(&self, flag: Flag) -> (Term, bool) {
        let cell = self.flags[flag as usize];
        (self.variable(cell), self.get(cell) != Term::truth(false))
    }

    /// Notes that the condition holds here. The finding is reported if it can, or if it never does and is `wanted`.
    fn watch(&mut self, code: &'static str, span: Span, message: String, condition: Term, wanted: bool) {
        if wanted || condition != Term::truth(false) {
            let key = (code, span, message);
            let cell =
                self.watches.get(&key).map(|known| known.0).unwrap_or_else(|| self.temporary(Term::truth(false), true));
            self.watches.insert(key, (cell, wanted));
            self.set(cell, or(self.get(cell), condition));
        }
    }

    pub fn watches(&self) -> Vec<Watch> {
        let watch = |((code, span, message), (cell, wanted)): (&(&'static str, Span, String), &(usize, bool))| Watch {
            code,
            message: message.clone(),
            span: *span,
            condition: self.get(*cell),
            wanted: *wanted,
        };
        self.watches.iter().map(watch).collect()
    }

    fn warn_of_free_value(&mut self, span: Span, why: &str) {
        let warning = Diagnostic::warning("free-value", span, format!("{why}, so this can be any value"));
        self.warnings.insert(warning.note("a proof covers every value; a run that depends on one shows nothing"));
    }

    /// A new input that stands for a value which cannot be worked out.
    fn guess(&mut self, ty: Type, span: Span) -> Term {
        let cell =
            self.signal(format!("{}.free[{}]", self.own, self.guesses.len() + 1), ty, Role::Input, Keep::Always, span);
        self.guesses.push(self.variable(cell));
        self.get(cell)
    }
}
