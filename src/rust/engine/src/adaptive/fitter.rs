//! Fits proteins and compares designs under given hyper-parameters.

use rayon::prelude::*;

use super::likelihood::{Anchor, Details, Likelihood};
use super::rows::Rows;
use super::{knob, Data, HyperParameters, Layout};
use crate::batch::RowOrder;
use crate::error::{ensure, Result};
use crate::fits::{BatchFit, RowFits};
use crate::lanes::{vectorized, Lanes, Mask};
use crate::monitor::Monitor;
use crate::newton::{Objective, Rules, Search, BOLD_VARIANCE_RATIO};
use crate::sparse::Pattern;

/// One thread's means of fitting batch after batch.
pub struct Fitter<'a> {
    pub layout: &'a Layout,
    hyper: &'a HyperParameters,
    anchor: Anchor,
    anchor_weights: &'a [f64],
    monitor: &'a Monitor,
    pub search: Search<Details>,
    /// The inverse information at the last mode, within the layout's pattern.
    pub covariance: Vec<Lanes>,
    found: Mask,
}

impl<'a> Fitter<'a> {
    pub fn new(
        layout: &'a Layout,
        hyper: &'a HyperParameters,
        anchor: Anchor,
        anchor_weights: &'a [f64],
        monitor: &'a Monitor,
    ) -> Self {
        Self {
            layout,
            hyper,
            anchor,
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
                anchor: self.anchor,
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
        let (layout, correlation, variance) = (
            self.layout,
            self.hyper.correlation,
            self.search.point.variance,
        );
        self.factor_information(likelihood, variance);
        layout
            .pattern
            .invert(&self.search.factor, &layout.pattern, &mut self.covariance);
        Ok(vectorized!({
            let precision = (variance * (1.0 - correlation)).recip();
            let mut spent = Lanes::ZERO;
            for (group, terms) in layout.groups().iter().zip(&self.search.at.details.groups) {
                let weight = terms.n_observed * precision + terms.diluted_curvature;
                spent += weight * group.variance(&layout.pattern, &self.covariance);
            }
            spent - self.block_df()
        }))
    }

    /// How many of the block effects the data determine, rather than their prior.
    #[inline(always)]
    pub fn block_df(&self) -> Lanes {
        let prior_variance = self.search.point.variance * self.hyper.correlation;
        let mut df = Lanes::ZERO;
        for &block in self.layout.block_effects() {
            df +=
                Lanes::ONE - self.covariance[self.layout.pattern.diagonal(block)] / prior_variance;
        }
        df
    }

    /// The most that the coefficients can spend.
    pub fn rank(&self) -> Lanes {
        (self.layout.design.n_coefficients() as f64).into()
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

    /// Fits with the power of the variance that suits a test of `n_tested` coefficients.
    ///
    /// Returns the likelihood, its residual degrees of freedom, and those the coefficients spend.
    fn fit<'b>(&mut self, rows: &'b Rows, n_tested: f64) -> Result<(Likelihood<'b>, Lanes, Lanes)>
    where
        'a: 'b,
    {
        let first = self.likelihood(rows, self.rank());
        self.start(&first);
        let spent = self.climb(&first)?;
        let mut likelihood = self.likelihood(rows, spent);
        let df = likelihood.df;
        likelihood.df = bartlett_df(df, n_tested);
        let spent = self.climb(&likelihood)?;
        Ok((likelihood, df, spent))
    }

    fn report(&mut self, rows: &Rows, dense: &Pattern) -> Result<BatchFit> {
        let (likelihood, df, _) = self.fit(rows, 1.0)?;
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
fn bartlett_df(df: Lanes, n_tested: f64) -> Lanes {
    df + (0.5 * n_tested - 1.0)
}

fn anchor() -> Anchor {
    Anchor {
        knee: knob("KNEE", 2.0),
        reach: knob("REACH", 3.0),
    }
}

fn check(data: Data, layout: &Layout, hyper: &HyperParameters) -> Result<()> {
    data.check(&layout.design)?;
    ensure(
        hyper.curves.len() == data.y.n_columns(),
        "Each sample needs one dropout curve.",
    )?;
    ensure(
        layout.block_effects().is_empty() == (hyper.correlation == 0.0),
        "Blocks and their correlation go together.",
    )
}

pub fn fit_rows(
    data: Data,
    layout: &Layout,
    hyper: &HyperParameters,
    monitor: &Monitor,
) -> Result<RowFits> {
    check(data, layout, hyper)?;
    let (order, weights) = (RowOrder::new(data.y, &layout.design), layout.leverages());
    let dense = Pattern::dense(layout.design.n_coefficients());
    monitor.start(order.n_batches());
    let fits = order
        .batches()
        .map_init(
            || Fitter::new(layout, hyper, anchor(), &weights, monitor),
            |fitter, rows| {
                monitor
                    .advance(1)
                    .and_then(|()| fitter.report(&Rows::new(data, rows), &dense))
            },
        )
        .collect::<Result<_>>()?;
    Ok(RowFits::new(&layout.design, dense, order, fits))
}

/// The evidence against a reduced design, by protein.
#[derive(Debug, Clone, PartialEq)]
pub struct Comparison {
    /// On the scale of an F statistic; for a complete row, the moderated one exactly.
    pub statistic: Vec<f64>,
    /// Its denominator's degrees of freedom.
    pub df: Vec<f64>,
    /// The share of the tested effect's variance that is proportional to the residual variance.
    pub residual_share: Vec<f64>,
}

pub fn compare_designs(
    data: Data,
    [full, reduced]: [&Layout; 2],
    hyper: &HyperParameters,
    monitor: &Monitor,
) -> Result<Comparison> {
    /// Keeps the degrees of freedom finite where the evidence is dropout alone.
    const SMALLEST_SHARE: f64 = 0.05;
    check(data, full, hyper)?;
    check(data, reduced, hyper)?;
    let n_tested = full.design.n_coefficients() as f64 - reduced.design.n_coefficients() as f64;
    ensure(
        n_tested > 0.0,
        "The reduced design must have fewer columns than the full one.",
    )?;
    let (order, weights) = (RowOrder::new(data.y, &full.design), full.leverages());
    monitor.start(order.n_batches());
    let results: Vec<[Lanes; 3]> = order
        .batches()
        .map_init(
            || {
                [full, reduced]
                    .map(|layout| Fitter::new(layout, hyper, anchor(), &weights, monitor))
            },
            |[full, reduced], rows| {
                monitor.advance(1)?;
                let rows = Rows::new(data, rows);
                let (likelihood, df, spent) = full.fit(&rows, n_tested)?;
                let null = Likelihood {
                    layout: reduced.layout,
                    ..likelihood
                };
                reduced.start(&null);
                let share = ((spent - reduced.climb(&null)?) / n_tested)
                    .max(SMALLEST_SHARE)
                    .min(1.0);
                let deviance = ((full.search.at.value - reduced.search.at.value) * 2.0).max(0.0);
                // Satterthwaite's rule: only the residual share depends on an estimated variance.
                let df = (full.found & reduced.found).select(df / share.square(), f64::NAN);
                let per_df = deviance / bartlett_df(df, n_tested);
                Ok([Lanes(per_df.0.map(f64::exp_m1)) * df / n_tested, df, share])
            },
        )
        .collect::<Result<_>>()?;
    let [statistic, df, residual_share] =
        [0, 1, 2].map(|part| order.by_row(|batch| results[batch][part]));
    Ok(Comparison {
        statistic,
        df,
        residual_share,
    })
}
