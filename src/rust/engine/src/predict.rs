//! Fitted values and their variances, from stored coefficients and covariances.

use rayon::prelude::*;

use crate::design::{distinct_rows, Group};
use crate::error::{ensure, Result};
use crate::fits::{packed_index, packed_length};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;

/// A missing or infinite entry spoils a result only where the design row uses it.
pub struct Predictor<'a> {
    coefficients: MatrixView<'a>,
    covariances: Option<MatrixView<'a>>,
    groups: Vec<Group>,
    group_of_sample: Vec<usize>,
}

impl<'a> Predictor<'a> {
    /// `covariances` has each protein's packed covariance in a row.
    pub fn new(
        coefficients: MatrixView<'a>,
        covariances: Option<MatrixView<'a>>,
        x: MatrixView,
    ) -> Result<Self> {
        let sizes = (coefficients.n_rows(), packed_length(x.n_columns()));
        ensure(
            coefficients.n_columns() == x.n_columns()
                && covariances.is_none_or(|packed| (packed.n_rows(), packed.n_columns()) == sizes),
            "The coefficients, their covariances and the design differ in size.",
        )?;
        let (groups, group_of_sample) = distinct_rows(x);
        Ok(Self {
            coefficients,
            covariances,
            groups,
            group_of_sample,
        })
    }

    pub fn n_rows(&self) -> usize {
        self.coefficients.n_rows()
    }

    pub fn n_samples(&self) -> usize {
        self.group_of_sample.len()
    }

    /// Writes a sample's fitted values, from row `first` on.
    pub fn means(&self, sample: usize, first: usize, means: &mut [f64]) {
        means.fill(0.0);
        for &(column, x) in self.terms(sample) {
            add_multiple(means, &self.coefficients.column(column)[first..], x);
        }
    }

    /// Writes the variances of a sample's fitted values, from row `first` on.
    pub fn variances(&self, sample: usize, first: usize, variances: &mut [f64]) {
        let Some(covariances) = self.covariances else {
            return variances.fill(f64::NAN);
        };
        variances.fill(0.0);
        let terms = self.terms(sample);
        for (index, &(row, x)) in terms.iter().enumerate() {
            for &(column, y) in &terms[..=index] {
                let weight = if row == column { x * y } else { 2.0 * x * y };
                let entries = &covariances.column(packed_index(row, column))[first..];
                add_multiple(variances, entries, weight);
            }
        }
        for variance in variances {
            *variance = if variance.is_finite() {
                variance.max(0.0)
            } else {
                f64::NAN
            };
        }
    }

    /// Fills a matrix of rows by samples with `Self::means` or `Self::variances`.
    pub fn write(
        &self,
        moment: fn(&Self, usize, usize, &mut [f64]),
        matrix: &mut [f64],
        monitor: &Monitor,
    ) -> Result<()> {
        let columns = matrix.par_chunks_mut(self.n_rows().max(1)).enumerate();
        columns.try_for_each(|(sample, column)| {
            moment(self, sample, 0, column);
            monitor.check()
        })
    }

    fn terms(&self, sample: usize) -> &[(usize, f64)] {
        &self.groups[self.group_of_sample[sample]].terms
    }
}

fn add_multiple(sums: &mut [f64], values: &[f64], weight: f64) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value * weight;
    }
}
