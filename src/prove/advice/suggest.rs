//! `--suggest`: the facts that a step cannot do without, and the invariant that its search has found.

use super::invariants::clauses_behind;
use crate::annotated::{Item, Method, Proof, TIMER};
use crate::certificate::Derivation;
use crate::engine::{Effort, Obligation, Task};
use crate::findings::Suggestion;
use crate::logic::{Map, Set, Term, Value, conjuncts};
use crate::prove::facts::conjuncts::{invariant_of, is_about_steps};
use crate::prove::facts::select::Setting;
use crate::prove::facts::{Fact, Origin};
use crate::prove::lock;
use crate::prove::methods::{Attempt, Deduced, FEW_FACTS};
use crate::prove::runs::simulate::samples;
use crate::prove::search::Outcome;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Suggestions may take as long as the searches for verdicts have taken, and this much more.
const GRACE: Duration = Duration::from_millis(500);

/// A lemma with more clauses than this is no help to a reader.
const MAX_CLAUSES: usize = 12;

/// The time that suggestions have taken, or have set aside.
#[derive(Default)]
pub struct Budget(Mutex<Duration>);

impl Attempt<'_> {
    /// A step gets half of the time that is left. When that is spent, the facts that remain count as needed.
    pub fn suggest(&self, name: &str, proof: &Proof, cited: Option<&[Fact]>, deduced: &Deduced) -> Option<Suggestion> {
        let (mut booked, start) = (lock(&self.prover.suggesting.0), Instant::now());
        let share = (GRACE + self.prover.searcher.spent()).saturating_sub(*booked) / 2;
        *booked += share;
        drop(booked);
        let lemma = self.lemma(proof.goal, deduced, start + share * 2 / 3);
        let suggestion = self.fewest(name, proof, cited, &deduced.used, start + share);
        let mut booked = lock(&self.prover.suggesting.0);
        *booked = *booked - share + start.elapsed();
        suggestion.map(|found| Suggestion { lemma, ..found })
    }

    /// A few clauses of the invariant behind the step which, with its goal, each step keeps.
    fn lemma(&self, goal: Term, deduced: &Deduced, until: Instant) -> Option<Term> {
        let body = invariant_of(goal).filter(|body| !body.has_future())?;
        let facts = conjuncts(deduced.used.iter().map(|fact| fact.formula));
        let facts = Vec::from_iter(facts.into_iter().filter(|&fact| is_about_steps(fact)));
        let induction = |clauses: &[Term]| {
            let goal = Term::all(clauses.iter().copied().chain([body])).always();
            let obligation = Obligation { task: Task::Induction(1), ..Obligation::new(facts.clone(), goal) };
            self.prover.searcher.solve(&obligation, Effort::SMALL, &mut self.prover.searcher.clock().until(Some(until)))
        };
        let is_inductive = |clauses: &[Term]| matches!(induction(clauses), Outcome::Proved(_));
        let is_cited = |step: &Arc<Derivation>| deduced.used.iter().any(|fact| fact.formula == step.theorem.formula());
        let mut clauses =
            (Instant::now() < until && !is_inductive(&[])).then(|| clauses_behind(&deduced.derivation, is_cited))?;
        for run in samples(self.module, 2) {
            let mut values = run.values_of(&clauses).into_iter();
            clauses.retain(|_| values.next().is_some_and(|own| !own.contains(&Some(Value::Bool(false)))));
        }
        loop {
            let (run, failing) = match induction(&clauses) {
                Outcome::Proved(_) => break,
                Outcome::BaseFails(run) => (run, 0),
                Outcome::StepFails(run) => (run, 1),
                _ => return None,
            };
            let (count, mut values) = (clauses.len(), run.values_of(&clauses).into_iter());
            clauses.retain(|_| values.next().is_some_and(|own| own.get(failing) == Some(&Some(Value::Bool(true)))));
            (clauses.len() < count).then_some(())?;
        }
        let mut stride = clauses.len();
        while stride > 1 {
            stride = stride.div_ceil(2);
            for start in (0..clauses.len()).step_by(stride).rev() {
                let fewer = [&clauses[..start], &clauses[clauses.len().min(start + stride)..]].concat();
                clauses = if is_inductive(&fewer) { fewer } else { clauses };
            }
        }
        (1..=MAX_CLAUSES).contains(&clauses.len()).then(|| Term::all(clauses).always())
    }

    /// `None` if the step needs what no script can cite.
    fn fewest(
        &self,
        name: &str,
        proof: &Proof,
        cited: Option<&[Fact]>,
        used: &[Fact],
        until: Instant,
    ) -> Option<Suggestion> {
        let is_hint = |fact: &Fact| {
            fact.claim().is_some_and(|(unit, index)| self.prover.script.units[unit].module.claims[index].is_unnamed())
        };
        // The proof may have used pieces of facts, and laws. A list cites whole facts, and no law.
        let whole = |fact: &Fact| match &fact.origin {
            Origin::Item { unit, .. } if self.prover.script.units[*unit].module.name.is_empty() => None,
            Origin::Item { path, item, .. } => {
                let item = if is_hint(fact) { Item::Model } else { *item };
                Some(Fact::of_item(self.prover.script, &self.module.instance(path), item))
            }
            Origin::Derived(_) => self.steps.iter().rfind(|step| step.name == fact.name).cloned(),
        };
        let by_name: Map<&str, &Fact> = used.iter().map(|fact| (fact.name.as_str(), fact)).collect();
        let citable = by_name.values().filter_map(|fact| whole(fact)).map(|fact| (fact.name.clone(), fact));
        let mut needed = Vec::from_iter(Map::from_iter(citable).into_values());
        let suffice = |facts: &[Fact]| {
            self.using(facts, |setting| {
                self.works(proof, Setting { most: Effort::MEDIUM, explains: false, until: Some(until), ..setting })
            })
        };
        // A hint follows from its model, but not in the steps of an induction.
        if matches!(proof.method, Method::Induction(_)) && used.iter().any(is_hint) && !suffice(&needed) {
            return None;
        }
        // Each trial proves the whole goal again. Long lists come from choosing facts for each conjunct already.
        for at in (0..needed.len()).rev().filter(|_| by_name.len() <= 2 * FEW_FACTS && Instant::now() < until) {
            let left_out = needed.remove(at);
            if !suffice(&needed) {
                needed.insert(at, left_out);
            }
        }
        let names: Set<&str> = needed.iter().map(|fact| fact.name.as_str()).collect();
        let not_needed = |cited: &[Fact]| {
            let spare = cited.iter().filter(|fact| !names.contains(fact.name.as_str()) && !covers(&fact.name, &names));
            self.abbreviated(spare.map(|fact| fact.name.as_str()).collect())
        };
        Some(Suggestion {
            step: name.into(),
            span: proof.span,
            not_needed: cited.map(not_needed),
            using: self.abbreviated(names.clone()),
            lemma: None,
        })
    }

    fn works(&self, proof: &Proof, setting: Setting<'_>) -> bool {
        self.by(proof, setting, proof.goal, false).is_ok()
    }

    /// Writes `p[*].x` where every part of the row is named, and drops a model that another one takes in.
    fn abbreviated(&self, names: Set<&str>) -> Vec<String> {
        let is_taken_in =
            |name: &str| names.iter().any(|other| *other != name && covers(other, &Set::from_iter([name])));
        let short = |name: &&str| {
            let (row, rest) = name.split_once('[').filter(|(row, _)| !row.contains('.'))?;
            let (rest, prefix) = (rest.split_once(']')?.1, format!("{row}["));
            let mut parts = self.module.parts.iter().filter(|part| part.name.starts_with(&prefix));
            parts.all(|part| names.contains(format!("{}{rest}", part.name).as_str())).then(|| format!("{row}[*]{rest}"))
        };
        // No script can name a timer, and none needs to. Nor need it name the module's own requirements.
        let is_known = |name: &str| name.contains(TIMER) || self.module.requirements.iter().any(|own| own.name == name);
        let kept = names.iter().filter(|name| !is_known(name) && (!name.ends_with("model") || !is_taken_in(name)));
        kept.map(|name| short(name).unwrap_or_else(|| name.to_string())).collect::<Set<_>>().into_iter().collect()
    }
}

/// Whether this is the name of a model, and citing it brings in one of the others.
fn covers(name: &str, others: &Set<&str>) -> bool {
    let Some(path) = name.strip_suffix("model").filter(|path| path.is_empty() || path.ends_with('.')) else {
        return false;
    };
    others.iter().any(|other| other.starts_with(path) && other.ends_with(".model"))
}
