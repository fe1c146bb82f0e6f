//! `refines`: the terms that stand for the signals of an abstract module, and its facts with those terms put in.

use super::scope::{Built, ModuleScope, Variant};
use super::{Elaborator, Fallible, Reported, each};
use crate::annotated::{BAD_DIVISOR, BAD_INDEX, Claim, ClaimKind, Duty, Item, Module, Refinement, fired};
use crate::front::timers::has_marks;
use crate::logic::{Constraint, Map, Role, Rule, Set, Signal, Span, Term, variables};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{self, Expr, Ident, Kind};

/// Gives a module the step that keeps all its outputs and vars and has no event. Its parts have theirs already, and
/// take them all at once. `strict` is the same module without.
pub fn add_stuttering(module: &mut Module, strict: &Module) {
    let driven = module.driven();
    let is_free = |signal: &Signal| {
        (signal.variable.has_role(Role::Output) || signal.variable.has_role(Role::Var))
            && !driven.contains(&signal.variable)
    };
    let is_more_than_a_rule = !driven.is_empty() && module.signals.iter().any(is_free);
    if !driven.is_empty() {
        module.rules.push(Rule { name: "stuttering".into(), guard: Term::truth(true), assignments: Vec::new() });
    }
    if module.transitions.is_empty() && module.parts.is_empty() && !is_more_than_a_rule {
        return;
    }
    let rests = |signal: Term| match signal.as_variable()?.role {
        Role::Input | Role::Param => None,
        Role::Event => Some(signal.next().negated()),
        Role::Output | Role::Var => Some(signal.next().equals(signal)),
    };
    let moves = Term::all(strict.instances().iter().map(|at| at.lift(at.module.step())));
    let formula = Term::any([moves, Term::all(strict.variables().into_iter().filter_map(rests))]);
    module.notation.timing_constraints = 0;
    module.transitions =
        vec![Constraint { formula, span: module.transitions.first().map_or(module.span, |first| first.span) }];
}

/// The terms for the signals that no script can name. A rule counts as fired if the step is one that it makes.
fn add_hidden(coarse: &Module, delay: Option<Term>, terms: &mut Map<Term, Term>) {
    for at in coarse.instances() {
        terms.extend([BAD_INDEX, BAD_DIVISOR].map(|name| (at.lift(super::misuse::marker(name)), Term::int(0))));
    }
    terms.extend(coarse.clock.map(|clock| clock.delay).zip(delay));
    for at in coarse.instances() {
        let (driven, mut earlier) = (at.module.driven(), Vec::new());
        let named = Set::from_iter(driven.iter().copied().filter(|&target| terms.contains_key(&at.lift(target))));
        for rule in at.module.rules.iter().filter(|rule| driven.contains(&fired(&rule.name))) {
            let alone = Module { rules: vec![rule.clone()], ..Module::default() };
            let step = at.lift(Term::all([rule.guard, alone.rule_step(&named)]));
            if variables([step]).iter().all(|signal| terms.contains_key(signal))
                && let Ok(step) = step.substitute(|signal| terms.get(&signal).copied())
            {
                terms.insert(
                    at.lift(fired(&rule.name)),
                    Term::all([step, Term::any(earlier.iter().copied()).negated()]).prev(),
                );
                earlier.push(step);
            }
        }
    }
}

impl<'a> Elaborator<'a> {
    /// Adds the claim, and after it each fact of the abstract module.
    pub(super) fn refines(
        &self,
        scope: &ModuleScope<'a>,
        module: &mut Module,
        refines: &tree::Refines,
    ) -> Fallible<()> {
        let (name, span) = (&refines.name.text, refines.name.span);
        let index = module.claims.len();
        // A faulty one keeps its place, so that citing it is no second error.
        module.claims.push(Claim {
            duty: Duty::Faulty,
            ..Claim::new(name.clone(), ClaimKind::Theorem, Term::truth(true), span)
        });
        let coarse = self.abstract_module(scope, refines)?;
        let terms = self.terms_for(scope, module, &coarse, refines)?;
        let coarse = &coarse.module;
        let unsuited = || {
            self.report(Diagnostic::error(
                "type",
                span,
                format!("these terms do not suit the model of `{}`", coarse.name),
            ))
        };
        let formula = coarse.refined_by(&terms, |at| at.module.assumed().collect());
        let formula = self.modest(formula.ok_or_else(unsuited)?, span)?;

        let claim = module.claims.pop().ok_or(Reported)?;
        let proof = self.own_proof(scope, module, formula, &refines.proof, span);
        let doc = self.sources.doc_comment(span.file, refines.start);
        let duty = Duty::Refines(Refinement { module: coarse.clone(), terms: terms.clone() });
        module.claims.push(Claim { formula, proof: proof.unwrap_or(claim.proof), doc, duty, ..claim });
        for (fact, item) in coarse.citable().chain([("model", Item::Model)]) {
            let formula = coarse.with_terms(coarse.said_by(item), &terms).map_err(|_| unsuited())?;
            let claim = Claim::new(format!("{name}.{fact}"), ClaimKind::Hint, formula, span);
            module.claims.push(Claim { duty: Duty::Carried { refinement: index, item }, ..claim });
        }
        Ok(())
    }

    fn abstract_module(&self, scope: &ModuleScope<'a>, refines: &tree::Refines) -> Fallible<std::rc::Rc<Built<'a>>> {
        if let Some(word) = refines.stuttering.as_ref().filter(|word| word.text != "stuttering") {
            return self.fail(
                "syntax",
                word.span,
                format!("expected `stuttering`, a proof or `;`, found `{}`", word.text),
            );
        }
        let (template, constants) = self.instance(scope.context(), &refines.module, &refines.named)?;
        let variant = Variant { stutters: refines.stuttering.is_some(), ..Variant::default() };
        self.module(template, constants, variant, refines.module.span)
    }

    /// One for each variable of the abstract module, in order.
    fn terms_for(
        &self,
        scope: &ModuleScope<'a>,
        module: &Module,
        coarse: &Built<'a>,
        refines: &tree::Refines,
    ) -> Fallible<Vec<Term>> {
        let (signals, mut terms) = (coarse.module.variables(), Map::default());
        let is_constant = |name: &Ident| {
            coarse.scope.template.alias.is_none() && coarse.scope.tree.constants.iter().any(|own| own.text == name.text)
        };
        let named = refines.named.iter().filter(|each| !is_constant(&each.0));
        let named = Vec::from_iter(
            named.map(|(name, value)| (Expr::new(Kind::Name(name.text.clone()), Vec::new(), name.span), value)),
        );
        let all = named
            .iter()
            .map(|(target, value)| (target, *value))
            .chain(refines.inner.iter().map(|(target, value)| (target, value)));
        let bind = |(target, value): (&Expr, &Option<Expr>)| {
            let Some(value) = value else {
                return self.fail("type", target.span, "a refinement gives each signal a term, and `any` is none");
            };
            let (wanted, given) = (self.expr(coarse.scope.context(), target), self.expr(scope.context(), value));
            for (signal, term) in self.assigned(&wanted?, &given?, value.span)? {
                if !signals.contains(&signal) {
                    return self.fail(
                        "type",
                        target.span,
                        format!("this is no signal of `{}` that is left open", refines.module.text),
                    );
                } else if terms.insert(signal, self.abstraction(signal, term, value.span)?).is_some() {
                    return self.fail("duplicate", target.span, format!("`{signal}` is given twice here"));
                }
            }
            Ok(())
        };
        each(all.map(bind))?;
        let keeps_its_time = module.dense_delay().is_some() == coarse.module.dense_delay().is_some();
        add_hidden(&coarse.module, module.clock.map(|clock| clock.delay).filter(|_| keeps_its_time), &mut terms);
        let missing = Vec::from_iter(signals.iter().filter(|signal| !terms.contains_key(*signal)));
        let is_named = |signal: &&&Term| !signal.is_unnamed() && !signal.to_string().contains(['(', 'Δ']);
        let (home, span) = (&refines.module.text, refines.module.span);
        let error = match (missing.iter().find(is_named), missing.first()) {
            (_, None) => return Ok(signals.iter().map(|signal| terms[signal]).collect()),
            (Some(open), _) => Diagnostic::error("unbound", span, format!("`{open}` is not bound"))
                .note(format!("add `{open} = …`: a refinement gives each signal of the abstract module a term, its vars too")),
            (_, Some(hidden)) => Diagnostic::error("type", span, format!("`{home}` has a signal that no term can be given for: `{hidden}`"))
                .note("an abstract module has rules, `trans` and axioms; it is no automaton or program, and has no times in seconds"),
        };
        Err(self.report(error))
    }

    fn abstraction(&self, signal: Term, term: Term, span: Span) -> Fallible<Term> {
        let is_fixed = term.is_within(0) && variables([term]).iter().all(|own| own.has_role(Role::Param));
        match term {
            _ if term.has_future() || term.lookahead() > 0 || has_marks(term) => self.fail(
                "temporal",
                span,
                "a term of a refinement reads the present and the past, and no time in seconds",
            ),
            _ if signal.has_role(Role::Param) && !is_fixed => {
                self.fail("type", span, format!("`{signal}` is a `param`: give it a constant or a `param`"))
            }
            _ => Ok(term),
        }
    }
}
