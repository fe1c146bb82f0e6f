//! What names stand for in a file, a module and a part. This is the data alone; the other files fill it in.

use super::Fallible;
use super::meaning::Meaning;
use crate::annotated::Module;
use crate::logic::{Map, Set, Span, Term};
use crate::plc::calls::Calls;
use crate::plc::{Cycle, Purpose};
use crate::syntax::tree::{self, Def, Ident};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

/// What a name was declared as.
#[derive(Clone, Copy)]
pub enum Declared<'a> {
    Def(&'a Def),
    Type(&'a Ident, &'a tree::Type),
    Module(&'a tree::Module),
    Literal,
    /// A constant of the module, by its position.
    Constant(usize),
    Signal(&'a Ident, &'a tree::Signals),
    Part(&'a tree::Part),
    /// A name from the file that the module is read from, by its position; and whether the parent binds it.
    Imported(usize, bool),
    /// Two imported files declare it.
    Ambiguous(usize, usize),
}

/// What has been worked out for each declaration and its arguments; `None` while that is under way.
pub type Memory = RefCell<Map<(Span, Vec<Meaning>), Option<Fallible<Meaning>>>>;

#[derive(Default)]
pub struct FileScope<'a> {
    /// Its own names, then those that it imports, each with the file that declares it.
    pub names: Map<&'a str, (Declared<'a>, usize)>,
    pub laws: Map<&'a str, Span>,
    pub own_literals: Set<&'a str>,
    pub enumerations: Vec<&'a [Ident]>,
    /// Names that may have been declared in text that did not parse.
    pub garbled: Set<&'a str>,
    pub incomplete: bool,
    pub memory: Memory,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Context<'a, 'c> {
    pub file: usize,
    pub module: Option<&'c ModuleScope<'a>>,
    pub locals: Option<&'c Locals<'c>>,
}

/// The arguments of a `def` or a law, or an index; then those further out.
pub struct Locals<'c> {
    pub names: &'c [Ident],
    pub meanings: &'c [Meaning],
    pub outer: Option<&'c Locals<'c>>,
}

impl<'a, 'c> Context<'a, 'c> {
    /// Works with more local names.
    pub fn with<T>(self, names: &[Ident], meanings: &[Meaning], work: impl FnOnce(Context<'a, '_>) -> T) -> T {
        work(Context { locals: Some(&Locals { names, meanings, outer: self.locals }), ..self })
    }

    pub fn frames(self) -> impl Iterator<Item = &'c Locals<'c>> {
        std::iter::successors(self.locals, |locals| locals.outer)
    }

    pub fn local(self, name: &str) -> Option<&'c Meaning> {
        self.frames().find_map(|locals| locals.meanings.get(locals.names.iter().position(|local| local.text == name)?))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Timing {
    Untimed,
    /// Each step is a scan of all its programs.
    Scans(Cycle),
    /// Each step is a delay or a jump.
    Dense,
}

/// How a parent changes a module.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Variant {
    /// Its programs are put on a shared clock.
    pub shared_clock: bool,
    /// The globals of its program that get a wire, though it writes them. In small letters.
    pub wired: Vec<String>,
    /// It also has a step in which nothing happens.
    pub stutters: bool,
    /// It stands for an instance that is not called in every step.
    pub pauses: Option<Purpose>,
    /// Its requirements say nothing of the time before its first call.
    pub at_calls: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Constant {
    Value(Term),
    /// By the name in its declaration.
    Module(Span),
}

/// A declaration, with those of its constants that are modules.
#[derive(Clone)]
pub struct Template<'a> {
    pub tree: &'a tree::Module,
    pub modules: Vec<Option<Span>>,
    /// The declaration that gives it its constants, and a name of its own.
    pub alias: Option<&'a tree::Module>,
}

/// The name of a signal up to its first index or field.
pub fn root_of(signal: Term) -> &'static str {
    signal.as_variable().and_then(|variable| variable.name.split(['[', '.']).next()).unwrap_or_default()
}

/// The names of a module.
pub struct ModuleScope<'a> {
    pub tree: &'a tree::Module,
    pub template: Template<'a>,
    pub constants: Vec<Constant>,
    pub variant: Variant,
    pub names: Map<&'a str, Declared<'a>>,
    pub memory: Memory,
    /// In the order of `Module::parts`.
    pub parts: RefCell<Vec<Rc<PartScope<'a>>>>,
    /// The names from the file that it is read from, and whether they match in any letter case.
    pub imported: Map<String, Meaning>,
    pub caseless: bool,
    /// What a wire to a name of that file drives; and which names need no wire, or need a variant of the module for one.
    pub wires: Map<String, Meaning>,
    pub optional: Set<String>,
    pub rewirable: Set<String>,
    /// That file has an error, so its names are not known.
    pub unread: bool,
    pub timing: Timing,
    /// The input from which it takes the length of a step, and gives that to its parts.
    pub delay: Term,
    pub timers: RefCell<crate::front::timers::Made>,
    pub calls: Calls,
    /// In the order of the module's callees.
    pub bound: Vec<Bound>,
}

/// An instance of a POU, as the claims about it are put in.
pub struct Bound {
    /// What stands in the caller for the signals of the POU's module, as far as anything does.
    pub terms: Map<Term, Term>,
    /// Its theorems have been put in since the last of its requirements.
    pub is_carried: Cell<bool>,
}

impl<'a> ModuleScope<'a> {
    pub fn key(&self, name: &str) -> String {
        if self.caseless { name.to_lowercase() } else { name.into() }
    }

    pub fn imported(&self, name: &str) -> Option<(usize, &Meaning)> {
        self.imported.get_full(&self.key(name)).map(|(position, _, meaning)| (position, meaning))
    }

    pub fn get(&self, name: &str) -> Option<Declared<'a>> {
        let is_own_input = |term: &Term| term.is_given() && self.key(root_of(*term)) == self.key(name);
        let imported = || {
            let is_bound = |meaning: &Meaning| {
                self.wires.contains_key(&self.key(name)) || meaning.terms().iter().all(is_own_input)
            };
            self.imported(name).map(|(position, meaning)| Declared::Imported(position, is_bound(meaning)))
        };
        self.names.get(name).copied().or_else(imported)
    }

    pub fn all_names(&self) -> impl Iterator<Item = &str> {
        let spelt = |(key, meaning): (&'_ String, &Meaning)| {
            meaning.terms().first().map(|&term| root_of(term)).filter(|root| self.key(root) == *key)
        };
        self.names.keys().copied().chain(self.imported.iter().map(move |each| spelt(each).unwrap_or(each.0)))
    }

    pub fn context(&self) -> Context<'a, '_> {
        Context { file: self.tree.name.span.file, module: Some(self), locals: None }
    }
}

/// A finished module. After errors it holds what could be built, so that the modules that use it are checked too.
pub struct Built<'a> {
    pub scope: ModuleScope<'a>,
    pub module: Arc<Module>,
    /// How many signals and parts it has, with those of its parts.
    pub size: usize,
}

pub struct PartScope<'a> {
    pub name: String,
    pub tree: &'a tree::Part,
    /// The value of `j` in `part p[j in 1..3]`.
    pub index: Option<Meaning>,
    pub built: Rc<Built<'a>>,
    pub wires: RefCell<Map<Term, Term>>,
}
