//! The scatter that unchanged proteins show in a comparison, beyond that of their replicates.
//!
//! Groups of samples differ a little for technical reasons. For the most precisely measured
//! proteins that is enough for a tiny p-value, so the test allows for as much as the data show.

use rayon::prelude::*;

use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::special::{exp, ln, LogSum};
use crate::tuning::Tuning;

/// The candidates for the constant, and for the part that grows with a protein's noise, as
/// fractions of the largest.
const CONSTANTS: [f64; 9] = [
    0.0,
    1.0 / 30.0,
    1.0 / 15.0,
    2.0 / 15.0,
    0.2,
    4.0 / 15.0,
    0.4,
    2.0 / 3.0,
    1.0,
];
const SHARES: [f64; 7] = [0.0, 1.0 / 6.0, 1.0 / 3.0, 0.5, 2.0 / 3.0, 5.0 / 6.0, 1.0];
/// Akaike's price of a parameter. In noisy data the likelihood is flat, and chance would decide.
const PRICE: f64 = 1.0;
/// The variances that changed proteins add. The first is that of the unchanged ones.
const EFFECTS: [f64; 6] = [0.0, 0.25, 1.0, 4.0, 16.0, 64.0];
const MIXTURE_ROUNDS: usize = 25;

/// The variance to add to each protein's own.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Background {
    pub constant: f64,
    /// A share of the scale of the protein's variance prior, as noisy proteins also drift more.
    pub share: f64,
}

impl Background {
    #[inline(always)]
    pub fn at(self, prior_scale: Lanes) -> Lanes {
        prior_scale * self.share + self.constant
    }
}

/// Well-observed proteins in one comparison.
#[derive(Debug, Clone, Copy)]
pub struct Scatter<'a> {
    /// The sums of squares for `n_tested` coefficients.
    pub squares: &'a [f64],
    pub n_tested: f64,
    /// The effective number of samples in each compared group.
    pub replicates: f64,
    /// The moderated variances, and their degrees of freedom.
    pub s2: &'a [f64],
    pub df: &'a [f64],
    /// The scales of the variances' priors.
    pub prior_scales: &'a [f64],
}

/// The background of maximum likelihood in a mixture of F laws.
pub fn background_variance(scatter: Scatter, tuning: &Tuning) -> Result<Background> {
    let size = scatter.squares.len();
    ensure(
        [scatter.s2, scatter.df, scatter.prior_scales].map(<[f64]>::len) == [size; 3],
        "Each protein needs one variance.",
    )?;
    let constants = CONSTANTS.map(|fraction| Background {
        constant: fraction * tuning.largest_background,
        share: 0.0,
    });
    let found = best(scatter, &constants);
    let shares = SHARES.map(|fraction| Background {
        share: fraction * tuning.biological_share,
        ..found
    });
    let Background { constant, share } = best(scatter, &shares);
    let fade = (tuning.background_replicates / scatter.replicates)
        .min(1.0)
        .powi(2);
    Ok(Background {
        constant: fade * constant * tuning.background_allowance,
        share: (share * tuning.background_allowance).min(tuning.biological_share - share),
    })
}

/// The most likely candidate. All but the first have a price in log likelihood.
fn best(scatter: Scatter, candidates: &[Background]) -> Background {
    let fits = candidates
        .par_iter()
        .map(|&candidate| log_likelihood(scatter, candidate));
    let mut fits: Vec<f64> = fits.collect();
    fits[0] += PRICE;
    let better = |best: usize, next: usize| if fits[next] > fits[best] { next } else { best };
    candidates[(0..fits.len()).fold(0, better)]
}

fn log_likelihood(scatter: Scatter, background: Background) -> f64 {
    let Scatter {
        squares,
        n_tested,
        s2,
        df,
        prior_scales,
        ..
    } = scatter;
    let mut densities = Vec::with_capacity(squares.len().div_ceil(WIDTH));
    let mut offset = Lanes::ZERO;
    vectorized!({
        for first in (0..squares.len()).step_by(WIDTH) {
            let squares = Lanes::load(&squares[first..], f64::NAN);
            let s2 = Lanes::load(&s2[first..], f64::NAN);
            let df = Lanes::load(&df[first..], f64::NAN);
            let prior_scale = Lanes::load(&prior_scales[first..], 0.0);
            let usable = (squares + s2 + df).is_finite();
            let mut logs = [Lanes::ZERO; EFFECTS.len()];
            let mut highest = Lanes::splat(f64::MIN);
            for (log, effect) in logs.iter_mut().zip(EFFECTS) {
                let scale = s2 + (background.at(prior_scale) + effect);
                let tail = (df + n_tested) * ln(squares / (df * scale) + 1.0);
                *log = usable.select((ln(scale) * n_tested + tail) * -0.5, 0.0);
                highest = highest.max(*log);
            }
            offset += highest;
            for log in &mut logs {
                *log = exp(*log - highest);
            }
            densities.push(logs);
        }
    });
    offset.sum() + mixture_log_likelihood(&densities)
}

/// Fits the components' shares by expectation-maximisation.
fn mixture_log_likelihood(densities: &[[Lanes; EFFECTS.len()]]) -> f64 {
    let mut shares = [0.02; EFFECTS.len()];
    shares[0] = 1.0 - 0.02 * (EFFECTS.len() - 1) as f64;
    let mut totals = vec![Lanes::ZERO; densities.len()];
    for _ in 0..MIXTURE_ROUNDS {
        let mut memberships = [Lanes::ZERO; EFFECTS.len()];
        vectorized!({
            for (total, densities) in totals.iter_mut().zip(densities) {
                *total = Lanes::splat(f64::MIN_POSITIVE);
                for (&density, &share) in densities.iter().zip(&shares) {
                    *total += density * share;
                }
                let inverse = total.recip();
                for (membership, &density) in memberships.iter_mut().zip(densities) {
                    *membership += density * inverse;
                }
            }
        });
        for (share, membership) in shares.iter_mut().zip(memberships) {
            *share *= membership.sum() / (densities.len() * WIDTH) as f64;
        }
    }
    let mut value = LogSum::ZERO;
    vectorized!({
        for &total in &totals {
            value.add_times(total, 1.0);
        }
    });
    value.value().sum()
}
