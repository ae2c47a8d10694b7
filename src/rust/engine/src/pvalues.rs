//! From statistics to adjusted p-values. With many contrasts, R's own functions for this take as
//! long as the tests.

use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::special::{exp, ln, LogGamma};

/// Beyond this, the tails are the normal ones to the accuracy that log Γ leaves.
const LARGEST_DF: f64 = 1e7;
const MOST_STEPS: u32 = 300;
const TOLERANCE: f64 = 1e-13;

/// The chance that Student's t exceeds each statistic; NaN where that or its `df` is.
pub fn student_tails(statistics: &[f64], df: &[f64]) -> Result<Vec<f64>> {
    ensure(
        statistics.len() == df.len(),
        "Each statistic needs its degrees of freedom.",
    )?;
    let mut tails = Vec::with_capacity(df.len() + WIDTH);
    vectorized!({
        for first in (0..df.len()).step_by(WIDTH) {
            let t = Lanes::load(&statistics[first..], 0.0);
            tails.extend(student_tail(t, Lanes::load(&df[first..], 1.0)).0);
        }
    });
    tails.truncate(df.len());
    Ok(tails)
}

/// Both tails together are the incomplete beta function I_x(df / 2, 1 / 2) at x = df / (df + t²).
#[inline(always)]
fn student_tail(t: Lanes, df: Lanes) -> Lanes {
    let is_known = (t.is_finite() | t.abs().above(1.0)) & df.above(0.0);
    let squared = is_known.select(t.abs().min(1e140).square().max(1e-280), 1.0);
    let df = is_known.select(df.max(1e-20).min(LARGEST_DF), 1.0);
    let (half, x, y) = (df * 0.5, df / (df + squared), squared / (df + squared));
    let log_beta =
        LogGamma::at(half).value - LogGamma::at(half + 0.5).value + 0.5 * std::f64::consts::PI.ln();
    let density = exp(half * ln(x) + ln(y) * 0.5 - log_beta);
    // The fraction converges quickly on one side of this point, and by symmetry serves both.
    let is_far = x.below((half + 1.0) / (half + 2.5));
    let (a, b) = (is_far.select(half, 0.5), is_far.select(0.5, half));
    let beta = density * beta_fraction(is_far.select(x, y), a, b) / a;
    let tail = t
        .is_finite()
        .select(is_far.select(beta, -beta + 1.0) * 0.5, 0.0);
    is_known.select(t.below(0.0).select(-tail + 1.0, tail), f64::NAN)
}

/// The continued fraction of Abramowitz and Stegun, 26.5.8. Each lane stops on its own.
#[inline(always)]
fn beta_fraction(x: Lanes, a: Lanes, b: Lanes) -> Lanes {
    // The last two convergents, scaled so that the later denominator is 1.
    let first = (-x * (a + b) / (a + 1.0) + 1.0).recip();
    let (mut top_before, mut bottom_before, mut value) = (first, first, first);
    let mut is_open = value.is_finite();
    for step in 1..MOST_STEPS {
        let (m, middle) = (f64::from(step), a + f64::from(2 * step));
        let shared = x / ((middle - 1.0) * middle * (middle + 1.0));
        let even = (b - m) * m * (middle + 1.0) * shared;
        let odd = -(a + m) * (a + b + m) * (middle - 1.0) * shared;
        let (top, bottom) = (value + even * top_before, even * bottom_before + 1.0);
        let scale = (bottom + odd).recip();
        let next = (top + odd * value) * scale;
        (top_before, bottom_before) = (top * scale, bottom * scale);
        let change = (next - value).abs();
        value = is_open.select(next, value);
        is_open = is_open & change.above(next * TOLERANCE);
        if !is_open.any() {
            break;
        }
    }
    value
}

/// The adjustment of Benjamini and Hochberg (1995). NaN stays, and does not count as a test.
pub fn benjamini_hochberg(pvalues: &[f64]) -> Vec<f64> {
    let tested = pvalues.iter().enumerate().filter(|(_, p)| !p.is_nan());
    // Numbers that are not negative sort as their bits do.
    let mut ranked: Vec<(u64, usize)> = tested.map(|(row, p)| (p.abs().to_bits(), row)).collect();
    ranked.sort_unstable_by_key(|&(bits, _)| bits);
    let (mut adjusted, mut lowest) = (vec![f64::NAN; pvalues.len()], 1.0_f64);
    for (rank, &(_, row)) in ranked.iter().enumerate().rev() {
        lowest = lowest.min(ranked.len() as f64 / (rank + 1) as f64 * pvalues[row]);
        adjusted[row] = lowest;
    }
    adjusted
}
