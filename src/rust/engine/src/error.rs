//! The engine's one error type.

use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The input cannot be used; the text names the cause.
    Input(String),
    /// The caller asked the work to stop.
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(cause) => formatter.write_str(cause),
            Self::Cancelled => formatter.write_str("The computation was stopped."),
        }
    }
}

impl std::error::Error for Error {}

/// Fails with `cause` unless `holds`.
pub fn ensure(holds: bool, cause: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::Input(cause.to_owned()))
    }
}
