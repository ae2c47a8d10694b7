//! Exact quantiles and trimmed means of values that are too many to store or sort.
//!
//! A histogram finds the two bins in which the wanted ranks end, and only those are sorted.

use std::cmp::Ordering;
use std::ops::Range;

use rayon::prelude::*;

use crate::error::Result;
use crate::monitor::Monitor;
use crate::parallel::pieces;

const N_BINS: usize = 2048;

/// Values that can be produced again and again, in stretches of items.
pub trait Values: Sync {
    fn n_items(&self) -> usize;
    fn values_per_item(&self) -> usize;
    /// Passes each value and the number of times it counts. Values that are not finite are ignored.
    fn visit(&self, items: Range<usize>, sink: impl FnMut(f64, usize));
}

impl Values for [f64] {
    fn n_items(&self) -> usize {
        self.len()
    }

    fn values_per_item(&self) -> usize {
        1
    }

    fn visit(&self, items: Range<usize>, mut sink: impl FnMut(f64, usize)) {
        self[items].iter().for_each(|&value| sink(value, 1));
    }
}

/// The median of values that are not NaN, or NaN without values. Reorders them.
pub fn median(values: &mut [f64]) -> f64 {
    let n = values.len();
    if n == 0 {
        return f64::NAN;
    }
    let order = |a: &f64, b: &f64| a.partial_cmp(b).unwrap_or(Ordering::Equal);
    let (below, &mut upper, _) = values.select_nth_unstable_by(n / 2, order);
    if n % 2 == 1 {
        upper
    } else {
        (below.iter().copied().fold(f64::MIN, f64::max) + upper) / 2.0
    }
}

/// The quantile that R calls type 7; NaN without values.
pub fn quantile(
    values: &(impl Values + ?Sized),
    probability: f64,
    monitor: &Monitor,
) -> Result<f64> {
    let ranks = |n: f64| (n - 1.0) * probability..(n - 1.0) * probability + 1.0;
    mean_over_ranks(values, |x| x, ranks, |x| x, monitor)
}

/// The mean without the lowest and the highest `trim` of the values; NaN without values.
pub fn trimmed_mean(values: &(impl Values + ?Sized), trim: f64, monitor: &Monitor) -> Result<f64> {
    mean_over_ranks(values, |x| x, trimmed_ranks(trim), |x| x, monitor)
}

/// The trimmed mean of the squared distances from `centre`.
pub fn trimmed_mean_square(
    values: &(impl Values + ?Sized),
    centre: f64,
    trim: f64,
    monitor: &Monitor,
) -> Result<f64> {
    // Distances spread more evenly over the bins than their squares.
    mean_over_ranks(
        values,
        |x| (x - centre).abs(),
        trimmed_ranks(trim),
        |x| x * x,
        monitor,
    )
}

fn trimmed_ranks(trim: f64) -> impl Fn(f64) -> Range<f64> {
    move |n| (n * trim).floor()..n - (n * trim).floor()
}

/// Sorts by `key` and averages `score(key)` over a window, in which rank k covers `k..k + 1`.
fn mean_over_ranks(
    values: &(impl Values + ?Sized),
    key: impl Fn(f64) -> f64 + Sync,
    ranks: impl Fn(f64) -> Range<f64>,
    score: impl Fn(f64) -> f64 + Sync,
    monitor: &Monitor,
) -> Result<f64> {
    // Once the work is to stop, the remaining stretches are empty.
    let unless_stopped = |items: Range<usize>| monitor.check().map_or(0..0, |()| items);
    let stretches = || pieces(values.n_items(), values.values_per_item()).map(unless_stopped);
    let bins = Bins::covering(values, &key);
    let counts = stretches()
        .with_min_len(4)
        .fold(
            || vec![0; N_BINS + 1],
            |mut counts, items| {
                values.visit(items, |x, weight| counts[bins.of(key(x))] += weight);
                counts
            },
        )
        .reduce_with(|a, b| a.iter().zip(b).map(|(a, b)| a + b).collect())
        .unwrap_or_default();
    monitor.check()?;
    let mut ranks_before = vec![0.0];
    for (bin, &count) in counts.iter().take(N_BINS).enumerate() {
        ranks_before.push(ranks_before[bin] + count as f64);
    }
    let total = ranks_before[ranks_before.len() - 1];
    if total == 0.0 {
        return Ok(f64::NAN);
    }
    let window = ranks(total);
    let first = ranks_before.partition_point(|&rank| rank <= window.start) - 1;
    let last = (ranks_before.partition_point(|&rank| rank < window.end) - 1).min(N_BINS - 1);

    let (sums, edges): (Vec<f64>, Vec<Vec<(f64, usize)>>) = stretches()
        .map(|items| {
            let (mut sum, mut edge) = (0.0, Vec::new());
            values.visit(items, |x, weight| {
                let (x, bin) = (key(x), bins.of(key(x)));
                let inside = (first < bin) & (bin < last);
                sum += f64::from_bits(score(x).to_bits() * u64::from(inside)) * weight as f64;
                if bin == first || bin == last {
                    edge.push((x, weight));
                }
            });
            (sum, edge)
        })
        .unzip();
    let mut edges = edges.concat();
    edges.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut sum: f64 = sums.iter().sum();
    let mut rank = 0.0f64;
    for (x, weight) in edges {
        let start = rank.max(ranks_before[bins.of(x)]);
        rank = start + weight as f64;
        sum += score(x) * (rank.min(window.end) - start.max(window.start)).max(0.0);
    }
    monitor.check().map(|()| sum / (window.end - window.start))
}

struct Bins {
    lowest: f64,
    per_unit: f64,
}

impl Bins {
    /// The range only affects speed, so a sample of the items sets it.
    fn covering(values: &(impl Values + ?Sized), key: impl Fn(f64) -> f64) -> Self {
        let n_sampled = (4096 / values.values_per_item().max(1)).max(32);
        let (mut lowest, mut highest) = (f64::MAX, f64::MIN);
        for item in (0..values.n_items()).step_by(values.n_items() / n_sampled + 1) {
            values.visit(item..item + 1, |x, _| {
                if x.is_finite() {
                    (lowest, highest) = (lowest.min(key(x)), highest.max(key(x)));
                }
            });
        }
        let per_unit = N_BINS as f64 / (highest - lowest).max(1e-9);
        Self { lowest, per_unit }
    }

    /// Values that are not finite go to one more bin after the last.
    #[inline(always)]
    fn of(&self, x: f64) -> usize {
        let bin = ((x - self.lowest) * self.per_unit).clamp(0.0, (N_BINS - 1) as f64);
        (if x.is_finite() { bin } else { N_BINS as f64 }) as u32 as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn results_equal_those_from_sorting() {
        let monitor = Monitor::default();
        let mut random = fastrand::Rng::with_seed(3);
        for (n, levels) in [
            (1, 9),
            (2, 9),
            (7, 1),
            (50, 3),
            (999, 1 << 30),
            (30_000, 1 << 30),
        ] {
            let mut sorted: Vec<f64> = (0..n)
                .map(|_| (f64::from(random.i32(0..levels)) / f64::from(levels)).powi(3) * 40.0)
                .collect();
            let values = [&[f64::NAN], &sorted[..], &[f64::INFINITY]].concat();
            let trimmed = |x: &mut Vec<f64>| {
                x.sort_by(f64::total_cmp);
                x[n / 5..n - n / 5].iter().sum::<f64>() / (n - 2 * (n / 5)) as f64
            };
            assert_close(
                trimmed_mean(&values[..], 0.2, &monitor).unwrap(),
                trimmed(&mut sorted),
                1e-12,
            );
            let mut squares = sorted.iter().map(|x| (x - 5.0).powi(2)).collect();
            assert_close(
                trimmed_mean_square(&values[..], 5.0, 0.2, &monitor).unwrap(),
                trimmed(&mut squares),
                1e-12,
            );
            let rank = (n - 1) as f64 * 0.1;
            let (low, high) = (sorted[rank as usize], sorted[rank.ceil() as usize]);
            assert_close(
                quantile(&values[..], 0.1, &monitor).unwrap(),
                low + (high - low) * rank.fract(),
                1e-11,
            );
        }
        assert!(trimmed_mean(&[f64::NAN][..], 0.2, &monitor)
            .unwrap()
            .is_nan());
    }
}
