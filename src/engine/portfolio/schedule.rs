//! Lets several searches take turns, or race on threads of their own.

use crate::engine::{Allowance, Answer, Deadline, Effort, OUT_OF_TIME, Trace};
use crate::kernel::Invariant;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A search that can be taken a little further at a time.
pub trait Search {
    /// Does about this much work, or less.
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>>;

    fn work(&self) -> u64;

    /// How many times its time counts when it shares a thread in a race.
    fn weight(&self) -> u64 {
        1
    }

    fn has_given_up(&self) -> bool {
        false
    }

    /// A path that breaks the goal, and is not known to go on for ever.
    fn prefix(&mut self) -> Option<Trace> {
        None
    }
}

/// Starts a search, on the thread that will run it.
pub type Start<'a> = &'a (dyn Fn(&Deadline) -> Box<dyn Search + 'a> + Sync);

/// Gives the next turn to the search that has done least. One starts only when those before it have had a go.
pub fn take_turns(starts: &[Start<'_>], work: u64, deadline: &Deadline) -> Answer<Invariant> {
    share_out(starts, work, deadline, |search, _| search.work(), |_| ())
}

/// `account` says how much a search has had, given the time that it has taken. `rest` follows each turn, and is told how
/// long that took.
fn share_out(
    starts: &[Start<'_>],
    work: u64,
    deadline: &Deadline,
    account: impl Fn(&dyn Search, Duration) -> u64,
    rest: impl Fn(Duration),
) -> Answer<Invariant> {
    const HEAD_START: u64 = 20_000;
    let (mut searches, mut times): (Vec<Box<dyn Search>>, _) = (Vec::new(), vec![Duration::ZERO; starts.len()]);
    loop {
        let done: u64 = searches.iter().map(|search| search.work()).sum();
        let had_a_go = done >= HEAD_START * searches.len() as u64 || searches.iter().all(|each| each.has_given_up());
        if deadline.has_passed() {
            return Answer::Failed(OUT_OF_TIME.into());
        } else if searches.len() < starts.len() && had_a_go {
            searches.push(starts[searches.len()](deadline));
            if searches.last().is_some_and(|new| new.has_given_up()) {
                continue;
            }
        } else if done >= work {
            return Answer::Undecided(searches.iter_mut().find_map(|search| search.prefix()));
        }
        let turn = (HEAD_START + done / 16).min(work);
        let open = searches.iter_mut().zip(&mut times).filter(|each| !each.0.has_given_up());
        let Some((next, time)) = open.min_by_key(|(search, time)| account(&***search, **time)) else {
            return Answer::Undecided(None);
        };
        let (start, answer) = (Instant::now(), next.advance(turn));
        *time += start.elapsed();
        if let Some(answer) = answer {
            return answer;
        }
        rest(start.elapsed());
    }
}

/// Takes an invariant to its final form.
pub type Finish<'a, P> = &'a (dyn Fn(Invariant, &Deadline) -> Answer<P> + Sync);

/// Shares the searches out among the threads that are allowed, and calls all off at the first answer. The `quick` ones
/// have a short go before that.
///
/// If the allowance tells when the cores are `crowded`, the second search is the favourite. It gets a thread in any
/// case, and for a while the others rest between their turns so that it gets a core too.
pub fn race<P: Send>(
    quick: &[Start<'_>],
    starts: &[Start<'_>],
    allowance: &Allowance,
    finish: Finish<'_, P>,
) -> Answer<P> {
    const FAVOURED_FOR: Duration = Duration::from_secs(1);
    let least = if allowance.crowded.is_some() { 2 } else { 1 };
    let (threads, work) = (allowance.threads.max(least).min(starts.len()), allowance.effort.work());
    let finished = |answer: Answer<Invariant>| answer.and_then(|invariant| finish(invariant, &allowance.deadline));
    if allowance.effort <= Effort::SMALL || (threads < 2 && starts.len() == quick.len()) {
        return finished(take_turns(starts, work, &allowance.deadline));
    }
    // Most obligations are easy. They need no threads, and get the same answer every time.
    match take_turns(quick, Effort::TINY.work() / if least > 1 { 4 } else { 1 }, &allowance.deadline) {
        Answer::Undecided(_) => {}
        answer => return finished(answer),
    }
    let called_off = Arc::new(AtomicBool::new(false));
    let deadline = allowance.deadline.clone().or_when(&called_off);
    // A race does not end the same way each time, so nothing is lost by a fairer measure than steps.
    let by_the_clock = |search: &dyn Search, time: Duration| {
        if threads < 2 { search.work() } else { time.as_micros() as u64 * search.weight() }
    };
    let favour = deadline.clone().or_at(Instant::now() + FAVOURED_FOR);
    let is_crowded = || allowance.crowded.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
    let lane = |&first: &usize| {
        let own: Vec<Start<'_>> = starts.iter().copied().skip(first).step_by(threads).collect();
        let rest = |turn: Duration| {
            let until = favour.clone().or_at(Instant::now() + 6 * turn);
            while first != 1 && is_crowded() && !until.has_passed() {
                std::thread::sleep(Duration::from_millis(1));
            }
        };
        // An invariant can be harder to certify than another is to find, so the race goes on until then.
        let answer =
            share_out(&own, work, &deadline, by_the_clock, rest).and_then(|invariant| finish(invariant, &deadline));
        called_off.fetch_or(matches!(answer, Answer::Proof(_) | Answer::Run(_)), Ordering::Relaxed);
        answer
    };
    let answers = crate::threads::map(threads, &Vec::from_iter(0..threads), lane);
    let rank = |answer: &Answer<P>| match answer {
        Answer::Failed(_) => 1,
        Answer::Undecided(_) => 2,
        _ => 0,
    };
    answers.into_iter().min_by_key(rank).unwrap_or(Answer::Undecided(None))
}
