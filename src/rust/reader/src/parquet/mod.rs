//! Rows of a flat parquet file, as DIA-NN and data frame libraries write it by default.
//!
//! The `parquet` crate would take the source package past its limit of size (docs/formats.md).
//! Fields go by their numbers in the format's parquet.thrift.

mod bytes;
mod column;
mod thrift;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use self::bytes::{damaged, Bytes};
use self::column::Column;
use self::thrift::Value;
use crate::cell::Cell;
use crate::decode::TextDecoder;
use crate::error::{Error, Result};
use crate::source::{Collector, Progress, Row};

const MAGIC: &[u8] = b"PAR1";
const PROGRESS_ROWS: usize = 1 << 14;

const OPTIONAL: usize = 1;
const REPEATED: usize = 2;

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
}

impl Parquet {
    fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let size = file.metadata()?.len() as usize;
        let mut parquet = Self {
            file,
            size,
            footer: Value::Unused,
        };
        let tail = parquet.read(size.saturating_sub(8), 8)?;
        if !tail.ends_with(MAGIC) {
            return Err(Error::damaged("its parquet footer is missing"));
        }
        let length = u32::from_le_bytes(Bytes(&tail).array()?) as usize;
        let footer = parquet.read((size - 8).checked_sub(length).ok_or_else(damaged)?, length)?;
        parquet.footer = Value::read_struct(&mut Bytes(&footer))?;
        Ok(parquet)
    }

    fn read(&self, start: usize, length: usize) -> Result<Vec<u8>> {
        if start.saturating_add(length) > self.size {
            return Err(damaged());
        }
        let (mut file, mut bytes) = (&self.file, vec![0; length]);
        file.seek(SeekFrom::Start(start as u64))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The `SchemaElement` of each column.
    fn schema(&self) -> Result<&[Value]> {
        let (_root, columns) = self.footer.list(2)?.split_first().ok_or_else(damaged)?;
        let is_nested = |column: &Value| {
            column.count(5).is_ok_and(|children| children > 0) || column.count(3) == Ok(REPEATED)
        };
        if columns.iter().any(is_nested) {
            return Err(unsupported("nested columns"));
        }
        Ok(columns)
    }

    /// A column of a `RowGroup`.
    fn column(&self, group: &Value, position: usize) -> Result<Column> {
        let element = &self.schema()?[position];
        if element.count(7).is_ok_and(|scale| scale > 0) {
            return Err(unsupported("fixed-point numbers"));
        }
        let metadata = group.list(1)?.get(position).ok_or_else(damaged)?.field(3)?;
        // Some writers give the position 0 for a dictionary that is not there.
        let dictionary = metadata.count(11).ok().filter(|&start| start > 0);
        let start = dictionary.unwrap_or(metadata.count(9)?);
        let pages = self.read(start, metadata.count(7)?)?;
        Column::new(metadata, element.count(3)? == OPTIONAL, pages)
    }
}

pub fn column_names(path: &Path) -> Result<Vec<String>> {
    let name = |column: &Value| Ok(TextDecoder::default().text(column.binary(4)?));
    Parquet::open(path)?.schema()?.iter().map(name).collect()
}

struct Cursor {
    /// By column of the file; `None` where it is not read.
    columns: Vec<Option<Column>>,
    row: usize,
}

impl Row for Cursor {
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
    let mut cursor = Cursor {
        columns: parquet.schema()?.iter().map(|_| None).collect(),
        row: 0,
    };
    for group in parquet.footer.list(4)? {
        for &column in columns {
            cursor.columns[column] = Some(parquet.column(group, column)?);
        }
        for _ in 0..group.count(3)? {
            if cursor.row.is_multiple_of(PROGRESS_ROWS)
                && !progress(cursor.row as f64 / n_rows as f64)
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
