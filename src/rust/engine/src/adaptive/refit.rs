//! One round's fits of the proteins, and what they leave for the hyper-parameters' updates.

use rayon::prelude::*;

use super::cells::Cells;
use super::fitter::Fitter;
use super::likelihood::Likelihood;
use super::noise::{self, Tally};
use super::strata::{block_parts, Stratum};
use super::{absence, HyperParameters, Layout};
use crate::batch::BATCHES_PER_TASK;
use crate::error::Result;
use crate::lanes::{vectorized, Lanes};
use crate::monitor::Monitor;
use crate::newton::Point;

/// Most proteins do not change. A stiff anchor says so while the curves are learnt; a loose one
/// would let a cell of high leverage sink, and so explain its own loss.
const ANCHOR_STIFFENING: f64 = 6.0;

/// The last mode of eight proteins, and the degrees of freedom their coefficients spent.
pub type Mode = Option<(Point, Lanes)>;

/// What a round learns from eight proteins about their residuals.
pub struct Residuals {
    pub total: Stratum,
    pub block_effects: Stratum,
    pub between_blocks: Stratum,
    pub variance: Lanes,
}

/// Refits every protein. Returns their residuals, and the tallies of the samples and blocks.
pub fn refit_all(
    batches: &mut [Cells],
    modes: &mut [Mode],
    layout: &Layout,
    sets: &[Vec<usize>],
    hyper: &HyperParameters,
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
                for (batch, mode) in batches.iter_mut().zip(modes) {
                    monitor.advance(1)?;
                    let in_gap = absence::cells_in_gaps(&batch.gaps, sets, batch.cells.len());
                    let anchors: Vec<Lanes> = (in_gap.iter().zip(&weights))
                        .map(|(gap, &weight)| gap.select(1.0, ANCHOR_STIFFENING) * weight)
                        .collect();
                    residuals.push(refit(fitter, batch, mode, &anchors)?);
                    noise::add_tallies(fitter, batch, &in_gap, &mut tallies);
                    absence::expect_no_change(&mut batch.cells, &in_gap);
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

fn refit(
    fitter: &mut Fitter,
    batch: &mut Cells,
    last: &mut Mode,
    anchor_weights: &[Lanes],
) -> Result<Residuals> {
    let Cells { rows, cells, .. } = batch;
    let spent = last.as_ref().map_or(fitter.rank().into(), |last| last.1);
    let likelihood = Likelihood {
        anchor_weights,
        ..fitter.likelihood(rows, spent)
    };
    match last.take() {
        Some((point, _)) => fitter.search.point = point,
        None => fitter.start(&likelihood),
    }
    let spent = fitter.climb(&likelihood)?;
    let [block_effects, between_blocks] = block_parts(fitter);
    let (layout, point, details) = (
        fitter.layout,
        &fitter.search.point,
        &fitter.search.at.details,
    );
    *last = Some((point.clone(), spent));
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
    Ok(Residuals {
        total,
        block_effects,
        between_blocks,
        variance: point.variance,
    })
}
