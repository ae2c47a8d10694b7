//! Compression, for files and for the data of a page.

use std::io::{Result, Write};

use base64::prelude::{Engine, BASE64_STANDARD};
use flate2::write::{GzEncoder, ZlibEncoder};
use flate2::Compression;

/// One member of a gzip file; such members may follow each other.
pub fn gzip_member(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes)?;
    encoder.finish()
}

/// Bytes as a browser unpacks them: in zlib's format, and in base64.
pub fn packed_text(bytes: &[u8]) -> Result<String> {
    // The lowest level that fits its codes to the data. Measured values have few repeats to find.
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(2));
    encoder.write_all(bytes)?;
    Ok(BASE64_STANDARD.encode(encoder.finish()?))
}
