//! The numbers of a file, from the one reader that its identity calls for.

use super::array::Array;
use super::fields::Rows;
use super::identity::Identity;
use super::keywords::Keyword;
use super::meshes::{self, Extent};
use super::tables::{self, Table, Text};
use super::{DataKind, Input, Reading, dipha, grids, market, npy};
use crate::context::Context;
use runtime::Result;

/// Only the columns that the user picks are in it.
pub enum Content {
    /// It has a shape, but does not say what it holds.
    Array(Array),
    /// Pixels, and the value of those that have no data.
    Grid(Array, f64),
    /// Coordinates that the format declares as such.
    Points(Array),
    /// `i j distance` per row, for this many points, numbered from 1.
    Edges(Table, usize),
    Table(Table),
}

/// Reads any kind of data but simplices, and of DIPHA's files only images.
pub fn read(
    context: &Context<'_>,
    input: &mut Input<'_>,
    identity: Identity,
    kind: DataKind,
    reading: &mut Reading<'_>,
) -> Result<Content> {
    let (mut rows, keyword) = match identity {
        Identity::Dipha => {
            return reading.check_no_columns().and_then(|()| dipha::read_image(context, input)).map(Content::Array);
        }
        Identity::Npy => return npy::read(context, input)?.pick(context, reading).map(Content::Array),
        Identity::Text(keyword, line) => (Rows::from_line(context, input, line)?, keyword),
        Identity::Plain => {
            let mut rows = Rows::new(context, input)?;
            match tables::read(context, &mut rows, kind, reading)? {
                Text::Table(table) => return Ok(Content::Table(table)),
                // Comments have filled the head of the file.
                Text::Format(keyword) => (rows, keyword),
            }
        }
    };
    keyword.check(kind, rows.line())?;
    match keyword {
        Keyword::DenseMarket => market::read_array(context, &mut rows)?.pick(context, reading).map(Content::Array),
        Keyword::SparseMarket => {
            reading.check_no_columns()?;
            market::read_entries(&mut rows).map(|(table, points)| Content::Edges(table, points))
        }
        Keyword::Grid => {
            let (array, no_data) = grids::read(&mut rows)?;
            Ok(Content::Grid(array.pick(context, reading)?, no_data))
        }
        _ => meshes::read(&mut rows, keyword, Extent::Vertices, reading)?.points(context, reading).map(Content::Points),
    }
}
