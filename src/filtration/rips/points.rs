//! Points with their metric, laid out so that one is measured against a whole tile of others at once.
//!
//! Every distance adds up its terms in the order of the axes, whichever way it is reached, so that equal edges
//! compare equal. No product is fused with a sum, so all machines agree too.

use crate::PointMetric::{self, Chebyshev, Cityblock, Correlation, Cosine, Euclidean, Hamming};
use crate::context::Context;
use runtime::cpu::has_avx512;
use runtime::wide_kernel;
use runtime::{Buf, Result, Shared, error};
use std::array::from_fn;

pub const TILE: usize = 16;
pub type Lanes = [f64; TILE];

pub struct Points {
    count: usize,
    pub dimension: usize,
    pub metric: PointMetric,
    /// For each tile, a lane of coordinates for each axis. The last point fills the last tile.
    tiles: Buf<Lanes>,
    /// Where the metric takes angles, the length of each point.
    norms: Buf<Lanes>,
}

/// Evaluates `$body` with `$add(sum, x, y)` as the step of a metric along one axis.
macro_rules! with_step {
    ($metric:expr, |$add:ident| $body:expr) => {
        with_step!($metric, $add, $body,
            Euclidean => |sum: f64, x: f64, y: f64| sum + (x - y) * (x - y),
            Cityblock => |sum: f64, x: f64, y: f64| sum + (x - y).abs(),
            Chebyshev => |most: f64, x: f64, y: f64| if most > (x - y).abs() { most } else { (x - y).abs() },
            Hamming => |sum: f64, x: f64, y: f64| sum + if x == y { 0.0 } else { 1.0 },
            Cosine | Correlation => |sum: f64, x: f64, y: f64| sum + x * y)
    };
    ($metric:expr, $add:ident, $body:expr, $($pattern:pat => $step:expr),*) => {
        match $metric {$(
            $pattern => {
                let $add = $step;
                $body
            }
        )*}
    };
}

/// Goes on with the sums from `R` points of one tile, from `a` on, to those of another, along some axes. They stay
/// in vector registers only if the kernel does no more with them than to store them.
#[inline(always)]
fn sums<const R: usize>(
    mut all: [Lanes; R],
    a: usize,
    [own, others]: [&[Lanes]; 2],
    add: impl Fn(f64, f64, f64) -> f64,
) -> [Lanes; R] {
    for (own, others) in own.iter().zip(others) {
        for (row, sums) in all.iter_mut().enumerate() {
            let own = own[(a + row) % TILE];
            for lane in 0..TILE {
                sums[lane] = add(sums[lane], own, others[lane]);
            }
        }
    }
    all
}

#[inline(always)]
fn angle(product: f64, norms: f64) -> f64 {
    1.0 - (product / norms).clamp(-1.0, 1.0)
}

/// Makes the points of a tile fit for angles, and sets their lengths. A power of two changes no angle, and keeps
/// the products from overflowing.
fn normalise(metric: PointMetric, tile: &mut [Lanes], norms: &mut Lanes) {
    let fold = |tile: &[Lanes], step: fn(f64, f64) -> f64| {
        tile.iter().fold([0.0; TILE], |all: Lanes, own| from_fn(|lane| step(all[lane], own[lane])))
    };
    let scales = fold(tile, |most, x| most.max(x.abs()))
        .map(|most| f64::from_bits((2046 - (most.to_bits() >> 52)).max(1) << 52));
    tile.iter_mut().for_each(|own| *own = from_fn(|lane| own[lane] * scales[lane]));
    if metric == Correlation {
        let is_constant = |lane: usize| tile.iter().all(|own| own[lane] == tile[0][lane]);
        let sums = fold(tile, |sum, x| sum + x);
        let means: Lanes =
            from_fn(|lane| if is_constant(lane) { tile[0][lane] } else { sums[lane] / tile.len() as f64 });
        tile.iter_mut().for_each(|own| *own = from_fn(|lane| own[lane] - means[lane]));
    }
    *norms = fold(tile, |sum, x| sum + x * x).map(f64::sqrt);
}

impl Points {
    /// Finite `coordinates`, one point after the other, in the options' metric.
    pub fn new(context: &Context<'_>, coordinates: &[f64], dimension: usize) -> Result<Self> {
        let (count, metric) = (coordinates.len() / dimension, context.options.metric);
        let mut tiles = context.tabulate(count.div_ceil(TILE) * dimension, |k| {
            let (first, axis) = (k / dimension * TILE, k % dimension);
            from_fn(|lane| coordinates[(first + lane).min(count - 1) * dimension + axis])
        })?;
        let mut norms = Buf::zeroed(if matches!(metric, Cosine | Correlation) { count.div_ceil(TILE) } else { 0 })?;
        let shared = Shared::new(&mut norms);
        let prepare = |own: &mut Lanes, offset: usize, tile: &mut [Lanes]| {
            normalise(metric, tile, own);
            shared.set(offset / dimension, *own);
            let Some(lane) = own.iter().position(|&norm| norm == 0.0) else { return Ok(()) };
            let (point, cause) = (offset / dimension * TILE + lane, if metric == Cosine { "zero" } else { "constant" });
            Err(error!(InvalidInput, "point {point} is {cause}, so it has no angle with the others"))
        };
        if matches!(metric, Cosine | Correlation) {
            context.chunks_with(&mut tiles, dimension, || Ok([0.0; TILE]), prepare)?;
        }
        Ok(Self { count, dimension, metric, tiles, norms })
    }

    /// The same points in another order.
    pub fn reordered(&self, context: &Context<'_>, order: &[u32]) -> Result<Self> {
        let (dimension, point) = (self.dimension, |k: usize| order[k.min(self.count - 1)] as usize);
        let tiles = context.tabulate(self.tiles.len(), |k| {
            from_fn(|lane| self.coordinate(point(k / dimension * TILE + lane), k % dimension))
        })?;
        let norms = context.tabulate(self.norms.len(), |k| from_fn(|lane| self.norm(point(k * TILE + lane))))?;
        Ok(Self { tiles, norms, ..*self })
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn tile(&self, tile: usize) -> &[Lanes] {
        &self.tiles[tile * self.dimension..][..self.dimension]
    }

    #[inline]
    pub fn coordinate(&self, point: usize, axis: usize) -> f64 {
        self.tiles[point / TILE * self.dimension + axis][point % TILE]
    }

    #[inline]
    fn norm(&self, point: usize) -> f64 {
        self.norms[point / TILE][point % TILE]
    }

    /// Whether the distance grows with the differences along the axes, so that boxes bound it.
    pub fn is_boxed(&self) -> bool {
        matches!(self.metric, Euclidean | Cityblock | Chebyshev)
    }

    /// No two points measure less than this if they are so far apart along the axes, since rounding is monotone.
    #[inline]
    pub fn at_least(&self, gaps: impl Iterator<Item = f64> + Clone) -> f64 {
        let widest = || gaps.clone().fold(0.0, |most, gap| if most > gap { most } else { gap });
        match self.metric {
            Euclidean => {
                let square = gaps.clone().fold(0.0, |sum, gap| sum + gap * gap);
                if square.is_normal() { square.sqrt() } else { widest() }
            }
            Cityblock => gaps.fold(0.0, |sum, gap| sum + gap),
            Chebyshev => widest(),
            _ => 0.0,
        }
    }

    #[inline]
    pub fn distance(&self, a: usize, b: usize) -> f64 {
        let axes = self.tile(a / TILE).iter().zip(self.tile(b / TILE));
        let pairs = axes.map(|(own, other)| (own[a % TILE], other[b % TILE]));
        let sum = with_step!(self.metric, |add| pairs.clone().fold(0.0, |sum, (x, y)| add(sum, x, y)));
        match self.metric {
            _ if a == b => 0.0,
            Euclidean if sum.is_normal() => sum.sqrt(),
            // The slow way, where squares overflow or vanish.
            Euclidean => pairs.map(|(x, y)| x - y).fold(0.0, f64::hypot),
            Cityblock | Chebyshev => sum,
            Hamming => sum / self.dimension as f64,
            Cosine | Correlation => angle(sum, self.norm(a) * self.norm(b)),
        }
    }

    /// Turns the sums from `a` to the points of the tiles from `first` on into distances.
    fn finish(&self, a: usize, first: usize, tiles: &mut [Lanes]) {
        wide_kernel!(512, {
            let sums = tiles.as_flattened_mut();
            match self.metric {
                Euclidean => {
                    for (start, sums) in (first * TILE..).step_by(8 * TILE).zip(sums.chunks_mut(8 * TILE)) {
                        let mut is_odd = false;
                        for sum in sums.iter_mut() {
                            is_odd |= !((*sum >= f64::MIN_POSITIVE) & (*sum <= f64::MAX));
                            *sum = sum.sqrt();
                        }
                        if is_odd {
                            self.mend(a, start, sums);
                        }
                    }
                }
                Cityblock | Chebyshev => {}
                Hamming => sums.iter_mut().for_each(|sum| *sum /= self.dimension as f64),
                Cosine | Correlation => {
                    let (own, others) = (self.norm(a), self.norms[first..].as_flattened());
                    sums.iter_mut().zip(others).for_each(|(sum, other)| *sum = angle(*sum, own * other));
                    sums.get_mut(a.wrapping_sub(first * TILE)).into_iter().for_each(|itself| *itself = 0.0);
                }
            }
        })
    }

    /// Measures again where a square may have overflowed or vanished.
    #[cold]
    fn mend(&self, a: usize, start: usize, roots: &mut [f64]) {
        for (b, root) in (start..).zip(roots).filter(|(_, root)| !(1e-150..=f64::MAX).contains(*root)) {
            *root = self.distance(a, b);
        }
    }

    /// Sets the distances from `a` to the points of the tiles from `first` on.
    pub fn measure(&self, a: usize, first: usize, distances: &mut [Lanes]) {
        with_step!(self.metric, |add| wide_kernel!(512, {
            for (tile, distances) in (first..).zip(&mut *distances) {
                [*distances] = sums([[0.0; TILE]], a, [self.tile(a / TILE), self.tile(tile)], add);
            }
        }));
        self.finish(a, first, distances);
    }

    /// The distances from `a` to the points from `first` on.
    pub fn row<'a>(&self, a: usize, first: usize, scratch: &'a mut Buf<f64>) -> Result<&'a [f64]> {
        let start = first - first % TILE;
        scratch.resize_stale(self.count.next_multiple_of(TILE) - start)?;
        self.measure(a, first / TILE, scratch.as_chunks_mut().0);
        Ok(&scratch[first - start..self.count - start])
    }

    /// The distances between two tiles. `R` rows at a time share each load, and all rows take the same few axes while
    /// those are in the first cache.
    fn square<const R: usize>(&self, own: usize, other: usize, square: &mut [Lanes; TILE]) {
        const AXES: usize = 64;
        *square = [[0.0; TILE]; TILE];
        for (own, other) in self.tile(own).chunks(AXES).zip(self.tile(other).chunks(AXES)) {
            with_step!(self.metric, |add| wide_kernel!(512, {
                for (a, rows) in (0..).step_by(R).zip(square.as_chunks_mut::<R>().0) {
                    *rows = sums(*rows, a, [own, other], add);
                }
            }));
        }
        (own * TILE..).zip(square.chunks_mut(1)).for_each(|(a, row)| self.finish(a, other, row));
    }

    /// The square of all distances. Each two tiles are measured once, while both are in the cache.
    pub fn table(&self, context: &Context<'_>) -> Result<Buf<f64>> {
        let (n, tiles) = (self.count, self.count.div_ceil(TILE));
        let mut table = context.zeroed(n * n)?;
        let shared = Shared::new(&mut table);
        // As many sums as the registers hold.
        let measure = if has_avx512() { Self::square::<4> } else { Self::square::<2> };
        // A task has a long row of tiles and a short one, so that all take the same time.
        let fill = |square: &mut [Lanes; TILE], task: usize| {
            for own in [task, tiles - 1 - task].into_iter().take(1 + usize::from(2 * task + 1 < tiles)) {
                for other in own..tiles {
                    measure(self, own, other, square);
                    let [rows, columns] = [own, other].map(|tile| (tile * TILE..n).take(TILE).enumerate());
                    for (i, a) in rows.clone() {
                        columns.clone().for_each(|(j, b)| shared.set(a * n + b, square[i][j]));
                    }
                    for (j, b) in columns {
                        rows.clone().for_each(|(i, a)| shared.set(b * n + a, square[i][j]));
                    }
                }
                context.poll()?;
            }
            Ok(())
        };
        context.tasks(tiles.div_ceil(2), || Ok([[0.0; TILE]; TILE]), fill).map(|()| table)
    }
}

#[test]
fn a_distance_on_many_axes_has_the_same_bits_in_the_table_in_a_row_and_alone() {
    let (rng, mut options, mut row) = (&mut fastrand::Rng::with_seed(1), crate::Options::new(), Buf::new());
    for metric in [Euclidean, Cityblock, Chebyshev, Hamming, Cosine, Correlation] {
        let (n, axes) = (rng.usize(20..50), rng.usize(130..190));
        let coordinates: Vec<_> = (0..n * axes).map(|_| f64::from(rng.i8(..)) / 7.0).collect();
        let (points, table) = Context::run(options.set_metric(metric), 0, |context| {
            Points::new(context, &coordinates, axes).and_then(|points| points.table(context).map(|all| (points, all)))
        })
        .unwrap();
        for (a, expected) in table.chunks(n).enumerate() {
            assert_eq!(points.row(a, 0, &mut row).unwrap(), expected);
            assert!((0..n).all(|b| points.distance(a, b) == expected[b]));
        }
    }
}
