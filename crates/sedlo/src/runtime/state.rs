//! A method's state as bytes, for a checkpoint.
//!
//! One function, [`Persist::persist`], both saves and restores a value, so the two cannot drift
//! apart. A state fits only the same fields, sizes and data; any other is refused. It only steers the
//! search: nothing may be restored that a bound would rest on unproved.

use std::collections::VecDeque;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::has_memory;

/// A state takes so many times its size while it is copied, encoded and written.
const COPIES: f64 = 5.0;
/// Two machines compute the same number to this share of its terms.
const ROUNDING: f64 = 1e-11;

/// What a method has saved.
#[derive(Clone)]
pub(crate) struct State(Vec<u8>);

/// A state that is being saved or restored.
pub(crate) struct Archive<'a> {
    saved: Vec<u8>,
    /// What is still to be restored; `None` when saving.
    rest: Option<&'a [u8]>,
    is_refused: bool,
}

/// A part of a state.
pub(crate) trait Persist {
    /// Saves itself, or takes the saved value. Its sizes must be the saved ones.
    fn persist(&mut self, archive: &mut Archive);
}

/// Saves or restores each of these places. Their names are part of the state.
macro_rules! persist {
    ($archive:expr; $($place:expr),+ $(,)?) => {{
        $archive.expect_text(stringify!($($place),+));
        $($crate::runtime::Persist::persist(&mut $place, $archive);)+
    }};
}
pub(crate) use persist;

/// Tells accidental changes apart; it is no defence against deliberate ones.
fn hash(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(1, |hash, word| (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15))
}

fn checksum(bytes: &[u8]) -> [u8; 8] {
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().map(|&word| u64::from_le_bytes(word));
    hash(words.chain(rest.iter().map(|&byte| byte.into()))).to_le_bytes()
}

impl State {
    /// What `visit` saves, unless it refuses.
    pub(crate) fn save(visit: impl FnOnce(&mut Archive)) -> Option<Self> {
        let mut archive = Archive { saved: Vec::new(), rest: None, is_refused: false };
        visit(&mut archive);
        (!archive.is_refused).then_some(Self(archive.saved))
    }

    /// Returns whether it fitted. If not, `visit` may have taken a part of it.
    pub(crate) fn restore(&self, visit: impl FnOnce(&mut Archive)) -> bool {
        let mut archive = Archive { saved: Vec::new(), rest: Some(&self.0), is_refused: false };
        visit(&mut archive);
        !archive.is_refused && archive.rest.is_some_and(<[u8]>::is_empty)
    }

    /// In Base64, with a checksum.
    pub(crate) fn encode(&self) -> String {
        STANDARD.encode([&self.0[..], &checksum(&self.0)].concat())
    }

    /// `None` if the text is damaged.
    pub(crate) fn decode(text: &str) -> Option<Self> {
        let mut bytes = STANDARD.decode(text).ok()?;
        let sum = bytes.split_off(bytes.len().checked_sub(8)?);
        (sum == checksum(&bytes)).then_some(Self(bytes))
    }
}

impl Archive<'_> {
    /// Whether values are being replaced by saved ones.
    pub(crate) fn is_restoring(&self) -> bool {
        self.rest.is_some() && !self.is_refused
    }

    /// There is no state to save, or the saved one does not fit. Nothing more is then changed.
    pub(crate) fn refuse(&mut self) {
        self.is_refused = true;
    }

    fn bytes<const N: usize>(&mut self, own: [u8; N]) -> [u8; N] {
        match self.rest.map(<[u8]>::split_first_chunk) {
            _ if self.is_refused => {}
            None => self.saved.extend(own),
            Some(None) => self.refuse(),
            Some(Some((saved, rest))) => {
                self.rest = Some(rest);
                return *saved;
            }
        }
        own
    }

    /// Saves `value` and returns it, or returns the saved one.
    pub(crate) fn exchange<T: Persist>(&mut self, mut value: T) -> T {
        value.persist(self);
        value
    }

    /// The same for the length of a list, whose items take at least a byte each.
    pub(crate) fn length(&mut self, own: usize) -> usize {
        let length = self.exchange(own);
        if self.rest.is_some_and(|rest| length > rest.len()) {
            self.refuse();
        }
        if self.is_refused { own } else { length }
    }

    /// The state fits only where these are the same.
    pub(crate) fn expect(&mut self, words: impl IntoIterator<Item = u64>) {
        if !self.is_refused {
            let own = hash(words.into_iter());
            self.is_refused |= self.exchange(own) != own;
        }
    }

    pub(crate) fn expect_text(&mut self, text: &str) {
        self.expect(text.bytes().filter(|byte| !byte.is_ascii_whitespace()).map(u64::from));
    }

    pub(crate) fn expect_data(&mut self, values: &[f64]) {
        self.expect(values.iter().map(|value| value.to_bits()));
    }

    /// The same, to rounding, for a computed sum whose terms have this `size`.
    pub(crate) fn expect_near(&mut self, sum: f64, size: f64) {
        let is_near = (self.exchange(sum) - sum).abs() <= ROUNDING * size;
        self.is_refused |= !is_near;
    }

    /// Saves or restores whether a part is there, and gives it if it is. `make` makes a blank one.
    pub(crate) fn optional<'p, T>(
        &mut self,
        part: &'p mut Option<T>,
        make: impl FnOnce() -> T,
    ) -> Option<&'p mut T> {
        if !self.exchange(part.is_some()) {
            *part = None;
            return None;
        }
        Some(part.get_or_insert_with(make))
    }

    /// Saves or restores a list of any length. `make` makes a blank item.
    pub(crate) fn list<T: Persist>(&mut self, items: &mut Vec<T>, make: impl Fn() -> T) {
        let length = self.length(items.len());
        items.truncate(length);
        items.persist_items(self);
        while items.len() < length && !self.is_refused {
            items.push(self.exchange(make()));
        }
    }

    /// The same for a queue.
    pub(crate) fn queue<T: Persist>(&mut self, items: &mut VecDeque<T>, make: impl Fn() -> T) {
        let mut list = std::mem::take(items).into();
        self.list(&mut list, make);
        *items = list.into();
    }

    fn reserve(&mut self, more: usize) {
        let total = self.saved.len() + more;
        if self.rest.is_none() && !self.is_refused && total > self.saved.capacity() {
            self.is_refused =
                !has_memory(COPIES * total as f64, None) || self.saved.try_reserve(more).is_err();
        }
    }
}

trait Items {
    fn persist_items(&mut self, archive: &mut Archive);
}

impl<T: Persist> Items for [T] {
    fn persist_items(&mut self, archive: &mut Archive) {
        archive.reserve(size_of_val(self));
        self.iter_mut().for_each(|item| item.persist(archive));
    }
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Persist for $number {
            #[inline]
            fn persist(&mut self, archive: &mut Archive) {
                *self = Self::from_le_bytes(archive.bytes(self.to_le_bytes()));
            }
        }
    )*};
}
numbers!(f64, f32, u64, u32, u8);

impl Persist for usize {
    fn persist(&mut self, archive: &mut Archive) {
        *self = archive.exchange(*self as u64) as Self;
    }
}

impl Persist for bool {
    fn persist(&mut self, archive: &mut Archive) {
        *self = archive.exchange(u8::from(*self)) != 0;
    }
}

impl<T: Persist> Persist for Vec<T> {
    fn persist(&mut self, archive: &mut Archive) {
        archive.expect([self.len() as u64]);
        self.persist_items(archive);
    }
}

impl<T: Persist, const N: usize> Persist for [T; N] {
    fn persist(&mut self, archive: &mut Archive) {
        self.persist_items(archive);
    }
}

impl<A: Persist, B: Persist> Persist for (A, B) {
    fn persist(&mut self, archive: &mut Archive) {
        self.0.persist(archive);
        self.1.persist(archive);
    }
}

impl<T: Persist + Default> Persist for Option<T> {
    fn persist(&mut self, archive: &mut Archive) {
        if let Some(part) = archive.optional(self, T::default) {
            part.persist(archive);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Fields = (Vec<f64>, Option<(u32, bool)>, Vec<f32>);

    fn visit(data: f64, fields: &mut Fields) -> impl FnOnce(&mut Archive) {
        move |archive| {
            archive.expect_data(&[data]);
            persist!(archive; fields.0, fields.1);
            archive.list(&mut fields.2, f32::default);
        }
    }

    #[test]
    fn a_state_fits_only_its_own_data_and_sizes() {
        let mut saved: Fields = (vec![0.1, f64::INFINITY], Some((7, true)), vec![1.5; 3]);
        let text = State::save(visit(1.0, &mut saved)).unwrap().encode();
        let state = State::decode(&text).unwrap();
        for (data, length) in [(2.0, 2), (1.0, 3), (1.0, 2)] {
            let blank: Fields = (vec![0.0; length], None, Vec::new());
            let (mut fields, fits) = (blank.clone(), (data, length) == (1.0, 2));
            assert_eq!(state.restore(visit(data, &mut fields)), fits);
            assert_eq!(&fields, if fits { &saved } else { &blank });
        }
    }

    #[test]
    fn damage_is_noticed() {
        let text = State::save(visit(1.0, &mut (vec![0.5; 4], None, vec![]))).unwrap().encode();
        for place in 0..text.len() {
            let other = if &text[place..=place] == "A" { "Q" } else { "A" };
            let changed = [&text[..place], other, &text[place + 1..]].concat();
            assert!(State::decode(&changed).is_none() && State::decode(&text[..place]).is_none());
        }
    }
}
