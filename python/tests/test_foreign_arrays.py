"""The arrays of other libraries. A test is skipped where its library is missing, and .ci/arrays runs them all."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import phchunk

INF = np.inf
RING = np.ma.masked_equal([[1, 1, 1], [1, -9, 1], [1, 1, 1]], -9)
RING_BARS = [[[1, INF]], [[1, INF]]]
SIGNAL, SIGNAL_BARS = [0.5, 3.0, 1.5], [[[0.5, INF], [1.5, 3]]]


def listed(diagram):
    return [part.tolist() for part in diagram]


def deaths(diagram):
    return sorted(diagram[0][:, 1])


def test_true_is_one_however_it_is_stored():
    flags = np.array([[0, 255, 0, 1, 0, 2, 0]], np.uint8).view(bool)
    expected = listed(phchunk.image_diagram([[0, 1, 0, 1, 0, 1, 0]]))
    assert listed(phchunk.image_diagram(flags)) == expected
    assert listed(phchunk.image_diagram(np.ma.array(flags, mask=False))) == expected
    assert listed(phchunk.image_diagrams(flags[None])[0]) == expected
    assert deaths(phchunk.points_diagram(flags.T)) == [1, INF]
    assert deaths(phchunk.points_diagram(flags.T, metric=lambda u, v: (u ^ v).sum())) == [1, INF]
    zeros = np.zeros(flags.shape)
    for diagram in phchunk.image_diagram(zeros, mask=flags), phchunk.image_diagram(np.ma.array(zeros, mask=flags)):
        assert diagram[0].tolist() == [[0, INF]] * 4


def test_a_bilevel_picture_of_pillow():
    picture = pytest.importorskip("PIL.Image").fromarray(RING.mask)
    for given in picture, np.asarray(picture):
        assert listed(phchunk.image_diagram(given)) == [[[0, INF]], [[0, 1]]]


def assert_keeps_the_mask(ring, stack):
    assert listed(phchunk.image_diagram(ring)) == RING_BARS
    assert listed(phchunk.image_diagram([ring, ring])) == [*RING_BARS, []]
    for batch in stack, [ring, ring]:
        assert [listed(diagram) for diagram in phchunk.image_diagrams(batch)] == [RING_BARS] * 2
    for function in phchunk.points_diagram, phchunk.distances_diagram:
        with pytest.raises(ValueError, match="masked"):
            function(ring)
    with pytest.raises(ValueError, match="mask has masked entries"):
        phchunk.image_diagrams(np.ones((2, 3, 3)), mask=ring)


def test_the_masks_of_numpy():
    assert_keeps_the_mask(RING, np.ma.stack([RING, RING]))


def test_the_masks_of_dask():
    dask = pytest.importorskip("dask.array")
    ring = dask.ma.masked_equal(dask.from_array(RING.data, chunks=2), -9)
    assert_keeps_the_mask(ring, dask.stack([ring, ring]))
    each = dask.from_array(np.stack([RING.mask, RING.mask]))
    assert [listed(d) for d in phchunk.image_diagrams([RING.data] * 2, mask=each)] == [RING_BARS] * 2


def test_the_masks_of_netcdf(tmp_path):
    with pytest.importorskip("netCDF4").Dataset(tmp_path / "ring.nc", "w") as file:
        for axis, side in zip("tyx", (2, 3, 3)):
            file.createDimension(axis, side)
        ring, stack = (file.createVariable(axes, "i2", tuple(axes), fill_value=-9) for axes in ("yx", "tyx"))
        ring[:], stack[:] = RING, np.ma.stack([RING, RING])
        assert_keeps_the_mask(ring, stack)


@pytest.mark.parametrize("batch", [phchunk.image_diagrams, phchunk.points_diagrams, phchunk.distances_diagrams])
def test_a_batch_does_not_compute_on_labels(batch):
    square = np.array([[0, 2], [2, 0]])
    named = {0: square, (1, 2, 3): square}
    with pytest.raises(TypeError, match=r"dict, which has keys: pass its \.values\(\)"):
        batch(named)
    with pytest.raises(TypeError, match="data frame"):
        batch(pd.DataFrame(square))
    with pytest.raises(TypeError, match="one sparse matrix"):
        batch(scipy.sparse.csr_matrix(square))
    expected = [listed(diagram) for diagram in batch([square, square])]
    for items in named.values(), pd.Series([square, square]), (pd.DataFrame(square) for _ in range(2)):
        assert [listed(diagram) for diagram in batch(items)] == expected


@pytest.mark.parametrize("dtype", ["Int8", "Int64", "UInt64", "Float32", "Float64", "boolean", "category"])
def test_nullable_arrays_of_pandas(dtype):
    for kind in pd.array, pd.Series, pd.Index:
        assert listed(phchunk.image_diagram(kind([0, 1, 0], dtype=dtype))) == [[[0, INF], [0, 1]]]
        holed = kind([0, None, 1], dtype=dtype)
        assert listed(phchunk.image_diagram(holed, mask_nan=True)) == [[[0, INF], [1, INF]]]
        with pytest.raises(ValueError, match=r"pixel \[1\] has the value NaN"):
            phchunk.image_diagram(holed)


def test_a_missing_value_does_not_round_its_neighbours():
    with pytest.raises(ValueError, match="fit in 64 bits"):
        phchunk.image_diagram(pd.array([2**53 + 1, None], dtype="Int64"), mask_nan=True)


@pytest.mark.parametrize("name", ["bfloat16", "float8_e4m3fn", "float8_e5m2"])
def test_short_floats(name):
    signal = np.array(SIGNAL).astype(getattr(pytest.importorskip("ml_dtypes"), name))
    for given in signal, list(signal), np.ma.array(signal, mask=False, fill_value=signal[0]):
        assert listed(phchunk.image_diagram(given)) == SIGNAL_BARS
    assert deaths(phchunk.points_diagram(signal[:, None])) == [1, 1.5, INF]


class Tensor:
    """Refuses NumPy where a tensor of PyTorch does: with a gradient, on a device, or in bfloat16."""

    def __init__(self, values, obstacles):
        self.values, self.obstacles = np.array(values), set(obstacles)

    def __array__(self, dtype=None, copy=None):
        if self.obstacles:
            raise TypeError(f"NumPy cannot take a tensor with {self.obstacles}")
        return self.values

    def detach(self):
        return Tensor(self.values, self.obstacles - {"gradient"})

    def cpu(self):
        return Tensor(self.values, self.obstacles - {"device"})

    def float(self):
        return Tensor(self.values.astype(np.float32), self.obstacles - {"bfloat16"})

    def is_floating_point(self):
        return True

    def element_size(self):
        return 2 if "bfloat16" in self.obstacles else self.values.itemsize


def assert_reads_tensors(short, double):
    assert listed(phchunk.image_diagram(short(SIGNAL))) == SIGNAL_BARS
    assert listed(phchunk.image_diagram([short(value) for value in SIGNAL])) == SIGNAL_BARS
    assert listed(phchunk.image_diagrams([short(SIGNAL)], mask=[short([0.0] * 3)])[0]) == SIGNAL_BARS
    assert deaths(phchunk.points_diagram([double([0.0]), double([0.1])])) == [0.1, INF]
    assert deaths(phchunk.distances_diagram(double([0.1]))) == [0.1, INF]


def test_what_behaves_like_a_tensor():
    assert_reads_tensors(lambda x: Tensor(x, ["gradient", "device", "bfloat16"]), lambda x: Tensor(x, ["gradient"]))


def test_tensors_of_pytorch():
    torch = pytest.importorskip("torch")

    def of(dtype):
        return lambda values: torch.tensor(values, dtype=dtype, requires_grad=True)

    assert_reads_tensors(of(torch.bfloat16), of(torch.float64))


def test_gradients_of_pytorch_are_those_of_the_diagram():
    torch = pytest.importorskip("torch")
    rng = np.random.default_rng(0)
    ring = [[k, (k + 1) % 12] for k in range(12)]

    def of_lower_half(x):
        return x.tril(-1), phchunk.distances_diagram(x.tril(-1))

    for shape, compute in [
        ((5, 6), lambda x: (x, phchunk.image_diagram(x, periodic=True))),
        ((5, 6), lambda x: (x.T, phchunk.image_diagram(x.T, superlevel=True, top_cells=True))),
        ((12,), lambda x: (x, phchunk.lower_star_diagram(ring, x))),
        ((12, 2), lambda x: (x, phchunk.points_diagram(x, threshold=0.5))),
        ((21,), lambda x: (x, phchunk.distances_diagram(x))),
        ((7, 7), lambda x: (x + x.T, phchunk.distances_diagram(x + x.T))),
        ((7, 7), of_lower_half),
    ]:

        def finite_values(x, compute=compute):
            data, diagram = compute(x)
            values = torch.cat(diagram.bars_from(data))
            assert np.allclose(values.detach().numpy(), np.concatenate(diagram)) and values.isinf().any()
            return values[values.isfinite()]

        assert torch.autograd.gradcheck(finite_values, torch.tensor(rng.random(shape), requires_grad=True))


@pytest.mark.filterwarnings("error")
def test_an_essential_death_takes_no_pixel_of_a_tensor():
    torch = pytest.importorskip("torch")
    for dtype in torch.bfloat16, torch.float32:
        signal = torch.tensor([0.5, 3, 1.5, 2], dtype=dtype, requires_grad=True)
        diagram = phchunk.image_diagram(signal)
        (bars,) = diagram.bars_from(signal)
        assert bars.dtype == dtype and [bars.tolist()] == SIGNAL_BARS
        bars.clamp(max=10).sum().backward()
        assert signal.grad.tolist() == [1, 1, 1, 0]
        assert listed(diagram.select(0, bars[:, 1].isfinite())) == [[[1.5, 3]]]
    assert listed(diagram.bars_from(torch.tensor([1, 6, 3, 4], dtype=torch.uint8))) == [[[1, INF], [3, 6]]]


def test_equal_points_leave_the_gradient_finite():
    torch = pytest.importorskip("torch")
    points = torch.tensor([[0.0, 0.0], [0.0, 0.0], [3.0, 4.0]], requires_grad=True)
    diagram = phchunk.points_diagram(points, min_persistence=-1)
    for bars in diagram.bars_from(points)[0], diagram.bars_from(distances=torch.cdist(points, points))[0]:
        (gradient,) = torch.autograd.grad(bars[bars.isfinite()].sum(), points)
        assert np.allclose([gradient[:2].sum(0).tolist(), gradient[2].tolist()], [[-0.6, -0.8], [0.6, 0.8]])


def test_the_manuals_example_of_a_gradient():
    torch = pytest.importorskip("torch")
    (example,) = re.findall(
        r"```py\n(.*?)```", (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8"), re.DOTALL
    )
    scope = {"torch": torch, "phchunk": phchunk}
    exec(example, scope)
    assert scope["image"].grad.isfinite().all() and scope["image"].grad.count_nonzero() > len(scope["finite"])
