"""The pickles that the released versions made, in ../shared where that exists, hold what they held."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import phchunk
from phchunk import phat

DATA = Path(__file__).parent.parent.parent / "shared/data/released"
pytestmark = pytest.mark.skipif(not DATA.exists(), reason="../shared is not there")


def opened(name):
    """The object in a pickle, and what comes back when it is pickled again."""
    old = pickle.loads((DATA / f"{name}.pickle").read_bytes())
    return old, pickle.loads(pickle.dumps(old))


def listed(tables):
    return [table.tolist() for table in tables]


def assert_same(diagram, fresh):
    assert type(diagram) is phchunk.Diagram
    for old, new in [(diagram, fresh), (diagram.cells, fresh.cells), (diagram.positions, fresh.positions)]:
        assert listed(old) == listed(new)


@pytest.mark.parametrize("name", ["image", "points"])
def test_diagrams(name):
    given = np.load(DATA / "inputs.npz")[name]
    fresh = phchunk.image_diagram(given) if name == "image" else phchunk.points_diagram(given, max_dim=2, threshold=0.7)
    for diagram in opened(name):
        assert type(diagram) is phchunk.Diagram and len(diagram) == len(diagram.cells) == 3
        assert [part.tolist() for part in diagram] == [part.tolist() for part in fresh]
        assert [part.tolist() for part in diagram.cells] == [part.tolist() for part in fresh.cells]
        with pytest.raises(ValueError, match="copy"):
            diagram.cycles(diagram.cells[0][0, 0])


@pytest.mark.parametrize("name", ["image", "top", "points"])
def test_diagrams_with_positions(name):
    given = np.load(DATA / "inputs.npz")
    fresh = {
        "image": phchunk.image_diagram(given["image"]),
        "top": phchunk.image_diagram(given["image"], top_cells=True, periodic=True),
        "points": phchunk.points_diagram(given["points"], max_dim=2, threshold=0.7),
    }[name]
    for diagram in (all_three[name] for all_three in opened("e6da89e")):
        assert_same(diagram, fresh)


def test_diagrams_of_every_kind():
    given = np.load(DATA / "inputs.npz")
    tetrahedron = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]], [1, 2, 3, 4]
    for saved in opened("c7ab482"):
        assert saved.keys() == {"image", "alpha", "mesh", "extended", "bars_only"}
        assert type(saved["extended"]) is phchunk.ExtendedDiagram
        for diagram, fresh in [
            (saved["image"], phchunk.image_diagram(given["image"], superlevel=True)),
            (saved["alpha"], phchunk.alpha_diagram(given["points"])),
            (saved["mesh"], phchunk.lower_star_diagram(*tetrahedron)),
            *zip(saved["extended"], phchunk.extended_diagram(*tetrahedron)),
        ]:
            assert_same(diagram, fresh)
            assert_same(diagram.select(0, slice(None, None, -1)), fresh.select(0, slice(None, None, -1)))
        bare = saved["bars_only"]
        assert type(bare) is phchunk.Diagram and listed(bare) == listed(phchunk.points_diagram(given["points"]))
        with pytest.raises(ValueError, match="bars_only"):
            assert bare.positions
        with pytest.raises(ValueError, match="earlier version"):
            saved["image"].bars_from(given["image"])


def test_an_old_pickle_of_an_edited_diagram_gives_no_positions_of_other_bars():
    fresh = phchunk.image_diagram(np.load(DATA / "inputs.npz")["image"])
    old = phchunk.Diagram.__new__(phchunk.Diagram)
    old.extend([fresh[0][1:], *fresh[1:]])
    old.__setstate__({"_dimensions": 3, "_has_edges": False, "positions": fresh.positions, "cells": fresh.cells})
    assert listed(old.positions[1:]) == listed(fresh.positions[1:])
    with pytest.raises(ValueError, match="were edited"):
        old.positions[0]


def test_pairs():
    for result in opened("pairs"):
        assert type(result) is phchunk.Pairs and repr(result) == "<phchunk.Pairs: 3 finite, 1 essential>"
        assert result.pairs.tolist() == [[1, 3], [2, 4], [5, 6]] and result.dimensions.tolist() == [0, 0, 1]
        assert result.essential.tolist() == [0] and result.essential_dimensions.tolist() == [0]


def test_phat_matrix():
    for matrix in opened("phat_matrix"):
        assert type(matrix) is phat.boundary_matrix and matrix.dimensions == [0, 0, 0, 1, 1, 1, 2]
        assert [column.boundary for column in matrix.columns] == [[], [], [], [0, 1], [0, 2], [1, 2], [3, 4, 5]]
        assert list(matrix.compute_persistence_pairs()) == [(1, 3), (2, 4), (5, 6)]
