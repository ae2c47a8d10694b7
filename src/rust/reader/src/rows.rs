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

/// Counts the texts that a collector keeps, whose many small allocations cannot fail gracefully.
#[derive(Default)]
pub(crate) struct TextBudget {
    spent: u64,
    next_check: u64,
}

impl TextBudget {
    const MOST_BYTES: u64 = 4 << 30;
    /// Identifiers and descriptions are far shorter.
    const MOST_CELL_BYTES: usize = 1 << 20;
    /// What a text takes besides its characters.
    const OVERHEAD: u64 = 64;
    const STEP: u64 = 16 << 20;

    /// Fails while there is still memory to say so.
    pub fn spend(&mut self, text: &[u8], row: &impl Row) -> Result<()> {
        if text.len() > Self::MOST_CELL_BYTES {
            return Err(Error::Unreadable(format!(
                "{} has a cell that passes the limit of 1 MB. Shorten it, or remove its column.",
                row.place()
            )));
        }
        self.spent += text.len() as u64 + Self::OVERHEAD;
        if self.spent > Self::MOST_BYTES {
            return Err(Error::Unreadable(
                "its identifiers and descriptions pass the limit of 4 GB. Split the file.".into(),
            ));
        }
        if self.spent > self.next_check + Self::STEP {
            self.next_check = self.spent;
            // Tables double as they grow, and the texts are copied once more.
            let mut room = Vec::<u8>::new();
            reserve(&mut room, (self.spent + 4 * Self::STEP) as usize)?;
            std::hint::black_box(room);
        }
        Ok(())
    }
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
