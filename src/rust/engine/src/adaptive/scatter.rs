//! The scatter that unchanged proteins show in a comparison, beyond that of their replicates.
//!
//! Groups of samples differ a little for technical reasons. For the most precisely measured
//! proteins that is enough for a tiny p-value, so the test allows for as much as the data show.

use rayon::prelude::*;

use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::special::{exp, ln};

/// The candidates, as variances per sample. With the allowance, the largest amounts to a standard
/// deviation of 0.1 in a comparison of three against three: anything wider is taken to be biology.
const BACKGROUNDS: [f64; 9] = [
    0.0, 0.00025, 0.0005, 0.001, 0.0015, 0.002, 0.003, 0.005, 0.0075,
];
/// The fit follows the bulk, but real background has heavier tails, and the false calls lie there.
const TAIL_ALLOWANCE: f64 = 2.0;
/// The variances that changed proteins add. The first is that of the unchanged ones.
const EFFECTS: [f64; 6] = [0.0, 0.25, 1.0, 4.0, 16.0, 64.0];
const MIXTURE_ROUNDS: usize = 25;

/// The variance to add to each protein's own, from the maximum likelihood in a mixture of F laws.
///
/// `squares` are the proteins' sums of squares for `n_tested` coefficients, and `s2` and `df`
/// their moderated variances.
pub fn background_variance(squares: &[f64], n_tested: f64, s2: &[f64], df: &[f64]) -> Result<f64> {
    ensure(
        squares.len() == s2.len() && s2.len() == df.len(),
        "Each protein needs one variance.",
    )?;
    let fits = BACKGROUNDS.par_iter().map(|&background| {
        let proteins = squares
            .chunks(WIDTH)
            .zip(s2.chunks(WIDTH))
            .zip(df.chunks(WIDTH));
        let mut densities = Vec::with_capacity(proteins.len());
        let mut offset = Lanes::ZERO;
        vectorized!({
            for ((squares, s2), df) in proteins {
                let [squares, s2, df] = [squares, s2, df].map(|part| Lanes::load(part, f64::NAN));
                let usable = (squares + s2 + df).is_finite();
                let mut logs = [Lanes::ZERO; EFFECTS.len()];
                let mut highest = Lanes::splat(f64::MIN);
                for (log, effect) in logs.iter_mut().zip(EFFECTS) {
                    let scale = s2 + (background + effect);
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
    });
    let fits: Vec<f64> = fits.collect();
    let best = (0..fits.len()).fold(
        0,
        |best, next| if fits[next] > fits[best] { next } else { best },
    );
    Ok(BACKGROUNDS[best] * TAIL_ALLOWANCE)
}

/// Fits the components' shares by expectation-maximisation.
fn mixture_log_likelihood(densities: &[[Lanes; EFFECTS.len()]]) -> f64 {
    let mut shares = [0.02; EFFECTS.len()];
    shares[0] = 1.0 - 0.02 * (EFFECTS.len() - 1) as f64;
    vectorized!({
        let mut value = Lanes::ZERO;
        for round in 1..=MIXTURE_ROUNDS {
            let mut memberships = [Lanes::ZERO; EFFECTS.len()];
            for densities in densities {
                let mut total = Lanes::splat(f64::MIN_POSITIVE);
                for (&density, share) in densities.iter().zip(shares) {
                    total += density * share;
                }
                let inverse = total.recip();
                for (membership, &density) in memberships.iter_mut().zip(densities) {
                    *membership += density * inverse;
                }
                if round == MIXTURE_ROUNDS {
                    value += ln(total);
                }
            }
            for (share, membership) in shares.iter_mut().zip(memberships) {
                *share *= membership.sum() / (densities.len() * WIDTH) as f64;
            }
        }
        value.sum()
    })
}
