//! The sizes at which a Rips filtration changes its method, beside those that the tests vary one by one.

#[derive(Clone, Copy, Debug)]
pub struct RipsSizes {
    /// Up to so many points have their distances kept in a table, whatever their axes. Measuring so short a row costs
    /// far more than reading it, and all rows fit the cache.
    pub most_tabled_points: usize,
    /// With fewer points, the whole Morse complex costs less than looking for late loops.
    pub least_late_points: usize,
    /// The triangles of its own edge that the column of a late loop takes at first.
    pub first_horizon: usize,
    /// The coboundaries of edges that such a column may add up, however cheap the Morse complex would be.
    pub spare_stars: usize,
    /// A polygon with so many corners has its chords sorted in bands.
    pub least_banded_corners: usize,
    /// The fewest edges that repay another reduction of the Morse complex.
    pub least_stretch: usize,
    /// From so many edges on, lists of neighbours are past the cache.
    pub least_toured_edges: usize,
}

impl RipsSizes {
    pub const DEFAULT: Self = Self {
        most_tabled_points: 128,
        least_late_points: 256,
        first_horizon: 8,
        spare_stars: 40,
        least_banded_corners: 37,
        least_stretch: 1024,
        least_toured_edges: 1 << 18,
    };

    /// Sends the smallest inputs down the paths for large ones.
    #[cfg(test)]
    pub const SMALL: Self = Self {
        most_tabled_points: 0,
        least_late_points: 3,
        first_horizon: 1,
        spare_stars: 8,
        least_banded_corners: 5,
        least_stretch: 8,
        least_toured_edges: 16,
    };
}
