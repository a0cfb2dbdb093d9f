//! Short forms, for calls that a test expects to succeed or that have plain input.

use crate::{Diagram, Filtration, Image, Interval, Matrix, Options, Result, Space, Sweep};

impl Filtration {
    pub(crate) fn from_image(pixels: &[f64], shape: &[usize], sweep: Sweep, options: &Options) -> Result<Self> {
        Self::from_pixels(&Image::new(pixels, shape).sweep(sweep), options)
    }

    pub(crate) fn from_distances(distances: &[f64], points: usize, options: &Options) -> Result<Self> {
        Self::from_space(&Space::Distances { distances, points }, options)
    }

    pub(crate) fn from_points(coordinates: &[f64], dimension: usize, options: &Options) -> Result<Self> {
        Self::from_space(&Space::Points { coordinates, dimension }, options)
    }

    pub(crate) fn matrix(&self) -> &Matrix {
        self.try_matrix(Options::new().set_threads(1)).unwrap()
    }

    pub(crate) fn cells(&self) -> &[u32] {
        self.try_cells(Options::new().set_threads(1)).unwrap()
    }
}

impl Diagram {
    pub(crate) fn intervals(&self) -> &[Interval] {
        self.try_intervals(Options::new().set_threads(1)).unwrap()
    }
}
