//! A protein may vary more in one group than in another, as patients often do beside controls.
//!
//! Its groups' variances scatter about its pooled one, by as much as the table shows. A test then
//! takes its variance from the groups on which it rests, as Welch's does. Where those are also the
//! groups that give the residuals, as in two of equal size, nothing changes.

use super::fitter::Fitter;
use super::rows::Rows;
use super::squares::Stratum;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::special::{ln, LogGamma};

/// The log of a variance from fewer degrees of freedom is mostly rounding and ties.
const SMALLEST_USABLE_DF: f64 = 1.5;

/// One group's residuals, and the degrees of freedom that the coefficients spend on its values.
#[derive(Debug, Clone, Copy, Default)]
pub struct Part {
    pub residuals: Stratum,
    pub spent: Lanes,
}

/// By group of `hyper.variance_groups`, at the fitter's last mode.
pub fn find_parts(fitter: &Fitter, rows: &Rows) -> Vec<Part> {
    let (hyper, details) = (fitter.hyper, &fitter.search.at.details);
    let n_groups = hyper
        .variance_groups
        .iter()
        .max()
        .map_or(0, |last| last + 1);
    let mut parts = vec![Part::default(); n_groups];
    vectorized!({
        let precision = fitter.search.point.variance.recip();
        let groups = fitter.layout.groups.iter().zip(&details.groups);
        for ((group, terms), &uncertainty) in groups.zip(&fitter.uncertainties) {
            for &sample in &group.samples {
                let (value, part) = (
                    rows.values[sample],
                    &mut parts[hyper.variance_groups[sample]],
                );
                let weight = rows.weight(sample) * hyper.noise[sample].recip();
                let (observed, leverage) = (value.is_finite(), weight * uncertainty * precision);
                part.residuals.squares +=
                    observed.select((value - terms.mean).square() * weight, 0.0);
                part.residuals.df += observed.select(rows.trust(sample) - leverage, 0.0);
                part.spent += observed.select(leverage, 0.0);
            }
        }
    });
    parts
}

/// The factor on the variance of a test, and what that adds to the inverse of its degrees of
/// freedom.
#[inline(always)]
pub fn adjustment(full: &[Part], reduced: &[Part], s2: Lanes, prior_df: f64) -> [Lanes; 2] {
    let tested = |group: usize| (full[group].spent - reduced[group].spent).max(0.0) + 1e-9;
    let residual = |group: usize| full[group].residuals.df.max(0.0) + 1e-9;
    let (mut all_tested, mut all_residual) = (Lanes::ZERO, Lanes::ZERO);
    for group in 0..full.len() {
        all_tested += tested(group);
        all_residual += residual(group);
    }
    let [mut wanted, mut pooled, mut uncertainty] = [Lanes::ZERO; 3];
    for (group, part) in full.iter().enumerate() {
        let df = residual(group) + prior_df;
        let variance = (part.residuals.squares + s2 * prior_df) / df;
        let shares = [tested(group) / all_tested, residual(group) / all_residual];
        wanted += shares[0] * variance;
        pooled += shares[1] * variance;
        uncertainty += (shares[0] - shares[1]).square() / df;
    }
    [wanted / pooled, uncertainty]
}

/// What eight proteins say of the scatter: the weighted squares of their groups' log variances
/// beyond chance, and what each unit of the scatter's variance would add (DerSimonian and Laird
/// 1986).
pub fn scatter_terms(parts: &[Part], counted: Mask) -> [Lanes; 2] {
    vectorized!({
        let [mut n, mut total, mut squared, mut sum, mut squares] = [Lanes::ZERO; 5];
        for Part { residuals, .. } in parts {
            let usable = residuals.df.above(SMALLEST_USABLE_DF) & residuals.squares.above(1e-9);
            let gamma = LogGamma::at(usable.select(residuals.df * 0.5, 1.0));
            let log = ln(usable.select(residuals.squares, 1.0)) - gamma.digamma;
            let weight = usable.select(gamma.trigamma.recip(), 0.0);
            n += usable.select(1.0, 0.0);
            total += weight;
            squared += weight.square();
            sum += weight * log;
            squares += weight * log.square();
        }
        let terms = [
            squares - sum.square() / total - (n - 1.0),
            total - squared / total,
        ];
        terms.map(|term| (counted & n.above(1.0)).select(term, 0.0))
    })
}

/// The degrees of freedom of the groups' prior; infinite unless their scatter is beyond chance.
pub fn estimate_prior_df(terms: &[[Lanes; 2]], standard_errors: f64) -> f64 {
    let total = |term: &dyn Fn(&[Lanes; 2]) -> Lanes| -> f64 {
        terms.iter().map(|terms| term(terms).sum()).sum()
    };
    let variance = total(&|terms| terms[0]) / total(&|terms| terms[1]);
    let error =
        total(&|terms| (terms[0] - terms[1] * variance).square()).sqrt() / total(&|terms| terms[1]);
    if variance > standard_errors * error {
        // The inverse of trigamma(df / 2), to second order.
        2.0 / variance + 1.0
    } else {
        f64::INFINITY
    }
}
