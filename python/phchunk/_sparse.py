"""SciPy's sparse matrices, with the meaning that SciPy gives them: repeated entries add up.

No function here changes the caller's matrix.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray


def compressed(matrix: Any, form: Literal["csr", "csc"]) -> Any:
    """The matrix with each entry stored once. A zero stays, unless it only fills up a block or a diagonal."""
    is_padded = matrix.format == "dia" or getattr(matrix, "blocksize", (1, 1)) != (1, 1)
    result = matrix.asformat(form, copy=is_padded)
    if not result.has_canonical_format:
        result = result.copy()
        result.sum_duplicates()
    if is_padded:
        result.eliminate_zeros()
    return result


def _ascend(rows: NDArray[Any], columns: NDArray[Any]) -> bool:
    """Whether the entries come row by row, and so without repeats."""
    is_later_in_row = (rows[1:] == rows[:-1]) & (columns[1:] > columns[:-1])
    return bool(((rows[1:] > rows[:-1]) | is_later_in_row).all())


def entries(matrix: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The row, the column and the value of each entry."""
    if matrix.format != "coo" or not _ascend(matrix.row, matrix.col):
        matrix = compressed(matrix, "csr").tocoo(copy=False)
    return matrix.row, matrix.col, matrix.data


def entries_at(csr: Any, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[Any]:
    # For no places at all, SciPy answers with a sparse matrix.
    return np.asarray(csr[rows, columns]).reshape(-1) if len(rows) else np.empty(0, csr.dtype)


def dense(matrix: Any) -> Any:
    """A sparse matrix as an array, and anything else as it is."""
    return matrix.tocsr().toarray() if hasattr(matrix, "tocsr") else matrix
