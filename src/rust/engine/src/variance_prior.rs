//! The variance prior, by maximum likelihood on the F distribution of the proteins' variances.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::lanes::{vectorized, Lanes, Mask, WIDTH};
use crate::location_scale::{maximise, Derivatives};
use crate::parallel::{ordered_sum, pieces};
use crate::special::{ln, LogGamma};

/// Past this, more prior degrees of freedom change no p-value that matters.
const LARGEST_DF: f64 = 200.0;

/// A scaled inverse chi-squared prior on the residual variance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct VariancePrior {
    pub scale: f64,
    pub df: f64,
}

impl VariancePrior {
    /// For use where no protein tells anything about its variance.
    pub const VAGUE: Self = Self {
        scale: 1.0,
        df: 1.0,
    };
    /// Stands in for infinitely many degrees of freedom.
    pub const INFINITE_DF: f64 = 1e7;
}

/// Eight proteins' estimates of their variance.
#[derive(Debug, Clone, Copy)]
pub struct Variances {
    pub s2: Lanes,
    pub df: Lanes,
    pub usable: Mask,
}

/// The best prior with degrees of freedom in `dfs`, if any variance is usable.
pub fn estimate(
    variances: &[Variances],
    start: VariancePrior,
    dfs: RangeInclusive<f64>,
) -> Option<VariancePrior> {
    variances.iter().any(|batch| batch.usable.any()).then(|| {
        // The likelihood is too flat at many degrees of freedom to start there.
        let start = [
            start.scale.ln(),
            start.df.min(50.0).clamp(*dfs.start(), *dfs.end()),
        ];
        let [log_scale, df] = maximise(start, 2.0, dfs, |prior| log_likelihood(variances, prior));
        VariancePrior {
            scale: log_scale.exp(),
            df,
        }
    })
}

/// The best prior of variances that are about 1. One that is learnt from few values must not pass
/// for much knowledge, so it has at most a tenth of their degrees of freedom.
pub fn estimate_modestly(relative: &[Variances], last_df: f64) -> VariancePrior {
    let total_df: f64 = (relative.iter())
        .map(|batch| batch.usable.select(batch.df, 0.0).sum())
        .sum();
    let start = VariancePrior {
        scale: 1.0,
        df: last_df,
    };
    let dfs = 1.0..=(total_df / 10.0).clamp(1.0, LARGEST_DF);
    estimate(relative, start, dfs).unwrap_or(VariancePrior::VAGUE)
}

/// With a = df / 2, b = prior df / 2 and q = a s2 / scale, each protein adds
/// log Γ(a + b) - log Γ(b) - a log(b scale) - (a + b) log(1 + q / b).
fn log_likelihood(variances: &[Variances], [log_scale, prior_df]: [f64; 2]) -> Derivatives {
    let (b, inverse_scale) = (0.5 * prior_df, (-log_scale).exp());
    let (prior, log_size) = (LogGamma::at(b.into()), b.ln() + log_scale);
    let sums = pieces(variances.len(), 4 * WIDTH).map(|batches| {
        vectorized!({
            let mut sums = [Lanes::ZERO; 6];
            for batch in &variances[batches] {
                let a = batch.df * 0.5;
                let q = a * batch.s2 * inverse_scale;
                let (both, inverse) = (a + b, (q + b).recip());
                let (gamma, log) = (LogGamma::at(both), ln(q * b.recip() + 1.0));
                let (share, imbalance) = (q * inverse, (q - a) * inverse);
                let terms = [
                    gamma.value - prior.value - a * log_size - both * log,
                    imbalance * b,
                    (gamma.digamma - prior.digamma - log + imbalance) * 0.5,
                    both * share * inverse * b,
                    (prior.trigamma - gamma.trigamma - share * b.recip() + imbalance * inverse)
                        * 0.25,
                    imbalance * share * -0.5,
                ];
                for (sum, term) in sums.iter_mut().zip(&terms) {
                    *sum += batch.usable.select(*term, 0.0);
                }
            }
            sums
        })
    });
    ordered_sum(sums).into()
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Continuous, FisherSnedecor};

    use super::*;
    use crate::testing::{assert_close, assert_derivatives};

    #[test]
    fn the_likelihood_is_the_f_density_and_its_derivatives_hold() {
        let s2 = Lanes::from_fn(|lane| 0.02 * 2f64.powi(lane as i32));
        let df = Lanes::from_fn(|lane| 0.3 + lane as f64);
        let variances = [Variances {
            s2,
            df,
            usable: Mask::ALL,
        }];
        let direct = |[log_scale, prior_df]: [f64; 2]| -> f64 {
            let density = |(s2, df): (f64, f64)| {
                FisherSnedecor::new(df, prior_df)
                    .unwrap()
                    .ln_pdf(s2 / log_scale.exp())
                    - log_scale
            };
            s2.0.into_iter().zip(df.0).map(density).sum()
        };
        let ours = |prior| log_likelihood(&variances, prior);
        let (here, there) = ([-1.5, 3.0], [0.2, 11.0]);
        assert_close(
            ours(here).value - ours(there).value,
            direct(here) - direct(there),
            1e-9,
        );
        assert_derivatives(here, ours);
    }
}
