//! Methods that start from peptides. Rows of the data are peptides, and columns are samples.

mod block;
pub mod links;
pub mod pepa;
pub mod salps;
mod shift;
pub mod summary;

use std::hint::black_box;

use crate::lanes::Lanes;

/// The sum over the lanes of each accumulator.
///
/// Unless they pass through memory first, the compiler splits up the loop that filled them.
#[inline(always)]
fn lane_totals<const N: usize>(sums: [Lanes; N]) -> [f64; N] {
    let mut totals = [0.0; N];
    for (total, Lanes([a, b, c, d, e, f, g, h])) in totals.iter_mut().zip(black_box(&sums)) {
        *total = ((a + e) + (c + g)) + ((b + f) + (d + h));
    }
    totals
}

/// The mean of the values that are not NaN.
fn observed_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let observed = values.into_iter().filter(|x| !x.is_nan());
    let (sum, n) = observed.fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
    sum / n
}

#[cfg(test)]
mod testing {
    use super::block::Block;

    /// A draw from the standard normal distribution.
    pub fn normal(random: &mut fastrand::Rng) -> f64 {
        (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
    }

    /// Noise around one level per row, with holes outside the first row and column.
    pub fn connected_block(random: &mut fastrand::Rng, n_rows: usize, n_columns: usize) -> Block {
        Block::from_fn(n_rows, n_columns, |row, column| {
            if row * column > 0 && random.f64() < 0.3 {
                f64::NAN
            } else {
                20.0 + (row % 5) as f64 + normal(random)
            }
        })
    }
}
