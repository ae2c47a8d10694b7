//! Turns tables into the bytes of files. The caller writes them, and so checks all writes one way.

mod pack;
mod text;
mod workbook;

pub use pack::{gzip_member, packed_text};
pub use text::delimited_lines;
pub use workbook::{PendingWorkbook, Sheet};

/// A table's column. NaN and `None` are missing.
pub enum Column<'a> {
    Numbers(&'a [f64]),
    Texts(Vec<Option<&'a str>>),
    Flags(Vec<Option<bool>>),
}

impl Column<'_> {
    pub fn n_rows(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Texts(values) => values.len(),
            Self::Flags(values) => values.len(),
        }
    }
}

/// The rows that all columns have.
fn n_rows(columns: &[Column]) -> usize {
    columns.iter().map(Column::n_rows).min().unwrap_or(0)
}
