//! Generates the C header into the build directory, where `tests/header.rs` compares it with the
//! committed one, and gives the shared library its name.

use std::env;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-env-changed=PHCHUNK_SONAME");

    let header = PathBuf::from(env::var("OUT_DIR")?).join("phchunk.h");
    let config = cbindgen::Config::from_file("cbindgen.toml")?;
    cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate()?.write_to_file(header);

    // CMake passes the versioned name that it installs. Without it the library is found by its file name.
    let soname = env::var("PHCHUNK_SONAME").ok();
    let link = |argument: &str| println!("cargo::rustc-link-arg-cdylib=-Wl,{argument}");
    match env::var("CARGO_CFG_TARGET_OS")?.as_str() {
        "windows" => {}
        "macos" | "ios" => soname.into_iter().for_each(|name| link(&format!("-install_name,@rpath/{name}"))),
        _ => {
            soname.into_iter().for_each(|name| link(&format!("-soname,{name}")));
            // rayon and the standard library keep a little global state that is never freed. Staying
            // mapped after `dlclose` means that it is allocated once, not once per `dlopen`.
            link("-z,nodelete");
        }
    }
    Ok(())
}
