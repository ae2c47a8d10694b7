//! The location prior's scale, from the upper half of the fitted values, where little is missing.

use rayon::prelude::*;

use super::{Fits, FALLBACK_SPREAD, NO_SPREAD};
use crate::error::Result;
use crate::lanes::{vectorized, Lanes};
use crate::monitor::Monitor;
use crate::order_statistics::Values;
use crate::parallel::{ordered_sum, pieces};

const LARGEST_SCALE: f64 = 1000.0;

/// Solves A = Σ (e² - U)(A + U)⁻² / Σ (A + U)⁻², the estimate of Efron and Morris.
pub fn estimate_scale(fits: [Fits; 2], centre: f64, start: f64, monitor: &Monitor) -> Result<f64> {
    let [at_zero, at_largest, count, squares] = sum_over_upper_cells(
        fits,
        centre,
        #[inline(always)]
        |square, uncertainty| {
            let excess = square - uncertainty;
            [
                excess / uncertainty.max(NO_SPREAD).square(),
                (excess - LARGEST_SCALE) / (uncertainty + LARGEST_SCALE).square(),
                Lanes::ONE,
                square,
            ]
        },
    );
    if !(at_zero > 0.0 && at_largest < 0.0) {
        let mean_square = squares / count;
        return Ok(if mean_square > NO_SPREAD {
            mean_square
        } else {
            FALLBACK_SPREAD
        });
    }
    let (mut low, mut high) = (0.0, LARGEST_SCALE);
    let mut scale = start.min(LARGEST_SCALE);
    for _ in 0..100 {
        monitor.check()?;
        let [balance, weight, balance_decay, weight_decay] = sum_over_upper_cells(
            fits,
            centre,
            #[inline(always)]
            |square, uncertainty| {
                let inverse = (uncertainty + scale).recip();
                let weight = inverse.square();
                let balance = (square - uncertainty - scale) * weight;
                [balance, weight, balance * inverse, weight * inverse]
            },
        );
        *(if balance > 0.0 { &mut low } else { &mut high }) = scale;
        // Newton's step on balance / weight, which is nearly linear in the scale.
        let gap = balance / weight;
        let step = gap / (1.0 + 2.0 * (balance_decay - gap * weight_decay) / weight);
        if step.abs() < 1e-4 * scale {
            return Ok(scale + step);
        }
        let inside = low < scale + step && scale + step < high;
        scale = if inside {
            scale + step
        } else {
            0.5 * (low + high)
        };
    }
    Ok(scale.max(NO_SPREAD))
}

/// Sums `terms(e², U)` over the cells whose moderated value exceeds `centre`.
fn sum_over_upper_cells(
    [moderated, unmoderated]: [Fits; 2],
    centre: f64,
    terms: impl Fn(Lanes, Lanes) -> [Lanes; 4] + Sync,
) -> [f64; 4] {
    let design = moderated.design;
    ordered_sum(
        pieces(moderated.n_items(), moderated.values_per_item()).map(|batches| {
            vectorized!({
                let mut sums = [Lanes::ZERO; 4];
                for batch in batches {
                    let (fit, plain) = (&moderated.batches[batch], &unmoderated.batches[batch]);
                    let real = moderated.order.real_lanes(batch);
                    for group in &design.groups {
                        let mean = group.mean(&fit.coefficients);
                        let upper = real & mean.above(centre);
                        if !upper.any() {
                            continue;
                        }
                        let plain_mean = group.mean(&plain.coefficients);
                        let known = plain_mean.is_finite();
                        let mut uncertainty = group.variance(&design.pattern, &plain.covariance);
                        if !known.all() {
                            let fallback = group.variance(&design.pattern, &fit.covariance);
                            uncertainty = known.select(uncertainty, fallback);
                        }
                        let square = (known.select(plain_mean, mean) - centre).square();
                        let counted = upper & uncertainty.is_finite();
                        for (sum, term) in sums.iter_mut().zip(&terms(square, uncertainty)) {
                            *sum += counted.select(*term * group.size(), 0.0);
                        }
                    }
                }
                sums
            })
        }),
    )
}
