//! Aligns samples on the rows that vary least among them.

use rayon::prelude::*;

use super::mode::{self, Profile, Start};
use super::{centre, moderated_variances, COMPLETENESS_POWER};
use crate::error::Result;
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::monitor::Monitor;

const MOST_STEPS: usize = 40;
const TOLERANCE: f64 = 1e-4;
/// Rows whose variance is at this quantile are taken to be unchanged.
const QUIET_QUANTILE: f64 = 0.3;
/// The start need only be near, and takes no more rows than this of a wide table.
const CELLS_FOR_START: usize = 200_000;
const ROWS_FOR_START: usize = 1000;

/// By row, of the observed values once they are shifted.
pub struct Moments {
    pub counts: Vec<f64>,
    /// NaN without a value.
    pub means: Vec<f64>,
    pub squares: Vec<f64>,
}

impl Moments {
    pub fn new(columns: &[&[f64]], shifts: &[f64]) -> Self {
        let n_rows = columns[0].len();
        let [mut counts, mut means, mut squares] = [0; 3].map(|_| vec![0.0; n_rows]);
        vectorized!({
            for (column, shift) in columns.iter().zip(shifts) {
                let rows = counts.iter_mut().zip(&mut means).zip(&mut squares);
                for (((count, mean), squares), value) in rows.zip(*column) {
                    let observed = (value - shift).is_finite();
                    let change = if observed { value - shift - *mean } else { 0.0 };
                    *count += f64::from(observed);
                    let step = change / count.max(1.0);
                    *mean += step;
                    *squares += change * (change - step);
                }
            }
        });
        for (mean, _) in means
            .iter_mut()
            .zip(&counts)
            .filter(|(_, &count)| count == 0.0)
        {
            *mean = f64::NAN;
        }
        Self {
            counts,
            means,
            squares,
        }
    }

    pub fn df(&self, row: usize) -> f64 {
        (self.counts[row] - 1.0).max(0.0)
    }
}

/// The samples' shifts, with a mean of 0, and the rows' moments after them.
pub fn align(
    columns: &[&[f64]],
    weights: &[f64],
    start: Start,
    monitor: &Monitor,
) -> Result<(Vec<f64>, Moments)> {
    let mut shifts = match start {
        Start::Anywhere | Start::Lowest => first_guess(columns, weights, monitor)?,
        Start::Zero => vec![0.0; columns.len()],
    };
    for _ in 0..MOST_STEPS {
        monitor.check()?;
        let steps = reweighted_steps(columns, weights, &shifts);
        shifts
            .iter_mut()
            .zip(&steps)
            .for_each(|(shift, step)| *shift += step);
        if steps.iter().all(|step| step.abs() < TOLERANCE) {
            break;
        }
    }
    centre(&mut shifts);
    let moments = Moments::new(columns, &shifts);
    Ok((shifts, moments))
}

fn first_guess(columns: &[&[f64]], weights: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
    let guess = |stride: usize| {
        let thin =
            |values: &[f64]| -> Vec<f64> { values.iter().step_by(stride).copied().collect() };
        let thinned: Vec<Vec<f64>> = columns.iter().map(|column| thin(column)).collect();
        let profiles: Vec<Profile> = (thinned.iter())
            .map(|values| Profile {
                values,
                variances: vec![f64::NAN; values.len()],
                weights: thin(weights),
            })
            .collect();
        mode::align(&profiles, Start::Anywhere, monitor)
    };
    let stride = weights.len() / ROWS_FOR_START.max(CELLS_FOR_START / columns.len()) + 1;
    let shifts = guess(stride)?;
    // A sparse sample may have none of the chosen rows.
    if stride > 1 && shifts.iter().any(|shift| shift.is_nan()) {
        return guess(1);
    }
    Ok(shifts)
}

/// Each sample's mean residual. A row counts by its inverse variance squared, so one that differs
/// between unnamed groups has next to no say.
fn reweighted_steps(columns: &[&[f64]], weights: &[f64], shifts: &[f64]) -> Vec<f64> {
    let moments = Moments::new(columns, shifts);
    let df = |row: usize| {
        if weights[row] > 0.0 {
            moments.df(row)
        } else {
            0.0
        }
    };
    let rows: Vec<[f64; 2]> = (0..weights.len())
        .map(|row| [moments.squares[row], df(row)])
        .collect();
    let (variances, quiet) = moderated_variances(&rows, QUIET_QUANTILE);
    let weights: Vec<f64> = (0..weights.len())
        .map(|row| {
            let completeness =
                (moments.counts[row] / columns.len() as f64).powi(COMPLETENESS_POWER);
            df(row).min(1.0) * weights[row] * completeness * (quiet / variances[row]).powi(2)
        })
        .collect();
    let step = |(column, shift): (&&[f64], &f64)| {
        let (mut pull, mut total) = (Lanes::ZERO, Lanes::ZERO);
        vectorized!({
            for first in (0..column.len()).step_by(WIDTH) {
                let mean = Lanes::load(&moments.means[first..], f64::NAN);
                let residual = Lanes::load(&column[first..], f64::NAN) - *shift - mean;
                let variance = Lanes::load(&variances[first..], 1.0);
                // Among many samples, one outlier hardly raises its row's variance.
                let weight = Lanes::load(&weights[first..], 0.0) * variance
                    / (variance + residual.square() * 0.125);
                pull += weight.above(0.0).select(weight * residual, 0.0);
                total += weight.above(0.0).select(weight, 0.0);
            }
        });
        let (pull, total) = (pull.sum(), total.sum());
        if total > 0.0 {
            pull / total
        } else {
            0.0
        }
    };
    columns.par_iter().zip(shifts).map(step).collect()
}
