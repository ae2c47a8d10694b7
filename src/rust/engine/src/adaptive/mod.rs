//! The adaptive model, as vignettes/adaptive-model.Rmd describes it.

mod absence;
mod cells;
mod compare;
mod components;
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
mod squares;
mod term_priors;
#[cfg(test)]
mod tests;
mod thresholds;
mod trend;

pub use compare::{compare_designs, Comparison, Hypothesis};
pub use driver::{estimate_hyper_parameters, Estimate, Plan};
pub use estimates::{fit_rows, Fitted};
pub use layout::{Layout, RandomTerm};
pub use rows::Data;
pub use scatter::{background_variance, Background, Scatter};
pub use term_priors::TermPrior;
pub use thresholds::threshold_moments;
pub use trend::{Evidence, Spline, VarianceTrend};

use crate::design::MOST_SAMPLES;
use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::tuning::Tuning;

#[derive(Debug, Clone, PartialEq)]
pub struct HyperParameters {
    /// One per sample, for a protein whose threshold is typical.
    pub curves: Vec<Curve>,
    /// The standard deviation of the shift that each protein gives to all curves.
    pub threshold_sd: f64,
    /// The unit of distance in the prior that ties missing cells to the protein's level.
    pub anchor_scale: f64,
    pub variance: VarianceTrend,
    /// The factor on the variance of each sample, and after them of each random effect.
    pub noise: Vec<f64>,
    /// One per random term.
    pub term_priors: Vec<TermPrior>,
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
    /// The precision of a random effect, relative to the others of its term.
    #[inline(always)]
    fn effect_weight(&self, effect: usize) -> f64 {
        self.noise[self.curves.len() + effect].recip()
    }

    fn check(&self, data: Data, layout: &Layout) -> Result<()> {
        data.check(&layout.design)?;
        ensure(
            [self.curves.len(), self.variance_groups.len()] == [data.y.n_columns(); 2]
                && (self.variance_groups.iter()).all(|&group| group < MOST_SAMPLES),
            "Each sample needs one dropout curve and one group.",
        )?;
        ensure(
            self.noise.len() == self.curves.len() + layout.effects.len()
                && self.noise.iter().all(|&factor| factor > 0.0),
            "Each sample and random effect needs one positive weight.",
        )?;
        ensure(
            layout.terms.len() == self.term_priors.len(),
            "Each random term needs one prior.",
        )
    }
}
