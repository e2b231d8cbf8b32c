//! What a run needs to live on a shared machine: limits on memory, cancellation, and a state that
//! outlasts its process.

pub(crate) mod cancel;
mod limits;
mod memory;
mod state;

pub(crate) use memory::{affordable_bytes, check_memory};
pub use memory::{affordable_threads, has_memory};
pub(crate) use state::{Archive, Persist, State, persist};
