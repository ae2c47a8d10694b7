//! From a file's bytes to lines: gzip, line ends and stray Windows characters.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A row is held whole, so its length bounds the memory. MaxQuant's longest take some megabytes.
pub const MOST_ROW_BYTES: usize = 32 << 20;

/// Bytes 0x80 to 0x9f of Windows-1252; the bytes above them are their own code points.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// A stream in which every line, the last one too, ends in `\n` alone.
pub struct Lines<'a> {
    inner: Box<dyn Read + 'a>,
    last_byte: u8,
    /// Whether the file lacked its last line end.
    pub was_unterminated: bool,
    /// Whether a read has found nothing left.
    pub is_exhausted: bool,
    /// The bytes handed out since the caller set this to zero. Past `MOST_ROW_BYTES`, reads fail.
    pub row_bytes: usize,
}

impl<'a> Lines<'a> {
    /// Unpacks gzip, and drops a byte-order mark.
    pub fn new(file: impl Read + 'a) -> io::Result<Self> {
        let mut file = BufReader::new(file);
        let unpacked: Box<dyn Read> = if file.fill_buf()?.starts_with(&GZIP_MAGIC) {
            Box::new(MultiGzDecoder::new(file))
        } else {
            Box::new(file)
        };
        let mut unpacked = BufReader::new(unpacked);
        if unpacked.fill_buf()?.starts_with(BYTE_ORDER_MARK) {
            unpacked.consume(BYTE_ORDER_MARK.len());
        }
        Ok(Self {
            inner: Box::new(unpacked),
            last_byte: b'\n',
            was_unterminated: false,
            is_exhausted: false,
            row_bytes: 0,
        })
    }

    /// Rewrites `\r\n` and `\r` in place, and returns the new length.
    fn unify_line_ends(&mut self, chunk: &mut [u8]) -> usize {
        let mut from = usize::from(self.last_byte == b'\r' && chunk[0] == b'\n');
        let mut length = 0;
        self.last_byte = chunk[chunk.len() - 1];
        while let Some(offset) = memchr::memchr(b'\r', &chunk[from..]) {
            chunk.copy_within(from..from + offset, length);
            from += offset + 1;
            from += usize::from(chunk.get(from) == Some(&b'\n'));
            chunk[length + offset] = b'\n';
            length += offset + 1;
        }
        if from > length {
            chunk.copy_within(from.., length);
        }
        length + chunk.len() - from
    }
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.row_bytes > MOST_ROW_BYTES {
            return Err(io::ErrorKind::InvalidData.into());
        }
        loop {
            let filled = self.inner.read(buffer)?;
            if filled == 0 {
                if buffer.is_empty() || matches!(self.last_byte, b'\n' | b'\r') {
                    self.is_exhausted = !buffer.is_empty();
                    return Ok(0);
                }
                (buffer[0], self.last_byte, self.was_unterminated) = (b'\n', b'\n', true);
                return Ok(1);
            }
            let length = self.unify_line_ends(&mut buffer[..filled]);
            if length > 0 {
                self.row_bytes += length;
                return Ok(length);
            }
        }
    }
}

/// Writes a gzipped file's content to another file, for readers that jump about in it.
pub fn unpack(from: &Path, to: &Path, most_bytes: u64) -> Result<()> {
    let unpack_to = |output: &mut dyn Write| -> Result<u64> {
        let content = MultiGzDecoder::new(BufReader::new(File::open(from)?));
        let mut content = BufReader::with_capacity(1 << 20, content.take(most_bytes + 1));
        Ok(io::copy(&mut content, output)?)
    };
    // Measuring first keeps a small file from filling the disk.
    if unpack_to(&mut io::sink())? > most_bytes {
        return Err(Error::Unreadable(format!(
            "it unpacks to more than {} GB, the limit for all but text in UTF-8. Unpack it first, \
             and save text as UTF-8.",
            most_bytes as f64 / 1e9
        )));
    }
    unpack_to(&mut File::create(to)?).map(drop)
}

/// Reads as Windows-1252 the bytes that are no UTF-8.
pub fn windows_text(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|&byte| {
            let special = WINDOWS_1252.chars().nth(usize::from(byte & 0x7f));
            special.unwrap_or(byte.into())
        }));
    }
    text
}

/// Turns cells into text that R can hold and compare.
#[derive(Debug, Default)]
pub struct TextDecoder {
    /// The first text for which Windows-1252 had to be assumed.
    pub first_guess: Option<String>,
}

impl TextDecoder {
    pub fn text(&mut self, bytes: &[u8]) -> String {
        let text = windows_text(bytes);
        if text.as_bytes() != bytes {
            self.first_guess
                .get_or_insert_with(|| text.replace('\0', ""));
        }
        let trimmed = text.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        if trimmed.is_ascii() {
            trimmed.replace('\0', "")
        } else {
            let composed = trimmed.nfc().filter(|&c| c != '\0');
            composed
                .map(|c| if c == '\u{a0}' { ' ' } else { c })
                .collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Hands out `step` bytes at a time, so that line ends straddle reads.
    struct Trickle<'a>(&'a [u8], usize);

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let step = self.1.min(buffer.len());
            self.0.read(&mut buffer[..step])
        }
    }

    #[test]
    fn line_ends_are_unified_across_reads() {
        let input = "a\r\nbb\rc\n\r\n\r\rdd\r\ne";
        for step in 1..input.len() {
            let mut lines = Lines::new(Trickle(input.as_bytes(), step)).unwrap();
            let mut text = String::new();
            lines.read_to_string(&mut text).unwrap();
            assert_eq!(text, input.replace("\r\n", "\n").replace('\r', "\n") + "\n");
            assert!(lines.was_unterminated);
        }
    }

    #[test]
    fn text_is_trimmed_composed_and_guessed_only_when_needed() {
        let mut decoder = TextDecoder::default();
        assert_eq!(decoder.text(" Mu\u{308}ller\0".as_bytes()), "Müller");
        assert_eq!(decoder.first_guess, None);
        assert_eq!(decoder.text(b"5 \xb5g\0 \x80"), "5 µg €");
        assert_eq!(decoder.first_guess.as_deref(), Some("5 µg €"));
    }
}
