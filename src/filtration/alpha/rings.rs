//! The edges of tetrahedra. One walk around an edge finds its value, and tells its triangles of it.

use super::attached::is_attached;
use super::facets::{Facets, ends};
use super::radius::Measure;
use crate::context::Context;
use crate::filtration::levels::Level;
use delaunay::{Rings, Step, Triangulation, slot_of};
use runtime::{Buf, Pieces, Result, Shared, kernel};

/// The edges, with room for `spare` more, and the faces of the triangles.
pub fn edges(
    context: &Context<'_>,
    triangulation: &Triangulation,
    measure: Measure<'_>,
    triangles: &Facets,
    spare: usize,
) -> Result<(Level, Buf<u32>)> {
    let (cells, rings) = (triangulation.cells::<4>().0, Rings::of(triangulation));
    let owners = rings.owners(context)?;
    let (count, mut of_triangles) = (owners.count() + spare, context.zeroed(3 * triangles.values.len())?);
    let (mut faces, mut values) = (context.zeroed(2 * count)?, context.zeroed(count)?);
    let (sides, edges) = (Shared::new(&mut of_triangles), Shared::new(faces.as_chunks_mut::<2>().0));
    let pieces = Pieces::new(&mut values, owners.starts.iter().copied())?;
    context.tasks(
        owners.parts(),
        || Ok(Buf::new()),
        |gabriel, part| {
            let (values, first, mut listed) = (pieces.take(part), owners.starts[part], 0);
            gabriel.resize_stale(values.len())?;
            kernel!(for (place, (cell, bit)) in owners.faces(part).enumerate() {
                let edge = rings.ends(cell, bit);
                edges.set(first + place, ends(triangulation, edge));
                let (mut least, mut is_gabriel) = (f64::INFINITY, true);
                rings.all(
                    cell,
                    bit,
                    #[inline(always)]
                    |Step { cell, slot, apex }| {
                        let (triangle, lacking) =
                            (triangles.of_cells[4 * cell + slot] as usize, slot_of(&cells[cell], apex));
                        sides.set(3 * triangle + lacking - usize::from(lacking > slot), (first + place) as u32);
                        least = least.min(triangles.values[triangle]);
                        is_gabriel &= !is_attached(measure.sites, edge, apex);
                        true
                    },
                );
                (values[place], gabriel[listed]) = (least, (place as u32, edge));
                listed += usize::from(is_gabriel);
            });
            measure.fill(&gabriel[..listed], values);
            Ok(())
        },
    )?;
    Ok((Level { faces, values }, of_triangles))
}
