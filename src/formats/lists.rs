//! Text files that are lists: of simplices, and of chunk boundaries.

use super::Input;
use super::fields::Rows;
use crate::Options;
use crate::context::Context;
use crate::filtration::Filtration;
use crate::filtration::simplices::{self, Ragged};
use runtime::{Buf, Result, ensure, error};

/// `value v0 v1 …` per line.
pub fn read_simplices(context: &Context<'_>, input: &mut Input<'_>) -> Result<Filtration> {
    let mut rows = Rows::new(context, input)?;
    let (mut values, mut offsets, mut vertices, mut lines) =
        (Buf::new(), Buf::copy_of(&[0i64])?, Buf::new(), Buf::new());
    while rows.advance()? {
        if let Some(line) = rows.value_last {
            return Err(error!(Format, "line {line}: by this header the value comes last, but a simplex has it first"));
        }
        values.push(rows.real(0)?)?;
        (1..rows.len()).try_for_each(|field| vertices.push(rows.integer(field)?))?;
        offsets.push(vertices.len() as i64)?;
        lines.push(rows.line())?;
    }
    ensure!(!values.is_empty(), Format, "the file holds no simplices");
    let place = |cell: usize| format!("on line {}", lines[cell]);
    simplices::build(context, &Ragged::new(context, (&offsets, &vertices, &values), &place)?)
}

/// Whole numbers in any layout.
fn read_boundaries(mut input: Input<'_>, options: &Options) -> Result<crate::reduce::Chunks> {
    Context::run(options, 0, |context| {
        input.parse(context, |input| {
            let (mut rows, mut boundaries) = (Rows::new(context, input)?, Buf::new());
            while rows.advance()? {
                (0..rows.len()).try_for_each(|field| boundaries.push(rows.integer(field)?))?;
            }
            ensure!(!boundaries.is_empty(), Format, "the file holds no chunk boundaries");
            crate::reduce::Chunks::from_boundaries(&boundaries)
        })
    })
}

impl Options {
    /// Reads chunk boundaries from text: whole numbers from 0 to n, in any layout.
    pub fn read_chunk_boundaries(&mut self, input: Input<'_>) -> Result<&mut Self> {
        self.chunks = read_boundaries(input, self)?;
        Ok(self)
    }
}
