#!/usr/bin/env python3
"""Write matrices of other shapes than the paper's, each also anti-transposed, in PHAT's binary format.

Usage: shapes.py PHCHUNK OUT_DIR [NAME ...]      PHCHUNK is the command, which does the transposing.
"""

import itertools
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from workloads import Block, cubical, fourier_sum, rips, simplicial, write_phat

Generator = np.random.Generator


def lower_star(top: np.ndarray, heights: np.ndarray) -> list[Block]:
    """All faces of the given simplices; each takes the largest height among its vertices."""
    top = np.sort(top, axis=1)
    size = top.shape[1]
    simplices = [
        np.unique(np.concatenate([top[:, kept] for kept in itertools.combinations(range(size), d + 1)]), axis=0)
        for d in range(size)
    ]
    return simplicial(simplices, [heights[rows].max(axis=1) for rows in simplices])


def freudenthal(ids: np.ndarray) -> np.ndarray:
    """Cuts each cube of a grid of vertex numbers into a simplex for every order of the axes."""
    pieces = []
    for order in itertools.permutations(range(ids.ndim)):
        corners = [[int(axis in order[:step]) for axis in range(ids.ndim)] for step in range(ids.ndim + 1)]
        views = [ids[tuple(slice(1, None) if up else slice(None, -1) for up in corner)] for corner in corners]
        pieces.append(np.stack([view.ravel() for view in views], axis=1))
    return np.concatenate(pieces)


def grid(rng: Generator, *shape: int) -> list[Block]:
    ids = np.arange(np.prod(shape)).reshape(shape)
    return lower_star(freudenthal(ids), rng.random(ids.size))


def surface(rng: Generator, side: int) -> list[Block]:
    """A triangulated torus, with waves and some noise as its heights."""
    ids = np.pad(np.arange(side * side).reshape(side, side), (0, 1), mode="wrap")
    wave = np.sin(np.arange(side) * 10 * np.pi / side)
    return lower_star(freudenthal(ids), np.outer(wave, wave).ravel() + 0.05 * rng.random(side * side))


def distances(points: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))


def thresholded(lengths: np.ndarray, threshold: float, top: int) -> list[Block]:
    near = np.triu(lengths <= threshold, 1)
    simplices, values = [np.arange(len(lengths))[:, None]], [np.zeros(len(lengths))]
    for _ in range(top):
        rows = simplices[-1]
        parts = [np.argwhere(near[rows[k : k + 9999]].all(axis=1)) + (k, 0) for k in range(0, len(rows), 9999)]
        parent, vertex = np.concatenate(parts).T
        simplices.append(np.column_stack([rows[parent], vertex]))
        values.append(np.maximum(values[-1][parent], lengths[rows[parent], vertex[:, None]].max(axis=1)))
    return simplicial(simplices, values)


SHAPES: dict[str, Callable[[Generator], list[Block]]] = {
    "image2d": lambda rng: cubical(rng.random((1024, 1024))),
    "image4d": lambda rng: cubical(rng.random((22,) * 4)),
    "plateaus": lambda rng: cubical(np.round(5 * fourier_sum(80, rng))),
    "grey_levels": lambda rng: cubical(rng.integers(4, size=(80,) * 3)),
    "grid2d": lambda rng: grid(rng, 700, 700),
    "grid3d": lambda rng: grid(rng, 48, 48, 48),
    "surface": lambda rng: surface(rng, 700),
    "rips_ties": lambda rng: rips(np.round(4 * distances(rng.random((80, 5)))), 3),
    "rips_threshold": lambda rng: thresholded(distances(rng.random((3000, 3))), 0.18, 3),
    "rips_triangles": lambda rng: rips(distances(rng.random((240, 3))), 2),
}

if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(SHAPES):
        sys.exit(__doc__)
    out = Path(sys.argv[2])
    out.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[3:] or SHAPES:
        path, dual = out / f"{name}.bin", out / f"{name}_dual.bin"
        if not dual.exists():
            write_phat(path, SHAPES[name](np.random.default_rng(1)))
            subprocess.run([sys.argv[1], "convert", "--dualize", path, dual], check=True)
        print(path, dual)
