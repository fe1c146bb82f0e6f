//! Threads with a stack that is large enough for the most deeply nested formula.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Only the pages that are touched take memory.
const STACK: usize = 256 << 20;

/// Does the work on a large stack.
pub fn deep<T: Send>(work: impl Fn() -> T + Sync) -> T {
    map(1, &[()], |()| work()).swap_remove(0)
}

/// The results for the items, in order, worked out by up to this many new threads.
pub fn map<I: Sync, T: Send>(threads: usize, items: &[I], work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let take_items = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut results: Vec<(usize, T)> = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(STACK).spawn_scoped(scope, take_items).ok();
        let handles: Vec<_> = (0..threads.min(items.len())).map_while(spawn).collect();
        handles.into_iter().flat_map(joined).collect()
    });
    // If the system grants no thread at all, this one does the work.
    results.extend(take_items());
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

/// The results for the numbers below `count`, in order. This thread works out the first, and a new one each of the others.
/// If the system grants none, that result is left out.
pub fn at_once<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        let work = &work;
        let spawn = |index| thread::Builder::new().stack_size(STACK).spawn_scoped(scope, move || work(index)).ok();
        let others = Vec::from_iter((1..count).filter_map(spawn)).into_iter();
        [work(0)].into_iter().chain(others.map(joined)).collect()
    })
}

fn joined<T>(handle: thread::ScopedJoinHandle<'_, T>) -> T {
    handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Starts work that nobody need wait for. If the system grants no thread, the work is dropped. Address space can be
/// scarce, so formulas that are not `deep` get a smaller stack.
pub fn detached(deep: bool, work: impl FnOnce() + Send + 'static) {
    let _ = thread::Builder::new().stack_size(if deep { STACK } else { STACK / 4 }).spawn(work);
}
