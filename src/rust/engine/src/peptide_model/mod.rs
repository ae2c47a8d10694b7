//! The peptide level of the adaptive model, as vignettes/peptide-model.Rmd describes it.

mod deviations;
mod disagreement;
mod driver;
mod protein;
#[cfg(test)]
mod tests;
mod weights;

pub use deviations::{Fitted, Tested};
pub use disagreement::{find_disagreement, Disagreement};
pub use driver::{estimate_noise, fit_proteins, PeptideFits};
pub use weights::{typical_errors, weigh_values};

use crate::adaptive::VarianceTrend;
use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::matrix::MatrixView;
use crate::tuning::Tuning;

/// Peptides by samples, and the rows of each protein.
#[derive(Debug, Clone, Copy)]
pub struct Peptides<'a> {
    pub y: MatrixView<'a>,
    pub proteins: &'a [Vec<usize>],
}

impl Peptides<'_> {
    /// Of the proteins that have `fewest` rows or more, a selection with about `n_rows` together.
    /// It is evenly spaced in their highest value, so the order of the table does not matter.
    fn spaced(&self, fewest: usize, n_rows: usize) -> Vec<usize> {
        let rows = |protein: usize| &self.proteins[protein];
        let mut rich: Vec<usize> = (0..self.proteins.len()).collect();
        rich.retain(|&protein| rows(protein).len() >= fewest);
        let stride = rich
            .iter()
            .map(|&protein| rows(protein).len())
            .sum::<usize>()
            / n_rows
            + 1;
        if stride == 1 {
            return rich;
        }
        let mut tops = vec![f64::MIN; self.y.n_rows()];
        for sample in 0..self.y.n_columns() {
            for (top, &value) in tops.iter_mut().zip(self.y.column(sample)) {
                *top = if value > *top { value } else { *top };
            }
        }
        let key = |&protein: &usize| {
            let tops = rows(protein).iter().map(|&row| tops[row]);
            [
                tops.clone().fold(f64::MIN, f64::max),
                tops.fold(f64::MAX, f64::min),
            ]
        };
        let mut keyed: Vec<_> = rich.iter().map(key).zip(rich.iter().copied()).collect();
        keyed.sort_by(|a, b| a.partial_cmp(b).expect("no key is NaN"));
        keyed
            .iter()
            .step_by(stride)
            .map(|&(_, protein)| protein)
            .collect()
    }
}

/// What all peptides share.
#[derive(Debug, Clone, PartialEq)]
pub struct PeptideParameters {
    /// One per sample, for a peptide whose threshold is typical.
    pub curves: Vec<Curve>,
    pub threshold_sd: f64,
    /// The prior of a peptide's own variance, without what its protein's peptides share.
    pub variance: VarianceTrend,
    /// The factor on the variance of each sample.
    pub noise: Vec<f64>,
    /// The standard deviation of the levels of a protein's peptides.
    pub offset_sd: f64,
    pub tuning: Tuning,
}

impl PeptideParameters {
    fn check(&self, peptides: Peptides) -> Result<()> {
        let (y, rows) = (peptides.y, peptides.proteins.iter().flatten());
        ensure(
            [self.curves.len(), self.noise.len()] == [y.n_columns(); 2]
                && rows.max().is_none_or(|&row| row < y.n_rows()),
            "The peptides do not suit their proteins or their samples.",
        )
    }
}
