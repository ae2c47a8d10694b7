//! Streams chosen columns out of delimited text and parquet files.
//!
//! The caller knows the formats and says which columns hold what. This crate decodes, parses and
//! checks, and keeps only the result in memory, never the file.

mod cell;
mod decode;
mod delimited;
mod error;
pub mod long;
mod parquet;
mod rows;
mod source;
pub mod wide;

pub use cell::{Notation, MISSING_CODES, TRUE_CODES};
pub use decode::{unpack, TextDecoder};
pub use delimited::Dialect;
pub use error::{Error, Result};
pub use rows::{Preview, Progress};
pub use source::{Observed, Source};
