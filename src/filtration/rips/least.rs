//! The least of some values along two slices, in lanes that the compiler turns into vectors.

use super::points::smaller;
use runtime::wide_kernel;

const LANES: usize = 16;

#[inline(always)]
fn least<T: Copy>(xs: &[f64], ys: &[T], value: &impl Fn(f64, T) -> f64) -> f64 {
    let mut lanes = [f64::INFINITY; LANES];
    let (whole, rest) = xs.as_chunks::<LANES>();
    for (xs, ys) in whole.iter().zip(ys.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            lanes[lane] = smaller(lanes[lane], value(xs[lane], ys[lane]));
        }
    }
    let rest = rest.iter().zip(&ys[xs.len() - rest.len()..]).map(|(&x, &y)| value(x, y));
    rest.chain(lanes).fold(f64::INFINITY, smaller)
}

/// The least of `value(x, y)` along two slices, and the first position that has it.
#[inline(always)]
pub fn first_least<T: Copy>(xs: &[f64], ys: &[T], value: impl Fn(f64, T) -> f64) -> (f64, usize) {
    least_until(xs, ys, f64::NEG_INFINITY, value)
}

/// [`first_least`], which may stop at any value below `enough`.
#[inline(always)]
pub fn least_until<T: Copy>(xs: &[f64], ys: &[T], enough: f64, value: impl Fn(f64, T) -> f64) -> (f64, usize) {
    /// Only the block that has the least value is read again to find its position.
    const BLOCK: usize = 16 * LANES;
    wide_kernel!(512, {
        let mut best = f64::INFINITY;
        let mut best_block = 0;
        for (block, (xs, ys)) in xs.chunks(BLOCK).zip(ys.chunks(BLOCK)).enumerate() {
            let least_of_block = least(xs, ys, &value);
            best_block = if least_of_block < best { block } else { best_block };
            best = smaller(least_of_block, best);
            if best < enough {
                break;
            }
        }
        (best, (best_block * BLOCK..xs.len()).find(|&k| value(xs[k], ys[k]) == best).unwrap_or(0))
    })
}

#[test]
fn the_lanes_find_what_a_plain_search_finds() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for len in 1..700 {
        let [xs, ys] = [(); 2].map(|()| (0..len).map(|_| f64::from(rng.u8(..40))).collect::<Vec<_>>());
        let sums: Vec<_> = xs.iter().zip(&ys).map(|(x, y)| x + y).collect();
        let least = sums.iter().copied().fold(f64::INFINITY, f64::min);
        let first = sums.iter().position(|&sum| sum == least).unwrap();
        assert_eq!(first_least(&xs, &ys, |x, y| x + y), (least, first));
        let (early, position) = least_until(&xs, &ys, 4.0, |x, y| x + y);
        assert!(sums[position] == early && (early < 4.0 || early == least));
    }
}
