//! `require`, and the claims that a parent gets for the requirements of its parts.

use super::scope::ModuleScope;
use super::{Elaborator, Fallible, Reported};
use crate::annotated::{Claim, ClaimKind, Duty, Module};
use crate::logic::{Requirement, Set, Span, Term, conjuncts};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{self, Expr, Ident, Segment};

/// The claim that a part gets what it requires.
fn ensuring(module: &Module, (part, requirement): (usize, usize), span: Span) -> Fallible<Claim> {
    let owner = &module.parts[part];
    let required = &owner.module.requirements[requirement];
    let formula = owner.instantiate(required.condition).map_err(|_| Reported)?.always();
    let claim = Claim::new(format!("{}.{}", owner.name, required.name), ClaimKind::Theorem, formula, span);
    Ok(Claim { duty: Duty::Ensures { part, requirement }, ..claim })
}

/// What is left of a requirement for an instance, which is owed nothing while it is not called.
fn at_calls(scope: &ModuleScope<'_>, condition: Term) -> Term {
    let (variant, scanned) = (&scope.variant, scope.calls.pace.scanned());
    let guarded = |own: Term| match own.lookahead() {
        0 if variant.at_calls => scanned.implies(own),
        1 if variant.pauses.is_some() => scanned.next().implies(own),
        _ => own,
    };
    if variant.at_calls || variant.pauses.is_some() {
        Term::all(conjuncts([condition]).into_iter().map(guarded))
    } else {
        condition
    }
}

impl<'a> Elaborator<'a> {
    /// A faulty one keeps its place, so that naming it is no second error.
    pub(super) fn requirement(
        &self,
        scope: &ModuleScope<'a>,
        module: &Module,
        name: &Ident,
        expr: &Expr,
    ) -> Requirement {
        let condition = self.statement(scope, module, expr).and_then(|condition| self.on_a_step(condition, expr.span));
        let condition = condition.map_or(Term::truth(true), |condition| at_calls(scope, condition));
        Requirement { name: name.text.clone(), condition, span: name.span }
    }

    fn on_a_step(&self, condition: Term, span: Span) -> Fallible<Term> {
        let is_set_here = |signal: &Term| !signal.is_given();
        let (message, hint) = match condition.primed_variables().into_iter().find(is_set_here) {
            _ if condition.has_future() => (
                "a requirement cannot speak of the far future".into(),
                "it holds in every step, so it needs no `always`",
            ),
            _ if condition.lookahead() > 1 || condition.mixes_past_and_next() => (
                "a requirement speaks of one step, and of the past before it".into(),
                "prime only the inputs themselves",
            ),
            Some(signal) => (
                format!("a requirement may prime inputs only, and `{signal}` is none"),
                "what the module does itself is a `theorem`",
            ),
            None => return Ok(condition),
        };
        Err(self.report(Diagnostic::error("temporal", span, message).note(hint)))
    }

    /// The claims that an `ensure` gives its proof to.
    pub(super) fn ensure(&self, scope: &ModuleScope<'a>, module: &mut Module, ensure: &tree::Ensure) -> Fallible<()> {
        let tree::Cite { segments, every } = &ensure.requirement;
        let (part, name) = match (&segments[..], every) {
            ([part], true) => (part, None),
            ([part, Segment { name, index: None }], false) => (part, Some(name)),
            _ => {
                let error = Diagnostic::error(
                    "type",
                    segments[0].name.span,
                    "`ensure` takes a part and one of its requirements",
                );
                return Err(
                    self.report(error.note("write `ensure tank.room`; what lies deeper is for that part to ensure"))
                );
            }
        };
        let span = Span { end: name.unwrap_or(&part.name).span.end, ..part.name.span };
        let mut wanted = Vec::new();
        for instance in self.cited_parts(scope, &module.instance(&[]), part)? {
            let names = || instance.module.requirements.iter().map(|each| each.name.as_str());
            let meant = names().enumerate().filter(|(_, own)| name.is_none_or(|name| name.text == *own));
            match Vec::from_iter(meant.map(|(index, _)| (instance.path[0], index))) {
                none if none.is_empty() => {
                    let what = format!("requirement of `{}` named", instance.module.name);
                    return Err(self.unknown(&what, name.unwrap_or(&Ident { text: "*".into(), span }), names()));
                }
                found => wanted.extend(found),
            }
        }
        let (ensured, doc) = (
            Set::from_iter(module.claims.iter().filter_map(Claim::ensures)),
            self.sources.doc_comment(span.file, ensure.start),
        );
        for required in wanted {
            let claim = ensuring(module, required, span)?;
            if ensured.contains(&required) {
                return self.fail("duplicate", span, format!("`{}` is ensured twice", claim.name));
            }
            let proof = self.own_proof(scope, module, claim.formula, &ensure.proof, span)?;
            module.claims.push(Claim { proof, doc: doc.clone(), ..claim });
        }
        Ok(())
    }
}

/// Adds a claim for each requirement of a part that has no `ensure`.
pub fn ensure_the_rest(module: &mut Module) {
    let ensured = Set::from_iter(module.claims.iter().filter_map(Claim::ensures));
    let parts = module.parts.iter().enumerate();
    let all = parts.flat_map(|(at, part)| (0..part.module.requirements.len()).map(move |index| (at, index)));
    let claim = |required: (usize, usize)| ensuring(module, required, module.parts[required.0].span).ok();
    let claims = Vec::from_iter(all.filter(|required| !ensured.contains(required)).filter_map(claim));
    module.claims.extend(claims);
}
