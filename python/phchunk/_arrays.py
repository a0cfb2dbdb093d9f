"""Bringing the caller's numbers into the types of the C ABI without changing any of them."""

from __future__ import annotations

import contextlib
import itertools
import operator
import reprlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

_PIECE = 1 << 20  # converting in pieces keeps the temporaries small and lets Ctrl-C in
_ADDED_TYPE = 2  # `isbuiltin` of a type that a library has added to NumPy, such as bfloat16


def flag(value: object, name: str) -> bool:
    """Only a boolean is a flag: a number or a list in its place was meant as something else."""
    if value is True or value is False:
        return value
    if not isinstance(value, np.bool_):
        raise TypeError(f"{name} is {reprlib.repr(value)}, not True or False")
    return bool(value)


def whole(value: Any, name: str) -> int:
    """One integer, and no flag that Python would take for one."""
    if not isinstance(value, (bool, np.bool_)):
        with contextlib.suppress(TypeError):
            return operator.index(value)
    raise TypeError(f"{name} is {reprlib.repr(value)}, not an integer")


def real(value: Any, name: str) -> float:
    """One number, and no flag or text that `float` would take for one."""
    given = np.asarray(loaded(value))
    if given.ndim > 0 or given.dtype.kind in "bcSU":
        raise TypeError(f"{name} is {reprlib.repr(value)}, not a number")
    return float(given.item())


def _unboxed(objects: NDArray[Any], name: str) -> NDArray[Any]:
    """An array of Python objects, as pandas makes of its nullable types, as one of numbers."""
    items = [np.nan if type(item).__name__ == "NAType" else item for item in objects.flat]
    for at, item in enumerate(items):
        if not isinstance(item, (int, float, np.bool_, np.integer, np.floating)):
            raise TypeError(f"{name} must be real numbers, but item {at} is a {type(item).__name__}")
    plain = np.array(items)
    if plain.dtype.kind == "O" or any(
        isinstance(a, (int, np.integer)) and int(a) != b for a, b in zip(items, plain.tolist())
    ):
        raise ValueError(f"{name} must be numbers that fit in 64 bits")
    return plain.reshape(objects.shape)


def mask_of(values: Any) -> NDArray[np.bool_] | None:
    """The mask of what `loaded` returns. Only an array is asked, since pandas has a `_mask` of its own."""
    # NumPy imports `ma` at its first use, which takes as long as a hundred small diagrams.
    if type(values) is np.ndarray or not isinstance(values, np.ndarray):
        return None
    mask = np.ma.getmask(values)  # type: ignore[no-untyped-call, unused-ignore]
    return None if mask is np.ma.nomask else np.asarray(mask)


def _loaded_list(values: list[Any] | tuple[Any, ...]) -> Any:
    """A list of arrays with each of them loaded, and as one masked array if any is masked."""
    if not values or np.isscalar(values[0]):
        return values
    parts = [loaded(part) for part in values]
    if any(mask_of(part) is not None for part in parts):
        return np.ma.stack(parts)  # type: ignore[no-untyped-call, unused-ignore]
    return parts


def is_tensor(values: Any) -> bool:
    """Whether this is a tensor of PyTorch."""
    return hasattr(values, "detach") and hasattr(values, "is_floating_point")


def loaded(values: Any) -> Any:
    """Another library's array as one of NumPy, with the mask that `np.asarray` would drop.

    Plain lists and pandas's types are left for `numbers`, which sees to it that they are not rounded.
    """
    if isinstance(values, np.ndarray):
        return values
    if isinstance(values, (list, tuple)):
        return _loaded_list(values)
    if hasattr(values, "__dask_graph__"):
        values = values.compute()
    if is_tensor(values):
        # NumPy lacks most of its short floats, and float32 holds them all.
        values = values.detach().cpu()
        values = values.float() if values.is_floating_point() and values.element_size() < 4 else values
    return np.asanyarray(values) if hasattr(values, "__array__") and not hasattr(values, "isna") else values


def members(batch: Any, name: str) -> Iterator[Any]:
    """The items of a batch, unless iterating over it would give something else, such as its labels."""
    if isinstance(batch, Mapping):
        raise TypeError(f"{name} is a {type(batch).__name__}, which has keys: pass its .values()")
    if hasattr(batch, "columns"):
        raise TypeError(f"{name} is a data frame, whose items could be rows or columns: pass a list of the items")
    if hasattr(batch, "tocsr") and len(batch.shape) < 3:
        raise TypeError(f"{name} is one sparse matrix: pass a list of the items")
    return iter(batch)  # type: ignore[no-any-return]


def _check_rows(values: Any, name: str) -> None:
    """Names the first item of a nested list that does not have the shape of the others."""
    rows = values if isinstance(values, (list, tuple)) else []
    shapes = [numbers(row, f"{name}[{at}]").shape for at, row in enumerate(rows)]
    for at, shape in enumerate(shapes):
        if shape != shapes[0]:
            raise ValueError(f"{name}[{at}] has the shape {shape}, but {name}[0] has {shapes[0]}") from None


def numbers(values: Any, name: str) -> NDArray[Any]:
    """An array of NumPy's own booleans, integers or floats. What pandas has as missing becomes NaN."""
    values = loaded(values)
    if (mask := mask_of(values)) is not None and mask.any():
        raise ValueError(f"{name} has masked entries: fill them first")
    if hasattr(values, "iloc") and values.ndim == 2:
        types = set(values.dtypes)
        if len(types) > 1 or not all(isinstance(dtype, np.dtype) for dtype in types):
            # Left to itself, a frame of several types boxes its numbers or rounds them.
            return np.column_stack([reals(column, f"column {label!r} of {name}") for label, column in values.items()])
    elif hasattr(values, "isna") and values.dtype.kind not in "fmM" and values.isna().any():
        values = values.astype(object)  # beside NaN, pandas rounds large integers
    try:
        given = np.asarray(values)
    except ValueError:
        _check_rows(values, name)
        raise
    if isinstance(values, (list, tuple)) and given.dtype == np.float64:
        # Beside floats, NumPy rounds large integers.
        sizes = np.abs(given)
        if ((sizes >= 2.0**53) & (sizes < np.inf)).any():
            given = np.array(values, dtype=object)
    if given.dtype.kind == "O":
        given = _unboxed(given, name)
    if given.dtype.isbuiltin == _ADDED_TYPE and np.can_cast(given.dtype, np.float32):
        given = given.astype(np.float32)
    if given.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be real numbers, not {given.dtype}")
    if given.dtype.kind == "b" and given.view(np.uint8).max(initial=0) > 1:
        given = np.asarray(given.view(np.uint8) != 0)  # Pillow stores True as 255
    return given


_READABLE = {np.dtype(f"{kind}{size}") for kind in "iu" for size in (1, 2, 4, 8)} | {np.dtype("f4"), np.dtype("f8")}


def readable(values: Any, name: str) -> NDArray[Any]:
    """The same numbers as an array that a `phc_array` can describe: the caller's own, where it can be."""
    if type(values) is np.ndarray and values.dtype in _READABLE and values.flags.aligned:
        return values
    given = numbers(values, name)
    if given.dtype.kind == "b":
        return given.view(np.uint8)
    if given.dtype not in _READABLE:
        target = np.dtype("f4") if given.dtype.str[1:] == "f2" else given.dtype.newbyteorder("=")
        given = given.astype(target) if target in _READABLE else reals(given, name)
    return given if given.flags.aligned else given.copy()


def is_tables(given: Any) -> bool:
    """Whether this is a list of tables, and not one table as a list of its rows."""
    if not isinstance(given, (list, tuple)):
        return False
    return any(getattr(part, "ndim", 0) == 2 or _begins_with_row(part) for part in given[:3])


def _begins_with_row(part: Any) -> bool:
    return isinstance(part, (list, tuple)) and len(part) > 0 and np.ndim(part[0]) == 1


def _converted(values: ArrayLike, name: str, dtype: type[np.number[Any]]) -> NDArray[Any]:
    if type(values) is np.ndarray and values.dtype == dtype and values.flags.c_contiguous and values.flags.aligned:
        return values
    given, target = numbers(values, name), np.dtype(dtype)
    is_wide_integer = given.dtype.kind in "iu" and given.itemsize == 8
    if np.can_cast(given.dtype, target) and not (is_wide_integer and target.kind == "f"):
        return np.require(given, target, ["C", "A"])
    source, result = given.reshape(-1), np.empty(given.size, target)
    for start in range(0, given.size, _PIECE):
        old, new = source[start : start + _PIECE], result[start : start + _PIECE]
        with np.errstate(invalid="ignore", over="ignore"):
            new[:] = old
            # The first test finds what wrapped around, the second what was rounded.
            changed = (new != old) | (new.astype(old.dtype) != old)
        if target.kind == "f":
            changed &= old == old  # the library names the place of a NaN
        elif old.dtype.kind == "f":
            changed |= np.abs(old) >= np.float64(2.0**63)
        if changed.any():
            at = int(changed.argmax())
            raise ValueError(f"{name}: item {start + at} is {old[at]}, which does not fit {target} exactly")
    return result.reshape(given.shape)


def reals(values: ArrayLike, name: str) -> NDArray[np.float64]:
    return _converted(values, name, np.float64)


def integers(values: ArrayLike, name: str, dtype: type[np.integer[Any]], count: int | None = None) -> NDArray[Any]:
    """A one-dimensional array, of `count` items if that is given."""
    array = _converted(values, name, dtype)
    if array.ndim != 1 or count not in (None, len(array)):
        raise ValueError(f"{name} has shape {array.shape}, not ({'n' if count is None else count},)")
    return array


def flatten(lists: Iterable[Collection[int]], name: str) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The offsets and the items of a sequence of lists."""
    lists = list(lists)
    offsets = np.zeros(len(lists) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, lists), np.int64, len(lists)), out=offsets[1:])
    return offsets, integers(list(itertools.chain.from_iterable(lists)), name, np.int64)
