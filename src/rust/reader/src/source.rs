//! A table of either kind, and the one loop over its rows.

use std::path::PathBuf;

use crate::delimited::{self, Dialect};
use crate::error::{Error, Result};
use crate::parquet;
use crate::rows::{Collector, Preview, Progress, Row};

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
    /// How many lines of remarks below the table were passed over.
    pub footer_lines: usize,
    /// The first text for which Windows-1252 had to be assumed.
    pub guessed_text: Option<String>,
}

impl Source {
    /// Reads rows, the header too, until there are `most_rows`, or `most_cells` in all.
    pub fn preview(&self, most_rows: usize, most_cells: usize) -> Result<Preview> {
        match &self.dialect {
            Some(dialect) => delimited::preview(&self.path, dialect, most_rows, most_cells),
            None => parquet::preview(&self.path, most_rows, most_cells),
        }
    }

    /// Feeds every data row to a new collector.
    pub(crate) fn scan<C: Collector>(
        &self,
        columns: &[usize],
        progress: Progress,
        new_collector: impl Fn() -> C,
    ) -> Result<(C, Observed)> {
        let Some(dialect) = &self.dialect else {
            let mut collector = new_collector();
            parquet::scan(&self.path, columns, progress, &mut collector)?;
            return Ok((collector, Observed::default()));
        };
        let scan_text = |quoted| {
            let mut collector = new_collector();
            let shape = delimited::Shape::new(self.header.len(), columns, quoted);
            delimited::scan(&self.path, dialect, shape, progress, &mut collector)
                .map(|observed| (collector, observed))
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
