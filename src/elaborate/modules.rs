//! Builds a module from its declaration and the values of its constants.

use super::cases::settle_cases;
use super::clocks::{self};
use super::meaning::Meaning;
use super::scope::{Built, Constant, Context, Declared, Memory, ModuleScope, Template, Timing, Variant};
use super::{Elaborator, Fallible, UnusedClaim, crossings, first_state, loops, refinements, requirements};
use crate::annotated::{Claim, ClaimKind, Module};
use crate::logic::{Axiom, Constraint, Map, Op, Role, Signal, Span, Term, Type};
use crate::plc::Purpose;
use crate::syntax::Diagnostic;
use crate::syntax::tree::{self, Def, Ident, Item, Top};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// How deep parts may nest.
const MAX_NESTING: usize = 100;

/// The model says what each rule does to each signal that any rule sets.
const MAX_EFFECTS: usize = 10_000_000;

/// These follow the name of a module whose programs are put on a shared clock, that has wires to globals which it
/// writes, that stutters, or that stands for an instance. It has other runs then, so its claims are proved anew where they
/// are needed.
pub const VARIANTS: [&str; 5] =
    [" on the shared clock", " with wires to ", " with stuttering", " with pauses", " from its first call"];

impl<'a> Elaborator<'a> {
    /// A module that has no constants to be given.
    pub(super) fn module_as_declared(&self, tree: &'a tree::Module) -> Fallible<Rc<Built<'a>>> {
        let (template, constants) = match tree.origin {
            tree::Origin::Alias(..) => self.instance(self.top_level(tree.name.span.file), &tree.name, &[])?,
            _ => (Template { tree, modules: Vec::new(), alias: None }, Vec::new()),
        };
        self.module(template, constants, Variant::default(), tree.name.span)
    }

    pub(super) fn module(
        &self,
        template: Template<'a>,
        constants: Vec<Constant>,
        variant: Variant,
        used: Span,
    ) -> Fallible<Rc<Built<'a>>> {
        let (tree, alias) = (template.tree, template.alias.map(|alias| alias.name.span));
        let key = (tree.name.span, constants.clone(), variant.clone(), alias);
        match self.modules.borrow().get(&key) {
            Some(Some(built)) => return Ok(built.clone()),
            Some(None) => return self.fail("type", used, format!("`{}` is a part of itself", tree.name.text)),
            None if self.modules.borrow().values().filter(|built| built.is_none()).count() > MAX_NESTING => {
                return self.fail("limit", used, format!("parts nest more than {MAX_NESTING} deep"));
            }
            None => {}
        }
        let strictly =
            || self.module(template.clone(), constants.clone(), Variant { stutters: false, ..variant.clone() }, used);
        let strict = variant.stutters.then(strictly).transpose()?;
        let slot = self.modules.borrow_mut().insert_full(key, None).0;
        let outer = self.expanding.take();
        let (mut scope, mut module) = (self.module_scope(template, constants, variant.clone()), Module::default());
        if let tree::Origin::File(file) = &tree.origin {
            module = self.read_into(&mut scope, file);
        }
        (module.name, module.span) = (self.instance_name(&scope), tree.name.span);
        if !variant.wired.is_empty() {
            module.name = format!("{}{}{}", module.name, VARIANTS[1], variant.wired.join(", "));
        }
        if variant.shared_clock {
            scope.timing = Timing::Dense;
            module.name += VARIANTS[0];
            self.refuse_counting_scans(&scope.template, used);
        }
        let value = |constant: &Constant| if let Constant::Value(value) = *constant { Some(value) } else { None };
        module.notation.constants =
            tree.constants.iter().map(|name| name.text.clone()).zip(scope.constants.iter().map(value)).collect();
        module.name.extend(variant.stutters.then_some(VARIANTS[2]));
        module.name.extend(variant.pauses.map(|_| VARIANTS[3]));
        module.name.extend((variant.pauses == Some(Purpose::Uncalled)).then_some(" between calls"));
        module.name.extend(variant.at_calls.then_some(VARIANTS[4]));
        self.model(&scope, &mut module);
        strict.iter().for_each(|strict| refinements::add_stuttering(&mut module, &strict.module));
        self.facts(&scope, &mut module);
        if module.rules.len() * module.driven().len() > MAX_EFFECTS {
            let message = format!("its rules times the signals that they set pass the limit of {MAX_EFFECTS}");
            self.report(Diagnostic::error("limit", tree.name.span, format!("split this module: {message}")));
            module.rules.clear();
        }

        settle_cases(&mut module);
        self.expanding.replace(outer);

        let below = scope.parts.borrow().iter().map(|part| part.built.size + 1).sum::<usize>();
        let mut size = module.signals.len() + below;
        if self.within_limit(size, tree.name.span).is_err() {
            (module.parts, size) = (Vec::new(), 0);
        } else if self.errors.borrow().is_empty() || module.parts.is_empty() {
            loops::find(&module).map(|error| self.report(error));
        }
        let built = Rc::new(Built { scope, module: Arc::new(module), size });
        self.modules.borrow_mut()[slot] = Some(built.clone());
        Ok(built)
    }

    fn module_scope(&self, template: Template<'a>, constants: Vec<Constant>, variant: Variant) -> ModuleScope<'a> {
        let tree = template.tree;
        let mut names: Vec<(&Ident, Declared<'a>)> =
            tree.constants.iter().enumerate().map(|(position, name)| (name, Declared::Constant(position))).collect();
        let mut rules = Vec::new();
        for item in &tree.items {
            match item {
                Item::Signals(signals) => {
                    names.extend(signals.names.iter().map(|name| (name, Declared::Signal(name, signals))));
                }
                Item::Part(part) => names.push((&part.name, Declared::Part(part))),
                Item::Def(def) => names.push((&def.name, Declared::Def(def))),
                Item::Rule(rule) => rules.push(&rule.name),
                Item::Outside(items) if !matches!(&tree.origin, tree::Origin::File(file) if file.notation.text == "plc") =>
                {
                    self.report(Diagnostic::error(
                        "type",
                        items[0].span,
                        "`outside` belongs in a module that is read with `plc(…)`",
                    ));
                }
                _ => {}
            }
        }
        self.distinct(names.iter().map(|(name, _)| *name));
        self.distinct(rules);
        self.distinct(tree.items.iter().filter_map(Item::fact_name));
        let literals = &self.scopes[&tree.name.span.file].own_literals;
        let mut scope = Map::default();
        for (name, declared) in names {
            if matches!(declared, Declared::Signal(..)) && literals.contains(name.text.as_str()) {
                let message = format!("the signal `{}` is named like a literal", name.text);
                self.report(Diagnostic::error("duplicate", name.span, message));
            }
            scope.entry(name.text.as_str()).or_insert(declared);
        }
        ModuleScope {
            tree,
            timing: self.timing(&template),
            template,
            constants,
            variant,
            names: scope,
            memory: Memory::default(),
            parts: RefCell::default(),
            imported: Map::default(),
            caseless: false,
            wires: Map::default(),
            optional: Default::default(),
            rewirable: Default::default(),
            unread: false,
            delay: clocks::delay(),
            timers: RefCell::default(),
            calls: Default::default(),
            bound: Vec::new(),
        }
    }

    fn model(&self, scope: &ModuleScope<'a>, module: &mut Module) {
        let at = scope.context();

        // The parts come first, so that they are numbered as they are written.
        for item in &scope.tree.items {
            if let Item::Part(part) = item {
                let _ = self.name(at, &part.name);
            }
        }
        let count = scope.parts.borrow().len();
        module.parts = (0..count).map(|index| self.wired_part(scope, index)).collect();
        let constraint = |expr: &tree::Expr, primes: u32, place: &str| {
            let formula = self.boolean(&self.timeless(at, expr, primes, place)?, expr.span)?;
            Ok(Constraint { formula, span: expr.span })
        };
        for item in &scope.tree.items {
            let _ = match item {
                Item::Signals(signals) => self.signals(at, signals, &mut module.signals),
                Item::Def(def) if def.formals.is_empty() => self.name(at, &def.name).map(drop),
                Item::Init(expr) => constraint(expr, 0, "`init`").map(|init| module.inits.push(init)),
                Item::Trans(expr) => constraint(expr, 1, "`trans`").map(|trans| module.transitions.push(trans)),
                Item::Rule(rule) if !matches!(scope.tree.origin, tree::Origin::Items) => self.fail(
                    "type",
                    rule.name.span,
                    "this module has its model already: put the rule in a module of its own",
                ),
                Item::Rule(rule) => self.rules(at, rule, module),
                Item::Regions(axes) => super::each(axes.iter().map(|axis| self.axis(at, axis)))
                    .map(|axes| module.notation.axes.extend(axes)),
                _ => Ok(()),
            };
        }
        let _ = self.places(scope, module);
        let _ = self.dynamics(scope, module);
        clocks::join_parts(module, &scope.timing);
        if self.errors.borrow().is_empty() {
            module.enclosed.extend(crossings::of_wires(module));
        }
    }

    /// The requirements come first, since every step of a proof knows them.
    fn facts(&self, scope: &ModuleScope<'a>, module: &mut Module) {
        for item in &scope.tree.items {
            if let Item::Require(name, expr) = item {
                module.requirements.push(self.requirement(scope, module, name, expr));
            }
        }
        let ensured = self.ensured_calls(scope, module);
        for item in &scope.tree.items {
            self.carry(scope, module, Some(item), &ensured);
            match item {
                // A faulty fact keeps its place, so that citing it is no second error.
                Item::Axiom(name, expr) => {
                    let formula = self.statement(scope, module, expr).unwrap_or(Term::truth(true));
                    module.axioms.push(Axiom { name: name.text.clone(), formula, span: name.span });
                }
                Item::Claim(claim) => {
                    let claim = self.claim(scope, module, claim);
                    self.warn_of_the_first_state(scope, &claim);
                    module.claims.push(claim);
                }
                Item::Rule(rule) if rule.fair => module.axioms.extend(self.fairness(scope, rule).unwrap_or_default()),
                Item::Ensure(ensure) if self.ensures_a_call(scope, module, ensure) => {
                    _ = self.ensure_calls(scope, module, ensure, &ensured)
                }
                Item::Ensure(ensure) => _ = self.ensure(scope, module, ensure),
                Item::Refines(refines) => _ = self.refines(scope, module, refines),
                _ => {}
            }
        }
        self.carry(scope, module, None, &ensured);
        requirements::ensure_the_rest(module);
        self.add_timers(scope, module);
    }

    fn warn_of_the_first_state(&self, scope: &ModuleScope<'a>, claim: &Claim) {
        let name = format!("{}.{}", scope.tree.name.text, claim.name);
        if !self.sources.files[claim.span.file].built_in {
            self.warnings.borrow_mut().extend(first_state::warning(claim, &name, &self.at_start.borrow()));
        }
    }

    fn axis(&self, at: Context<'a, '_>, expr: &tree::Expr) -> Fallible<Term> {
        let axis = self.scalar(&self.expr(at, expr)?, expr.span)?;
        if axis.as_variable().is_some() && *axis.ty() == Type::Real {
            Ok(axis)
        } else {
            self.fail("type", expr.span, "expected a signal of type `real`")
        }
    }

    fn signals(&self, at: Context<'a, '_>, signals: &tree::Signals, found: &mut Vec<Signal>) -> Fallible<()> {
        for name in &signals.names {
            let meaning = self.name(at, name)?;
            let firsts: Vec<Option<Term>> = match (&signals.first, signals.role) {
                (Some(first), Role::Input) => return self.fail("type", first.span, "an input takes no first value"),
                (Some(first), Role::Param) => {
                    return self.fail("type", first.span, "a `param` takes no value here: the parent binds it");
                }
                (Some(first), _) => {
                    let pairs = self.assigned(&meaning, &self.timeless(at, first, 0, "a first value")?, first.span)?;
                    pairs.into_iter().map(|(_, value)| Some(value)).collect()
                }
                (None, role) => vec![(role == Role::Event).then(|| Term::truth(false)); meaning.leaves().len()],
            };
            let signal = |(variable, first)| Signal { variable, first, span: name.span };
            found.extend(meaning.terms().into_iter().zip(firsts).map(signal));
        }
        Ok(())
    }

    /// A law is the one claim of a module whose inputs stand for any formulas.
    pub(super) fn law(&self, law: &Def) -> Fallible<Module> {
        self.distinct(&law.formals);
        let input = |name: &Ident| Signal {
            variable: Term::variable(&*name.text, Type::Bool, Role::Input),
            first: None,
            span: name.span,
        };
        let signals: Vec<Signal> = law.formals.iter().map(input).collect();
        let meanings: Vec<Meaning> = signals.iter().map(|signal| signal.variable.into()).collect();
        let span = law.name.span;
        let formula =
            self.top_level(span.file).with(&law.formals, &meanings, |at| self.formula(at, &law.body))?.always();
        if crate::front::timers::has_marks(formula) {
            return self.fail(
                "temporal",
                law.body.span,
                "a law holds of every module, so it cannot speak of seconds, of scans or of the start",
            );
        }
        let (name, doc) = (law.name.text.clone(), self.sources.doc_comment(span.file, law.start));
        let claim = Claim { doc, ..Claim::new(name, ClaimKind::Law, formula, span) };
        Ok(Module { span, signals, claims: vec![claim], ..Module::default() })
    }

    /// The claims of the modules that are never given their constants, and a warning for each such module of a root.
    pub(super) fn unchecked_modules(&self) -> (Vec<Diagnostic>, Vec<UnusedClaim>) {
        let (mut warnings, mut claims) = (Vec::new(), Vec::new());
        let files = self.parsed.iter().filter(|&(&file, _)| !self.sources.files[file].built_in);
        for item in files.flat_map(|(_, parsed)| &parsed.tree.items) {
            let Top::Module(module) = item else { continue };
            if module.constants.is_empty() || self.modules.borrow().keys().any(|key| key.0 == module.name.span) {
                continue;
            }
            for item in &module.items {
                if let Item::Claim(tree::Claim { name, .. }) | Item::Refines(tree::Refines { name, .. }) = item {
                    claims.push(UnusedClaim { name: format!("{}.{}", module.name.text, name.text), span: name.span });
                }
            }
            if self.sources.roots.contains(&module.name.span.file) {
                let message = format!("`{}` has constants and is never used, so it is not checked", module.name.text);
                let warning = Diagnostic::warning("unchecked-module", module.name.span, message);
                warnings.push(warning.note("make it a `part` of some module, with the values to check it for"));
            }
        }
        (warnings, claims)
    }

    /// `Feeder(cap=2)`.
    fn instance_name(&self, scope: &ModuleScope<'a>) -> String {
        let binding = |(name, constant): (&Ident, &Constant)| match *constant {
            Constant::Module(declared) => format!("{}={}", name.text, self.text(declared)),
            Constant::Value(value) => match value.op() {
                Op::Real(number) if number.is_int() => format!("{}={number}.0", name.text),
                _ => format!("{}={}", name.text, value.as_value().map(|value| value.to_string()).unwrap_or_default()),
            },
        };
        let bindings: Vec<String> = scope.tree.constants.iter().zip(&scope.constants).map(binding).collect();
        match (scope.template.alias, &scope.tree.name.text) {
            (Some(alias), _) => alias.name.text.clone(),
            (_, name) if bindings.is_empty() => name.clone(),
            (_, name) => format!("{name}({})", bindings.join(",")),
        }
    }
}
