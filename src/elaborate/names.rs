//! Scopes, the lookup of names, and the expansion of `def`s.

use super::meaning::Meaning;
use super::scope::{Constant, Context, Declared, FileScope, Timing};
use super::{Elaborator, Fallible, Reported, builtins};
use crate::logic::{Map, Op, Set, Span, Term};
use crate::syntax::tree::{self, Def, Expr, Ident, Item, Kind, Top};
use crate::syntax::{Diagnostic, did_you_mean, in_our_spelling};

/// Where time is dense, the length of the last step, unless a script declares something of this name.
const DELAY: &str = "delay";

fn enumeration(ty: &tree::Type) -> Option<&[Ident]> {
    match ty {
        tree::Type::Enum(literals) => Some(literals),
        tree::Type::Array(_, element) => enumeration(element),
        _ => None,
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn top_level(&self, file: usize) -> Context<'a, 'a> {
        Context { file, module: None, locals: None }
    }

    /// Reports each name that stands in the list for the second time.
    pub(super) fn distinct<'n>(&self, names: impl IntoIterator<Item = &'n Ident>) {
        let mut seen: Map<&str, Span> = Map::default();
        for name in names {
            let first = *seen.entry(&name.text).or_insert(name.span);
            if first != name.span {
                let error = Diagnostic::error("duplicate", name.span, format!("`{}` is declared twice", name.text));
                self.report(error.note(format!("it is first declared on line {}", self.sources.position(first).0)));
            }
        }
    }

    pub(super) fn file_scope(&self, file: usize) -> FileScope<'a> {
        let mut scope = FileScope::default();
        let (mut level, mut seen) = (vec![file], Set::from_iter([file]));
        // Nearer files hide those further away.
        while !level.is_empty() {
            let nearer = scope.names.len();
            for &from in &level {
                self.declare_items(&mut scope, from, nearer, from == file);
            }
            let imports = level.iter().flat_map(|from| &self.parsed[from].imports).copied();
            level = imports.filter(|&imported| seen.insert(imported)).collect();
        }
        scope
    }

    fn declare_items(&self, scope: &mut FileScope<'a>, file: usize, nearer: usize, own: bool) {
        let parsed = &self.parsed[&file];
        scope.garbled.extend(parsed.tree.garbled.iter().map(String::as_str));
        scope.incomplete |= parsed.incomplete;
        let (mut names, mut laws, mut enumerations) = (Vec::new(), Vec::new(), Vec::new());
        for item in &parsed.tree.items {
            match item {
                Top::Def(def) => names.push((&def.name, Declared::Def(def))),
                Top::Law(law) => laws.push(&law.name),
                Top::Type(name, _) if ["bool", "int", "real"].contains(&&*name.text) => {
                    let error =
                        Diagnostic::error("duplicate", name.span, format!("the type `{}` is built in", name.text));
                    self.report(error.note("give this one another name"));
                }
                Top::Type(name, ty) => {
                    names.push((name, Declared::Type(name, ty)));
                    enumerations.extend(enumeration(ty));
                }
                Top::Module(module) => {
                    names.push((&module.name, Declared::Module(module)));
                    for item in &module.items {
                        if let Item::Signals(tree::Signals { ty: Some(ty), .. }) = item {
                            enumerations.extend(enumeration(ty));
                        }
                    }
                }
                Top::Import(_) | Top::Garbled => {}
            }
        }
        let literals = enumerations.iter().flat_map(|literals| literals.iter());
        if own {
            self.distinct(names.iter().map(|(name, _)| *name));
            self.distinct(laws.iter().copied());
            enumerations.iter().for_each(|literals| self.distinct(*literals));
            scope.own_literals = literals.clone().map(|literal| literal.text.as_str()).collect();
        }
        for (name, declared) in names.into_iter().chain(literals.map(|literal| (literal, Declared::Literal))) {
            let entry = scope.names.entry(&name.text);
            let hidden = entry.index() < nearer;
            let (known, origin) = entry.or_insert((declared, file));
            if !hidden && *origin != file && !matches!((*known, declared), (Declared::Literal, Declared::Literal)) {
                *known = Declared::Ambiguous(*origin, file);
            }
        }
        for law in laws {
            scope.laws.entry(&law.text).or_insert(law.span);
        }
        scope.enumerations.extend(enumerations);
    }

    /// The declaration of a name that is not local, and the context in which that declaration stands.
    pub(super) fn declared<'c>(&self, at: Context<'a, 'c>, name: &str) -> Option<(Declared<'a>, Context<'a, 'c>)> {
        let inside = at.module.and_then(|module| module.get(name));
        inside.map(|declared| (declared, Context { locals: None, ..at })).or_else(|| {
            let &(declared, file) = self.scopes[&at.file].names.get(name)?;
            Some((declared, self.top_level(file)))
        })
    }

    /// Reports that there is no such `what`, unless its declaration may have been lost to an earlier error.
    pub(super) fn unknown<'n>(&self, what: &str, name: &Ident, known: impl IntoIterator<Item = &'n str>) -> Reported {
        let scope = &self.scopes[&name.span.file];
        if scope.incomplete || scope.garbled.contains(name.text.as_str()) {
            return Reported;
        }
        let error = Diagnostic::error("unknown-name", name.span, format!("there is no {what} `{}`", name.text));
        self.report(error.notes(in_our_spelling(&name.text).or_else(|| did_you_mean(&name.text, known))))
    }

    pub(super) fn unknown_name(&self, at: Context<'a, '_>, what: &str, name: &Ident) -> Reported {
        let locals = at.frames().flat_map(|locals| locals.names).map(|local| local.text.as_str());
        let inside = at.module.iter().flat_map(|module| module.all_names());
        let outside = self.scopes[&at.file].names.keys().copied();
        self.unknown(what, name, locals.chain(inside).chain(outside).chain(builtins::NAMES))
    }

    /// Reports that a name is declared, but not as the `wanted` kind of thing.
    pub(super) fn misused<T>(&self, name: &Ident, declared: Declared<'a>, wanted: &str) -> Fallible<T> {
        let found = match declared {
            Declared::Ambiguous(one, other) => {
                let (one, other) = (&self.sources.files[one].name, &self.sources.files[other].name);
                return self.fail(
                    "duplicate",
                    name.span,
                    format!("both `{one}` and `{other}` declare `{}`", name.text),
                );
            }
            Declared::Def(def) if !def.constant => "a `def`",
            Declared::Def(_) | Declared::Constant(_) => "a constant",
            Declared::Type(..) => "a type",
            Declared::Module(_) => "a module",
            Declared::Literal => "a literal",
            Declared::Signal(..) | Declared::Imported(..) => "a signal",
            Declared::Part(_) => "a part",
        };
        self.fail("type", name.span, format!("`{}` is {found}, not {wanted}", name.text))
    }

    pub(super) fn name(&self, at: Context<'a, '_>, name: &Ident) -> Fallible<Meaning> {
        if let Some(meaning) = at.local(&name.text) {
            return Ok(meaning.clone());
        }
        let Some((declared, home)) = self.declared(at, &name.text) else {
            return match at.module.and_then(|module| self.literal_of_a_part(module, &name.text)) {
                Some(literal) => Ok(literal),
                None if let Some(module) =
                    at.module.filter(|own| name.text == DELAY && own.timing == Timing::Dense) =>
                {
                    Ok(module.delay.into())
                }
                None if at.module.is_some_and(|module| module.unread) => Err(Reported),
                None if builtins::NAMES.contains(&name.text.as_str()) => {
                    self.fail("type", name.span, format!("`{0}` needs arguments: `{0}(…)`", name.text))
                }
                None => Err(self.unknown_name(at, "name", name)),
            };
        };
        match (declared, home.module) {
            (Declared::Def(def), _) => self.expand(home, def, Vec::new(), name.span),
            (Declared::Literal, _) => Ok(Term::new(Op::Literal(name.text.as_str().into()), &[]).into()),
            (Declared::Imported(position, _), Some(module)) => Ok(module.imported[position].clone()),
            (Declared::Constant(position), Some(module)) => match module.constants[position] {
                Constant::Value(term) => Ok(term.into()),
                Constant::Module(_) => {
                    self.fail("type", name.span, format!("`{}` is a module, not a value", name.text))
                }
            },
            (Declared::Signal(own, signals), _) => self.remembered(home, own, &[], || self.signal(home, own, signals)),
            (Declared::Part(part), Some(module)) => self.remembered(home, &part.name, &[], || self.parts(module, part)),
            _ => self.misused(name, declared, "a value"),
        }
    }

    /// Works a declaration out once for each list of arguments.
    pub(super) fn remembered(
        &self,
        home: Context<'a, '_>,
        name: &Ident,
        arguments: &[Meaning],
        work: impl FnOnce() -> Fallible<Meaning>,
    ) -> Fallible<Meaning> {
        let memory = home.module.map_or(&self.scopes[&home.file].memory, |module| &module.memory);
        let key = (name.span, arguments.to_vec());
        let known = memory.borrow().get(&key).cloned();
        match known {
            Some(Some(result)) => result,
            Some(None) => self.fail("algebraic-loop", name.span, format!("`{}` depends on itself", name.text)),
            None => {
                let slot = memory.borrow_mut().insert_full(key, None).0;
                let result = work();
                memory.borrow_mut()[slot] = Some(result.clone());
                result
            }
        }
    }

    pub(super) fn expand(
        &self,
        home: Context<'a, '_>,
        def: &Def,
        arguments: Vec<Meaning>,
        used: Span,
    ) -> Fallible<Meaning> {
        let name = &def.name;
        if arguments.len() != def.formals.len() {
            let (wanted, given) = (def.formals.len(), arguments.len());
            let plural = if wanted == 1 { "" } else { "s" };
            return self.fail("type", used, format!("`{}` takes {wanted} argument{plural}, not {given}", name.text));
        } else if self.expanding.borrow().contains(&name.span) {
            return self.recursive(name, used);
        }
        self.uses.borrow_mut().defs.entry(used).or_default().insert(name.span);
        self.remembered(home, name, &arguments, || {
            self.distinct(&def.formals);
            self.expanded.borrow_mut().insert(name.span);
            self.expanding.borrow_mut().push(name.span);
            let result = home.with(&def.formals, &arguments, |inside| self.partial(inside, &def.body));
            self.expanding.borrow_mut().pop();
            if def.constant {
                result?.map(&mut |leaf| Ok(self.as_constant(leaf, def.body.span)?.into()))
            } else {
                result
            }
        })
    }

    fn recursive<T>(&self, name: &Ident, used: Span) -> Fallible<T> {
        self.fail("algebraic-loop", used, format!("`{}` is defined in terms of itself", name.text))
    }

    /// A `def` that is never used has no arguments to give it types, but its names can be checked.
    pub(super) fn check_unused_defs(&self) {
        let check = |at: Context<'a, '_>, declared: &Declared<'a>| {
            if let Declared::Def(def) = declared {
                self.check_unused_def(at, def);
            }
        };
        for scope in self.scopes.values() {
            scope.names.values().for_each(|(declared, file)| check(self.top_level(*file), declared));
        }
        for built in self.modules.borrow().values().flatten() {
            built.scope.names.values().for_each(|declared| check(built.scope.context(), declared));
        }
    }

    fn check_unused_def(&self, home: Context<'a, '_>, def: &Def) {
        if self.expanded.borrow_mut().insert(def.name.span) {
            self.distinct(&def.formals);
            self.expanding.borrow_mut().push(def.name.span);
            self.check_names(home, &def.body, &mut def.formals.iter().collect());
            self.expanding.borrow_mut().pop();
        }
    }

    fn check_names<'e>(&self, at: Context<'a, '_>, expr: &'e Expr, bound: &mut Vec<&'e Ident>) {
        let outer = bound.len();
        match &expr.kind {
            Kind::Call if self.word_about_rules(at, &expr.operands[0]).is_some() => return,
            Kind::Each(index) => bound.push(index),
            Kind::Name(text) if !bound.iter().any(|local| local.text == *text) => match self.declared(at, text) {
                Some((Declared::Def(def), _)) if self.expanding.borrow().contains(&def.name.span) => {
                    let _ = self.recursive::<()>(&def.name, expr.span);
                }
                Some((Declared::Def(def), home)) => self.check_unused_def(home, def),
                None if !builtins::NAMES.contains(&text.as_str()) && text != DELAY => {
                    self.unknown_name(at, "name", &Ident { text: text.clone(), span: expr.span });
                }
                _ => {}
            },
            _ => {}
        }
        let _ = self.nested(expr.span, || {
            expr.operands.iter().for_each(|operand| self.check_names(at, operand, bound));
            Ok(())
        });
        bound.truncate(outer);
    }
}
