//! From the faces of a file to a lower-star filtration, with the values that the user names.

use super::fields::Rows;
use super::identity::Identity;
use super::keywords::Keyword;
use super::meshes::{self, Extent, MeshFile};
use super::reading::Values;
use super::{Input, Reading, images};
use crate::context::Context;
use crate::{Array, Filtration, Mesh, Sweep};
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

/// The faces as vertices, edges and triangles. A polygon is a fan from the corner that enters last, so that all of it
/// enters with that corner.
fn simplices(context: &Context<'_>, file: &MeshFile, time: impl Fn(usize) -> f64) -> Result<[Buf<u32>; 2]> {
    let ([mut edges, mut triangles], mut sorted, mut ticker) = ([Buf::new(), Buf::new()], Buf::new(), context.ticker());
    for (k, face) in file.faces().enumerate() {
        sorted.clear();
        sorted.extend_from_slice(face)?;
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(error!(InvalidInput, "face {k} has the vertex {} twice; both are numbered from 0", pair[0]));
        }
        let last = (0..face.len()).max_by(|&a, &b| time(face[a]).total_cmp(&time(face[b])).then(face[a].cmp(&face[b])));
        let corner = |k: usize| face[(last.unwrap_or(0) + k) % face.len()] as u32;
        match face.len() {
            2 => edges.extend_from_slice(&[0, 1].map(corner))?,
            len => (2..len).try_for_each(|k| triangles.extend_from_slice(&[0, k - 1, k].map(corner)))?,
        }
        ticker.tick(face.len())?;
    }
    Ok([edges, triangles])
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
    let file = meshes::read(&mut Rows::from_line(context, input, line)?, keyword, Extent::Cells, reading)?;
    let values = values(context, &file, reading)?;
    let [edges, triangles] = simplices(context, &file, |vertex| sweep.sign() * values[vertex])?;
    let tetrahedra = Buf::try_collect(file.tetrahedra().as_flattened().iter().map(|&vertex| vertex as u32))?;
    if edges.is_empty() && triangles.is_empty() && tetrahedra.is_empty() {
        reading.note(format_args!("the file has no faces, so each vertex is a component"));
    }
    if keyword == Keyword::Off && file.faces().len() > 0 && file.faces().all(|face| face.len() == 4) {
        reading.note(format_args!("the faces of four corners are read as quadrilaterals, and not as tetrahedra"));
    }
    let tables = [(&edges, 2), (&triangles, 3), (&tetrahedra, 4)];
    let (shapes, count) = (tables.map(|(cells, size)| [cells.len() / size, size]), [values.len()]);
    let cells = [0, 1, 2].map(|k| Array::unchecked(tables[k].0, &shapes[k]));
    Mesh::new(&cells, Array::new(&values, &count)?).sweep(sweep).build(context)
}
