//! The test problems of Lemaréchal, Nemirovskii and Nesterov (1995) and of Lukšan and Vlček (2000),
//! for the tests and the benchmark.

pub mod nonsmooth;
pub mod operators;
pub mod planted;

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The text of a public instance, if `SEDLO_DATA` names their folder.
pub fn data(name: &str) -> Option<String> {
    let path = std::path::Path::new(&std::env::var_os("SEDLO_DATA")?).join(name);
    Some(
        std::fs::read_to_string(&path)
            .unwrap_or_else(|error| panic!("{}: {error}", path.display())),
    )
}
