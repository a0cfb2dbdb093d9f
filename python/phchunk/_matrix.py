"""From SciPy matrices, CSC arrays and lists of columns to a `phc_matrix`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from . import _sparse
from ._arrays import flatten, integers, numbers
from ._library import Handle, address, create, lib

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def from_csc(
    indptr: ArrayLike, indices: ArrayLike, data: ArrayLike | None, dimensions: ArrayLike | None, options: Handle
) -> Handle:
    is_narrow = getattr(indices, "dtype", None) in (np.int32, np.int16, np.uint16) and np.size(indices) < 1 << 31
    dtype = np.int32 if is_narrow else np.int64
    offsets, rows = integers(indptr, "indptr", dtype), integers(indices, "indices", dtype)
    if len(offsets) == 0:
        raise ValueError("indptr is empty: it needs one item more than there are columns")
    columns = len(offsets) - 1
    if data is not None:
        data = numbers(data, "data")
        if data.shape == rows.shape and np.all(data == 1):
            # Ones of a type that has no -1 only list the faces.
            data = None if data.dtype.kind in "bu" else np.ones(len(rows), np.int32)
    coefficients = None if data is None else integers(data, "data", np.int32, len(rows))
    stated = None if dimensions is None else integers(dimensions, "dimensions", np.int32, columns)
    function = lib.phc_matrix_from_csc32 if is_narrow else lib.phc_matrix_from_csc64
    arrays = address(offsets), address(rows), len(rows), address(coefficients), address(stated)
    return create("matrix", function, columns, *arrays, options)


def from_any(matrix: Any, dimensions: ArrayLike | None, options: Handle) -> Handle:
    if hasattr(matrix, "tocsc"):
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"a boundary matrix is square, not of shape {matrix.shape}")
        csc = _sparse.compressed(matrix, "csc")
        if csc.dtype == bool and not csc.data.all():
            csc = csc.copy()  # a stored False is no entry
            csc.eliminate_zeros()
        end = csc.indptr[-1]
        return from_csc(csc.indptr, csc.indices[:end], csc.data[:end], dimensions, options)
    if isinstance(matrix, np.ndarray) and matrix.dtype.kind != "O":
        raise TypeError("a dense array could be a matrix or lists of rows: pass scipy.sparse.csc_array(it), or a list")
    return from_csc(*flatten(matrix, "the rows of the columns"), None, dimensions, options)
