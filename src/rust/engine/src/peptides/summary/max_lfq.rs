//! MaxLFQ (Cox et al. 2014): the profile that best fits the samples' pairwise median ratios.

use super::laplacian::Laplacian;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::monitor::Monitor;
use crate::peptides::block::Block;
use crate::peptides::observed_mean;

/// The profile of a connected block, whose mean is that of the block's values.
pub fn profile(block: &Block, monitor: &Monitor) -> Result<Vec<f64>> {
    let n_samples = block.n_columns();
    let mut equations = Laplacian::new(n_samples);
    let mut levels = vec![0.0; n_samples];
    let mut ratios = Vec::with_capacity(block.n_rows());
    for sample in 0..n_samples - 1 {
        monitor.check()?;
        let seen: Vec<(&[Lanes], f64)> = (0..block.n_rows())
            .map(|peptide| (block.row(peptide), block.get(peptide, sample)))
            .filter(|(_, value)| !value.is_nan())
            .collect();
        let weights = equations.weights_after(sample);
        vectorized!({
            for chunk in (sample + 1) / WIDTH..block.width() {
                ratios.clear();
                for &(row, value) in &seen {
                    ratios.push(row[chunk] - value);
                }
                let medians = lane_medians(&mut ratios);
                for other in (chunk * WIDTH).max(sample + 1)..n_samples.min((chunk + 1) * WIDTH) {
                    let median = medians.0[other % WIDTH];
                    let is_known = median.is_finite();
                    let ratio = if is_known { median } else { 0.0 };
                    weights[other - sample - 1] = u8::from(is_known).into();
                    levels[other] += ratio;
                    levels[sample] -= ratio;
                }
            }
        });
    }
    let solved = equations.solve(&mut levels);
    ensure(solved, "The MaxLFQ equations have no solution.")?;
    let offset = observed_mean(block.values()) - observed_mean(levels.iter().copied());
    Ok(levels.into_iter().map(|level| level + offset).collect())
}

/// The median of each lane without its NaN; infinite for a lane without values.
#[inline(always)]
fn lane_medians(values: &mut [Lanes]) -> Lanes {
    let mut counts = Lanes::ZERO;
    for value in values.iter_mut() {
        counts += value.is_finite().select(1.0, 0.0);
        *value = value.is_finite().select(*value, f64::INFINITY);
    }
    sort_lanes(values);
    Lanes::from_fn(|lane| {
        let count = counts.0[lane] as u32 as usize;
        (values[count.saturating_sub(1) / 2].0[lane] + values[count / 2].0[lane]) / 2.0
    })
}

/// Batcher's merge exchange, whose comparisons do not depend on the values: all lanes sort at once.
#[inline(always)]
fn sort_lanes(values: &mut [Lanes]) {
    let half = values.len().next_power_of_two() / 2;
    let mut bit = half;
    while bit > 0 {
        let (mut span, mut wanted, mut distance) = (half, 0, bit);
        while distance > 0 {
            let mut low = wanted;
            while low + distance < values.len() {
                let (a, b) = (values[low], values[low + distance]);
                (values[low], values[low + distance]) = (a.min(b), a.max(b));
                // On to the next index whose `bit` is as wanted.
                low += 1;
                low += (low & bit) ^ wanted;
            }
            (distance, span, wanted) = (span - bit, span / 2, bit);
        }
        bit /= 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order_statistics::median;
    use crate::peptides::testing::connected_block;

    #[test]
    fn lane_medians_equal_plain_ones() {
        let mut random = fastrand::Rng::with_seed(7);
        for n in 1..140 {
            let block = connected_block(&mut random, n, WIDTH);
            let mut rows: Vec<Lanes> = (0..n).map(|row| block.row(row)[0]).collect();
            for (lane, actual) in lane_medians(&mut rows).0.into_iter().enumerate() {
                let column = (0..n).map(|row| block.get(row, lane));
                let mut observed: Vec<f64> = column.filter(|x| !x.is_nan()).collect();
                assert_eq!(actual, median(&mut observed));
            }
        }
    }
}
