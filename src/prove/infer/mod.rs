//! Finds what the parts must promise for a claim to follow from promises alone. Nothing rests on it: what it finds goes
//! into a script, which is checked like any other.

mod learn;
mod promise;
mod search;
mod vocabulary;

pub use promise::Promise;
pub use vocabulary::{HERE, has_a_name};

use super::facts::Origin;
use super::facts::select::Setting;
use super::runs::written_out;
use super::{Fact, Prover};
use crate::annotated::{Instance, Item, Module, Part};
use crate::engine::Effort;
use crate::findings::{ClaimId, Reason};
use crate::logic::{Map, Run, Set, Term, conjuncts, variables};
use learn::Learner;
use search::Search;
use vocabulary::{atoms, interface, is_set_by};

/// What a message may spend on looking for a promise.
const SEARCHES_FOR_A_HINT: usize = 60;
const ATOMS_FOR_A_HINT: usize = 150;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    /// An item of a unit.
    Stated(usize, Item),
    /// By its index among the promises.
    Promised(usize),
}

impl Source {
    fn promise(self) -> Option<usize> {
        if let Source::Promised(index) = self { Some(index) } else { None }
    }
}

/// A fact of the instance at a path.
pub type Citation = (Vec<usize>, Source);

#[derive(Default)]
pub struct Inferred {
    pub promises: Vec<Promise>,
    pub claims: Map<ClaimId, Result<Vec<Citation>, Reason>>,
}

/// An instance whose model has something to promise, and what the top module sees of it.
pub struct Promiser<'a> {
    at: Instance<'a>,
    unit: usize,
    sets: Set<Term>,
    signals: Set<Term>,
}

fn promisers<'a>(prover: &Prover<'_>, module: &'a Module) -> Vec<Promiser<'a>> {
    let promiser = |at: Instance<'a>| {
        let own = interface(at.module, at.path.is_empty());
        let sets = own.iter().filter(|&&signal| is_set_by(at.module, signal)).map(|&signal| at.lift(signal)).collect();
        Promiser {
            unit: prover.script.unit_of(at.module),
            sets,
            signals: variables(own.iter().map(|&signal| at.lift(signal))),
            at,
        }
    };
    module.instances().into_iter().filter(|at| !at.module.is_timer()).map(promiser).collect()
}

impl Prover<'_> {
    fn stated_for(&self, id: ClaimId) -> Vec<(Citation, Fact)> {
        let instances = self.script.units[id.0].module.instances();
        let of_instance = |at: &Instance<'_>| {
            let items = at.module.citable().map(|each| each.1).chain(at.module.is_timer().then_some(Item::Model));
            let is_above = |item: &Item| !matches!(item, Item::Claim(index) if at.path.is_empty() && *index >= id.1);
            let cited = |item: Item| {
                (
                    (at.path.clone(), Source::Stated(self.script.unit_of(at.module), item)),
                    Fact::of_item(self.script, at, item),
                )
            };
            Vec::from_iter(items.filter(is_above).map(cited))
        };
        instances.iter().flat_map(of_instance).collect()
    }

    /// The module itself is examined in the copy, where its requirements have their proofs.
    fn parts_are_healthy(&self, module: &Module) -> Result<(), Reason> {
        let healthy = |part: &Part| {
            self.health(self.script.unit_of(&part.module)).safety.as_ref().map(drop).map_err(Reason::clone)
        };
        module.parts.iter().try_for_each(healthy)
    }

    /// The requirements of the parts come first, unless their proofs cite facts already: each claim rests on them.
    pub(super) fn infer(&self, wanted: &[ClaimId]) -> Inferred {
        let (mut inferred, mut needed) = (Inferred::default(), Set::default());
        let bare = |&(unit, _): &ClaimId| {
            let claims = self.script.units[unit].module.claims.iter().enumerate();
            claims
                .filter(|(_, claim)| claim.ensures().is_some() && claim.proof.cites.is_none())
                .map(move |(index, _)| (unit, index))
        };
        for id in Set::from_iter(wanted.iter().flat_map(bare).chain(wanted.iter().copied())) {
            let module = &self.script.units[id.0].module;
            let (mut promisers, mut stated, is_requirement) =
                (promisers(self, module), self.stated_for(id), module.claims[id.1].ensures().is_some());
            // What is proved of a part under its requirements could lead round in a circle.
            let is_free = |path: &[usize]| {
                !is_requirement
                    || (1..=path.len()).all(|depth| module.instance(&path[..depth]).module.requirements.is_empty())
            };
            promisers.retain(|own| is_free(&own.at.path));
            stated.retain(|((path, _), fact)| {
                is_free(path) && !(is_requirement && path.is_empty() && fact.claim().is_some())
            });
            let (learners, banned) = Default::default();
            let mut search = Search {
                prover: self,
                module,
                id,
                promisers,
                stated,
                learners,
                banned,
                promises: &mut inferred.promises,
                needed: &mut needed,
            };
            let cited = self.parts_are_healthy(module).and_then(|()| {
                let shares = conjuncts([module.claims[id.1].formula]).into_iter().map(|share| search.facts_for(share));
                Ok(Vec::from_iter(Set::from_iter(shares.collect::<Result<Vec<_>, _>>()?.concat())))
            });
            // A requirement for which no promises will do keeps the proof that it has.
            inferred.claims.extend((cited.is_ok() || wanted.contains(&id)).then_some((id, cited)));
        }
        inferred
    }

    /// A note with a promise that some part keeps and the run breaks. One that `completes` the proof is preferred.
    pub(super) fn propose(
        &self,
        setting: Setting<'_>,
        goal: Term,
        run: &Run,
        completes: impl Fn(Term) -> bool,
    ) -> Option<String> {
        let cited = setting.given.iter().chain(&setting.pool.facts).filter(|fact| fact.is_model());
        let opened = Set::from_iter(
            cited.filter_map(|fact| if let Origin::Item { path, .. } = &fact.origin { Some(path) } else { None }),
        );
        let run = &written_out(run);
        let (mut fuel, mut found) = (SEARCHES_FOR_A_HINT, Vec::new());
        let all = promisers(self, &self.script.units[setting.unit].module);
        for Promiser { at, unit, .. } in all.iter().filter(|own| {
            !own.at.path.is_empty() && !opened.contains(&own.at.path) && !own.sets.is_disjoint(&run.variables)
        }) {
            let Some(vocabulary) =
                Some(atoms(at.module, false, goal, false)).filter(|all| fuel > 0 && all.len() <= ATOMS_FOR_A_HINT)
            else {
                continue;
            };
            let mut learner = Learner::new(self, *unit, vocabulary);
            (learner.effort, learner.fuel) = (Effort::TINY, fuel);
            found.extend(learner.against(at, run).into_iter().map(|promise| (at, promise)));
            fuel = learner.fuel.saturating_sub(1);
        }
        let best = found.iter().take(8).find(|(at, promise)| completes(at.lift(promise.formula)));
        let ((at, promise), effect) =
            best.map(|best| (best, "completes the proof")).or(found.first().map(|first| (first, "rules this out")))?;
        let (part, text) = (at.qualify(""), promise.text.replace(HERE, ""));
        Some(format!(
            "`{}` keeps a promise that {effect}: `theorem {}: {text};`",
            part.trim_end_matches('.'),
            promise.name
        ))
    }
}
