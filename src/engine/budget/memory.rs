//! The limit on memory. The engines look at it whenever they look at the clock.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

/// In bytes.
static LIMIT: AtomicU64 = AtomicU64::new(u64::MAX);
static IS_FULL: AtomicBool = AtomicBool::new(false);
/// When it was last measured, in steps of 20 ms.
static MEASURED: AtomicU64 = AtomicU64::new(0);
static START: LazyLock<Instant> = LazyLock::new(Instant::now);

pub const OUT_OF_MEMORY: &str = "memory ran out";

/// For this process.
pub fn limit_to(megabytes: u64) {
    LIMIT.store(megabytes.saturating_mul(1 << 20), Relaxed);
}

/// The bytes that the searches of one thread may hold, or a process of Z3. Past that the largest ends, and the others go on.
pub fn share() -> u64 {
    let limit = LIMIT.load(Relaxed);
    (limit / 5).max(limit.min(256 << 20))
}

/// In bytes. Only Linux says how much a process holds.
pub fn held_by(process: u32) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse::<u64>().ok());
    kilobytes.unwrap_or(0) << 10
}

pub fn is_full(now: Instant) -> bool {
    let tick = now.saturating_duration_since(*START).as_millis() as u64 / 20;
    if MEASURED.load(Relaxed) < tick && MEASURED.fetch_max(tick, Relaxed) < tick {
        IS_FULL.store(held_by(std::process::id()) > LIMIT.load(Relaxed), Relaxed);
    }
    IS_FULL.load(Relaxed)
}
