//! What each cell says of its mean under the adaptive model, with a hypothesis held at zero.

use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::special::NormalCdf;

/// The rows' values, and their estimates under the reduced design.
#[derive(Debug, Clone, Copy)]
pub struct NullFit<'a> {
    /// NaN where a value was lost, and infinite where it was not measured.
    pub y: MatrixView<'a>,
    /// Each observed value's precision, relative to the others of its row.
    pub value_weights: Option<MatrixView<'a>>,
    /// Of the fixed terms alone, so that the scores keep what the random ones add.
    pub coefficients: MatrixView<'a>,
    pub thresholds: &'a [f64],
    /// The variance of a sample of weight 1, and that which the random terms add to it.
    pub own_variances: &'a [f64],
    pub shared_variances: &'a [f64],
    /// The sample whose value may be gross, counted from 1, and the share that does not count.
    pub doubted: &'a [f64],
    pub doubts: &'a [f64],
}

#[derive(Debug, Clone, Copy)]
pub struct Samples<'a> {
    /// The reduced design.
    pub x: MatrixView<'a>,
    pub curves: &'a [Curve],
    pub weights: &'a [f64],
    /// Two columns that each add up to 1: the samples' parts in the test, and in the residuals.
    pub shares: MatrixView<'a>,
    /// Whether a row's level is free, and so no part of its scores.
    pub has_constant: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RowScores {
    /// Rows by samples. For a complete row, the residuals over their standard deviation.
    pub scores: Vec<f64>,
    /// Rows by the two shares: how much the scores of those samples rise with their mean.
    pub slopes: Vec<f64>,
}

impl NullFit<'_> {
    fn suits(&self, samples: &Samples) -> bool {
        let by_row = [
            self.thresholds.len(),
            self.own_variances.len(),
            self.shared_variances.len(),
            self.doubted.len(),
            self.doubts.len(),
            self.coefficients.n_rows(),
        ];
        let by_sample = [
            samples.x.n_rows(),
            samples.curves.len(),
            samples.weights.len(),
            samples.shares.n_rows(),
        ];
        by_row == [self.y.n_rows(); 6]
            && by_sample == [self.y.n_columns(); 4]
            && self.coefficients.n_columns() == samples.x.n_columns()
            && samples.shares.n_columns() == 2
            && (self.value_weights).is_none_or(|own| own.values().len() == self.y.values().len())
    }
}

/// A score is the derivative of the cell's log likelihood by its mean. It is freed of the sample's
/// weight, which the fit of the sets applies, and divided by the root of the row's information.
pub fn score_cells(fit: NullFit, samples: Samples, monitor: &Monitor) -> Result<RowScores> {
    ensure(
        fit.suits(&samples),
        "The estimates do not suit the values or the design.",
    )?;
    let (n_rows, n_samples) = (fit.y.n_rows(), fit.y.n_columns());
    let mut found = RowScores {
        scores: vec![0.0; n_rows * n_samples],
        slopes: vec![0.0; n_rows * 2],
    };
    let mut cells = vec![Cell::default(); n_samples];
    let mut scores = vec![Lanes::ZERO; n_samples];
    monitor.start(n_rows.div_ceil(WIDTH));
    for first in (0..n_rows).step_by(WIDTH) {
        monitor.advance(1)?;
        let slopes = vectorized!({
            for (sample, cell) in cells.iter_mut().enumerate() {
                *cell = score_cell(&fit, &samples, first, sample);
            }
            standardise(&cells, &samples, &mut scores)
        });
        let width = WIDTH.min(n_rows - first);
        for (matrix, columns) in [
            (&mut found.scores, &scores[..]),
            (&mut found.slopes, &slopes[..]),
        ] {
            for (column, lanes) in columns.iter().enumerate() {
                matrix[column * n_rows + first..][..width].copy_from_slice(&lanes.0[..width]);
            }
        }
    }
    Ok(found)
}

/// What one sample says of eight rows.
#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    score: Lanes,
    information: Lanes,
    /// 1 if the value was lost.
    loss: Lanes,
    /// The chance of that, and how fast it falls as the mean rises.
    chance: Lanes,
    chance_slope: Lanes,
}

#[inline(always)]
fn score_cell(fit: &NullFit, samples: &Samples, first: usize, sample: usize) -> Cell {
    let take = |by_row: &[f64]| Lanes::from_fn(|lane| by_row[(first + lane).min(by_row.len() - 1)]);
    let mut mean = Lanes::ZERO;
    for column in 0..samples.x.n_columns() {
        let x = samples.x.get(sample, column);
        if x != 0.0 {
            mean += take(fit.coefficients.column(column)) * x;
        }
    }
    let (own, shared) = (take(fit.own_variances), take(fit.shared_variances));
    let is_doubted = (take(fit.doubted) - (sample + 1) as f64).abs().below(0.5);
    let weight = (fit.value_weights).map_or(Lanes::ONE, |all| take(all.column(sample)))
        * (Lanes::ONE - is_doubted.select(take(fit.doubts), 0.0));
    let precision = weight / (shared * weight + own);

    let curve = samples.curves[sample];
    let variance = shared + own * samples.weights[sample].recip();
    let sharpness = (variance + curve.width.powi(2)).recip().sqrt();
    let cdf = NormalCdf::at((take(fit.thresholds) + curve.position - mean) * sharpness);

    let value = take(fit.y.column(sample));
    let (observed, measured) = (value.is_finite(), value.above(f64::MAX).select(0.0, 1.0));
    let of_loss = measured * sharpness * variance / (shared + own);
    Cell {
        score: observed.select((value - mean) * precision, cdf.slope * of_loss * -1.0),
        information: observed.select(precision, cdf.curvature * sharpness * of_loss),
        loss: observed.select(0.0, measured),
        chance: cdf.chance * measured,
        chance_slope: cdf.chance * cdf.slope * sharpness * measured,
    }
}

/// Sets `scores` to the standardised ones of eight rows, and returns their slopes.
///
/// The likelihood's score suits small changes, and makes little of a protein that is gone from a
/// group, as the null fit blames its threshold. So each cell also scores its presence less the
/// chance of it, given how many values the row has lost.
#[inline(always)]
fn standardise(cells: &[Cell], samples: &Samples, scores: &mut [Lanes]) -> [Lanes; 2] {
    let spread = |cell: &Cell| cell.chance * (Lanes::ONE - cell.chance);
    let [mut information, mut losses, mut excess, mut total] = [Lanes::ZERO; 4];
    let mut spreads = Lanes::splat(f64::MIN_POSITIVE.sqrt());
    for cell in cells {
        information += cell.information;
        losses += cell.loss;
        excess += cell.chance - cell.loss;
        spreads += spread(cell);
    }
    let per_sample = (cells.len() as f64).recip();
    let (scale, incomplete) = ((information * per_sample).sqrt().recip(), losses.above(0.0));
    let mut slopes = [Lanes::ZERO; 2];
    for (sample, (cell, score)) in cells.iter().zip(&mut *scores).enumerate() {
        let presence = cell.chance - cell.loss - excess * (spread(cell) / spreads);
        *score = cell.score * scale + incomplete.select(presence, 0.0);
        total += *score;
        let rise = cell.information * scale + incomplete.select(cell.chance_slope, 0.0);
        for (share, slope) in slopes.iter_mut().enumerate() {
            *slope += rise * samples.shares.get(sample, share);
        }
    }
    if samples.has_constant {
        scores
            .iter_mut()
            .for_each(|score| *score -= total * per_sample);
    }
    slopes
}
