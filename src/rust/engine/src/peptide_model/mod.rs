//! The peptide level of the adaptive model, as docs/peptide-model.md describes it.

mod disagreement;
mod driver;
mod protein;
#[cfg(test)]
mod tests;
mod weights;

pub use disagreement::{find_disagreement, Disagreement, Fitted, Tested};
pub use driver::{estimate_noise, fit_proteins, PeptideFits};
pub use weights::{typical_errors, weigh_values};

use crate::adaptive::VarianceTrend;
use crate::dropout::Curve;
use crate::error::{ensure, Result};
use crate::matrix::MatrixView;

/// Peptides by samples, and the rows of each protein.
#[derive(Debug, Clone, Copy)]
pub struct Peptides<'a> {
    pub y: MatrixView<'a>,
    pub proteins: &'a [Vec<usize>],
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
