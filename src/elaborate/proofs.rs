//! Claims, the steps of their proofs, and the facts that they cite.

use super::meaning::Meaning;
use super::scope::{Built, Declared, ModuleScope};
use super::{Elaborator, Fallible, Reported, each};
use crate::annotated::{Cite, Claim, ClaimKind, Instance, Item, Method, Module, Proof, Step};
use crate::logic::{Op, Set, Span, Term};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{self, Expr, Ident, Segment};

const MAX_INDUCTION_DEPTH: u32 = 1_000;

/// The name under which a proof of a promise in dense time cites what it may assume.
const TIME_DIVERGES: &str = "time_diverges";

const METHODS: [(&str, Method); 6] = [
    ("auto", Method::Auto),
    ("check", Method::Check),
    ("induction", Method::Induction(1)),
    ("rewrite", Method::Rewrite),
    ("circular", Method::Circular),
    ("sorry", Method::Sorry),
];

/// Where a proof stands.
struct Place<'a, 'c> {
    scope: &'c ModuleScope<'a>,
    /// The module with its parts, and the facts above the proof.
    module: &'c Module,
    /// The names of the steps of the open blocks.
    steps: Vec<&'c str>,
}

impl<'a> Elaborator<'a> {
    /// After an error, a stand-in of the same name.
    pub(super) fn claim(&self, scope: &ModuleScope<'a>, module: &mut Module, claim: &tree::Claim) -> Claim {
        let (kind, span) = (claim.kind, claim.name.span);
        let stated = self.statement(scope, module, &claim.formula);
        let stated = stated.map(|formula| if kind == ClaimKind::Reachable { formula.eventually() } else { formula });
        let doc = self.sources.doc_comment(span.file, claim.start);
        if let (ClaimKind::Branching, Ok(formula)) = (kind, stated) {
            match crate::front::ctl::claim(claim.name.text.clone(), formula, span) {
                Ok(claim) => return Claim { doc, ..claim },
                Err(error) => _ = self.report(*error),
            }
        }
        let is_theorem = matches!(kind, ClaimKind::Theorem | ClaimKind::Lemma);
        let diverges =
            stated.ok().filter(|_| is_theorem).and_then(|formula| super::clocks::divergence(module, formula));
        let proof = self.proof(
            &mut Place { scope, module, steps: Vec::from_iter(diverges.map(|_| TIME_DIVERGES)) },
            stated,
            &claim.proof,
            span,
        );
        let formula = stated.unwrap_or(Term::truth(true));
        let mut proof = proof.unwrap_or_else(|_| Proof::automatic(formula, span));
        proof.steps.splice(0..0, diverges.map(|formula| Step { name: TIME_DIVERGES.into(), formula, proof: None }));
        let formula = diverges.map_or(formula, |diverges| diverges.implies(formula));
        Claim { proof, doc, needs_time: diverges.is_some(), ..Claim::new(claim.name.text.clone(), kind, formula, span) }
    }

    fn proof<'c>(
        &self,
        place: &mut Place<'a, 'c>,
        mut goal: Fallible<Term>,
        proof: &'c tree::Proof,
        span: Span,
    ) -> Fallible<Proof> {
        let outer = place.steps.len();
        let (mut steps, mut names) = (Vec::new(), Vec::new());
        for step in &proof.steps {
            let (name, formula, proof) = match step {
                tree::Step::Have(name, expr, proof) => {
                    let formula = self.statement(place.scope, place.module, expr);
                    (name, formula, self.proof(place, formula, proof, name.span).map(Some))
                }
                tree::Step::Suppose(name, expr) => {
                    let formula = self.statement(place.scope, place.module, expr);
                    goal = goal.and_then(|goal| self.suppose(goal, formula?, expr.span));
                    (name, formula, Ok(None))
                }
                tree::Step::Garbled => {
                    goal = Err(Reported);
                    continue;
                }
            };
            steps.push(formula.and_then(|formula| Ok(Step { name: name.text.clone(), formula, proof: proof? })));
            names.push(name);
            place.steps.push(&name.text);
        }
        self.distinct(names);
        let method = proof.method.as_ref().map_or(Ok(Method::Auto), |(name, depth)| self.method(place, name, depth));
        let cites = proof.cites.as_ref().map(|cites| each(cites.iter().map(|cite| self.cite(place, cite)))).transpose();
        place.steps.truncate(outer);
        let cites = cites?.map(|cites| cites.into_iter().flatten().collect::<Set<_>>().into_iter().collect());
        Ok(Proof { steps: each(steps)?, goal: goal?, method: method?, cites, span: proof.show.unwrap_or(span) })
    }

    /// What remains of a goal once its left side is supposed.
    fn suppose(&self, goal: Term, supposed: Term, span: Span) -> Fallible<Term> {
        let hint = match goal.view() {
            (Op::Implies, &[this, rest]) if this == supposed => return Ok(rest),
            (Op::Implies, &[this, _]) => format!("here that is `{this}`"),
            _ => format!("the goal `{goal}` is not of the form `a -> b`"),
        };
        let error = Diagnostic::error("supposition", span, "only the left side of the goal's `->` can be supposed");
        Err(self.report(error.note(hint)))
    }

    fn method(&self, place: &Place<'a, '_>, name: &Ident, arguments: &[Expr]) -> Fallible<Method> {
        match (METHODS.iter().find(|method| method.0 == name.text), arguments) {
            (None, _) => Err(self.unknown("method", name, METHODS.map(|method| method.0))),
            (Some(&(_, method)), []) => Ok(method),
            (Some((_, Method::Induction(_))), [depth]) => {
                match u32::try_from(self.integer(place.scope.context(), depth)?) {
                    Ok(depth @ 1..=MAX_INDUCTION_DEPTH) => Ok(Method::Induction(depth)),
                    _ => {
                        self.fail("type", depth.span, format!("induction takes from 1 to {MAX_INDUCTION_DEPTH} steps"))
                    }
                }
            }
            (Some(_), [.., last]) => self.fail("type", last.span, format!("too many arguments for `{}`", name.text)),
        }
    }

    fn cite(&self, place: &Place<'a, '_>, cite: &tree::Cite) -> Fallible<Vec<Cite>> {
        let (parts, fact) = cite.segments.split_at(cite.segments.len() - usize::from(!cite.every));
        let mut instances = vec![place.module.instance(&[])];
        for segment in parts {
            let below = instances.iter().map(|instance| self.cited_parts(place, instance, segment));
            instances = below.collect::<Fallible<Vec<_>>>()?.concat();
        }
        let cites = |instance: &Instance<'_>| match fact {
            [Segment { name, index: Some(_) }] => {
                self.fail("type", name.span, format!("name a fact of the part, such as `{}[…].model`", name.text))
            }
            [Segment { name, .. }] => self.fact(place, instance, name),
            _ => Ok(citable(instance.module).map(|(_, item)| Cite::Item(instance.path.clone(), item)).collect()),
        };
        Ok(instances.iter().map(cites).collect::<Fallible<Vec<_>>>()?.concat())
    }

    fn cited_parts<'m>(
        &self,
        place: &Place<'a, '_>,
        above: &Instance<'m>,
        segment: &Segment,
    ) -> Fallible<Vec<Instance<'m>>> {
        let mut built = None;
        for &index in &above.path {
            let scope = built.as_ref().map_or(place.scope, |built: &std::rc::Rc<Built<'a>>| &built.scope);
            let below = scope.parts.borrow()[index].built.clone();
            built = Some(below);
        }
        let (scope, name) = (built.as_ref().map_or(place.scope, |built| &built.scope), &segment.name);
        if !matches!(scope.names.get(name.text.as_str()), Some(Declared::Part(_))) {
            let parts = scope.names.iter().filter(|(_, declared)| matches!(declared, Declared::Part(_)));
            return Err(self.unknown("part", name, parts.map(|(name, _)| *name)));
        }
        let parts = self.name(scope.context(), name)?;
        let chosen = match (&parts, &segment.index) {
            (Meaning::Part(_), None) | (Meaning::Array(..), Some(None)) => parts.leaves(),
            (Meaning::Array(..), Some(Some(index))) => {
                let position = Term::int(self.integer(place.scope.context(), index)?).into();
                vec![self.cases(&parts, name.span, &position, index.span)?[0].1]
            }
            (Meaning::Array(..), None) => {
                return self.fail(
                    "type",
                    name.span,
                    format!("`{0}` is a row of parts: write `{0}[*]` for all", name.text),
                );
            }
            _ => return self.fail("type", name.span, format!("`{}` is a single part, and takes no index", name.text)),
        };
        let instance = |part: &Meaning| match part {
            Meaning::Part(path) if path[0] < above.module.parts.len() => Ok(above.part(path[0])),
            _ => Err(Reported),
        };
        chosen.into_iter().map(instance).collect()
    }

    fn fact(&self, place: &Place<'a, '_>, instance: &Instance<'_>, name: &Ident) -> Fallible<Vec<Cite>> {
        let (text, own) = (name.text.as_str(), instance.path.is_empty());
        let steps = if own { &place.steps[..] } else { &[] };
        if let Some(step) = steps.iter().rposition(|step| *step == text) {
            return Ok(vec![Cite::Step(step)]);
        } else if let Some((_, item)) = citable(instance.module).find(|(name, _)| *name == text) {
            return Ok(vec![Cite::Item(instance.path.clone(), item)]);
        } else if text == "model" {
            let instances = instance.clone().with_parts().into_iter();
            return Ok(instances.map(|instance| Cite::Item(instance.path, Item::Model)).collect());
        }
        let is_named = |item: &tree::Item| match item {
            tree::Item::Axiom(name, _) | tree::Item::Claim(tree::Claim { name, .. }) => name.text == text,
            _ => false,
        };
        let why = if instance.module.claims.iter().any(|claim| claim.name == text) {
            "it does not speak of all runs, so it is no fact".into()
        } else if own && place.scope.tree.items.iter().any(is_named) {
            "a proof cites only what stands above it".into()
        } else if own && self.scopes[&name.span.file].laws.contains_key(text) {
            "it is a law, and `rewrite` uses the laws in scope without their being cited".into()
        } else if own && matches!(place.scope.names.get(text), Some(Declared::Part(_))) {
            format!("it is a part; write `{text}.*` or `{text}.model`")
        } else {
            let known = steps.iter().copied().chain(citable(instance.module).map(|(name, _)| name)).chain(["model"]);
            let what = if own { "fact".into() } else { format!("fact of `{}` named", instance.module.name) };
            return Err(self.unknown(&what, name, known));
        };
        self.fail("citation", name.span, format!("`{text}` cannot be cited: {why}"))
    }
}

/// The axioms, theorems and lemmas of a module.
fn citable(module: &Module) -> impl Iterator<Item = (&str, Item)> {
    let axioms = module.axioms.iter().enumerate().map(|(index, axiom)| (axiom.name.as_str(), Item::Axiom(index)));
    let claims = module.claims.iter().enumerate().filter(|(_, claim)| claim.is_fact() && claim.kind != ClaimKind::Hint);
    axioms.chain(claims.map(|(index, claim)| (claim.name.as_str(), Item::Claim(index))))
}
