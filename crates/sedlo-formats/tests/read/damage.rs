//! Seeded damage to the samples, which the fuzz targets also start from.

use std::path::Path;

use super::{Random, promises};

/// Bytes that mean something in some format, or break an encoding.
const ALPHABET: &[u8] = b"0129,;:.\t \n\r\"#%*/-?~<>ex{}\\\0\x1b\xe2\xff";

/// A file with a few bytes removed, or replaced by some of its own or of the alphabet.
fn damage(sample: &[u8], random: &mut Random) -> Vec<u8> {
    let mut file = sample.to_vec();
    for _ in 0..=random.below(4) {
        let at = random.below(file.len() + 1);
        let end = file.len().min(at + random.below(3));
        let source = [ALPHABET, sample][random.below(2)];
        let start = random.below(source.len());
        file.splice(at..end, source[start..].iter().copied().take(random.below(3)));
    }
    file
}

fn check(reader: &str, keeps_promises: fn(&[u8]) -> bool) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    let mut read = 0;
    for sample in folder.read_dir().unwrap().map(Result::unwrap) {
        if sample.file_name().to_string_lossy().starts_with(&format!("{reader}-")) {
            let (sample, mut random) = (std::fs::read(sample.path()).unwrap(), Random(3));
            read += (0..2000).filter(|_| keeps_promises(&damage(&sample, &mut random))).count();
        }
    }
    assert!(read > 50, "only {read} damaged files got as far as a result to check");
}

macro_rules! readers {
    ($($reader:ident)*) => {$(
        #[test]
        fn $reader() {
            check(stringify!($reader), promises::$reader);
        }
    )*};
}

readers!(table xlsx npy matrix_market nfg efg sdpa tsplib tntp_net tntp_trips);
readers!(dimacs graph6 edge_list node_weights graphml gml);
readers!(xls ods npz mat);
