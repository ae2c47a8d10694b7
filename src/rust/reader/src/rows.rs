//! What the parsers hand to those who collect their rows.

use crate::cell::Cell;
use crate::error::{Error, Result};

/// Is told the share of the file read so far, and answers whether to go on.
pub type Progress<'a> = &'a dyn Fn(f64) -> bool;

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

/// The first rows of a file that are not blank.
#[derive(Debug, Default)]
pub struct Preview {
    pub rows: Vec<Vec<String>>,
    pub lines: Vec<u64>,
    pub guessed_text: Option<String>,
    /// The columns of a parquet file that hold neither text nor numbers, and are not in `rows`.
    pub passed_over: Vec<String>,
}

/// Makes room for more items. A vector that cannot grow by itself would end the process.
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    items.try_reserve(more).map_err(|_| {
        Error::Unreadable("there is too little memory for it. Free some, or split the file.".into())
    })
}

/// Lengthens a vector, if there is memory for that.
pub(crate) fn grow<T: Clone>(items: &mut Vec<T>, length: usize, filler: T) -> Result<()> {
    if items.len() < length {
        reserve(items, length - items.len())?;
        items.resize(length, filler);
    }
    Ok(())
}

pub(crate) fn filled<T: Clone>(length: usize, filler: T) -> Result<Vec<T>> {
    let mut items = Vec::new();
    grow(&mut items, length, filler)?;
    Ok(items)
}
