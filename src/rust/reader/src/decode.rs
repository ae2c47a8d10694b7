//! From a file's bytes to lines: gzip, line ends and stray Windows characters.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use unicode_normalization::UnicodeNormalization;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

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
                return Ok(length);
            }
        }
    }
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
