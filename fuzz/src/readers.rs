//! Any bytes get an error or a result, and a result is consistent.

use phchunk::{
    Algorithm, Checks, DataKind, Filtration, Format, Input, Matrix, Options, Pairs, Representative, Sweep,
    compute_pairs,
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

fn data(bytes: &[u8], kind: Option<DataKind>) {
    let Ok(filtration) = Filtration::read(input(bytes), kind, &options()) else { return };
    let Ok(diagram) = filtration.diagram(&options()) else { return };
    for class in diagram.intervals() {
        assert_eq!(filtration.value(class.birth_cell()).unwrap(), class.birth());
        assert_eq!(
            class.birth() < class.death(),
            kind != Some(DataKind::Image(Sweep::Superlevel)) && class.birth() != class.death()
        );
    }
    if let Some(class) = diagram.intervals().last()
        && let Ok(cycles) =
            diagram.representatives(&filtration, Representative::Cycle, &[class.birth_cell()], &options())
    {
        assert_eq!(cycles.iter().next().unwrap().0.last(), Some(&class.birth_cell()));
        filtration.vertices(class.birth_cell()).unwrap();
    }
}

/// The first byte chooses the kind of data, and the rest follows `magic`.
fn any_kind(magic: &[u8], bytes: &[u8]) {
    let kinds = [
        DataKind::Image(Sweep::Sublevel),
        DataKind::Image(Sweep::Superlevel),
        DataKind::Distances,
        DataKind::Points,
        DataKind::Simplices,
    ];
    if let Some((&kind, rest)) = bytes.split_first() {
        data(&[magic, rest].concat(), Some(kinds[usize::from(kind) % 5]));
    }
}

pub fn tables(bytes: &[u8]) {
    any_kind(b"", bytes);
}

pub fn npy(bytes: &[u8]) {
    any_kind(b"\x93NUMPY", bytes);
}

pub fn dipha(bytes: &[u8]) {
    data(&[&8_067_171_840_i64.to_le_bytes(), bytes].concat(), None);
}
