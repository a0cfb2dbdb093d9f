"""From simplices and cells that the caller lists, each with a value, to their diagrams."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _matrix
from ._arrays import flatten, is_tables, readable, reals
from ._diagrams import Diagram, compute
from ._library import DiagramOptions, address, create, described, lib, settings, view

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack


def _values(values: ArrayLike, count: int) -> NDArray[np.float64]:
    array = reals(values, "values")
    if array.shape != (count,):
        raise ValueError(f"values has shape {array.shape}, but there are {count} cells")
    return array


def _simplex_arrays(simplices: Sequence[ArrayLike], values: Any, options: DiagramOptions) -> Diagram:
    handle, tables = settings(options, DiagramOptions), [readable(table, "simplices") for table in simplices]
    if len(values) != len(tables):
        raise ValueError(f"there are {len(tables)} arrays of simplices, but values has {len(values)} items")
    arrays = [described(table) for table in tables], [described(readable(own, "values")) for own in values]
    filtration = create("filtration", lib.phc_filtration_from_simplex_arrays, *arrays, len(tables), handle)
    sizes = [table.size // len(table) for table in tables if table.size]
    return compute(filtration, handle, options, max(sizes, default=1) - 1, ("values", (sum(map(len, tables)),)))


def simplices_diagram(
    simplices: Iterable[Collection[int]] | Sequence[ArrayLike], values: Any, **options: Unpack[DiagramOptions]
) -> Diagram:
    """The diagram of simplices in any order, with all their faces among them, and a value for each.

    `simplices` is a list of simplices, each a list of vertices. For a large complex, give a list of arrays
    with a simplex in each row, such as one for each dimension, and as `values` a list of as many arrays.
    Cells are then numbered through the arrays in turn.
    """
    given: Any = simplices
    if is_tables(given):
        return _simplex_arrays(given, values, options)
    handle, (offsets, vertices) = settings(options, DiagramOptions), flatten(given, "the vertices")
    count = len(offsets) - 1
    arguments = count, address(offsets), address(vertices), len(vertices), address(_values(values, count)), handle
    filtration = create("filtration", lib.phc_filtration_from_simplices, *arguments)
    return compute(filtration, handle, options, int(np.diff(offsets).max(initial=1)) - 1, ("values", (count,)))


def cells_diagram(
    boundaries: Any, dimensions: ArrayLike, values: ArrayLike, **options: Unpack[DiagramOptions]
) -> Diagram:
    """The diagram of cells in any order, whose faces are given as for `compute_pairs`."""
    handle = settings(options, DiagramOptions)
    matrix = _matrix.from_any(boundaries, dimensions, handle)
    count = lib.phc_matrix_column_count(matrix)
    arguments = matrix, address(_values(values, count)), count, handle
    filtration = create("filtration", lib.phc_filtration_from_cells, *arguments)
    top = view(matrix, lib.phc_matrix_dimensions(matrix), count, np.uint8).max(initial=0)
    return compute(filtration, handle, options, int(top), ("values", (count,)))
