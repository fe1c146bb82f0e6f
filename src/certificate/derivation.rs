//! What the kernel has made, together with the way in which it did, so that it can be made again.

use crate::kernel::{
    Checked, Consistent, Entailment, Evidence, RangePremises, RangeSafe, Rejected, Scope, Theorem, Witness, range_goal,
};
use crate::logic::{Assertion, Module, Run, Term};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A rule of the kernel with its arguments, of which `T` are terms and `E` evidence. Certificates store a rule by its
/// position in this list: add new ones at the end.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Rule<T = Term, E = Arc<Evidence>> {
    Model,
    Axiom(usize),
    Suppose(T),
    Discharge(T),
    Detach,
    Split(T),
    Cut(T, E),
    Instantiate(usize),
    Law(Vec<T>),
    Rewrite(T),
    Requirement(usize),
    /// Each requirement of a part: the index of the part, and its own.
    Ensure(Vec<(usize, usize)>),
    Refine(Vec<T>),
    Rank(T),
}

impl<T, E> Rule<T, E> {
    pub fn convert<U, F>(
        &self,
        mut term: impl FnMut(&T) -> Option<U>,
        evidence: impl FnOnce(&E) -> Option<F>,
    ) -> Option<Rule<U, F>> {
        Some(match self {
            Rule::Model => Rule::Model,
            Rule::Axiom(index) => Rule::Axiom(*index),
            Rule::Suppose(formula) => Rule::Suppose(term(formula)?),
            Rule::Discharge(formula) => Rule::Discharge(term(formula)?),
            Rule::Detach => Rule::Detach,
            Rule::Split(goal) => Rule::Split(term(goal)?),
            Rule::Cut(goal, proof) => Rule::Cut(term(goal)?, evidence(proof)?),
            Rule::Instantiate(part) => Rule::Instantiate(*part),
            Rule::Law(arguments) => Rule::Law(arguments.iter().map(term).collect::<Option<_>>()?),
            Rule::Rewrite(result) => Rule::Rewrite(term(result)?),
            Rule::Requirement(index) => Rule::Requirement(*index),
            Rule::Ensure(order) => Rule::Ensure(order.clone()),
            Rule::Refine(terms) => Rule::Refine(terms.iter().map(term).collect::<Option<_>>()?),
            Rule::Rank(rank) => Rule::Rank(term(rank)?),
        })
    }
}

/// The range safety of a module, and how it was shown.
#[derive(Debug)]
pub struct Safety {
    pub proof: RangeSafe,
    pub parts: Vec<Arc<Safety>>,
    pub premises: RangePremises,
    /// None if the types suffice.
    pub evidence: Option<Arc<Evidence>>,
}

impl Safety {
    pub fn new(
        module: &Arc<Module>,
        parts: Vec<Arc<Safety>>,
        premises: RangePremises,
        evidence: Option<Arc<Evidence>>,
    ) -> Checked<Arc<Safety>> {
        let below: Vec<&RangeSafe> = parts.iter().map(|part| &part.proof).collect();
        let scope = Scope::of(module, &Vec::from_iter(below.iter().map(|part| part.scope())))?;
        let entail = |evidence: &Arc<Evidence>| Entailment::prove(&[], range_goal(module, &premises), evidence);
        let entailment = evidence.as_ref().map(entail).transpose()?;
        let proof = RangeSafe::prove(scope, &below, &premises, entailment.as_ref())?;
        Ok(Arc::new(Safety { proof, parts, premises, evidence }))
    }
}

#[derive(Debug)]
pub struct Derivation {
    pub safety: Arc<Safety>,
    pub rule: Rule,
    pub premises: Vec<Arc<Derivation>>,
    pub theorem: Theorem,
}

impl Derivation {
    pub fn new(safety: &Arc<Safety>, rule: Rule, premises: Vec<Arc<Derivation>>) -> Checked<Arc<Derivation>> {
        let (module, theorems) = (&safety.proof, Vec::from_iter(premises.iter().map(|premise| &premise.theorem)));
        let theorem = match (&rule, &theorems[..]) {
            (Rule::Model, []) => Theorem::model(module),
            (Rule::Axiom(index), []) => Theorem::axiom(module, *index),
            (Rule::Suppose(formula), []) => Theorem::suppose(module, *formula),
            (Rule::Discharge(formula), [premise]) => Theorem::discharge(module, premise, *formula),
            (Rule::Detach, [implication, antecedent]) => Theorem::detach(module, implication, antecedent),
            (Rule::Split(goal), _) => Theorem::split(module, &theorems, *goal),
            (Rule::Cut(goal, evidence), _) => {
                let facts: Vec<Term> = theorems.iter().map(|theorem| theorem.formula()).collect();
                Theorem::cut(module, &theorems, &Entailment::prove(&facts, *goal, evidence)?)
            }
            (Rule::Instantiate(part), [premise]) => Theorem::instantiate(module, *part, premise),
            (Rule::Law(arguments), [law]) => Theorem::law(module, law, arguments),
            (Rule::Rewrite(result), [premise, equation]) => Theorem::rewrite(module, premise, equation, *result),
            (Rule::Requirement(index), []) => Theorem::requirement(module, *index),
            (Rule::Ensure(order), _) => Theorem::ensure(module, order, &theorems),
            (Rule::Refine(terms), [coarse, refinement]) => Theorem::refine(module, coarse, refinement, terms),
            (Rule::Rank(rank), []) => Theorem::rank(module, *rank),
            _ => Err(Rejected("a rule has the wrong number of premises")),
        }?;
        Ok(Arc::new(Derivation { safety: safety.clone(), rule, premises, theorem }))
    }

    /// A cut whose evidence the kernel has already turned into an entailment.
    pub fn cut(
        safety: &Arc<Safety>,
        premises: Vec<Arc<Derivation>>,
        (entailment, evidence): &(Entailment, Arc<Evidence>),
    ) -> Checked<Arc<Derivation>> {
        // The entailment may need only some conjuncts of the premises.
        let premises = match entailment.facts() {
            &[needed] => vec![Derivation::split(safety, premises, needed)?],
            _ => premises,
        };
        let theorems: Vec<&Theorem> = premises.iter().map(|premise| &premise.theorem).collect();
        let (theorem, rule) =
            (Theorem::cut(&safety.proof, &theorems, entailment)?, Rule::Cut(entailment.goal(), evidence.clone()));
        Ok(Arc::new(Derivation { safety: safety.clone(), rule, premises, theorem }))
    }

    /// The premises that are about its own module. That of a law or of an abstract module is not, nor is that of a part.
    pub fn own_premises(&self) -> &[Arc<Derivation>] {
        match self.rule {
            Rule::Law(_) | Rule::Instantiate(_) | Rule::Refine(_) => &self.premises[1..],
            _ => &self.premises,
        }
    }

    /// The goal, from premises that have its conjuncts.
    pub fn split(safety: &Arc<Safety>, premises: Vec<Arc<Derivation>>, goal: Term) -> Checked<Arc<Derivation>> {
        match &premises[..] {
            [only] if only.theorem.formula() == goal => Ok(only.clone()),
            _ => Derivation::new(safety, Rule::Split(goal), premises),
        }
    }
}

/// What the kernel accepted.
#[derive(Clone, Debug)]
pub enum Support {
    Theorem(Arc<Derivation>),
    /// One for each case of a `reachable` claim.
    Runs(Vec<Replayed>),
}

/// A run that the kernel has replayed.
#[derive(Clone, Debug)]
pub struct Replayed {
    pub safety: Arc<Safety>,
    pub witness: Witness,
    pub run: Arc<Run>,
}

impl Replayed {
    pub fn new(safety: &Arc<Safety>, run: Run, formula: Term) -> Checked<Replayed> {
        Ok(Replayed {
            safety: safety.clone(),
            witness: Witness::replay(&safety.proof, &run, formula)?,
            run: Arc::new(run),
        })
    }
}

impl Support {
    /// Whether it shows just what is asserted, of just this module.
    pub fn backs(&self, module: &Arc<Module>, assertion: &Assertion) -> bool {
        match self {
            Support::Theorem(derivation) => derivation.theorem.proves(module, assertion),
            Support::Runs(runs) => {
                Witness::show(&Vec::from_iter(runs.iter().map(|run| &run.witness)), module, assertion)
            }
        }
    }
}

/// The kernel's finding that a module has a run.
#[derive(Clone, Debug)]
pub struct HasRun {
    _proof: Consistent,
    /// `None` if it is made of rules.
    pub run: Option<Replayed>,
}

impl HasRun {
    pub fn by_rules(safety: &Safety) -> Checked<HasRun> {
        Ok(HasRun { _proof: Consistent::by_rules(&safety.proof)?, run: None })
    }

    pub fn by_run(safety: &Safety, run: Replayed) -> Checked<HasRun> {
        Ok(HasRun { _proof: Consistent::by_run(&safety.proof, &run.witness)?, run: Some(run) })
    }
}
