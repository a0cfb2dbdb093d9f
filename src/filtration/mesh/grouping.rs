//! Groups by vertex whose sorting can be cancelled, even where one vertex has most of the items.

use crate::context::Context;
use bytemuck::Pod;
use runtime::{Buf, Groups, Result, argsort};
use std::ops::Range;
use std::sync::OnceLock;

/// As [`Groups::new`], where `arrange` can fail.
pub fn by_vertex<T: Pod + Send + Sync>(
    context: &Context<'_>,
    vertices: usize,
    sources: usize,
    emit: impl Fn(Range<usize>, &mut Buf<(u32, T)>) -> Result + Sync,
    arrange: impl Fn(&mut [T]) -> Result + Sync,
) -> Result<Groups<T>> {
    let failure = OnceLock::new();
    let groups = Groups::new(context, (vertices, sources), &emit, |group| {
        if let Err(error) = arrange(group) {
            failure.get_or_init(|| error);
        }
    })?;
    failure.into_inner().map_or(Ok(groups), Err)
}

/// Whether a group is no more than the work between two chances to cancel.
#[inline]
pub fn is_short<T>(context: &Context<'_>, group: &[T]) -> bool {
    group.len() <= context.grain()
}

/// Sorts a group by a vertex of each item.
#[inline]
pub fn sort_by_vertex<T: Pod + Send + Sync>(
    context: &Context<'_>,
    group: &mut [T],
    vertex: impl Fn(T) -> u32 + Sync,
) -> Result {
    if is_short(context, group) {
        group.sort_unstable_by_key(|&item| vertex(item));
        return Ok(());
    }
    let order = argsort(context, group.len(), |k| vertex(group[k]).into())?;
    let sorted = context.tabulate(group.len(), |k| group[order[k] as usize])?;
    group.copy_from_slice(&sorted);
    Ok(())
}
