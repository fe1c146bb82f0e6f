//! Work on a thread of its own that goes on only when it is told to. An operation on diagrams cannot be interrupted,
//! and this way nobody has to wait for one.

use crate::engine::Deadline;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// The diagrams grew too large, or nobody waits for the result any longer.
pub struct Halted;

pub type Going<T> = Result<T, Halted>;

impl From<oxidd::util::OutOfMemory> for Halted {
    fn from(_: oxidd::util::OutOfMemory) -> Halted {
        Halted
    }
}

/// Counts the work of an errand, and holds it up when it has done its share.
pub struct Pace {
    done: u64,
    allowed: u64,
    shares: Receiver<u64>,
    pause: Box<dyn Fn(u64)>,
}

impl Pace {
    pub fn spend(&mut self, work: u64) -> Going<()> {
        self.done += work;
        if self.done >= self.allowed {
            (self.pause)(self.done);
            self.allowed = self.done + self.shares.recv().map_err(|_| Halted)?;
        }
        Ok(())
    }
}

enum Message<T> {
    Paused(u64),
    Found(T),
}

pub struct Errand<T> {
    shares: Sender<u64>,
    messages: Receiver<Message<T>>,
    is_paused: bool,
    pub work: u64,
}

impl<T: Send + 'static> Errand<T> {
    /// The work hands each of its results to the function that it is given.
    pub fn start(work: impl FnOnce(Pace, &dyn Fn(T)) -> Going<()> + Send + 'static) -> Errand<T> {
        let ((shares, queue), (say, messages)) = (channel(), channel());
        crate::threads::detached(move || {
            let (tell, allowed) = (say.clone(), queue.recv().unwrap_or(0));
            let pause = Box::new(move |done| drop(tell.send(Message::Paused(done))));
            let _ =
                work(Pace { done: 0, allowed, shares: queue, pause }, &|found| drop(say.send(Message::Found(found))));
        });
        Errand { shares, messages, is_paused: true, work: 0 }
    }

    /// Lets it do about this much work. It fails if the errand has ended, or the deadline has passed.
    pub fn advance(&mut self, work: u64, deadline: &Deadline) -> Going<Option<T>> {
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
        Err(Halted)
    }
}
