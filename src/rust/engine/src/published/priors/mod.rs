//! Estimates the hyper-parameters from the fits of all proteins.

mod curves;
mod location;
mod variance;

use std::ops::Range;

use super::{HyperParameters, LocationPrior, Settings};
use crate::batch::RowOrder;
use crate::design::Design;
use crate::error::{ensure, Result};
use crate::fits::BatchFit;
use crate::lanes::{vectorized, Lanes, Mask, WIDTH};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::order_statistics::{trimmed_mean, trimmed_mean_square, Values};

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

impl Fits<'_> {
    /// The lanes of a batch that hold a protein of their own.
    #[inline(always)]
    fn real_lanes(&self, batch: usize) -> Mask {
        let n_left = self.order.rows().len() - batch * WIDTH;
        Lanes::from_fn(|lane| lane as f64).below(n_left as f64)
    }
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
                let real = self.real_lanes(batch);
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
    let centre = trimmed_mean(&moderated, TRIM);
    ensure(
        centre.is_finite(),
        "No protein has enough values to be fitted without priors. \
         Leave `moderate_location` and `moderate_variance` on.",
    )?;
    monitor.check()?;
    let spread = trimmed_mean_square(&moderated, centre, TRIM);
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
        hyper.variance = Some(variance::estimate(
            unmoderated,
            last.and_then(|last| last.variance),
        ));
    }
    Ok(hyper)
}
