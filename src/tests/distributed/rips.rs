//! Distances, which every rank has.

use super::{as_set, everywhere, failure, joined, ranks_of};
use crate::context::Context;
use crate::distributed::{Bar, Group, rips};
use crate::tests::{MODULI, small};
use crate::{Filtration, Options};
use fastrand::Rng;
use runtime::{Buf, Result};

/// Random lengths, few lengths, or points on a circle or a sphere, by the seed; every third is sparse.
pub fn filtration(seed: u64, count: usize, options: &Options) -> Filtration {
    let (rng, kind) = (&mut Rng::with_seed(seed), seed as usize % 4);
    let points: Vec<Vec<f64>> = (0..count).map(|_| (0..kind).map(|_| rng.f64() - 0.5).collect()).collect();
    let dot = |a: usize, b: usize| points[a].iter().zip(&points[b]).map(|(x, y)| x * y).sum::<f64>();
    let mut length = |a: usize, b: usize| match kind {
        0 => 2.0 * rng.f64(),
        1 => f64::from(rng.u32(1..5)) / 2.0,
        _ => (1.0 - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()).abs(),
    };
    let edges: Vec<_> =
        (0..count).flat_map(|a| (0..a).map(move |b| (a, b))).map(|(a, b)| (a, b, length(a, b))).collect();
    let mut square = vec![0.0; count * count];
    for &(a, b, length) in &edges {
        (square[a * count + b], square[b * count + a]) = (length, length);
    }
    let made = Context::run(options, 0, |context| match seed % 3 {
        1 => crate::filtration::rips::from_edges(context, count, edges.iter().copied().filter(|edge| edge.2 < 1.2)),
        _ => crate::filtration::rips::from_square(context, count, &square),
    });
    made.unwrap()
}

pub fn diagram(group: &Group<'_>, filtration: &Filtration) -> Result<Buf<Bar>> {
    rips::diagram(group, filtration.input().unwrap())
}

/// The bars that `size` ranks find, as a set.
pub fn on_ranks(size: usize, filtration: &Filtration, options: &Options) -> Vec<(usize, u64, u64)> {
    let found = joined(everywhere(size, 1000, options, |group| diagram(group, filtration)));
    as_set(found.iter().map(|bar| (bar.dimension as usize, bar.birth, bar.death)))
}

#[test]
fn distances_have_the_diagram_of_one_process() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(!seed);
        let (mut options, top) = (small(rng.usize(1..4), MODULI[seed as usize % 5]), rng.usize(..5));
        options.set_max_dimension(Some(top));
        options.set_threshold((seed % 11 == 0).then_some(1.1)).unwrap();
        options.resources.grain = [64, 320][rng.usize(..2)];
        let filtration = filtration(seed, rng.usize(..[80, 70, 40, 26, 20][top]), &options);
        let batch = [1000, 1 << 20][rng.usize(..2)];
        let found = joined(everywhere(ranks_of(seed), batch, &options, |group| diagram(group, &filtration)));
        let expected = filtration.diagram(&options).unwrap();
        assert_eq!(
            as_set(found.iter().map(|bar| (bar.dimension as usize, bar.birth, bar.death))),
            as_set(expected.intervals().iter().map(|bar| (bar.dimension(), bar.birth(), bar.death()))),
            "seed {seed}"
        );
    }
}

#[test]
fn ranks_whose_distances_would_part_them_are_refused() {
    let options = small(1, 2);
    let copies = [filtration(0, 20, &options), filtration(12, 20, &options)];
    let (_, message) = failure(everywhere(2, 1000, &options, |group| diagram(group, &copies[group.rank])));
    assert_eq!(message, "rank 1: the copy of the distances differs from that of rank 0");
}
