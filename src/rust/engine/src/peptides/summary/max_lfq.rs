//! MaxLFQ (Cox et al. 2014): the profile that best fits the samples' pairwise median ratios.

use std::collections::HashMap;

use super::laplacian::Laplacian;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::monitor::Monitor;
use crate::peptides::block::Block;
use crate::peptides::observed_mean;

/// The ratios to this many sets of eight samples are sorted side by side.
const TILE: usize = 4;
type Tile = [Lanes; TILE];

/// The profile of a connected block, whose mean is that of the block's values.
pub fn profile(block: &Block, monitor: &Monitor) -> Result<Vec<f64>> {
    let mut levels = summed_ratios(block, monitor)?;
    ensure(
        solve(&neighbours(block), &mut levels),
        "The MaxLFQ equations have no solution.",
    )?;
    let offset = observed_mean(block.values()) - observed_mean(levels.iter().copied());
    Ok(levels.into_iter().map(|level| level + offset).collect())
}

/// For each sample, the sum of its median log ratios to the others.
fn summed_ratios(block: &Block, monitor: &Monitor) -> Result<Vec<f64>> {
    let mut sums = vec![Lanes::ZERO; block.width() + TILE];
    let (mut ratios, mut seen) = (Vec::<Tile>::new(), Vec::new());
    let lanes = Lanes::from_fn(|lane| lane as f64);
    for sample in 0..block.n_columns() - 1 {
        monitor.check()?;
        seen.clear();
        seen.extend(
            (0..block.n_rows())
                .map(|peptide| (block.row(peptide), block.get(peptide, sample)))
                .filter(|(_, value)| !value.is_nan()),
        );
        ratios.resize(seen.len(), [Lanes::ZERO; TILE]);
        let mut own = Lanes::ZERO;
        vectorized!({
            for first in ((sample + 1) / WIDTH..block.width()).step_by(TILE) {
                for (tile, &(row, value)) in ratios.iter_mut().zip(&seen) {
                    for (offset, ratio) in tile.iter_mut().enumerate() {
                        *ratio = *row.get(first + offset).unwrap_or(&Lanes::NAN) - value;
                    }
                }
                for (offset, &median) in medians(&mut ratios).iter().enumerate() {
                    let is_later = (lanes + ((first + offset) * WIDTH) as f64).above(sample as f64);
                    let ratio = (is_later & median.is_finite()).select(median, 0.0);
                    sums[first + offset] += ratio;
                    own += ratio;
                }
            }
        });
        sums[sample / WIDTH].0[sample % WIDTH] -= own.sum();
    }
    let sums = sums.iter().flat_map(|lanes| lanes.0);
    Ok(sums.take(block.n_columns()).collect())
}

/// For each sample, a bit for each one with which it shares a peptide, itself included.
fn neighbours(block: &Block) -> Vec<Vec<u64>> {
    let n_words = block.n_columns().div_ceil(64);
    let mut neighbours = vec![vec![0; n_words]; block.n_columns()];
    for peptide in 0..block.n_rows() {
        let samples = (0..block.n_columns()).filter(|&sample| !block.get(peptide, sample).is_nan());
        let mut bits = vec![0; n_words];
        (samples.clone()).for_each(|sample| bits[sample / 64] |= 1 << (sample % 64));
        for sample in samples {
            (neighbours[sample].iter_mut().zip(&bits)).for_each(|(own, more)| *own |= more);
        }
    }
    neighbours
}

/// Replaces the sums of ratios by the levels that fit them best.
///
/// Samples with the same neighbours form a class, and there are few classes. Only their means need
/// equations: within a class, levels differ as the sums do, divided by the number of neighbours.
fn solve(neighbours: &[Vec<u64>], levels: &mut [f64]) -> bool {
    let (mut numbers, mut classes) = (HashMap::new(), Vec::<Vec<usize>>::new());
    for (sample, bits) in neighbours.iter().enumerate() {
        let class = *numbers.entry(bits).or_insert(classes.len());
        classes.resize(classes.len().max(class + 1), Vec::new());
        classes[class].push(sample);
    }
    let total = |members: &Vec<usize>| members.iter().map(|&sample| levels[sample]).sum();
    let totals: Vec<f64> = classes.iter().map(total).collect();
    let mut equations = Laplacian::new(classes.len());
    for (class, members) in classes.iter().enumerate() {
        let bits = &neighbours[members[0]];
        for (weight, others) in
            (equations.weights_after(class).iter_mut()).zip(&classes[class + 1..])
        {
            let is_linked = (bits[others[0] / 64] >> (others[0] % 64)) & 1;
            *weight = (is_linked as usize * members.len() * others.len()) as f64;
        }
    }
    let mut means = totals.clone();
    let solved = equations.solve(&mut means);
    for ((members, total), mean) in classes.iter().zip(totals).zip(means) {
        let degree: u32 = neighbours[members[0]]
            .iter()
            .map(|word| word.count_ones())
            .sum();
        for &sample in members {
            levels[sample] =
                mean + (levels[sample] - total / members.len() as f64) / f64::from(degree);
        }
    }
    solved
}

/// The median of each lane without its NaN; infinite for a lane without values.
#[inline(always)]
fn medians(values: &mut [Tile]) -> Tile {
    let mut counts = [Lanes::ZERO; TILE];
    for tile in values.iter_mut() {
        for (value, count) in tile.iter_mut().zip(&mut counts) {
            *count += value.is_finite().select(1.0, 0.0);
            value.store(Lanes::splat(f64::INFINITY).min(*value));
        }
    }
    sort_lanes(values);
    let mut medians = [Lanes::ZERO; TILE];
    for (offset, (median, count)) in medians.iter_mut().zip(&counts).enumerate() {
        let (mut low, mut high) = (values[0][offset], values[0][offset]);
        for (rank, tile) in values.iter().enumerate().take(values.len() / 2 + 1).skip(1) {
            low = count.above((2 * rank) as f64).select(tile[offset], low);
            high = count
                .above((2 * rank - 1) as f64)
                .select(tile[offset], high);
        }
        *median = (low + high) * 0.5;
    }
    medians
}

/// Batcher's merge exchange, whose comparisons do not depend on the values: all lanes sort at once.
#[inline(always)]
fn sort_lanes(values: &mut [Tile]) {
    let half = values.len().next_power_of_two() / 2;
    let mut bit = half;
    while bit > 0 {
        let (mut span, mut wanted, mut distance) = (half, 0, bit);
        while distance > 0 {
            let mut low = wanted;
            while low + distance < values.len() {
                let (before, after) = values.split_at_mut(low + distance);
                for (a, b) in before[low].iter_mut().zip(&mut after[0]) {
                    let (smaller, larger) = (a.min(*b), a.max(*b));
                    a.store(smaller);
                    b.store(larger);
                }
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
            let mut rows: Vec<Tile> = (0..n).map(|row| [block.row(row)[0]; TILE]).collect();
            for (lane, actual) in medians(&mut rows)[n % TILE].0.into_iter().enumerate() {
                let column = (0..n).map(|row| block.get(row, lane));
                let mut observed: Vec<f64> = column.filter(|x| !x.is_nan()).collect();
                assert_eq!(actual, median(&mut observed));
            }
        }
    }

    #[test]
    fn a_sparse_profile_solves_the_normal_equations_of_the_median_ratios() {
        let mut random = fastrand::Rng::with_seed(8);
        for (n_peptides, n_samples) in [(2, 9), (5, 70), (12, 150)] {
            // Each peptide also has the next one's first sample, which connects them all.
            let block = Block::from_fn(n_peptides, n_samples, |peptide, sample| {
                let is_own = sample % n_peptides == peptide || sample == peptide + 1;
                if is_own || random.f64() < 0.2 {
                    random.f64()
                } else {
                    f64::NAN
                }
            });
            let levels = profile(&block, &Monitor::default()).unwrap();
            for sample in 0..n_samples {
                let misfit = |other: usize| {
                    let ratios =
                        (0..n_peptides).map(|row| block.get(row, sample) - block.get(row, other));
                    let mut ratios: Vec<f64> = ratios.filter(|ratio| !ratio.is_nan()).collect();
                    median(&mut ratios) - (levels[sample] - levels[other])
                };
                let slope: f64 = (0..n_samples).map(misfit).filter(|x| !x.is_nan()).sum();
                assert!(slope.abs() < 1e-10, "{slope}");
            }
        }
    }
}
