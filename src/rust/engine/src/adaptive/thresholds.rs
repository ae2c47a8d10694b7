//! What is known of each protein's threshold once the curves are, for completions and simulations.

use rayon::prelude::*;

use super::cells::{Belief, Cell};
use super::HyperParameters;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::matrix::MatrixView;

const SWEEPS: usize = 3;

/// The posterior mean and variance of each row's shift of the curves.
///
/// A lost value has the mean `expected` and its row's variance. It counts only if both are known.
pub fn threshold_moments(
    y: MatrixView,
    expected: Option<(MatrixView, &[f64])>,
    hyper: &HyperParameters,
) -> Result<Vec<[f64; 2]>> {
    ensure(
        hyper.curves.len() == y.n_columns()
            && expected.is_none_or(|(means, variances)| {
                [means.n_rows(), variances.len(), means.n_columns()]
                    == [y.n_rows(), y.n_rows(), y.n_columns()]
            }),
        "The curves or the expected values do not suit the values.",
    )?;
    let mut moments = vec![[0.0; 2]; y.n_rows()];
    (moments.par_chunks_mut(WIDTH).enumerate()).for_each(|(batch, moments)| {
        let take = |column: &[f64]| Lanes::load(&column[batch * WIDTH..], f64::NAN);
        let mut cells = vec![Cell::UNKNOWN; y.n_columns()];
        let mut belief = Belief {
            precision: Lanes::splat(hyper.threshold_sd.powi(-2)),
            pull: Lanes::ZERO,
        };
        vectorized!({
            for _ in 0..SWEEPS {
                for (sample, cell) in cells.iter_mut().enumerate() {
                    let value = take(y.column(sample));
                    let mut if_missing = Lanes::ZERO;
                    if let Some((means, variances)) = expected {
                        let (mean, variance) = (take(means.column(sample)), take(variances));
                        let is_lost = (mean + variance).is_finite() & !value.above(f64::MAX);
                        cell.mean = is_lost.select(mean, 0.0);
                        cell.variance = is_lost.select(variance, 0.0);
                        if_missing = is_lost.select(1.0, 0.0);
                    }
                    belief = belief.without(cell.factor);
                    let fate = belief.predict(cell, value, hyper.curves[sample]);
                    let weight = fate.weight(value, if_missing, hyper.tuning.stray_chance);
                    cell.factor = fate.factor(weight);
                    belief = belief.with(cell.factor);
                }
            }
        });
        for (lane, row) in moments.iter_mut().enumerate() {
            let variance = belief.precision.0[lane].recip();
            *row = [belief.pull.0[lane] * variance, variance];
        }
    });
    Ok(moments)
}
