//! The claims about an instance of a POU: that it gets what its module requires, and that its module's theorems hold of it.
//!
//! A claim needs only earlier ones. So these are put in just before the first proof that cites the instance, and its theorems
//! once more whenever a further requirement of it has been ensured.

use super::callees::{citation, translated};
use super::scope::{Context, Declared, ModuleScope};
use super::{Elaborator, Fallible, Reported};
use crate::annotated::{Cite, Claim, ClaimKind, Duty, Instance, Item, Module};
use crate::logic::{Map, Op, Set, Span, Term, conjuncts};
use crate::plc::calls::without_indices;
use crate::syntax::Diagnostic;
use crate::syntax::tree::{self, Ident, Segment};

/// The requirements and the axioms of a module.
fn assumed(module: &Module) -> impl Iterator<Item = Item> + use<> {
    (0..module.requirements.len()).map(Item::Requirement).chain((0..module.axioms.len()).map(Item::Axiom))
}

/// Whether the segments start with an instance of a POU, and not with a part.
pub fn is_about_a_callee(module: &Module, segments: &[Segment]) -> bool {
    let head = |name: &str| {
        name.split(['.', '[']).next().is_some_and(|head| head.eq_ignore_ascii_case(&segments[0].name.text))
    };
    !segments.is_empty() && module.notation.callees.iter().any(|callee| head(&callee.name))
}

/// The conjuncts of the model that are left when the code of the instances is taken out.
fn wiring(module: &Module) -> Term {
    let callees = &module.notation.callees;
    let fed: Set<Term> = callees.iter().flat_map(|callee| &callee.fed).copied().collect();
    let inside: Set<Term> = callees.iter().flat_map(|callee| callee.own.difference(&fed)).copied().collect();
    let is_inside = |conjunct: &Term| conjunct.defined().is_some_and(|signal| inside.contains(&signal));
    Term::all(conjuncts([module.own_model()]).into_iter().filter(|conjunct| !is_inside(conjunct)))
}

impl<'a> Elaborator<'a> {
    /// The instances that the segments name, by their index among the callees.
    fn callees_named(&self, at: Context<'a, '_>, module: &Module, path: &[Segment]) -> Fallible<Vec<usize>> {
        let index =
            |segment: &Segment| segment.index.as_ref().and_then(Option::as_ref).map(|own| self.integer(at, own));
        let indices = path.iter().map(|segment| index(segment).transpose()).collect::<Fallible<Vec<_>>>()?;
        let fits = |own: &str, depth: usize| {
            let (name, rest) = own.split_at(own.find('[').unwrap_or(own.len()));
            let is_meant = match (&path[depth].index, &indices[depth]) {
                (_, Some(index)) => rest.starts_with(&format!("[{index}]")),
                (written, None) => written.is_some() != rest.is_empty(),
            };
            is_meant && name.eq_ignore_ascii_case(&path[depth].name.text)
        };
        let is_it = |name: &str| {
            name.split('.').count() == path.len() && name.split('.').zip(0..).all(|(own, at)| fits(own, at))
        };
        let callees = &module.notation.callees;
        let found = Vec::from_iter((0..callees.len()).filter(|&callee| is_it(&callees[callee].name)));
        let span = Span { end: path[path.len() - 1].name.span.end, ..path[0].name.span };
        if found.is_empty() {
            let names = Set::from_iter(callees.iter().take(4).map(|callee| format!("`{}`", callee.name)));
            let error = Diagnostic::error("citation", span, "this names no instance whose POU has such a fact");
            let hint = format!("facts can be cited of {}; a row takes `[*]`", Vec::from_iter(names).join(", "));
            return Err(self.report(error.note(hint)));
        }
        Ok(found)
    }

    /// The facts that the segments name, of the instances in a module; and how those are wired.
    pub(super) fn cite_callees(
        &self,
        at: Context<'a, '_>,
        home: &Instance<'_>,
        segments: &[Segment],
        every: bool,
    ) -> Fallible<Vec<Cite>> {
        let (module, (path, fact)) = (home.module, segments.split_at(segments.len() - usize::from(!every)));
        let (meant, fact) = (self.callees_named(at, module, path)?, fact.first().map(|fact| &fact.name));
        let mut latest: Map<(usize, &str), usize> = Map::default();
        for (index, claim) in module.claims.iter().enumerate() {
            let Some((callee, item)) = claim.of_callee().filter(|own| meant.contains(&own.0)) else { continue };
            latest.insert((callee, module.notation.callees[callee].module.name_of(item)), index);
        }
        let known = Set::from_iter(latest.keys().map(|key| key.1));
        latest.retain(|key, _| fact.map_or(key.1 != "model", |fact| fact.text == key.1));
        let span = fact.unwrap_or(&path[0].name).span;
        if let Some(callee) = meant.iter().map(|&at| &module.notation.callees[at]).find(|callee| callee.terms.is_err())
        {
            let (home, signal) = (callee.module.declared_name(), callee.terms.as_ref().err().map(Term::to_string));
            let message = format!("`{home}` has the signal `{}`, which an instance lacks", signal.unwrap_or_default());
            let hint =
                "the facts of a POU carry over from a module that has no signals and parts besides the POU's own";
            return Err(self.report(Diagnostic::error("citation", span, message).note(hint)));
        } else if let Some(fact) = fact.filter(|_| latest.is_empty()) {
            return Err(self.not_carried(module, &meant, fact, known));
        }
        let wiring = module.claims.iter().position(|claim| matches!(claim.duty, Duty::Wiring));
        Ok(latest.into_values().chain(wiring).map(|index| Cite::Item(home.path.clone(), Item::Claim(index))).collect())
    }

    fn not_carried(&self, module: &Module, meant: &[usize], fact: &Ident, known: Set<&str>) -> Reported {
        let callee = &module.notation.callees[meant[0]];
        if assumed(&callee.module).any(|item| callee.module.name_of(item) == fact.text) {
            let message = format!("`{}` cannot be cited: a proof cites only what is ensured above it", fact.text);
            return self.report(Diagnostic::error("citation", fact.span, message));
        }
        self.unknown(&format!("fact of `{}` named", callee.module.declared_name()), fact, known)
    }

    /// The `ensure`s of the module that are about instances: for each requirement, the one that gives its proof.
    pub(super) fn ensured_calls(
        &self,
        scope: &ModuleScope<'a>,
        module: &Module,
    ) -> Map<(usize, Item), &'a tree::Ensure> {
        let mut found = Map::default();
        for item in &scope.tree.items {
            let tree::Item::Ensure(ensure) = item else { continue };
            let tree::Cite { segments, every } = &ensure.requirement;
            if !self.ensures_a_call(scope, module, ensure) {
                continue;
            }
            let (path, name) = segments.split_at(segments.len() - usize::from(!every));
            let (name, mut known) = (name.first().map(|name| &name.name), Set::default());
            let Ok(meant) = self.callees_named(scope.context(), module, path) else { continue };
            let before = found.len();
            for (callee, home) in meant.into_iter().map(|at| (at, &module.notation.callees[at].module)) {
                for item in assumed(home) {
                    known.insert(home.name_of(item));
                    let is_meant =
                        name.map_or(matches!(item, Item::Requirement(_)), |name| name.text == home.name_of(item));
                    if is_meant && found.insert((callee, item), ensure).is_some() {
                        let message = format!(
                            "`{}.{}` is ensured twice",
                            module.notation.callees[callee].name,
                            home.name_of(item)
                        );
                        self.report(Diagnostic::error("duplicate", segments[0].name.span, message));
                        return found;
                    }
                }
            }
            if found.len() == before {
                let all = Ident { text: "*".into(), span: segments[0].name.span };
                self.unknown("requirement of that instance named", name.unwrap_or(&all), known);
            }
        }
        found
    }

    pub(super) fn ensures_a_call(&self, scope: &ModuleScope<'a>, module: &Module, ensure: &tree::Ensure) -> bool {
        let tree::Cite { segments, every } = &ensure.requirement;
        let is_a_part = matches!(scope.names.get(&*segments[0].name.text), Some(Declared::Part(_)));
        !is_a_part && (*every || segments.len() > 1) && is_about_a_callee(module, segments)
    }

    /// The claim that an instance gets a requirement or an axiom at each call.
    fn granting(
        &self,
        scope: &ModuleScope<'a>,
        module: &Module,
        (callee, item): (usize, Item),
        span: Span,
    ) -> Option<Claim> {
        let own = &module.notation.callees[callee];
        let name = format!("{}.{}", own.name, own.module.name_of(item));
        let Some(formula) = translated(own.module.said_by(item), &scope.bound[callee].terms) else {
            let message = format!("`{name}` speaks of something that the instance lacks, so it is not checked");
            let warning = Diagnostic::warning("unchecked-module", span, message);
            self.warnings.borrow_mut().insert(warning.note("no theorem that rests on it can be cited"));
            return None;
        };
        // Of two calls in a scan only the last shows.
        let (kind, formula) = match (item, formula.view()) {
            (Item::Requirement(_), (Op::Always, &[condition])) => {
                (ClaimKind::Theorem, Term::all([condition, own.twice.negated()]).always())
            }
            _ => (ClaimKind::Hint, formula),
        };
        scope.bound[callee].is_carried.set(false);
        Some(Claim { duty: Duty::Grants { callee, item }, ..Claim::new(name, kind, formula, span) })
    }

    /// The claims that an `ensure` gives its proof to.
    pub(super) fn ensure_calls(
        &self,
        scope: &ModuleScope<'a>,
        module: &mut Module,
        ensure: &tree::Ensure,
        ensured: &Map<(usize, Item), &'a tree::Ensure>,
    ) -> Fallible<()> {
        let segments = &ensure.requirement.segments;
        let span = Span { end: segments[segments.len() - 1].name.span.end, ..segments[0].name.span };
        for (&wanted, _) in ensured.iter().filter(|own| std::ptr::eq(*own.1, ensure)) {
            let Some(claim) = self.granting(scope, module, wanted, span) else { continue };
            let proof = self.own_proof(scope, module, claim.formula, &ensure.proof, span)?;
            let doc = self.sources.doc_comment(span.file, ensure.start);
            module.claims.push(Claim { kind: ClaimKind::Theorem, proof, doc, ..claim });
        }
        Ok(())
    }

    /// Puts in the claims that an item cites; or at the end, with no item, all that are left.
    pub(super) fn carry(
        &self,
        scope: &ModuleScope<'a>,
        module: &mut Module,
        item: Option<&tree::Item>,
        ensured: &Map<(usize, Item), &'a tree::Ensure>,
    ) {
        if module.notation.callees.is_empty() {
            return;
        }
        let cites = item.and_then(tree::Item::proof).into_iter().flat_map(tree::Proof::all_cites);
        let cited = Set::from_iter(cites.filter_map(|cite| Some(citation(&cite.segments, cite.every)?.0)));
        let anywhere = Vec::from_iter(self.citations.get(&scope.tree.name.span).into_iter().flatten());
        let span = scope.tree.name.span;
        let hint = |name: String, formula: Term, duty: Duty| Claim {
            duty,
            ..Claim::new(name, ClaimKind::Hint, formula, span)
        };
        for callee in 0..module.notation.callees.len() {
            let own = &module.notation.callees[callee];
            let (name, home, path) = (own.name.clone(), own.module.clone(), without_indices(&own.name));
            if scope.bound[callee].is_carried.get() || (item.is_some() && !cited.contains(&path)) {
                continue;
            }
            let is_granted = |module: &Module, item: Item| {
                module.claims.iter().any(|claim| claim.of_callee() == Some((callee, item)))
            };
            for item in assumed(&home).filter(|&item| !ensured.contains_key(&(callee, item))) {
                let claim = (!is_granted(module, item)).then(|| self.granting(scope, module, (callee, item), span));
                module.claims.extend(claim.flatten());
            }
            scope.bound[callee].is_carried.set(true);
            let facts = Vec::from_iter(anywhere.iter().filter(|own| own.0 == path).map(|own| own.1.as_deref()));
            let Some(terms) = module.notation.callees[callee].terms.clone().ok().filter(|_| !facts.is_empty()) else {
                continue;
            };
            if !module.claims.iter().any(|claim| matches!(claim.duty, Duty::Wiring)) {
                module.claims.push(hint("the wiring".into(), wiring(module), Duty::Wiring));
            }
            if !module.claims.iter().any(|claim| matches!(claim.duty, Duty::Runs(own) if own == callee)) {
                let goal = home.refined_by(&terms, |_| Vec::new()).unwrap_or(Term::truth(false));
                module.claims.push(hint(name.clone(), goal, Duty::Runs(callee)));
            }
            let theorems = home.citable().filter(|own| matches!(own.1, Item::Claim(_)));
            let is_cited =
                |own: &(&str, Item)| facts.contains(&Some(own.0)) || (own.1 != Item::Model && facts.contains(&None));
            for (fact, item) in theorems.chain([("model", Item::Model)]).filter(is_cited) {
                let formula = home.with_terms(home.said_by(item), &terms).ok();
                module.claims.extend(
                    formula.map(|formula| hint(format!("{name}.{fact}"), formula, Duty::Keeps { callee, item })),
                );
            }
        }
    }
}
