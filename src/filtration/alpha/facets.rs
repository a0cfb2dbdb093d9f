//! The top cells and their facets. A facet lies between two cells, or on the convex hull.

use super::attached::is_attached;
use super::radius::Measure;
use crate::context::Context;
use delaunay::{OUTSIDE, Triangulation, slot_of, without};
use runtime::{Buf, Pieces, Result, Shared, kernel};

/// The faces of an edge whose ends ascend by the caller's numbers.
#[inline]
pub fn ends(triangulation: &Triangulation, [first, second]: [u32; 2]) -> [u32; 2] {
    triangulation.numbers([second, first])
}

/// The circumsphere of a top cell is empty. The list has room for `spare` more values.
pub fn top_values<const K: usize>(
    context: &Context<'_>,
    measure: Measure<'_>,
    cells: &[[u32; K]],
    spare: usize,
) -> Result<Buf<f64>> {
    let mut values = context.zeroed(cells.len() + spare)?;
    context.chunks_with(
        &mut values[..cells.len()],
        context.grain() / 4,
        || Ok(Buf::new()),
        |list, offset, values| {
            list.resize_stale(values.len())?;
            list.iter_mut().zip((0..).zip(&cells[offset..])).for_each(|(entry, (place, &cell))| *entry = (place, cell));
            measure.fill(list, values);
            Ok(())
        },
    )?;
    Ok(values)
}

pub struct Facets {
    /// The facets of each cell.
    pub of_cells: Buf<u32>,
    pub values: Buf<f64>,
    /// If the facets are edges, their faces.
    pub ends: Buf<u32>,
}

impl Facets {
    /// For cells of `K` vertices and facets of `V`, with room for `spare` more facets.
    pub fn new<const K: usize, const V: usize>(
        context: &Context<'_>,
        triangulation: &Triangulation,
        measure: Measure<'_>,
        top_values: &[f64],
        spare: usize,
    ) -> Result<Self> {
        let (cells, neighbours) = triangulation.cells::<K>();
        let owners = triangulation.facet_owners::<K>(context)?;
        let count = owners.count() + spare;
        let (mut of_cells, mut values) = (context.zeroed(K * cells.len())?, context.zeroed(count)?);
        let mut all_ends = context.zeroed(if V == 2 { 2 * count } else { 0 })?;
        let (facets, edges) = (Shared::new(&mut of_cells), Shared::new(all_ends.as_chunks_mut::<2>().0));
        let pieces = Pieces::new(&mut values, owners.starts.iter().copied())?;
        context.tasks(
            owners.parts(),
            || Ok(Buf::new()),
            |gabriel, part| {
                let (values, first, mut listed) = (pieces.take(part), owners.starts[part], 0);
                gabriel.resize_stale(values.len())?;
                kernel!(for (place, (cell, slot)) in owners.faces(part).enumerate() {
                    let facet: [u32; V] = without(&cells[cell], slot);
                    facets.set(K * cell + slot, (first + place) as u32);
                    if V == 2 {
                        edges.set(first + place, ends(triangulation, [facet[0], facet[1]]));
                    }
                    let (mut least, mut is_gabriel) =
                        (top_values[cell], !is_attached(measure.sites, facet, cells[cell][slot]));
                    if neighbours[cell][slot] != OUTSIDE {
                        let other = neighbours[cell][slot] as usize;
                        let slot = slot_of(&neighbours[other], cell as u32);
                        facets.set(K * other + slot, (first + place) as u32);
                        least = least.min(top_values[other]);
                        is_gabriel &= !is_attached(measure.sites, facet, cells[other][slot]);
                    }
                    (values[place], gabriel[listed]) = (least, (place as u32, facet));
                    listed += usize::from(is_gabriel);
                });
                measure.fill(&gabriel[..listed], values);
                Ok(())
            },
        )?;
        Ok(Self { of_cells, values, ends: all_ends })
    }
}
