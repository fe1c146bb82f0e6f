//! The rules for requirements, refinement and rankings.

use super::paths::{Conditions, before_failure, lenient_rules, through_failure};
use super::theorem::{AxiomPath, Ensured};
use super::{Checked, RangeSafe, Rejected, Theorem, require};
use crate::logic::{Instance, Map, Module, Op, Set, Term, conjuncts};

/// What a supposition about a path rests on.
#[derive(Clone)]
enum Ground {
    Model,
    Axiom(AxiomPath),
    Requirement(usize),
}

/// What may be supposed of the paths of a module.
#[derive(Default)]
struct Granted {
    start: Map<Term, Ground>,
    /// These hold in the failing step too.
    steps: Map<Term, Ground>,
    /// The requirements of the parts, at any depth. They hold before it.
    required: Set<Term>,
}

impl Granted {
    fn of(module: &Module) -> Granted {
        let mut granted = Granted::default();
        for instance in module.instances() {
            let own = instance.module;
            granted.start.insert(instance.lift(lenient_rules(own)), Ground::Model);
            let axioms = own.axioms.iter().enumerate().map(|(index, axiom)| {
                (Conditions::of_axiom(own, axiom.formula), Ground::Axiom((instance.path.clone(), index)))
            });
            for (Conditions { start, steps }, ground) in
                [(Conditions::of_model(own), Ground::Model)].into_iter().chain(axioms)
            {
                for (known, formulas) in [(&mut granted.start, start), (&mut granted.steps, steps)] {
                    formulas.into_iter().for_each(|own| _ = known.entry(instance.lift(own)).or_insert(ground.clone()));
                }
            }
            let below = own.requirements.iter().filter(|_| !instance.path.is_empty());
            granted.required.extend(below.map(|each| instance.lift(each.condition)));
        }
        for (index, each) in module.requirements.iter().enumerate() {
            granted.steps.entry(each.condition).or_insert(Ground::Requirement(index));
        }
        granted
    }

    /// Why the supposition is true of a path on which `failing` is the first to fail.
    fn ground(&self, supposition: Term, failing: Term) -> Option<Ground> {
        let (before, through) = (before_failure(failing), through_failure(failing));
        let lasts = *supposition.op() == Op::Always;
        let known = match if lasts { supposition.operands()[0] } else { supposition }.view() {
            (Op::Implies, &[guard, own]) if lasts && guard == before && self.required.contains(&own) => {
                Some(&Ground::Model)
            }
            (Op::Implies, &[guard, own]) if [through, before, before.next()].contains(&guard) => {
                if lasts {
                    self.steps.get(&own)
                } else {
                    self.start.get(&own)
                }
            }
            _ => None,
        };
        known.or(self.start.get(&supposition)).cloned()
    }
}

/// A number cannot be at least 0 and never rise, from some time on, and yet fall by 1 again and again.
fn ranking(rank: Term) -> Checked<Term> {
    let (zero, later) = (Term::int(0), rank.next());
    let bounded = Term::all([Term::fold(Op::Le, &[zero, rank])?, Term::fold(Op::Le, &[later, rank])?]);
    let falls = Term::fold(Op::Le, &[later, Term::fold(Op::Sub, &[rank, Term::int(1)])?])?;
    Ok(Term::all([bounded.always().eventually(), falls.eventually().always()]).negated())
}

impl Theorem {
    pub fn requirement(module: &RangeSafe, index: usize) -> Checked<Theorem> {
        let required = module.module().requirements.get(index).ok_or(Rejected("there is no such requirement"))?;
        let mut theorem = Theorem::conclude(module, &[], required.condition.always())?;
        theorem.requirements.insert(index);
        Ok(Theorem { of_paths: false, ..theorem })
    }

    /// No requirement of a part is the first to fail. `order` has each of them, by its part and its index. There is a
    /// premise for each, in that order; and then one that is instantiated from each part that has requirements below it.
    ///
    /// Take the first step of a path in which some fail, and of those the first in the order. Go on from there by the
    /// rules alone. All that its premise supposes is true of that sequence, so it does not fail.
    pub fn ensure(module: &RangeSafe, order: &[(usize, usize)], premises: &[&Theorem]) -> Checked<Theorem> {
        let parts = &module.module().parts;
        let all = parts
            .iter()
            .enumerate()
            .flat_map(|(at, part)| (0..part.module.requirements.len()).map(move |own| (at, own)));
        let is_complete = Set::from_iter(all) == Set::from_iter(order.iter().copied());
        let (own, below) = premises.split_at_checked(order.len()).ok_or(Rejected("a requirement has no premise"))?;
        require(is_complete, "these are not the requirements of the parts")?;
        let asking = (0..parts.len()).filter(|&at| parts[at].module.has_requirements_below()).map(Ensured::Part);
        require(
            below.iter().map(|premise| premise.ensured).eq(asking),
            "a part has not ensured those of its own parts",
        )?;

        let (mut granted, mut grounds) = (Granted::of(module.module()), Vec::new());
        for (&(part, index), premise) in order.iter().zip(own) {
            let condition = parts[part].instantiate(parts[part].module.requirements[index].condition)?;
            require(premise.formula == condition.always(), "a premise is not its requirement")?;
            require(premise.of_paths, "a premise holds of endless runs alone")?;
            for &supposition in &premise.suppositions {
                let ground = granted.ground(supposition, condition);
                grounds.push(ground.ok_or(Rejected("a supposition need not hold up to the failing step"))?);
            }
            granted.steps.insert(condition, Ground::Model);
        }
        let mut theorem = Theorem::conclude(module, premises, Term::all(own.iter().map(|premise| premise.formula)))?;
        for ground in grounds {
            match ground {
                Ground::Model => {}
                Ground::Axiom(axiom) => _ = theorem.axioms.insert(axiom),
                Ground::Requirement(index) => _ = theorem.requirements.insert(index),
            }
        }
        Ok(Theorem { suppositions: Set::default(), of_paths: false, ensured: Ensured::All, ..theorem })
    }

    /// Along a run that meets the goal of the refinement, the terms make up a run of the abstract module, with all that
    /// its theorem rests on.
    pub fn refine(module: &RangeSafe, coarse: &Theorem, refinement: &Theorem, terms: &[Term]) -> Checked<Theorem> {
        let home = coarse.module.module();
        require(coarse.suppositions.is_empty(), "the theorem of the abstract module is not closed")?;
        let assumed = |at: &Instance<'_>| {
            let axioms = coarse.axioms.iter().filter(|axiom| axiom.0 == at.path);
            let is_needed = |index: &usize| !at.path.is_empty() || coarse.requirements.contains(index);
            let required = (0..at.module.requirements.len()).filter(is_needed);
            let required = required.map(|index| at.module.requirements[index].condition.always());
            axioms.map(|axiom| at.module.axioms[axiom.1].formula).chain(required).collect()
        };
        let goal = home.refined_by(terms, assumed);
        let goal = goal.ok_or(Rejected("the terms do not suit the variables of the abstract module"))?;
        let is_shown = conjuncts([goal]).is_subset(&conjuncts([refinement.formula]));
        require(is_shown, "the second premise is not the refinement")?;
        let formula = home.with_terms(coarse.formula, terms)?;
        Theorem::conclude(module, &[refinement], formula)
    }

    pub fn rank(module: &RangeSafe, rank: Term) -> Checked<Theorem> {
        Theorem::conclude(module, &[], ranking(rank)?)
    }
}
