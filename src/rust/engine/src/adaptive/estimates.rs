//! From the proteins' modes to the estimates that a fit keeps, and back.

use rayon::prelude::*;

use super::fitter::{bartlett_df, Fitter, TOLERANCE};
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
}

impl Fitted<'_> {
    pub fn suits(&self, data: Data, layout: &Layout) -> bool {
        let by_row = [self.thresholds, self.s2, self.df, self.doubted, self.doubts];
        by_row.iter().all(|part| part.len() == data.y.n_rows())
            && self.coefficients.n_rows() == data.y.n_rows()
            && self.coefficients.n_columns() == layout.design.n_coefficients()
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

    /// As `fit`, from where an earlier one without blocks ended. `positions` are those of `rows`.
    pub fn restore<'b>(
        &mut self,
        rows: &'b mut Rows,
        fitted: Fitted,
        positions: &[usize],
    ) -> Result<(Likelihood<'b>, Lanes, Lanes)>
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
        let mut likelihood = self.likelihood(rows, self.rank().into());
        likelihood.df = bartlett_df(df, Lanes::ONE);
        let point = &mut self.search.point;
        for (column, &unknown) in self
            .layout
            .extended
            .coefficient_of_column
            .iter()
            .enumerate()
        {
            point.coefficients[unknown] = gather(fitted.coefficients.column(column), positions);
        }
        point.coefficients[self.layout.threshold()] = threshold;
        point.variance = s2 * df / likelihood.df;
        let spent = self.climb(&likelihood, TOLERANCE)?;
        Ok((likelihood, df, spent))
    }

    fn report(&mut self, rows: &mut Rows, dense: &Pattern) -> Result<BatchFit> {
        let (likelihood, df, _) = self.fit(rows)?;
        self.search.polish(self.found);
        let (layout, found) = (self.layout, self.found);
        let mut fit = BatchFit::new(&layout.design, dense);
        fit.s2 = found.select(self.search.point.variance * likelihood.df / df, f64::NAN);
        fit.df = found.select(df, f64::NAN);
        fit.n_approx = fit.df - self.hyper.variance.df + self.rank();
        let rows = likelihood.rows;
        (fit.n_observed, fit.doubted, fit.doubt) =
            (rows.n_observed, rows.doubted + 1.0, rows.doubt);
        fit.threshold = found.select(self.search.point.coefficients[layout.threshold()], f64::NAN);
        fit.prior_scale = likelihood.prior_squares / self.hyper.variance.df;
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
