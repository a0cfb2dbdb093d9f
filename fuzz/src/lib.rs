//! What each fuzz target does with its bytes. `tests/fuzz_cases.rs` replays inputs through the same code.

#[path = "../../src/ffi/tests/calls.rs"]
mod calls;
#[cfg(feature = "cli")]
#[allow(unused_imports, reason = "the command uses more of it")]
#[path = "../../src/bin/phchunk/decoders/mod.rs"]
mod decoders;
mod readers;

pub use calls::c_calls;
#[cfg(feature = "cli")]
pub use readers::pictures;
pub use readers::{dipha, meshes, npy, phat_binary, phat_text, stated, tables};
