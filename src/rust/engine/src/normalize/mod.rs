//! Finds the shifts that bring the unchanged proteins of all samples level.
//!
//! Replicates are aligned on the rows that vary least among them, and groups on the mode of their
//! ratios. vignettes/normalization.Rmd describes the method.

mod mode;
mod replicates;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::design::members_of_groups;
use crate::error::{ensure, Result};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use mode::{Profile, Start};
use replicates::Moments;

/// The values of a row that has lost some are its higher ones. So a row counts by this power of the
/// share of samples that have it.
const COMPLETENESS_POWER: i32 = 4;
/// The quantiles of the rows' levels at which an intensity-dependent shift bends.
const KNOT_QUANTILES: [f64; 5] = [0.05, 0.25, 0.5, 0.75, 0.95];
/// Fewer well-observed rows than this for each knot would give a curve of noise.
const ROWS_PER_KNOT: f64 = 20.0;
const CURVE_PASSES: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    Background,
    /// As `Background`, where rows can only rise above the control, the group of this number.
    Enriched(usize),
    /// Each group keeps its mean level.
    WithinGroups,
    /// As `Background`, by the row's level.
    Intensity,
}

/// What to subtract. A sample that shares no row with the others has NaN.
#[derive(Debug, Clone, PartialEq)]
pub struct Shifts {
    pub by_sample: Vec<f64>,
    /// Means of rows, once `by_sample` is subtracted. Only `Method::Intensity` has any.
    pub knots: Vec<f64>,
    /// For each knot, a further shift by sample; straight between knots, and constant beyond.
    pub by_knot: Vec<Vec<f64>>,
}

/// `groups` numbers each sample's group from 0, and `weights` says how much each row counts.
pub fn find_shifts(
    y: MatrixView,
    groups: &[usize],
    weights: &[f64],
    method: Method,
    monitor: &Monitor,
) -> Result<Shifts> {
    ensure(
        groups.len() == y.n_columns() && weights.len() == y.n_rows(),
        "Each sample needs one group, and each row one weight.",
    )?;
    let members = members_of_groups(groups);
    let table = Table {
        y,
        members: &members,
        method,
        monitor,
    };
    let mut shifts = Shifts {
        by_sample: table.align(weights, Start::Anywhere)?,
        knots: Vec::new(),
        by_knot: Vec::new(),
    };
    if method == Method::Intensity && shifts.by_sample.iter().all(|shift| shift.is_finite()) {
        table.bend(&mut shifts, weights)?;
    }
    Ok(shifts)
}

/// Fills `result` with `y` less each sample's shift. A missing value keeps its bits.
pub fn subtract_shifts(y: MatrixView, shifts: &[f64], result: &mut [f64]) -> Result<()> {
    ensure(
        shifts.len() == y.n_columns(),
        "Each sample needs one shift.",
    )?;
    let columns = result.par_chunks_mut(y.n_rows().max(1)).enumerate();
    columns.for_each(|(sample, column)| {
        for (shifted, &value) in column.iter_mut().zip(y.column(sample)) {
            *shifted = if value.is_nan() {
                value
            } else {
                value - shifts[sample]
            };
        }
    });
    Ok(())
}

#[derive(Clone, Copy)]
struct Table<'a> {
    y: MatrixView<'a>,
    /// The samples of each group.
    members: &'a [Vec<usize>],
    method: Method,
    monitor: &'a Monitor,
}

impl Table<'_> {
    fn columns(&self, samples: &[usize]) -> Vec<&[f64]> {
        samples
            .iter()
            .map(|&sample| self.y.column(sample))
            .collect()
    }

    /// One shift per sample, with a mean of 0. Rows count by `weights`.
    fn align(&self, weights: &[f64], start: Start) -> Result<Vec<f64>> {
        let within: Vec<(Vec<f64>, Moments)> = (self.members.par_iter())
            .map(|samples| replicates::align(&self.columns(samples), weights, start, self.monitor))
            .collect::<Result<_>>()?;
        let moments: Vec<&Moments> = within.iter().map(|group| &group.1).collect();
        let between = if self.method != Method::WithinGroups && moments.len() > 1 {
            self.align_groups(&moments, weights, start)?
        } else {
            vec![0.0; moments.len()]
        };
        let mut shifts = vec![0.0; self.y.n_columns()];
        for ((samples, (own, _)), common) in self.members.iter().zip(&within).zip(between) {
            for (&sample, own) in samples.iter().zip(own) {
                shifts[sample] = own + common;
            }
        }
        centre(&mut shifts);
        Ok(shifts)
    }

    fn align_groups(&self, groups: &[&Moments], weights: &[f64], start: Start) -> Result<Vec<f64>> {
        let total = |part: &dyn Fn(&Moments) -> f64| groups.iter().map(|group| part(group)).sum();
        let pooled: Vec<[f64; 2]> = (0..weights.len())
            .map(|row| {
                [
                    total(&|group| group.squares[row]),
                    total(&|group| group.df(row)),
                ]
            })
            .collect();
        let variances = moderated_variances(&pooled, 0.5).0;
        let profiles: Vec<Profile> = (groups.iter().zip(self.members))
            .map(|(group, samples)| {
                let share = |row: usize| group.counts[row] / samples.len() as f64;
                Profile {
                    values: &group.means,
                    variances: (variances.iter().zip(&group.counts))
                        .map(|(variance, count)| variance / count)
                        .collect(),
                    weights: (weights.iter().enumerate())
                        .map(|(row, weight)| weight * share(row).powi(COMPLETENESS_POWER))
                        .collect(),
                }
            })
            .collect();
        match self.method {
            Method::Enriched(control) => {
                ensure(
                    control < profiles.len(),
                    "The control must be one of the groups.",
                )?;
                mode::align_on_control(&profiles, control, self.monitor)
            }
            _ => mode::align(&profiles, start, self.monitor),
        }
    }

    /// Adds a curve to the shifts, by aligning the rows around each knot in turn.
    fn bend(&self, shifts: &mut Shifts, weights: &[f64]) -> Result<()> {
        let (n_rows, n_samples) = (self.y.n_rows(), self.y.n_columns());
        let all: Vec<usize> = (0..n_samples).collect();
        let Moments { means, counts, .. } = Moments::new(&self.columns(&all), &shifts.by_sample);
        shifts.knots = place_knots(&means, &counts, n_samples as f64)?;
        let windows: Vec<Vec<f64>> = (0..shifts.knots.len())
            .map(|knot| {
                means
                    .iter()
                    .map(|&level| window(&shifts.knots, knot, level))
                    .collect()
            })
            .collect();
        shifts.by_knot = vec![vec![0.0; n_samples]; windows.len()];
        let mut values = self.y.values().to_vec();
        for (column, shift) in values.chunks_mut(n_rows).zip(&shifts.by_sample) {
            column.iter_mut().for_each(|value| *value -= shift);
        }
        for _ in 0..CURVE_PASSES {
            for (window, totals) in windows.iter().zip(&mut shifts.by_knot) {
                let y = MatrixView::new(&values, n_rows, n_samples);
                let counted: Vec<f64> = window.iter().zip(weights).map(|(a, b)| a * b).collect();
                let steps = Table { y, ..*self }.align(&counted, Start::Zero)?;
                for ((column, step), total) in values.chunks_mut(n_rows).zip(steps).zip(totals) {
                    // A sample without a value at this level has nothing to shift.
                    let step = if step.is_finite() { step } else { 0.0 };
                    *total += step;
                    for (value, share) in column.iter_mut().zip(window) {
                        *value -= step * share;
                    }
                }
            }
        }
        Ok(())
    }
}

/// Knots among the well-observed rows. Further down, shallow samples would seem bright.
fn place_knots(levels: &[f64], counts: &[f64], n_samples: f64) -> Result<Vec<f64>> {
    let mut rows: Vec<(f64, f64)> = (levels.iter().zip(counts))
        .filter(|(level, _)| level.is_finite())
        .map(|(&level, count)| (level, (count / n_samples).powi(COMPLETENESS_POWER)))
        .collect();
    rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut total = 0.0;
    for row in &mut rows {
        total += row.1;
        row.1 = total;
    }
    ensure(
        total >= ROWS_PER_KNOT * KNOT_QUANTILES.len() as f64,
        "A curve by intensity needs about 100 rows with a value in most samples. Use \
         `method = \"background\"`.",
    )?;
    let knot = |quantile: f64| rows[rows.partition_point(|row| row.1 < quantile * total)].0;
    let mut knots = KNOT_QUANTILES.map(knot).to_vec();
    knots.dedup();
    Ok(knots)
}

/// The share of a knot in a straight interpolation at `level`.
fn window(knots: &[f64], knot: usize, level: f64) -> f64 {
    let neighbour = if level < knots[knot] {
        knot.checked_sub(1)
    } else {
        Some(knot + 1)
    };
    let reach = (neighbour.and_then(|other| knots.get(other)))
        .map_or(f64::INFINITY, |other| other - knots[knot]);
    (1.0 - (level - knots[knot]) / reach).max(0.0)
}

/// The rows' variances, pulled towards a `quantile` of them all, and that quantile.
///
/// Each row has its sum of squares and degrees of freedom.
fn moderated_variances(rows: &[[f64; 2]], quantile: f64) -> (Vec<f64>, f64) {
    const PRIOR_DF: f64 = 2.0;
    const SMALLEST: f64 = 1e-8;
    let known = rows.iter().filter(|[_, df]| *df > 0.0);
    let mut known: Vec<f64> = known.map(|[squares, df]| squares / df).collect();
    let rank = (known.len() as f64 * quantile) as usize;
    let typical = match known.is_empty() {
        true => f64::NAN,
        false => known
            .select_nth_unstable_by(rank, f64::total_cmp)
            .1
            .max(SMALLEST),
    };
    let moderate = |[squares, df]: &[f64; 2]| (squares + PRIOR_DF * typical) / (df + PRIOR_DF);
    (rows.iter().map(moderate).collect(), typical)
}

/// Subtracts the mean of the finite values.
fn centre(values: &mut [f64]) {
    let known = || values.iter().filter(|value| value.is_finite());
    let mean = known().sum::<f64>() / known().count() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
}
