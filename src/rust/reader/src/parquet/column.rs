//! One column of one row group, decoded a page at a time.

use std::io::Read;
use std::ops::Range;

use super::bytes::{damaged, Bytes};
use super::thrift::Value;
use super::unsupported;
use crate::cell::Cell;
use crate::error::{Error, Result};

/// Writers aim at pages of a megabyte. The limits keep a damaged size from exhausting memory.
const MOST_PAGE_BYTES: usize = 1 << 30;
const MOST_PAGE_VALUES: usize = 1 << 27;

const NULL: u32 = u32::MAX;

// The codes of parquet.thrift.
const BOOLEAN: usize = 0;
const INT32: usize = 1;
const INT64: usize = 2;
const FLOAT: usize = 4;
const DOUBLE: usize = 5;
const BYTE_ARRAY: usize = 6;

const UNCOMPRESSED: usize = 0;
const SNAPPY: usize = 1;
const GZIP: usize = 2;
const ZSTD: usize = 6;

const DATA_PAGE: usize = 0;
const DICTIONARY_PAGE: usize = 2;
const DATA_PAGE_V2: usize = 3;

const PLAIN: usize = 0;
const PLAIN_DICTIONARY: usize = 2;
const RLE: usize = 3;
const RLE_DICTIONARY: usize = 8;

enum Values {
    Numbers(Vec<f64>),
    Texts(Vec<u8>, Vec<Range<usize>>),
}

impl Values {
    fn plain(kind: usize, bytes: &[u8], count: usize) -> Result<Self> {
        let input = &mut Bytes(bytes);
        if kind == BOOLEAN {
            return Ok(Self::from_bits(input.packed(1, count)?));
        }
        if kind == BYTE_ARRAY {
            let ranges = (0..count).map(|_| {
                let length = input.sized()?.len();
                let end = bytes.len() - input.0.len();
                Ok(end - length..end)
            });
            return Ok(Self::Texts(bytes.to_vec(), ranges.collect::<Result<_>>()?));
        }
        let numbers = (0..count).map(|_| match kind {
            INT32 => Ok(i32::from_le_bytes(input.array()?).into()),
            INT64 => Ok(i64::from_le_bytes(input.array()?) as f64),
            FLOAT => Ok(f32::from_le_bytes(input.array()?).into()),
            DOUBLE => Ok(f64::from_le_bytes(input.array()?)),
            _ => Err(unsupported("a column that is neither text nor numbers")),
        });
        numbers.collect::<Result<_>>().map(Self::Numbers)
    }

    fn from_bits(bits: Vec<u32>) -> Self {
        Self::Numbers(bits.into_iter().map(f64::from).collect())
    }

    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(_, ranges) => ranges.len(),
        }
    }
}

pub struct Column {
    kind: usize,
    codec: usize,
    is_optional: bool,
    /// The column's pages as stored, and where the next one starts.
    pages: Vec<u8>,
    next_page: usize,
    dictionary: Values,
    /// `None` where the current page refers to the dictionary.
    page_values: Option<Values>,
    /// By row of the current page, the position of its value or `NULL`.
    positions: Vec<u32>,
    rows_taken: usize,
}

impl Column {
    /// A column that stands before its first row; `metadata` is a `ColumnMetaData`.
    pub fn new(metadata: &Value, is_optional: bool, pages: Vec<u8>) -> Result<Self> {
        Ok(Self {
            kind: metadata.count(1)?,
            codec: metadata.count(4)?,
            is_optional,
            pages,
            next_page: 0,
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
        match (self.positions[self.rows_taken - 1], self.values()) {
            (NULL, _) => Cell::Number(f64::NAN),
            (position, Values::Numbers(numbers)) => Cell::Number(numbers[position as usize]),
            (position, Values::Texts(bytes, ranges)) => {
                Cell::Text(&bytes[ranges[position as usize].clone()])
            }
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
                let count = value_count(header.field(7)?)?;
                self.dictionary = Values::plain(self.kind, &bytes, count)?;
                Ok(())
            }
            DATA_PAGE => {
                let (page, bytes) = (header.field(5)?, decompress(self.codec, stored, size)?);
                let mut input = Bytes(&bytes);
                if self.is_optional && page.count(3)? != RLE {
                    return Err(unsupported("an obsolete encoding of nulls"));
                }
                let levels = if self.is_optional {
                    input.sized()?
                } else {
                    &[]
                };
                self.decode(value_count(page)?, page.count(2)?, levels, input)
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
                self.decode(value_count(page)?, page.count(4)?, &levels, Bytes(&bytes))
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
        let is_present = if self.is_optional {
            Bytes(levels).hybrid(1, rows)?
        } else {
            vec![1; rows]
        };
        let count = is_present.iter().filter(|&&level| level > 0).count();
        let mut positions: Vec<u32> = (0..count as u32).collect();
        self.page_values = match encoding {
            _ if count == 0 => None,
            PLAIN => Some(Values::plain(self.kind, input.0, count)?),
            RLE => Some(Values::from_bits(Bytes(input.sized()?).hybrid(1, count)?)),
            PLAIN_DICTIONARY | RLE_DICTIONARY => {
                let width = input.byte()?;
                positions = input.hybrid(width, count)?;
                None
            }
            _ => return Err(unsupported("a delta or byte-stream encoding")),
        };
        let n_values = self.values().len();
        if positions.iter().any(|&at| at as usize >= n_values) {
            return Err(damaged());
        }
        let mut positions = positions.into_iter();
        let position = |&level: &u32| if level > 0 { positions.next() } else { None };
        let by_row = is_present.iter().map(position);
        self.positions = by_row.map(|at| at.unwrap_or(NULL)).collect();
        self.rows_taken = 0;
        Ok(())
    }
}

fn value_count(page: &Value) -> Result<usize> {
    let count = page.count(1)?;
    (count <= MOST_PAGE_VALUES)
        .then_some(count)
        .ok_or_else(damaged)
}

fn decompress(codec: usize, stored: &[u8], size: usize) -> Result<Vec<u8>> {
    if size > MOST_PAGE_BYTES {
        return Err(damaged());
    }
    let mut bytes = vec![0; size];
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
