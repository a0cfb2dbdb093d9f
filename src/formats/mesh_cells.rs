//! From the faces of a file to a lower-star filtration, with the values that the user names.

use super::reading::Values;
use super::{Input, Reading, images};
use crate::context::Context;
use crate::{Array, Filtration, Mesh, Sweep};
use readers::fields::Rows;
use readers::identity::Identity;
use readers::keywords::Keyword;
use readers::meshes::{self, Extent, MeshFile};
use runtime::{Buf, Result, ensure, error};

fn values(context: &Context<'_>, file: &MeshFile, reading: &mut Reading<'_>) -> Result<Buf<f64>> {
    match &mut reading.values {
        Some(Values::Property(name)) => Buf::try_collect(file.property(name)?),
        Some(Values::File(input)) => input.parse(context, |input| {
            let (array, count) = (images::read_array(context, input)?, file.vertex_count());
            let (shape, values) = (array.shape, array.values.into_reals(context)?);
            ensure!(
                values.len() == count && shape.iter().filter(|&&side| side != 1).count() <= 1,
                InvalidInput,
                "the values have the shape {shape:?}, but the mesh has {count} vertices"
            );
            Ok(values)
        }),
        None => Err(error!(
            InvalidArgument,
            "a mesh needs a value for each vertex: name a coordinate or a property with --values, or a --values-file"
        )),
    }
}

pub fn read(
    context: &Context<'_>,
    input: &mut Input<'_>,
    (identity, sweep): (Identity, Sweep),
    reading: &mut Reading<'_>,
) -> Result<Filtration> {
    let Identity::Text(keyword @ (Keyword::Off | Keyword::Ply | Keyword::Obj), line) = identity else {
        return Err(error!(Format, "this is not a mesh in one of the formats OFF, PLY and OBJ"));
    };
    let file = meshes::read(&mut Rows::from_line(context, input, line)?, keyword, Extent::Cells)?;
    reading.pass_on(&file.notes);
    let values = values(context, &file, reading)?;
    if file.face_count() == 0 && file.tetrahedra.is_empty() {
        reading.note(format_args!("the file has no faces, so each vertex is a component"));
    }
    if keyword == Keyword::Off && file.face_count() > 0 && file.offsets.windows(2).all(|face| face[1] - face[0] == 4) {
        reading.note(format_args!("the faces of four corners are read as quadrilaterals, and not as tetrahedra"));
    }
    let tetrahedra = Buf::try_collect(file.tetrahedra.as_flattened().iter().map(|&vertex| vertex as u32))?;
    let (shape, count) = ([file.tetrahedra.len(), 4], [values.len()]);
    let cells = [Array::new(&tetrahedra, &shape)?];
    Mesh::new(&cells, Array::new(&values, &count)?).polygons(&file.offsets, &file.corners).sweep(sweep).build(context)
}
