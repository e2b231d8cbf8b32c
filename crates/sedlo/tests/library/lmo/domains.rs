//! Each oracle against a search of all vertices, or a dense decomposition.

use sedlo::domain::{
    Birkhoff, ConvexHull, Domain, NuclearBall, Paths, Setup, SparsePolytope, Spectahedron,
};

use super::*;

/// The vectors with these entries that pass a test.
fn all_with(entries: &[f64], dim: u32, is_vertex: impl Fn(&[f64]) -> bool) -> Rows {
    let base = entries.len();
    let vector =
        |code: usize| (0..dim).map(|k| entries[code / base.pow(k) % base]).collect::<Vec<_>>();
    (0..base.pow(dim)).map(vector).filter(|vector| is_vertex(vector)).collect()
}

#[test]
fn polytopes_give_their_cheapest_vertex() {
    let arcs = [(70, 5), (3, 70), (5, 9), (3, 5), (70, 9), (3, 5), (1, 70), (5, 2), (9, 2), (1, 3)];
    let is_path = |flow: &[f64]| {
        [1, 2, 3, 5, 9, 70].into_iter().all(|node| {
            let out: Vec<f64> = arcs
                .iter()
                .map(|arc| f64::from(arc.0 == node) - f64::from(arc.1 == node))
                .collect();
            dot(&out, flow) == f64::from(node == 3) - f64::from(node == 9)
        })
    };
    let is_permutation = |z: &[f64]| {
        (0..4).all(|i| {
            [(4, 1), (1, 4)]
                .iter()
                .all(|(a, b)| (0..4).map(|j| z[a * i + b * j]).sum::<f64>() == 1.0)
        })
    };
    let (mut random, points) = (seeded(1), draw(&mut seeded(2), 9, 4));
    let cases: [(Box<dyn Domain>, Rows); 4] = [
        (Box::new(Paths::new(&arcs, 3, 9).unwrap()), all_with(&[0.0, 1.0], 10, is_path)),
        (Box::new(Birkhoff::new(4).unwrap()), all_with(&[0.0, 1.0], 16, is_permutation)),
        (
            Box::new(SparsePolytope::new(5, 2, 3.0).unwrap()),
            all_with(&[-3.0, 0.0, 3.0], 5, |z| dot(z, z) == 18.0),
        ),
        (Box::new(ConvexHull::new(points.clone()).unwrap()), points),
    ];
    for (domain, vertices) in &cases {
        let (mut lmo, mut out) = (domain.lmo().unwrap(), vec![0.0; domain.dim()]);
        for (trial, mut cost) in draw(&mut random, 200, domain.dim()).into_iter().enumerate() {
            // Whole numbers make ties.
            cost.iter_mut().filter(|_| trial % 2 == 0).for_each(|entry| *entry = entry.round());
            lmo.minimize(&cost, &mut out);
            assert!(vertices.contains(&out), "{out:?}");
            assert!(vertices.iter().all(|vertex| dot(&cost, &out) <= dot(&cost, vertex) + 1e-12));
        }
    }
}

#[test]
fn bad_domains_are_refused() {
    let refusal = |arcs: &[(usize, usize)]| Paths::new(arcs, 0, 2).unwrap_err().to_string();
    assert!(refusal(&[(0, 1), (1, 0), (1, 2)]).contains("has a cycle"));
    assert_eq!(refusal(&[(0, 1), (2, 1)]), "the graph has no path from node 0 to node 2");
    assert!(SparsePolytope::new(3, 4, 1.0).is_err() && Birkhoff::new(usize::MAX).is_err());
    assert!(NuclearBall::new(0, 3, 1.0).is_err() && NuclearBall::new(3, 3, f64::NAN).is_err());
}

#[test]
fn the_nuclear_ball_agrees_with_a_dense_svd() {
    let mut random = seeded(3);
    for (rows, columns, scale) in [(1, 1, 1.0), (7, 30, 1e200), (30, 7, 1e-200), (25, 25, 1.0)] {
        let ball = NuclearBall::new(rows, columns, 0.5).unwrap();
        let (mut lmo, mut prox) = (ball.lmo().unwrap(), ball.prox(Setup::Euclidean).unwrap());
        let mut out = vec![0.0; ball.dim()];
        for _ in 0..3 {
            let matrix = draw(&mut random, rows, columns);
            let (largest, flat) = (singular_values(&matrix)[0], matrix.concat());
            lmo.minimize(&times(scale, &matrix).concat(), &mut out);
            assert!((dot(&flat, &out) + 0.5 * largest).abs() < 1e-12);
            assert!((0.0..1e-9).contains(&(lmo.shortfall() / scale)));
            assert_eq!(lmo.atom().unwrap().to_vec(ball.dim()), out);

            // The projection z has ⟨m − z, z⟩ = radius·‖m − z‖₂.
            prox.advance(&mut flat.clone(), 0.0, &flat, &mut out);
            let nearest: Rows = out.chunks(columns).map(<[f64]>::to_vec).collect();
            let rest = plus(&matrix, -1.0, &nearest);
            assert!(singular_values(&nearest).iter().sum::<f64>() < 0.5 + 1e-12);
            assert!((dot(&rest.concat(), &out) - 0.5 * singular_values(&rest)[0]).abs() < 1e-12);
        }
    }
}

#[test]
fn lanczos_on_a_spectahedron_agrees_with_a_decomposition() {
    let (mut random, set) = (seeded(4), Spectahedron::new(&[3, 130], 2.0).unwrap());
    // Caps that never bind make the oracle decompose.
    let capped = set.clone().truncated(&[2.0, 2.0]).unwrap();
    let (mut quick, mut plain) = (set.lmo().unwrap(), capped.lmo().unwrap());
    let (mut out, mut truth) = (vec![0.0; set.dim()], vec![0.0; set.dim()]);
    for (trial, mut cost) in draw(&mut random, 4, set.dim()).into_iter().enumerate() {
        cost[0] -= if trial == 2 { 50.0 } else { 0.0 };
        quick.minimize(&cost, &mut out);
        plain.minimize(&cost, &mut truth);
        assert!((dot(&cost, &out) - dot(&cost, &truth)).abs() < 1e-10);
        assert!((0.0..1e-8).contains(&quick.shortfall()) && quick.atom().is_some());
    }
}
