//! Euclidean distances between samples or proteins whose missing cells are normal variables.

use rayon::prelude::*;

use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::predict::Predictor;

/// Coordinates are walked in stretches that stay in the first-level cache.
const STRETCH: usize = 96;

/// One coordinate of eight items.
#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    mean: Lanes,
    variance: Lanes,
}

/// Samples or proteins, in blocks of eight.
pub struct Items {
    blocks: Vec<Vec<Cell>>,
    n_items: usize,
    /// Whether some missing cell has no fit. Pairs leave such coordinates out.
    has_unknown: bool,
}

impl Items {
    pub fn new(y: MatrixView, fit: &Predictor, by_sample: bool) -> Result<Self> {
        ensure(
            (y.n_rows(), y.n_columns()) == (fit.n_rows(), fit.n_samples()),
            "The data and the fit differ in size.",
        )?;
        let n_items = if by_sample { y.n_columns() } else { y.n_rows() };
        let blocks: Vec<Vec<Cell>> = (0..n_items.div_ceil(WIDTH))
            .into_par_iter()
            .map(|block| {
                let items = block * WIDTH..n_items.min((block + 1) * WIDTH);
                pack(y, fit, items, by_sample)
            })
            .collect();
        let is_unknown = |cell: &Cell| !(cell.mean + cell.variance).is_finite().all();
        let has_unknown = blocks.par_iter().any(|block| block.iter().any(is_unknown));
        Ok(Self {
            blocks,
            n_items,
            has_unknown,
        })
    }

    pub fn n_pairs(&self) -> usize {
        self.n_items * self.n_items.saturating_sub(1) / 2
    }

    /// Writes each distance's approximate mean and standard deviation, in the order of R's `dist`.
    pub fn write_distances(
        &self,
        mut means: &mut [f64],
        mut sds: &mut [f64],
        monitor: &Monitor,
    ) -> Result<()> {
        let mut outputs = Vec::new();
        for item in 0..self.n_items {
            let n_later = self.n_items - item - 1;
            let (mean, sd);
            (mean, means) = means.split_at_mut(n_later);
            (sd, sds) = sds.split_at_mut(n_later);
            outputs.push([mean, sd]);
        }
        monitor.start(self.blocks.len() * (self.blocks.len() + 1) / 2);
        let blocks = outputs.par_chunks_mut(WIDTH).with_max_len(1).enumerate();
        blocks.try_for_each(|(block, outputs)| {
            for other in block..self.blocks.len() {
                let (own, others) = (&self.blocks[block], &self.blocks[other]);
                let distances = if self.has_unknown {
                    between_blocks::<true>(own, others)
                } else {
                    between_blocks::<false>(own, others)
                };
                for (lane, (output, distance)) in outputs.iter_mut().zip(distances).enumerate() {
                    let first_partner = block * WIDTH + lane + 1;
                    let start = (other * WIDTH).max(first_partner);
                    let end = self.n_items.min((other + 1) * WIDTH).max(start);
                    for (output, values) in output.iter_mut().zip(distance) {
                        output[start - first_partner..end - first_partner]
                            .copy_from_slice(&values.0[start - other * WIDTH..end - other * WIDTH]);
                    }
                }
                if (other - block) % 16 == 0 {
                    monitor.advance(16)?;
                }
            }
            Ok(())
        })
    }
}

fn pack(
    y: MatrixView,
    fit: &Predictor,
    items: std::ops::Range<usize>,
    by_sample: bool,
) -> Vec<Cell> {
    let (rows, samples) = if by_sample {
        (0..y.n_rows(), items.clone())
    } else {
        (items.clone(), 0..y.n_columns())
    };
    let mut cells = vec![Cell::default(); if by_sample { rows.len() } else { samples.len() }];
    let (mut means, mut variances) = (vec![0.0; rows.len()], vec![0.0; rows.len()]);
    for sample in samples {
        fit.means(sample, rows.start, &mut means);
        fit.variances(sample, rows.start, &mut variances);
        for (index, &value) in y.column(sample)[rows.clone()].iter().enumerate() {
            let (coordinate, lane) = if by_sample {
                (index, sample - items.start)
            } else {
                (sample, index)
            };
            let cell = &mut cells[coordinate];
            (cell.mean.0[lane], cell.variance.0[lane]) = if value.is_finite() {
                (value, 0.0)
            } else {
                (means[index], variances[index])
            };
        }
    }
    cells
}

/// Mean and standard deviation of the distances from each of `own` to all of `others`.
fn between_blocks<const HAS_UNKNOWN: bool>(own: &[Cell], others: &[Cell]) -> [[Lanes; 2]; WIDTH] {
    vectorized!({
        // Σ (d² + u), Σ u (2 d² + u), and the number of terms.
        let mut sums = [[Lanes::ZERO; 3]; WIDTH];
        for (own, others) in own.chunks(STRETCH).zip(others.chunks(STRETCH)) {
            for (lane, sums) in sums.iter_mut().enumerate() {
                let [mut expected, mut spread, mut count] = *sums;
                for (own, other) in own.iter().zip(others) {
                    let mut square = (other.mean - own.mean.0[lane]).square();
                    let mut variance = other.variance + own.variance.0[lane];
                    if HAS_UNKNOWN {
                        let known = (square + variance).is_finite();
                        (square, variance) =
                            (known.select(square, 0.0), known.select(variance, 0.0));
                        count += known.select(1.0, 0.0);
                    }
                    let term = square + variance;
                    expected += term;
                    spread += variance * (term + square);
                }
                *sums = [expected, spread, count];
            }
        }
        let mut distances = [[Lanes::ZERO; 2]; WIDTH];
        for (distance, &[expected, spread, count]) in distances.iter_mut().zip(&sums) {
            let sd = expected
                .above(0.0)
                .select((spread * 0.5 / expected).sqrt(), 0.0);
            let known = count.above(if HAS_UNKNOWN { 0.0 } else { -1.0 });
            *distance = [
                known.select(expected.sqrt(), f64::NAN),
                known.select(sd, f64::NAN),
            ];
        }
        distances
    })
}
