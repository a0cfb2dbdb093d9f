"""Positions, cells and representatives describe the rows that they stand beside, or are refused."""

import copy
import gc
import pickle
import weakref

import numpy as np
import pytest
from scipy.spatial import Delaunay

import phchunk

RNG = np.random.default_rng(0)
IMAGE, POINTS, HEIGHTS = RNG.random((12, 11)), RNG.random((60, 3)), RNG.random(60)
MAKERS = {
    "image": lambda: phchunk.image_diagram(IMAGE),
    "stored": lambda: phchunk.image_diagram(IMAGE, superlevel=True, algorithm="twist"),
    "rips": lambda: phchunk.points_diagram(POINTS),
    "mesh": lambda: phchunk.lower_star_diagram(Delaunay(POINTS[:, :2]).simplices, HEIGHTS),
    "alpha": lambda: phchunk.alpha_diagram(POINTS),
}
kinds = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def pickled(diagram):
    return pickle.loads(pickle.dumps(diagram))


def listed(tables):
    return [table.tolist() for table in tables]


def cycles(diagram, dimension=1):
    return [cycle.vertices.tolist() for cycle in diagram.representatives(dimension, slice(None))]


def assert_has_rows(selection, whole, rows):
    for part in (lambda d: d, lambda d: d.positions, lambda d: d.cells):
        assert listed(part(selection)) == listed(t[rows] if k == 1 else t for k, t in enumerate(part(whole)))


@kinds
@pytest.mark.parametrize("is_read_first", [False, True])
def test_a_selection_keeps_everything_aligned(make, is_read_first):
    whole = make()
    count = len(whole[1])
    assert count > 3
    for rows in np.arange(count) % 2 == 1, [3, 0, 3], slice(None, None, -1), np.zeros(count, bool):
        diagram = make()
        if is_read_first:
            assert len(diagram.positions) == len(diagram.cells) == len(diagram)
        selection = diagram.select(1, rows)
        for each in selection, pickled(selection), pickled(diagram).select(1, rows):
            assert_has_rows(each, whole, rows)
        assert cycles(selection) == [cycles(whole)[row] for row in np.arange(count)[rows]]
        assert listed(diagram) == listed(whole)
    twice = make().select(1, [3, 2, 1]).select(1, [2, 0])
    assert_has_rows(twice, whole, [1, 3])
    assert cycles(twice) == [cycles(whole)[1], cycles(whole)[3]]


def test_rows_that_are_not_there_are_refused():
    selection = MAKERS["image"]().select(1, [0, 1])
    for method in selection.select, selection.representatives:
        for rows, cause in ([2], "bar 2 is out"), ([-1], "bar -1 is out"), ([True], "1 flags"), ([0.5], "0.5"):
            with pytest.raises(ValueError, match=cause):
                method(1, rows)
        for dimension in -1, 2:
            with pytest.raises(ValueError, match="from 0 to 1"):
                method(dimension, [0])


def test_bars_alone_can_be_selected():
    bare = phchunk.image_diagram(IMAGE, bars_only=True)
    assert listed(bare.select(1, [2])) == [bare[0].tolist(), [bare[1][2].tolist()]]
    with pytest.raises(ValueError, match="bars_only"):
        assert bare.select(1, [2]).positions


EDITS = [
    "d[1] = d[1][1:]",
    "d[1] = d[1][::-1]",
    "d[1:2] = [d[1][::-1]]",
    "d[1][:] = d[1][::-1].copy()",
    "d[1].sort(axis=0)",
    "earlier_view[[0, 1]] = earlier_view[[1, 0]]",
    "d.insert(0, d[0])",
    "d[0], d[1] = d[1], d[0]",
    "del d[0]; d.append(d[0][::-1])",
    "del d[1:]; d.append(np.zeros((1, 2)))",
]


@kinds
@pytest.mark.parametrize("edit", EDITS)
def test_what_would_describe_other_bars_is_refused(make, edit):
    for d in make(), pickled(make()), make().select(0, [0]):
        assert len(d.positions[1]) == len(d[1])
        exec(edit, {"d": d, "np": np, "earlier_view": d[1][:, 1]})
        for edited in d, pickled(d), copy.copy(d), copy.deepcopy(d):
            assert listed(edited) == listed(d)
            for read in "d.positions[1]", "d.cells[1]", "list(d.positions)", "d.select(1, [0])":
                with pytest.raises(ValueError, match="were edited.*select"):
                    eval(read, {"d": edited})
        with pytest.raises(ValueError, match="were edited|is a copy"):
            d.representatives(1, [0])
        with pytest.raises(ValueError, match="were edited"):
            d.bars_from(IMAGE)


def test_equal_bars_do_not_hide_an_edit():
    ring = phchunk.image_diagram(np.ma.masked_equal([[1, 1, 1], [1, 0, 1], [1, 1, 1]], 0))
    assert ring[0].tolist() == ring[1].tolist()
    del ring[0]
    with pytest.raises(ValueError, match="dimension 0 were edited"):
        ring.cells[0]


@kinds
def test_an_edit_leaves_the_other_dimensions_alone(make):
    diagram, whole = make(), make()
    diagram[0] = diagram[0][1:]
    diagram.append(np.zeros((1, 2)))
    assert cycles(diagram) == cycles(whole)
    for each in diagram, pickled(diagram):
        assert len(each.positions) == len(each) and each.positions[1].tolist() == whole.positions[1].tolist()
        with pytest.raises(ValueError, match=f"dimension {len(whole)} were edited"):
            each.positions[-1]
    shortened = make()
    del shortened[1:]
    assert listed(shortened.select(0, slice(None)).positions) == listed(whole.positions[:1])
    assert listed(shortened.cells) == listed(pickled(shortened).cells) == listed(whole.cells[:1])


@kinds
def test_infinite_bars_may_be_given_an_end(make):
    diagram, whole = make(), make()
    diagram[0][np.isinf(diagram[0])] = 7
    assert listed(diagram.positions) == listed(pickled(diagram).positions) == listed(whole.positions)
    assert cycles(diagram, 0) == cycles(whole, 0) and diagram.select(0, [0])[0][0, 1] == 7


def test_positions_and_cells_cannot_be_edited():
    for diagram in MAKERS["image"](), pickled(MAKERS["image"]()), MAKERS["image"]().select(1, [1, 0]):
        for name in "positions", "cells":
            before = listed(getattr(diagram, name))
            with pytest.raises(ValueError, match="read-only"):
                getattr(diagram, name)[1].sort(axis=0)
            getattr(diagram, name).reverse()
            assert listed(getattr(diagram, name)) == before


SIGNAL = RNG.integers(1000, size=300_000)


def test_many_bars_are_not_copied_and_keep_no_input_alive():
    diagram = phchunk.image_diagram(SIGNAL)
    bars, expected, filtration = diagram[0], diagram[0].copy(), weakref.ref(diagram._source.input)
    assert len(bars) > 1 << 16 and not bars.base.flags.owndata
    bars += 1
    with pytest.raises(ValueError, match="were edited"):
        diagram.positions[0]
    del diagram
    gc.collect()
    phchunk.image_diagram(SIGNAL[::-1])
    assert filtration() is None and np.array_equal(bars, expected + 1)


def test_many_bars_are_read_only_once_their_positions_are_read():
    diagram = phchunk.image_diagram(SIGNAL)
    statistics = diagram.statistics
    assert len(pickled(diagram).positions[0]) == len(diagram[0]) and diagram[0].flags.writeable
    assert np.array_equal(SIGNAL[diagram.positions[0][1:]], diagram[0][1:]) and diagram.statistics == statistics
    with pytest.raises(ValueError, match="read-only"):
        diagram[0].sort(axis=0)
    diagram[0].flags.writeable = True
    diagram[0].sort(axis=0)
    with pytest.raises(ValueError, match="were edited"):
        diagram.positions[0]


def test_a_pickle_keeps_the_callers_attributes_and_names_its_format():
    diagram = MAKERS["image"]()
    diagram.index = 3
    assert pickled(diagram).index == 3
    with pytest.raises(ValueError, match="format 4, which needs a later"):
        pickled(diagram).__setstate__({**diagram.__getstate__(), "_format": 4})
