//! Claims, the steps of their proofs, and the facts that they cite.

use super::carrying::is_about_a_callee;
use super::meaning::Meaning;
use super::scope::{Built, Declared, ModuleScope};
use super::{Elaborator, Fallible, Reported, each};
use crate::annotated::{Cite, Claim, ClaimKind, Duty, Instance, Item, Method, Module, Proof, Step};
use crate::logic::{Op, Set, Span, Term};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{self, Expr, Ident, Segment};

const MAX_INDUCTION_DEPTH: u32 = 1_000;

/// The name under which a proof of a promise in dense time cites what it may assume.
const TIME_DIVERGES: &str = "time_diverges";

const METHODS: [(&str, Method); 7] = [
    ("auto", Method::Auto),
    ("check", Method::Check),
    ("induction", Method::Induction(1)),
    ("rewrite", Method::Rewrite),
    ("circular", Method::Circular),
    ("ranking", Method::Ranking),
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

/// A proof that was written for a POU alone does not say that it needs to be called again and again.
fn cite_first_step(proof: &mut Proof) {
    proof.cites.iter_mut().for_each(|cites| cites.push(Cite::Step(0)));
    proof.steps.iter_mut().flat_map(|step| &mut step.proof).for_each(cite_first_step);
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
        let promised = stated.ok().filter(|_| is_theorem);
        let needs_time = promised.and_then(|formula| super::clocks::divergence(module, formula));
        let is_paused = scope.variant.pauses.is_some() && promised.is_some_and(super::is_liveness);
        let diverges = needs_time.or(is_paused.then(|| scope.calls.pace.scanned().eventually().always()));
        let proof = self.proof(
            &mut Place { scope, module, steps: Vec::from_iter(diverges.map(|_| TIME_DIVERGES)) },
            stated,
            &claim.proof,
            span,
        );
        let formula = stated.unwrap_or(Term::truth(true));
        let mut proof = proof.unwrap_or_else(|_| Proof::automatic(formula, span));
        proof.steps.splice(0..0, diverges.map(|formula| Step { name: TIME_DIVERGES.into(), formula, proof: None }));
        if is_paused {
            cite_first_step(&mut proof);
        }
        let formula = diverges.map_or(formula, |diverges| diverges.implies(formula));
        Claim {
            proof,
            doc,
            needs_time: needs_time.is_some(),
            ..Claim::new(claim.name.text.clone(), kind, formula, span)
        }
    }

    /// The proof of a claim whose formula no script writes.
    pub(super) fn own_proof(
        &self,
        scope: &ModuleScope<'a>,
        module: &Module,
        goal: Term,
        proof: &tree::Proof,
        span: Span,
    ) -> Fallible<Proof> {
        self.proof(&mut Place { scope, module, steps: Vec::new() }, Ok(goal), proof, span)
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
        let ranks = match (&proof.method, method) {
            (Some((_, ranks)), Ok(Method::Ranking)) => {
                each(ranks.iter().map(|rank| self.rank(place, rank))).map(|all| all.concat())
            }
            _ => Ok(Vec::new()),
        };
        let cites = proof.cites.as_ref().map(|cites| each(cites.iter().map(|cite| self.cite(place, cite)))).transpose();
        place.steps.truncate(outer);
        let required =
            (0..place.module.requirements.len()).map(|index| Cite::Item(Vec::new(), Item::Requirement(index)));
        let cites =
            cites?.map(|cites| cites.into_iter().flatten().chain(required).collect::<Set<_>>().into_iter().collect());
        Ok(Proof {
            steps: each(steps)?,
            goal: goal?,
            method: method?,
            ranks: ranks?,
            cites,
            span: proof.show.unwrap_or(span),
        })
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
            (Some((_, Method::Ranking)), []) => {
                self.fail("type", name.span, "`ranking` needs a number that falls: `ranking(n)`")
            }
            (Some(&(_, method @ Method::Ranking)), _) | (Some(&(_, method)), []) => Ok(method),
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

    /// An array stands for its elements, in order.
    fn rank(&self, place: &Place<'a, '_>, rank: &Expr) -> Fallible<Vec<Term>> {
        let meaning = self.timeless(place.scope.context(), rank, 0, "a ranking")?;
        each(meaning.leaves().into_iter().map(|leaf| self.numeric(leaf, rank.span)))
    }

    fn cite(&self, place: &Place<'a, '_>, cite: &tree::Cite) -> Fallible<Vec<Cite>> {
        let (mut instances, mut rest) = (vec![place.module.instance(&[])], &cite.segments[..]);
        let refinement = |instance: &Instance<'_>, segment: &Segment| {
            let mut claims = instance.module.claims.iter();
            claims.position(|claim| {
                claim.name == segment.name.text && matches!(claim.duty, Duty::Refines(_) | Duty::Faulty)
            })
        };
        while let [segment, after @ ..] = rest
            && (cite.every || !after.is_empty())
            && instances.first().is_none_or(|first| refinement(first, segment).is_none())
        {
            if instances.first().is_some_and(|first| is_about_a_callee(first.module, rest)) {
                let of_callees = |home| self.cite_callees(place.scope.context(), home, rest, cite.every);
                return Ok(instances.iter().map(of_callees).collect::<Fallible<Vec<_>>>()?.concat());
            }
            let below = instances.iter().map(|instance| self.cited_parts(place.scope, instance, segment));
            (instances, rest) = (below.collect::<Fallible<Vec<_>>>()?.concat(), after);
        }
        let cites = |instance: &Instance<'_>| match rest {
            [] => Ok(instance.module.citable().map(|(_, item)| Cite::Item(instance.path.clone(), item)).collect()),
            [Segment { name, index }] if !cite.every => self.fact(place, instance, "", name, index),
            [coarse, after @ ..] => {
                let prefix = format!("{}.", coarse.name.text);
                let carried = instance
                    .module
                    .citable()
                    .filter(|(name, _)| name.starts_with(&prefix) && !name.ends_with(".model"));
                match (refinement(instance, coarse).map(|index| &instance.module.claims[index].duty), after, cite.every)
                {
                    (Some(Duty::Faulty), ..) => Err(Reported),
                    (_, [], _) => Ok(carried.map(|(_, item)| Cite::Item(instance.path.clone(), item)).collect()),
                    (_, [Segment { name, index }], false) => self.fact(place, instance, &prefix, name, index),
                    _ => self.fail("citation", after[0].name.span, "only the abstract module's own facts can be cited"),
                }
            }
        };
        Ok(instances.iter().map(cites).collect::<Fallible<Vec<_>>>()?.concat())
    }

    pub(super) fn cited_parts<'m>(
        &self,
        citing: &ModuleScope<'a>,
        above: &Instance<'m>,
        segment: &Segment,
    ) -> Fallible<Vec<Instance<'m>>> {
        let mut built = None;
        for &index in &above.path {
            let scope = built.as_ref().map_or(citing, |built: &std::rc::Rc<Built<'a>>| &built.scope);
            let below = scope.parts.borrow()[index].built.clone();
            built = Some(below);
        }
        let (scope, name) = (built.as_ref().map_or(citing, |built| &built.scope), &segment.name);
        if !matches!(scope.names.get(name.text.as_str()), Some(Declared::Part(_))) {
            let parts = scope.names.iter().filter(|(_, declared)| matches!(declared, Declared::Part(_)));
            if scope.imported(&name.text).is_some() && above.module.notation.cycle.is_some() {
                let error =
                    Diagnostic::error("citation", name.span, format!("there is no such fact of `{}`", name.text));
                return Err(self.report(error.note(
                    "the facts of an instance that is called are those of a module of its POU, such as \
                     `module Valve = plc(\"project\", pou = \"FB_Valve\") { … }`, in this script or one that it imports",
                )));
            }
            return Err(self.unknown("part", name, parts.map(|(name, _)| *name)));
        }
        let parts = self.name(scope.context(), name)?;
        let chosen = match (&parts, &segment.index) {
            (Meaning::Part(_), None) | (Meaning::Array(..), Some(None)) => parts.leaves(),
            (Meaning::Array(..), Some(Some(index))) => {
                let position = Term::int(self.integer(citing.context(), index)?).into();
                vec![self.cases(&parts, name.span, &position, index.span)?.elements[0].1]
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

    /// `prefix` is that of the facts of an abstract module.
    fn fact(
        &self,
        place: &Place<'a, '_>,
        instance: &Instance<'_>,
        prefix: &str,
        name: &Ident,
        index: &Option<Option<Expr>>,
    ) -> Fallible<Vec<Cite>> {
        let (text, own) = (&*format!("{prefix}{}", name.text), instance.path.is_empty());
        let row = instance
            .module
            .citable()
            .filter(|(own, _)| own.strip_prefix(text).is_some_and(|rest| rest.starts_with('[')));
        let mut row = Vec::from_iter(row);
        if let (Some(Some(index)), false) = (index, row.is_empty()) {
            let member = format!("{text}[{}]", self.integer(place.scope.context(), index)?);
            row.retain(|each| each.0 == member);
            if row.is_empty() {
                return self.fail("type", index.span, format!("there is no `{member}`"));
            }
        }
        let members = || Vec::from_iter(row.iter().map(|each| Cite::Item(instance.path.clone(), each.1)));
        if !row.is_empty() && index.is_some() {
            return Ok(members());
        } else if index.is_some() {
            return self.fail("type", name.span, format!("name a fact of the part, such as `{}[…].model`", name.text));
        }
        let steps = if own { &place.steps[..] } else { &[] };
        if let Some(step) = steps.iter().rposition(|step| *step == text) {
            // What the stopwatch does is part of what it means that time diverges.
            let Module { rules, inits, transitions, notation, .. } = place.module;
            let is_bare = rules.is_empty() && inits.is_empty() && transitions.len() == notation.timing_constraints;
            let stopwatch = (text == TIME_DIVERGES && is_bare).then(|| Cite::Item(Vec::new(), Item::Model));
            return Ok([Cite::Step(step)].into_iter().chain(stopwatch).collect());
        } else if let Some((_, item)) = instance.module.citable().find(|(name, _)| *name == text) {
            return Ok(vec![Cite::Item(instance.path.clone(), item)]);
        } else if !row.is_empty() {
            return Ok(members());
        } else if text == "model" {
            let instances = instance.clone().with_parts().into_iter();
            return Ok(instances.map(|instance| Cite::Item(instance.path, Item::Model)).collect());
        }
        let is_named = |item: &tree::Item| item.fact_name().is_some_and(|name| name.text == text);
        let why = if instance.module.claims.iter().any(|claim| claim.name == text) {
            "it does not speak of all runs, so it is no fact".into()
        } else if own && place.scope.tree.items.iter().any(is_named) {
            "a proof cites only what stands above it".into()
        } else if own && self.scopes[&name.span.file].laws.contains_key(text) {
            "it is a law, and `rewrite` uses the laws in scope without their being cited".into()
        } else if own && matches!(place.scope.names.get(text), Some(Declared::Part(_))) {
            format!("it is a part; write `{text}.*` or `{text}.model`")
        } else {
            let known = steps
                .iter()
                .copied()
                .chain(instance.module.citable().filter_map(|(name, _)| name.strip_prefix(prefix)))
                .chain(["model"]);
            let what = if !prefix.is_empty() {
                format!("fact of `{}` named", prefix.trim_end_matches('.'))
            } else if own {
                "fact".into()
            } else {
                format!("fact of `{}` named", instance.module.name)
            };
            return Err(self.unknown(&what, name, known));
        };
        self.fail("citation", name.span, format!("`{text}` cannot be cited: {why}"))
    }
}
