//! The facts that a step can draw on, and the theorems behind them.

pub mod conjuncts;
pub mod select;

use super::{Prover, lock};
use crate::annotated::{Instance, Item};
use crate::certificate::{Derivation, Rule, Safety};
use crate::elaborate::Script;
use crate::findings::ClaimId;
use crate::kernel::{Checked, Rejected};
use crate::logic::{Map, Set, Term, conjuncts, variables};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Origin {
    /// An item of the instance at this path, whose module is this unit.
    Item { path: Vec<usize>, unit: usize, item: Item },
    /// A `have` or a `suppose`, or something made of other facts.
    Derived(Arc<Derivation>),
}

#[derive(Clone, Debug)]
pub struct Fact {
    /// As it would be cited.
    pub name: String,
    /// What its origin says, or a conjunct of that.
    pub formula: Term,
    pub variables: Set<Term>,
    pub origin: Origin,
    /// It is a model of rules alone, which has no say in what it only reads.
    pub sets: Option<Set<Term>>,
}

impl Fact {
    pub fn of_item(script: &Script, instance: &Instance<'_>, item: Item) -> Fact {
        let module = instance.module;
        let (name, formula) = (module.name_of(item), module.said_by(item));
        let (formula, origin) =
            (instance.lift(formula), Origin::Item { path: instance.path.clone(), unit: script.unit_of(module), item });
        let is_set_here = |signal: &Term| !signal.is_given();
        let own = || {
            module
                .signals
                .iter()
                .map(|signal| signal.variable)
                .filter(is_set_here)
                .map(|signal| instance.lift(signal))
                .collect()
        };
        let sets = (item == Item::Model && module.inits.is_empty() && module.transitions.is_empty()).then(own);
        Fact { name: instance.qualify(name), formula, variables: variables([formula]), origin, sets }
    }

    pub fn derived(name: &str, derivation: Arc<Derivation>) -> Fact {
        let formula = derivation.theorem.formula();
        Fact {
            name: name.into(),
            formula,
            variables: variables([formula]),
            origin: Origin::Derived(derivation),
            sets: None,
        }
    }

    /// A conjunct of the fact, as a fact of the same name.
    pub fn part(&self, formula: Term) -> Fact {
        Fact {
            name: self.name.clone(),
            formula,
            variables: variables([formula]),
            origin: self.origin.clone(),
            sets: None,
        }
    }

    /// The fact as one for each of its conjuncts.
    pub fn pieces(&self) -> Vec<Fact> {
        match conjuncts([self.formula]) {
            pieces if pieces.len() == 1 => vec![self.clone()],
            pieces => pieces.into_iter().map(|formula| self.part(formula)).collect(),
        }
    }

    pub fn is_model(&self) -> bool {
        matches!(self.origin, Origin::Item { item: Item::Model, .. })
    }

    pub fn is_requirement(&self) -> bool {
        matches!(self.origin, Origin::Item { item: Item::Requirement(_), .. })
    }

    pub fn claim(&self) -> Option<ClaimId> {
        if let Origin::Item { unit, item: Item::Claim(index), .. } = self.origin { Some((unit, index)) } else { None }
    }
}

/// Facts that can be looked up by their variables.
#[derive(Default)]
pub struct Pool {
    pub facts: Vec<Fact>,
    by_variable: Map<Term, Vec<usize>>,
}

impl Pool {
    /// Facts about many things are taken apart, so that a search can pick the piece that it needs.
    pub fn new(facts: impl IntoIterator<Item = Fact>) -> Pool {
        let pieces = |fact: Fact| if fact.is_model() || fact.variables.len() <= 8 { vec![fact] } else { fact.pieces() };
        Pool::of_whole(facts.into_iter().filter(|fact| fact.formula != Term::truth(true)).flat_map(pieces))
    }

    pub fn of_whole(facts: impl IntoIterator<Item = Fact>) -> Pool {
        let mut pool = Pool::default();
        for fact in facts {
            fact.variables
                .iter()
                .for_each(|&variable| pool.by_variable.entry(variable).or_default().push(pool.facts.len()));
            pool.facts.push(fact);
        }
        pool
    }

    /// The facts that mention one of the variables, in order.
    pub fn touching<'v>(&self, variables: impl IntoIterator<Item = &'v Term>) -> Vec<usize> {
        let mut found: Vec<usize> =
            variables.into_iter().filter_map(|variable| self.by_variable.get(variable)).flatten().copied().collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// All that a module and its parts state.
    pub fn of_module(script: &Script, unit: usize) -> Pool {
        let mut facts = Vec::new();
        for instance in script.units[unit].module.instances() {
            let (axioms, claims) = (&instance.module.axioms, &instance.module.claims);
            let citable = (0..claims.len()).filter(|&index| claims[index].is_fact()).map(Item::Claim);
            let items = [Item::Model].into_iter().chain((0..axioms.len()).map(Item::Axiom));
            let items = items.chain((0..instance.module.requirements.len()).map(Item::Requirement)).chain(citable);
            facts.extend(items.map(|item| Fact::of_item(script, &instance, item)));
        }
        Pool::new(facts)
    }

    /// The models, axioms and requirements: the facts that make up the module.
    pub fn definition(&self) -> Vec<&Fact> {
        self.facts.iter().filter(|fact| fact.claim().is_none()).collect()
    }
}

impl Prover<'_> {
    /// Whether the fact holds. For a claim, that means proving it first.
    pub fn is_proved(&self, fact: &Fact) -> bool {
        fact.claim().is_none_or(|id| self.verdict(id).outcome.is_ok())
    }

    /// Whether it brings an axiom with it, or a requirement of the module itself.
    pub fn is_assumed(&self, fact: &Fact) -> bool {
        let is_own = !matches!(&fact.origin, Origin::Item { path, .. } if !path.is_empty());
        let derivation = match (&fact.origin, fact.claim()) {
            (_, Some(id)) => self.verdict(id).derivation(),
            (Origin::Derived(derivation), _) => Some(derivation),
            _ => return !fact.is_model() && (is_own || !fact.is_requirement()),
        };
        derivation.is_some_and(|derivation| {
            let theorem = &derivation.theorem;
            !theorem.axioms().is_empty()
                || (is_own && theorem.requirements().len() > derivation.safety.proof.requirements().len())
        })
    }

    /// The fact as a theorem of the module whose range safety this is.
    pub fn theorem(&self, safety: &Arc<Safety>, fact: &Fact) -> Checked<Arc<Derivation>> {
        Derivation::split(safety, vec![self.whole(safety, fact)?], fact.formula)
    }

    /// Theorems that have the conjuncts of all the facts. Pieces of one theorem share it.
    pub fn wholes(&self, safety: &Arc<Safety>, facts: &[&Fact]) -> Checked<Vec<Arc<Derivation>>> {
        let keyed = |fact: &&Fact| self.whole(safety, fact).map(|whole| (Arc::as_ptr(&whole), whole));
        Ok(facts.iter().map(keyed).collect::<Checked<Map<_, _>>>()?.into_values().collect())
    }

    fn whole(&self, safety: &Arc<Safety>, fact: &Fact) -> Checked<Arc<Derivation>> {
        match &fact.origin {
            Origin::Derived(derivation) => Ok(derivation.clone()),
            Origin::Item { path, item, .. } => self.item(safety, path, *item),
        }
    }

    pub fn item(&self, safety: &Arc<Safety>, path: &[usize], item: Item) -> Checked<Arc<Derivation>> {
        let unit = self.script.unit_of(safety.proof.module());
        let (lifted, key) = (&self.units[unit].lifted, (path.to_vec(), item));
        if let Some(known) = lock(lifted).get(&key) {
            return Ok(known.clone());
        }
        let derivation = match (path, item) {
            ([], Item::Model) => Derivation::new(safety, Rule::Model, Vec::new()),
            ([], Item::Axiom(index)) => Derivation::new(safety, Rule::Axiom(index), Vec::new()),
            ([], Item::Requirement(index)) => Derivation::new(safety, Rule::Requirement(index), Vec::new()),
            ([], Item::Claim(index)) => {
                self.verdict((unit, index)).derivation().cloned().ok_or(Rejected("a fact is not proved"))
            }
            ([part, below @ ..], _) => {
                Derivation::new(safety, Rule::Instantiate(*part), vec![self.item(&safety.parts[*part], below, item)?])
            }
        }?;
        Ok(lock(lifted).entry(key).or_insert(derivation).clone())
    }
}
