//! Estimates the hyper-parameters from the fits of all proteins.

mod curves;
mod location;

use std::ops::Range;

use super::{HyperParameters, LocationPrior, Settings};
use crate::batch::RowOrder;
use crate::design::Design;
use crate::error::{ensure, Result};
use crate::fits::BatchFit;
use crate::lanes::{vectorized, WIDTH};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::order_statistics::{trimmed_mean, trimmed_mean_square, Values};
use crate::variance_prior::{self, VariancePrior, Variances};

const TRIM: f64 = 0.2;
/// The variance of protein levels that is assumed where the fits show none.
const FALLBACK_SPREAD: f64 = 5.0;
/// A variance below this is rounding noise.
const NO_SPREAD: f64 = 1e-12;

/// One kind of fit of all proteins. Fitted values are recomputed when needed, never stored.
#[derive(Clone, Copy)]
pub struct Fits<'a> {
    pub design: &'a Design,
    pub order: &'a RowOrder,
    pub batches: &'a [BatchFit],
}

/// The fitted values of all cells.
impl Values for Fits<'_> {
    fn n_items(&self) -> usize {
        self.batches.len()
    }

    fn values_per_item(&self) -> usize {
        self.design.groups.len() * WIDTH
    }

    fn visit(&self, batches: Range<usize>, mut sink: impl FnMut(f64, usize)) {
        vectorized!({
            for batch in batches {
                let real = self.order.real_lanes(batch);
                for group in &self.design.groups {
                    let means =
                        real.select(group.mean(&self.batches[batch].coefficients), f64::NAN);
                    for mean in means.0 {
                        sink(mean, group.samples.len());
                    }
                }
            }
        })
    }
}

/// New hyper-parameters; the searches start from the `last` ones.
pub fn update(
    y: MatrixView,
    [moderated, unmoderated]: [Fits; 2],
    settings: &Settings,
    last: Option<HyperParameters>,
    monitor: &Monitor,
) -> Result<HyperParameters> {
    let centre = trimmed_mean(&moderated, TRIM, monitor)?;
    ensure(
        centre.is_finite(),
        "No protein has enough values to be fitted without priors. \
         Leave `moderate_location` and `moderate_variance` on.",
    )?;
    let spread = trimmed_mean_square(&moderated, centre, TRIM, monitor)?;
    let spread = if spread > NO_SPREAD {
        spread
    } else {
        FALLBACK_SPREAD
    };
    let last = last.as_ref();
    let mut hyper = HyperParameters {
        location: None,
        variance: None,
        curves: curves::estimate(y, moderated, [centre, spread], last, monitor)?,
    };
    if settings.moderate_location {
        let start = last
            .and_then(|last| last.location)
            .map_or(spread, |prior| prior.scale);
        hyper.location = Some(LocationPrior {
            mean: centre,
            scale: location::estimate_scale([moderated, unmoderated], centre, start, monitor)?,
            df: settings.location_prior_df,
        });
    }
    if settings.moderate_variance {
        hyper.variance = Some(estimate_variance_prior(
            unmoderated,
            last.and_then(|last| last.variance),
        ));
    }
    Ok(hyper)
}

fn estimate_variance_prior(fits: Fits, last: Option<VariancePrior>) -> VariancePrior {
    // Above this the likelihood is flat to rounding, and the estimate is taken as infinite.
    const LARGEST_DF: f64 = 1e5;
    let variances: Vec<Variances> = (fits.batches.iter().enumerate())
        .map(|(batch, fit)| Variances {
            s2: fit.s2,
            df: fit.df,
            usable: fits.order.real_lanes(batch) & fit.s2.is_finite() & fit.s2.above(NO_SPREAD),
        })
        .collect();
    let start = last.unwrap_or(VariancePrior {
        scale: 0.1,
        df: 2.0,
    });
    match variance_prior::estimate(&variances, start, 1e-3..=LARGEST_DF) {
        Some(prior) if prior.df < 0.999 * LARGEST_DF => prior,
        Some(prior) => VariancePrior {
            df: VariancePrior::INFINITE_DF,
            ..prior
        },
        None => last.unwrap_or(VariancePrior::VAGUE),
    }
}
