//! What each fuzz target does with its bytes. `tests/fuzz_cases.rs` replays inputs through the same code.

mod calls;
mod readers;

pub use calls::c_calls;
pub use readers::{dipha, npy, phat_binary, phat_text, tables};
