//! Fits proteins under given hyper-parameters.

use rayon::prelude::*;

use super::likelihood::{Details, Likelihood};
use super::rows::Rows;
use super::strata::block_parts;
use super::{Data, HyperParameters, Layout};
use crate::batch::RowOrder;
use crate::error::Result;
use crate::fits::{BatchFit, RowFits};
use crate::lanes::{vectorized, Lanes, Mask};
use crate::monitor::Monitor;
use crate::newton::{Objective, Rules, Search, BOLD_VARIANCE_RATIO};
use crate::sparse::Pattern;

/// One thread's means of fitting batch after batch.
pub struct Fitter<'a> {
    pub layout: &'a Layout,
    pub hyper: &'a HyperParameters,
    anchor_weights: &'a [Lanes],
    monitor: &'a Monitor,
    pub search: Search<Details>,
    /// The inverse information at the last mode, within the layout's pattern.
    pub covariance: Vec<Lanes>,
    /// The lanes that reached it.
    pub found: Mask,
}

impl<'a> Fitter<'a> {
    pub fn new(
        layout: &'a Layout,
        hyper: &'a HyperParameters,
        anchor_weights: &'a [Lanes],
        monitor: &'a Monitor,
    ) -> Self {
        Self {
            layout,
            hyper,
            anchor_weights,
            monitor,
            search: Search::new(&layout.pattern),
            covariance: vec![Lanes::ZERO; layout.pattern.n_entries()],
            found: Mask::NONE,
        }
    }

    /// The likelihood of `rows`, given how many degrees of freedom their coefficients have `spent`.
    pub fn likelihood<'b>(&self, rows: &'b Rows, spent: Lanes) -> Likelihood<'b>
    where
        'a: 'b,
    {
        let prior = &self.hyper.variance;
        vectorized!({
            let level = rows
                .level
                .is_finite()
                .select(rows.level, prior.lowest_level());
            Likelihood {
                layout: self.layout,
                hyper: self.hyper,
                rows,
                anchor_weights: self.anchor_weights,
                level,
                prior_squares: prior.scale(level, rows.covariate) * prior.df,
                df: (rows.n_observed - spent).max(0.0) + prior.df,
            }
        })
    }

    /// Starts at least squares with the row's mean in the missing cells.
    pub fn start(&mut self, likelihood: &Likelihood) {
        let (search, rows, curves) = (&mut self.search, likelihood.rows, &self.hyper.curves);
        vectorized!({
            let mut position = 0.0;
            search.scratch.fill(Lanes::ZERO);
            for group in self.layout.groups() {
                let mut total = Lanes::ZERO;
                for &sample in &group.samples {
                    total += rows.values[sample]
                        .is_finite()
                        .select(rows.values[sample], likelihood.level);
                    position += curves[sample].position / curves.len() as f64;
                }
                group.spread(total, &mut search.scratch);
            }
            let (shift, coefficients) = search
                .point
                .coefficients
                .split_last_mut()
                .expect("a threshold");
            self.layout
                .extended
                .solve_normal_equations(&search.scratch, coefficients);
            // A bright protein that is often missing has a second maximum, at a huge variance. The
            // one to find is that of a high threshold.
            let often_missing = rows.n_observed.below(0.6 * curves.len() as f64 + 0.1);
            *shift = often_missing.select((likelihood.level - position).max(0.0), 0.0);
            search.point.variance = (likelihood.prior_squares + rows.squares)
                / (rows.n_observed + self.hyper.variance.df);
        })
    }

    /// Climbs to the mode, and returns the degrees of freedom that the coefficients spend there.
    pub fn climb(&mut self, likelihood: &Likelihood) -> Result<Lanes> {
        let rules = Rules {
            wanted: Mask::ALL,
            largest_variance_ratio: BOLD_VARIANCE_RATIO.into(),
            may_be_unbounded: false,
            may_collapse: false,
        };
        self.found = self.search.maximise(likelihood, rules, self.monitor)?;
        let (layout, variance) = (self.layout, self.search.point.variance);
        self.factor_information(likelihood, variance);
        layout
            .pattern
            .invert(&self.search.factor, &layout.pattern, &mut self.covariance);
        let block_df = block_parts(self)[0].df;
        Ok(vectorized!({
            let precision = variance.recip();
            let mut spent = -block_df;
            for (group, terms) in layout.groups().iter().zip(&self.search.at.details.groups) {
                let weight = terms.observed_weight * precision + terms.diluted_curvature;
                spent += weight * group.variance(&layout.pattern, &self.covariance);
            }
            spent
        }))
    }

    /// The most that the coefficients can spend.
    pub fn rank(&self) -> f64 {
        self.layout.design.n_coefficients() as f64
    }

    fn factor_information(&mut self, likelihood: &Likelihood, variance: Lanes) {
        let Search {
            at,
            factor,
            scratch,
            ..
        } = &mut self.search;
        vectorized!({ likelihood.information(&at.details, variance, Mask::ALL, factor) });
        self.layout.pattern.factor(factor, scratch);
    }

    /// Fits with the power of the variance that suits a test of one coefficient.
    ///
    /// Returns the likelihood, its residual degrees of freedom, and those the coefficients spend.
    pub fn fit<'b>(&mut self, rows: &'b Rows) -> Result<(Likelihood<'b>, Lanes, Lanes)>
    where
        'a: 'b,
    {
        let first = self.likelihood(rows, self.rank().into());
        self.start(&first);
        let spent = self.climb(&first)?;
        let mut likelihood = self.likelihood(rows, spent);
        let df = likelihood.df;
        likelihood.df = bartlett_df(df, Lanes::ONE);
        let spent = self.climb(&likelihood)?;
        Ok((likelihood, df, spent))
    }

    fn report(&mut self, rows: &Rows, dense: &Pattern) -> Result<BatchFit> {
        let (likelihood, df, _) = self.fit(rows)?;
        let (layout, found) = (self.layout, self.found);
        let mut fit = BatchFit::new(&layout.design, dense);
        fit.s2 = found.select(self.search.point.variance * likelihood.df / df, f64::NAN);
        fit.df = found.select(df, f64::NAN);
        fit.n_approx = fit.df - self.hyper.variance.df + self.rank();
        fit.n_observed = rows.n_observed;
        self.factor_information(&likelihood, fit.s2);
        let Search {
            point,
            factor,
            scratch,
            ..
        } = &mut self.search;
        let places = || {
            layout
                .design
                .coefficient_of_column
                .iter()
                .zip(&layout.extended.coefficient_of_column)
        };
        vectorized!({
            for (&column, &unknown) in places() {
                fit.coefficients[column] = found.select(point.coefficients[unknown], f64::NAN);
                scratch.fill(Lanes::ZERO);
                scratch[unknown] = Lanes::ONE;
                layout.pattern.solve(factor, scratch);
                for (&row, &other) in places() {
                    fit.covariance[dense.entry(row, column)] = scratch[other];
                }
            }
        });
        Ok(fit)
    }
}

/// With this power of the variance, the likelihood ratio of a linear model is close to chi-squared.
pub fn bartlett_df(df: Lanes, n_tested: Lanes) -> Lanes {
    df + (n_tested * 0.5 - 1.0)
}

pub fn fit_rows(
    data: Data,
    layout: &Layout,
    hyper: &HyperParameters,
    monitor: &Monitor,
) -> Result<RowFits> {
    hyper.check(data, layout)?;
    let (order, weights) = (RowOrder::new(data.y, &layout.design), layout.leverages());
    let dense = Pattern::dense(layout.design.n_coefficients());
    monitor.start(order.n_batches());
    let fits = order
        .batches()
        .map_init(
            || Fitter::new(layout, hyper, &weights, monitor),
            |fitter, rows| {
                monitor
                    .advance(1)
                    .and_then(|()| fitter.report(&Rows::new(data, rows), &dense))
            },
        )
        .collect::<Result<_>>()?;
    Ok(RowFits::new(&layout.design, dense, order, fits))
}
