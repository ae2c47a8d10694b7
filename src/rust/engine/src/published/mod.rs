//! The model of Ahlmann-Eltze and Anders (2019), as vignettes/published-model.Rmd describes it.

mod driver;
mod fitter;
mod likelihood;
mod priors;
mod summary;
#[cfg(test)]
mod tests;

pub use driver::{estimate_hyper_parameters, Estimate, Settings};
pub use fitter::{fit_rows, likelihood_ratios};

use crate::dropout::Curve;
use crate::variance_prior::VariancePrior;

/// A Student's t prior on each sample's expected value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LocationPrior {
    pub mean: f64,
    /// A variance.
    pub scale: f64,
    pub df: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct HyperParameters {
    pub location: Option<LocationPrior>,
    pub variance: Option<VariancePrior>,
    /// One per sample; none where nothing is missing.
    pub curves: Vec<Option<Curve>>,
}
