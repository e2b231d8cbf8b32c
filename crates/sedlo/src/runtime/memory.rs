//! Refuses work that cannot fit in memory before any is taken.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::limits::System;
use crate::error::{Error, Result};

/// For less than this, the system is not asked.
const UNCHECKED_BYTES: f64 = 4e6;
/// Assumed where the system does not say.
const ASSUMED: f64 = 256e9;
/// The address space that a new thread takes for its stack and its allocator's arena.
const THREAD_BYTES: f64 = 70e6;

/// The address space that faer reserves in each thread that multiplies matrices.
static KERNEL_BYTES: LazyLock<f64> =
    LazyLock::new(|| 2.0 * System::this().cache().unwrap_or(32e6) + UNCHECKED_BYTES);
/// The most that a check has granted. Threads must leave so much address space to the work.
static GRANTED: AtomicU64 = AtomicU64::new(0);

/// Fails if `what` needs more `bytes` than the `limit`, which by default is the free memory, or
/// than the process's own limits and its control groups leave.
pub(crate) fn check_memory(what: &str, bytes: f64, limit: Option<u64>) -> Result<()> {
    let (system, mut available) = (System::this(), limit.map(|limit| limit as f64));
    if bytes > UNCHECKED_BYTES {
        let limits = [
            available.or_else(|| system.available()),
            system.control_groups(),
            system.address_space().map(|left| left - *KERNEL_BYTES),
        ];
        available = limits.into_iter().flatten().reduce(f64::min);
    }
    let available = available.unwrap_or(ASSUMED).max(0.0);
    if bytes <= available {
        GRANTED.fetch_max(bytes as u64, Ordering::Relaxed);
        Ok(())
    } else {
        Err(Error::TooLarge { what: what.into(), needed: bytes, available })
    }
}

/// Whether so many bytes are to be had, for work that can do without them.
pub fn has_memory(bytes: f64, limit: Option<u64>) -> bool {
    check_memory("", bytes, limit).is_ok()
}

/// So many bytes, or as many of them as are to be had.
pub(crate) fn affordable_bytes(bytes: f64, limit: Option<u64>) -> f64 {
    match check_memory("", bytes, limit) {
        Err(Error::TooLarge { available, .. }) => {
            GRANTED.fetch_max(available as u64, Ordering::Relaxed);
            available
        }
        _ => bytes,
    }
}

/// How many more threads the address space has room for.
pub fn affordable_threads() -> usize {
    System::this().address_space().map_or(usize::MAX, |left| {
        let spare = left - GRANTED.load(Ordering::Relaxed) as f64 - *KERNEL_BYTES;
        // Half is left to later work.
        (0.5 * spare / (THREAD_BYTES + *KERNEL_BYTES)) as usize
    })
}
