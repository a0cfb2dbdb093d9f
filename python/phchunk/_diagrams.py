"""A persistence diagram, and those of complexes that the caller lists."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _matrix
from ._arrays import flatten, integers, is_tables, readable, reals
from ._chains import Chain, Representatives, VertexChain, vertex_chains
from ._library import DiagramOptions, Handle, address, check, code, create, described, ffi, lib, report, settings, view

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


_WORTH_TAKING = 1 << 16  # bars; fewer are copied


def _bars(result: Handle, dimension: int) -> NDArray[np.float64]:
    """A writable array that keeps nothing else alive."""
    count, start = lib.phc_diagram_bar_count(result, dimension), lib.phc_diagram_bars(result, dimension)
    if count >= _WORTH_TAKING and (taken := lib.phchunk_python_take_bars(result, dimension)):
        holder = ffi.gc(start, lambda _: lib.phchunk_python_free_bars(taken))
        return np.frombuffer(ffi.buffer(holder, 16 * count)).reshape(count, 2)
    bars = np.empty((count, 2))
    ffi.memmove(bars[:], start, 16 * count)  # NumPy keeps a record with each array that has lent its memory
    return bars


class Diagram(Representatives, list[NDArray[np.float64]]):
    """A list with a (k, 2) array of births and deaths for each dimension, in the order of the births.

    An essential class dies at infinity. `as_arrays` gives what persim and GUDHI take.
    """

    _dimensions: int
    _has_edges = False

    def __init__(
        self, filtration: Handle, result: Handle, options: DiagramOptions, top: int, has_edges: bool = False
    ) -> None:
        asked = options.get("max_dim")
        for dimension in range(1 + (top if asked is None else min(asked, lib.PHC_MAX_DIMENSION))):
            self.append(_bars(result, dimension))
        # Small results come in great numbers, and the dictionary that Python would make is twice as large.
        self.__dict__ = {"_dimensions": len(self), "_has_edges": has_edges}
        if not options.get("bars_only"):
            self._keep(lib.phc_diagram_representatives, result, filtration, options)

    def __getstate__(self) -> dict[str, Any]:
        """A copy has no complex, so it gets what is otherwise worked out on demand."""
        for name in ("positions", "cells"):
            # Cells that are too many to number, and what an older copy lacks.
            with contextlib.suppress(ValueError):
                getattr(self, name)
        return super().__getstate__()

    def _counts(self) -> list[int]:
        result = self._kept().result
        return [lib.phc_diagram_bar_count(result, dimension) for dimension in range(self._dimensions)]

    @cached_property
    def cells(self) -> list[NDArray[np.int64]]:
        """The birth and death cells, in the same arrangement; -1 for the death of an essential class.

        Under a Rips threshold, reading this first counts the simplices. `positions` does not.
        """
        source, intervals, counts = self._kept(), ffi.new("phc_interval **"), self._counts()
        check(lib.phc_diagram_intervals(source.result, settings(source.limits), intervals))
        table = view(source.result, intervals[0], 5 * sum(counts), np.int64).reshape(-1, 5)
        return [part.copy() for part in np.split(table[:, 3:], np.cumsum(counts[:-1], dtype=np.int64))]

    @cached_property
    def positions(self) -> list[NDArray[np.int64]]:
        """Where the input has each birth and death; -1 for the death of an essential class.

        For an image, (k, 2) places in the flattened array, and for a mesh (k, 2) vertices. For a Rips
        diagram, (k, 2, 2) edges by their points, with a vertex as its point twice. Otherwise the cells,
        whose points `vertices` gives.
        """
        source, parts = self._kept(), []
        for dimension, count in enumerate(self._counts()):
            part = np.empty((count, 2, 2), np.int64)
            target = ffi.from_buffer("phc_position[]", part.reshape(-1))
            check(lib.phc_diagram_positions(source.result, dimension, settings(source.limits), target, count))
            parts.append(part if self._has_edges else part[:, :, 0].copy())
        return parts

    @property
    def statistics(self) -> dict[str, float | str]:
        """What the computation did, and what the engine chose and why."""
        return report(lib.phc_diagram_report, self._kept().result)

    def as_arrays(self, essential: Literal["keep", "drop"] | float = "keep") -> list[NDArray[np.float64]]:
        """The bars as persim and GUDHI take them: no birth above its death, and infinite bars last.

        A superlevel diagram is negated. Infinite deaths are kept, dropped, or moved to a value of the data.
        """
        if isinstance(essential, str) and essential not in ("keep", "drop"):
            raise ValueError(f"essential is {essential!r}, not 'keep', 'drop' or a number")
        sign = -1.0 if any((part[:, 1] < part[:, 0]).any() for part in self) else 1.0
        arrays = []
        for part in self:
            bars = sign * part + 0.0
            finite, infinite = bars[bars[:, 1] != np.inf], bars[bars[:, 1] == np.inf]
            if not isinstance(essential, str):
                infinite[:, 1] = sign * essential
                if not (infinite[:, 0] <= infinite[:, 1]).all():
                    raise ValueError(f"essential is {essential}, which comes before the birth of an infinite bar")
            arrays.append(finite if essential == "drop" else np.concatenate([finite, infinite]))
        return arrays

    def short_cycles(self, births: ArrayLike) -> list[Chain]:
        """For each Rips class of dimension 1, its birth edge closed by a shortest path of earlier edges.

        It is born with the class, but may become a boundary later than the class dies.
        """
        return self._chains(lib.PHC_REPRESENTATIVE_SHORT_CYCLE, births)

    def representatives(
        self,
        dimension: int,
        rows: ArrayLike,
        kind: Literal["cycle", "killing_chain", "cocycle", "short_cycle"] = "cycle",
    ) -> list[VertexChain]:
        """A representative for these rows of a dimension's array, by number or by a flag for each row.

        It needs no numbers of cells.
        """
        source, chosen = self._kept(), np.atleast_1d(rows)
        if dimension < 0:
            raise ValueError(f"the dimension is {dimension}, which is negative")
        if chosen.dtype.kind == "b":
            count = lib.phc_diagram_bar_count(source.result, dimension)
            if chosen.shape != (count,):
                raise ValueError(f"rows has {chosen.size} flags, but dimension {dimension} has {count} bars")
            chosen = np.flatnonzero(chosen)
        bars = integers(chosen, "rows", np.int64)
        request = code("representative", kind), dimension, address(bars), len(bars), settings(source.limits)
        return vertex_chains(
            create("chains", lib.phc_diagram_bar_representatives, source.result, source.input, *request)
        )

    def vertices(self, cell: int) -> NDArray[np.int64]:
        """The vertices of a cell: places in the flattened image, rows of points, or a simplex's labels."""
        filtration, count = self._kept().input, ffi.new("size_t *")
        check(lib.phc_filtration_vertices(filtration, cell, ffi.NULL, 0, count))
        found = np.empty(count[0], np.int64)
        check(lib.phc_filtration_vertices(filtration, cell, address(found), len(found), count))
        return found


def compute(filtration: Handle, handle: Handle, options: DiagramOptions, top: int, has_edges: bool = False) -> Diagram:
    result = create("diagram", lib.phc_compute_diagram, filtration, handle)
    return Diagram(filtration, result, options, top, has_edges)


def compute_batch(
    function: Any, items: Any, handle: Handle, options: DiagramOptions, tops: list[int], has_edges: bool = False
) -> list[Diagram]:
    count, is_kept = len(tops), not options.get("bars_only")
    filtrations, results = ffi.new("phc_filtration *[]", count), ffi.new("phc_diagram *[]", count)
    check(function(items, count, handle, filtrations if is_kept else ffi.NULL, results))
    frees = lib.phc_filtration_free, lib.phc_diagram_free
    owned = [(ffi.gc(a, frees[0]), ffi.gc(b, frees[1])) for a, b in zip(filtrations, results)][::-1]
    return [Diagram(*owned.pop(), options, top, has_edges) for top in tops]


def _values(values: ArrayLike, count: int) -> NDArray[np.float64]:
    array = reals(values, "values")
    if array.shape != (count,):
        raise ValueError(f"values has shape {array.shape}, but there are {count} cells")
    return array


def _simplex_arrays(simplices: Sequence[ArrayLike], values: Any, options: DiagramOptions) -> Diagram:
    handle, tables = settings(options, DiagramOptions), [readable(table, "simplices") for table in simplices]
    if len(values) != len(tables):
        raise ValueError(f"there are {len(tables)} arrays of simplices, but values has {len(values)} items")
    arrays = [described(table, "simplices") for table in tables], [described(own, "values") for own in values]
    filtration = create("filtration", lib.phc_filtration_from_simplex_arrays, *arrays, len(tables), handle)
    sizes = [table.size // len(table) for table in tables if table.size]
    return compute(filtration, handle, options, max(sizes, default=1) - 1)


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
    return compute(filtration, handle, options, int(np.diff(offsets).max(initial=1)) - 1)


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
    return compute(filtration, handle, options, int(top))
