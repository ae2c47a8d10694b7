//! One round's fits of the proteins, and what they leave for the hyper-parameters' updates.

use rayon::prelude::*;

use super::cells::Cells;
use super::fitter::Fitter;
use super::likelihood::Likelihood;
use super::noise::{self, Tally};
use super::strata::Stratum;
use super::{HyperParameters, Layout};
use crate::batch::BATCHES_PER_TASK;
use crate::error::Result;
use crate::lanes::{vectorized, Lanes};
use crate::monitor::Monitor;
use crate::newton::Point;

/// Most proteins do not change. A stiff anchor says so while the curves are learnt; a loose one
/// would let a cell of high leverage sink, and so explain its own loss.
const ANCHOR_STIFFENING: f64 = 6.0;
/// The hyper-parameters rest on thousands of proteins, so each may be 0.03 standard errors off.
const TOLERANCE: f64 = 1e-3;

/// The last mode of eight proteins, and the degrees of freedom their coefficients spent.
pub type Mode = Option<(Point, Lanes)>;

/// What a round learns from eight proteins about their residuals.
pub struct Residuals {
    pub total: Stratum,
    pub block_effects: Stratum,
    pub between_blocks: Stratum,
    pub variance: Lanes,
}

/// Refits every protein. Returns their residuals, and any tallies of the samples and blocks.
pub fn refit_all(
    batches: &mut [Cells],
    modes: &mut [Mode],
    layout: &Layout,
    hyper: &HyperParameters,
    with_tallies: bool,
    monitor: &Monitor,
) -> Result<(Vec<Residuals>, Vec<Tally>)> {
    let weights = layout.leverages();
    let tasks = (batches.par_chunks_mut(BATCHES_PER_TASK))
        .zip(modes.par_chunks_mut(BATCHES_PER_TASK))
        .with_max_len(1)
        .map_init(
            || Fitter::new(layout, hyper, &weights, monitor),
            |fitter, (batches, modes)| {
                let mut tallies = vec![[Lanes::ZERO; 3]; hyper.noise.len()];
                let mut residuals = Vec::with_capacity(batches.len());
                let mut anchors = weights.clone();
                for (batch, mode) in batches.iter_mut().zip(modes) {
                    monitor.advance(1)?;
                    vectorized!({
                        for (sample, anchor) in anchors.iter_mut().enumerate() {
                            let stiffening = batch.in_gap(sample).select(1.0, ANCHOR_STIFFENING);
                            *anchor = stiffening * weights[sample];
                        }
                    });
                    let (found, spent) = refit(fitter, batch, mode.take(), &anchors)?;
                    residuals.push(found);
                    if with_tallies {
                        noise::add_tallies(fitter, batch, &mut tallies);
                    }
                    batch.expect_no_change();
                    fitter.search.polish(fitter.found);
                    *mode = Some((fitter.search.point.clone(), spent));
                }
                let tallies: Vec<Tally> = tallies.iter().map(|sums| sums.map(Lanes::sum)).collect();
                Ok((residuals, tallies))
            },
        );
    let (mut residuals, mut tallies) = (Vec::new(), vec![[0.0; 3]; hyper.noise.len()]);
    for (more_residuals, more_tallies) in tasks.collect::<Result<Vec<_>>>()? {
        residuals.extend(more_residuals);
        let more = more_tallies.as_flattened();
        for (sum, term) in tallies.as_flattened_mut().iter_mut().zip(more) {
            *sum += term;
        }
    }
    Ok((residuals, tallies))
}

/// Also returns the degrees of freedom that the coefficients spend.
fn refit(
    fitter: &mut Fitter,
    batch: &mut Cells,
    last: Mode,
    anchor_weights: &[Lanes],
) -> Result<(Residuals, Lanes)> {
    let Cells { rows, cells, .. } = batch;
    let spent = last.as_ref().map_or(fitter.rank().into(), |last| last.1);
    let likelihood = Likelihood {
        anchor_weights,
        ..fitter.likelihood(rows, spent)
    };
    match last {
        Some((point, _)) => fitter.search.point = point,
        None => fitter.start(&likelihood),
    }
    let spent = fitter.climb(&likelihood, TOLERANCE)?;
    let [block_effects, between_blocks] = fitter.block_parts();
    let (layout, point, details) = (
        fitter.layout,
        &fitter.search.point,
        &fitter.search.at.details,
    );
    vectorized!({
        for (group, terms) in layout.groups().iter().zip(&details.groups) {
            let uncertainty = group.variance(&layout.pattern, &fitter.covariance);
            for &sample in &group.samples {
                cells[sample].mean = terms.mean;
                cells[sample].variance =
                    point.variance * fitter.hyper.own_variance(sample) + uncertainty;
            }
        }
    });
    let total = Stratum {
        squares: details.squares,
        df: rows.n_observed - spent,
    };
    let residuals = Residuals {
        total,
        block_effects,
        between_blocks,
        variance: point.variance,
    };
    Ok((residuals, spent))
}
