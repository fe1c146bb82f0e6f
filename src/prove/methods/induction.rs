//! The methods `induction` and `circular`.

use super::{Attempt, Deduced, Shown};
use crate::certificate::Derivation;
use crate::engine::{Effort, Task};
use crate::findings::{Reason, Status};
use crate::logic::{Op, Set, Term};
use crate::prove::facts::Fact;
use crate::prove::facts::conjuncts::{Piece, invariant_of, is_about_steps, sources};
use crate::prove::facts::select::Setting;
use crate::prove::search::Outcome;

/// The assumption and the guarantee of `a +> g`, however it is spelt.
fn contract(formula: Term) -> Option<(Term, Term)> {
    match formula.view() {
        (Op::Outlasts, &[assumption, guarantee]) => Some((assumption, guarantee)),
        (Op::Not, &[until]) if *until.op() == Op::Until => Some((until.operands()[0], until.operands()[1].negated())),
        _ => None,
    }
}

impl Attempt<'_> {
    pub fn by_induction(&self, setting: Setting<'_>, goal: Term, depth: u32) -> Shown<Deduced> {
        let Some(invariant) = invariant_of(goal).filter(|invariant| !invariant.has_future()) else {
            let message = "`induction` proves `always p`, where `p` looks only a fixed number of steps ahead";
            return Err(Reason::new(Status::Unproved, message));
        };

        let pieces = self.detached(&self.prover.usable(setting))?;
        let (fed, idle): (Vec<&Piece<'_>>, Vec<&Piece<'_>>) =
            pieces.iter().partition(|piece| is_about_steps(piece.0.formula));
        let facts: Vec<&Fact> = fed.iter().map(|piece| &piece.0).collect();
        let setting = Setting { task: Task::Induction(depth), ..setting };
        let obligation = self.prover.obligation(setting, &facts, invariant.always());
        let outcome = self.prover.searcher.solve(
            &obligation,
            Effort::SMALL,
            &mut self.prover.searcher.clock().until(setting.until),
        );
        let Outcome::Proved(proof) = outcome else {
            let idle: Set<&str> =
                idle.iter().filter(|_| setting.black_box).map(|piece| piece.0.name.as_str()).collect();
            return Err(self.induction_fails(setting, invariant, outcome, &Vec::from_iter(idle)));
        };
        let Deduced { derivation, used } = self.cut(setting, (facts, proof))?;
        Ok(Deduced {
            derivation: Derivation::split(self.safety, vec![derivation], goal)?,
            used: sources(&pieces, &used),
        })
    }

    /// In each state the guarantees hold, because the assumptions have held so far; so the assumptions hold there too.
    pub fn by_circular(&self, setting: Setting<'_>, goal: Term) -> Shown<Deduced> {
        let pieces = self.detached(&self.prover.usable(setting))?;
        let (contracts, others): (Vec<Fact>, Vec<Fact>) =
            pieces.iter().map(|piece| piece.0.clone()).partition(|fact| contract(fact.formula).is_some());
        if contracts.is_empty() {
            let reason = Reason::new(Status::Unproved, "`circular` needs facts of the form `a +> g`, and has none");
            let why = "a circle of plain implications proves nothing: `+>` makes each guarantee hold one step longer";
            return Err(Reason { notes: vec![why.into()], ..reason });
        }
        let (assumptions, guarantees): (Vec<Term>, Vec<Term>) =
            contracts.iter().filter_map(|fact| contract(fact.formula)).unzip();
        let (assumed, guaranteed) = (Term::all(assumptions), Term::all(guarantees));
        let stage = |facts: &[Fact], more: Option<&Deduced>, goal: Term, failure: &str| {
            let more = more.map(|deduced| Fact::derived("the circle", deduced.derivation.clone()));
            let facts: Vec<Fact> = facts.iter().cloned().chain(more).collect();
            self.using(&facts, |setting| self.deduce(setting, goal, false)).map_err(|reason| match reason.status {
                Status::Unproved => Reason { message: failure.into(), ..reason },
                _ => reason,
            })
        };
        let closes = guaranteed.implies(assumed).always();
        let closed = stage(&others, None, closes, "the guarantees do not give the assumptions in the same state")?;
        let circle = stage(&contracts, Some(&closed), guaranteed.always(), "the circle does not close")?;
        let shown = stage(&others, Some(&circle), goal, "the guarantees hold for ever, but do not give the goal")?;
        let used: Set<&str> =
            [&closed, &circle, &shown].iter().flat_map(|stage| &stage.used).map(|fact| &*fact.name).collect();
        let sources = pieces
            .iter()
            .filter(|piece| used.contains(&*piece.0.name))
            .flat_map(|piece| piece.1.iter().copied().cloned());
        Ok(Deduced { derivation: shown.derivation.clone(), used: sources.collect() })
    }
}
