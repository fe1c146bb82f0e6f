//! Work on a thread of its own that goes on only when it is told to.

use super::Deadline;
use crate::logic::MAX_DEPTH;
use std::cell::Cell;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// Nobody waits for the result any longer, or there will be none.
pub struct Ended;

/// Counts the work of a coroutine, and holds it up when it has done its share.
pub struct Meter {
    done: Cell<u64>,
    allowed: Cell<u64>,
    shares: Receiver<u64>,
    pause: Box<dyn Fn(u64)>,
}

impl Meter {
    pub fn done(&self) -> u64 {
        self.done.get()
    }

    pub fn spend(&self, work: u64) -> Result<(), Ended> {
        self.done.set(self.done.get() + work);
        if self.done >= self.allowed {
            (self.pause)(self.done.get());
            self.allowed.set(self.done.get() + self.shares.recv().map_err(|_| Ended)?);
        }
        Ok(())
    }
}

enum Message<T> {
    Paused(u64),
    Found(T),
}

pub struct Coroutine<T> {
    shares: Sender<u64>,
    messages: Receiver<Message<T>>,
    is_paused: bool,
    pub work: u64,
}

impl<T: Send + 'static> Coroutine<T> {
    /// The work hands each of its results to the function that it is given. `depth` is how deeply its formulas nest.
    pub fn start(depth: u32, work: impl FnOnce(Meter, &dyn Fn(T)) + Send + 'static) -> Coroutine<T> {
        let ((shares, queue), (say, messages)) = (channel(), channel());
        crate::threads::detached(depth > MAX_DEPTH / 8, move || {
            let Ok(allowed) = queue.recv().map(Cell::new) else { return };
            let tell = say.clone();
            let pause = Box::new(move |done| drop(tell.send(Message::Paused(done))));
            work(Meter { done: Cell::new(0), allowed, shares: queue, pause }, &|result| {
                drop(say.send(Message::Found(result)))
            });
        });
        Coroutine { shares, messages, is_paused: true, work: 0 }
    }

    /// Lets it do about this much work. It fails if the coroutine has ended, or the deadline has passed.
    pub fn advance(&mut self, work: u64, deadline: &Deadline) -> Result<Option<T>, Ended> {
        if std::mem::take(&mut self.is_paused) {
            let _ = self.shares.send(work);
        }
        while !deadline.has_passed() {
            match self.messages.recv_timeout(Duration::from_millis(5)) {
                Ok(Message::Found(found)) => return Ok(Some(found)),
                Ok(Message::Paused(done)) => {
                    (self.work, self.is_paused) = (done, true);
                    return Ok(None);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Err(Ended)
    }
}
