//! How far a protein's peptides disagree about a tested effect, and what that adds to its variance.
//!
//! Each peptide's effect strays from its protein's by one of eight variances, which fill the lanes.
//! Their shares are learnt from the proteins with many peptides. A protein's own peptides then say
//! which of them it has; a lone peptide cannot, and so keeps the whole table's risk of being wrong.

use rayon::prelude::*;

use super::deviations::{check, examine, Deviation, Fitted, Protein, Tested};
use crate::error::Result;
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::monitor::Monitor;
use crate::special::{exp, ln};
use crate::variance_prior::{self, VariancePrior, Variances};

/// Of a log2 fold change between two groups, for a peptide of typical noise.
const VARIANCES: Lanes = Lanes([0.0, 0.001, 0.004, 0.016, 0.064, 0.25, 1.0, 4.0]);
const POWER_STEP: f64 = 0.5;
const LARGEST_POWER: f64 = 2.0;
const LARGEST_NOISE_DF: f64 = 50.0;
const MIXTURE_ROUNDS: usize = 100;
/// The shares are learnt from proteins with at most about this many peptides and cells together.
const PEPTIDES_TO_LEARN_FROM: usize = 20_000;
const CELLS_TO_LEARN_FROM: usize = 2_000_000;

/// Variances are those of a protein's effect along each tested direction.
#[derive(Debug, Clone, PartialEq)]
pub struct Disagreement {
    /// For each wanted protein, the variances that it may have beyond that of its replicates.
    pub variances: Vec<[f64; WIDTH]>,
    /// Their probabilities.
    pub chances: Vec<[f64; WIDTH]>,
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
    let n_rows = PEPTIDES_TO_LEARN_FROM.min(CELLS_TO_LEARN_FROM / tested.units.len());
    let teachers = fitted.peptides.spaced(3, n_rows);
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
    let tuning = fitted.tuning;
    let noise = noise_prior(&examples, tuning.peptide_df);
    let log_priors: f64 = examples
        .iter()
        .map(|example| example.prior_variance.ln())
        .sum();
    let typical_variance = noise.scale * (log_priors / examples.len().max(1) as f64).exp();
    let mut model = Model {
        n_tested,
        candidates,
        noise,
        typical_variance,
        power: 0.0,
    };
    let (mut shares, mut value) = model.fit_shares(&examples);
    while tuning.scales_strays > 0.0 && model.power < LARGEST_POWER {
        let next = Model {
            power: model.power + POWER_STEP,
            ..model
        };
        let found = next.fit_shares(&examples);
        // A step must gain Akaike's price.
        if found.1 <= value + 1.0 {
            break;
        }
        (model, (shares, value)) = (next, found);
    }
    let log_shares = ln(shares.max(tuning.smallest_share));
    let judge = |protein: &Protein| {
        let variances = candidates * model.dilution(protein) + protein.link_variance;
        let chances = model.chances(protein, log_shares, tuning.peptide_df);
        ((variances * tuning.doubts_peptides).0, chances.0)
    };
    let (variances, chances) = wanted.par_iter().map(of).map(judge).unzip();
    Ok(Disagreement { variances, chances })
}

/// The prior of the peptides' variances outside the tested directions.
fn noise_prior(examples: &[Deviation], start_df: f64) -> VariancePrior {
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
        df: start_df,
    };
    variance_prior::estimate(
        &variances.collect::<Vec<_>>(),
        start,
        1.0..=LARGEST_NOISE_DF,
    )
    .unwrap_or(start)
}

#[derive(Clone, Copy)]
struct Model {
    n_tested: f64,
    candidates: Lanes,
    noise: VariancePrior,
    typical_variance: f64,
    /// The power of a peptide's own variance that its straying follows. Among people, a peptide
    /// that varies within the groups, as a modified or miscleaved one does, also differs between
    /// them.
    power: f64,
}

impl Model {
    /// A peptide's moderated variance outside the tested directions, relative to its prior one.
    #[inline(always)]
    fn noise(&self, deviation: &Deviation) -> f64 {
        (deviation.squares + self.noise.df * self.noise.scale) / (deviation.df + self.noise.df)
    }

    /// How much more than a typical peptide it strays, as a factor on the variance.
    #[inline(always)]
    fn waywardness(&self, deviation: &Deviation) -> f64 {
        (self.noise(deviation) * deviation.prior_variance / self.typical_variance).powf(self.power)
    }

    /// The multiple of a typical peptide's variance of disagreement that a protein's effect has.
    fn dilution(&self, protein: &Protein) -> f64 {
        let excess = |one: &Deviation| (1.0 - one.exposure).powi(2) * (self.waywardness(one) - 1.0);
        protein.dilution + protein.deviations.iter().map(excess).sum::<f64>()
    }

    /// The log density of a deviation under each candidate, in a t law of `df` degrees of freedom.
    #[inline(always)]
    fn log_densities(&self, deviation: &Deviation, df: f64) -> Lanes {
        let scale = self.candidates * (deviation.spread * self.waywardness(deviation))
            + (self.noise(deviation) * deviation.unscaled_variance + 1e-12);
        (ln(scale) * self.n_tested
            + ln(scale.recip() * (deviation.size / df) + 1.0) * (df + self.n_tested))
            * -0.5
    }

    /// The candidates' shares and their log likelihood, by expectation-maximisation from a start
    /// that favours agreement.
    fn fit_shares(&self, examples: &[Deviation]) -> (Lanes, f64) {
        vectorized!({
            let (mut densities, mut value) = (Vec::with_capacity(examples.len()), 0.0);
            for example in examples {
                let logs = self.log_densities(example, example.df + self.noise.df);
                value += highest(logs);
                densities.push(exp(logs - highest(logs)));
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
            for &density in &densities {
                value += (density * shares).sum().ln();
            }
            (shares, value)
        })
    }

    /// Heavy tails of `df` degrees of freedom let many peptides that agree outvote one that does
    /// not.
    fn chances(&self, protein: &Protein, log_shares: Lanes, df: f64) -> Lanes {
        // Close to the squared scale at which that t law best fits normal deviations of variance 1.
        let scale = (df + 1.0) / (df + 3.0);
        vectorized!({
            let mut logs = log_shares;
            if protein.deviations.len() > 1 {
                for deviation in &protein.deviations {
                    let widened = Deviation {
                        size: deviation.size / scale,
                        ..*deviation
                    };
                    logs += self.log_densities(&widened, df) * deviation.exposure;
                }
            }
            let relative = exp(logs - highest(logs));
            relative / relative.sum()
        })
    }
}

#[inline(always)]
fn highest(values: Lanes) -> f64 {
    values.0.into_iter().fold(f64::MIN, f64::max)
}
