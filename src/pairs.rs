//! The result of a reduction, as the caller gets it.

use crate::complex::View;
use crate::context::Context;
use crate::options::Chunks;
use crate::reduce::{Pairing, Small, large_pairing};
use crate::{Matrix, Options, Pair, Result, Statistics};
use runtime::{Buf, RankedBits};
use std::sync::OnceLock;

/// Computes the persistence pairs and essential classes of a boundary matrix.
pub fn compute_pairs(matrix: &Matrix, options: &Options) -> Result<Pairs> {
    Context::run(options, matrix.column_count(), |context| {
        let view = View::new(context, matrix);
        let lists = match Small::reduce(context, view, false)? {
            Some(small) => Lists::of_small(context, matrix, &small)?,
            None => Lists::new(context, matrix, &large_pairing(context, view, false)?)?,
        };
        Ok(Pairs::new(context, matrix.column_count(), lists))
    })
}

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
    fn of_small(context: &Context<'_>, matrix: &Matrix, small: &Small<'_>) -> Result<Self> {
        let pairs = small.sorted(context.options.order, |birth, death| Pair { birth, death })?;
        let (essential, dimensions) = (Buf::try_collect(small.essential())?, matrix.dimensions());
        Ok(Self {
            dimensions: Buf::try_collect(pairs.iter().map(|pair| dimensions[pair.death].saturating_sub(1)))?,
            essential_dimensions: Buf::try_collect(essential.iter().map(|&j| dimensions[j]))?,
            pairs,
            essential,
        })
    }

    pub fn new(context: &Context<'_>, matrix: &Matrix, pairing: &Pairing) -> Result<Self> {
        let pairs = pairing.sorted(context, matrix, |birth, death| Pair { birth, death })?;
        let (cell_dimensions, listed) = (matrix.dimensions(), &*pairs);
        let dimensions = context.tabulate(pairs.len(), move |k| cell_dimensions[listed[k].death].saturating_sub(1))?;
        let essential = RankedBits::new(context, &pairing.essential(context, matrix)?)?.list(context, |cell| cell)?;
        let listed = &*essential;
        let essential_dimensions = context.tabulate(listed.len(), move |k| cell_dimensions[listed[k]])?;
        Ok(Self { pairs, dimensions, essential, essential_dimensions })
    }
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
