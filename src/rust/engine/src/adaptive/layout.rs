//! The unknowns of one protein: coefficients, block effects and, last, the threshold's shift.

use crate::design::{Design, Group};
use crate::error::{ensure, Result};
use crate::lanes::Lanes;
use crate::matrix::MatrixView;
use crate::sparse::Pattern;

#[derive(Debug, Clone)]
pub struct Layout {
    /// The design as given.
    pub design: Design,
    /// The design with a column for each block, and after the samples a row that holds it in place.
    pub extended: Design,
    /// The extended design's pattern, with the threshold's shift added.
    pub pattern: Pattern,
    n_sample_groups: usize,
}

impl Layout {
    /// `blocks` numbers each sample's block from 0, or is empty.
    pub fn new(x: MatrixView, blocks: &[usize]) -> Result<Self> {
        let n_samples = x.n_rows();
        ensure(
            blocks.is_empty()
                || (blocks.len() == n_samples && blocks.iter().all(|&block| block < n_samples)),
            "Each sample needs one block.",
        )?;
        let n_blocks = blocks.iter().max().map_or(0, |last| last + 1);
        let (n_rows, n_columns) = (n_samples + n_blocks, x.n_columns() + n_blocks);
        let mut values = vec![0.0; n_rows * n_columns];
        for column in 0..x.n_columns() {
            values[column * n_rows..][..n_samples].copy_from_slice(x.column(column));
        }
        for (sample, block) in blocks.iter().enumerate() {
            let column = &mut values[(x.n_columns() + block) * n_rows..];
            // The sign keeps the added row apart from a sample whose design row is all zeros.
            (column[sample], column[n_samples + block]) = (1.0, -1.0);
        }
        let extended = Design::new(MatrixView::new(&values, n_rows, n_columns))?;
        Ok(Self {
            design: Design::new(x)?,
            pattern: extended.pattern.bordered(),
            n_sample_groups: extended.groups.len() - n_blocks,
            extended,
        })
    }

    /// Samples that share their design row and their block.
    #[inline(always)]
    pub fn groups(&self) -> &[Group] {
        &self.extended.groups[..self.n_sample_groups]
    }

    /// Where the blocks' effects lie among the unknowns.
    #[inline(always)]
    pub fn block_effects(&self) -> &[usize] {
        &self.extended.coefficient_of_column[self.design.n_coefficients()..]
    }

    /// Where the threshold's shift lies among the unknowns.
    #[inline(always)]
    pub fn threshold(&self) -> usize {
        self.extended.n_coefficients()
    }

    /// Each sample's leverage. Those of a group with a mean of its own add up to 1.
    pub fn leverages(&self) -> Vec<Lanes> {
        let by_group = self.design.leverages();
        self.design
            .group_of_sample
            .iter()
            .map(|&group| by_group[group].into())
            .collect()
    }
}
