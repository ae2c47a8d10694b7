//! The adaptive model, as docs/adaptive-model.md describes it.

mod driver;
mod dropout;
mod fitter;
mod layout;
mod likelihood;
mod rows;
mod scatter;
#[cfg(test)]
mod tests;
mod trend;

pub use driver::{estimate_hyper_parameters, Estimate};
pub use fitter::{compare_designs, fit_rows, Comparison};
pub use layout::Layout;
pub use rows::Data;
pub use scatter::background_variance;
pub use trend::{Spline, VarianceTrend};

use crate::dropout::Curve;

#[derive(Debug, Clone, PartialEq)]
pub struct HyperParameters {
    /// One per sample, for a protein whose threshold is typical.
    pub curves: Vec<Curve>,
    /// The standard deviation of the shift that each protein gives to all curves.
    pub threshold_sd: f64,
    pub variance: VarianceTrend,
    /// The share of the residual variance that the samples of a block have in common.
    pub correlation: f64,
}

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name)
        .ok()
        .and_then(|x| x.parse().ok())
        .unwrap_or(default)
}
