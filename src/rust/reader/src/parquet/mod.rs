//! Rows of the flat columns of a parquet file.
//!
//! The `parquet` crate would take the source package past its limit of size.
//! Fields go by their numbers in the format's parquet.thrift.

mod bytes;
mod column;
mod schema;
mod thrift;
mod values;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use self::bytes::{damaged, Bytes};
use self::column::Column;
use self::schema::{Field, Schema};
use self::thrift::Value;
use crate::cell::Cell;
use crate::decode::TextDecoder;
use crate::error::{Error, Result};
use crate::rows::{filled, Collector, Preview, Progress, Row};

const MAGIC: &[u8] = b"PAR1";
const PROGRESS_ROWS: usize = 1 << 14;

fn unsupported(feature: &str) -> Error {
    Error::Unreadable(format!(
        "this parquet file uses {feature}. Save it with default settings, or as text."
    ))
}

struct Parquet {
    file: File,
    size: usize,
    /// The `FileMetaData`.
    footer: Value,
    schema: Schema,
}

impl Parquet {
    fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let size = file.metadata()?.len() as usize;
        let mut parquet = Self {
            file,
            size,
            footer: Value::Unused,
            schema: Schema::default(),
        };
        let tail = parquet.read(size.saturating_sub(8), 8)?;
        if !tail.ends_with(MAGIC) {
            return Err(Error::damaged("its parquet footer is missing"));
        }
        let length = u32::from_le_bytes(Bytes(&tail).array()?) as usize;
        let footer = parquet.read((size - 8).checked_sub(length).ok_or_else(damaged)?, length)?;
        parquet.footer = Value::read_struct(&mut Bytes(&footer))?;
        parquet.schema = Schema::new(parquet.footer.list(2)?)?;
        Ok(parquet)
    }

    fn read(&self, start: usize, length: usize) -> Result<Vec<u8>> {
        if start.saturating_add(length) > self.size {
            return Err(damaged());
        }
        let (mut file, mut bytes) = (&self.file, filled(length, 0)?);
        file.seek(SeekFrom::Start(start as u64))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// A column of a `RowGroup`.
    fn column<'a>(&self, group: &Value, field: &'a Field) -> Result<Column<'a>> {
        let chunk = group.list(1)?.get(field.chunk).ok_or_else(damaged)?;
        let metadata = chunk.field(3)?;
        if metadata.count(5)? != group.count(3)? {
            return Err(damaged());
        }
        // Some writers give the position 0 for a dictionary that is not there.
        let dictionary = metadata.count(11).ok().filter(|&start| start > 0);
        let start = dictionary.unwrap_or(metadata.count(9)?);
        Column::new(field, metadata, self.read(start, metadata.count(7)?)?)
    }

    /// The `RowGroup`s that have rows.
    fn groups(&self) -> Result<impl Iterator<Item = &Value>> {
        let groups = self.footer.list(4)?.iter();
        Ok(groups.filter(|group| group.count(3) != Ok(0)))
    }

    /// Writes the first cells of a column into `cells`.
    fn show<'a>(&self, field: &Field, cells: impl Iterator<Item = &'a mut String>) -> Result<()> {
        let mut cells = cells.peekable();
        for group in self.groups()? {
            if cells.peek().is_none() {
                break;
            }
            let mut column = self.column(group, field)?;
            for cell in cells.by_ref().take(group.count(3)?) {
                column.advance()?;
                *cell = TextDecoder::default().text(&column.cell().bytes());
            }
        }
        Ok(())
    }
}

/// The names of the columns, then rows until there are `most_rows`, or `most_cells` in all.
pub fn preview(path: &Path, most_rows: usize, most_cells: usize) -> Result<Preview> {
    let parquet = Parquet::open(path)?;
    let fields = &parquet.schema.fields;
    let fitting = most_rows.min(most_cells.div_ceil(fields.len().max(1)));
    let n_rows = parquet.footer.count(3)?.min(fitting);
    let mut rows = vec![vec![String::new(); fields.len()]; n_rows];
    for (position, field) in fields.iter().enumerate() {
        // A fault is told once the column is read, which it may never be.
        let _ = parquet.show(field, rows.iter_mut().map(|row| &mut row[position]));
    }
    rows.insert(0, fields.iter().map(|field| field.name.clone()).collect());
    Ok(Preview {
        rows,
        lines: (0..=n_rows as u64).collect(),
        guessed_text: None,
        passed_over: parquet.schema.passed_over,
    })
}

struct Cursor<'a> {
    /// By column of the file; `None` where it is not read.
    columns: Vec<Option<Column<'a>>>,
    row: usize,
}

impl Row for Cursor<'_> {
    fn cell(&self, column: usize) -> Cell<'_> {
        let column = self.columns[column].as_ref();
        column.map_or(Cell::Number(f64::NAN), Column::cell)
    }

    fn place(&self) -> String {
        format!("row {}", self.row)
    }
}

pub fn scan(
    path: &Path,
    columns: &[usize],
    progress: Progress,
    collector: &mut impl Collector,
) -> Result<()> {
    let parquet = Parquet::open(path)?;
    let n_rows = parquet.footer.count(3)?;
    let fields = &parquet.schema.fields;
    let mut cursor = Cursor {
        columns: fields.iter().map(|_| None).collect(),
        row: 0,
    };
    for group in parquet.groups()? {
        for &column in columns {
            let field = fields.get(column).ok_or_else(damaged)?;
            cursor.columns[column] = Some(parquet.column(group, field)?);
        }
        for _ in 0..group.count(3)? {
            if cursor.row & (PROGRESS_ROWS - 1) == 0 && !progress(cursor.row as f64 / n_rows as f64)
            {
                return Err(Error::Cancelled);
            }
            cursor.row += 1;
            for column in cursor.columns.iter_mut().flatten() {
                column.advance()?;
            }
            collector.add(&cursor)?;
        }
    }
    (cursor.row == n_rows).then_some(()).ok_or_else(damaged)
}
