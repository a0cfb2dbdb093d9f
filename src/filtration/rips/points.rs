//! Points with their metric, laid out so that one is measured against a whole tile of others at once.
//!
//! Every distance adds up its terms in the order of the axes, whichever way it is reached, so that equal edges
//! compare equal. No product is fused with a sum, so all machines agree too. Squares that would overflow or vanish
//! are taken after scaling by a power of two, which changes no rounding. So a cloud has the same ties at every scale.

use super::indices::Vertex;
use crate::PointMetric::{self, Chebyshev, Cityblock, Correlation, Cosine, Euclidean, Hamming};
use crate::context::Context;
use runtime::cpu::has_avx512;
use runtime::wide_kernel;
use runtime::{Buf, Result, Shared, Ticker, error};
use std::array::from_fn;

/// The points in a tile.
pub const TILE: usize = 16;
/// A number for each point of a tile.
pub type Lanes = [f64; TILE];

const EXPONENT_SHIFT: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i32 = f64::MAX_EXP - 1;

pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((EXPONENT_BIAS + exponent) as u64) << EXPONENT_SHIFT)
}

/// The power of two that brings a finite size, which is not negative, near 1.
#[inline]
pub fn scale_to_unit(size: f64) -> f64 {
    let exponent = (size.to_bits() >> EXPONENT_SHIFT) as i32 - EXPONENT_BIAS;
    power_of_two((-exponent).max(f64::MIN_EXP - 1))
}

/// From this Euclidean distance on, the squares that vanish are far too small to change the sum.
const LEAST_PLAIN: f64 = power_of_two(-400);
/// Multiplied by this, all gaps below [`LEAST_PLAIN`] have normal squares. Divided by it, no square overflows.
const RESCALING: f64 = power_of_two(600);

/// Whether a sum of squares is what it would be if exponents had no bounds.
#[inline(always)]
#[expect(clippy::manual_range_contains, reason = "a kernel needs both tests without a branch")]
fn is_plain(square: f64) -> bool {
    (square >= LEAST_PLAIN * LEAST_PLAIN) & (square <= f64::MAX)
}

pub struct Points {
    count: usize,
    /// The axes that are kept. One on which all points agree adds nothing to a distance, unless that is an angle.
    pub axes: usize,
    /// The axes that the caller gave, of which a Hamming distance is a share.
    given_axes: usize,
    pub metric: PointMetric,
    /// For each tile, the coordinates along each axis. The last point fills the last tile.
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
            Chebyshev => |most: f64, x: f64, y: f64| larger(most, (x - y).abs()),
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

/// [`f64::max`] for numbers that are not NaN, in one instruction.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// [`f64::min`] for numbers that are not NaN, in one instruction.
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Goes on with the sums from `ROWS` points of one tile, from `first` on, to those of another, along some axes. They
/// stay in vector registers only if the kernel does no more with them than to store them.
#[inline(always)]
fn continue_sums<const ROWS: usize>(
    mut rows: [Lanes; ROWS],
    first: usize,
    from_tile: &[Lanes],
    to_tile: &[Lanes],
    add: impl Fn(f64, f64, f64) -> f64,
) -> [Lanes; ROWS] {
    for (from, to) in from_tile.iter().zip(to_tile) {
        for (row, sums) in rows.iter_mut().enumerate() {
            let coordinate = from[(first + row) % TILE];
            for lane in 0..TILE {
                sums[lane] = add(sums[lane], coordinate, to[lane]);
            }
        }
    }
    rows
}

#[inline(always)]
fn cosine_distance(product: f64, norms: f64) -> f64 {
    1.0 - (product / norms).clamp(-1.0, 1.0)
}

/// Makes the points of a tile fit for angles, and returns their lengths. A power of two changes no angle, and keeps
/// the products from overflowing.
fn normalise(metric: PointMetric, tile: &mut [Lanes]) -> Lanes {
    let fold = |tile: &[Lanes], step: fn(f64, f64) -> f64| {
        tile.iter().fold([0.0; TILE], |folded: Lanes, axis| from_fn(|lane| step(folded[lane], axis[lane])))
    };
    let scales = fold(tile, |most, x| most.max(x.abs())).map(scale_to_unit);
    tile.iter_mut().for_each(|axis| *axis = from_fn(|lane| axis[lane] * scales[lane]));
    if metric == Correlation {
        let is_constant = |lane: usize| tile.iter().all(|axis| axis[lane] == tile[0][lane]);
        let sums = fold(tile, |sum, x| sum + x);
        let means: Lanes =
            from_fn(|lane| if is_constant(lane) { tile[0][lane] } else { sums[lane] / tile.len() as f64 });
        tile.iter_mut().for_each(|axis| *axis = from_fn(|lane| axis[lane] - means[lane]));
    }
    fold(tile, |sum, x| sum + x * x).map(f64::sqrt)
}

/// The axes on which some points differ, or else the first.
fn varying_axes(context: &Context<'_>, coordinates: &[f64], axes: usize) -> Result<Buf<usize>> {
    let mut ticker = context.ticker();
    let mut varies = Buf::<bool>::zeroed(axes)?;
    let mut constant_count = axes;
    for point in coordinates.chunks(axes).skip(1) {
        for ((varies, x), first_x) in varies.iter_mut().zip(point).zip(coordinates) {
            constant_count -= usize::from(!*varies & (x != first_x));
            *varies |= x != first_x;
        }
        if constant_count == 0 {
            break;
        }
        ticker.tick(axes)?;
    }
    varies[0] |= constant_count == axes;
    Buf::try_collect((0..axes).filter(|&axis| varies[axis]))
}

impl Points {
    /// Finite `coordinates`, one point after the other, in the options' metric.
    pub fn new(context: &Context<'_>, coordinates: &[f64], given_axes: usize) -> Result<Self> {
        let count = coordinates.len() / given_axes;
        let metric = context.options.metric;
        let takes_angles = matches!(metric, Cosine | Correlation);
        let kept = match count {
            0 => Buf::zeroed(1)?,
            _ if takes_angles => Buf::try_collect(0..given_axes)?,
            _ => varying_axes(context, coordinates, given_axes)?,
        };
        let axes = kept.len();
        let tiles = context.tabulate(count.div_ceil(TILE) * axes, |k| {
            let first = k / axes * TILE;
            let axis = kept[k % axes];
            from_fn(|lane| coordinates[(first + lane).min(count - 1) * given_axes + axis])
        })?;
        let mut points = Self { count, axes, given_axes, metric, tiles, norms: Buf::new() };
        if takes_angles {
            points.prepare_angles(context)?;
        }
        Ok(points)
    }

    fn prepare_angles(&mut self, context: &Context<'_>) -> Result {
        self.norms = Buf::zeroed(self.count.div_ceil(TILE))?;
        let all_norms = Shared::new(&mut self.norms);
        let prepare = |(): &mut (), offset: usize, coordinates: &mut [Lanes]| {
            let tile = offset / self.axes;
            let norms = normalise(self.metric, coordinates);
            all_norms.set(tile, norms);
            let Some(lane) = norms.iter().position(|&norm| norm == 0.0) else { return Ok(()) };
            let cause = if self.metric == Cosine { "zero" } else { "constant" };
            Err(error!(InvalidInput, "point {} is {cause}, so it has no angle with the others", tile * TILE + lane))
        };
        context.chunks_with(&mut self.tiles, self.axes, || Ok(()), prepare)
    }

    /// Some of the points, in the order in which they are `chosen`.
    pub fn select(&self, context: &Context<'_>, chosen: &[Vertex]) -> Result<Self> {
        let count = chosen.len();
        let point = |tile: usize, lane: usize| chosen[(tile * TILE + lane).min(count - 1)] as usize;
        let tiles = context.tabulate(count.div_ceil(TILE) * self.axes, |k| {
            from_fn(|lane| self.coordinate(point(k / self.axes, lane), k % self.axes))
        })?;
        let norm_tiles = if self.norms.is_empty() { 0 } else { count.div_ceil(TILE) };
        let norms = context.tabulate(norm_tiles, |tile| from_fn(|lane| self.norm(point(tile, lane))))?;
        Ok(Self { count, tiles, norms, ..*self })
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn tile(&self, tile: usize) -> &[Lanes] {
        &self.tiles[tile * self.axes..][..self.axes]
    }

    #[inline]
    pub fn coordinate(&self, point: usize, axis: usize) -> f64 {
        self.tiles[point / TILE * self.axes + axis][point % TILE]
    }

    #[inline]
    pub fn coordinates(&self, point: usize) -> impl Iterator<Item = f64> + Clone {
        self.tile(point / TILE).iter().map(move |axis| axis[point % TILE])
    }

    #[inline]
    fn norm(&self, point: usize) -> f64 {
        self.norms[point / TILE][point % TILE]
    }

    /// Whether the distance grows with the gaps along the axes, so that boxes bound it.
    pub fn is_boxed(&self) -> bool {
        matches!(self.metric, Euclidean | Cityblock | Chebyshev)
    }

    /// No two points measure less than this if they are so far apart along the axes, since rounding is monotone.
    #[inline]
    pub fn at_least(&self, gaps: impl Iterator<Item = f64> + Clone) -> f64 {
        let widest = || gaps.clone().fold(0.0, larger);
        match self.metric {
            Euclidean => {
                let square = gaps.clone().fold(0.0, |sum, gap| sum + gap * gap);
                if is_plain(square) { square.sqrt() } else { widest() }
            }
            Cityblock => gaps.fold(0.0, |sum, gap| sum + gap),
            Chebyshev => widest(),
            _ => 0.0,
        }
    }

    #[inline]
    pub fn distance(&self, a: usize, b: usize) -> f64 {
        let axes = self.tile(a / TILE).iter().zip(self.tile(b / TILE));
        let pairs = axes.map(|(from, to)| (from[a % TILE], to[b % TILE]));
        let sum = with_step!(self.metric, |add| pairs.clone().fold(0.0, |sum, (x, y)| add(sum, x, y)));
        match self.metric {
            _ if a == b => 0.0,
            Euclidean if is_plain(sum) => sum.sqrt(),
            Euclidean => {
                let scale = if sum < 1.0 { RESCALING } else { 1.0 / RESCALING };
                pairs.map(|(x, y)| (x - y) * scale).fold(0.0, |sum, gap| sum + gap * gap).sqrt() / scale
            }
            Cityblock | Chebyshev => sum,
            Hamming => sum / self.given_axes as f64,
            Cosine | Correlation => cosine_distance(sum, self.norm(a) * self.norm(b)),
        }
    }

    /// Turns the sums from `a` to the points of the tiles from `first_tile` on into distances.
    fn finish(&self, a: usize, first_tile: usize, tiles: &mut [Lanes]) {
        /// So many sums are looked through again if one of them is not plain.
        const BATCH: usize = 8 * TILE;
        wide_kernel!(512, {
            let sums = tiles.as_flattened_mut();
            match self.metric {
                Euclidean => {
                    for (first, sums) in (first_tile * TILE..).step_by(BATCH).zip(sums.chunks_mut(BATCH)) {
                        let mut needs_scaling = false;
                        for sum in sums.iter_mut() {
                            needs_scaling |= !is_plain(*sum);
                            *sum = sum.sqrt();
                        }
                        if needs_scaling {
                            self.measure_again(a, first, sums);
                        }
                    }
                }
                Cityblock | Chebyshev => {}
                Hamming => sums.iter_mut().for_each(|sum| *sum /= self.given_axes as f64),
                Cosine | Correlation => {
                    let norm = self.norm(a);
                    for (sum, other_norm) in sums.iter_mut().zip(self.norms[first_tile..].as_flattened()) {
                        *sum = cosine_distance(*sum, norm * other_norm);
                    }
                    if let Some(to_itself) = sums.get_mut(a.wrapping_sub(first_tile * TILE)) {
                        *to_itself = 0.0;
                    }
                }
            }
        })
    }

    /// Corrects those distances from `a` to the points from `first` on whose squares may not have been plain.
    #[cold]
    fn measure_again(&self, a: usize, first: usize, distances: &mut [f64]) {
        for (b, distance) in (first..).zip(distances) {
            if *distance <= LEAST_PLAIN || *distance > f64::MAX {
                *distance = self.distance(a, b);
            }
        }
    }

    /// Sets the distances from `a` to the points of the tiles from `first_tile` on.
    pub fn measure(&self, a: usize, first_tile: usize, distances: &mut [Lanes]) {
        with_step!(self.metric, |add| wide_kernel!(512, {
            for (tile, distances) in (first_tile..).zip(&mut *distances) {
                [*distances] = continue_sums([[0.0; TILE]], a, self.tile(a / TILE), self.tile(tile), add);
            }
        }));
        self.finish(a, first_tile, distances);
    }

    /// The distances from `a` to the points from `first` on.
    pub fn row<'a>(&self, a: usize, first: usize, scratch: &'a mut Buf<f64>) -> Result<&'a [f64]> {
        let start = first - first % TILE;
        scratch.resize_stale(self.count.next_multiple_of(TILE) - start)?;
        self.measure(a, first / TILE, scratch.as_chunks_mut().0);
        Ok(&scratch[first - start..self.count - start])
    }

    /// Sets the distances between two tiles. `ROWS` rows at a time share each load, and all rows take the same few
    /// axes while those are in the first cache.
    fn measure_tiles<const ROWS: usize>(
        &self,
        from_tile: usize,
        to_tile: usize,
        square: &mut [Lanes; TILE],
        ticker: &mut Ticker<'_>,
    ) -> Result {
        const CACHED_AXES: usize = 64;
        *square = [[0.0; TILE]; TILE];
        for (from, to) in self.tile(from_tile).chunks(CACHED_AXES).zip(self.tile(to_tile).chunks(CACHED_AXES)) {
            with_step!(self.metric, |add| wide_kernel!(512, {
                for (first, rows) in (0..).step_by(ROWS).zip(square.as_chunks_mut::<ROWS>().0) {
                    *rows = continue_sums(*rows, first, from, to, add);
                }
            }));
            ticker.tick(from.len())?;
        }
        for (a, row) in (from_tile * TILE..).zip(square.chunks_mut(1)) {
            self.finish(a, to_tile, row);
        }
        Ok(())
    }

    /// The square of all distances. Each two tiles are measured once, while both are in the cache.
    pub fn table(&self, context: &Context<'_>) -> Result<Buf<f64>> {
        let count = self.count;
        let tile_count = count.div_ceil(TILE);
        let mut table = context.zeroed(count * count)?;
        let entries = Shared::new(&mut table);
        // As many sums as the registers hold.
        let measure = if has_avx512() { Self::measure_tiles::<4> } else { Self::measure_tiles::<2> };
        let points_of = |tile: usize| (tile * TILE..count).take(TILE).enumerate();
        // A task has a long row of tiles and a short one, so that all take the same time.
        let fill = |square: &mut [Lanes; TILE], task: usize| {
            let mut ticker = context.ticker();
            let mirrored = Some(tile_count - 1 - task).filter(|&mirrored| mirrored != task);
            for from_tile in [task].into_iter().chain(mirrored) {
                for to_tile in from_tile..tile_count {
                    measure(self, from_tile, to_tile, square, &mut ticker)?;
                    for (i, a) in points_of(from_tile) {
                        points_of(to_tile).for_each(|(j, b)| entries.set(a * count + b, square[i][j]));
                    }
                    for (j, b) in points_of(to_tile) {
                        points_of(from_tile).for_each(|(i, a)| entries.set(b * count + a, square[i][j]));
                    }
                }
            }
            Ok(())
        };
        context.tasks(tile_count.div_ceil(2), || Ok([[0.0; TILE]; TILE]), fill)?;
        Ok(table)
    }
}

#[test]
fn a_distance_on_many_axes_has_the_same_bits_in_the_table_in_a_row_and_alone() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut options = crate::Options::new();
    let mut row = Buf::new();
    for metric in [Euclidean, Cityblock, Chebyshev, Hamming, Cosine, Correlation] {
        for scale in [0, -520, -404, 520].map(power_of_two) {
            let count = rng.usize(20..50);
            let axes = rng.usize(130..190);
            let coordinates: Vec<_> = (0..count * axes).map(|_| scale * f64::from(rng.i8(..)) / 700.0).collect();
            let (points, table) = Context::run(options.set_metric(metric), 0, |context| {
                let points = Points::new(context, &coordinates, axes)?;
                let table = points.table(context)?;
                Ok((points, table))
            })
            .unwrap();
            for (a, expected) in table.chunks(count).enumerate() {
                assert_eq!(points.row(a, 0, &mut row).unwrap(), expected);
                assert!((0..count).all(|b| points.distance(a, b) == expected[b]));
            }
        }
    }
}
