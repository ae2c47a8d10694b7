//! The outer loop: fit the proteins, update the hyper-parameters, repeat.

use rayon::prelude::*;

use super::dropout::{self, Cell, Cells, Strides};
use super::fitter::Fitter;
use super::rows::Rows;
use super::strata::{block_parts, Stratum};
use super::trend::Evidence;
use super::{Data, HyperParameters, Layout, Spline, VarianceTrend};
use crate::batch::{RowOrder, BATCHES_PER_TASK};
use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, Mask};
use crate::monitor::Monitor;
use crate::newton::Point;
use crate::variance_prior::Variances;

/// Most proteins do not change. A stiff anchor says so while the curves are learnt; a loose one
/// would let each missing group sink, and so explain its own absence.
const ANCHOR_STIFFENING: f64 = 6.0;
const DROPOUT_UPDATES_PER_ROUND: usize = 3;
/// A protein with fewer residual degrees of freedom says nothing about the variance prior.
const SMALLEST_USABLE_DF: f64 = 0.3;
const CORRELATIONS: [f64; 2] = [1e-3, 0.999];

#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub hyper: HyperParameters,
    /// The squared change in each round.
    pub errors: Vec<f64>,
    pub converged: bool,
}

/// What eight proteins carry from round to round.
struct State {
    rows: Rows,
    counted: Mask,
    /// The last mode, and the degrees of freedom its coefficients spent.
    last: Option<(Point, Lanes)>,
    cells: Vec<Cell>,
}

impl State {
    fn evidence(&self, Stratum { squares, df }: Stratum) -> Evidence {
        let usable = self.counted & df.above(SMALLEST_USABLE_DF) & squares.above(1e-12);
        let variances = Variances {
            s2: squares / df,
            df,
            usable,
        };
        Evidence {
            variances,
            level: self.rows.level,
            covariate: self.rows.covariate,
        }
    }
}

/// What a round learns from eight proteins about their residuals.
struct Residuals {
    total: Stratum,
    block_effects: Stratum,
    between_blocks: Stratum,
    variance: Lanes,
}

pub fn estimate_hyper_parameters(
    data: Data,
    layout: &Layout,
    most_rounds: usize,
    tolerance: f64,
    monitor: &Monitor,
) -> Result<Estimate> {
    data.check(&layout.design)?;
    let order = RowOrder::new(data.y, &layout.design);
    let weights: Vec<f64> = layout
        .leverages()
        .iter()
        .map(|weight| weight * ANCHOR_STIFFENING)
        .collect();
    let mut states: Vec<State> = (order.batches().enumerate())
        .map(|(batch, rows)| {
            let rows = Rows::new(data, rows);
            // Tables hold empty rows or not, as the search engine pleases, so these never count.
            let counted = order.real_lanes(batch) & rows.n_observed.above(0.0);
            let cells = vec![Cell::default(); rows.values.len()];
            State {
                rows,
                counted,
                last: None,
                cells,
            }
        })
        .collect();
    let levels = order.by_row(|batch| states[batch].rows.level);
    let mut hyper = first_guess(data, layout, levels)?;
    let mut strides = Strides::new(hyper.curves.len());
    let (mut errors, mut converged) = (Vec::new(), false);

    monitor.start(most_rounds.saturating_mul(states.len()));
    while !converged && errors.len() < most_rounds {
        let residuals: Vec<Residuals> = states
            .par_iter_mut()
            .with_max_len(BATCHES_PER_TASK)
            .map_init(
                || Fitter::new(layout, &hyper, &weights, monitor),
                |fitter, state| monitor.advance(1).and_then(|()| refit(fitter, state)),
            )
            .collect::<Result<_>>()?;
        let before = summarise(&hyper);
        let evidence = |pick: fn(&Residuals) -> Stratum| -> Vec<Evidence> {
            let both = states.iter().zip(&residuals);
            both.map(|(state, residuals)| state.evidence(pick(residuals)))
                .collect()
        };
        let total = evidence(|residuals| residuals.total);
        hyper.variance.update(&total);
        if hyper.correlation > 0.0 {
            hyper.correlation = update_correlation(hyper.correlation, &total, &residuals);
            let between = evidence(|residuals| residuals.between_blocks);
            let within = evidence(|residuals| residuals.total.without(residuals.between_blocks));
            hyper.stratum_priors =
                Some([between, within].map(|stratum| hyper.variance.relative_prior(&stratum)));
        }
        let mut cells: Vec<Cells> = (states.iter_mut())
            .map(|state| Cells {
                rows: &state.rows,
                counted: state.counted,
                cells: &mut state.cells,
            })
            .collect();
        for _ in 0..DROPOUT_UPDATES_PER_ROUND {
            monitor.check()?;
            dropout::update(&mut cells, &mut hyper, &mut strides);
        }
        let error = before
            .iter()
            .zip(summarise(&hyper))
            .map(|(old, new)| (new - old).powi(2))
            .sum();
        errors.push(error);
        converged = error < tolerance;
    }
    Ok(Estimate {
        hyper,
        errors,
        converged,
    })
}

fn first_guess(data: Data, layout: &Layout, levels: Vec<f64>) -> Result<HyperParameters> {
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
            .filter(|value| !value.is_finite())
            .count();
        let position = match n_missing - n_empty {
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
        stratum_priors: None,
        variance: VarianceTrend {
            by_level,
            by_covariate: Spline::flat(data.covariate.to_vec()),
            df: 3.0,
        },
        correlation: if layout.block_effects().is_empty() {
            0.0
        } else {
            0.5
        },
    })
}

fn refit(fitter: &mut Fitter, state: &mut State) -> Result<Residuals> {
    let State {
        rows, last, cells, ..
    } = state;
    let likelihood = fitter.likelihood(
        rows,
        last.as_ref().map_or(fitter.rank().into(), |last| last.1),
    );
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
        let own_variance = point.variance * (1.0 - fitter.hyper.correlation);
        for (group, terms) in layout.groups().iter().zip(&details.groups) {
            let variance = own_variance + group.variance(&layout.pattern, &fitter.covariance);
            for &sample in &group.samples {
                (cells[sample].mean, cells[sample].variance) = (terms.mean, variance);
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

/// MacKay's update: the shared and the own variance are each scaled by their mean square.
fn update_correlation(correlation: f64, total: &[Evidence], residuals: &[Residuals]) -> f64 {
    let mean_square = |pick: fn(&Residuals) -> Stratum| {
        let (mut squares, mut df) = (1.0, 1.0);
        for (evidence, residuals) in total.iter().zip(residuals) {
            let (usable, part) = (evidence.variances.usable, pick(residuals));
            squares += usable.select(part.squares / residuals.variance, 0.0).sum();
            df += usable.select(part.df.max(0.0), 0.0).sum();
        }
        squares / df
    };
    let between = mean_square(|residuals| residuals.block_effects);
    let within = mean_square(|residuals| residuals.total.without(residuals.block_effects));
    let shared = correlation * between;
    (shared / (shared + (1.0 - correlation) * within)).clamp(CORRELATIONS[0], CORRELATIONS[1])
}

/// The numbers whose change decides convergence.
fn summarise(hyper: &HyperParameters) -> [f64; 6] {
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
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
        mean(hyper.variance.by_level.values.clone()),
        hyper.variance.df.recip(),
        (1.0 - hyper.correlation).ln(),
    ]
}
