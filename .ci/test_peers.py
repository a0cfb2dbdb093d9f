"""Agreement with GUDHI, and with the files in ../shared where that exists."""

import re
import struct
import subprocess
from pathlib import Path

import gudhi
import numpy as np
import pytest

import phchunk

ROOT = Path(__file__).parent.parent
COMMAND = ROOT / "build/prefix/bin/phchunk"
DATA = ROOT.parent / "shared/data"
needs_shared = pytest.mark.skipif(not DATA.exists(), reason="../shared is not there")
cases = pytest.mark.parametrize(("seed", "modulus"), [(seed, p) for seed in range(12) for p in (2, 3, 11)])


def assert_agree(ours, theirs):
    ours = sorted((dimension, *bar) for dimension, bars in enumerate(ours) for bar in bars.tolist())
    theirs = sorted((dimension, *bar) for dimension, bar in theirs)
    assert len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=1e-12, atol=0)


@cases
def test_images(seed, modulus):
    rng = np.random.default_rng(seed)
    shape = [(300,), (90, 70), (19, 23, 17), (6, 7, 5, 6)][seed % 4]
    image = rng.random(shape) if seed % 3 else rng.integers(6, size=shape).astype(float)
    theirs = gudhi.CubicalComplex(vertices=image).persistence(modulus)
    assert_agree(phchunk.image_diagram(image, modulus=modulus), theirs)


@cases
def test_complexes(seed, modulus):
    rng, tree = np.random.default_rng(seed), gudhi.SimplexTree()
    for value in rng.integers(400, size=1500):
        tree.insert(rng.choice(30, 3 + seed % 2, replace=False).tolist(), value)
    simplices, values = zip(*tree.get_simplices())
    theirs = tree.persistence(modulus, persistence_dim_max=True)
    assert_agree(phchunk.simplices_diagram(simplices, values, modulus=modulus), theirs)


@cases
def test_rips(seed, modulus):
    points, threshold = np.random.default_rng(seed).random((40, 4)), [0.7, np.inf][seed % 2]
    theirs = gudhi.RipsComplex(points=points, max_edge_length=threshold).create_simplex_tree(3).persistence(modulus)
    assert_agree(phchunk.points_diagram(points, modulus=modulus, max_dim=2, threshold=threshold), theirs)


def read_diagram(data):
    assert struct.unpack_from("<3q", data) == (8067171840, 2, len(data) // 24 - 1)
    return sorted(struct.iter_unpack("<qdd", data[24:]))


@needs_shared
@pytest.mark.parametrize(
    ("given", "expected", "flags"),
    [
        ("smooth_16", "smooth_def", []),
        ("noise_3_16", "noise_3_16_def", []),
        ("primal_explicit", "explicit", []),
        ("sphere_3_32", "sphere_3", ["--max-dim", "2"]),
        ("sphere_3_32_0.8", "sphere_3_0.8", ["--max-dim", "2"]),
    ],
)
def test_dipha(given, expected, flags):
    ours = subprocess.check_output([COMMAND, "diagram", DATA / f"dipha/{given}.complex", "--dipha", *flags])
    assert read_diagram(ours) == read_diagram((DATA / f"dipha/{expected}.diagram").read_bytes())


@needs_shared
def test_small_files():
    good, bad = list(DATA.glob("files/same_as_clean/*")), list(DATA.glob("files/refused/*"))
    assert good and bad
    for path in good:
        assert subprocess.check_output([COMMAND, path]) == b"3\n1 3\n2 4\n5 6\n"
    for path in bad:
        for arguments in ([path], ["info", path], ["convert", path, "-"]):
            capped = ["sh", "-c", 'ulimit -v 200000; exec "$@"', "sh", COMMAND, *arguments]
            done = subprocess.run(capped, capture_output=True, text=True)
            assert (done.returncode, done.stdout) == (1, "") and re.search(r"(line|column) \d|columns is", done.stderr)
