//! Fits proteins under given hyper-parameters.

use rayon::prelude::*;

use super::likelihood::{GroupTerms, Likelihood};
use super::summary::summarise;
use super::HyperParameters;
use crate::batch::{gather, Batch, RowOrder};
use crate::design::Design;
use crate::dropout::{CurveTable, MissingCell};
use crate::error::{ensure, Result};
use crate::fits::{BatchFit, RowFits};
use crate::lanes::{vectorized, Lanes, Mask};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::newton::{self, Point, Rules, BOLD_VARIANCE_RATIO, TOLERANCE};
use crate::sparse::Pattern;

/// Rows without residual information must creep, by a factor of e^0.5, or they step over their
/// only interior maximum.
const CAUTIOUS_VARIANCE_RATIO: f64 = 1.648_721_270_700_128;

type Search = newton::Search<Vec<GroupTerms>>;

/// Where a fit ended, and the lanes in which another may start there.
#[derive(Clone)]
pub struct Mode {
    point: Point,
    pub usable: Mask,
}

/// One thread's means of fitting batch after batch without allocating.
pub struct Fitter<'a> {
    design: &'a Design,
    curves: &'a CurveTable,
    monitor: &'a Monitor,
    missing: Vec<MissingCell>,
    search: Search,
}

impl<'a> Fitter<'a> {
    pub fn new(design: &'a Design, curves: &'a CurveTable, monitor: &'a Monitor) -> Self {
        Self {
            design,
            curves,
            monitor,
            missing: Vec::new(),
            search: Search::new(&design.pattern),
        }
    }

    /// Fits with the priors of `hyper`, and reports the covariance's entries in `wanted`.
    fn fit(
        &mut self,
        batch: &Batch,
        hyper: &HyperParameters,
        wanted: &Pattern,
        fit: &mut BatchFit,
    ) -> Result<()> {
        self.start(batch)?;
        let (likelihood, search, found) = self.climb(batch, hyper, None)?;
        summarise(&likelihood, search, [found, Mask::ALL], wanted, fit);
        Ok(())
    }

    /// As `fit`, for the estimation of the hyper-parameters. To them it makes no difference that
    /// well-observed proteins start at an earlier mode, and go without the correction for skew.
    pub fn refit(
        &mut self,
        batch: &Batch,
        hyper: &HyperParameters,
        earlier: Option<&Mode>,
        fit: &mut BatchFit,
    ) -> Result<Mode> {
        self.start(batch)?;
        if let Some(mode) = earlier {
            self.search.point.adopt(&mode.point, mode.usable);
        }
        let (design, is_rich) = (self.design, self.design.well_observed(batch.n_observed));
        let (likelihood, search, found) = self.climb(batch, hyper, None)?;
        summarise(&likelihood, search, [found, !is_rich], &design.pattern, fit);
        Ok(Mode {
            point: search.point.clone(),
            usable: found & is_rich,
        })
    }

    /// The highest value over the coefficients at a given variance.
    fn profile(
        &mut self,
        batch: &Batch,
        hyper: &HyperParameters,
        variance: Lanes,
    ) -> Result<Lanes> {
        self.start(batch)?;
        let (_, search, found) = self.climb(batch, hyper, Some(variance))?;
        Ok(found.select(search.peak, f64::NAN))
    }

    /// The posterior can have several maxima, so the start is part of the model: a variance of 1,
    /// and least squares with the row's mean in the missing cells.
    fn start(&mut self, batch: &Batch) -> Result<()> {
        let search = &mut self.search;
        search.point.variance = Lanes::ONE;
        vectorized!({
            let fill = batch.observed_mean(self.curves.typical_position());
            let start = &mut search.point.coefficients;
            batch.least_squares(self.design, fill, start, &mut search.scratch);
            self.curves.gather(batch, &mut self.missing)
        })
    }

    fn climb<'b>(
        &'b mut self,
        batch: &'b Batch,
        hyper: &HyperParameters,
        fixed_variance: Option<Lanes>,
    ) -> Result<(Likelihood<'b>, &'b mut Search, Mask)> {
        let search = &mut self.search;
        let wanted = match fixed_variance {
            Some(variance) => {
                search.point.variance = variance;
                variance.is_finite() & variance.above(0.0)
            }
            None => batch.n_observed.above(0.0) | Mask::splat(hyper.variance.is_some()),
        };
        let likelihood = Likelihood {
            design: self.design,
            batch,
            missing: &self.missing,
            location: hyper.location,
            variance: hyper.variance.filter(|_| fixed_variance.is_none()),
        };
        let informed = Mask::splat(hyper.variance.is_some())
            | batch.within_squares.above(0.0)
            | batch.n_observed.above(self.design.n_coefficients() as f64);
        let free_ratio = informed.select(BOLD_VARIANCE_RATIO, CAUTIOUS_VARIANCE_RATIO);
        let rules = Rules {
            wanted,
            largest_variance_ratio: fixed_variance.map_or(free_ratio, |_| Lanes::ONE),
            tolerance: TOLERANCE.into(),
            may_be_unbounded: hyper.location.is_none(),
            may_collapse: hyper.variance.is_none() && fixed_variance.is_none(),
        };
        let found = search.maximise(&likelihood, rules, self.monitor)?;
        Ok((likelihood, search, found))
    }
}

pub fn fit_rows(
    y: MatrixView,
    design: &Design,
    hyper: &HyperParameters,
    monitor: &Monitor,
) -> Result<RowFits> {
    design.check_data(y)?;
    let curves = CurveTable::new(&hyper.curves, design)?;
    let order = RowOrder::new(y, design);
    let dense = Pattern::dense(design.n_coefficients());
    monitor.start(order.n_batches());
    let fits = order
        .batches()
        .map_init(
            || Fitter::new(design, &curves, monitor),
            |fitter, rows| {
                monitor.advance(1)?;
                let mut fit = BatchFit::new(design, &dense);
                fitter.fit(&Batch::new(y, design, rows), hyper, &dense, &mut fit)?;
                Ok(fit)
            },
        )
        .collect::<Result<_>>()?;
    Ok(RowFits::new(design, dense, order, fits))
}

/// Twice the gain of the full design over the reduced one, with each row's variance held fixed.
pub fn likelihood_ratios(
    y: MatrixView,
    [full, reduced]: [&Design; 2],
    hyper: &HyperParameters,
    variances: &[f64],
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    full.check_data(y)?;
    reduced.check_data(y)?;
    ensure(
        variances.len() == y.n_rows(),
        "Each row needs one variance.",
    )?;
    let curves = CurveTable::new(&hyper.curves, full)?;
    let order = RowOrder::new(y, full);
    monitor.start(order.n_batches());
    let ratios: Vec<Lanes> = order
        .batches()
        .map_init(
            || [full, reduced].map(|design| Fitter::new(design, &curves, monitor)),
            |fitters, rows| {
                monitor.advance(1)?;
                let variance = gather(variances, rows);
                let [full, reduced] = fitters.each_mut().map(|fitter| {
                    fitter.profile(&Batch::new(y, fitter.design, rows), hyper, variance)
                });
                Ok(((full? - reduced?) * 2.0).max(0.0))
            },
        )
        .collect::<Result<_>>()?;
    Ok(order.by_row(|batch| ratios[batch]))
}
