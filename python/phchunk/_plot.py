"""Drawing a diagram with matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._meshes import ExtendedDiagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray


def _labelled(diagram: Sequence[ArrayLike] | NDArray[Any]) -> dict[str, NDArray[np.float64]]:
    """The sets of bars, by their names in the legend."""
    if isinstance(diagram, ExtendedDiagram):
        raise TypeError("an extended diagram has four parts: plot one of them, such as its .ordinary")
    is_one_set = isinstance(diagram, np.ndarray) and diagram.ndim == 2
    given = {"bars": diagram} if is_one_set else {f"$H_{{{d}}}$": part for d, part in enumerate(diagram)}
    parts = {label: np.asarray(part, float) for label, part in given.items()}
    for part in parts.values():
        if part.size and part.shape[-1:] != (2,):
            raise ValueError(f"bars need the shape (k, 2), not {part.shape}")
    return {label: part.reshape(-1, 2) for label, part in parts.items()}


def plot(diagram: Sequence[ArrayLike] | NDArray[Any], ax: Axes | None = None) -> Axes:
    """Draws a diagram, or one (k, 2) array of bars, on `ax` or on a new figure. Needs the extra `phchunk[plot]`."""
    parts = _labelled(diagram)
    if ax is None:
        try:
            import matplotlib.pyplot as plt
        except ImportError as error:
            raise ImportError("phchunk.plot needs matplotlib: pip install 'phchunk[plot]'") from error
        ax = plt.subplots(figsize=(5, 5))[1]
    values = np.concatenate([np.empty((0, 2)), *parts.values()]).ravel()
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    margin = 0.08 * ((high - low) or 1.0)
    low, high = low - margin, high + margin
    ax.plot([low, high], [low, high], color="0.6", linewidth=1)
    for infinity, place, label in ((np.inf, high, "∞"), (-np.inf, low, "−∞")):
        if (values == infinity).any():
            ax.axhline(place, color="0.6", linewidth=1, linestyle="--", label=label)
    is_crowded = len(values) > 10_000
    for label, part in parts.items():
        births, deaths = np.clip(part, low, high).T
        size = 1.5 if is_crowded else 4
        ax.plot(births, deaths, "o", markersize=size, alpha=0.7, rasterized=is_crowded, label=label)
    ax.set(xlabel="birth", ylabel="death", aspect="equal")
    if parts:
        ax.legend(loc="upper left" if (values == -np.inf).any() else "lower right")
    return ax
