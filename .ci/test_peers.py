"""Agreement with GUDHI, with the programs that write our inputs, and with the files in ../shared where that exists."""

import os
import re
import struct
import subprocess
import sys
from pathlib import Path

import gudhi
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import tifffile
from PIL import Image
from scipy.spatial.distance import pdist, squareform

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


def command(*arguments, **more):
    """The diagram that the command prints, in GUDHI's form."""
    lines = subprocess.check_output([COMMAND, "diagram", *arguments], **more).splitlines()
    return [(int(dimension), (float(birth), float(death))) for dimension, birth, death in map(bytes.split, lines)]


def assert_refused(cause, *arguments):
    done = subprocess.run([COMMAND, "diagram", *arguments], capture_output=True, text=True)
    assert done.returncode == 1 and cause in done.stderr


def pixels(shape, dtype):
    rng, dtype = np.random.default_rng(1), np.dtype(dtype)
    if dtype.kind in "iu":
        bounds = max(np.iinfo(dtype).min, -(2**50)), min(np.iinfo(dtype).max, 2**50)
        return rng.integers(*bounds, shape, dtype)
    return rng.random(shape) < 0.5 if dtype.kind == "b" else rng.normal(size=shape).astype(dtype)


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "u2", "i2", "u4", "i4", "i8", "f2", "f4", "f8"])
def test_tiff_stacks(tmp_path, dtype):
    path = tmp_path / "stack.tif"
    styles = [{}, {"compression": "zlib", "byteorder": ">"}, {"tile": (16, 16), "bigtiff": True}, {"metadata": None}]
    for shape, style in zip([(21, 19), (5, 9, 11), (2, 5, 17, 33), (6, 7, 9)], styles):
        image = pixels(shape, dtype)
        tifffile.imwrite(path, image, **style)
        assert_agree(phchunk.image_diagram(image), command(path))


def test_tiff_channels(tmp_path):
    path, image = tmp_path / "colour.tif", pixels((2, 5, 3, 8, 9), "u2")
    for style in [{"imagej": True}, {"ome": True, "photometric": "minisblack"}, {"photometric": "minisblack"}]:
        tifffile.imwrite(path, image, metadata={"axes": "TZCYX"}, **style)
        assert_refused("3 channels", path)
        assert_agree(phchunk.image_diagram(image[:, :, 1]), command(path, "--channel", "1"))
    for data, planes in [(image[0], "separate"), (np.moveaxis(image[0], 1, -1), "contig")]:
        tifffile.imwrite(path, data, photometric="rgb", planarconfig=planes)
        assert_refused("--channel", path)
        assert_agree(phchunk.image_diagram(image[0, :, 2]), command(path, "--channel", "blue"))
    # tifffile takes these stacks for colours.
    for data, style in [(image[0, 0], {}), (image[0, 0].T, {}), (image[0, :, 0], {"imagej": True})]:
        tifffile.imwrite(path, data, **(style or {"photometric": "rgb"}))
        assert_agree(phchunk.image_diagram(data), command(path, "--channel", "all"))
    tifffile.imwrite(path, image[0, :, 0, ..., None])
    assert_agree(phchunk.image_diagram(image[0, :, 0]), command(path))
    pages = [Image.fromarray(page) for page in image[0, :, 0]]
    pages[0].save(path, save_all=True, append_images=pages[1:], compression="tiff_lzw")
    assert_agree(phchunk.image_diagram(image[0, :, 0]), command("-", input=path.read_bytes()))
    tifffile.imwrite(path, image[0, 0, 0, :4], append=True)
    assert_refused("page 5 differs", path)


@pytest.mark.parametrize("shape, dtype", [((3, 40, 32), "u1"), ((3, 21, 37), "u2"), ((3, 5, 7), "f4")])
def test_tiff_planes_in_tiles(tmp_path, shape, dtype):
    path, image = tmp_path / "tiles.tif", pixels(shape, dtype)
    tifffile.imwrite(path, image, photometric="rgb", planarconfig="separate", tile=(16, 16), compression="zlib")
    assert_agree(phchunk.image_diagram(image), command(path, "--channel", "all"))
    assert_agree(phchunk.image_diagram(image[2]), command(path, "--channel", "blue"))


def test_tiffs_that_would_be_misread_are_refused(tmp_path):
    path, image = tmp_path / "odd.tif", pixels((6, 7, 4), "u1")
    tifffile.imwrite(path, image, photometric="rgb", extrasamples=[0], compression="zlib")
    assert_agree(phchunk.image_diagram(image[..., 0]), command(path, "--channel", "red"))
    tifffile.imwrite(path, image, photometric="rgb", extrasamples=[0], compression="zlib", predictor=True)
    assert_agree(phchunk.image_diagram(image[..., 2]), command(path, "--channel", "blue"))
    Image.fromarray(image[..., 0] > 99).save(path, tiffinfo={266: 2})
    assert_refused("FillOrder 2", path)
    tifffile.imwrite(path, image[..., :2], metadata={"axes": "YXC"})
    assert_refused("channels along the rows", path)
    assert_agree(phchunk.image_diagram(image[..., :2]), command(path, "--channel", "all"))


def test_png(tmp_path):
    path, mask = tmp_path / "picture.png", tmp_path / "mask.png"
    for dtype in ["?", "u1", "u2"]:
        image = pixels((13, 21), dtype)
        Image.fromarray(image).save(path)
        assert_agree(phchunk.image_diagram(image), command(path))
    colours, hidden = Image.fromarray(pixels((13, 21, 4), "u1")), pixels((13, 21), "?")
    Image.fromarray(hidden).save(mask)
    for picture in colours, colours.convert("RGB"), colours.convert("RGB").quantize(11):
        picture.save(path)
        assert_refused("--channel", path)
        green = np.ma.array(np.array(picture.convert("RGB"))[..., 1], mask=hidden)
        assert_agree(phchunk.image_diagram(green), command(path, "--channel", "green", "--mask", mask))
    Image.fromarray(np.dstack([~hidden, hidden, ~hidden]).astype("u1")).save(mask)
    piped = command(path, "--channel", "green", "--mask", "-", input=mask.read_bytes())
    assert_agree(phchunk.image_diagram(green), piped)
    colours.save(path)
    assert_agree(phchunk.image_diagram(np.array(colours)), command(path, "--channel", "all"))
    colours.convert("LA").save(path)
    assert_agree(phchunk.image_diagram(np.array(colours.convert("L"))), command(path))
    path.write_bytes(path.read_bytes()[:200])
    assert_refused("picture.png", path)


@pytest.mark.parametrize("sides", [(9,), (7, 5), (-7, 5), (4, -5, 6), (-4, -5, -6)])
def test_perseus(tmp_path, sides):
    path, values = tmp_path / "cubes.txt", np.random.default_rng(1).integers(-1, 30, abs(np.prod(sides)))
    # GUDHI loses a last value that no line end follows.
    path.write_text("".join(f"{number}\n" for number in [len(sides), *sides, *values]))
    theirs = gudhi.PeriodicCubicalComplex(perseus_file=str(path)).persistence(2)
    assert sorted(command(path, "--as", "image")) == sorted(theirs)


def test_points_and_distances_as_other_programs_save_them(tmp_path):
    path, points = tmp_path / "data.mtx", np.random.default_rng(1).random((30, 4))
    expected, square = phchunk.points_diagram(points), squareform(pdist(points))
    gudhi.write_points_to_off_file(str(path), points)
    assert_agree(expected, command(path))
    for frame, kind in [(pd.DataFrame(points), "points"), (pd.DataFrame(square), "distances")]:
        for style in [
            {},
            {"sep": "\t"},
            {"index_label": "id"},
            {"index_label": "n", "header": [f"c{k}" for k in frame]},
        ]:
            frame.to_csv(path, **style)
            assert_agree(expected, command(path, "--as", kind))
    for half in np.tri(30) > 0, np.tri(30).T > 0, np.tri(30, k=-1).T > 0:
        for style in {}, {"index": False, "header": False}:
            pd.DataFrame(square).where(half).to_csv(path, **style)
            assert_agree(expected, command(path, "--as", "distances"))
    scipy.io.mmwrite(path, scipy.sparse.coo_array(square), precision=17)
    assert_agree(expected, command(path))
    square[np.tril_indices(30, -1)].astype("<f4").tofile(path)
    assert_agree(phchunk.distances_diagram(square.astype("f4")), command(path, "--as", "distances"))


@needs_shared
def test_inputs_from_bug_reports():
    folders = "inputs", "formats", "tables"
    environment = {**os.environ, "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(
        [sys.executable, DATA.parent / "bench/check_inputs.py", *(DATA / name for name in folders)],
        env=environment,
        check=True,
    )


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
