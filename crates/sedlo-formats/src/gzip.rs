//! Undoes gzip, and refuses compression bombs.
//!
//! A table of zeros packs as tightly as a bomb, and may take 25 bytes a number, so neither the
//! ratio nor the size tells them apart. What is limited is the work: how many lines and numbers
//! tightly packed data may hold.

use std::io::{self, Cursor, ErrorKind, Read, Take};

use flate2::read::MultiGzDecoder;

use crate::arrays::npy;
use crate::limits::{MAX_PACKED_NUMBERS, TIGHT_PACKING};

pub(crate) const MAGIC: &[u8] = b"\x1f\x8b";

const MAX_LINES: u64 = 10_000_000;
/// The most bytes are the first number, and the second for each word.
const MAX_BYTES: (u64, u64) = (128 << 20, 32);
/// How many packed bytes are tried before any is parsed. A bomb is far beyond the limits by then.
const TRIAL: u64 = 8 << 20;
/// How many unpacked bytes are judged together, so that ordinary data cannot cover for a bomb.
const STRETCH: u64 = 8 << 20;

/// The unpacked bytes of a gzip stream.
pub(crate) fn unpack(mut packed: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    packed.by_ref().take(TRIAL).read_to_end(&mut start)?;
    let entry_size = npy::entry_size(&mut MultiGzDecoder::new(&start[..]));
    // Counting is many times as fast as parsing, and takes no memory.
    let (mut trial, mut block) = (Gzip::new(&start[..], entry_size), vec![0; 1 << 18]);
    loop {
        match trial.read(&mut block) {
            Err(error) if error.kind() == ErrorKind::FileTooLarge => return Err(error),
            // Damage is reported when reading gets there. The trial's own end looks like it.
            Ok(0) | Err(_) => break,
            Ok(_) => {}
        }
    }
    Ok(Gzip::new(Cursor::new(start).chain(packed), entry_size))
}

/// What unpacked data holds.
#[derive(Default)]
struct Tally {
    bytes: u64,
    words: u64,
    lines: u64,
}

impl Tally {
    /// With an `entry_size`, the block is part of a NumPy array, whose entries count as words.
    fn of(block: &[u8], entry_size: Option<u64>) -> Self {
        let bytes = block.len() as u64;
        if let Some(size) = entry_size {
            return Self { bytes, words: bytes / size, lines: 0 };
        }
        let count = |end| memchr::memchr_iter(end, block).count() as u64;
        Self { bytes, words: word_ends(block), lines: count(b'\n').max(count(b'\r')) }
    }

    fn add(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.words += other.words;
        self.lines += other.lines;
    }

    /// The limit that has been passed, if any.
    fn excess(&self) -> Option<String> {
        if self.lines > MAX_LINES {
            Some(format!("{MAX_LINES} lines"))
        } else if self.words > MAX_PACKED_NUMBERS {
            Some(format!("{MAX_PACKED_NUMBERS} numbers or words"))
        } else {
            (self.bytes > MAX_BYTES.0 + MAX_BYTES.1 * self.words)
                .then(|| format!("{} MiB of padding", MAX_BYTES.0 >> 20))
        }
    }
}

/// A gzip stream that counts what it has unpacked.
struct Gzip<R> {
    /// `Take` is there to count the packed bytes of the stretch.
    decoder: MultiGzDecoder<Take<R>>,
    entry_size: Option<u64>,
    stretch: Tally,
    /// The earlier stretches that were packed tightly.
    tight: Tally,
}

impl<R: Read> Gzip<R> {
    fn new(packed: R, entry_size: Option<u64>) -> Self {
        let decoder = MultiGzDecoder::new(packed.take(u64::MAX));
        Self { decoder, entry_size, stretch: Tally::default(), tight: Tally::default() }
    }

    fn count(&mut self, block: &[u8]) {
        self.stretch.add(Tally::of(block, self.entry_size));
        if self.stretch.bytes >= STRETCH {
            let (stretch, packed) = (std::mem::take(&mut self.stretch), self.decoder.get_mut());
            if stretch.bytes > TIGHT_PACKING * (u64::MAX - packed.limit()) {
                self.tight.add(stretch);
            }
            packed.set_limit(u64::MAX);
        }
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("the gzip data is damaged or cut short ({error})"))
        })?;
        self.count(&buffer[..length]);
        let Some(limit) = self.tight.excess() else { return Ok(length) };
        let cause = format!(
            "it is beyond the limit of {limit} for data that is packed over {TIGHT_PACKING} to 1; \
             if it is no compression bomb, unpack it first"
        );
        Err(io::Error::new(ErrorKind::FileTooLarge, cause))
    }
}

fn word_ends(block: &[u8]) -> u64 {
    // Sums that fit a byte, and no branches, let the compiler use vectors.
    const CHUNK: usize = 224;
    let is_break = |byte: u8| (byte <= b' ') | (byte == b',') | (byte == b';');
    let ends = |(bytes, next): (&[u8], &[u8])| {
        let ends = bytes.iter().zip(next).map(|(&byte, &next)| !is_break(byte) & is_break(next));
        u64::from(ends.fold(0_u8, |sum, is_end| sum.wrapping_add(u8::from(is_end))))
    };
    block.chunks(CHUNK).zip(block.get(1..).unwrap_or_default().chunks(CHUNK)).map(ends).sum()
}
