//! Tells a group in which a protein is absent from one in which all its values happened to be lost.
//!
//! Only the second kind says anything about the dropout curves. Taken for dropout, the absences of
//! a pull-down flatten the curves until no absence is surprising.

use rayon::prelude::*;

use super::cells::{Belief, Cells, Gap};
use super::HyperParameters;
use crate::batch::BATCHES_PER_TASK;
use crate::dropout::Curve;
use crate::lanes::{vectorized, Lanes};

const SHARE_STEPS: usize = 8;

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
    hyper.anchor_scale = anchor_scale(
        &hyper.curves,
        hyper.tuning.usual_width,
        n_absences / (n_gaps + 1.0),
    );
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
fn anchor_scale(curves: &[Curve], usual: f64, share_of_gaps: f64) -> f64 {
    let log_widths: f64 = curves.iter().map(|curve| curve.width.ln()).sum();
    let width = (log_widths / curves.len() as f64).exp();
    1.0 + share_of_gaps * (width / usual - 1.0).max(0.0)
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
    vectorized!({
        let mut outside = batch.prior(hyper.threshold_sd);
        for (sample, cell) in batch.cells.iter().enumerate() {
            let gap = batch.in_gap(sample);
            outside = outside.with(Belief {
                precision: gap.select(0.0, cell.factor.precision),
                pull: gap.select(0.0, cell.factor.pull),
            });
        }
        for index in 0..batch.gaps.len() {
            let (mut belief, mut chance) = (outside, Lanes::ONE);
            for &sample in &sets[batch.gaps[index].set] {
                let curve = batch.shifted(hyper.curves[sample]);
                let fate = belief.predict(&batch.cells[sample], Lanes::NAN, curve);
                chance *= fate.cdf.chance;
                belief = belief.with(fate.factor(Lanes::ONE));
            }
            batch.gaps[index].chance = chance;
        }
    })
}
