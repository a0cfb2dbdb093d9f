//! The two questions that a triangulation asks: on which side of a facet a point is, and whether it
//! is in the circumsphere of a cell.
//!
//! The second lifts each point to the height of its squared length, and asks whether the point is
//! below the plane of the cell. Weights would change only that height. Ties are broken as by
//! Devillers and Teillaud: each point is lifted a little more, and infinitely more so than those
//! before it in lexicographic order. No point moves sideways, so no cell is flat.

use super::arithmetic::{Number, Predicate, cross, dot, minor};
use super::{Point, Sites, array};

/// The determinant of the vectors.
pub struct Orientation;

impl Predicate<2, 2> for Orientation {
    const DEGREE: i32 = 2;

    #[inline(always)]
    fn at<T: Number>([a, b]: &[[T; 2]; 2]) -> T {
        minor(a, b, 0, 1)
    }
}

impl Predicate<3, 3> for Orientation {
    const DEGREE: i32 = 3;

    #[inline(always)]
    fn at<T: Number>([a, b, c]: &[[T; 3]; 3]) -> T {
        dot(a, &cross(b, c))
    }
}

/// The determinant of the lifted vectors: positive if the origin is in the sphere of a positive cell.
struct InSphere;

/// In a tilted plane the first two axes serve as affine coordinates, and all three give the height.
impl<const A: usize> Predicate<A, 3> for InSphere {
    const DEGREE: i32 = 4;

    #[inline(always)]
    fn at<T: Number>([a, b, c]: &[[T; A]; 3]) -> T {
        dot(a, a) * minor(b, c, 0, 1) + dot(b, b) * minor(c, a, 0, 1) + dot(c, c) * minor(a, b, 0, 1)
    }
}

impl Predicate<3, 4> for InSphere {
    const DEGREE: i32 = 5;

    #[inline(always)]
    fn at<T: Number>([a, b, c, d]: &[[T; 3]; 4]) -> T {
        let (ab, ac, ad) = (minor(a, b, 0, 1), minor(a, c, 0, 1), minor(a, d, 0, 1));
        let (bc, bd, cd) = (minor(b, c, 0, 1), minor(b, d, 0, 1), minor(c, d, 0, 1));
        let (abc, abd) = (a[2] * bc - b[2] * ac + c[2] * ab, a[2] * bd - b[2] * ad + d[2] * ab);
        let (acd, bcd) = (a[2] * cd - c[2] * ad + d[2] * ac, b[2] * cd - c[2] * bd + d[2] * bc);
        (dot(d, d) * abc - dot(c, c) * abd) + (dot(b, b) * acd - dot(a, a) * bcd)
    }
}

/// A cell has `K` corners: 3 in a plane, and 4 in space.
impl Sites {
    #[inline(always)]
    pub(super) fn orientation<const K: usize>(&self, corners: [&Point; K]) -> f64 {
        let (origin, quantum) = (corners[K - 1], self.quantum);
        match K {
            3 => <Orientation as Predicate<2, 2>>::sign([corners[0], corners[1]], origin, quantum),
            _ => <Orientation as Predicate<3, 3>>::sign([corners[0], corners[1], corners[2]], origin, quantum),
        }
    }

    /// Whether a point that is no corner of a positive cell is in its circumsphere, after the perturbation.
    #[inline(always)]
    pub(super) fn is_in_sphere<const K: usize>(&self, corners: [&Point; K], point: &Point) -> bool {
        let ([a, b, c], quantum) = ([corners[0], corners[1], corners[2]], self.quantum);
        let sign = match (K, self.axes) {
            (3, 2) => <InSphere as Predicate<2, 3>>::sign([a, b, c], point, quantum),
            (3, _) => <InSphere as Predicate<3, 3>>::sign([a, b, c], point, quantum),
            _ => <InSphere as Predicate<3, 4>>::sign([a, b, c, corners[K - 1]], point, quantum),
        };
        if sign == 0.0 { self.breaks_inwards(corners, point) } else { sign > 0.0 }
    }

    /// Lifting the point takes it out of the sphere. Lifting a corner raises the cell's plane above
    /// the point by the point's barycentric coordinate for that corner. The first that counts decides.
    #[cold]
    #[inline(never)]
    fn breaks_inwards<const K: usize>(&self, corners: [&Point; K], point: &Point) -> bool {
        let mut is_ahead: [bool; K] = array(|k| follows(corners[k], point));
        let last = |a: usize, b: usize| if follows(corners[a], corners[b]) { a } else { b };
        while let Some(lifted) = (0..K).filter(|&k| is_ahead[k]).reduce(last) {
            let side = self.orientation::<K>(array(|k| if k == lifted { point } else { corners[k] }));
            if side != 0.0 {
                return side > 0.0;
            }
            is_ahead[lifted] = false;
        }
        false
    }
}

/// Whether `a` comes after `b` in lexicographic order.
#[inline(always)]
fn follows(a: &Point, b: &Point) -> bool {
    (a[0] > b[0]) | (a[0] == b[0]) & ((a[1] > b[1]) | (a[1] == b[1]) & (a[2] > b[2]))
}
