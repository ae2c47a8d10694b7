//! The outer loop: fit all proteins, update the hyper-parameters, repeat.

use rayon::prelude::*;

use super::fitter::{Fitter, Mode};
use super::priors::{self, Fits};
use super::HyperParameters;
use crate::batch::{Batch, RowOrder, BATCHES_PER_TASK};
use crate::design::Design;
use crate::dropout::{Curve, CurveTable};
use crate::error::{ensure, Result};
use crate::fits::BatchFit;
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::order_statistics::quantile;
use crate::parallel::{ordered_sum, pieces};

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub moderate_location: bool,
    pub moderate_variance: bool,
    pub location_prior_df: f64,
    pub most_rounds: usize,
    /// The loop stops once the squared change of the hyper-parameters is below this.
    pub tolerance: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            moderate_location: true,
            moderate_variance: true,
            location_prior_df: 3.0,
            most_rounds: 20,
            tolerance: 1e-3,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub hyper: HyperParameters,
    /// The values before the last update. The published fits are made under these.
    pub fitting_hyper: HyperParameters,
    /// The squared change in each round.
    pub errors: Vec<f64>,
    pub converged: bool,
}

pub fn estimate_hyper_parameters(
    y: MatrixView,
    design: &Design,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Estimate> {
    design.check_data(y)?;
    ensure(
        design.n_samples() > design.n_coefficients(),
        "The design leaves no residual degrees of freedom.",
    )?;
    let order = RowOrder::new(y, design);
    let batches: Vec<Batch> = order
        .batches()
        .map(|rows| monitor.check().map(|()| Batch::new(y, design, rows)))
        .collect::<Result<_>>()?;
    let mut moderated = first_fits(y, design, &batches, monitor)?;
    let mut unmoderated = moderated.clone();
    let mut modes = vec![[None, None]; batches.len()];
    let update = |moderated: &[BatchFit], unmoderated: &[BatchFit], last| {
        let [moderated, unmoderated] = [moderated, unmoderated].map(|batches| Fits {
            design,
            order: &order,
            batches,
        });
        priors::update(y, [moderated, unmoderated], settings, last, monitor)
    };
    let hyper = update(&moderated, &unmoderated, None)?;
    let mut estimate = Estimate {
        fitting_hyper: hyper.clone(),
        hyper,
        errors: Vec::new(),
        converged: false,
    };

    monitor.start(settings.most_rounds.saturating_mul(batches.len()));
    while !estimate.converged && estimate.errors.len() < settings.most_rounds {
        let hyper = estimate.hyper;
        refit(
            design,
            &batches,
            &hyper,
            [&mut moderated, &mut unmoderated],
            &mut modes,
            monitor,
        )?;
        estimate.hyper = update(&moderated, &unmoderated, Some(hyper.clone()))?;
        let error = squared_change(&hyper, &estimate.hyper);
        estimate.fitting_hyper = hyper;
        estimate.errors.push(error);
        estimate.converged = error < settings.tolerance;
    }
    Ok(estimate)
}

/// `modes` has each batch's last ones, with the priors and without.
fn refit(
    design: &Design,
    batches: &[Batch],
    hyper: &HyperParameters,
    [moderated, unmoderated]: [&mut [BatchFit]; 2],
    modes: &mut [[Option<Mode>; 2]],
    monitor: &Monitor,
) -> Result<()> {
    let curves = CurveTable::new(&hyper.curves, design)?;
    let no_priors = HyperParameters {
        location: None,
        variance: None,
        curves: Vec::new(),
    };
    let has_prior = hyper.location.is_some() || hyper.variance.is_some();
    (batches, moderated, unmoderated, modes)
        .into_par_iter()
        .with_max_len(BATCHES_PER_TASK)
        .try_for_each_init(
            || Fitter::new(design, &curves, monitor),
            |fitter, (batch, moderated, unmoderated, [last, last_plain])| {
                monitor.advance(1)?;
                if has_prior {
                    let mode = fitter.refit(batch, &no_priors, last_plain.as_ref(), unmoderated)?;
                    last.get_or_insert_with(|| where_bounded(mode.clone(), unmoderated));
                    *last_plain = Some(mode);
                }
                *last = Some(fitter.refit(batch, hyper, last.as_ref(), moderated)?);
                Ok(())
            },
        )
}

/// A coefficient that ran off without the priors is no start for a fit with them.
fn where_bounded(mut mode: Mode, fit: &BatchFit) -> Mode {
    for coefficient in &fit.coefficients {
        mode.usable = mode.usable & coefficient.is_finite();
    }
    mode
}

/// Least squares with a low value in the missing cells, and the spread that noise there would add.
fn first_fits(
    y: MatrixView,
    design: &Design,
    batches: &[Batch],
    monitor: &Monitor,
) -> Result<Vec<BatchFit>> {
    let fill = quantile(y.values(), 0.1, monitor)?;
    ensure(fill.is_finite(), "There is no observed value to fit.")?;
    let noise = observed_variance(y.values(), fill) / 25.0;
    let (unscaled, leverages) = (design.unscaled_entries(), design.leverages());
    let df = (design.n_samples() - design.n_coefficients()) as f64;
    let fit_batch = |scratch: &mut Vec<Lanes>, batch: &Batch| {
        let mut fit = BatchFit::new(design, &design.pattern);
        vectorized!({
            batch.least_squares(design, fill.into(), &mut fit.coefficients, scratch);
            let mut squares = batch.within_squares;
            for (index, group) in design.groups.iter().enumerate() {
                let (mean, count) = (group.mean(&fit.coefficients), batch.count(index));
                squares += count * (batch.means[index] - mean).square()
                    + (-count + group.size())
                        * ((mean - fill).square() + noise * (1.0 - leverages[index]));
            }
            (fit.df, fit.s2) = (df.into(), squares / df);
            for (entry, &unscaled) in fit.covariance.iter_mut().zip(&unscaled) {
                *entry = fit.s2 * unscaled;
            }
        });
        monitor.check().map(|()| fit)
    };
    let scratch = || vec![Lanes::ZERO; design.n_coefficients()];
    batches.par_iter().map_init(scratch, fit_batch).collect()
}

/// Sums are taken about `centre`, a value within the data, to avoid cancellation.
fn observed_variance(values: &[f64], centre: f64) -> f64 {
    let [n, sum, squares] = ordered_sum(pieces(values.len(), 1).map(|piece| {
        vectorized!({
            let [mut n, mut sum, mut squares] = [Lanes::ZERO; 3];
            for chunk in values[piece].chunks(WIDTH) {
                let offset = Lanes::load(chunk, f64::NAN) - centre;
                let observed = offset.is_finite();
                n += observed.select(1.0, 0.0);
                sum += observed.select(offset, 0.0);
                squares += observed.select(offset.square(), 0.0);
            }
            [n, sum, squares]
        })
    }));
    (squares - sum * sum / n).max(0.0) / (n - 1.0).max(1.0)
}

fn squared_change(old: &HyperParameters, new: &HyperParameters) -> f64 {
    let mut changes = Vec::new();
    if let Some((old, new)) = old.location.zip(new.location) {
        changes.extend([new.mean - old.mean, new.scale - old.scale]);
    }
    if let Some((old, new)) = old.variance.zip(new.variance) {
        changes.extend([new.scale - old.scale, new.df.recip() - old.df.recip()]);
    }
    for part in [
        |curve: &Curve| curve.position,
        |curve: &Curve| curve.width.recip(),
    ] {
        let total = |hyper: &HyperParameters| hyper.curves.iter().flatten().map(part).sum::<f64>();
        changes.push((total(new) - total(old)) / new.curves.len() as f64);
    }
    changes.iter().map(|change| change * change).sum()
}
