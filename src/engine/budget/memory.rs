//! The limit on memory. The engines look at it whenever they look at the clock.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

static LIMIT: AtomicU64 = AtomicU64::new(u64::MAX);
static IS_FULL: AtomicBool = AtomicBool::new(false);
/// When it was last measured, in steps of 20 ms.
static MEASURED: AtomicU64 = AtomicU64::new(0);
static START: LazyLock<Instant> = LazyLock::new(Instant::now);

pub const OUT_OF_MEMORY: &str = "memory ran out";

/// For this process, and for each of those in which Z3 runs.
pub fn limit_to(megabytes: u64) {
    LIMIT.store(megabytes.saturating_mul(1024), Relaxed);
}

/// Only Linux says how much a process holds.
pub fn is_over_the_limit(process: u32) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse::<u64>().ok());
    kilobytes.is_some_and(|held| held > LIMIT.load(Relaxed))
}

pub fn is_full(now: Instant) -> bool {
    let tick = now.saturating_duration_since(*START).as_millis() as u64 / 20;
    if MEASURED.load(Relaxed) < tick && MEASURED.fetch_max(tick, Relaxed) < tick {
        IS_FULL.store(is_over_the_limit(std::process::id()), Relaxed);
    }
    IS_FULL.load(Relaxed)
}
