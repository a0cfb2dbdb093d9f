//! Slabs of an image.

use super::{as_set, cut, everywhere, failure, joined, ranks_of};
use crate::distributed::{Bar, Group, image};
use crate::tests::{MODULI, small};
use crate::{Filtration, Options, Sweep};
use fastrand::Rng;
use runtime::{Buf, Result};
use std::ops::Range;

pub struct Picture {
    pub shape: Vec<usize>,
    pub pixels: Vec<f64>,
    pub layers: Vec<Range<usize>>,
    pub sweep: Sweep,
}

impl Picture {
    pub fn new(seed: u64, size: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let axes = [3, 2, 3, 1, 4, 3][seed as usize % 6];
        let shape: Vec<_> = (0..axes).map(|_| rng.usize(1..[0, 200, 40, 17, 8][axes])).collect();
        let (levels, step) = ([2, 5, 1 << 30][rng.usize(..3)], [0.0, 0.37, 1.3][rng.usize(..3)]);
        let pixel = |k: usize| match step {
            0.0 => f64::from(rng.u32(..levels)),
            _ => ((k as f64 * step).sin() * f64::from(levels)).round() - 1.0,
        };
        let pixels = (0..shape.iter().product()).map(pixel).collect();
        let sweep = if rng.bool() { Sweep::Sublevel } else { Sweep::Superlevel };
        Self { layers: cut(rng, shape[0], size), shape, pixels, sweep }
    }

    pub fn diagram(&self, group: &Group<'_>) -> Result<Buf<Bar>> {
        let (layers, layer) = (&self.layers[group.rank], self.pixels.len() / self.shape[0]);
        let pixels = Buf::copy_of(&self.pixels[layers.start * layer..layers.end * layer])?;
        image::diagram(group, pixels, &[&[layers.len()], &self.shape[1..]].concat(), self.sweep)
    }

    /// The bars as a set, after a check of their pixels.
    pub fn on_ranks(&self, batch: usize, options: &Options) -> Vec<(usize, u64, u64)> {
        let found = joined(everywhere(self.layers.len(), batch, options, |group| self.diagram(group)));
        let value = |pixel: i64| self.pixels[pixel as usize];
        assert!(found.iter().all(
            |bar| value(bar.birth_cell) == bar.birth && (bar.death_cell < 0 || value(bar.death_cell) == bar.death)
        ));
        as_set(found.iter().map(|bar| (bar.dimension as usize, bar.birth, bar.death)))
    }
}

#[test]
fn images_have_the_diagram_of_one_process() {
    for seed in 0..400 {
        let (rng, picture) = (&mut Rng::with_seed(!seed), Picture::new(seed, ranks_of(seed)));
        let mut options = small(rng.usize(1..4), MODULI[seed as usize % 5]);
        options.tuning.longest_substitute = rng.usize(..8);
        options.set_max_dimension((seed % 7 == 0).then(|| rng.usize(..3)));
        options.set_threshold((seed % 11 == 0).then_some(picture.pixels[0])).unwrap();
        options.set_min_persistence(f64::from(seed % 17 == 0)).unwrap();
        let found = picture.on_ranks([1000, 1 << 20][rng.usize(..2)], &options);
        let filtration = Filtration::from_image(&picture.pixels, &picture.shape, picture.sweep, &options).unwrap();
        let diagram = filtration.diagram(&options).unwrap();
        let expected = diagram.intervals().iter().map(|bar| (bar.dimension(), bar.birth(), bar.death()));
        assert_eq!(found, as_set(expected), "seed {seed}");
    }
}

#[test]
fn what_an_image_sends_follows_the_shared_layers_and_not_the_volume() {
    let sent = |layers: usize| {
        let rng = &mut Rng::with_seed(1);
        let pixels = (0..layers * 24 * 24).map(|_| rng.f64()).collect();
        let picture = Picture {
            shape: vec![layers, 24, 24],
            pixels,
            layers: vec![0..layers / 2, layers / 2..layers],
            sweep: Sweep::Sublevel,
        };
        everywhere(2, 1 << 20, &Options::new(), |group| picture.diagram(group))
            .into_iter()
            .map(|it| it.unwrap().1.bytes)
            .sum::<u64>()
    };
    let (short, long) = (sent(40), sent(320));
    assert!(long < 2 * short && short < 24 * 24 * 1000, "{short} and {long} bytes");
}

#[test]
fn very_many_short_axes_are_refused() {
    let picture =
        Picture { shape: vec![2; 14], pixels: vec![0.0; 1 << 14], layers: vec![0..1, 1..2], sweep: Sweep::Sublevel };
    let (kind, message) = failure(everywhere(2, 1 << 20, &Options::new(), |group| picture.diagram(group)));
    assert!(kind == crate::ErrorKind::Limit && message.contains("too many short axes"), "{message}");
}
