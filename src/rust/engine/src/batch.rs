//! Proteins packed eight at a time, one per lane, as the statistics a likelihood needs.

use rayon::prelude::*;

use crate::design::Design;
use crate::lanes::{vectorized, Lanes, Mask, WIDTH};
use crate::matrix::MatrixView;

/// Rows are reordered only within stretches this long, so that packing reads from the cache.
const STRETCH: usize = 2048;

/// Batches differ much in cost, and rayon's own large tasks would leave threads idle at the end.
pub const BATCHES_PER_TASK: usize = 8;

/// A small count or a sample index for each lane.
pub type SmallLanes = [u16; WIDTH];

#[derive(Debug, Clone)]
pub struct Batch {
    /// For each group, the mean of its observed values, or 0.
    pub means: Vec<Lanes>,
    counts: Vec<SmallLanes>,
    /// The samples with a missing value, by group. Short lanes are padded with the sample count.
    pub missing: Vec<SmallLanes>,
    missing_starts: Vec<u32>,
    pub n_observed: Lanes,
    /// The sum of squares of the observed values about their group's mean.
    pub within_squares: Lanes,
}

impl Batch {
    /// Packs up to eight rows; spare lanes repeat the last one.
    pub fn new(y: MatrixView, design: &Design, rows: &[usize]) -> Self {
        let rows: [usize; WIDTH] = std::array::from_fn(|lane| rows[lane.min(rows.len() - 1)]);
        let n_groups = design.groups.len();
        let mut batch = Self {
            means: Vec::with_capacity(n_groups),
            counts: Vec::with_capacity(n_groups),
            missing: Vec::with_capacity(design.n_samples()),
            missing_starts: Vec::with_capacity(n_groups + 1),
            n_observed: Lanes::ZERO,
            within_squares: Lanes::ZERO,
        };
        batch.missing_starts.push(0);
        let padding = design.n_samples() as u16;
        vectorized!({
            for group in &design.groups {
                let first_slot = batch.missing.len();
                let (mut count, mut mean) = (Lanes::ZERO, Lanes::ZERO);
                let mut n_missing = [0; WIDTH];
                batch
                    .missing
                    .resize(first_slot + group.samples.len(), [padding; WIDTH]);
                for &sample in &group.samples {
                    let column = y.column(sample);
                    let values = Lanes::from_fn(|lane| column[rows[lane]]);
                    let observed = values.is_finite();
                    count += observed.select(1.0, 0.0);
                    let change = observed.select(values - mean, 0.0);
                    mean += change / count.max(1.0);
                    batch.within_squares += observed.select(change * (values - mean), 0.0);
                    // Free of branches, since dropout is too random to predict.
                    for (lane, n_missing) in n_missing.iter_mut().enumerate() {
                        let lost = !values.0[lane].is_finite();
                        batch.missing[first_slot + *n_missing][lane] =
                            if lost { sample as u16 } else { padding };
                        *n_missing += usize::from(lost);
                    }
                }
                batch
                    .missing
                    .truncate(first_slot + n_missing.into_iter().fold(0, usize::max));
                batch.missing_starts.push(batch.missing.len() as u32);
                batch
                    .counts
                    .push(n_missing.map(|n| (group.samples.len() - n) as u16));
                batch.means.push(mean);
                batch.n_observed += count;
            }
        });
        batch.missing.shrink_to_fit();
        batch
    }

    /// The number of observed values in a group.
    #[inline(always)]
    pub fn count(&self, group: usize) -> Lanes {
        let counts = &self.counts[group];
        Lanes::from_fn(|lane| counts[lane].into())
    }

    /// Where a group's entries lie in `missing`.
    #[inline(always)]
    pub fn missing_slots(&self, group: usize) -> std::ops::Range<usize> {
        self.missing_starts[group] as usize..self.missing_starts[group + 1] as usize
    }

    /// The mean of all observed values, or `fallback` where there are none.
    #[inline(always)]
    pub fn observed_mean(&self, fallback: f64) -> Lanes {
        let mut total = Lanes::ZERO;
        for (group, &mean) in self.means.iter().enumerate() {
            total += self.count(group) * mean;
        }
        self.n_observed
            .above(0.0)
            .select(total / self.n_observed, fallback)
    }

    /// Least squares, with `fill` in the missing cells. `scratch` holds one value per coefficient.
    #[inline(always)]
    pub fn least_squares(
        &self,
        design: &Design,
        fill: Lanes,
        coefficients: &mut [Lanes],
        scratch: &mut [Lanes],
    ) {
        scratch.fill(Lanes::ZERO);
        for (index, group) in design.groups.iter().enumerate() {
            let total = fill * group.size() + self.count(index) * (self.means[index] - fill);
            group.spread(total, scratch);
        }
        design.solve_normal_equations(scratch, coefficients);
    }
}

/// An order of the rows in which neighbours miss similar cells, so that few lanes idle.
#[derive(Debug, Clone)]
pub struct RowOrder {
    rows: Vec<usize>,
}

impl RowOrder {
    pub fn new(y: MatrixView, design: &Design) -> Self {
        let mut rows: Vec<usize> = (0..y.n_rows()).collect();
        rows.par_chunks_mut(STRETCH).for_each(|stretch| {
            let first = stretch[0];
            // By the number of missing cells, then by the groups they lie in.
            let mut keys = vec![0u64; stretch.len()];
            for (sample, &group) in design.group_of_sample.iter().enumerate() {
                let weight = (1 << 47) + group as u64;
                for (key, value) in keys.iter_mut().zip(&y.column(sample)[first..]) {
                    *key += weight * u64::from(!value.is_finite());
                }
            }
            stretch.sort_unstable_by_key(|&row| (keys[row - first], row));
        });
        Self { rows }
    }

    /// The rows of each batch.
    pub fn batches(&self) -> impl IndexedParallelIterator<Item = &[usize]> {
        self.rows.par_chunks(WIDTH).with_max_len(BATCHES_PER_TASK)
    }

    pub fn n_batches(&self) -> usize {
        self.rows.len().div_ceil(WIDTH)
    }

    /// The lanes of a batch that hold a protein of their own.
    #[inline(always)]
    pub fn real_lanes(&self, batch: usize) -> Mask {
        Lanes::from_fn(|lane| lane as f64).below((self.rows.len() - batch * WIDTH) as f64)
    }

    /// The rows in the order of batches and lanes.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// One value per row, given the lanes of each batch.
    pub fn by_row(&self, lanes_of_batch: impl Fn(usize) -> Lanes) -> Vec<f64> {
        let mut by_row = vec![0.0; self.rows.len()];
        self.scatter(lanes_of_batch, &mut by_row);
        by_row
    }

    /// Writes one value per row, given the lanes of each batch.
    pub fn scatter(&self, lanes_of_batch: impl Fn(usize) -> Lanes, by_row: &mut [f64]) {
        for (batch, rows) in self.rows.chunks(WIDTH).enumerate() {
            for (&row, value) in rows.iter().zip(lanes_of_batch(batch).0) {
                by_row[row] = value;
            }
        }
    }
}

/// One value of each of up to eight rows; spare lanes repeat the last one.
#[inline(always)]
pub fn gather(by_row: &[f64], rows: &[usize]) -> Lanes {
    Lanes::from_fn(|lane| by_row[rows[lane.min(rows.len() - 1)]])
}
