//! Any sequence of C calls with valid pointers returns statuses, never an internal error, and
//! leaves a matrix on which the automatic engine agrees with plain elimination.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};

type Handle = *mut c_void;

unsafe extern "C" {
    fn phc_last_error() -> *const c_char;
    fn phc_options_new(out: *mut Handle) -> i32;
    fn phc_options_free(options: Handle);
    fn phc_options_set_algorithm(options: Handle, code: i32) -> i32;
    fn phc_options_set_dual(options: Handle, dual: i32) -> i32;
    fn phc_options_set_checks(options: Handle, code: i32) -> i32;
    fn phc_options_set_max_dimension(options: Handle, dimension: i32) -> i32;
    fn phc_options_set_modulus(options: Handle, modulus: i64) -> i32;
    fn phc_options_set_threshold(options: Handle, threshold: f64) -> i32;
    fn phc_options_set_memory_budget(options: Handle, bytes: usize) -> i32;
    fn phc_options_set_chunk_boundaries(options: Handle, t: *const i64, len: usize) -> i32;
    fn phc_matrix_new(columns: i64, out: *mut Handle) -> i32;
    fn phc_matrix_free(matrix: Handle);
    fn phc_matrix_column_count(matrix: Handle) -> i64;
    fn phc_matrix_resize(matrix: Handle, columns: i64) -> i32;
    fn phc_matrix_set_row_count(matrix: Handle, rows: i64) -> i32;
    fn phc_matrix_set_column(matrix: Handle, column: i64, dim: i32, rows: *const i64, len: usize) -> i32;
    fn phc_matrix_set_column_with_coefficients(
        matrix: Handle,
        column: i64,
        dim: i32,
        rows: *const i64,
        coefficients: *const i32,
        len: usize,
    ) -> i32;
    fn phc_matrix_get_column(
        matrix: Handle,
        column: i64,
        rows: *mut i64,
        coefficients: *mut i32,
        capacity: usize,
        len: *mut usize,
    ) -> i32;
    fn phc_matrix_add_column(matrix: Handle, source: i64, target: i64) -> i32;
    fn phc_matrix_swap_columns(matrix: Handle, a: i64, b: i64) -> i32;
    fn phc_matrix_remove_pivot(matrix: Handle, column: i64) -> i32;
    fn phc_matrix_from_csc64(
        columns: i64,
        offsets: *const i64,
        rows: *const i64,
        entries: usize,
        coefficients: *const i32,
        dimensions: *const i32,
        options: Handle,
        out: *mut Handle,
    ) -> i32;
    fn phc_matrix_copy(matrix: Handle, options: Handle, out: *mut Handle) -> i32;
    fn phc_matrix_dualized(matrix: Handle, options: Handle, out: *mut Handle) -> i32;
    fn phc_matrix_reduced(matrix: Handle, options: Handle, out: *mut Handle) -> i32;
    fn phc_matrix_decompose(matrix: Handle, options: Handle, r: *mut Handle, v: *mut Handle) -> i32;
    fn phc_compute_pairs(matrix: Handle, options: Handle, out: *mut Handle) -> i32;
    fn phc_pairs_free(pairs: Handle);
    fn phc_pairs_count(pairs: Handle) -> usize;
    fn phc_pairs_data(pairs: Handle) -> *const [i64; 2];
    fn phc_pairs_representatives(
        pairs: Handle,
        matrix: Handle,
        kind: i32,
        births: *const i64,
        len: usize,
        options: Handle,
        out: *mut Handle,
    ) -> i32;
    fn phc_chains_free(chains: Handle);
    fn phc_filtration_from_cells(
        matrix: Handle,
        values: *const f64,
        len: usize,
        options: Handle,
        out: *mut Handle,
    ) -> i32;
    fn phc_filtration_from_point_array(points: *const Array, options: Handle, out: *mut Handle) -> i32;
    fn phc_filtration_from_image_array(
        pixels: *const Array,
        flags: i32,
        periodic: *const u8,
        mask: *const Array,
        options: Handle,
        out: *mut Handle,
    ) -> i32;
    fn phc_filtration_build_matrix(filtration: Handle, options: Handle, out: *mut Handle) -> i32;
    fn phc_filtration_free(filtration: Handle);
    fn phc_compute_diagram(filtration: Handle, options: Handle, out: *mut Handle) -> i32;
    fn phc_diagram_representatives(
        diagram: Handle,
        filtration: Handle,
        kind: i32,
        births: *const i64,
        len: usize,
        options: Handle,
        out: *mut Handle,
    ) -> i32;
    fn phc_diagram_free(diagram: Handle);
}

#[repr(C)]
struct Array {
    size: usize,
    data: *const f64,
    item_type: i32,
    axes: usize,
    shape: *const i64,
    strides: *const i64,
}

fn doubles(values: &[f64], shape: &[i64]) -> Array {
    Array {
        size: size_of::<Array>(),
        data: values.as_ptr(),
        item_type: 0,
        axes: shape.len(),
        shape: shape.as_ptr(),
        strides: null(),
    }
}

const INTERNAL: i32 = 8;

/// Puts a new handle, if there is one, in the place of the old.
unsafe fn replace(old: &mut Handle, free: unsafe extern "C" fn(Handle), make: impl FnOnce(*mut Handle) -> i32) -> i32 {
    let mut new = null_mut();
    let status = make(&mut new);
    assert_eq!(status == 0, !new.is_null());
    if status == 0 {
        // SAFETY: the old handle is of the kind that `free` takes, and is not used again.
        unsafe { free(std::mem::replace(old, new)) };
    }
    status
}

pub fn c_calls(bytes: &[u8]) {
    let [mut matrix, mut options, mut pairs, mut chains, mut filtration, mut diagram, mut spare] = [null_mut(); 7];
    let mut numbers = bytes
        .iter()
        .map(|&byte| [-1, i64::MAX, i64::MIN, 1 << 32].get(255 - usize::from(byte)).copied().unwrap_or(byte.into()));
    // SAFETY: every handle is NULL or alive and of the right kind, and every array as long as claimed.
    unsafe {
        assert_eq!(phc_options_new(&mut options) | phc_matrix_new(12, &mut matrix), 0);
        while let Some(step) = numbers.next() {
            let [a, b] = [0; 2].map(|_| numbers.next().unwrap_or(0));
            let list: Vec<_> = numbers.by_ref().take((step as u8 / 32).into()).collect();
            let (small, len) = (list.iter().map(|&x| (x % 7 - 3) as i32).collect::<Vec<_>>(), list.len());
            let values: Vec<_> = (0..512).map(|k| ((k * (a % 256) + k * k * (b % 256)) % 23) as f64).collect();
            let (m, f, o, rows) = (matrix, filtration, options, list.as_ptr());
            let status = match step as u8 % 32 {
                0..=2 => phc_matrix_set_column(m, a, b as i32, rows, len),
                3 => phc_matrix_set_column_with_coefficients(m, a, b as i32, rows, small.as_ptr(), len),
                4 => phc_matrix_get_column(m, a, list.clone().as_mut_ptr(), small.clone().as_mut_ptr(), len, &mut 0),
                5 => phc_matrix_add_column(m, a, b),
                6 => phc_matrix_swap_columns(m, a, b),
                7 => phc_matrix_remove_pivot(m, a),
                8 => phc_matrix_resize(m, a.saturating_mul(2)),
                9 => phc_matrix_set_row_count(m, a.saturating_mul(3)),
                10 => phc_options_set_algorithm(o, a as i32) | phc_options_set_dual(o, b as i32),
                11 => phc_options_set_checks(o, a as i32),
                12 => phc_options_set_max_dimension(o, (a % 5) as i32),
                13 => phc_options_set_modulus(o, a),
                14 => phc_options_set_threshold(o, a as f64 / b as f64),
                15 => phc_options_set_memory_budget(o, (a as usize).wrapping_mul(64)),
                16 => phc_options_set_chunk_boundaries(o, rows, len),
                17 => replace(&mut matrix, phc_matrix_free, |out| phc_matrix_dualized(m, o, out)),
                18 => replace(&mut matrix, phc_matrix_free, |out| phc_matrix_reduced(m, o, out)),
                19 => replace(&mut matrix, phc_matrix_free, |r| {
                    replace(&mut spare, phc_matrix_free, |v| phc_matrix_decompose(m, o, r, v))
                }),
                20 => replace(&mut matrix, phc_matrix_free, |out| {
                    phc_matrix_from_csc64(len as i64 - 1, rows, rows, len, null(), null(), o, out)
                }),
                21 | 22 => {
                    let mut built = null_mut();
                    assert!(phc_filtration_build_matrix(f, o, &mut built) < INTERNAL);
                    replace(&mut matrix, phc_matrix_free, |out| phc_matrix_copy(built, o, out))
                }
                23 | 24 => replace(&mut pairs, phc_pairs_free, |out| phc_compute_pairs(m, o, out)),
                25 => replace(&mut chains, phc_chains_free, |out| {
                    phc_pairs_representatives(pairs, m, a as i32, rows, len, o, out)
                }),
                26 => replace(&mut chains, phc_chains_free, |out| {
                    phc_diagram_representatives(diagram, f, a as i32, rows, len, o, out)
                }),
                27 => replace(&mut diagram, phc_diagram_free, |out| phc_compute_diagram(f, o, out)),
                kind => replace(&mut filtration, phc_filtration_free, |out| match kind {
                    28 => phc_filtration_from_cells(
                        m,
                        values.as_ptr(),
                        phc_matrix_column_count(m).min(512) as usize,
                        o,
                        out,
                    ),
                    29 => phc_filtration_from_point_array(&doubles(&values, &[a % 11, b % 4]), o, out),
                    _ => {
                        let shape: Vec<_> = list.iter().take(3).map(|side| side % 6).collect();
                        phc_filtration_from_image_array(&doubles(&values, &shape), a as i32 & 3, null(), null(), o, out)
                    }
                }),
            };
            assert!(status < INTERNAL, "{:?}", CStr::from_ptr(phc_last_error()));
        }

        replace(&mut options, phc_options_free, |out| phc_options_new(out));
        let [automatic, standard] = [0, 1].map(|algorithm| {
            assert_eq!(phc_options_set_checks(options, 2) | phc_options_set_algorithm(options, algorithm), 0);
            assert_eq!(replace(&mut pairs, phc_pairs_free, |out| phc_compute_pairs(matrix, options, out)), 0);
            std::slice::from_raw_parts(phc_pairs_data(pairs), phc_pairs_count(pairs)).to_vec()
        });
        assert_eq!(automatic, standard);
        [matrix, spare].into_iter().for_each(|matrix| phc_matrix_free(matrix));
        phc_options_free(options);
        phc_pairs_free(pairs);
        phc_chains_free(chains);
        phc_filtration_free(filtration);
        phc_diagram_free(diagram);
    }
}
