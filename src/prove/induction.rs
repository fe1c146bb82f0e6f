//! The methods `induction` and `circular`.

use super::claims::{Attempt, Deduced, Shown};
use super::facts::Fact;
use super::search::Outcome;
use super::select::Setting;
use crate::certificate::{Derivation, Reason, Rule, Status};
use crate::engine::{Effort, Task};
use crate::logic::{Map, Op, Set, Term, conjuncts};

/// A conjunct of some facts, as a fact itself, and those facts.
type Piece<'f> = (Fact, Vec<&'f Fact>);

/// What holds in every state, if that is what the formula says.
fn invariant_of(goal: Term) -> Option<Term> {
    let body = |conjunct: Term| (*conjunct.op() == Op::Always).then(|| conjunct.operands()[0]);
    body(goal).or_else(|| conjuncts([goal]).into_iter().map(body).collect::<Option<Vec<_>>>().map(Term::all))
}

/// The assumption and the guarantee of `a +> g`, however it is spelt.
fn contract(formula: Term) -> Option<(Term, Term)> {
    match formula.view() {
        (Op::Outlasts, &[assumption, guarantee]) => Some((assumption, guarantee)),
        (Op::Not, &[until]) if *until.op() == Op::Until => Some((until.operands()[0], until.operands()[1].negated())),
        _ => None,
    }
}

impl Attempt<'_> {
    /// The conjuncts of the facts, where `a -> b` counts as `b` once the conjuncts of `a` are among them.
    fn detached<'f>(&self, facts: &[&'f Fact]) -> Shown<Vec<Piece<'f>>> {
        let mut known: Map<Term, Piece<'f>> = Map::default();
        let learn = |known: &mut Map<Term, Piece<'f>>, fact: &Fact, sources: Vec<&'f Fact>| {
            for formula in conjuncts([fact.formula]) {
                let variables = crate::logic::variables([formula]);
                let piece = || Fact { name: fact.name.clone(), formula, variables, origin: fact.origin.clone() };
                known.entry(formula).or_insert_with(|| (piece(), sources.clone()));
            }
        };
        facts.iter().for_each(|&fact| learn(&mut known, fact, vec![fact]));
        let mut spent = Set::default();
        let is_ready = |known: &Map<Term, Piece<'f>>, formula: Term| {
            *formula.op() == Op::Implies
                && conjuncts([formula.operands()[0]]).iter().all(|part| known.contains_key(part))
        };
        while let Some(&formula) = known.keys().find(|&&formula| !spent.contains(&formula) && is_ready(&known, formula))
        {
            spent.insert(formula);
            let (implication, left) = (&known[&formula], formula.operands()[0]);
            let needed: Vec<&Piece<'f>> = conjuncts([left]).iter().map(|part| &known[part]).collect();
            let theorems =
                needed.iter().map(|piece| self.prover.theorem(self.safety, &piece.0)).collect::<Result<_, _>>()?;
            let premises = vec![
                self.prover.theorem(self.safety, &implication.0)?,
                Derivation::split(self.safety, theorems, left)?,
            ];
            let right = Fact::derived(&implication.0.name, Derivation::new(self.safety, Rule::Detach, premises)?);
            let sources = needed.into_iter().chain([implication]).flat_map(|piece| piece.1.iter().copied()).collect();
            learn(&mut known, &right, sources);
        }
        Ok(known.into_iter().filter(|(formula, _)| !spent.contains(formula)).map(|(_, piece)| piece).collect())
    }

    pub fn by_induction(&self, setting: Setting<'_>, goal: Term, depth: u32) -> Shown<Deduced> {
        let Some(invariant) = invariant_of(goal).filter(|invariant| !invariant.has_future()) else {
            let message = "`induction` proves `always p`, where `p` looks only a fixed number of steps ahead";
            return Err(Reason::new(Status::Unproved, message));
        };
        let is_about_steps = |fact: &Fact| !invariant_of(fact.formula).unwrap_or(fact.formula).has_future();
        let pieces = self.detached(&self.prover.usable(setting))?;
        let (fed, idle): (Vec<&Piece<'_>>, Vec<&Piece<'_>>) = pieces.iter().partition(|piece| is_about_steps(&piece.0));
        let facts: Vec<&Fact> = fed.iter().map(|piece| &piece.0).collect();
        let setting = Setting { task: Task::Induction(depth), ..setting };
        let obligation = self.prover.obligation(setting, &facts, invariant.always());
        let outcome = self.prover.searcher.solve(&obligation, Effort::GLANCE, &mut self.prover.searcher.clock());
        let Outcome::Proved(proof) = outcome else {
            let idle: Set<&str> =
                idle.iter().filter(|_| setting.black_box).map(|piece| piece.0.name.as_str()).collect();
            return Err(self.induction_fails(setting, invariant, outcome, &Vec::from_iter(idle)));
        };
        let Deduced { derivation, used } = self.cut(setting, (facts, proof))?;
        let used: Set<Term> = used.iter().map(|fact| fact.formula).collect();
        let sources = fed
            .iter()
            .filter(|piece| used.contains(&piece.0.formula))
            .flat_map(|piece| piece.1.iter().copied().cloned());
        Ok(Deduced { derivation: Derivation::split(self.safety, vec![derivation], goal)?, used: sources.collect() })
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
