"""Telling when the rows of a mesh may not be simplices.

A row of four vertices is a tetrahedron or a quadrilateral, and no array says which. These tests only ever refuse:
the caller then says what the cells are.
"""

from __future__ import annotations

import collections
import functools
import operator
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SAMPLES = 8  # the cells of an array whose neighbours are looked at
_DECISIVE = 12  # so many neighbours do not meet in one way by chance
_SIDES_PER_OTHER = 3  # a surface may have a few odd places


def _sides(cell: list[int]) -> set[tuple[int, int]]:
    return {(start, end) for start, end in zip(cell, cell[1:] + cell[:1]) if start != end}


def _neighbours(cell: list[int], table: NDArray[Any]) -> Iterator[list[int]]:
    """The first rows that have two of the cell's vertices or more, but not just the same ones."""
    vertices = set(cell)
    is_shared = functools.reduce(operator.ior, (table == vertex for vertex in vertices))
    rows = np.flatnonzero(is_shared) // table.shape[1]
    repeated = dict.fromkeys(rows[1:][rows[1:] == rows[:-1]][: _DECISIVE * len(cell)].tolist())
    found = table[list(repeated)].tolist()
    return (other for other in found if len(vertices.intersection(other)) > 1 and vertices != set(other))


def _share_a_facet(cell: list[int], other: list[int]) -> bool:
    return len(set(cell).intersection(other)) >= max(3, min(len(cell), len(other)) - 1)


def _contact(cell: list[int], other: list[int]) -> str:
    """Polygons meet along a side, in opposite directions if they are oriented. Solids meet in any face."""
    if _share_a_facet(cell, other):
        return "other"
    if _sides(cell) & _sides(other[::-1]):
        return "opposite"
    return "parallel" if _sides(cell) & _sides(other) else "other"


def _is_surface(table: NDArray[Any], tables: list[NDArray[Any]]) -> bool:
    """Whether the rows of a table meet the other cells as polygons do."""
    contacts: collections.Counter[str] = collections.Counter()
    sample = table[:: -(-len(table) // _SAMPLES)].tolist()
    for cell in sample:
        neighbours = [other for others in tables for other in _neighbours(cell, others)]
        # A polygon that shares two facets would have two corners at which only two polygons meet.
        if sum(_share_a_facet(cell, other) for other in neighbours) >= 2:
            return False
        contacts.update(_contact(cell, other) for other in neighbours)
        if contacts["other"] >= _DECISIVE:
            return False
    sides = contacts["opposite"] + contacts["parallel"]
    if sides < len(sample):
        return False  # scattered simplices touch now and then
    return sides > _SIDES_PER_OTHER * contacts["other"] and (sides >= _DECISIVE or not contacts["parallel"])


def _has_counts(table: NDArray[Any]) -> bool:
    """Whether each row begins with its length, as in VTK. A cone over that vertex would not repeat it."""
    count = table.shape[1] - 1
    return bool(table[0, 0] == count and (table[:, 0] == count).all() and (table[:, 1:] == count).any())


def _repeats_a_vertex(table: NDArray[Any]) -> bool:
    ordered = np.sort(table, axis=1)
    return bool((ordered[:, 1:] == ordered[:, :-1]).any())


def check_simplices(tables: list[NDArray[Any]]) -> None:
    """Refuses tables whose rows look like something else than simplices."""
    by_size = collections.defaultdict(list)
    for table in tables:
        by_size[table.shape[1]].append(table)
    joined = [np.concatenate(own) if len(own) > 1 else own[0] for size, own in by_size.items() if size > 2]
    for table in joined:
        size = table.shape[1]
        if size == 3:
            continue
        if _has_counts(table):
            reason = f"each begins with the count {size - 1}, as in VTK: leave out that column"
        elif size > 4 and _repeats_a_vertex(table):
            reason = "some repeat a vertex, as a keyhole polygon or a transposed array does"
        elif _is_surface(table, joined):
            reason = "they meet along their sides, as polygons do"
        else:
            continue
        raise ValueError(
            f"the cells with {size} vertices may not be simplices, since {reason}. "
            'Pass cells_are="polygons" or cells_are="simplices" to say what they are'
        )
