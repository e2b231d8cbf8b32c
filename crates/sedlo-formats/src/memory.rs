//! Allocations that end in an error when memory runs out, where Rust's own would end the process.

use std::collections::TryReserveError;

use crate::error::Error;

/// Requests below this are not worth a system call. [`check_headroom`] answers for them.
const SMALL: usize = 1 << 20;
/// More than the names and labels in a block of text can take.
const HEADROOM: usize = 64 << 20;

pub(crate) struct OutOfMemory;

impl From<TryReserveError> for OutOfMemory {
    fn from(_: TryReserveError) -> Self {
        Self
    }
}

impl From<OutOfMemory> for String {
    fn from(_: OutOfMemory) -> Self {
        "there is not enough memory for a file of this size".into()
    }
}

impl From<OutOfMemory> for Error {
    fn from(cause: OutOfMemory) -> Self {
        Self::new(String::from(cause))
    }
}

/// A list whose length the file decides.
pub(crate) trait TryPush<T> {
    fn try_push(&mut self, item: T) -> Result<(), OutOfMemory>;
}

impl<T> TryPush<T> for Vec<T> {
    #[inline]
    fn try_push(&mut self, item: T) -> Result<(), OutOfMemory> {
        if self.len() == self.capacity() {
            // Where twice the length does not fit, the rest of the file still may.
            self.try_reserve(1).or_else(|_| self.try_reserve_exact(1 + self.len() / 16))?;
        }
        self.push(item);
        Ok(())
    }
}

/// Checks that so many `items` of `size` bytes can be allocated, by asking for them untouched.
pub(crate) fn check_room(items: usize, size: usize) -> Result<(), OutOfMemory> {
    let bytes = items.saturating_mul(size);
    if bytes >= SMALL {
        let mut probe = Vec::<u8>::new();
        probe.try_reserve_exact(bytes)?;
        std::hint::black_box(probe);
    }
    Ok(())
}

/// Checks that there is room for small allocations, once so many bytes have been `read` that they
/// could add up.
pub(crate) fn check_headroom(read: usize) -> Result<(), OutOfMemory> {
    if read < SMALL { Ok(()) } else { check_room(HEADROOM, 1) }
}
