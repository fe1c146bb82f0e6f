//! The instances in a PLC module whose POUs have modules of their own: which they are, and the term that stands for each
//! signal of such a module. `carrying` makes claims of them.

use super::meaning::Meaning;
use super::scope::{Bound, Built, Declared, ModuleScope, Template, Variant};
use super::{Elaborator, Fallible, Reported, timed};
use crate::annotated::{Callee, Module, Timer};
use crate::front::timers::{Pace, has_marks};
use crate::logic::terms::and;
use crate::logic::{Assignment, Map, Role, Set, Signal, Span, Term, Value, conjuncts, variables};
use crate::plc::Purpose;
use crate::plc::calls::{Called, Calls, Followed, without_indices};
use crate::syntax::tree::{self, Cite, Item, Origin, Top};
use std::rc::Rc;

/// The module of a POU, and the instances that are wanted of it.
pub struct Contract<'a> {
    plain: Rc<Built<'a>>,
    pub followed: Followed,
}

/// An instance without its indices, and the fact of it that is cited. `None` is all of them.
pub type Citation = (String, Option<String>);

fn program_of(tree: &tree::Module) -> Option<&tree::Foreign> {
    if let Origin::File(file) = &tree.origin { Some(file).filter(|file| file.notation.text == "plc") } else { None }
}

/// What a citation says of an instance, if its first segment is one.
pub fn citation(segments: &[tree::Segment], every: bool) -> Option<Citation> {
    let (path, fact) = segments.split_at(segments.len().checked_sub(usize::from(!every))?);
    let path = Vec::from_iter(path.iter().map(|segment| segment.name.text.to_lowercase())).join(".");
    (!path.is_empty()).then(|| (path, fact.first().map(|fact| fact.name.text.clone())))
}

/// The term with those of the caller put in, if each of its signals has one.
pub fn translated(term: Term, terms: &Map<Term, Term>) -> Option<Term> {
    let is_known = |signal: &Term| terms.contains_key(signal) || (signal.is_unnamed() && has_marks(term));
    variables([term]).iter().all(is_known).then(|| term.substitute(|inner| terms.get(&inner).copied()).ok())?
}

fn carried_over(meaning: &Meaning, terms: &Map<Term, Term>) -> Option<Meaning> {
    match meaning {
        Meaning::Scalar(term, traits) => {
            let put_in = |term: Term| translated(term, terms).ok_or(Reported);
            Some(Meaning::Scalar(put_in(*term).ok()?, traits.carried(put_in).ok()?))
        }
        Meaning::Array(low, elements) => Some(Meaning::Array(
            low.clone(),
            elements.iter().map(|own| carried_over(own, terms)).collect::<Option<_>>()?,
        )),
        Meaning::Record(caseless, fields) => {
            let field = |(name, own): &(String, Meaning)| Some((name.clone(), carried_over(own, terms)?));
            let fields: Rc<[_]> = fields.iter().filter_map(field).collect();
            (!fields.is_empty()).then_some(Meaning::Record(*caseless, fields))
        }
        Meaning::Part(_) => None,
    }
}

/// Gives the record at a path such as `.valve[2]` those of the fields that it lacks.
fn add_fields(meaning: &mut Meaning, path: &str, more: Vec<(String, Meaning)>) -> Option<()> {
    let (step, rest) =
        path.split_at(path.get(1..).and_then(|rest| rest.find(['.', '['])).map_or(path.len(), |at| at + 1));
    match meaning {
        Meaning::Record(_, fields) if path.is_empty() => {
            let new = more.into_iter().filter(|new| fields.iter().all(|known| known.0 != new.0));
            *fields = fields.iter().cloned().chain(new).collect();
            Some(())
        }
        Meaning::Record(_, fields) => {
            add_fields(&mut Rc::make_mut(fields).iter_mut().find(|field| field.0 == step[1..])?.1, rest, more)
        }
        Meaning::Array(low, elements) => {
            let index: crate::logic::Integer = step.strip_prefix('[')?.strip_suffix(']')?.parse().ok()?;
            add_fields(Rc::make_mut(elements).get_mut(usize::try_from(index - &*low).ok()?)?, rest, more)
        }
        _ => None,
    }
}

/// The terms for the signals of a POU's module that stand for something in the caller.
fn real_terms(caller: &Module, calls: &Calls, called: &Called, built: &Built<'_>) -> Map<Term, Term> {
    let (pace, own) = (calls.pace, &built.scope.calls);
    let namesake = |rest: &str| {
        let name = format!("{}.{rest}", calls.own);
        caller
            .signals
            .iter()
            .map(|signal| signal.variable)
            .find(|signal| signal.as_variable().is_some_and(|own| *own.name == name))
    };
    let term = |signal: Term| {
        let name = signal.to_string();
        called.terms.get(&name).copied().or_else(|| match name.strip_prefix(&own.own)?.strip_prefix('.')? {
            "scans" => Some(pace.scans),
            "called" => Some(and(pace.called, called.called)),
            "delay" => Some(pace.cycle),
            "dialect" => calls.dialect,
            rest => (rest == "started" || rest.starts_with("edition.")).then(|| namesake(rest))?,
        })
    };
    let signals = built.module.signals.iter().map(|signal| signal.variable);
    let mut terms: Map<Term, Term> = signals.filter_map(|signal| Some((signal, term(signal)?))).collect();
    let mut made = called.guesses.clone();
    for &(span, guess) in &own.guesses {
        let twin = made.iter().position(|other| other.0 == span && other.1.ty() == guess.ty());
        terms.extend(twin.map(|at| (guess, made.remove(at).1)));
    }
    terms
}

/// Gives the caller a signal for each that the POU's module only works out for itself, such as a timer. It is defined in the
/// same way, and nothing reads it. The inputs that are left get some value. Gives the terms with those values.
fn add_copies(caller: &mut Module, name: &str, callee: &Module, terms: &mut Map<Term, Term>) -> Map<Term, Term> {
    let (mut copied, mut values, span) = (Vec::new(), Map::default(), caller.span);
    for at in callee.instances() {
        let assignments = match &at.module.rules[..] {
            [only] if at.path.is_empty() || at.module.is_timer() => &only.assignments[..],
            _ => &[],
        };
        let next: Map<Term, Term> = assignments.iter().filter_map(|each| Some((each.target, each.value?))).collect();
        for signal in &at.module.signals {
            let own = at.lift(signal.variable);
            if own.as_variable().is_none() || terms.contains_key(&own) {
                continue;
            } else if let Some(&next) = next.get(&signal.variable) {
                terms.insert(own, Term::variable(format!("{name}.own({own})"), own.ty().clone(), Role::Var));
                copied.push((terms[&own], signal.first.map(|first| at.lift(first)), at.lift(next)));
            } else if let Some(value) = own.ty().sample().filter(|_| own.is_given()) {
                values.insert(own, Term::of(&value, own.ty()));
            }
        }
    }
    values.extend(terms.iter());
    let known: Set<Term> = caller.signals.iter().map(|signal| signal.variable).collect();
    for (mut variable, first, next) in copied {
        // Another module of the same POU may have such a signal too.
        if known.contains(&variable) {
            let original = values.iter().find(|each| *each.1 == variable).map(|each| *each.0);
            variable = Term::variable(format!("{variable}[{}]", known.len()), variable.ty().clone(), Role::Var);
            original.into_iter().for_each(|own| _ = (terms.insert(own, variable), values.insert(own, variable)));
        }
        let (first, value) = (first.and_then(|first| translated(first, &values)), translated(next, &values));
        caller.signals.push(Signal { variable, first, span });
        caller.rules[0].assignments.push(Assignment { target: variable, selected: Term::truth(true), value, span });
    }
    values
}

/// Whether the instance meets the requirements about a state before it has been called.
fn starts_well(caller: &Module, called: &Called, callee: &Module) -> bool {
    let required = conjuncts(callee.requirements.iter().map(|each| each.condition));
    let first = |term: Term| {
        let signal = *called.terms.get(&*term.as_variable()?.name)?;
        caller.signals.iter().find(|own| own.variable == signal)?.first?.constant()
    };
    required.iter().filter(|own| own.lookahead() == 0).all(|own| own.value_given(&first) == Some(Value::Bool(true)))
}

impl<'a> Elaborator<'a> {
    /// What the scripts cite of the instances in each PLC module, by the name of that module.
    pub(super) fn citations(&self) -> Map<Span, Set<Citation>> {
        let mut found: Map<Span, Set<Citation>> = Map::default();
        for item in self.parsed.values().flat_map(|parsed| &parsed.tree.items) {
            let Top::Module(tree) = item else { continue };
            let owner = Template { tree, modules: vec![None; tree.constants.len()], alias: None };
            for (home, cited) in tree.items.iter().flat_map(Item::cites).filter_map(|cite| self.cited(&owner, cite, 0))
            {
                found.entry(home).or_default().insert(cited);
            }
        }
        found
    }

    fn cited(&self, owner: &Template<'a>, cite: &Cite, depth: usize) -> Option<(Span, Citation)> {
        let head = &cite.segments.get(depth)?.name.text;
        for item in &owner.tree.items {
            match item {
                Item::Part(part) if part.name.text == *head => {
                    return self.cited(&self.template(Some(owner), &part.module, &part.bindings)?, cite, depth + 1);
                }
                Item::Refines(refines) if refines.name.text == *head => return None,
                _ => {}
            }
        }
        program_of(owner.tree)?;
        Some((owner.tree.name.span, citation(&cite.segments[depth..], cite.every)?))
    }

    /// The modules in scope that have requirements or are cited, of the POUs that this module calls.
    pub(super) fn contracts(&self, tree: &tree::Module, callees: impl FnOnce() -> Set<Span>) -> Vec<Contract<'a>> {
        let cited = self.citations.get(&tree.name.span).into_iter().flatten();
        let candidate = |declared: &(Declared<'a>, usize)| {
            let &(Declared::Module(other), _) = declared else { return None };
            let file = program_of(other).filter(|_| other.name.span != tree.name.span)?;
            let has = |fact: &String| {
                fact == "model" || other.items.iter().filter_map(Item::fact_name).any(|name| name.text == *fact)
            };
            let only =
                Set::from_iter(cited.clone().filter(|own| own.1.as_ref().is_none_or(has)).map(|own| own.0.clone()));
            let only = Some(only).filter(|_| !other.items.iter().any(|item| matches!(item, Item::Require(..))));
            only.as_ref().is_none_or(|only| !only.is_empty()).then_some(())?;
            Some((other, self.reader_for(file).ok()?.name(&self.plc_settings(file).ok()?)?, only))
        };
        let mut candidates = Vec::from_iter(self.scopes[&tree.name.span.file].names.values().filter_map(candidate));
        if !candidates.is_empty() {
            let callees = callees();
            candidates.retain(|candidate| callees.contains(&candidate.1));
        }
        let contract = |(other, pou, only)| {
            let plain = self.module_as_declared(other).ok().filter(|built| !built.scope.unread)?;
            Some(Contract { followed: Followed { pou, ports: plain.scope.calls.ports.clone(), only }, plain })
        };
        candidates.into_iter().filter_map(contract).collect()
    }

    /// Ties each instance that has been followed to the modules of its POU.
    pub(super) fn bind_callees(&self, scope: &mut ModuleScope<'a>, module: &mut Module, contracts: &[Contract<'a>]) {
        for called in std::mem::take(&mut scope.calls.instances) {
            let is_meant = |contract: &&Contract<'a>| {
                let Followed { pou, only, .. } = &contract.followed;
                *pou == called.pou && only.as_ref().is_none_or(|only| only.contains(&without_indices(&called.name)))
            };
            for contract in contracts.iter().filter(is_meant) {
                let _ = self.bind(scope, module, &called, &contract.plain);
            }
        }
    }

    fn bind(
        &self,
        scope: &mut ModuleScope<'a>,
        module: &mut Module,
        called: &Called,
        plain: &Built<'a>,
    ) -> Fallible<()> {
        let (pace, yes) = (scope.calls.pace, Term::truth(true));
        let has_more = plain.scope.tree.items.iter().any(|item| matches!(item, Item::Part(_) | Item::Ode(_)));
        let pauses = match (pace.scans, and(pace.called, called.called)) {
            _ if has_more => None,
            (_, called) if called != yes => Some(Purpose::Uncalled),
            (scans, _) => (scans != yes).then_some(Purpose::Paused),
        };
        let variant = Variant { pauses, at_calls: !starts_well(module, called, &plain.module), ..Variant::default() };
        let built = self.module(plain.scope.template.clone(), Vec::new(), variant, scope.tree.name.span)?;
        let mut terms = real_terms(module, &scope.calls, called, &built);
        let own = built.module.driven().iter().filter_map(|signal| terms.get(signal)).copied().collect::<Vec<_>>();
        let all = add_copies(module, &called.name, &built.module, &mut terms);
        let in_order = built.module.variables().into_iter().map(|signal| all.get(&signal).copied().ok_or(signal));
        module.notation.callees.push(Callee {
            name: called.name.clone(),
            module: built.module.clone(),
            terms: in_order.collect(),
            own: variables(own).into_iter().filter(|signal| !signal.is_given()).collect(),
            fed: called.fed.clone(),
            twice: called.twice,
        });
        self.share_timers(scope, module, &built, &terms);
        self.name_in_the_caller(scope, &called.name, &built, &terms);
        scope.bound.push(Bound { terms, is_carried: false.into() });
        Ok(())
    }

    /// A `held_for` of the caller is the same as one of the instance, if the two count the same time.
    fn share_timers(&self, scope: &ModuleScope<'a>, module: &Module, built: &Built<'a>, terms: &Map<Term, Term>) {
        let (Pace::Scans(outer), Pace::Scans(inner)) =
            (timed::pace(scope, module), timed::pace(&built.scope, &built.module))
        else {
            return;
        };
        let is_steady = module.notation.scans.is_none() && built.module.notation.scans.is_none();
        let put_in = |term: &Term| translated(*term, terms);
        let timer = |own: &Timer| {
            Some(Timer {
                kind: own.kind,
                time: put_in(&own.time)?,
                conditions: own.conditions.iter().map(put_in).collect::<Option<_>>()?,
                halfway: own.halfway.iter().map(put_in).collect::<Option<_>>()?,
                formula: put_in(&own.formula)?,
                elapsed: put_in(&own.elapsed)?,
            })
        };
        if is_steady && (scope.timing == built.scope.timing || put_in(&inner) == Some(outer)) {
            scope.timers.borrow_mut().timers.extend(built.module.notation.timers.iter().filter_map(timer));
        }
    }

    /// The instance gets the names that only its POU's module has: its `def`s, and what it shares with other code.
    fn name_in_the_caller(&self, scope: &mut ModuleScope<'a>, name: &str, built: &Built<'a>, terms: &Map<Term, Term>) {
        let def = |item: &Item| match item {
            Item::Def(def) if def.formals.is_empty() => {
                Some((def.name.text.to_lowercase(), self.name(built.scope.context(), &def.name).ok()?.public()))
            }
            _ => None,
        };
        let read = built.scope.imported.iter().filter(|own| own.1.terms().iter().any(|term| term.has_variables()));
        let all =
            read.map(|(name, own)| (name.clone(), own.clone())).chain(built.scope.tree.items.iter().filter_map(def));
        let more = all.filter_map(|(name, own)| Some((name, carried_over(&own, terms)?))).collect();
        let name = name.to_lowercase();
        let (head, rest) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
        scope.imported.get_mut(head).and_then(|meaning| add_fields(meaning, rest, more));
    }
}
