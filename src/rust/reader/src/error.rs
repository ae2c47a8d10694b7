//! The reader's one error type. Its text completes "Cannot read FILE: ".

use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The file cannot be used; the text names the cause.
    Unreadable(String),
    /// The lines do not split into the header's columns, as they might if quotes were plain text.
    Misshapen(String),
    /// The caller asked the work to stop.
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable(cause) | Self::Misshapen(cause) => formatter.write_str(cause),
            Self::Cancelled => formatter.write_str("reading was stopped."),
        }
    }
}

impl std::error::Error for Error {}

impl Error {
    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        Self::Unreadable(format!(
            "it is truncated or damaged ({cause}). Copy or export it again."
        ))
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        Self::damaged(cause)
    }
}

impl From<csv::Error> for Error {
    fn from(cause: csv::Error) -> Self {
        Self::damaged(cause)
    }
}
