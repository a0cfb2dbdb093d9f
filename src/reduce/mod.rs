//! From a matrix to its pairs: admit the matrix, then run the algorithm that the options name.

mod chunk;
mod chunks;
mod compression;
mod engine;
mod exhaustive;
mod pairing;
mod reduction;
mod retrospective;
mod revisions;
mod row;
mod small;
mod spectral;
mod standard;
mod swap;
mod twist;

pub(crate) use crate::options::Chunks;
pub(crate) use engine::annotations::Annotations;
pub(crate) use engine::sparse::{Columns, Sparse};
pub(crate) use engine::{Forest, union_find};
pub(crate) use pairing::Pairing;
pub(crate) use small::Small;

use crate::column::{Field, with_field};
use crate::complex::check::{check, explain};
use crate::complex::{View, dualized};
use crate::context::Context;
use crate::matrix::infer_dimensions;
use crate::{Algorithm, Checks, ErrorKind, Matrix, Options, Result};
use reduction::{Goal, Reduction};
use runtime::Buf;

/// The work of taking an entry out of the working column to keep it.
const WORK_PER_STORED: usize = 4;

/// The work of adding a column with so many entries, and of finding it.
#[inline]
const fn work_of_adding(entries: usize) -> usize {
    entries + 7
}

const NO_COMPLEX: [&str; 2] = ["matrix", "not a chain complex: plain elimination"];

/// The finite pairs alone, as `[birth, death]`.
pub(crate) fn compute_pair_list(matrix: &Matrix, options: &Options) -> Result<Buf<[u32; 2]>> {
    Context::run(options, matrix.column_count(), |context| {
        let (view, item) = (View::new(context, matrix), |birth, death| [birth as u32, death as u32]);
        match Small::reduce(context, view, false)? {
            Some(small) => small.sorted(options.order, item),
            None => large_pairing(context, view, false)?.sorted(context, matrix, item),
        }
    })
}

/// The pairs of the columns in view. A `trusted` matrix is a chain complex by construction.
pub(crate) fn pairing(context: &Context<'_>, view: View<'_>, trusted: bool) -> Result<Pairing> {
    match Small::reduce(context, view, trusted)? {
        Some(small) => small.pairing(context),
        None => large_pairing(context, view, trusted),
    }
}

/// [`pairing`] for a matrix that [`Small`] has declined.
pub(crate) fn large_pairing(context: &Context<'_>, view: View<'_>, trusted: bool) -> Result<Pairing> {
    let algorithm = context.options.algorithm;
    with_field!(context.options.modulus, |field| {
        admit(context, field, view, trusted, |view, claim| match (algorithm, claim) {
            (Algorithm::Auto, Claim::Complex { full }) => engine::pairs(context, field, view, full),
            (Algorithm::Auto, Claim::Nothing) => engine::plain_pairs(context, field, view),
            _ => run_named(context, field, view, algorithm, claim, Goal::Pairs, |reduction, dual| {
                Pairing::from_killers(context, view, &reduction.killers, dual)
            }),
        })
    })
}

impl Matrix {
    /// Applies the checks that the options ask for, without reducing.
    pub fn check(&self, options: &Options) -> Result {
        if options.checks == Checks::AnyMatrix {
            return Ok(());
        }
        Context::run(options, self.column_count(), |context| {
            let (view, full) = (View::new(context, self), options.checks == Checks::Full);
            view.check_signs(context)?;
            with_field!(options.modulus, |field| {
                check(context, field, view, full).map_err(|refusal| explain(context, field, view, refusal))
            })
        })
    }

    /// The reduced matrix R = DV that the options' algorithm arrives at; with the dual option, that
    /// of the dual matrix. The automatic engine keeps no columns, so twist stands in for it, or with
    /// chunks the chunk algorithm. What [`Checks::AnyMatrix`] finds to be no chain complex gets the
    /// standard algorithm, whichever is named. R serves only the modulus that it was made with.
    ///
    /// V is upper triangular after every algorithm, so each column is a cycle that its cell makes
    /// a boundary. To that end, algorithms that would delete entries leave them in place here.
    pub fn reduced(&self, options: &Options) -> Result<Self> {
        let algorithm = match options.algorithm {
            Algorithm::Auto if options.chunks.are_set() => Algorithm::Chunk,
            Algorithm::Auto => Algorithm::Twist,
            named => named,
        };
        options.chunks.check_span(self.column_count())?;
        Context::run(options, self.column_count(), |context| {
            let view = View { ceiling: usize::MAX, ..View::new(context, self) };
            with_field!(options.modulus, |field| {
                admit(context, field, view, false, |admitted, claim| {
                    run_named(context, field, admitted, algorithm, claim, Goal::Columns, |reduction, dual| {
                        let mut reduced = self.with_store(context, reduction.to_store(context)?)?;
                        if dual {
                            let top = view.top() as u8;
                            reduced.dimensions_mut().reverse();
                            reduced.dimensions_mut().iter_mut().for_each(|dimension| *dimension = top - *dimension);
                        }
                        Ok(reduced)
                    })
                })
            })
        })
    }
}

/// What a matrix is taken for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Claim {
    /// A filtered chain complex, subject to the full checks or the cheap ones.
    Complex {
        full: bool,
    },
    Nothing,
}

/// Calls `reduce`, which checks the claim. Where any matrix is admitted, one that fails is tried
/// again with dimensions taken from its faces, and then as no complex at all.
fn admit<F: Field, T>(
    context: &Context<'_>,
    field: F,
    view: View<'_>,
    trusted: bool,
    reduce: impl Fn(View<'_>, Claim) -> Result<T>,
) -> Result<T> {
    view.check_signs(context)?;
    let checks = context.options.checks;
    let attempt = |view| reduce(view, Claim::Complex { full: !trusted && checks != Checks::Cheap });
    let is_refusal = |result: &Result<T>| result.as_ref().is_err_and(|error| error.kind() == ErrorKind::InvalidInput);
    let result = attempt(view);
    if checks != Checks::AnyMatrix || !is_refusal(&result) {
        return result.map_err(|refusal| explain(context, field, view, refusal));
    }
    let view = View { ceiling: usize::MAX, ..view };
    let inferred = infer_dimensions(context, &view.matrix.store, view.len())?;
    if *inferred != *view.dimensions {
        let result = attempt(View { dimensions: &inferred, ..view });
        if !is_refusal(&result) {
            return result;
        }
    }
    context.note(|statistics| statistics.remark = Some(NO_COMPLEX));
    reduce(view, Claim::Nothing)
}

/// Runs a named algorithm and passes `finish` the result, and whether it is the dual's.
fn run_named<F: Field, T>(
    context: &Context<'_>,
    field: F,
    view: View<'_>,
    algorithm: Algorithm,
    claim: Claim,
    goal: Goal,
    finish: impl FnOnce(&Reduction<'_, F>, bool) -> Result<T>,
) -> Result<T> {
    if let Claim::Complex { full } = claim {
        check(context, field, view, full)?;
    }
    let is_complex = claim != Claim::Nothing;
    let algorithm = if is_complex { algorithm } else { Algorithm::Standard };
    // Both directions have the same pairs, and a matrix that is no complex may not be square.
    let dual = context.options.dual && (is_complex || goal == Goal::Columns);
    context.note(|statistics| (statistics.algorithm, statistics.dual) = (algorithm, dual));
    let dual_matrix = if dual { Some(dualized(context, view)?) } else { None };
    let view = match &dual_matrix {
        Some(matrix) => View { ceiling: usize::MAX, ..View::new(context, matrix) },
        None => view,
    };
    context.phase(if algorithm == Algorithm::Chunk { c"local" } else { c"reduce" })?;
    let rows = if is_complex { view.len() } else { view.rows_in_use(context)? };
    let reduction = Reduction::new(context, field, view, rows, goal)?;
    match algorithm {
        Algorithm::Standard => standard::reduce(context, &reduction),
        Algorithm::Auto | Algorithm::Twist => twist::reduce(context, &reduction),
        Algorithm::Compression => compression::reduce(context, &reduction),
        Algorithm::SpectralSequence => spectral::reduce(context, &reduction),
        Algorithm::Chunk => {
            chunk::reduce(context, &reduction, &context.options.chunks.boundaries(context, view.len(), dual)?)
        }
        Algorithm::Row => row::reduce(context, &reduction),
        Algorithm::Swap => swap::reduce(context, &reduction),
        Algorithm::Exhaustive => exhaustive::reduce(context, &reduction),
        Algorithm::Retrospective => retrospective::reduce(context, &reduction),
    }?;
    context.phase(c"output")?;
    finish(&reduction, dual)
}
