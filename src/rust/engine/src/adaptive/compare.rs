//! The likelihood ratio test of a reduced design.

use rayon::prelude::*;

use super::fitter::{bartlett_df, Fitter};
use super::likelihood::Likelihood;
use super::rows::Rows;
use super::strata::{block_parts, mixed_variance, Stratum};
use super::{Background, Data, HyperParameters, Layout};
use crate::batch::RowOrder;
use crate::error::{ensure, Result};
use crate::lanes::Lanes;
use crate::monitor::Monitor;

/// Keeps the degrees of freedom finite where the evidence is dropout alone.
const SMALLEST_RESIDUAL_SHARE: f64 = 0.05;
/// Dropout is discrete, and chi-squared overstates such evidence. This much, at most, comes off the
/// statistic's root; without it, 6% of unchanged proteins reach p < 0.05 in small experiments.
const CONTINUITY_CORRECTION: f64 = 0.22;

/// The evidence against a reduced design, by protein.
#[derive(Debug, Clone, PartialEq)]
pub struct Comparison {
    /// On the scale of an F statistic; for a complete row, the moderated one exactly.
    pub statistic: Vec<f64>,
    /// Its denominator's degrees of freedom.
    pub df: Vec<f64>,
}

/// `background` is added to each protein's residual variance; see `background_variance`.
pub fn compare_designs(
    data: Data,
    [full, reduced]: [&Layout; 2],
    hyper: &HyperParameters,
    background: Background,
    monitor: &Monitor,
) -> Result<Comparison> {
    hyper.check(data, full)?;
    hyper.check(data, reduced)?;
    ensure(
        full.design.n_coefficients() > reduced.design.n_coefficients(),
        "The reduced design must have fewer columns than the full one.",
    )?;
    let (order, weights) = (RowOrder::new(data.y, &full.design), full.leverages());
    monitor.start(order.n_batches());
    let results: Vec<[Lanes; 2]> = order
        .batches()
        .map_init(
            || [full, reduced].map(|layout| Fitter::new(layout, hyper, &weights, monitor)),
            |fitters, rows| {
                monitor
                    .advance(1)
                    .and_then(|()| compare(fitters, &Rows::new(data, rows), background))
            },
        )
        .collect::<Result<_>>()?;
    let [statistic, df] = [0, 1].map(|part| order.by_row(|batch| results[batch][part]));
    Ok(Comparison { statistic, df })
}

fn compare(
    [full, reduced]: &mut [Fitter; 2],
    rows: &Rows,
    background: Background,
) -> Result<[Lanes; 2]> {
    let n_tested = full.rank() - reduced.rank();
    let (mut likelihood, df, spent) = full.fit(rows)?;
    let null = Likelihood {
        layout: reduced.layout,
        ..likelihood
    };
    reduced.start(&null);
    let tested_by_values = spent - reduced.climb(&null)?;
    if n_tested > 1.0 {
        likelihood.df = bartlett_df(df, tested_by_values.max(1.0));
        full.climb(&likelihood)?;
        reduced.climb(&Likelihood {
            df: likelihood.df,
            ..null
        })?;
    }
    let deviance = ((full.search.at.value - reduced.search.at.value) * 2.0).max(0.0);

    // Only this share of the evidence depends on the estimated variance; the rest is dropout.
    let share = (tested_by_values / n_tested)
        .max(SMALLEST_RESIDUAL_SHARE)
        .min(1.0);
    let diluted_df = df / share.square();
    let per_df = deviance / bartlett_df(diluted_df, n_tested.into());
    let statistic = Lanes(per_df.0.map(f64::exp_m1)) * diluted_df / n_tested;
    let correction = (Lanes::ONE - share) * CONTINUITY_CORRECTION / (statistic + 1.0).sqrt();
    let statistic = statistic * (Lanes::ONE - correction).square();

    let s2 = full.search.point.variance * likelihood.df / df;
    let scale = likelihood.prior_squares / full.hyper.variance.df;
    let (variance, df) = full.hyper.stratum_priors.map_or((s2, df), |priors| {
        let (between, null_between) = (block_parts(full)[1], block_parts(reduced)[1]);
        let total = Stratum {
            squares: full.search.at.details.squares,
            df: rows.n_observed - spent,
        };
        let share_between = ((null_between.df - between.df) / (share * n_tested))
            .max(0.0)
            .min(1.0);
        mixed_variance(
            [between, total.without(between)],
            priors,
            scale,
            share_between,
        )
    });
    let inflation = share * ((variance + background.at(scale)) / s2 - 1.0) + 1.0;
    let found = full.found & reduced.found;
    Ok([statistic / inflation, df / share.square()].map(|value| found.select(value, f64::NAN)))
}
