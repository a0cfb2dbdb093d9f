//! Generates the C header into the build directory, where `tests/header.rs` compares it with the
//! committed one. cbindgen writes the items, and `src/ffi/layout.txt` orders them by task.
//!
//! It also has the shared library linked so that it is never unloaded.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

/// A constant, a type or a function.
struct Item {
    name: String,
    /// The names in its declaration.
    uses: Vec<String>,
    /// Empty once it has been written.
    text: String,
}

impl Item {
    fn parse(block: &str) -> Option<Self> {
        let parts = block.split("/**").map(|part| part.split_once("*/").map_or(part, |(_, code)| code));
        let code: String = parts.collect();
        let words = code.split(|c: char| !c.is_alphanumeric() && c != '_');
        let uses: Vec<_> = words.filter(|word| word.to_lowercase().starts_with("phc_")).map(String::from).collect();
        let is_function = !code.contains("typedef") && !code.contains("#define");
        let name = if is_function { uses.iter().find(|name| code.contains(&format!("{name}("))) } else { uses.first() };
        let text = match block.lines().collect::<Vec<_>>()[..] {
            ["/**", line, " */", ref rest @ ..] => format!("/** {} */\n{}", &line[3..], rest.join("\n")),
            _ => block.to_owned(),
        };
        Some(Self { name: name?.clone(), uses, text })
    }
}

/// Writes an item, after the types that it uses.
fn write(items: &mut [Item], k: usize, header: &mut String) {
    let text = std::mem::take(&mut items[k].text);
    if text.is_empty() {
        return;
    }
    for name in items[k].uses.clone() {
        if let Some(used) = items.iter().position(|item| item.name == name) {
            write(items, used, header);
        }
    }
    *header += &format!("{text}\n\n");
}

fn arrange(generated: &str, layout: &str) -> Result<String, Box<dyn Error>> {
    let (head, body) = generated.split_once("#include <stdint.h>\n").ok_or("cbindgen wrote no includes")?;
    let mut items: Vec<_> = body.split("\n\n").filter_map(|block| Item::parse(block.trim())).collect();
    let mut header = format!("{head}#include <stdint.h>\n\n");
    for part in ["MAJOR", "MINOR", "PATCH"] {
        header += &format!("#define PHC_VERSION_{part} {}\n", env::var(format!("CARGO_PKG_VERSION_{part}"))?);
    }
    header += "\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n\n";
    for line in layout.lines().filter(|line| !line.starts_with('#')) {
        if let Some(title) = line.strip_prefix("== ") {
            header += &format!("/* ==== {title} ==== */\n\n");
            continue;
        }
        for word in line.split_whitespace() {
            let has_place = |name: &str| layout.split_whitespace().any(|word| word == name);
            let fits = |name: &str| match word.strip_suffix('*') {
                Some(start) => name.starts_with(start) && !has_place(name),
                None => name == word,
            };
            let found: Vec<_> = (0..items.len()).filter(|&k| fits(&items[k].name)).collect();
            if found.is_empty() {
                return Err(format!("src/ffi/layout.txt: nothing is called {word}").into());
            }
            found.into_iter().for_each(|k| write(&mut items, k, &mut header));
        }
    }
    match items.iter().find(|item| !item.text.is_empty()) {
        Some(item) => Err(format!("src/ffi/layout.txt has no place for {}", item.name).into()),
        None => Ok(header + "#ifdef __cplusplus\n}\n#endif\n\n#endif /* PHCHUNK_H */\n"),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");

    let out = PathBuf::from(env::var("OUT_DIR")?);
    // Microsoft's linker would write the symbols of the library and of the command both to `phchunk.pdb`.
    if let (Ok("msvc"), Some(beside)) = (env::var("CARGO_CFG_TARGET_ENV").as_deref(), out.ancestors().nth(3)) {
        println!("cargo::rustc-link-arg-bins=/PDB:{}", beside.join("phchunk-command.pdb").display());
    }

    // rayon takes some heap for good whenever it is loaded, so `dlclose` is to leave the library in place. cargo would
    // hand the argument on to every shared library that depends on this crate, so only its own builds get it.
    let is_own_build = option_env!("CARGO_PRIMARY_PACKAGE").is_some();
    let is_elf = env::var("CARGO_CFG_UNIX").is_ok() && env::var("CARGO_CFG_TARGET_VENDOR")? != "apple";
    if is_own_build && is_elf {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }

    let (config, mut generated) = (cbindgen::Config::from_file("cbindgen.toml")?, Vec::new());
    cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate()?.write(&mut generated);
    // cbindgen copies the head of the file from its configuration, with the line ends of the checkout.
    let generated = String::from_utf8(generated)?.replace("\r\n", "\n");
    let header = arrange(&generated, &fs::read_to_string("src/ffi/layout.txt")?)?;
    Ok(fs::write(out.join("phchunk.h"), header)?)
}
