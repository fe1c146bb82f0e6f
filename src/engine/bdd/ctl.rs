//! Computation tree logic over fair paths (Clarke, Emerson and Sistla), with a run that shows each answer.

use super::attempts::{Attempts, Going, Halted};
use super::diagrams::Bdd;
use super::fair::{Core, Fairness};
use super::space::{Space, State};
use crate::engine::{Deadline, Obligation, Trace};
use crate::kernel::System;
use crate::logic::{Map, Op, Set, Term, subterms};
use oxidd::BooleanFunction;
use std::rc::Rc;

/// Formulas about one finite model.
#[derive(Clone)]
pub struct Questions {
    /// Its facts speak of the first state and of each step. Its goal only names signals.
    pub model: Obligation,
    pub justice: Vec<Term>,
    pub compassion: Vec<[Term; 2]>,
    pub formulas: Vec<Term>,
}

/// Whether a formula holds in every first state that starts a fair path; and such a path, if there is one.
pub type Reply = (bool, Option<Trace>);

/// The same formula with no path quantifiers but `EX`, `EG` and `E(p until q)`.
fn existential(formula: Term) -> Term {
    let some =
        |op: Op, operands: &[Term]| Term::new(Op::Exists, &[Term::exact(op, operands).expect("these are formulas")]);
    let rewritten = formula.rebuild(&mut |term, operands| {
        Ok(match (term.op(), operands.first().map(|path| path.view())) {
            (Op::Exists, Some((Op::Eventually, &[p]))) => some(Op::Until, &[Term::truth(true), p]),
            (Op::All, Some((Op::Next, &[p]))) => some(Op::Next, &[p.negated()]).negated(),
            (Op::All, Some((Op::Always, &[p]))) => some(Op::Until, &[Term::truth(true), p.negated()]).negated(),
            (Op::All, Some((Op::Eventually, &[p]))) => some(Op::Always, &[p.negated()]).negated(),
            (Op::All, Some((Op::Until, &[p, q]))) => {
                let breaks_off = some(Op::Until, &[q.negated(), Term::all([p.negated(), q.negated()])]);
                Term::any([breaks_off, some(Op::Always, &[q.negated()])]).negated()
            }
            (op, _) => Term::exact(op.clone(), operands)?,
        })
    });
    rewritten.expect("a formula stands for a formula")
}

/// The formulas that a formula with a path quantifier in it is made of.
fn parts(formula: Term) -> &'static [Term] {
    if *formula.op() == Op::Exists { formula.operands()[0].operands() } else { formula.operands() }
}

struct Checker {
    space: Space,
    fairness: Fairness,
    reached: Bdd,
    core: Core,
    /// The reachable states that start a fair path. Every set here lies within them.
    fair: Bdd,
    known: Map<Term, Bdd>,
}

impl Checker {
    fn states(&mut self, formula: Term) -> Going<Bdd> {
        if let Some(known) = self.known.get(&formula) {
            return Ok(known.clone());
        }
        let sets = parts(formula).iter().map(|&part| self.states(part)).collect::<Going<Vec<Bdd>>>()?;
        let op = if *formula.op() == Op::Exists { formula.operands()[0].op() } else { formula.op() };
        let set = match (op, &sets[..]) {
            (Op::Not, [p]) => p.not()?,
            (Op::And, [p, q]) => p.and(q)?,
            (Op::Or, [p, q]) => p.or(q)?,
            (Op::Implies, [p, q]) => p.imp(q)?,
            (Op::Iff, [p, q]) => p.equiv(q)?,
            (Op::If, [condition, p, q]) => condition.ite(p, q)?,
            (Op::Next, [p]) => self.space.before(&[&self.reached], p)?,
            (Op::Until, [p, q]) => self.space.leading_to(p, q)?,
            (Op::Always, [p]) => {
                let core = self.space.core(&self.fairness, p)?;
                self.space.leading_to(p, &core.states)?
            }
            _ => return Err(Halted::Ended),
        };
        Ok(self.known.entry(formula).or_insert(set.and(&self.fair)?).clone())
    }

    /// Extends the path so that it shows why the formula is as it is in the last state. Gives the start of the loop,
    /// if that closes one.
    fn explain(&mut self, formula: Term, path: &mut Vec<State>) -> Going<Option<usize>> {
        let last = path[path.len() - 1].clone();
        let holds = |formula: Term| Space::has(&self.known[&formula], &last);
        if *formula.op() != Op::Exists {
            let is_decisive = |&(at, &part): &(usize, &Term)| match formula.op() {
                Op::And | Op::Or => holds(part) == holds(formula),
                Op::Implies => holds(part) == (holds(formula) == (at == 1)),
                _ => true,
            };
            let telling = parts(formula).iter().enumerate().filter(|part| part.1.has_future()).rfind(is_decisive);
            return telling.map_or(Ok(None), |(_, &part)| self.explain(part, path));
        }
        let set = |formula: &Term| self.known[formula].clone();
        match formula.operands()[0].view() {
            _ if !holds(formula) => return Ok(None),
            (Op::Next, [p]) => path.push(self.space.next_in(&last, &self.reached, &set(p))?),
            (Op::Until, [p, q]) => _ = self.space.walk(path, &set(p), &set(q))?,
            (_, operands) => {
                let core = self.space.core(&self.fairness, &set(&operands[0]))?;
                self.space.walk(path, &set(&operands[0]), &core.states)?;
                return self.space.lasso(path, &self.fairness, &core).map(Some);
            }
        }
        self.explain(parts(formula)[parts(formula).len() - 1], path)
    }

    fn reply(&mut self, formula: Term, model: &Obligation, system: &System) -> Going<Reply> {
        let first = self.space.first.and(&self.fair)?;
        let failing = self.states(formula)?.imp_strict(&first)?;
        // No single run bears out what is said of all of them.
        let is_of_all = *formula.op() == Op::Not && *formula.operands()[0].op() == Op::Exists;
        if !first.satisfiable() || (is_of_all && !failing.satisfiable()) {
            return Ok((true, None));
        }
        let mut path = vec![self.space.first_in(if failing.satisfiable() { &failing } else { &first })?];
        let start = match self.explain(formula, &mut path)? {
            Some(start) => start,
            None => {
                self.space.walk(&mut path, &self.fair, &self.core.states)?;
                self.space.lasso(&mut path, &self.fairness, &self.core)?
            }
        };
        Ok((!failing.satisfiable(), Some(self.space.trace(model, system, &path, start))))
    }
}

impl Questions {
    fn work_out(&self, attempts: Rc<Attempts>, found: &dyn Fn(Reply)) -> Going<()> {
        let formulas: Vec<Term> = self.formulas.iter().copied().map(existential).collect();
        let is_branching = |term: &Term| {
            term.has_future() && !term.op().is_future() && *term.op() != Op::Next || *term.op() == Op::Exists
        };
        let mut atoms: Set<Term> = subterms(formulas.iter().copied())
            .into_iter()
            .filter(is_branching)
            .flat_map(parts)
            .copied()
            .chain(formulas.clone())
            .collect();
        atoms.retain(|atom| !atom.has_future());
        let watched =
            [&self.justice[..], self.compassion.as_flattened(), &Vec::from_iter(atoms.iter().copied())].concat();
        let observing = System::observing(&self.model.facts, Term::truth(false), &Set::default(), &watched);
        let (mut system, lits) = observing.map_err(|_| Halted::Ended)?;
        let mut space = Space::new(&mut system, &lits, attempts)?;
        let mut sets = space.observed.clone().into_iter();
        let justice = sets.by_ref().take(self.justice.len()).collect();
        let compassion = self.compassion.iter().filter_map(|_| Some([sets.next()?, sets.next()?])).collect();
        let (fairness, reached) = (Fairness { justice, compassion }, space.closure(&space.first.clone())?);
        space.keep_to(&reached)?;
        let core = space.core(&fairness, &reached)?;
        let fair = space.leading_to(&reached, &core.states)?;
        let known = atoms.into_iter().zip(sets).map(|(atom, set)| Ok((atom, set.and(&fair)?))).collect::<Going<_>>()?;
        let mut checker = Checker { space, fairness, reached, core, fair, known };
        formulas.into_iter().try_for_each(|formula| checker.reply(formula, &self.model, &system).map(found))
    }

    /// For each formula its reply, or `None` if the time that it is given, or the memory, does not suffice.
    pub fn replies(mut self, deadline: impl Fn() -> Deadline) -> Vec<Option<Reply>> {
        let (mut replies, mut coroutine) = (Vec::new(), None);
        while !self.formulas.is_empty() {
            let (rest, deadline) = (self.clone(), deadline());
            let running =
                coroutine.get_or_insert_with(|| Attempts::start(move |attempts, found| rest.work_out(attempts, found)));
            let reply = std::iter::repeat_with(|| running.advance(1_000_000, &deadline)).find_map(Result::transpose);
            let reply = reply.and_then(Result::ok);
            coroutine = coroutine.filter(|_| reply.is_some());
            replies.push(reply);
            self.formulas.remove(0);
        }
        replies
    }
}
