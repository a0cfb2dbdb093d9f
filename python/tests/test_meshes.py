import itertools
import pickle

import numpy as np
import pytest
from scipy.spatial import Delaunay

import phchunk

INF = np.inf
SPHERE = [[0, 1, 2], [3, 1, 0], [0, 2, 3], [1, 2, 3]]


def listed(diagram):
    return [sorted(part.tolist()) for part in diagram]


def mesh(count=200, axes=3):
    rng = np.random.default_rng(count)
    return Delaunay(rng.random((count, axes))).simplices, rng.random(count).round(2)


def faces(cells):
    sizes = range(1, cells.shape[1] + 1)
    return [np.array(sorted({f for c in cells for f in itertools.combinations(sorted(c), k)})) for k in sizes]


def test_a_mesh_has_the_diagram_of_its_faces_as_lists_or_as_arrays():
    cells, values = mesh()
    levels = faces(cells)
    heights = [values[level].max(axis=1) for level in levels]
    rows = [row for level in levels for row in level.tolist()]
    expected = listed(phchunk.simplices_diagram(rows, np.concatenate(heights), algorithm="standard"))
    assert all(expected[:3])
    assert listed(phchunk.lower_star_diagram(cells, values)) == expected
    assert listed(phchunk.simplices_diagram(levels, heights)) == expected
    assert listed(phchunk.lower_star_diagram(np.asfortranarray(cells[::-1], np.uint16), values, modulus=3)) == expected


@pytest.mark.parametrize("superlevel", [False, True])
def test_positions_are_vertices_and_cycles_have_no_boundary(superlevel):
    cells, values = mesh()
    diagram = phchunk.lower_star_diagram(cells, values, superlevel)
    assert np.array_equal(values[diagram.positions[1]], diagram[1])
    for cycle in diagram.representatives(1, range(len(diagram[1]))):
        assert cycle.vertices.size and not (np.bincount(cycle.vertices.ravel()) % 2).any()


def test_mixed_sizes_and_a_vertex_in_no_cell():
    diagram = phchunk.lower_star_diagram([np.array([[0, 1, 2]]), np.array([[2, 3], [3, 0]])], [0, 1, 2, 3, 9])
    assert listed(diagram) == [[[0, INF], [9, INF]], [[3, INF]], []]
    assert listed(phchunk.lower_star_diagram([], [4, 2])) == [[[2, INF], [4, INF]]]


def test_the_extended_diagram_of_a_sphere_pairs_its_extremes():
    parts = phchunk.extended_diagram(SPHERE, [1, 2, 3, 4])
    assert [listed(part) for part in parts] == [[[], [], []]] * 2 + [[[[1, 4]], [], []], [[], [], [[4, 1]]]]
    assert pickle.loads(pickle.dumps(parts)).extended_minus.positions[2].tolist() == [[3, 0]]


@pytest.mark.parametrize(
    ("cells", "values", "cause"),
    [
        ([[0, 1], [1, 5]], [0, 1], "cell 1"),
        ([[0, 1]], [0, np.nan], "vertex 1"),
        ([[0, 0.5]], [0, 1], "0.5"),
    ],
)
def test_a_bad_mesh_is_refused_with_the_place(cells, values, cause):
    with pytest.raises(ValueError, match=cause):
        phchunk.lower_star_diagram(cells, values)


def test_alpha_gives_squared_radii_or_radii_and_names_simplices():
    corners = [[0, 0], [4, 0], [2, 4]]
    diagram = phchunk.alpha_diagram(corners)
    assert listed(diagram) == [[[0, 4], [0, 5], [0, INF]], [[5, 6.25]]]
    assert diagram.vertices(diagram.positions[1][0, 1]).tolist() == [0, 1, 2]
    assert phchunk.alpha_diagram(corners, radii=True, threshold=2.4)[1].tolist() == [[5**0.5, INF]]
    with pytest.raises(ValueError, match="Rips"):
        phchunk.alpha_diagram(np.eye(4))
