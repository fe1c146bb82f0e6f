//! The method `rewrite`: gathers the equations, and replays the engine's chain in the kernel.

use super::{Attempt, Deduced, Shown};
use crate::annotated::Item;
use crate::certificate::{Derivation, Rule};
use crate::engine::OUT_OF_TIME;
use crate::engine::rewrite::{self, Equation, Start};
use crate::findings::{Reason, Status};
use crate::kernel::{Checked, Rejected};
use crate::logic::{Op, Term, conjuncts};
use crate::prove::facts::select::Setting;
use crate::prove::facts::{Fact, Origin};
use std::sync::Arc;

/// The two sides of `always (a <-> b)` or `always a == b`.
fn sides(formula: Term) -> Option<(Term, Term)> {
    let (Op::Always, &[equation]) = formula.view() else { return None };
    if let (Op::Iff | Op::Eq, &[left, right]) = equation.view() { Some((left, right)) } else { None }
}

/// A formula, and the operands of the `&&`s at its top.
fn with_operands(formula: Term) -> Vec<Term> {
    let mut found = crate::logic::Set::from_iter([formula]);
    let mut done = 0;
    while let Some(&term) = found.get_index(done) {
        found.extend(if *term.op() == Op::And { term.operands() } else { &[] });
        done += 1;
    }
    found.into_iter().collect()
}

struct Replay<'a> {
    attempt: &'a Attempt<'a>,
    known: &'a [Fact],
    /// The fact or the law behind each equation.
    reasons: &'a [Fact],
    equations: &'a [Equation],
    used: Vec<Fact>,
}

impl Attempt<'_> {
    pub fn by_rewrite(&self, setting: Setting<'_>, goal: Term) -> Shown<Deduced> {
        let (mut known, mut reasons, mut equations) = (Vec::new(), Vec::new(), Vec::new());
        for fact in self.prover.usable(setting) {
            known.extend(with_operands(fact.formula).into_iter().map(|formula| fact.part(formula)));
            for (formula, (left, right)) in
                conjuncts([fact.formula]).into_iter().filter_map(|piece| Some((piece, sides(piece)?)))
            {
                equations.push(Equation { formals: Vec::new(), left, right });
                reasons.push(fact.part(formula));
            }
        }
        for &unit in self.prover.script.units[self.id.0].laws.iter() {
            let home = &self.prover.script.units[unit];
            let law = Fact::of_item(self.prover.script, &home.module.instance(&[]), Item::Claim(0));
            // A built-in law is proved when a chain uses it.
            if let Some((left, right)) = sides(law.formula).filter(|_| !home.listed || self.prover.is_proved(&law)) {
                equations.push(Equation {
                    formals: home.module.signals.iter().map(|signal| signal.variable).collect(),
                    left,
                    right,
                });
                reasons.push(law);
            }
        }
        let deadline = self.prover.searcher.deadline(self.prover.settings.timeout);
        let formulas: Vec<Term> = known.iter().map(|fact| fact.formula).collect();
        // The cited equations often suffice, and then the laws would only blow the e-graph up.
        let plain = equations.iter().take_while(|equation| equation.formals.is_empty()).count();
        let chain = rewrite::derive(goal, &formulas, &equations[..plain], &deadline);
        let chain = chain.or_else(|stuck| {
            if plain == equations.len() { Err(stuck) } else { rewrite::derive(goal, &formulas, &equations, &deadline) }
        });
        let chain = chain.map_err(|stuck| match deadline.has_passed() {
            true => self.prover.unknown(OUT_OF_TIME.into()),
            false => self.rewriting_fails(setting, goal, stuck),
        })?;
        let mut replay =
            Replay { attempt: self, known: &known, reasons: &reasons, equations: &equations, used: Vec::new() };
        Ok(Deduced { derivation: replay.chain(&chain)?, used: replay.used })
    }

    fn rewriting_fails(&self, setting: Setting<'_>, goal: Term, stuck: Term) -> Reason {
        let mut reason =
            Reason::new(Status::Unproved, "no rewriting turns the goal into `true` or into the cited facts");
        reason.notes.extend((stuck != goal).then(|| format!("its simplest form is `{stuck}`")));
        let only_at_first = |fact: &&Fact| setting.black_box && matches!(fact.formula.op(), Op::Iff | Op::Eq);
        let note = |fact: &Fact| format!("`{}` holds in the first state only; an equation needs `always`", fact.name);
        reason.notes.extend(setting.given.iter().filter(only_at_first).map(note));
        if self.prover.script.units[self.id.0].laws.is_empty() {
            reason.notes.push("no laws are in scope: `import \"std/ltl\";` brings in those of LTL".into());
        }
        match self.deduce(Setting { most: crate::engine::Effort::SMALL, ..setting }, goal, false) {
            Ok(_) => reason.notes.push("the goal does follow from these facts: leave `by rewrite` out".into()),
            Err(other) => reason.scenario = other.scenario,
        }
        reason
    }
}

impl Replay<'_> {
    fn fact(&mut self, fact: &Fact) -> Checked<Arc<Derivation>> {
        self.used.push(fact.clone());
        self.attempt.prover.theorem(self.attempt.safety, fact)
    }

    fn chain(&mut self, chain: &rewrite::Derivation) -> Checked<Arc<Derivation>> {
        let safety = self.attempt.safety;
        let mut derivation = match &chain.start {
            Start::True => Derivation::split(safety, Vec::new(), Term::truth(true)),
            Start::Known(index) => self.fact(&self.known[*index]),
            Start::Both(both, sides) => {
                Derivation::split(safety, vec![self.chain(&sides[0])?, self.chain(&sides[1])?], *both)
            }
        }?;
        for link in &chain.links {
            let reason = &self.reasons[link.equation];
            let equation = match reason.origin {
                Origin::Item { unit, .. } if !self.equations[link.equation].formals.is_empty() => {
                    self.used.push(reason.clone());
                    let law =
                        self.attempt.prover.verdict((unit, 0)).derivation().ok_or(Rejected("a law is not proved"))?;
                    Derivation::new(safety, Rule::Law(link.arguments.clone()), vec![law.clone()])
                }
                _ => self.fact(reason),
            }?;
            derivation = Derivation::new(safety, Rule::Rewrite(link.result), vec![derivation, equation])?;
        }
        Ok(derivation)
    }
}
