//! Rows of delimited text, checked against the header's shape.

use std::cell::Cell as Counter;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use csv::{ByteRecord, Reader, ReaderBuilder};

use crate::cell::{Cell, Notation};
use crate::decode::{Lines, TextDecoder, MOST_ROW_BYTES};
use crate::error::{Error, Result};
use crate::rows::{Collector, Preview, Progress, Row};
use crate::source::Observed;

/// Bytes of text between two reports of progress.
const PROGRESS_STEP: u64 = 1 << 22;

/// A preview cuts longer cells and rows short, and ends after so many bytes.
const MOST_PREVIEW_CELL_BYTES: usize = 1 << 16;
const MOST_PREVIEW_COLUMNS: usize = 1 << 16;
const MOST_PREVIEW_BYTES: usize = 2 * MOST_ROW_BYTES;

#[derive(Debug, Clone)]
pub struct Dialect {
    pub separator: u8,
    /// Lines up to this one hold no data.
    pub skip_lines: u64,
    /// If not empty, only rows whose first cell is one of these count, as in mzTab.
    pub tags: Vec<String>,
}

impl Dialect {
    fn reader<'a>(&self, file: impl Read + 'a, quoted: bool) -> Result<Reader<Lines<'a>>> {
        Ok(ReaderBuilder::new()
            .delimiter(self.separator)
            .quoting(quoted)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(1 << 16)
            .from_reader(Lines::new(file)?))
    }

    fn is_data(&self, row: &TextRow) -> bool {
        let has_tag = |tag: &String| row.record[0].trim_ascii() == tag.as_bytes();
        row.line > self.skip_lines
            && !row.record.as_slice().trim_ascii().is_empty()
            && (self.tags.is_empty() || self.tags.iter().any(has_tag))
    }
}

#[derive(Default)]
struct TextRow {
    record: ByteRecord,
    /// The line on which the row ends.
    line: u64,
}

impl TextRow {
    fn advance(&mut self, reader: &mut Reader<Lines>) -> Result<bool> {
        reader.get_mut().row_bytes = 0;
        let found = reader.read_byte_record(&mut self.record);
        if reader.get_ref().row_bytes > MOST_ROW_BYTES {
            return Err(Error::Misshapen(format!(
                "the row that starts on line {} passes the limit of {} MB. If it is a table, a \
                 quote is left open or the line ends are lost; export it again.",
                self.line + 1,
                MOST_ROW_BYTES >> 20
            )));
        }
        self.line = reader.position().line() - 1;
        Ok(found?)
    }

    /// Whether the row is prose or a comment, as people put below a table.
    fn is_remark(&self) -> bool {
        let first = self.record[0].trim_ascii();
        let is_number = |cell| {
            Cell::Text(cell)
                .number(Notation::default())
                .is_some_and(f64::is_finite)
        };
        (first.contains(&b' ') || first.first().is_some_and(u8::is_ascii_punctuation))
            && !self.record.iter().any(is_number)
    }

    /// Whether a quote that was never meant to open a cell has swallowed rows.
    fn holds_rows(&self, separator: u8) -> bool {
        let swallows = |cell: &[u8]| {
            let separators = memchr::memchr_iter(separator, cell).count();
            cell.contains(&b'\n') && separators + 1 >= self.record.len()
        };
        self.record.as_slice().contains(&b'\n') && self.record.iter().any(swallows)
    }
}

impl Row for TextRow {
    fn cell(&self, column: usize) -> Cell<'_> {
        Cell::Text(self.record.get(column).unwrap_or_default())
    }

    fn place(&self) -> String {
        format!("line {}", self.line)
    }
}

/// Reads rows until there are `most_rows`, or `most_cells` in all.
pub fn preview(
    path: &Path,
    dialect: &Dialect,
    most_rows: usize,
    most_cells: usize,
) -> Result<Preview> {
    let read = |quoted| -> Result<Option<Preview>> {
        let mut reader = dialect.reader(File::open(path)?, quoted)?;
        let (mut row, mut decoder) = (TextRow::default(), TextDecoder::default());
        let (mut preview, mut cells, mut bytes) = (Preview::default(), 0, 0);
        while preview.rows.len() < most_rows
            && cells < most_cells
            && bytes < MOST_PREVIEW_BYTES
            && row.advance(&mut reader)?
        {
            if quoted && row.holds_rows(dialect.separator) {
                return Ok(None);
            }
            if dialect.is_data(&row) {
                cells += row.record.len();
                bytes += row.record.as_slice().len() + row.record.len();
                let texts = (row.record.iter().take(MOST_PREVIEW_COLUMNS))
                    .map(|cell| decoder.text(opening(cell)));
                preview.rows.push(texts.collect());
                preview.lines.push(row.line);
            }
        }
        preview.guessed_text = decoder.first_guess;
        Ok(Some(preview))
    };
    match read(true) {
        Ok(None) | Err(Error::Misshapen(_)) => Ok(read(false)?.unwrap_or_default()),
        outcome => Ok(outcome?.unwrap_or_default()),
    }
}

/// As much of a cell as a preview shows, without half a character.
fn opening(cell: &[u8]) -> &[u8] {
    let is_boundary = |&end: &usize| cell.get(end).is_none_or(|byte| byte & 0xc0 != 0x80);
    let most = cell.len().min(MOST_PREVIEW_CELL_BYTES);
    &cell[..(0..=most).rev().find(is_boundary).unwrap_or(most)]
}

/// Checks that rows have the header's columns.
pub struct Shape {
    width: usize,
    /// The columns up to the last one that is read.
    needed: usize,
    quoted: bool,
    /// The line and width of the latest row that lacked only unread columns, and their number.
    short_row: (u64, usize),
    short_rows: usize,
}

impl Shape {
    pub fn new(width: usize, columns: &[usize], quoted: bool) -> Self {
        Self {
            width,
            needed: columns.iter().max().map_or(0, |last| last + 1),
            quoted,
            short_row: (0, 0),
            short_rows: 0,
        }
    }

    fn check(&mut self, row: &TextRow, separator: u8) -> Result<()> {
        let width = row.record.len();
        if row.holds_rows(separator) {
            return Err(Error::Misshapen(format!(
                "a quote opens a cell that runs on to line {}. Close or remove the quote.",
                row.line
            )));
        }
        let is_filled = |column| !row.cell(column).bytes().is_empty();
        if width < self.needed || (self.width..width).any(is_filled) {
            return Err(self.mismatch((row.line, width)));
        }
        if width < self.width {
            self.short_row = (row.line, width);
            self.short_rows += 1;
        }
        Ok(())
    }

    /// Excel leaves off the empty last cells of many rows; a lone short row is damage.
    fn finish(&self, unterminated_line: Option<u64>) -> Result<()> {
        if self.short_rows == 1 || unterminated_line == Some(self.short_row.0) {
            return Err(self.mismatch(self.short_row));
        }
        Ok(())
    }

    fn mismatch(&self, (line, width): (u64, usize)) -> Error {
        let cause = if width < self.width {
            "The file is truncated or the line is damaged; export it again or mend the line."
        } else {
            "A cell may hold the separator without quotes; mend the line."
        };
        Error::Misshapen(format!(
            "line {line} has {width} fields where the header has {}. {cause}",
            self.width
        ))
    }
}

/// Counts the bytes taken from a file.
struct Counted<'a>(File, &'a Counter<u64>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.set(self.1.get() + length as u64);
        Ok(length)
    }
}

/// Feeds the data rows to `collector`.
pub fn scan(
    path: &Path,
    dialect: &Dialect,
    mut shape: Shape,
    progress: Progress,
    collector: &mut impl Collector,
) -> Result<Observed> {
    let file = File::open(path)?;
    let (size, taken) = (file.metadata()?.len().max(1), Counter::new(0));
    let mut reader = dialect.reader(Counted(file, &taken), shape.quoted)?;
    let mut row = TextRow::default();
    let mut next_report = 0;
    // The line and width of the first short remark, which is a fault unless only remarks follow.
    let (mut footer, mut footer_lines) = (None, 0);
    while row.advance(&mut reader)? {
        if reader.position().byte() >= next_report {
            next_report += PROGRESS_STEP;
            if !progress(taken.get() as f64 / size as f64) {
                return Err(Error::Cancelled);
            }
        }
        if dialect.is_data(&row) {
            let width = row.record.len();
            if width < shape.width && !row.record.as_slice().contains(&b'\n') && row.is_remark() {
                footer.get_or_insert((row.line, width));
                footer_lines += 1;
                continue;
            }
            if let Some(short_row) = footer {
                return Err(shape.mismatch(short_row));
            }
            shape.check(&row, dialect.separator)?;
            // Every line has its line end, so only an open quote makes a row read on to the end.
            if reader.get_ref().is_exhausted {
                return Err(Error::Misshapen(format!(
                    "it ends inside quotes on line {}, so it is truncated. Export it again.",
                    row.line
                )));
            }
            collector.add(&row)?;
        }
    }
    let unterminated = reader.get_ref().was_unterminated;
    if let Some(short_row) = footer.filter(|_| unterminated) {
        return Err(shape.mismatch(short_row));
    }
    shape.finish(unterminated.then_some(row.line))?;
    Ok(Observed {
        unterminated,
        footer_lines,
        guessed_text: None,
    })
}
