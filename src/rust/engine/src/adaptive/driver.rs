//! The outer loop: fit the proteins, update the hyper-parameters, repeat.

use rayon::prelude::*;

use super::cells::Cells;
use super::dropout::{self, Strides};
use super::refit::{compare_groups, refit_all, LastMode, Residuals};
use super::rows::Rows;
use super::squares::Stratum;
use super::trend::Evidence;
use super::{
    absence, gross, group_variances, noise, Data, HyperParameters, Layout, Spline, TermPrior,
    VarianceTrend,
};
use crate::batch::RowOrder;
use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::monitor::Monitor;
use crate::order_statistics::median;
use crate::tuning::Tuning;
use crate::variance_prior::Variances;

const DROPOUT_UPDATES_PER_ROUND: usize = 3;
/// Most tables have settled after this many rounds. In sparse ones weights and variances swing back and
/// forth, and flat curves creep along a ridge. So from then on the first take shorter steps, and
/// the second more.
const BRISK_ROUNDS: usize = 6;
const LATE_STEP: f64 = 0.3;
const LATE_DROPOUT_UPDATES: usize = 15;
const FIRST_ABSENT_SHARE: f64 = 0.02;
/// A protein with fewer residual degrees of freedom says nothing about the variance prior.
const SMALLEST_USABLE_DF: f64 = 0.3;

/// What the estimation knows of the samples beyond their design, and when it stops.
#[derive(Debug, Clone, Default)]
pub struct Plan {
    /// The sets of samples that the design can lower together, such as the levels of a factor.
    pub sets: Vec<Vec<usize>>,
    /// The groupings that noise may follow. Each numbers the samples and then the random effects.
    pub noise_groupings: Vec<Vec<usize>>,
    /// The factors on their variances, if these are not to be learnt.
    pub noise: Option<Vec<f64>>,
    /// Whether to allow for gross values, and for variances that differ by group.
    pub is_robust: bool,
    pub tuning: Tuning,
    pub most_rounds: usize,
    pub tolerance: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub hyper: HyperParameters,
    /// For each set of the plan, the share of proteins that are absent from it.
    pub absent_shares: Vec<f64>,
    /// The median of the proteins' prior scales.
    pub typical_variance: f64,
    /// The squared change in each round.
    pub errors: Vec<f64>,
    pub converged: bool,
}

fn evidence(batch: &Cells, Stratum { squares, df }: Stratum) -> Evidence {
    let usable = batch.counted & df.above(SMALLEST_USABLE_DF) & squares.above(1e-12);
    let variances = Variances {
        s2: squares / df,
        df,
        usable,
    };
    Evidence {
        variances,
        level: batch.rows.level,
        covariate: batch.rows.covariate,
    }
}

pub fn estimate_hyper_parameters(
    data: Data,
    layout: &Layout,
    plan: &Plan,
    monitor: &Monitor,
) -> Result<Estimate> {
    let n_samples = data.y.n_columns();
    let n_units = n_samples + layout.effects.len();
    data.check(&layout.design)?;
    ensure(
        plan.sets.iter().flatten().all(|&sample| sample < n_samples)
            && !plan.noise_groupings.is_empty()
            && plan
                .noise_groupings
                .iter()
                .all(|groups| groups.len() == n_units),
        "The groups do not suit the samples.",
    )?;
    let order = RowOrder::new(data.y, &layout.design);
    let mut batches: Vec<Cells> = (order.batches().enumerate())
        .map(|(batch, rows)| {
            let rows = Rows::new(data, rows);
            // Tables hold empty rows or not, as the search engine pleases, so these never count.
            let counted = order.real_lanes(batch) & rows.n_observed.above(0.0);
            Cells::new(rows, counted, &plan.sets)
        })
        .collect();
    let levels = order.by_row(|batch| batches[batch].rows.level);
    let mut hyper = first_guess(data, layout, plan, levels)?;
    hyper.check(data, layout)?;
    let mut modes: Vec<LastMode> = vec![None; batches.len()];
    let mut absent_shares = vec![FIRST_ABSENT_SHARE; plan.sets.len()];
    let samples = by_content(data, 0..n_samples);
    let sets: Vec<_> = (plan.sets.iter())
        .map(|set| by_content(data, set.iter().copied()))
        .collect();
    let mut noise_groups = None;
    let mut strides = Strides::new(n_samples);
    let (mut errors, mut converged) = (Vec::new(), false);

    monitor.start(plan.most_rounds.saturating_mul(batches.len()));
    while !converged && errors.len() < plan.most_rounds {
        let (before, is_late) = (hyper.clone(), errors.len() >= BRISK_ROUNDS);
        let length = if is_late { LATE_STEP } else { 1.0 };
        let (mut residuals, tallies) = refit_all(
            &mut batches,
            &mut modes,
            layout,
            &hyper,
            (plan, length),
            monitor,
        )?;
        if plan.is_robust {
            discount_gross_values(&mut hyper, &batches, &mut residuals);
        }
        update_variances(&mut hyper, &batches, &residuals);
        if plan.noise.is_none() {
            // Chosen once, while the weights are equal and the residuals show the differences.
            let groups = *noise_groups
                .get_or_insert_with(|| noise::likeliest(&plan.noise_groupings, &tallies));
            // A subject that differs from the others is biology, and keeps its weight. Without it
            // the rest would agree too well.
            let runs = (0..n_samples, plan.tuning.chance_log_variance);
            let terms = (layout.terms.iter())
                .map(|own| (n_samples + own.start..n_samples + own.end, f64::INFINITY));
            for (units, margin) in std::iter::once(runs).chain(terms) {
                let (own, groups) = (&tallies[units.clone()], &groups[units.clone()]);
                noise::update(&mut hyper.noise[units], own, groups, margin, &plan.tuning);
            }
            if is_late {
                for (factor, old) in hyper.noise.iter_mut().zip(&before.noise) {
                    *factor = old * (*factor / old).powf(LATE_STEP);
                }
            }
        }
        for _ in 0..if is_late {
            LATE_DROPOUT_UPDATES
        } else {
            DROPOUT_UPDATES_PER_ROUND
        } {
            monitor.check()?;
            absence::update(&mut batches, &sets, &mut hyper, &mut absent_shares);
            dropout::update(&mut batches, &samples, &mut hyper, &mut strides);
        }
        let error = squared_change(&before, &hyper);
        errors.push(error);
        converged = error < plan.tolerance;
    }
    if plan.is_robust
        && plan.tuning.separates_groups > 0.0
        && n_units == n_samples
        && !errors.is_empty()
    {
        hyper.variance_groups = noise_groups.unwrap_or(&plan.noise_groupings[0]).to_vec();
        let terms = compare_groups(&mut batches, modes, layout, &hyper, monitor)?;
        hyper.group_prior_df =
            group_variances::estimate_prior_df(&terms, plan.tuning.standard_errors);
    }
    let mut scales = order.by_row(|batch| {
        let Rows {
            level, covariate, ..
        } = batches[batch].rows;
        hyper.variance.scale(level, covariate)
    });
    scales.retain(|scale| !scale.is_nan());
    Ok(Estimate {
        typical_variance: median(&mut scales),
        hyper,
        absent_shares,
        errors,
        converged,
    })
}

/// Samples in an order that their values decide. Expectation propagation takes one after the other
/// and stops early, so their order in the table would show in the result.
fn by_content(data: Data, samples: impl Iterator<Item = usize>) -> Vec<usize> {
    let total = |sample| -> f64 { data.y.column(sample).iter().filter(|y| y.is_finite()).sum() };
    let mut totals: Vec<_> = samples.map(|sample| (total(sample), sample)).collect();
    totals.sort_by(|a, b| b.0.total_cmp(&a.0));
    totals.into_iter().map(|(_, sample)| sample).collect()
}

/// Learns their share, and takes them out of the residuals from which the variance prior is learnt.
fn discount_gross_values(
    hyper: &mut HyperParameters,
    batches: &[Cells],
    residuals: &mut [Residuals],
) {
    let suspects: Vec<_> = (residuals.iter().zip(batches))
        .map(|(residuals, batch)| (residuals.suspects, batch.counted))
        .collect();
    hyper.gross_share = gross::estimate_share(&suspects, hyper.tuning.standard_errors);
    for residuals in residuals {
        residuals.within = residuals
            .within
            .without(residuals.suspects.discount(hyper.gross_share));
    }
}

fn update_variances(hyper: &mut HyperParameters, batches: &[Cells], residuals: &[Residuals]) {
    let both = || batches.iter().zip(residuals);
    let within: Vec<Evidence> = both()
        .map(|(batch, residuals)| evidence(batch, residuals.within))
        .collect();
    hyper.variance.update(&within);
    for (term, prior) in hyper.term_priors.iter_mut().enumerate() {
        let evidence: Vec<_> = both()
            .map(|(batch, residuals)| (residuals.terms[term], batch.counted))
            .collect();
        prior.update(&evidence);
    }
}

fn first_guess(
    data: Data,
    layout: &Layout,
    plan: &Plan,
    levels: Vec<f64>,
) -> Result<HyperParameters> {
    let n_empty = levels.iter().filter(|level| level.is_nan()).count();
    ensure(n_empty < levels.len(), "There is no observed value to fit.")?;
    let mut sorted: Vec<f64> = levels
        .iter()
        .copied()
        .filter(|level| !level.is_nan())
        .collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let curves = (0..data.y.n_columns()).map(|sample| {
        let n_missing = data
            .y
            .column(sample)
            .iter()
            .filter(|value| value.is_nan())
            .count();
        let position = match n_missing.saturating_sub(n_empty) {
            0 => sorted[0] - 3.0,
            rank => sorted[rank - 1],
        };
        Curve {
            position,
            width: 1.0,
        }
    });
    let mut by_level = Spline::flat(levels);
    by_level.values.fill(-2.0);
    Ok(HyperParameters {
        curves: curves.collect(),
        threshold_sd: 1.0,
        anchor_scale: 1.0,
        noise: (plan.noise.clone()).unwrap_or_else(|| vec![1.0; plan.noise_groupings[0].len()]),
        term_priors: vec![TermPrior::FIRST; layout.terms.len()],
        gross_share: 0.0,
        variance_groups: vec![0; data.y.n_columns()],
        group_prior_df: f64::INFINITY,
        tuning: plan.tuning,
        variance: VarianceTrend {
            by_level,
            by_covariate: Spline::flat(data.covariate.to_vec()),
            df: 3.0,
        },
    })
}

/// What decides convergence.
fn squared_change(before: &HyperParameters, after: &HyperParameters) -> f64 {
    let common = summarise(before).zip(summarise(after));
    let by_unit = before.noise.iter().zip(&after.noise);
    common.map(|(old, new)| (new - old).powi(2)).sum::<f64>()
        + by_unit
            .map(|(old, new)| (new / old).ln().powi(2))
            .sum::<f64>()
            / after.noise.len() as f64
}

fn summarise(hyper: &HyperParameters) -> impl Iterator<Item = f64> + '_ {
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
    let log_residual = mean(hyper.variance.by_level.values.clone());
    let terms = hyper.term_priors.iter().flat_map(move |prior| {
        let ratio = prior.ratio + prior.constant / log_residual.exp();
        [ratio.ln_1p(), prior.df.recip()]
    });
    [
        mean(hyper.curves.iter().map(|curve| curve.position).collect()),
        mean(
            hyper
                .curves
                .iter()
                .map(|curve| curve.width.ln_1p())
                .collect(),
        ),
        hyper.threshold_sd,
        log_residual,
        hyper.variance.df.recip(),
    ]
    .into_iter()
    .chain(terms)
}
