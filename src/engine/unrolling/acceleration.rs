//! Turns an obligation into one in which a step may be a whole wait, so that a short search finds a run with timers.
//!
//! A number that the facts add constants to may move by one of those, n times over. Every comparison must come out the
//! same at both ends, which is what the kernel will ask of the wait.

use super::bounded::Bounded;
use crate::engine::machine::Machine;
use crate::engine::obligation::increments::increments;
use crate::engine::portfolio::schedule::Search;
use crate::engine::solver::Cdcl;
use crate::engine::{Answer, Deadline, Obligation, Trace};
use crate::kernel::Invariant;
use crate::logic::terms::real;
use crate::logic::{Map, Op, Rational, Role, Term, Type, conjuncts, subterms, variables};

struct Accelerated {
    obligation: Obligation,
    /// How many steps the step from this state stands for.
    steps: Term,
}

impl Accelerated {
    /// `None` if nothing moves at a constant increment.
    fn new(plain: &Obligation) -> Option<Accelerated> {
        let increments = Some(increments(plain)).filter(|increments| !increments.is_empty())?;
        let (steps, after) =
            (Term::variable("#steps", Type::Int, Role::Var), Term::variable("#after", Type::Bool, Role::Var));
        let waits = Term::new(Op::Lt, &[Term::int(1), steps]);
        let change_of = |(at, number): (usize, &Term)| {
            (
                *number,
                Term::variable(
                    format!("#change{at}"),
                    if number.ty().is_integer() { Type::Int } else { Type::Real },
                    Role::Var,
                ),
            )
        };
        let changes: Map<Term, Term> = increments.keys().enumerate().map(change_of).collect();
        let one_step_on = |term: Term| {
            term.substitute(|inner| changes.get(&inner).map(|&change| Term::new(Op::Add, &[inner, change]))).ok()
        };
        let moves = |term: Term| variables([term]).iter().any(|variable| changes.contains_key(variable));
        let in_single_steps = |formula: Term| {
            let is_number_ahead =
                |term: &Term| *term.op() == Op::Next && term.operands()[0].as_variable().is_some() && moves(*term);
            formula
                .substitute(|term| Some(term).filter(is_number_ahead).and_then(|term| one_step_on(term.operands()[0])))
                .ok()
        };
        let (mut facts, goal) = (
            plain.facts.iter().map(|&fact| in_single_steps(fact)).collect::<Option<Vec<_>>>()?,
            in_single_steps(plain.goal)?,
        );

        let (mut single, mut during) = (Vec::new(), vec![steps.next().equals(Term::int(1))]);
        for (&number, &change) in &changes {
            single.push(number.next().equals(Term::new(Op::Add, &[number, change])));
            let by_increment = |increment: &Rational| {
                let increment = if number.ty().is_integer() && increment.is_int() {
                    Term::int(increment.floor())
                } else {
                    real(increment.clone())
                };
                Term::all([
                    change.equals(increment),
                    number.next().equals(Term::new(Op::Add, &[number, Term::new(Op::Mul, &[increment, steps])])),
                ])
            };
            during.extend([
                Term::any(increments[&number].iter().chain([&Rational::ZERO]).map(by_increment)),
                change.next().equals(change),
            ]);
        }
        let at_the_end = |term: Term| {
            term.substitute(|inner| {
                if *inner.op() == Op::Next {
                    Some(inner.operands()[0])
                } else {
                    changes.contains_key(&inner).then(|| inner.next())
                }
            })
            .ok()
        };
        let lasting = conjuncts(facts.iter().copied()).into_iter().filter(|part| part.has_future()).chain([goal]);
        for term in subterms(lasting)
            .into_iter()
            .filter(|term| term.operands().first().is_some_and(|first| first.ty().is_number()))
        {
            let aspects = match term.op() {
                Op::Eq | Op::Min | Op::Max => {
                    vec![Term::new(Op::Lt, term.operands()), Term::new(Op::Le, term.operands())]
                }
                Op::Lt | Op::Le => vec![term],
                Op::Div | Op::Mod => vec![Term::new(Op::Div, term.operands())],
                _ => continue,
            };
            during.extend(
                aspects
                    .into_iter()
                    .filter(|&aspect| moves(aspect))
                    .filter_map(|aspect| Some(aspect.equals(at_the_end(aspect)?))),
            );
        }
        let still = plain
            .variables()
            .into_iter()
            .filter(|signal| !changes.contains_key(signal))
            .map(|signal| signal.next().equals(signal));
        let rules = [
            Term::new(Op::Le, &[Term::int(1), steps]),
            Term::new(Op::Le, &[steps, Term::int(u32::MAX)]),
            after.next().equals(waits),
            Term::new(Op::If, &[waits, Term::all(during), Term::all(single)]),
            Term::any([waits, after]).implies(Term::all(still)),
        ];
        facts.extend([waits.negated(), Term::all(rules).always()]);
        let drifting =
            plain.drifting.iter().flat_map(|signal| [Some(*signal), changes.get(signal).copied()]).flatten().collect();
        Some(Accelerated { obligation: Obligation { facts, goal, drifting, ..*plain }, steps })
    }

    /// A run of this obligation as one of the plain one, if it is one.
    fn with_waits(&self, trace: &Trace, plain: &Obligation) -> Option<Trace> {
        let own = self.obligation.variables();
        let columns: Vec<usize> =
            plain.variables().iter().map(|signal| own.get_index_of(signal)).collect::<Option<_>>()?;
        let (counted, last) = (own.get_index_of(&self.steps)?, trace.states.len() - 1);
        let length = |state: &Vec<crate::logic::Value>| {
            u64::try_from(state[counted].as_number()?.numerator()).ok().filter(|&steps| steps > 1)
        };
        let found = Trace {
            states: trace
                .states
                .iter()
                .map(|state| columns.iter().map(|&column| state[column].clone()).collect())
                .collect(),
            loop_to: trace.loop_to,
            endless: false,
            waits: trace.states[..last]
                .iter()
                .enumerate()
                .filter_map(|(at, state)| Some((at, length(state)?)))
                .collect(),
        };
        (found.run(plain)?.satisfies(plain.goal) == Some(false)).then_some(found)
    }
}

/// A bounded search in which a step may be a wait.
pub struct AcceleratedSearch<'a> {
    plain: &'a Obligation,
    accelerated: Accelerated,
    machine: Machine,
    bounded: Bounded<Cdcl>,
    has_given_up: bool,
}

impl<'a> AcceleratedSearch<'a> {
    pub fn new(plain: &'a Obligation, deadline: &Deadline) -> Option<AcceleratedSearch<'a>> {
        let accelerated = Accelerated::new(plain)?;
        let mut machine =
            Machine::new(&accelerated.obligation.system().ok()?.0, &accelerated.obligation.drifting, false);
        let bounded = Bounded::new(&mut machine, Cdcl::new(true, deadline));
        Some(AcceleratedSearch { plain, accelerated, machine, bounded, has_given_up: false })
    }
}

impl Search for AcceleratedSearch<'_> {
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>> {
        let (start, own) = (self.bounded.advance(&self.machine, work)?, &self.accelerated.obligation);
        self.has_given_up = true;
        self.accelerated
            .with_waits(&self.bounded.states(own, &self.machine).looped(own, start), self.plain)
            .map(Answer::Run)
    }

    fn work(&self) -> u64 {
        self.bounded.work()
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    fn bytes(&self) -> u64 {
        self.bounded.bytes()
    }

    fn progress(&self) -> Option<String> {
        Some(format!("{} steps", self.bounded.depth()))
    }
}
