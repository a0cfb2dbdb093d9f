//! The result of a reduction, as the caller gets it.

use crate::reduce::{Chunks, Pairing};
use crate::runtime::{Bits, Buf, Context, RankedBits};
use crate::{Matrix, Result, Statistics};
use bytemuck::Zeroable;
use std::sync::OnceLock;

/// A class that is born with one cell and dies with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C)]
pub struct Pair {
    /// The index of the cell that creates the class.
    pub birth: usize,
    /// The index of the cell that kills it.
    pub death: usize,
}

// SAFETY: both fields are integers.
unsafe impl Zeroable for Pair {}

/// The persistence pairs and essential classes of a matrix.
#[derive(Debug)]
pub struct Pairs {
    pub(crate) lists: Lists,
    pub(crate) columns: usize,
    pub(crate) modulus: u32,
    pub(crate) max_dimension: Option<usize>,
    chunks: Chunks,
    recorded: Statistics,
    statistics: OnceLock<Box<Statistics>>,
}

#[derive(Debug)]
pub(crate) struct Lists {
    pub pairs: Buf<Pair>,
    pub dimensions: Buf<u8>,
    pub essential: Buf<usize>,
    pub essential_dimensions: Buf<u8>,
}

impl Lists {
    pub fn new(context: &Context<'_>, matrix: &Matrix, pairing: &Pairing) -> Result<Self> {
        let pairs = pairing.sorted(
            context,
            matrix,
            #[inline(always)]
            |birth, death| Pair { birth, death },
        )?;
        let cell_dimensions = matrix.dimensions();
        let dimensions = context.tabulate(pairs.len(), |k| cell_dimensions[pairs[k].death].saturating_sub(1))?;
        let essential = list(context, &pairing.essential(context, matrix)?)?;
        let essential_dimensions = context.tabulate(essential.len(), |k| cell_dimensions[essential[k]])?;
        Ok(Self { pairs, dimensions, essential, essential_dimensions })
    }
}

fn list(context: &Context<'_>, set: &Bits) -> Result<Buf<usize>> {
    let set = RankedBits::new(context, set)?;
    let mut members = context.zeroed(set.count())?;
    context.chunks_with(
        &mut members,
        context.tuning.grain,
        || Ok(()),
        #[inline(always)]
        |(), first, piece| {
            set.ranked(first..first + piece.len()).zip(piece).for_each(|(member, place)| *place = member);
            Ok(())
        },
    )?;
    Ok(members)
}

impl Pairs {
    pub(crate) fn new(context: &Context<'_>, columns: usize, lists: Lists) -> Self {
        let options = context.options;
        Self {
            lists,
            columns,
            modulus: options.modulus,
            max_dimension: options.max_dimension,
            chunks: options.chunks.clone(),
            recorded: context.finish(),
            statistics: OnceLock::new(),
        }
    }

    /// Pairs that came from a file, which tells nothing else about them.
    pub(crate) fn bare(context: &Context<'_>, pairs: Buf<Pair>) -> Result<Self> {
        let dimensions = Buf::zeroed(pairs.len())?;
        let lists = Lists { pairs, dimensions, essential: Buf::new(), essential_dimensions: Buf::new() };
        Ok(Self::new(context, 0, lists))
    }

    /// The finite pairs, by ascending birth unless the options said otherwise.
    pub fn pairs(&self) -> &[Pair] {
        &self.lists.pairs
    }

    /// The dimension of the class of each pair.
    pub fn dimensions(&self) -> &[u8] {
        &self.lists.dimensions
    }

    /// The cells whose classes never die, ascending.
    pub fn essential(&self) -> &[usize] {
        &self.lists.essential
    }

    /// The dimension of each essential class.
    pub fn essential_dimensions(&self) -> &[u8] {
        &self.lists.essential_dimensions
    }

    /// What the computation did. The chunk algorithm counts its global columns as it runs; after
    /// any other they are derived from the pairs, for the chunks that it would have used.
    pub fn statistics(&self) -> &Statistics {
        self.statistics.get_or_init(|| {
            let mut statistics = Box::new(self.recorded.clone());
            statistics.columns = self.columns;
            statistics.chunks.get_or_insert_with(|| self.chunks.count_global(self.columns, self.pairs()));
            statistics
        })
    }
}
