"""Persistence pairs of a boundary matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from . import _matrix
from ._chains import Representatives, Source
from ._library import Handle, Options, create, lib, report, settings, view

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack


def pair_array(result: Handle) -> NDArray[np.int64]:
    return view(result, lib.phc_pairs_data(result), 2 * lib.phc_pairs_count(result), np.int64).reshape(-1, 2)


class Pairs(Representatives):
    """The result of `compute_pairs`. Its arrays are read-only and stay valid after it is gone."""

    pairs: NDArray[np.int64]
    """Birth and death column of each finite pair, of shape (k, 2), by ascending birth."""
    dimensions: NDArray[np.uint8]
    """The dimension of the class of each pair."""
    essential: NDArray[np.int64]
    """The columns whose classes never die."""
    essential_dimensions: NDArray[np.uint8]

    def __init__(self, matrix: Handle, handle: Handle, options: Options) -> None:
        result = create("pairs", lib.phc_compute_pairs, matrix, handle)
        self.pairs = pair_array(result)
        self.dimensions = view(result, lib.phc_pairs_dimensions(result), len(self.pairs), np.uint8)
        count = lib.phc_pairs_essential_count(result)
        self.essential = view(result, lib.phc_pairs_essential_data(result), count, np.int64)
        self.essential_dimensions = view(result, lib.phc_pairs_essential_dimensions(result), count, np.uint8)
        self._source = Source(lib.phc_pairs_representatives, result, matrix, options)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_source"}

    @property
    def statistics(self) -> dict[str, float | str]:
        """What the computation did, and what the engine chose and why."""
        return report(lib.phc_pairs_report, self._kept().result)

    def __repr__(self) -> str:
        return f"<phchunk.Pairs: {len(self.pairs)} finite, {len(self.essential)} essential>"


def compute_pairs(matrix: Any, dimensions: ArrayLike | None = None, **options: Unpack[Options]) -> Pairs:
    """The pairs of a boundary matrix: a square `scipy.sparse` matrix, or a list of each column's rows.

    Without `dimensions`, a cell has one dimension more than its faces, also where they cancel to a
    stored zero, and 0 if it has none. Lists and booleans have no signs, and serve only the modulus 2.
    """
    handle = settings(options)
    return Pairs(_matrix.from_any(matrix, dimensions, handle), handle, options)


def compute_pairs_csc(
    indptr: ArrayLike,
    indices: ArrayLike,
    data: ArrayLike | None = None,
    dimensions: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Pairs:
    """Like `compute_pairs`, for the arrays of a CSC matrix. Without `data`, all coefficients are 1."""
    handle = settings(options)
    return Pairs(_matrix.from_csc(indptr, indices, data, dimensions, handle), handle, options)
