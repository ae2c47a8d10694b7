//! Checked reading of the integers that parquet packs into bytes.

use crate::error::{Error, Result};
use crate::rows::{grow, reserve};

pub fn damaged() -> Error {
    Error::damaged("its parquet structure is broken")
}

/// What is left of some bytes.
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let (taken, rest) = self.0.split_at_checked(length).ok_or_else(damaged)?;
        self.0 = rest;
        Ok(taken)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.take(N)?.try_into().map_err(|_| damaged())
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// Bytes that follow their own length.
    pub fn sized(&mut self) -> Result<&'a [u8]> {
        let length = u32::from_le_bytes(self.array()?);
        self.take(length as usize)
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(damaged())
    }

    /// A signed integer, whose sign is its lowest bit.
    pub fn zigzag(&mut self) -> Result<i64> {
        let coded = self.varint()?;
        Ok((coded >> 1) as i64 ^ -((coded & 1) as i64))
    }

    /// `count` integers of `width` bits, packed from the lowest bit up.
    pub fn packed<T>(&mut self, width: u8, count: usize, cast: fn(u64) -> T) -> Result<Vec<T>> {
        if width > 64 {
            return Err(damaged());
        }
        let width = usize::from(width);
        let bytes = self.take(count.saturating_mul(width).div_ceil(8))?;
        let integer = |index: usize| {
            let (start, end) = (index * width, (index + 1) * width);
            let word = little_endian(&bytes[start / 8..end.div_ceil(8)]);
            cast(((word >> (start % 8)) & ((1 << width) - 1)) as u64)
        };
        let mut integers = Vec::new();
        reserve(&mut integers, count)?;
        integers.extend((0..count).map(integer));
        Ok(integers)
    }

    /// `count` integers of `width` bits, in runs that are either repeated or packed.
    pub fn hybrid(&mut self, width: u8, count: usize) -> Result<Vec<u32>> {
        if width > 32 {
            return Err(damaged());
        }
        let mut integers = Vec::new();
        reserve(&mut integers, count)?;
        while integers.len() < count {
            let header = self.varint()?;
            let (length, left) = ((header >> 1) as usize, count - integers.len());
            if header & 1 == 1 {
                let length = length.saturating_mul(8).min(left);
                integers.extend(self.packed(width, length, |integer| integer as u32)?);
            } else {
                let value = little_endian(self.take(width.div_ceil(8).into())?);
                let length = integers.len() + length.min(left);
                grow(&mut integers, length, value as u32)?;
            }
        }
        Ok(integers)
    }

    /// `count` integers as differences, in blocks that are packed in parts of their own widths.
    pub fn deltas(&mut self, count: usize) -> Result<Vec<i64>> {
        let (block_length, n_parts) = (self.varint()? as usize, self.varint()? as usize);
        let part_length = block_length.checked_div(n_parts).unwrap_or(0);
        if part_length == 0 || self.varint()? != count as u64 {
            return Err(damaged());
        }
        let mut integers = Vec::new();
        reserve(&mut integers, count)?;
        let mut value = self.zigzag()?;
        integers.push(value);
        while integers.len() < count {
            let least = self.zigzag()?;
            for &width in self.take(n_parts)? {
                // The last part is padded, and the parts after it have a width but no bytes.
                let length = part_length.min(count - integers.len());
                if length == 0 {
                    break;
                }
                let part = self.take(part_length.saturating_mul(width.into()) / 8)?;
                for step in Bytes(part).packed(width, length, |step| step as i64)? {
                    value = value.wrapping_add(least).wrapping_add(step);
                    integers.push(value);
                }
            }
        }
        Ok(integers)
    }
}

fn little_endian(bytes: &[u8]) -> u128 {
    let append = |word, &byte| word << 8 | u128::from(byte);
    bytes.iter().rev().fold(0, append)
}

#[cfg(test)]
mod tests {
    use std::iter::repeat_n;

    use super::*;

    #[test]
    fn packed_and_repeated_runs_follow_each_other() {
        // One group of 0 to 7 in three bits each, then 300 times the 5.
        let bytes = [0b11, 0b1000_1000, 0b1100_0110, 0b1111_1010, 0xd8, 0x04, 5];
        let expected: Vec<u32> = (0..8).chain(repeat_n(5, 300)).collect();
        assert_eq!(Bytes(&bytes).hybrid(3, 308), Ok(expected));
        assert_eq!(Bytes(&bytes).hybrid(3, 309), Err(damaged()));
    }
}
