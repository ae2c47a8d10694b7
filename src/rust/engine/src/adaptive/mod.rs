//! The adaptive model, as docs/adaptive-model.md describes it.

mod absence;
mod cells;
mod compare;
mod driver;
mod dropout;
mod estimates;
mod fitter;
mod gross;
mod group_variances;
mod layout;
mod likelihood;
mod noise;
mod presence;
mod projection;
mod refit;
mod rows;
mod scatter;
mod strata;
#[cfg(test)]
mod tests;
mod trend;

pub use compare::{compare_designs, Comparison, Hypothesis};
pub use driver::{estimate_hyper_parameters, Estimate, Plan};
pub use estimates::{fit_rows, Fitted};
pub use layout::Layout;
pub use rows::Data;
pub use scatter::{background_variance, Background, Scatter};
pub use trend::{Evidence, Spline, VarianceTrend};

use crate::design::MOST_SAMPLES;
use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::tuning::Tuning;
use crate::variance_prior::VariancePrior;

#[derive(Debug, Clone, PartialEq)]
pub struct HyperParameters {
    /// One per sample, for a protein whose threshold is typical.
    pub curves: Vec<Curve>,
    /// The standard deviation of the shift that each protein gives to all curves.
    pub threshold_sd: f64,
    /// The unit of distance in the prior that ties missing cells to the protein's level.
    pub anchor_scale: f64,
    pub variance: VarianceTrend,
    /// The factor on the variance of each sample, and after them of each block's effect.
    pub noise: Vec<f64>,
    /// The share of the residual variance that the samples of a block have in common.
    pub correlation: f64,
    /// With blocks, the priors for the variance between and within them, relative to `variance`.
    pub stratum_priors: Option<[VariancePrior; 2]>,
    /// The share of the values that are gross.
    pub gross_share: f64,
    /// Each sample's group, for a variance of its own in each protein.
    pub variance_groups: Vec<usize>,
    /// The degrees of freedom that tie those variances to the protein's; infinite if they are
    /// equal.
    pub group_prior_df: f64,
    pub tuning: Tuning,
}

impl HyperParameters {
    /// A sample's own variance, in units of the protein's.
    #[inline(always)]
    fn own_variance(&self, sample: usize) -> f64 {
        (1.0 - self.correlation) * self.noise[sample]
    }

    /// The variance of a block's effect, in the same units.
    #[inline(always)]
    fn block_variance(&self, block: usize) -> f64 {
        self.correlation * self.noise[self.curves.len() + block]
    }

    fn check(&self, data: Data, layout: &Layout) -> Result<()> {
        data.check(&layout.design)?;
        ensure(
            [self.curves.len(), self.variance_groups.len()] == [data.y.n_columns(); 2]
                && (self.variance_groups.iter()).all(|&group| group < MOST_SAMPLES),
            "Each sample needs one dropout curve and one group.",
        )?;
        ensure(
            self.noise.len() == self.curves.len() + layout.block_effects().len()
                && self.noise.iter().all(|&factor| factor > 0.0),
            "Each sample and block needs one positive weight.",
        )?;
        ensure(
            layout.block_effects().is_empty() == (self.correlation == 0.0),
            "Blocks and their correlation go together.",
        )
    }
}
