//! The likelihood ratio tests of reduced designs.

use rayon::prelude::*;

use super::components::Basis;
use super::estimates::Fitted;
use super::fitter::{bartlett_df, Fitter, Mode};
use super::group_variances::{adjustment, find_parts, Part};
use super::likelihood::Likelihood;
use super::presence::Presence;
use super::projection::start_near;
use super::rows::Rows;
use super::{Background, Data, HyperParameters, Layout};
use crate::batch::RowOrder;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes};
use crate::monitor::Monitor;

/// Keeps the degrees of freedom finite where the evidence is dropout alone.
const SMALLEST_RESIDUAL_SHARE: f64 = 0.05;

/// A design that is nested in the full one.
#[derive(Debug, Clone)]
pub struct Hypothesis {
    pub layout: Layout,
    /// What to add to each protein's residual variance; see `background_variance`.
    pub background: Background,
}

/// The evidence against a reduced design, by protein.
#[derive(Debug, Clone, PartialEq)]
pub struct Comparison {
    /// On the scale of an F statistic; for a complete row, the moderated one exactly.
    pub statistic: Vec<f64>,
    /// Its denominator's degrees of freedom.
    pub df: Vec<f64>,
    /// For a test of one coefficient, the p-value of the pattern of presence alone; otherwise 1.
    pub presence: Vec<f64>,
    /// With random terms, the variance of one replicate in this comparison, and its prior's scale.
    pub variance: Vec<f64>,
    pub prior_scale: Vec<f64>,
}

/// Several hypotheses share the fit of the full design, and must each test one coefficient.
///
/// With `fitted`, that fit need not be searched for again.
pub fn compare_designs(
    data: Data,
    (full, fitted): (&Layout, Option<Fitted>),
    hypotheses: &[Hypothesis],
    hyper: &HyperParameters,
    monitor: &Monitor,
) -> Result<Vec<Comparison>> {
    hyper.check(data, full)?;
    ensure(
        fitted.is_none_or(|fitted| fitted.suits(data, full)),
        "The estimates do not suit the values or the design.",
    )?;
    for Hypothesis { layout, .. } in hypotheses {
        hyper.check(data, layout)?;
        let n_tested =
            (full.design.n_coefficients()).saturating_sub(layout.design.n_coefficients());
        ensure(
            n_tested == 1 || (n_tested > 1 && hypotheses.len() == 1),
            "A reduced design must have fewer columns than the full one; among several, one fewer.",
        )?;
    }
    let Some(first) = hypotheses.first() else {
        return Ok(Vec::new());
    };
    let (order, weights) = (RowOrder::new(data.y, &full.design), full.leverages());
    let tests_presence = hyper.tuning.tests_presence > 0.0
        && first.layout.design.n_coefficients() + 1 == full.design.n_coefficients();
    let presences: Vec<Option<Presence>> = (hypotheses.par_iter())
        .map(|hypothesis| tests_presence.then(|| Presence::new(full, &hypothesis.layout, hyper)))
        .collect();
    monitor.start(order.n_batches());
    let results: Vec<Vec<[Lanes; 5]>> = order
        .batches()
        .map_init(
            || [full, &first.layout].map(|layout| Fitter::new(layout, hyper, &weights, monitor)),
            |[full, reduced], positions| {
                monitor.advance(1)?;
                let mut rows = Rows::new(data, positions);
                let fit = match fitted {
                    Some(fitted) => full.restore(&mut rows, fitted, positions)?,
                    None => full.fit(&mut rows)?,
                };
                let parts = hyper
                    .group_prior_df
                    .is_finite()
                    .then(|| find_parts(full, fit.likelihood.rows));
                (hypotheses.iter().zip(&presences))
                    .map(|(hypothesis, presence)| {
                        reduced.switch_to(&hypothesis.layout);
                        let (statistic, basis) = vectorized!({
                            compare(full, reduced, &fit, parts.as_deref(), hypothesis.background)
                        })?;
                        let pval = presence.as_ref().map_or(Lanes::ONE, |presence| {
                            presence.test(full, fit.likelihood.rows)
                        });
                        Ok([statistic, basis.df, pval, basis.variance, basis.prior_scale])
                    })
                    .collect()
            },
        )
        .collect::<Result<_>>()?;
    let comparison = |index: usize| {
        let n_parts = if full.terms.is_empty() { 3 } else { 5 };
        let [statistic, df, presence, variance, prior_scale] = std::array::from_fn(|part| {
            let column = || order.by_row(|batch| results[batch][index][part]);
            (part < n_parts).then(column).unwrap_or_default()
        });
        Comparison {
            statistic,
            df,
            presence,
            variance,
            prior_scale,
        }
    };
    Ok((0..hypotheses.len())
        .into_par_iter()
        .map(comparison)
        .collect())
}

/// The statistic and what it rests on, given what `full.fit()` returned.
#[inline(always)]
fn compare(
    full: &mut Fitter,
    reduced: &mut Fitter,
    mode: &Mode,
    parts: Option<&[Part]>,
    background: Background,
) -> Result<(Lanes, Basis)> {
    let (mut likelihood, df, spent) = (mode.likelihood, mode.df, mode.spent);
    let (n_tested, rows) = (full.rank() - reduced.rank(), likelihood.rows);
    let mut null = Likelihood {
        layout: reduced.layout,
        ..likelihood
    };
    let mut term_shares = start_near(full, reduced, &null);
    let tested_by_values = spent - reduced.resume(&null, full.tolerance(rows))?;
    if n_tested > 1.0 {
        let power = bartlett_df(df, tested_by_values.max(1.0));
        full.climb_with_df(&mut likelihood, power)?;
        reduced.climb_with_df(&mut null, power)?;
    }
    let deviance = ((full.search.peak - reduced.search.peak) * 2.0).max(0.0);

    // Only this share of the evidence depends on the estimated variance; the rest is dropout.
    let share = (tested_by_values / n_tested)
        .max(SMALLEST_RESIDUAL_SHARE)
        .min(1.0);
    let diluted_df = df / share.square();
    let per_df = deviance / bartlett_df(diluted_df, n_tested.into());
    let statistic = Lanes(per_df.0.map(f64::exp_m1)) * diluted_df / n_tested;
    let correction =
        (Lanes::ONE - share) * full.hyper.tuning.continuity_correction / (statistic + 1.0).sqrt();
    let statistic = statistic * (Lanes::ONE - correction).square();

    let s2 = full.search.point.variance * likelihood.df / df;
    let mut basis = Basis {
        df: diluted_df,
        variance: s2,
        prior_scale: likelihood.prior_scale,
    };
    if let Some(components) = &mode.components {
        (term_shares.iter_mut()).for_each(|own| *own = *own / n_tested);
        basis = components.basis(term_shares, share);
    }
    let mut factor = Lanes::ONE;
    if let Some(parts) = parts {
        let (reduced, prior_df) = (find_parts(reduced, rows), full.hyper.group_prior_df);
        let uncertainty;
        [factor, uncertainty] = adjustment(parts, &reduced, s2, prior_df);
        basis.df = (df.recip() + uncertainty).recip() / share.square();
    }
    let added = factor - 1.0 + background.at(basis.prior_scale) / basis.variance;
    let found = full.found & reduced.found;
    basis.df = found.select(basis.df, f64::NAN);
    Ok((
        found.select(statistic / (share * added + 1.0), f64::NAN),
        basis,
    ))
}
