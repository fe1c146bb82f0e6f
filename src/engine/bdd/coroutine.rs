//! Work on a thread of its own that goes on only when it is told to.
//!
//! An operation on diagrams cannot be interrupted, and ends early only if the store is full. So the work starts with a
//! small store, and starts again with a larger one whenever that is not enough.

use crate::engine::Deadline;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// How many nodes the store holds, in each attempt.
const ROOMS: [usize; 4] = [1 << 18, 1 << 20, 1 << 22, 1 << 24];

pub enum Halted {
    /// The diagrams grew too large.
    Full,
    /// Nobody waits for the result any longer, or there will be none.
    Ended,
}

pub type Going<T> = Result<T, Halted>;

impl From<oxidd::util::OutOfMemory> for Halted {
    fn from(_: oxidd::util::OutOfMemory) -> Halted {
        Halted::Full
    }
}

/// Counts the work of a coroutine, and holds it up when it has done its share.
pub struct Meter {
    done: Cell<u64>,
    allowed: Cell<u64>,
    shares: Receiver<u64>,
    pause: Box<dyn Fn(u64)>,
    pub room: Cell<usize>,
    /// The best order of the diagram variables that an attempt has found.
    pub order: RefCell<Vec<u32>>,
}

impl Meter {
    pub fn spend(&self, work: u64) -> Going<()> {
        self.done.set(self.done.get() + work);
        if self.done >= self.allowed {
            (self.pause)(self.done.get());
            self.allowed.set(self.done.get() + self.shares.recv().map_err(|_| Halted::Ended)?);
        }
        Ok(())
    }
}

enum Message<T> {
    Paused(u64),
    /// With its place among the results of its attempt.
    Found(usize, T),
}

pub struct Coroutine<T> {
    shares: Sender<u64>,
    messages: Receiver<Message<T>>,
    is_paused: bool,
    results: usize,
    pub work: u64,
}

impl<T: Send + 'static> Coroutine<T> {
    /// The work hands each of its results to the function that it is given.
    pub fn start(work: impl Fn(Rc<Meter>, &dyn Fn(T)) -> Going<()> + Send + 'static) -> Coroutine<T> {
        let ((shares, queue), (say, messages)) = (channel(), channel());
        crate::threads::detached(move || {
            let (tell, allowed) = (say.clone(), Cell::new(queue.recv().unwrap_or(0)));
            let pause = Box::new(move |done| drop(tell.send(Message::Paused(done))));
            let (done, room, order) = Default::default();
            let meter = Rc::new(Meter { done, allowed, shares: queue, pause, room, order });
            for room in ROOMS {
                let count = Cell::new(0);
                let found = |result| drop(say.send(Message::Found(count.replace(count.get() + 1), result)));
                meter.room.set(room);
                // An attempt is paid for before it starts, so that other searches have had as long.
                let ahead = if room == ROOMS[0] { 0 } else { room as u64 };
                if !matches!(meter.spend(ahead).and_then(|()| work(meter.clone(), &found)), Err(Halted::Full)) {
                    break;
                }
            }
        });
        Coroutine { shares, messages, is_paused: true, results: 0, work: 0 }
    }

    /// Lets it do about this much work. It fails if the coroutine has ended, or the deadline has passed.
    pub fn advance(&mut self, work: u64, deadline: &Deadline) -> Going<Option<T>> {
        if std::mem::take(&mut self.is_paused) {
            let _ = self.shares.send(work);
        }
        while !deadline.has_passed() {
            match self.messages.recv_timeout(Duration::from_millis(5)) {
                Ok(Message::Found(place, found)) if place == self.results => {
                    self.results += 1;
                    return Ok(Some(found));
                }
                Ok(Message::Paused(done)) => {
                    (self.work, self.is_paused) = (done, true);
                    return Ok(None);
                }
                Ok(Message::Found(..)) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Err(Halted::Ended)
    }
}
