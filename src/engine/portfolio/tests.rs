//! The searches with numbers, each by itself, against a search of all states; and how they take turns.

use super::schedule::{Field, Search, race};
use super::{boxed, entrant};
use crate::elaborate::{Sources, elaborate};
use crate::engine::certify::certify;
use crate::engine::memory::OUT_OF_MEMORY;
use crate::engine::pdr::Pdr;
use crate::engine::z3::{self, Method};
use crate::engine::{Allowance, Answer, Deadline, Effort, OUT_OF_TIME, Obligation};
use crate::kernel::{Entailment, Fragment, Invariant};
use crate::logic::{Set, Term};
use fastrand::Rng;
use std::time::{Duration, Instant};

fn deadline() -> Deadline {
    Deadline::at(Instant::now() + Duration::from_secs(600))
}

/// `a * x + b * y + c * i + d`, where `i` is an input.
type Linear = [i64; 4];

fn linear(rng: &mut Rng) -> Linear {
    [rng.i64(-1..=2), rng.i64(-1..=1), rng.i64(0..=3) / 3, rng.i64(-3..=3)]
}

/// Rules that keep two numbers within 9 of 0, a claim about them, and whether it holds.
fn counters(seed: u64, ty: &str) -> (Obligation, bool) {
    let rng = &mut Rng::with_seed(seed);
    let (rules, claim) =
        ([0; 3].map(|_| [0; 3].map(|_| linear(rng))), [rng.i64(-2..=2), rng.i64(-2..=2), 0, rng.i64(-14..0)]);
    let text = |[a, b, c, d]: Linear| format!("({a} * x + {b} * y + {c} * i + {d})");
    let rule = |(at, rule): (usize, &[Linear; 3])| {
        let [guard, x, y] = rule.map(text);
        format!("rule r{at}: when {guard} <= 0 && abs({x}) <= 9 && abs({y}) <= 9 do x := {x}, y := {y};")
    };
    let all = String::from_iter(rules.iter().enumerate().map(rule));
    let script =
        format!("module M {{ input i: 0..2; var x, y: {ty} = 0; {all} theorem t: always {} <= 0; }}", text(claim));
    let module = elaborate(&mut Sources::from_text("test.proof", &script)).unwrap().units.pop().unwrap().module;
    let obligation = Obligation::new(vec![module.own_model()], module.claims[0].formula);

    let value = |[a, b, c, d]: Linear, (x, y): (i64, i64), i: i64| a * x + b * y + c * i + d;
    let (mut states, mut done) = (Set::from_iter([(0, 0)]), 0);
    while let Some(&state) = states.get_index(done) {
        let steps = (0..=2).flat_map(|i| rules.map(|rule| rule.map(|own| value(own, state, i))));
        states
            .extend(steps.filter(|[guard, x, y]| *guard <= 0 && x.abs() <= 9 && y.abs() <= 9).map(|[_, x, y]| (x, y)));
        done += 1;
    }
    (
        Obligation { drifting: obligation.variables(), ..obligation },
        states.iter().all(|&state| value(claim, state, 0) <= 0),
    )
}

/// Whether the answer is a proof. The kernel takes it, or it is a run that breaks the goal.
fn is_proof(obligation: &Obligation, answer: Answer<Invariant>) -> bool {
    match answer {
        Answer::Proof(invariant) => {
            let evidence = certify(obligation, invariant, &deadline()).unwrap();
            Entailment::prove(&obligation.facts, obligation.goal, &evidence).is_ok()
        }
        Answer::Run(trace) => {
            let run = trace.run(obligation).unwrap();
            assert!(run.satisfies(obligation.goal) == Some(false) && run.satisfies(obligation.facts[0]) != Some(false));
            false
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn pdr_with_numbers_agrees_with_a_search_of_all_states() {
    let mut answers = [0; 2];
    for seed in 0..120 {
        let (obligation, holds) = counters(seed, if seed % 3 == 0 { "real" } else { "int" });
        let tableau = obligation.system().unwrap();
        let mut search =
            Pdr::new(&obligation, &tableau, Some(&Fragment::default()).filter(|_| seed % 2 == 0), &deadline());
        let mut turns =
            std::iter::from_fn(|| (search.work() < 1_000_000 && !search.has_given_up()).then(|| search.advance(1)));
        if let Some(answer) = turns.find_map(|answer| answer) {
            assert_eq!(is_proof(&obligation, answer), holds, "seed {seed}");
            answers[usize::from(holds)] += 1;
        }
    }
    // It need not end, as where the reason is that a number is even.
    assert!(answers.iter().all(|&count| count > 20) && answers[0] + answers[1] > 110, "{answers:?}");
}

#[test]
fn the_searches_on_z3_agree_with_a_search_of_all_states() {
    for (obligation, holds) in (0..8).map(|seed| counters(seed, "int")) {
        let method = if holds { Method::Spacer } else { Method::Unrolling };
        assert_eq!(is_proof(&obligation, z3::search(&obligation, method, 100_000_000, &deadline())), holds);
    }
}

/// Gives its answer at this turn, if it has one.
struct Scripted {
    turns: u64,
    answer: Option<(u64, Answer<Invariant>)>,
    bytes: u64,
}

impl Search for Scripted {
    fn advance(&mut self, _: u64) -> Option<Answer<Invariant>> {
        self.turns += 1;
        self.answer.take_if(|answer| answer.0 == self.turns).map(|answer| answer.1)
    }

    fn work(&self) -> u64 {
        10_000 * self.turns
    }

    fn bytes(&self) -> u64 {
        self.bytes
    }
}

fn scripted(answer: Option<(u64, Answer<Invariant>)>, bytes: u64) -> Scripted {
    Scripted { turns: 0, answer, bytes }
}

type Start = fn() -> Scripted;

fn raced(starts: [Start; 2], threads: usize, deadline: Deadline) -> Answer<Invariant> {
    let (obligation, [one, other]) = (Obligation::new(Vec::new(), Term::truth(true)), starts);
    let (one, other) = (|_: &Deadline| boxed(one()), |_: &Deadline| boxed(other()));
    let all = vec![entrant("one", &one, 0, 1), entrant("other", &other, 0, 1)];
    let field = Field { quick: Vec::new(), all, has_favourite: false };
    let allowance = Allowance { threads, ..Allowance::one_thread(Effort::UNLIMITED, deadline) };
    race(&obligation, &field, &allowance, &|invariant, _| Answer::Proof(invariant))
}

#[test]
fn an_answer_calls_the_others_off_and_a_breakdown_does_not() {
    let proves: Start = || scripted(Some((1000, Answer::Proof(Invariant::default()))), 0);
    let (crashes, endless): (Start, Start) =
        (|| scripted(Some((1, Answer::Failed("it crashed".into()))), 0), || scripted(None, 0));
    for (threads, other) in [(1, crashes), (2, crashes), (1, endless), (2, endless)] {
        let deadline = deadline();
        assert!(matches!(raced([other, proves], threads, deadline.clone()), Answer::Proof(_)));
        assert!(matches!(raced([proves, other], threads, deadline.clone()), Answer::Proof(_)));
        assert!(!deadline.has_passed());
    }
}

#[test]
fn a_search_that_outgrows_its_share_of_memory_ends_and_is_told_of() {
    let (greedy, endless): (Start, Start) = (|| scripted(None, u64::MAX), || scripted(None, 0));
    let Answer::Failed(failure) = raced([greedy, endless], 1, Deadline::at(Instant::now() + Duration::from_secs(1)))
    else {
        panic!("it has an answer")
    };
    assert_eq!((&*failure.why, failure.tried.join(", ")), (OUT_OF_TIME, "one (memory ran out), other".into()));
    assert!(matches!(raced([greedy, greedy], 1, deadline()), Answer::Failed(failure) if failure.why == OUT_OF_MEMORY));
}
