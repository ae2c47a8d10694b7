//! One round's fits of the proteins, and what they leave for the hyper-parameters' updates.

use rayon::prelude::*;

use super::cells::Cells;
use super::components::Components;
use super::fitter::{Fitter, ROUGH_TOLERANCE};
use super::gross::Suspects;
use super::group_variances::{find_parts, scatter_terms};
use super::likelihood::Likelihood;
use super::noise::{self, Tally};
use super::squares::Stratum;
use super::term_priors::TermEvidence;
use super::{HyperParameters, Layout, Plan};
use crate::batch::BATCHES_PER_TASK;
use crate::error::Result;
use crate::lanes::{vectorized, Lanes};
use crate::monitor::Monitor;
use crate::newton::Point;

/// The last mode of eight proteins, and the degrees of freedom their coefficients spent.
pub type LastMode = Option<(Point, Lanes)>;

/// What a round learns from eight proteins about their residuals.
pub struct Residuals {
    /// Those that no random term can explain.
    pub within: Stratum,
    pub terms: Vec<TermEvidence>,
    pub suspects: Suspects,
}

/// Refits every protein, and takes `length` of a step in its terms' variances.
///
/// Returns their residuals, and any tallies of the samples and random effects.
pub fn refit_all(
    batches: &mut [Cells],
    modes: &mut [LastMode],
    layout: &Layout,
    hyper: &HyperParameters,
    (plan, length): (&Plan, f64),
    monitor: &Monitor,
) -> Result<(Vec<Residuals>, Vec<Tally>)> {
    let weights = layout.leverages();
    let mut decisive: Vec<usize> = (0..weights.len()).collect();
    decisive.retain(|&sample| weights[sample].above(0.5 + 1e-9).all());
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
                    for &sample in &decisive {
                        let factor = batch
                            .in_gap(sample)
                            .select(1.0, hyper.tuning.anchor_stiffening);
                        anchors[sample] = factor * weights[sample];
                    }
                    let (found, spent, components) =
                        refit(fitter, batch, mode.take(), &anchors, plan.is_robust)?;
                    residuals.push(found);
                    if plan.noise.is_none() {
                        noise::add_tallies(fitter, batch, &mut tallies);
                    }
                    batch.expect_no_change();
                    fitter.search.polish(fitter.found);
                    if let Some(components) = components {
                        let variance = &mut fitter.search.point.variance;
                        components.advance(&mut batch.rows, variance, fitter.found, [length, 0.0]);
                    }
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

/// Refits every protein without its gross value, and returns its `scatter_terms`.
pub fn compare_groups(
    batches: &mut [Cells],
    modes: Vec<LastMode>,
    layout: &Layout,
    hyper: &HyperParameters,
    monitor: &Monitor,
) -> Result<Vec<[Lanes; 2]>> {
    let weights = layout.leverages();
    (batches
        .par_iter_mut()
        .zip(modes)
        .with_max_len(BATCHES_PER_TASK))
    .map_init(
        || Fitter::new(layout, hyper, &weights, monitor),
        |fitter, (Cells { rows, counted, .. }, mode)| {
            let (point, spent) = mode.expect("a round has been made");
            fitter.search.point = point;
            fitter.discount_gross_value(rows)?;
            fitter.climb(&fitter.likelihood(rows, spent), ROUGH_TOLERANCE)?;
            Ok(scatter_terms(
                &find_parts(fitter, rows),
                *counted & fitter.found,
            ))
        },
    )
    .collect()
}

/// Also returns the degrees of freedom that the coefficients spend, and any variance components.
fn refit(
    fitter: &mut Fitter,
    batch: &mut Cells,
    last: LastMode,
    anchor_weights: &[Lanes],
    with_suspects: bool,
) -> Result<(Residuals, Lanes, Option<Components>)> {
    let Cells { rows, cells, .. } = batch;
    if last.is_none() {
        fitter.expect_terms(rows);
    }
    let spent = last.as_ref().map_or(fitter.rank().into(), |last| last.1);
    let likelihood = Likelihood {
        anchor_weights,
        ..fitter.likelihood(rows, spent)
    };
    match last {
        Some((point, _)) => fitter.search.point = point,
        None => fitter.start(&likelihood),
    }
    let spent = fitter.climb(&likelihood, ROUGH_TOLERANCE)?;
    let components =
        (!fitter.layout.terms.is_empty()).then(|| Components::measure(fitter, &likelihood, spent));
    let (layout, point, details) = (
        fitter.layout,
        &fitter.search.point,
        &fitter.search.at.details,
    );
    vectorized!({
        let groups = layout.groups.iter().zip(&details.groups);
        for ((group, terms), &uncertainty) in groups.zip(&fitter.uncertainties) {
            for &sample in &group.samples {
                cells[sample].mean = terms.mean;
                cells[sample].variance = point.variance * fitter.hyper.noise[sample] + uncertainty;
            }
        }
    });
    let total = Stratum {
        squares: details.squares,
        df: rows.n_observed - spent,
    };
    let residuals = Residuals {
        within: components.as_ref().map_or(total, |found| found.within),
        terms: (components.iter())
            .flat_map(|found| (0..layout.terms.len()).map(|term| found.evidence(term)))
            .collect(),
        suspects: if with_suspects {
            Suspects::find(fitter, &likelihood, spent)
        } else {
            Suspects::default()
        },
    };
    Ok((residuals, spent, components))
}
