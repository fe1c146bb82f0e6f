//! The proof that one requirement is not the first to fail.
//!
//! A cited claim is about endless runs. Unless the kernel knows that it holds of paths too, its proof is followed once
//! more, for as far towards the failing step as it goes through.

use super::Paths;
use super::supplies::{Scope, Supplies, Supply};
use crate::annotated::{Cite, Instance, Item, Method, Proof};
use crate::certificate::{Derivation, Rule};
use crate::engine::{Effort, Task};
use crate::findings::{ClaimId, Reason, Status};
use crate::kernel::{Rejected, before_failure, guarded, through_failure};
use crate::logic::{Map, Op, Run, Set, Term, conjuncts, variables};
use crate::prove::facts::select::{Decision, Setting};
use crate::prove::facts::{Fact, Pool};
use crate::prove::{ItemPath, lock};
use std::sync::Arc;

/// Up to this many facts are searched all at once.
const FEW_FACTS: usize = 12;

pub enum Failure {
    /// The facts allow this path.
    Allowed(Box<Run>),
    Other(Reason),
}

impl From<Rejected> for Failure {
    fn from(why: Rejected) -> Failure {
        Failure::Other(why.into())
    }
}

pub struct Failing<'a> {
    paths: &'a Paths<'a>,
    condition: Term,
    /// The requirements that are known to hold in the failing step too.
    earlier: &'a Set<Term>,
    /// For each conjunct of a claim that has been proved anew, what is left of it.
    on_paths: Map<(ItemPath, Term), Vec<Fact>>,
    /// Each supposition that takes an axiom to hold in the failing step.
    pub bold: Map<Term, ItemPath>,
    pub rests_on: Set<ClaimId>,
    /// What became of the cited facts that do not reach the failing step.
    pub notes: Set<String>,
}

impl<'a> Failing<'a> {
    pub fn new(paths: &'a Paths<'a>, condition: Term, earlier: &'a Set<Term>) -> Failing<'a> {
        let (on_paths, bold, rests_on, notes) = Default::default();
        Failing { paths, condition, earlier, on_paths, bold, rests_on, notes }
    }

    pub fn prove(&mut self, proof: &Proof) -> Result<Arc<Derivation>, Failure> {
        let top = self.paths.module.instance(&[]);
        let steps = self.steps(&top, proof, &[])?;
        self.show(&top, proof, &steps, self.condition.always(), Effort::UNLIMITED)
    }

    /// The facts of each step of the open blocks, with those of this one.
    fn steps(&mut self, at: &Instance<'_>, proof: &Proof, outer: &[Vec<Fact>]) -> Result<Vec<Vec<Fact>>, Failure> {
        let mut steps = outer.to_vec();
        for step in &proof.steps {
            let again = step
                .proof
                .as_ref()
                .map(|inner| self.again(at, &at.qualify(&step.name), at.lift(step.formula), inner, &steps));
            steps.push(again.transpose()?.unwrap_or_default());
        }
        Ok(steps)
    }

    /// What is left of a formula on paths.
    fn again(
        &mut self,
        at: &Instance<'_>,
        name: &str,
        formula: Term,
        proof: &Proof,
        outer: &[Vec<Fact>],
    ) -> Result<Vec<Fact>, Failure> {
        let (steps, mut facts) = (self.steps(at, proof, outer)?, Vec::new());
        for conjunct in conjuncts([formula]) {
            let mut forms = self.forms(conjunct).into_iter().enumerate();
            let shown = loop {
                let Some((weakness, goal)) = forms.next() else { break None };
                match self.show(at, proof, &steps, goal, Effort::LARGE) {
                    Ok(derivation) => break Some((weakness, derivation)),
                    Err(Failure::Other(reason)) if reason.status != Status::Unknown => {
                        return Err(Failure::Other(reason));
                    }
                    Err(_) => {}
                }
            };
            self.notes.extend(match &shown {
                Some((0, _)) => None,
                Some(_) => Some(format!("`{name}` holds only before the step in which the requirement fails")),
                None => Some(format!("`{name}` holds of endless runs, and is not known to hold of finite paths")),
            });
            facts.extend(
                shown.map(|(_, derivation)| Fact {
                    variables: variables([conjunct]),
                    ..Fact::derived(name, derivation)
                }),
            );
        }
        Ok(facts)
    }

    /// Ways to say of a path what a conjunct says of a run, the strongest first.
    fn forms(&self, conjunct: Term) -> Vec<Term> {
        let (before, through) = (before_failure(self.condition), through_failure(self.condition));
        match conjunct.view() {
            _ if !conjunct.has_future() => vec![conjunct, before.implies(conjunct)],
            (Op::Always, &[body]) if !body.has_future() => {
                let reaches_further = body.lookahead() < self.condition.lookahead();
                let guards =
                    reaches_further.then(|| through.negated().prev().negated()).into_iter().chain([through, before]);
                guards.map(|guard| guarded(guard, body)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn facts(&mut self, supply: &Supply) -> Result<Vec<Fact>, Failure> {
        let (paths, key) = (self.paths, (supply.path.clone(), supply.item));
        let (before, through) = (before_failure(self.condition), through_failure(self.condition));
        let (is_weak, fails_in_a_state) =
            (paths.weak.contains(&key), conjuncts([self.condition]).iter().any(|own| own.lookahead() == 0));
        let supposition = match (supply.scope, supply.item) {
            (Scope::Theorem, _) => return self.of_a_theorem(supply),
            (Scope::Start, _) if is_weak && fails_in_a_state => before.implies(supply.formula),
            (Scope::Rules | Scope::Start, _) => supply.formula,
            (_, Item::Requirement(_)) if supply.path.is_empty() || self.earlier.contains(&supply.formula) => {
                guarded(through, supply.formula)
            }
            (_, Item::Requirement(_)) if supply.formula == self.condition => return Ok(Vec::new()),
            (_, Item::Requirement(_)) => guarded(before, supply.formula),
            _ if is_weak => guarded(if fails_in_a_state { before.next() } else { before }, supply.formula),
            _ => guarded(through, supply.formula),
        };
        match supply.item {
            Item::Axiom(_) if is_weak => {
                _ = self.notes.insert(format!(
                    "the axiom `{}` could rule out the very step that fails, so it counts only before that; what the \
                 environment must keep to is a `require`",
                    supply.name
                ))
            }
            Item::Axiom(_) => _ = self.bold.insert(supposition, key),
            _ => {}
        }
        let supposed = Derivation::new(paths.safety, Rule::Suppose(supposition), Vec::new())?;
        Ok(vec![Fact { variables: supply.variables.clone(), ..Fact::derived(&supply.name, supposed) }])
    }

    fn of_a_theorem(&mut self, supply: &Supply) -> Result<Vec<Fact>, Failure> {
        let (prover, at, name) = (self.paths.prover, self.paths.module.instance(&supply.path), &supply.name);
        let fact = Fact::of_item(prover.script, &at, supply.item);
        let Some(id) = fact.claim() else { return Ok(vec![fact]) };
        self.rests_on.insert(id);
        // The module's own claims wait for this one, so their verdicts cannot be asked for.
        match (!at.path.is_empty()).then(|| prover.verdict(id)).map(|verdict| (verdict.derivation(), verdict.status()))
        {
            Some((Some(derivation), _)) if derivation.theorem.holds_of_paths() => {
                return Ok(vec![fact.part(supply.formula)]);
            }
            Some((None, status)) => return Err(Failure::Other(Reason::of_resting("cites", name, status))),
            _ => {}
        }
        let key = ((supply.path.clone(), supply.item), supply.formula);
        if !self.on_paths.contains_key(&key) {
            let facts = self.again(&at, name, supply.formula, &at.module.claims[id.1].proof, &[])?;
            self.on_paths.insert(key.clone(), facts);
        }
        Ok(self.on_paths[&key].clone())
    }

    fn supplies(&self, at: &Instance<'_>, proof: &Proof) -> Arc<Supplies> {
        let (paths, key) = (self.paths, (at.path.clone(), proof.cites.as_ref().map(|_| proof.span)));
        let item = |cite: &Cite| match cite {
            Cite::Item(path, item) => Some((path.iter().fold(at.clone(), |above, &part| above.part(part)), *item)),
            Cite::Step(_) => None,
        };
        let make = || match &proof.cites {
            Some(cites) => Supplies::new(paths.safety, at, cites.iter().filter_map(item)),
            None => Supplies::everything(paths.safety, at),
        };
        lock(&paths.supplies).entry(key).or_insert_with(|| Arc::new(make())).clone()
    }

    /// Tries wider and wider circles of facts, so that a row of parts costs the same for each.
    fn show(
        &mut self,
        at: &Instance<'_>,
        proof: &Proof,
        steps: &[Vec<Fact>],
        goal: Term,
        most: Effort,
    ) -> Result<Arc<Derivation>, Failure> {
        if proof.method == Method::Sorry {
            return Err(Failure::Other(Reason::new(Status::Unproved, "its proof is `sorry`, or cites one that is")));
        }
        let is_cited = |step: &usize| proof.cites.as_ref().is_none_or(|cites| cites.contains(&Cite::Step(*step)));
        let given = Vec::from_iter((0..steps.len()).filter(is_cited).flat_map(|step| steps[step].iter().cloned()));
        let (supplies, mut radius) = (self.supplies(at, proof), 2);
        let signals: Set<Term> =
            variables([goal]).iter().chain(given.iter().flat_map(|fact| &fact.variables)).copied().collect();
        loop {
            let (chosen, is_complete) =
                supplies.around(signals.clone(), if supplies.all.len() <= FEW_FACTS { FEW_FACTS } else { radius });
            let mut facts = given.clone();
            for supply in chosen {
                facts.extend(self.facts(supply)?);
            }
            match self.decide(facts, goal, if is_complete { most } else { Effort::SMALL }) {
                Err(_) if !is_complete => radius *= 2,
                outcome => return outcome,
            }
        }
    }

    fn decide(&self, facts: Vec<Fact>, goal: Term, most: Effort) -> Result<Arc<Derivation>, Failure> {
        let Paths { prover, unit, safety, .. } = *self.paths;
        let (given, pool) =
            if facts.len() <= FEW_FACTS { (facts, Pool::default()) } else { (Vec::new(), Pool::of_whole(facts)) };
        let setting = Setting {
            given: &given,
            pool: &pool,
            black_box: true,
            task: Task::Decide,
            takes_prefix: true,
            on_paths: true,
            ..prover.bare(unit, most)
        };
        match prover.decide(setting, goal) {
            Decision::Proved(facts, proof) => {
                let is_assumed = |fact: &Fact| self.paths.assumed.contains(&fact.name) || self.is_proved_anew(fact);
                Ok(prover.cut(safety, prover.trim(setting, (facts, proof), Effort::SMALL, is_assumed))?.derivation)
            }
            Decision::Run(run) => Err(Failure::Allowed(run.into())),
            Decision::Unknown(why) => Err(Failure::Other(prover.unknown(why))),
            Decision::Spurious => Err(Failure::Other(prover.unknown("the engines gave up".into()))),
        }
    }

    fn is_proved_anew(&self, fact: &Fact) -> bool {
        self.on_paths.values().flatten().any(|own| own.name == fact.name)
    }
}
