//! Logistic regression that does as well as it can on its worst group. In a small group, the
//! second feature points the other way than in the large one, so a fit to the average fails it.

use std::convert::Infallible;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sedlo::domain::L2Ball;
use sedlo::{Composite, Cuts, Function, Options, Term};

const FEATURES: usize = 6;
/// The features, times the label of ±1.
type Sample = [f64; FEATURES];

/// The mean loss and its gradient.
fn loss(samples: &[Sample], weights: &[f64]) -> (f64, Sample) {
    let (mut value, mut gradient, count) = (0.0, [0.0; FEATURES], samples.len() as f64);
    for sample in samples {
        let margin: f64 = sample.iter().zip(weights).map(|(a, w)| a * w).sum();
        value += (-margin).exp().ln_1p() / count;
        gradient
            .iter_mut()
            .zip(sample)
            .for_each(|(sum, a)| *sum -= a / (1.0 + margin.exp()) / count);
    }
    (value, gradient)
}

/// Minimises the greatest of the groups' losses, plus an ℓ1 penalty.
fn fit(groups: &[Vec<Sample>]) -> sedlo::Result<Vec<f64>> {
    let losses = Function::parallel(groups.len(), |group, weights, cuts: &mut Cuts| {
        let (value, gradient) = loss(&groups[group], weights);
        cuts.add(value, &gradient, ());
        Ok::<(), Infallible>(())
    });
    let mut problem =
        Composite::max_of(L2Ball::new(FEATURES, 10.0)?, losses)?.plus_term(Term::l1(0.02)?)?;
    let report = problem.solve(&Options::default())?;
    println!("objective in {}, at the weights {:.2?}", report.bounds(), report.solution().x);
    Ok(report.into_solution().x)
}

fn main() -> sedlo::Result<()> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let groups = [(900, 1.0), (100, -1.0)].map(|(count, hint)| {
        let means = [0.6, hint, 0.0, 0.0, 0.0, 0.0];
        Vec::from_iter((0..count).map(|_| means.map(|mean| mean + random.random_range(-1.5..1.5))))
    });
    let [average, robust] = [fit(&[groups.concat()])?, fit(&groups)?]
        .map(|weights| groups.iter().map(|group| loss(group, &weights).0).fold(0.0, f64::max));
    println!("the worst group's loss falls from {average:.3} to {robust:.3}");
    assert!(robust < 0.5 * average);
    Ok(())
}
