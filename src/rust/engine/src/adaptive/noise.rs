//! How noisy each sample and each random effect is, relative to the others, learnt from all proteins.

use super::cells::Cells;
use super::fitter::Fitter;
use super::squares::Stratum;
use crate::design::members_of_groups;
use crate::lanes::{vectorized, Lanes};
use crate::order_statistics::median;
use crate::special::NormalCdf;
use crate::tuning::Tuning;

/// No sample gets more than this factor, or less than its inverse.
const LARGEST_FACTOR: f64 = 100.0;

/// Sums over proteins for one sample or effect: its standardised squared residuals, the degrees of
/// freedom that they have, and the squares of those.
pub type Tally<T = f64> = [T; 3];

/// Adds the residuals at the fitter's last mode. A lost value counts by what is expected of it, or
/// the samples that lose more would seem quieter.
pub fn add_tallies(fitter: &Fitter, batch: &Cells, tallies: &mut [Tally<Lanes>]) {
    let (hyper, point) = (fitter.hyper, &fitter.search.point);
    let shift = point.coefficients[fitter.layout.threshold()];
    vectorized!({
        let counted = fitter.found & batch.counted;
        for (sample, (cell, curve)) in batch.cells.iter().zip(&hyper.curves).enumerate() {
            let (value, own) = (
                batch.rows.values[sample],
                point.variance * hyper.noise[sample],
            );
            let leverage = cell.variance / own - 1.0;
            let weight = batch.rows.weight(sample);
            let mut squares = (value - cell.mean).square() * weight / own;
            let mut df = Lanes::ONE - leverage * weight;
            let observed = value.is_finite();
            if !observed.all() {
                let precision = (own + curve.width.powi(2)).recip();
                let z = (shift + curve.position - cell.mean) * precision.sqrt();
                let (cdf, dilution) = (NormalCdf::at(z), own * precision);
                squares = observed.select(
                    squares,
                    dilution * (cdf.curvature * leverage * dilution - cdf.slope * z),
                );
                df = observed.select(df, 0.0);
            }
            let wanted = counted & !batch.in_gap(sample) & !batch.rows.is_unmeasured(sample);
            wanted.add_to(&mut tallies[sample], [squares, df, df.square()]);
        }
        for (effects, &ratio) in fitter.layout.terms.iter().zip(&batch.rows.ratios) {
            for effect in effects.clone() {
                let Stratum { squares, df } = fitter.effect(effect, ratio);
                let terms = [squares / point.variance, df, df.square()];
                counted.add_to(&mut tallies[batch.cells.len() + effect], terms);
            }
        }
    })
}

/// The non-negative garrote (Breiman 1995): a difference within the margin vanishes, and a large
/// one stays nearly whole.
fn beyond_chance(difference: f64, squared_margin: f64) -> f64 {
    difference * (1.0 - squared_margin / difference.powi(2)).max(0.0)
}

/// The grouping whose groups differ most in their mean squares.
pub fn likeliest<'a>(groupings: &'a [Vec<usize>], tallies: &[Tally]) -> &'a [usize] {
    let sums = |units: &[usize], part: usize| -> f64 {
        1.0 + units
            .iter()
            .map(|&unit| tallies[unit][part])
            .sum::<f64>()
            .max(0.0)
    };
    let all: Vec<usize> = (0..tallies.len()).collect();
    let misfit = |units: &[usize]| sums(units, 1) * (sums(units, 0) / sums(units, 1)).ln();
    // Bartlett's statistic, for each of its degrees of freedom.
    let evidence = |groups: &[usize]| {
        let members = members_of_groups(groups);
        let within: f64 = members.iter().map(|units| misfit(units)).sum();
        (misfit(&all) - within) / (members.len() - 1).max(1) as f64
    };
    let best = groupings
        .iter()
        .max_by(|a, b| evidence(a).total_cmp(&evidence(b)));
    best.expect("at least one grouping")
}

/// One scoring step of restricted maximum likelihood, for each group and each outlying member.
///
/// `factors` multiply the variances, and keep a geometric mean of 1. A member is outlying if its
/// log variance exceeds its group's by more than `margin`.
pub fn update(
    factors: &mut [f64],
    tallies: &[Tally],
    groups: &[usize],
    margin: f64,
    tuning: &Tuning,
) {
    let members = members_of_groups(groups);
    let mut guesses: Vec<Guess> = (members.iter())
        .map(|units| guess_group(units, factors, tallies, margin, tuning))
        .collect();
    if tuning.distrusts_repeats > 0.0 {
        distrust_close_pairs(&mut guesses);
    }
    let weighted = |part: fn(&Guess) -> f64| -> f64 {
        guesses.iter().map(|guess| part(guess) * guess.df).sum()
    };
    let centre = weighted(|guess| guess.log_variance) / weighted(|_| 1.0);
    for (units, guess) in members.iter().zip(&guesses) {
        let margin = tuning.standard_errors.powi(2) * 2.0 / guess.df;
        let common = beyond_chance(guess.log_variance - centre, margin);
        for (&unit, excess) in units.iter().zip(&guess.excesses) {
            factors[unit] = common + excess;
        }
    }
    let mean = factors.iter().sum::<f64>() / factors.len() as f64;
    for factor in factors {
        *factor = ((*factor - mean).exp()).clamp(LARGEST_FACTOR.recip(), LARGEST_FACTOR);
    }
}

/// Two samples that agree, beside one that does not, may be repeats of one sample. So such a group
/// is no quieter than the others, as far as its outlier allows.
fn distrust_close_pairs(guesses: &mut [Guess]) {
    let total_df: f64 = guesses.iter().map(|guess| guess.df).sum();
    let total: f64 = guesses
        .iter()
        .map(|guess| guess.df * guess.log_variance)
        .sum();
    let is_small = |guess: &&mut Guess| guess.excesses.len() <= 4 && guess.df < total_df;
    for guess in guesses.iter_mut().filter(is_small) {
        let others = (total - guess.df * guess.log_variance) / (total_df - guess.df);
        let factors = guess.excesses.iter().map(|excess| excess.exp());
        let pooled = (factors.sum::<f64>() / guess.excesses.len() as f64).ln();
        let rise = (others - guess.log_variance).min(pooled).max(0.0);
        guess.log_variance += rise;
        guess
            .excesses
            .iter_mut()
            .for_each(|excess| *excess = (*excess - rise).max(0.0));
    }
}

struct Guess {
    /// That of the group's typical member.
    log_variance: f64,
    df: f64,
    /// By member. None is negative: a sample that lies near its replicates by chance must not
    /// outweigh them.
    excesses: Vec<f64>,
}

fn guess_group(
    units: &[usize],
    factors: &[f64],
    tallies: &[Tally],
    margin: f64,
    tuning: &Tuning,
) -> Guess {
    let tally = |unit: usize| tallies[unit].map(|sum| sum.max(0.0) + 1.0);
    let total = |part: usize| -> f64 { units.iter().map(|&unit| tally(unit)[part]).sum() };
    let mean_square = total(0) / total(1);
    let own = |&unit: &usize| {
        let [squares, df, information] = tally(unit);
        let ratio = squares / mean_square / df;
        // Replicates share their residuals, so the ratio shows only part of a sample's excess.
        factors[unit].ln() + ratio.ln() * (df / information).min(1.5)
    };
    let mut excesses: Vec<f64> = units.iter().map(own).collect();
    let typical = median(&mut excesses.clone());
    let mut log_variance = mean_square.ln();
    for (excess, &unit) in excesses.iter_mut().zip(units) {
        let [_, df, information] = tally(unit);
        let margin = margin.powi(2) + tuning.standard_errors.powi(2) * 2.0 / information;
        *excess = beyond_chance(*excess - typical, margin).max(0.0);
        log_variance += (factors[unit].ln() - *excess) * df / total(1);
    }
    Guess {
        log_variance,
        df: total(1),
        excesses,
    }
}
