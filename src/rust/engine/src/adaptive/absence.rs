//! Tells a group in which a protein is absent from one in which all its values happened to be lost.
//!
//! Only the second kind says anything about the dropout curves. Taken for dropout, the absences of
//! a pull-down flatten the curves until no absence is surprising.

use rayon::prelude::*;

use super::cells::{Belief, Cell, Cells};
use super::rows::Rows;
use super::HyperParameters;
use crate::batch::BATCHES_PER_TASK;
use crate::dropout::Curve;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::special::LogSum;

const SHARE_STEPS: usize = 8;
/// The width of the curves for which the anchor's constants hold the test's level.
const USUAL_WIDTH: f64 = 1.2;

/// A set of samples in which some of eight proteins have no value.
#[derive(Debug, Clone)]
pub struct Gap {
    set: usize,
    lacking: Mask,
    /// The chance of losing all its values, were the protein as abundant there as elsewhere.
    chance: Lanes,
}

/// The gaps of the `counted` proteins. `sets` are samples that the design can lower together.
pub fn find_gaps(rows: &Rows, counted: Mask, sets: &[Vec<usize>]) -> Vec<Gap> {
    let gap = |(set, samples): (usize, &Vec<usize>)| {
        let lacking = (samples.iter()).fold(counted, |lacking, &sample| {
            lacking & !rows.values[sample].is_finite()
        });
        lacking.any().then_some(Gap {
            set,
            lacking,
            chance: Lanes::ONE,
        })
    };
    sets.iter().enumerate().filter_map(gap).collect()
}

/// By sample, the lanes whose cell lies in a gap.
pub fn cells_in_gaps(gaps: &[Gap], sets: &[Vec<usize>], n_samples: usize) -> Vec<Mask> {
    let mut in_gap = vec![Mask::NONE; n_samples];
    for gap in gaps {
        for &sample in &sets[gap.set] {
            in_gap[sample] = in_gap[sample] | gap.lacking;
        }
    }
    in_gap
}

/// Expects in the gaps what the protein shows elsewhere. Their own fitted values have sunk, and
/// would explain their own absence.
pub fn expect_no_change(cells: &mut [Cell], in_gap: &[Mask]) {
    vectorized!({
        let [mut count, mut total, mut variance] = [Lanes::ZERO; 3];
        for (cell, gap) in cells.iter().zip(in_gap) {
            count += gap.select(0.0, 1.0);
            total += gap.select(0.0, cell.mean);
        }
        let mean = total / count;
        for (cell, gap) in cells.iter().zip(in_gap) {
            variance += gap.select(0.0, cell.variance + (cell.mean - mean).square());
        }
        let variance = variance / count;
        for (cell, gap) in cells.iter_mut().zip(in_gap) {
            cell.mean = gap.select(mean, cell.mean);
            cell.variance = gap.select(variance, cell.variance);
        }
    })
}

/// Updates each set's share of absent proteins, and weighs the cells of each gap by the chance that
/// it is mere dropout.
pub fn update(
    batches: &mut [Cells],
    sets: &[Vec<usize>],
    hyper: &mut HyperParameters,
    shares: &mut [f64],
) {
    (batches.par_iter_mut().with_min_len(BATCHES_PER_TASK))
        .for_each(|batch| find_chances(batch, sets, hyper));
    let mut by_set = vec![Vec::new(); sets.len()];
    let mut n_proteins = 0.0;
    for batch in batches.iter() {
        n_proteins += batch.counted.select(1.0, 0.0).sum();
        batch.gaps.iter().for_each(|gap| by_set[gap.set].push(gap));
    }
    let (mut n_gaps, mut n_absences) = (0.0, 0.0);
    for (share, gaps) in shares.iter_mut().zip(by_set) {
        let mut n_absent = 0.0;
        for _ in 0..SHARE_STEPS {
            n_absent = vectorized!({
                let mut total = Lanes::ZERO;
                for gap in &gaps {
                    total += Lanes::ONE - gap.dropout_chance(*share);
                }
                total.sum()
            });
            // Half a made-up absence keeps the share off zero, where it would stick.
            *share = (n_absent + 0.5) / (n_proteins + 10.0);
        }
        n_absences += n_absent;
        n_gaps += (gaps.iter().map(|gap| gap.lacking.select(1.0, 0.0).sum())).sum::<f64>();
    }
    hyper.anchor_scale = anchor_scale(&hyper.curves, n_absences / (n_gaps + 1.0));
    (batches.par_iter_mut().with_min_len(BATCHES_PER_TASK)).for_each(|batch| {
        for gap in &batch.gaps {
            for &sample in &sets[gap.set] {
                batch.cells[sample].weight = Lanes::ONE;
            }
        }
        for gap in &batch.gaps {
            let weight = gap.dropout_chance(shares[gap.set]);
            for &sample in &sets[gap.set] {
                batch.cells[sample].weight *= weight;
            }
        }
    });
}

/// Under wide curves an absent group lies far down, where the anchor would cancel its evidence. So
/// the anchor widens with the curves, as far as the gaps of this table are true absences.
fn anchor_scale(curves: &[Curve], share_of_gaps: f64) -> f64 {
    let log_widths: f64 = curves.iter().map(|curve| curve.width.ln()).sum();
    let width = (log_widths / curves.len() as f64).exp();
    1.0 + share_of_gaps * (width / USUAL_WIDTH - 1.0).max(0.0)
}

impl Gap {
    /// The chance that the protein is there; 1 in the lanes that have a value.
    #[inline(always)]
    fn dropout_chance(&self, absent_share: f64) -> Lanes {
        let lost = self.chance * (1.0 - absent_share);
        self.lacking.select(lost / (lost + absent_share), 1.0)
    }
}

/// Predicts a gap's cells one after the other, starting from what the cells outside all gaps say.
/// Otherwise a protein's several absences would explain each other as a high threshold.
fn find_chances(batch: &mut Cells, sets: &[Vec<usize>], hyper: &HyperParameters) {
    if batch.gaps.is_empty() {
        return;
    }
    let in_gap = cells_in_gaps(&batch.gaps, sets, batch.cells.len());
    vectorized!({
        let mut outside = Belief::from_cells(&[], hyper.threshold_sd);
        for (cell, gap) in batch.cells.iter().zip(in_gap) {
            outside = outside.with(Belief {
                precision: gap.select(0.0, cell.factor.precision),
                pull: gap.select(0.0, cell.factor.pull),
            });
        }
        for gap in &mut batch.gaps {
            let (mut belief, mut log_chance) = (outside, LogSum::ZERO);
            for &sample in &sets[gap.set] {
                let fate = belief.predict(&batch.cells[sample], Lanes::NAN, hyper.curves[sample]);
                log_chance.add(fate.cdf.log);
                belief = belief.with(fate.factor(1.0.into()));
            }
            gap.chance = log_chance.exp();
        }
    })
}
