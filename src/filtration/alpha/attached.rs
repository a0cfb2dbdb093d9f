//! Whether a simplex is *attached*: whether its smallest sphere has a vertex of a coface strictly
//! inside. A Delaunay simplex that is not attached is *Gabriel*: that sphere is empty.

use delaunay::Sites;
use delaunay::arithmetic::{Number, Predicate, dot};

/// Negative if the apex is in the smallest sphere of the other vertices.
struct Power;

/// From the apex to both ends of an edge.
impl Predicate<3, 2> for Power {
    const DEGREE: i32 = 2;

    #[inline(always)]
    fn at<T: Number>([u, v]: &[[T; 3]; 2]) -> T {
        dot(u, v)
    }
}

/// From one vertex of a triangle to the two others, and to the apex.
impl Predicate<3, 3> for Power {
    const DEGREE: i32 = 6;

    #[inline(always)]
    fn at<T: Number>([u, v, w]: &[[T; 3]; 3]) -> T {
        // The centre c is at (su + tv) / 2·gram, and the power of the apex is w² − 2c·w. The Gram determinant is positive.
        let [uu, uv, vv] = [dot(u, u), dot(u, v), dot(v, v)];
        let s = vv * (uu - uv);
        let t = uu * (vv - uv);
        let gram = uu * vv - uv * uv;
        gram * dot(w, w) - s * dot(u, w) - t * dot(v, w)
    }
}

/// For an edge or a triangle.
#[inline(always)]
pub fn is_attached<const V: usize>(sites: &Sites, simplex: [u32; V], apex: u32) -> bool {
    let corners = sites.corners(simplex);
    let [apex] = sites.corners([apex]);
    let power = match V {
        2 => <Power as Predicate<3, 2>>::sign([corners[0], corners[1]], apex, sites.quantum),
        _ => <Power as Predicate<3, 3>>::sign([corners[0], corners[1], apex], corners[V - 1], sites.quantum),
    };
    power < 0.0
}
