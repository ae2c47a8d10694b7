//! One dropout curve per sample, from its observed values and the fits of its missing ones.

use rayon::prelude::*;

use super::Fits;
use crate::dropout::{Curve, CERTAIN_LOSS};
use crate::error::Result;
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::location_scale::{maximise, Derivatives};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::published::HyperParameters;
use crate::special::{LogSum, NormalCdf};

/// Where a hard detection limit ends up.
const SMALLEST_WIDTH: f64 = 1e-4;
const LARGEST_WIDTH: f64 = 1e4;
/// A hard limit is often a local maximum, so a search never resumes from a curve this steep.
const SMALLEST_RESUMED_WIDTH: f64 = 0.05;

/// `prior` holds the mean and variance of the normal prior on each position.
pub fn estimate(
    y: MatrixView,
    fits: Fits,
    prior: [f64; 2],
    last: Option<&HyperParameters>,
    monitor: &Monitor,
) -> Result<Vec<Option<Curve>>> {
    (0..y.n_columns())
        .into_par_iter()
        .map_init(Cells::default, |cells, sample| {
            monitor.check()?;
            if !cells.load(y, fits, sample) {
                return Ok(None);
            }
            let start = last
                .and_then(|last| last.curves[sample])
                .filter(|curve| curve.width > SMALLEST_RESUMED_WIDTH)
                .map_or([prior[0], 1.0], |curve| [curve.position, curve.width]);
            let widths = SMALLEST_WIDTH..=LARGEST_WIDTH;
            let longest_step = 3.0 * prior[1].sqrt().max(1.0);
            let [position, width] = maximise(start, longest_step, widths, |curve| {
                cells.log_posterior(curve, prior)
            });
            Ok(Some(Curve { position, width }))
        })
        .collect()
}

/// One sample's cells.
#[derive(Default)]
struct Cells {
    observed: Vec<f64>,
    /// The fitted values of the missing cells.
    means: Vec<f64>,
    /// The variances of those fitted values.
    uncertainties: Vec<f64>,
}

impl Cells {
    /// Returns whether the sample has a missing value.
    fn load(&mut self, y: MatrixView, fits: Fits, sample: usize) -> bool {
        let column = y.column(sample);
        let group = &fits.design.groups[fits.design.group_of_sample[sample]];
        for list in [&mut self.observed, &mut self.means, &mut self.uncertainties] {
            list.resize(column.len(), 0.0);
        }
        // Every cell is written to both lists and kept in one, since branches here would miss.
        let (mut n_observed, mut n_missing) = (0, 0);
        for &value in column {
            self.observed[n_observed] = value;
            n_observed += usize::from(value.is_finite());
        }
        vectorized!({
            for (rows, fit) in fits.order.rows().chunks(WIDTH).zip(fits.batches) {
                if rows
                    .iter()
                    .fold(0.0, |sum, &row| sum + column[row])
                    .is_finite()
                {
                    continue;
                }
                let mean = group.mean(&fit.coefficients);
                let uncertainty = group.variance(&fits.design.pattern, &fit.covariance);
                for (lane, &row) in rows.iter().enumerate() {
                    self.means[n_missing] = mean.0[lane];
                    self.uncertainties[n_missing] = uncertainty.0[lane].max(0.0);
                    let known = (mean.0[lane] + uncertainty.0[lane]).is_finite();
                    n_missing += usize::from(known & !column[row].is_finite());
                }
            }
        });
        self.observed.truncate(n_observed);
        self.means.truncate(n_missing);
        self.uncertainties.truncate(n_missing);
        n_observed < column.len()
    }

    fn log_posterior(
        &self,
        [position, width]: [f64; 2],
        [centre, spread]: [f64; 2],
    ) -> Derivatives {
        let mut sums = Sums {
            value: LogSum::ZERO,
            derivatives: [Lanes::ZERO; 5],
        };
        vectorized!({
            let inverse_width = Lanes::splat(width.recip());
            NormalCdf::for_each(
                self.observed.len().div_ceil(WIDTH),
                #[inline(always)]
                |chunk| {
                    let values = Lanes::load(&self.observed[chunk * WIDTH..], CERTAIN_LOSS);
                    ((values - position) * inverse_width, ())
                },
                #[inline(always)]
                |_, (z, ()), cdf| {
                    sums.add(
                        z,
                        cdf,
                        [-inverse_width, inverse_width, inverse_width.square()],
                    )
                },
            );
            NormalCdf::for_each(
                self.means.len().div_ceil(WIDTH),
                #[inline(always)]
                |chunk| {
                    let load =
                        |values: &[f64], padding| Lanes::load(&values[chunk * WIDTH..], padding);
                    let precision = (load(&self.uncertainties, 0.0) + width * width).recip();
                    let inverse_width = precision.sqrt();
                    let z = (-load(&self.means, -CERTAIN_LOSS) + position) * inverse_width;
                    (z, [inverse_width, precision * width, precision])
                },
                #[inline(always)]
                |_, (z, scales), cdf| sums.add(z, cdf, scales),
            );
        });
        // Within the block, these sums over the lanes would keep the compiler from vectorising it.
        let mut sums = sums.total();
        sums.value -= (position - centre).powi(2) / (2.0 * spread) + width.ln();
        sums.slope[0] -= (position - centre) / spread;
        sums.slope[1] -= width.recip();
        sums.curvature[0] += spread.recip();
        sums.curvature[1] -= width.powi(-2);
        sums
    }
}

struct Sums {
    value: LogSum,
    derivatives: [Lanes; 5],
}

impl Sums {
    /// Adds log Φ(z), where z = ±(position - x) / w and w² = width² + U.
    ///
    /// `by_position` is dz / d position, `shrink` is d log w / d width, and `precision` is 1 / w².
    #[inline(always)]
    fn add(&mut self, z: Lanes, cdf: NormalCdf, [by_position, shrink, precision]: [Lanes; 3]) {
        let bent = cdf.curvature * z;
        let [position, width, position_twice, width_twice, mixed] = &mut self.derivatives;
        self.value.add(cdf.log);
        *position += cdf.slope * by_position;
        *width -= cdf.slope * z * shrink;
        *position_twice += cdf.curvature * precision;
        *width_twice += z * ((bent - cdf.slope * 3.0) * shrink.square() + cdf.slope * precision);
        *mixed += (cdf.slope - bent) * by_position * shrink;
    }

    fn total(&self) -> Derivatives {
        let [a, b, aa, bb, ab] = self.derivatives;
        [self.value.value(), a, b, aa, bb, ab]
            .map(Lanes::sum)
            .into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_derivatives;

    #[test]
    fn derivatives_meet_finite_differences() {
        let cells = Cells {
            observed: (0..11).map(|k| 17.0 + 0.5 * f64::from(k)).collect(),
            means: vec![16.0, 18.5, 21.0],
            uncertainties: vec![1.5, 0.2, 0.0],
        };
        assert_derivatives([18.2, 0.8], |curve| cells.log_posterior(curve, [20.0, 3.0]));
    }
}
