//! The values of one page, in any of parquet's encodings (Encodings.md of the format).

use std::ops::Range;

use super::bytes::{damaged, Bytes};
use super::schema::{Field, Kind};
use super::unsupported;
use crate::cell::Cell;
use crate::error::Result;
use crate::rows::{filled, grow, reserve};

pub const PLAIN: usize = 0;
pub const RLE: usize = 3;
const DELTA_BINARY_PACKED: usize = 5;
const DELTA_LENGTH_BYTE_ARRAY: usize = 6;
const DELTA_BYTE_ARRAY: usize = 7;
const BYTE_STREAM_SPLIT: usize = 9;

/// Shared prefixes let a small page stand for a huge text.
const MOST_TEXT_BYTES: usize = 1 << 30;

pub enum Values {
    /// Kept whole, since hashes that serve as identifiers have more digits than a double.
    Integers(Vec<i128>),
    Numbers(Vec<f64>),
    Texts(Vec<u8>, Vec<Range<usize>>),
}

/// `count` results of `next`.
fn repeated<T>(count: usize, mut next: impl FnMut() -> Result<T>) -> Result<Vec<T>> {
    let mut items = Vec::new();
    for _ in 0..count {
        reserve(&mut items, 1)?;
        items.push(next()?);
    }
    Ok(items)
}

impl Values {
    pub fn decode(field: &Field, encoding: usize, bytes: &[u8], count: usize) -> Result<Self> {
        let input = &mut Bytes(bytes);
        let values = match (encoding, field.kind) {
            (PLAIN, _) => Self::plain(field, bytes, count)?,
            (RLE, Kind::Boolean) => Self::from_bits(Bytes(input.sized()?).hybrid(1, count)?)?,
            (DELTA_BINARY_PACKED, Kind::Int32 | Kind::Int64) => {
                let mut integers = input.deltas(count)?.into_iter();
                Self::Integers(repeated(count, || {
                    Ok(field.integer(integers.next().ok_or_else(damaged)?))
                })?)
            }
            (DELTA_LENGTH_BYTE_ARRAY, Kind::Binary) => Self::joined(input, &[], count)?,
            (DELTA_BYTE_ARRAY, Kind::Binary | Kind::Fixed(_)) => {
                let prefixes = input.deltas(count)?;
                Self::joined(input, &prefixes, count)?
            }
            (BYTE_STREAM_SPLIT, kind) => {
                let width = kind.width().ok_or_else(damaged)?;
                let streams = input.take(count.saturating_mul(width))?;
                let mut plain = filled(streams.len(), 0)?;
                for (at, byte) in plain.iter_mut().enumerate() {
                    *byte = streams[at % width * count + at / width];
                }
                Self::plain(field, &plain, count)?
            }
            _ => return Err(unsupported("an unknown encoding")),
        };
        match field.decimals {
            Some(decimals) => values.into_fixed_point(decimals),
            None => Ok(values),
        }
    }

    fn plain(field: &Field, bytes: &[u8], count: usize) -> Result<Self> {
        let input = &mut Bytes(bytes);
        Ok(match field.kind {
            Kind::Boolean => Self::from_bits(input.packed(1, count, |bit| bit as u32)?)?,
            Kind::Int32 => Self::Integers(repeated(count, || {
                Ok(field.integer(i32::from_le_bytes(input.array()?).into()))
            })?),
            Kind::Int64 => Self::Integers(repeated(count, || {
                Ok(field.integer(i64::from_le_bytes(input.array()?)))
            })?),
            Kind::Float => Self::Numbers(repeated(count, || {
                Ok(f32::from_le_bytes(input.array()?).into())
            })?),
            Kind::Double => {
                Self::Numbers(repeated(count, || Ok(f64::from_le_bytes(input.array()?)))?)
            }
            Kind::Binary | Kind::Fixed(_) => {
                let ranges = repeated(count, || {
                    let length = match field.kind {
                        Kind::Fixed(width) => input.take(width)?.len(),
                        _ => input.sized()?.len(),
                    };
                    let end = bytes.len() - input.0.len();
                    Ok(end - length..end)
                })?;
                let mut text = filled(bytes.len(), 0)?;
                text.copy_from_slice(bytes);
                Self::Texts(text, ranges)
            }
        })
    }

    /// Texts that stand after their lengths, each led by its prefix of the one before.
    fn joined(input: &mut Bytes, prefixes: &[i64], count: usize) -> Result<Self> {
        let size = |length: i64| usize::try_from(length as i32).map_err(|_| damaged());
        let lengths = input.deltas(count)?;
        let (mut text, mut previous, mut position) = (Vec::new(), 0..0, 0);
        let ranges = repeated(count, || {
            let prefix = size(prefixes.get(position).copied().unwrap_or(0))?;
            let suffix = input.take(size(lengths[position])?)?;
            let (start, end) = (text.len(), text.len() + prefix + suffix.len());
            if prefix > previous.len() || end > MOST_TEXT_BYTES {
                return Err(damaged());
            }
            grow(&mut text, end, 0)?;
            text.copy_within(previous.start..previous.start + prefix, start);
            text[start + prefix..].copy_from_slice(suffix);
            (previous, position) = (start..end, position + 1);
            Ok(start..end)
        })?;
        Ok(Self::Texts(text, ranges))
    }

    fn from_bits(bits: Vec<u32>) -> Result<Self> {
        let mut numbers = filled(bits.len(), 0.0)?;
        for (number, bit) in numbers.iter_mut().zip(bits) {
            *number = bit.into();
        }
        Ok(Self::Numbers(numbers))
    }

    /// Fixed-point numbers are stored as integers, or as their bytes with the highest first.
    fn into_fixed_point(self, decimals: i32) -> Result<Self> {
        let mut numbers = filled(self.len(), 0.0)?;
        for (position, number) in numbers.iter_mut().enumerate() {
            let whole = match self.cell(position) {
                Cell::Integer(integer) => integer as f64,
                Cell::Text([first, rest @ ..]) => {
                    let append = |sum, &byte| sum * 256.0 + f64::from(byte);
                    rest.iter().fold(f64::from(*first as i8), append)
                }
                _ => return Err(damaged()),
            };
            *number = whole / 10_f64.powi(decimals);
        }
        Ok(Self::Numbers(numbers))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Integers(integers) => integers.len(),
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(_, ranges) => ranges.len(),
        }
    }

    pub fn cell(&self, position: usize) -> Cell<'_> {
        match self {
            Self::Integers(integers) => Cell::Integer(integers[position]),
            Self::Numbers(numbers) => Cell::Number(numbers[position]),
            Self::Texts(bytes, ranges) => Cell::Text(&bytes[ranges[position].clone()]),
        }
    }
}
