"""The command on files that say what they are: each is read by its specification, or refused by name."""

import gzip
import resource
import struct
import subprocess

import nibabel
import numpy as np
import openpyxl
import pytest
import scipy.io
import tifffile
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist, squareform
from test_peers import COMMAND, DATA, needs_shared

import phchunk

RNG = np.random.default_rng(0)
VOLUME = RNG.integers(1, 250, (5, 20, 36)).astype(np.uint8)
POINTS = RNG.random((30, 3)).astype(np.float32).astype(float)
FACES = Delaunay(POINTS[:, :2]).simplices


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def run(path, flags="", **more):
    return subprocess.run([COMMAND, "diagram", path, *flags.split()], capture_output=True, text=True, **more)


def assert_reads(path, flags, expected, note=""):
    done = run(path, flags)
    assert done.returncode == 0 and note in done.stderr, done.stderr
    bars = [[float(word) for word in line.split()] for line in done.stdout.splitlines() if line[0] != "#"]
    assert bars and sorted(bars) == sorted([d, *bar] for d, part in enumerate(expected) for bar in part.tolist())


def assert_refused(path, flags, cause):
    done = run(path, flags)
    assert (done.returncode, done.stdout) == (1, "") and cause in done.stderr.replace(str(path), ""), done.stderr


def rows(table, start=""):
    return "".join(start + " ".join(map(str, row)) + "\n" for row in np.asarray(table).tolist())


def test_ome_series_and_plane_maps(path):
    with tifffile.TiffWriter(path, ome=True) as writer:
        for image in (VOLUME, VOLUME[:2, ::-1] // 2):
            writer.write(image, metadata={"axes": "ZYX"})
    assert_refused(path, "", "--series")
    assert_reads(path, "--series 1", phchunk.image_diagram(VOLUME[:2, ::-1] // 2))
    order = [3, 0, 4, 1, 2]
    planes = "".join(f"<TiffData\n IFD = '{k}' FirstZ='{z}' PlaneCount='1'/>" for k, z in enumerate(order))
    sizes = "SizeX='36' SizeY='20' SizeZ='5' SizeC='1' SizeT='1' Type='uint8' DimensionOrder='XYZCT'"
    description = f"<?xml version='1.0'?><OME><Image ID='a'><Pixels {sizes}>{planes}</Pixels></Image></OME>"
    tifffile.imwrite(path, VOLUME[order], description=description, metadata=None)
    assert_reads(path, "", phchunk.image_diagram(VOLUME))


def test_imagejs_order_and_a_description_in_latin_1(path):
    description = "ImageJ=1.53\nimages=10\nchannels=2\nslices=5\norder=zct\nunit=µm\n".encode("latin-1")
    tifffile.imwrite(path, np.concatenate([255 - VOLUME, VOLUME]), description=description, metadata=None)
    assert_reads(path, "--channel 1", phchunk.image_diagram(VOLUME))


def test_tiles_with_an_extra_sample_and_tiles_that_were_never_written(path):
    colours = np.moveaxis(VOLUME[:4], 0, 2)
    tifffile.imwrite(path, colours, tile=(16, 16), photometric="rgb", extrasamples=["unspecified"])
    assert_reads(path, "--channel green", phchunk.image_diagram(VOLUME[1]))
    tiles = [VOLUME[0, :16, :16], None, VOLUME[1, :16, :16]]
    tifffile.imwrite(path, iter(tiles), shape=(16, 48), dtype="u1", tile=(16, 16))
    assert_reads(path, "", phchunk.image_diagram(tifffile.imread(path)))


def test_declared_no_data_is_masked(path):
    image = np.where(VOLUME[0] < 30, -9999, VOLUME[0].astype(np.float32))
    expected = phchunk.image_diagram(image, mask=image < 0)
    tifffile.imwrite(path, image, extratags=[(42113, "s", 0, "-9999", True)])
    assert_reads(path, "", expected)
    path.write_text("ncols 36\nnrows 20\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n" + rows(image))
    assert_reads(path, "", expected)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti_with_scaling_in_gzip(tmp_path, kind):
    volume = kind(VOLUME.astype(">i2"), np.eye(4))
    volume.header.set_slope_inter(-0.5, 3)
    nibabel.save(volume, path := tmp_path / "volume.nii.gz")
    expected = phchunk.image_diagram(nibabel.load(path).get_fdata(), periodic=[True, False, False])
    assert_reads(path, "--periodic=0", expected)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(tmp_path, save):
    save(path := tmp_path / "both.npz", volume=VOLUME, points=POINTS)
    assert_refused(path, "--as points", "--series")
    assert_reads(path, "--as points --series points", phchunk.points_diagram(POINTS))


def ply(encoding):
    header = f"ply\nformat {encoding} 1.0\nelement vertex 30\nproperty list uchar int tags\n"
    header += "".join(f"property float {name}\n" for name in ("z", "heat", "x", "y"))
    header += f"element face {len(FACES)}\nproperty list uchar int vertex_indices\nend_header\n"
    vertices = np.c_[POINTS[:, 2], -POINTS[:, 2], POINTS[:, :2]]
    if encoding == "ascii":
        return (header + rows(vertices, "1 7 ") + rows(FACES, "3 ")).encode()
    order = "<" if "little" in encoding else ">"
    records = [struct.pack(f"{order}Bi4f", 1, 7, *row) for row in vertices]
    return b"".join([header.encode(), *records, *(struct.pack(f"{order}B3i", 3, *face) for face in FACES)])


MESHES = {
    **{encoding: ply(encoding) for encoding in ("ascii", "binary_little_endian", "binary_big_endian")},
    "off": f"OFF\n30 {len(FACES)} 0\n{rows(POINTS)}{rows(FACES, '3 ')}".encode(),
    "obj": gzip.compress((rows(POINTS, "v ") + "vn 0 0 1\n" + rows(FACES + 1, "f ")).encode()),
}


@pytest.mark.parametrize("name", MESHES)
def test_meshes_as_points_and_with_values(path, name):
    path.write_bytes(MESHES[name])
    assert_reads(path, "--as points", phchunk.points_diagram(POINTS))
    assert_reads(path, "--alpha --radii", phchunk.alpha_diagram(POINTS, radii=True))
    assert_reads(path, "--values z --superlevel", phchunk.lower_star_diagram(FACES, POINTS[:, 2], True))
    (values := path.with_name("values")).write_text(rows(VOLUME[0, 0, :30, None]))
    assert_reads(path, f"--values-file {values}", phchunk.lower_star_diagram(FACES, VOLUME[0, 0, :30]))
    parts = phchunk.extended_diagram(FACES, POINTS[:, 2])
    assert_reads(path, "--values z --extended", [np.concatenate(bars) for bars in zip(*parts)])
    if name in ("off", "obj"):
        assert_refused(path, "--values heat", "heat")
    else:
        assert_reads(path, "--values heat", phchunk.lower_star_diagram(FACES, -POINTS[:, 2]))


@pytest.mark.parametrize(("key", "encoding"), [("FIELDS", "ascii"), ("COLUMNS", "ascii"), ("FIELDS", "binary")])
def test_pcd_by_its_fields_and_without_nan_points(path, key, encoding):
    table = np.vstack([np.c_[POINTS[:, 1], np.arange(30), POINTS[:, [2, 0]]], np.full(4, np.nan)])[::-1]
    header = f"{key} y intensity z x\nSIZE 4 4 4 4\nTYPE F F F F\nWIDTH 31\nHEIGHT 1\nPOINTS 31\nDATA {encoding}\n"
    path.write_bytes(header.encode() + (rows(table).encode() if encoding == "ascii" else table.astype("<f4").tobytes()))
    assert_reads(path, "", phchunk.points_diagram(POINTS), "NaN")


def test_xyz_and_tetgens_nodes(path):
    for text in (
        "30\n1 2 3\n" + rows(POINTS, "C "),
        "30 3 0 0\n" + "".join(rows([p], f"{k} ") for k, p in enumerate(POINTS)),
    ):
        path.write_text(text)
        assert_reads(path, "--as points", phchunk.points_diagram(POINTS))


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_dense_and_unsigned_matrix_market(tmp_path, symmetry):
    square = squareform(pdist(POINTS) * 100).astype(np.uint32)
    scipy.io.mmwrite(path := tmp_path / "square.mtx", square, field="unsigned-integer", symmetry=symmetry)
    assert_reads(path, "--as distances", phchunk.distances_diagram(square))


def test_a_header_that_shows_another_layout_is_used_or_refused(path):
    path.write_text("weight,source,target\n7,0,1\n8,1,2\n")
    assert_reads(path, "--as sparse", [np.array([[0, 7], [0, 8], [0, np.inf]])])
    path.write_text("time,value\n0,5\n1,2\n2,7\n3,1\n")
    assert_refused(path, "--as image", "--columns")
    assert_reads(path, "--as image --columns value", phchunk.image_diagram([5, 2, 7, 1]))


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (rows(POINTS.T), "--as points", "transpose them"),
        (rows(squareform(pdist(POINTS))), "--as points", "--as distances"),
        ("\n".join(map(rows, VOLUME)), "--as image", "blocks"),
    ],
    ids=["transposed", "distances", "blocks"],
)
def test_an_unusual_table_needs_its_columns_stated(path, text, flags, cause):
    path.write_text(text)
    assert_refused(path, flags, cause)
    assert run(path, f"{flags} --columns 1-").returncode == 0


def test_a_spreadsheet_gives_its_sheet_of_numbers(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("scan")
    points = POINTS.round(3) + 1
    for row in [[], [None, "name", "x", "y", "z"], *([None, "a\nb", *point] for point in points.round(3))]:
        sheet.append(row)
    book.save(path)
    assert_reads(path, "--as points", phchunk.points_diagram(points.round(3)))
    book.create_sheet("signal").append([5, 2, 7, 1])
    sheet["D9"] = "#DIV/0!"
    book.save(path)
    assert_refused(path, "--as image", "--series")
    assert_reads(path, "--as image --series signal", phchunk.image_diagram([5, 2, 7, 1]))
    assert_refused(path, "--as points --series scan", "line 9, field 4")


def test_ycbcr_has_no_channel_by_number(path):
    tifffile.imwrite(path, np.moveaxis(VOLUME[:3], 0, 2), photometric="ycbcr", subsampling=(1, 1))
    assert_refused(path, "--channel 0", "YCbCr")
    assert_reads(path, "--channel luma", phchunk.image_diagram(VOLUME[0]))


def test_nifti_keeps_its_axes_of_side_one(tmp_path):
    nibabel.save(nibabel.Nifti1Image(VOLUME[0, :, :, None], np.eye(4)), path := tmp_path / "slice.nii")
    expected = phchunk.image_diagram(nibabel.load(path).get_fdata(), periodic=[False, False, True])
    assert_reads(path, "--periodic=2", expected)


def test_numpy_loads_the_bars(path):
    np.savetxt(path, VOLUME[0])
    assert run(path, f"--as image -o {path}.npy").returncode == 0
    assert np.array_equal(np.load(f"{path}.npy"), np.loadtxt(run(path, "--as image").stdout.splitlines()))


FOREIGN = {
    "PDB": b"HEADER    PLANT PROTEIN\nATOM      1  N   THR A   1      17.047  14.099   3.625  1.00 13.79\n",
    "NRRD": b"NRRD0004\ntype: uchar\ndimension: 2\nsizes: 2 2\nencoding: ascii\n\n1 2\n3 4\n",
    "MRC": struct.pack("<4i", 2, 2, 2, 2) + bytes(192) + b"MAP " + bytes(900),
    "DICOM": bytes(128) + b"DICM" + bytes(99),
    "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(99),
    "JPEG": b"\xff\xd8\xff\xe0\0\x10JFIF" + bytes(99),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_format_that_is_not_read_is_named(path, name):
    path.write_bytes(FOREIGN[name])
    for flags in ("", "--as image", "--as points"):
        assert_refused(path, flags, name)


def test_a_picture_is_held_against_the_budget_before_it_is_decoded(path):
    tifffile.imwrite(path, np.zeros((4000, 4000), np.uint8), compression="zlib")
    assert_refused(path, "--memory-budget 1M", "budget")


@needs_shared
def test_a_giant_tile_does_not_abort_under_a_cap():
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

    done = run(DATA / "formats/giant_tile.tif", preexec_fn=cap)
    assert done.returncode == 1 and "tile" in done.stderr.replace("giant_tile", "")


def test_control_characters_in_a_name_are_spelled_out(tmp_path):
    (path := tmp_path / "a\x1b[2Jb").write_text("not numbers\n")
    for name in (path, path / "missing"):
        said = run(name, "--as image").stderr
        assert "[2Jb" in said and "\x1b" not in said
