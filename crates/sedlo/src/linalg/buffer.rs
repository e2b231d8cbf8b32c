//! A list that is never changed, in memory that is ours or someone else's.
#![allow(unsafe_code)]

use std::fmt;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;

enum Owner<T> {
    Own(Vec<T>),
    Lent(Box<dyn AsRef<[T]> + Send + Sync>),
}

/// Clones share the items. Reading them costs what it does in a `Vec`, whoever owns them.
#[derive(Clone)]
pub(crate) struct Buffer<T> {
    items: NonNull<[T]>,
    owner: Arc<Owner<T>>,
}

// SAFETY: `items` is only read, so it is as a `&[T]` that `owner` keeps alive.
unsafe impl<T: Send + Sync> Send for Buffer<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for Buffer<T> {}

impl<T: Clone> Buffer<T> {
    pub(crate) fn lent(owner: impl AsRef<[T]> + Send + Sync + 'static) -> Self {
        Self::of(Owner::Lent(Box::new(owner)))
    }

    fn of(owner: Owner<T>) -> Self {
        let owner = Arc::new(owner);
        let items: &[T] = match &*owner {
            Owner::Own(items) => items,
            Owner::Lent(lender) => (**lender).as_ref(),
        };
        Self { items: items.into(), owner }
    }

    /// The items, which are copied only if someone else has them too.
    pub(crate) fn into_vec(self) -> Vec<T> {
        match Arc::try_unwrap(self.owner) {
            Ok(Owner::Own(items)) => items,
            Ok(Owner::Lent(lender)) => (*lender).as_ref().to_vec(),
            Err(owner) => Self { owner, ..self }.to_vec(),
        }
    }
}

impl<T: Clone> From<Vec<T>> for Buffer<T> {
    fn from(items: Vec<T>) -> Self {
        Self::of(Owner::Own(items))
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `items` was borrowed from what `owner` holds, which stays in place and is not
        // borrowed mutably while any clone can still be read.
        unsafe { self.items.as_ref() }
    }
}

impl<T: PartialEq> PartialEq for Buffer<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: fmt::Debug> fmt::Debug for Buffer<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_copied_only_when_shared() {
        let items = vec![1, 2, 3];
        let place = items.as_ptr();
        let own = Buffer::from(items);
        let taken = [own.clone().into_vec(), own.into_vec()];
        assert_eq!(taken.each_ref().map(|items| items.as_ptr() == place), [false, true]);

        let shared: Arc<[u32]> = [4, 5].into();
        let lent = Buffer::lent(shared.clone());
        assert_eq!(lent.as_ptr(), shared.as_ptr());
        assert_eq!(lent.into_vec(), [4, 5]);
        assert_eq!(Arc::strong_count(&shared), 1);
    }
}
