//! The readers and writers, on files as people save them and on broken ones.

use phchunk::{
    DataKind, ErrorKind, Filtration, Format, Input, Matrix, Options, OutputFile, Pairs, Result, Sweep, compute_pairs,
};
use std::io::{Read, Write};

const CLEAN: &str = "0\n0\n0\n1 0 1\n1 0 2\n1 1 2\n2 3 4 5\n";
const IMAGE: Option<DataKind> = Some(DataKind::Image(Sweep::Sublevel));
const POINTS: Option<DataKind> = Some(DataKind::Points);
const DISTANCES: Option<DataKind> = Some(DataKind::Distances);
const SIMPLICES: Option<DataKind> = Some(DataKind::Simplices);

/// Hands out a byte at a time, as a slow pipe can.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

fn read(bytes: impl AsRef<[u8]>, format: Option<Format>) -> Result<Matrix> {
    let matrix = Matrix::read(Input::from_reader("input", Trickle(bytes.as_ref())), format, &Options::new())?;
    matrix.check(&Options::new()).map(|()| matrix)
}

fn words(values: &[i64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn reals(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn written(matrix: &Matrix, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    matrix.write(&mut bytes, format, &Options::new()).unwrap();
    bytes
}

fn bars(bytes: impl AsRef<[u8]>, kind: Option<DataKind>) -> Result<Vec<(usize, f64, f64)>> {
    let diagram = Filtration::read(Input::from_reader("input", bytes.as_ref()), kind, &Options::new())?
        .diagram(&Options::new())?;
    Ok(diagram
        .try_intervals(&Options::new())
        .unwrap()
        .iter()
        .map(|class| (class.dimension(), class.birth(), class.death()))
        .collect())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
}

/// The same rows in other spellings.
fn spellings(clean: &str) -> Vec<Vec<u8>> {
    let lines = |change: &dyn Fn(&str) -> String| clean.lines().map(|line| change(line) + "\n").collect::<String>();
    let mut texts: Vec<_> = ["\t", ",", ";", ", ", " ; ", "   ", "\u{A0}"].map(|gap| clean.replace(' ', gap)).into();
    texts.extend(["\r\n", "\r", "\n\n", " # é\n", "\n\t# note\n"].map(|end| clean.replace('\n', end)));
    texts.extend(
        ["\u{FEFF}", "My 3D data\n\n", "Export of 2024-01-05 by me\n", "# 1 2\n"]
            .map(|title| format!("{title}{clean}")),
    );
    texts.extend([
        clean.trim_end().into(),
        format!("{clean}\x1A"),
        lines(&|line| format!("  \"{}\"", line.replace(' ', "\",\""))),
    ]);
    texts.push(lines(&|line| line.split(' ').map(|x| format!("{:+.17e} ", x.parse::<f64>().unwrap())).collect()));
    let units: Vec<_> = format!("\u{FEFF}# 𝄞\r\n{clean}").encode_utf16().collect();
    let mut all: Vec<_> = texts.into_iter().map(String::into_bytes).collect();
    all.push(units.iter().flat_map(|unit| unit.to_le_bytes()).collect());
    all.push(units.iter().flat_map(|unit| unit.to_be_bytes()).collect());
    all.push([&b"Caf\xE9\n# \x85\xA0\xFF\n"[..], clean.as_bytes()].concat());
    all
}

#[test]
fn every_text_reader_takes_every_spelling() {
    for text in spellings(CLEAN).into_iter().chain([CLEAN.replace("3 4 5", "5 3 4").into()]) {
        let matrix = read(&text, None).unwrap_or_else(|error| panic!("{:?}: {error}", String::from_utf8_lossy(&text)));
        assert_eq!(written(&matrix, Format::Text), CLEAN.as_bytes());
    }
    let tables = [
        ("1 2 1\n2 7.5 2\n1 2 -1\n", IMAGE),
        ("0 0\n3 0\n3 4\n0 4.5\n", POINTS),
        ("3\n5 4\n4 5.5 3\n", DISTANCES),
        ("0 1\n0.5 2\n2 2 1\n", SIMPLICES),
        ("0 1 1.5\n2 1 3\n", Some(DataKind::Sparse)),
        ("2\n3\n1\n4\n9\n5\n", IMAGE),
    ];
    for (clean, kind) in tables {
        for text in spellings(clean) {
            assert_eq!(
                bars(&text, kind).map_err(|error| error.to_string()),
                Ok(bars(clean, kind).unwrap()),
                "{:?}",
                String::from_utf8_lossy(&text)
            );
        }
    }
    for text in spellings("2\n1 3\n2 4\n") {
        assert_eq!(
            Pairs::read(Input::from_reader("pairs", &*text), None, &Options::new()).unwrap().pairs()[1].death,
            4
        );
    }
    for text in spellings("0 3\n7\n") {
        let pairs = compute_pairs(
            &read(CLEAN, None).unwrap(),
            Options::new().read_chunk_boundaries(Input::from_reader("t", &*text)).unwrap(),
        );
        assert_eq!(pairs.unwrap().statistics().get("chunks"), Some(2.0));
    }
}

#[test]
fn broken_and_ambiguous_matrices_are_refused_with_cause_and_place() {
    let cases = [
        ("1 0 2", "1 0 two", "line 5, field 3: \"two\" is not a whole number"),
        ("1 0 2", "1 0 2.5", "line 5, field 3"),
        ("1 0 2", "1 0 1e30", "line 5, field 3"),
        ("1 0 2", "1 -1 2", "line 5: column 4: row -1 is negative"),
        ("1 0 2", "1 0 7", "line 5: column 4: row 7 is out of range"),
        ("1 0 2", "1 0 4294967298", "line 5: column 4: row 4294967298 is out of range"),
        ("1 0 2", "257 0 2", "line 5: column 4: dimension 257"),
        ("1 0 2", "1,,2", "line 5: field 2 is empty"),
        ("1 0 2", "1,0;0,0;2,0", "line 5: a comma here could be a decimal comma"),
        ("1 0 2", "1,000e+00", "decimal comma"),
        ("1 0 2", "a second title", "line 5, field 1"),
        ("1 0 2", "1 0 5", "column 4: row 5 is not before its column"),
        ("3 4 5", "3 4", "column 6: the boundary of its boundary is not zero"),
        ("0 1\n1 0 2\n1 1 2\n2 3 4 5", "1 2\n1 1 3\n1 2 3\n2 4 5 6", "1-based"),
        (CLEAN, "3\n1 3\n2 4\n5 6\n", "holds persistence pairs"),
        (CLEAN, "only words\n", "no rows of numbers"),
    ];
    for (good, bad, cause) in cases {
        assert_refused(read(CLEAN.replace(good, bad), None), cause);
    }
    let binary = written(&read(CLEAN, None).unwrap(), Format::Binary);
    assert_refused(read(CLEAN, Some(Format::Binary)), "this is a text file");
    assert_refused(read(&binary, Some(Format::Text)), "this is a binary file");
    assert_refused(read(CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), None), "byte-order mark");
    assert_refused(read([&binary[..], &[0; 8]].concat(), None), "goes on at byte 192");
    assert_refused(read(words(&[2, 1, 3, 2, 4]), None), "holds persistence pairs");
    assert_refused(read(b"\x1F\x8B\x08", None), "gzip");
    assert_refused(read(b"\x1F\x8B\x08\0\0\0\0\0\0\x03\xED\xC1\x01\x0D\x80\x20", None), "gzip");
    assert_refused(read(b"\xFD7zXZ\0\0\x04\0\0\0\0", None), "xz");
    let points = [&0x8B1Fu64.to_le_bytes()[..], &[0; 16 * 0x8B1F]].concat();
    assert_eq!(read(&points, None).unwrap().column_count(), 0x8B1F);
    for len in 0..binary.len() {
        assert_refused(
            read(&binary[..len], Some(Format::Binary)),
            if (1..5).contains(&len) { "text file" } else { "cut off" },
        );
    }
}

#[test]
fn counts_that_the_file_cannot_hold_allocate_nothing() {
    let (directory, mut options) = (tempfile::tempdir().unwrap(), Options::new());
    options.set_memory_budget(Some(1 << 20));
    let path = directory.path().join("counts é.bin");
    let dipha = |rest: &[i64]| [words(&[8_067_171_840]), words(rest)].concat();
    for count in [1 << 30, 1 << 40, i64::MAX, -1] {
        let files = [
            words(&[count, 0, 0]),
            words(&[1, 0, count, 0]),
            dipha(&[0, 0, count, 1]),
            dipha(&[1, count, 1, count]),
            dipha(&[7, count]),
            dipha(&[8, count]),
        ];
        for (k, bytes) in files.into_iter().chain([npy("<f8", false, &format!("({count},)"), &[0; 8])]).enumerate() {
            std::fs::write(&path, &bytes).unwrap();
            for input in [Input::open(&path).unwrap(), Input::from_reader("pipe", &*bytes)] {
                let kind = if k == 6 { IMAGE } else { None };
                let error = if k < 2 {
                    Matrix::read(input, None, &options).err()
                } else {
                    Filtration::read(input, kind, &options).err()
                };
                assert!(
                    matches!(error.unwrap().kind(), ErrorKind::Format | ErrorKind::Limit),
                    "file {k}, count {count}"
                );
            }
        }
    }
}

#[test]
fn faulty_tables_are_refused_with_cause_and_place() {
    let cases = [
        ("1 2\n3\n", IMAGE, "line 2 has 1 fields, but line 1 has 2"),
        ("1 2\n3 nan\n", IMAGE, "line 2, field 2: \"nan\" is a missing value"),
        ("NA,2\n3,4\n", IMAGE, "line 1, field 1"),
        ("x,2\n3,4\n", IMAGE, "line 1, field 1: \"x\" is not a number"),
        ("#DIV/0!,2\n3,4\n", IMAGE, "line 1, field 1: \"#DIV/0!\""),
        ("1,#N/A\n3,#N/A\n", IMAGE, "line 1, field 2"),
        ("NA,NA\n3,4\n", IMAGE, "line 1, field 1"),
        ("1,05\n2,5\n", POINTS, "decimal comma"),
        ("0,1,2\n0.5,0.5,0.5\n", POINTS, "column numbers or data"),
        ("0 0\n0 1.#INF\n", POINTS, "line 2, field 2"),
        ("v0 v1 value\n0 1 2\n", SIMPLICES, "the value is not first"),
        ("0 1\n0 2.5\n", SIMPLICES, "line 2: the vertex 2.5"),
        ("", POINTS, "no numbers"),
        ("1\n2 3\n4\n", DISTANCES, "neither a square nor a triangle"),
        ("0 1 2 3 4\n1 0 1 2 3\n2 1 0 1 2\n", DISTANCES, "neither a square matrix"),
        ("0,1.5,\n1.5,0,\n2.5,1.25,\n", DISTANCES, "3 by 2 is neither a square"),
        ("0 1\n# note\n1 1 2\n", SIMPLICES, "simplex [1, 2] (on line 3): its face [2] is missing"),
        ("0 1\n0 -1\n", SIMPLICES, "on line 2 has the negative vertex -1"),
        ("0 1\n", None, "does not say what it holds"),
    ];
    for (text, kind, cause) in cases {
        assert_refused(bars(text, kind), cause);
    }
}

#[test]
fn distances_come_as_squares_and_triangles() {
    let expected = bars("0 0\n3 0\n3 4\n0 4\n", POINTS).unwrap();
    assert_eq!(expected.last(), Some(&(1, 4.0, 5.0)));
    let texts = [
        "0 3 5 4\n3 0 4 5\n5 4 0 3\n4 5 3 0\n",
        "\n3,\n5,4,\n4,5,3,\n",
        "0\n3 0\n5 4 0\n4 5 3 0\n",
        "3 5 4\n4 5\n3\n",
        "0 3 5 4\n0 4 5\n0 3\n0\n",
    ];
    for text in texts {
        assert_eq!(bars(text, DISTANCES).unwrap(), expected, "{text}");
    }
    let condensed = [3.0, 5.0, 4.0, 4.0, 5.0, 3.0];
    assert_eq!(bars(npy("<f8", false, "(6,)", &reals(&condensed)), DISTANCES).unwrap(), expected);
    let sparse =
        [words(&[8_067_171_840, 8, 4, 3, 3, 1, 0, 1, 2, 3, 0, 2, 3, 3]), reals(&[6.0, 10.0, 8.0, 6.0, 8.0, 10.0, 6.0])]
            .concat();
    assert_eq!(bars(sparse, None).unwrap(), expected);
}

fn npy(descr: &str, is_fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{descr}', 'fortran_order': {}, 'shape': {shape}, }}\n",
        if is_fortran { "True" } else { "False" }
    );
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

#[test]
fn arrays_of_every_type_and_order_are_read() {
    let (by_row, by_column) = ([0u8, 9, 1, 8, 7, 2], [0u8, 8, 9, 7, 1, 2]);
    let expected = bars("0 9 1\n8 7 2\n", IMAGE).unwrap();
    let halves = [0, 0x3C00, 0x4000, 0, 0, 0, 0, 0x4700, 0x4800, 0x4880u16];
    type Encode<'a> = &'a dyn Fn(u8) -> Vec<u8>;
    let types: [(&str, Encode<'_>); 7] = [
        ("|u1", &|x| vec![x]),
        (">i2", &|x| i16::from(x).to_be_bytes().into()),
        ("<u4", &|x| u32::from(x).to_le_bytes().into()),
        ("<i8", &|x| words(&[x.into()])),
        ("<f2", &|x| halves[usize::from(x)].to_le_bytes().into()),
        (">f4", &|x| f32::from(x).to_be_bytes().into()),
        ("<f8", &|x| reals(&[x.into()])),
    ];
    for (descr, encode) in types {
        for (is_fortran, values) in [(false, by_row), (true, by_column)] {
            assert_eq!(
                bars(npy(descr, is_fortran, "(2, 1, 3)", &values.map(encode).concat()), IMAGE).unwrap(),
                expected,
                "{descr}"
            );
        }
    }
    for (descr, same) in
        [("<d", 6), ("float64", 6), ("double", 6), (">f", 5), ("uint8", 0), ("|B", 0), (">h", 1), ("=q", 3), ("<e", 4)]
    {
        assert_eq!(
            bars(npy(descr, false, "(2, 3)", &by_row.map(types[same].1).concat()), IMAGE).unwrap(),
            expected,
            "{descr}"
        );
    }
    // More slices than are transposed at once.
    let (shape, pixel) =
        ([37, 30, 20], |[x, y, z]: [usize; 3]| ((x * x * 7 + y * y * 3 + x * z * z + y * z) % 251) as u8);
    let ordered = |is_fortran: bool| {
        let place =
            |k: usize| if is_fortran { [k % 37, k / 37 % 30, k / 1110] } else { [k / 600, k / 20 % 30, k % 20] };
        let values: Vec<_> = (0..shape.iter().product()).map(place).map(pixel).collect();
        bars(npy("|u1", is_fortran, "(37, 30, 20)", &values), IMAGE).unwrap()
    };
    assert_eq!(ordered(true), ordered(false));
    assert_refused(bars(npy("<c16", false, "(1,)", &[0; 16]), IMAGE), "<c16");
    assert_refused(bars(npy("<i8", false, "(1,)", &words(&[i64::MAX])), IMAGE), "does not fit");
    assert_refused(bars(npy("|u1", false, "(3,)", &[0; 2]), IMAGE), "cut off");
}

#[test]
fn pixels_are_read_in_their_own_type() {
    let (directory, mut options, pixels) = (tempfile::tempdir().unwrap(), Options::new(), vec![7; 1 << 22]);
    // A byte for each pixel as it is read, two for its key, and some for the rim.
    options.set_memory_budget(Some(7 * pixels.len() / 2));
    for is_fortran in [false, true] {
        let (path, bytes) = (directory.path().join("scan"), npy("|u1", is_fortran, "(2048, 2048)", &pixels));
        std::fs::write(&path, &bytes).unwrap();
        Filtration::read(Input::open(&path).unwrap(), IMAGE, &options).unwrap();
        Filtration::read(Input::from_reader("pipe", &*bytes), IMAGE, &options).unwrap();
    }
}

#[test]
fn dipha_matrices_and_diagrams() {
    // An edge and its two ends, by boundaries and by coboundaries.
    let file = |direction, offsets: &[i64], entries: &[i64]| {
        [
            words(&[8_067_171_840, 0, direction, 3, 1, 1, 0, 0]),
            reals(&[5.0, 1.0, 2.0]),
            words(offsets),
            words(&[2]),
            words(entries),
        ]
        .concat()
    };
    for bytes in [file(0, &[0, 2, 2], &[1, 2]), file(1, &[0, 0, 1], &[0, 0])] {
        let options = Options::new();
        let (filtration, mut diagram) =
            (Filtration::read(Input::from_reader("edge", &*bytes), None, &options).unwrap(), Vec::new());
        filtration.diagram(&options).unwrap().write_dipha(&mut diagram, &options).unwrap();
        assert_eq!(
            diagram,
            [words(&[8_067_171_840, 2, 2, -1]), reals(&[1.0, 5.0]), words(&[0]), reals(&[2.0, 5.0])].concat()
        );
        assert_refused(bars(diagram, None), "holds a diagram");
        assert_refused(bars(&bytes, IMAGE), "holds a weighted matrix");
        assert_refused(read(&bytes, None), "a DIPHA file");
    }
}

#[test]
fn the_dimension_in_a_dipha_header_decides_what_is_reported() {
    // Two edges between the same two vertices.
    let circle = |top| {
        let header = words(&[8_067_171_840, 0, 0, 4, top, 0, 0, 1, 1]);
        bars([header, reals(&[0.0, 0.0, 0.0, 3.0]), words(&[0, 0, 0, 2, 4, 0, 1, 0, 1])].concat(), None).unwrap()
    };
    assert_eq!(circle(1), [(0, 0.0, f64::INFINITY)]);
    assert_eq!(circle(2), [(0, 0.0, f64::INFINITY), (1, 3.0, f64::INFINITY)]);
}

#[test]
fn a_dipha_diagram_has_deaths_at_infinite_distances() {
    const INF: f64 = f64::INFINITY;
    // A square without diagonals, and a point far from it. DIPHA does not read the diagonal.
    let square = [
        [9.0, 2.0, INF, 2.0, INF],
        [2.0, 9.0, 2.0, INF, INF],
        [INF, 2.0, 9.0, 2.0, INF],
        [2.0, INF, 2.0, 9.0, INF],
        [INF; 5],
    ];
    let file = [words(&[8_067_171_840, 7, 5]), reals(square.as_flattened())].concat();
    for (threshold, dimensions, last) in [(None, [-1, 0, 1], INF), (Some(5.0), [-1, -1, -2], 1.0)] {
        let (mut options, mut written) = (Options::new(), Vec::new());
        options.set_threshold(threshold).unwrap().set_min_persistence(1.0).unwrap();
        let filtration = Filtration::read(Input::from_reader("square", &*file), None, &options).unwrap();
        filtration.diagram(&options).unwrap().write_dipha(&mut written, &options).unwrap();
        let bars = dimensions.iter().zip([0.0, 0.0, 1.0]).flat_map(|(&d, birth)| [words(&[d]), reals(&[birth, last])]);
        assert_eq!(written[16..], [words(&[3]), bars.flatten().collect()].concat());
    }
}

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("out");
    std::fs::write(&path, "old").unwrap();
    OutputFile::create(&path).unwrap().write_all(b"abandoned").unwrap();
    let (matrix, mut options) = (read(CLEAN, None).unwrap(), Options::new());
    options.set_progress(|_| std::ops::ControlFlow::Break(()));
    assert_eq!(matrix.save(&path, Format::Text, &options).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(std::fs::read_dir(&directory).unwrap().count(), 1);

    #[cfg(unix)]
    {
        use std::os::unix::fs::{PermissionsExt, symlink};
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o600)).unwrap();
        symlink("out", directory.path().join("link")).unwrap();
        matrix.save(directory.path().join("link"), Format::Text, &Options::new()).unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), CLEAN);
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}
