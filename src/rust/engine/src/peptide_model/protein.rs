//! One protein's value in each sample, from its observed and its lost peptides.
//!
//! A peptide's value is the protein's plus an offset, with Student's t noise. The two sets of
//! unknowns take Newton steps in turn, so the cost is linear in peptides and in samples.

use super::PeptideParameters;
use crate::lanes::{vectorized, Lanes, Mask, WIDTH};
use crate::matrix::MatrixView;
use crate::special::NormalCdf;

const MOST_ROUNDS: usize = 30;
const TOLERANCE: f64 = 2e-3;
/// Until the offsets are roughly right, residuals say nothing of a peptide's variance.
const ROUNDS_WITH_PRIOR_VARIANCE: usize = 2;

/// The samples' parameters, eight at a time.
pub struct Samples {
    positions: Vec<Lanes>,
    squared_widths: Vec<Lanes>,
    noise: Vec<Lanes>,
}

impl Samples {
    pub fn new(parameters: &PeptideParameters) -> Self {
        let pack = |values: Vec<f64>| {
            let chunks = values.chunks(WIDTH);
            chunks.map(|chunk| Lanes::load(chunk, 1.0)).collect()
        };
        let curves = || parameters.curves.iter();
        Self {
            positions: pack(curves().map(|curve| curve.position).collect()),
            squared_widths: pack(curves().map(|curve| curve.width.powi(2)).collect()),
            noise: pack(parameters.noise.clone()),
        }
    }
}

/// A peptide that has at least one value.
#[derive(Debug, Clone, Copy, Default)]
pub struct Peptide {
    pub row: usize,
    /// The mean of its observed values.
    pub level: f64,
    pub offset: f64,
    pub prior_variance: f64,
    /// Moderated towards `prior_variance`.
    pub variance: f64,
    /// The robust sum of squared residuals, and its degrees of freedom.
    pub squares: f64,
    pub df: f64,
    /// The sum of its cells' precisions.
    pub weight: f64,
    threshold: f64,
}

#[derive(Debug, Clone, Copy)]
struct Cells {
    values: Lanes,
    /// The precision of each cell, and its pull on the expected value.
    weights: Lanes,
    pulls: Lanes,
}

pub struct Protein {
    pub peptides: Vec<Peptide>,
    noise_df: f64,
    /// By peptide, then by eight samples.
    cells: Vec<Cells>,
    /// The samples that have any peptide. The others are left to the model of the proteins.
    seen: Vec<Mask>,
    values: Vec<Lanes>,
    precisions: Vec<Lanes>,
    /// Two sums over each peptide's cells, whose lanes are added up outside the vector code.
    sums: Vec<[Lanes; 2]>,
}

impl Protein {
    pub fn fit(
        y: MatrixView,
        rows: &[usize],
        parameters: &PeptideParameters,
        samples: &Samples,
    ) -> Self {
        let mut protein = Self::start(y, rows, parameters);
        for round in 0..MOST_ROUNDS {
            protein.weigh_cells(parameters, samples);
            let change = protein.step(parameters);
            if round >= ROUNDS_WITH_PRIOR_VARIANCE {
                protein.update_variances(parameters, samples);
            }
            if change < TOLERANCE && round > ROUNDS_WITH_PRIOR_VARIANCE + 1 {
                break;
            }
        }
        // The protein's value is the log of its peptides' summed intensities.
        let total: f64 = protein
            .peptides
            .iter()
            .map(|peptide| peptide.offset.exp2())
            .sum();
        protein.move_level(total.log2());
        protein
    }

    /// The value in a sample and its standard error; NaN if it has no peptide.
    pub fn value(&self, sample: usize) -> [f64; 2] {
        let chunk = sample / WIDTH;
        let precision = self.seen[chunk].select(self.precisions[chunk], f64::NAN).0[sample % WIDTH];
        let value = self.values[chunk].0[sample % WIDTH];
        [
            if precision.is_nan() { f64::NAN } else { value },
            // Under Student's t, a value's Fisher information is this share of its weight.
            (precision * (self.noise_df + 1.0) / (self.noise_df + 3.0))
                .sqrt()
                .recip(),
        ]
    }

    fn start(y: MatrixView, rows: &[usize], parameters: &PeptideParameters) -> Self {
        let n_chunks = y.n_columns().div_ceil(WIDTH);
        let (mut peptides, mut cells) = (Vec::new(), Vec::with_capacity(rows.len() * n_chunks));
        let (mut totals, mut counts) = (vec![Lanes::ZERO; n_chunks], vec![Lanes::ZERO; n_chunks]);
        vectorized!({
            for &row in rows {
                let first = cells.len();
                let (mut total, mut count) = (Lanes::ZERO, Lanes::ZERO);
                for chunk in 0..n_chunks {
                    let values = Lanes::from_fn(|lane| match chunk * WIDTH + lane {
                        sample if sample < y.n_columns() => y.get(row, sample),
                        _ => f64::NAN,
                    });
                    total += values.is_finite().select(values, 0.0);
                    count += values.is_finite().select(1.0, 0.0);
                    cells.push(Cells {
                        values,
                        weights: Lanes::ZERO,
                        pulls: Lanes::ZERO,
                    });
                }
                let level = total.sum() / count.sum();
                if level.is_nan() {
                    cells.truncate(first);
                    continue;
                }
                for ((cell, total), count) in
                    cells[first..].iter().zip(&mut totals).zip(&mut counts)
                {
                    *total += cell.values.is_finite().select(cell.values - level, 0.0);
                    *count += cell.values.is_finite().select(1.0, 0.0);
                }
                let variance = parameters.variance.scale(level.into(), Lanes::ZERO).0[0];
                peptides.push(Peptide {
                    row,
                    level,
                    offset: level,
                    prior_variance: variance,
                    variance,
                    ..Default::default()
                });
            }
        });
        let mut protein = Self {
            sums: vec![[Lanes::ZERO; 2]; peptides.len()],
            peptides,
            noise_df: parameters.tuning.peptide_df,
            cells,
            seen: counts.iter().map(|count| count.above(0.0)).collect(),
            values: (totals.iter().zip(&counts))
                .map(|(&total, count)| total / count.max(1.0))
                .collect(),
            precisions: vec![Lanes::ZERO; n_chunks],
        };
        protein.centre_offsets();
        protein
    }

    fn centre_offsets(&mut self) {
        let total: f64 = self.peptides.iter().map(|peptide| peptide.offset).sum();
        self.move_level(total / self.peptides.len() as f64);
    }

    /// Moves `amount` from the offsets to the protein's values.
    fn move_level(&mut self, amount: f64) {
        self.peptides
            .iter_mut()
            .for_each(|peptide| peptide.offset -= amount);
        self.values.iter_mut().for_each(|value| *value += amount);
    }

    /// Sets each cell's precision and pull, and steps each peptide's threshold.
    fn weigh_cells(&mut self, parameters: &PeptideParameters, samples: &Samples) {
        let each =
            (self.peptides.iter().zip(&mut self.sums)).zip(self.cells.chunks_mut(self.seen.len()));
        vectorized!({
            for ((peptide, [slope, curvature]), cells) in each {
                let mut lost = Mask::NONE;
                for (chunk, cell) in cells.iter_mut().enumerate() {
                    let (observed, expected) =
                        (cell.values.is_finite(), self.values[chunk] + peptide.offset);
                    let variance = samples.noise[chunk] * peptide.variance;
                    let residual = observed.select(cell.values - expected, 0.0);
                    let leverage = leverage(cell.weights, self.precisions[chunk], peptide.weight);
                    cell.weights = observed.select(
                        robust_precision(residual, variance, leverage, self.noise_df),
                        0.0,
                    );
                    cell.pulls = cell.weights * residual;
                    lost = lost | (self.seen[chunk] & !observed);
                }
                (*slope, *curvature) = (Lanes::ZERO, Lanes::ZERO);
                if !lost.any() {
                    continue;
                }
                for (chunk, cell) in cells.iter_mut().enumerate() {
                    let (observed, expected) =
                        (cell.values.is_finite(), self.values[chunk] + peptide.offset);
                    let blur = observed.select(0.0, samples.noise[chunk] * peptide.variance);
                    let precision = (samples.squared_widths[chunk] + blur).recip();
                    let by_threshold = observed.select(-1.0, 1.0) * precision.sqrt();
                    let distance = samples.positions[chunk] + peptide.threshold
                        - observed.select(cell.values, expected);
                    let cdf = NormalCdf::at(distance * by_threshold);
                    let own_slope = self.seen[chunk].select(cdf.slope * by_threshold, 0.0);
                    let own_curvature = self.seen[chunk].select(cdf.curvature * precision, 0.0);
                    cell.weights = observed.select(cell.weights, own_curvature);
                    cell.pulls = observed.select(cell.pulls, -own_slope);
                    *slope += own_slope;
                    *curvature += own_curvature;
                }
            }
        });
        let prior_precision = parameters.threshold_sd.powi(-2);
        for (peptide, [slope, curvature]) in self.peptides.iter_mut().zip(&self.sums) {
            peptide.threshold += (slope.sum() - peptide.threshold * prior_precision)
                / (curvature.sum() + prior_precision);
        }
    }

    /// Steps the protein's values and then the offsets. Returns the largest step of a value.
    fn step(&mut self, parameters: &PeptideParameters) -> f64 {
        let n_chunks = self.seen.len();
        let mut steps = vec![Lanes::ZERO; n_chunks];
        let (mut lowest, mut highest) = (Lanes::splat(f64::MAX), Lanes::splat(f64::MIN));
        vectorized!({
            self.precisions.fill(Lanes::ZERO);
            for cells in self.cells.chunks(n_chunks) {
                for ((cell, step), precision) in
                    cells.iter().zip(&mut steps).zip(&mut self.precisions)
                {
                    *step += cell.pulls;
                    *precision += cell.weights;
                }
            }
            for (chunk, step) in steps.iter_mut().enumerate() {
                *step = self.seen[chunk].select(*step / self.precisions[chunk], 0.0);
                self.values[chunk] += *step;
                lowest = lowest.min(self.seen[chunk].select(*step, f64::MAX));
                highest = highest.max(self.seen[chunk].select(*step, f64::MIN));
            }
            for (sums, cells) in self.sums.iter_mut().zip(self.cells.chunks(n_chunks)) {
                let (mut pull, mut weight) = (Lanes::ZERO, Lanes::ZERO);
                for (cell, &step) in cells.iter().zip(&steps) {
                    pull += cell.pulls - cell.weights * step;
                    weight += cell.weights;
                }
                *sums = [pull, weight];
            }
        });
        let prior_precision = parameters.offset_sd.powi(-2);
        for (peptide, [pull, weight]) in self.peptides.iter_mut().zip(&self.sums) {
            peptide.weight = weight.sum();
            peptide.offset += (pull.sum() - peptide.offset * prior_precision)
                / (peptide.weight + prior_precision);
        }
        self.centre_offsets();
        // What all samples share is no change of the profile.
        highest.0.into_iter().fold(f64::MIN, f64::max)
            - lowest.0.into_iter().fold(f64::MAX, f64::min)
    }

    fn update_variances(&mut self, parameters: &PeptideParameters, samples: &Samples) {
        let each =
            (self.peptides.iter().zip(&mut self.sums)).zip(self.cells.chunks(self.seen.len()));
        vectorized!({
            for ((peptide, sums), cells) in each {
                let (mut squares, mut df) = (Lanes::ZERO, Lanes::ZERO);
                for (chunk, cell) in cells.iter().enumerate() {
                    let observed = cell.values.is_finite();
                    let residual = cell.values - self.values[chunk] - peptide.offset;
                    let leverage = leverage(cell.weights, self.precisions[chunk], peptide.weight);
                    let variance = samples.noise[chunk] * peptide.variance;
                    let precision = robust_precision(residual, variance, leverage, self.noise_df);
                    squares += observed.select(precision * residual.square(), 0.0);
                    df += observed.select(Lanes::ONE - leverage, 0.0);
                }
                *sums = [squares * peptide.variance, df];
            }
        });
        let prior_df = parameters.variance.df;
        for (peptide, [squares, df]) in self.peptides.iter_mut().zip(&self.sums) {
            (peptide.squares, peptide.df) = (squares.sum(), df.sum());
            peptide.variance =
                (peptide.squares + prior_df * peptide.prior_variance) / (peptide.df + prior_df);
        }
    }
}

/// How much of a cell goes into its own fitted value, through its sample and its peptide.
#[inline(always)]
fn leverage(weights: Lanes, sample_weights: Lanes, peptide_weight: f64) -> Lanes {
    let of_sample = weights / sample_weights.max(f64::MIN_POSITIVE);
    let of_peptide = weights * peptide_weight.max(f64::MIN_POSITIVE).recip();
    Lanes::ONE - (Lanes::ONE - of_sample) * (Lanes::ONE - of_peptide)
}

/// The precision of a residual under Student's t. The leverage stands for the part of the error
/// that the fit has absorbed.
#[inline(always)]
fn robust_precision(residual: Lanes, variance: Lanes, leverage: Lanes, df: f64) -> Lanes {
    Lanes::splat(df + 1.0) / (residual.square() + (leverage + df) * variance)
}
