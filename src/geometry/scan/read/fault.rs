//! What is wrong with a file, before its name is attached.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::Error;

pub(super) const COPY_AGAIN: &str = "copy or export the scan again";
pub(super) const CONVERT: &str = "save the scan as a TIFF stack of grey values";

pub(super) type Outcome<T> = Result<T, Fault>;

pub(super) enum Fault {
    Content {
        problem: String,
        fix: String,
    },
    System(io::Error),
    /// It lies in another file, which it names.
    Located(Error),
}

impl Fault {
    pub fn new(problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::Content { problem: problem.into(), fix: fix.into() }
    }

    pub fn damaged(detail: impl std::fmt::Display) -> Self {
        Self::new(format!("the file is damaged ({detail})"), COPY_AGAIN)
    }

    pub fn cut_off(detail: impl std::fmt::Display) -> Self {
        Self::new(format!("the file is cut off: {detail}"), COPY_AGAIN)
    }

    /// Names the part of the file.
    pub fn within(self, part: &str) -> Self {
        match self {
            Self::Content { problem, fix } => Self::new(format!("{part}: {problem}"), fix),
            other => other,
        }
    }

    pub fn into_error(self, path: &Path) -> Error {
        match self {
            Self::Content { problem, fix } => Error::file(path, problem, fix),
            Self::System(cause) => Error::io(path)(cause),
            Self::Located(error) => error,
        }
    }

    pub fn at(self, path: &Path) -> Self {
        Self::Located(self.into_error(path))
    }
}

/// Decoders report bad data as errors of input too.
impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        match cause.kind() {
            ErrorKind::UnexpectedEof => Self::cut_off("it ends before its data do"),
            ErrorKind::InvalidData | ErrorKind::InvalidInput => Self::damaged(cause),
            _ => Self::System(cause),
        }
    }
}

/// A piece of a file as a message shows it.
pub(super) fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(80).collect::<String>())
}
