//! A protein's residual variance between blocks and within them.
//!
//! The shared correlation weighs the samples well enough, but biological variance differs between
//! proteins far more than technical variance does. So a test takes its variance from the stratum
//! in which its contrast lies, and many technical replicates cannot stand in for biological ones.

use super::fitter::Fitter;
use crate::lanes::{vectorized, Lanes};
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

/// What the block effects take up at the fitter's last mode, and the whole between-block stratum,
/// which also has the blocks' share of the samples' own noise.
pub fn block_parts(fitter: &mut Fitter) -> [Stratum; 2] {
    let [mut effects, mut between] = [Stratum::default(); 2];
    let layout = fitter.layout;
    if layout.block_effects().is_empty() {
        return [effects, between];
    }
    vectorized!({
        let search = &mut fitter.search;
        search.scratch.fill(Lanes::ZERO);
        for (group, terms) in layout.groups().iter().zip(&search.at.details.groups) {
            group.spread(terms.observed_weight, &mut search.scratch);
        }
        for (index, &block) in layout.block_effects().iter().enumerate() {
            let Stratum { squares, df } = block_effect(fitter, index);
            let weight = fitter.search.scratch[block] * fitter.hyper.block_variance(index);
            let unshrink = weight.above(0.0).select(weight.recip() + 1.0, 0.0);
            effects.squares += squares;
            effects.df += df;
            between.squares += squares * unshrink;
            between.df += df * unshrink;
        }
    });
    [effects, between]
}

/// What one block's effect takes up at the fitter's last mode.
#[inline(always)]
pub fn block_effect(fitter: &Fitter, index: usize) -> Stratum {
    let (block, point) = (fitter.layout.block_effects()[index], &fitter.search.point);
    let weight = fitter.hyper.block_variance(index).recip();
    let uncertainty = fitter.covariance[fitter.layout.pattern.diagonal(block)];
    Stratum {
        squares: point.coefficients[block].square() * weight,
        df: Lanes::ONE - uncertainty * weight / point.variance,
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
