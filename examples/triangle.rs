//! The pairs of a filled triangle.

use phchunk::{Matrix, Options, compute_pairs};

fn main() -> phchunk::Result {
    let mut matrix = Matrix::new(7)?; // columns 0 to 2 stay vertices
    matrix.set_column(3, 1, &[0, 1])?;
    matrix.set_column(4, 1, &[0, 2])?;
    matrix.set_column(5, 1, &[1, 2])?;
    matrix.set_column(6, 2, &[3, 4, 5])?;

    for pair in compute_pairs(&matrix, &Options::new())?.pairs() {
        println!("{} {}", pair.birth, pair.death);
    }
    Ok(())
}
