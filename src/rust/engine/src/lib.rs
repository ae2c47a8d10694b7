//! The statistics of proDArs. Matrices are column-major, and NaN marks a missing value.

pub mod error;
pub mod lanes;
pub mod matrix;
pub mod monitor;
pub mod peptides;
pub mod special;

#[cfg(test)]
mod testing;
