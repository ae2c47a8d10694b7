//! The statistics of proDArs. Matrices are column-major, and NaN marks a missing value.

pub mod adaptive;
pub mod batch;
pub mod design;
pub mod distance;
pub mod dropout;
pub mod error;
pub mod fits;
pub mod lanes;
mod location_scale;
pub mod matrix;
pub mod monitor;
mod newton;
pub mod normalize;
mod order_statistics;
mod parallel;
pub mod peptide_model;
pub mod peptides;
pub mod predict;
pub mod published;
pub mod pvalues;
pub mod scan;
pub mod sets;
pub mod sparse;
pub mod special;
pub mod tuning;
pub mod variance_prior;

#[cfg(test)]
mod testing;
