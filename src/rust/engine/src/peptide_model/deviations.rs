//! What each of a protein's peptides shows of a tested effect, beyond what the protein does.

use super::Peptides;
use crate::error::{ensure, Result};
use crate::matrix::MatrixView;
use crate::tuning::Tuning;

/// A peptide must have this share of the values for its noise to be told from its disagreement.
const WELL_OBSERVED: f64 = 0.75;

/// What `fit_proteins` found.
#[derive(Debug, Clone, Copy)]
pub struct Fitted<'a> {
    pub peptides: Peptides<'a>,
    pub values: MatrixView<'a>,
    pub offsets: &'a [f64],
    pub prior_variances: &'a [f64],
    pub variances: &'a [f64],
    pub shares: &'a [f64],
    /// The same number for the charge states of one peptide.
    pub sequences: &'a [f64],
    /// The factor on the variance of each sample.
    pub noise: &'a [f64],
    pub offset_sd: f64,
    pub tuning: Tuning,
}

#[derive(Debug, Clone, Copy)]
pub struct Tested<'a> {
    /// Each sample's unit. The technical replicates of one unit are averaged.
    pub units: &'a [usize],
    /// Units by the tested directions, which are orthonormal.
    pub basis: MatrixView<'a>,
}

/// One peptide's residuals from its protein, in the tested directions and outside them.
#[derive(Debug, Clone, Copy)]
pub struct Deviation {
    /// Its squared length, and the variance of each direction for each unit of the noise.
    pub size: f64,
    pub unscaled_variance: f64,
    pub prior_variance: f64,
    /// What is left of the residuals, relative to that variance.
    pub squares: f64,
    pub df: f64,
    /// One less its share of the protein. Only this much of its own error shows in its residuals.
    pub exposure: f64,
    /// The multiple of a peptide's variance of disagreement that the deviation has.
    pub spread: f64,
    pub is_well_observed: bool,
}

pub struct Protein {
    pub deviations: Vec<Deviation>,
    /// The multiple of that variance that the protein's effect has: 1 over its number of peptides,
    /// if they weigh alike.
    pub dilution: f64,
    /// The variance that comes from comparing samples through different peptides.
    pub link_variance: f64,
}

pub fn check(fitted: Fitted, tested: Tested, wanted: &[usize]) -> Result<()> {
    let Peptides { y, proteins } = fitted.peptides;
    let by_peptide = [
        fitted.offsets,
        fitted.prior_variances,
        fitted.variances,
        fitted.shares,
        fitted.sequences,
    ];
    ensure(
        by_peptide.iter().all(|part| part.len() == y.n_rows())
            && [
                fitted.noise.len(),
                fitted.values.n_columns(),
                tested.units.len(),
            ] == [y.n_columns(); 3]
            && fitted.values.n_rows() == proteins.len()
            && wanted.iter().all(|&protein| protein < proteins.len())
            && tested
                .units
                .iter()
                .all(|&unit| unit < tested.basis.n_rows()),
        "The fit's peptides do not suit its proteins or its samples.",
    )
}

/// The weighted sums of one profile over the units.
struct Projection {
    weight: f64,
    /// Along each tested direction, the summed weight.
    directions: Vec<f64>,
    /// The weighted sum of the directions' squares.
    trace: f64,
}

impl Projection {
    fn new(basis: MatrixView, weights: &[f64]) -> Self {
        let columns = || (0..basis.n_columns()).map(|k| basis.column(k).iter().zip(weights));
        Self {
            weight: weights.iter().sum(),
            directions: columns()
                .map(|column| column.map(|(x, weight)| x * weight).sum())
                .collect(),
            trace: columns().flatten().map(|(x, weight)| x * x * weight).sum(),
        }
    }

    /// The mean information on a direction, where the profile's level has a prior of `precision`.
    fn information(&self, precision: f64) -> f64 {
        let shared: f64 = self.directions.iter().map(|sum| sum * sum).sum();
        (self.trace - shared / (self.weight + precision)).max(0.0) / self.directions.len() as f64
    }
}

/// Mean residuals by unit, and their weights; 0 without a value.
struct Profile {
    residuals: Vec<f64>,
    weights: Vec<f64>,
}

impl Profile {
    fn of_row(fitted: Fitted, tested: Tested, protein: usize, row: usize) -> Self {
        let [mut residuals, mut weights, mut counts] =
            [0; 3].map(|_| vec![0.0; tested.basis.n_rows()]);
        for (sample, &unit) in tested.units.iter().enumerate() {
            let residual = fitted.peptides.y.get(row, sample)
                - fitted.values.get(protein, sample)
                - fitted.offsets[row];
            if residual.is_finite() {
                residuals[unit] += residual / fitted.noise[sample];
                weights[unit] += fitted.noise[sample].recip();
                counts[unit] += 1.0;
            }
        }
        for unit in (0..counts.len()).filter(|&unit| counts[unit] > 0.0) {
            residuals[unit] /= weights[unit];
            weights[unit] /= counts[unit];
        }
        Self { residuals, weights }
    }

    /// The mean of `profiles`, each counting by its part. The parts add up to 1.
    fn pooled(profiles: &[Self], parts: &[f64]) -> Self {
        let [mut residuals, mut weights] = [0; 2].map(|_| vec![0.0; profiles[0].weights.len()]);
        for (profile, part) in profiles.iter().zip(parts) {
            for (unit, (residual, weight)) in residuals.iter_mut().zip(&mut weights).enumerate() {
                let own = part * profile.weights[unit];
                *weight += own;
                *residual +=
                    (profile.residuals[unit] - *residual) * own / weight.max(f64::MIN_POSITIVE);
            }
        }
        Self { residuals, weights }
    }

    /// For a peptide that has this `share` of a protein of that `dilution`, if it spans the
    /// comparison.
    fn deviation(
        &self,
        basis: MatrixView,
        prior_variance: f64,
        share: f64,
        dilution: f64,
    ) -> Option<Deviation> {
        let projection = Projection::new(basis, &self.weights);
        let information = projection.information(0.0);
        if information <= 1e-9 * projection.trace {
            return None;
        }
        let cells = || self.residuals.iter().zip(&self.weights);
        let mean = cells()
            .map(|(residual, weight)| residual * weight)
            .sum::<f64>()
            / projection.weight;
        let score = |k: usize| -> f64 {
            (cells().zip(basis.column(k)))
                .map(|((residual, weight), x)| (residual - mean) * weight * x)
                .sum()
        };
        let explained = (0..basis.n_columns())
            .map(|k| score(k).powi(2))
            .sum::<f64>()
            / information;
        let squares: f64 = cells()
            .map(|(residual, weight)| weight * (residual - mean).powi(2))
            .sum();
        let n_observed = self.weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        Some(Deviation {
            size: explained / information,
            unscaled_variance: (1.0 - share) * prior_variance / information,
            prior_variance,
            squares: (squares - explained).max(0.0) / prior_variance,
            df: (n_observed - 1.0 - basis.n_columns() as f64).max(0.0) * (1.0 - share),
            exposure: 1.0 - share,
            spread: (1.0 - 2.0 * share + dilution).max(0.0),
            is_well_observed: n_observed >= WELL_OBSERVED * basis.n_rows() as f64,
        })
    }
}

/// The charge states of a peptide stray together, so they are pooled into one witness.
pub fn examine(fitted: Fitted, tested: Tested, protein: usize) -> Protein {
    let mut rows = fitted.peptides.proteins[protein].clone();
    rows.retain(|&row| fitted.shares[row].is_finite());
    rows.sort_by(|&a, &b| fitted.sequences[a].total_cmp(&fitted.sequences[b]));
    let peptides = || rows.chunk_by(|&a, &b| fitted.sequences[a] == fitted.sequences[b]);
    let share = |rows: &[usize]| -> f64 { rows.iter().map(|&row| fitted.shares[row]).sum() };
    let mut found = Protein {
        deviations: Vec::new(),
        dilution: peptides().map(|rows| share(rows).powi(2)).sum(),
        link_variance: 0.0,
    };
    if rows.len() < 2 {
        return found;
    }
    let (mut all_weights, mut linked) = (vec![0.0; tested.basis.n_rows()], 0.0);
    for states in peptides() {
        let profile = |&row: &usize| Profile::of_row(fitted, tested, protein, row);
        let profiles: Vec<Profile> = states.iter().map(profile).collect();
        for (Profile { weights, .. }, &row) in profiles.iter().zip(states) {
            let variance = fitted.variances[row];
            (all_weights.iter_mut().zip(weights))
                .for_each(|(total, weight)| *total += weight / variance);
            let precision = variance / fitted.offset_sd.powi(2);
            linked += Projection::new(tested.basis, weights).information(precision) / variance;
        }
        if states.len() < rows.len() {
            let total = share(states);
            let parts: Vec<f64> = states
                .iter()
                .map(|&row| fitted.shares[row] / total)
                .collect();
            let priors = states.iter().map(|&row| fitted.prior_variances[row]);
            let prior = priors
                .zip(&parts)
                .map(|(prior, part)| prior * part * part)
                .sum();
            let pooled = Profile::pooled(&profiles, &parts);
            (found.deviations).extend(pooled.deviation(tested.basis, prior, total, found.dilution));
        }
    }
    // The replicates' variance knows the peptides' offsets for certain; the effect does not.
    let unlinked = Projection::new(tested.basis, &all_weights).information(0.0);
    if linked > 0.0 && unlinked > linked {
        found.link_variance = linked.recip() - unlinked.recip();
    }
    found
}
