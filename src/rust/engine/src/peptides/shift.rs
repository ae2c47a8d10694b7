//! The linear model `y = peptide effect + shift * group` on observed cells, in closed form.

use std::iter::Sum;

use super::block::Block;
use super::lane_totals;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes};
use crate::matrix::MatrixView;

/// A sum of squares under this, per value, is rounding noise.
const NEGLIGIBLE_SQUARE: f64 = 1e-20;

/// The share of the null model's sum of squares that a perfect fit is taken to leave.
const SMALLEST_REMAINDER: f64 = 1e-12;

/// A row with 0 for the samples of the first group and 1 for those of the second.
pub fn group_indicator(data: MatrixView, in_second: &[bool]) -> Result<Block> {
    ensure(
        in_second.len() == data.n_columns()
            && in_second.contains(&true)
            && in_second.contains(&false),
        "The samples must fall into two groups.",
    )?;
    Ok(Block::from_fn(1, in_second.len(), |_, sample| {
        u8::from(in_second[sample]).into()
    }))
}

/// What the model needs to know of a set of peptides. The sums of two sets add up.
#[derive(Debug, Clone, Copy, Default)]
pub struct ShiftSums {
    /// Peptides with a value.
    pub n_peptides: usize,
    pub n_obs: usize,
    /// The residual sum of squares without a shift.
    pub null_squares: f64,
    /// The sum of `n1 n2 / n` over the peptides.
    weight: f64,
    /// The sum of the peptides' differences of group means, each times its weight.
    weighted_difference: f64,
}

impl ShiftSums {
    /// `peptides` must be roughly centred.
    pub fn of(peptides: &Block, indicator: &Block) -> Self {
        vectorized!({
            let mut total = Self::default();
            for peptide in 0..peptides.n_rows() {
                let mut sums = [Lanes::ZERO; 5];
                for (&y, &group) in peptides.row(peptide).iter().zip(indicator.row(0)) {
                    let observed = y.is_finite();
                    let (y, group) = (observed.select(y, 0.0), observed.select(group, 0.0));
                    sums[0] += observed.select(1.0, 0.0);
                    sums[1] += group;
                    sums[2] += y;
                    sums[3] += y * group;
                    sums[4] += y.square();
                }
                total = total.plus(Self::of_peptide(lane_totals(sums)));
            }
            total
        })
    }

    #[inline(always)]
    fn of_peptide([n, n_second, sum, sum_second, squares]: [f64; 5]) -> Self {
        if n == 0.0 {
            return Self::default();
        }
        let (mean, weight) = (sum / n, (n - n_second) * n_second / n);
        let null_squares = squares - sum * mean;
        let varies = null_squares > (squares * SMALLEST_REMAINDER).max(n * NEGLIGIBLE_SQUARE);
        Self {
            n_peptides: 1,
            n_obs: n as usize,
            null_squares: if varies { null_squares } else { 0.0 },
            weight,
            weighted_difference: match varies && weight > 0.0 {
                true => sum_second - n_second * mean,
                false => 0.0,
            },
        }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self {
            n_peptides: self.n_peptides + other.n_peptides,
            n_obs: self.n_obs + other.n_obs,
            null_squares: self.null_squares + other.null_squares,
            weight: self.weight + other.weight,
            weighted_difference: self.weighted_difference + other.weighted_difference,
        }
    }

    /// The second group less the first; NaN unless a peptide is seen in both.
    pub fn shift(&self) -> f64 {
        self.weighted_difference / self.weight
    }

    /// Both models' variances when these peptides shift among those of `all`, which holds them.
    ///
    /// `None` if there is no shift to estimate, or no residual to judge it by.
    pub fn variances_among(&self, all: &Self) -> Option<Variances> {
        (self.weight > 0.0 && all.n_obs > all.n_peptides + 1).then(|| {
            let n_obs = all.n_obs as f64;
            let explained = (self.shift() * self.weighted_difference)
                .min(all.null_squares * (1.0 - SMALLEST_REMAINDER));
            Variances {
                n_obs,
                explained: explained / n_obs,
                residual: (all.null_squares - explained) / n_obs,
            }
        })
    }
}

impl Sum for ShiftSums {
    fn sum<I: Iterator<Item = Self>>(sets: I) -> Self {
        sets.fold(Self::default(), Self::plus)
    }
}

/// Sums of squares per observed value.
#[derive(Debug, Clone, Copy)]
pub struct Variances {
    n_obs: f64,
    explained: f64,
    pub residual: f64,
}

impl Variances {
    /// Twice the log likelihood ratio, with `fudge` added to the variance of both models.
    pub fn likelihood_ratio(&self, fudge: f64) -> f64 {
        if self.explained == 0.0 {
            return 0.0;
        }
        self.n_obs * (self.explained / (self.residual + fudge)).ln_1p()
    }
}

#[cfg(test)]
mod tests {
    use faer::linalg::solvers::SolveLstsq;
    use faer::Mat;

    use super::*;
    use crate::peptides::testing::connected_block;
    use crate::testing::assert_close;

    #[test]
    fn the_closed_form_equals_least_squares() {
        let mut random = fastrand::Rng::with_seed(4);
        for (n_peptides, n_samples) in [(1, 4), (3, 9), (7, 20)] {
            let block = connected_block(&mut random, n_peptides, n_samples);
            let indicator = Block::from_fn(1, n_samples, |_, sample| (sample % 2) as f64);
            let cells: Vec<(usize, usize)> = (0..n_peptides * n_samples)
                .map(|cell| (cell / n_samples, cell % n_samples))
                .filter(|&(peptide, sample)| !block.get(peptide, sample).is_nan())
                .collect();
            let y = Mat::from_fn(cells.len(), 1, |i, _| block.get(cells[i].0, cells[i].1));
            let fit = |n_terms| {
                let design = Mat::from_fn(cells.len(), n_terms, |i, term| match term {
                    _ if term == n_peptides => indicator.get(0, cells[i].1),
                    _ => u8::from(term == cells[i].0).into(),
                });
                let beta = design.qr().solve_lstsq(&y);
                (
                    beta[(n_terms - 1, 0)],
                    (&y - design * beta).squared_norm_l2(),
                )
            };
            let ((_, null), (shift, full)) = (fit(n_peptides), fit(n_peptides + 1));

            let sums = ShiftSums::of(&block.centred(), &indicator);
            assert_close(sums.shift(), shift, 1e-10);
            assert_close(
                sums.variances_among(&sums).unwrap().likelihood_ratio(0.0),
                cells.len() as f64 * (null / full).ln(),
                1e-9,
            );
        }
    }

    #[test]
    fn constant_values_show_no_shift() {
        let sums = ShiftSums::of(
            &Block::of_row(&[20.1; 7]).centred(),
            &Block::of_row(&[0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]),
        );
        let variances = sums.variances_among(&sums).unwrap();
        assert_eq!((sums.shift(), variances.likelihood_ratio(0.0)), (0.0, 0.0));
    }
}
