//! Numbers from files: tables, arrays, grids, meshes and point clouds. Also files that are written whole.
//!
//! It knows nothing of persistence, and its interface changes with the needs of the `phchunk` crate.
//! [`identity`] settles what a file is, and then one reader takes it. A reader allocates only for data that it has
//! seen, or that the size of the file proves to be there.

#![forbid(unsafe_code)]

pub mod array;
pub mod columns;
pub mod emitter;
pub mod fields;
pub mod grids;
pub mod identity;
mod input;
pub mod keywords;
mod lines;
pub mod market;
pub mod meshes;
pub mod npy;
mod numbers;
pub mod output;
pub mod signatures;
pub mod table;

pub use input::{Format, Input};
pub use lines::is_text;
