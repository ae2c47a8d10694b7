//! The outer loop: fit the proteins, update the hyper-parameters, repeat.

use rayon::prelude::*;

use super::dropout::{self, Cell, Cells};
use super::fitter::Fitter;
use super::likelihood::Anchor;
use super::rows::Rows;
use super::trend::Evidence;
use super::{knob, Data, HyperParameters, Layout, Spline, VarianceTrend};
use crate::batch::RowOrder;
use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, Mask};
use crate::monitor::Monitor;
use crate::newton::Point;
use crate::variance_prior::Variances;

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

/// For the block effects and for the residuals: their squares in units of the variance, and their
/// degrees of freedom.
type Strata = [[f64; 2]; 2];

pub fn estimate_hyper_parameters(
    data: Data,
    layout: &Layout,
    most_rounds: usize,
    tolerance: f64,
    monitor: &Monitor,
) -> Result<Estimate> {
    data.check(&layout.design)?;
    let (order, weights) = (RowOrder::new(data.y, &layout.design), layout.leverages());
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
    let (mut errors, mut converged) = (Vec::new(), false);
    let anchor = Anchor {
        knee: knob("HKNEE", 2.0),
        reach: knob("HREACH", 0.5),
    };

    monitor.start(most_rounds.saturating_mul(states.len()));
    while !converged && errors.len() < most_rounds {
        let (evidence, strata): (Vec<Evidence>, Vec<Strata>) = states
            .par_iter_mut()
            .map_init(
                || Fitter::new(layout, &hyper, anchor, &weights, monitor),
                |fitter, state| {
                    monitor
                        .advance(1)
                        .and_then(|()| refit(fitter, &hyper, state))
                },
            )
            .collect::<Result<_>>()?;
        let before = summarise(&hyper);
        hyper.variance.update(&evidence);
        if hyper.correlation > 0.0 {
            hyper.correlation = update_correlation(hyper.correlation, &strata);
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
            dropout::update(&mut cells, &mut hyper);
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

fn refit(
    fitter: &mut Fitter,
    hyper: &HyperParameters,
    state: &mut State,
) -> Result<(Evidence, Strata)> {
    let State {
        rows,
        counted,
        last,
        cells,
    } = state;
    let likelihood = fitter.likelihood(rows, last.as_ref().map_or(fitter.rank(), |last| last.1));
    match last.take() {
        Some((point, _)) => fitter.search.point = point,
        None => fitter.start(&likelihood),
    }
    let spent = fitter.climb(&likelihood)?;
    let (layout, point, details) = (
        fitter.layout,
        &fitter.search.point,
        &fitter.search.at.details,
    );
    *last = Some((point.clone(), spent));
    Ok(vectorized!({
        for (group, terms) in layout.groups().iter().zip(&details.groups) {
            let uncertainty = group.variance(&layout.pattern, &fitter.covariance);
            let variance = uncertainty + point.variance * (1.0 - hyper.correlation);
            for &sample in &group.samples {
                (cells[sample].mean, cells[sample].variance) = (terms.mean, variance);
            }
        }
        let df = rows.n_observed - spent;
        let usable = *counted & df.above(SMALLEST_USABLE_DF) & details.squares.above(1e-12);
        let mut block_squares = Lanes::ZERO;
        for &block in layout.block_effects() {
            block_squares += point.coefficients[block].square() / hyper.correlation;
        }
        let block_df = fitter.block_df();
        let strata = [
            [block_squares, block_df],
            [details.squares - block_squares, df - block_df],
        ]
        .map(|[squares, df]| {
            [squares / point.variance, df].map(|part| usable.select(part, 0.0).sum())
        });
        let variances = Variances {
            s2: details.squares / df,
            df,
            usable,
        };
        (
            Evidence {
                variances,
                level: rows.level,
                covariate: rows.covariate,
            },
            strata,
        )
    }))
}

/// MacKay's update: each stratum's variance is scaled by its mean square.
fn update_correlation(correlation: f64, strata: &[Strata]) -> f64 {
    let [between, within] = [0, 1].map(|stratum| {
        let total = |part: usize| {
            1.0 + strata
                .iter()
                .map(|batch| batch[stratum][part])
                .sum::<f64>()
                .max(0.0)
        };
        total(0) / total(1)
    });
    let shared = correlation * between;
    (shared / (shared + (1.0 - correlation) * within)).clamp(CORRELATIONS[0], CORRELATIONS[1])
}

/// The numbers whose change decides convergence.
fn summarise(hyper: &HyperParameters) -> [f64; 6] {
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
    [
        mean(hyper.curves.iter().map(|curve| curve.position).collect()),
        mean(hyper.curves.iter().map(|curve| curve.width.ln()).collect()),
        hyper.threshold_sd,
        mean(hyper.variance.by_level.values.clone()),
        hyper.variance.df.recip(),
        (1.0 - hyper.correlation).ln(),
    ]
}
