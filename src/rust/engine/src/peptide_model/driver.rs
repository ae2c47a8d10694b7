//! Learns the peptides' noise, and fits all proteins.

use rayon::prelude::*;

use super::protein::{Peptide, Protein, Samples};
use super::{PeptideParameters, Peptides};
use crate::adaptive::Evidence;
use crate::error::Result;
use crate::lanes::{Lanes, WIDTH};
use crate::monitor::Monitor;
use crate::variance_prior::Variances;

const ROUNDS: usize = 3;
/// The noise is learnt from evenly spaced proteins that have about this many peptides together.
const PEPTIDES_TO_LEARN_FROM: usize = 5000;
/// A peptide that all but decides its protein's values shows nothing of its noise.
const SMALLEST_USABLE_DF: f64 = 0.3;
/// With fewer usable peptides, the first guess is the better one.
const FEWEST_PEPTIDES: usize = 20;
/// So many proteins' values wait to be written into the result.
const PROTEINS_AT_ONCE: usize = 2048;

/// Refines `variance` and `offset_sd`, which come in as first guesses.
pub fn estimate_noise(
    peptides: Peptides,
    mut parameters: PeptideParameters,
    monitor: &Monitor,
) -> Result<PeptideParameters> {
    parameters.check(peptides)?;
    let chosen = peptides.spaced(2, PEPTIDES_TO_LEARN_FROM);
    let samples = Samples::new(&parameters);
    monitor.start(ROUNDS * chosen.len());
    for _ in 0..ROUNDS {
        let fit = |&protein: &usize| {
            monitor.advance(1)?;
            let rows = &peptides.proteins[protein];
            Ok(Protein::fit(peptides.y, rows, &parameters, &samples).peptides)
        };
        let proteins: Vec<Vec<Peptide>> = chosen
            .par_iter()
            .with_max_len(16)
            .map(fit)
            .collect::<Result<_>>()?;
        let is_usable =
            |peptide: &&Peptide| peptide.df > SMALLEST_USABLE_DF && peptide.squares > 1e-12;
        let usable: Vec<&Peptide> = proteins.iter().flatten().filter(is_usable).collect();
        if usable.len() < FEWEST_PEPTIDES {
            break;
        }
        parameters
            .variance
            .update(&usable.chunks(WIDTH).map(evidence).collect::<Vec<_>>());
        parameters.offset_sd = offset_sd(&proteins);
    }
    Ok(parameters)
}

fn evidence(peptides: &[&Peptide]) -> Evidence {
    let gather = |part: fn(&Peptide) -> f64| {
        Lanes::from_fn(|lane| part(peptides[lane.min(peptides.len() - 1)]))
    };
    Evidence {
        variances: Variances {
            s2: gather(|peptide| peptide.squares / peptide.df),
            df: gather(|peptide| peptide.df),
            usable: Lanes::from_fn(|lane| lane as f64).below(peptides.len() as f64),
        },
        level: gather(|peptide| peptide.level),
        covariate: Lanes::ZERO,
    }
}

/// The pooled standard deviation within proteins, with one made-up peptide at a distance of 1.
fn offset_sd(proteins: &[Vec<Peptide>]) -> f64 {
    let (mut squares, mut df) = (1.0, 1.0);
    for peptides in proteins.iter().filter(|peptides| !peptides.is_empty()) {
        let offsets = || peptides.iter().map(|peptide| peptide.offset);
        let mean = offsets().sum::<f64>() / peptides.len() as f64;
        squares += offsets().map(|offset| (offset - mean).powi(2)).sum::<f64>();
        df += (peptides.len() - 1) as f64;
    }
    (squares / df).sqrt()
}

/// By peptide; NaN for one without a value or a protein.
#[derive(Debug, Clone, PartialEq)]
pub struct PeptideFits {
    /// What it adds to its protein's value.
    pub offsets: Vec<f64>,
    pub prior_variances: Vec<f64>,
    pub variances: Vec<f64>,
    /// Its share of its protein's weight.
    pub shares: Vec<f64>,
}

/// Fills the proteins' `values` and their `errors`, two matrices with a row per protein.
pub fn fit_proteins(
    peptides: Peptides,
    parameters: &PeptideParameters,
    [values, errors]: [&mut [f64]; 2],
    monitor: &Monitor,
) -> Result<PeptideFits> {
    parameters.check(peptides)?;
    let (y, n_proteins) = (peptides.y, peptides.proteins.len());
    let samples = Samples::new(parameters);
    let unknown = vec![f64::NAN; y.n_rows()];
    let mut fits = PeptideFits {
        offsets: unknown.clone(),
        prior_variances: unknown.clone(),
        variances: unknown.clone(),
        shares: unknown,
    };
    let fit = |rows: &Vec<usize>| {
        monitor.advance(1)?;
        let protein = Protein::fit(y, rows, parameters, &samples);
        let profile: Vec<[f64; 2]> = (0..y.n_columns())
            .map(|sample| protein.value(sample))
            .collect();
        Ok((profile, protein.peptides))
    };
    monitor.start(n_proteins);
    for (stretch, proteins) in peptides.proteins.chunks(PROTEINS_AT_ONCE).enumerate() {
        let found: Vec<_> =
            (proteins.par_iter().with_max_len(4).map(fit)).collect::<Result<_>>()?;
        for sample in 0..y.n_columns() {
            let first = sample * n_proteins + stretch * PROTEINS_AT_ONCE;
            for (offset, (profile, _)) in found.iter().enumerate() {
                [values[first + offset], errors[first + offset]] = profile[sample];
            }
        }
        for (_, peptides) in found {
            let total: f64 = peptides.iter().map(|peptide| peptide.weight).sum();
            for peptide in peptides {
                fits.offsets[peptide.row] = peptide.offset;
                fits.prior_variances[peptide.row] = peptide.prior_variance;
                fits.variances[peptide.row] = peptide.variance;
                fits.shares[peptide.row] = peptide.weight / total;
            }
        }
    }
    Ok(fits)
}
