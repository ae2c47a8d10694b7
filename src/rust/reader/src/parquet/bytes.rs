//! Checked reading of the integers that parquet packs into bytes.

use std::iter::repeat_n;

use crate::error::{Error, Result};

pub fn damaged() -> Error {
    Error::damaged("its parquet structure is broken")
}

/// What is left of some bytes.
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.0.split_off(..length).ok_or_else(damaged)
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

    /// `count` integers of `width` bits, packed from the lowest bit up.
    pub fn packed(&mut self, width: u8, count: usize) -> Result<Vec<u32>> {
        let width = usize::from(width);
        let bytes = self.take((count * width).div_ceil(8))?;
        let integer = |index: usize| {
            let (start, end) = (index * width, (index + 1) * width);
            let word = little_endian(&bytes[start / 8..end.div_ceil(8)]);
            ((word >> (start % 8)) & ((1 << width) - 1)) as u32
        };
        Ok((0..count).map(integer).collect())
    }

    /// `count` integers of `width` bits, in runs that are either repeated or packed.
    pub fn hybrid(&mut self, width: u8, count: usize) -> Result<Vec<u32>> {
        if width > 32 {
            return Err(damaged());
        }
        let mut integers = Vec::new();
        while integers.len() < count {
            let header = self.varint()?;
            let (length, left) = ((header >> 1) as usize, count - integers.len());
            if header & 1 == 1 {
                integers.extend(self.packed(width, length.saturating_mul(8).min(left))?);
            } else {
                let value = little_endian(self.take(width.div_ceil(8).into())?);
                integers.extend(repeat_n(value as u32, length.min(left)));
            }
        }
        Ok(integers)
    }
}

fn little_endian(bytes: &[u8]) -> u64 {
    let append = |word, &byte| word << 8 | u64::from(byte);
    bytes.iter().rev().fold(0, append)
}

#[cfg(test)]
mod tests {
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
