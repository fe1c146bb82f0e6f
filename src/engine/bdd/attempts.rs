//! An operation on diagrams cannot be interrupted, and ends early only if the store is full. So the work starts with a
//! small store, and starts again with a larger one whenever that is not enough.

use crate::engine::budget::coroutine::{Coroutine, Ended, Meter};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// How many nodes the store holds, in each attempt.
const ROOMS: [usize; 4] = [1 << 18, 1 << 20, 1 << 22, 1 << 24];

pub enum Halted {
    /// The diagrams grew too large.
    Full,
    Ended,
}

pub type Going<T> = Result<T, Halted>;

impl From<oxidd::util::OutOfMemory> for Halted {
    fn from(_: oxidd::util::OutOfMemory) -> Halted {
        Halted::Full
    }
}

/// What lasts from one attempt to the next.
pub struct Attempts {
    meter: Meter,
    pub room: Cell<usize>,
    /// The best order of the diagram variables that has been found.
    pub order: RefCell<Vec<u32>>,
}

impl Attempts {
    /// Of the results that the work hands on, those that an earlier attempt has given are left out.
    pub fn start<T: Send + 'static>(
        work: impl Fn(Rc<Attempts>, &dyn Fn(T)) -> Going<()> + Send + 'static,
    ) -> Coroutine<T> {
        Coroutine::start(crate::logic::MAX_DEPTH, move |meter, found| {
            let (attempts, given) =
                (Rc::new(Attempts { meter, room: Cell::new(0), order: RefCell::default() }), Cell::new(0));
            for room in ROOMS {
                let count = Cell::new(0);
                let if_new = |result| {
                    if count.replace(count.get() + 1) == given.get() {
                        given.set(count.get());
                        found(result);
                    }
                };
                attempts.room.set(room);
                // An attempt is paid for before it starts, so that other searches have had as long.
                let ahead = if room == ROOMS[0] { 0 } else { room as u64 };
                if !matches!(attempts.spend(ahead).and_then(|()| work(attempts.clone(), &if_new)), Err(Halted::Full)) {
                    break;
                }
            }
        })
    }

    pub fn spend(&self, work: u64) -> Going<()> {
        self.meter.spend(work).map_err(|Ended| Halted::Ended)
    }
}
