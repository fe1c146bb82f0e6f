//! Lets several searches take turns, or race on threads of their own.

use crate::engine::{Allowance, Answer, Deadline, Effort, Failure, OUT_OF_TIME, Obligation, Takes, Trace, memory};
use crate::kernel::Invariant;
use crate::logic::Run;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// A search that can be taken a little further at a time.
pub trait Search {
    /// Does about this much work, or less. After `Answer::Failed` it is not asked again, and the others go on.
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>>;

    fn work(&self) -> u64;

    fn has_given_up(&self) -> bool {
        false
    }

    /// A path that breaks the goal, and is not known to go on for ever.
    fn prefix(&mut self) -> Option<Trace> {
        None
    }

    /// About how much memory it holds, if that can grow large.
    fn bytes(&self) -> u64 {
        0
    }

    /// How far it has come, in a few words.
    fn progress(&self) -> Option<String> {
        None
    }
}

/// Starts a search on the thread that will run it, unless it does not suit the obligation.
pub type Start<'a> = &'a (dyn Fn(&Deadline) -> Option<Box<dyn Search + 'a>> + Sync);

#[derive(Clone, Copy)]
pub struct Entrant<'a> {
    pub name: &'static str,
    pub start: Start<'a>,
    /// It starts once the others on its thread have done this much work, or have given up.
    pub after: u64,
    /// How many times its time counts when it shares a thread in a race.
    pub weight: u64,
}

/// Takes an invariant to its final form.
pub type Finish<'a, P> = &'a (dyn Fn(Invariant, &Deadline) -> Answer<P> + Sync);

struct Running<'a> {
    entrant: Entrant<'a>,
    search: Box<dyn Search + 'a>,
    time: Duration,
}

impl Running<'_> {
    fn is_open(&self) -> bool {
        !self.search.has_given_up()
    }

    /// Frees the search, and keeps what is told of it.
    fn end(&mut self, why: String) {
        self.search = Box::new(Ended { work: self.search.work(), prefix: self.search.prefix(), why });
    }

    fn account(&self) -> String {
        self.search
            .progress()
            .map_or(self.entrant.name.into(), |progress| format!("{} ({progress})", self.entrant.name))
    }
}

struct Ended {
    work: u64,
    prefix: Option<Trace>,
    why: String,
}

impl Search for Ended {
    fn advance(&mut self, _: u64) -> Option<Answer<Invariant>> {
        None
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn has_given_up(&self) -> bool {
        true
    }

    fn prefix(&mut self) -> Option<Trace> {
        self.prefix.clone()
    }

    fn progress(&self) -> Option<String> {
        Some(self.why.clone())
    }
}

/// Ends the largest of the searches of a thread, if together they hold more than their share of the memory. Says
/// whether they did.
fn keep_to_share(running: &mut [Running<'_>]) -> bool {
    let sizes = Vec::from_iter(running.iter().map(|each| each.search.bytes()));
    let is_over = sizes.iter().fold(0, |total: u64, &size| total.saturating_add(size)) > memory::share();
    if let Some((largest, _)) = running.iter_mut().zip(sizes).max_by_key(|each| each.1).filter(|_| is_over) {
        largest.end(memory::OUT_OF_MEMORY.into());
    }
    is_over
}

/// The searches of one thread.
struct Lane<'a, 'b, P> {
    obligation: &'a Obligation,
    entrants: &'b [Entrant<'a>],
    finish: Finish<'b, P>,
    deadline: &'b Deadline,
    /// A race does not end the same way each time, so nothing is lost by a fairer measure than steps.
    by_the_clock: bool,
}

impl<P> Lane<'_, '_, P> {
    /// Gives each turn to the search that has had least. `rest` follows it, and is told how long it took.
    fn run(&self, work: u64, rest: impl Fn(Duration)) -> Answer<P> {
        const LEAST_TURN: u64 = 20_000;
        let (mut waiting, mut running) = (self.entrants.iter().peekable(), Vec::<Running<'_>>::new());
        let mut path_due = if self.obligation.takes == Takes::Path { 0 } else { Effort::MEDIUM.work() };
        let (mut failure, mut known_path, mut memory_due) = (None, None, Effort::MEDIUM.work());
        let mut is_short_of_memory = false;
        let answer = loop {
            let done: u64 = running.iter().map(|each| each.search.work()).sum();
            let is_idle = !running.iter().any(Running::is_open);
            if self.deadline.has_passed() {
                break Answer::Failed(failure.unwrap_or(OUT_OF_TIME.into()));
            } else if let Some(&entrant) = waiting.next_if(|next| is_idle || (next.after <= done && done < work)) {
                let start = Instant::now();
                let search = (entrant.start)(self.deadline);
                running.extend(search.map(|search| Running { entrant, search, time: start.elapsed() }));
                continue;
            } else if is_idle && is_short_of_memory {
                break Answer::Failed(memory::OUT_OF_MEMORY.into());
            } else if is_idle || done >= work {
                break Answer::Undecided(self.path(&mut running));
            }
            let had = |each: &&mut Running<'_>| {
                if self.by_the_clock { each.entrant.weight * each.time.as_micros() as u64 } else { each.search.work() }
            };
            let Some(next) = running.iter_mut().filter(|each| each.is_open()).min_by_key(had) else { continue };
            let start = Instant::now();
            let answer = next.search.advance((LEAST_TURN + done / 16).min(work));
            next.time += start.elapsed();
            // An invariant can be harder to certify than another is to find, so the others go on if that fails.
            match answer.map(|answer| answer.and_then(|invariant| (self.finish)(invariant, self.deadline))) {
                Some(Answer::Failed(_)) if self.deadline.has_passed() => {}
                Some(Answer::Failed(own)) => {
                    next.end(own.why.clone());
                    failure = failure.or(Some(own).filter(|own| own.why != memory::OUT_OF_MEMORY));
                }
                Some(answer) => break answer,
                None if done >= memory_due => {
                    memory_due = done + done / 32 + LEAST_TURN;
                    is_short_of_memory |= keep_to_share(&mut running);
                }
                None if known_path.is_none()
                    && (done >= path_due || (!next.is_open() && self.obligation.takes == Takes::Path)) =>
                {
                    (path_due, known_path) = (done + done / 8, self.path(&mut running));
                    if known_path.is_some() && self.obligation.takes != Takes::Run {
                        break Answer::Undecided(known_path.take());
                    }
                }
                None => rest(start.elapsed()),
            }
        };
        match answer {
            Answer::Failed(failure) => Answer::Failed(Failure {
                tried: running.iter().map(Running::account).collect(),
                has_path: known_path.is_some(),
                ..failure
            }),
            answer => answer,
        }
    }

    /// First states that break the goal and no fact. The state after the step that does so may have no step of its own.
    fn path(&self, running: &mut [Running<'_>]) -> Option<Trace> {
        let Obligation { facts, goal, .. } = self.obligation;
        let breaks = |run: Run| {
            run.satisfies(*goal) == Some(false) && facts.iter().all(|&fact| run.satisfies(fact) != Some(false))
        };
        let shorter = |path: &Trace| Trace { states: path.states[..path.states.len() - 1].to_vec(), ..path.clone() };
        let paths = running.iter_mut().filter_map(|each| each.search.prefix());
        paths
            .flat_map(|path| [shorter(&path), path].into_iter().rev())
            .find(|path| path.run(self.obligation).is_some_and(breaks))
    }
}

/// The searches of an obligation.
pub struct Field<'a> {
    /// They have a short go before there is a race.
    pub quick: Vec<Entrant<'a>>,
    /// In the order in which they start. The second has a thread to itself, and the others are dealt out to the rest.
    pub all: Vec<Entrant<'a>>,
    /// The second of them gets a thread even if the cores are crowded, and for a while the others rest between their
    /// turns so that it gets a core too.
    pub has_favourite: bool,
}

/// Shares the searches out among the threads that are allowed, and calls all off at the first answer.
pub fn race<'a, P: Send>(
    obligation: &'a Obligation,
    field: &Field<'a>,
    allowance: &Allowance,
    finish: Finish<'_, P>,
) -> Answer<P> {
    const FAVOURED_FOR: Duration = Duration::from_secs(1);
    let crowded = allowance.crowded.as_ref().filter(|_| field.has_favourite);
    let least = if crowded.is_some() { 2 } else { 1 };
    let (threads, work) = (allowance.threads.max(least).min(field.all.len()), allowance.effort.work());
    let in_turns = |entrants: &[Entrant<'a>], work: u64| {
        Lane { obligation, entrants, finish, deadline: &allowance.deadline, by_the_clock: false }.run(work, |_| ())
    };
    if allowance.effort <= Effort::SMALL || threads < 2 {
        return in_turns(&field.all, work);
    }
    let is_final = |answer: &Answer<P>| match answer {
        Answer::Undecided(path) => path.is_some() && obligation.takes != Takes::Run,
        answer => !matches!(answer, Answer::Failed(_)),
    };
    // Most obligations are easy. They need no threads, and get the same answer every time.
    match in_turns(&field.quick, Effort::TINY.work() / if least > 1 { 4 } else { 1 }) {
        Answer::Undecided(_) if obligation.takes != Takes::Path => {}
        answer if is_final(&answer) => return answer,
        _ => {}
    }
    let favoured_until = Instant::now() + FAVOURED_FOR;
    let lane = |first: usize, deadline: &Deadline| {
        let thread_of = |at: usize| if at < threads { at } else { (2 + (at - threads) % (threads - 1)) % threads };
        let entrants =
            &Vec::from_iter((0..field.all.len()).filter(|&at| thread_of(at) == first).map(|at| field.all[at]));
        let rest = |turn: Duration| {
            let until = deadline.clone().or_at(favoured_until.min(Instant::now() + 6 * turn));
            while first != 1 && crowded.is_some_and(|flag| flag.load(Ordering::Relaxed)) && !until.has_passed() {
                std::thread::sleep(Duration::from_millis(1));
            }
        };
        Lane { obligation, entrants, finish, deadline, by_the_clock: true }.run(work, rest)
    };
    let answers = allowance.deadline.race(threads, lane, is_final);
    answers.into_iter().reduce(better).unwrap_or(Answer::Undecided(None))
}

/// The answer of a race, from those of two threads.
fn better<P>(one: Answer<P>, other: Answer<P>) -> Answer<P> {
    let rank = |answer: &Answer<P>| match answer {
        Answer::Undecided(Some(_)) => 1,
        Answer::Failed(_) => 2,
        Answer::Undecided(None) => 3,
        _ => 0,
    };
    match (one, other) {
        (Answer::Failed(one), Answer::Failed(other)) => Answer::Failed(Failure {
            why: if one.why == OUT_OF_TIME { other.why } else { one.why },
            tried: [one.tried, other.tried].concat(),
            has_path: one.has_path || other.has_path,
        }),
        (one, other) => std::cmp::min_by_key(one, other, rank),
    }
}
