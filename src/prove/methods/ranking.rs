//! The method `ranking`, and the rankings that `auto` guesses.
//!
//! The kernel grants that no number falls by 1 for ever and stays at least 0. With that as a fact for each rank, a
//! promise needs no more than a bound on the rounds, which the engines find as they do for any other.

use super::{Attempt, Deduced, Shown};
use crate::certificate::{Derivation, Rule};
use crate::engine::Effort;
use crate::findings::{Reason, Scenario, Status};
use crate::logic::terms::{at_most, below, number_of, real};
use crate::logic::{Op, Rational, Set, Term, conjuncts, decimal, subterms, variables};
use crate::prove::facts::Fact;
use crate::prove::facts::select::{Decision, Setting};
use crate::prove::runs::{completed, shortest_prefix};
use dashu_base::Abs;
use std::sync::Arc;

/// How many numbers `auto` tries by themselves, and how many of them in pairs.
const MAX_GUESSES: usize = 6;
const MAX_PAIRED: usize = 3;

/// The states in which a promise is still to be kept, if it has a usual form.
fn pending(goal: Term) -> Option<Term> {
    let awaited = |promise: Term| match promise.view() {
        (Op::Eventually, &[kept]) | (Op::Until, &[_, kept]) => Some(kept.negated()),
        _ => None,
    };
    let open = match goal.view() {
        (Op::Always, &[body]) => match body.view() {
            (Op::Implies, &[request, promise]) => {
                let waiting = awaited(promise)?;
                Term::new(Op::Since, &[waiting, Term::all([request, waiting])])
            }
            _ => awaited(body)?,
        },
        _ => Term::new(Op::Historically, &[awaited(goal)?]),
    };
    (!open.has_future()).then_some(open)
}

/// The states in which some promise of the goal is still to be kept.
fn any_pending(goal: Term) -> Term {
    Term::any(conjuncts([goal]).into_iter().filter_map(pending))
}

/// The least bound and the least amount that the constants of a proof suggest.
struct Scale {
    floor: Rational,
    amount: Rational,
}

impl Scale {
    fn of(formulas: impl Iterator<Item = Term>) -> Scale {
        let numbers = Set::from_iter(subterms(formulas).into_iter().filter_map(number_of).map(Abs::abs));
        let amount = crate::kernel::common_unit(numbers.iter().chain([&Rational::ONE]));
        Scale { floor: -numbers.into_iter().fold(Rational::ZERO, |sum, number| sum + number), amount }
    }

    /// A number that is at least 0, and falls by 1, wherever the rank is bounded and falls on this scale.
    fn measure(&self, rank: Term) -> Term {
        if rank.ty().is_integer() {
            return Term::new(Op::Sub, &[rank, Term::int(self.floor.floor())]);
        }
        Term::new(Op::Mul, &[real(Rational::ONE / &self.amount), Term::new(Op::Sub, &[rank, real(self.floor.clone())])])
    }
}

impl Attempt<'_> {
    fn with_ranks(&self, setting: Setting<'_>, goal: Term, ranks: &[Term]) -> Shown<Deduced> {
        let fact = |&rank: &Term| {
            Ok(Fact::derived("the ranking", Derivation::new(self.safety, Rule::Rank(rank), Vec::new())?))
        };
        let given = [setting.given, &ranks.iter().map(fact).collect::<Shown<Vec<Fact>>>()?].concat();
        self.deduce(Setting { given: &given, ..setting }, goal, false)
    }

    fn near(&self, setting: Setting<'_>, goal: Term) -> Vec<Term> {
        let touching = setting.pool.touching(&variables([goal])).into_iter().map(|at| &setting.pool.facts[at]);
        let facts = setting.given.iter().chain(touching.filter(|fact| setting.black_box || fact.claim().is_none()));
        [goal].into_iter().chain(facts.map(|fact| fact.formula)).collect()
    }

    pub fn by_ranking(&self, setting: Setting<'_>, goal: Term, ranks: &[Term]) -> Shown<Deduced> {
        let scale = Scale::of(
            self.near(setting, Term::all(ranks.iter().map(|&rank| rank.equals(rank)).chain([goal]))).into_iter(),
        );
        let scaled = Vec::from_iter(ranks.iter().map(|&rank| scale.measure(rank)));
        let attempt = |most: Effort| {
            let setting = Setting { most: setting.most.min(most), takes_prefix: false, ..setting };
            self.with_ranks(setting, goal, &scaled)
        };
        match attempt(Effort::MEDIUM) {
            Err(reason) if reason.status == Status::Unknown => match self.fault(setting, goal, ranks, &scale) {
                Some(fault) => Err(fault),
                None => attempt(Effort::UNLIMITED),
            },
            decided => decided,
        }
    }

    /// A step in which the promise is open, and the ranks do what they must not.
    fn fault(&self, setting: Setting<'_>, goal: Term, ranks: &[Term], scale: &Scale) -> Option<Reason> {
        let open = any_pending(goal);
        let (mut same_so_far, mut faults) = (Term::all([open, open.next()]), Vec::new());
        for &rank in ranks {
            let (later, step) = (rank.next(), Term::new(Op::Sub, &[rank, real(scale.amount.clone())]));
            let kinds = [
                (below(rank, later), format!("`{rank}` can rise, while no rank before it falls")),
                (
                    below(rank, real(scale.floor.clone())),
                    format!("`{rank}` can fall below {}", decimal::shown(&scale.floor)),
                ),
                (
                    Term::all([below(later, rank), below(step, later)]),
                    format!("`{rank}` can fall by less than {}", decimal::shown(&scale.amount)),
                ),
            ];
            faults.extend(kinds.map(|(condition, what)| (Term::all([same_so_far, condition]), what)));
            same_so_far = Term::all([same_so_far, at_most(rank, later)]);
        }
        let setting = Setting { most: Effort::MEDIUM, takes_prefix: true, on_paths: true, ..setting };
        faults.into_iter().find_map(|(condition, what)| {
            let never = condition.negated().always();
            let Decision::Run(run) = self.prover.decide(setting, never) else { return None };
            let path = shortest_prefix(&run, |run| run.satisfies(never) == Some(false))?;
            let shown = Scenario::against("it happens in the last of these steps", Arc::new(completed(self.module, &path)), never, &run.variables);
            let hint = "a rank must not rise, must have a bound below, and must fall by a fixed amount; if its bound or its \
                        amount is not among the constants here, shift or scale it";
            let reason = Reason::new(Status::Unproved, format!("the ranking does not work: {what}"));
            Some(Reason { notes: vec![hint.into()], scenario: Some(Box::new(shown)), ..reason })
        })
    }

    /// The differences between the two sides of the comparisons around the goal, where they can take many values.
    fn guesses(&self, setting: Setting<'_>, goal: Term) -> Vec<Term> {
        let moves = |signal: &Term| !signal.is_given() && !signal.is_unnamed();
        let is_wide = |rank: &Term| rank.ty().values(1024).is_none() && variables([*rank]).iter().any(moves);
        let differences = |comparison: Term| match comparison.view() {
            (Op::Eq | Op::Lt | Op::Le, &[a, b]) if a.ty().is_number() && comparison.is_within(0) => {
                vec![Term::new(Op::Sub, &[b, a]), Term::new(Op::Sub, &[a, b])]
            }
            _ => Vec::new(),
        };
        let all = subterms(self.near(setting, goal)).into_iter().flat_map(differences).filter(is_wide);
        // The bound is left to the scale, so differences that are alike but for a constant are one guess.
        let moving = |rank: Term| match rank.operands() {
            [a, b] if b.as_value().is_some() => *a,
            [a, b] if a.as_value().is_some() => Term::new(Op::Sub, &[Term::int(0), *b]),
            _ => rank,
        };
        Set::from_iter(all.map(moving)).into_iter().collect()
    }

    /// A proof of a promise that a short search does not settle, if one of the guesses gives it.
    pub fn by_guessed_ranking(&self, setting: Setting<'_>, goal: Term) -> Option<Deduced> {
        let is_untimed = self.module.clock.is_none() && !self.module.has_programs() && !self.module.notation.as_is;
        let guesses =
            if is_untimed && crate::elaborate::is_liveness(goal) { self.guesses(setting, goal) } else { Vec::new() };
        let quick = Setting { most: Effort::SMALL, explains: false, takes_prefix: false, ..setting };
        match (!guesses.is_empty()).then(|| self.deduce(quick, goal, false))? {
            Err(reason) if reason.status == Status::Unknown => {}
            decided => return decided.ok(),
        }
        // A guess is worth a search only if it can fall, and has the bound.
        let (scale, open) = (Scale::of(self.near(setting, goal).into_iter()), any_pending(goal));
        let can_be = |condition: Term| {
            let never = Term::all([open, condition]).negated().always();
            matches!(
                self.prover.decide(Setting { takes_prefix: true, on_paths: true, ..quick }, never),
                Decision::Run(_)
            )
        };
        let is_worth = |rank: &Term| open == Term::truth(false) || can_be(below(rank.next(), *rank));
        let ranks = Vec::from_iter(
            guesses
                .into_iter()
                .take(2 * MAX_GUESSES)
                .filter(is_worth)
                .take(MAX_GUESSES)
                .map(|rank| scale.measure(rank)),
        );
        let paired = &ranks[..ranks.len().min(MAX_PAIRED)];
        let pairs =
            (0..paired.len()).flat_map(|second| (0..second).map(move |first| vec![paired[first], paired[second]]));
        let mut trials = ranks.iter().map(|&rank| vec![rank]).chain(pairs);
        trials.find_map(|ranks| self.with_ranks(Setting { most: Effort::MEDIUM, ..quick }, goal, &ranks).ok())
    }
}
