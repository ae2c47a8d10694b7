//! One column of one row group, decoded a page at a time.

use std::io::Read;

use super::bytes::{damaged, Bytes};
use super::schema::Field;
use super::thrift::Value;
use super::unsupported;
use super::values::{Values, PLAIN, RLE};
use crate::cell::Cell;
use crate::error::{Error, Result};
use crate::rows::filled;

/// Writers aim at pages of a megabyte. The limits keep a damaged size from exhausting memory.
const MOST_PAGE_BYTES: usize = 1 << 30;
const MOST_PAGE_VALUES: usize = 1 << 27;

const NULL: u32 = u32::MAX;

// The codes of parquet.thrift.
const UNCOMPRESSED: usize = 0;
const SNAPPY: usize = 1;
const GZIP: usize = 2;
const ZSTD: usize = 6;

const DATA_PAGE: usize = 0;
const DICTIONARY_PAGE: usize = 2;
const DATA_PAGE_V2: usize = 3;

const PLAIN_DICTIONARY: usize = 2;
const RLE_DICTIONARY: usize = 8;

pub struct Column<'a> {
    field: &'a Field,
    codec: usize,
    /// The column's pages as stored, and where the next one starts.
    pages: Vec<u8>,
    next_page: usize,
    /// The rows of the pages that are yet to be loaded.
    rows_left: usize,
    dictionary: Values,
    /// `None` where the current page refers to the dictionary.
    page_values: Option<Values>,
    /// By row of the current page, the position of its value or `NULL`.
    positions: Vec<u32>,
    rows_taken: usize,
}

impl<'a> Column<'a> {
    /// A column that stands before its first row; `metadata` is a `ColumnMetaData`.
    pub fn new(field: &'a Field, metadata: &Value, pages: Vec<u8>) -> Result<Self> {
        Ok(Self {
            field,
            codec: metadata.count(4)?,
            pages,
            next_page: 0,
            rows_left: metadata.count(5)?,
            dictionary: Values::Numbers(Vec::new()),
            page_values: None,
            positions: Vec::new(),
            rows_taken: 0,
        })
    }

    pub fn advance(&mut self) -> Result<()> {
        while self.rows_taken == self.positions.len() {
            self.load_page()?;
        }
        self.rows_taken += 1;
        Ok(())
    }

    pub fn cell(&self) -> Cell<'_> {
        match self.positions[self.rows_taken - 1] {
            NULL => Cell::Number(f64::NAN),
            position => self.values().cell(position as usize),
        }
    }

    fn values(&self) -> &Values {
        self.page_values.as_ref().unwrap_or(&self.dictionary)
    }

    fn load_page(&mut self) -> Result<()> {
        let mut input = Bytes(&self.pages[self.next_page..]);
        let header = Value::read_struct(&mut input)?;
        let (size, stored) = (header.count(2)?, input.take(header.count(3)?)?);
        self.next_page = self.pages.len() - input.0.len();
        match header.count(1)? {
            DICTIONARY_PAGE => {
                let bytes = decompress(self.codec, stored, size)?;
                let count = header.field(7)?.count(1)?;
                self.dictionary = Values::decode(self.field, PLAIN, &bytes, count)?;
                Ok(())
            }
            DATA_PAGE => {
                let (page, bytes) = (header.field(5)?, decompress(self.codec, stored, size)?);
                let mut input = Bytes(&bytes);
                if self.field.is_optional && page.count(3)? != RLE {
                    return Err(unsupported("an obsolete encoding of nulls"));
                }
                let levels = if self.field.is_optional {
                    input.sized()?
                } else {
                    &[]
                };
                self.decode(page.count(1)?, page.count(2)?, levels, input)
            }
            DATA_PAGE_V2 => {
                // Here the levels stand before the compressed part.
                let (page, mut input) = (header.field(8)?, Bytes(stored));
                input.take(page.count(6)?)?;
                let levels = input.take(page.count(5)?)?.to_vec();
                let size = size.saturating_sub(stored.len() - input.0.len());
                let is_compressed = page.count(7) != Ok(0) && size > 0;
                let codec = if is_compressed {
                    self.codec
                } else {
                    UNCOMPRESSED
                };
                let bytes = decompress(codec, input.0, size)?;
                self.decode(page.count(1)?, page.count(4)?, &levels, Bytes(&bytes))
            }
            _ => Ok(()),
        }
    }

    fn decode(
        &mut self,
        rows: usize,
        encoding: usize,
        levels: &[u8],
        mut input: Bytes,
    ) -> Result<()> {
        if rows > self.rows_left.min(MOST_PAGE_VALUES) {
            return Err(damaged());
        }
        self.rows_left -= rows;
        let mut by_row = if self.field.is_optional {
            Bytes(levels).hybrid(1, rows)?
        } else {
            filled(rows, 1)?
        };
        let count = by_row.iter().filter(|&&level| level > 0).count();
        let mut references = Vec::new();
        self.page_values = match encoding {
            _ if count == 0 => None,
            PLAIN_DICTIONARY | RLE_DICTIONARY => {
                let width = input.byte()?;
                references = input.hybrid(width, count)?;
                None
            }
            _ => Some(Values::decode(self.field, encoding, input.0, count)?),
        };
        let (n_values, mut taken) = (self.values().len(), 0);
        for level in &mut by_row {
            if *level == 0 {
                *level = NULL;
                continue;
            }
            *level = references.get(taken).copied().unwrap_or(taken as u32);
            taken += 1;
            if *level as usize >= n_values {
                return Err(damaged());
            }
        }
        (self.positions, self.rows_taken) = (by_row, 0);
        Ok(())
    }
}

fn decompress(codec: usize, stored: &[u8], size: usize) -> Result<Vec<u8>> {
    if size > MOST_PAGE_BYTES {
        return Err(damaged());
    }
    let mut bytes = filled(size, 0)?;
    match codec {
        UNCOMPRESSED => { stored }.read_exact(&mut bytes)?,
        SNAPPY => {
            let length = snap::raw::Decoder::new().decompress(stored, &mut bytes);
            bytes.truncate(length.map_err(Error::damaged)?);
        }
        GZIP => flate2::bufread::MultiGzDecoder::new(stored).read_exact(&mut bytes)?,
        ZSTD => {
            let length = ruzstd::decoding::FrameDecoder::new().decode_all(stored, &mut bytes);
            bytes.truncate(length.map_err(Error::damaged)?);
        }
        _ => {
            return Err(unsupported(
                "a compression other than zstd, snappy and gzip",
            ))
        }
    }
    Ok(bytes)
}
