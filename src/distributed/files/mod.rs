//! What `phchunk-mpi` does: from one file to another, each rank reading and writing its own part.

mod images;
pub(crate) mod output;
mod part;
mod phat;
mod weighted;

use super::{Bar, Group, matrix, rips};
use crate::column::Z2;
use crate::filtration::bars::Selection;
use crate::filtration::kind::Kind;
use crate::filtration::rips::Rips;
use crate::filtration::{sort_key, value_of};
use crate::formats::dipha::{self, Header};
use crate::{Input, Reading, Sweep};
use images::{npy_image, slabs};
use output::Output;
use part::Source;
use readers::{is_text, npy};
use runtime::{Buf, Result, ensure};
use std::path::Path;

/// A rank's share of what is to be written.
enum Outcome {
    Pairs(super::pairing::Pairing),
    /// The bars, the sign of the sweep, and the [`sort_key`] of the last value times that sign.
    Diagram(Buf<Bar>, f64, u64),
}

/// Every rank reads all of them.
fn distances(group: &Group<'_>, path: &Path) -> Result<Outcome> {
    let (context, options) = (group.context, group.context.options);
    let filtration = dipha::read(context, &mut Input::open(path)?, None, &mut Reading::new())?;
    let rips = filtration.input::<Rips>().ok_or_else(part::changed)?;
    let selection = Selection::new(options, 1.0, rips.top);
    let (mut bars, mut last) = (rips::diagram(group, rips)?, rips.last_value(context, selection)?.map_or(0, sort_key));
    if filtration.closes_at_infinity {
        // All points are born alike, so any one component can be the one that never dies.
        let own = bars.iter().position(|bar| bar.dimension == 0 && bar.death_cell < 0);
        let is_first = group.sums(usize::from(own.is_some()))?.0 == 0;
        let dying = bars.iter_mut().enumerate().filter(|&(k, _)| !is_first || own != Some(k));
        dying.for_each(|(_, bar)| bar.death_cell = bar.death_cell.max(0));
        last = sort_key(f64::INFINITY);
    }
    Ok(Outcome::Diagram(bars, 1.0, last))
}

fn compute(group: &Group<'_>, path: &Path, sweep: Sweep) -> Result<Outcome> {
    let (context, options, source) = (group.context, group.context.options, Source::open(group, path)?);
    let mut input = Input::open(path)?;
    let head = input.head(context)?;
    if head.starts_with(npy::MAGIC) {
        return npy_image(group, &source, input, sweep);
    }
    ensure!(
        head.is_empty() || head.starts_with(&dipha::MAGIC) || !is_text(head),
        Format,
        "this is a text file: `phchunk convert` makes a binary matrix, which ranks can read in parts"
    );
    let header = head.starts_with(&dipha::MAGIC).then(|| Header::read(context, &mut input)).transpose()?;
    if let Some(Header::Image { pixels, shape }) = header {
        let start = input.position() / 8;
        source.expect_size(8 * (start + pixels))?;
        let read =
            |first: usize, bytes: &mut [u8]| source.fill(start + first, bytemuck::cast_slice_mut(bytes), "the values");
        return slabs(group, (Buf::<f64>::new(), &shape), sweep, &read);
    }
    ensure!(sweep == Sweep::Sublevel, InvalidArgument, "only an image can be swept from high values to low");
    if let Some(Header::Distances { .. } | Header::SparseDistances { .. }) = header {
        ensure!(options.max_dimension.is_some(), InvalidArgument, "distances need --upper_dim");
        return distances(group, path);
    }
    ensure!(
        options.modulus == 2,
        InvalidInput,
        "the matrix has no signs, which the modulus {} needs: it only lists faces, as PHAT's and DIPHA's files do",
        options.modulus
    );
    if let Some(Header::Matrix { is_coboundary, cells, top_dimension }) = header {
        let given = weighted::read(group, &source, cells, is_coboundary)?;
        return weighted::diagram(group, given, top_dimension).map(|(bars, last)| Outcome::Diagram(bars, 1.0, last));
    }
    let (ranges, cells) = phat::read(group, &source)?;
    matrix::checked_pairing(group, Z2, ranges, cells).map(Outcome::Pairs)
}

fn write(group: &Group<'_>, output: Output<'_>, outcome: Outcome) -> Result {
    let header = [i64::from_le_bytes(dipha::MAGIC), dipha::DIAGRAM];
    match outcome {
        Outcome::Pairs(pairing) => {
            let pairs = || {
                pairing.births().filter_map(|(place, death)| Some([pairing.ranges.index(place) as i64, death? as i64]))
            };
            output.write(group, &[], pairs().count(), pairs())
        }
        Outcome::Diagram(bars, sign, last) => {
            let last = sign * value_of(group.max(last)?) + 0.0;
            let record = |bar: &Bar| {
                let (dimension, death) =
                    if bar.death_cell < 0 { (-1 - bar.dimension, last) } else { (bar.dimension, bar.death) };
                [dimension, bar.birth.to_bits() as i64, death.to_bits() as i64]
            };
            output.write(group, &header, bars.len(), bars.iter().map(record))
        }
    }
}

/// Writes the pairs of one of PHAT's binary matrices as PHAT does, or else a DIPHA diagram.
pub fn convert(group: &Group<'_>, input: &Path, output: &Path, sweep: Sweep) -> Result {
    super::admit(group, super::Call::Files)?;
    let output = Output::new(group, output, input)?;
    let name = input.display().to_string();
    let named = |error: crate::Error| if error.to_string().starts_with(&name) { error } else { error.at(&name) };
    write(group, output, compute(group, input, sweep).map_err(named)?)
}
