//! Fitted proteins: in lanes while the engine works, in columns for the caller.

use rayon::prelude::*;

use crate::batch::RowOrder;
use crate::design::Design;
use crate::lanes::Lanes;
use crate::sparse::Pattern;

#[derive(Debug, Clone)]
pub struct BatchFit {
    pub coefficients: Vec<Lanes>,
    /// The entries of the coefficients' covariance that lie in some pattern.
    pub covariance: Vec<Lanes>,
    pub n_approx: Lanes,
    pub df: Lanes,
    pub s2: Lanes,
    pub n_observed: Lanes,
    /// Of the adaptive model: the shift of the dropout curves, and the scale of the variance prior.
    pub threshold: Lanes,
    pub prior_scale: Lanes,
    /// The sample whose value is doubted, and by how much.
    pub doubted: Lanes,
    pub doubt: Lanes,
    /// Each random term's variance, relative to the residual's.
    pub ratios: Vec<Lanes>,
}

impl BatchFit {
    pub fn new(design: &Design, pattern: &Pattern) -> Self {
        Self {
            coefficients: vec![Lanes::NAN; design.n_coefficients()],
            covariance: vec![Lanes::NAN; pattern.n_entries()],
            n_approx: Lanes::NAN,
            df: Lanes::NAN,
            s2: Lanes::NAN,
            n_observed: Lanes::NAN,
            threshold: Lanes::NAN,
            prior_scale: Lanes::NAN,
            doubted: Lanes::NAN,
            doubt: Lanes::NAN,
            ratios: Vec::new(),
        }
    }
}

/// Where an entry lies in a packed symmetric matrix: its upper triangle, by column.
#[inline(always)]
pub fn packed_index(row: usize, column: usize) -> usize {
    let (row, column) = (row.min(column), row.max(column));
    packed_length(column) + row
}

#[inline(always)]
pub fn packed_length(size: usize) -> usize {
    size * (size + 1) / 2
}

/// The fits of all rows, ready to be written into the caller's memory.
pub struct RowFits {
    coefficient_of_column: Vec<usize>,
    dense: Pattern,
    order: RowOrder,
    batches: Vec<BatchFit>,
}

impl RowFits {
    pub fn new(design: &Design, dense: Pattern, order: RowOrder, batches: Vec<BatchFit>) -> Self {
        let coefficient_of_column = design.coefficient_of_column.clone();
        Self {
            coefficient_of_column,
            dense,
            order,
            batches,
        }
    }

    /// One value per row.
    pub fn column(&self, pick: impl Fn(&BatchFit) -> Lanes) -> Vec<f64> {
        self.order.by_row(|batch| pick(&self.batches[batch]))
    }

    /// Fills a matrix of rows by coefficients.
    pub fn write_coefficients(&self, matrix: &mut [f64]) {
        self.write(&self.coefficient_of_column, |fit| &fit.coefficients, matrix);
    }

    /// Fills a matrix that has each row's packed covariance in a row.
    pub fn write_covariances(&self, matrix: &mut [f64]) {
        let coefficients = &self.coefficient_of_column;
        let entries: Vec<usize> = (0..coefficients.len())
            .flat_map(|column| (0..=column).map(move |row| (row, column)))
            .map(|(row, column)| self.dense.entry(coefficients[row], coefficients[column]))
            .collect();
        self.write(&entries, |fit| &fit.covariance, matrix);
    }

    fn write(&self, entries: &[usize], part: fn(&BatchFit) -> &[Lanes], matrix: &mut [f64]) {
        let columns = matrix.par_chunks_mut(self.order.rows().len().max(1));
        columns.zip(entries).for_each(|(column, &entry)| {
            self.order
                .scatter(|batch| part(&self.batches[batch])[entry], column);
        });
    }
}
