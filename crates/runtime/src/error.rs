//! The one error type: a kind for programs, a message for people.

use std::fmt;

/// The result of a call that can fail.
pub type Result<T = ()> = std::result::Result<T, Error>;

/// What went wrong, in the terms a program can act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or option is out of its range, or does not fit the others.
    InvalidArgument,
    /// The matrix, complex or data breaks a rule of filtrations.
    InvalidInput,
    /// A file is not in the format it was read as.
    Format,
    /// The operating system could not read or write a file.
    Io,
    /// The input is past one of the stated limits.
    Limit,
    /// Memory ran out, or the memory budget would be exceeded.
    OutOfMemory,
    /// The progress callback asked to stop.
    Cancelled,
}

/// A failure, with a message that names its cause and place.
// Boxed, so that a `Result<()>` is one register in the inner loops.
#[derive(Debug)]
pub struct Error(Box<(ErrorKind, String)>);

impl Error {
    #[cold]
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: fmt::Arguments<'_>) -> Self {
        Self(Box::new((kind, message.to_string())))
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    /// Puts the place of the failure, such as a file's name, before the message.
    pub fn at(self, place: impl fmt::Display) -> Self {
        Self::new(self.kind(), format_args!("{place}: {self}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.1)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(ErrorKind::Io, format_args!("{error}"))
    }
}

/// What a panic said.
pub fn panic_text(payload: &(dyn std::any::Any + Send)) -> &str {
    payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied()).unwrap_or("no message")
}

/// An [`Error`] of the named kind with a formatted message.
#[macro_export]
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format_args!($($message)+))
    };
}

/// Returns an error of the named kind unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error!($kind, $($message)+));
        }
    };
}
