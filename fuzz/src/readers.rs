//! Any bytes get an error or a result, and a result is consistent.

use phchunk::{
    Algorithm, Checks, DataKind, Filtration, Format, Input, Layout, Matrix, Options, Pairs, Reading, Representative,
    Sweep, compute_pairs,
};

fn options() -> Options {
    let mut options = Options::new();
    options.set_threads(1).set_memory_budget(Some(4 << 20));
    options
}

fn input(bytes: &[u8]) -> Input<'_> {
    Input::from_reader("input", bytes)
}

fn phat(bytes: &[u8], format: Format) {
    let mut options = options();
    let _ = Pairs::read(input(bytes), Some(format), &options);
    let Ok(matrix) = Matrix::read(input(bytes), Some(format), &options) else { return };
    let mut written = Vec::new();
    matrix.write(&mut written, format, &options).unwrap();
    let verdict = matrix.check(&options);
    let automatic = compute_pairs(&matrix, options.set_checks(Checks::AnyMatrix)).unwrap();
    assert_eq!(automatic.pairs(), compute_pairs(&matrix, options.set_algorithm(Algorithm::Standard)).unwrap().pairs());
    if verdict.is_ok() {
        let again = Matrix::read(input(&written), None, &options).unwrap();
        assert_eq!(automatic.pairs(), compute_pairs(&again, options.set_algorithm(Algorithm::Chunk)).unwrap().pairs());
    }
}

pub fn phat_text(bytes: &[u8]) {
    phat(bytes, Format::Text);
    let _ = options().read_chunk_boundaries(input(bytes));
}

pub fn phat_binary(bytes: &[u8]) {
    phat(bytes, Format::Binary);
}

fn data(input: Input<'_>, kind: Option<DataKind>, reading: Reading<'_>) {
    let Ok(filtration) = Filtration::read_with(input, kind, reading, &options()) else { return };
    let Ok(diagram) = filtration.diagram(&options()) else { return };
    for class in diagram.try_intervals(&Options::new()).unwrap() {
        assert_eq!(filtration.value(class.birth_cell()).unwrap(), class.birth());
        assert_eq!(
            class.birth() < class.death(),
            kind != Some(DataKind::Image(Sweep::Superlevel)) && class.birth() != class.death()
        );
    }
    if let Some(class) = diagram.try_intervals(&Options::new()).unwrap().last()
        && let Ok(cycles) =
            diagram.representatives(&filtration, Representative::Cycle, &[class.birth_cell()], &options())
    {
        assert_eq!(cycles.iter().next().unwrap().0.last(), Some(&class.birth_cell()));
        filtration.vertices(class.birth_cell()).unwrap();
    }
}

const KINDS: [DataKind; 6] = [
    DataKind::Image(Sweep::Sublevel),
    DataKind::Image(Sweep::Superlevel),
    DataKind::Distances,
    DataKind::Points,
    DataKind::Simplices,
    DataKind::Sparse,
];

/// The first byte chooses the kind of data, and the rest follows `magic`.
fn any_kind(magic: &[u8], bytes: &[u8]) {
    if let Some((&kind, rest)) = bytes.split_first() {
        data(input(&[magic, rest].concat()), Some(KINDS[usize::from(kind) % 6]), Reading::new());
    }
}

pub fn tables(bytes: &[u8]) {
    any_kind(b"", bytes);
}

pub fn npy(bytes: &[u8]) {
    any_kind(b"\x93NUMPY", bytes);
}

pub fn dipha(bytes: &[u8]) {
    data(input(&[&8_067_171_840_i64.to_le_bytes(), bytes].concat()), None, Reading::new());
}

/// A byte for the kind of data, one for the settings of that kind, a line with the columns, and the file.
pub fn stated(bytes: &[u8]) {
    let Some((&[kind, flags], rest)) = bytes.split_first_chunk() else { return };
    let (list, file) = rest.split_at(rest.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
    let (kind, has) = (KINDS[usize::from(kind) % 6], |bit: u8| flags >> bit & 1 == 1);
    let mut reading = Reading::new().columns(&String::from_utf8_lossy(list)).unwrap_or_default().on_note(|_| {});
    if has(5) {
        reading = reading.header(usize::from(flags % 3)).footer(usize::from(flags % 2));
    }
    if has(6) {
        reading = reading.separator([',', ';', ' '][usize::from(flags % 3)]).unwrap();
    }
    if has(7) {
        reading = reading.decimal(if has(0) { ',' } else { '.' }).unwrap();
    }
    if kind == DataKind::Distances {
        let layouts = [Layout::Square, Layout::Lower, Layout::Upper, Layout::LowerDiagonal, Layout::UpperDiagonal];
        reading = reading.layout(layouts[usize::from(flags) % 5]);
    } else if let DataKind::Image(_) = kind {
        reading = reading.top_cells(has(0)).mask_nan(has(1));
        reading = if has(2) { reading.periodic(&[1][..usize::from(has(3))]) } else { reading };
        reading = if has(4) { reading.mask(input(file)) } else { reading };
    }
    data(input(file), Some(kind), reading);
}

/// The faces of a mesh, with the values of its first axis.
pub fn meshes(bytes: &[u8]) {
    data(input(bytes), None, Reading::new());
    data(input(bytes), Some(DataKind::Mesh(Sweep::Sublevel)), Reading::new().values_from("x"));
}

/// The first byte chooses the channel and the series. The rest may be an archive too.
#[cfg(feature = "cli")]
pub fn pictures(bytes: &[u8]) {
    use super::decoders::{Bytes, Channel, Request, Series, decode};
    let Some((&choice, file)) = bytes.split_first() else { return };
    let stated = [None, Some("0"), Some("1"), Some("alpha"), Some("all")][usize::from(choice) % 5];
    let series = Series { stated: (choice & 64 != 0).then_some("0"), flag: Some("--series") };
    let request = Request { channel: Channel { stated, is_mask: choice >= 128 }, series, budget: Some(4 << 20) };
    if let Ok((bytes, remarks)) = decode(Bytes::File(Box::new(std::io::Cursor::new(file))), request) {
        let reading = remarks.and_then(|it| it.no_data).map_or_else(Reading::new, |it| Reading::new().no_data(it));
        data(Input::from_reader("picture", bytes.into_reader()), Some(KINDS[0]), reading);
    }
}
