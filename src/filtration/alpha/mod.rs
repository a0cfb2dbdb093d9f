//! The alpha complex of points: the Delaunay triangulation, in which each simplex has the value of
//! the smallest empty sphere through its vertices.
//!
//! Values go down from the top cells. A Gabriel simplex has that of its smallest sphere. The
//! smallest empty sphere of any other has one more point on it, so the simplex takes the least value
//! of its cofaces. Those that share a sphere are an interval of the radius function (Bauer and
//! Edelsbrunner, *The Morse theory of Čech and Delaunay complexes*).

mod attached;
mod complex;
mod facets;
mod radius;
mod rings;

use super::Filtration;
use super::levels::{self, Level};
use crate::context::Context;
use crate::{Array, Options, PointMetric};
use complex::Complex;
use delaunay::{MAX_AXES, Triangulation};
use facets::{Facets, ends, top_values};
use radius::Measure;
use rings::Edges;
use runtime::{Result, ensure};

/// Points on up to three axes, borrowed from the caller, and how their alpha complex is measured.
#[derive(Clone, Copy, Debug)]
pub struct Alpha<'a> {
    points: Array<'a>,
    /// For points that lie one after the other in a list.
    dimension: Option<usize>,
    radii: bool,
}

impl<'a> Alpha<'a> {
    /// Points of `dimension` coordinates each, one after the other. Values are squared radii.
    pub fn new(coordinates: &'a [f64], dimension: usize) -> Self {
        Self { dimension: Some(dimension), ..Self::from_array(Array::unchecked(coordinates, &[])) }
    }

    /// The same for a point in each row of an array.
    pub fn from_array(points: Array<'a>) -> Self {
        Self { points, dimension: None, radii: false }
    }

    /// Whether values, and with them the threshold, are radii and not their squares.
    pub fn radii(self, radii: bool) -> Self {
        Self { radii, ..self }
    }

    /// About as many cells as evenly spread points have.
    pub(crate) fn weight(&self) -> usize {
        const CELLS_PER_COORDINATE: usize = 8;
        self.points.len().saturating_mul(CELLS_PER_COORDINATE)
    }

    pub(crate) fn build(&self, context: &Context<'_>) -> Result<Filtration> {
        let complex = Complex::new(context, self)?;
        let top = context.options.max_dimension;
        // A complex within the space of its points has no homology in its own dimension, so one less loses nothing.
        let cut = top.filter(|&top| top < complex.dimension.saturating_sub(1));
        let mut stored = levels::sorted(context, complex.simplices.into())?;
        stored.top = cut;
        Ok(Filtration::of_cells(context, stored).reporting_up_to(top).cut_at_threshold())
    }
}

impl Filtration {
    /// The alpha filtration of points. It stops at the options' threshold, and serves homology up to
    /// their largest dimension. Cells are numbered by dimension, and the first are the points.
    /// [`Self::vertices`] gives the points of a cell, such as the one at a [`Position`](crate::Position).
    pub fn from_alpha(alpha: &Alpha<'_>, options: &Options) -> Result<Self> {
        Context::run(options, alpha.weight(), |context| alpha.build(context))
    }
}

impl Complex {
    /// As much of the complex as the options' threshold and largest dimension need.
    fn new(context: &Context<'_>, &Alpha { points, dimension, radii }: &Alpha<'_>) -> Result<Self> {
        let is_euclidean = context.options.metric == PointMetric::Euclidean;
        ensure!(is_euclidean, InvalidArgument, "an alpha complex is Euclidean: use a Rips complex for another metric");
        let dimension = dimension.map_or_else(|| points.table("points").map(|[_, axes]| axes), Ok)?;
        ensure!(
            dimension <= MAX_AXES,
            InvalidArgument,
            "an alpha complex needs points on at most {MAX_AXES} axes, but these have {dimension}: use a Rips complex"
        );
        let triangulation = Triangulation::new(context, &points.reals(context, "points")?, dimension)?;
        context.phase(c"build")?;
        let measure = Measure { sites: &triangulation.sites, radii };
        if triangulation.dimension > 0 {
            check_range(measure, context.options.threshold)?;
        }
        let mut complex = Self::whole(context, &triangulation, measure)?;
        drop(triangulation);
        // A value past the largest `f64` is that of a flat simplex, which begins or ends no bar.
        let top = context.options.max_dimension.map_or(MAX_AXES, |dimension| dimension.saturating_add(1));
        complex.truncate(context, top, context.options.threshold.unwrap_or(f64::MAX))?;
        Ok(complex)
    }

    fn whole(context: &Context<'_>, triangulation: &Triangulation, measure: Measure<'_>) -> Result<Self> {
        let mut complex = Self { dimension: triangulation.dimension, ..Self::default() };
        let [vertices, edges, triangles, tetrahedra] = &mut complex.simplices;
        let spare = triangulation.duplicates.len();
        vertices.values = context.zeroed(triangulation.sites.points.len() + spare)?;
        match triangulation.dimension {
            0 => *edges = Level { faces: context.zeroed(2 * spare)?, values: context.zeroed(spare)? },
            1 => {
                let cells = triangulation.cells::<2>().0;
                edges.values = top_values(context, measure, cells, spare)?;
                edges.faces = context.tabulate(2 * edges.values.len(), |k| {
                    cells.get(k / 2).map_or(0, |&edge| ends(triangulation, edge)[k % 2])
                })?;
            }
            2 => {
                let values = top_values(context, measure, triangulation.cells::<3>().0, 0)?;
                let facets = Facets::new::<3, 2>(context, triangulation, measure, &values, spare)?;
                *triangles = Level { faces: facets.of_cells, values };
                *edges = Level { faces: facets.ends, values: facets.values };
            }
            _ => {
                let values = top_values(context, measure, triangulation.cells::<4>().0, 0)?;
                let facets = Facets::new::<4, 3>(context, triangulation, measure, &values, 0)?;
                let Edges { level, of_triangles } = Edges::new(context, triangulation, measure, &facets, spare)?;
                *tetrahedra = Level { faces: facets.of_cells, values };
                *triangles = Level { faces: of_triangles, values: facets.values };
                *edges = level;
            }
        }
        // The spare edges, of value 0, join each duplicate to its original.
        let first = edges.faces.len() - 2 * spare;
        edges.faces[first..].copy_from_slice(triangulation.duplicates.as_flattened());
        Ok(complex)
    }
}

/// Refuses points whose bars an `f64` cannot hold. A sphere that begins or ends a bar has its centre
/// between its points, and so is no larger than the one around their bounding box.
fn check_range(measure: Measure<'_>, threshold: Option<f64>) -> Result {
    let largest = measure.of_box();
    let (values, advice) = if measure.radii { ("radii", "") } else { ("squared radii", ", or ask for radii") };
    ensure!(
        largest < f64::MAX / 2.0 || threshold.is_some(),
        Limit,
        "the points are so far apart that their {values} could overflow: scale them down{advice}"
    );
    ensure!(
        largest >= f64::MIN_POSITIVE,
        Limit,
        "the points are so close together that all their {values} would underflow: scale them up{advice}"
    );
    Ok(())
}
