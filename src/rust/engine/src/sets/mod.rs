//! The scores of cells and of sets of rows, as vignettes/pathways.Rmd describes them.

mod cells;
mod members;

pub use cells::{score_cells, NullFit, RowScores, Samples};
pub use members::Members;
