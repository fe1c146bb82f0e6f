//! Runs with waits, against the same runs written out state by state, on which a plain recursion evaluates terms.

use super::{module, range_safe};
use crate::kernel::Witness;
use crate::logic::{Map, Op, Rational, Run, Term, Value};
use fastrand::Rng;

/// No formula of these runs changes its value for the first time later than this many steps after any state.
const HORIZON: usize = 150;

/// The values of the integers `m` and `n`.
struct WrittenOut {
    states: Vec<[i64; 2]>,
    /// Without it the last step is repeated.
    loop_to: Option<usize>,
    known: Map<(Term, usize), i64>,
}

impl WrittenOut {
    fn state(&self, time: usize) -> [i64; 2] {
        let (states, last) = (&self.states, self.states.len() - 1);
        match self.loop_to {
            _ if time <= last => states[time],
            Some(start) => states[start + (time - start) % (states.len() - start)],
            None => {
                [0, 1].map(|at| states[last][at] + (states[last][at] - states[last - 1][at]) * (time - last) as i64)
            }
        }
    }

    /// A Boolean is 0 or 1.
    fn value(&mut self, term: Term, time: usize) -> i64 {
        if let Some(&known) = self.known.get(&(term, time)) {
            return known;
        }
        let mut of = |operand: usize, time: usize| self.value(term.operands()[operand], time);
        let value = match term.op() {
            Op::Bool(truth) => i64::from(*truth),
            Op::Int(number) => number.try_into().unwrap(),
            Op::Var(variable) => self.state(time)[usize::from(&*variable.name == "n")],
            Op::Next => of(0, time + 1),
            Op::Prev => time.checked_sub(1).map_or(0, |before| of(0, before)),
            Op::Always => (time..time + HORIZON).all(|later| of(0, later) == 1).into(),
            Op::Eventually => (time..time + HORIZON).any(|later| of(0, later) == 1).into(),
            Op::Until => (time..time + HORIZON).find(|&at| of(1, at) == 1 || of(0, at) == 0).map_or(0, |at| of(1, at)),
            Op::Since => (0..=time).rfind(|&at| of(1, at) == 1 || of(0, at) == 0).map_or(0, |at| of(1, at)),
            Op::If => {
                let case = if of(0, time) == 1 { 1 } else { 2 };
                of(case, time)
            }
            Op::Not => 1 - of(0, time),
            Op::Abs => of(0, time).abs(),
            op => match (op, of(0, time), of(1, time)) {
                (Op::And | Op::Min, a, b) => a.min(b),
                (Op::Or | Op::Max, a, b) => a.max(b),
                (Op::Eq, a, b) => (a == b).into(),
                (Op::Lt, a, b) => (a < b).into(),
                (Op::Le, a, b) => (a <= b).into(),
                (Op::Add, a, b) => a + b,
                (Op::Sub, a, b) => a - b,
                (Op::Mul, a, b) => a * b,
                (Op::Div, a, b) => a.div_euclid(b),
                (_, a, b) => a.rem_euclid(b),
            },
        };
        *self.known.entry((term, time)).or_insert(value)
    }
}

fn number(rng: &mut Rng, signals: &[Term], depth: u32) -> Term {
    let inner = |rng: &mut Rng| number(rng, signals, depth - 1);
    match rng.u8(..if depth == 0 { 3 } else { 10 }) {
        0 => Term::int(rng.i8(-3..9)),
        1 | 2 => signals[rng.usize(..2)],
        3..=5 => inner(rng).next(),
        6 => Term::new(
            rng.choice([Op::Div, Op::Mod, Op::Mul]).unwrap(),
            &[inner(rng), Term::int(rng.choice([-2, 3, 7]).unwrap())],
        ),
        7 => Term::new(Op::If, &[formula(rng, signals, 0), Term::new(Op::Abs, &[inner(rng)]), inner(rng)]),
        _ => Term::new(rng.choice([Op::Add, Op::Sub, Op::Sub, Op::Min]).unwrap(), &[inner(rng), inner(rng)]),
    }
}

fn formula(rng: &mut Rng, signals: &[Term], depth: u32) -> Term {
    let inner = |rng: &mut Rng| formula(rng, signals, depth - 1);
    match rng.bool() {
        _ if depth == 0 => {
            let sides = [2, 1].map(|depth| {
                let depth = rng.u32(..=depth);
                number(rng, signals, depth)
            });
            Term::new(rng.choice([Op::Eq, Op::Lt, Op::Le]).unwrap(), &sides)
        }
        true => {
            Term::new(rng.choice([Op::Not, Op::Next, Op::Prev, Op::Always, Op::Eventually]).unwrap(), &[inner(rng)])
        }
        false => Term::new(rng.choice([Op::And, Op::Or, Op::Until, Op::Since]).unwrap(), &[inner(rng), inner(rng)]),
    }
}

/// Stretches of even change. Some are given as waits, and the others state by state.
fn random_run(rng: &mut Rng, signals: &[Term]) -> (Run, WrittenOut) {
    let (mut states, mut given, mut run) = (vec![[rng.i64(0..4), 0]], vec![0], Run::default());
    let mut change = [1, 1];
    for _ in 0..rng.usize(1..5) {
        let steps = rng.usize(1..5);
        change = change.map(|same| if rng.bool() { same } else { rng.i64(-1..3) });
        let is_wait = steps > 1 && rng.bool();
        run.waits.extend(is_wait.then_some((given.len() - 1, steps as u64)));
        for step in 1..=steps {
            states.push([0, 1].map(|at| states[states.len() - 1][at] + change[at]));
            given.extend((!is_wait || step == steps).then_some(states.len() - 1));
        }
    }
    run.variables = signals.iter().copied().collect();
    run.states = given.iter().map(|&at| states[at].map(|value| Value::Number(Rational::from(value))).into()).collect();
    run.loop_to = (rng.u8(..3) > 0).then(|| rng.usize(..given.len()));
    run.endless = run.loop_to.is_none();
    let loop_to = run.loop_to.map(|at| given[at]);
    (run, WrittenOut { states, loop_to, known: Map::default() })
}

#[test]
fn replay_accepts_nothing_that_is_false_of_the_run_written_out() {
    let free = module("module M { input m, n: int; }");
    let (safe, signals) = (range_safe(&free, &[], None).unwrap(), Vec::from_iter(free.variables()));
    let (mut with_waits, mut endless) = (0, 0);
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let ((run, mut whole), formula) = (random_run(rng, &signals), formula(rng, &signals, seed as u32 % 3 + 1));
        for formula in [formula, formula.negated()] {
            if Witness::replay(&safe, &run, formula).is_ok() {
                assert_eq!(whole.value(formula, 0), 1, "seed {seed}: {formula} on {run:?}");
                with_waits += usize::from(!run.waits.is_empty());
                endless += usize::from(run.endless);
            }
        }
    }
    assert!(with_waits > 1000 && endless > 500, "{with_waits} {endless}");
}
