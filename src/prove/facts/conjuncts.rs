//! Facts taken apart into their conjuncts, with the implications among them applied.

use super::Fact;
use crate::certificate::{Derivation, Rule};
use crate::logic::{Map, Op, Set, Term, conjuncts};
use crate::prove::methods::{Attempt, Shown};

/// A conjunct of some facts, as a fact itself, and those facts.
pub type Piece<'f> = (Fact, Vec<&'f Fact>);

/// What holds in every state, if that is what the formula says.
pub fn invariant_of(goal: Term) -> Option<Term> {
    let body = |conjunct: Term| (*conjunct.op() == Op::Always).then(|| conjunct.operands()[0]);
    body(goal).or_else(|| conjuncts([goal]).into_iter().map(body).collect::<Option<Vec<_>>>().map(Term::all))
}

/// A goal `next always p`, with any number of `next`s. It says the same as `always next p`, which is an invariant.
#[derive(Clone, Copy)]
pub struct Delayed {
    pub steps: u32,
    pub body: Term,
}

impl Delayed {
    pub fn of(goal: Term) -> Option<Delayed> {
        let (Op::Next, &[later]) = goal.view() else { return None };
        let inner = Delayed::of(later).or_else(|| Some(Delayed { steps: 0, body: invariant_of(later)? }))?;
        Some(Delayed { steps: inner.steps + 1, ..inner })
    }

    /// `always next p`.
    pub fn ahead(self) -> Term {
        (0..self.steps).fold(self.body, |body, _| body.next()).always()
    }

    /// `always (prev true -> p)`.
    pub fn once_started(self) -> Term {
        (0..self.steps).fold(Term::truth(true), |started, _| started.prev()).implies(self.body).always()
    }
}

/// Whether a conjunct speaks of the first steps, or of each step, and does not look arbitrarily far ahead.
pub fn is_about_steps(conjunct: Term) -> bool {
    !invariant_of(conjunct).unwrap_or(conjunct).has_future()
}

/// The facts behind the pieces that were used.
pub fn sources(pieces: &[Piece<'_>], used: &[Fact]) -> Vec<Fact> {
    let used: Set<Term> = used.iter().map(|fact| fact.formula).collect();
    let behind = pieces.iter().filter(|piece| used.contains(&piece.0.formula)).flat_map(|piece| &piece.1);
    let by_name: Map<&str, &Fact> = behind.map(|fact| (fact.name.as_str(), *fact)).collect();
    by_name.into_values().cloned().collect()
}

impl Attempt<'_> {
    /// The conjuncts of the facts, where `a -> b` counts as `b` once the conjuncts of `a` are among them.
    pub fn detached<'f>(&self, facts: &[&'f Fact]) -> Shown<Vec<Piece<'f>>> {
        let mut known: Map<Term, Piece<'f>> = Map::default();
        let learn = |known: &mut Map<Term, Piece<'f>>, fact: &Fact, sources: Vec<&'f Fact>| {
            for formula in conjuncts([fact.formula]) {
                known.entry(formula).or_insert_with(|| (fact.part(formula), sources.clone()));
            }
        };
        facts.iter().for_each(|&fact| learn(&mut known, fact, vec![fact]));
        let (mut spent, mut changed) = (Set::default(), true);
        while std::mem::take(&mut changed) {
            for at in 0..known.len() {
                let (implication, formula) = (&known[at], known[at].0.formula);
                let (Op::Implies, &[left, _]) = formula.view() else { continue };
                let needed: Option<Vec<&Piece<'f>>> = conjuncts([left]).iter().map(|part| known.get(part)).collect();
                let Some(needed) = needed.filter(|_| spent.insert(formula)) else { continue };
                let theorem = |piece: &Piece<'f>| self.prover.theorem(self.safety, &piece.0);
                let theorems = needed.iter().map(|piece| theorem(piece)).collect::<Result<_, _>>()?;
                let premises = vec![theorem(implication)?, Derivation::split(self.safety, theorems, left)?];
                let right = Fact::derived(&implication.0.name, Derivation::new(self.safety, Rule::Detach, premises)?);
                let sources = needed.into_iter().chain([implication]).flat_map(|piece| piece.1.iter().copied());
                let sources: Map<*const Fact, &Fact> = sources.map(|fact| (std::ptr::from_ref(fact), fact)).collect();
                learn(&mut known, &right, sources.into_values().collect());
                changed = true;
            }
        }
        Ok(known.into_iter().filter(|(formula, _)| !spent.contains(formula)).map(|(_, piece)| piece).collect())
    }
}
