"""PHAT's Python interface: `from phchunk import phat` in place of `import phat`.

Pairs come from the automatic engine. The named reduction runs when a column is first read or
changed afterwards.
"""

from __future__ import annotations

import enum
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Union, overload

import numpy as np

from . import _matrix
from ._arrays import flatten, integers
from ._library import Handle, address, check, create, ffi, lib, settings, view
from ._pairs import pair_array

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = ["boundary_matrix", "persistence_pairs", "reductions", "representations"]

_Path = Union[str, bytes, "os.PathLike[str]"]


class representations(enum.Enum):
    """PHAT's column types. All stand for the same storage."""

    bit_tree_pivot_column = 1
    sparse_pivot_column = 2
    full_pivot_column = 3
    vector_vector = 4
    vector_heap = 5
    vector_set = 6
    vector_list = 7
    heap_pivot_column = 8


class reductions(enum.Enum):
    twist_reduction = 1
    chunk_reduction = 2
    standard_reduction = 3
    row_reduction = 4
    spectral_sequence_reduction = 5
    chunk_reduction_sqrt = 6
    swap_twist_reduction = 7
    exhaustive_compress_reduction = 8
    lazy_retrospective_reduction = 9


_ALGORITHMS = "twist chunk standard row spectral_sequence chunk swap exhaustive retrospective".split()


def _format(mode: str) -> int:
    if mode not in ("b", "t"):
        raise ValueError(f"mode is {mode!r}, not 'b' (binary) or 't' (text)")
    return int(lib.PHC_FORMAT_BINARY if mode == "b" else lib.PHC_FORMAT_TEXT)


def _read(kind: str, path: _Path, mode: str) -> Handle:
    """The loaded handle, or None."""
    arguments = os.fsencode(path), _format(mode), settings({})
    try:
        return create(kind, getattr(lib, f"phc_{kind}_read"), *arguments)
    except (OSError, ValueError):
        return None


def _saved(status: int) -> bool:
    try:
        check(status)
    except OSError:
        return False
    return True


class persistence_pairs(Sequence[tuple[int, int]]):
    """A sequence of (birth, death) tuples."""

    def __init__(self) -> None:
        self._array: NDArray[np.int64] = np.empty((0, 2), np.int64)
        self._appended: list[tuple[int, int]] = []

    def _pairs(self) -> NDArray[np.int64]:
        if self._appended or not self._array.flags.writeable:
            self._array = np.concatenate([self._array, np.array(self._appended, np.int64).reshape(-1, 2)])
            self._appended = []
        return self._array

    def __len__(self) -> int:
        return len(self._array) + len(self._appended)

    @overload
    def __getitem__(self, index: int) -> tuple[int, int]: ...
    @overload
    def __getitem__(self, index: slice) -> list[tuple[int, int]]: ...
    def __getitem__(self, index: int | slice) -> Any:
        found = self._pairs()[index].tolist()
        return list(map(tuple, found)) if isinstance(index, slice) else tuple(found)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        for start in range(0, len(self), 4096):
            yield from self[start : start + 4096]

    def __setitem__(self, index: int, pair: tuple[int, int]) -> None:
        self._pairs()[index] = integers(pair, "the pair", np.int64, 2)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, persistence_pairs):
            return NotImplemented
        self.sort()
        other.sort()
        return np.array_equal(self._array, other._array)

    def set_pair(self, index: int, birth: int, death: int) -> None:
        self[index] = birth, death

    def append_pair(self, birth: int, death: int) -> None:
        self._appended.append(tuple(integers((birth, death), "the pair", np.int64).tolist()))

    def clear(self) -> None:
        self._array, self._appended = np.empty((0, 2), np.int64), []

    def sort(self) -> None:
        self._array = self._pairs()[np.lexsort(self._pairs().T[::-1])]

    def load_ascii(self, path: _Path) -> bool:
        return self._load(path, "t")

    def load_binary(self, path: _Path) -> bool:
        return self._load(path, "b")

    def save_ascii(self, path: _Path) -> bool:
        return self._save(path, "t")

    def save_binary(self, path: _Path) -> bool:
        return self._save(path, "b")

    def _load(self, path: _Path, mode: str) -> bool:
        loaded = _read("pairs", path, mode)
        if loaded is not None:
            self._array, self._appended = pair_array(loaded), []
        return loaded is not None

    def _save(self, path: _Path, mode: str) -> bool:
        self.sort()
        pairs = ffi.from_buffer("phc_pair[]", self._array.reshape(-1))
        return _saved(lib.phc_pairs_save(pairs, len(self), os.fsencode(path), _format(mode), settings({})))


class column:
    """One column of a matrix. Setting its dimension or boundary changes the matrix."""

    __slots__ = ("_index", "_matrix")

    def __init__(self, matrix: boundary_matrix, index: int) -> None:
        self._matrix, self._index = matrix, index

    @property
    def index(self) -> int:
        return self._index

    @property
    def dimension(self) -> int:
        return int(self._matrix._dimensions[self._index])

    @dimension.setter
    def dimension(self, value: int) -> None:
        self._matrix._dimensions[self._index] = integers([value], "the dimension", np.int8)[0]

    @property
    def boundary(self) -> list[int]:
        handle, count, rows = self._matrix._contents(), ffi.new("size_t *"), ffi.new("int64_t[]", 16)
        check(lib.phc_matrix_get_column(handle, self._index, rows, ffi.NULL, len(rows), count))
        if count[0] > len(rows):
            rows = ffi.new("int64_t[]", count[0])
            check(lib.phc_matrix_get_column(handle, self._index, rows, ffi.NULL, len(rows), count))
        return list(ffi.unpack(rows, count[0]))

    @boundary.setter
    def boundary(self, rows: Iterable[int]) -> None:
        array = integers(list(rows), "the boundary", np.int64)
        check(lib.phc_matrix_set_column(self._matrix._contents(), self._index, 0, address(array), len(array)))

    def __repr__(self) -> str:
        return f"({self.dimension}, {self.boundary})"


class boundary_matrix:
    """A boundary matrix over Z/2: empty, a copy of `source`, or made of `columns`."""

    _deferred: dict[str, object] | None  # the options of the reduction that is still to run

    def __init__(
        self,
        representation: representations = representations.bit_tree_pivot_column,
        source: boundary_matrix | None = None,
        columns: Iterable[column | tuple[int, Sequence[int]]] | None = None,
    ) -> None:
        self._representation = representations(representation)
        if source is None:
            self._adopt(create("matrix", lib.phc_matrix_new, 0), np.empty(0, np.int8))
        else:
            self._adopt(create("matrix", lib.phc_matrix_copy, source._handle, settings({})), source._dimensions.copy())
            self._deferred = source._deferred
        if columns is not None:
            self.columns = columns

    def _adopt(self, handle: Handle, dimensions: NDArray[np.int8]) -> None:
        self._handle, self._dimensions = handle, dimensions
        self._deferred = None

    def _contents(self) -> Handle:
        if self._deferred is not None:
            self._handle = create("matrix", lib.phc_matrix_reduced, self._handle, settings(self._deferred))
            self._deferred = None
        return self._handle

    def _current(self) -> Handle:
        """The handle, with the dimensions that are kept here."""
        dimensions = self._dimensions.view(np.uint8)
        check(lib.phc_matrix_set_dimensions(self._contents(), address(dimensions), len(dimensions)))
        return self._handle

    @property
    def columns(self) -> list[column]:
        """The columns. It can be set from (dimension, rows) tuples or from columns."""
        return [column(self, index) for index in range(len(self._dimensions))]

    @columns.setter
    def columns(self, columns: Iterable[column | tuple[int, Sequence[int]]]) -> None:
        cells = [(cell.dimension, cell.boundary) if isinstance(cell, column) else cell for cell in columns]
        dimensions = integers([cell[0] for cell in cells], "the dimensions", np.int8)
        offsets, rows = flatten((cell[1] for cell in cells), "the rows of the columns")
        self._adopt(_matrix.from_csc(offsets, rows, None, np.zeros(len(cells), np.int32), settings({})), dimensions)

    @property
    def dimensions(self) -> list[int]:
        """The dimension of each column. Setting it also sets the number of columns."""
        return list(self._dimensions.tolist())

    @dimensions.setter
    def dimensions(self, values: Iterable[int]) -> None:
        dimensions = integers(list(values), "the dimensions", np.int8)
        check(lib.phc_matrix_resize(self._contents(), len(dimensions)))
        self._dimensions = dimensions

    def _cells(self) -> list[tuple[int, list[int]]]:
        return [(cell.dimension, cell.boundary) for cell in self.columns]

    def __len__(self) -> int:
        """The number of entries."""
        return sum(len(cell.boundary) for cell in self.columns)

    def __eq__(self, other: object) -> bool:
        return self._cells() == other._cells() if isinstance(other, boundary_matrix) else NotImplemented

    def __getstate__(self) -> tuple[representations, list[tuple[int, list[int]]]]:
        return self._representation, self._cells()

    def __setstate__(self, state: tuple[representations, list[tuple[int, list[int]]]]) -> None:
        self._representation, self.columns = state

    def load(self, file_name: _Path, mode: str = "b") -> bool:
        """Loads a binary ('b') or text ('t') file. If that fails, the matrix stays as it was."""
        loaded = _read("matrix", file_name, mode)
        if loaded is not None:
            count = lib.phc_matrix_column_count(loaded)
            self._adopt(loaded, view(loaded, lib.phc_matrix_dimensions(loaded), count, np.int8).copy())
        return loaded is not None

    def save(self, file_name: _Path, mode: str = "b") -> bool:
        return _saved(lib.phc_matrix_save(self._current(), os.fsencode(file_name), _format(mode), settings({})))

    def convert(self, representation: representations) -> boundary_matrix:
        return boundary_matrix(representation, self)

    def compute_persistence_pairs(self, reduction: reductions = reductions.twist_reduction) -> persistence_pairs:
        """Reduces the matrix and returns its pairs by ascending death."""
        return self._reduce(reduction, is_dual=False)

    def compute_persistence_pairs_dualized(
        self, reduction: reductions = reductions.twist_reduction
    ) -> persistence_pairs:
        """Leaves the reduced dual in the matrix and returns the original's pairs by descending birth."""
        return self._reduce(reduction, is_dual=True)

    def _reduce(self, reduction: reductions, is_dual: bool) -> persistence_pairs:
        algorithm, shared = _ALGORITHMS[reductions(reduction).value - 1], settings({"checks": "any_matrix"})
        options = create("options", lib.phc_options_copy, shared)
        check(lib.phc_options_set_order(options, lib.PHC_ORDER_BIRTH if is_dual else lib.PHC_ORDER_DEATH))
        pairs = persistence_pairs()
        pairs._array = pair_array(create("pairs", lib.phc_compute_pairs, self._current(), options))
        if is_dual:
            pairs._array = pairs._array[::-1]
            self._dimensions = self._dimensions.max(initial=0) - self._dimensions[::-1]
        self._deferred = {"checks": "any_matrix", "algorithm": algorithm, "dual": is_dual}
        return pairs
