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
use crate::newton::{self, Rules, BOLD_VARIANCE_RATIO};
use crate::sparse::Pattern;

/// Rows without residual information must creep, by a factor of e^0.5, or they step over their
/// only interior maximum.
const CAUTIOUS_VARIANCE_RATIO: f64 = 1.648_721_270_700_128;

type Search = newton::Search<Vec<GroupTerms>>;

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
    pub fn fit(
        &mut self,
        batch: &Batch,
        hyper: &HyperParameters,
        wanted: &Pattern,
        fit: &mut BatchFit,
    ) -> Result<()> {
        let informed = batch.n_observed.above(0.0) | Mask::splat(hyper.variance.is_some());
        let (likelihood, search, found) = self.climb(batch, hyper, informed, None)?;
        summarise(&likelihood, search, found, wanted, fit);
        Ok(())
    }

    /// The highest value over the coefficients at a given variance.
    fn profile(
        &mut self,
        batch: &Batch,
        hyper: &HyperParameters,
        variance: Lanes,
    ) -> Result<Lanes> {
        let usable = variance.is_finite() & variance.above(0.0);
        let (_, search, found) = self.climb(batch, hyper, usable, Some(variance))?;
        Ok(found.select(search.at.value, f64::NAN))
    }

    /// The posterior can have several maxima, so the start is part of the model: a variance of 1,
    /// and least squares with the row's mean in the missing cells.
    fn climb<'b>(
        &'b mut self,
        batch: &'b Batch,
        hyper: &HyperParameters,
        wanted: Mask,
        fixed_variance: Option<Lanes>,
    ) -> Result<(Likelihood<'b>, &'b mut Search, Mask)> {
        let search = &mut self.search;
        vectorized!({
            let fill = batch.observed_mean(self.curves.typical_position());
            let start = &mut search.point.coefficients;
            batch.least_squares(self.design, fill, start, &mut search.scratch);
            self.curves.gather(batch, &mut self.missing)
        })?;
        search.point.variance = fixed_variance.unwrap_or(Lanes::ONE);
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
