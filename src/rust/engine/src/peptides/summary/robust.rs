//! Huber's M-estimate of `y = sample effect + peptide effect`, by reweighted least squares.

use super::laplacian::Laplacian;
use crate::error::Result;
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::monitor::Monitor;
use crate::order_statistics::median;
use crate::peptides::block::Block;
use crate::peptides::{lane_totals, observed_mean};

const HUBER_K: f64 = 1.345;
/// The median absolute value of a standard normal variable, rounded as in `MASS::rlm()`.
const NORMAL_MAD: f64 = 0.6745;
/// The relative change of the residuals at which `MASS::rlm()` stops.
const TOLERANCE: f64 = 1e-4;
const MAX_ITERATIONS: usize = 200;
/// Under this scale most values are fitted exactly, and weights would be rounding noise.
const SMALLEST_SCALE: f64 = 1e-9;

/// The sample effects of a connected block, with peptide effects that sum to zero.
pub fn profile(block: &Block, monitor: &Monitor) -> Result<Vec<f64>> {
    // The equations have one unknown per row, so the shorter side goes there.
    let (peptides, mut samples) = if block.n_rows() <= block.n_columns() {
        huber_effects(block, monitor)?
    } else {
        let (samples, peptides) = huber_effects(&block.transposed(), monitor)?;
        (peptides, samples)
    };
    let level = observed_mean(peptides);
    samples.iter_mut().for_each(|effect| *effect += level);
    Ok(samples)
}

/// The effects of the rows and of the columns.
fn huber_effects(block: &Block, monitor: &Monitor) -> Result<(Vec<f64>, Vec<f64>)> {
    let mut fit = TwoWayFit::new(block);
    let cells = block.values().enumerate();
    let observed: Vec<usize> = cells.filter(|(_, y)| !y.is_nan()).map(|(i, _)| i).collect();
    let mut sizes = vec![0.0; observed.len()];
    fit.refit(1.0);
    for _ in 0..MAX_ITERATIONS {
        monitor.check()?;
        for (size, cell) in sizes.iter_mut().zip(&observed) {
            *size = fit.residuals[cell / WIDTH].0[cell % WIDTH].abs();
        }
        let scale = median(&mut sizes) / NORMAL_MAD;
        if scale < SMALLEST_SCALE || fit.refit(HUBER_K * scale) <= TOLERANCE {
            break;
        }
    }
    let columns = fit.column_effects.iter().flat_map(|lanes| lanes.0);
    Ok((fit.row_effects, columns.take(block.n_columns()).collect()))
}

/// Cells are laid out as in the block. Missing ones have zero as value, residual and weight.
struct TwoWayFit {
    values: Vec<Lanes>,
    is_observed: Vec<Lanes>,
    residuals: Vec<Lanes>,
    weights: Vec<Lanes>,
    /// Each weight as a share of its column's total.
    shares: Vec<Lanes>,
    column_means: Vec<Lanes>,
    equations: Laplacian,
    row_effects: Vec<f64>,
    column_effects: Vec<Lanes>,
}

impl TwoWayFit {
    fn new(block: &Block) -> Self {
        let cells = || (0..block.n_rows()).flat_map(|row| block.row(row));
        let per_cell = vec![Lanes::ZERO; block.n_rows() * block.width()];
        Self {
            values: cells().map(|&y| y.is_finite().select(y, 0.0)).collect(),
            is_observed: cells().map(|y| y.is_finite().select(1.0, 0.0)).collect(),
            residuals: per_cell.clone(),
            weights: per_cell.clone(),
            shares: per_cell,
            column_means: vec![Lanes::ZERO; block.width()],
            equations: Laplacian::new(block.n_rows()),
            row_effects: vec![0.0; block.n_rows()],
            column_effects: vec![Lanes::ZERO; block.width()],
        }
    }

    /// Fits again, with less weight on residuals above `cutoff`. Returns their relative change.
    fn refit(&mut self, cutoff: f64) -> f64 {
        vectorized!({
            self.reweigh(cutoff);
            let mut row_effects = self.eliminate_columns();
            if !self.equations.solve(&mut row_effects) {
                return 0.0;
            }
            self.row_effects = row_effects;
            self.update_residuals()
        })
    }

    #[inline(always)]
    fn reweigh(&mut self, cutoff: f64) {
        let width = self.column_means.len();
        for column in 0..width {
            let cells = (column..self.values.len()).step_by(width);
            let (mut total, mut sum) = (Lanes::ZERO, Lanes::ZERO);
            for cell in cells.clone() {
                let weight =
                    self.is_observed[cell] * cutoff / self.residuals[cell].abs().max(cutoff);
                self.weights[cell] = weight;
                total += weight;
                sum += weight * self.values[cell];
            }
            let per_total = total.above(0.0).select(total.recip(), 0.0);
            self.column_means[column] = sum * per_total;
            for cell in cells {
                self.shares[cell] = self.weights[cell] * per_total;
            }
        }
    }

    /// Sets up the equations of the row effects alone, and returns their right-hand side.
    #[inline(always)]
    fn eliminate_columns(&mut self) -> Vec<f64> {
        let width = self.column_means.len();
        let mut totals = Vec::with_capacity(self.row_effects.len());
        for (row, weights) in self.weights.chunks_exact(width).enumerate() {
            let later = self.shares[(row + 1) * width..].chunks_exact(width);
            for (edge, shares) in self.equations.weights_after(row).iter_mut().zip(later) {
                let mut sum = Lanes::ZERO;
                for (&weight, &share) in weights.iter().zip(shares) {
                    sum += weight * share;
                }
                [*edge] = lane_totals([sum]);
            }
            let mut total = Lanes::ZERO;
            for (column, &weight) in weights.iter().enumerate() {
                total += weight * (self.values[row * width + column] - self.column_means[column]);
            }
            totals.extend(lane_totals([total]));
        }
        totals
    }

    #[inline(always)]
    fn update_residuals(&mut self) -> f64 {
        let width = self.column_means.len();
        let (mut change, mut size) = (Lanes::ZERO, Lanes::ZERO);
        for column in 0..width {
            let mut effect = self.column_means[column];
            for (row, &row_effect) in self.row_effects.iter().enumerate() {
                effect -= self.shares[row * width + column] * row_effect;
            }
            self.column_effects[column] = effect;
            for (row, &row_effect) in self.row_effects.iter().enumerate() {
                let cell = row * width + column;
                let residual = (self.values[cell] - effect - row_effect) * self.is_observed[cell];
                change += (residual - self.residuals[cell]).square();
                size += self.residuals[cell].square();
                self.residuals[cell] = residual;
            }
        }
        let [change, size] = lane_totals([change, size]);
        (change / size).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::peptides::testing::connected_block;
    use crate::testing::assert_close;

    #[test]
    fn clipped_residuals_sum_to_zero_in_every_row_and_column() {
        let mut random = fastrand::Rng::with_seed(6);
        for (n_rows, n_columns) in [(4, 9), (8, 8), (6, 30), (20, 25)] {
            let mut block = connected_block(&mut random, n_rows, n_columns);
            *block.get_mut(0, 1) += 8.0;
            let (rows, columns) = huber_effects(&block, &Monitor::default()).unwrap();
            let residuals = Block::from_fn(n_rows, n_columns, |row, column| {
                block.get(row, column) - rows[row] - columns[column]
            });
            let observed = residuals.values().filter(|r| !r.is_nan());
            let scale = median(&mut observed.map(f64::abs).collect::<Vec<_>>()) / NORMAL_MAD;
            let cutoff = HUBER_K * scale;
            for side in [residuals.transposed(), residuals] {
                for row in 0..side.n_rows() {
                    let values = side.row(row).iter().flat_map(|lanes| lanes.0);
                    let clipped = values.map(|residual| residual.clamp(-cutoff, cutoff));
                    assert_close(observed_mean(clipped), 0.0, 1e-3);
                }
            }
        }
    }
}
