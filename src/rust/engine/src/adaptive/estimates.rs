//! From the proteins' modes to the estimates that a fit keeps, and back.

use rayon::prelude::*;

use super::fitter::{bartlett_df, Fitter, Mode};
use super::likelihood::Likelihood;
use super::rows::Rows;
use super::{Data, HyperParameters, Layout};
use crate::batch::{gather, RowOrder};
use crate::error::Result;
use crate::fits::{BatchFit, RowFits};
use crate::lanes::{vectorized, Lanes, Mask};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::newton::{Objective, Search};
use crate::sparse::Pattern;

/// What `fit_rows` found, by row.
#[derive(Debug, Clone, Copy)]
pub struct Fitted<'a> {
    pub coefficients: MatrixView<'a>,
    pub thresholds: &'a [f64],
    pub s2: &'a [f64],
    pub df: &'a [f64],
    /// Counted from 1.
    pub doubted: &'a [f64],
    pub doubts: &'a [f64],
    /// Rows by random terms, if there are any.
    pub ratios: Option<MatrixView<'a>>,
}

impl Fitted<'_> {
    pub fn suits(&self, data: Data, layout: &Layout) -> bool {
        let by_row = [self.thresholds, self.s2, self.df, self.doubted, self.doubts];
        by_row.iter().all(|part| part.len() == data.y.n_rows())
            && self.coefficients.n_rows() == data.y.n_rows()
            && self.coefficients.n_columns() == layout.design.n_coefficients()
            && self.ratios.map_or(layout.terms.is_empty(), |ratios| {
                [ratios.n_rows(), ratios.n_columns()] == [data.y.n_rows(), layout.terms.len()]
            })
    }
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
                    .and_then(|()| fitter.report(&mut Rows::new(data, rows), &dense))
            },
        )
        .collect::<Result<_>>()?;
    Ok(RowFits::new(&layout.design, dense, order, fits))
}

/// The variance of a value, relative to its residual's.
fn total_ratio(rows: &Rows) -> Lanes {
    (rows.ratios.iter()).fold(Lanes::ONE, |sum, &ratio| sum + ratio)
}

impl<'a> Fitter<'a> {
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

    /// As `fit`, from where an earlier one ended. `positions` are those of `rows`.
    pub fn restore<'b>(
        &mut self,
        rows: &'b mut Rows,
        fitted: Fitted,
        positions: &[usize],
    ) -> Result<Mode<'b>>
    where
        'a: 'b,
    {
        let [threshold, s2, df] =
            [fitted.thresholds, fitted.s2, fitted.df].map(|part| gather(part, positions));
        if self.hyper.gross_share > 0.0 {
            rows.discount(
                gather(fitted.doubted, positions) - 1.0,
                gather(fitted.doubts, positions),
            );
        }
        let (layout, point) = (self.layout, &mut self.search.point);
        point.coefficients.fill(Lanes::ZERO);
        for (column, &coefficient) in layout.design.coefficient_of_column.iter().enumerate() {
            point.coefficients[layout.coefficients[coefficient]] =
                gather(fitted.coefficients.column(column), positions);
        }
        point.coefficients[layout.threshold()] = threshold;
        if let Some(ratios) = fitted.ratios {
            let terms = 0..ratios.n_columns();
            rows.start_terms(terms.map(|k| gather(ratios.column(k), positions)).collect());
            point.variance = s2 / total_ratio(rows);
            return self.finish(rows, true);
        }
        point.variance = s2 * df / bartlett_df(df, Lanes::ONE);
        let mut likelihood = self.likelihood(rows, self.rank().into());
        likelihood.df = bartlett_df(df, Lanes::ONE);
        Ok(Mode {
            spent: self.climb(&likelihood, self.tolerance(rows))?,
            likelihood,
            df,
            components: None,
        })
    }

    fn report(&mut self, rows: &mut Rows, dense: &Pattern) -> Result<BatchFit> {
        let Mode {
            likelihood,
            df,
            components,
            ..
        } = self.fit(rows)?;
        self.search.polish(self.found);
        let (layout, found) = (self.layout, self.found);
        let mut fit = BatchFit::new(&layout.design, dense);
        let (rows, residual) = (
            likelihood.rows,
            self.search.point.variance * likelihood.df / df,
        );
        let total = total_ratio(rows);
        fit.s2 = found.select(residual * total, f64::NAN);
        fit.df = found.select(df, f64::NAN);
        fit.n_approx = fit.df - self.hyper.variance.df - rows.prior_df() + self.rank();
        if let Some(components) = components {
            let parts = rows.ratios.iter().chain([&Lanes::ONE]);
            let shares: Vec<Lanes> = parts.map(|&ratio| ratio / total).collect();
            fit.df = found.select(components.df(&shares), f64::NAN);
        }
        fit.ratios = (rows
            .ratios
            .iter()
            .map(|&ratio| found.select(ratio, f64::NAN)))
        .collect();
        (fit.n_observed, fit.doubted, fit.doubt) =
            (rows.n_observed, rows.doubted + 1.0, rows.doubt);
        fit.threshold = found.select(self.search.point.coefficients[layout.threshold()], f64::NAN);
        fit.prior_scale = (self.hyper.term_priors.iter())
            .fold(likelihood.prior_scale, |sum, prior| {
                sum + prior.scale(likelihood.prior_scale)
            });
        self.factor_information(&likelihood, found.select(residual, f64::NAN));
        let Search {
            point,
            factor,
            scratch,
            ..
        } = &mut self.search;
        let places = || layout.coefficients.iter().enumerate();
        vectorized!({
            for (column, &unknown) in places() {
                fit.coefficients[column] = found.select(point.coefficients[unknown], f64::NAN);
                scratch.fill(Lanes::ZERO);
                scratch[unknown] = Lanes::ONE;
                layout.pattern.solve(factor, scratch);
                for (row, &other) in places() {
                    fit.covariance[dense.entry(row, column)] = scratch[other];
                }
            }
        });
        Ok(fit)
    }
}
