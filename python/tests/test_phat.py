import pickle

import pytest

import phchunk
from phchunk import phat

COLUMNS = [(0, []), (0, []), (0, []), (1, [0, 1]), (1, [0, 2]), (1, [1, 2]), (2, [3, 4, 5])]


def cells(matrix):
    return [(column.dimension, column.boundary) for column in matrix.columns]


@pytest.mark.parametrize("reduction", list(phat.reductions))
def test_pairs_and_the_matrix_afterwards(reduction):
    matrix = phat.boundary_matrix(columns=COLUMNS)
    copy = matrix.convert(phat.representations.vector_list)
    assert list(matrix.compute_persistence_pairs(reduction=reduction)) == [(1, 3), (2, 4), (5, 6)]
    assert cells(matrix) == [*COLUMNS[:5], (1, []), COLUMNS[6]] and cells(copy) == COLUMNS
    assert list(copy.compute_persistence_pairs_dualized(reduction)) == [(5, 6), (2, 4), (1, 3)]
    assert copy.dimensions == [0, 1, 1, 1, 2, 2, 2]
    assert [column.boundary[-1:] for column in copy.columns] == [[], [0], [], [], [2], [3], []]


def test_editing_copying_and_files(tmp_path):
    matrix = phat.boundary_matrix(phat.representations.vector_vector)
    matrix.dimensions = [0] * 7
    for column, (dimension, rows) in zip(matrix.columns, COLUMNS):
        column.dimension, column.boundary = dimension, rows
    assert len(matrix) == 9 and matrix.columns[4].index == 4
    assert matrix == phat.boundary_matrix(columns=matrix.columns) == pickle.loads(pickle.dumps(matrix))
    for mode in "bt":
        loaded = phat.boundary_matrix()
        assert loaded != matrix and matrix.save(tmp_path / "m", mode) and loaded.load(tmp_path / "m", mode)
        assert not loaded.load(tmp_path / "none", mode) and not loaded.save(tmp_path / "none" / "m", mode)
        assert loaded == matrix
    with pytest.raises(ValueError, match="row 7 is out of range"):
        matrix.columns[3].boundary = [7]


def test_dimensions_that_grade_nothing():
    matrix = phat.boundary_matrix(columns=[(-1, rows) for _, rows in COLUMNS])
    assert list(matrix.compute_persistence_pairs(phat.reductions.standard_reduction)) == [(1, 3), (2, 4), (5, 6)]


def test_the_list_of_pairs(tmp_path):
    pairs, other = phat.boundary_matrix(columns=COLUMNS).compute_persistence_pairs(), phat.persistence_pairs()
    pairs.append_pair(0, -1)
    pairs.set_pair(1, 9, 9)
    assert (len(pairs), pairs[-1], pairs[1:3]) == (4, (0, -1), [(9, 9), (5, 6)])
    assert pairs.save_ascii(tmp_path / "p") and (tmp_path / "p").read_text() == "4\n0 -1\n1 3\n5 6\n9 9\n"
    assert other != pairs and other.load_ascii(tmp_path / "p") and other == pairs
    assert other.save_binary(tmp_path / "p") and not other.load_ascii(tmp_path / "p")
    other.clear()
    assert len(other) == 0 and other.load_binary(tmp_path / "p") and other == pairs
    with pytest.raises(IndexError):
        pairs[4]


def test_the_order_of_phats_pairs_does_not_reach_other_calls():
    columns = [[], [], [], [1, 2], [0, 1]]
    assert list(phat.boundary_matrix(columns=[(0, rows) for rows in columns]).compute_persistence_pairs()) == [
        (2, 3),
        (1, 4),
    ]
    assert phchunk.compute_pairs(columns, checks="any_matrix").pairs.tolist() == [[1, 4], [2, 3]]
