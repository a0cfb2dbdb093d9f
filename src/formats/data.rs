//! From a file of data to a filtration: which reader, and which builder.

use super::array::Array;
use super::content::{self, Content};
use super::identity::{Identity, identify};
use super::{Input, Reading, dipha, distances, edges, images, lists, mesh_cells, shapes};
use crate::context::Context;
use crate::filtration::{Alpha, Filtration, Sweep, rips};
use crate::{Options, PointMetric};
use runtime::{Result, ensure, error};

/// What the numbers in a file stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataKind {
    /// The pixels of an image.
    Image(Sweep),
    /// Distances between points, as a square or a triangle.
    Distances,
    /// A point per row.
    Points,
    /// `value v0 v1 …` per line.
    Simplices,
    /// `i j distance` per row, with points numbered from 0. Other pairs have no edge, and `i i value`
    /// gives a point's birth.
    Sparse,
    /// The faces of OFF, PLY or OBJ, with the values that a [`Reading`] names for their vertices.
    Mesh(Sweep),
    /// A point per row, for their alpha complex with squared radii as its values.
    Alpha,
    /// The same with radii.
    AlphaRadii,
}

impl Filtration {
    /// Reads a .npy array, a text table or list, or a file of DIPHA, Ripser, Perseus, OFF, PLY, OBJ,
    /// PCD, XYZ, TetGen, ESRI or Matrix Market. Without a `kind`, the format must say what the file holds.
    ///
    /// A DIPHA file is read as DIPHA reads it: an edge enters at half its distance, and a weighted
    /// matrix has homology below the dimension in its header unless the options ask for more.
    pub fn read(input: Input<'_>, kind: Option<DataKind>, options: &Options) -> Result<Self> {
        Self::read_with(input, kind, Reading::new(), options)
    }

    /// Like [`Self::read`], with what the file cannot say about itself.
    pub fn read_with(
        mut input: Input<'_>,
        kind: Option<DataKind>,
        mut reading: Reading<'_>,
        options: &Options,
    ) -> Result<Self> {
        // A small file of points can make a large complex.
        let cells =
            if matches!(kind, Some(DataKind::Image(_) | DataKind::Simplices)) { input.weight() } else { usize::MAX };
        Context::run(options, cells, |context| input.parse(context, |input| read(context, input, kind, &mut reading)))
    }
}

fn read(
    context: &Context<'_>,
    input: &mut Input<'_>,
    stated: Option<DataKind>,
    reading: &mut Reading<'_>,
) -> Result<Filtration> {
    let identity = identify(context, input, stated)?;
    let announced = match identity {
        Identity::Dipha => return dipha::read(context, input, stated, reading),
        Identity::Text(keyword, _) => keyword.kind(),
        Identity::Npy | Identity::Plain => None,
    };
    let kind = stated.or(announced).ok_or_else(|| {
        error!(
            InvalidArgument,
            "the file does not say what it holds: state whether it is an image, distances, points, simplices or sparse distances"
        )
    })?;
    reading.check(kind)?;
    let is_measured = matches!(kind, DataKind::Points | DataKind::Alpha | DataKind::AlphaRadii);
    ensure!(
        is_measured || context.options.metric == PointMetric::Euclidean,
        InvalidArgument,
        "a metric is for points only"
    );
    match (kind, identity) {
        (DataKind::Image(sweep), _) => images::read(context, input, sweep, reading),
        (DataKind::Mesh(sweep), _) => mesh_cells::read(context, input, (identity, sweep), reading),
        (DataKind::Simplices, Identity::Text(keyword, line)) => Err(keyword.misplaced(line)),
        (DataKind::Simplices, Identity::Npy) => {
            Err(error!(Format, "simplices are read from text, not from a .npy array"))
        }
        (DataKind::Simplices, _) => lists::read_simplices(context, input),
        (DataKind::Distances, Identity::Plain) if distances::is_binary(input.head(context)?, reading.layout) => {
            reading.check_no_columns()?;
            distances::read_binary(context, input, reading)
        }
        (DataKind::Alpha | DataKind::AlphaRadii, _) => {
            build(context, content::read(context, input, identity, DataKind::Points, reading)?, kind, reading)
        }
        _ => build(context, content::read(context, input, identity, kind, reading)?, kind, reading),
    }
}

fn build(context: &Context<'_>, content: Content, kind: DataKind, reading: &mut Reading<'_>) -> Result<Filtration> {
    match (content, kind) {
        (Content::Points(array), _) => points(context, (array, true), kind, reading),
        (Content::Edges(table, points), _) => edges::from_entries(context, &table, points),
        (Content::Table(table), DataKind::Distances) => distances::from_table(context, table, reading),
        (Content::Table(table), DataKind::Sparse) => edges::from_table(context, &table, reading),
        (Content::Table(table), _) => points(context, (table.rectangle()?, false), kind, reading),
        (Content::Array(array) | Content::Grid(array, _), _) => match (kind, &*array.shape) {
            (DataKind::Distances, _) => distances::from_array(context, array, reading),
            (DataKind::Sparse, [_, 3]) => {
                edges::from_rows(context, &array.values.into_reals(context)?, reading, |k| format!("row {k}"))
            }
            (DataKind::Sparse, shape) => {
                Err(error!(Format, "sparse distances need rows of three, but the array has shape {shape:?}"))
            }
            _ => points(context, (array, false), kind, reading),
        },
    }
}

/// Notes what looks like no coordinate, unless the format has declared the columns or the user has picked them.
fn points(
    context: &Context<'_>,
    (Array { shape, values }, are_declared): (Array, bool),
    kind: DataKind,
    reading: &mut Reading<'_>,
) -> Result<Filtration> {
    ensure!(
        matches!(*shape, [_] | [_, 1..=usize::MAX]),
        Format,
        "points need a row each, but the array has shape {shape:?}"
    );
    let (values, width) = (values.into_reals(context)?, shape.get(1).copied().unwrap_or(1));
    if !are_declared && reading.columns.is_none() {
        shapes::doubt_points(&values, width, reading);
    }
    if kind != DataKind::Points {
        return Alpha::new(&values, width).radii(kind == DataKind::AlphaRadii).build(context);
    }
    if let Some(advice) = rips::advice(values.len() / width, width, context.options) {
        reading.note(format_args!("{advice}"));
    }
    rips::from_points(context, &values, width)
}
