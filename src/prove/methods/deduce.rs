//! The methods `auto` and `check`: divides a goal where that makes the search easier, and has each share decided.

use super::{Attempt, Deduced, Shown};
use crate::certificate::{Derivation, Rule, Safety};
use crate::engine::{Effort, Task};
use crate::findings::{Reason, Status};
use crate::kernel::Checked;
use crate::logic::{Map, Op, Term, conjuncts};
use crate::prove::Prover;
use crate::prove::facts::conjuncts::{is_about_steps, sources};
use crate::prove::facts::select::{Decision, Setting};
use crate::prove::facts::{Fact, Pool};
use crate::prove::search::Proof as Found;
use crate::threads;
use std::sync::Arc;

impl Attempt<'_> {
    pub fn deduce(&self, setting: Setting<'_>, goal: Term, may_refute: bool) -> Shown<Deduced> {
        // A small obligation is mostly settled at once, as it stands.
        if self.prover.is_small(setting)
            && (setting.black_box || conjuncts([goal]).len() > 1 || supposable(goal).is_some())
        {
            match self.prover.decide(Setting { most: Effort::TINY, ..setting }, goal) {
                Decision::Unknown(_) => {}
                decision => return self.conclude(setting, goal, decision, may_refute),
            }
        }
        if let Some((left, right)) = supposable(goal) {
            let supposed =
                Fact::derived("the left side", Derivation::new(self.safety, Rule::Suppose(left), Vec::new())?);
            let given = [setting.given, &[supposed]].concat();
            let Deduced { derivation, used } = self.deduce(Setting { given: &given, ..setting }, right, may_refute)?;
            return Ok(Deduced {
                derivation: Derivation::new(self.safety, Rule::Discharge(left), vec![derivation])?,
                used,
            });
        } else if !setting.black_box {
            return self.by_conjuncts(setting, goal, Vec::from_iter(conjuncts([goal])), Vec::new(), may_refute);
        }
        let pieces = self.detached(&self.prover.usable(setting))?;
        let known: Map<Term, &Fact> = pieces.iter().map(|piece| (piece.0.formula, &piece.0)).collect();
        let (at_hand, open): (Vec<Term>, Vec<Term>) =
            conjuncts([goal]).iter().partition(|part| known.contains_key(*part));
        let as_it_stands = |part: &Term| {
            Ok(Deduced { derivation: self.prover.theorem(self.safety, known[part])?, used: vec![known[part].clone()] })
        };
        let at_hand = at_hand.iter().map(as_it_stands).collect::<Shown<_>>()?;
        let pool = Pool::new(known.values().copied().cloned());
        let deduced = self.by_conjuncts(Setting { given: &[], pool: &pool, ..setting }, goal, open, at_hand, false)?;
        Ok(Deduced { used: sources(&pieces, &deduced.used), ..deduced })
    }

    /// Proves the `open` conjuncts of the goal: each by itself if it has a neighbourhood of its own, or speaks of the
    /// far future; and the others together, since they may need each other for an induction.
    fn by_conjuncts(
        &self,
        setting: Setting<'_>,
        goal: Term,
        open: Vec<Term>,
        mut done: Vec<Deduced>,
        may_refute: bool,
    ) -> Shown<Deduced> {
        let prover = self.prover;
        let (mut together, mut shares): (Vec<Term>, Vec<Term>) =
            open.into_iter().partition(|&part| is_about_steps(part));
        let local =
            |&part: &Term| match prover.locally(setting, part, &mut prover.searcher.clock().until(setting.until)) {
                Ok(Decision::Proved(facts, proof)) => Some(self.cut(setting, (facts, proof))),
                _ => None,
            };
        // Conjuncts are often alike. If the first needs most of the facts, the others will too.
        if together.len() > 1
            && !prover.is_small(setting)
            && let Some(first) = local(&together[0]).transpose()?
            && 2 * first.used.len() <= setting.pool.facts.len()
        {
            done.push(first);
            let others = together.split_off(1);
            together.clear();
            for (&part, deduced) in others.iter().zip(threads::map(prover.settings.jobs, &others, local)) {
                match deduced {
                    Some(deduced) => done.push(deduced?),
                    None => together.push(part),
                }
            }
        }
        shares.splice(0..0, (!together.is_empty()).then(|| Term::all(together)));
        let decide = |&share: &Term| match supposable(share) {
            Some(_) if share != goal => self.deduce(setting, share, may_refute),
            _ => self.conclude(setting, share, prover.decide(setting, share), may_refute),
        };
        let results = match &shares[..] {
            [only] => vec![decide(only)],
            _ => threads::map(prover.settings.jobs, &shares, decide),
        };
        if let Some(reason) = results
            .iter()
            .filter_map(|result| result.as_ref().err())
            .min_by_key(|reason| reason.status == Status::Unknown)
        {
            return Err(reason.clone());
        }
        let (derivations, used): (Vec<_>, Vec<_>) =
            done.into_iter().chain(results.into_iter().flatten()).map(|share| (share.derivation, share.used)).unzip();
        Ok(Deduced { derivation: Derivation::split(self.safety, derivations, goal)?, used: used.concat() })
    }

    fn conclude(&self, setting: Setting<'_>, goal: Term, decision: Decision<'_>, may_refute: bool) -> Shown<Deduced> {
        match decision {
            Decision::Proved(facts, proof) => self.cut(setting, (facts, proof)),
            Decision::Unknown(why) => Err(self.prover.unknown(why)),
            Decision::Run(_) if !setting.explains => {
                Err(Reason::new(Status::Unproved, "the facts do not give the goal"))
            }
            Decision::Run(run) if setting.black_box => Err(self.falls_short(setting, goal, &run)),
            Decision::Run(run) => Err(self.counterexample(setting, goal, &run, may_refute)),
            Decision::Spurious => match self.prover.decide(Setting { task: Task::Decide, ..setting }, goal) {
                run @ Decision::Run(_) => self.conclude(setting, goal, run, may_refute),
                _ => Err(Reason::new(
                    Status::Unproved,
                    "`check` knows no arithmetic, and the facts have integers or reals",
                )),
            },
        }
    }

    /// The theorem, resting on no axiom or requirement that it can do without.
    pub fn cut(&self, setting: Setting<'_>, found: (Vec<&Fact>, Found)) -> Shown<Deduced> {
        let is_optional = |fact: &Fact| !self.module.notation.as_is && self.prover.is_assumed(fact);
        Ok(self.prover.cut(self.safety, self.prover.trim(setting, found, Effort::SMALL, is_optional))?)
    }
}

impl Prover<'_> {
    pub fn cut(&self, safety: &Arc<Safety>, (facts, proof): (Vec<&Fact>, Found)) -> Checked<Deduced> {
        let premises = match proof.0.facts() {
            [_] => self.wholes(safety, &facts)?,
            _ => facts.iter().map(|fact| self.theorem(safety, fact)).collect::<Checked<_>>()?,
        };
        Ok(Deduced {
            derivation: Derivation::cut(safety, premises, &proof)?,
            used: facts.into_iter().cloned().collect(),
        })
    }
}

/// The two sides of an implication whose right side is worth dividing.
fn supposable(goal: Term) -> Option<(Term, Term)> {
    let (Op::Implies, &[left, right]) = goal.view() else { return None };
    (right.has_future() && conjuncts([right]).len() > 1).then_some((left, right))
}
