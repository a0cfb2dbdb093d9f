//! The committed C header is what cbindgen generates. `PHCHUNK_UPDATE_HEADER=1` rewrites it.

#[test]
fn the_committed_header_is_fresh() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/phchunk.h"));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/include/phchunk.h");
    if std::env::var_os("PHCHUNK_UPDATE_HEADER").is_some() {
        std::fs::write(path, generated).unwrap();
    }
    let committed = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(committed == generated, "run: PHCHUNK_UPDATE_HEADER=1 cargo test --test header");
}
