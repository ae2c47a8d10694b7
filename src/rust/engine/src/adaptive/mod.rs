//! The adaptive model, as docs/adaptive-model.md describes it.

mod compare;
mod driver;
mod dropout;
mod fitter;
mod layout;
mod likelihood;
mod rows;
mod scatter;
mod strata;
#[cfg(test)]
mod tests;
mod trend;

pub use compare::{compare_designs, Comparison};
pub use driver::{estimate_hyper_parameters, Estimate};
pub use fitter::fit_rows;
pub use layout::Layout;
pub use rows::Data;
pub use scatter::background_variance;
pub use trend::{Spline, VarianceTrend};

use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::variance_prior::VariancePrior;

#[derive(Debug, Clone, PartialEq)]
pub struct HyperParameters {
    /// One per sample, for a protein whose threshold is typical.
    pub curves: Vec<Curve>,
    /// The standard deviation of the shift that each protein gives to all curves.
    pub threshold_sd: f64,
    pub variance: VarianceTrend,
    /// The share of the residual variance that the samples of a block have in common.
    pub correlation: f64,
    /// With blocks, the priors for the variance between and within them, relative to `variance`.
    pub stratum_priors: Option<[VariancePrior; 2]>,
}

impl HyperParameters {
    fn check(&self, data: Data, layout: &Layout) -> Result<()> {
        data.check(&layout.design)?;
        ensure(
            self.curves.len() == data.y.n_columns(),
            "Each sample needs one dropout curve.",
        )?;
        ensure(
            layout.block_effects().is_empty() == (self.correlation == 0.0),
            "Blocks and their correlation go together.",
        )
    }
}
