//! A protein's residual variance between blocks and within them.
//!
//! The shared correlation weighs the samples well enough, but biological variance differs between
//! proteins far more than technical variance does. So a test takes its variance from the stratum
//! in which its contrast lies, and many technical replicates cannot stand in for biological ones.

use crate::lanes::Lanes;
use crate::variance_prior::VariancePrior;

/// A sum of squares on the scale of the whole residual variance.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stratum {
    pub squares: Lanes,
    pub df: Lanes,
}

impl Stratum {
    /// What is left of `self` without `part`.
    #[inline(always)]
    pub fn without(self, part: Self) -> Self {
        Self {
            squares: (self.squares - part.squares).max(0.0),
            df: (self.df - part.df).max(0.0),
        }
    }
}

/// The moderated variance of a contrast and its degrees of freedom, by Satterthwaite's rule.
///
/// `strata` and `priors` are those between and within blocks; the priors' scales are relative to `scale`.
pub fn mixed_variance(
    strata: [Stratum; 2],
    priors: [VariancePrior; 2],
    scale: Lanes,
    share_between: Lanes,
) -> (Lanes, Lanes) {
    let (mut variance, mut uncertainty) = (Lanes::ZERO, Lanes::ZERO);
    let shares = [share_between, Lanes::ONE - share_between];
    for ((stratum, prior), share) in strata.into_iter().zip(priors).zip(shares) {
        let df = stratum.df.max(0.0) + prior.df;
        let part = share * (stratum.squares + scale * (prior.df * prior.scale)) / df;
        variance += part;
        uncertainty += part.square() / df;
    }
    (variance, variance.square() / uncertainty)
}
