//! What a matrix means where its coefficients are missing, or cancel.

use crate::{Algorithm, Checks, Csc, Filtration, Matrix, Options, compute_pairs};

fn matrix(offsets: &[usize], rows: &[usize], coefficients: Option<&[i32]>) -> Matrix {
    Matrix::from_csc(&Csc { offsets, rows, coefficients, dimensions: None }, &Options::new()).unwrap()
}

fn modulo_three() -> Options {
    let mut options = Options::new();
    options.set_modulus(3).unwrap();
    options
}

#[test]
fn an_odd_modulus_needs_signs_wherever_they_matter() {
    let hollow = |coefficients| matrix(&[0, 0, 0, 0, 2, 4, 6], &[0, 1, 0, 2, 1, 2], coefficients);
    let essential =
        |matrix: &Matrix, options: &Options| compute_pairs(matrix, options).map(|it| it.essential().to_vec());
    let (options, mut by_hand) = (modulo_three(), Matrix::new(3).unwrap());
    by_hand.set_column(2, 1, &[0, 1]).unwrap();
    let copies = [hollow(None).try_clone(&options).unwrap(), hollow(None).dualized(&options).unwrap()];
    for unsigned in copies.iter().chain([&hollow(None), &by_hand, &matrix(&[0, 0, 2], &[0, 0], None)]) {
        let values = vec![0.0; unsigned.column_count()];
        let refusals = [
            essential(unsigned, &options).err(),
            essential(unsigned, modulo_three().set_checks(Checks::Cheap).set_algorithm(Algorithm::Twist)).err(),
            unsigned.check(&options).err(),
            unsigned.reduced(&options).err(),
            unsigned.decompose(&options).err(),
            Filtration::from_cells(unsigned, &values, &Options::new()).unwrap().diagram(&options).err(),
        ];
        for (k, refusal) in refusals.into_iter().enumerate() {
            assert!(refusal.is_some_and(|error| error.to_string().contains("has no signs")), "call {k}");
        }
    }
    assert_eq!(essential(&hollow(Some(&[-1, 1, -1, 1, -1, 1])), &options).unwrap(), [0, 5]);
    // Stated ones, and a matrix taken as any other, mean what they say.
    assert_eq!(essential(&hollow(Some(&[1; 6])), &options).unwrap(), []);
    assert_eq!(essential(&hollow(None), modulo_three().set_checks(Checks::AnyMatrix)).unwrap(), []);
    by_hand.set_column_with_coefficients(2, 1, &[0, 1], &[1, 1]).unwrap();
    assert_eq!(essential(&by_hand, &options).unwrap(), [0]);

    let mut projective_plane = Matrix::new(3).unwrap();
    projective_plane.set_column(1, 1, &[]).unwrap();
    projective_plane.set_column(2, 2, &[1, 1]).unwrap();
    assert_eq!(essential(&projective_plane, &options).unwrap(), [0]);
}

/// Three vertices and three edges, with signs.
fn signed_triangle() -> Matrix {
    let mut triangle = Matrix::new(6).unwrap();
    for (index, ends) in (3..).zip([[0, 1], [0, 2], [1, 2]]) {
        triangle.set_column_with_coefficients(index, 1, &ends, &[-1, 1]).unwrap();
    }
    triangle
}

/// The essential cells modulo 3, or the refusal. Copies, duals and filtrations must agree on which it is.
fn outcome(matrix: &Matrix) -> Result<Vec<usize>, String> {
    let (options, values) = (modulo_three(), vec![0.0; matrix.column_count()]);
    let own = compute_pairs(matrix, &options);
    let others = [
        compute_pairs(&matrix.try_clone(&options).unwrap(), &options).is_ok(),
        compute_pairs(&matrix.dualized(&options).unwrap(), &options).is_ok(),
        Filtration::from_cells(matrix, &values, &options).and_then(|cells| cells.diagram(&options)).is_ok(),
    ];
    assert_eq!(others, [own.is_ok(); 3]);
    own.map(|pairs| pairs.essential().to_vec()).map_err(|error| error.to_string())
}

fn assert_lacks_signs(matrix: &Matrix, column: usize) {
    let error = outcome(matrix).unwrap_err();
    assert!(error.starts_with(&format!("column {column}: the matrix has no signs")), "{error}");
    compute_pairs(matrix, &Options::new()).unwrap();
}

#[test]
fn a_refused_column_changes_no_signs() {
    let mut unsigned = matrix(&[0, 0, 0, 0, 2, 4, 6], &[0, 1, 0, 2, 1, 2], None);
    unsigned.set_column_with_coefficients(3, 1, &[0, 9], &[-1, 1]).unwrap_err();
    unsigned.set_column_with_coefficients(3, 1, &[0, 1], &[1]).unwrap_err();
    assert_lacks_signs(&unsigned, 3);

    let mut stated = matrix(&[0, 0, 0, 2], &[0, 1], Some(&[1, 1]));
    stated.set_column(2, 1, &[0, 9]).unwrap_err();
    stated.add_column(9, 2).unwrap_err();
    assert_eq!(outcome(&stated).unwrap(), [0]);
}

#[test]
fn each_column_answers_for_its_own_signs() {
    let whole = || matrix(&[0, 0, 0, 0, 2, 4, 6], &[0, 1, 0, 2, 1, 2], Some(&[-1, 1, -1, 1, -1, 1]));
    for mut triangle in [signed_triangle(), whole()] {
        assert_eq!(outcome(&triangle).unwrap(), [0, 5]);
        triangle.set_column(5, 1, &[1, 2]).unwrap();
        assert_lacks_signs(&triangle, 5);
        triangle.set_column_with_coefficients(5, 1, &[1, 2], &[1, 1]).unwrap();
        assert_eq!(outcome(&triangle).unwrap(), []);
        triangle.set_column(4, 1, &[0, 2]).unwrap();
        triangle.swap_columns(4, 5).unwrap();
        assert_lacks_signs(&triangle, 5);
    }
    // Columns that come with a resize have nothing from those that were there.
    for kept in [0, 3, 6] {
        let mut triangle = whole();
        triangle.set_column_with_coefficients(4, 1, &[0, 2], &[1, 1]).unwrap();
        triangle.resize(kept).unwrap();
        triangle.resize(200).unwrap();
        for index in [4, 6, 129].into_iter().filter(|&index| index >= kept) {
            triangle.set_column(index, 1, &[0, 1]).unwrap();
            assert_lacks_signs(&triangle, index);
            triangle.clear_column(index).unwrap();
        }
    }
}

#[test]
fn a_column_that_was_worked_out_over_one_field_serves_no_other() {
    let edits: [fn(&mut Matrix) -> crate::Result<()>; 3] =
        [|matrix| matrix.add_column(3, 5), |matrix| matrix.add_column(5, 5), |matrix| matrix.remove_pivot(5)];
    for edit in edits {
        let mut triangle = signed_triangle();
        edit(&mut triangle).unwrap();
        assert_lacks_signs(&triangle, 5);
        triangle.set_column_with_coefficients(5, 1, &[1, 2], &[-1, 1]).unwrap();
        assert_eq!(outcome(&triangle).unwrap(), [0, 5]);
    }
    assert_lacks_signs(&signed_triangle().reduced(&Options::new()).unwrap(), 0);
    let reduced = signed_triangle().reduced(&modulo_three()).unwrap();
    assert_eq!(outcome(&reduced).unwrap(), [0, 5]);
    let error = compute_pairs(&reduced, &Options::new()).unwrap_err().to_string();
    assert!(error.contains("worked out modulo 3, and means nothing modulo 2"), "{error}");
}

#[test]
fn faces_that_cancel_still_give_the_dimension() {
    let torus = matrix(&[0, 0, 2, 4, 8], &[0, 0, 0, 0, 1, 2, 1, 2], Some(&[1, -1, 1, -1, 1, 1, -1, -1]));
    assert_eq!(torus.dimensions(), [0, 1, 1, 2]);
    assert_eq!(matrix(&[0, 0, 1, 2, 4], &[0, 0, 1, 2], Some(&[0; 4])).dimensions(), [0, 1, 1, 2]);
    let stray_zero = matrix(&[0, 0, 1, 3], &[0, 0, 1], Some(&[0, -1, 1]));
    assert_eq!(stray_zero.dimensions(), [0, 0, 1]);
}
