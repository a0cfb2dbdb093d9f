"""Drawing a diagram with matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


def plot(diagram: Sequence[ArrayLike], ax: Axes | None = None) -> Axes:
    """Draws one (k, 2) array per dimension on `ax` or on a new figure. Needs the extra `phchunk[plot]`."""
    if ax is None:
        try:
            import matplotlib.pyplot as plt
        except ImportError as error:
            raise ImportError("phchunk.plot needs matplotlib: pip install 'phchunk[plot]'") from error
        ax = plt.subplots(figsize=(5, 5))[1]
    parts = [np.asarray(part, float).reshape(-1, 2) for part in diagram]
    values = np.concatenate([np.empty((0, 2)), *parts]).ravel()
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    margin = 0.08 * ((high - low) or 1.0)
    low, high = low - margin, high + margin
    ax.plot([low, high], [low, high], color="0.6", linewidth=1)
    for infinity, place, label in ((np.inf, high, "∞"), (-np.inf, low, "−∞")):
        if (values == infinity).any():
            ax.axhline(place, color="0.6", linewidth=1, linestyle="--", label=label)
    is_crowded = len(values) > 10_000
    for dimension, part in enumerate(parts):
        births, deaths = np.clip(part, low, high).T
        size = 1.5 if is_crowded else 4
        ax.plot(births, deaths, "o", markersize=size, alpha=0.7, rasterized=is_crowded, label=f"$H_{{{dimension}}}$")
    ax.set(xlabel="birth", ylabel="death", aspect="equal")
    if parts:
        ax.legend(loc="upper left" if (values == -np.inf).any() else "lower right")
    return ax
