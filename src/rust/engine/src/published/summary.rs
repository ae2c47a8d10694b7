//! From a mode to what is reported: effective size, variance and skew-corrected covariance.

use super::likelihood::{GroupTerms, Likelihood};
use crate::fits::BatchFit;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::newton::{Objective, Search};
use crate::sparse::Pattern;

/// A coefficient with a larger variance is not bounded by the data.
const LARGEST_VARIANCE: f64 = 1e6;
/// Stands in for zero where a row has no residual degrees of freedom.
const SMALLEST_DF: f64 = 0.001;
/// The skew is measured this many conditional variances above the mode, where a parabola falls by 4.
const SKEW_STEP: f64 = 8.0;

/// Fills `fit` from a finished search, with the covariance's entries in `wanted`.
///
/// Only the `skewed` lanes get the correction, which costs a pass for each coefficient.
pub fn summarise(
    likelihood: &Likelihood,
    search: &mut Search<Vec<GroupTerms>>,
    [found, skewed]: [Mask; 2],
    wanted: &Pattern,
    fit: &mut BatchFit,
) {
    vectorized!({
        let pattern = &likelihood.design.pattern;
        let (at, variance) = (&search.at, search.point.variance);
        let (factor, scratch) = (&mut search.factor, &mut search.scratch);
        effective_size(likelihood, variance, at.variance_curvature.recip(), fit);

        // Until the end, `fit.coefficients` holds the root of each skew factor, or 0 if unbounded.
        fit.coefficients.fill(Lanes::ONE);
        if (skewed | search.safe).any() {
            likelihood.information(&at.details, variance, Mask::NONE, factor);
            for (index, scale) in fit.coefficients.iter_mut().enumerate() {
                let step = (Lanes::splat(SKEW_STEP) / factor[pattern.diagonal(index)]).sqrt();
                let fall = likelihood.change(&at.details, variance, index, step).abs();
                let skew = Lanes::splat(SKEW_STEP / 2.0) / fall;
                *scale = (skewed & skew.is_finite() & skew.above(0.0)).select(skew.sqrt(), 1.0);
            }
            pattern.factor(factor, scratch);
        }
        let inverse = &mut fit.covariance[..pattern.n_entries()];
        pattern.invert(factor, pattern, inverse);
        let mut fitted = Mask::NONE;
        for (index, scale) in fit.coefficients.iter_mut().enumerate() {
            let bounded = inverse[pattern.diagonal(index)].below(LARGEST_VARIANCE);
            *scale = bounded.select(*scale, 0.0);
            fitted = fitted | bounded;
        }
        let solved = found & at.variance_curvature.above(0.0);
        fitted = fitted & solved;

        likelihood.information(&at.details, fit.s2, Mask::NONE, factor);
        let indefinite = pattern.factor(factor, scratch);
        pattern.invert(factor, wanted, &mut fit.covariance);
        for ((row, column), entry) in wanted.positions().zip(&mut fit.covariance) {
            let scale = fit.coefficients[row] * fit.coefficients[column];
            let unknown = if row == column { f64::INFINITY } else { 0.0 };
            let known = fitted & scale.above(0.0) & !indefinite;
            *entry = solved.select(known.select(*entry * scale, unknown), f64::NAN);
        }
        search.polish(found);
        for (coefficient, &mode) in fit.coefficients.iter_mut().zip(&search.point.coefficients) {
            *coefficient = (fitted & coefficient.above(0.0)).select(mode, f64::NAN);
        }
        for value in [&mut fit.n_approx, &mut fit.df, &mut fit.s2] {
            *value = fitted.select(*value, f64::NAN);
        }
        fit.n_observed = likelihood.batch.n_observed;
    })
}

/// Matches the variance's mode and `uncertainty` with those of a linear model on `n` values.
#[inline(always)]
fn effective_size(
    likelihood: &Likelihood,
    variance: Lanes,
    uncertainty: Lanes,
    fit: &mut BatchFit,
) {
    let n_coefficients = likelihood.design.n_coefficients() as f64;
    let n = variance.square() * 2.0 / uncertainty;
    let has_df = n.above(n_coefficients);
    let least_n = n_coefficients + SMALLEST_DF;
    let prior_df = likelihood.variance.map_or(0.0, |prior| prior.df);
    fit.df = has_df.select(n - n_coefficients, SMALLEST_DF);
    fit.n_approx = has_df.select(n - prior_df, least_n);
    fit.s2 = has_df.select(
        n * variance / fit.df,
        (uncertainty * (least_n.powi(3) / (2.0 * SMALLEST_DF.powi(2)))).sqrt(),
    );
    if let Some(prior) = likelihood.variance {
        let certain = fit
            .df
            .above((30 * likelihood.design.n_samples()).max(100) as f64);
        fit.df = certain.select(f64::INFINITY, fit.df);
        fit.s2 = certain.select(prior.scale, fit.s2);
    }
}
