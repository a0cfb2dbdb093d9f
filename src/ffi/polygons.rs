//! Meshes whose cells are polygons.

use super::array::{borrowed, phc_array};
use super::boundary::*;
use super::filtration::phc_filtration;
use super::inputs::mesh_sweep;
use super::matrix::lists;
use super::options::{phc_options, settings};
use crate::{Filtration, Mesh};

/// Like phc_filtration_from_mesh, for polygons: polygon j has the corners from corners[offsets[j]] up
/// to corners[offsets[j + 1]], in the order of a walk along its sides. There are polygons + 1 offsets,
/// from 0 to `entries`. Each polygon is one cell, which has no diagonals and enters with its last
/// corner. A walk may pass a corner or a side again, and one with three corners or fewer is a simplex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_filtration_from_polygons(
    polygons: i64,
    offsets: *const i64,
    corners: *const i64,
    entries: usize,
    values: *const phc_array,
    flags: i32,
    options: *const phc_options,
    out: *mut *mut phc_filtration,
) -> phc_status {
    create(out, || {
        let (offsets, corners) = lists(polygons, offsets, corners, entries)?;
        let mesh = Mesh::new(&[], borrowed(values, "the values")?).sweep(mesh_sweep(flags)?);
        let mesh = mesh.polygons(bytemuck::cast_slice(offsets), bytemuck::cast_slice(corners));
        Filtration::from_mesh(&mesh, settings(options)).map(phc_filtration)
    })
}
