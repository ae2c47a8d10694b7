//! A table of either kind, and the one loop over its rows.

use std::path::PathBuf;

use crate::cell::Cell;
use crate::delimited::{self, Dialect};
use crate::error::{Error, Result};
use crate::parquet;

/// Is told the share of the file read so far, and answers whether to go on.
pub type Progress<'a> = &'a dyn Fn(f64) -> bool;

#[derive(Debug, Clone)]
pub struct Source {
    pub path: PathBuf,
    /// The names of all columns.
    pub header: Vec<String>,
    /// `None` for parquet.
    pub dialect: Option<Dialect>,
}

/// What reading showed of the file besides its cells.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Observed {
    /// The last line had no line end.
    pub unterminated: bool,
    /// The first text for which Windows-1252 had to be assumed.
    pub guessed_text: Option<String>,
}

pub(crate) trait Row {
    /// The cell in a column that the scan was asked for.
    fn cell(&self, column: usize) -> Cell<'_>;
    /// Where a user finds the row, such as "line 7".
    fn place(&self) -> String;
}

/// Builds a result from rows.
pub(crate) trait Collector {
    fn add(&mut self, row: &impl Row) -> Result<()>;
}

impl Source {
    /// Feeds every data row to a new collector, and tells whether the last line was unterminated.
    pub(crate) fn scan<C: Collector>(
        &self,
        columns: &[usize],
        progress: Progress,
        new_collector: impl Fn() -> C,
    ) -> Result<(C, bool)> {
        let Some(dialect) = &self.dialect else {
            let mut collector = new_collector();
            parquet::scan(&self.path, columns, progress, &mut collector)?;
            return Ok((collector, false));
        };
        let scan_text = |quoted| {
            let mut collector = new_collector();
            let shape = delimited::Shape::new(self.header.len(), columns, quoted);
            delimited::scan(&self.path, dialect, shape, progress, &mut collector)
                .map(|unterminated| (collector, unterminated))
        };
        match scan_text(true) {
            // Search engines write tab-separated text unquoted, even where a cell opens with a quote.
            Err(error @ Error::Misshapen(_)) if dialect.separator == b'\t' => scan_text(false)
                .map_err(|second| match second {
                    Error::Cancelled => second,
                    _ => error,
                }),
            outcome => outcome,
        }
    }

    /// Describes a cell that should have been a number.
    pub(crate) fn describe_cell(&self, row: &impl Row, column: usize) -> String {
        let text = crate::decode::TextDecoder::default().text(&row.cell(column).bytes());
        let shown: String = text.chars().take(60).collect();
        let name = &self.header[column];
        format!("{} has \"{shown}\" in column \"{name}\"", row.place())
    }
}
