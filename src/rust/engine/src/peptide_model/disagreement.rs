//! How far a protein's peptides disagree about a tested effect, and what that adds to its variance.
//!
//! Each peptide's effect strays from its protein's by one of eight variances, which fill the lanes.
//! Their shares are learnt from the proteins with many peptides. A protein's own peptides then say
//! which of them it has; a lone peptide cannot, and so keeps the whole table's risk of being wrong.

use rayon::prelude::*;

use super::Peptides;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::special::{exp, ln};
use crate::variance_prior::{self, VariancePrior, Variances};

/// Of a log2 fold change between two groups.
const VARIANCES: Lanes = Lanes([0.0, 0.001, 0.004, 0.016, 0.064, 0.25, 1.0, 4.0]);
/// Heavy tails let many peptides that agree outvote one that does not.
const VOTE_DF: f64 = 4.0;
/// The squared scale at which that t law best fits normal deviations of variance 1.
const VOTE_SCALE: f64 = 0.7;
const LARGEST_NOISE_DF: f64 = 50.0;
const MIXTURE_ROUNDS: usize = 100;
/// The least share of each variance, so that a gross disagreement counts also in a tidy table.
const SMALLEST_SHARE: f64 = 1e-4;
/// The shares are learnt from proteins with at most about this many cells together.
const CELLS_TO_LEARN_FROM: usize = 2_000_000;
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
    /// The factor on the variance of each sample.
    pub noise: &'a [f64],
    pub offset_sd: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Tested<'a> {
    /// Each sample's unit. The technical replicates of one unit are averaged.
    pub units: &'a [usize],
    /// Units by the tested directions, which are orthonormal.
    pub basis: MatrixView<'a>,
}

/// Variances are those of a protein's effect along each tested direction.
#[derive(Debug, Clone, PartialEq)]
pub struct Disagreement {
    /// For each wanted protein, the variances that it may have beyond that of its replicates.
    pub variances: Vec<[f64; WIDTH]>,
    /// Their probabilities.
    pub chances: Vec<[f64; WIDTH]>,
}

/// One peptide's residuals from its protein, in the tested directions and outside them.
#[derive(Debug, Clone, Copy)]
struct Deviation {
    /// Its squared length, and the variance of each direction for each unit of the noise.
    size: f64,
    unscaled_variance: f64,
    /// What is left of the residuals, relative to the peptide's prior variance.
    squares: f64,
    df: f64,
    /// One less its share of the protein. Only this much of its own error shows in its residuals.
    exposure: f64,
    /// The multiple of a peptide's variance of disagreement that the deviation has.
    spread: f64,
    is_well_observed: bool,
}

struct Protein {
    deviations: Vec<Deviation>,
    /// The multiple of that variance that the protein's effect has: 1 over its number of peptides,
    /// if they weigh alike.
    dilution: f64,
    /// The variance that comes from comparing samples through different peptides.
    link_variance: f64,
}

pub fn find_disagreement(
    fitted: Fitted,
    tested: Tested,
    wanted: &[usize],
    monitor: &Monitor,
) -> Result<Disagreement> {
    check(fitted, tested, wanted)?;
    let n_tested = tested.basis.n_columns() as f64;
    let leverage = |unit: usize| {
        (0..tested.basis.n_columns())
            .map(move |k| tested.basis.get(unit, k).powi(2))
            .sum::<f64>()
    };
    let concentration: f64 = (0..tested.basis.n_rows())
        .map(|unit| leverage(unit).powi(2))
        .sum();
    // For two groups, this factor is the inverse of the difference's unscaled variance.
    let candidates = VARIANCES * (n_tested / (4.0 * concentration));

    let proteins = fitted.peptides.proteins;
    let rich = || (0..proteins.len()).filter(|&protein| proteins[protein].len() >= 3);
    let n_cells = rich().map(|protein| proteins[protein].len()).sum::<usize>() * tested.units.len();
    let teachers: Vec<usize> = rich().step_by(n_cells / CELLS_TO_LEARN_FROM + 1).collect();
    let mut needed = vec![false; proteins.len()];
    (teachers.iter().chain(wanted)).for_each(|&protein| needed[protein] = true);
    monitor.start(needed.iter().filter(|&&is_needed| is_needed).count());
    let examined: Vec<Option<Protein>> = (needed.par_iter().enumerate().with_max_len(64))
        .map(|(protein, &is_needed)| {
            monitor.advance(is_needed.into())?;
            Ok(is_needed.then(|| examine(fitted, tested, protein)))
        })
        .collect::<Result<_>>()?;
    let of = |&protein: &usize| examined[protein].as_ref().expect("a needed protein");
    let examples: Vec<Deviation> = (teachers.iter().map(of))
        .filter(|protein| protein.deviations.len() >= 3)
        .flat_map(|protein| protein.deviations.iter().copied())
        .filter(|deviation| deviation.is_well_observed && deviation.exposure > 0.5)
        .collect();
    let model = Model {
        n_tested,
        candidates,
        noise: noise_prior(&examples),
    };
    let log_shares = ln(model.fit_shares(&examples));
    let judge = |protein: &Protein| {
        let variances = candidates * protein.dilution + protein.link_variance;
        (variances.0, model.chances(protein, log_shares).0)
    };
    let (variances, chances) = wanted.par_iter().map(of).map(judge).unzip();
    Ok(Disagreement { variances, chances })
}

fn check(fitted: Fitted, tested: Tested, wanted: &[usize]) -> Result<()> {
    let Peptides { y, proteins } = fitted.peptides;
    let by_peptide = [
        fitted.offsets,
        fitted.prior_variances,
        fitted.variances,
        fitted.shares,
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

fn examine(fitted: Fitted, tested: Tested, protein: usize) -> Protein {
    let rows = fitted.peptides.proteins[protein].iter();
    let rows: Vec<usize> = rows
        .copied()
        .filter(|&row| fitted.shares[row].is_finite())
        .collect();
    let dilution: f64 = rows.iter().map(|&row| fitted.shares[row].powi(2)).sum();
    let mut found = Protein {
        deviations: Vec::new(),
        dilution,
        link_variance: 0.0,
    };
    if rows.len() < 2 {
        return found;
    }
    let n_units = tested.basis.n_rows();
    let (mut all_weights, mut linked) = (vec![0.0; n_units], 0.0);
    for row in rows {
        let (residuals, weights) = unit_residuals(fitted, tested, protein, row);
        let projection = Projection::new(tested.basis, &weights);
        let variance = fitted.variances[row];
        (all_weights.iter_mut().zip(&weights))
            .for_each(|(total, weight)| *total += weight / variance);
        linked += projection.information(variance / fitted.offset_sd.powi(2)) / variance;
        let information = projection.information(0.0);
        if information <= 1e-9 * projection.trace {
            continue;
        }
        let cells = || residuals.iter().zip(&weights);
        let mean = cells()
            .map(|(residual, weight)| residual * weight)
            .sum::<f64>()
            / projection.weight;
        let score = |k: usize| -> f64 {
            (cells().zip(tested.basis.column(k)))
                .map(|((residual, weight), x)| (residual - mean) * weight * x)
                .sum()
        };
        let explained = (0..tested.basis.n_columns())
            .map(|k| score(k).powi(2))
            .sum::<f64>()
            / information;
        let squares: f64 = cells()
            .map(|(residual, weight)| weight * (residual - mean).powi(2))
            .sum();
        let n_observed = weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        let (share, prior) = (fitted.shares[row], fitted.prior_variances[row]);
        found.deviations.push(Deviation {
            size: explained / information,
            unscaled_variance: (1.0 - share) * prior / information,
            squares: (squares - explained).max(0.0) / prior,
            df: (n_observed - 1.0 - tested.basis.n_columns() as f64).max(0.0) * (1.0 - share),
            exposure: 1.0 - share,
            spread: (1.0 - 2.0 * share + dilution).max(0.0),
            is_well_observed: n_observed >= WELL_OBSERVED * n_units as f64,
        });
    }
    // The replicates' variance knows the peptides' offsets for certain; the effect does not.
    let unlinked = Projection::new(tested.basis, &all_weights).information(0.0);
    if linked > 0.0 && unlinked > linked {
        found.link_variance = linked.recip() - unlinked.recip();
    }
    found
}

/// A peptide's mean residual in each unit, and its weight there; 0 without a value.
fn unit_residuals(
    fitted: Fitted,
    tested: Tested,
    protein: usize,
    row: usize,
) -> (Vec<f64>, Vec<f64>) {
    let [mut residuals, mut weights, mut counts] = [0; 3].map(|_| vec![0.0; tested.basis.n_rows()]);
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
    (residuals, weights)
}

/// The prior of the peptides' variances outside the tested directions.
fn noise_prior(examples: &[Deviation]) -> VariancePrior {
    let variances = examples.chunks(WIDTH).map(|chunk| {
        let gather =
            |part: fn(&Deviation) -> f64| Lanes::from_fn(|lane| chunk.get(lane).map_or(1.0, part));
        let (squares, df) = (
            gather(|one| one.squares / one.exposure),
            gather(|one| one.df / one.exposure),
        );
        let is_real = Lanes::from_fn(|lane| lane as f64).below(chunk.len() as f64);
        Variances {
            s2: squares / df,
            df,
            usable: is_real & df.above(0.5) & squares.above(1e-12),
        }
    });
    let start = VariancePrior {
        scale: 1.0,
        df: VOTE_DF,
    };
    variance_prior::estimate(
        &variances.collect::<Vec<_>>(),
        start,
        1.0..=LARGEST_NOISE_DF,
    )
    .unwrap_or(start)
}

struct Model {
    n_tested: f64,
    candidates: Lanes,
    noise: VariancePrior,
}

impl Model {
    /// The log density of a deviation under each candidate, in a t law of `df` degrees of freedom.
    #[inline(always)]
    fn log_densities(&self, deviation: &Deviation, df: f64) -> Lanes {
        let noise =
            (deviation.squares + self.noise.df * self.noise.scale) / (deviation.df + self.noise.df);
        let scale =
            self.candidates * deviation.spread + (noise * deviation.unscaled_variance + 1e-12);
        (ln(scale) * self.n_tested
            + ln(scale.recip() * (deviation.size / df) + 1.0) * (df + self.n_tested))
            * -0.5
    }

    /// The candidates' shares, by expectation-maximisation from a start that favours agreement.
    fn fit_shares(&self, examples: &[Deviation]) -> Lanes {
        vectorized!({
            let mut densities = Vec::with_capacity(examples.len());
            for example in examples {
                densities.push(normalised(
                    self.log_densities(example, example.df + self.noise.df),
                ));
            }
            let agreement = Lanes::from_fn(|lane| f64::from(lane == 0));
            let mut shares = (agreement * 7.0 + 1.0) / 15.0;
            for _ in 0..MIXTURE_ROUNDS {
                // One made-up peptide that agrees serves a table without examples.
                let mut members = agreement;
                for &density in &densities {
                    let joint = density * shares;
                    members += joint * joint.sum().recip();
                }
                shares = members / (densities.len() + 1) as f64;
            }
            shares.max(SMALLEST_SHARE)
        })
    }

    fn chances(&self, protein: &Protein, log_shares: Lanes) -> Lanes {
        vectorized!({
            let mut logs = log_shares;
            if protein.deviations.len() > 1 {
                for deviation in &protein.deviations {
                    let widened = Deviation {
                        size: deviation.size / VOTE_SCALE,
                        ..*deviation
                    };
                    logs += self.log_densities(&widened, VOTE_DF) * deviation.exposure;
                }
            }
            normalised(logs)
        })
    }
}

/// Probabilities from their logarithms plus any constant.
#[inline(always)]
fn normalised(logs: Lanes) -> Lanes {
    let relative = exp(logs - logs.0.into_iter().fold(f64::MIN, f64::max));
    relative / relative.sum()
}
