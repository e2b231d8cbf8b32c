//! The ready problems.

pub mod games;
pub mod lowrank;
pub mod networks;
pub mod semidefinite;

/// Sets something on a problem if it is given.
pub fn with<P, T>(
    problem: P,
    given: Option<T>,
    set: impl FnOnce(P, T) -> sedlo::Result<P>,
) -> sedlo::Result<P> {
    match given {
        Some(given) => set(problem, given),
        None => Ok(problem),
    }
}
