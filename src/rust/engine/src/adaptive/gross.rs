//! Finds the one value of a protein that may be gross, such as a misidentified peak.
//!
//! A small share of all values, learnt from the table, has a far larger variance. The value that is
//! likeliest to be one of them loses weight and degrees of freedom by that chance.

use super::fitter::Fitter;
use super::likelihood::Likelihood;
use super::squares::Stratum;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::special::{exp, ln};

/// The share is sought below this one, down to about 1e-5. Below that, it is 0.
const LARGEST_SHARE: f64 = 0.2;
const HALVINGS: i32 = 14;
const BISECTIONS: usize = 12;
/// Keeps a likelihood ratio, and sums of them, finite.
const LARGEST_LOG_RATIO: f64 = 200.0;

/// How much likelier eight proteins' residuals are with one gross value than with none.
#[derive(Debug, Clone, Copy, Default)]
pub struct Suspects {
    /// The likeliest sample, with its weighted squared residual and its leverage.
    pub sample: Lanes,
    square: Lanes,
    leverage: Lanes,
    /// Its likelihood ratio, the next highest, and the sum of all.
    first: Lanes,
    second: Lanes,
    total: Lanes,
    n_values: Lanes,
}

impl Suspects {
    /// At the fitter's last mode. The variance is integrated out, so this is a moderated test of
    /// each value's deleted residual.
    pub fn find(fitter: &Fitter, likelihood: &Likelihood, spent: Lanes) -> Self {
        let (hyper, rows, details) = (fitter.hyper, likelihood.rows, &fitter.search.at.details);
        let excess = hyper.tuning.gross_inflation - 1.0;
        let mut found = Self::default();
        vectorized!({
            let squares = details.squares.max(0.0) + likelihood.prior_squares;
            let half_df =
                ((rows.n_observed - spent).max(0.0) + rows.prior_df() + hyper.variance.df) * 0.5;
            let (by_squares, precision) = (squares.recip(), fitter.search.point.variance.recip());
            let groups = fitter.layout.groups.iter().zip(&details.groups);
            for ((group, terms), &uncertainty) in groups.zip(&fitter.uncertainties) {
                for &sample in &group.samples {
                    let value = rows.values[sample];
                    let weight = rows.weight(sample) * hyper.noise[sample].recip();
                    let square = (value - terms.mean).square() * weight;
                    let leverage = (weight * uncertainty * precision).min(1.0);
                    let shrinkage = ((Lanes::ONE - leverage) * excess + 1.0).recip();
                    let left =
                        (Lanes::ONE - square * by_squares * shrinkage * excess).max(shrinkage);
                    let log_ratio = (-half_df * ln(left)).min(LARGEST_LOG_RATIO);
                    // The others must be enough both in number and in weight.
                    let needed = hyper.tuning.gross_witnesses;
                    let others = (Lanes::ONE - leverage) * hyper.noise[sample];
                    let is_outvoted = others.above(uncertainty * precision * needed)
                        & likelihood.anchor_weights[sample].below(1.0 / (needed + 1.0));
                    let is_open = value.is_finite() & fitter.found & is_outvoted;
                    let ratio = is_open.select(exp(log_ratio) * shrinkage.sqrt(), 0.0);
                    found.n_values += is_open.select(1.0, 0.0);
                    let leads = ratio.above(found.first);
                    found.total += ratio;
                    found.second = leads.select(found.first, found.second.max(ratio));
                    found.first = leads.select(ratio, found.first);
                    found.sample = leads.select(sample as f64, found.sample);
                    found.square = leads.select(square, found.square);
                    found.leverage = leads.select(leverage, found.leverage);
                }
            }
        });
        found
    }

    /// The chance that the likeliest value is gross, less that of the next. So of two values that
    /// only contradict each other, neither is doubted.
    #[inline(always)]
    pub fn doubt(&self, share: f64) -> Lanes {
        (self.first - self.second) * share / (self.total * share + 1.0)
    }

    /// What that doubt takes from the residuals.
    pub fn discount(&self, share: f64) -> Stratum {
        let doubt = self.doubt(share);
        Stratum {
            squares: self.square * doubt / (Lanes::ONE - doubt * self.leverage).max(1e-6),
            df: doubt,
        }
    }
}

/// The share of gross values: the largest whose score is more than `standard_errors` above zero. So
/// it is 0 for normal errors, and the tests are then the plain ones.
pub fn estimate_share(proteins: &[(Suspects, Mask)], standard_errors: f64) -> f64 {
    let is_too_low = |share: f64| {
        let mut sums = [Lanes::ZERO; 2];
        vectorized!({
            for (
                Suspects {
                    total, n_values, ..
                },
                counted,
            ) in proteins
            {
                let score = *total / (*total * share + 1.0) - *n_values / (*n_values * share + 1.0);
                counted.add_to(&mut sums, [score, score.square()]);
            }
        });
        sums[0].sum() > standard_errors * sums[1].sum().sqrt()
    };
    // From above, since near 0 the wildest value makes up both the score and its standard error.
    let mut shares = (1..=HALVINGS).map(|k| LARGEST_SHARE * 0.5f64.powi(k));
    let Some(mut low) = shares.find(|&share| is_too_low(share)) else {
        return 0.0;
    };
    let mut high = 2.0 * low;
    for _ in 0..BISECTIONS {
        let middle = (low * high).sqrt();
        *(if is_too_low(middle) {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    low
}
