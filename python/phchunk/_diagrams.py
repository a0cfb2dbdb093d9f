"""From data to a persistence diagram in one call."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _matrix
from ._arrays import flatten, reals
from ._chains import Representatives
from ._library import DiagramOptions, Handle, address, check, create, ffi, lib, report, settings, view

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

_INTERVAL = np.dtype([("dimension", np.int64), ("values", np.float64, 2), ("cells", np.int64, 2)])


class Diagram(Representatives, list[NDArray[np.float64]]):
    """A list with a (k, 2) array of births and deaths for each dimension, as persim takes it.

    An essential class dies at infinity.
    """

    cells: list[NDArray[np.int64]]
    """The birth and death cells, in the same arrangement; -1 for the death of an essential class."""

    def __init__(self, filtration: Handle, handle: Handle, options: DiagramOptions, top: int) -> None:
        result = create("diagram", lib.phc_compute_diagram, filtration, handle)
        intervals = view(result, lib.phc_diagram_data(result), lib.phc_diagram_count(result), _INTERVAL)
        asked = options.get("max_dim")
        top = top if asked is None else min(asked, lib.PHC_MAX_DIMENSION)
        parts = np.split(intervals, np.searchsorted(intervals["dimension"], np.arange(1, top + 1)))
        super().__init__(part["values"].copy() for part in parts)
        self.cells = [part["cells"].copy() for part in parts]
        self._keep(lib.phc_diagram_representatives, result, filtration, options)

    @property
    def statistics(self) -> dict[str, float | str]:
        """What the computation did, and what the engine chose and why."""
        return report(lib.phc_diagram_report, self._kept().result)

    def vertices(self, cell: int) -> NDArray[np.int64]:
        """The vertices of a cell: places in the flattened image, rows of points, or a simplex's labels."""
        filtration, count = self._kept().input, ffi.new("size_t *")
        check(lib.phc_filtration_vertices(filtration, cell, ffi.NULL, 0, count))
        found = np.empty(count[0], np.int64)
        check(lib.phc_filtration_vertices(filtration, cell, address(found), len(found), count))
        return found


def _values(values: ArrayLike, count: int) -> NDArray[np.float64]:
    array = reals(values, "values")
    if array.shape != (count,):
        raise ValueError(f"values has shape {array.shape}, but there are {count} cells")
    return array


def image_diagram(image: ArrayLike, *, superlevel: bool = False, **options: Unpack[DiagramOptions]) -> Diagram:
    """The diagram of the lower-star cubical filtration of an array with any number of axes.

    Pixels are vertices. With `superlevel` the sweep goes from high values to low.
    """
    handle, pixels = settings(options, DiagramOptions), reals(image, "image")
    arguments = address(pixels), list(pixels.shape), pixels.ndim, bool(superlevel), handle
    filtration = create("filtration", lib.phc_filtration_from_image, *arguments)
    return Diagram(filtration, handle, options, max(pixels.ndim - 1, 0))


def simplices_diagram(
    simplices: Iterable[Collection[int]], values: ArrayLike, **options: Unpack[DiagramOptions]
) -> Diagram:
    """The diagram of simplices in any order, each a list of vertices, with all their faces among them."""
    handle, (offsets, vertices) = settings(options, DiagramOptions), flatten(simplices, "the vertices")
    count = len(offsets) - 1
    arguments = count, address(offsets), address(vertices), len(vertices), address(_values(values, count)), handle
    filtration = create("filtration", lib.phc_filtration_from_simplices, *arguments)
    return Diagram(filtration, handle, options, int(np.diff(offsets).max(initial=1)) - 1)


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
    return Diagram(filtration, handle, options, int(top))


def distances_diagram(distances: ArrayLike, **options: Unpack[DiagramOptions]) -> Diagram:
    """The Rips diagram of a square distance matrix, or a condensed one as from `scipy.spatial.distance.pdist`.

    `max_dim` is 1 unless it is given.
    """
    handle, array = settings(options, DiagramOptions), reals(distances, "distances")
    if array.ndim != 1 and array.shape != array.shape[:1] * 2 or array.ndim == 0:
        raise ValueError(f"distances of shape {array.shape} are neither a square matrix nor a condensed one")
    points = len(array) if array.ndim == 2 else math.isqrt(2 * len(array)) + 1
    if array.ndim == 1 and points * (points - 1) != 2 * len(array):
        raise ValueError(f"{len(array)} distances are not those between all pairs of some points")
    filtration = create("filtration", lib.phc_filtration_from_distances, address(array), array.size, points, handle)
    return Diagram(filtration, handle, options, 1)


def points_diagram(points: ArrayLike, **options: Unpack[DiagramOptions]) -> Diagram:
    """The Rips diagram of Euclidean points, one per row. `max_dim` is 1 unless it is given."""
    handle, array = settings(options, DiagramOptions), reals(points, "points")
    if array.ndim != 2:
        raise ValueError(f"points need a row each, but the array has shape {array.shape}")
    filtration = create("filtration", lib.phc_filtration_from_points, address(array), *array.shape, handle)
    return Diagram(filtration, handle, options, 1)
