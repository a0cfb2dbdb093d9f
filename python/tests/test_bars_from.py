"""A diagram's values, read back from its input. The gradients are tested with the tensors of PyTorch."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist, squareform

import phchunk

RNG = np.random.default_rng(0)
POINTS, HEIGHTS = RNG.random((40, 3)), RNG.random(40)
SQUARE = squareform(pdist(POINTS))


def assert_gives_the_bars(diagram, *data, **keywords):
    for each in diagram, pickle.loads(pickle.dumps(diagram)), diagram.select(0, slice(None, None, -2)):
        found = each.bars_from(*data, **keywords)
        assert [bars.shape for bars in found] == [bars.shape for bars in each]
        assert all(np.array_equal(a, b) for a, b in zip(found, each))


@pytest.mark.parametrize("dtype", ["?", "u1", "i8", "f2", "f4", "f8"])
@pytest.mark.parametrize("superlevel", [False, True])
@pytest.mark.parametrize("top_cells", [False, True])
def test_images_keep_their_essential_classes(dtype, superlevel, top_cells):
    image = (3 * RNG.random((7, 6, 5))).round(0 if dtype == "?" else 2).astype(dtype).T
    diagram = phchunk.image_diagram(image, superlevel=superlevel, top_cells=top_cells, periodic=True)
    assert all(np.isinf(bars).any() for bars in diagram)
    for given in image, image.ravel(), image[None, None], image.tolist():
        assert_gives_the_bars(diagram, given)


def test_masked_and_infinite_pixels_and_batches():
    image = np.ma.masked_less(RNG.random((9, 8)), 0.2)
    image[0, :2] = np.inf, -np.inf
    for diagram in phchunk.image_diagram(image), *phchunk.image_diagrams(image[None]), *phchunk.image_diagrams([image]):
        assert_gives_the_bars(diagram, image)


def test_meshes_and_listed_simplices():
    cells = Delaunay(POINTS[:, :2]).simplices[5:]
    for diagram in phchunk.lower_star_diagram(cells, HEIGHTS, True), *phchunk.extended_diagram(cells, HEIGHTS):
        assert_gives_the_bars(diagram, HEIGHTS)
    values = [0, 0.5, 1, 2, 3, 4]
    assert_gives_the_bars(phchunk.simplices_diagram([[0], [1], [2], [0, 1], [1, 2], [0, 2]], values), values)
    levels = [[[0], [1], [2]], [[0, 1], [1, 2], [0, 2]]]
    assert_gives_the_bars(phchunk.simplices_diagram(levels, [values[:3], values[3:]]), values)
    assert_gives_the_bars(phchunk.cells_diagram([[], [], [0, 1]], [0, 0, 1], values[:3]), values[:3])


def matrices():
    is_lower, eye = np.tri(40, k=-1) > 0, np.eye(40) > 0
    shifted = SQUARE - SQUARE[0, 1:].min() * ~eye
    yield from (SQUARE, squareform(SQUARE), (10 * SQUARE).astype(int), shifted, SQUARE + np.diag(HEIGHTS / 2))
    yield from (np.where(eye, diagonal, SQUARE) for diagonal in (np.inf, 1e-9))
    for filler in 0, np.inf, np.nan:
        yield from (np.where(half, filler, shifted) for half in (is_lower, is_lower.T))
    yield np.where(is_lower, SQUARE, np.nan)
    for half in np.triu, np.tril:
        entries = scipy.sparse.coo_matrix(half(SQUARE * (SQUARE < 0.4)))
        yield entries
        yield scipy.sparse.coo_array((np.tile(entries.data, 2), np.tile([entries.row, entries.col], 2)), (40, 40))


@pytest.mark.parametrize("matrix", list(matrices()))
def test_distances_in_every_form(matrix):
    diagram = phchunk.distances_diagram(matrix, max_dim=3)
    assert len(diagram[1]) > 0
    assert_gives_the_bars(diagram, matrix)


@pytest.mark.parametrize("scale", [1, 2.0**-480, 2.0**480])
def test_euclidean_points(scale):
    points = scale * np.concatenate([POINTS, POINTS[:3]])
    diagram = phchunk.points_diagram(points, threshold=0.4 * scale, min_persistence=-1)
    assert np.isinf(diagram[1]).any() and (diagram[0][:, 1] == 0).any()
    for found, bars in zip(diagram.bars_from(points), diagram):
        assert np.allclose(found, bars, rtol=1e-15, atol=0)


def test_unsigned_points_do_not_wrap():
    points = np.array([[0], [200]], np.uint8)
    assert_gives_the_bars(phchunk.points_diagram(points), points)


@pytest.mark.parametrize("metric", ["chebyshev", "canberra"])
def test_other_metrics_need_their_distances(metric):
    for diagram in phchunk.points_diagram(POINTS, metric=metric), *phchunk.points_diagrams(POINTS[None], metric=metric):
        assert_gives_the_bars(diagram, distances=pdist(POINTS, metric))
        with pytest.raises(ValueError, match="not Euclidean.*distances="):
            diagram.bars_from(POINTS)


def test_other_data_is_refused():
    image = phchunk.image_diagram(POINTS)
    for diagram, data, cause in [
        (image, POINTS.T, r"shape \(3, 40\), but the diagram was made from \(40, 3\)"),
        (image, np.stack([POINTS, POINTS]), "has shape"),
        (phchunk.points_diagram(POINTS), SQUARE, "distances="),
        (phchunk.distances_diagram(SQUARE), POINTS, "not those of the diagram's 40 points"),
        (phchunk.alpha_diagram(POINTS), POINTS, "radii"),
        (phchunk.image_diagram(POINTS, bars_only=True), POINTS, "bars_only"),
    ]:
        with pytest.raises(ValueError, match=cause):
            diagram.bars_from(data)
    with pytest.raises(ValueError, match="only a Rips"):
        image.bars_from(distances=SQUARE)
    with pytest.raises(TypeError, match="either"):
        image.bars_from()
