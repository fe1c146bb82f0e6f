//! Requirements in seconds. `held_for` and `within` each get a timer: a hidden part of one rule, which reads the signals of
//! its condition and sets nothing else. It adds one real to the state, whatever the time is, and takes no run away.
//!
//! A `def` can be used from another module, so they are first written as marked terms, which pass through wires like any
//! other. `Timers::lower` replaces them once the module that makes the claim is known.

use crate::annotated::{Module, Part, TIMER, Timed, Timer};
use crate::logic::terms::{and, at_most, below, choose, or, plus, real, times};
use crate::logic::{Assignment, Map, Op, Rational, Role, Rule, Set, Signal, Term, Type, renamed, subterms, variables};
use std::sync::Arc;

const HELD: &str = "#held";
const WAITED: &str = "#waited";
const SCANNED: &str = "#scanned";
const STARTED: &str = "#started";

fn marked(mark: &str, time: Term, formula: Term) -> Term {
    Term::new(Op::Since, &[at_most(time, Term::variable(mark, Type::Real, Role::Var)), formula])
}

pub fn held_for(condition: Term, time: Term) -> Term {
    marked(HELD, time, condition)
}

pub fn within(time: Term, trigger: Term, response: Term) -> Term {
    marked(WAITED, time, Term::new(Op::Until, &[trigger, response])).always()
}

pub fn after_every_scan(formula: Term) -> Term {
    marked(SCANNED, real(0), formula.next()).always()
}

pub fn at_start(formula: Term) -> Term {
    marked(STARTED, real(0), formula)
}

/// The mark, the time and the formula of a marked term, with these operands.
fn unmarked(term: Term, operands: &[Term]) -> Option<(&'static str, Term, Term)> {
    let (Op::Since, &[bound, formula]) = (term.op(), operands) else { return None };
    let (Op::Le, &[time, mark]) = bound.view() else { return None };
    let name = mark.as_variable().filter(|own| own.ty == Type::Real)?.name.rsplit('.').next()?;
    Some(([HELD, WAITED, SCANNED, STARTED].into_iter().find(|mark| name == *mark)?, time, formula))
}

pub fn has_marks(formula: Term) -> bool {
    formula.past_depth() > 0 && subterms([formula]).iter().any(|&term| unmarked(term, term.operands()).is_some())
}

/// Takes `at_start` away where it stands under no temporal operator.
fn said_of_the_start(formula: Term, known: &mut Map<Term, Term>) -> Term {
    if let Some(&same) = known.get(&formula) {
        return same;
    }
    let plain = match (unmarked(formula, formula.operands()), formula.view()) {
        (Some((STARTED, _, inner)), _) => said_of_the_start(inner, known),
        (_, (op @ (Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff), operands)) if formula.past_depth() > 0 => {
            Term::new(op.clone(), &Vec::from_iter(operands.iter().map(|&operand| said_of_the_start(operand, known))))
        }
        _ => formula,
    };
    *known.entry(formula).or_insert(plain)
}

/// How time passes in a module.
pub enum Pace {
    Untimed,
    /// A step is a scan, and takes this long.
    Scans(Term),
    /// A step is a jump, or a delay of this length in which these reals move evenly.
    Dense(Term, Set<Term>),
}

/// The timers of one module.
pub struct Timers<'a> {
    module: &'a Module,
    pace: Pace,
    made: &'a mut Made,
}

#[derive(Default)]
pub struct Made {
    pub parts: Vec<Part>,
    pub timers: Vec<Timer>,
    /// For a formula of the past, the signal that says that it held a step ago.
    before: Map<Term, Term>,
}

impl<'a> Timers<'a> {
    pub fn new(module: &'a Module, pace: Pace, made: &'a mut Made) -> Timers<'a> {
        Timers { module, pace, made }
    }

    /// The formula with no mark, or why there is none.
    pub fn lower(&mut self, formula: Term) -> Result<Term, &'static str> {
        let (formula, mut lowered) = (said_of_the_start(formula, &mut Map::default()), Map::<Term, Term>::default());
        for term in subterms([formula]) {
            let operands = Vec::from_iter(term.operands().iter().map(|operand| lowered[operand]));
            let own = match unmarked(term, &operands) {
                None if operands == term.operands() => term,
                None => Term::new(term.op().clone(), &operands),
                Some((SCANNED, _, later)) => self.on_a_scan(later),
                Some((STARTED, _, inner)) => Term::new(Op::Once, &[and(Term::truth(true).prev().negated(), inner)]),
                Some(_) if matches!(self.pace, Pace::Untimed) => {
                    return Err("no time passes in this module: it has no PLC program and no automaton");
                }
                Some((HELD, time, condition)) => self.timer(Timed::HeldFor, time, &[condition])?,
                Some((_, time, pair)) => self.timer(Timed::Within, time, pair.operands())?,
            };
            lowered.insert(term, own);
        }
        Ok(lowered[&formula])
    }

    /// On a shared clock, most steps are no scan.
    fn on_a_scan(&self, later: Term) -> Term {
        let instances = self.module.instances();
        let scans = Vec::from_iter(instances.iter().filter_map(|at| Some(at.lift(at.module.notation.scans?))));
        if scans.is_empty() { later } else { Term::any(scans).implies(later) }
    }

    fn timer(&mut self, kind: Timed, time: Term, conditions: &[Term]) -> Result<Term, &'static str> {
        if conditions.iter().any(|condition| condition.has_future() || condition.lookahead() > 0) {
            return Err("a condition that is timed can speak of the present and the past, but not of the future");
        }
        let (known, is_program) =
            ([self.module.timers(), self.made.timers.clone()].concat(), matches!(self.pace, Pace::Scans(_)));
        let read = variables(conditions.iter().copied());
        if !is_program && known.iter().any(|timer| read.contains(&timer.elapsed)) {
            return Err("in dense time, a condition that is timed cannot have a `held_for` in it");
        }
        // One that a part has is used here too, so that its theorems can be cited.
        let halfway = Vec::from_iter(conditions.iter().map(|&condition| self.halfway(condition)));
        let is_same = |own: &&Timer| {
            (own.kind, own.time, &own.conditions[..], &own.halfway) == (kind, time, conditions, &halfway)
        };
        if let Some(same) = known.iter().find(is_same) {
            return Ok(same.formula);
        }
        let present = Vec::from_iter(conditions.iter().map(|&condition| self.in_the_present(condition)));
        // A program has not read its inputs in the first state, so nothing is timed from there.
        let counts = if is_program { self.before(Term::truth(true), |_| Term::truth(true)) } else { Term::truth(true) };
        let part = self.next_name();
        let [elapsed, waiting] = [("time", Type::Real), ("waiting", Type::Bool)]
            .map(|(name, ty)| Term::variable(format!("{part}.{name}"), ty, Role::Output));
        let (mut state, formula) = match present[..] {
            [trigger, response] => {
                let waits = and(response.negated(), or(and(counts, trigger), waiting));
                let goes_on =
                    self.meanwhile(waits, and(self.halfway(response).negated(), or(self.halfway(trigger), waits)));
                (vec![(elapsed, self.counted(elapsed, waits, goes_on)), (waiting, goes_on)], at_most(elapsed, time))
            }
            _ => {
                let holds = and(counts, present[0]);
                // With scans it stops at its time, so that a run can come back to a state.
                let counted = match self.pace {
                    Pace::Scans(length) => {
                        choose(holds, choose(below(elapsed, time), plus(elapsed, length), elapsed), real(0))
                    }
                    _ => self.counted(elapsed, holds, self.meanwhile(holds, self.halfway(holds))),
                };
                (vec![(elapsed, counted)], and(holds, at_most(time, elapsed)))
            }
        };
        let guess = self.blur_crossings(&part, &present, &mut state[0].1);
        self.add(&part, &state, guess);
        self.made.timers.push(Timer { kind, time, conditions: conditions.into(), halfway, formula, elapsed });
        Ok(formula)
    }

    /// The next value of a timer that `runs` in this state, and `goes_on` until the next.
    fn counted(&self, elapsed: Term, runs: Term, goes_on: Term) -> Term {
        let (Pace::Scans(length) | Pace::Dense(length, _)) = self.pace else { return elapsed };
        let longer = plus(elapsed, length);
        choose(goes_on, if runs == goes_on { longer } else { choose(runs, longer, length) }, real(0))
    }

    /// Whether something holds between this state and the next, given whether it does now, and in the middle of a delay.
    fn meanwhile(&self, now: Term, halfway: Term) -> Term {
        if let Pace::Dense(delay, _) = self.pace { choose(below(real(0), delay), halfway, now) } else { now }
    }

    /// A condition in the middle of a delay, where no label is being sent.
    fn halfway(&self, condition: Term) -> Term {
        let Pace::Dense(_, moving) = &self.pace else { return condition };
        let in_the_middle = |signal: Term| match signal {
            _ if moving.contains(&signal) => {
                Some(times(plus(signal, signal.next()), real(Rational::ONE / Rational::from(2))))
            }
            _ => signal.has_role(Role::Event).then(|| Term::truth(false)),
        };
        condition.substitute(in_the_middle).unwrap_or(condition)
    }

    /// A delay in which a comparison turns is not timed exactly. The same delay in pieces is a run too, so no theorem is
    /// lost. The timer starts again, and its value hangs on a guess, so that such a run shows nothing about it.
    fn blur_crossings(&self, part: &str, conditions: &[Term], next: &mut Term) -> Option<Term> {
        let Pace::Dense(delay, moving) = &self.pace else { return None };
        let at_the_end =
            |term: Term| term.substitute(|inner| moving.contains(&inner).then(|| inner.next())).unwrap_or(term);
        let crosses = |comparison: Term| {
            let [a, b] = [0, 1].map(|side| comparison.operands()[side]);
            or(and(below(a, b), at_the_end(below(b, a))), and(below(b, a), at_the_end(below(a, b))))
        };
        let comparisons = subterms(conditions.iter().copied()).into_iter().filter_map(crate::logic::terms::comparison);
        let crossing = Term::any(comparisons.filter(|&own| !variables([own]).is_disjoint(moving)).map(crosses));
        let guess = Term::variable(format!("{part}.guess"), Type::Bool, Role::Input);
        (crossing != Term::truth(false)).then(|| {
            let unknown = Term::new(Op::If, &[guess.next(), real(0), real(0)]);
            *next = choose(and(below(real(0), *delay), crossing), unknown, *next);
            guess
        })
    }

    /// A formula of the past, as one of the state.
    fn in_the_present(&mut self, formula: Term) -> Term {
        let mut present: Map<Term, Term> = Map::default();
        for term in subterms([formula]) {
            let operands = Vec::from_iter(term.operands().iter().map(|operand| present[operand]));
            let operands = &operands;
            let unfolded = |before: Term| match (term.op(), &operands[..]) {
                (Op::Since, &[p, q]) => or(q, and(p, before)),
                (Op::Once, &[p]) => or(p, before),
                (Op::Historically, &[p]) => or(p.negated(), before),
                _ => operands[0],
            };
            let own = match term.op() {
                Op::Prev => self.before(operands[0], unfolded),
                Op::Since | Op::Once => unfolded(self.before(term, unfolded)),
                Op::Historically => unfolded(self.before(term.negated(), unfolded)).negated(),
                _ if term.past_depth() == 0 => term,
                op => Term::new(op.clone(), operands),
            };
            present.insert(term, own);
        }
        present[&formula]
    }

    /// The signal that says that a formula held a step ago. Given that signal, `now` says whether it holds.
    fn before(&mut self, formula: Term, now: impl Fn(Term) -> Term) -> Term {
        if !self.made.before.contains_key(&formula) {
            let part = self.next_name();
            let signal = Term::variable(format!("{part}.before"), Type::Bool, Role::Output);
            self.add(&part, &[(signal, now(signal))], None);
            self.made.before.insert(formula, signal);
        }
        self.made.before[&formula]
    }

    fn next_name(&self) -> String {
        format!("{TIMER}{}", self.made.parts.len() + 1)
    }

    /// Adds a part with these signals, which start at 0 and have these next values. All is as the parent sees it.
    fn add(&mut self, name: &str, state: &[(Term, Term)], guess: Option<Term>) {
        let (span, mut wires, mut inside) = (self.module.span, Map::default(), Map::<Term, Term>::default());
        let own = Set::from_iter(state.iter().map(|each| each.0).chain(guess));
        let mut module = Module { name: format!("{name} of {}", self.module.name), span, ..Module::default() };
        for outer in own.union(&variables(state.iter().map(|each| each.1))) {
            let variable = match outer.as_variable().filter(|_| own.contains(outer)) {
                Some(known) => Term::variable(&known.name[name.len() + 1..], known.ty.clone(), known.role),
                None => Term::variable(format!("in{}", wires.len() + 1), outer.ty().clone(), Role::Input),
            };
            wires.extend((renamed(name, variable) != Some(*outer)).then_some((variable, *outer)));
            let zero = if *outer.ty() == Type::Bool { Term::truth(false) } else { real(0) };
            module.signals.push(Signal { variable, first: variable.has_role(Role::Output).then_some(zero), span });
            inside.insert(*outer, variable);
        }
        let assignment = |&(signal, next): &(Term, Term)| Assignment {
            target: inside[&signal],
            selected: Term::truth(true),
            value: Some(next.substitute(|term| inside.get(&term).copied()).expect("each input has its wire's type")),
            span,
        };
        let assignments = state.iter().map(assignment).collect();
        module.rules.push(Rule { name: "count".into(), guard: Term::truth(true), assignments });
        module.guesses.extend(guess.map(|guess| inside[&guess]));
        self.made.parts.push(Part { name: name.into(), module: Arc::new(module), wires, span });
    }
}
